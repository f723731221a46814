//! Serde adapters for fields that hold bytes, which JSON cannot.
//!
//! A path that is not UTF-8 is written twice: in `path` with U+FFFD for the bad bytes, and exactly
//! in `path_base64`. The `exact_*` adapters do that, and are used with `#[serde(flatten, with)]`.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::input::{GitOrigin, Location};
use crate::sys;

/// The same as `String::from_utf8_lossy`, but faster for valid text.
#[inline]
pub(crate) fn lossy(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed)
}

pub(super) fn to_base64(bytes: &[u8]) -> String {
    BASE64_STANDARD.encode(bytes)
}

/// The bytes of a field, from its two forms.
pub(super) fn exact_bytes(lossy: Cow<'_, str>, base64: Option<&str>) -> Vec<u8> {
    let decoded = base64.and_then(|exact| BASE64_STANDARD.decode(exact).ok());
    decoded.unwrap_or_else(|| lossy.into_owned().into_bytes())
}

pub(super) fn lossy_paths<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Vec<Cow<'a, str>> {
    paths.into_iter().map(|path| path.to_string_lossy()).collect()
}

/// The exact forms of all `paths`, if one of them is not UTF-8.
pub(super) fn exact_paths<'a>(
    paths: impl Iterator<Item = &'a PathBuf> + Clone,
) -> Option<Vec<String>> {
    let is_needed = paths.clone().any(|path| path.to_str().is_none());
    is_needed.then(|| paths.map(|path| to_base64(sys::path_bytes(path))).collect())
}

/// A list of paths, from its two forms.
pub(super) fn paths_from<'a>(
    lossy: impl IntoIterator<Item = Cow<'a, str>>,
    exact: Option<Vec<String>>,
) -> impl Iterator<Item = PathBuf> {
    let mut exact = exact.into_iter().flatten();
    lossy
        .into_iter()
        .map(move |lossy| sys::path_from_vec(exact_bytes(lossy, exact.next().as_deref())))
}

/// A value that is written as bytes. `None` stands for JSON's `null`, or for an absent field.
pub(crate) trait FieldBytes: Sized {
    fn bytes(&self) -> Option<&[u8]>;

    /// Returns `None` if this type cannot be absent, and `bytes` is.
    fn from_bytes(bytes: Option<Vec<u8>>) -> Option<Self>;
}

impl FieldBytes for Cow<'_, [u8]> {
    fn bytes(&self) -> Option<&[u8]> {
        Some(self)
    }

    fn from_bytes(bytes: Option<Vec<u8>>) -> Option<Self> {
        bytes.map(Cow::Owned)
    }
}

impl FieldBytes for Cow<'_, Path> {
    fn bytes(&self) -> Option<&[u8]> {
        Some(sys::path_bytes(&**self))
    }

    fn from_bytes(bytes: Option<Vec<u8>>) -> Option<Self> {
        bytes.map(|bytes| sys::path_from_vec(bytes).into())
    }
}

impl FieldBytes for PathBuf {
    fn bytes(&self) -> Option<&[u8]> {
        Some(sys::path_bytes(self))
    }

    fn from_bytes(bytes: Option<Vec<u8>>) -> Option<Self> {
        bytes.map(sys::path_from_vec)
    }
}

impl<T: FieldBytes> FieldBytes for Option<T> {
    fn bytes(&self) -> Option<&[u8]> {
        self.as_ref().and_then(T::bytes)
    }

    fn from_bytes(bytes: Option<Vec<u8>>) -> Option<Self> {
        Some(T::from_bytes(bytes))
    }
}

macro_rules! exact_field {
    ($module:ident, $name:literal, $base64_name:literal) => {
        pub(crate) mod $module {
            use super::*;

            #[derive(Serialize, Deserialize)]
            struct Fields<'a> {
                #[serde(rename = $name)]
                text: Option<Cow<'a, str>>,
                #[serde(rename = $base64_name, skip_serializing_if = "Option::is_none")]
                base64: Option<String>,
            }

            #[inline]
            pub(crate) fn serialize<S: Serializer>(
                value: &impl FieldBytes,
                serializer: S,
            ) -> Result<S::Ok, S::Error> {
                let text = value.bytes().map(lossy);
                let is_altered = matches!(text, Some(Cow::Owned(_)));
                let base64 = value.bytes().filter(|_| is_altered).map(to_base64);
                Fields { text, base64 }.serialize(serializer)
            }

            pub(crate) fn deserialize<'de, T: FieldBytes, D: Deserializer<'de>>(
                deserializer: D,
            ) -> Result<T, D::Error> {
                let Fields { text, base64 } = Fields::deserialize(deserializer)?;
                T::from_bytes(text.map(|text| exact_bytes(text, base64.as_deref())))
                    .ok_or_else(|| D::Error::missing_field($name))
            }
        }
    };
}

exact_field!(exact_path, "path", "path_base64");
exact_field!(exact_original, "original", "original_base64");
exact_field!(exact_pattern, "pattern", "pattern_base64");
exact_field!(exact_text, "text", "text_base64");
exact_field!(exact_match, "match", "match_base64");

/// A location is its `path`, and `git` if it is in a repository's history.
pub(super) mod location {
    use super::*;

    #[derive(Serialize, Deserialize)]
    struct Fields<'a> {
        #[serde(flatten, with = "exact_path")]
        path: Cow<'a, Path>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        git: Option<Cow<'a, GitOrigin>>,
    }

    #[inline]
    pub(crate) fn serialize<S: Serializer>(
        location: &Location,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        Fields { path: location.as_path().into(), git: location.git().map(Cow::Borrowed) }
            .serialize(serializer)
    }

    pub(crate) fn deserialize<'de, 'a, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Cow<'a, Location>, D::Error> {
        let Fields { path, git } = Fields::deserialize(deserializer)?;
        Ok(Cow::Owned(
            git.map(Cow::into_owned).into_iter().fold(Location::of_file(path), Location::in_git),
        ))
    }
}

/// A needle's record has `"needle":true` in place of its `match`.
pub(super) mod match_or_needle {
    use super::*;

    #[inline]
    pub(crate) fn serialize<S: Serializer>(
        matched: &Option<Cow<'_, [u8]>>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        match matched {
            Some(matched) => exact_match::serialize(matched, serializer),
            None => serializer.collect_map([("needle", true)]),
        }
    }

    pub(crate) fn deserialize<'de, 'a, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Option<Cow<'a, [u8]>>, D::Error> {
        exact_match::deserialize(deserializer)
    }
}

/// Text in which bytes that are not UTF-8 become U+FFFD, with no exact form beside it.
pub(super) mod lossy_text {
    use super::*;

    #[inline]
    pub(crate) fn serialize<S: Serializer>(text: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&lossy(text))
    }

    pub(crate) fn deserialize<'de, 'a, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Cow<'a, [u8]>, D::Error> {
        String::deserialize(deserializer).map(|text| text.into_bytes().into())
    }
}
