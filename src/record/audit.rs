//! The results of the audits as records. Their JSON is laid out differently from their types, so
//! each has a serde adapter.

use std::borrow::Cow;
use std::ops::Not;
use std::path::{Path, PathBuf};

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::fields::{exact_path, exact_paths, lossy_paths, paths_from};
use crate::dupes::{Duplicate, DuplicateGroup};
use crate::passages::{Passage, PassageKind, Place};
use crate::savings::DirectorySavings;

impl DuplicateGroup {
    pub(crate) fn hex_digest(&self) -> String {
        blake3::Hash::from_bytes(self.digest).to_hex().to_string()
    }

    /// What reports call the copies.
    pub(crate) fn noun(&self) -> &'static str {
        if self.is_directory { "directories" } else { "files" }
    }
}

impl Passage {
    pub(crate) fn hex_id(&self) -> String {
        format!("{:032x}", u128::from_be_bytes(self.id))
    }

    /// What a report for people adds to the passage's size, such as " (renamed)".
    pub(crate) fn remarks(&self) -> &'static str {
        match (self.kind, self.is_list) {
            (PassageKind::Exact, false) => "",
            (PassageKind::Exact, true) => " (a list)",
            (PassageKind::Renamed, false) => " (renamed)",
            (PassageKind::Renamed, true) => " (a list, renamed)",
            (PassageKind::Edited, false) => " (edited)",
            (PassageKind::Edited, true) => " (a list, edited)",
        }
    }
}

impl DirectorySavings {
    pub(crate) fn saved(&self) -> u64 {
        self.saved_by_files + self.saved_by_chunks
    }
}

#[derive(Serialize, Deserialize)]
struct GroupFields<'a> {
    size: u64,
    paths: Vec<Cow<'a, str>>,
    /// If one path is not UTF-8, all of them are given exactly here.
    #[serde(skip_serializing_if = "Option::is_none")]
    paths_base64: Option<Vec<String>>,
    reclaimable: u64,
    digest: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    links: Vec<LinkFields<'a>>,
    /// The copies that are new. They are the last ones in `paths`, which has their exact forms.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    new_paths: Vec<Cow<'a, str>>,
}

#[derive(Serialize, Deserialize)]
struct LinkFields<'a> {
    #[serde(flatten, with = "exact_path")]
    path: Cow<'a, Path>,
    /// The index in `paths` of the copy that this is another name of.
    copy: usize,
}

pub(super) mod files {
    use super::*;

    pub(crate) fn serialize<S: Serializer>(
        group: &DuplicateGroup,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let paths = || group.copies.iter().map(|copy| &copy.path);
        let links = group.copies.iter().enumerate().flat_map(|(index, copy)| {
            copy.links.iter().map(move |link| LinkFields { path: link.into(), copy: index })
        });
        let fields = GroupFields {
            size: group.size,
            paths: lossy_paths(paths()),
            paths_base64: exact_paths(paths()),
            reclaimable: group.reclaimable,
            digest: group.hex_digest(),
            links: links.collect(),
            new_paths: lossy_paths(
                group.copies.iter().filter(|copy| copy.is_new).map(|copy| &copy.path),
            ),
        };
        fields.serialize(serializer)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<DuplicateGroup, D::Error> {
        let fields = GroupFields::deserialize(deserializer)?;
        let copy = |path| Duplicate { path, links: Vec::new(), is_new: false };
        let mut copies: Vec<_> = paths_from(fields.paths, fields.paths_base64).map(copy).collect();
        copies.iter_mut().rev().take(fields.new_paths.len()).for_each(|copy| copy.is_new = true);
        for link in fields.links {
            let copy = copies.get_mut(link.copy).ok_or_else(|| D::Error::custom("no such copy"))?;
            copy.links.push(link.path.into_owned());
        }
        Ok(DuplicateGroup {
            is_directory: false,
            digest: blake3::Hash::from_hex(fields.digest).map_err(D::Error::custom)?.into(),
            size: fields.size,
            copies,
            reclaimable: fields.reclaimable,
        })
    }
}

pub(super) mod directories {
    pub(crate) use super::files::serialize;
    use super::*;

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<DuplicateGroup, D::Error> {
        Ok(DuplicateGroup { is_directory: true, ..files::deserialize(deserializer)? })
    }
}

#[derive(Serialize, Deserialize)]
struct PassageFields<'a> {
    id: String,
    tokens: u64,
    places: Vec<PlaceFields<'a>>,
    redundant_lines: u64,
    #[serde(default)]
    kind: PassageKind,
    #[serde(rename = "list", default, skip_serializing_if = "Not::not")]
    is_list: bool,
}

#[derive(Serialize, Deserialize)]
struct PlaceFields<'a> {
    #[serde(flatten, with = "exact_path")]
    path: Cow<'a, Path>,
    first_line: u64,
    last_line: u64,
    #[serde(default, skip_serializing_if = "Not::not")]
    repeats: bool,
    #[serde(rename = "new", default, skip_serializing_if = "Not::not")]
    is_new: bool,
}

pub(super) mod passage {
    use super::*;

    pub(crate) fn serialize<S: Serializer>(
        passage: &Passage,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let places = passage.places.iter().map(|place| PlaceFields {
            path: Cow::Borrowed(&place.path),
            first_line: place.first_line,
            last_line: place.last_line,
            repeats: place.repeats,
            is_new: place.is_new,
        });
        let fields = PassageFields {
            id: passage.hex_id(),
            tokens: passage.tokens,
            places: places.collect(),
            redundant_lines: passage.redundant_lines,
            kind: passage.kind,
            is_list: passage.is_list,
        };
        fields.serialize(serializer)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Passage, D::Error> {
        let fields = PassageFields::deserialize(deserializer)?;
        let places = fields.places.into_iter().map(|place| Place {
            path: place.path.into(),
            first_line: place.first_line,
            last_line: place.last_line,
            repeats: place.repeats,
            is_new: place.is_new,
        });
        Ok(Passage {
            id: u128::from_str_radix(&fields.id, 16).map_err(D::Error::custom)?.to_be_bytes(),
            tokens: fields.tokens,
            places: places.collect(),
            redundant_lines: fields.redundant_lines,
            kind: fields.kind,
            is_list: fields.is_list,
            uncounted_lines: 0,
            excerpt: Vec::new(),
            quotes: Vec::new(),
        })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "DirectorySavings")]
pub(super) struct SavingsFields {
    #[serde(flatten, with = "exact_path")]
    path: PathBuf,
    bytes: u64,
    saved_by_files: u64,
    saved_by_chunks: u64,
}
