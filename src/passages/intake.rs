//! Reading every file into the corpus.

use std::collections::BTreeMap;

use super::Passages;
use super::boilerplate::{self, Boilerplate};
use super::corpus::Corpus;
use super::document::{Document, read_text};
use super::vocabulary::{Recent, Vocabulary};
use super::winnow::{self, Anchor};
use crate::audit::{Audit, FileIndex, Inventory};
use crate::error::{Error, Result};
use crate::hash::RollingHash;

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

/// What a worker makes of one file.
struct Prepared {
    document: Document,
    /// By their positions in the file.
    anchors: Vec<Anchor>,
    size: u64,
    stream: Option<Vec<u8>>,
}

#[derive(Default)]
struct Scratch {
    bytes: Vec<u8>,
    recent: Recent,
    grams: Vec<u64>,
}

impl Passages {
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
                let must_keep = self.excerpts > 0 && inventory[file].is_stream();
                Ok(Prepared {
                    document,
                    anchors,
                    size,
                    stream: must_keep.then(|| text.into_owned()),
                })
            },
            |file, prepared| Ok(intake.add(inventory, file, prepared)?),
        )?;
        Ok(intake)
    }
}

impl Intake {
    fn add(&mut self, inventory: &Inventory, file: FileIndex, prepared: Prepared) -> Result<()> {
        let Prepared { document, anchors, size, stream } = prepared;
        let is_reference = inventory[file].is_reference;
        let Some(offset) = self.corpus.add(file, &document, is_reference) else {
            let advice = "one audit holds 4 billion tokens at most; audit the tree in parts";
            return Err(Error::limit(advice).at(inventory.path(file)));
        };
        let moved =
            |anchor: Anchor| Anchor { first_window: offset + anchor.first_window, ..anchor };
        self.anchors.extend(anchors.into_iter().map(moved));
        self.lines += if is_reference { 0 } else { document.line_count() };
        self.sizes[file as usize] = Some(size);
        self.streams.extend(stream.map(|text| (file, text)));
        Ok(())
    }
}
