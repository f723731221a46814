//! Sizes as people type them.

/// As in GNU tools, `k` and `KiB` are 1024 bytes, and `kB` is 1000.
pub(super) fn parse(text: &str) -> Result<u64, String> {
    let advice = || "write a size such as 500, 16k, 10M or 1.5 GiB".to_string();
    let text = text.trim().to_ascii_lowercase();
    let (number, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let multiplier: u64 = match unit.trim_start().as_bytes() {
        b"" | b"b" => 1,
        [prefix, rest @ ..] => {
            let power =
                b"kmgtp".iter().position(|known| known == prefix).ok_or_else(advice)? as u32 + 1;
            match rest {
                b"" | b"i" | b"ib" => 1024u64.pow(power),
                b"b" => 1000u64.pow(power),
                _ => return Err(advice()),
            }
        }
    };
    let bytes = match number.parse::<u64>() {
        Ok(whole) => whole.checked_mul(multiplier),
        Err(_) => {
            let bytes = number.parse::<f64>().map_err(|_| advice())? * multiplier as f64;
            (bytes < u64::MAX as f64).then_some(bytes.round() as u64)
        }
    };
    bytes.ok_or_else(|| "that is too large for a size".into())
}

/// A size that will be held in memory.
pub(super) fn parse_in_memory(text: &str) -> Result<usize, String> {
    let bytes = parse(text)?;
    if bytes > 1 << 30 { Err("that is more than 1 GiB".into()) } else { Ok(bytes as usize) }
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn reads_sizes_as_typed() {
        let cases = [
            ("0", 0),
            ("12 B", 12),
            ("16k", 16 << 10),
            ("10M", 10 << 20),
            ("1.5 GiB", 3 << 29),
            ("2MB", 2_000_000),
        ];
        for (text, bytes) in cases {
            assert_eq!(parse(text), Ok(bytes), "{text}");
        }
    }

    #[test]
    fn refuses_the_rest() {
        for text in [
            "",
            "k",
            "-1",
            "1,5M",
            "1.2.3",
            "10X",
            "1kk",
            "1é",
            "99999999P",
            "99999999999999999999",
        ] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
