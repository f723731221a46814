//! Scripting languages and shells.

use super::common::*;
use super::keywords;
use crate::tokens::code::syntax::Place::{
    After, Anywhere, FirstColumn, FirstOnLine, NotAfterName, Operand,
};
use crate::tokens::code::syntax::Trait::{
    AnyCase, BareCalls, Docstrings, DollarInNames, ReservedKeys, StartsAsText,
};
use crate::tokens::code::syntax::{
    Escape, Form, HereStyle, Language, Rule, block_comment, comment, line_comment, literal, raw,
    string, text,
};

const SHEBANG: Rule = line_comment("#!").at(FirstColumn);
const TEMPLATE: Rule = string("`").multiline().interpolating(&["${"]);
/// If a quote was misread, the closing quote of a later string does not open another, since it
/// mostly follows a letter.
const LONG_DOUBLE: Rule = DOUBLE.multiline().at(NotAfterName);
const LONG_SINGLE: Rule = SINGLE.multiline();
const HERE_DOCUMENT: Rule = text("<<", Form::HereDocument(HereStyle::Perl));
/// A regular expression of Perl or Ruby. It may have several lines where no division can be.
const PATTERN: Rule = Rule { form: Form::Flagged, ..string("/").at(Operand) };
const LONG_PATTERN: Rule = PATTERN.multiline().at(After("~=(,"));
const PRIVATE_NAME: Rule = literal("#", Form::Name).name();
const PYTHON_PLAIN: &str = "r R b B u U br bR Br BR rb rB Rb RB ur UR";
const PYTHON_FORMATTED: &str = "f F fr fR Fr FR rf rF Rf RF t T tr rt";

const fn like_javascript(name: &'static str, files: &'static str) -> Language {
    language(name, files)
        .rules(&[SLASHES, SLASH_STAR, DOUBLE, SINGLE, TEMPLATE, REGEX, SHEBANG, PRIVATE_NAME])
        .keywords(&[keywords::JAVASCRIPT, keywords::TYPESCRIPT])
        .constants("true false null undefined NaN Infinity")
        .imports(&[
            "import <string> <line>",
            "import type? <name>? ,? <group>? from <string> <line>",
            "import type? <name>? ,? * as <name> from <string> <line>",
            "import <name> = require ( <string> ) <end>",
            "export type? <group>|* from <string> <line>",
            "export type? * as <name> from <string> <line>",
            "const|let|var <requires> <end>",
            "require ( <string> ) <end>",
        ])
        .traits(&[DollarInNames, ReservedKeys])
}

pub(super) const LANGUAGES: &[Language] = &[
    like_javascript("JavaScript", ".js .mjs .cjs .jsx")
        .run_by("node nodejs bun")
        .keywords(&[keywords::JAVASCRIPT]),
    like_javascript("TypeScript", ".ts .mts .cts .tsx").run_by("deno ts-node tsx"),
    like_javascript("Vue and Svelte", ".vue .svelte").rules(&[
        SLASHES,
        SLASH_STAR,
        MARKUP_COMMENT,
        DOUBLE,
        SINGLE,
        TEMPLATE,
        REGEX,
    ]),
    language("Python", ".py .pyi .pyw .pyx .pxd .bzl .bazel .star SConstruct SConscript")
        .run_by("python pypy uv")
        .rules(&[
            HASH,
            TRIPLE_DOUBLE.maybe_prefixed(PYTHON_PLAIN),
            TRIPLE_SINGLE.maybe_prefixed(PYTHON_PLAIN),
            DOUBLE.maybe_prefixed(PYTHON_PLAIN),
            string("'").maybe_prefixed(PYTHON_PLAIN),
            TRIPLE_DOUBLE.interpolating(&["{"]).prefixed(PYTHON_FORMATTED),
            TRIPLE_SINGLE.interpolating(&["{"]).prefixed(PYTHON_FORMATTED),
            DOUBLE.interpolating(&["{"]).prefixed(PYTHON_FORMATTED),
            string("'").interpolating(&["{"]).prefixed(PYTHON_FORMATTED),
        ])
        .keywords(&[keywords::PYTHON])
        .constants("True False None")
        .imports(&["import <path> <line>", "from <path> import <line>"])
        .traits(&[Docstrings]),
    language("PHP", ".php .phtml")
        .run_by("php")
        .rules(&[
            comment("//", Form::PhpLine),
            text("#[", Form::Opener),
            comment("#", Form::PhpLine),
            SLASH_STAR,
            LONG_DOUBLE.interpolating(&["{$"]),
            LONG_SINGLE,
            SHORT_DOUBLE,
            SHORT_SINGLE,
            string("`"),
            text("<<<", Form::HereDocument(HereStyle::Php)),
            text("?>", Form::PhpText),
        ])
        .keywords(&[keywords::PHP])
        .constants("true false null")
        .imports(&[
            "use <path> <semicolon>",
            "namespace <path> ;",
            "require|require_once|include|include_once <line>",
        ])
        .traits(&[AnyCase, DollarInNames, StartsAsText]),
    language("Ruby", ".rb .rake .gemspec .cr Rakefile Gemfile Vagrantfile")
        .run_by("ruby jruby crystal")
        .rules(&[
            HASH,
            block_comment("=begin", "\n=end").at(FirstColumn),
            LONG_DOUBLE.interpolating(&["#{"]),
            LONG_SINGLE,
            SHORT_DOUBLE.interpolating(&["#{"]),
            SHORT_SINGLE,
            string("`").interpolating(&["#{"]),
            LONG_PATTERN.interpolating(&["#{"]),
            PATTERN.interpolating(&["#{"]),
            literal("?\\", Form::BareCharacter).at(Operand),
            literal("%", Form::Sigil).at(Operand),
            literal("?", Form::OneOf("'\"`#/")).at(Operand),
            text("$", Form::OneOf("'\"`/")),
            HERE_DOCUMENT,
        ])
        .keywords(&[keywords::RUBY])
        .constants("true false nil")
        .imports(&[
            "require|require_relative <string>|<group> <end>",
            "require|require_relative <path> <group> <end>",
        ])
        .traits(&[BareCalls, ReservedKeys]),
    language("Perl", ".pl .pm")
        .run_by("perl")
        .rules(&[
            HASH,
            comment("=", Form::Pod).at(FirstColumn),
            LONG_DOUBLE,
            LONG_SINGLE,
            SHORT_DOUBLE,
            SHORT_SINGLE,
            string("`"),
            text("//", Form::Opener),
            LONG_PATTERN,
            PATTERN,
            literal("", Form::QuoteOperator(1)).prefixed("q qq qw qr qx m"),
            literal("", Form::QuoteOperator(2)).prefixed("s tr y"),
            text("$", Form::OneOf("#'\"`/")),
            HERE_DOCUMENT,
        ])
        .keywords(&[keywords::PERL])
        .constants("undef")
        .imports(&["use|no|require|package <path> <string>|<group>? ;", "require <string> ;"])
        .traits(&[BareCalls]),
    language("Lua", ".lua")
        .run_by("lua luajit")
        .rules(&[
            comment("--[", Form::LongBracket),
            DASHES,
            literal("[", Form::LongBracket),
            DOUBLE,
            string("'"),
            SHEBANG,
        ])
        .keywords(&[keywords::LUA])
        .constants("true false nil")
        .imports(&[
            "local <name> = require <string>|<group> <end>",
            "local <name> = require <string>|<group> . <name> <end>",
            "require <string>|<group> <end>",
        ]),
    language("Shell", ".sh .bash .zsh .ksh .bats .bashrc .zshrc .profile PKGBUILD")
        .run_by("sh bash zsh ksh dash ash mksh")
        .rules(&[
            SPACED_HASH,
            BACKSLASH,
            DOUBLE.multiline().interpolating(&["$(", "${"]),
            string("$'").until("'").multiline(),
            raw("'").multiline(),
            text("<<<", Form::Opener),
            text("<<", Form::HereDocument(HereStyle::Shell)),
        ])
        .keywords(&[keywords::SHELL])
        .constants("true false")
        .imports(&["source|. <argument> <end>"]),
    language("Fish", ".fish").run_by("fish").rules(&[SPACED_HASH, BACKSLASH, DOUBLE, SINGLE]),
    language("PowerShell", ".ps1 .psm1 .psd1")
        .run_by("pwsh")
        .rules(&[
            block_comment("<#", "#>"),
            SPACED_HASH,
            raw("@\"").until("\n\"@").multiline(),
            raw("@'").until("\n'@").multiline(),
            LONG_DOUBLE.escape(Escape::With(b'`')).interpolating(&["$("]),
            DOUBLED_SINGLE.multiline(),
            SHORT_DOUBLE.escape(Escape::With(b'`')),
            SHORT_SINGLE.escape(Escape::Doubled),
            text("`", Form::OneOf("`'\"#")),
        ])
        .traits(&[AnyCase]),
    language("Batch", ".bat .cmd")
        .rules(&[
            line_comment("::").at(FirstOnLine),
            line_comment("").prefixed("rem").at(FirstOnLine),
            line_comment("@rem").at(FirstOnLine),
            line_comment("@REM").at(FirstOnLine),
            raw("\""),
        ])
        .traits(&[AnyCase]),
    language("Awk", ".awk")
        .run_by("awk gawk mawk nawk")
        .rules(&[HASH, DOUBLE, REGEX])
        .traits(&[BareCalls]),
    language("Tcl", ".tcl").run_by("tclsh wish expect").rules(&[
        HASH.at(After("\n;{")),
        BACKSLASH,
        DOUBLE,
    ]),
    language("R", ".r")
        .run_by("Rscript")
        .rules(&[
            HASH,
            LONG_DOUBLE,
            LONG_SINGLE,
            literal("\"", Form::TaggedRaw).prefixed("r R"),
            raw("`").name(),
        ])
        .constants("TRUE FALSE NULL NA NaN Inf")
        .imports(&["library|require <group> <end>"]),
    language("Julia", ".jl")
        .run_by("julia")
        .rules(&[
            block_comment("#=", "=#").nested(),
            HASH,
            TRIPLE_DOUBLE.interpolating(&["$("]),
            DOUBLE.multiline().interpolating(&["$("]),
            CHARACTER,
        ])
        .constants("true false nothing")
        .imports(&["using|import <path> <line>"]),
    language("Elixir", ".ex .exs")
        .run_by("elixir")
        .rules(&[
            HASH,
            TRIPLE_DOUBLE,
            TRIPLE_SINGLE,
            DOUBLE.multiline().interpolating(&["#{"]),
            SINGLE,
            literal("~", Form::Sigil),
            literal("?\\", Form::BareCharacter).at(NotAfterName),
            literal("?", Form::BareCharacter).at(NotAfterName),
        ])
        .keywords(&[keywords::COMMON, "cond defmacro defmodule defp rescue unless when with"])
        .imports(&["import|alias|require <path> <line>"]),
    language("CoffeeScript", ".coffee").run_by("coffee").rules(&[
        line_comment("####"),
        block_comment("###", "###"),
        HASH,
        TRIPLE_DOUBLE,
        TRIPLE_SINGLE,
        DOUBLE.interpolating(&["#{"]),
        SINGLE.at(Anywhere),
        REGEX,
    ]),
];
