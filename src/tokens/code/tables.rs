//! The look-up tables that are built from a language's row when its first file is read.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::OnceLock;

use super::languages::LanguageId;
use super::syntax::{Language, Trait};
use crate::tokens::kind::Kind;
use crate::tokens::lexer::is_word_character;

/// A set of a language's rules and import patterns, with one bit for each.
pub(super) type Starts = u32;
/// The bits below this are for rules, and the others are for import patterns.
pub(super) const MAX_RULES: usize = 16;
/// A listed word is its own key, so it has at most this many bytes.
const KEY_BYTES: usize = size_of::<u128>();
/// Setting this bit in every byte makes ASCII letters lower case.
const LOWER_CASE: u128 = u128::from_le_bytes([0x20; KEY_BYTES]);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    Letter,
    Digit,
    Space,
    LineEnd,
    Symbol,
    /// A symbol with which a rule or an import may start.
    Opener,
    NotAscii,
}

/// What a word means in a language.
#[derive(Clone, Copy)]
pub(super) struct Word {
    key: u128,
    pub(super) kind: Kind,
    /// The rules that have it as a prefix, and the imports that start with it.
    pub(super) starts: Starts,
}

/// One part of an import pattern.
pub(super) struct Part {
    pub(super) choices: Vec<&'static str>,
    pub(super) is_optional: bool,
}

pub(super) fn parse_pattern(pattern: &'static str) -> Vec<Part> {
    let part = |part: &'static str| Part {
        choices: part.trim_end_matches('?').split('|').collect(),
        is_optional: part.ends_with('?'),
    };
    pattern.split_whitespace().map(part).collect()
}

pub(super) struct Tables {
    pub(super) language: &'static Language,
    pub(super) classes: [Class; 256],
    /// What may start with each byte.
    pub(super) starts: [Starts; 256],
    pub(super) imports: Vec<Vec<Part>>,
    /// For each length of a word, the bits that its key has. A word that is too long has none.
    masks: [u128; KEY_BYTES + 2],
    case_bits: u128,
    /// The listed words. The first item stands for all other words.
    words: Vec<Word>,
    /// A perfect hash table of indexes into `words`, so that a look-up is one multiplication and
    /// one comparison.
    slots: Box<[u8; 1 << SLOT_BITS]>,
    multiplier: u64,
}

const SLOT_BITS: u32 = 12;

fn slot(key: u128, multiplier: u64) -> usize {
    let folded = key as u64 ^ ((key >> 64) as u64).rotate_left(29);
    (folded.wrapping_mul(multiplier) >> (64 - SLOT_BITS)) as usize
}

/// The first bytes of `text`, padded with zeros.
#[inline(always)]
fn first_bytes(text: &[u8]) -> u128 {
    match text.first_chunk() {
        Some(&bytes) => u128::from_le_bytes(bytes),
        None => text.iter().rev().fold(0, |key, &byte| key << 8 | u128::from(byte)),
    }
}

impl Tables {
    pub(super) fn of(id: LanguageId) -> &'static Self {
        static ALL: [OnceLock<Box<Tables>>; LanguageId::COUNT] = [const { OnceLock::new() }; _];
        ALL[id.index()].get_or_init(|| Box::new(Self::new(id.row())))
    }

    fn new(language: &'static Language) -> Self {
        let class = |byte| match byte as u8 {
            b'A'..=b'Z' | b'a'..=b'z' | b'_' => Class::Letter,
            b'$' if language.has(Trait::DollarInNames) => Class::Letter,
            b'0'..=b'9' => Class::Digit,
            b'\n' => Class::LineEnd,
            b' ' | b'\t'..=b'\r' => Class::Space,
            0x80.. => Class::NotAscii,
            _ => Class::Symbol,
        };
        let mask = |len| {
            if (1..=KEY_BYTES).contains(&len) { u128::MAX >> (8 * (KEY_BYTES - len)) } else { 0 }
        };
        let mut tables = Self {
            language,
            classes: std::array::from_fn(class),
            starts: [0; 256],
            imports: language.imports.iter().copied().map(parse_pattern).collect(),
            masks: std::array::from_fn(mask),
            case_bits: if language.has(Trait::AnyCase) { LOWER_CASE } else { 0 },
            words: Vec::new(),
            slots: Box::new([0; _]),
            multiplier: 0,
        };
        tables.list_words();
        tables.place_words();
        tables
    }

    /// Fills `words` and `starts`.
    fn list_words(&mut self) {
        let language = self.language;
        assert!(language.rules.len() <= MAX_RULES, "{} has too many rules", language.name);
        let mut listed: Vec<(&str, Option<Kind>, Starts)> = Vec::new();
        let keywords = language.keywords.iter().flat_map(|list| list.split_whitespace());
        listed.extend(keywords.map(|word| (word, Some(Kind::Keyword), 0)));
        listed.extend(
            language.constants.split_whitespace().map(|word| (word, Some(Kind::Literal), 0)),
        );
        for (index, rule) in language.rules.iter().enumerate() {
            let open = Some(rule.open).filter(|_| !rule.needs_prefix);
            let starts = rule.prefixes.split_whitespace().chain(open);
            listed.extend(starts.map(|start| (start, None, 1 << index)));
        }
        for (index, pattern) in self.imports.iter().enumerate() {
            let starts = pattern[0].choices.iter();
            listed.extend(starts.map(|&start| (start, None, 1 << (MAX_RULES + index))));
        }
        let kind = if language.has(Trait::Data) { Kind::Keyword } else { Kind::Name };
        let other = Word { key: 0, kind, starts: 0 };
        let mut words = BTreeMap::from([(0, other)]);
        for (text, kind, starts) in listed {
            let first = text.as_bytes()[0];
            if self.is_word_byte(first) {
                let key = self.key(text.as_bytes(), 0..text.len());
                assert!(key != 0, "the word {text} is too long");
                let word = words.entry(key).or_insert(Word { key, ..other });
                word.kind = kind.unwrap_or(word.kind);
                word.starts |= starts;
            } else {
                self.classes[first as usize] = Class::Opener;
                self.starts[first as usize] |= starts;
            }
        }
        self.words = words.into_values().collect();
    }

    /// Tries multipliers until no two words share a slot. A few tries are enough.
    fn place_words(&mut self) {
        let mut random = fastrand::Rng::with_seed(0);
        loop {
            self.multiplier = random.u64(..) | 1;
            self.slots.fill(0);
            let is_perfect = self.words.iter().enumerate().skip(1).all(|(index, word)| {
                let index = u8::try_from(index).expect("a language lists fewer than 256 words");
                std::mem::replace(&mut self.slots[slot(word.key, self.multiplier)], index) == 0
            });
            if is_perfect {
                return;
            }
        }
    }

    #[inline(always)]
    fn key(&self, text: &[u8], bytes: Range<usize>) -> u128 {
        (first_bytes(&text[bytes.start..]) | self.case_bits)
            & self.masks[bytes.len().min(KEY_BYTES + 1)]
    }

    /// The meaning of the word at `bytes` in `text`.
    #[inline(always)]
    pub(super) fn word(&self, text: &[u8], bytes: Range<usize>) -> &Word {
        let key = self.key(text, bytes);
        let index = usize::from(self.slots[slot(key, self.multiplier)]);
        &self.words[std::hint::select_unpredictable(self.words[index].key == key, index, 0)]
    }

    /// The kind of a word that is not reserved.
    #[inline(always)]
    pub(super) fn ordinary_kind(&self) -> Kind {
        self.words[0].kind
    }

    /// Whether `byte` is an ASCII letter or digit of this language.
    #[inline(always)]
    pub(super) fn is_word_byte(&self, byte: u8) -> bool {
        matches!(self.classes[byte as usize], Class::Letter | Class::Digit)
    }

    /// Where the word that goes on at `at` ends, and whether that part of it is ASCII.
    #[inline(always)]
    pub(super) fn word_end(&self, text: &[u8], mut at: usize) -> (usize, bool) {
        while let Some(&byte) = text.get(at) {
            if !self.is_word_byte(byte) {
                return if byte.is_ascii() { (at, true) } else { self.unicode_word_end(text, at) };
            }
            at += 1;
        }
        (at, true)
    }

    #[cold]
    fn unicode_word_end(&self, text: &[u8], start: usize) -> (usize, bool) {
        let mut at = start;
        while let (Some(next), width) = bstr::decode_utf8(&text[at..])
            && (self.is_word_byte(text[at]) || is_word_character(next))
        {
            at += width;
        }
        (at, at == start)
    }
}
