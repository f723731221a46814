//! Text in other encodings, and archives, made by other code than reads them.

use std::io::{Cursor, Write};

use zip::CompressionMethod;
use zip::write::{SimpleFileOptions, ZipWriter};

pub(crate) type Members<'a> = &'a [(&'a str, &'a [u8])];

pub(crate) fn encode(text: &str, label: &str) -> Vec<u8> {
    match label {
        "utf-16le" => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        "utf-16be" => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        "utf-32le" => text.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
        "utf-32be" => text.chars().map(u32::from).flat_map(u32::to_be_bytes).collect(),
        _ => {
            let encoding = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap();
            let (bytes, _, is_lossy) = encoding.encode(text);
            assert!(!is_lossy, "{label} cannot hold {text}");
            bytes.into()
        }
    }
}

pub(crate) fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

pub(crate) fn gzip(content: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

fn bzip2(content: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

type Compress = fn(&[u8]) -> Vec<u8>;

pub(crate) const COMPRESSORS: [(&str, Compress); 4] = [
    ("gzip", gzip),
    ("bzip2", bzip2),
    ("xz", |content| liblzma::encode_all(content, 0).unwrap()),
    ("zstd", |content| zstd::encode_all(content, 1).unwrap()),
];

pub(crate) fn tar(members: Members<'_>) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for &(name, content) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        builder.append_data(&mut header, name, content).unwrap();
    }
    builder.into_inner().unwrap()
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ZipStyle {
    pub(crate) method: CompressionMethod,
    /// Sizes follow the data, as when a zip is written to a pipe.
    pub(crate) is_streamed: bool,
    pub(crate) is_zip64: bool,
}

impl ZipStyle {
    pub(crate) const DEFLATED: Self =
        Self { method: CompressionMethod::Deflated, is_streamed: false, is_zip64: false };
    pub(crate) const STORED: Self = Self { method: CompressionMethod::Stored, ..Self::DEFLATED };

    pub(crate) fn all() -> impl Iterator<Item = Self> {
        let methods =
            [CompressionMethod::Stored, CompressionMethod::Deflated, CompressionMethod::Bzip2];
        (0..12).map(move |n| Self {
            method: methods[n / 4],
            is_streamed: n & 1 > 0,
            is_zip64: n & 2 > 0,
        })
    }

    pub(crate) fn zip(self, members: Members<'_>) -> Vec<u8> {
        let mut bytes = Vec::new();
        if self.is_streamed {
            self.write(ZipWriter::new_stream(&mut bytes), members);
        } else {
            self.write(ZipWriter::new(Cursor::new(&mut bytes)), members);
        }
        bytes
    }

    fn write(self, mut writer: ZipWriter<impl Write + std::io::Seek>, members: Members<'_>) {
        // Small blocks, so that a cut member has whole ones.
        let level = (self.method == CompressionMethod::Bzip2).then_some(1);
        let options =
            SimpleFileOptions::default().compression_method(self.method).compression_level(level);
        for &(name, content) in members {
            writer.start_file(name, options.large_file(self.is_zip64)).unwrap();
            writer.write_all(content).unwrap();
        }
        writer.finish().unwrap();
    }
}

pub(crate) fn zip(members: Members<'_>) -> Vec<u8> {
    ZipStyle::DEFLATED.zip(members)
}
