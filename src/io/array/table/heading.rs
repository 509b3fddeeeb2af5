//! The words over one column: its name, and its unit.

use crate::units::{is_plainly_unit, is_unit, leading_number};
use std::ops::Range;

/// What stands in place of a unit where there is none.
const NO_UNIT: [&str; 5] = ["", "-", "--", "none", "dimensionless"];

#[derive(Clone, Default)]
pub(super) struct Heading {
    /// As it is written.
    pub whole: String,
    pub name: String,
    pub unit: Option<String>,
}

/// The outermost brackets in a text, the brackets included.
pub(super) fn brackets(text: &str) -> Vec<Range<usize>> {
    let (mut found, mut depth, mut start) = (Vec::new(), 0, 0);
    for (at, letter) in text.char_indices() {
        match (letter, depth) {
            ('[' | '(', 0) => (start, depth) = (at, 1),
            ('[' | '(', _) => depth += 1,
            (']' | ')', 1..) => {
                depth -= 1;
                found.extend((depth == 0).then_some(start..at + 1));
            }
            _ => {}
        }
    }
    found
}

/// Those that hold a unit. Square brackets do, known or not. Round ones may hold a remark.
pub(super) fn unit_brackets(text: &str) -> Vec<Range<usize>> {
    let holds_unit = |at: &Range<usize>| text[at.clone()].starts_with('[') || seems_unit(inside(&text[at.clone()]));
    brackets(text).into_iter().filter(holds_unit).collect()
}

/// A known unit, or the inverse of anything.
fn seems_unit(text: &str) -> bool {
    let inverted = ["1/", "per "].into_iter().find_map(|start| text.strip_prefix(start)).or(text.strip_suffix("^-1"));
    is_unit(text) || inverted.is_some_and(|name| name.starts_with(char::is_alphabetic))
}

fn inside(bracket: &str) -> &str {
    bracket[1..bracket.len() - 1].trim()
}

fn stated(unit: &str) -> Option<String> {
    (!NO_UNIT.contains(&unit.to_lowercase().as_str())).then(|| unit.into())
}

impl Heading {
    /// From a field such as "z", "z [km]" or "(km)".
    pub fn of_field(field: &str) -> Self {
        let last = brackets(field).pop().filter(|last| last.end == field.len());
        let name = last.as_ref().map_or(field, |last| field[..last.start].trim());
        Self { whole: field.into(), name: name.into(), unit: last.and_then(|last| stated(inside(&field[last]))) }
    }

    /// From prose such as "z (km)", "chi: the extinction [1/km] at 500 nm" or "z, height in km".
    pub fn of_description(text: &str) -> Self {
        let bracket = unit_brackets(text).pop();
        let in_words = after_cue(text).filter(|unit| is_plainly_unit(unit)).map(String::from);
        Self {
            whole: text[..bracket.as_ref().map_or(text.len(), |bracket| bracket.start)].trim().into(),
            name: text.split([' ', '\t', ',', ':', '=', '[', '(']).next().unwrap_or_default().into(),
            unit: bracket.map_or(in_words, |bracket| stated(inside(&text[bracket]))),
        }
    }

    pub fn is_named(&self, wanted: &str) -> bool {
        [&self.whole, &self.name].iter().any(|name| name.eq_ignore_ascii_case(wanted))
    }
}

/// What follows "in" or "unit" to the end.
fn after_cue(text: &str) -> Option<&str> {
    const CUES: [&str; 6] = ["units:", "unit:", "units=", "unit=", "units of ", " in "];
    let (_, rest) = CUES.into_iter().find_map(|cue| text.rsplit_once(cue))?;
    Some(rest.trim().trim_end_matches(['.', ',', ';', ')']))
}

/// Whatever in a text could be the unit of some column: "[km]", "in km", a bare "km", "z/km" or "chi_per_km".
pub(super) fn possible_units(text: &str) -> Vec<String> {
    /// A unit such as "W m-2 sr-1 nm-1" is a run of words.
    const MOST_WORDS: usize = 6;
    let bracketed = brackets(text).into_iter().map(|bracket| inside(&text[bracket]));
    let mut found: Vec<String> =
        bracketed.filter(|inner| seems_unit(inner) && !is_quantity(inner)).map(String::from).collect();
    let words = text.split([' ', '\t', ',', ';', '|', ':', '=', '[', ']', '{', '}', '<', '>', '"']);
    let words: Vec<&str> =
        words.map(|word| word.trim_matches(['(', ')', '.'])).filter(|word| !word.is_empty()).collect();
    let mut place = 0;
    while let Some(word) = words.get(place) {
        let run = |count: usize| words[place..place + count].join(" ");
        let longest = (1..=MOST_WORDS.min(words.len() - place)).rfind(|&count| is_plainly_unit(&run(count)));
        let tails = word.match_indices(['_', '/']).map(|(at, _)| &word[at + 1..]).filter(|tail| is_plainly_unit(tail));
        match longest {
            Some(count) if is_quantity(&run(count)) => {}
            Some(count) => {
                found.extend((1..=count).map(run).chain(words[place..][..count].iter().map(|&word| word.into())))
            }
            None => found.extend(tails.flat_map(|tail| [tail.into(), format!("1/{tail}")])),
        }
        place += longest.unwrap_or(1);
    }
    found
}

/// Whether a unit begins with a number that is no power of ten, as "500 nm" does.
fn is_quantity(unit: &str) -> bool {
    let is_factor = ["1/", "1 /", "10-", "10+", "10^", "10*", "1e", "1E"].iter().any(|start| unit.starts_with(start));
    leading_number(unit).is_some() && !is_factor
}
