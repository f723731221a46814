//! Uses every item of the public API of release 0.1.0 (commit f08ba13), so that no later change
//! can break a program that was written for that release.
//!
//! This file passes against that commit too. Do not adapt it to a change in the library, and test
//! newer items elsewhere.

use std::ffi::OsString;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{self, Read, Write};
use std::ops::{ControlFlow, RangeInclusive};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::str::FromStr;
use std::sync::Arc;

use rollscan::hash::{ChainedTable, RollingHash, RollingHashBuilder};
use rollscan::{
    Boundary, DirectorySavings, Dupes, DupesReport, Duplicate, DuplicateGroup, Encoding, Engine,
    Error, ErrorKind, Finding, Match, Matcher, MatcherBuilder, Passage, Passages, PassagesReport,
    Place, Savings, SavingsReport, Search, Summary, Walk,
};
use tempfile::TempDir;

/// Compiles only if each of the types has all the bounds.
macro_rules! implements {
    ($($types:ty),+: $($bounds:tt)+) => {
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            $(check::<$types>();)+
        };
    };
}

/// Compiles only if each function or constant has the type after it.
macro_rules! signatures {
    ($($item:path: $signature:ty;)+) => {
        #[allow(clippy::type_complexity)]
        const _: () = { $(let _: $signature = $item;)+ };
    };
}

/// Compiles only if the struct has public fields of these types.
macro_rules! fields {
    ($owner:ty { $($field:ident: $type:ty),+ $(,)? }) => {
        $(const _: fn(&mut $owner) -> *mut $type = |owner| &raw mut owner.$field;)+
    };
}

/// The traits that every released type but `Error` has.
trait Common: Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}
impl<T: Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Common for T {}

implements!(Error: std::error::Error + Debug + Display + Send + Sync + Unpin + 'static);
implements!(Matcher: Common);
implements!(Search<'static>, Walk: Common + Clone);
implements!(ErrorKind, Match: Common + Copy + Eq + Hash);
implements!(Boundary, Encoding, Engine: Common + Copy + Default + Eq);
implements!(Encoding: FromStr<Err = Error>);
implements!(Summary: Common + Clone + Default + Eq);
implements!(MatcherBuilder, Dupes, Passages, Savings: Common + Clone + Default);
implements!(RollingHash, RollingHashBuilder, ChainedTable<String>: Common + Clone + Default);
implements!(RollingHash: Extend<u8> + Extend<char> + Extend<u64>);
implements!(ChainedTable<Error>: Default);
implements!(Finding, Duplicate, DuplicateGroup, DupesReport: Common + Clone + Eq);
implements!(Place, Passage, PassagesReport, DirectorySavings, SavingsReport: Common + Clone + Eq);

fields!(Match { index: usize, offset: u64, length: u64 });
fields!(Finding { path: Arc<Path>, line: u64, column: u64, found: Match });
fields!(Summary { files: u64, bytes: u64, findings: u64, errors: u64 });
fields!(Duplicate { path: PathBuf, links: Vec<PathBuf> });
fields!(DuplicateGroup {
    is_directory: bool,
    digest: [u8; 32],
    size: u64,
    copies: Vec<Duplicate>,
    reclaimable: u64,
});
fields!(DupesReport {
    groups: Vec<DuplicateGroup>,
    redundant_files: u64,
    redundant_bytes: u64,
    reclaimable_bytes: u64,
    empty_files: u64,
    summary: Summary,
});
fields!(Place { path: Arc<Path>, first_line: u64, last_line: u64, repeats: bool });
fields!(Passage {
    id: [u8; 16],
    tokens: u64,
    places: Vec<Place>,
    redundant_lines: u64,
    excerpt: Vec<String>,
});
fields!(PassagesReport {
    passages: Vec<Passage>,
    lines: u64,
    covered_lines: u64,
    redundant_lines: u64,
    summary: Summary,
});
fields!(DirectorySavings { path: PathBuf, bytes: u64, saved_by_files: u64, saved_by_chunks: u64 });
fields!(SavingsReport {
    unique_file_bytes: u64,
    unique_chunk_bytes: u64,
    chunks: u64,
    unique_chunks: u64,
    chunk_size: u64,
    chunk_size_limits: RangeInclusive<u64>,
    directories: Vec<DirectorySavings>,
    summary: Summary,
});

/// A callback that changes what it has captured, and cannot be sent to another thread.
type Callback<T> = Box<dyn FnMut(T) -> ControlFlow<()>>;
type StaticSearch = Search<'static>;
type Table = ChainedTable<Rc<u8>>;

// A generic parameter is given a type that has little more than the released bounds. The tests
// below give it another type.
signatures! {
    Error::kind: fn(&Error) -> ErrorKind;
    Error::path: fn(&Error) -> Option<&Path>;
    Error::message: fn(&Error) -> &str;
    Error::io_error: fn(&Error) -> Option<&io::Error>;
    Summary::is_complete: fn(&Summary) -> bool;
    Encoding::AUTO: Encoding;
    Encoding::BYTES: Encoding;
    Engine::is_available: fn(Engine) -> bool;

    Matcher::new: fn(Box<dyn Iterator<Item = Rc<[u8]>>>) -> Result<Matcher, Error>;
    Matcher::builder: fn() -> MatcherBuilder;
    Matcher::engine: fn(&Matcher) -> Engine;
    Matcher::pattern_count: fn(&Matcher) -> usize;
    Matcher::find_all: fn(&Matcher, Rc<[u8]>) -> Vec<Match>;
    Matcher::find_in_reader: fn(&Matcher, Box<dyn Read>, Callback<Match>) -> io::Result<()>;
    MatcherBuilder::ignore_case: fn(MatcherBuilder, bool) -> MatcherBuilder;
    MatcherBuilder::normalize: fn(MatcherBuilder, bool) -> MatcherBuilder;
    MatcherBuilder::also_utf16: fn(MatcherBuilder, bool) -> MatcherBuilder;
    MatcherBuilder::also_base64: fn(MatcherBuilder, bool) -> MatcherBuilder;
    MatcherBuilder::boundary: fn(MatcherBuilder, Boundary) -> MatcherBuilder;
    MatcherBuilder::word_chars: fn(MatcherBuilder, char) -> MatcherBuilder;
    MatcherBuilder::longest: fn(MatcherBuilder, bool) -> MatcherBuilder;
    MatcherBuilder::engine: fn(MatcherBuilder, Engine) -> MatcherBuilder;
    MatcherBuilder::build:
        fn(&MatcherBuilder, Box<dyn Iterator<Item = Rc<[u8]>>>) -> Result<Matcher, Error>;

    Walk::new: fn(Box<dyn Iterator<Item = OsString>>) -> Walk;
    Walk::glob: fn(Walk, char) -> Walk;
    Walk::gitignore: fn(Walk, bool) -> Walk;
    Walk::follow_links: fn(Walk, bool) -> Walk;
    Walk::one_file_system: fn(Walk, bool) -> Walk;
    Walk::max_depth: fn(Walk, usize) -> Walk;
    Walk::min_size: fn(Walk, u64) -> Walk;
    Walk::max_size: fn(Walk, u64) -> Walk;

    Search::new: fn(&'static Matcher) -> StaticSearch;
    Search::threads: fn(StaticSearch, usize) -> StaticSearch;
    Search::skip_binary: fn(StaticSearch, bool) -> StaticSearch;
    Search::encoding: fn(StaticSearch, Encoding) -> StaticSearch;
    Search::archives: fn(StaticSearch, bool) -> StaticSearch;
    Search::max_archive_depth: fn(StaticSearch, usize) -> StaticSearch;
    Search::max_unpacked_size: fn(StaticSearch, u64) -> StaticSearch;
    Search::run:
        fn(&StaticSearch, &Walk, Callback<Result<Finding, Error>>) -> Result<Summary, Error>;

    Dupes::new: fn() -> Dupes;
    Dupes::threads: fn(Dupes, usize) -> Dupes;
    Dupes::skip_binary: fn(Dupes, bool) -> Dupes;
    Dupes::files_only: fn(Dupes, bool) -> Dupes;
    Dupes::verify: fn(Dupes, bool) -> Dupes;
    Dupes::against: fn(Dupes, OsString) -> Dupes;
    Dupes::run: fn(&Dupes, &Walk, Callback<Error>) -> Result<DupesReport, Error>;

    Passages::new: fn() -> Passages;
    Passages::threads: fn(Passages, usize) -> Passages;
    Passages::min_tokens: fn(Passages, usize) -> Passages;
    Passages::min_lines: fn(Passages, usize) -> Passages;
    Passages::ignore_case: fn(Passages, bool) -> Passages;
    Passages::encoding: fn(Passages, Encoding) -> Passages;
    Passages::against: fn(Passages, OsString) -> Passages;
    Passages::boilerplate: fn(Passages, OsString) -> Passages;
    Passages::excerpts: fn(Passages, usize) -> Passages;
    Passages::run: fn(&Passages, &Walk, Callback<Error>) -> Result<PassagesReport, Error>;

    Savings::new: fn() -> Savings;
    Savings::threads: fn(Savings, usize) -> Savings;
    Savings::skip_binary: fn(Savings, bool) -> Savings;
    Savings::chunk_size: fn(Savings, u64) -> Savings;
    Savings::run: fn(&Savings, &Walk, Callback<Error>) -> Result<SavingsReport, Error>;

    RollingHash::new: fn() -> RollingHash;
    RollingHash::builder: fn() -> RollingHashBuilder;
    RollingHash::append: fn(&mut RollingHash, char);
    RollingHash::skip: fn(&mut RollingHash, char);
    RollingHash::slide: fn(&mut RollingHash, char, u64);
    RollingHash::hash: fn(&RollingHash) -> u64;
    RollingHash::clear: fn(&mut RollingHash);
    RollingHash::len: fn(&RollingHash) -> usize;
    RollingHash::is_empty: fn(&RollingHash) -> bool;
    RollingHash::base: fn(&RollingHash) -> u64;
    RollingHash::prime: fn(&RollingHash) -> u64;
    RollingHashBuilder::base: fn(RollingHashBuilder, u64) -> RollingHashBuilder;
    RollingHashBuilder::prime: fn(RollingHashBuilder, u64) -> RollingHashBuilder;
    RollingHashBuilder::random_prime: fn(RollingHashBuilder) -> RollingHashBuilder;
    RollingHashBuilder::build: fn(&RollingHashBuilder) -> Result<RollingHash, Error>;

    ChainedTable::new: fn() -> Table;
    ChainedTable::with_capacity: fn(usize) -> Table;
    ChainedTable::insert: fn(&mut Table, u64, Rc<u8>);
    ChainedTable::remove: fn(&mut Table, u64, Box<dyn FnMut(&Rc<u8>) -> bool>) -> Option<Rc<u8>>;
    ChainedTable::len: fn(&Table) -> usize;
    ChainedTable::is_empty: fn(&Table) -> bool;
    ChainedTable::slots: fn(&Table) -> usize;
    ChainedTable::moves: fn(&Table) -> u64;
}

/// A `Search` of a long-lived matcher can stand in for one of a short-lived matcher.
const _: for<'a> fn(&'a (), StaticSearch) -> Search<'a> = |_, search| search;

/// Collects an `impl Iterator`, whose auto traits are part of the API too.
fn items<T>(
    iterator: impl Iterator<Item = T> + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe,
) -> Vec<T> {
    iterator.collect()
}

fn tree(files: &[(&str, &[u8])]) -> TempDir {
    let root = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = root.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }
    root
}

fn walk(root: &TempDir) -> Walk {
    Walk::new([root.path()])
}

fn below<'a>(root: &TempDir, path: &'a Path) -> &'a str {
    path.strip_prefix(root).unwrap().to_str().unwrap()
}

fn no_error(error: Error) -> ControlFlow<()> {
    panic!("{error}")
}

fn run(search: &Search<'_>, walk: &Walk) -> (Vec<Finding>, Vec<Error>, Summary) {
    let (mut findings, mut errors) = (Vec::new(), Vec::new());
    let summary = search.run(walk, |result| {
        match result {
            Ok(finding) => findings.push(finding),
            Err(error) => errors.push(error),
        }
        ControlFlow::Continue(())
    });
    (findings, errors, summary.unwrap())
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

fn gzip(content: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

/// The binary is `run_command_line` and nothing else.
#[cfg(feature = "cli")]
#[test]
fn command_line() {
    let _: fn() -> std::process::ExitCode = rollscan::run_command_line;
    let mut binary = std::process::Command::new(env!("CARGO_BIN_EXE_rollscan"));
    let output = binary.arg("--version").output().unwrap();
    assert!(output.status.success() && output.stdout.starts_with(b"rollscan "));
}

#[test]
fn matcher() {
    let matcher = Matcher::new(["abc", "bcd", "abc", "ab"]).unwrap();
    assert_eq!(matcher.pattern_count(), 3);
    let all = matcher.find_all("abcd");
    let triples: Vec<_> =
        all.iter().map(|&Match { index, offset, length, .. }| (index, offset, length)).collect();
    assert_eq!(triples, [(3, 0, 2), (0, 0, 3), (1, 1, 3)]);

    let mut taken = Vec::new();
    let outcome = matcher.find_in_reader(&b"abcd"[..], |found| {
        taken.push(found);
        if taken.len() == 2 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    assert!(outcome.is_ok());
    assert_eq!(taken, all[..2]);
}

#[test]
fn a_failing_reader_gives_its_matches_and_then_its_error() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::ErrorKind::TimedOut.into())
        }
    }
    let mut offsets = Vec::new();
    let outcome = Matcher::new(["key"]).unwrap().find_in_reader(b"a key ".chain(Broken), |found| {
        offsets.push(found.offset);
        ControlFlow::Continue(())
    });
    assert_eq!((offsets, outcome.unwrap_err().kind()), (vec![2], io::ErrorKind::TimedOut));
}

#[test]
fn matcher_builder() {
    let changes = |builder: MatcherBuilder, patterns: &[&str], text: &[u8]| {
        [MatcherBuilder::default(), builder]
            .map(|builder| builder.build(patterns).unwrap().find_all(text).len())
    };
    let builder = Matcher::builder;
    assert_eq!(changes(builder().ignore_case(true), &["é"], "É".as_bytes()), [0, 1]);
    assert_eq!(changes(builder().normalize(true), &["é"], "e\u{301}".as_bytes()), [0, 1]);
    assert_eq!(changes(builder().also_utf16(true), &["key"], &utf16("key")), [0, 1]);
    assert_eq!(changes(builder().also_base64(true), &["secret"], b"c2VjcmV0"), [0, 1]);
    assert_eq!(changes(builder().longest(true), &["ab", "abc"], b"abc"), [2, 1]);
    let words = builder().boundary(Boundary::Word).word_chars(".-");
    assert_eq!(changes(words, &["a"], b"a a.b a-b"), [3, 1]);

    assert_eq!(Boundary::default(), Boundary::None);
    let boundaries = [Boundary::None, Boundary::WordEnds, Boundary::Word, Boundary::Line];
    let counts = boundaries
        .map(|boundary| changes(builder().boundary(boundary), &["f("], b"gf( f(x f( \nf(\n")[1]);
    assert_eq!(counts, [4, 3, 2, 1]);
}

#[test]
fn engines() {
    assert_eq!(Engine::default(), Engine::Auto);
    assert!([Engine::Auto, Engine::Portable, Engine::Plain].into_iter().all(Engine::is_available));
    assert_ne!(Matcher::new(["key"]).unwrap().engine(), Engine::Auto);
    for engine in [Engine::Avx512, Engine::Avx2, Engine::Portable, Engine::Plain] {
        let matcher = Matcher::builder().engine(engine).build(["key"]).ok();
        let outcome = matcher.map(|matcher| (matcher.engine(), matcher.find_all("a key").len()));
        assert_eq!(outcome, engine.is_available().then_some((engine, 1)));
    }
}

#[test]
fn errors() {
    let invalid = Matcher::new([""]).unwrap_err();
    assert_eq!((invalid.kind(), invalid.path()), (ErrorKind::Invalid, None));
    assert!(invalid.io_error().is_none());
    assert_eq!(invalid.to_string(), invalid.message());

    let root = tree(&[]);
    let absent = root.path().join("absent");
    let matcher = Matcher::new(["key"]).unwrap();
    let (_, errors, summary) = run(&Search::new(&matcher), &Walk::new([&absent]));
    assert_eq!((errors[0].kind(), errors[0].path()), (ErrorKind::Io, Some(&*absent)));
    assert_eq!(errors[0].io_error().unwrap().kind(), io::ErrorKind::NotFound);
    assert_eq!(errors[0].to_string(), format!("{}: {}", absent.display(), errors[0].message()));
    assert_eq!((summary.errors, summary.is_complete()), (1, false));

    let malformed = Search::new(&matcher).run(&walk(&root).glob("{"), |_| ControlFlow::Break(()));
    assert_eq!(malformed.unwrap_err().kind(), ErrorKind::Invalid);
}

#[test]
fn search() {
    let root = tree(&[("a", b"one\na key\n"), ("b", b"\0key")]);
    let matcher = Matcher::new(["absent", "key"]).unwrap();
    let search = Search::new(&matcher).threads(2);
    let (findings, _, summary) = run(&search, &walk(&root));
    let Finding { path, line, column, found, .. } = findings[0].clone();
    assert_eq!((below(&root, &path), line, column), ("a", 2, 3));
    assert_eq!((found.index, found.offset, found.length), (1, 6, 3));
    let Summary { files, bytes, findings, errors, .. } = summary;
    assert_eq!((files, bytes, findings, errors, summary.is_complete()), (2, 14, 2, 0, true));

    let stopped = search.run(&walk(&root), |_| ControlFlow::Break(())).unwrap();
    assert!(!stopped.is_complete());

    let (findings, _, summary) = run(&search.skip_binary(true), &walk(&root));
    assert_eq!(findings.len(), 1);
    assert_eq!(items::<(&str, u64)>(summary.skipped()), [("binary", 1)]);
    assert_eq!(items(Summary::default().skipped()), []);
}

#[test]
fn encodings() {
    assert_eq!(Encoding::default(), Encoding::AUTO);
    assert_eq!("bytes".parse::<Encoding>().unwrap(), Encoding::BYTES);
    assert_eq!("no such label".parse::<Encoding>().unwrap_err().kind(), ErrorKind::Invalid);

    let root = tree(&[("wide", &utf16("\u{FEFF}a key"))]);
    let matcher = Matcher::new(["key"]).unwrap();
    let (findings, ..) = run(&Search::new(&matcher), &walk(&root));
    assert_eq!((findings[0].column, findings[0].found.offset, findings[0].found.length), (3, 6, 6));
    assert_eq!(run(&Search::new(&matcher).encoding(Encoding::BYTES), &walk(&root)).0, []);
}

#[test]
fn archives() {
    let content = "key\n".repeat(1000);
    let mut header = tar::Header::new_gnu();
    header.set_size(content.len() as u64);
    let mut tar = tar::Builder::new(Vec::new());
    tar.append_data(&mut header, "dir/file", content.as_bytes()).unwrap();
    let packed = gzip(&tar.into_inner().unwrap());
    let root = tree(&[("a.tgz", &packed)]);
    let matcher = Matcher::new(["key"]).unwrap();
    let search = Search::new(&matcher).archives(true);

    let (findings, ..) = run(&search, &walk(&root));
    assert_eq!((findings.len(), below(&root, &findings[0].path)), (1000, "a.tgz!dir/file"));

    let error_kind = |search: Search<'_>, root: &TempDir| run(&search, &walk(root)).1[0].kind();
    assert_eq!(error_kind(search.clone().max_archive_depth(1), &root), ErrorKind::Limit);
    assert_eq!(error_kind(search.clone().max_unpacked_size(100), &root), ErrorKind::Limit);
    let cut_off = tree(&[("a.tgz", &packed[..packed.len() / 2])]);
    assert_eq!(error_kind(search, &cut_off), ErrorKind::Archive);
}

#[test]
fn walks() {
    let root =
        tree(&[(".gitignore", b"*.log"), ("a.log", b"key"), ("b", b"key, long"), ("d/c", b"key")]);
    let matcher = Matcher::new(["key"]).unwrap();
    let names = |walk: Walk| -> Vec<String> {
        let (findings, ..) = run(&Search::new(&matcher), &walk);
        findings.iter().map(|finding| below(&root, &finding.path).into()).collect()
    };
    assert_eq!(names(walk(&root).one_file_system(true)), ["a.log", "b", "d/c"]);
    assert_eq!(names(walk(&root).glob("*.log")), ["a.log"]);
    assert_eq!(names(walk(&root).gitignore(true)), ["b", "d/c"]);
    assert_eq!(names(walk(&root).max_depth(1)), ["a.log", "b"]);
    assert_eq!(names(walk(&root).min_size(4)), ["b"]);
    assert_eq!(names(walk(&root).max_size(3)), ["a.log", "d/c"]);
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("b", root.path().join("link")).unwrap();
        assert_eq!(names(walk(&root).min_size(4)), ["b"]);
        assert_eq!(names(walk(&root).min_size(4).follow_links(true)), ["b", "link"]);
    }
}

#[test]
fn dupes() {
    let root = tree(&[("a/x", b"same"), ("b/x", b"same"), ("c", b"\0"), ("d", b"\0"), ("e", b"")]);
    std::fs::hard_link(root.path().join("d"), root.path().join("link")).unwrap();
    let audit = |dupes: Dupes| dupes.run(&walk(&root), no_error).unwrap();
    let paths = |group: &DuplicateGroup| -> Vec<String> {
        group.copies.iter().map(|copy| below(&root, &copy.path).into()).collect()
    };

    let report = audit(Dupes::new().threads(2).verify(true));
    assert_eq!(report, audit(Dupes::default()));
    assert_eq!((report.redundant_files, report.redundant_bytes, report.empty_files), (2, 5, 1));
    assert_eq!((report.summary.files, report.groups.len()), (6, 2));
    let reclaimable: u64 = report.groups.iter().map(|group| group.reclaimable).sum();
    assert_eq!(report.reclaimable_bytes, reclaimable);
    let files = report.groups.iter().find(|group| !group.is_directory).unwrap();
    assert_eq!((files.size, files.digest), (1, *blake3::hash(b"\0").as_bytes()));
    assert_eq!(files.copies[1].links, [root.path().join("link")]);

    let text = Dupes::new().skip_binary(true);
    assert_eq!(paths(&audit(text.clone()).groups[0]), ["a", "b"]);
    assert_eq!(paths(&audit(text.files_only(true)).groups[0]), ["a/x", "b/x"]);
    let against = audit(Dupes::new().files_only(true).against(root.path().join("b")));
    assert_eq!(against.groups.iter().map(paths).collect::<Vec<_>>(), [["b/x", "a/x"]]);
}

#[test]
fn passages() {
    let text = "one two three\nfour five six\n";
    let root = tree(&[
        ("a", format!("first\n{text}").as_bytes()),
        ("b", &utf16(&format!("\u{FEFF}{text}"))),
        ("c", text.to_uppercase().as_bytes()),
    ]);
    let audit = |passages: Passages| passages.run(&walk(&root), no_error).unwrap();
    let six = || Passages::new().min_tokens(6);
    let places = |passages: Passages| -> Vec<String> {
        let places = audit(passages).passages.into_iter().flat_map(|passage| passage.places);
        places.map(|place| below(&root, &place.path).into()).collect()
    };

    let report = audit(six().threads(2).excerpts(1));
    assert_eq!((report.lines, report.covered_lines, report.redundant_lines), (7, 4, 2));
    assert_eq!(report.summary.files, 3);
    let passage = &report.passages[0];
    assert_eq!((passage.tokens, passage.redundant_lines), (6, 2));
    assert_eq!(passage.excerpt, ["one two three", "four five six"]);
    assert_eq!(passage.id, audit(six().min_tokens(4)).passages[0].id);
    let Place { first_line, last_line, repeats, .. } = passage.places[0];
    assert_eq!((first_line, last_line, repeats), (2, 3, false));

    assert_eq!(places(six()), ["a", "b"]);
    assert_eq!(places(six().ignore_case(true)), ["a", "b", "c"]);
    assert_eq!(places(six().against(root.path().join("b"))), ["b", "a"]);
    let header = tree(&[("header", text.as_bytes())]);
    for finds_nothing in [
        Passages::default(),
        six().min_lines(3),
        six().encoding(Encoding::BYTES),
        six().boilerplate(header.path().join("header")),
    ] {
        assert_eq!(audit(finds_nothing).passages, []);
    }
}

#[test]
fn savings() {
    let text: String = (0..20_000).map(|number| format!("{number}\n")).collect();
    let size = text.len() as u64;
    let root = tree(&[
        ("a/file", text.as_bytes()),
        ("b/copy", text.as_bytes()),
        ("b/edited", format!("x{text}").as_bytes()),
        ("binary", b"\0"),
    ]);
    let savings = Savings::new().threads(2).skip_binary(true).chunk_size(1024);
    let report = savings.run(&walk(&root), no_error).unwrap();
    assert_eq!((report.summary.bytes, report.unique_file_bytes), (3 * size + 1, 2 * size + 1));
    assert!((size..size + 10_000).contains(&report.unique_chunk_bytes));
    assert!(0 < report.unique_chunks && report.unique_chunks < report.chunks / 2);
    assert_eq!((report.chunk_size, report.chunk_size_limits), (1024, 512..=4096));
    let DirectorySavings { path, bytes, saved_by_files, saved_by_chunks, .. } =
        report.directories[0].clone();
    assert_eq!((below(&root, &path), bytes, saved_by_files), ("b", 2 * size + 1, size));
    assert_eq!(saved_by_chunks, report.unique_file_bytes - report.unique_chunk_bytes);
    assert_eq!(Savings::default().run(&walk(&root), no_error).unwrap().chunk_size, 64 << 10);
}

#[test]
fn rolling_hash() {
    let mut window = RollingHash::builder().base(100).prime(23).build().unwrap();
    assert_eq!((window.base(), window.prime()), (100 % 23, 23));
    window.extend([3u8, 14, 15]);
    window.append(92u8);
    assert_eq!((window.hash(), window.len()), (3_141_592 % 23, 4));
    window.skip(3u8);
    window.slide(14u8, 65u32);
    assert_eq!((window.hash(), window.is_empty()), (159_265 % 23, false));
    window.clear();
    assert_eq!((window.hash(), window.is_empty()), (0, true));

    for hash in [RollingHash::new(), RollingHash::default()] {
        assert_eq!(hash.prime(), (1 << 61) - 1);
    }
    assert_eq!(RollingHashBuilder::default().random_prime().build().unwrap().prime() >> 60, 1);
    assert_eq!(RollingHash::builder().prime(24).build().unwrap_err().kind(), ErrorKind::Invalid);
}

#[test]
fn chained_table() {
    let mut table = ChainedTable::new();
    assert_eq!((table.is_empty(), table.slots(), table.moves()), (true, 1, 0));
    for (hash, value) in [(7, "seven"), (7, "also seven"), (8, "eight")] {
        table.insert(hash, value);
    }
    assert!(table.len() == 3 && table.slots() == 4 && table.moves() > 0);
    assert_eq!(table.remove(7, |&value| value == "seven"), Some("seven"));
    assert_eq!(items::<&&str>(table.get(7u64)), [&"also seven"]);

    let mut reserved = ChainedTable::with_capacity(100);
    (0..100).for_each(|hash| reserved.insert(hash, ()));
    assert_eq!((reserved.len(), reserved.moves()), (100, 0));
}
