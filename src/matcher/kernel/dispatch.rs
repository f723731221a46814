//! Chooses a kernel for this processor, and wraps the kernel's `unsafe` functions in safe ones.

use super::alphabet::AlphabetTest;
use super::filter::Filter;
use super::output::Output;
use super::portable;
use super::sizes::{OVERREAD_BYTES, PIECE_BYTES};
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512, vector};

/// The results of a kernel's latest call, and the kernel's working memory.
#[derive(Debug, Default)]
pub(in crate::matcher) struct Candidates {
    output: Box<Output>,
    #[cfg(target_arch = "x86_64")]
    buffers: Box<vector::Buffers>,
    /// A copy of the end of the text, followed by zeros for the kernel to read.
    padded: Vec<u8>,
}

impl Candidates {
    pub(in crate::matcher) fn positions(&self) -> &[u32] {
        &self.output.positions[..self.output.len]
    }

    pub(in crate::matcher) fn hashes(&self) -> &[u32] {
        &self.output.hashes[..self.output.len]
    }
}

#[derive(Clone, Copy, Debug)]
pub(in crate::matcher) enum InstructionSet {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    Portable,
}

/// A kernel that this processor can run. The constructors check that, and the `unsafe` calls rely
/// on it.
#[derive(Clone, Copy, Debug)]
pub(in crate::matcher) struct Kernel(InstructionSet);

impl Kernel {
    pub(in crate::matcher) const PORTABLE: Self = Self(InstructionSet::Portable);

    pub(in crate::matcher) fn avx512() -> Option<Self> {
        #[cfg(target_arch = "x86_64")]
        if avx512::is_available() {
            return Some(Self(InstructionSet::Avx512));
        }
        None
    }

    pub(in crate::matcher) fn avx2() -> Option<Self> {
        #[cfg(target_arch = "x86_64")]
        if avx2::is_available() {
            return Some(Self(InstructionSet::Avx2));
        }
        None
    }

    pub(in crate::matcher) fn instruction_set(self) -> InstructionSet {
        self.0
    }

    /// How many hashes one shuffle can choose among. `None` for the portable kernel.
    pub(in crate::matcher) fn slots(self) -> Option<usize> {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => Some(avx512::SLOTS),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => Some(avx2::SLOTS),
            InstructionSet::Portable => None,
        }
    }

    /// Tests the windows that start at the first `count` positions of `text`, at multiples of the
    /// filter's stride. Every window that is in the filter ends up in `out`, and a few others may.
    /// `count` must be at most [`PIECE_BYTES`].
    pub(in crate::matcher) fn find_candidates(
        self,
        filter: &Filter,
        text: &[u8],
        count: usize,
        out: &mut Candidates,
    ) {
        let Candidates { output, padded, .. } = out;
        let text = with_overread_room(text, count, padded);
        match self.0 {
            // SAFETY: the variant exists only if its instructions were detected.
            // `with_overread_room` has checked `count` and the length of `text`.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => unsafe {
                avx512::find_candidates(filter, text, count, &mut out.buffers, output)
            },
            // SAFETY: as for AVX-512.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => unsafe {
                avx2::find_candidates(filter, text, count, &mut out.buffers, output)
            },
            InstructionSet::Portable => portable::find_candidates(filter, text, count, output),
        }
    }

    /// Among the first `count` positions of `text`, finds in order those where the result of
    /// `alphabet_test` changes. `is_inside` stands for the result at the position before `text`.
    ///
    /// With letters as the alphabet and a width of 3, the text `a word b` gives 2 and 4: only the
    /// windows at 2 and 3 are all letters.
    pub(in crate::matcher) fn find_edges<'out>(
        self,
        alphabet_test: &AlphabetTest,
        text: &[u8],
        count: usize,
        is_inside: bool,
        out: &'out mut Candidates,
    ) -> &'out [u32] {
        let Candidates { output, padded, .. } = out;
        let text = with_overread_room(text, count, padded);
        match self.0 {
            // SAFETY: as in `find_candidates`.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => unsafe {
                avx512::find_edges(alphabet_test, text, count, is_inside, output)
            },
            // SAFETY: as in `find_candidates`.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => unsafe {
                avx2::find_edges(alphabet_test, text, count, is_inside, output)
            },
            InstructionSet::Portable => {
                portable::find_edges(alphabet_test, text, count, is_inside, output)
            }
        }
        out.positions()
    }

    /// Appends a bit for each of the first `count` positions of `text` to `out`, in whole words. The
    /// bit is set if the position passes `test`. `padded` is working memory.
    pub(in crate::matcher) fn mark_windows(
        self,
        test: &AlphabetTest,
        text: &[u8],
        count: usize,
        padded: &mut Vec<u8>,
        out: &mut Vec<u64>,
    ) {
        let text = with_overread_room(text, count, padded);
        match self.0 {
            // SAFETY: as in `find_candidates`.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => unsafe { avx512::mark_windows(test, text, count, out) },
            // SAFETY: as in `find_candidates`.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => unsafe { avx2::mark_windows(test, text, count, out) },
            InstructionSet::Portable => portable::mark_windows(test, text, count, out),
        }
    }
}

/// Returns `text`, or a copy of it padded with zeros, with at least `count + OVERREAD_BYTES` bytes.
fn with_overread_room<'a>(text: &'a [u8], count: usize, padded: &'a mut Vec<u8>) -> &'a [u8] {
    assert!(count <= PIECE_BYTES);
    text.get(..count + OVERREAD_BYTES).unwrap_or_else(|| {
        padded.clear();
        padded.extend_from_slice(text);
        padded.resize(count + OVERREAD_BYTES, 0);
        padded
    })
}

/// Runs `work`, a plain loop, compiled for the widest vectors that this processor has. The closure
/// must be marked `#[inline(always)]`, or it is compiled without them.
#[inline(always)]
pub(in crate::matcher) fn vectorized<T>(work: impl FnOnce() -> T) -> T {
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
            // SAFETY: the instructions were just detected.
            return unsafe { with_avx2(work) };
        }
    }
    work()
}
