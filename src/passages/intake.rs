//! Reading the files: all of them into the corpus, and some again for excerpts.

use std::collections::BTreeMap;
use std::ops::Range;

use super::boilerplate::{self, Boilerplate};
use super::corpus::Corpus;
use super::document::{Document, read_text};
use super::vocabulary::{Recent, Vocabulary};
use super::winnow::{self, Anchor};
use super::{Passage, Passages, excerpt};
use crate::audit::{Audit, FileIndex, Inventory};
use crate::error::{Error, Result};
use crate::hash::RollingHash;
use crate::source::Walk;

/// All the text of a walk.
pub(super) struct Intake {
    pub(super) corpus: Corpus,
    pub(super) anchors: Vec<Anchor>,
    pub(super) lines: u64,
    /// The stored bytes of each file that is in the corpus.
    pub(super) sizes: Vec<Option<u64>>,
    /// The text of what cannot be read again for an excerpt.
    pub(super) streams: BTreeMap<FileIndex, Vec<u8>>,
}

#[derive(Default)]
struct Scratch {
    bytes: Vec<u8>,
    recent: Recent,
    grams: Vec<u64>,
}

impl Passages {
    /// The boilerplate, and `walk` without its files.
    pub(super) fn load_boilerplate(
        &self,
        walk: &Walk,
        vocabulary: &Vocabulary,
    ) -> Result<(Vec<Boilerplate>, Walk)> {
        let (mut all, mut walk) = (Vec::new(), walk.clone());
        for path in &self.boilerplate {
            let failure = |cause| Error::io("read the boilerplate", cause).at(path);
            walk = walk.own_input(&path.metadata().map_err(failure)?);
            let stored = std::fs::read(path).map_err(failure)?;
            let document =
                Document::new(&self.encoding.decode(&stored), vocabulary, &mut Recent::default());
            let no_words = || {
                Error::invalid("the boilerplate has no words; put the text to set aside in it")
                    .at(path)
            };
            all.push(Boilerplate::new(document.tokens).ok_or_else(no_words)?);
        }
        Ok((all, walk))
    }

    pub(super) fn read_all(
        &self,
        audit: &mut Audit<'_>,
        inventory: &Inventory,
        vocabulary: &Vocabulary,
        boilerplate: &[Boilerplate],
        hash: &RollingHash,
    ) -> Result<Intake> {
        let mut intake = Intake {
            corpus: Corpus::new(),
            anchors: Vec::new(),
            lines: 0,
            sizes: vec![None; inventory.len()],
            streams: BTreeMap::new(),
        };
        audit.read_each(
            "Reading",
            inventory,
            &inventory.distinct(),
            |reader, Scratch { bytes, recent, grams }, file| {
                let (text, size) = read_text(reader.open(inventory, file)?, self.encoding, bytes)?;
                let mut document = Document::new(&text, vocabulary, recent);
                boilerplate::set_aside(boilerplate, &mut document.tokens);
                let anchors = winnow::anchors(&document.tokens, self.min_tokens, hash, grams);
                let kept =
                    (self.excerpts > 0 && inventory[file].is_stream()).then(|| text.into_owned());
                Ok((document, anchors, size, kept))
            },
            |file, (document, anchors, size, kept)| {
                let is_reference = inventory[file].is_reference;
                let offset = intake.corpus.add(file, &document, is_reference).ok_or_else(|| {
                    Error::limit(
                        "one audit holds 4 billion tokens at most; audit the tree in parts",
                    )
                    .at(inventory.path(file))
                })?;
                let moved = |anchor: Anchor| Anchor {
                    first_window: offset + anchor.first_window,
                    ..anchor
                };
                intake.anchors.extend(anchors.into_iter().map(moved));
                intake.lines += if is_reference { 0 } else { document.line_count() };
                intake.sizes[file as usize] = Some(size);
                intake.streams.extend(kept.map(|text| (file, text)));
                Ok(())
            },
        )?;
        Ok(intake)
    }

    /// `originals` has the file of each passage's first copy, and its tokens in that file.
    pub(super) fn add_excerpts(
        &self,
        audit: &mut Audit<'_>,
        inventory: &Inventory,
        streams: &BTreeMap<FileIndex, Vec<u8>>,
        originals: Vec<(FileIndex, Range<u32>)>,
        passages: &mut [Passage],
    ) -> Result<()> {
        let mut by_file: BTreeMap<FileIndex, (Vec<usize>, Vec<Range<u32>>)> = BTreeMap::new();
        for (index, (file, tokens)) in originals.into_iter().enumerate() {
            by_file.entry(file).or_default().extend([(index, tokens)]);
        }
        audit.read_each(
            "Quoting",
            inventory,
            &by_file.keys().copied().collect::<Vec<_>>(),
            |reader, bytes, file| {
                let cut = |text: &[u8]| excerpt::cut(text, &by_file[&file].1);
                if let Some(text) = streams.get(&file) {
                    return Ok(cut(text));
                }
                // A file that has changed since costs only its excerpts: the findings stand.
                let read = reader
                    .open(inventory, file)
                    .and_then(|reading| read_text(reading, self.encoding, bytes));
                Ok(read.map_or(Vec::new(), |(text, _)| cut(&text)))
            },
            |file, excerpts| {
                by_file[&file]
                    .0
                    .iter()
                    .zip(excerpts)
                    .for_each(|(&index, excerpt)| passages[index].excerpt = excerpt);
                Ok(())
            },
        )
    }
}
