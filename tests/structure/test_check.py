"""Each rule of check.py fails on a small crate that breaks it, and on no crate that only looks as if it did."""

import tempfile
import unittest
from pathlib import Path

from check import violations

CLEAN = {
    "lib.rs": "mod sys;\n\nmod low;\nmod peer;\n\nmod high;\n\npub use high::High;\npub use low::A;",
    "sys.rs": "#[cfg(unix)] use std::os::unix::fs::MetadataExt; use rustix::fs;",
    "low/mod.rs": "mod a; mod b; pub use a::A; pub use b::B;",
    "low/a.rs": "use super::b::B; pub struct A(B);",
    "low/b.rs": "pub struct B;",
    "peer.rs": "pub struct Peer;",
    "high.rs": "use crate::low::{self, A}; pub struct High(A, low::B);",
}


def check(changes: dict[str, str]) -> list[str]:
    with tempfile.TemporaryDirectory() as root:
        for name, source in (CLEAN | changes).items():
            path = Path(root, "src", name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(source)
        return violations(Path(root))


class Rules(unittest.TestCase):
    def assert_only(self, changes: dict[str, str], *words: str) -> None:
        found = check(changes)
        self.assertEqual(len(found), 1, found)
        for word in words:
            self.assertIn(word, found[0])

    def test_a_clean_crate_passes(self) -> None:
        self.assertEqual(check({}), [])

    def test_a_circle_is_found_however_it_is_written(self) -> None:
        for source in ("use super::a::A;", "use crate::{low::{a::{A as Other}}};", "use super::a::*;",
                       "fn f() { super::a::A::new(); }", "use super::a as x; fn f(_: x::A) {}", "use crate::A;",
                       "mod inner { use super::super::a::A; }", "fn f<'a>(_: &'a crate::A, _: &'a u8) {}",
                       "macro_rules! m { ($name:ident) => { mod $name { use super::super::a::A; } }; }",
                       "const C: char = '\"'; use crate::A; const D: char = '\"';"):
            with self.subTest(source):
                self.assert_only({"low/b.rs": f"pub struct B;\n{source}"}, "circle", "src/low/a.rs:1", "src/low/b.rs:2")

    def test_a_longer_circle_through_a_glob_re_export(self) -> None:
        changes = {"low/mod.rs": "mod a; mod b; mod inner; pub use a::A; pub use b::B;",
                   "low/b.rs": "pub struct B(super::inner::C);",
                   "low/inner/mod.rs": "mod c; pub use c::*;", "low/inner/c.rs": "pub struct C(crate::A);"}
        self.assert_only(changes, "circle", "low/a.rs", "low/b.rs", "low/inner/c.rs")

    def test_comments_strings_and_test_modules_are_ignored(self) -> None:
        for source in ("// use crate::A;", "/// [`crate::High`]", "/* /* */ use crate::A; */",
                       'const S: &str = "\\" crate::A";', 'const S: &str = r#"" rustix::fs "#;',
                       "#[cfg(test)] mod tests { fn f() {} use crate::High; use std::os::unix; }",
                       "#[cfg(test)] mod tests;", "pub(in crate::low) fn f() {}"):
            with self.subTest(source):
                self.assertEqual(check({"low/b.rs": f"pub struct B;\n{source}"}), [])

    def test_a_child_may_not_import_from_its_mod_rs(self) -> None:
        for source in ("use super::B;", "use crate::low::B;", "fn f(_: super::B) {}"):
            with self.subTest(source):
                self.assert_only({"low/a.rs": f"{source} pub struct A;"}, "src/low/a.rs:1", "src/low/mod.rs")

    def test_a_module_may_use_only_earlier_groups(self) -> None:
        self.assert_only({"peer.rs": "use crate::High;"}, "src/peer.rs:1", "`high`")
        self.assert_only({"peer.rs": "use crate::low::B;"}, "src/peer.rs:1", "`low`")

    def test_the_system_stays_in_sys(self) -> None:
        for source in ("use rustix::fs;", "use std::{fs, os::unix};", "fn f() { signal_hook::flag::register(); }",
                       "#[cfg(unix)] fn f() {}", '#[cfg(not(target_os = "linux"))] fn f() {}',
                       "const W: bool = cfg!(windows);", "#[cfg_attr(unix, inline)] fn f() {}"):
            with self.subTest(source):
                self.assert_only({"peer.rs": source}, "src/peer.rs:1", "belongs in src/sys")
