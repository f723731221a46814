//! Which language a file has, and what the manual says of that.

use std::collections::HashSet;

use super::notation::mode;
use crate::tokens::code::languages::{COMMON_KEYWORDS, LanguageId};
use crate::tokens::code::scanner::Mode;
use crate::tokens::code::syntax::Trait;

#[test]
fn the_name_or_the_first_line_gives_the_language() {
    for (file, text, expected) in [
        ("src/MAIN.CPP", "", "C++"),
        ("a.d.ts", "", "TypeScript"),
        ("a.py", "#!/bin/sh", "Python"),
        ("makefile", "", "Make"),
        ("Dockerfile.test", "", "Dockerfile"),
        ("x/CMakeLists.txt", "", "CMake"),
        (".bashrc", "", "Shell"),
        ("run", "#! /bin/bash -e\r\n", "Shell"),
        ("run.cgi", "\u{FEFF}#!/usr/bin/perl5.36-x86_64 -w", "Perl"),
        ("run", "#!/usr/bin/env python3.11\n", "Python"),
        ("run", "#!/usr/bin/env -S -u A B=/c node --flag\n", "JavaScript"),
        ("run", "#!/usr/bin/env -Sruby -w\n", "Ruby"),
        ("a.h", "/*\n class of device\n*/\nint new, class, private;", "C"),
        ("a.h", "#pragma once\nnamespace a {\n", "C++"),
        ("a.h", "class A\n{\n  public:\n", "C++"),
        ("a.h", "@interface A : B\n", "Objective-C"),
        ("a.m", "#import \"a.h\"\n", "Objective-C"),
        ("a.m", "function a()\n", "MATLAB"),
        ("run", "#!/usr/bin/env\npython", ""),
        ("run", "#!/bin/other", ""),
        ("Dockerfile.md", "", ""),
        ("a.txt", "", ""),
        ("c", "", ""),
        ("", "", ""),
    ] {
        let found = if let Mode::Code(id) = mode(file, text) { id.row().name } else { "" };
        assert_eq!(found, expected, "{file} {text}");
    }
}

#[test]
fn no_two_languages_claim_one_name() {
    let mut seen = HashSet::new();
    for (_, language) in LanguageId::all() {
        let files = language.files.split_whitespace().map(str::to_lowercase);
        let programs = language.interpreters.split_whitespace().map(|name| format!("#!{name}"));
        files.chain(programs).for_each(|name| assert!(seen.insert(name.clone()), "{name}"));
    }
}

#[test]
fn the_manual_lists_the_table() {
    let quoted = |list: &str| if list.is_empty() { String::new() } else { format!("`{list}`") };
    let mut rows: Vec<String> = LanguageId::all()
        .map(|(_, language)| {
            let keywords = match language.keywords {
                _ if language.has(Trait::Data) => "all words",
                [COMMON_KEYWORDS, ..] => "common",
                _ => "own",
            };
            let imports = if language.imports.is_empty() { "" } else { "yes" };
            let (files, programs) = (quoted(language.files), quoted(language.interpreters));
            format!("| {} | {files} | {programs} | {keywords} | {imports} |", language.name)
        })
        .collect();
    rows.sort_by_key(|row| row.to_lowercase());
    let page = include_str!("../../../../docs/languages.md");
    let table = page.lines().skip_while(|line| !line.starts_with("| Language |")).skip(2);
    let listed: Vec<&str> = table.take_while(|line| line.starts_with('|')).collect();
    assert!(listed == rows, "docs/languages.md should have these rows:\n{}", rows.join("\n"));
}
