//! What each kind of finding says to a code review tool, and where it points. SARIF and GitLab's
//! format share this.
//!
//! An alert is made only from what a record's JSON holds, so that `merge` gives the same alerts as
//! one whole run.

use std::borrow::Cow;
use std::path::{Component, Path, PathBuf};

use crate::dupes::{DuplicateGroup, Overlap, UniqueFile};
use crate::human::{self, counted, escape_for_terminal};
use crate::input::{GitOrigin, Location};
use crate::key::{Key, key};
use crate::passages::Passage;
use crate::record::{ErrorRecord, LineRecord, MatchRecord, PatternRecord, Record};
use crate::savings::DirectorySavings;
use crate::similar::{SimilarGroup, SimilarPair};

/// A message shows this many characters of a pattern or a path.
const MAX_NAME_CHARACTERS: usize = 200;
/// It shows this many of an error's cause and advice.
const MAX_ERROR_CHARACTERS: usize = 2000;

pub(super) struct Alert {
    pub(super) rule: Rule,
    /// Plain text on one line. It does not name the other sites.
    pub(super) message: String,
    /// A hash of what was found. With the rule and a site's path, it identifies the alert from one
    /// run to the next.
    pub(super) content: Key,
    /// How many equal findings a state or a baseline hid.
    pub(super) known_repeats: u64,
    /// Where the finding is in git's history.
    pub(super) origin: Option<GitOrigin>,
    /// One site, or one for each copy, with the original first.
    pub(super) sites: Vec<Site>,
}

pub(super) struct Rule {
    pub(super) id: String,
    pub(super) title: String,
    pub(super) help: &'static str,
    pub(super) level: Level,
}

#[derive(Clone, Copy)]
pub(super) enum Level {
    Note,
    Warning,
    Error,
    /// The run itself went wrong.
    Failure,
}

/// A place that an alert points to.
pub(super) struct Site {
    /// It has no `.` parts, so the roots `.` and `./src` give the same path as `src`.
    pub(super) path: PathBuf,
    pub(super) span: Span,
    /// It is a copy that its group has gained since the last run, or since the baseline.
    is_new: bool,
}

/// A part of a file. Lines and columns count from 1.
#[derive(Clone, Copy)]
pub(super) enum Span {
    File,
    Line(u64),
    Lines {
        first: u64,
        last: u64,
    },
    Occurrence {
        line: u64,
        /// The columns count characters, and are `None` where they are not known.
        start_column: Option<u64>,
        end_column: Option<u64>,
        offset: u64,
        length: u64,
    },
}

fn warning(id: &str, title: &str, help: &'static str) -> Rule {
    Rule { id: id.into(), title: title.into(), help, level: Level::Warning }
}

impl Alert {
    /// Returns `None` if `record` is not a finding.
    pub(super) fn of(record: &Record<'_>) -> Option<Self> {
        Some(match record {
            Record::Match(found) => Self::occurrence(found).in_history(&found.location),
            Record::Name(_) | Record::Digest(_) => {
                let (location, kind, pattern) = record.as_indicator()?;
                let message = format!("Found {} in the file's {kind}.", described(pattern));
                let site = Site::new(location.as_path(), Span::File);
                Self::new(
                    pattern_rule(pattern),
                    message,
                    &[&stable_name(pattern), "", kind],
                    [site],
                )
                .in_history(location)
            }
            Record::Line(line) => Self::line(line),
            Record::File(file) => Self::file(file.location.as_path()).in_history(&file.location),
            Record::Tally(tally) => {
                let help = "Search without --tally to see where.";
                let rule = warning("pattern-found", "Pattern found", help);
                Self::pattern(
                    &tally.pattern,
                    rule,
                    &format!("has {}", counted(tally.findings, "finding")),
                )
            }
            Record::Missing(pattern) => {
                let help = "Use it, or take it off the list.";
                let rule = warning("pattern-missing", "Pattern found nowhere", help);
                Self::pattern(pattern, rule, "was found nowhere")
            }
            Record::DuplicateFiles(group) | Record::DuplicateDirectories(group) => {
                Self::copies(group)
            }
            Record::Overlap(overlap) => Self::overlap(overlap),
            Record::Unique(file) => Self::unique(file),
            Record::Passage(passage) => Self::passage(passage),
            Record::Similar(group) => Self::similar_group(group),
            Record::Pair(pair) => Self::similar_pair(pair),
            Record::Directory(directory) => Self::savings(directory),
            Record::Context(_)
            | Record::MatchingLine(_)
            | Record::Error(_)
            | Record::Summary(_) => {
                return None;
            }
        })
    }

    /// An alert that says that the run is incomplete, for a format that has no other place for errors.
    pub(super) fn of_error(error: &ErrorRecord) -> Self {
        let help = "Remove the cause, and run the scan again.";
        let rule = Rule { level: Level::Failure, ..warning("incomplete-scan", "Incomplete", help) };
        let message = format!("The scan is incomplete: {}", error_text(error));
        let site = Site::new(error.path.as_deref().unwrap_or(".".as_ref()), Span::File);
        Self::new(rule, message, &[&error.message], [site])
    }

    /// The index of the site to report, in a format that has one alert for all copies. That is the
    /// first new copy, or else the first copy after the original.
    pub(super) fn main_site(&self) -> usize {
        self.sites.iter().position(|site| site.is_new).unwrap_or(usize::from(self.sites.len() > 1))
    }

    /// A sentence to follow the message at one site. It has the `names` of some other
    /// sites, and counts the rest. It is empty if there are no others.
    pub(super) fn also_at(&self, names: &[String]) -> String {
        match (names.join(", "), self.sites.len().saturating_sub(1 + names.len())) {
            _ if names.is_empty() => String::new(),
            (names, 0) => format!(" Also at {names}."),
            (names, rest) => format!(" Also at {names} and {} more.", human::count(rest as u64)),
        }
    }

    /// All sites but the one at `index`.
    pub(super) fn other_sites(&self, index: usize) -> impl Iterator<Item = &Site> {
        self.sites.iter().take(index).chain(self.sites.iter().skip(index + 1))
    }

    fn new(
        rule: Rule,
        message: String,
        content: &[&str],
        sites: impl IntoIterator<Item = Site>,
    ) -> Self {
        let content = key(&content.iter().map(|part| part.as_bytes()).collect::<Vec<_>>());
        Self {
            rule,
            message,
            content,
            known_repeats: 0,
            origin: None,
            sites: sites.into_iter().collect(),
        }
    }

    /// Adds the commit, its author and its date, if `location` is in git's history. They are no part of the
    /// fingerprint, so that a rebase keeps the alert.
    fn in_history(mut self, location: &Location) -> Self {
        if let Some(origin) = location.git() {
            self.message +=
                &format!(" It is in {}.", one_line(&origin.to_string(), MAX_ERROR_CHARACTERS));
            self.content = key(&[b"history", &self.content.to_le_bytes()]);
            self.origin = Some(origin.clone());
        }
        self
    }

    fn occurrence(found: &MatchRecord<'_>) -> Self {
        let pattern = &found.pattern;
        let (rule, message) = (pattern_rule(pattern), format!("Found {}.", described(pattern)));
        let (start_column, end_column) = found.columns_in_characters();
        let MatchRecord { line, offset, length, known_repeats, .. } = *found;
        let span = Span::Occurrence { line, start_column, end_column, offset, length };
        let text = String::from_utf8_lossy(&found.text);
        let content = [&stable_name(pattern), text.trim_ascii()];
        let site = Site::new(found.location.as_path(), span);
        Self { known_repeats, ..Self::new(rule, message, &content, [site]) }
    }

    fn line(line: &LineRecord<'_>) -> Self {
        let help = "Change the line, or add its text to the list.";
        let rule = warning("unlisted-line", "Line without listed text", help);
        let message = "This line has none of the patterns.".into();
        let site = Site::new(line.location.as_path(), Span::Line(line.line));
        Self::new(rule, message, &[String::from_utf8_lossy(&line.text).trim_ascii()], [site])
    }

    fn file(path: &Path) -> Self {
        let help = "Search the file without -l, -L or -c to see why.";
        let rule = warning("listed-file", "File listed by the search", help);
        Self::new(rule, "The search listed this file.".into(), &[], [Site::new(path, Span::File)])
    }

    /// A pattern is reported at its line in its list.
    fn pattern(pattern: &PatternRecord<'_>, rule: Rule, predicate: &str) -> Self {
        let (list, line) = pattern.source.displayed_name_and_line();
        let site = Site::new(list.as_ref(), line.map_or(Span::File, Span::Line));
        let message = format!("{} {predicate}.", shown(&pattern.title()));
        Self::new(rule, message, &[&stable_name(pattern)], [site])
    }

    fn copies(group: &DuplicateGroup) -> Self {
        let help = "Keep one copy, and refer to it from the other places.";
        let (count, kind, size) = (group.copies.len(), group.noun(), human::size(group.size));
        Self::new(
            warning(&format!("identical-{kind}"), &format!("Identical {kind}"), help),
            format!("{count} identical {kind} of {size}."),
            &[&group.hex_digest()],
            group
                .copies
                .iter()
                .map(|copy| Site { is_new: copy.is_new, ..Site::new(&copy.path, Span::File) }),
        )
    }

    fn overlap(overlap: &Overlap) -> Self {
        let help = "Merge the two directories, or keep one of them.";
        let sites = overlap.directories.each_ref().map(|directory| Site {
            is_new: directory.is_new,
            ..Site::new(&directory.path, Span::File)
        });
        let mut message = format!("{}.", overlap.description());
        for (directory, site) in overlap.directories.iter().zip(&sites) {
            if let [first, rest @ ..] = &directory.only[..] {
                let more = (!rest.is_empty())
                    .then(|| format!(" and {}", counted(rest.len() as u64, "more file")));
                let first = Site::new(first, Span::File).name();
                message +=
                    &format!(" Only {} has {first}{}.", site.name(), more.unwrap_or_default());
            }
        }
        message.extend(overlap.is_partial.then(|| format!(" {}", Overlap::PARTIAL)));
        let rule = warning("overlapping-directories", "Overlapping directories", help);
        Self::new(rule, message, &[], sites)
    }

    fn unique(file: &UniqueFile) -> Self {
        let rule = warning("unique-file", "File without a copy", "Copy the file to its backup.");
        let message = format!("No copy was found of this file of {}.", human::size(file.size));
        Self::new(rule, message, &[], [Site::new(&file.path, Span::File)])
    }

    fn passage(passage: &Passage) -> Self {
        let help = "Keep the passage in one place, or set it aside with --boilerplate.";
        let places = counted(passage.places.len() as u64, "place");
        let sites = passage.places.iter().map(|place| {
            let span = Span::Lines { first: place.first_line, last: place.last_line };
            Site { is_new: place.is_new, ..Site::new(&place.path, span) }
        });
        Self::new(
            warning("copied-passage", "Copied passage", help),
            format!("{} in {places}{}.", counted(passage.tokens, "token"), passage.remarks()),
            &[&passage.hex_id()],
            sites,
        )
    }

    /// The content is no part of the fingerprint, so that an edit keeps the alert.
    fn similar_group(group: &SimilarGroup) -> Self {
        let lowest = group.copies.iter().map(|copy| copy.score).fold(1.0, f64::min);
        let copies = group.copies.iter().map(|copy| (&*copy.path, copy.is_new));
        Self::similar([(&*group.original, false)].into_iter().chain(copies), lowest, &[])
    }

    /// A file may be in many pairs, so the names of both files are part of the fingerprint.
    fn similar_pair(pair: &SimilarPair) -> Self {
        let paths = pair.paths.each_ref().map(|path| &**path);
        let [first, second] =
            paths.map(|path| path.file_name().unwrap_or_default().to_string_lossy());
        Self::similar(paths.into_iter().zip(pair.is_new), pair.score, &[&first, &second])
    }

    fn similar<'a>(
        files: impl Iterator<Item = (&'a Path, bool)>,
        lowest: f64,
        content: &[&str],
    ) -> Self {
        let help = "Keep what the files share in one place.";
        let sites: Vec<_> =
            files.map(|(path, is_new)| Site { is_new, ..Site::new(path, Span::File) }).collect();
        let (count, bound) = (sites.len(), if sites.len() > 2 { "at least " } else { "" });
        let message =
            format!("{count} similar files, with a score of {bound}{}.", human::score(lowest));
        Self::new(warning("similar-files", "Similar files", help), message, content, sites)
    }

    fn savings(directory: &DirectorySavings) -> Self {
        let title = "Space that deduplication would save";
        let help = "Run `rollscan dupes` to see the copies.";
        let rule = Rule { level: Level::Note, ..warning("savings", title, help) };
        let (saved, size) = (human::size(directory.saved()), human::size(directory.bytes));
        let message = format!("{saved} of {size} would be saved.");
        Self::new(rule, message, &[], [Site::new(&directory.path, Span::File)])
    }
}

impl Site {
    fn new(path: &Path, span: Span) -> Self {
        let path: PathBuf = path.components().filter(|&part| part != Component::CurDir).collect();
        Self {
            path: if path.as_os_str().is_empty() { ".".into() } else { path },
            span,
            is_new: false,
        }
    }

    /// What a message calls this site, such as `src/a.c:10-25`.
    pub(super) fn name(&self) -> String {
        let path = shown(&self.path.to_string_lossy());
        match self.span {
            Span::Lines { first, last } => format!("{path}:{first}-{last}"),
            _ => path,
        }
    }
}

impl Span {
    pub(super) fn first_line(self) -> u64 {
        match self {
            Self::File => 1,
            Self::Line(line) | Self::Lines { first: line, .. } | Self::Occurrence { line, .. } => {
                line
            }
        }
    }
}

/// Each pattern has a rule of its own.
fn pattern_rule(pattern: &PatternRecord<'_>) -> Rule {
    let title = pattern.title();
    let (id, rule_title) = match list_of_unnamed(pattern) {
        Some(list) => {
            (key(&[b"list", list.as_bytes()]), format!("Listed text from {}", shown(list)))
        }
        None => (key(&[title.as_bytes()]), format!("Listed text: {}", shown(&title))),
    };
    let help = "This text is on the list that was searched for. Remove it, or accept it with --update-baseline.";
    let id = format!("pattern/{id:016x}");
    Rule { id, title: rule_title, help, level: Level::Error }
}

/// A pattern and its source, as in `key (list.txt:7)`.
fn described(pattern: &PatternRecord<'_>) -> String {
    format!("{} ({})", shown(&pattern.title()), shown(&pattern.source.to_string()))
}

/// A redacted pattern without a label is named only by its source, such as `dir/list.txt:7`. That
/// changes when the list gains a line or is fetched to another directory, and a hash of the pattern
/// would let a reader test guesses. So such a pattern is identified by its list's file name alone,
/// which this returns.
fn list_of_unnamed<'a>(pattern: &'a PatternRecord<'_>) -> Option<&'a str> {
    let (list, line) = pattern.source.displayed_name_and_line();
    let is_unnamed = line.is_some()
        && pattern.label.is_none()
        && *pattern.name == *pattern.source.to_string().as_bytes();
    is_unnamed.then(|| list.rsplit_once('/').map_or(list, |(_, file_name)| file_name))
}

/// A name for the pattern that does not depend on its line in its list.
fn stable_name<'a>(pattern: &'a PatternRecord<'_>) -> Cow<'a, str> {
    list_of_unnamed(pattern).map_or_else(|| String::from_utf8_lossy(&pattern.name), Cow::Borrowed)
}

/// An error's path and message. Each is shortened on its own, so a long path leaves room for the cause.
pub(super) fn error_text(error: &ErrorRecord) -> String {
    let path = error.path.as_ref().map(|path| shown(&path.to_string_lossy()) + ": ");
    path.unwrap_or_default() + &one_line(&error.message, MAX_ERROR_CHARACTERS)
}

/// A pattern or a path, as a message shows it.
fn shown(name: &str) -> String {
    one_line(name, MAX_NAME_CHARACTERS)
}

/// Escapes control characters. Of a text over `limit` characters, it keeps the start and the end.
fn one_line(text: &str, limit: usize) -> String {
    let start = text.char_indices().nth(limit / 2).map(|(index, _)| index);
    let end = text.char_indices().nth_back(limit / 2 - 1).map(|(index, _)| index);
    let text: Cow<'_, str> = match start.zip(end) {
        Some((start, end)) if start < end => {
            format!("{}...{}", &text[..start], &text[end..]).into()
        }
        _ => text.into(),
    };
    escape_for_terminal(text.as_bytes()).replace('\t', r"\t")
}
