//! The second reading, which scores the contents of each cluster against each other.
//!
//! A small cluster is one worker's task. A large cluster is read by all workers together. If its sets do
//! not fit in memory, it is compared one block at a time: a block stays in memory while all later
//! contents pass by.

use std::collections::VecDeque;

use super::contents::Content;
use super::join::{Join, Match, Wanted};
use super::options::Options;
use super::prefixes::PrefixIndex;
use super::sets::Sets;
use super::shingles::{ShingleBuffers, Shingler};
use crate::audit::{Audit, Reader};
use crate::error::Result;
use crate::halt::Halt;
use crate::pipeline::{Control, Phase};
use crate::quotes::Rereader;

/// Contents are read in portions, and memory is checked between them. A portion has one shingle for
/// this many bytes that the sets may take, so it fills about a quarter of them at worst.
const SET_BYTES_PER_SHINGLE: usize = 200;

/// The matches among contents.
#[derive(Default)]
pub(super) struct Compared {
    pub(super) matches: Vec<Match>,
    /// See [`Wanted::Chains`].
    pub(super) chains: Vec<Match>,
    /// The contents that could not be read again.
    pub(super) lost: Vec<u32>,
}

pub(super) struct Comparer<'a> {
    pub(super) options: &'a Options,
    pub(super) shingler: &'a Shingler,
    pub(super) rereader: &'a Rereader<'a>,
    pub(super) contents: &'a [Content],
    pub(super) wants_chains: bool,
}

type Buffers = (Vec<u8>, ShingleBuffers);

/// The contents of one cluster that are in memory, and what has been found so far.
struct Loaded {
    sets: Sets,
    /// The content of each set.
    contents: Vec<u32>,
    found: Compared,
    /// Why the lost contents could not be read.
    failures: Vec<Halt>,
}

/// Where the contents of a cluster are read: on one worker, or on all of them.
trait Loader {
    fn load(&mut self, comparer: &Comparer<'_>, contents: &[u32], into: &mut Loaded) -> Result<()>;

    fn control(&self) -> &Control;
}

impl Loader for (&mut Reader<'_>, &mut Buffers) {
    fn load(&mut self, comparer: &Comparer<'_>, contents: &[u32], into: &mut Loaded) -> Result<()> {
        contents
            .iter()
            .for_each(|&content| into.add(content, comparer.read(self.0, self.1, content)));
        Ok(())
    }

    fn control(&self) -> &Control {
        self.0.control
    }
}

impl Loader for Audit<'_> {
    fn load(&mut self, comparer: &Comparer<'_>, contents: &[u32], into: &mut Loaded) -> Result<()> {
        self.continue_phase(
            contents.iter().map(|&content| (content, comparer.bytes(&[content]))),
            |reader, buffers, content| {
                (content, comparer.read(reader, buffers, content).map(Vec::from))
            },
            |(content, shingles)| {
                into.add(content, shingles);
                Ok(())
            },
        )
    }

    fn control(&self) -> &Control {
        &self.control
    }
}

impl Loaded {
    fn add(&mut self, content: u32, shingles: Result<impl AsRef<[u64]>, Vec<Halt>>) {
        match shingles {
            Ok(shingles) => {
                self.sets.push(shingles.as_ref());
                self.contents.push(content);
            }
            Err(failures) => {
                self.failures.extend(failures);
                self.found.lost.push(content);
            }
        }
    }

    fn truncate(&mut self, len: usize) {
        self.sets.truncate(len);
        self.contents.truncate(len);
    }
}

impl Comparer<'_> {
    /// Each cluster lists its contents in ascending order, so any references come first.
    pub(super) fn compare(&self, audit: &mut Audit<'_>, clusters: &[Vec<u32>]) -> Result<Compared> {
        let is_reference = |content: u32| self.contents[content as usize].is_reference;
        let clusters = clusters.iter().filter(|cluster| {
            let has_both = is_reference(cluster[0]) && !is_reference(cluster[cluster.len() - 1]);
            has_both || !self.options.has_reference()
        });
        let total_bytes = Some(clusters.clone().map(|cluster| self.bytes(cluster)).sum());
        let (small, large): (Vec<_>, Vec<_>) =
            clusters.partition(|cluster| self.portion_len(cluster.iter()) == cluster.len());

        let (mut all, mut all_failures) = (Compared::default(), Vec::new());
        let mut keep = |(found, failures): (Compared, Vec<Halt>)| {
            all.matches.extend(found.matches);
            all.chains.extend(found.chains);
            all.lost.extend(found.lost);
            all_failures.extend(failures);
        };
        audit.run_phase(
            Phase { name: "Comparing", total_bytes },
            small.into_iter().map(|cluster| (cluster, self.bytes(cluster))),
            |reader, buffers, cluster| self.compare_cluster(cluster, &mut (reader, buffers)),
            |compared| Ok(compared.map(&mut keep)?),
        )?;
        for cluster in large {
            keep(self.compare_cluster(cluster, audit)?);
        }
        let failures = all_failures.into_iter().map(|failure| (failure, 0));
        audit.continue_phase(failures, |_, (): &mut (), failure| failure, Err)?;
        Ok(all)
    }

    fn compare_cluster(
        &self,
        cluster: &[u32],
        loader: &mut impl Loader,
    ) -> Result<(Compared, Vec<Halt>)> {
        let sets = Sets::with_capacity(self.contents[cluster[0] as usize].shingles * 3 / 2);
        let mut loaded =
            Loaded { sets, contents: Vec::new(), found: Compared::default(), failures: Vec::new() };
        let mut pending = VecDeque::from(cluster.to_vec());
        while pending.front().is_some_and(|&first| self.can_be_original(first))
            && !loader.control().is_stopped()
        {
            loaded.truncate(0);
            self.fill(&mut loaded, &mut pending, self.options.max_set_bytes, loader)?;
            let block = loaded.contents.len();
            let mut originals: Vec<usize> =
                (0..block).filter(|&set| self.can_be_original(loaded.contents[set])).collect();
            let first_copy = if self.options.has_reference() { originals.len() } else { 0 };
            let is_taken = self.join(&mut loaded, &originals, first_copy, loader.control());
            originals.retain(|&set| !is_taken[set]);

            let references =
                pending.partition_point(|&later| self.contents[later as usize].is_reference);
            let mut later = pending.split_off(references);
            while !later.is_empty() && !loader.control().is_stopped() {
                loaded.truncate(block);
                let max_bytes = self.set_bytes(&loaded) + self.options.max_set_bytes / 2;
                self.fill(&mut loaded, &mut later, max_bytes, loader)?;
                let is_taken = self.join(&mut loaded, &originals, block, loader.control());
                let untaken = (block..is_taken.len()).filter(|&set| !is_taken[set]);
                pending.extend(untaken.map(|set| loaded.contents[set]));
            }
        }
        Ok((loaded.found, loaded.failures))
    }

    /// Loads contents from the front of `pending`, until the sets take more than `max_bytes`.
    fn fill(
        &self,
        loaded: &mut Loaded,
        pending: &mut VecDeque<u32>,
        max_bytes: usize,
        loader: &mut impl Loader,
    ) -> Result<()> {
        while !pending.is_empty()
            && self.set_bytes(loaded) <= max_bytes
            && !loader.control().is_stopped()
        {
            let portion: Vec<u32> = pending.drain(..self.portion_len(pending.iter())).collect();
            loader.load(self, &portion, loaded)?;
        }
        Ok(())
    }

    /// Matches the sets `originals` with the sets from `first_copy` on. Returns for each set whether a
    /// group has taken it as a copy.
    fn join(
        &self,
        Loaded { sets, contents, found, .. }: &mut Loaded,
        originals: &[usize],
        first_copy: usize,
        control: &Control,
    ) -> Vec<bool> {
        let join = Join { sets, min_score: self.options.min_score, control };
        let wanted = if self.options.pairs { Wanted::Pairs } else { Wanted::Groups };
        let matches = join.matches(wanted, originals.iter().copied(), first_copy..sets.len());
        let mut is_taken = vec![false; sets.len()];
        matches.iter().for_each(|found| is_taken[found.copy as usize] = wanted == Wanted::Groups);
        let of_contents = |Match { original, copy, score }| Match {
            original: contents[original as usize],
            copy: contents[copy as usize],
            score,
        };
        found.matches.extend(matches.into_iter().map(of_contents));
        if self.wants_chains && sets.len() > 2 {
            let chains = join.matches(Wanted::Chains, 0..sets.len(), 0..sets.len());
            found.chains.extend(chains.into_iter().map(of_contents));
        }
        is_taken
    }

    /// The shingles of `content`, from the first of its files that can still be read.
    fn read<'b>(
        &self,
        reader: &mut Reader<'_>,
        (bytes, buffers): &'b mut Buffers,
        content: u32,
    ) -> Result<&'b [u64], Vec<Halt>> {
        reader.control.advance(1, 0);
        let mut failures = Vec::new();
        for &file in &self.contents[content as usize].files {
            match self.rereader.text(reader, file, bytes) {
                Ok(text) => {
                    let path = self.rereader.inventory.path(file);
                    return Ok(self.shingler.shingles(&path, &text, buffers));
                }
                Err(failure) => failures.push(failure),
            }
        }
        Err(failures)
    }

    fn can_be_original(&self, content: u32) -> bool {
        self.contents[content as usize].is_reference || !self.options.has_reference()
    }

    /// How many of `contents` make one portion. That is at least one.
    fn portion_len<'c>(&self, contents: impl Iterator<Item = &'c u32>) -> usize {
        let mut room = self.options.max_set_bytes / SET_BYTES_PER_SHINGLE;
        let fitting = contents.map_while(|&content| {
            room.checked_sub(self.contents[content as usize].shingles).map(|left| room = left)
        });
        fitting.count().max(1)
    }

    fn set_bytes(&self, loaded: &Loaded) -> usize {
        PrefixIndex::bytes_with(&loaded.sets, self.options.min_score)
    }

    /// The bytes to read for `contents`.
    fn bytes(&self, contents: &[u32]) -> u64 {
        let files = contents.iter().map(|&content| self.contents[content as usize].files[0]);
        files.map(|file| self.rereader.inventory.size(file)).sum()
    }
}
