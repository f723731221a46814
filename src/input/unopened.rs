//! Recognizes content that a search of its bytes cannot see into, and that is never unpacked.

use super::archive::ArchiveFormat;
use crate::summary::Skip;

/// The members by which a zip is known to be a document whose text is not XML: a binary Excel
/// workbook, and a file of Apple's Pages, Numbers or Keynote.
const BINARY_DOCUMENT_MEMBERS: [&[u8]; 2] = [b"xl/workbook.bin", b"Index/Document.iwa"];

/// How to count the content that starts with `head`, if it is of such a kind. `name` is the path of
/// the file or the member, for the formats that have no signature.
#[inline]
pub(crate) fn unopened(head: &[u8], name: &[u8]) -> Option<Skip> {
    if ArchiveFormat::is_unsupported(head) || is_brotli(head, name) {
        Some(Skip::UnopenedArchive)
    } else if is_pdf(head) {
        Some(Skip::UnopenedPdf)
    } else {
        (is_document(head) || BINARY_DOCUMENT_MEMBERS.contains(&name))
            .then_some(Skip::UnopenedDocument)
    }
}

/// `.br` also ends the names of Brazilian hosts and of Breton translations, which are text.
fn is_brotli(head: &[u8], name: &[u8]) -> bool {
    name.ends_with(b".br")
        && (str::from_utf8(head).is_err_and(|error| error.error_len().is_some())
            || head.iter().any(|&byte| byte < b'\t'))
}

/// Some web servers put a byte-order mark or blank lines before a PDF, and viewers accept that.
fn is_pdf(head: &[u8]) -> bool {
    head.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(head).trim_ascii_start().starts_with(b"%PDF-")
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
