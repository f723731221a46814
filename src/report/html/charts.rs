//! Bar charts and a treemap, drawn with plain HTML boxes.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use maud::{Markup, html};

use super::escape::displayed;
use crate::human;

const MAX_BARS: usize = 12;
const MAX_TILES: usize = 40;
/// The treemap's width over its height, as page.css has it.
const ASPECT: f64 = 2.6;

#[derive(Clone, Copy)]
pub(super) enum Unit {
    Count,
    Bytes,
}

/// An amount for each name.
#[derive(Clone, Debug, Default)]
pub(super) struct Amounts(BTreeMap<String, u64>);

fn parts(path: &str) -> impl Iterator<Item = Component<'_>> {
    Path::new(path).components().filter(|part| *part != Component::CurDir)
}

impl Amounts {
    pub(super) fn add(&mut self, name: &str, amount: u64) {
        match self.0.get_mut(name) {
            Some(sum) => *sum = sum.saturating_add(amount),
            None => drop(self.0.insert(name.into(), amount)),
        }
    }

    /// Adds `amount` to the directory that holds `path`.
    pub(super) fn add_in_parent(&mut self, path: &str, amount: u64) {
        self.add(Path::new(path).parent().and_then(Path::to_str).unwrap_or(""), amount);
    }

    /// Adds directories whose amounts include their subdirectories. Each keeps only what is not in
    /// a listed subdirectory, so that nothing counts twice.
    pub(super) fn add_nested(&mut self, directories: &[(String, u64)]) {
        let all: BTreeMap<PathBuf, u64> =
            directories.iter().map(|(path, amount)| (parts(path).collect(), *amount)).collect();
        let mut own = all.clone();
        for (path, amount) in &all {
            if let Some(rest) = path
                .ancestors()
                .skip(1)
                .find(|above| all.contains_key(*above))
                .and_then(|above| own.get_mut(above))
            {
                *rest = rest.saturating_sub(*amount);
            }
        }
        own.iter().for_each(|(path, &amount)| self.add(&path.to_string_lossy(), amount));
    }

    /// Sums the directories at the smallest depth where none has over half of the total, or where
    /// there are enough of them to fill a chart.
    pub(super) fn rolled_up(&self) -> Self {
        let deepest = self.0.keys().map(|path| parts(path).count()).max().unwrap_or(0);
        let at_depth = |depth: usize| {
            let mut cut = Self::default();
            for (path, &amount) in &self.0 {
                let path: PathBuf = parts(path).take(depth).collect();
                cut.add(path.to_str().filter(|path| !path.is_empty()).unwrap_or("."), amount);
            }
            cut
        };
        let is_spread = |cut: &Self| {
            cut.0.len() >= MAX_TILES || cut.0.values().all(|&amount| amount <= cut.total() / 2)
        };
        (1..deepest).map(at_depth).find(is_spread).unwrap_or_else(|| at_depth(deepest))
    }

    fn total(&self) -> u64 {
        self.0.values().fold(0, |sum, &amount| sum.saturating_add(amount))
    }

    /// The `count` largest amounts, followed by the sum of the rest.
    fn largest(&self, count: usize) -> Vec<(String, u64)> {
        let mut all: Vec<(&String, u64)> = self
            .0
            .iter()
            .map(|(name, &amount)| (name, amount))
            .filter(|entry| entry.1 > 0)
            .collect();
        all.sort_by_key(|&(_, amount)| Reverse(amount));
        // A single remaining entry is shown by name, since "1 other" would take the same room.
        let rest = all.split_off(if all.len() > count + 1 { count } else { all.len() });
        let others = (
            format!("({} others)", human::count(rest.len() as u64)),
            rest.iter().map(|entry| entry.1).sum(),
        );
        all.into_iter()
            .map(|(name, amount)| (displayed(name), amount))
            .chain((!rest.is_empty()).then_some(others))
            .collect()
    }
}

pub(super) fn bars(title: &str, amounts: &Amounts) -> Markup {
    let bars = amounts.largest(MAX_BARS);
    // The sum of the others may be far larger than any bar, so it does not set the scale.
    let longest = bars.first().map_or(1, |bar| bar.1) as f64;
    html! {
        @if !bars.is_empty() {
            figure {
                h2 { (title) }
                @for (index, (name, amount)) in bars.iter().enumerate() {
                    div.bar title=(name) {
                        span.path { bdi { (name) } }
                        span { @if index < MAX_BARS || bars.len() == amounts.0.len() { i style={ "width:" (format!("{:.1}%", 100.0 * *amount as f64 / longest)) } {} } }
                        span { (human::count(*amount)) }
                    }
                }
            }
        }
    }
}

pub(super) fn treemap(title: &str, amounts: &Amounts, unit: Unit) -> Markup {
    let tiles = amounts.largest(MAX_TILES);
    let mut boxes = Vec::new();
    lay_out(&tiles, [0.0, 0.0, 100.0, 100.0], &mut boxes);
    html! {
        @if !tiles.is_empty() {
            figure {
                h2 { (title) }
                div.treemap {
                    @for ((name, amount), [left, top, width, height]) in tiles.iter().zip(boxes) {
                        @let amount = match unit { Unit::Count => human::count(*amount), Unit::Bytes => human::size(*amount) };
                        div title={ (name) ": " (amount) } style=(format!("left:{left:.2}%;top:{top:.2}%;width:{width:.2}%;height:{height:.2}%")) {
                            p { b { (amount) } br; (name) }
                        }
                    }
                }
            }
        }
    }
}

/// Splits the tiles into halves of about equal weight, and the box across its longer side. A box is
/// its left, top, width and height, in percent.
fn lay_out(tiles: &[(String, u64)], area: [f64; 4], boxes: &mut Vec<[f64; 4]>) {
    if tiles.len() < 2 {
        return boxes.extend(tiles.iter().map(|_| area));
    }
    let weight = |tiles: &[(String, u64)]| tiles.iter().map(|tile| tile.1 as f64).sum::<f64>();
    let share_of = |count: usize| weight(&tiles[..count]) / weight(tiles);
    let half = (1..tiles.len())
        .min_by(|&a, &b| (share_of(a) - 0.5).abs().total_cmp(&(share_of(b) - 0.5).abs()))
        .unwrap_or(1);
    let axis = usize::from(area[2] * ASPECT < area[3]);
    let (mut first, mut second) = (area, area);
    first[axis + 2] *= share_of(half);
    second[axis] += first[axis + 2];
    second[axis + 2] -= first[axis + 2];
    lay_out(&tiles[..half], first, boxes);
    lay_out(&tiles[half..], second, boxes);
}
