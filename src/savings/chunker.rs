//! Cutting a file into chunks at points that its content chooses.

use std::ops::RangeInclusive;

use fastcdc::v2020::{self, Normalization};

use super::fingerprint::{self, Fingerprint};
use super::gear::Gear;
use crate::audit::OpenFile;
use crate::error::{Error, Result};
use crate::halt::Halt;

/// The minimum size of one read.
const MIN_READ_BYTES: usize = 256 << 10;

#[derive(Clone, Copy, Debug)]
pub(super) struct Chunk {
    pub(super) fingerprint: Fingerprint,
    pub(super) size: u32,
}

/// FastCDC (2020), with its fixed Gear table, so that every run cuts at the same points.
///
/// A chunk ends where the rolling hash has no bit of a mask set. To keep the sizes near the mean,
/// there is no cut in the first `min` bytes. A strict mask, with more bits, then applies up to
/// `switch`, and a loose mask from there on. At `max`, a cut is forced.
#[derive(Clone, Debug)]
pub(super) struct Chunker {
    gear: Gear,
    min: usize,
    /// The chunk size at which the loose mask replaces the strict mask.
    switch: usize,
    max: usize,
    /// The strict mask and the loose mask.
    masks: (u64, u64),
}

impl Chunker {
    pub(super) fn new(mean: u64) -> Result<Self> {
        let allowed = v2020::AVERAGE_MIN..=v2020::AVERAGE_MAX;
        let Some(mean) = usize::try_from(mean).ok().filter(|mean| allowed.contains(mean)) else {
            return Err(Error::invalid(format!(
                "a chunk size of {mean} bytes is out of range; choose one from 256 bytes to 4 MiB"
            )));
        };
        // The first half of an average chunk is not hashed, which halves the work.
        let min = mean / 4 * 2;
        // A mask gives a cut once in a power of two bytes, and switching masks at `mean` would make
        // chunks too large on average. So solve mean = min + strict·(1 − p) + loose·p for p, the
        // chance that a chunk reaches the switch.
        let unit = ((mean - min) as f64).log2().round().exp2();
        let (strict, loose) = (2.0 * unit, unit / 2.0);
        let chance_of_switch = (strict - (mean - min) as f64) / (strict - loose);
        let switch = min + (-strict * chance_of_switch.ln()) as usize / 2 * 2;
        Ok(Self {
            gear: Gear::new(),
            min,
            switch,
            max: 4 * mean,
            masks: v2020::select_masks(mean - min, Normalization::Level1),
        })
    }

    /// The minimum and maximum size of a chunk. A file's last chunk may be smaller.
    pub(super) fn sizes(&self) -> RangeInclusive<u64> {
        self.min as u64..=self.max as u64
    }

    /// The size of the first chunk of `bytes`. They must hold at least `max` bytes, or reach the
    /// end of the file.
    fn cut(&self, bytes: &[u8]) -> usize {
        let (strict, loose) = self.masks;
        let longest = bytes.len().min(self.max);
        // FastCDC tests whole pairs of bytes only.
        let Some(tested) = bytes.get(self.min..longest / 2 * 2) else { return longest };
        let switch = tested.len().min(self.switch - self.min);
        let cut = self.gear.first_cut(tested, 0..switch, strict);
        let cut = cut.or_else(|| self.gear.first_cut(tested, switch..tested.len(), loose));
        cut.map_or(longest, |cut| self.min + cut)
    }

    /// Reads a whole file, and returns its chunks in order. `buffer` is scratch space.
    pub(super) fn chunks(
        &self,
        mut opened: OpenFile<'_>,
        buffer: &mut Vec<u8>,
    ) -> Result<Vec<Chunk>, Halt> {
        buffer.resize(self.max + self.max.max(MIN_READ_BYTES), 0);
        let (mut chunks, mut held, mut is_end) = (Vec::new(), 0, false);
        while !is_end {
            let filled = held + opened.fill(&mut buffer[held..])?;
            is_end = filled < buffer.len();
            let mut rest = &buffer[..filled];
            while rest.len() >= self.max || (is_end && !rest.is_empty()) {
                let (chunk, after) = rest.split_at(self.cut(rest));
                chunks
                    .push(Chunk { fingerprint: fingerprint::of(chunk), size: chunk.len() as u32 });
                rest = after;
            }
            held = rest.len();
            buffer.copy_within(filled - held..filled, 0);
        }
        opened.close()?;
        Ok(chunks)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Savings, Walk};

    #[test]
    fn the_cuts_are_those_of_the_fastcdc_crate() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut bytes = vec![0; 24 << 20];
        random.fill(&mut bytes);
        bytes[..1 << 20].iter_mut().for_each(|byte| *byte &= 1);
        bytes[..100_000].fill(0);
        for mean in [256, 258, 999, 4096, 16 << 10, 100_001, 4 << 20] {
            let chunker = Chunker::new(mean).unwrap();
            let Chunker { min, switch, max, masks: (strict, loose), .. } = chunker;
            for _ in 0..((64 << 20) / mean).min(5000) {
                let rest = &bytes[random.usize(..(300 * max).min(bytes.len() - max - 1))..];
                let rest = &rest[..if random.bool() { max + 1 } else { random.usize(..max) }];
                let (_, expected) =
                    v2020::cut(rest, min, switch, max, strict, loose, strict << 1, loose << 1);
                assert_eq!(chunker.cut(rest), expected, "mean {mean}");
            }
        }
    }

    #[test]
    fn reading_in_blocks_cuts_where_the_whole_file_would_be_cut() {
        let mut random = fastrand::Rng::with_seed(4);
        for mean in [256, 1000, 16 << 10, 100_000] {
            let mut bytes = vec![0; random.usize(1 << 20..2 << 20)];
            random.fill(&mut bytes[..500_000]);
            bytes.copy_within(..400_000, 600_001);
            let (chunker, mut rest, mut chunks) =
                (Chunker::new(mean).unwrap(), &bytes[..], Vec::new());
            while !rest.is_empty() {
                chunks.push(rest.split_off(..chunker.cut(rest)).unwrap());
            }
            let unique: std::collections::HashSet<_> = chunks.iter().collect();
            let unique_bytes: usize = unique.iter().map(|chunk| chunk.len()).sum();

            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, &bytes).unwrap();
            let report = Savings::new()
                .chunk_size(mean)
                .run(&Walk::new([file.path()]), |error| panic!("{error}"))
                .unwrap();
            assert_eq!(
                [report.chunks, report.unique_chunks, report.unique_chunk_bytes],
                [chunks.len(), unique.len(), unique_bytes].map(|count| count as u64),
            );
        }
    }
}
