//! Reading the indicators of STIX 2: a bundle, a TAXII envelope, or the objects on their own.

use foldhash::HashSet;
use serde_json::value::RawValue;

use super::entry::literal;
use super::stix_pattern;
use super::unusable::{Reason, Unusable};
use crate::error::{Error, Result};
use crate::patterns::format::ListFormat;
use crate::patterns::item::Item;
use crate::patterns::json_text::{Fields, LineCounter, decode, is_array, is_object, top_values};
use crate::patterns::spaces::trim;

/// The types of the objects that say what was seen, without saying that it is malicious.
const OBSERVABLES: [&str; 7] =
    ["domain-name", "email-addr", "file", "ipv4-addr", "ipv6-addr", "observed-data", "url"];
/// Bundles are read inside others up to this depth.
const MAX_NESTING: usize = 8;

/// Calls `take` for each value of each indicator, and returns what could not be used. Returns `None`
/// if the JSON in `stored` is not STIX.
pub(crate) fn read(
    stored: &[u8],
    format: &ListFormat,
    take: &mut dyn FnMut(Item<'_>) -> Result<()>,
) -> Result<Option<Unusable>> {
    let (text, _) = decode(stored);
    let mut objects = Vec::new();
    let mut is_stix = false;
    for value in top_values(&text)?.into_iter().flat_map(elements) {
        let Some(object) = Object::of(value) else { continue };
        is_stix |= object.text("type").as_deref() == Some("bundle");
        objects.extend(object.field("objects").map_or_else(|| vec![value], elements));
    }
    // A bundle may hold several versions of an indicator, and revoking one revokes them all.
    let mut revoked = HashSet::default();
    let mut pending: Vec<_> = objects.drain(..).rev().map(|value| (value, 0)).collect();
    while let Some((value, depth)) = pending.pop() {
        if let Some(object) = Object::of(value) {
            is_stix = is_stix || object.is_stix();
            revoked.extend(object.is_revoked().then(|| object.text("id")).flatten());
            if let Some(inner) = object.bundled().filter(|_| depth < MAX_NESTING) {
                pending.extend(elements(inner).into_iter().rev().map(|value| (value, depth + 1)));
                continue;
            }
        }
        objects.push(value);
    }
    if !is_stix {
        return Ok(None);
    }
    let (mut unusable, mut lines) = (Unusable::default(), LineCounter::new(&text));
    for value in objects {
        let line = lines.line_of(value);
        let object = Object::of(value).ok_or_else(|| {
            Error::invalid(format!("the STIX object on line {line} is malformed; export it again"))
        })?;
        match object.text("type").as_deref() {
            Some("indicator")
                if object.is_revoked()
                    || object.text("id").is_some_and(|id| revoked.contains(&id)) =>
            {
                unusable.add(Reason::StixRevoked, line);
            }
            Some("indicator") => {
                let line = object.field("pattern").map_or(line, |pattern| lines.line_of(pattern));
                read_indicator(&object, line, format, &mut unusable, take)?;
            }
            Some(kind) if OBSERVABLES.contains(&kind) => unusable.add(Reason::StixObservable, line),
            _ if object.bundled().is_some() => unusable.add(Reason::StixNested, line),
            _ => {}
        }
    }
    Ok(Some(unusable))
}

fn read_indicator(
    indicator: &Object<'_>,
    line: usize,
    format: &ListFormat,
    unusable: &mut Unusable,
    take: &mut dyn FnMut(Item<'_>) -> Result<()>,
) -> Result<()> {
    if indicator.text("pattern_type").is_some_and(|name| !name.eq_ignore_ascii_case("stix")) {
        unusable.add(Reason::StixLanguage, line);
        return Ok(());
    }
    let values = stix_pattern::values(indicator.text("pattern").unwrap_or_default().as_bytes());
    let lines = values.strings.iter().flat_map(|value| value.split(|byte| b"\n\r".contains(byte)));
    let mut strings = lines.map(trim).filter(|value| !value.is_empty()).peekable();
    values.left_out.iter().for_each(|&reason| unusable.add(reason, line));
    if values.is_incomplete || (strings.peek().is_none() && values.left_out.is_empty()) {
        unusable.add(Reason::StixComparison, line);
    }
    let Object(Fields(names, _)) = indicator;
    let labels = format.columns.iter().flat_map(|columns| columns.find_labels(names));
    let label = labels.filter_map(|at| indicator.text(&names[at])).collect::<Vec<_>>().join(", ");
    strings.try_for_each(|pattern| {
        let item = Item { pattern, label: label.as_bytes(), line, is_ascii: false };
        literal(pattern, |entry| unusable.take_or_count(entry, item, take))
    })
}

/// The values in an array. Any other value is returned on its own.
fn elements(value: &RawValue) -> Vec<&RawValue> {
    let elements = is_array(value).then(|| serde_json::from_str(value.get()).ok());
    elements.flatten().unwrap_or_else(|| vec![value])
}

struct Object<'t>(Fields<'t>);

impl<'t> Object<'t> {
    fn of(value: &'t RawValue) -> Option<Self> {
        is_object(value).then(|| serde_json::from_str(value.get()).ok().map(Self))?
    }

    fn field(&self, name: &str) -> Option<&'t RawValue> {
        let Fields(names, values) = &self.0;
        Some(values[names.iter().position(|known| known == name)?])
    }

    fn text(&self, name: &str) -> Option<String> {
        serde_json::from_str(self.field(name)?.get()).ok()
    }

    /// The objects in this one, if it is a bundle or an envelope.
    fn bundled(&self) -> Option<&'t RawValue> {
        self.field("objects").filter(|_| self.text("type").is_none_or(|kind| kind == "bundle"))
    }

    fn is_revoked(&self) -> bool {
        self.field("revoked").is_some_and(|value| value.get() == "true")
    }

    fn is_stix(&self) -> bool {
        self.text("type").is_some_and(|kind| kind == "indicator") && self.field("pattern").is_some()
    }
}
