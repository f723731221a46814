//! A sample of every language.

use super::notation::{check, mode, unmarked};
use crate::tokens::code::languages::LanguageId;
use crate::tokens::code::scanner::Mode;

#[rustfmt::skip]
pub(super) const SAMPLES: &[(&str, &str)] = &[
    ("a.c", "⟦#include <a/b.h>\n/* c */⟧\n#‹define› N «1»\n‹int› new = «'\"'», *s = «L\"// s\"», p = «NULL»; ⟦// c⟧"),
    ("a.cpp", "⟦#include \"a.h\"\nusing namespace std;\nusing std::swap;⟧\n‹using› T = ‹int›; ⟦// c⟧\n‹new› T(«\"s\"», «nullptr»);"),
    ("a.mm", "⟦#import <A/A.h>\n@import B;⟧\n[‹self› say:«@\"s\"» to:«nil»]; ⟦// c⟧"),
    ("a.glsl", "⟦// c⟧\n‹float› a = «1.0»;"),
    ("a.cs", "⟦global using A;\nusing static B.C;\nusing D = E<int>;⟧\n‹using› (‹var› a = b) {}\n‹using› ‹var› c = d;\n‹using› E e = f; ⟦// c⟧\nvalue = «\"s\"»;"),
    ("a.java", "⟦package a.b;\nimport static c.D.*;\n/** c */⟧\n‹int› record$1 = «'\\''» + «\"s\"» + «null»;"),
    ("a.kt", "⟦package a\nimport b.*\nimport c.D as E\n/* /* c */ */⟧\n‹val› `it's` = «\"a${f(\"}\")}\"» + «\"\"\"\\\"\"\"»"),
    ("a.scala", "⟦import a.{b,\n  c}\n/* /* c */ */⟧\n‹val› a = «s\"${f(\"x\")}\"» + 'b + «'c'»"),
    ("build.gradle", "⟦import a.B // c⟧\n‹def› a = «'''\ns'''» =~ «/'/»"),
    ("a.go", "⟦package a\nimport b \"b\"\nimport (\n\t\"c\" // c\n\t_ \"d\"\n)⟧\n‹var› s, t = «`\\\n//`», «nil»"),
    ("a.rs", "⟦use a::{b,\n  c::*};\npub(crate) use d;\nextern crate e;\n/* /* c */ */⟧\n‹pub› ‹fn› f() { («\"a\nb\"», «b'\"'», «None») }"),
    ("a.swift", "⟦import A\n@testable import B\n/* /* c */ */⟧\n‹let› a = «\"\\(f(\")\"))\"» + «#\"\\\"#» + «nil»"),
    ("a.dart", "⟦import 'a.dart' as a;\nexport 'b.dart'; // c⟧\n‹final› s = «r'\\'» + «'${m['k']}'»;"),
    ("a.d", "⟦import a.b : c;\n/+ /+ c +/ +/⟧\n‹auto› s = «`\\`»;"),
    ("a.zig", "⟦const a = @import(\"a\"); // c⟧\n‹const› s =\n  «\\\\it's»\n;"),
    ("a.sol", "⟦import {A} from \"a\"; // c⟧\n‹return› «'s'»;"),
    ("a.sv", "⟦`include \"a.v\" // c⟧\n‹wire› a = «8'hFF» + «4'b1» + «\"s\"»;"),
    ("a.S", "⟦#include <a.h>\n# it's\n/* c */⟧\n#‹ifdef› A\nmov r0, #«1» ⟦@ it's⟧\n.ascii «\"s\"»"),
    ("a.js", "⟦#!/bin/node\nimport a, {b,\n  c} from 'a'\nexport * from \"d\";\nconst {e} = require('e'),\n  f = require('f').g;⟧\n‹export› ‹const› $of = «`a${`}`}`» ⟦// c⟧"),
    ("a.ts", "⟦import type {A} from 'a';\nimport * as b from 'b';\nexport {c} from 'c';⟧\n‹export› {d};\n‹let› type: ‹string› = «undefined»; ⟦/* c */⟧"),
    ("a.vue", "⟦<!-- c -->⟧\n<p a=«\"s\"»>it's</p>\n<script>\n⟦import A from 'a'⟧\n‹let› b\n</script>"),
    ("a.py", "⟦\"\"\"Doc.\"\"\"\nimport a, b\nfrom . import (c,\n  d)\nfrom e.f import \\\n  g # c⟧\n‹def› match(): ‹return› «rb'\\''», «None»"),
    ("a.php", "<‹p›>‹it›'‹s›<?‹php›\n⟦namespace A;\nuse B\\{C, D};\nrequire_once __DIR__ . '/e';\n# c⟧\n#[F] ‹ECHO› $class, «\"{$a[\"k\"]}\"», «NULL» ⟦// c⟧ ?>‹it›'‹s›"),
    ("a.rb", "⟦require 'a'\n=begin\nit's\n=end⟧\n‹def› f() «\"#{g(\"}\")}\"» + «%w[a ' [b]]» + «nil» ‹end› ⟦# c⟧"),
    ("a.pl", "⟦use strict;\nuse A qw(b);\n\n=head1 it's\n\n=cut⟧\n‹my› $s = «q{'}» . $#a . «s/'/\"/g»; ⟦# c⟧"),
    ("a.lua", "⟦local a = require 'a'\n--[=[ ]] ]=] -- c⟧\n‹local› s = «[[\n']]» .. t[«1»] .. «nil»"),
    ("a.sh", "⟦. \"$dir\"/a.sh\nsource b # c⟧\n‹if› echo «\"$(f \"'\")\"» «'\\'» «$'\\''»; ‹then› :; ‹fi›"),
    ("a.fish", "‹if› echo «'s'» ⟦# c⟧"),
    ("a.ps1", "⟦<# c #>⟧ ‹If› «\"`\"\"» «'it''s'» «@'\n'\n'@» ⟦# c⟧"),
    ("a.bat", "⟦REM it's\n:: c⟧\n‹IF› «\"a\\\"»"),
    ("a.awk", "«/\"/» { ‹if› (a / «2») print «\"s\"» } ⟦# c⟧"),
    ("a.tcl", "‹proc› a {} { puts «\"s\"» } ;⟦# c⟧"),
    ("a.R", "⟦library(a) # c⟧\nf <- ‹function›() c(«'s'», «TRUE»)"),
    ("a.jl", "⟦using A, B\n#= #= c =# =#⟧\n‹if› a' * b' == «'c'» «\"$(f(\")\"))\"» ‹end›"),
    ("a.ex", "⟦alias A.B # c⟧\n‹def› a?(b), ‹do›: [«~r/\"/», «?\"», «\"#{\"s\"}\"»]"),
    ("a.coffee", "⟦###\nit's\n###⟧\n‹if› «'s'» ⟦# c⟧"),
    ("a.sql", "‹Select› «'it''s'», «'it\\'s'», «'\\'», \"a b\" ‹FROM› t ‹where› a ‹IS› «Null» ⟦-- c\n/* c */⟧"),
    ("a.hs", "⟦import A (b,\n  c)\n{- {- c -} -}⟧\nf' a' = ‹if› a'' ‹then› «'\"'» ‹else› «\"s\"» ⟦-- c⟧"),
    ("a.ml", "⟦open A\n(* (* c *) *)⟧\n‹let› f (a : 'a) = «\"s\"»"),
    ("a.fs", "⟦open A // c⟧\n‹let› f = (*) «@\"\\\"» ⟦(* c *)⟧"),
    ("a.erl", "f() -> ‹case› «$\"» ‹of› «'a'» -> «\"s\"» ‹end›. ⟦% c⟧"),
    ("a.lisp", "⟦#| c |#⟧ (‹if› 'a '(«#\\\"» «#\\;» «?\\\"») «\"s\"») ⟦; c⟧"),
    ("a.clj", "(‹defn› f [] 'a «\\\"» «\"s\"») ⟦; c⟧"),
    ("a.nim", "⟦import a\n#[ c ]#⟧\n‹let› s = «r\"\\\"» ⟦# c⟧"),
    ("a.m", "⟦%{\nc\n%}⟧\n‹if› a' * (b)' == «'it''s'» ⟦% c⟧"),
    ("a.f90", "⟦USE a ! c⟧\n‹IF› (s == «'it''s'»)"),
    ("a.f", "⟦C it's\n* c⟧\n      ‹IF› (C == «'s'»)"),
    ("a.pas", "⟦uses A, B;\n{ c } (* c *)⟧ ‹Begin› s := «'it''s'» ‹End›"),
    ("a.adb", "‹if› A'First = «'\"'» ‹then› S := «\"\"\"\"»; ⟦-- c⟧"),
    ("a.vhd", "⟦use a.all;⟧\n‹if› a'event ‹and› a = «'1'» ‹then› b <= «X\"F\"»; ⟦-- c⟧"),
    ("a.vb", "⟦Imports A\nRem c⟧\n‹If› s = «\"'\\\"» ⟦' c⟧"),
    ("a.asm", "db «'\\'», «0FFh» ⟦; it's⟧"),
    ("a.nix", "‹let› a = «\"${f \"s\"}\"»; ‹in› a ⟦# c⟧"),
    ("Makefile", "‹a›: ‹b› ⟦# c⟧\n\t‹echo› «\"s\"» $$#"),
    ("CMakeLists.txt", "⟦#[[ c\n]] # c⟧\n‹set›(‹A› «\"s\"» «[[\"]]»)"),
    ("Dockerfile", "⟦# c⟧\n‹RUN› ‹a›#‹b› «\"s\"»"),
    ("a.json", "{‹\"key\"›: [«\"s\"», «1.5», «null»]} ⟦// c⟧"),
    ("a.yml", "‹a›: ‹it›'‹s› '‹b›#‹c›' ⟦# c⟧\n‹\"key\"›: [«'it''s'», «true»]"),
    ("a.toml", "[‹a›]\n‹\"key\"› = «'\\'» ⟦# c⟧"),
    ("a.ini", "⟦; c⟧\n‹a› = «\"s\"»"),
    ("a.html", "⟦<!-- c -->⟧<‹p› ‹a›=«'s'»>‹it›'‹s› \"‹b›\"</‹p›>"),
    ("a.xml", "<‹a› ‹b›=«\"s\"»/>⟦<!-- c -->⟧"),
    ("a.css", "⟦@import url(a);\n/* c */⟧\n‹a› { ‹b›: «url(//c/*.png)» «1.5em» «'s'» }"),
    ("a.scss", "⟦@use 'a'; // c⟧\n‹a› { ‹b›: «url(http://c)» }"),
    ("a.tf", "‹a› = «\"${f(\"s\")}\"» ⟦# c⟧"),
    ("a.proto", "⟦package a.b;\nimport \"c\"; // c⟧\n‹int32› ‹a› = «1»;"),
    ("a.graphql", "‹a›(‹b›: «\"s\"») ⟦# c⟧"),
    ("a.dts", "⟦#include \"a\" /* c */⟧\n#‹size› = «\"s\"»;"),
    ("Kconfig", "⟦# c⟧\n‹bool› «\"s\"» ‹it›'‹s›"),
    ("a.tex", "«5»\\% ‹a› ⟦% c⟧"),
];

#[test]
fn every_language_reads_its_sample() {
    check(SAMPLES);
    let modes: Vec<Mode> = SAMPLES.iter().map(|(file, text)| mode(file, &unmarked(text))).collect();
    let all: Vec<Mode> = LanguageId::all().map(|(id, _)| Mode::Code(id)).collect();
    assert_eq!(modes, all, "the samples must be in the order of the table");
}
