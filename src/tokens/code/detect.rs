//! Telling a file's language from its name or its `#!` line.

use std::path::Path;
use std::sync::LazyLock;

use bstr::ByteSlice;
use foldhash::HashMap;

use super::languages::LanguageId;
use super::places::BYTE_ORDER_MARK;

/// How much of a file is looked at, when its extension belongs to several languages.
const MAX_SNIFFED_BYTES: usize = 32 << 10;
/// The kernel reads no more of a `#!` line than this.
const MAX_SHEBANG_BYTES: usize = 256;
/// With these extensions, a name such as `Dockerfile.md` is prose about that file.
const PROSE_EXTENSIONS: [&[u8]; 3] = [b".md", b".txt", b".rst"];
/// A file with one of these endings has the language of the name before it.
const BACKUP_ENDINGS: [&[u8]; 4] = [b"~", b".bak", b".old", b".orig"];

/// The languages by their extensions and file names, in lower case.
static BY_FILE: LazyLock<HashMap<Vec<u8>, LanguageId>> = LazyLock::new(|| {
    let files = LanguageId::all().flat_map(|(id, language)| {
        language.files.split_whitespace().map(move |file| (file.to_lowercase().into_bytes(), id))
    });
    files.collect()
});

pub(super) fn language_of(path: &Path, text: &[u8]) -> Option<LanguageId> {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes().to_ascii_lowercase();
    let name = BACKUP_ENDINGS.iter().find_map(|ending| name.strip_suffix(*ending)).unwrap_or(&name);
    let (stem, extension) = name.split_at(name.rfind_byte(b'.').unwrap_or(name.len()));
    let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
    let head = &text[..text.len().min(MAX_SNIFFED_BYTES)];
    let by_file = |name: &[u8]| BY_FILE.get(name).copied();
    match extension {
        b".h" => named(lines(head).find_map(dialect_of_c).unwrap_or("C")),
        b".m" => named(if lines(head).any(is_like_c) { "Objective-C" } else { "MATLAB" }),
        _ => by_file(name).or_else(|| by_file(extension)).or_else(|| by_shebang(head)).or_else(
            // Such as `Makefile.am` and `Dockerfile.test`.
            || by_file(stem).filter(|_| !PROSE_EXTENSIONS.contains(&extension)),
        ),
    }
}

fn named(name: &str) -> Option<LanguageId> {
    LanguageId::all().find(|(_, language)| language.name == name).map(|(id, _)| id)
}

/// The lines of `text`, without white space at their ends.
fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    memchr::memchr2_iter(b'\n', b'\r', text)
        .chain([text.len()])
        .map(move |end| text[std::mem::replace(&mut start, end + 1)..end].trim_ascii())
}

fn starts_with_any(line: &[u8], starts: &[&str]) -> bool {
    starts.iter().any(|start| line.starts_with(start.as_bytes()))
}

/// The language of a header that has this line, if the line cannot be C.
fn dialect_of_c(line: &[u8]) -> Option<&'static str> {
    if !matches!(line.first()?, b'@' | b'c' | b'n' | b'p' | b't' | b'u') {
        return None;
    } else if starts_with_any(line, &["@interface ", "@protocol ", "@class "]) {
        return Some("Objective-C");
    }
    // A line of a comment may start with `class` too, but seldom ends as a declaration does.
    let declares = starts_with_any(line, &["class ", "namespace ", "using "])
        && (matches!(line.last()?, b'{' | b';') || line.contains_str(": public "));
    let is_label = matches!(line, b"public:" | b"protected:" | b"private:");
    (declares || is_label || starts_with_any(line, &["template<", "template <"])).then_some("C++")
}

fn is_like_c(line: &[u8]) -> bool {
    starts_with_any(line, &["#import", "#include", "@interface", "@implementation", "//", "/*"])
}

fn by_shebang(text: &[u8]) -> Option<LanguageId> {
    let line = lines(text[..text.len().min(MAX_SHEBANG_BYTES)].strip_prefix(b"#!")?).next()?;
    let mut words = line.to_str().ok()?.split_whitespace();
    let program = loop {
        let word = words.next()?;
        let word = word.strip_prefix("-S").or(word.strip_prefix("--split-string=")).unwrap_or(word);
        let program = word.rsplit('/').next()?;
        if matches!(word, "-u" | "--unset" | "-C" | "--chdir") {
            words.next();
        } else if !(matches!(program, "env" | "busybox" | "")
            || word.starts_with('-')
            || word.contains('='))
        {
            break program;
        }
    };
    let version = program.find(|character: char| character.is_ascii_digit());
    let program = program[..version.unwrap_or(program.len())].trim_end_matches('-');
    LanguageId::all()
        .find(|(_, language)| language.interpreters.split_whitespace().any(|name| name == program))
        .map(|(id, _)| id)
}
