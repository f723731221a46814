//! Patterns as wide text inside binaries, and inside base64 and hex.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use rollscan::{Boundary, Matcher, MatcherBuilder};

use crate::common::Sandbox;
use crate::fixtures::{encode, noise};

fn offsets(builder: MatcherBuilder, pattern: &str, text: impl AsRef<[u8]>) -> Vec<u64> {
    builder.build([pattern]).unwrap().find_all(text).iter().map(|found| found.offset).collect()
}

#[test]
fn wide_text_is_found_once_in_either_order_at_any_offset() {
    let builder = || Matcher::builder().also_utf16(true);
    for pattern in ["key", "ключ", "日本 😀"] {
        for (label, padding) in [("utf-16le", 1), ("utf-16le", 2), ("utf-16be", 3)] {
            let text = [vec![0xFF; padding], encode(pattern, label), vec![0xFF]].concat();
            assert_eq!(offsets(builder(), pattern, &text), [padding as u64]);
            assert_eq!(offsets(Matcher::builder(), pattern, &text), [0; 0]);
            let amid = encode(&format!("\0{pattern} и{pattern}и\0"), label);
            assert_eq!(offsets(builder(), pattern, amid).len(), 2, "{pattern} {label}");
        }
    }
    assert_eq!(offsets(builder(), "a", b"\0a\0"), [1]);
}

#[test]
fn wide_text_has_case_and_boundaries() {
    let builder = || Matcher::builder().also_utf16(true).ignore_case(true);
    let wide = |text| encode(text, "utf-16le");
    assert_eq!(offsets(builder(), "key", wide("KeY")), [0]);
    assert_eq!(offsets(builder(), "сад", wide("САД Сад сад \u{461}ад")), [0, 8, 16]);
    assert_eq!(offsets(builder().boundary(Boundary::Word), "key", wide("keys akey key")), [20]);
    assert_eq!(offsets(builder().boundary(Boundary::Word), "key", b"ABk\0e\0y\0CD"), [2]);
    assert_eq!(offsets(builder().boundary(Boundary::Line), "key", wide("key \0key\r\n")), [10]);
}

#[test]
fn a_decoded_file_has_no_second_finding() {
    for label in ["utf-16le", "utf-16be"] {
        let sandbox = Sandbox::new();
        sandbox.write("f", encode("\u{FEFF}a key b\n", label));
        sandbox.write("g", [b"\x7FELF\0\0\0", &encode("key", label)[..], b"\xFF"].concat());
        sandbox.run("search --also utf16 key f g").is(0, "f:1:a key b\ng:@7:key\n");
    }
}

#[test]
fn base64_is_followed_across_line_breaks_and_blocks() {
    let token = "tok_0123456789abcdefghijklmnopqrstuvwxyz";
    let plain: Vec<u8> =
        (0..60).flat_map(|n| [noise(n, n as usize), token.into()].concat()).collect();
    let encoded = BASE64_STANDARD.encode(plain).into_bytes();
    for line_break in ["\n", "\r\n", "\n    ", "\\n"] {
        let sandbox = Sandbox::new();
        sandbox.write("f", encoded.chunks(64).collect::<Vec<_>>().join(line_break.as_bytes()));
        let search =
            |flags| sandbox.run(&format!("search {token} --json {flags} f")).records("match");
        assert_eq!((search("").len(), search("--also base64").len()), (0, 60));
        assert_eq!(search("--also base64 --buffer-size 13 -j3"), search("--also base64"));
    }
}

#[test]
fn both_together_find_wide_text_inside_base64() {
    let sandbox =
        Sandbox::with(&[("f", &BASE64_STANDARD.encode(encode("run secret now", "utf-16le")))]);
    sandbox.run("search secret --total --also base64 f").is(1, "0\n");
    sandbox.run("search secret --total --also utf16,base64 f").is(0, "1\n");
}

#[test]
fn base64_is_found_through_the_escapes_of_json() {
    let count =
        |pattern, text: &str| offsets(Matcher::builder().also_base64(true), pattern, text).len();
    for (pattern, plain) in [("??????", "u:??????"), (">>>?", "a>>>?>>>?b>>>?>>>>?")] {
        for skipped in 0..3 {
            let encoded = BASE64_STANDARD.encode(&plain[skipped..]);
            let expected = plain[skipped..].matches(pattern).count();
            for (slash, plus) in [(r"\/", "+"), (r"\\\/", "+"), (r"\u002f", r"\u002B")] {
                let text = encoded.replace('/', slash).replace('+', plus);
                assert_eq!(count(pattern, &text), expected, "{text}");
            }
        }
    }
}

#[test]
fn hex_is_found_in_either_case_and_across_lines() {
    let sandbox = Sandbox::with(&[("f", "0x6b6579 F6B6579\n6b6\n  579 4B4559 6b 6579\n")]);
    let search = |flags| sandbox.run(&format!("search key {flags} f"));
    search("--total").is(1, "0\n");
    assert_eq!(search("--also hex --json").numbers("offset"), [2, 10, 17]);
    assert_eq!(search("--also all --json").numbers("length"), [6, 6, 9]);
    search("--also hex -i --total").is(0, "4\n");
    search("--also hex --redact").is(0, "f:1:0x****** F******\nf:2:***\n");
}

#[test]
fn case_matters_inside_base64() {
    let builder = || Matcher::builder().also_base64(true).ignore_case(true).normalize(true);
    let count = |plain| offsets(builder(), "Café", BASE64_STANDARD.encode(plain)).len();
    assert_eq!(["Café", "Cafe\u{301}", "café", "CAFÉ"].map(count), [1, 1, 0, 0]);
}

#[test]
fn the_bits_beyond_a_line_break_must_match_too() {
    let count = |text| offsets(Matcher::builder().also_base64(true), "token", text).len();
    // The second text is `tokeo`.
    assert_eq!(["dG9rZW\n4=", "dG9rZW\n8=", "dG9rZW\n"].map(count), [1, 0, 0]);
}

#[test]
fn utf16_is_found_in_full_upper_case() {
    let sandbox = Sandbox::new();
    for (pattern, upper) in [("straße", "STRASSE"), ("yazılım", "YAZILIM")] {
        let units = upper.encode_utf16().flat_map(u16::to_le_bytes);
        sandbox.write("a", b"\x01\0\x02\xFF\xFF".iter().copied().chain(units).collect::<Vec<_>>());
        sandbox.run(&format!("search -i --also utf16 --total {pattern} a")).is(0, "1\n");
    }
}
