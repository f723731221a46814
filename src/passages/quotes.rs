//! The opening lines of places, for showing copies side by side.

use std::collections::BTreeMap;
use std::path::Path;

use bstr::ByteSlice;

use super::Place;
use crate::decode::Encoding;

const MAX_LINE_BYTES: usize = 400;

/// Up to `most` lines for each of `places`. A file that cannot be read again gives none.
pub(crate) fn quote(places: &[&Place], encoding: Encoding, most: usize) -> Vec<Vec<String>> {
    let mut by_file: BTreeMap<&Path, Vec<usize>> = BTreeMap::new();
    places
        .iter()
        .enumerate()
        .for_each(|(index, place)| by_file.entry(&place.path).or_default().push(index));
    let mut quotes = vec![Vec::new(); places.len()];
    for (path, indices) in by_file.into_iter().filter(|(path, _)| path.is_file()) {
        let stored = std::fs::read(path).unwrap_or_default();
        let text = encoding.decode(&stored);
        let line_end = if text.contains(&b'\n') { "\n" } else { "\r" };
        for index in indices {
            let Place { first_line, last_line, .. } = *places[index];
            let lines = text
                .split_str(line_end)
                .take(last_line as usize)
                .skip(first_line as usize - 1)
                .take(most);
            let cut = |line: &[u8]| {
                line[..line.len().min(MAX_LINE_BYTES)].trim_ascii_end().to_str_lossy().into()
            };
            quotes[index] = lines.map(cut).collect();
        }
    }
    quotes
}
