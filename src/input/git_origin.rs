//! Where in a git repository an input is stored.

use std::fmt;

use serde::{Deserialize, Serialize};

/// How many digits of an object's name people are shown.
const SHORT_NAME_DIGITS: usize = 12;

/// The object of a git repository that holds an input. In a redacted search, all its text is masked.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GitOrigin {
    /// The top of the repository's work tree, or the directory of a bare repository.
    pub repository: String,
    /// What the object is.
    pub kind: GitKind,
    /// The commit that added the file, or whose message this is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub commit: Option<String>,
    /// The name of the blob, the commit or the tag that was searched.
    pub object: String,
    /// The commit's author or the tag's tagger, as `Name <address>`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub author: Option<String>,
    /// The author's date, such as `2024-05-01T10:00:00+02:00`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub date: Option<String>,
}

/// What a [`GitOrigin`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum GitKind {
    /// A version of a file.
    File,
    /// The message of a commit.
    Message,
    /// The message of a tag.
    Tag,
    /// A blob that is in no commit.
    Unreachable,
}

impl GitKind {
    /// The name in reports.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::File => "file",
            Self::Message => "message",
            Self::Tag => "tag",
            Self::Unreachable => "unreachable",
        }
    }
}

impl GitOrigin {
    /// The start of the commit's name, or of the object's if there is no commit.
    pub(crate) fn short_name(&self) -> &str {
        let name = self.commit.as_ref().unwrap_or(&self.object);
        name.get(..SHORT_NAME_DIGITS).unwrap_or(name)
    }

    pub(super) fn masked(&self, mut mask: impl FnMut(&[u8]) -> Vec<u8>) -> Self {
        let mut mask = |text: &String| String::from_utf8_lossy(&mask(text.as_bytes())).into_owned();
        Self {
            repository: mask(&self.repository),
            kind: self.kind,
            commit: self.commit.as_ref().map(&mut mask),
            object: mask(&self.object),
            author: self.author.as_ref().map(&mut mask),
            date: self.date.as_ref().map(&mut mask),
        }
    }
}

/// Reads like `commit 1a2b3c4d5e6f by A <a@example.org> on 2024-05-01T10:00:00+02:00`.
impl fmt::Display for GitOrigin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let noun = match self.kind {
            GitKind::File => "commit",
            GitKind::Message => "the message of commit",
            GitKind::Tag => "the tag",
            GitKind::Unreachable => "the unreachable blob",
        };
        write!(f, "{noun} {}", self.short_name())?;
        self.author.iter().try_for_each(|author| write!(f, " by {author}"))?;
        self.date.iter().try_for_each(|date| write!(f, " on {date}"))
    }
}
