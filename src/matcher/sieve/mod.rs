//! The default engine: one short window hash for each class of lengths, in place of one full roll
//! for each length.

mod class;
mod index;
mod plan;
mod prior;
mod windows;

use std::ops::Range;

use super::hits::Hits;
use super::kernel::Kernel;
use super::strings::Strings;
use class::{Class, ClassState, Workspace};

#[derive(Debug)]
pub(super) struct Sieve {
    classes: Vec<Class>,
}

#[derive(Debug, Default)]
pub(super) struct SieveState {
    classes: Vec<ClassState>,
    workspace: Workspace,
}

impl SieveState {
    pub(super) fn forget_text(&mut self) {
        self.classes.iter_mut().for_each(ClassState::forget_text);
    }
}

impl Sieve {
    pub(super) fn new(keys: &Strings, kernel: Kernel) -> Self {
        let plans = plan::plan(keys, kernel);
        Self { classes: plans.into_iter().map(|plan| Class::new(keys, plan, kernel)).collect() }
    }

    /// Adds the occurrences that begin in `starts`, unless `hits` overflows.
    pub(super) fn find(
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
