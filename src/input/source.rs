//! Turns an opened file into the inputs that it holds.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::sync::Arc;

use super::archive::document::FindStored;
use super::archive::{self, Limits};
use super::content::{Consumer, Content, Input};
use super::location::Location;
use super::preprocessor::Preprocessor;
use super::sparse::is_plain_with_holes;
use crate::digest::{Algorithms, DigestReader};
use crate::error::Error;
use crate::halt::Halt;
use crate::helpers::Helpers;
use crate::sys::CancellableReader;
use crate::walk::{Entry, FileMetadata};

/// The settings with which files are turned into inputs.
pub(crate) struct Source<'a> {
    /// The limits for unpacking. `None` leaves archives closed.
    pub(crate) archives: Option<Limits>,
    /// Byte strings that unpacking would take apart, such as a needle that is itself a zip. Each
    /// place that starts with one of them is reported as a [`Content::Prefix`].
    pub(crate) prefixes: &'a [&'a [u8]],
    /// The digests to compute of each file and member.
    pub(crate) algorithms: Algorithms,
    /// Whether to say where each member begins and ends, links and directories included.
    pub(crate) describes_members: bool,
    /// Finds the patterns in the stored XML of a document, which is otherwise yielded as lines of text.
    pub(crate) find_stored: FindStored<'a>,
    /// If this is set, the file must be a regular one, and the command's output takes its place.
    pub(crate) preprocessor: Option<&'a Preprocessor>,
    /// The workers that decompress parts of a big file when they are idle.
    pub(crate) helpers: &'a dyn Helpers,
    /// Returns true once the run is stopping, which makes reading fail.
    pub(crate) is_stopped: &'a dyn Fn() -> bool,
    /// Receives the number of files and bytes that were read from disk since the last call. It is
    /// called only while unpacking. Otherwise the consumer reads the file, and counts for itself.
    pub(crate) on_progress: &'a dyn Fn(u64, u64),
}

impl Source<'_> {
    /// Passes each input in the `opened` file to `take`, in the order in which they are stored.
    ///
    /// If archives stay closed, or a sparse file holds none, the file is the only input, and the result
    /// of `take` is returned.
    ///
    /// Otherwise every input is [`Content::Unpacked`], [`Content::Document`] or [`Content::Prefix`],
    /// even if the file is not an archive. A member that fails or is skipped does not end the file: the reason goes to
    /// `take` as an `Err`, and the next member follows. An `Err` is then returned only if the run
    /// is stopping, or if the file unpacks to more than the limit.
    pub(crate) fn read(
        &self,
        entry: Entry,
        opened: (File, FileMetadata),
        take: &mut Consumer<'_>,
    ) -> Result<(), Halt> {
        let (mut file, metadata) = opened;
        // Standard input is read from its current position, and pseudo files claim to be empty.
        let is_regular = metadata.is_regular && metadata.size > 0 && !entry.is_stdin();
        let location = Location::of_file(entry.path);
        if let Some(preprocessor) = self.preprocessor {
            self.preprocess(preprocessor, location, file, metadata.size, take)
        } else if is_regular && self.archives.is_none() && self.algorithms.is_empty() {
            take(Ok(Input { location, content: Content::File { file, size: metadata.size } }))
        } else if is_regular
            && metadata.may_have_holes()
            && self.algorithms.is_empty()
            && is_plain_with_holes(&file, metadata.size, self.is_stopped)
                .map_err(|cause| Error::io("read", cause).at(&location))?
        {
            (self.on_progress)(1, metadata.size);
            take(Ok(Input { location, content: Content::File { file, size: metadata.size } }))
        } else if is_regular && let Some(limits) = self.archives {
            let file = Arc::new(file);
            self.unpack(&location, &mut &*file, Some(&file), metadata.size, limits, take)
        } else if is_regular {
            self.read_stream(location, &mut file, metadata.size, take)
        } else {
            let stream = &mut CancellableReader::new(file, self.is_stopped).announcing_pauses();
            self.read_stream(location, stream, metadata.size, take)
        }
    }

    /// Does what [`Self::read`] does, for content that can be read only from front to back.
    pub(crate) fn read_stream(
        &self,
        location: Location,
        stream: &mut dyn Read,
        size: u64,
        take: &mut Consumer<'_>,
    ) -> Result<(), Halt> {
        match self.archives {
            Some(limits) => self.unpack(&location, stream, None, size, limits, take),
            None if self.algorithms.is_empty() => {
                take(Ok(Input { location, content: Content::Stream(stream) }))
            }
            None => {
                let mut stream = DigestReader::new(stream, self.algorithms);
                let outcome = take(Ok(Input {
                    location: location.clone(),
                    content: Content::Stream(&mut stream),
                }));
                outcome.or_else(|halt| take(Err(halt)))?;
                let digests =
                    stream.finish().map_err(|cause| Error::io("read", cause).at(&location))?;
                take(Ok(Input { location, content: Content::Digests(&digests) }))
            }
        }
    }

    /// Yields the inputs in the command's output, and then the digests of the file itself.
    fn preprocess(
        &self,
        preprocessor: &Preprocessor,
        location: Location,
        mut file: File,
        size: u64,
        take: &mut Consumer<'_>,
    ) -> Result<(), Halt> {
        let digests = file.try_clone().and_then(|copy| {
            let mut stored = CancellableReader::new(copy, self.is_stopped);
            let digests = DigestReader::new(&mut stored, self.algorithms).finish()?;
            file.rewind().map(|()| digests)
        });
        let digests = digests.map_err(|cause| Error::io("read", cause).at(&location))?;
        let output = preprocessor.start(location.as_path(), file, self.is_stopped);
        let outcome = output.map_err(Halt::from).and_then(|mut output| match self.archives {
            Some(limits) => self.unpack(&location, &mut output, None, size, limits, take),
            None => take(Ok(Input {
                location: location.clone(),
                content: Content::Stream(&mut output),
            })),
        });
        if (self.is_stopped)() {
            return Err(Halt::Stopped);
        }
        outcome.or_else(|halt| take(Err(halt)))?;
        take(Ok(Input { location, content: Content::Digests(&digests) }))
    }

    /// `file` is the regular file that `reader` reads from its start, if there is one.
    fn unpack(
        &self,
        location: &Location,
        reader: &mut dyn Read,
        file: Option<&Arc<File>>,
        size: u64,
        limits: Limits,
        take: &mut Consumer<'_>,
    ) -> Result<(), Halt> {
        let extras = archive::Extras {
            prefixes: self.prefixes,
            algorithms: self.algorithms,
            describes_members: self.describes_members,
            find_stored: Some(self.find_stored),
            is_preprocessed: self.preprocessor.is_some(),
            helpers: Some(self.helpers),
            file,
        };
        let reader = ProgressReader { reader, on_progress: self.on_progress };
        let outcome =
            archive::unpack(location, reader, size, limits, extras, self.is_stopped, take);
        (self.on_progress)(1, 0);
        outcome
    }
}

/// A reader that reports the bytes it reads as progress.
struct ProgressReader<'a> {
    reader: &'a mut dyn Read,
    on_progress: &'a dyn Fn(u64, u64),
}

impl Read for ProgressReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.read(buffer).inspect(|&count| (self.on_progress)(0, count as u64))
    }
}
