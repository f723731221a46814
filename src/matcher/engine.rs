//! The choice of search algorithm and processor instructions.

use super::kernel::{InstructionSet, Kernel};

/// How a [`Matcher`](crate::Matcher) searches. All engines find exactly the same occurrences.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The fastest engine that this processor can run.
    #[default]
    Auto,
    /// The default algorithm on AVX-512.
    Avx512,
    /// The default algorithm on AVX2.
    Avx2,
    /// The default algorithm without vector instructions.
    Portable,
    /// Textbook Rabin-Karp, with one rolling hash for each pattern length.
    Plain,
}

impl Engine {
    /// Whether this processor can run the engine.
    pub fn is_available(self) -> bool {
        self.kernel().is_some()
    }

    /// The engine that forces `kernel`.
    pub(super) fn of_kernel(kernel: Kernel) -> Self {
        match kernel.instruction_set() {
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => Self::Avx512,
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => Self::Avx2,
            InstructionSet::Portable => Self::Portable,
        }
    }

    pub(super) fn kernel(self) -> Option<Kernel> {
        match self {
            Self::Auto => Kernel::avx512().or_else(Kernel::avx2).or(Some(Kernel::PORTABLE)),
            Self::Avx512 => Kernel::avx512(),
            Self::Avx2 => Kernel::avx2(),
            Self::Portable | Self::Plain => Some(Kernel::PORTABLE),
        }
    }
}
