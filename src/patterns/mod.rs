//! Gathering patterns from arguments, lists and needle files.
//!
//! A [`list`] is read as [`lines`] or as a [`table`]. Its items pass through [`legacy`], which
//! decodes those that are not UTF-8, into the matcher's draft. The [`catalog`] notes their sources.

mod catalog;
mod columns;
mod csv;
mod json;
mod legacy;
mod lines;
mod list;
mod looks;
mod spaces;
mod table;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::decode::Encoding;
use crate::error::{Error, Result};
use crate::halt::Halt;
use crate::matcher::PatternSetBuilder;
use crate::sys::{FileId, open_input};
use crate::walk::{STDIN_NAME, Walk};
pub(crate) use catalog::Catalog;
use catalog::{Cells, Source};
pub(crate) use columns::{Column, Columns};
use legacy::Backlog;
pub(crate) use list::ListFormat;
use list::{Item, Note, too_long, unreadable};
pub(crate) use spaces::Spaces;

/// Patterns as they are gathered, with where each came from.
pub(crate) struct Loader {
    pub(crate) draft: PatternSetBuilder,
    pub(crate) catalog: Catalog,
    /// What the user should be told, though it is no error.
    pub(crate) notes: Vec<String>,
    /// The lists that were read, to be kept out of the walk.
    pub(crate) lists: Vec<FileId>,
    format: ListFormat,
    max_patterns: usize,
    /// Whether patterns are text, whose code page and normal form make no difference.
    reads_text: bool,
    empty_sources: Vec<Error>,
    next_position: usize,
}

impl Loader {
    /// `scanned` is how the files to search will be decoded.
    pub(crate) fn new(format: ListFormat, max_patterns: usize, scanned: Encoding) -> Self {
        let reads_text = scanned != Encoding::BYTES;
        Self {
            draft: PatternSetBuilder::new(reads_text),
            catalog: Catalog::default(),
            notes: Vec::new(),
            lists: Vec::new(),
            format,
            max_patterns,
            reads_text,
            empty_sources: Vec::new(),
            next_position: 0,
        }
    }

    pub(crate) fn add_arguments<'a>(
        &mut self,
        patterns: impl Iterator<Item = &'a [u8]>,
    ) -> Result<()> {
        self.catalog.begin(self.next_position, Source::Arguments);
        // All are added even if one is refused, so that all can be kept out of the message.
        let mut outcome = Ok(());
        for pattern in patterns {
            outcome = outcome.and(self.draft.add(pattern, self.next_position));
            if pattern.len() > self.format.max_pattern_bytes {
                outcome = outcome.and(Err(too_long("a pattern", self.format.max_pattern_bytes)));
            }
            self.next_position += 1;
        }
        outcome.and(check_count(&mut self.draft, self.max_patterns))
    }

    /// `-` is standard input.
    pub(crate) fn add_list(&mut self, path: &Path) -> Result<()> {
        let (file, name) = self.open_list(path)?;
        self.add_list_from(file, name)
    }

    pub(super) fn add_list_from(&mut self, reader: impl Read, name: &Path) -> Result<()> {
        let Self { draft, format, .. } = self;
        let (first, mut positions, mut cells) = (self.next_position, 0, Cells::default());
        let notes = read_text(reader, format, self.reads_text, |item, aliases| {
            if item.pattern.len() > format.max_pattern_bytes {
                return Err(too_long(&format!("line {}", item.line), format.max_pattern_bytes));
            }
            positions = item.line;
            if format.columns.is_some() {
                cells.push(item.line, item.label);
                positions = cells.len();
            }
            if item.is_ascii {
                draft.add_ascii(item.pattern, first + positions - 1)?;
            } else {
                draft.add(item.pattern, first + positions - 1)?;
                aliases.iter().for_each(|alias| draft.add_alias(item.pattern, alias));
            }
            check_count(draft, self.max_patterns)
        });
        let source = match format.columns {
            Some(_) => Source::Table(name.into(), cells),
            None => Source::List(name.into()),
        };
        self.catalog.begin(first, source);
        self.next_position += positions;
        self.add_notes(name, notes.map_err(|error| error.at(name))?);
        if positions == 0 {
            self.empty_sources
                .push(Error::invalid("the list has no patterns; check how it was made").at(name));
        }
        Ok(())
    }

    /// Where the other lists are tables, this one may be a table like them or plain lines.
    pub(crate) fn remove_list(&mut self, path: &Path) -> Result<()> {
        let ((mut file, name), mut text) = (self.open_list(path)?, Vec::new());
        file.read_to_end(&mut text).map_err(|cause| unreadable(cause).at(name))?;
        let had_any = self.draft.exceeds(0);
        let mut remove = |columns: Option<Columns>| {
            let format = ListFormat { columns, ..self.format.clone() };
            read_text(&text[..], &format, self.reads_text, |item, aliases| {
                self.draft.remove(item.pattern);
                aliases.iter().for_each(|alias| self.draft.remove(alias));
                Ok(())
            })
        };
        let columns = self.format.columns.clone().map(|columns| Columns { label: None, ..columns });
        let notes = match columns {
            Some(columns) => remove(Some(columns)).or_else(|_| remove(None)),
            None => remove(None),
        };
        self.add_notes(name, notes.map_err(|error| error.at(name))?);
        if had_any && !self.draft.exceeds(0) {
            return Err(Error::invalid("this list removes every pattern; check --except").at(name));
        }
        Ok(())
    }

    /// Adds the whole content of `path`, or of each file under it.
    pub(crate) fn add_needles(&mut self, path: &Path) -> Result<()> {
        let walk = Walk::of_arguments(vec![path.into()]);
        let (first, mut content) = (self.next_position, Vec::new());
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
            self.draft
                .add_needle(&content, self.next_position)
                .and_then(|()| check_count(&mut self.draft, self.max_patterns))
                .map_err(|error| error.at(&needle))?;
            self.catalog.begin(self.next_position, Source::Needle(needle));
            self.next_position += 1;
        }
        if self.next_position == first {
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

    /// An empty source is an error if there is nothing else to look for, and otherwise a note.
    pub(crate) fn check_not_empty(&mut self) -> Result<()> {
        if !self.draft.exceeds(0) && !self.empty_sources.is_empty() {
            return Err(self.empty_sources.remove(0));
        }
        self.notes.extend(self.empty_sources.drain(..).map(|error| error.to_string()));
        Ok(())
    }

    /// Also returns the list's name in messages.
    fn open_list<'path>(&mut self, path: &'path Path) -> Result<(File, &'path Path)> {
        let name = if path == "-" { Path::new(STDIN_NAME) } else { path };
        let file = open_input(path).map_err(|cause| unreadable(cause).at(name))?;
        self.lists.extend(FileId::of_file(&file));
        Ok((file, name))
    }

    fn add_notes(&mut self, name: &Path, notes: Vec<Note>) {
        let placed = |(line, note)| format!("{}:{line}: {note}", name.display());
        self.notes.extend(notes.into_iter().map(placed));
    }
}

/// Passes on each item of a list, with the other spellings of its pattern.
fn read_text(
    reader: impl Read,
    format: &ListFormat,
    reads_text: bool,
    mut take: impl FnMut(Item<'_>, &[Vec<u8>]) -> Result<()>,
) -> Result<Vec<Note>> {
    let guesses = reads_text && format.encoding == Encoding::AUTO;
    let mut backlog = Backlog::default();
    let mut notes = list::read(reader, format, &mut |item| {
        if guesses && backlog.keeps(item) { Ok(()) } else { take(item, &[]) }
    })?;
    notes.extend(backlog.finish(format, take)?);
    Ok(notes)
}

#[inline]
fn check_count(draft: &mut PatternSetBuilder, max_patterns: usize) -> Result<()> {
    if draft.exceeds(max_patterns) {
        return Err(Error::limit(format!(
            "there are more than {max_patterns} patterns; split the list, or raise --max-patterns"
        )));
    }
    Ok(())
}
