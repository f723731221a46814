//! Records which search routines run, in test builds only.
//!
//! Every routine gives the same answers, so a test of answers alone would pass even if a fallback
//! had done all the work. Each routine therefore records itself on entry.
#![cfg(test)]

use std::cell::RefCell;
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Routine {
    Packed {
        lanes: usize,
    },
    Dense {
        lanes: usize,
    },
    Shuffled {
        lanes: usize,
    },
    Portable,
    /// The search for the edges of words. The portable kernel counts as one lane.
    Edges {
        lanes: usize,
    },
    RabinKarp,
    Memmem,
}

thread_local! {
    static RECORDED: RefCell<BTreeSet<Routine>> = const { RefCell::new(BTreeSet::new()) };
}

pub(super) fn record(routine: Routine) {
    RECORDED.with_borrow_mut(|recorded| recorded.insert(routine));
}

/// The distinct routines that `work` runs on this thread, in the order of their declaration.
pub(super) fn routines_run_by(work: impl FnOnce()) -> Vec<Routine> {
    RECORDED.take();
    work();
    RECORDED.take().into_iter().collect()
}
