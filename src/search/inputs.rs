//! Taking the inputs of one file from its source, and adding up what is found in each.

use std::fs::File;

use super::file::{FileSearcher, Worker};
use super::names::Name;
use super::records::Sender;
use super::settings::Mode;
use super::tally::FileCounts;
use crate::digest::DigestAlgorithm;
use crate::error::Error;
use crate::halt::Halt;
use crate::input::{Consumer, Content, Input, Location, Member, Source, unopened};
use crate::summary::Skip;
use crate::sys;
use crate::walk::{Entry, FileMetadata};

impl FileSearcher<'_> {
    pub(super) fn open_and_search<'job>(
        &'job self,
        worker: &mut Worker<'job>,
        entry: Entry,
        sender: &mut Sender<'_, 'job>,
    ) -> Result<(), Halt> {
        if entry.is_only_name {
            let name = Name { path: sys::path_bytes(&entry.path), is_on_disk: true };
            return self.search_name(worker, Location::of_file(&entry.path), name, sender);
        }
        let opened = worker.opener.open(&entry)?;
        self.search_file(worker, entry, opened, sender)
    }

    /// Searches each input that the file yields.
    pub(super) fn search_file<'job>(
        &'job self,
        worker: &mut Worker<'job>,
        entry: Entry,
        opened: (File, FileMetadata),
        sender: &mut Sender<'_, 'job>,
    ) -> Result<(), Halt> {
        let mut inputs = Inputs::new(self, worker, sender);
        inputs.metadata = Some(opened.1);
        if let Some(preprocessor) = &self.preprocessor {
            inputs.preprocessing = match opened.1.is_regular && !entry.is_stdin() {
                _ if !preprocessor.is_for(&entry) => Preprocessing::NotChosen,
                true => Preprocessing::Applied,
                false => Preprocessing::Impossible,
            };
            inputs.sender.totals.preprocessed +=
                u64::from(inputs.preprocessing == Preprocessing::Applied);
        }
        if self.has_indicators() {
            let name = Name { path: sys::path_bytes(&entry.path), is_on_disk: true };
            inputs.begin(Location::of_file(&entry.path), (!entry.is_stdin()).then_some(name))?;
        }
        inputs.read(|source, take| source.read(entry, opened, take))
    }

    /// Does what [`Self::search_file`] does, for the `size` bytes of a git object.
    #[cfg(feature = "git")]
    pub(super) fn search_reader<'job>(
        &'job self,
        worker: &mut Worker<'job>,
        location: Location,
        reader: &mut dyn std::io::Read,
        size: u64,
        sender: &mut Sender<'_, 'job>,
    ) -> Result<(), Halt> {
        let mut inputs = Inputs::new(self, worker, sender);
        if self.has_indicators() || location.git().is_some() {
            inputs.begin(location.clone(), None)?;
        }
        inputs.read(|source, take| source.read_stream(location, reader, size, take))
    }

    /// Searches only the `name` of what is at `location`.
    pub(super) fn search_name<'job>(
        &'job self,
        worker: &mut Worker<'job>,
        location: Location,
        name: Name<'_>,
        sender: &mut Sender<'_, 'job>,
    ) -> Result<(), Halt> {
        let mut inputs = Inputs::new(self, worker, sender);
        inputs.begin(location, Some(name))?;
        inputs.end()
    }

    /// Whether anything but text can be found.
    fn has_indicators(&self) -> bool {
        self.settings.matches_names || !self.matcher.digest_algorithms().is_empty()
    }
}

/// The search of one file.
struct Inputs<'a, 'batch, 'job> {
    searcher: &'job FileSearcher<'job>,
    worker: &'a mut Worker<'job>,
    sender: &'a mut Sender<'batch, 'job>,
    /// The file and the members that have begun and not ended, outermost first. Their names, text and
    /// digests come as separate inputs, and count together.
    open: Vec<(Location, FileCounts)>,
    preprocessing: Preprocessing,
    /// `None` for a git object.
    metadata: Option<FileMetadata>,
}

/// What the preprocessor does with a file.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Preprocessing {
    None,
    /// Its globs leave the file out.
    NotChosen,
    Applied,
    /// It is meant for the file, which is standard input or a pipe, and has no path to read it by.
    Impossible,
}

impl<'a, 'batch, 'job> Inputs<'a, 'batch, 'job> {
    fn new(
        searcher: &'job FileSearcher<'job>,
        worker: &'a mut Worker<'job>,
        sender: &'a mut Sender<'batch, 'job>,
    ) -> Self {
        Self {
            searcher,
            worker,
            sender,
            open: Vec::new(),
            preprocessing: Preprocessing::None,
            metadata: None,
        }
    }

    /// Searches each input that `read` gets from a source.
    fn read(
        mut self,
        read: impl FnOnce(&Source<'_>, &mut Consumer<'_>) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let (searcher, control) = (self.searcher, self.sender.control);
        let (settings, progress) =
            (searcher.settings, Some(control).filter(|_| self.worker.shows_progress));
        let helpers = self.sender.helpers();
        let source = Source {
            archives: settings.opens_archives.then_some(settings.archive_limits),
            prefixes: &searcher.packed_needles.1,
            algorithms: searcher.matcher.digest_algorithms(),
            describes_members: searcher.has_indicators(),
            find_stored: &|bytes, own| searcher.find_literally(bytes, own),
            preprocessor: searcher
                .preprocessor
                .as_ref()
                .filter(|_| self.preprocessing == Preprocessing::Applied),
            helpers: &helpers,
            is_stopped: &|| control.is_stopped(),
            on_progress: &|files, bytes| {
                progress.iter().for_each(|control| control.advance(files, bytes))
            },
        };
        let outcome = read(&source, &mut |input| match input {
            Ok(input) => self.take(input),
            Err(halt) => self.sender.record_outcome(Err(self.with_origin(halt))),
        });
        let outcome = outcome.map_err(|halt| self.with_origin(halt));
        self.end().and(outcome)
    }

    fn take(&mut self, Input { location, content }: Input<'_>) -> Result<(), Halt> {
        let (searcher, metadata) = (self.searcher, self.metadata);
        let is_opened = matches!(content, Content::Document(_));
        let reader = match content {
            Content::File { file, size } => searcher.readers.of_file(
                file,
                size,
                metadata.is_some_and(|file| file.may_have_holes()),
            ),
            Content::Stream(reader) => {
                searcher.readers.of_stream(reader, metadata.is_some_and(|file| !file.is_regular))
            }
            Content::Unpacked(reader) | Content::Document(reader) => {
                searcher.readers.of_stream(reader, false)
            }
            Content::Prefix(index) => {
                let counts = searcher.report_needle(
                    &location,
                    searcher.packed_needles.0[index],
                    self.worker,
                    self.sender,
                )?;
                return self.add(&location, counts);
            }
            Content::Begin => {
                let Some(Member::Named(path)) = location.members().last() else {
                    return self.begin(location, None);
                };
                return self.begin(location.clone(), Some(Name { path, is_on_disk: false }));
            }
            Content::Digests(digests) => {
                let listed = |hex| {
                    Some((
                        Indicator::Digest(DigestAlgorithm::of_hex(hex)?),
                        searcher.matcher.find_digest(hex)?,
                        hex,
                    ))
                };
                return digests
                    .iter()
                    .filter_map(|hex| listed(hex))
                    .try_for_each(|found| self.add_indicator(&location, found));
            }
            Content::End => return self.end(),
        };
        let (name, was_missed) = self.name_of_content(&location);
        let unopened = |head: &[u8]| {
            unopened(head, name)
                .filter(|_| !is_opened)
                .or(was_missed.then_some(Skip::UnopenedDocument))
        };
        let (counts, failure) =
            searcher.search_input(&location, reader, unopened, self.worker, self.sender)?;
        self.add(&location, counts)?;
        failure.map_or(Ok(()), |cause| Err(Error::io("read", cause).at(&location)))?;
        self.sender.flush_if_full()
    }

    /// Returns the name that says what the content at `location` is, or an empty one. Also returns whether
    /// the preprocessor is meant for that content, and cannot be run on it.
    fn name_of_content<'l>(&self, location: &'l Location) -> (&'l [u8], bool) {
        let name = match (location.members().last(), self.preprocessing) {
            (Some(Member::Named(name)), _) => name,
            (Some(_), _) | (None, Preprocessing::Applied) => return (b"", false),
            (None, Preprocessing::Impossible) => return (b"", true),
            (None, Preprocessing::NotChosen) => {
                return (sys::path_bytes(location.as_path()), false);
            }
            (None, Preprocessing::None) => sys::path_bytes(location.as_path()),
        };
        let preprocessor = self.searcher.preprocessor.as_ref();
        (name, preprocessor.is_some_and(|pre| pre.has_glob_for(sys::path_from_bytes(name))))
    }

    fn begin(&mut self, location: Location, name: Option<Name<'_>>) -> Result<(), Halt> {
        let Some(name) = name.filter(|_| self.searcher.settings.matches_names) else {
            self.open.push((location, FileCounts::default()));
            return Ok(());
        };
        self.open.push((location.clone(), FileCounts::default()));
        let patterns = name.patterns(self.searcher.matcher, &mut self.worker.scratch);
        patterns.into_iter().try_for_each(|pattern| {
            self.add_indicator(&location, (Indicator::Name, pattern, name.last_part()))
        })
    }

    fn end(&mut self) -> Result<(), Halt> {
        self.open.pop().map_or(Ok(()), |(location, counts)| {
            self.searcher.finish_file(&location, counts, self.worker, self.sender)
        })
    }

    fn add(&mut self, location: &Location, counts: FileCounts) -> Result<(), Halt> {
        match self.open.last_mut().filter(|(open, _)| open == location) {
            Some((_, sum)) => sum.add(counts),
            None => self.searcher.finish_file(location, counts, self.worker, self.sender)?,
        }
        Ok(())
    }

    /// Reports that a pattern is found in a name or as a digest, unless it is known. The last field of
    /// `found` is that name or digest.
    fn add_indicator(
        &mut self,
        location: &Location,
        (indicator, pattern, text): (Indicator, u32, &[u8]),
    ) -> Result<(), Halt> {
        let (FileSearcher { matcher, settings, records, .. }, Worker { counter, redactor, .. }) =
            (self.searcher, &mut *self.worker);
        if counter
            .as_mut()
            .is_some_and(|counter| !counter.enter(location).count_indicator(matcher, pattern, text))
        {
            return Ok(());
        }
        let records = records.for_input(location, false, redactor.as_mut());
        match (indicator, settings.mode) {
            (Indicator::Name, Mode::Findings) => records.name(pattern, self.sender)?,
            (Indicator::Digest(algorithm), Mode::Findings) => {
                records.digest(algorithm, pattern, self.sender)?
            }
            _ => {}
        }
        let by_pattern =
            settings.mode.counts_patterns().then_some((pattern, 1)).into_iter().collect();
        self.add(
            location,
            FileCounts { findings: 1, lines: 1, by_pattern, ..FileCounts::default() },
        )
    }

    /// Adds to an error which version of a file it is about.
    fn with_origin(&self, halt: Halt) -> Halt {
        match (halt, self.open.first().and_then(|(location, _)| location.git())) {
            (Halt::Failed(error), Some(origin)) => {
                let (path, message) =
                    (error.path().map(Into::into), format!("in {origin}: {}", error.message()));
                error.reworded(path, message).into()
            }
            (halt, _) => halt,
        }
    }
}

/// What is found without being in the text.
#[derive(Clone, Copy, Debug)]
enum Indicator {
    Name,
    Digest(DigestAlgorithm),
}
