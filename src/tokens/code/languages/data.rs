//! Data, markup and style sheets.

use super::common::*;
use crate::tokens::code::syntax::Place::{After, FirstOnLine, NotAfterName, WordStart};
use crate::tokens::code::syntax::{
    Form, HereStyle, Language, Place, Rule, line_comment, literal, raw, text,
};

const MARKUP: &[Rule] =
    &[MARKUP_COMMENT, raw("\"").multiline().at(After("=")), raw("'").at(After("="))];
const URL: Rule = literal("(", Form::Delimited).until(")").prefixed("url URL");
const YAML_VALUE: Place = After("\n:-[{,?");

pub(super) const LANGUAGES: &[Language] = &[
    data("JSON", ".json .jsonc .json5")
        .rules(&[DOUBLE, SINGLE, SLASHES, SLASH_STAR])
        .constants("true false null"),
    data("YAML", ".yaml .yml")
        .rules(&[SPACED_HASH, DOUBLE.at(YAML_VALUE), DOUBLED_SINGLE.at(YAML_VALUE)])
        .constants("true false null True False"),
    data("TOML", ".toml")
        .rules(&[HASH, TRIPLE_DOUBLE, raw("'''").multiline(), DOUBLE, raw("'")])
        .constants("true false"),
    data("INI", ".ini").rules(&[SEMICOLON.at(FirstOnLine), HASH.at(FirstOnLine), raw("\"")]),
    data("HTML", ".html .htm .xhtml").rules(MARKUP),
    data("XML", ".xml .xsd .xsl .xslt .svg .xaml .plist .csproj").rules(MARKUP),
    data("CSS", ".css").rules(&[SLASH_STAR, DOUBLE, SINGLE, URL]).imports(&["@ import <line>"]),
    data("Sass and Less", ".scss .sass .less")
        .rules(&[SLASHES, SLASH_STAR, DOUBLE, SINGLE, URL])
        .imports(&["@ import|use|forward <line>"]),
    data("Terraform", ".tf .tfvars .hcl")
        .rules(&[
            HASH,
            SLASHES,
            SLASH_STAR,
            DOUBLE.interpolating(&["${"]),
            text("<<", Form::HereDocument(HereStyle::Shell)),
        ])
        .constants("true false null"),
    data("Protocol Buffers", ".proto")
        .rules(&[SLASHES, SLASH_STAR, DOUBLE, SINGLE])
        .imports(&["import public? <string> ;", "package <path> ;"]),
    data("GraphQL", ".graphql .gql").rules(&[HASH, TRIPLE_DOUBLE, DOUBLE]),
    data("Device tree", ".dts .dtsi .dtso")
        .rules(&[SLASHES, SLASH_STAR, DOUBLE])
        .imports(&[INCLUDE]),
    data("Kconfig", "Kconfig").rules(&[HASH.at(WordStart), DOUBLE.at(NotAfterName)]),
    data("TeX", ".tex .sty").rules(&[line_comment("%"), text("\\", Form::OneOf("\\%"))]),
];
