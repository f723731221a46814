//! The targets whose input is one stream of bytes: lists, text and archives.

use std::io::{self, Read};
use std::path::Path;

use crate::decode::{Charset, Decoder, Encoding, Trace};
use crate::decode::{is_binary, is_utf8};
use crate::halt::Halt;
use crate::input::archive::document::{Dialect, DocumentReader};
use crate::input::archive::{self, Extras, Limits};
use crate::input::{Content, Input, Location};
use crate::matcher::{Engine, Matcher};
use crate::patterns::{Columns, ListFormat, ListKind, Loader, Spaces};

const ENCODINGS: [&str; 12] = [
    "auto",
    "utf-16le",
    "utf-16be",
    "utf-32le",
    "latin1",
    "koi8-r",
    "shift_jis",
    "euc-jp",
    "gb18030",
    "big5",
    "euc-kr",
    "iso-2022-jp",
];

/// Maps a byte to an encoding. About half of all values give `auto`.
fn encoding(choice: u8) -> Encoding {
    let label = ENCODINGS.get(usize::from(choice) % (2 * ENCODINGS.len())).unwrap_or(&"auto");
    label.parse().expect("the labels are known")
}

/// Loads `data` as a list, a feed and a checksum list, each without and with columns. Its first two
/// bytes choose the settings.
pub fn lists(data: &[u8]) {
    let [choice, flags, list @ ..] = data else { return };
    let column = |text: &&str| text.parse().expect("the columns are valid");
    let columns = Columns {
        patterns: [&["key"][..], &["key", "url", "3"], &["1"], &["2"]][usize::from(flags & 3)]
            .iter()
            .map(column)
            .collect(),
        labels: [&[][..], &[], &["name"], &["2", "name"]][usize::from(flags >> 2 & 3)]
            .iter()
            .map(column)
            .collect(),
    };
    let kinds = [ListKind::Patterns, ListKind::Feed, ListKind::Checksums];
    for (kind, columns) in
        kinds.into_iter().flat_map(|kind| [(kind, None), (kind, Some(columns.clone()))])
    {
        let format = ListFormat {
            spaces: if flags & 16 == 0 { Spaces::TrimWithNote } else { Spaces::Keep },
            comments: flags & 32 != 0,
            encoding: encoding(*choice),
            columns,
            max_pattern_bytes: 1000,
            is_secret: flags & 64 != 0,
        };
        let mut loader = Loader::new(format, 500, true);
        if let Err(error) = loader.add_list_from(list, Path::new("list"), kind) {
            assert!(!error.message().contains("an empty pattern"));
        }
        let Ok(matcher) =
            Matcher::builder().engine(Engine::Plain).build_from_set(loader.pattern_set)
        else {
            continue;
        };
        for id in 0..matcher.pattern_count() as u32 {
            assert!(!matcher.pattern(id).iter().any(|byte| matches!(byte, b'\n' | b'\r')));
            assert!(loader.catalog.source(&matcher, id).to_string().starts_with("list:"));
            assert_ne!(loader.catalog.label(&matcher, id), Some(""));
        }
    }
}

/// Decodes `data`, and checks that offsets map between the stored and the decoded bytes. The first
/// byte chooses the encoding. The second can add padding, so that the rest of `data` crosses the
/// end of the decoder's buffer.
pub fn decoder(data: &[u8]) {
    let [choice, cut, input @ ..] = data else { return };
    let encoding = encoding(*choice);
    let padding = if *cut >= 0xF8 { (64 << 10) - usize::from(cut & 7) } else { 0 };
    let stored = [&vec![b' '; padding], input].concat();
    let mut streamed = Vec::new();
    Decoder::new(&stored[..], encoding).read_to_end(&mut streamed).expect("a slice is readable");
    assert!(encoding.decode(&stored) == streamed);

    let charset = encoding.charset(&stored, is_binary(&stored));
    let judge = Box::new(|text: &[u8]| text.len() % usize::from(cut | 1));
    let (mut decoder, mut text) = (Decoder::traced(&stored[..], charset, judge), Vec::new());
    decoder.read_to_end(&mut text).expect("a slice is readable");
    assert!(charset == Charset::Stored || is_utf8(&text));
    let mut trace = Trace::default();
    decoder.trace(0, text.len(), &mut trace);
    // ISO-2022-JP may end in an escape that stands for no character.
    assert!(stored.starts_with(&trace.stored) && stored.len() <= trace.stored.len() + 3);
    for at in padding..trace.stored.len() {
        let (start, end) = (trace.decoded_start(at), trace.decoded_end(at + 1));
        assert!(start < end && (trace.stored_index(start)..trace.stored_index(end)).contains(&at));
    }
}

/// Unpacks `data`, and checks that every error names a location.
///
/// The first byte can choose to put the rest where it is otherwise hard to get: `W` and `O` give it to
/// the reader of documents in either dialect, `Z` makes it the XML member of a zip, `C` the fields of a
/// cpio header, and `R` the header of an rpm package.
pub fn archives(data: &[u8]) {
    const ZIP_MEMBER: &[u8] =
        b"PK\x03\x04\x14\0\x08\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x01\0\0\0a\
        <d xmlns='http://schemas.openxmlformats.org/'>";
    const RPM_STRUCTURE: &[u8] = b"\x8E\xAD\xE8\x01\0\0\0\0\0\0\0\0\0\0\0\0";
    match data {
        [b'W', max_held, xml @ ..] => document(Dialect::OfficeOpenXml, *max_held, xml),
        [b'O', max_held, xml @ ..] => document(Dialect::OpenDocument, *max_held, xml),
        [b'Z', rest @ ..] => unpack(&[ZIP_MEMBER, rest].concat()),
        [b'C', variant, mode, links, size, rest @ ..] => {
            let fields = [0, u32::from(*mode) << 8, (*links).into(), (*size).into(), 2];
            let [zero, mode, links, size, name_len] = fields.map(|field| format!("{field:08X}"));
            let (variant, devices) = (1 + variant % 2, zero.repeat(4));
            let header = format!(
                "07070{variant}{zero}{mode}{zero}{zero}{links}{zero}{size}{devices}{name_len}{zero}a\0"
            );
            unpack(&[header.as_bytes(), rest].concat());
        }
        [b'R', rest @ ..] => {
            unpack(
                &[b"\xED\xAB\xEE\xDB", &[0; 92][..], RPM_STRUCTURE, &RPM_STRUCTURE[..11], rest]
                    .concat(),
            );
        }
        _ => unpack(data),
    }
}

/// Checks that sorting `xml` into lines neither loses nor repeats a byte that no reference can hold
/// or stand for.
fn document(dialect: Dialect, max_held: u8, xml: &[u8]) {
    let _ = Dialect::of(xml);
    let mut lines = Vec::new();
    DocumentReader::new(dialect, &mut &*xml, max_held.into())
        .read_to_end(&mut lines)
        .expect("a slice is readable");
    let count = |bytes: &[u8]| memchr::memchr2_iter(0, 0xFF, bytes).count();
    assert_eq!(count(&lines), count(xml));
}

fn unpack(data: &[u8]) {
    // Each `>` and the byte after it stand in for an occurrence.
    let find_stored = |bytes: &[u8], own: std::ops::Range<usize>| {
        own.filter(|&at| bytes[at] == b'>').map(|at| at..bytes.len().min(at + 2)).collect()
    };
    let extras = Extras { find_stored: Some(&find_stored), ..Extras::default() };
    let limits = Limits { depth: 6, unpacked_bytes: Some(1 << 20) };
    let location = Location::of_file("file");
    let _ = archive::unpack(&location, data, 0, limits, extras, &|| false, &mut |input| {
        match input {
            Ok(Input {
                content: Content::Unpacked(reader) | Content::Document(reader), ..
            }) => {
                let _ = io::copy(reader, &mut io::sink());
            }
            Ok(_) => panic!("without prefixes, an archive yields only unpacked content"),
            Err(Halt::Failed(error)) => assert!(error.path().is_some()),
            Err(_) => {}
        }
        Ok(())
    });
}
