//! Runs every length class of a list of keys over a text.

use std::ops::Range;

use rayon::prelude::*;

use super::class::{ClassState, LengthClass, Workspace};
use super::plan;
use crate::matcher::hits::Hits;
use crate::matcher::kernel::Kernel;
use crate::matcher::strings::Strings;

#[derive(Debug)]
pub(in crate::matcher) struct Sieve {
    pub(super) classes: Vec<LengthClass>,
}

#[derive(Debug, Default)]
pub(in crate::matcher) struct SieveState {
    classes: Vec<ClassState>,
    workspace: Workspace,
}

impl SieveState {
    /// Must be called before each new text.
    pub(in crate::matcher) fn reset(&mut self) {
        self.classes.iter_mut().for_each(ClassState::reset);
    }
}

impl Sieve {
    pub(in crate::matcher) fn new(keys: &Strings, kernel: Kernel) -> Self {
        let plans = plan::plan(keys, kernel);
        Self {
            classes: plans
                .into_par_iter()
                .map(|plan| LengthClass::new(keys, plan, kernel))
                .collect(),
        }
    }

    /// Adds the occurrences that begin in `starts`, unless `hits` overflows.
    pub(in crate::matcher) fn find(
        &self,
        keys: &Strings,
        text: &[u8],
        starts: Range<usize>,
        state: &mut SieveState,
        hits: &mut Hits,
    ) {
        state.classes.resize_with(self.classes.len(), ClassState::default);
        for (class, class_state) in self.classes.iter().zip(&mut state.classes) {
            class.find(keys, text, starts.clone(), class_state, &mut state.workspace, hits);
        }
    }
}
