//! Applying a delta to its base.
//!
//! A delta starts with the sizes of its base and of its result. Instructions follow, each of which
//! either copies a range of the base or inserts the bytes that come after it.

use super::inflate::Fault;

/// Replaces `result` with the object that `delta` makes of `base`.
pub(super) fn apply<'a>(
    base: &'a [u8],
    mut delta: &'a [u8],
    max_bytes: u64,
    result: &mut Vec<u8>,
) -> Result<(), Fault> {
    const MALFORMED: Fault = Fault::Damaged("its delta is malformed");
    let (base_size, size) = size(&mut delta).zip(size(&mut delta)).ok_or(MALFORMED)?;
    if base_size != base.len() as u64 {
        return Err(Fault::Damaged("its delta is for a base of another size"));
    }
    result.clear();
    if size > max_bytes || crate::sys::try_reserve(result, size as usize).is_err() {
        return Err(Fault::TooLarge(size));
    }
    while !delta.is_empty() {
        let piece = next_piece(base, &mut delta).ok_or(MALFORMED)?;
        if piece.len() > size as usize - result.len() {
            return Err(MALFORMED);
        }
        result.extend_from_slice(piece);
    }
    if result.len() as u64 == size { Ok(()) } else { Err(MALFORMED) }
}

/// Takes a number that has seven bits in each byte, the lowest first.
fn size(delta: &mut &[u8]) -> Option<u64> {
    let mut size = 0;
    for shift in (0..63).step_by(7) {
        let byte = *delta.split_off_first()?;
        size |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Some(size);
        }
    }
    None
}

/// Takes one instruction, and returns the bytes that it adds to the result.
#[inline]
fn next_piece<'a>(base: &'a [u8], delta: &mut &'a [u8]) -> Option<&'a [u8]> {
    let instruction = *delta.split_off_first()?;
    if instruction < 0x80 {
        return delta.split_off(..usize::from(instruction)).filter(|_| instruction != 0);
    }
    // The low seven bits say which bytes follow: four of the offset, and three of the length.
    let mut fields = 0u64;
    for byte in (0..7).filter(|byte| instruction >> byte & 1 != 0) {
        fields |= u64::from(*delta.split_off_first()?) << (8 * byte);
    }
    let length = if fields >> 32 == 0 { 0x1_0000 } else { (fields >> 32) as usize };
    base.get(fields as u32 as usize..)?.get(..length)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn applied(base: &[u8], delta: &[u8]) -> Result<Vec<u8>, Fault> {
        let mut result = b"left over".to_vec();
        apply(base, delta, 1 << 17, &mut result).map(|()| result)
    }

    #[test]
    fn copies_and_insertions() {
        assert_eq!(applied(b"abcdef", b"\x06\x05\x91\x02\x03\x02XY").unwrap(), b"cdeXY");
        // A length of zero stands for 64 KiB.
        let base = vec![7; 0x1_0000];
        assert_eq!(applied(&base, b"\x80\x80\x04\x80\x80\x04\x80").unwrap(), base);
    }

    #[test]
    fn every_kind_of_damage_is_refused() {
        let deltas: [&[u8]; 8] = [
            b"",
            b"\x05\x01\x01X",
            b"\x06\x02\x01X",
            b"\x06\x01\x02XY",
            b"\x06\x02\x02X",
            b"\x06\x01\x00\x01X",
            b"\x06\x03\x91\x04\x03",
            b"\x06\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\x01",
        ];
        for delta in deltas {
            assert!(matches!(applied(b"abcdef", delta), Err(Fault::Damaged(_))), "{delta:?}");
        }
        assert!(matches!(applied(b"", b"\x00\x80\x80\x80\x01"), Err(Fault::TooLarge(0x20_0000))));
    }
}
