//! The settings and the shared tables with which the workers turn files into tokens.

use std::path::{Path, PathBuf};

use super::boilerplate::{self, Boilerplate};
use super::document::Document;
use super::vocabulary::{Spellings, Vocabulary, WordCache};
use crate::decode::Encoding;
use crate::error::{Error, Result};
use crate::sys::FileId;
use crate::walk::Walk;

/// Each field is described at the method of [`Passages`](crate::Passages) that sets it.
#[derive(Clone, Debug, Default)]
pub(crate) struct TokenOptions {
    pub(crate) ignore_case: bool,
    pub(crate) encoding: Encoding,
    pub(crate) boilerplate: Vec<PathBuf>,
    pub(crate) code: bool,
}

/// Turns texts into documents whose tokens can be compared with each other.
pub(crate) struct Tokenizer {
    vocabulary: Vocabulary,
    boilerplate: Vec<Boilerplate>,
}

impl Tokenizer {
    /// Reads the boilerplate files. Also returns a copy of `walk` that leaves those files out.
    pub(crate) fn new(options: &TokenOptions, walk: &Walk) -> Result<(Self, Walk)> {
        let vocabulary = Vocabulary::new(options.ignore_case);
        let (mut boilerplate, mut walk) = (Vec::new(), walk.clone());
        for path in &options.boilerplate {
            let failure = |cause| Error::io("read the boilerplate", cause).at(path);
            walk = walk.own_input(FileId::of_path(path).map_err(failure)?);
            let stored = std::fs::read(path).map_err(failure)?;
            let text = options.encoding.decode(&stored);
            let document = Document::new(&text, &vocabulary, &mut WordCache::default());
            let advice = "the boilerplate has no words; put the text to set aside in it";
            let no_words = || Error::invalid(advice).at(path);
            boilerplate.push(Boilerplate::new(document.tokens).ok_or_else(no_words)?);
        }
        Ok((Self { vocabulary, boilerplate }, walk))
    }

    /// The tokens of `text`, which is the content of the file at `path`.
    pub(crate) fn document(&self, _path: &Path, text: &[u8], cache: &mut WordCache) -> Document {
        let mut document = Document::new(text, &self.vocabulary, cache);
        boilerplate::mask(&self.boilerplate, &mut document.tokens);
        document
    }

    /// Frees the hash tables once all text has been read, and keeps only the spellings.
    pub(crate) fn into_spellings(self) -> Spellings {
        self.vocabulary.into_spellings()
    }
}
