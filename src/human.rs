//! Numbers and users' text in a form that is fit for people to read.

use std::fmt::Write;

/// Returns `text` with nothing left that a terminal would act on, or that would reorder what it
/// shows. Tabs stay. Bytes that are not UTF-8 are escaped too.
///
/// ```
/// assert_eq!(rollscan::escape_for_terminal(b"a\x1b[2J\xff"), r"a\x1B[2J\xFF");
/// ```
pub fn escape_for_terminal(text: &[u8]) -> String {
    let mut out = String::with_capacity(text.len());
    // Writing to a `String` cannot fail.
    for chunk in text.utf8_chunks() {
        for character in chunk.valid().chars() {
            let _ = match character {
                '\0'..='\x08' | '\n'..='\x1F' | '\x7F' => write!(out, "\\x{:02X}", character as u8),
                '\u{80}'..='\u{9F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => {
                    write!(out, "{}", character.escape_unicode())
                }
                _ => out.write_char(character),
            };
        }
        for byte in chunk.invalid() {
            let _ = write!(out, "\\x{byte:02X}");
        }
    }
    out
}

/// Formats a count with commas, such as "2,000".
pub(crate) fn count(count: u64) -> String {
    let mut text = count.to_string();
    for comma in (1..text.len()).rev().skip(2).step_by(3) {
        text.insert(comma, ',');
    }
    text
}

/// Formats a count with its noun, such as "1 file" or "2,000 files".
pub(crate) fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// Formats a size in binary units, such as "900 B" or "1.50 KiB".
pub(crate) fn size(bytes: u64) -> String {
    let (mut amount, mut unit) = (bytes as f64, None);
    for larger in ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"] {
        if amount >= 1024.0 {
            (amount, unit) = (amount / 1024.0, Some(larger));
        }
    }
    unit.map_or_else(|| format!("{bytes} B"), |unit| format!("{amount:.2} {unit}"))
}

/// Formats a share, such as "12.5%". It is never rounded to 0% or to 100%.
pub(crate) fn percent(part: u64, whole: u64) -> String {
    match part {
        0 => "0%".into(),
        _ if part >= whole => "100%".into(),
        _ => match 100.0 * part as f64 / whole as f64 {
            ..0.1 => "<0.1%".into(),
            share => format!("{:.1}%", share.min(99.9)),
        },
    }
}

/// Formats a score from 0 to 1, such as "0.930". It is rounded down, so only a full score is "1.000".
pub(crate) fn score(score: f64) -> String {
    // Multiplying by 1,000 would turn some scores, such as 0.57, into a slightly smaller number.
    let exact = score.to_string();
    let (whole, decimals) = exact.split_once('.').unwrap_or((&exact, ""));
    format!("{whole}.{decimals:0<3.3}")
}

#[cfg(all(test, feature = "cli"))]
mod tests {
    #[test]
    fn reports_format_numbers_as_the_progress_bar_does() {
        let mut random = fastrand::Rng::with_seed(1);
        let edges = (0..64).flat_map(|bit| [(1 << bit) - 1, 1 << bit]).chain([999, 1000, u64::MAX]);
        for number in edges.chain((0..2000).map(|_| random.u64(..) >> random.u32(..64))) {
            assert_eq!(super::count(number), indicatif::HumanCount(number).to_string());
            assert_eq!(super::size(number), indicatif::HumanBytes(number).to_string());
        }
    }
}
