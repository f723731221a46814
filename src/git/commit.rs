//! Commits and tags, and the order of commits.
//!
//! Both are some lines such as `parent 1a2b…`, an empty line, and a message. Old repositories have
//! authors and dates that git would no longer write, so nothing here fails on those.

use bstr::ByteSlice;
use foldhash::HashMap;
use gix_hash::ObjectId;
use gix_object::date;

/// The lines in front of a commit's or a tag's message.
#[derive(Clone, Copy)]
pub(crate) struct Header<'a>(&'a [u8]);

impl<'a> Header<'a> {
    /// Splits an object into its header and its message. If it does not start as a commit or a tag
    /// does, all of it counts as the message, so that nothing in it goes unsearched.
    pub(crate) fn split(object: &'a [u8]) -> (Self, &'a [u8]) {
        if !object.starts_with(b"tree ") && !object.starts_with(b"object ") {
            return (Self(&[]), object);
        }
        let (header, message) = object.split_once_str("\n\n").unwrap_or((object, &[]));
        (Self(header), message)
    }

    fn values(self, name: &'static str) -> impl Iterator<Item = &'a [u8]> {
        let lines = self.0.split_str("\n").take_while(|line| !line.starts_with(b"gpgsig"));
        lines.filter_map(move |line| line.strip_prefix(name.as_bytes())?.strip_prefix(b" "))
    }

    /// A merge of a signed tag holds that tag in its header, and is often its only copy. This is the
    /// header from the first such tag on.
    pub(crate) fn merged_tags(self) -> Option<&'a [u8]> {
        self.0.find("\nmergetag ").map(|start| &self.0[start + 1..])
    }

    /// The object that a tag names.
    pub(crate) fn tagged(self) -> Option<ObjectId> {
        ObjectId::from_hex(self.values("object").next()?).ok()
    }

    /// A commit's author or a tag's tagger, as `Name <address>`, and the date in ISO 8601 form.
    pub(crate) fn author_and_date(self) -> (Option<String>, Option<String>) {
        let line = self.values("author").chain(self.values("tagger")).next();
        let (author, time) = line.map(split_signature).unzip();
        let date =
            time.flatten().map(|time| time.format_or_unix(date::time::format::ISO8601_STRICT));
        (author.map(|author| author.to_str_lossy().into()), date)
    }
}

/// Splits `Name <address> 1714550400 +0200` behind the address.
fn split_signature(line: &[u8]) -> (&[u8], Option<date::Time>) {
    let (person, time) = line.split_at(line.rfind_byte(b'>').map_or(line.len(), |end| end + 1));
    (person, time.trim_ascii().to_str().ok().and_then(date::parse_header))
}

/// What a commit says of its place in the history.
#[derive(Clone, Debug)]
pub(crate) struct Commit {
    pub(crate) id: ObjectId,
    pub(crate) tree: ObjectId,
    pub(crate) parents: Box<[ObjectId]>,
    /// The committer's time, in seconds since 1970.
    time: i64,
}

impl Commit {
    /// Returns `None` if the commit names no tree.
    pub(crate) fn new(id: ObjectId, header: Header<'_>) -> Option<Self> {
        let time = header.values("committer").next().and_then(|line| split_signature(line).1);
        let is_valid = |other: &ObjectId| other.kind() == id.kind();
        // Git takes only the `parent` lines that follow the first line.
        let mut lines = header.0.split_str("\n");
        let mut next = |name: &str| {
            ObjectId::from_hex(lines.next()?.strip_prefix(name.as_bytes())?).ok().filter(is_valid)
        };
        let (tree, parents) = (next("tree ")?, std::iter::from_fn(|| next("parent ")).collect());
        Some(Self { id, tree, parents, time: time.map_or(0, |time| time.seconds) })
    }

    /// Stands for a tree that a ref names directly, so that its files are found as a commit's are.
    pub(crate) fn of_tree(tree: ObjectId) -> Self {
        Self { id: tree, tree, parents: Box::default(), time: i64::MAX }
    }
}

/// Sorts `commits` by their committer's time, and drops repeats. A commit never comes before its
/// parent, even if a clock was wrong.
pub(crate) fn oldest_first(commits: &mut Vec<Commit>) {
    commits.sort_unstable_by_key(|commit| commit.id);
    commits.dedup_by_key(|commit| commit.id);
    let index_of: HashMap<ObjectId, usize> =
        commits.iter().enumerate().map(|(index, commit)| (commit.id, index)).collect();
    // A commit's rank is its own time or that of its latest ancestor, and its distance from that one.
    let mut ranks: Vec<(i64, u32)> = commits.iter().map(|commit| (commit.time, 0)).collect();
    let mut is_entered = vec![false; commits.len()];
    let mut pending: Vec<(usize, bool)> = (0..commits.len()).map(|index| (index, false)).collect();
    while let Some((index, are_parents_ranked)) = pending.pop() {
        let parents = commits[index].parents.iter().filter_map(|id| index_of.get(id).copied());
        if are_parents_ranked {
            let after_parents = parents.map(|parent| (ranks[parent].0, ranks[parent].1 + 1)).max();
            ranks[index] = ranks[index].max(after_parents.unwrap_or(ranks[index]));
        } else if !std::mem::replace(&mut is_entered[index], true) {
            pending.push((index, true));
            pending.extend(parents.map(|parent| (parent, false)));
        }
    }
    commits.sort_by_cached_key(|commit| ranks[index_of[&commit.id]]);
}
