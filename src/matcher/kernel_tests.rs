//! The tests that run once for each kernel, and check that no fallback produced the answer.
//!
//! They have no `#[test]` attribute, because the standard test harness cannot skip a test at run
//! time. `tests/kernels.rs` runs them: `cargo test --test kernels`.

use super::boundary::Boundary;
use super::compiled::Matcher;
use super::engine::Engine;
use super::kernel::{self, Kernel, Method};
use super::trace::{Routine, routines_run_by};
use super::{sieve, words};

/// The engines that force a kernel, each with the number of lanes in that kernel's vectors.
pub(crate) const KERNELS: [TestedKernel; 3] = [
    TestedKernel { engine: Engine::Avx512, lanes: 16 },
    TestedKernel { engine: Engine::Avx2, lanes: 8 },
    TestedKernel { engine: Engine::Portable, lanes: 1 },
];

type Test = fn(TestedKernel);

pub(crate) const TESTS: [(&str, Test); 7] = [
    ("a_full_filter_passes_every_position", kernel::tests::a_full_filter_passes_every_position),
    (
        "every_shape_agrees_with_a_naive_search",
        sieve::tests::every_shape_agrees_with_a_naive_search,
    ),
    ("padded_numbers_are_each_found_once", sieve::tests::padded_numbers_are_each_found_once),
    ("only_costly_text_falls_back", sieve::tests::only_costly_text_falls_back),
    ("words_agree_with_splitting", words::tests::words_agree_with_splitting),
    ("a_forced_kernel_does_all_the_work", a_forced_kernel_does_all_the_work),
    ("a_forced_kernel_finds_whole_words", a_forced_kernel_finds_whole_words),
];

#[derive(Clone, Copy, Debug)]
pub(crate) struct TestedKernel {
    pub(crate) engine: Engine,
    pub(super) lanes: usize,
}

impl TestedKernel {
    pub(super) fn kernel(self) -> Kernel {
        self.engine.kernel().expect("a kernel that cannot run is skipped")
    }

    /// Each method that the kernel has for `stride`, with the routine that must run for it.
    pub(super) fn methods(self, stride: usize) -> Vec<(Method, Routine)> {
        let lanes = self.lanes;
        if lanes == 1 {
            return vec![(Method::Packed, Routine::Portable)];
        }
        let slots = self.kernel().slots().expect("a vector kernel can shuffle");
        let mut methods = vec![
            (Method::Packed, Routine::Packed { lanes }),
            (Method::Shuffled { slots }, Routine::Shuffled { lanes }),
        ];
        if stride >= Method::MIN_DENSE_STRIDE {
            methods.push((Method::Dense, Routine::Dense { lanes }));
        }
        methods
    }
}

/// Even a single pattern must not go to `memmem`.
fn a_forced_kernel_does_all_the_work(tested: TestedKernel) {
    let own: Vec<Routine> = tested.methods(16).into_iter().map(|(_, routine)| routine).collect();
    let mut rng = fastrand::Rng::with_seed(1);
    for (count, len) in [(1, 12), (20, 6), (3000, 9), (3000, 50)] {
        let mut string = |len| (0..len).map(|_| rng.alphanumeric()).collect::<String>();
        let patterns: Vec<String> = (0..count).map(|_| string(len)).collect();
        let text = format!("{} {} {}", string(5000), patterns[0], string(5000));
        let matcher = Matcher::builder().engine(tested.engine).build(&patterns).unwrap();
        let ran = routines_run_by(|| assert_eq!(matcher.find_all(&text)[0].offset, 5001));
        assert!(
            !ran.is_empty() && ran.iter().all(|routine| own.contains(routine)),
            "{count} patterns of {len} bytes ran {ran:?}"
        );
    }
}

fn a_forced_kernel_finds_whole_words(tested: TestedKernel) {
    let builder = Matcher::builder().engine(tested.engine).boundary(Boundary::Word);
    let matcher = builder.build(["gets", "strcpy"]).unwrap();
    let ran = routines_run_by(|| assert_eq!(matcher.find_all("fgets(); gets()").len(), 1));
    assert_eq!(ran, [Routine::Edges { lanes: tested.lanes }]);
}
