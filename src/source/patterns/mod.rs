//! Gathering patterns from arguments, lists and needle files.

mod catalog;
mod list;

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::path::Path;

use super::{Halt, STDIN_NAME, Walk};
use crate::error::{Error, Result};
use crate::matcher::{MAX_PATTERN_BYTES, PatternSet};
pub(crate) use catalog::Catalog;
use catalog::Source;
pub(crate) use list::{ListFormat, Spaces};

/// Patterns as they are gathered, with where each came from.
#[derive(Default)]
pub(crate) struct Loader {
    pub(crate) set: PatternSet,
    pub(crate) catalog: Catalog,
    /// What the user should be told, though it is no error.
    pub(crate) notes: Vec<String>,
    /// The lists that were read, to be kept out of the walk.
    pub(crate) lists: Vec<Metadata>,
    empty_sources: Vec<Error>,
    next_position: usize,
}

impl Loader {
    pub(crate) fn add_arguments<'a>(
        &mut self,
        patterns: impl Iterator<Item = &'a [u8]>,
    ) -> Result<()> {
        self.catalog.begin(self.next_position, Source::Arguments);
        for pattern in patterns {
            self.set.add(pattern, self.next_position)?;
            self.next_position += 1;
        }
        Ok(())
    }

    /// `-` is standard input.
    pub(crate) fn add_list(&mut self, path: &Path, format: ListFormat) -> Result<()> {
        let (first, mut lines) = (self.next_position, 0);
        let name = self.read_list(path, format, |set, pattern, line| {
            lines = line;
            set.add(pattern, first + line - 1)
        })?;
        if lines == 0 {
            self.empty_sources
                .push(Error::invalid("the list has no patterns; check how it was made").at(name));
        }
        self.catalog.begin(first, Source::List(name.into()));
        self.next_position += lines;
        Ok(())
    }

    pub(crate) fn remove_list(&mut self, path: &Path, format: ListFormat) -> Result<()> {
        let had_any = self.set.len() > 0;
        let name = self.read_list(path, format, |set, pattern, _| {
            set.remove(pattern);
            Ok(())
        })?;
        if had_any && self.set.len() == 0 {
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
            content.clear();
            let file = if path == "-" { open_input(path) } else { File::open(&needle) };
            file.and_then(|file| file.take(MAX_PATTERN_BYTES as u64 + 1).read_to_end(&mut content))
                .map_err(|cause| Error::io("read the needle", cause).at(&needle))?;
            if content.is_empty() {
                empty_files.push(needle);
                continue;
            }
            self.set.add(&content, self.next_position).map_err(|error| error.at(&needle))?;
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

    /// An empty source is an error if there is nothing else to look for, and otherwise a note.
    pub(crate) fn check_not_empty(&mut self) -> Result<()> {
        if self.set.len() == 0 && !self.empty_sources.is_empty() {
            return Err(self.empty_sources.remove(0));
        }
        self.notes.extend(self.empty_sources.drain(..).map(|error| error.to_string()));
        Ok(())
    }

    /// Returns the list's name in messages.
    fn read_list<'path>(
        &mut self,
        path: &'path Path,
        format: ListFormat,
        mut take: impl FnMut(&mut PatternSet, &[u8], usize) -> Result<()>,
    ) -> Result<&'path Path> {
        let name = if path == "-" { Path::new(STDIN_NAME) } else { path };
        let file = open_input(path).map_err(|cause| Error::io("read the list", cause).at(name))?;
        self.lists.extend(file.metadata());
        let trimmed = list::read(file, format, |pattern, line| take(&mut self.set, pattern, line));
        if let Some(line) = trimmed.map_err(|error| error.at(name))? {
            self.notes.push(format!(
                "{}:{line}: spaces at the ends of lines were trimmed; --trim drops this note, --verbatim keeps them",
                name.display()
            ));
        }
        Ok(name)
    }
}

/// Opens a file that the user named, where `-` is standard input.
pub(crate) fn open_input(path: &Path) -> io::Result<File> {
    if path == "-" {
        io::stdin().as_fd().try_clone_to_owned().map(File::from)
    } else {
        File::open(path)
    }
}
