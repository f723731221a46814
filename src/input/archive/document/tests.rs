//! Tests of the lines that XML is sorted into.

use std::io::Read;

use super::dialect::Dialect::{self, Excel, OfficeOpenXml, OpenDocument};
use super::reader::DocumentReader;

/// The lines, and whether one had to be cut.
fn lay_out(dialect: Dialect, xml: &str, max_held_bytes: usize) -> (String, bool) {
    let (mut xml, mut lines) = (xml.as_bytes(), String::new());
    let mut reader = DocumentReader::new(dialect, &mut xml, max_held_bytes);
    reader.read_to_string(&mut lines).unwrap();
    (lines, reader.limit_error().is_some())
}

/// The lines that come before the markup.
fn text(dialect: Dialect, xml: &str) -> String {
    let (lines, _) = lay_out(dialect, &format!("<root>{xml}</root>"), 1 << 20);
    lines.split_once("<root>").unwrap().0.into()
}

#[test]
fn office_open_xml_gives_the_text_as_it_is_shown() {
    for (xml, expected) in [
        ("<p><t>a</t><b/>\n  <t>b</t></p><p/><p><t>c</t></p>", "ab\nc\n"),
        ("<p><tab pos='1'/><t>a</t><tab/><t>b</t><noBreakHyphen/><br/><t>c</t></p>", "a\tb-\nc\n"),
        (
            "<p><t>&lt;&#65;&#xE9;&amp;amp;&bad;&#0;<![CDATA[&lt;<]]></t></p>",
            "<Aé&amp;&bad;&#0;&lt;<\n",
        ),
        ("<p><t>a</t><delText>x</delText><delText>y</delText><t>b</t></p>", "xy\nab\n"),
        ("<p><instrText>D</instrText><instrText>DE</instrText><fldChar/><t>a</t></p>", "DDE\na\n"),
        ("<p><t>a</t><posOffset>7</posOffset><p><t>box</t></p><t>b</t></p>", "7\nbox\nab\n"),
        ("<si><t>a</t><rPh><t>x</t></rPh></si><c><f>1+1</f><v>2</v></c>", "x\na\n1+1\n2\n"),
        ("<p><t>a</t><footnoteReference/><t>b</t><sym/><t>c</t><endnoteReference/></p>", "a b c\n"),
        ("<p><sym/><t>a</t><sym/><t> b</t><drawing><inline/></drawing><t>c</t></p>", "a b c\n"),
        ("<p><t>a</t><drawing><anchor></anchor></drawing><t>b_x0041_</t></p>", "ab_x0041_\n"),
        ("<p><t a='>'>a<!-- </t> -->b</t></p>", "ab\n"),
    ] {
        assert_eq!(text(OfficeOpenXml, xml), expected, "{xml}");
    }
}

#[test]
fn open_document_gives_the_text_as_it_is_shown() {
    for (xml, expected) in [
        ("<h>a<span>b</span>c</h><p>d<line-break/>e</p>", "abc\nd\ne\n"),
        ("<p>a<s/>b<t:s t:c='3'/>c<tab/>d</p>", "a b   c\td\n"),
        ("<p>a<note><note-citation>1</note-citation><p>n</p></note>b</p>", "1\nn\na b\n"),
        ("<p>a<frame anchor-type='as-char'/>b<frame anchor-type='char'/>c</p>", "a bc\n"),
        ("<p>a<annotation><creator>me</creator><p>why</p></annotation>b</p>", "me\nwhy\nab\n"),
    ] {
        assert_eq!(text(OpenDocument, xml), expected, "{xml}");
    }
}

#[test]
fn the_escapes_of_excel_are_decoded_once() {
    let xml = "<si><t>a_x005F_x0041__x000D__xD83D__xde00_ _x0000_ _xD83D_ _x+041_ _x41__</t></si>";
    assert_eq!(text(Excel, xml), "a_x0041_\r\u{1F600} _x0000_ _xD83D_ _x+041_ _x41__\n");
}

#[test]
fn a_member_is_known_by_the_namespace_of_its_root() {
    let namespace = "http://schemas.openxmlformats.org/x";
    let of = |xml: &str| Dialect::of(xml.replace("NS", namespace).as_bytes());
    assert_eq!(of("\u{FEFF}<?xml?>\r\n<!-- > --><w:d a='>' xmlns:w = 'NS'>"), Some(OfficeOpenXml));
    assert_eq!(of("<sst xmlns=\"NS\">"), Some(OfficeOpenXml));
    for other in ["<xs:schema xmlns='NS'>", "<a><b xmlns='NS'>", "text <a xmlns='NS'>", "<", ""] {
        assert_eq!(of(other), None, "{other}");
    }
}

#[test]
fn each_paragraph_is_one_line_unless_the_cut_is_reported() {
    let (mut rng, mut cuts) = (fastrand::Rng::with_seed(3), 0);
    for round in 0..300 {
        // The padding moves the end of the reader's buffer through the paragraphs.
        let (mut xml, mut paragraphs) = (" ".repeat((64 << 10) - round), Vec::new());
        for _ in 0..rng.usize(1..5) {
            let mut paragraph = String::from("P");
            xml += "<p><t>P</t>";
            for _ in 0..rng.usize(..30) {
                let runs = [("é", "é"), ("&amp;", "&"), ("&#x41;", "A"), ("<![CDATA[]]]>", "]")];
                let (stored, shown) = rng.choice(runs).unwrap();
                xml += &format!("<t a='V&gt;'>{stored}</t><!--V>--><t/>");
                paragraph += shown;
            }
            xml += "</p>";
            paragraphs.push(paragraph);
        }
        let (lines, was_cut) = lay_out(OfficeOpenXml, &xml, rng.usize(10..80));
        assert_eq!(lines.matches("V>").count(), xml.matches('V').count(), "round {round}");
        assert_eq!(lines.matches('é').count(), xml.matches('é').count(), "round {round}");
        let found: Vec<_> = lines.lines().filter(|line| line.starts_with('P')).collect();
        assert!(was_cut || found == paragraphs, "round {round}: {found:?}");
        cuts += usize::from(was_cut);
    }
    assert!((10..200).contains(&cuts), "{cuts}");
}
