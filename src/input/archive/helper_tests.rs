//! Tests that helpers change nothing in what unpacking yields, from whole and from damaged files.

use std::io::{Cursor, Seek, Write};
use std::sync::Arc;

use fastrand::Rng;
use zip::CompressionMethod::{Bzip2, Deflated, Stored};
use zip::write::{SimpleFileOptions, ZipWriter};

use super::budget::Limits;
use super::tests::tar;
use super::unpack::{Extras, unpack};
use crate::helpers::testing::RandomHelpers;
use crate::input::content::{Content, Input};
use crate::input::location::Location;

/// Each call of the consumer, with the bytes that it could read. With `is_on_disk`, `data` is in a file.
fn events(
    data: &[u8],
    limits: Limits,
    is_on_disk: bool,
    helpers: Option<&RandomHelpers>,
) -> Vec<(String, Vec<u8>)> {
    let (file, mut events) = (Arc::new(tempfile::tempfile().unwrap()), Vec::new());
    (&*file).write_all(data).unwrap();
    let extras = Extras {
        file: is_on_disk.then_some(&file),
        helpers: helpers.map(|helpers| helpers as _),
        ..Extras::default()
    };
    let (location, size) = (Location::of_file("f"), data.len() as u64);
    let outcome = unpack(&location, data, size, limits, extras, &|| false, &mut |input| {
        let mut bytes = Vec::new();
        let event = match input {
            Ok(Input { location, content: Content::Unpacked(reader) }) => {
                format!("{location} {:?}", reader.read_to_end(&mut bytes))
            }
            other => format!("{:?}", other.err()),
        };
        events.push((event, bytes));
        Ok(())
    });
    events.push((format!("{outcome:?}"), Vec::new()));
    events
}

/// Checks that `archive` holds `content`, and that helpers make no difference to it or to damaged copies.
fn check(archive: &[u8], content: &[u8], random: &mut Rng) {
    let helpers = RandomHelpers::new(random.u64(..));
    let whole = events(archive, Limits::default(), true, Some(&helpers));
    assert!(whole.iter().flat_map(|(_, bytes)| bytes).eq(content));
    assert!(whole == events(archive, Limits::default(), false, None));
    assert!(helpers.finished.get() > 2);
    for round in 0..40 {
        let (mut data, mut limits) = (archive.to_vec(), Limits::default());
        let at = random.usize(..data.len());
        match round % 8 {
            0 => data.truncate(at),
            1 => limits.unpacked_bytes = Some(random.u64(..content.len() as u64)),
            2 => limits.depth = random.usize(..3),
            3 => drop(data.drain(at..archive.len().min(at + random.usize(1..3000)))),
            4 => data[archive.len() - random.usize(1..100)] ^= 1 << random.u8(..8),
            5 => (0..20).for_each(|_| data[random.usize(..archive.len())] = random.u8(..)),
            _ => data[at] ^= 1 << random.u8(..8),
        }
        let alone = events(&data, limits, true, Some(&RandomHelpers::never_idle()));
        assert!(events(&data, limits, true, Some(&helpers)) == alone, "round {round}");
    }
}

fn text(random: &mut Rng, len: usize) -> Vec<u8> {
    std::iter::repeat_with(|| b"abcdefg\n"[random.usize(..8)]).take(len).collect()
}

fn gzip(content: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

/// A tar of small members, and all their bytes.
fn small_members(random: &mut Rng) -> (Vec<u8>, Vec<u8>) {
    let content = text(random, 250_000);
    (tar(&content.chunks(3001).map(|member| ("m", member)).collect::<Vec<_>>()), content)
}

/// Writes members of every kind, of which one is too large for a helper. Returns all their bytes.
fn write_zip(mut writer: ZipWriter<impl Write + Seek>, random: &mut Rng) -> Vec<u8> {
    let mut all = Vec::new();
    for index in 0..60 {
        let len = if index == 30 { 120_000 } else { random.usize(..6000) };
        let method = random.choice([Deflated, Deflated, Deflated, Stored, Bzip2]).unwrap();
        let options = SimpleFileOptions::default().compression_method(method);
        let mut content = text(random, len);
        all.extend(&content);
        if index % 10 == 3 {
            content = gzip(&content);
        } else if index % 10 == 7 {
            let mut inner = ZipWriter::new(Cursor::new(Vec::new()));
            inner.start_file("inner", options.compression_method(Deflated)).unwrap();
            inner.write_all(&content).unwrap();
            content = inner.finish().unwrap().into_inner();
        }
        writer.start_file(index, options.large_file(random.bool())).unwrap();
        writer.write_all(&content).unwrap();
    }
    writer.finish().unwrap();
    all
}

#[test]
fn helpers_change_nothing_in_a_zip() {
    for seed in 0..4 {
        let (random, mut zip) = (&mut Rng::with_seed(seed), Vec::new());
        let content = match seed % 2 {
            0 => write_zip(ZipWriter::new(Cursor::new(&mut zip)), random),
            _ => write_zip(ZipWriter::new_stream(&mut zip), random),
        };
        check(&zip, &content, random);
    }
}

#[test]
fn helpers_change_nothing_in_a_compressed_tar() {
    type Compress = fn(&[u8]) -> Vec<u8>;
    let compressors: &[Compress] = &[
        gzip,
        |bytes| gzip(&gzip(bytes)),
        |bytes| bytes.chunks(50_000).flat_map(gzip).collect(),
        #[cfg(feature = "xz")]
        |bytes| liblzma::encode_all(bytes, 0).unwrap(),
        #[cfg(feature = "zstd")]
        |bytes| zstd::encode_all(bytes, 1).unwrap(),
    ];
    for (seed, compress) in (0..).zip(compressors) {
        let random = &mut Rng::with_seed(seed);
        let (tar, content) = small_members(random);
        check(&compress(&tar), &content, random);
    }
}

#[cfg(feature = "xz")]
mod xz {
    use liblzma::stream::{Check, MtStreamBuilder};

    use super::*;
    use crate::input::archive::xz_layout::XzLayout;

    fn in_blocks(bytes: &[u8], block_size: u64, check: Check) -> Vec<u8> {
        let mut builder = MtStreamBuilder::new();
        let stream = builder.preset(0).threads(1).block_size(block_size).check(check).encoder();
        let mut encoder = liblzma::write::XzEncoder::new_stream(Vec::new(), stream.unwrap());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn helpers_change_nothing_in_blocks() {
        for (seed, kind) in (0..).zip([Check::None, Check::Crc32, Check::Crc64, Check::Sha256]) {
            let random = &mut Rng::with_seed(seed);
            let (tar, content) = small_members(random);
            let (first, second) = tar.split_at(if seed == 1 { 200_000 } else { tar.len() });
            let mut xz = in_blocks(first, 20_000, kind);
            let mut file = tempfile::tempfile().unwrap();
            file.write_all(&xz).unwrap();
            let blocks = XzLayout::read(&file, || false).unwrap().blocks;
            assert_eq!(blocks.len(), first.len().div_ceil(20_000));
            if !second.is_empty() {
                xz.extend([vec![0; 4], in_blocks(second, 20_000, kind)].concat());
            }
            check(&xz, &content, random);
        }
    }

    #[test]
    fn damage_to_any_byte_of_a_stream_in_blocks_is_an_error() {
        let xz = in_blocks(&b"a key\n".repeat(600), 1024, Check::Crc64);
        // Without its signature, the data is not taken for xz.
        for at in 6..xz.len() {
            let mut data = xz.clone();
            data[at] ^= 0x10;
            let events = events(&data, Limits::default(), true, Some(&RandomHelpers::new(1)));
            assert!(events.iter().any(|(event, _)| event.contains("the xz data")), "{at}");
        }
    }
}
