//! The first reading of every file, which keeps only a sketch of each distinct content.

use std::collections::BTreeMap;

use foldhash::HashMap;
use twox_hash::XxHash3_128;

use super::shingles::{ShingleBuffers, Shingler};
use super::sketch::Sketch;
use crate::audit::{Audit, FileIndex, Inventory};
use crate::decode::Encoding;
use crate::error::Result;
use crate::tokens::read_text;

/// Files that have the same tokens, and are all references or all not. They are scored as one.
#[derive(Clone)]
pub(super) struct Content {
    pub(super) files: Vec<FileIndex>,
    /// The number of shingles, with any repeats.
    pub(super) shingles: usize,
    pub(super) is_reference: bool,
}

#[derive(Default)]
pub(super) struct Contents {
    /// The references come first. Otherwise these are in the order of the walk.
    pub(super) contents: Vec<Content>,
    /// One for each content.
    pub(super) sketches: Vec<Sketch>,
    /// The size, as stored, of each file that was read.
    pub(super) sizes: Vec<Option<u64>>,
    pub(super) empty_files: u64,
    /// The text of streams such as standard input, which cannot be read twice.
    pub(super) streams: BTreeMap<FileIndex, Vec<u8>>,
}

/// What a worker makes of a file that has tokens.
struct Sketched {
    digest: u128,
    shingles: usize,
    sketch: Sketch,
}

pub(super) fn read_contents(
    audit: &mut Audit<'_>,
    inventory: &Inventory,
    encoding: Encoding,
    shingler: &Shingler,
) -> Result<Contents> {
    let mut all = Contents { sizes: vec![None; inventory.len()], ..Contents::default() };
    let mut indices = HashMap::default();
    audit.read_each(
        "Reading",
        inventory,
        &inventory.distinct(),
        |reader, (bytes, buffers): &mut (Vec<u8>, ShingleBuffers), file| {
            let (text, size) = read_text(reader.open(inventory, file)?, encoding, bytes)?;
            let shingles = shingler.shingles(&inventory.path(file), &text, buffers);
            let sketched = (!shingles.is_empty()).then(|| Sketched {
                digest: digest(shingles),
                shingles: shingles.len(),
                sketch: Sketch::new(shingles),
            });
            Ok((sketched, size, inventory[file].is_stream().then(|| text.into_owned())))
        },
        |file, (sketched, size, stream)| {
            all.sizes[file as usize] = Some(size);
            all.streams.extend(stream.map(|text| (file, text)));
            let Some(Sketched { digest, shingles, sketch }) = sketched else {
                all.empty_files += 1;
                return Ok(());
            };
            let is_reference = inventory[file].is_reference;
            let index = *indices.entry((digest, is_reference)).or_insert_with(|| {
                all.contents.push(Content { files: Vec::new(), shingles, is_reference });
                all.sketches.push(sketch);
                all.contents.len() - 1
            });
            all.contents[index].files.push(file);
            Ok(())
        },
    )?;
    Ok(all)
}

fn digest(shingles: &[u64]) -> u128 {
    let mut bytes = [[0; 8]; 512];
    shingles.chunks(bytes.len()).fold(0, |digest, shingles| {
        bytes.iter_mut().zip(shingles).for_each(|(bytes, shingle)| *bytes = shingle.to_le_bytes());
        let part = XxHash3_128::oneshot(bytes[..shingles.len()].as_flattened());
        XxHash3_128::oneshot([digest, part].map(u128::to_le_bytes).as_flattened())
    })
}
