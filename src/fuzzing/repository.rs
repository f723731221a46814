//! Making a git directory from the fuzzer's bytes.
//!
//! Random bytes would never get past zlib and the checksums. So the bytes only choose the objects,
//! and the framing around them is right unless they ask for damage. An object's id is its number
//! followed by zeros, so that one byte can name it.

use std::fs;
use std::io;
use std::path::Path;

use gix_hash::{Kind as HashKind, ObjectId};

/// The loose object has the number 0, and the entries of the pack count from 1.
const MAX_ENTRIES: u8 = 15;
const KINDS: [&str; 4] = ["commit", "tree", "blob", "tag"];
const MODES: [&str; 4] = ["40000", "100644", "120000", "160000"];
const OFFSET_DELTA: u8 = 6;
const REF_DELTA: u8 = 7;

/// The files of a small repository.
pub(super) struct Files {
    hash: HashKind,
    pack: Vec<u8>,
    index: Vec<u8>,
    loose: Vec<u8>,
    /// The ids that the index was given.
    pub(super) packed_ids: Vec<ObjectId>,
    pub(super) is_index_damaged: bool,
}

impl Files {
    pub(super) fn new(data: &[u8]) -> Self {
        let mut choices = Choices { unread: data, hash: HashKind::Sha1 };
        let flags = choices.byte();
        choices.hash = if flags & 1 == 0 { HashKind::Sha1 } else { HashKind::Sha256 };
        let damage: Vec<[u8; 4]> =
            (0..flags >> 1 & 3).map(|_| std::array::from_fn(|_| choices.byte())).collect();
        let loose = choices.loose_object();
        let (mut pack, mut entries) = (b"PACK\0\0\0\x02\0\0\0\0".to_vec(), Vec::new());
        while !choices.unread.is_empty() && entries.len() < MAX_ENTRIES.into() {
            let (bytes, size) = choices.entry(pack.len(), &entries);
            entries.push(Entry { offset: pack.len(), checksum: crc32fast::hash(&bytes), size });
            pack.extend(bytes);
        }
        pack[11] = entries.len() as u8;
        // Nothing computes the pack's closing checksum. It only has to agree with the index.
        let checksum = vec![0xCC; choices.hash.len_in_bytes()];
        pack.extend(&checksum);
        let packed_ids: Vec<_> = (1..=entries.len() as u8).map(|n| id(choices.hash, n)).collect();
        let index = index(&packed_ids, &entries, &checksum);
        let mut files =
            Self { hash: choices.hash, pack, index, loose, packed_ids, is_index_damaged: false };
        damage.into_iter().for_each(|damage| files.damage(damage));
        files
    }

    /// Changes one byte of a file, or cuts the file off there.
    fn damage(&mut self, [how, low, high, bits]: [u8; 4]) {
        let file = match how & 3 {
            0 => &mut self.loose,
            1 => &mut self.index,
            _ => &mut self.pack,
        };
        self.is_index_damaged |= how & 3 == 1;
        let back = usize::from(u16::from_le_bytes([low, high]));
        let Some(back) = back.checked_rem(file.len()) else { return };
        let at = file.len() - 1 - back;
        if how >= 0xE0 { file.truncate(at) } else { file[at] ^= bits }
    }

    pub(super) fn write(&self, git_dir: &Path) -> io::Result<()> {
        let (objects, hex) = (git_dir.join("objects"), id(self.hash, 0).to_string());
        fs::create_dir_all(objects.join("pack"))?;
        fs::create_dir(objects.join(&hex[..2]))?;
        if self.hash == HashKind::Sha256 {
            fs::write(git_dir.join("config"), "[extensions]\nobjectformat = sha256\n")?;
        }
        fs::write(objects.join("pack/fuzz.pack"), &self.pack)?;
        fs::write(objects.join("pack/fuzz.idx"), &self.index)?;
        fs::write(objects.join(&hex[..2]).join(&hex[2..]), &self.loose)
    }
}

struct Entry {
    offset: usize,
    checksum: u32,
    /// The size that the object is meant to have.
    size: usize,
}

/// The fuzzer's bytes. Zeros follow their end.
struct Choices<'a> {
    unread: &'a [u8],
    hash: HashKind,
}

impl<'a> Choices<'a> {
    fn byte(&mut self) -> u8 {
        self.unread.split_off_first().copied().unwrap_or(0)
    }

    /// Takes a length, and then that many bytes.
    fn bytes(&mut self) -> &'a [u8] {
        let len = usize::from(self.byte() & 0x7F).min(self.unread.len());
        self.unread.split_off(..len).unwrap_or_default()
    }

    fn id(&mut self) -> ObjectId {
        id(self.hash, self.byte() % (MAX_ENTRIES + 1))
    }

    fn loose_object(&mut self) -> Vec<u8> {
        let how = self.byte();
        let kind = KINDS[usize::from(how & 3)];
        let content = self.content(kind);
        let header = format!("{kind} {}\0", content.len());
        zlib(&[if how & 0x80 == 0 { header.as_bytes() } else { self.bytes() }, &content].concat())
    }

    /// Returns the entry that is to stand at `offset`, and the size of its object.
    fn entry(&mut self, offset: usize, earlier: &[Entry]) -> (Vec<u8>, usize) {
        let how = self.byte();
        let (mut header, payload, size);
        if how & 4 == 0 {
            payload = self.content(KINDS[usize::from(how & 3)]);
            (header, size) = (entry_header(1 + (how & 3), payload.len()), payload.len());
        } else {
            // An id can name a later entry, so deltas can form a circle.
            let base_id = self.id();
            let base = earlier.get(usize::from(base_id.as_slice()[0]).wrapping_sub(1));
            (payload, size) = self.delta(base.map_or(0, |base| base.size));
            if how & 1 == 0 {
                header = entry_header(OFFSET_DELTA, payload.len());
                header.extend(distance(
                    base.map_or(usize::from(how >> 3), |base| offset - base.offset),
                ));
            } else {
                header = entry_header(REF_DELTA, payload.len());
                header.extend(base_id.as_slice());
            }
        }
        match how >> 4 {
            0xF => header = self.bytes().into(),
            0xE => return ([&header, self.bytes()].concat(), size),
            _ => {}
        }
        ([header, zlib(&payload)].concat(), size)
    }

    /// The content of an object: some well-formed parts, and then raw bytes.
    fn content(&mut self, kind: &str) -> Vec<u8> {
        let (how, mut content) = (self.byte(), Vec::new());
        match kind {
            _ if how >= 0xF0 => {}
            "tree" => {
                for _ in 0..how & 7 {
                    let entry = self.byte();
                    let (mode, name) = (MODES[usize::from(entry & 3)], entry >> 2 & 7);
                    content.extend(format!("{mode} {name}\0").bytes());
                    content.extend(self.id().as_slice());
                }
            }
            "commit" => {
                content.extend(format!("tree {}\n", self.id()).bytes());
                for _ in 0..how & 3 {
                    content.extend(format!("parent {}\n", self.id()).bytes());
                }
                if how & 4 == 0 {
                    let person = format!("A <a@example.org> {} +0000", self.byte());
                    content.extend(format!("author {person}\ncommitter {person}\n").bytes());
                }
            }
            "tag" => content.extend(format!("object {}\ntagger A <a> ", self.id()).bytes()),
            // A repeated byte makes a blob that is over the limit, or longer than one read.
            _ => content.resize(usize::from(how & 0x3F).pow(2) * 2, b'x'),
        }
        if how & 0x80 != 0 {
            content.extend(self.bytes());
        }
        content
    }

    /// Returns a delta for a base of `base_size` bytes, and the size of its result.
    fn delta(&mut self, base_size: usize) -> (Vec<u8>, usize) {
        let (how, mut instructions, mut size) = (self.byte(), Vec::new(), 0);
        if how >= 0xF0 {
            return (self.bytes().into(), 0);
        }
        for _ in 0..how & 7 {
            let choice = self.byte();
            if choice & 1 == 0 && base_size > 0 {
                let start = usize::from(choice >> 1) % base_size;
                let len = base_size - start - usize::from(self.byte()) % (base_size - start);
                instructions.extend([0xF1, start as u8]);
                instructions.extend(&len.to_le_bytes()[..3]);
                size += len;
            } else {
                let inserted = self.bytes();
                instructions.push(inserted.len() as u8);
                instructions.extend(inserted);
                size += inserted.len();
            }
        }
        if how & 0x80 != 0 {
            size += usize::from(self.byte());
            instructions.extend(self.bytes());
        }
        ([varint(base_size), varint(size), instructions].concat(), size)
    }
}

fn id(hash: HashKind, number: u8) -> ObjectId {
    let mut id = hash.null();
    id.as_mut_slice()[0] = number;
    id
}

/// Seven bits in each byte, the lowest first.
fn varint(mut number: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
    bytes
}

/// The first byte has the type and four bits of the size.
fn entry_header(kind: u8, size: usize) -> Vec<u8> {
    varint((size >> 4) << 7 | usize::from(kind) << 4 | size & 0xF)
}

/// How far back a delta's base is, with the highest bits first.
fn distance(mut bytes_back: usize) -> Vec<u8> {
    let mut bytes = vec![bytes_back as u8 & 0x7F];
    while bytes_back >= 0x80 {
        bytes_back = (bytes_back >> 7) - 1;
        bytes.insert(0, bytes_back as u8 | 0x80);
    }
    bytes
}

/// A zlib stream of one block that is not compressed.
fn zlib(data: &[u8]) -> Vec<u8> {
    const ADLER_MODULUS: u64 = 65521;
    let len = u16::try_from(data.len()).expect("the objects are small");
    let (low, high) = data.iter().fold((1, 0), |(low, high), &byte| {
        let low = low + u64::from(byte);
        (low, high + low)
    });
    let adler = ((high % ADLER_MODULUS) << 16 | low % ADLER_MODULUS) as u32;
    [&[0x78, 1, 1][..], &len.to_le_bytes(), &(!len).to_le_bytes(), data, &adler.to_be_bytes()]
        .concat()
}

/// An index of version 2.
fn index(ids: &[ObjectId], entries: &[Entry], pack_checksum: &[u8]) -> Vec<u8> {
    let mut index = b"\xFFtOc\0\0\0\x02".to_vec();
    index.extend((0..256).flat_map(|first_byte| (ids.len() as u32).min(first_byte).to_be_bytes()));
    index.extend(ids.iter().flat_map(|id| id.as_slice()));
    index.extend(entries.iter().flat_map(|entry| entry.checksum.to_be_bytes()));
    index.extend(entries.iter().flat_map(|entry| (entry.offset as u32).to_be_bytes()));
    // The second one stands for the checksum of the index itself.
    index.extend(pack_checksum.repeat(2));
    index
}
