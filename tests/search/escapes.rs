//! Patterns of which some characters are escaped: `--also escapes`, and what `--redact` masks.

use fastrand::Rng;
use rollscan::{Boundary, Matcher, MatcherBuilder};

use crate::common::{Run, Sandbox};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Way {
    Percent,
    /// Percent-encoding with `+` for a space.
    Query,
    Json,
    C,
    References,
    QuotedPrintable,
    /// Another way for each character.
    Mixed,
}

const WAYS: [Way; 7] = [
    Way::Percent,
    Way::Query,
    Way::Json,
    Way::C,
    Way::References,
    Way::QuotedPrintable,
    Way::Mixed,
];

fn escape_character(c: char, way: Way, rng: &mut Rng) -> String {
    let (code, choice) = (u32::from(c), rng.u8(..3));
    let each_byte = |write: fn(u8) -> String| c.to_string().bytes().map(write).collect();
    let short = [('/', "\\/"), ('"', "\\\""), ('\\', "\\\\"), ('\t', "\\t")];
    let named = [('&', "&amp;"), ('<', "&lt;"), ('"', "&quot;"), ('é', "&eacute;"), ('/', "&sol;")];
    let look_up =
        |table: &[(char, &str)]| table.iter().find(|row| row.0 == c).map(|row| row.1.into());
    match (way, choice) {
        (Way::Query, 0 | 1) if c == ' ' => "+".into(),
        (Way::Percent | Way::Query, 0) => each_byte(|byte| format!("%{byte:02x}")),
        (Way::Percent | Way::Query, _) => each_byte(|byte| format!("%{byte:02X}")),
        (Way::Json, _) => look_up(&short).filter(|_| choice > 0).unwrap_or_else(|| {
            c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect()
        }),
        (Way::C, 0) => each_byte(|byte| format!("\\x{byte:02X}")),
        (Way::C, 1) => each_byte(|byte| format!("\\{byte:o}")),
        (Way::C, _) => format!("\\U{code:08X}"),
        (Way::References, 0) => format!("&#x{code:04X};"),
        (Way::References, _) => look_up(&named).unwrap_or_else(|| format!("&#{code};")),
        (Way::QuotedPrintable, _) => each_byte(|byte| format!("={byte:02X}")),
        (Way::Mixed, _) => {
            let way = [Way::Percent, Way::Json, Way::C, Way::References, Way::QuotedPrintable];
            escape_character(c, rng.choice(way).unwrap(), rng)
        }
    }
}

/// Escapes a random subset of the characters, and those that would be misread without an escape.
fn escape(pattern: &str, way: Way, rng: &mut Rng) -> String {
    let (share, mut text) = (rng.u8(1..=4), String::new());
    for (at, c) in pattern.char_indices() {
        if way == Way::QuotedPrintable && at > 0 && rng.u8(..4) == 0 {
            text += rng.choice(["=\n", "=\r\n", "=\r", "= \t\n"]).unwrap();
        }
        let is_misread = match way {
            Way::Query => c == '+',
            Way::Json | Way::C | Way::Mixed => c == '\\' && !pattern[at + 1..].starts_with('Q'),
            _ => false,
        };
        let follows_backslash = pattern[..at].ends_with('\\') && c == 'Q';
        if !follows_backslash && (is_misread || rng.u8(..4) < share) {
            text += &escape_character(c, way, rng);
        } else {
            text.push(c);
        }
    }
    text
}

fn random_pattern(rng: &mut Rng) -> String {
    let alphabet: Vec<char> = "QXZ%+=&\\/\"< \té語😀".chars().collect();
    let mut pattern: Vec<char> =
        (0..rng.usize(2..14)).map(|_| *rng.choice(&alphabet).unwrap()).collect();
    // With this letter in it once, a pattern cannot overlap itself.
    pattern.insert(rng.usize(..=pattern.len()), 'J');
    pattern.into_iter().collect()
}

fn builder() -> MatcherBuilder {
    Matcher::builder().also_escapes(true)
}

/// The parts of `text` that are found.
fn found<'a>(builder: MatcherBuilder, pattern: &str, text: &'a str) -> Vec<&'a str> {
    let all = builder.build([pattern]).unwrap().find_all(text);
    all.iter().map(|found| &text[found.offset as usize..][..found.length as usize]).collect()
}

#[test]
fn any_subset_of_escaped_characters_is_found_once_at_every_edge_of_a_segment() {
    for seed in 0..280 {
        let mut rng = Rng::with_seed(seed);
        let (pattern, way) = (random_pattern(&mut rng), WAYS[seed as usize % WAYS.len()]);
        let (ignore_case, escaped) = (rng.bool(), escape(&pattern, way, &mut rng));
        let given = if ignore_case { pattern.to_lowercase().replace('é', "É") } else { pattern };
        let boundary = rng.choice([Boundary::None, Boundary::Word, Boundary::WordEnds]).unwrap();
        let builder = builder().ignore_case(ignore_case).boundary(boundary);
        let matcher = builder.build([&given, "absent"]).unwrap();
        // The first segment of `find_iter` ends after 4 KiB.
        for offset in 4095 - escaped.len()..=4097 {
            let text = ".".repeat(offset) + &escaped + &".".repeat(2000);
            let found: Vec<_> = matcher.find_iter(&text).map(|m| (m.offset, m.length)).collect();
            assert_eq!(found, [(offset as u64, escaped.len() as u64)], "{given:?} in {escaped:?}");
        }
    }
}

#[test]
fn any_subset_of_escaped_characters_is_found_and_masked_at_every_edge_of_a_buffer() {
    for seed in 0..12 {
        let mut rng = Rng::with_seed(seed);
        let pattern = random_pattern(&mut rng);
        let (mut text, mut expected) = (String::new(), Vec::new());
        for way in WAYS.repeat(2) {
            let escaped = escape(&pattern, way, &mut rng);
            text += &(".".repeat(rng.usize(..1500)) + rng.choice(["\n", "\n..", "."]).unwrap());
            expected.push((text.len() as u64, escaped.len() as u64));
            text += &(escaped + ".");
        }
        let sandbox = Sandbox::with(&[("f", &text)]);
        let size = if seed < 3 { 1 } else { rng.usize(2..50) };
        let search = |flags: &str| {
            let mut command = sandbox.command(&format!("search --buffer-size {size} {flags} f"));
            Run::of(command.args(["-e", &pattern]))
        };
        let run = search("--also escapes --json");
        let places = run.numbers("offset").into_iter().zip(run.numbers("length"));
        assert_eq!(places.collect::<Vec<_>>(), expected, "{pattern:?}");

        let columns = rng.choice([8, 30, 1000]).unwrap();
        for flags in ["--also escapes -C1", "-v -x", "--also all -v -x"] {
            let shown = search(&format!("--redact --max-columns {columns} {flags}")).stdout;
            assert!(shown.contains('*'), "{pattern:?} {flags}");
            for line in shown.lines().filter(|&line| line != "--") {
                let text = line.splitn(3, [':', '-']).nth(2).unwrap();
                assert!(text.chars().all(|c| ".*[]".contains(c)), "{pattern:?} {flags}: {line}");
            }
        }
    }
}

#[test]
fn secrets_are_found_as_urls_markup_json_and_mail_store_them() {
    for (pattern, text, masked) in [
        (
            "k9/Qz+w7@Lm",
            "postgres://app:k9%2FQz%2Bw7%40Lm@db",
            "postgres://app:*****************@db",
        ),
        (
            "r2&d2<x9",
            "<password>r2&amp;d2&lt;x9</password>",
            "<password>***************</password>",
        ),
        ("k9/Qz", r#""k9\/Qz""#, r#""******""#),
        ("drop.example", "drop.exa=\nmple", "*********"),
    ] {
        let sandbox = Sandbox::with(&[("f", &format!("other {text}\n")), ("list", pattern)]);
        sandbox.run("search -f list --total f").is(1, "0\n");
        sandbox.run("search -f list --total --also escapes f").is(0, "1\n");
        sandbox.run("search -f list --total --also all f").is(0, "1\n");
        sandbox.run("search -f list -e other --redact f").is(0, &format!("f:1:***** {masked}\n"));
    }
}

#[test]
fn an_escaped_secret_in_a_path_is_masked() {
    let sandbox = Sandbox::with(&[("d/a%20b.txt", "a b"), ("list", "a b")]);
    sandbox.run("search -f list --redact d").is(0, "d/*****.txt:1:***\n");
}

#[test]
fn an_escape_beside_a_word_counts_as_its_character() {
    let sandbox = Sandbox::with(&[("f", r#"{"log":"start\ntok_51e0"}"#)]);
    sandbox.run("search -w tok_51e0 --total f").is(1, "0\n");
    sandbox.run("search -w tok_51e0 --total --also escapes f").is(0, "1\n");

    let count = |text| found(builder().boundary(Boundary::Word), "key", text).len();
    for word in ["a%20key", r"a\u0020key\t", "a=20key", "&lt;k%65y&gt;", "key=41", "key=\nword"] {
        assert_eq!(count(word), 1, "{word}");
    }
    for part in ["key%41", r"key\u00e9", "&eacute;key", "key=C3=A9", "%C3%A9key", r"\\nkey"] {
        assert_eq!(count(part), 0, "{part}");
    }
    let ends = |text| found(builder().boundary(Boundary::WordEnds), "eval(", text).len();
    assert_eq!([ends("%20%65val%28x"), ends("my%65val%28x")], [1, 0]);
    assert_eq!(found(builder().boundary(Boundary::Line), "a/", "a%2F\na%2F%0A\n"), ["a%2F"]);
}

#[test]
fn a_pattern_may_hold_what_looks_like_an_escape() {
    for (pattern, text) in [
        ("a=41/b", "a=41%2Fb"),
        ("a+b/c d", "a+b%2Fc%20d"),
        ("100%/x", "100%%2Fx"),
        ("p%41@x", "p%41%40x"),
        ("p%41@x", "p%2541%40x"),
        (r"C:\new<", r"C:\new&lt;"),
        (r"C:\new/x", r"C:\new\/x"),
        ("&lt;<", "&lt;&#60;"),
        ("a?id=12&q=b c/", r"a?id=12&amp;q=b+c\/"),
    ] {
        assert_eq!(found(builder(), pattern, text), [text]);
    }
}

#[test]
fn an_occurrence_that_is_also_there_unescaped_counts_once() {
    for (pattern, text) in [("/a", r"\/a"), ("a&", "a&amp;"), ("/a&", r"\/a&amp;"), ("1a", "%31a")]
    {
        assert_eq!(found(builder(), pattern, text), [text]);
    }
    assert_eq!(found(builder(), "aa", "a%61a"), ["a%61", "%61a"]);
}

#[test]
fn broken_escapes_are_plain_text() {
    let broken = r"% %4 %zz \ \q \x4 \u12 \ud83d \ud83d\u0041 \ude00 \U00110000 \777 & &; &#; &#x;
        &#xD800; &#99999999999999999999; &nosuchname; = =4";
    for text in broken.split_whitespace() {
        let (pattern, escaped) = (format!("/.{text}"), format!("%2F.{text}"));
        assert_eq!(found(builder(), &pattern, &escaped), [&escaped]);
    }
}

#[test]
fn a_long_run_of_backslashes_reads_the_same_wherever_it_is_cut() {
    let text: String = (0..140).chain([999, 1000]).map(|n| "\\".repeat(n) + "u0041B\n").collect();
    let sandbox = Sandbox::with(&[("f", &text)]);
    let search = |flags| sandbox.run(&format!("search AB --also escapes --json {flags} f"));
    assert_eq!(search("").numbers("line"), (1..=32).map(|n| 2 * n).collect::<Vec<_>>());
    assert_eq!(search("--buffer-size 7").numbers("offset"), search("").numbers("offset"));
}

/// Checks that `occurrence` is the one finding of the first pattern, and is masked, at any cut.
fn assert_found_and_masked(patterns: &[&str], [before, occurrence, after]: [&str; 3]) {
    let text = format!("{before}{occurrence}{after}");
    let matcher = builder().build(patterns).unwrap();
    for offset in 4095 - text.len()..=4097 {
        let padded = ".".repeat(offset) + &text + &".".repeat(2000);
        let found: Vec<_> = matcher.find_iter(&padded).map(|m| (m.offset, m.length)).collect();
        assert_eq!(found, [((offset + before.len()) as u64, occurrence.len() as u64)], "{text:?}");
    }
    let sandbox = Sandbox::with(&[("f", &format!("{text} M\n")), ("list", &patterns.join("\n"))]);
    let stars: Vec<_> = occurrence.lines().map(|line| "*".repeat(line.len())).collect();
    let masked = format!("f:1:{before}{}{after} *\n", stars.join("\nf:2:"));
    sandbox.run("search -f list -e M --also escapes --redact f").is(0, &masked);
    sandbox.run("search -f list --also escapes --total --buffer-size 3 f").is(0, "1\n");
}

#[test]
fn a_soft_line_break_may_stand_inside_another_escape() {
    for (pattern, text) in [
        ("k9/Qz", "k9%2FQz"),
        ("k9%2FQz", "k9%2FQz"),
        ("k9%41/Qz", "k9%41%2FQz"),
        ("r2&d2", "r2&amp;d2"),
        ("r2&d2", "r2&#38;d2"),
        (r"r\n😀z", r"r\\n\ud83d\ude00z"),
    ] {
        for at in 1..text.len() {
            for soft in ["=\n", "=\r\n", "\\\n"] {
                // A backslash after a backslash is no splice.
                if !(soft.starts_with('\\') && text[..at].ends_with('\\')) {
                    let text = format!("{}{soft}{}", &text[..at], &text[at..]);
                    assert_eq!(found(builder(), pattern, &text), [&text]);
                }
            }
        }
    }
    assert_found_and_masked(&["k9/Qz"], ["", "k9%2=\nFQz", ""]);
}

#[test]
fn the_lookalikes_of_one_pattern_do_not_hide_another() {
    assert_found_and_masked(&["a%41/b", "zz%2Fzz", "z%41%2F"], ["", "a%41%2Fb", ""]);
    assert_found_and_masked(&[r#"p\nq"r"#, r#"z\"z"#], ["", r#"p\nq\"r"#, ""]);
}

#[test]
fn an_occurrence_may_begin_or_end_inside_a_stray_escape() {
    assert_found_and_masked(&["ab/cd"], ["50%", "ab%2Fcd", ""]);
    assert_found_and_masked(&["abcd"], ["x=", "ab=\ncd", ""]);
    assert_found_and_masked(&["ab/c%"], ["", "ab%2Fc%", "41"]);
    assert_found_and_masked(&["ab/c%"], ["50%", "ab%2Fc%", "41"]);
    assert_found_and_masked(&["tokené"], [r"C:\", r"token\u00e9", ""]);
}

#[test]
fn the_short_and_old_escapes_of_html_and_c_are_read() {
    for (pattern, text) in [
        ("a–€b", "a&#150;&#x80;b"),
        ("a& b", "a&amp b"),
        ("a\tz", r"a\x9z"),
        ("abc", "a\\\nb\\\r\nc"),
    ] {
        assert_eq!(found(builder(), pattern, text), [text]);
    }
}

#[test]
fn the_longest_of_nested_patterns_is_found_among_escapes() {
    let list: Vec<_> = (1..=100).map(|len| "a".repeat(len)).collect();
    let text = ("a".repeat(99) + "%61").repeat(100);
    let sandbox = Sandbox::with(&[("f", &text), ("list", &list.join("\n"))]);
    let run = sandbox.run("search -f list --also escapes --longest --json f");
    assert_eq!(run.numbers("length"), [102; 100]);
}
