//! Hashes that are the same in every run and every release, because stored data depends on them.

/// The first eight bytes of a BLAKE3 hash.
pub(crate) type Key = u64;

/// Hashes a list of byte strings. Each one's length is hashed too, so `["ab", "c"]` and
/// `["a", "bc"]` give different keys.
pub(crate) fn key(parts: &[&[u8]]) -> Key {
    let mut builder = KeyBuilder::default();
    for part in parts {
        builder.bytes(part);
    }
    builder.finish()
}

/// Hashes `numbers` as one byte string, in little-endian order.
pub(crate) fn key_of_numbers<const N: usize>(numbers: [u64; N]) -> Key {
    key(&[numbers.map(u64::to_le_bytes).as_flattened()])
}

/// Hashes settings one value at a time, so that the key depends on no name in the source code.
#[derive(Debug, Default)]
pub(crate) struct KeyBuilder(blake3::Hasher);

impl KeyBuilder {
    pub(crate) fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.0.update(&(bytes.len() as u32).to_le_bytes()).update(bytes);
        self
    }

    pub(crate) fn number(&mut self, number: u64) -> &mut Self {
        self.bytes(&number.to_le_bytes())
    }

    pub(crate) fn flag(&mut self, is_set: bool) -> &mut Self {
        self.bytes(&[is_set.into()])
    }

    pub(crate) fn optional(&mut self, number: Option<u64>) -> &mut Self {
        self.flag(number.is_some()).number(number.unwrap_or(0))
    }

    pub(crate) fn finish(&self) -> Key {
        let hash = self.0.finalize();
        Key::from_be_bytes(*hash.as_bytes().first_chunk().expect("a hash has 32 bytes"))
    }
}
