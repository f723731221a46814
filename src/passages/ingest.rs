//! Reading every file into the corpus. Workers tokenize the files and find their anchors, and the
//! collector appends the results in order.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::code::PreparedFile;
use super::corpus::Corpus;
use super::options::Options;
use super::tables::Tables;
use super::winnow::{self, Anchor};
use crate::audit::{Audit, FileIndex, Inventory};
use crate::error::{Error, Result};
use crate::hash::RollingHash;
use crate::tokens::{Token, Tokenizer, WordCache, read_text};

/// The tokens and anchors of all files.
pub(super) struct Ingested {
    pub(super) corpus: Corpus,
    pub(super) anchors: Vec<Anchor>,
    /// The number of lines in the files that are not references.
    pub(super) lines: u64,
    /// The size, as stored, of each file that is in the corpus.
    pub(super) sizes: Vec<Option<u64>>,
    /// The text of streams such as standard input, which cannot be read again for an excerpt.
    pub(super) streams: BTreeMap<FileIndex, Vec<u8>>,
}

/// What a worker makes of one file.
struct IngestedFile {
    prepared: PreparedFile,
    /// Their positions count from the start of the file, not of the corpus.
    anchors: Vec<Anchor>,
    size: u64,
    stream: Option<Vec<u8>>,
}

#[derive(Default)]
struct Scratch {
    bytes: Vec<u8>,
    word_cache: WordCache,
    last_uses: HashMap<Token, u32>,
    grams: Vec<u64>,
}

pub(super) fn read_files(
    options: &Options,
    audit: &mut Audit<'_>,
    inventory: &Inventory,
    tokenizer: &Tokenizer,
    tables: &Tables,
    hash: &RollingHash,
) -> Result<Ingested> {
    let mut ingested = Ingested {
        corpus: Corpus::new(options.is_code(), options.renamed),
        anchors: Vec::new(),
        lines: 0,
        sizes: vec![None; inventory.len()],
        streams: BTreeMap::new(),
    };
    audit.read_each(
        "Reading",
        inventory,
        &inventory.distinct(),
        |reader, Scratch { bytes, word_cache, last_uses, grams }, file| {
            let (text, size) =
                read_text(reader.open(inventory, file)?, options.tokens.encoding, bytes)?;
            let document = tokenizer.document(&inventory.path(file), &text, word_cache);
            let prepared = PreparedFile::new(document, tables, options.renamed, last_uses);
            let anchors =
                winnow::anchors(&prepared.document.tokens, options.min_tokens, hash, grams);
            let must_keep = options.excerpts > 0 && inventory[file].is_stream();
            Ok(IngestedFile {
                prepared,
                anchors,
                size,
                stream: must_keep.then(|| text.into_owned()),
            })
        },
        |file, ingested_file| Ok(ingested.add(inventory, file, ingested_file)?),
    )?;
    Ok(ingested)
}

impl Ingested {
    fn add(
        &mut self,
        inventory: &Inventory,
        file: FileIndex,
        ingested_file: IngestedFile,
    ) -> Result<()> {
        let IngestedFile { prepared, anchors, size, stream } = ingested_file;
        let is_reference = inventory[file].is_reference;
        let Some(offset) = self.corpus.add(file, &prepared, is_reference) else {
            let advice = "one audit holds 4 billion tokens at most; audit the tree in parts";
            return Err(Error::limit(advice).at(inventory.path(file)));
        };
        self.anchors.extend(anchors.into_iter().map(|anchor| anchor.moved_by(offset)));
        self.lines += if is_reference { 0 } else { prepared.line_count() };
        self.sizes[file as usize] = Some(size);
        self.streams.extend(stream.map(|text| (file, text)));
        Ok(())
    }
}
