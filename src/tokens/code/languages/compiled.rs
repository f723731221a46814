//! C, and the languages that took their comments and braces from it.

use super::common::*;
use super::keywords;
use crate::tokens::code::syntax::Trait::{DollarInNames, QuoteInNumbers};
use crate::tokens::code::syntax::{
    Form, Language, Place, Rule, block_comment, comment, line_comment, literal, raw, string,
};

const C_RULES: &[Rule] = &[
    SLASH_STAR,
    comment("//", Form::ContinuedLine),
    DOUBLE.maybe_prefixed("L u U u8"),
    SINGLE.maybe_prefixed("L u U u8"),
    DIRECTIVE,
    literal("\"", Form::TaggedRaw).prefixed("R LR uR UR u8R"),
    string("@\"").until("\""),
];
const C_CONSTANTS: &str = "true false NULL nullptr TRUE FALSE";

const fn like_c(name: &'static str, files: &'static str) -> Language {
    language(name, files)
        .rules(C_RULES)
        .keywords(&[keywords::C])
        .constants(C_CONSTANTS)
        .imports(&[INCLUDE])
        .traits(&[QuoteInNumbers])
}

pub(super) const LANGUAGES: &[Language] = &[
    like_c("C", ".c .h"),
    like_c("C++", ".cc .cpp .cxx .c++ .hh .hpp .hxx .h++ .inl .ipp .tcc .cppm .ixx .ino .cu .cuh")
        .keywords(&[keywords::C, keywords::CPP])
        .imports(&[INCLUDE, "using namespace? <path> ;", "import <path>|<string> ;"]),
    like_c("Objective-C", ".m .mm")
        .keywords(&[keywords::C, keywords::OBJECTIVE_C])
        .constants("true false NULL nullptr nil Nil YES NO")
        .imports(&[INCLUDE, "@ import <path> ;"]),
    like_c("Shaders", ".glsl .vert .frag .hlsl .metal .wgsl"),
    language("C#", ".cs .csx")
        .rules(&[
            SLASHES,
            SLASH_STAR,
            literal("\"\"\"", Form::QuoteRun),
            literal("$\"\"\"", Form::QuoteRun),
            literal("$$\"\"\"", Form::QuoteRun),
            DOUBLE,
            string("$\"").until("\"").interpolating(&["{"]),
            verbatim("@\""),
            verbatim("$@\"").interpolating(&["{"]),
            verbatim("@$\"").interpolating(&["{"]),
            CHARACTER,
            DIRECTIVE,
        ])
        .keywords(&[keywords::CSHARP])
        .constants("true false null")
        .imports(&[
            "using static? <path> ;",
            "using <name> = <semicolon>",
            "global using <semicolon>",
            "extern alias <name> ;",
            "namespace <path> ;",
        ]),
    language("Java", ".java")
        .rules(&[SLASHES, SLASH_STAR, TRIPLE_DOUBLE, DOUBLE, CHARACTER])
        .keywords(&[keywords::JAVA])
        .constants("true false null")
        .imports(&["import|package <path> <semicolon>"])
        .traits(&[DollarInNames]),
    language("Kotlin", ".kt .kts")
        .run_by("kotlin")
        .rules(&[
            SLASHES,
            SLASH_STAR.nested(),
            RAW_TRIPLE.interpolating(&["${"]),
            DOUBLE.interpolating(&["${"]),
            CHARACTER,
            raw("`").name(),
        ])
        .keywords(&[keywords::KOTLIN])
        .constants("true false null")
        .imports(&[IMPORT_LINE]),
    language("Scala", ".scala .sc .sbt")
        .run_by("scala")
        .rules(&[
            SLASHES,
            SLASH_STAR.nested(),
            RAW_TRIPLE.interpolating(&["${"]).prefixed("s f raw"),
            DOUBLE.interpolating(&["${"]).prefixed("s f raw"),
            RAW_TRIPLE,
            DOUBLE,
            CHARACTER,
            raw("`").name(),
        ])
        .keywords(&[keywords::SCALA])
        .constants("true false null None Nil")
        .imports(&["import <path> <line>", "package <path> <end>"]),
    language("Groovy", ".groovy .gradle Jenkinsfile")
        .run_by("groovy")
        .rules(&[
            SLASHES,
            SLASH_STAR,
            TRIPLE_DOUBLE.interpolating(&["${"]),
            TRIPLE_SINGLE,
            DOUBLE.interpolating(&["${"]),
            SINGLE,
            REGEX,
        ])
        .keywords(&[keywords::JAVA, "as def in trait"])
        .imports(&[IMPORT_LINE]),
    language("Go", ".go")
        .rules(&[SLASHES, SLASH_STAR, DOUBLE, raw("`").multiline(), CHARACTER])
        .keywords(&[keywords::GO])
        .constants("true false nil")
        .imports(&["import <group>", "import <name>|.? <string> <end>", "package <name> <end>"]),
    language("Rust", ".rs")
        .run_by("rust-script")
        .rules(&[
            SLASHES,
            SLASH_STAR.nested(),
            DOUBLE.multiline().maybe_prefixed("b c"),
            CHARACTER.maybe_prefixed("b"),
            literal("", Form::HashedRaw).prefixed("r br cr"),
        ])
        .keywords(&[keywords::RUST])
        .constants("true false None")
        .imports(&[
            "use <path>|<group> <semicolon>",
            "pub <group>? use <semicolon>",
            "extern crate <semicolon>",
            "pub extern crate <semicolon>",
        ]),
    language("Swift", ".swift")
        .run_by("swift")
        .rules(&[
            SLASHES,
            SLASH_STAR.nested(),
            TRIPLE_DOUBLE.interpolating(&["\\("]),
            DOUBLE.interpolating(&["\\("]),
            literal("#\"\"\"#", Form::Opener),
            raw("#\"\"\"").until("\"\"\"#").multiline(),
            literal("#", Form::HashedRaw),
            raw("#/").until("/#"),
            DIRECTIVE,
            raw("`").name(),
        ])
        .keywords(&[keywords::SWIFT])
        .constants("true false nil")
        .imports(&[
            "import <path> <line>",
            "@ <name> <group>? import <path> <line>",
            "public|package|internal|fileprivate|private import <path> <line>",
        ]),
    language("Dart", ".dart")
        .run_by("dart")
        .rules(&[
            SLASHES,
            SLASH_STAR.nested(),
            TRIPLE_DOUBLE.interpolating(&["${"]),
            TRIPLE_SINGLE.interpolating(&["${"]),
            DOUBLE.interpolating(&["${"]),
            SINGLE.interpolating(&["${"]),
            RAW_TRIPLE.prefixed("r"),
            raw("'''").multiline().prefixed("r"),
            raw("\"").prefixed("r"),
            raw("'").prefixed("r"),
        ])
        .keywords(&[keywords::DART])
        .constants("true false null")
        .imports(&[
            "import|export|part <string> <semicolon>",
            "part of <path>|<string> ;",
            "library <path>? ;",
        ])
        .traits(&[DollarInNames]),
    language("D", ".d .di")
        .run_by("rdmd")
        .rules(&[
            SLASHES,
            SLASH_STAR,
            block_comment("/+", "+/").nested(),
            DOUBLE.multiline(),
            raw("\"").multiline().prefixed("r"),
            raw("`").multiline(),
            CHARACTER,
        ])
        .keywords(&[keywords::COMMON, keywords::C])
        .imports(&["import|module <path> <semicolon>"]),
    language("Zig", ".zig")
        .rules(&[SLASHES, DOUBLE, literal("\\\\", Form::Line), CHARACTER])
        .keywords(&[keywords::COMMON, "comptime defer errdefer orelse pub union unreachable"])
        .constants("true false null undefined")
        .imports(&["const <name> = @ import ( <string> ) <semicolon>"]),
    language("Solidity", ".sol")
        .rules(&[SLASHES, SLASH_STAR, DOUBLE, SINGLE])
        .imports(&["import <semicolon>"]),
    language("Verilog", ".v .vh .sv .svh")
        .rules(&[SLASHES, SLASH_STAR, DOUBLE])
        .keywords(&[keywords::COMMON, keywords::VERILOG])
        .imports(&["` include <string>", "import <path> *? ;"])
        .traits(&[QuoteInNumbers]),
    language("GNU assembly", ".s")
        .rules(&[
            SLASHES,
            SLASH_STAR,
            DIRECTIVE,
            line_comment("# ").at(Place::WordStart),
            HASH.at(Place::FirstOnLine),
            line_comment("@ ").at(Place::WordStart),
            DOUBLE,
            CHARACTER,
        ])
        .imports(&[INCLUDE]),
];

const fn verbatim(open: &'static str) -> Rule {
    Rule { open, ..DOUBLED_DOUBLE.multiline() }
}
