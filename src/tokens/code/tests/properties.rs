//! What must hold for any text.

use bstr::ByteSlice;
use fastrand::Rng;

use super::notation::{Documents, mode, unmarked};
use super::samples::SAMPLES;
use crate::tokens::code::languages::LanguageId;
use crate::tokens::code::scanner::Mode;
use crate::tokens::code::syntax::Trait;
use crate::tokens::code::tables::Tables;
use crate::tokens::kind::Kind;
use crate::tokens::lexer::Lexeme;

/// A jumble of parts of `sample`, and of bytes that mean something in most languages.
fn jumble(sample: &[u8], random: &mut Rng) -> Vec<u8> {
    let others: Vec<&[u8]> =
        b"\n|\n| |\\|\"|'|{|}|(|1|.|e|\xFF|\xC3\xA9|\0|<<A|\nA\n|CPD-OFF |CPD-ON "
            .split_str("|")
            .collect();
    let mut text = Vec::new();
    for _ in 0..random.usize(..12) {
        let start = random.usize(..sample.len());
        text.extend(sample[start..].iter().take(random.usize(..20)));
        text.extend(others[random.usize(..others.len())].iter().take(random.usize(..2) * 9));
    }
    text
}

#[test]
fn tokens_keep_their_order_and_their_lines() {
    let (mut random, mut documents) = (Rng::with_seed(1), Documents::new());
    for (file, sample) in SAMPLES {
        let sample = unmarked(sample);
        for _ in 0..500 {
            let (mode, text) = (mode(file, &sample), jumble(sample.as_bytes(), &mut random));
            let context = format!("{file} {:?}", text.as_bstr());
            let (mut lines, mut free) = (Vec::new(), 0);
            mode.scan(&text, |start, lexeme, _| {
                if lexeme != Lexeme::LineEnd {
                    assert!(start >= free, "{context}");
                    free =
                        if let Lexeme::Word { bytes, .. } = lexeme { bytes.end } else { start + 1 };
                    lines.push(text[..start].find_iter("\n").count());
                }
            });
            let document = documents.read(mode, &text);
            let line_of = |token| document.line_starts.partition_point(|&start| start <= token) - 1;
            let found: Vec<usize> = (0..document.tokens.len() as u32).map(line_of).collect();
            assert_eq!((found, document.kinds.len()), (lines.clone(), lines.len()), "{context}");

            let with_crlf = documents.read(mode, text.replace("\n", "\r\n"));
            assert_eq!(with_crlf.tokens, document.tokens, "{context}");
            assert_eq!(with_crlf.line_starts, document.line_starts, "{context}");
        }
    }
}

#[test]
fn comments_and_layout_change_no_token() {
    let (mut random, mut documents) = (Rng::with_seed(2), Documents::new());
    let shared = ["a", "if", "return", "1.5", "\"/* # '\"", "'\"'", "(b)", "+", "=", "{", "}", ";"];
    let slashes = ["/* it's \" */", "// it's \" /*\n", "/*\n*/"];
    for (file, own, comments) in [
        ("a.c", "a / b", &slashes[..]),
        ("a.cpp", "R\"(\")\"", &slashes),
        ("a.cs", "@\"\\\"", &slashes),
        ("a.java", "\"\"\"\n\"\"\"", &slashes),
        ("a.go", "`\\`", &slashes),
        ("a.rs", "& 'a", &["/* /* ' */ \" */", "// \"\n"]),
        ("a.ts", "= /'/ ; a / b / `${c}`", &slashes),
        ("a.php", "$a", &["# it's\n", "/* \" */"]),
        ("a.rb", "\"#{a}\"", &["# it's\n"]),
        ("a.sh", "$#", &["# it's\n"]),
        ("a.sql", "''''", &["-- it's\n", "/* \" */"]),
        ("a.lua", "[[']]", &["--[[ '\n]]", "-- \"\n"]),
    ] {
        let parts: Vec<&str> = shared.into_iter().chain([own]).collect();
        let gaps: Vec<&str> = comments.iter().copied().chain(["", "\t", "\n", "\r\n\n"]).collect();
        for _ in 0..100 {
            let chosen: Vec<&str> = (0..20).map(|_| parts[random.usize(..parts.len())]).collect();
            let words = || {
                chosen.iter().flat_map(|part| {
                    if *part == own { part.split(' ').collect() } else { vec![*part] }
                })
            };
            let spread: String = words()
                .map(|word| format!("{word} {} ", gaps[random.usize(..gaps.len())]))
                .collect();
            let [plain, spread] = [chosen.join(" "), spread].map(|text| {
                let document = documents.read(mode(file, ""), &text);
                (document.tokens, document.kinds)
            });
            assert_eq!(plain, spread, "{file} {chosen:?}");
        }
    }
}

#[test]
fn the_table_of_words_agrees_with_the_lists() {
    let lists = |id: LanguageId| id.row().keywords.iter().flat_map(|list| list.split_whitespace());
    let constants = |id: LanguageId| id.row().constants.split_whitespace();
    let mut words: Vec<String> = LanguageId::all()
        .flat_map(|(id, _)| lists(id).chain(constants(id)))
        .flat_map(|word| [word.into(), word.to_uppercase(), format!("{word}s"), word[1..].into()])
        .filter(|word| !word.is_empty())
        .collect();
    words.sort();
    words.dedup();
    for (id, language) in LanguageId::all() {
        let (keywords, constants): (Vec<_>, Vec<_>) =
            (lists(id).collect(), constants(id).collect());
        for word in &words {
            let is_same = |listed: &&str| {
                listed == word
                    || (language.has(Trait::AnyCase) && listed.eq_ignore_ascii_case(word))
            };
            let expected = if constants.iter().any(is_same) {
                Kind::Literal
            } else if keywords.iter().any(is_same) || language.has(Trait::Data) {
                Kind::Keyword
            } else {
                Kind::Name
            };
            for text in [word.clone(), format!("{word} and some more text")] {
                let found = Tables::of(id).word(text.as_bytes(), 0..word.len()).kind;
                assert_eq!(found, expected, "{} {word}", language.name);
            }
        }
    }
}

#[test]
fn a_word_has_one_number_in_every_language() {
    let (mut documents, text) = (Documents::new(), "if (class + naïve) return 12 ;");
    let plain = documents.read(Mode::Plain, text);
    assert!(plain.kinds.is_empty());
    for file in ["a.c", "a.py", "a.sql", "a.yml"] {
        assert_eq!(documents.read(mode(file, text), text).tokens, plain.tokens, "{file}");
    }
}
