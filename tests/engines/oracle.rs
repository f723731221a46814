//! A naive search to compare the engines with, and random cases to compare them on.

use fastrand::Rng;
use rollscan::{Boundary, Engine, Matcher};

/// Offset, length and pattern index.
pub(crate) type Found = (u64, u64, usize);

/// The characters beyond ASCII that cases use. Each row is equal under simple case folding.
const FOLDS: [&str; 6] = ["kK\u{212A}", "sSſ", "éÉ", "σΣς", "ⱥȺ", "𐐨𐐀"];
const WORD_CHARS: &str = "\u{212A}ſéÉσΣςⱥȺ𐐨𐐀語_";

#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(crate) patterns: Vec<Vec<u8>>,
    pub(crate) text: Vec<u8>,
    pub(crate) ignore_case: bool,
    pub(crate) boundary: Boundary,
    pub(crate) longest: bool,
}

fn first_char(bytes: &[u8]) -> Option<char> {
    bytes[..bytes.len().min(4)].utf8_chunks().next()?.valid().chars().next()
}

fn last_char(bytes: &[u8]) -> Option<char> {
    let last = bytes[bytes.len().saturating_sub(4)..].utf8_chunks().last()?;
    last.valid().chars().last().filter(|_| last.invalid().is_empty())
}

fn is_word(character: Option<char>) -> bool {
    character.is_some_and(|c| c.is_ascii_alphanumeric() || WORD_CHARS.contains(c))
}

impl Case {
    pub(crate) fn exact(patterns: Vec<Vec<u8>>, text: Vec<u8>) -> Self {
        Self { patterns, text, ignore_case: false, boundary: Boundary::None, longest: false }
    }

    /// Text over a small alphabet, with patterns that are mostly cut from it.
    pub(crate) fn random(rng: &mut Rng, max_symbols: usize) -> Self {
        let split =
            |symbols: &str| symbols.chars().map(|c| c.to_string().into_bytes()).collect::<Vec<_>>();
        let alphabet = match rng.u8(..6) {
            0 => split("ab"),
            1 => split("aaaaaaaaaaaaaaaaaaaaaaaab"),
            2 => split("abAB _-\n\r"),
            3 => split("0123456789abcdef0123456789abcdef0123456789abcdefXYZ \n"),
            4 => split(&(FOLDS.concat() + "語— \n")),
            _ => [split("éÉkK\u{212A}a \0\n"), vec![vec![0xFF], vec![0xC3], vec![0x89]]].concat(),
        };
        let mut symbols: Vec<&[u8]> = Vec::new();
        for _ in 0..rng.usize(1..max_symbols / 20) {
            // Repeats make long patterns occur more than once.
            if rng.bool() && !symbols.is_empty() {
                let start = rng.usize(..symbols.len());
                symbols.extend_from_within(start..symbols.len().min(start + rng.usize(..60)));
            }
            symbols
                .extend((0..rng.usize(1..10)).map(|_| &alphabet[rng.usize(..alphabet.len())][..]));
        }
        let shortest = rng.choice([1, 1, 2, 4, 7, 12, 20, 30, 70]).unwrap();
        let (spread, count) =
            (rng.choice([1, 4, 40]).unwrap(), rng.choice([1, 3, 20, 100]).unwrap());
        let pattern = |_| {
            let start = rng.usize(..symbols.len());
            let mut cut =
                symbols[start..symbols.len().min(start + shortest + rng.usize(..spread))].to_vec();
            if rng.u8(..4) == 0 {
                let at = rng.usize(..cut.len());
                cut[at] = &alphabet[rng.usize(..alphabet.len())];
            }
            cut.concat()
        };
        let patterns = (0..count).map(pattern).collect();
        let boundaries =
            [Boundary::None, Boundary::None, Boundary::Word, Boundary::WordEnds, Boundary::Line];
        let boundary = rng.choice(boundaries).unwrap();
        Self {
            patterns,
            text: symbols.concat(),
            ignore_case: rng.bool(),
            boundary,
            longest: rng.u8(..3) == 0,
        }
    }

    pub(crate) fn matcher(&self, engine: Engine) -> Matcher {
        let builder = Matcher::builder().ignore_case(self.ignore_case).boundary(self.boundary);
        builder.longest(self.longest).engine(engine).build(&self.patterns).unwrap()
    }

    pub(crate) fn expected(&self) -> Vec<Found> {
        let mut found = Vec::new();
        for (index, pattern) in self.patterns.iter().enumerate() {
            if self.patterns[..index].contains(pattern) {
                continue;
            }
            let as_text = str::from_utf8(pattern).ok().filter(|_| self.ignore_case);
            for start in 0..self.text.len() {
                let rest = &self.text[start..];
                let length = match as_text {
                    Some(pattern) => folded_length(pattern, rest),
                    None if self.ignore_case => rest
                        .get(..pattern.len())
                        .filter(|head| head.eq_ignore_ascii_case(pattern))
                        .map(<[u8]>::len),
                    None => rest.starts_with(pattern).then_some(pattern.len()),
                };
                let bounded = length.filter(|length| self.is_bounded(start, start + length));
                found.extend(bounded.map(|length| (start as u64, length as u64, index)));
            }
        }
        if self.longest {
            found.sort_by_key(|&(start, length, index)| (start, u64::MAX - length, index));
            let mut free_from = 0;
            found.retain(|&(start, length, _)| {
                let is_free = start >= free_from;
                free_from = if is_free { start + length } else { free_from };
                is_free
            });
        }
        found.sort_unstable();
        found
    }

    fn is_bounded(&self, start: usize, end: usize) -> bool {
        let (before, inside, after) =
            (&self.text[..start], &self.text[start..end], &self.text[end..]);
        let (word_before, word_after) = (is_word(last_char(before)), is_word(first_char(after)));
        match self.boundary {
            Boundary::Word => !word_before && !word_after,
            Boundary::WordEnds => {
                !(word_before && is_word(first_char(inside))
                    || word_after && is_word(last_char(inside)))
            }
            Boundary::Line => {
                (before.is_empty() || before.ends_with(b"\n"))
                    && (after.is_empty() || after.starts_with(b"\n") || after.starts_with(b"\r\n"))
            }
            _ => true,
        }
    }
}

fn folded_length(pattern: &str, text: &[u8]) -> Option<usize> {
    pattern.chars().try_fold(0, |length, wanted| {
        let found = first_char(&text[length..])?;
        let in_one_row = || FOLDS.iter().any(|row| row.contains(wanted) && row.contains(found));
        let equal = found.eq_ignore_ascii_case(&wanted)
            || (!(found.is_ascii() && wanted.is_ascii()) && in_one_row());
        equal.then(|| length + found.len_utf8())
    })
}
