//! Cutting a file into chunks at points that its content chooses.

use std::fs::File;
use std::io::{self, Read};
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use fastcdc::v2020::{self, Normalization};

use super::chunk::Chunk;
use super::gear::Gear;
use super::segments::Segments;
use crate::audit::OpenFile;
use crate::error::{Error, Result};
use crate::halt::Halt;
use crate::helpers::{Helpers, IsCancelled};
use crate::sys::RangeReader;

/// The minimum size of one read.
const MIN_READ_BYTES: usize = 256 << 10;
/// A helper cuts at least this much at a time, and at least [`MIN_SEGMENT_CHUNKS`] of the largest
/// chunks. That keeps the part small that is read and cut twice, at the start of each segment.
const MIN_SEGMENT_BYTES: usize = if cfg!(test) { 1 << 10 } else { 16 << 20 };
const MIN_SEGMENT_CHUNKS: usize = 16;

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
        helpers: Option<&dyn Helpers>,
    ) -> Result<Vec<Chunk>, Halt> {
        let mut segments = helpers.and_then(|helpers| {
            Some(self.segments(helpers, opened.share_if_larger(self.segment_bytes())?))
        });
        let chunks = self.cut_all(
            buffer,
            |skipped, buffer| {
                opened.skip(skipped);
                opened.fill(buffer)
            },
            |cut, chunks| Some(segments.as_mut().map_or(0, |ahead| ahead.take_chunks(cut, chunks))),
        )?;
        opened.close()?;
        Ok(chunks)
    }

    fn segment_bytes(&self) -> u64 {
        MIN_SEGMENT_BYTES.max(MIN_SEGMENT_CHUNKS * self.max) as u64
    }

    fn segments<'a>(&self, helpers: &'a dyn Helpers, (file, size): (File, u64)) -> Segments<'a> {
        let chunker = self.clone();
        let cut_range = move |file: &File, range: Range<u64>, is_cancelled: IsCancelled<'_>| {
            let mut reader = RangeReader::new(file, range.start..size);
            let chunks = chunker.cut_all(
                &mut Vec::new(),
                |_, buffer| {
                    let count = (size - reader.position()).min(buffer.len() as u64) as usize;
                    reader.read_exact(&mut buffer[..count]).map(|()| count)
                },
                |cut, _| (range.start + cut < range.end && !is_cancelled()).then_some(0),
            );
            // The owner then reads the segment itself, and reports the error.
            chunks.unwrap_or_else(|_: io::Error| Vec::new())
        };
        let sizes = [self.segment_bytes(), self.max as u64];
        Segments::new(helpers, (file, size), sizes, Arc::new(cut_range))
    }

    /// Cuts the bytes that `fill` gives. That leaves out a number of bytes, and then fills a buffer
    /// as far as it can.
    ///
    /// `at_cut` is called with the offset of each chunk that is about to be cut. It may add chunks from
    /// there on itself, and returns their number of bytes, or `None` to stop.
    fn cut_all<E>(
        &self,
        buffer: &mut Vec<u8>,
        mut fill: impl FnMut(u64, &mut [u8]) -> Result<usize, E>,
        mut at_cut: impl FnMut(u64, &mut Vec<Chunk>) -> Option<u64>,
    ) -> Result<Vec<Chunk>, E> {
        buffer.resize(self.max + self.max.max(MIN_READ_BYTES), 0);
        let (mut chunks, mut held, mut is_end) = (Vec::new(), 0, false);
        let (mut offset, mut skipped) = (0, 0);
        while !is_end {
            let filled = held + fill(std::mem::take(&mut skipped), &mut buffer[held..])?;
            is_end = filled < buffer.len();
            let mut rest = &buffer[..filled];
            while rest.len() >= self.max || (is_end && !rest.is_empty()) {
                let Some(mut bytes) = at_cut(offset, &mut chunks) else { return Ok(chunks) };
                if bytes == 0 {
                    let chunk = Chunk::of(&rest[..self.cut(rest)]);
                    bytes = chunk.size.into();
                    chunks.push(chunk);
                }
                skipped = bytes.saturating_sub(rest.len() as u64);
                rest = &rest[(bytes - skipped) as usize..];
                offset += bytes;
            }
            held = rest.len();
            buffer.copy_within(filled - held..filled, 0);
        }
        Ok(chunks)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::helpers::testing::RandomHelpers;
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

    /// Checks the chunks of `bytes` with helpers, and returns how many bytes the helpers' chunks held.
    fn check_with_helpers(bytes: &[u8], mean: u64, seed: u64) -> u64 {
        let (chunker, mut rest, mut expected) = (Chunker::new(mean).unwrap(), bytes, Vec::new());
        while !rest.is_empty() {
            expected.push(Chunk::of(rest.split_off(..chunker.cut(rest)).unwrap()));
        }
        let mut file = tempfile::tempfile().unwrap();
        io::Write::write_all(&mut file, bytes).unwrap();
        let (helpers, mut unread, mut taken) = (RandomHelpers::new(seed), bytes, 0);
        let mut segments = chunker.segments(&helpers, (file, bytes.len() as u64));
        let chunks = chunker.cut_all(
            &mut Vec::new(),
            |skipped, buffer| {
                unread = &unread[skipped as usize..];
                unread.read(buffer)
            },
            |cut, chunks| Some(segments.take_chunks(cut, chunks)).inspect(|bytes| taken += bytes),
        );
        assert!(chunks.unwrap() == expected, "seed {seed}");
        taken
    }

    #[test]
    fn helpers_do_not_move_any_cut() {
        for seed in 0..60 {
            let (mut random, mut bytes) = (fastrand::Rng::with_seed(seed), Vec::new());
            for _ in 0..random.usize(1..8) {
                let period = random.choice([1, 1, 7, 1000, 1 << 19, 1 << 19]).unwrap();
                let mut unit = vec![0; period];
                random.fill(&mut unit[1..]);
                bytes.extend(unit.iter().cycle().take(random.usize(..1 << 19)));
            }
            check_with_helpers(&bytes, random.choice([256, 258, 999, 8192]).unwrap(), seed);
        }
    }

    #[test]
    fn helpers_cut_most_of_random_bytes_and_of_zeros_that_follow_them() {
        for random_bytes in [4 << 20, 12_345] {
            let mut bytes = vec![0; 4 << 20];
            fastrand::Rng::with_seed(5).fill(&mut bytes[..random_bytes]);
            assert!(check_with_helpers(&bytes, 256, 6) > 2 << 20, "{random_bytes}");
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
                .threads(3)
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
