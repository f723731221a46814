//! The serde adapters for the findings of `dupes --unique` and `dupes --overlap`.

use std::borrow::Cow;
use std::ops::Not;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::fields::{exact_path, exact_paths, lossy_paths, paths_from};
use crate::dupes::{Overlap, OverlapDirectory, UniqueFile};
use crate::human::{self, counted, percent};

impl Overlap {
    /// What reports say if the overlap [is partial](Self::is_partial).
    pub(crate) const PARTIAL: &str =
        "Something in them was skipped or unreadable, and was not compared.";

    /// What reports say of the two directories.
    pub(crate) fn description(&self) -> String {
        let smaller = self.directories[0].size.min(self.directories[1].size);
        let (size, share) = (human::size(self.shared_bytes), percent(self.shared_bytes, smaller));
        format!("2 directories share {size}, {share} of the smaller one")
    }
}

impl OverlapDirectory {
    /// What reports say after the directory's path.
    pub(crate) fn description(&self) -> String {
        let only = match self.only.len() {
            0 => "no file".into(),
            files => counted(files as u64, "file"),
        };
        format!("{}, with {only} that the other lacks", human::size(self.size))
    }
}

#[derive(Serialize, Deserialize)]
struct UniqueFields<'a> {
    #[serde(flatten, with = "exact_path")]
    path: Cow<'a, Path>,
    size: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    link: Option<LinkFields<'a>>,
}

#[derive(Serialize, Deserialize)]
struct LinkFields<'a> {
    #[serde(flatten, with = "exact_path")]
    path: Cow<'a, Path>,
}

pub(super) mod unique {
    use super::*;

    pub(crate) fn serialize<S: Serializer>(
        file: &UniqueFile,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let link = file.link.as_deref().map(|path| LinkFields { path: path.into() });
        UniqueFields { path: Cow::Borrowed(&file.path), size: file.size, link }
            .serialize(serializer)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<UniqueFile, D::Error> {
        let UniqueFields { path, size, link } = UniqueFields::deserialize(deserializer)?;
        Ok(UniqueFile { path: path.into(), size, link: link.map(|link| link.path.into()) })
    }
}

#[derive(Serialize, Deserialize)]
struct OverlapFields<'a> {
    paths: [Cow<'a, str>; 2],
    #[serde(skip_serializing_if = "Option::is_none")]
    paths_base64: Option<Vec<String>>,
    shared_bytes: u64,
    only: [Vec<Cow<'a, str>>; 2],
    /// If one path in `only` is not UTF-8, all of them are given exactly here.
    #[serde(skip_serializing_if = "Option::is_none")]
    only_base64: Option<[Vec<String>; 2]>,
    sizes: [u64; 2],
    reclaimable: u64,
    #[serde(default, skip_serializing_if = "Not::not")]
    partial: bool,
    /// Only the second directory can be new.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    new_paths: Vec<Cow<'a, str>>,
}

pub(super) mod overlap {
    use super::*;

    pub(crate) fn serialize<S: Serializer>(
        overlap: &Overlap,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let sides = overlap.directories.each_ref();
        let exact_only = exact_paths(sides.iter().flat_map(|side| &side.only)).map(|mut first| {
            let second = first.split_off(sides[0].only.len());
            [first, second]
        });
        let fields = OverlapFields {
            paths: sides.map(|side| side.path.to_string_lossy()),
            paths_base64: exact_paths(sides.iter().map(|side| &side.path)),
            shared_bytes: overlap.shared_bytes,
            only: sides.map(|side| lossy_paths(&side.only)),
            only_base64: exact_only,
            sizes: sides.map(|side| side.size),
            reclaimable: overlap.reclaimable,
            partial: overlap.is_partial,
            new_paths: lossy_paths(sides.iter().filter(|side| side.is_new).map(|side| &side.path)),
        };
        fields.serialize(serializer)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Overlap, D::Error> {
        let mut fields = OverlapFields::deserialize(deserializer)?;
        let mut paths: Vec<PathBuf> = paths_from(fields.paths, fields.paths_base64).collect();
        let directories = [0, 1].map(|side| {
            let exact = fields.only_base64.as_mut().map(|exact| std::mem::take(&mut exact[side]));
            OverlapDirectory {
                path: std::mem::take(&mut paths[side]),
                size: fields.sizes[side],
                only: paths_from(std::mem::take(&mut fields.only[side]), exact).collect(),
                is_new: side == 1 && !fields.new_paths.is_empty(),
            }
        });
        let OverlapFields { shared_bytes, reclaimable, partial: is_partial, .. } = fields;
        Ok(Overlap { directories, shared_bytes, reclaimable, is_partial })
    }
}
