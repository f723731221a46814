//! The settings and the shared tables with which the workers turn files into tokens.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::boilerplate::{self, Boilerplate};
use super::code::{LanguageId, Mode};
use super::document::Document;
use super::kind::Kind;
use super::vocabulary::{SEPARATOR, Spellings, Vocabulary, WordCache};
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
#[derive(Clone)]
pub(crate) struct Tokenizer {
    pub(super) vocabulary: Vocabulary,
    code: bool,
    boilerplate_texts: Vec<Vec<u8>>,
    plain_boilerplate: Vec<Boilerplate>,
    /// The boilerplate as each language reads it, so that its literals are tokens as they are in the
    /// files, whatever the name of its own file is.
    code_boilerplate: Vec<OnceLock<Vec<Boilerplate>>>,
}

impl Tokenizer {
    /// Reads the boilerplate files. Also returns a copy of `walk` that leaves those files out.
    pub(crate) fn new(options: &TokenOptions, walk: &Walk) -> Result<(Self, Walk)> {
        let vocabulary = Vocabulary::new(options.ignore_case);
        let (mut boilerplate_texts, mut plain_boilerplate) = (Vec::new(), Vec::new());
        let mut walk = walk.clone();
        for path in &options.boilerplate {
            let failure = |cause| Error::io("read the boilerplate", cause).at(path);
            walk = walk.own_input(FileId::of_path(path).map_err(failure)?);
            let stored = std::fs::read(path).map_err(failure)?;
            let text = options.encoding.decode(&stored);
            let document =
                Document::new(Mode::Plain, &text, &vocabulary, &mut WordCache::default());
            let advice = "the boilerplate has no words; put the text to set aside in it";
            let no_words = || Error::invalid(advice).at(path);
            plain_boilerplate.push(Boilerplate::new(document.tokens).ok_or_else(no_words)?);
            boilerplate_texts.push(text.into_owned());
        }
        let (code, code_boilerplate) =
            (options.code, (0..LanguageId::COUNT).map(|_| OnceLock::new()).collect());
        Ok((
            Self { vocabulary, code, boilerplate_texts, plain_boilerplate, code_boilerplate },
            walk,
        ))
    }

    /// The tokens of `text`, which is the content of the file at `path`.
    pub(crate) fn document(&self, path: &Path, text: &[u8], cache: &mut WordCache) -> Document {
        let mode = Mode::of(path, text, self.code);
        let mut document = Document::new(mode, text, &self.vocabulary, cache);
        if !self.boilerplate_texts.is_empty() {
            boilerplate::mask(self.boilerplate(mode, cache), &mut document.tokens);
            let kinds = document.kinds.iter_mut().zip(&document.tokens);
            kinds
                .filter(|&(_, &token)| token == SEPARATOR)
                .for_each(|(kind, _)| *kind = Kind::Symbol);
        }
        document
    }

    /// Whether every file is plain text to this tokenizer, and nothing is masked.
    pub(super) fn is_plain(&self) -> bool {
        !self.code && self.boilerplate_texts.is_empty()
    }

    fn boilerplate(&self, mode: Mode, cache: &mut WordCache) -> &[Boilerplate] {
        let Mode::Code(language) = mode else { return &self.plain_boilerplate };
        self.code_boilerplate[language.index()].get_or_init(|| {
            let texts = self.boilerplate_texts.iter();
            let documents = texts.map(|text| Document::new(mode, text, &self.vocabulary, cache));
            documents.filter_map(|document| Boilerplate::new(document.tokens)).collect()
        })
    }

    /// Frees the hash tables once all text has been read, and keeps only the spellings.
    pub(crate) fn into_spellings(self) -> Spellings {
        self.vocabulary.into_spellings()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The document of `text` in a file named `file`, with `boilerplate` in a text file.
    fn document(code: bool, boilerplate: &str, file: &str, text: &str) -> Document {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("boilerplate.txt");
        std::fs::write(&path, boilerplate).unwrap();
        let options = TokenOptions { code, boilerplate: vec![path], ..TokenOptions::default() };
        let (tokenizer, _) = Tokenizer::new(&options, &Walk::new([folder.path()])).unwrap();
        tokenizer.document(Path::new(file), text.as_bytes(), &mut WordCache::default())
    }

    #[test]
    fn boilerplate_with_literals_is_masked_in_code_and_in_text() {
        let boilerplate =
            "if (!init(\"a b\", 1.5)) { log(\"it's over\"); return fail(0x1F); } // c";
        let text = format!("before\n{boilerplate}\nafter");
        for (code, file) in [(true, "a.c"), (true, "a.txt"), (false, "a.c")] {
            let Document { tokens, kinds, .. } = document(code, boilerplate, file, &text);
            let is_kept = |index: &usize| tokens[*index] != SEPARATOR;
            assert_eq!(Vec::from_iter((0..tokens.len()).filter(is_kept)), [0, tokens.len() - 1]);
            if code && file == "a.c" {
                assert!(kinds[1..tokens.len() - 1].iter().all(|&kind| kind == Kind::Symbol));
            } else {
                assert!(kinds.is_empty());
            }
        }
    }

    #[test]
    fn markers_count_only_with_the_code_option() {
        let text = "a\nCPD-OFF\nb\nCPD-ON\nc";
        let marked = document(true, "other", "a.txt", text);
        assert_eq!((marked.tokens.len(), marked.tokens[1]), (3, SEPARATOR));
        assert_eq!((marked.line_starts, marked.kinds), (vec![0, 1, 2, 2, 2], vec![]));
        assert_eq!(document(false, "other", "a.txt", text).tokens.len(), 9);
    }
}
