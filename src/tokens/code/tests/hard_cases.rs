//! Text that is easy to misread.

use super::notation::{Documents, check, mode};
use crate::tokens::kind::Kind;

#[test]
fn a_number_is_one_literal() {
    check(&[
        ("a.c", "«1.5e-3f» «0x1F» «.5» «1.» «1.f» «1.e+5» «0x1.8p-3» «0xE»+«1» «1»-«2» a.b"),
        ("a.cpp", "«1'000'000» + «0xFF'FF» + «'a'»"),
        ("a.rs", "«1_000u8» «1»..«2» «1».max(«2») «1.0»..=«2.5» a.«0».«1» «1».e() «0xF».fract()"),
        ("a.css", "«1em»-«2px» «1size»-«2»"),
    ]);
}

#[test]
fn an_apostrophe_is_not_always_a_quote() {
    check(&[
        (
            "a.rs",
            "‹fn› f<'a, 'b>(x: &'a T) { 'outer: ‹loop› { g(«'a'», «'\\u{1F}'», «'é'», «'\\''») } }",
        ),
        ("a.c", "#‹error› don't, it's\n#‹if› «0»\n'tis\n#‹endif›\n‹case›«'a'»: «'ab'»"),
        ("a.jsx", "<p>Don't <b>stop</b>, it's {a} / {b}</p>; <a b={c} /> / «2»"),
        ("a.yml", "‹a›: '‹tis›\n‹b›: ‹c›'"),
        ("a.sh", "echo it\\'s \\\" a ⟦# it's⟧\necho «'a\nb'»"),
        ("a.rb", "a = $' + «?'» ⟦# it's⟧"),
        ("a.pl", "$\" = $h{s} + $y / «2» // -s $f; %h = (y => «1», q => «2»); ⟦# it's⟧"),
    ]);
}

#[test]
fn a_closing_quote_does_not_start_a_string() {
    check(&[
        ("a.sql", "f(_utf8«' '», a+«'\\'»+b)\nc «'d'» it's\ne «'f'»"),
        ("a.rb", "puts«'a: '»; puts«\"b \"»; c = «?\\'»\nd «'e'» «\"f\"»"),
        ("a.pl", "warn«'a: '»; warn«\"b \"»;\nc «'d'» «\"e\"»"),
        ("a.php", "<?‹php› b«'a '»; b«\"c \"»;\nd «'e'» «\"f\"»"),
        ("a.ps1", "a -f«'b\\'» -f«\"c\\\"»\nd «'e'» «\"f\"»"),
        ("a.swift", "«#\"\"\"#» a «#\"\"\"\n\"#fff\"\n\"\"\"#»\nb «\"\"\"\nc\n\"\"\"»"),
    ]);
}

#[test]
fn private_names_and_reserved_keys_are_names() {
    check(&[
        ("a.js", "a = {default: «1», if: b ? ‹this›: c, null: d}; ‹this›.#in / e / f"),
        ("a.js", "‹switch› (a) { ‹default›: b; ‹case› «null»: c; ‹default›: d }"),
        ("a.ts", "‹interface› A { b: ‹string›; delete: (number: ‹number›) => C }"),
        ("a.rb", "a(class: b, if: c, ‹self›::D)"),
    ]);
    let kinds = Documents::new().read(mode("a.js", ""), "#count #default # a").kinds;
    assert_eq!(kinds, [Kind::Name, Kind::Name, Kind::Symbol, Kind::Name]);
}

#[test]
fn imports_may_have_modifiers_and_members() {
    check(&[
        ("a.swift", "⟦internal import A\n@_spi(B) import C⟧\n‹public› ‹let› d"),
        ("a.lua", "⟦local a = require 'a'.b⟧\n‹local› c = require(«'c'»).d(e)"),
    ]);
}

#[test]
fn raw_strings_end_where_their_language_says() {
    check(&[
        ("a.cpp", "«R\"x(a)\"\n\\)x\"» «u8R\"(\")\"» R"),
        ("a.rs", "«r\"\\\"» «br##\"a\"#\n\"##» r#‹type› r"),
        (
            "a.cs",
            "«@\"a\\\"\"\n\\\"» «\"\"\"\"a\"\"\"b\"\"\"\"» «$\"{{{f(\"}\")}\"» «$@\"{a[\"k\"]}\\\"» «\"\"»",
        ),
        ("a.java", "«\"\"\"\n  \"a\" \\\"\"\" // b\n  \"\"\"»;"),
        ("a.kt", "«\"\"\"say \"hi\"\"\"\"» + a"),
        ("a.c", "«\"a\\\nb\"» «\"\\\\\"» c"),
    ]);
}

#[test]
fn interpolated_code_does_not_end_its_string() {
    check(&[
        ("a.js", "«`a${b ? `${{c: '`'}.c}` : s.replace(/[`'{]/g, \"}\") /* ` */}\\``» + d"),
        ("a.py", "a = «f\"{b[\"k\"]:#x} {{\"» + «f'{c!r:>{d}}'» + «rf'\\{{'» + «f\"{e:'>5}\"»"),
        ("a.sh", "a=«\"$(cat <<END\nit's )\nEND\n)\"» b=«\"${#c} ${d#*\\}}\"»"),
        ("a.sh", "a «\"${b%% #*}\"» «\"$(c # it's\n)\"»\nd } «\"e\"»"),
        // The brace is never closed, so it is text.
        ("a.kt", "a = «\"${\"» + b"),
    ]);
}

#[test]
fn a_slash_starts_a_regular_expression_only_where_a_value_may_start() {
    check(&[
        ("a.js", "a = «/[/'\"]\\/*/g».test(b) / c / d; ‹return› «/'/»"),
        ("a.js", "a++ / b / c; ‹this› / d / e; f[«0»] / g / h; i.in / j / k"),
        ("a.js", "f(a => «/`/», ⟦// c⟧\n «/\"/»); b ⟦/* c */⟧ / c / d"),
        ("a.ts", "a! / b / c; !«/'/».test(d)"),
        ("a.rb", "a.split «/'/»; b / c / d; e/f/g; h % (i)"),
        ("a.rb", "a << «/['#{b}]/i»; c = «/#{d.join('/')}/»\ne = «/\n ['] # f\n/x»\ng «'h'»"),
        ("a.pl", "$a =~ «s=b=/=g»; f(y=>«1»);\n$c / «2»"),
        ("a.pl", "$a =~ «/\n [']\n/x»; $b = $c /\n $d / «2»; «'e'»"),
    ]);
}

#[test]
fn a_comment_marker_is_not_always_a_comment() {
    check(&[
        ("a.sh", "echo $# ${#a} a#b \\# ${b##c};⟦# c⟧"),
        ("a.c", "s = «\"/* s\"»; ⟦// a \\\n b⟧\nc ⟦/*/ /* */⟧ d"),
        ("a.java", "⟦// a \\⟧\nb"),
        ("a.sql", "/*!‹5›«0003» ‹TRIGGER› a */ ⟦/*! b */⟧"),
        ("a.nix", "a = ''cp b/* c''; ⟦/* d */⟧"),
        ("a.tcl", "⟦# a⟧\nupvar #«0» b c ;⟦# d⟧"),
    ]);
}

#[test]
fn the_body_of_a_here_document_is_one_literal() {
    check(&[
        ("a.sh", "cat <<-'‹END›' | a ⟦# c⟧\n«\tit's\n\tEND NOT\n\tEND»\nb $((c<<d)) <<<e"),
        ("a.sh", "a <<‹A› <<‹B›\n«'\nA\n\"\nB»\nc << ‹C›\n«C»"),
        ("a.sh", "a << --‹END›--\n«'\n--END--»\nb '"),
        ("a.pl", "f(<<\"  ‹END›\");\n«  it's\n  END»"),
        ("a.rb", "f(<<~‹SQL›, «1»)\n«  it's\n  SQL»\n‹class› << ‹self›\na <<b\nb\n‹self›"),
        ("a.php", "<?‹php› $a = <<<‹END›\n«it's\n  END»;"),
        ("a.php", "<?‹php› <<<‹A›\n«AB\nA» . $b;\n<<<‹A›\n«c\nA»;"),
        ("a.sh", "a <<‹END›\n«END;\n'\nEND»\nb «'c'»"),
    ]);
}

#[test]
fn only_a_string_that_is_a_statement_is_a_docstring() {
    check(&[
        (
            "a.py",
            "‹def› f():\n  ⟦r'''Doc.''' # c⟧\n  g(\n    «\"a\"»\n  )\n  b = \\\n  «\"b\"»\n  «\"c\"».d()",
        ),
        ("a.py", "‹class› A: ⟦\"\"\"Doc.\"\"\"⟧\na = «\"\"\"s\"\"\"»\n⟦'Doc.'⟧"),
    ]);
}

#[test]
fn code_that_resembles_an_import_is_kept() {
    check(&[
        (
            "a.js",
            "‹import›(«'a'»);\n‹import›.meta;\n‹const› b = require(«'b'»)(c);\nf(() => {\n‹const› d = require(«'d'»);\n})",
        ),
        ("a.py", "a = (‹yield›\n‹from› b)\n⟦import c;⟧ d"),
        ("a.php", "<?‹php› ‹function› ()\n‹use› ($a) { b; }"),
        ("a.rs", "#[a] ⟦use b;⟧ ‹use› c\n‹fn› d() { e; }"),
        ("a.sh", "source=a\nfind \\\n . b"),
        ("a.c", "#‹define› A(include) \\\n #include"),
    ]);
}

#[test]
fn what_has_no_end_is_symbols() {
    check(&[
        ("a.c", "a \" b\nc /* d\n«\"s\"» ⟦// c⟧"),
        ("a.js", "a ` b\nc = / d\n«'s'»"),
        ("a.rs", "/* a ⟦/* b */⟧ r#\" c"),
        ("a.sh", "a <<END\nb ' c"),
    ]);
}

/// In quadratic time, or with a call for each level, this test would not finish.
#[test]
fn many_openers_without_ends_are_read() {
    let mut documents = Documents::new();
    for (file, opener) in [
        ("a.c", "/* "),
        ("a.c", "\\\" "),
        ("a.cpp", "R\"a(\n"),
        ("a.rs", "/* "),
        ("a.rs", "use a\n"),
        ("a.js", "=/["),
        ("a.js", "const {\n"),
        ("a.js", "`${"),
        ("a.kt", "\"${"),
        ("a.swift", "#"),
        ("a.go", "import (\n"),
        ("a.sh", "<<A "),
        ("a.sh", "\"$("),
        ("a.lua", "[=["),
        ("a.rb", "a = %w( "),
        ("a.pl", "q{"),
        ("a.html", "<!--"),
    ] {
        let count = 200_000;
        let document = documents.read(mode(file, ""), opener.repeat(count) + "\nlast_word");
        assert!(document.tokens.len() >= count / 2, "{file} {opener}");
        assert!(
            matches!(document.kinds.last(), Some(Kind::Name | Kind::Keyword)),
            "{file} {opener}"
        );
    }
}

#[test]
fn marked_parts_are_left_out() {
    check(&[
        ("a.c", "a ¦⟦// rollscan:ignore-start\nb \"CPD-ON\"\n/* rollscan:ignore-end */⟧ c"),
        ("a.py", "a ¦⟦# jscpd:ignore-start\nb\n# jscpd:ignore-end⟧\nc ¦⟦# CPD-OFF\nd⟧"),
        ("a.c", "a ¦⟦/* CPD-OFF CPD-ON CPD-OFF */ b /* CPD-ON */⟧ c"),
        ("a.c", "«\"CPD-OFF\"» a ⟦// CPD-OFFSET, CPD-ON⟧\nb"),
        ("a.go", "‹import› ( ¦⟦// CPD-OFF\n\"a\")\nb⟧"),
        ("a.md", "‹a› \"¦⟦CPD-OFF\nb CPD-ONLY CPD-ON⟧\" ‹c› ¦⟦jscpd:ignore-start d⟧"),
    ]);
}

#[test]
fn any_line_ends_and_any_bytes_are_read() {
    check(&[
        ("a.c", "⟦#include <a>\r// c⟧\ra \" b\r«\"s\"»"),
        ("a.py", "größe = 变量 + «'é'» × é1"),
    ]);
    let mut documents = Documents::new();
    let mut tokens = |text: &[u8]| documents.read(mode("a.py", ""), text).tokens;
    assert_eq!(tokens(b"\xEF\xBB\xBF'Doc.'\nimport a\nb"), tokens(b"b"));
    assert_eq!(tokens("größe = 变量".as_bytes()).len(), 3);
    assert_eq!(tokens(b"a\xFF = '\xFE' # \xFD").len(), 4);
    assert_ne!(tokens(b"a = '\xFE'"), tokens(b"a = '\xFD'"));
}
