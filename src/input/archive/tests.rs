//! Tests of what unpacking yields. They pass with any set of Cargo features.

use super::budget::Limits;
use super::unpack::Extras;
use super::unpack::unpack;
use crate::error::Error;
use crate::halt::Halt;
use crate::input::content::{Content, Input};
use crate::input::location::Location;
use crate::summary::Skip;

// Each of these unpacks to `key`.
const XZ: &[u8] =
    b"\xFD\x37\x7A\x58\x5A\x00\x00\x00\xFF\x12\xD9\x41\x02\x00\x21\x01\x0C\x00\x00\x00\x8F\x98\
    \x41\x9C\x01\x00\x02\x6B\x65\x79\x00\x00\x00\x01\x13\x03\x03\xA5\x60\xD8\x06\x72\x9E\x7A\
    \x01\x00\x00\x00\x00\x00\x59\x5A";
const LZMA: &[u8] =
    b"\x5D\x00\x00\x04\x00\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\x00\x35\x99\x4B\xA3\x86\x9B\xFF\xFF\
    \xF7\x80\x40\x00";
const ZSTD: &[u8] = b"\x28\xB5\x2F\xFD\x20\x03\x19\x00\x00key";

/// Unpacks `data` as the file `f`, and describes each call of the consumer in a line. The consumer
/// skips a member that holds `skip`, and fails on a member that holds `fail`.
fn events(data: &[u8], prefixes: &[&[u8]]) -> Vec<String> {
    let (file, mut events) = (Location::of_file("f"), Vec::new());
    let outcome = unpack(
        &file,
        data,
        0,
        Limits::default(),
        Extras { prefixes, ..Extras::default() },
        &|| false,
        &mut |input| {
            events.push(match input {
                Ok(Input {
                    location,
                    content: Content::Unpacked(reader) | Content::Document(reader),
                }) => {
                    let mut bytes = Vec::new();
                    reader.read_to_end(&mut bytes).map_err(|cause| Error::io("read", cause))?;
                    match &bytes[..] {
                        b"skip" => return Err(Skip::Binary.into()),
                        b"fail" => return Err(Error::invalid("refused").at(location).into()),
                        _ => format!("{location} holds {}", bytes.escape_ascii()),
                    }
                }
                Ok(Input { location, content: Content::Prefix(index) }) => {
                    format!("{location} starts with prefix {index}")
                }
                Ok(_) => panic!("an archive yields no files or streams"),
                Err(Halt::Failed(error)) => format!("error: {error}"),
                Err(halt) => format!("{halt:?}"),
            });
            Ok(())
        },
    );
    outcome.unwrap();
    events
}

pub(super) fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (name, content) in members {
        let mut header = tar::Header::new_ustar();
        header.set_size(content.len() as u64);
        builder.append_data(&mut header, name, *content).unwrap();
    }
    builder.into_inner().unwrap()
}

/// A zip without a central directory. Each member has a name, a method, and data that unpacks to `key`.
fn zip(members: &[(u8, u8, &[u8])]) -> Vec<u8> {
    const HAS_LZMA_END_MARKER: u8 = 2;
    let mut bytes = Vec::new();
    for &(name, method, data) in members {
        bytes.extend([b'P', b'K', 3, 4, 63, 0, HAS_LZMA_END_MARKER, 0, method, 0, 0, 0, 0, 0]);
        bytes
            .extend([crc32fast::hash(b"key"), data.len() as u32, 3].map(u32::to_le_bytes).concat());
        bytes.extend([1, 0, 0, 0, name]);
        bytes.extend(data);
    }
    [&bytes[..], b"PK\x05\x06", &[0; 18]].concat()
}

#[test]
fn an_optional_codec_unpacks_or_names_its_feature() {
    let lzma_in_zip = [&[9, 4, 5, 0], &LZMA[..5], &LZMA[13..]].concat();
    let cases = [
        ("xz", "xz", cfg!(feature = "xz"), XZ, 95, XZ),
        ("lzma", "xz", cfg!(feature = "xz"), LZMA, 14, &lzma_in_zip[..]),
        ("zstd", "zstd", cfg!(feature = "zstd"), ZSTD, 93, ZSTD),
    ];
    for (name, feature, is_built, file, zip_method, zip_data) in cases {
        let expected = |location: &str| match is_built {
            true => format!("{location} holds key"),
            false => format!(
                "error: {location}: the data is compressed with {name}, and this build lacks the Cargo feature `{feature}`; rebuild with that feature, or unpack it with another tool"
            ),
        };
        assert_eq!(events(file, &[])[0], expected("f"));
        assert_eq!(events(&tar(&[("a", file)]), &[])[0], expected("f!a"));
        assert_eq!(
            events(&zip(&[(b'a', zip_method, zip_data), (b'b', 0, b"key")]), &[]),
            [expected("f!a"), "f!b holds key".into()]
        );
    }
}

#[test]
fn a_failed_or_skipped_member_is_handed_back_and_the_next_follows() {
    assert_eq!(
        events(&tar(&[("a", b"fail"), ("b", b"skip"), ("c", b"key")]), &[]),
        ["error: f!a: refused", "Skipped(Binary)", "f!c holds key"]
    );
}

#[test]
fn a_truncated_member_gives_one_error_with_the_real_cause() {
    assert_eq!(
        events(&tar(&[("a", b"key")])[..514], &[]),
        ["error: f!a: the member is cut off; fetch it again"]
    );
}

#[test]
fn a_prefix_is_yielded_before_its_bytes_are_unpacked() {
    let inner = zip(&[(b'b', 0, b"key")]);
    assert_eq!(
        events(&tar(&[("a", &inner)]), &[b"absent", &inner]),
        ["f!a starts with prefix 1", "f!a!b holds key"]
    );
}
