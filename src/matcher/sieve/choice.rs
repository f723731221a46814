//! Chooses and hashes the windows that represent the keys of one class, on all threads.

use rayon::prelude::*;

use super::plan::{ClassPlan, WindowRule};
use super::runs::{self, RUN_BYTES};
use super::sample::sample_evenly;
use super::windows::WindowCounts;
use crate::matcher::kernel::{Alphabet, WindowHasher};
use crate::matcher::large::zeroed;
use crate::matcher::strings::Strings;

/// Counting the windows of more keys than this hardly improves the choice of windows.
const MAX_COUNTED_KEYS: usize = 1 << 17;
const KEYS_PER_TASK: usize = 4096;

/// The windows that represent the keys: `stride` windows for each key, in the order of the keys.
pub(super) struct ChosenWindows {
    pub(super) hashes: Vec<u32>,
    pub(super) offsets: Vec<u16>,
    pub(super) alphabet: Alphabet,
    /// The bytes that the windows end in, if they were chosen to end in few.
    pub(super) last_bytes: Option<Alphabet>,
    /// The hashes, before [salting](runs::salt), of the windows that are salted in `hashes`. The
    /// filter needs them too, because kernels know nothing of salts.
    pub(super) unsalted_hashes: Vec<u32>,
}

pub(super) fn choose_windows(
    keys: &Strings,
    plan: &ClassPlan,
    hasher: &WindowHasher,
) -> ChosenWindows {
    let (stride, prefers_digit) =
        (plan.shape.stride, plan.windows == WindowRule::RarestEndingInDigit);
    let counted = sample_evenly(&plan.key_ids, MAX_COUNTED_KEYS).map(|key| keys.get(key));
    let counts =
        (plan.windows != WindowRule::First).then(|| WindowCounts::new(hasher.width(), counted, 1));
    let mut hashes = zeroed(plan.key_ids.len() * stride);
    let mut offsets = zeroed(hashes.len());
    let choose = |(key_ids, hashes, offsets): (&[u32], &mut [u32], &mut [u16])| {
        let (mut alphabet, mut sums, mut unsalted_hashes) =
            (plan.alphabet.clone().unwrap_or(Alphabet::EMPTY), Vec::new(), Vec::new());
        let mut last_bytes = Alphabet::EMPTY;
        for ((&key, hashes), offsets) in
            key_ids.iter().zip(hashes.chunks_mut(stride)).zip(offsets.chunks_mut(stride))
        {
            let key_bytes = keys.get(key);
            match &counts {
                Some(counts) => {
                    let rarest = if prefers_digit {
                        counts.rarest(key_bytes, &mut sums, |last| last.is_ascii_digit())
                    } else {
                        counts.rarest(key_bytes, &mut sums, |_| true)
                    };
                    offsets
                        .iter_mut()
                        .zip(rarest.for_stride(stride))
                        .for_each(|(offset, window)| *offset = window.offset());
                }
                None => offsets.iter_mut().zip(0..).for_each(|(offset, first)| *offset = first),
            }
            for (hash, &offset) in hashes.iter_mut().zip(&*offsets) {
                let window = &key_bytes[offset.into()..][..hasher.width()];
                let (plain, salt) = hash_and_salt(hasher, key_bytes, offset);
                *hash = plain ^ salt;
                last_bytes.extend(&window[window.len() - 1..]);
                unsalted_hashes.extend((salt != 0).then_some(plain));
                if plan.alphabet.is_none() {
                    alphabet.extend(window);
                }
            }
        }
        (alphabet, (last_bytes, unsalted_hashes))
    };
    let tasks = (
        plan.key_ids.par_chunks(KEYS_PER_TASK),
        hashes.par_chunks_mut(KEYS_PER_TASK * stride),
        offsets.par_chunks_mut(KEYS_PER_TASK * stride),
    );
    let (alphabets, (last_bytes, unsalted_hashes)): (Vec<_>, (Vec<_>, Vec<_>)) =
        tasks.into_par_iter().map(choose).unzip();
    let alphabet = alphabets.into_iter().fold(Alphabet::EMPTY, Alphabet::union);
    let last_bytes =
        prefers_digit.then(|| last_bytes.into_iter().fold(Alphabet::EMPTY, Alphabet::union));
    ChosenWindows {
        hashes,
        offsets,
        alphabet,
        last_bytes,
        unsalted_hashes: unsalted_hashes.concat(),
    }
}

/// The window at `offset` is indexed under the XOR of the two results.
#[inline]
pub(super) fn hash_and_salt(hasher: &WindowHasher, key_bytes: &[u8], offset: u16) -> (u32, u32) {
    let salt =
        if hasher.width() >= RUN_BYTES { runs::salt(key_bytes, offset.into()) } else { None };
    (hasher.hash(&key_bytes[offset.into()..]), salt.unwrap_or(0))
}
