//! The settings that apply while directories are listed.

use std::path::Path;

use super::globs::NameRule;
use crate::key::KeyBuilder;
use crate::summary::Skip;

/// A file that a glob leaves out is never opened, so only its name can show that it is an archive.
const ARCHIVE_EXTENSIONS: &[&str] = &[
    "aar", "apk", "bz2", "cpio", "crate", "deb", "docx", "ear", "egg", "gem", "gz", "ipa", "jar",
    "lzma", "nupkg", "odp", "ods", "odt", "pptx", "rpm", "tar", "tbz2", "tgz", "txz", "vsix",
    "war", "whl", "xlsx", "xpi", "xz", "zip", "zst",
];

/// Each setting is documented at the method of [`Walk`](crate::Walk) that sets it.
#[derive(Clone, Debug, Default)]
pub(super) struct Rules {
    pub(super) globs: Vec<String>,
    pub(super) name_rules: Vec<(NameRule, String)>,
    pub(super) gitignore: bool,
    pub(super) follow_links: bool,
    pub(super) one_file_system: bool,
    pub(super) max_depth: Option<usize>,
}

impl Rules {
    /// Whether a directory at `depth` is too deep for its files to be read.
    pub(super) fn stops_at(&self, depth: usize) -> bool {
        self.max_depth.is_some_and(|max_depth| depth >= max_depth)
    }

    /// Whether the files that a directory yields can depend on the root it was reached from.
    pub(super) fn depend_on_root(&self) -> bool {
        self.max_depth.is_some() || self.gitignore || !self.globs.is_empty()
    }

    /// How to count the file at `path`, which the globs leave out. If they choose files by name, the
    /// user may expect them to choose the members of an archive as well.
    pub(super) fn exclusion(&self, path: &Path) -> Skip {
        let chooses_files = self.globs.iter().any(|glob| !glob.starts_with('!'))
            || self.name_rules.iter().any(|(rule, _)| *rule == NameRule::Include);
        let is_archive = path.extension().is_some_and(|extension| {
            ARCHIVE_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
        });
        if chooses_files && is_archive { Skip::ExcludedArchive } else { Skip::Excluded }
    }

    pub(super) fn add_to_key(&self, key: &mut KeyBuilder) {
        let Self { globs, name_rules, gitignore, follow_links, one_file_system, max_depth } = self;
        key.number(globs.len() as u64);
        for glob in globs {
            key.bytes(glob.as_bytes());
        }
        key.number(name_rules.len() as u64);
        for (rule, glob) in name_rules {
            key.number(*rule as u64).bytes(glob.as_bytes());
        }
        key.flag(*gitignore).flag(*follow_links).flag(*one_file_system);
        key.optional(max_depth.map(|depth| depth as u64));
    }
}
