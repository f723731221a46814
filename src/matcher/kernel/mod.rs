//! The inner loop: which positions of a text might start a window that some pattern has.
//!
//! This folder holds all of the crate's `unsafe` code.
#![allow(unsafe_code)]

mod alphabet;
#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod filter;
mod hasher;
mod portable;
mod slots;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod vector;

pub(super) use alphabet::{Alphabet, Runs};
pub(super) use filter::{Filter, MAX_STRIDE, Method};
pub(super) use hasher::{WindowHasher, word_at};
pub(super) use slots::rows_for;

/// The most positions that one call looks at. Text and candidates then stay in the first cache.
pub(super) const PIECE: usize = 4096;
/// Vector kernels take the text in blocks of this size.
const BLOCK: usize = 64;
/// Kernels read up to the end of the last four blocks, and on for the windows that start in them.
const SLACK: usize = 5 * BLOCK;
/// A vector is stored whole even if only some of its lanes count.
const CAPACITY: usize = PIECE + 16;

/// The positions that passed a filter, in no fixed order, with the hashes of their windows.
#[derive(Debug)]
struct Found {
    positions: [u32; CAPACITY],
    hashes: [u32; CAPACITY],
    len: usize,
}

impl Default for Found {
    fn default() -> Self {
        Self { positions: [0; CAPACITY], hashes: [0; CAPACITY], len: 0 }
    }
}

#[cfg(target_arch = "x86_64")]
impl Found {
    fn drop_from(&mut self, end: usize) {
        let mut kept = 0;
        for at in 0..self.len {
            (self.positions[kept], self.hashes[kept]) = (self.positions[at], self.hashes[at]);
            kept += usize::from((self.positions[at] as usize) < end);
        }
        self.len = kept;
    }
}

/// A kernel's results, and the memory that it works in.
#[derive(Debug, Default)]
pub(super) struct Candidates {
    found: Box<Found>,
    #[cfg(target_arch = "x86_64")]
    steps: Box<vector::Steps>,
    /// A copy of the text's end, with room to read past it.
    padded: Vec<u8>,
}

impl Candidates {
    pub(super) fn positions(&self) -> &[u32] {
        &self.found.positions[..self.found.len]
    }

    pub(super) fn hashes(&self) -> &[u32] {
        &self.found.hashes[..self.found.len]
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum InstructionSet {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    Portable,
}

/// Holding one proves that this processor can run it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Kernel(InstructionSet);

impl Kernel {
    pub(super) const PORTABLE: Self = Self(InstructionSet::Portable);

    pub(super) fn avx512() -> Option<Self> {
        #[cfg(target_arch = "x86_64")]
        if avx512::is_available() {
            return Some(Self(InstructionSet::Avx512));
        }
        None
    }

    pub(super) fn avx2() -> Option<Self> {
        #[cfg(target_arch = "x86_64")]
        if avx2::is_available() {
            return Some(Self(InstructionSet::Avx2));
        }
        None
    }

    pub(super) fn instruction_set(self) -> InstructionSet {
        self.0
    }

    /// How many hashes one shuffle can pick from. `None` without vectors.
    pub(super) fn slots(self) -> Option<usize> {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => Some(avx512::SLOTS),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => Some(avx2::SLOTS),
            InstructionSet::Portable => None,
        }
    }

    /// Finds the candidates among the first `count` positions of `text` that are multiples of the
    /// filter's stride. Every window that was put in the filter is among them.
    pub(super) fn sift(self, filter: &Filter, text: &[u8], count: usize, out: &mut Candidates) {
        let Candidates { found, padded, .. } = out;
        let text = with_slack(text, count, padded);
        match self.0 {
            // SAFETY: the variant exists only once its instructions were detected. `count` and the
            // length of `text` are checked above.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => unsafe {
                avx512::sift(filter, text, count, &mut out.steps, found)
            },
            // SAFETY: as for AVX-512.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => unsafe {
                avx2::sift(filter, text, count, &mut out.steps, found)
            },
            InstructionSet::Portable => portable::sift(filter, text, count, found),
        }
    }

    /// The edges, in order, of the stretches of positions that start one of `runs`, among the first
    /// `count` of `text`. `is_inside` counts the position before `text` as in a stretch.
    pub(super) fn edges<'out>(
        self,
        runs: &Runs,
        text: &[u8],
        count: usize,
        is_inside: bool,
        out: &'out mut Candidates,
    ) -> &'out [u32] {
        let Candidates { found, padded, .. } = out;
        let text = with_slack(text, count, padded);
        match self.0 {
            // SAFETY: as in `sift`.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => unsafe { avx512::edges(runs, text, count, is_inside, found) },
            // SAFETY: as in `sift`.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => unsafe { avx2::edges(runs, text, count, is_inside, found) },
            InstructionSet::Portable => portable::edges(runs, text, count, is_inside, found),
        }
        out.positions()
    }
}

/// `text`, or a copy of it, with at least `count + SLACK` bytes.
fn with_slack<'a>(text: &'a [u8], count: usize, padded: &'a mut Vec<u8>) -> &'a [u8] {
    assert!(count <= PIECE);
    text.get(..count + SLACK).unwrap_or_else(|| {
        padded.clear();
        padded.extend_from_slice(text);
        padded.resize(count + SLACK, 0);
        padded
    })
}

/// Starts loading `items[index]` into the cache.
#[inline]
pub(super) fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch never faults, whatever its address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(index).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, index);
}

/// Runs a plain loop, compiled for the best instructions to hand. `work` must be inlined.
#[inline(always)]
pub(super) fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f,avx512bw,bmi1,bmi2")]
        fn with_avx512<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        #[target_feature(enable = "avx2,bmi1,bmi2")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        if avx512::is_available() {
            // SAFETY: the instructions were just detected.
            return unsafe { with_avx512(work) };
        } else if avx2::is_available() {
            // SAFETY: likewise.
            return unsafe { with_avx2(work) };
        }
    }
    work()
}
