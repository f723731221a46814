//! `Passages` on random code with renamed and edited copies, against a comparison of every position
//! with every other.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use fastrand::Rng;
use rollscan::{PassageKind, Passages, PassagesReport, Place, Walk};

use crate::common::Sandbox;

const NAMES: [&str; 6] = ["a", "b", "c", "d", "e", "a_name_of_over_sixteen_bytes"];
const LITERALS: [&str; 4] = ["1", "2.5e3", "\"a // b\"", "'\"'"];
const OTHERS: [&str; 6] = [";", "if", "(", "return", "+", ","];
const SPACES: [&str; 7] = [" ", " ", "\t", " /* a ' b */ ", "\n", "\r\n\n", " // \" a\n"];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Name,
    Literal,
    Other,
}

struct Token {
    text: String,
    kind: Kind,
    line: u64,
}

/// A file and the index of a token in it.
type Position = (usize, usize);

struct Case {
    sandbox: Sandbox,
    files: Vec<Vec<Token>>,
    min_tokens: usize,
    is_renamed: bool,
}

impl Case {
    /// Fresh code and copies of earlier code, some of them renamed, edited or overlapping themselves.
    fn new(seed: u64, min_tokens: Range<usize>) -> Self {
        let mut random = Rng::with_seed(seed);
        let mut words = NAMES[..random.usize(2..=NAMES.len())].to_vec();
        words.extend(&LITERALS[..random.usize(1..=LITERALS.len())]);
        words.extend(&OTHERS[..random.usize(1..=OTHERS.len())]);
        let (sandbox, mut all, mut files) = (Sandbox::new(), Vec::<&str>::new(), Vec::new());
        for name in 0..random.usize(1..5) {
            let start = all.len();
            for _ in 0..random.usize(..4) {
                all.extend(
                    (0..random.usize(1..min_tokens.end)).filter_map(|_| random.choice(&words)),
                );
                if random.u8(..8) == 0 {
                    all.extend(["1", ","].repeat(random.usize(7..10)));
                }
                let (mut renamed, edit_rate) = (NAMES, random.choice([0, 2, 6]).unwrap());
                if random.bool() {
                    random.shuffle(&mut renamed);
                }
                let reach = random.choice([5, 25, usize::MAX, usize::MAX]).unwrap().min(all.len());
                let from = all.len() - random.usize(1..=reach);
                for at in from..from + random.usize(..3 * min_tokens.end) {
                    let Some(&word) = all.get(at) else { break };
                    if random.u8(..100) < edit_rate {
                        all.extend((0..random.usize(..5)).filter_map(|_| random.choice(&words)));
                    } else {
                        let name = NAMES.iter().position(|&name| name == word);
                        all.push(name.map_or(word, |name| renamed[name]));
                    }
                }
            }
            let (mut text, mut tokens, mut line) = (String::new(), Vec::new(), 1);
            for &word in &all[start..] {
                let kind = match word {
                    _ if NAMES.contains(&word) => Kind::Name,
                    _ if LITERALS.contains(&word) => Kind::Literal,
                    _ => Kind::Other,
                };
                let space = random.choice(SPACES).unwrap();
                text.extend([word, space]);
                tokens.push(Token { text: word.into(), kind, line });
                line += space.matches('\n').count() as u64;
            }
            sandbox.write(format!("{name}.c"), text);
            files.push(with_tables_joined(tokens));
        }
        Self { sandbox, files, min_tokens: random.usize(min_tokens), is_renamed: seed % 2 == 1 }
    }

    fn run(&self, passages: Passages) -> PassagesReport {
        let passages = passages.code(true).renamed(self.is_renamed).min_tokens(self.min_tokens);
        passages.run(&Walk::new([self.sandbox.path("")]), |error| panic!("{error}")).unwrap()
    }

    /// Whether two tokens agree, given the names that are already paired.
    fn agree<'a>(&self, pair: [&'a Token; 2], names: &mut Names<'a>) -> bool {
        match pair.map(|token| token.kind) {
            [Kind::Literal, Kind::Literal] if self.is_renamed => true,
            [Kind::Name, Kind::Name] if self.is_renamed => {
                let [left, right] = pair.map(|token| &*token.text);
                let fits = names.iter().all(|(&ours, &theirs)| (ours == left) == (theirs == right));
                if fits {
                    names.insert(left, right);
                }
                fits
            }
            _ => pair[0].text == pair[1].text,
        }
    }

    fn are_copies(&self, left: &[Token], right: &[Token]) -> bool {
        let mut names = Names::new();
        left.iter().zip(right).all(|(left, right)| self.agree([left, right], &mut names))
    }

    fn at(&self, (file, start): Position, len: usize) -> &[Token] {
        &self.files[file][start..start + len]
    }

    /// Each window of `len` tokens, with all the windows that are copies of it.
    fn classes(&self, len: usize) -> Vec<Vec<Position>> {
        let mut classes: Vec<Vec<Position>> = Vec::new();
        for (file, tokens) in self.files.iter().enumerate() {
            for (start, window) in tokens.windows(len).enumerate() {
                match classes
                    .iter_mut()
                    .find(|class| self.are_copies(self.at(class[0], len), window))
                {
                    Some(class) => class.push((file, start)),
                    None => classes.push(vec![(file, start)]),
                }
            }
        }
        classes
    }

    /// The lines of every window of `len` tokens that has a copy in a file for which `counts` holds.
    fn covered(&self, len: usize, counts: impl Fn(usize, usize) -> bool) -> Lines {
        let mut lines = Lines::new();
        for class in self.classes(len) {
            for &(file, start) in &class {
                let is_copy = |&(other, at): &Position| {
                    counts(file, other) && (file != other || start.abs_diff(at) >= len)
                };
                if class.iter().any(is_copy) {
                    lines
                        .extend(self.at((file, start), len).iter().map(|token| (file, token.line)));
                }
            }
        }
        lines
    }

    /// The lines of code in the places of `report`.
    fn lines_of(&self, report: &PassagesReport) -> Lines {
        let places = report.passages.iter().flat_map(|passage| &passage.places);
        let tokens = places.flat_map(|place| self.positions_in(place));
        tokens.map(|(file, at)| (file, self.files[file][at].line)).collect()
    }

    fn positions_in(&self, place: &Place) -> Vec<Position> {
        let file: usize = place.path.file_stem().unwrap().to_str().unwrap().parse().unwrap();
        let tokens = &self.files[file];
        let is_inside =
            |&at: &usize| (place.first_line..=place.last_line).contains(&tokens[at].line);
        (0..tokens.len()).filter(is_inside).map(|at| (file, at)).collect()
    }

    /// The fewest tokens in any piece of an edited copy, and in its longest piece.
    fn piece_lengths(&self) -> (usize, usize) {
        let (rare, min) = (if self.is_renamed { 32 } else { 16 }, self.min_tokens);
        let longest = min.div_ceil(4).max(min.div_ceil(2).min(rare));
        (longest.min(if self.is_renamed { 8 } else { 5 }), longest)
    }

    /// Follows two copies from `starts` in both directions, across the smallest gap each time.
    /// Returns the number of shared tokens, and the lines of each copy.
    fn align(&self, starts: [Position; 2], max_gap: usize) -> (usize, [(u64, u64); 2]) {
        let [left, right] = starts.map(|(file, _)| &self.files[file][..]);
        let ([(_, first), (_, second)], is_one_file) = (starts, starts[0].0 == starts[1].0);
        let mut names = Names::new();
        let ahead = [&left[first..if is_one_file { second } else { left.len() }], &right[second..]];
        let (after, ends) = self.follow(ahead.map(Vec::from_iter), max_gap, &mut names);
        let behind =
            [&left[..first], &right[if is_one_file { first + ends[0] } else { 0 }..second]];
        let behind = behind.map(|tokens| tokens.iter().rev().collect());
        let (before, steps) = self.follow(behind, max_gap, &mut names);
        let lines = |tokens: &[Token], start: usize, copy: usize| {
            (tokens[start - steps[copy]].line, tokens[start + ends[copy] - 1].line)
        };
        (before + after, [lines(left, first, 0), lines(right, second, 1)])
    }

    fn follow<'a>(
        &self,
        texts: [Vec<&'a Token>; 2],
        max_gap: usize,
        names: &mut Names<'a>,
    ) -> (usize, [usize; 2]) {
        let piece = |at: [usize; 2], names: &mut Names<'a>| {
            let pairs = texts[0][at[0]..].iter().zip(&texts[1][at[1]..]);
            pairs.take_while(|&(&left, &right)| self.agree([left, right], names)).count()
        };
        let lines =
            |tokens: &[&Token]| tokens.chunk_by(|left, right| left.line == right.line).count();
        let (mut shared, mut at) = (0, [0, 0]);
        loop {
            let len = piece(at, &mut names.clone());
            // A gap may start at the first new pair of unequal names in the last few tokens of a line.
            let (whole, mut kept) = (at.map(|at| at + len), 0);
            while kept < len {
                let (left, right) = (texts[0][at[0] + kept], texts[1][at[1] + kept]);
                let is_near = kept > 0
                    && len - kept < self.piece_lengths().0
                    && texts[0].get(whole[0]).is_none_or(|next| next.line == left.line);
                let is_new = left.kind == Kind::Name && !names.contains_key(&*left.text);
                if is_near && is_new && left.text != right.text {
                    break;
                }
                self.agree([left, right], names);
                kept += 1;
            }
            (shared, at) = (shared + kept, at.map(|at| at + kept));
            let gaps = (at[0]..texts[0].len())
                .take_while(|&end| lines(&texts[0][at[0]..end]) <= max_gap + 1)
                .flat_map(|left| {
                    let ends = at[1]..texts[1].len();
                    let ends = ends.take_while(|&end| lines(&texts[1][at[1]..end]) <= max_gap + 1);
                    ends.map(move |right| [left, right])
                });
            let fits = |ends: &[usize; 2]| {
                let is_insertion = ends[0] == at[0] || ends[1] == at[1];
                (0..2).all(|copy| {
                    let changed = lines(&texts[copy][at[copy]..ends[copy]]);
                    let line_breaks = lines(&texts[copy][at[copy]..=ends[copy]]) - 1;
                    changed <= max_gap || (is_insertion && line_breaks <= max_gap)
                })
            };
            let has_piece =
                |ends: &[usize; 2]| piece(*ends, &mut names.clone()) >= self.piece_lengths().0;
            match gaps.filter(fits).filter(has_piece).min_by_key(|ends| ends[0] + ends[1]) {
                Some(ends) => at = ends,
                None => return (shared + piece(at, names), whole),
            }
        }
    }
}

/// What each name of one copy is called in the other.
type Names<'a> = HashMap<&'a str, &'a str>;
type Lines = BTreeSet<(usize, u64)>;

fn with_tables_joined(mut tokens: Vec<Token>) -> Vec<Token> {
    let is_word =
        |token: &Token| token.kind != Kind::Literal && token.text.starts_with(char::is_alphabetic);
    let mut start = 0;
    while start < tokens.len() {
        let bare = (start..tokens.len()).take_while(|&at| !is_word(&tokens[at]));
        let literals: Vec<_> = bare.filter(|&at| tokens[at].kind == Kind::Literal).collect();
        if literals.len() >= 8 && literals[0] == start {
            let rest: Vec<_> = tokens.drain(start + 1..=literals[literals.len() - 1]).collect();
            rest.iter().for_each(|token| tokens[start].text += &format!(" {}", token.text));
        }
        start += 1;
    }
    tokens
}

#[test]
fn copies_of_code_agree_with_the_oracle_with_and_without_renaming() {
    let mut kinds = [0; 2];
    for seed in 0..800 {
        let case = Case::new(seed, 1..24);
        let report = case.run(Passages::new().threads(1 + seed as usize % 3));
        let found = case.lines_of(&report);
        assert_eq!(found, case.covered(case.min_tokens, |_, _| true), "seed {seed}");
        assert_eq!(report.covered_lines, found.len() as u64, "seed {seed}");
        let lines = case.files.iter().map(|file| file.chunk_by(|a, b| a.line == b.line).count());
        assert_eq!(report.lines, lines.sum::<usize>() as u64, "seed {seed}");

        for passage in &report.passages {
            let len = passage.tokens as usize;
            let readings = |place: &Place| {
                let positions = case.positions_in(place);
                Vec::from_iter(positions.windows(len).map(|window| case.at(window[0], len)))
            };
            let readings: Vec<_> = passage.places.iter().map(readings).collect();
            let is_copy = |left: &[Token], right: &[Token]| match passage.kind {
                PassageKind::Exact => left.iter().zip(right).all(|(a, b)| a.text == b.text),
                _ => case.are_copies(left, right),
            };
            let is_everywhere = |text: &&[Token]| {
                readings.iter().all(|place| place.iter().any(|other| is_copy(text, other)))
            };
            assert!(len >= case.min_tokens, "seed {seed}");
            assert!(readings[0].iter().any(is_everywhere), "seed {seed}: {passage:?}");
            kinds[usize::from(passage.kind == PassageKind::Renamed)] += 1;
        }
    }
    assert!(kinds.iter().all(|&count| count > 200), "{kinds:?}");
}

#[test]
fn against_and_min_lines_agree_with_the_oracle() {
    for seed in 0..300 {
        let case = Case::new(seed, 1..24);
        if case.files.len() > 1 {
            let mut found =
                case.lines_of(&case.run(Passages::new().against(case.sandbox.path("0.c"))));
            found.retain(|&(file, _)| file > 0);
            let expected = case.covered(case.min_tokens, |file, other| file > 0 && other == 0);
            assert_eq!(found, expected, "seed {seed}");
        }
        let report = case.run(Passages::new().min_lines(6).max_gap(seed as usize % 3));
        let mut places = report.passages.iter().flat_map(|passage| &passage.places);
        assert!(places.all(|place| place.last_line - place.first_line >= 5), "seed {seed}");
    }
}

#[test]
fn edited_copies_agree_with_the_oracle() {
    let (mut expected_count, mut edited_count) = (0, 0);
    for seed in 0..300 {
        let (case, max_gap) = (Case::new(seed, 16..48), 1 + seed as usize % 3);
        let report = case.run(Passages::new().max_gap(max_gap).threads(1));
        assert_eq!(report, case.run(Passages::new().max_gap(max_gap).threads(3)), "seed {seed}");
        let found = case.lines_of(&report);
        assert!(found.is_superset(&case.covered(case.min_tokens, |_, _| true)), "seed {seed}");

        // No copy is missed, unless its piece occurs in too many places for all to be tried.
        let (_, window) = case.piece_lengths();
        let classes = case.classes(window);
        for class in classes.iter().filter(|class| class.len() <= 9) {
            for (&left, &right) in pairs(class).filter(|(left, right)| left.0 != right.0) {
                // With renaming, an alignment depends on where in its piece it starts.
                let earlier = (0..=left.1.min(right.1))
                    .map(|back| [left, right].map(|at| (at.0, at.1 - back)));
                let mut in_piece = earlier.take_while(|&[left, right]| {
                    case.are_copies(case.at(left, window), case.at(right, window))
                });
                let is_found = [left, right].iter().all(|&start| {
                    case.at(start, window)
                        .iter()
                        .all(|token| found.contains(&(start.0, token.line)))
                });
                let mut is_expected =
                    || in_piece.all(|starts| case.align(starts, max_gap).0 >= case.min_tokens);
                assert!(is_found || !is_expected(), "seed {seed}: {left:?} {right:?}");
                expected_count += usize::from(is_found);
            }
        }

        // Each copy that is reported aligns with its original.
        for passage in report.passages.iter().filter(|passage| passage.kind == PassageKind::Edited)
        {
            let (original, originals) = (&passage.places[0], case.positions_in(&passage.places[0]));
            for place in &passage.places[1..] {
                let copies = case.positions_in(place);
                let mut starts = classes
                    .iter()
                    .flat_map(|class| pairs(class))
                    .filter(|(left, right)| originals.contains(left) && copies.contains(right));
                let is_real = starts.any(|(&left, &right)| {
                    let (shared, [first, second]) = case.align([left, right], max_gap);
                    shared >= case.min_tokens.max(passage.tokens as usize)
                        && (original.first_line <= first.0 && first.1 <= original.last_line)
                        && second == (place.first_line, place.last_line)
                });
                assert!(is_real, "seed {seed}: {passage:?}");
                edited_count += 1;
            }
        }
    }
    assert!(expected_count > 1000 && edited_count > 50, "{expected_count} {edited_count}");
}

/// Each item with each later one.
fn pairs<T>(items: &[T]) -> impl Iterator<Item = (&T, &T)> {
    let later = move |(index, left)| items[index + 1..].iter().map(move |right| (left, right));
    items.iter().enumerate().flat_map(later)
}
