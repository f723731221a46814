//! Scanned text that is not plain UTF-8.

use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use crate::common::{Run, Sandbox};
use crate::fixtures::{encode, noise};

fn search(content: impl AsRef<[u8]>, arguments: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("f", content);
    sandbox.run(&format!("search {arguments} f"))
}

fn places(content: impl AsRef<[u8]>, arguments: &str) -> Vec<(u64, u64)> {
    let run = search(content, &format!("--json {arguments}"));
    run.numbers("offset").into_iter().zip(run.numbers("length")).collect()
}

/// Words, the patterns among them first, and the code pages that can hold them.
const LANGUAGES: [(&str, &[&str]); 9] = [
    (
        "café señor Größe déjà garçon für über where the",
        &["windows-1252", "iso-8859-15", "macintosh"],
    ),
    ("żółty gęś Łódź się że będzie jest może", &["windows-1250", "iso-8859-2"]),
    ("ağaç şifre güneş için değil çok bir", &["windows-1254"]),
    (
        "пароль ключ Привет это было очень хорошо сегодня",
        &["windows-1251", "koi8-r", "ibm866", "iso-8859-5"],
    ),
    ("κλειδί νερό Καλημέρα είναι και που για", &["windows-1253", "iso-8859-7"]),
    ("秘密 パスワード 表示 これは です ありがとう 日本語", &["shift_jis", "euc-jp"]),
    ("密码 钥匙 联通 我们 这个 没有 中国", &["gbk", "gb18030"]),
    ("密碼 鑰匙 功能 我們 這個 沒有 台灣", &["big5"]),
    ("비밀 열쇠 암호 그리고 입니다 우리는 한국어", &["euc-kr"]),
];

/// What must not depend on the encoding.
fn lines_and_patterns(run: &Run) -> Vec<[Value; 5]> {
    let records = run.records("match").into_iter().chain(run.records("context"));
    records
        .map(|record| {
            ["line", "column", "pattern", "match", "text"].map(|name| record[name].clone())
        })
        .collect()
}

#[test]
fn the_same_text_in_each_encoding_gives_the_same_lines_and_patterns() {
    let mut rng = fastrand::Rng::with_seed(3);
    for round in 0..5 * LANGUAGES.len() {
        let (words, code_pages) = LANGUAGES[round % LANGUAGES.len()];
        let words: Vec<&str> = words.split(' ').chain(["token", "x=1"]).collect();
        let mut text = format!("{} token\n", words[0]);
        // Some texts are longer than the stretches that are decoded at once.
        for _ in 0..[0, 3, 40, 400, 12_000][round / LANGUAGES.len()] {
            text += rng.choice(&words).unwrap();
            text += rng.choice([" ", " ", " ", ", ", "\n", "\r\n"]).unwrap();
        }
        let sandbox = Sandbox::with(&[("list", &(words[..3].join("\n") + "\ntoken"))]);
        let flags = rng.choice(["", "-i", "-w", "-C1", "--longest --max-columns 20"]).unwrap();
        let mut run = |stored: &[u8], encoding: &str| {
            sandbox.write("f", stored);
            let (threads, size) =
                (rng.usize(1..4), rng.choice([stored.len() / 50 + 7, 1 << 18]).unwrap());
            let command = format!(
                "search -f list --json {flags} --encoding {encoding} -j{threads} --buffer-size {size}"
            );
            match rng.bool() {
                true => sandbox.run(&format!("{command} f")),
                false => sandbox.run_with_stdin(&format!("{command} -"), stored),
            }
        };
        let expected = lines_and_patterns(&run(text.as_bytes(), "bytes"));
        assert!(!expected.is_empty());

        let marked = ["utf-8", "utf-16le", "utf-16be", "utf-32le", "utf-32be"]
            .map(|label| (label, "\u{FEFF}"));
        let unmarked = code_pages
            .iter()
            .chain(&["utf-16le", "utf-16be", "utf-32le", "utf-32be"])
            .map(|&label| (label, ""));
        for (label, mark) in unmarked.chain(marked) {
            let stored = encode(&format!("{mark}{text}"), label);
            for encoding in [label, "auto"].into_iter().skip(mark.len().min(1)) {
                let (found, case) =
                    (run(&stored, encoding), format!("round {round}: {label} as {encoding}"));
                assert!(lines_and_patterns(&found) == expected, "{case}");
                assert_eq!(found.summary()["bytes"], stored.len(), "{case}");
                for record in found.records("match") {
                    let [offset, length] =
                        ["offset", "length"].map(|name| record[name].as_u64().unwrap() as usize);
                    assert_eq!(
                        stored[offset..][..length],
                        encode(record["match"].as_str().unwrap(), label),
                        "{case}"
                    );
                }
            }
        }
    }
}

#[test]
fn code_pages_that_the_detector_does_not_propose_are_tried() {
    let cases: [(&str, &str, &[&str]); 8] = [
        ("ﾔﾏﾀﾞ", "0012,ﾔﾏﾀﾞ ﾀﾛｳ,ﾄｳｷｮｳﾄ ｼﾝｼﾞｭｸｸ", &["shift_jis", "euc-jp"]),
        ("Москва", "Москва это столица и самый большой город", &["x-mac-cyrillic"]),
        ("МОСКВА", "МОСКВА ЭТО СТОЛИЦА", &["x-mac-cyrillic"]),
        ("București", "în București și în țară", &["iso-8859-16"]),
        ("ĉiuĵaŭde", "eĥoŝanĝo ĉiuĵaŭde", &["iso-8859-3"]),
        ("tŷ", "dŵr yn y tŷ", &["iso-8859-14"]),
        ("Rīgā", "viņš dzīvo Rīgā", &["iso-8859-4", "iso-8859-10", "iso-8859-13"]),
        ("مفتاح", "هذا مفتاح البيت", &["iso-8859-6"]),
    ];
    for (pattern, line, labels) in cases {
        for (label, lines) in
            labels.iter().flat_map(|label| [1, 40, 400].map(|lines| (label, lines)))
        {
            let run = search(
                encode(&format!("{line}\n").repeat(lines), label),
                &format!("--total {pattern}"),
            );
            assert_eq!(run.stdout, format!("{lines}\n"), "{pattern} in {label}");
        }
    }
}

#[test]
fn utf32_needs_no_mark() {
    for label in ["utf-32le", "utf-32be"] {
        assert_eq!(places(encode("a token", label), "token"), [(8, 20)]);
        search(encode("a\n😀 token\n", label), "token").is(0, "f:2:😀 token\n");
        assert_eq!(places(encode("token\0\0\0", label), "token"), [(0, 20)]);
    }
    // A table of numbers stays binary.
    let numbers: Vec<u8> =
        [107u32, 101, 121, 1, 2].into_iter().flat_map(u32::to_le_bytes).collect();
    search(numbers, "key").is(1, "");
}

#[test]
fn a_few_numbers_and_then_nuls_are_not_utf32() {
    for label in ["utf-32le", "utf-32be"] {
        let padded = |text: &str| [encode(text, label), vec![0; 8180]].concat();
        assert_eq!(places([padded("@@@"), b"ab\n".into()].concat(), "ab"), [(8192, 2)]);
        assert_eq!(places(padded("token\n"), "token"), [(0, 20)]);
        assert_eq!(places(padded(&format!("{:32}", "token")), "token"), [(0, 20)]);
    }
}

#[test]
fn signs_that_japanese_converters_map_differently_are_found() {
    // The bytes are those that `iconv` writes for SHIFT_JIS and for EUC-JP.
    let cases: [(&str, &[u8], &[u8]); 6] = [
        ("10時〜18時", b"10\x8E\x9E\x81\x6018\x8E\x9E", b"10\xBB\xFE\xA1\xC118\xBB\xFE"),
        ("−5度", b"\x81\x7C5\x93\x78", b"\xA1\xDD5\xC5\xD9"),
        ("時‖—時", b"\x8E\x9E\x81\x61\x81\x5C\x8E\x9E", b"\xBB\xFE\xA1\xC2\xA1\xBD\xBB\xFE"),
        ("¢£¬", b"\x81\x91\x81\x92\x81\xCA", b"\xA1\xF1\xA1\xF2\xA2\xCC"),
        ("時¥5‾", b"\x8E\x9E\\5~", b"\xBB\xFE\\5~"),
        ("時−―", b"\x8E\x9E\x81\x7C\x81\x5C", b"\xBB\xFE\xA1\xDD\xA1\xBD"),
    ];
    for (pattern, shift_jis, euc_jp) in cases {
        for (label, stored) in [("shift_jis", shift_jis), ("euc-jp", euc_jp)] {
            for encoding in [label, "auto"] {
                let found = places(stored, &format!("--encoding {encoding} {pattern}"));
                assert_eq!(found, [(0, stored.len() as u64)], "{pattern} in {label} as {encoding}");
            }
        }
    }
    search("\\100", "¥100").is(1, "");
    search("時～", "--encoding bytes 時〜").is(1, "");
}

#[test]
fn offsets_point_into_the_file_as_stored() {
    assert_eq!(places(b"\xFF\xFEk\0e\0y\0", "key"), [(2, 6)]);
    assert_eq!(places(b"un caf\xE9 noir\n", "café"), [(3, 4)]);
    assert_eq!(places(encode("\u{FEFF}😀key", "utf-16be"), "-e key -e 😀"), [(2, 4), (6, 6)]);
    assert_eq!(places(b"\xFF\xFE\0\xD8k\0e\0y\0!", "key"), [(4, 6)]);
    assert_eq!(
        places(b"\x81 \x81\xFFkey \x93\xFA", "--encoding sjis -e key -e 日"),
        [(4, 3), (8, 2)]
    );
    search(encode("\u{FEFF}é\nkey\n", "utf-16le"), "-b key").is(0, "f:2:6:key\n");
    search(encode("a 秘密 b", "iso-2022-jp"), "--encoding iso-2022-jp 秘密")
        .is(0, "f:1:a 秘密 b\n");
}

#[test]
fn normal_forms_match_alike_and_once() {
    let (composed, decomposed) = ("café 한글", "café 한글".nfd().collect::<String>());
    for flags in ["", "-i", "-w"] {
        for pattern in composed.split(' ').chain(decomposed.split(' ')) {
            search(format!("{composed} {decomposed}"), &format!("--total {flags} {pattern}"))
                .is(0, "2\n");
        }
    }
    search(&decomposed, "--encoding bytes café").is(1, "");
    assert_eq!(places("\u{212B} Å", "-i \u{212B}"), [(0, 3), (4, 2)]);
}

#[test]
fn a_mark_is_no_part_of_the_first_line() {
    for label in ["utf-8", "utf-16le", "utf-32be"] {
        let run = search(encode("\u{FEFF}key\r\n", label), "-x --json key");
        assert_eq!(
            (run.numbers("column"), &run.records("match")[0]["text"]),
            (vec![1], &"key".into())
        );
    }
    search("\u{FEFF}key", "\u{FEFF}k --buffer-size 1").is(0, "f:1:\u{FEFF}key\n");
}

#[test]
fn a_stray_byte_hides_no_other_text() {
    for line in [
        "привет \u{1}",
        "привет\n\u{1}",
        "\u{1}привет",
        "привет\n\u{1}\u{1}\u{1} \u{1}\u{1}\u{1}\u{1}\u{1}",
    ] {
        let stored: Vec<u8> =
            line.bytes().map(|byte| if byte == 1 { 0xFF } else { byte }).collect();
        let run = search(stored, "-i ПРИВЕТ");
        assert!(
            run.stdout.starts_with("f:1:") && run.stdout.contains("привет"),
            "{line:?}: {}",
            run.stdout
        );
    }
}

#[test]
fn a_legacy_byte_deep_in_a_large_file_is_decoded() {
    let stored =
        ["naïve café\n".repeat(60_000).as_bytes(), b"un caf\xE9 noir\ncaf\xC3\xA9"].concat();
    for flags in ["-j1", "-j4 --buffer-size 1001", "-z"] {
        search(&stored, &format!("--total {flags} café")).is(0, "60002\n");
        search(&stored, &format!("-b {flags} -e noir -e ñ")).is(0, "f:60001:780000:un café noir\n");
    }
    // With ASCII patterns there is nothing to gain, and the bytes stay as they are.
    assert_eq!(search(&stored, "noir").bytes, b"f:60001:un caf\xE9 noir\n");
}

#[test]
fn a_wrong_guess_hides_nothing() {
    let wide = encode(&"wide key\r\n".repeat(1000), "utf-16le");
    for flags in ["-j1", "-j3 --buffer-size 333"] {
        let arguments = format!("{flags} -e token -e café");
        assert_eq!(places(b"\xFF\xFEa token", &arguments), [(4, 5)]);
        assert_eq!(places(b"\xFE\xFFtoken\n", &format!("-x {arguments}")), [(2, 5)]);
        assert_eq!(places(b"\xFF\xFE\0\0token", &arguments), [(4, 5)]);
        let appended = [&wide[..], " token café".as_bytes(), &noise(1, 5000)].concat();
        assert_eq!(places(&appended, &arguments), [(20_001, 5), (20_007, 5)]);
        search(&appended, &arguments).is(0, "f:@20001:token\nf:@20007:café\n");
        search(&appended, &format!("--total -e key {arguments}")).is(0, "1002\n");
    }
}

#[test]
fn a_mark_in_front_of_plain_lines_is_not_believed() {
    let lines = [&b"\xFF\xFE"[..], "a line of plain text\n".repeat(2).as_bytes(), b"ok\n"].concat();
    search(lines, "ok").is(0, "f:3:ok\n");
}

#[test]
fn halves_of_wide_characters_are_no_findings() {
    search(encode("\u{FEFF}а あ", "utf-16le"), "-e 0 -e B0").is(1, "");
    assert_eq!(places(encode("a b", "utf-16be"), "a"), [(0, 2)]);
}

#[test]
fn a_needle_is_found_in_a_file_that_is_decoded() {
    for needle in
        [encode("\u{FEFF}some text\r\n", "utf-16le"), "\u{FEFF}text".into(), b"caf\xE9 noir".into()]
    {
        let sandbox = Sandbox::new();
        sandbox.write("needle", &needle);
        sandbox.write("f", &needle);
        for encoding in ["auto", "latin1"] {
            let run =
                sandbox.run(&format!("search --needle needle -e ñ --encoding {encoding} --json f"));
            assert_eq!(
                (run.numbers("offset"), run.numbers("length")),
                (vec![0], vec![needle.len() as u64])
            );
        }
    }
}

#[test]
fn binary_means_a_nul_once_decoded() {
    search(encode("a key\n", "utf-16le"), "-I key").is(0, "f:1:a key\n");
    search(encode("\u{FEFF}a\0 key", "utf-16le"), "key").is(0, "f:@8:key\n");
    search(encode("a key\0", "utf-16le"), "key").is(0, "f:@4:key\n");
    search(b"one\0two key\0three\n\0", "key").is(0, "f:@8:key\n");
}

#[test]
fn a_named_encoding_is_trusted_unless_a_mark_says_otherwise() {
    search(b"\xE9", "--encoding windows-1251 й").is(0, "f:1:й\n");
    search(encode("表ab", "shift_jis"), "--encoding shift_jis \\ab").is(1, "");
    search("\u{FEFF}й", "--encoding windows-1251 й").is(0, "f:1:й\n");
    search(b"\xFF\xFEk\0e\0y\0", "--encoding bytes key").is(1, "");
    search("", "--encoding klingon key").fails(&["klingon", "unknown encoding"]);
}

#[test]
fn a_sign_of_a_code_page_ends_a_word() {
    for (line, label) in [
        ("パスワード：hunter2\n", "shift_jis"),
        ("渉：hunter2\n", "shift_jis"),
        ("「hunter2」\n", "shift_jis"),
        ("密码：hunter2\n", "gbk"),
        ("密碼：hunter2\n", "big5"),
        ("パスワード：hunter2\n", "euc-jp"),
        ("“hunter2”\n", "macintosh"),
    ] {
        for flags in ["-w", "--boundary -i", "-w --buffer-size 3"] {
            search(encode(line, label), &format!("--total {flags} hunter2")).is(0, "1\n");
        }
        if label != "macintosh" {
            search(encode(line, label), "--total -w -e hunter2 -e ñu").is(0, "1\n");
        }
    }
    search("éFhunter2 éhunter2 Fhunter2", "-w hunter2").is(1, "");
    search(encode("ドhunter2", "shift_jis"), "-w hunter2").is(1, "");
}

#[test]
fn a_letter_of_a_code_page_goes_on_with_a_word() {
    let text = encode(&"not über, nor caf\u{E9}, but ber\n".repeat(2000), "latin1");
    for flags in ["-w", "--boundary", "-w -j3 --buffer-size 100", "-wz"] {
        search(&text, &format!("--total {flags} -e ber -e caf")).is(0, "2000\n");
    }
    search(b"\xFCber\n", "-w ber").is(1, "");
    search(b"\xFCber\n", "-w --total --encoding bytes ber").is(0, "1\n");
    search(b"\0 a binary file with many words, \xFCber", "-w --total ber").is(0, "1\n");
}

/// After a sign of the code page, both the text and the stored bytes have the word.
#[test]
fn what_is_found_both_decoded_and_as_stored_counts_once() {
    let text = encode(&"日本語のテキストです、secret、key、password。\n".repeat(3000), "shift_jis");
    for flags in ["-j1", "-w", "-j3 --buffer-size 1k", "--engine plain"] {
        let patterns = "-e 日本語のテキストです -e secret -e key -e password";
        search(&text, &format!("--total {flags} {patterns}")).is(0, "12000\n");
    }
}

#[test]
fn wide_lines_among_narrow_ones_are_decoded() {
    let wide = |text: &str| encode(text, "utf-16le");
    for narrow in ["a log\n", "a longer log\r\n", "an even longer log\n"] {
        for appended in ["a key\r\n", "\u{FEFF}a key\r\n", "ключ key\n"] {
            let stored = [narrow.as_bytes(), &wide(appended), b"key 2\n", &wide("key 3")].concat();
            let run = search(&stored, "-w --json key");
            assert_eq!(run.numbers("line"), [2, 3, 4], "{narrow:?} {appended:?}");
            assert_eq!(run.numbers("length"), [6, 3, 6]);
        }
    }
    for word in ["晚上", "ਪਾਸ"] {
        search(wide(&format!("{word} and more\r\n")), &format!("--total {word}")).is(0, "1\n");
    }
    let long = [&b"narrow key\n"[..], &wide("a wide key\r\n")].concat().repeat(9000);
    search(long, "--total key").is(0, "18000\n");
    let late = ["line\n".repeat(2000).as_bytes(), &wide("a key\r\n")].concat();
    search(late, "--total --also utf16 key").is(0, "1\n");
}

#[test]
fn padding_does_not_hide_wide_text() {
    for (label, padding) in [("utf-16le", 4), ("utf-16be", 101), ("utf-16le", 20_000)] {
        assert_eq!(places([encode("a key\n", label), vec![0; padding]].concat(), "key"), [(4, 6)]);
    }
    assert_eq!(places("привет, ok\n\0\0\0\0\0\0\0", "ok").len(), 1);
}

#[test]
fn vietnamese_matches_with_its_tones_apart() {
    for flags in ["--encoding windows-1258", "-i --encoding windows-1258", ""] {
        assert_eq!(places(b"Vi\xEA\xF2t\n", &format!("{flags} Việt")), [(0, 5)]);
        for stored in [&b"c\xE1-Vi\xEA\xF2t"[..], b"ca\xEC-Vi\xEA\xF2t"] {
            assert_eq!(places(stored, &format!("{flags} cá-Việt")).len(), 1);
        }
    }
    assert_eq!(places("Viê\u{323}t", "Việt"), [(0, 7)]);
}

#[test]
fn text_amid_binary_data_is_still_decoded() {
    for (word, label) in [
        ("Zürich", "latin1"),
        ("Łódź", "windows-1250"),
        ("パスワード", "sjis"),
        ("Zürich", "utf-8"),
    ] {
        let line = encode(&format!("\nin {word} now\n"), label);
        let stored =
            ["plain\n".repeat(2000).into(), line.clone(), noise(1, 200_000), line, noise(2, 9000)];
        search(stored.concat(), &format!("--total {word}")).is(0, "2\n");
    }
}
