//! The text of office documents, and counting the documents that cannot be opened.

use sha2::{Digest, Sha256};

use crate::archives::search;
use crate::common::Sandbox;
use crate::fixtures::{encode, gzip, noise, tar, zip};

const WORD: &str = "http://schemas.openxmlformats.org/wordprocessingml/2006/main";
const SPLIT: &str =
    "<w:p><w:r><w:t>a k</w:t></w:r><w:r><w:rPr><w:b/></w:rPr><w:t>ey</w:t></w:r></w:p>";

fn word_xml(body: &str) -> String {
    format!("<?xml version=\"1.0\"?>\r\n<w:document xmlns:w=\"{WORD}\">{body}</w:document>")
}

fn docx(body: &str) -> Vec<u8> {
    zip(&[("d.xml", word_xml(body).as_bytes())])
}

#[test]
fn a_token_is_found_across_formatting_in_each_kind_of_document() {
    let office = "http://schemas.openxmlformats.org";
    let members = [
        word_xml(&format!("<w:p><w:r><w:t>first</w:t></w:r></w:p>{SPLIT}")),
        format!("<sst xmlns='{office}/spreadsheetml/2006/main'><si><t>ke</t></si><si><r><t>a k</t></r><r><t>&#101;y</t></r></si></sst>"),
        format!("<p:sld xmlns:p='{office}/presentationml/2006/main'><a:p><a:t>ke</a:t><a:br/><a:t>a k</a:t><a:rPr/><a:t>ey</a:t></a:p></p:sld>"),
        "<o:d xmlns:o='urn:oasis:names:tc:opendocument:xmlns:office:1.0'><t:h>ke</t:h><t:p>a<t:s/>k<t:span>ey</t:span></t:p></o:d>".into(),
    ];
    for xml in members {
        for stored in [xml.clone().into(), encode(&format!("\u{FEFF}{xml}"), "utf-16le")] {
            search(zip(&[("m", &stored)]), "-z").is(0, "f!m:2:a key\n");
        }
    }
    assert_eq!(search(docx(SPLIT), "-z --json").numbers("offset"), [2]);
}

#[test]
fn what_is_not_text_is_still_found_and_nothing_twice() {
    let body = "<w:p><w:link to='x?a&amp;key'/><w:instrText>ke</w:instrText><w:instrText>y</w:instrText>\
        <w:t>key</w:t><w:delText>key</w:delText><!-- key --><key/></w:p>key";
    search(docx(body), "-zw --total").is(0, "7\n");
}

#[test]
fn a_pattern_that_spells_out_the_stored_xml_is_found_once() {
    let (sandbox, paragraphs) = (Sandbox::new(), 9000);
    sandbox.write("f", docx(&"<w:p><w:t>key a&amp;b</w:t></w:p>".repeat(paragraphs)));
    for pattern in ["<w:t>key", "b</w:t>", "a&amp;b", "a&b", "<w:p><w:t>", "key"] {
        sandbox.run(&format!("search -z --total {pattern} f")).is(0, &format!("{paragraphs}\n"));
    }
}

#[test]
fn other_xml_is_searched_as_it_is_stored() {
    let xml = word_xml("<w:t>key</w:t>");
    let line = xml.lines().last().unwrap();
    search(&xml, "-zh").is(0, &format!("2:{line}\n"));
    search(zip(&[("m", b"<a>\n<t>key</t></a>")]), "-zh").is(0, "2:<t>key</t></a>\n");
}

#[test]
fn digests_names_and_needles_see_what_is_stored() {
    let (sandbox, xml) = (Sandbox::new(), word_xml(SPLIT));
    let digest: String = Sha256::digest(&xml).iter().map(|byte| format!("{byte:02x}")).collect();
    sandbox.write("f", docx(SPLIT));
    sandbox.write("sums", &digest);
    sandbox.write("needle", &xml);
    sandbox
        .run("search -z -e key -e d.xml --names --hashes sums f")
        .is(0, &format!("f!d.xml:name:d.xml\nf!d.xml:1:a key\nf!d.xml:sha256:{digest}\n"));
    sandbox.run("search -z --needle needle f").is(0, "f!d.xml:@0:needle\n");
}

#[test]
fn the_text_before_a_cut_is_searched() {
    let filler: String = noise(1, 50_000).iter().map(|byte| format!("<a b='{byte}'/>")).collect();
    let document = docx(&format!("<w:p><w:t>k</w:t><w:t>ey</w:t>{filler}"));
    let run = search(&document[..document.len() / 2], "-z");
    assert_eq!(run.fails(&["f!d.xml", "cut off"]).stdout, "f!d.xml:1:key\n");
}

#[test]
fn a_huge_paragraph_is_whole_or_is_an_error() {
    let long = "x".repeat(5 << 20);
    let (text, markup) = (format!("<w:t>{long}</w:t>"), format!("<w:a b='{long}'/>"));
    let paragraph = |before: &str, between: &str| {
        docx(&format!("<w:p>{before}<w:t>k</w:t>{between}<w:t>ey</w:t></w:p>"))
    };
    search(paragraph(&text, ""), "-z --total").is(0, "1\n");
    search(paragraph("", &markup), "-z --total").is(0, "1\n");
    search(paragraph(&text, &markup), "-z").fails(&["f!d.xml: a paragraph has more than 4"]);
}

#[test]
fn what_cannot_be_seen_into_is_named_in_the_note() {
    let sandbox = Sandbox::new();
    let pdf = [b"%PDF-1.7\nstream\n", &gzip(b"key key key key")[10..]].concat();
    sandbox.write("d/a.pdf", &pdf);
    sandbox.write("d/app.js.br", noise(1, 99));
    sandbox.write("d/registro.br", "text, é\n");
    sandbox.write("d/t.tar", tar(&[("b.pdf", &pdf), ("b.br", &noise(2, 99))]));
    let strict = |flags: &str, note: &str| {
        let run = sandbox.run(&format!("search absent --strict {flags} d"));
        assert_eq!(run.fails(&[]).stderr, format!("rollscan: --strict: not opened: {note}\n"));
    };
    strict("", "2 archives (-z), 1 PDF (--pre)");
    strict("-z", "2 archives (unpack with another tool), 2 PDFs (--pre)");
    sandbox.run("search absent d").is(1, "");
    // The second run has these counts from its cache.
    for _ in 0..2 {
        strict("--state s", "2 archives (-z), 1 PDF (--pre)");
    }
    let note = sandbox.run("search absent --state other d").stderr;
    assert_eq!(note, "rollscan: not opened: 2 archives (-z), 1 PDF (--pre)\n");

    let manifest = "<m:m xmlns:m='urn:oasis:names:tc:opendocument:xmlns:manifest:1.0'><m:encryption-data/></m:m>";
    sandbox.write("d/old.doc", b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1\0");
    sandbox.write("d/locked.odt", zip(&[("META-INF/manifest.xml", manifest.as_bytes())]));
    sandbox.write("d/binary.xlsb", zip(&[("xl/workbook.bin", b"\x83\x01\0")]));
    strict("-z", "2 archives (unpack with another tool), 5 documents (--pre)");
    assert_eq!(
        sandbox.run("search absent -z --json d").summary()["skipped"]["unopened_document"],
        5
    );
}

#[test]
fn an_occurrence_with_a_bracket_or_an_escape_is_found_once() {
    let sandbox = Sandbox::new();
    let strings = "<sst xmlns='http://schemas.openxmlformats.org/spreadsheetml/2006/main'>\
        <si><t>a_x005F_x51e0_b c_x000D_key d_x51e0_e</t></si></sst>";
    let text = word_xml("<w:p><w:t a='in>tag'>pass>w0rd</w:t></w:p>");
    sandbox.write("f", zip(&[("s", strings.as_bytes()), ("d", text.as_bytes())]));
    for pattern in ["pass>w0rd", "in>tag", "'>pass", "a_x51e0_b", "_x51e0_b", "-w key", "d_x51e0"] {
        sandbox.run(&format!("search -z --total {pattern} f")).is(0, "1\n");
    }
}

#[test]
fn flat_xml_and_a_pdf_behind_other_data_are_counted() {
    let count = |content: &[u8], flags: &str| {
        search(content, &format!("--json {flags}")).summary()["skipped"]["unopened_document"]
            .as_u64()
    };
    let flat = "<o:document xmlns:o='urn:oasis:names:tc:opendocument:xmlns:office:1.0'/>";
    let pdf = "%PDF-1.4\r%é\r\n12 0 obj<<>>";
    for document in [flat, &word_xml(SPLIT), &format!("junk{pdf}"), "junk\n%PDF-1.4\n"] {
        assert_eq!(["", "-z"].map(|flags| count(document.as_bytes(), flags)), [Some(1); 2]);
    }
    for code in ["magic = '%PDF-1.4'\n", "# It starts with %PDF-1.4\n", "```\n%PDF-1.4\n```\n"] {
        assert_eq!(count(code.as_bytes(), ""), None, "{code}");
    }
    assert_eq!(count(&zip(&[("m", flat.as_bytes())]), "-z"), None);
    assert_eq!(count(&tar(&[("m", pdf.as_bytes())]), ""), None);
}

#[test]
fn encryption_is_counted_when_the_search_of_the_manifest_ends_early() {
    let manifest = format!(
        "<m xmlns='urn:oasis:names:tc:opendocument:xmlns:manifest:1.0'>{}<encryption-data/></m>",
        "<a>the key and more text</a>".repeat(200_000)
    );
    let document = zip(&[("META-INF/manifest.xml", manifest.as_bytes())]);
    for flags in ["-zl --strict", "-z -m1 --strict"] {
        search(&document, flags).fails(&["not opened: 1 document"]);
    }
}
