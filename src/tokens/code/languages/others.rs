//! SQL, functional and older languages, and those of build tools.

use super::common::*;
use super::keywords;
use crate::tokens::code::syntax::Place::{
    FirstColumn, FirstOnLine, NotAfterName, NotAfterValue, WordStart,
};
use crate::tokens::code::syntax::Trait::AnyCase;
use crate::tokens::code::syntax::{
    Escape, Form, Language, Rule, block_comment, comment, line_comment, literal, raw, text,
};

const PARENTHESIS_STAR: Rule = block_comment("(*", "*)");
const BANG: Rule = line_comment("!");

pub(super) const LANGUAGES: &[Language] = &[
    language("SQL", ".sql")
        .rules(&[
            DASHES,
            // MySQL runs what is in `/*!50003 … */`, and dumps triggers and views in that form.
            text("/*!", Form::OneOf("0123456789")),
            SLASH_STAR,
            line_comment("# ").at(FirstOnLine),
            SINGLE.multiline().escape(Escape::DoubledOrBackslash).maybe_prefixed("n e x b"),
            SHORT_SINGLE.escape(Escape::DoubledOrBackslash),
            DOUBLED_DOUBLE.name(),
            raw("`").name(),
        ])
        .keywords(&[keywords::SQL])
        .constants("true false null")
        .traits(&[AnyCase]),
    language("Haskell", ".hs .purs .elm")
        .run_by("runghc runhaskell")
        .rules(&[block_comment("{-", "-}").nested(), DASHES, TRIPLE_DOUBLE, DOUBLE, CHARACTER])
        .keywords(&[keywords::FUNCTIONAL, "class data deriving instance newtype where"])
        .constants("True False Nothing")
        .imports(&["import <path> <line>"]),
    language("OCaml", ".ml .mli")
        .run_by("ocaml")
        .rules(&[
            PARENTHESIS_STAR.nested(),
            DOUBLE.multiline(),
            raw("{|").until("|}").multiline(),
            CHARACTER,
        ])
        .keywords(&[keywords::FUNCTIONAL, keywords::ML])
        .imports(&["open <path> <end>"]),
    language("F#", ".fs .fsi .fsx")
        .rules(&[
            SLASHES,
            text("(*)", Form::Opener),
            PARENTHESIS_STAR.nested(),
            RAW_TRIPLE,
            DOUBLE.multiline(),
            raw("@\"").until("\"").escape(Escape::Doubled).multiline(),
            CHARACTER,
        ])
        .keywords(&[keywords::FUNCTIONAL, keywords::ML])
        .imports(&["open <path> <end>"]),
    language("Erlang", ".erl .hrl")
        .run_by("escript")
        .rules(&[
            line_comment("%"),
            RAW_TRIPLE,
            DOUBLE.multiline(),
            SINGLE,
            literal("$\\", Form::BareCharacter),
            literal("$", Form::BareCharacter),
        ])
        .keywords(&[keywords::FUNCTIONAL, "after begin catch end fun receive try when"]),
    language("Lisp and Scheme", ".lisp .lsp .el .scm .ss .rkt")
        .run_by("sbcl guile racket")
        .rules(&[
            SEMICOLON,
            block_comment("#|", "|#").nested(),
            DOUBLE.multiline(),
            literal("#\\", Form::BareCharacter),
            literal("?\\", Form::BareCharacter).at(NotAfterName),
            literal("?", Form::OneOf("\";")).at(NotAfterName),
            text("\\", Form::OneOf("\\\";")),
        ])
        .keywords(&[keywords::LISP]),
    language("Clojure", ".clj .cljs .cljc .edn")
        .run_by("bb")
        .rules(&[SEMICOLON, DOUBLE.multiline(), literal("\\", Form::BareCharacter)])
        .keywords(&[keywords::LISP]),
    language("Nim", ".nim .nims")
        .rules(&[
            block_comment("#[", "]#").nested(),
            HASH,
            RAW_TRIPLE.maybe_prefixed("r"),
            DOUBLED_DOUBLE.prefixed("r"),
            DOUBLE,
            CHARACTER,
        ])
        .imports(&["import <path> <line>", "from <argument> import <line>"]),
    language("MATLAB", "").run_by("octave").rules(&[
        block_comment("%{", "%}").at(FirstOnLine),
        line_comment("%"),
        HASH,
        DOUBLED_DOUBLE,
        DOUBLED_SINGLE.at(NotAfterValue),
    ]),
    language("Fortran", ".f90 .f95 .f03 .f08")
        .rules(&[BANG, DOUBLED_DOUBLE, DOUBLED_SINGLE])
        .imports(&["use <path> <line>"])
        .traits(&[AnyCase]),
    language("Fixed-form Fortran", ".f .for .f77")
        .rules(&[
            BANG,
            line_comment("*").at(FirstColumn),
            line_comment("").prefixed("c").at(FirstColumn),
            DOUBLED_DOUBLE,
            DOUBLED_SINGLE,
        ])
        .traits(&[AnyCase]),
    language("Pascal", ".pas .dpr")
        .rules(&[SLASHES, block_comment("{", "}"), PARENTHESIS_STAR, DOUBLED_SINGLE])
        .imports(&["uses <path> <semicolon>"])
        .traits(&[AnyCase]),
    language("Ada", ".adb .ads").rules(&[DASHES, DOUBLED_DOUBLE, CHARACTER]).traits(&[AnyCase]),
    language("VHDL", ".vhd .vhdl")
        .rules(&[DASHES, SLASH_STAR, DOUBLED_DOUBLE.maybe_prefixed("x b o"), CHARACTER])
        .imports(&["library|use <path> ;"])
        .traits(&[AnyCase]),
    language("Visual Basic", ".vb .vbs .bas")
        .rules(&[
            line_comment("'"),
            line_comment("").prefixed("rem").at(FirstOnLine),
            DOUBLED_DOUBLE,
        ])
        .constants("true false nothing")
        .imports(&["Imports <path> <line>"])
        .traits(&[AnyCase]),
    language("Assembly", ".asm .nasm").rules(&[SEMICOLON, raw("\""), raw("'").at(NotAfterName)]),
    // The scripts between `''` are read as code, and often have patterns such as `lib/*`.
    language("Nix", ".nix").rules(&[HASH, SLASH_STAR.at(WordStart), DOUBLE.interpolating(&["${"])]),
    data("Make", ".mk .mak Makefile GNUmakefile Kbuild").run_by("make").rules(&[
        SPACED_HASH,
        BACKSLASH,
        DOUBLE,
        raw("'").at(NotAfterName),
    ]),
    data("CMake", ".cmake CMakeLists.txt").rules(&[
        comment("#[", Form::LongBracket),
        HASH,
        BACKSLASH,
        literal("[", Form::LongBracket).at(WordStart),
        DOUBLE.multiline(),
    ]),
    data("Dockerfile", ".dockerfile Dockerfile Containerfile").rules(&[
        HASH.at(FirstOnLine),
        BACKSLASH,
        DOUBLE,
        raw("'").at(NotAfterName),
    ]),
];
