//! The members of a tar archive.
//!
//! The `tar` crate reads the headers. Its own walk is not used: it ends at the first fault, and
//! holds a long name in memory whatever its size.

use tar::{EntryType, Header, PaxExtensions};

use super::lookahead::{Exactly, Lookahead};
use super::{Unpacker, corrupt};
use crate::halt::Halt;
use crate::input::location::Location;
use crate::summary::Skip;

pub(super) const BLOCK: usize = 512;
/// A name or a set of attributes that is larger is searched as a member.
const MAX_METADATA_BYTES: u64 = 1 << 20;
const CHECKSUM: std::ops::Range<usize> = 148..156;
/// Where a sparse member's header, and each block that continues it, tells of one more.
const SPARSE_GOES_ON: [usize; 2] = [482, 504];

/// The checksum is the only mark that all kinds of tar have.
#[inline]
pub(super) fn is_header(bytes: &[u8]) -> bool {
    let Some(block) = bytes.first_chunk::<BLOCK>() else { return false };
    let field = &block[CHECKSUM];
    if !field.contains(&0) || !field.iter().all(|byte| matches!(byte, b'0'..=b'7' | b' ' | 0)) {
        return false;
    }
    let sum = |bytes: &[u8]| bytes.iter().map(|&byte| u32::from(byte)).sum::<u32>();
    // The field itself counts as spaces.
    let expected = sum(block) - sum(field) + sum(b"        ");
    Header::from_byte_slice(block).cksum().is_ok_and(|stated| stated == expected)
}

/// What the entries before a member say about it.
#[derive(Default)]
struct Overrides {
    name: Option<Vec<u8>>,
    size: Option<u64>,
}

impl Overrides {
    fn add(&mut self, kind: EntryType, data: &[u8]) {
        if kind.is_gnu_longname() {
            self.name = data.split(|&byte| byte == 0).next().map(<[u8]>::to_vec);
        } else if kind.is_pax_local_extensions() {
            self.add_pax(data);
        }
    }

    fn add_pax(&mut self, records: &[u8]) {
        for record in PaxExtensions::new(records).flatten() {
            match record.key_bytes() {
                b"path" if self.name.is_none() => self.name = Some(record.value_bytes().into()),
                b"GNU.sparse.name" => self.name = Some(record.value_bytes().into()),
                b"size" => self.size = record.value().ok().and_then(|size| size.parse().ok()),
                _ => {}
            }
        }
    }
}

impl Unpacker<'_> {
    pub(super) fn tar(
        &mut self,
        path: &Location,
        input: &mut Lookahead<'_>,
        depth: usize,
    ) -> Result<(), Halt> {
        let mut overrides = Overrides::default();
        loop {
            let Some(block) = input.peek(BLOCK).first_chunk::<BLOCK>().copied() else {
                return self.ended_early(path, input, "tar archive");
            };
            if block == [0; BLOCK] {
                input.consume(BLOCK);
                return Ok(());
            }
            let header = Header::from_byte_slice(&block);
            let Some(size) = header.entry_size().ok().filter(|_| is_header(&block)) else {
                self.report(corrupt("tar").at(path))?;
                self.stray_bytes(path, input, &find_header)?;
                if input.peek(1).is_empty() {
                    return Ok(());
                }
                continue;
            };
            input.consume(BLOCK);
            let kind = header.entry_type();
            if is_metadata(kind) && size <= MAX_METADATA_BYTES {
                overrides.add(kind, &input.take_bytes(size as usize).unwrap_or_default());
                input.skip(padding(size));
                continue;
            }
            let Overrides { name, size: true_size } = std::mem::take(&mut overrides);
            match kind {
                EntryType::Directory => {}
                EntryType::Link | EntryType::Symlink if size == 0 => self.skip(Skip::Symlink)?,
                EntryType::Char | EntryType::Block | EntryType::Fifo => {
                    self.skip(Skip::SpecialFile)?
                }
                _ => {
                    if kind.is_gnu_sparse() {
                        skip_sparse_map(&block, input);
                    }
                    let member = path.member(&name.unwrap_or_else(|| header.path_bytes().into()));
                    let size = true_size.unwrap_or(size);
                    let mut content = Exactly { input, remaining: size };
                    self.member(&member, &mut content, depth)?;
                    if content.remaining > 0 {
                        return Ok(());
                    }
                    input.skip(padding(size));
                }
            }
        }
    }
}

fn is_metadata(kind: EntryType) -> bool {
    use EntryType::*;
    matches!(kind, GNULongName | GNULongLink | XHeader | XGlobalHeader)
}

/// The bytes from `size` up to the next block.
fn padding(size: u64) -> u64 {
    size.wrapping_neg() % BLOCK as u64
}

fn skip_sparse_map(header: &[u8], input: &mut Lookahead<'_>) {
    let mut goes_on = header[SPARSE_GOES_ON[0]] != 0;
    while goes_on {
        goes_on = input.take_bytes(BLOCK).is_some_and(|block| block[SPARSE_GOES_ON[1]] != 0);
    }
}

/// The next header after a damaged one.
fn find_header(bytes: &[u8], passed: u64) -> Option<usize> {
    let first = if passed == 0 { BLOCK } else { padding(passed) as usize };
    (first..bytes.len()).step_by(BLOCK).find(|&at| is_header(&bytes[at..]))
}
