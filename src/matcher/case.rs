//! The two ways to fold the case of a character: one for the matcher, and one for `passages`.
//!
//! Both map all case variants of a letter to one of them, but they cannot choose the same one:
//!
//! | Variants | [`shortest_case_variant`] | [`lowercase_via_uppercase`] |
//! | --- | --- | --- |
//! | `Ⱥ` (2 bytes), `ⱥ` (3 bytes) | `Ⱥ` | `ⱥ` |
//! | `Σ`, `σ`, `ς` | `ς` | `σ` |
//!
//! The matcher folds text in place, so no character may grow. The id of a passage is a hash of its
//! folded text, and baselines and states store those ids, so that choice must never change.

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

/// The shortest of the characters that Unicode simple case folding makes equal to `character`.
/// Among those of equal length, a lower-case one wins, and then the lowest code point.
pub(super) fn shortest_case_variant(character: char) -> char {
    let variants = case_variants(character);
    variants.min_by_key(|&c| (c.len_utf8(), !c.is_lowercase(), c)).unwrap_or(character)
}

/// The characters that Unicode simple case folding makes equal to `character`, including itself.
pub(super) fn case_variants(character: char) -> impl Iterator<Item = char> {
    let mut class = ClassUnicode::new([ClassUnicodeRange::new(character, character)]);
    class.case_fold_simple();
    let ranges: Vec<_> = class.iter().map(|range| range.start()..=range.end()).collect();
    ranges.into_iter().flatten()
}

/// The lower case of the upper case of `character`, so that `ς` and `σ` become equal. A mapping to
/// several characters is skipped, and Turkish `ı` stays distinct from `i`.
pub(crate) fn lowercase_via_uppercase(character: char) -> char {
    fn single(mut characters: impl ExactSizeIterator<Item = char>) -> Option<char> {
        characters.next().filter(|_| characters.len() == 0)
    }
    let upper = single(character.to_uppercase()).filter(|_| character != 'ı').unwrap_or(character);
    single(upper.to_lowercase()).unwrap_or(upper)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_folding_keeps_its_choice_of_variant() {
        let folded = |fold: fn(char) -> char| "AȺⱥΣσςµıẞß".chars().map(fold).collect::<String>();
        assert_eq!(folded(shortest_case_variant), "aȺȺςςς\u{B5}ıßß");
        assert_eq!(folded(lowercase_via_uppercase), "aⱥⱥσσσ\u{3BC}ıßß");
    }
}
