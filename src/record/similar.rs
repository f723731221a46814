//! The results of `similar` as records. Their JSON is laid out differently from their types, so each
//! has a serde adapter.

use std::borrow::Cow;
use std::ops::Not;
use std::path::Path;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::fields::{exact_bytes, exact_original, exact_path, to_base64};
use crate::similar::{SimilarCopy, SimilarGroup, SimilarPair};
use crate::sys;

#[derive(Serialize, Deserialize)]
struct GroupFields<'a> {
    #[serde(flatten, with = "exact_original")]
    original: Cow<'a, Path>,
    copies: Vec<CopyFields<'a>>,
    #[serde(default)]
    redundant_bytes: u64,
}

#[derive(Serialize, Deserialize)]
struct CopyFields<'a> {
    #[serde(flatten, with = "exact_path")]
    path: Cow<'a, Path>,
    score: f64,
    #[serde(rename = "new", default, skip_serializing_if = "Not::not")]
    is_new: bool,
}

pub(super) mod group {
    use super::*;

    pub(crate) fn serialize<S: Serializer>(
        group: &SimilarGroup,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let copies = group.copies.iter().map(|&SimilarCopy { ref path, score, is_new }| {
            CopyFields { path: Cow::Borrowed(path), score, is_new }
        });
        let (original, redundant_bytes) = (Cow::Borrowed(&*group.original), group.redundant_bytes);
        GroupFields { original, copies: copies.collect(), redundant_bytes }.serialize(serializer)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<SimilarGroup, D::Error> {
        let GroupFields { original, copies, redundant_bytes } =
            GroupFields::deserialize(deserializer)?;
        let copy =
            |CopyFields { path, score, is_new }| SimilarCopy { path: path.into(), score, is_new };
        let copies = copies.into_iter().map(copy).collect();
        Ok(SimilarGroup { original: original.into(), copies, redundant_bytes, quotes: Vec::new() })
    }
}

#[derive(Serialize, Deserialize)]
struct PairFields<'a> {
    paths: [Cow<'a, str>; 2],
    /// If one path is not UTF-8, both are given exactly here.
    #[serde(skip_serializing_if = "Option::is_none")]
    paths_base64: Option<[String; 2]>,
    score: f64,
    /// The files that are new. They are the last ones in `paths`, which has their exact forms.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    new_paths: Vec<Cow<'a, str>>,
}

pub(super) mod pair {
    use super::*;

    pub(crate) fn serialize<S: Serializer>(
        pair: &SimilarPair,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let paths = pair.paths.each_ref().map(|path| &**path);
        let exact = || paths.map(|path| to_base64(sys::path_bytes(path)));
        let new_paths = paths.iter().zip(pair.is_new).filter(|&(_, is_new)| is_new);
        let fields = PairFields {
            paths: paths.map(Path::to_string_lossy),
            paths_base64: paths.iter().any(|path| path.to_str().is_none()).then(exact),
            score: pair.score,
            new_paths: new_paths.map(|(path, _)| path.to_string_lossy()).collect(),
        };
        fields.serialize(serializer)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<SimilarPair, D::Error> {
        let PairFields { paths, paths_base64, score, new_paths } =
            PairFields::deserialize(deserializer)?;
        let mut exact = paths_base64.into_iter().flatten();
        let paths = paths
            .map(|lossy| sys::path_from_vec(exact_bytes(lossy, exact.next().as_deref())).into());
        let is_new = [new_paths.len() > 1, !new_paths.is_empty()];
        Ok(SimilarPair { paths, score, is_new, quotes: Vec::new() })
    }
}
