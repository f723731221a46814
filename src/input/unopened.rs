//! Recognizes content that a search of its bytes cannot see into, and that is never unpacked.

use bstr::ByteSlice;

use super::archive::ArchiveFormat;
use super::archive::document::Dialect;
use crate::summary::Skip;

/// The members by which a zip is known to be a document whose text is not XML: a binary Excel
/// workbook, and a file of Apple's Pages, Numbers or Keynote.
const BINARY_DOCUMENT_MEMBERS: [&[u8]; 2] = [b"xl/workbook.bin", b"Index/Document.iwa"];
/// Viewers look for the header of a PDF in this many bytes.
const PDF_HEADER_BYTES: usize = 1024;

/// How to count the content that starts with `head`, if it is of such a kind. `name` is the path of
/// the file or the member, for the formats that have no signature.
#[inline]
pub(crate) fn unopened(head: &[u8], name: &[u8]) -> Option<Skip> {
    if ArchiveFormat::is_unsupported(head) || is_brotli(head, name) {
        Some(Skip::UnopenedArchive)
    } else if is_pdf(head) {
        Some(Skip::UnopenedPdf)
    } else {
        (is_document(head) || Dialect::starts_text(head) || BINARY_DOCUMENT_MEMBERS.contains(&name))
            .then_some(Skip::UnopenedDocument)
    }
}

/// `.br` also ends the names of Brazilian hosts and of Breton translations, which are text.
fn is_brotli(head: &[u8], name: &[u8]) -> bool {
    name.ends_with(b".br")
        && (str::from_utf8(head).is_err_and(|error| error.error_len().is_some())
            || head.iter().any(|&byte| byte < b'\t'))
}

/// Viewers accept other data before the header, such as a byte-order mark or a web server's warning.
fn is_pdf(head: &[u8]) -> bool {
    let mut headers = memchr::memchr_iter(b'%', &head[..head.len().min(PDF_HEADER_BYTES)])
        .filter(|&at| head[at..].starts_with(b"%PDF-"));
    headers.any(|at| {
        let (before, pdf) = head.split_at(at);
        before.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(before).trim_ascii().is_empty()
            // An archive whose first member is a PDF counts as an archive.
            || (has_pdf_body(pdf, before.ends_with(b"\n")) && ArchiveFormat::of(head).is_none())
    })
}

/// Tells the header that `pdf` starts with from a mention of it. Only the version is left on its line,
/// and after any comments comes an object, such as `1 0 obj`. A header on a line of its own may also
/// be the last thing in the file.
fn has_pdf_body(pdf: &[u8], starts_line: bool) -> bool {
    let lines = pdf[..pdf.len().min(PDF_HEADER_BYTES)].split(|byte| matches!(byte, b'\r' | b'\n'));
    let mut lines = lines.map(<[u8]>::trim_ascii).filter(|line| !line.is_empty());
    let is_object = |line: &[u8]| {
        line.split_once_str("obj").is_some_and(|(numbers, _)| {
            numbers
                .trim_ascii()
                .split(|&byte| byte == b' ')
                .map(|number| number.iter().all(u8::is_ascii_digit))
                .eq([true; 2])
        })
    };
    matches!(lines.next(), Some([_, _, _, _, _, b'1' | b'2', b'.', b'0'..=b'9']))
        && lines.find(|line| line[0] != b'%').map_or(starts_line, is_object)
}

fn is_document(head: &[u8]) -> bool {
    let signatures: [&[u8]; 6] = [
        // A compound file: doc, xls, ppt, msg, or any encrypted Office file.
        b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1",
        b"{\\rtf1",
        // DjVu, compiled HTML help, OneNote and WordPerfect.
        b"AT&TFORM",
        b"ITSF\x03\0\0\0",
        b"\xE4\x52\x5C\x7B\x8C\xD8\xA7\x4D",
        b"\xFFWPC",
    ];
    let is_outlook_mailbox = head.starts_with(b"!BDN") && head.get(8) == Some(&b'S');
    signatures.iter().any(|signature| head.starts_with(signature)) || is_outlook_mailbox
}
