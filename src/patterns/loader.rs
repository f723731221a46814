//! Adding each kind of source to the pattern set and the catalog, within the limits.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::catalog::{Catalog, SourceKind, TableEntries};
use super::checksums::for_each_digest;
use super::columns::Columns;
use super::feed::signs::FeedSigns;
use super::format::{ListFormat, ListKind};
use super::item::{Item, Items, Note, read_error, too_long};
use super::list;
use super::spaces::Spaces;
use crate::digest::DigestAlgorithm;
use crate::error::{Error, Result};
use crate::halt::Halt;
use crate::matcher::PatternSetBuilder;
use crate::sys::{FileId, open_input};
use crate::walk::{STDIN_NAME, Walk};

/// Collects the patterns of one source after another. After an error, it still holds the patterns
/// that were read before the error.
pub(crate) struct Loader {
    pub(crate) pattern_set: PatternSetBuilder,
    pub(crate) catalog: Catalog,
    /// Warnings for the user.
    pub(super) notes: Vec<String>,
    /// The list files that were read.
    pub(super) list_ids: Vec<FileId>,
    format: ListFormat,
    max_patterns: usize,
    normalize: bool,
    /// One error for each source that gave no pattern. See [`Self::check_not_empty`].
    empty_sources: Vec<Error>,
    next_index: usize,
}

impl Loader {
    /// For `normalize`, see [`PatternsBuilder::normalize`](crate::PatternsBuilder::normalize).
    pub(crate) fn new(format: ListFormat, max_patterns: usize, normalize: bool) -> Self {
        Self {
            pattern_set: PatternSetBuilder::new(normalize),
            catalog: Catalog::new(),
            notes: Vec::new(),
            list_ids: Vec::new(),
            format,
            max_patterns,
            normalize,
            empty_sources: Vec::new(),
            next_index: 0,
        }
    }

    /// Adds patterns exactly as given. They must come before any list or needle.
    pub(super) fn add_texts(&mut self, patterns: &[Vec<u8>]) -> Result<()> {
        // The patterns after a refused one are added too, so that they can be masked in the error.
        let mut outcome = Ok(());
        for pattern in patterns {
            outcome = outcome.and(self.pattern_set.add(pattern, self.next_index));
            if pattern.len() > self.format.max_pattern_bytes {
                outcome = outcome.and(Err(too_long("a pattern", self.format.max_pattern_bytes)));
            }
            self.next_index += 1;
        }
        outcome.and(check_count(&mut self.pattern_set, self.max_patterns))
    }

    /// Adds the patterns of a list. `-` is standard input. Checksum lists must be added after all other
    /// sources, because their digests are not searched for as text.
    pub(super) fn add_list(&mut self, path: &Path, kind: ListKind) -> Result<()> {
        let (file, name) = self.open_list(path)?;
        self.add_list_from(file, name, kind)
    }

    /// Adds the patterns of the list in `reader`. Messages and reports call the list `name`.
    pub(crate) fn add_list_from(
        &mut self,
        reader: impl Read,
        name: &Path,
        kind: ListKind,
    ) -> Result<()> {
        let Self { pattern_set, format, .. } = self;
        let (first_index, mut indexes_used) = (self.next_index, 0);
        // A list of lines uses one index for each line, and any other list one for each pattern.
        let is_lines = kind == ListKind::Patterns && format.columns.is_none();
        let (mut table, mut signs) = (TableEntries::default(), FeedSigns::default());
        let mut without_digest = None;
        let may_guess = self.normalize && kind != ListKind::Checksums;
        let notes = list::read(reader, kind, format, may_guess, |items, aliases| {
            if let Items::Plain { bytes, bounds, first_line } = items
                && is_lines
                && signs.is_done()
            {
                indexes_used = first_line + bounds.len() - 2;
                pattern_set.add_many_ascii(bytes, bounds, first_index + first_line - 1)?;
                return check_count(pattern_set, self.max_patterns);
            }
            let mut add = |item: Item<'_>, digest: Option<&[u8]>| {
                if digest.unwrap_or(item.pattern).len() > format.max_pattern_bytes {
                    return Err(too_long(&format!("line {}", item.line), format.max_pattern_bytes));
                }
                indexes_used = item.line;
                if !is_lines {
                    table.push(item.line, item.label);
                    indexes_used = table.len();
                }
                let index = first_index + indexes_used - 1;
                match digest {
                    Some(hex) => pattern_set.add_digest(hex, kind == ListKind::Feed, index)?,
                    None if item.is_ascii => pattern_set.add_ascii(item.pattern, index)?,
                    None => {
                        pattern_set.add(item.pattern, index)?;
                        aliases.iter().for_each(|alias| pattern_set.add_alias(item.pattern, alias));
                    }
                }
                check_count(pattern_set, self.max_patterns)
            };
            items.try_for_each(|item| match kind {
                ListKind::Patterns => {
                    signs.examine(item);
                    add(item, None)
                }
                ListKind::Feed => {
                    add(item, DigestAlgorithm::of_hex(item.pattern).map(|_| item.pattern))
                }
                ListKind::Checksums => {
                    if !for_each_digest(item.pattern, |hex| add(item, Some(hex)))? {
                        without_digest.get_or_insert((item.line, 0)).1 += 1;
                    }
                    Ok(())
                }
            })
        });
        let source = if is_lines { SourceKind::Lines } else { SourceKind::Table(table) };
        self.catalog.add_source(first_index, name.into(), source);
        self.next_index += indexes_used;
        let mut notes = notes.map_err(|error| error.at(name))?;
        if let Some(note) = signs.note().filter(|_| self.format.spaces != Spaces::Keep) {
            notes.retain(|(_, note)| note != list::TABLE_NOTE);
            notes.push(note);
        }
        if indexes_used == 0 {
            self.empty_sources.push(empty_list(kind, &mut notes).at(name));
        } else if let Some((line, count)) = without_digest {
            let note = format!(
                "lines without an MD5, SHA-1 or SHA-256 digest were left out, {count} in all"
            );
            notes.push((line, note));
        }
        self.add_notes(name, notes);
        Ok(())
    }

    /// Removes the patterns of a list. If the other lists are tables, this list is tried as a table
    /// with the same pattern columns, and then as plain lines.
    pub(super) fn remove_list(&mut self, path: &Path) -> Result<()> {
        let ((mut file, name), mut text) = (self.open_list(path)?, Vec::new());
        file.read_to_end(&mut text).map_err(|cause| read_error(cause).at(name))?;
        let had_patterns = self.pattern_set.exceeds(0);
        let mut remove = |columns: Option<Columns>| {
            let format = ListFormat { columns, ..self.format.clone() };
            list::read(&text[..], ListKind::Patterns, &format, self.normalize, |items, aliases| {
                aliases.iter().for_each(|alias| self.pattern_set.remove(alias));
                items.try_for_each(|item| {
                    self.pattern_set.remove(item.pattern);
                    Ok(())
                })
            })
        };
        let columns =
            self.format.columns.clone().map(|columns| Columns { labels: Vec::new(), ..columns });
        let notes = match columns {
            Some(columns) => remove(Some(columns)).or_else(|_| remove(None)),
            None => remove(None),
        };
        self.add_notes(name, notes.map_err(|error| error.at(name))?);
        if had_patterns && !self.pattern_set.exceeds(0) {
            return Err(Error::invalid("this list removes every pattern; check --except").at(name));
        }
        Ok(())
    }

    /// Adds the whole content of `path` as one pattern, or that of each file under `path`.
    pub(super) fn add_needles(&mut self, path: &Path) -> Result<()> {
        let walk = if path == "-" { Walk::empty().stdin() } else { Walk::new([path]) };
        let (first_index, mut content) = (self.next_index, Vec::new());
        let mut empty_files = Vec::new();
        for entry in walk.entries()? {
            let needle = match entry {
                Ok(entry) => entry.path,
                Err(Halt::Failed(error)) => return Err(error),
                Err(_) => continue,
            };
            let file = if path == "-" { open_input(path) } else { File::open(&needle) };
            self.read_needle(file, &mut content).map_err(|error| error.at(&needle))?;
            if content.is_empty() {
                empty_files.push(needle);
                continue;
            }
            self.pattern_set
                .add_needle(&content, self.next_index)
                .and_then(|()| check_count(&mut self.pattern_set, self.max_patterns))
                .map_err(|error| error.at(&needle))?;
            self.catalog.add_source(self.next_index, needle, SourceKind::Needle);
            self.next_index += 1;
        }
        if self.next_index == first_index {
            self.empty_sources
                .push(Error::invalid("the needle is empty; name a file with content").at(path));
        } else if let Some(example) = empty_files.first() {
            let count = empty_files.len();
            self.notes
                .push(format!("{}: left out empty needles, {count} in all", example.display()));
        }
        Ok(())
    }

    fn read_needle(&self, file: io::Result<File>, content: &mut Vec<u8>) -> Result<()> {
        let (max_bytes, failed) =
            (self.format.max_pattern_bytes, |cause| Error::io("read the needle", cause));
        let file = file.map_err(failed)?;
        content.clear();
        if file.metadata().is_ok_and(|metadata| metadata.len() > max_bytes as u64)
            || file.take(max_bytes as u64 + 1).read_to_end(content).map_err(failed)? > max_bytes
        {
            return Err(too_long("the needle", max_bytes));
        }
        Ok(())
    }

    /// Reports the empty sources: as an error if there is no pattern at all, and otherwise as
    /// notes.
    pub(super) fn check_not_empty(&mut self) -> Result<()> {
        if !self.pattern_set.exceeds(0) && !self.empty_sources.is_empty() {
            return Err(self.empty_sources.remove(0));
        }
        self.notes.extend(self.empty_sources.drain(..).map(|error| error.to_string()));
        Ok(())
    }

    /// Returns the open list, and the name that messages and reports use for it.
    fn open_list<'path>(&mut self, path: &'path Path) -> Result<(File, &'path Path)> {
        let name = if path == "-" { Path::new(STDIN_NAME) } else { path };
        let file = open_input(path).map_err(|cause| read_error(cause).at(name))?;
        self.list_ids.extend(FileId::of_file(&file));
        Ok((file, name))
    }

    fn add_notes(&mut self, name: &Path, notes: Vec<Note>) {
        let with_place = |(line, note)| format!("{}:{line}: {note}", name.display());
        self.notes.extend(notes.into_iter().map(with_place));
    }
}

/// The error for a list that gave no pattern. For a feed, it takes over the last of the `notes`, which
/// says what was left out.
fn empty_list(kind: ListKind, notes: &mut Vec<Note>) -> Error {
    let what = match kind {
        ListKind::Patterns => "the list has no patterns",
        ListKind::Feed => "the feed has no indicators",
        ListKind::Checksums => "the list has no MD5, SHA-1 or SHA-256 digest",
    };
    let cause = notes.pop_if(|_| kind == ListKind::Feed).map(|(_, note)| format!(" ({note})"));
    Error::invalid(format!("{what}{}; check how it was made", cause.unwrap_or_default()))
}

#[inline]
fn check_count(pattern_set: &mut PatternSetBuilder, max_patterns: usize) -> Result<()> {
    if pattern_set.exceeds(max_patterns) {
        return Err(Error::limit(format!(
            "there are more than {max_patterns} patterns; split the list, or raise --max-patterns"
        )));
    }
    Ok(())
}
