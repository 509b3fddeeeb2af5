//! The lines before a table's data: which of their words belong to which column.

use super::ecsv;
use super::heading::{Heading, brackets, possible_units, unit_brackets};
use super::lines::{Row, split};
use crate::units::is_unit;
use std::io;

/// Only this much of the lines nearest to the data is searched for headings and units.
const MOST_LINES: usize = 1000;
const MOST_LINE_BYTES: usize = 1 << 16;

pub(super) struct Header {
    /// For each column, all that is said of it, with the line that says so.
    columns: Vec<Vec<(usize, Heading)>>,
    /// The lines that suit no column, with their numbers.
    unmatched: Vec<(usize, String)>,
}

impl Header {
    /// `lines` are those of the `text` before its data, which has `width` columns.
    pub fn new(text: &str, lines: &[Row], width: usize, separator: Option<char>) -> io::Result<Self> {
        let mut header = Self { columns: vec![Vec::new(); width], unmatched: Vec::new() };
        if let Some(headings) = ecsv::headings(text)? {
            if headings.len() != width {
                let fault = format!("its ECSV header lists {} columns, but its rows have {width}", headings.len());
                return Err(io::Error::other(fault));
            }
            header.add_row(1, headings);
            return Ok(header);
        }
        let lines =
            lines[lines.len().saturating_sub(MOST_LINES)..].iter().filter(|line| line.text.len() <= MOST_LINE_BYTES);
        let mut others = Vec::new();
        for line in header.add_numbered(lines.collect()) {
            match across(line, width, separator) {
                Some(headings) => header.add_row(line.number, headings),
                None => others.push(line),
            }
        }
        header.add_descriptions(others);
        Ok(header)
    }

    /// A row of bare units may follow that of the names.
    fn add_row(&mut self, line: usize, headings: Vec<Heading>) {
        let units = headings.iter().filter(|heading| is_unit(&heading.whole)).count();
        let is_of_units =
            !self.is_empty() && 2 * units >= headings.iter().filter(|heading| heading.whole.len() > 1).count();
        for (column, mut heading) in self.columns.iter_mut().zip(headings) {
            if is_of_units && is_unit(&heading.whole) && !heading.name.is_empty() {
                heading.unit = Some(heading.whole.clone());
            }
            column.push((line, heading));
        }
    }

    /// Takes the lines that each describe a column by its number, and returns the others. They count from 0 if one
    /// does.
    fn add_numbered<'a>(&mut self, lines: Vec<&'a Row<'a>>) -> Vec<&'a Row<'a>> {
        let all: Vec<(usize, bool)> =
            lines.iter().filter_map(|line| numbered(line.text)).map(|(n, is_sure, _)| (n, is_sure)).collect();
        let first = usize::from(!all.iter().any(|&(number, _)| number == 0));
        // A bare number may begin a remark, unless there is one for each column.
        let is_complete = all.iter().map(|&(number, _)| number).eq(first..first + self.columns.len());
        let mut takes = |line: &Row| {
            let (number, _, rest) = numbered(line.text).filter(|&(_, is_sure, _)| is_sure || is_complete)?;
            self.columns.get_mut(number - first)?.push((line.number, Heading::of_description(rest)));
            Some(())
        };
        lines.into_iter().filter(|line| takes(line).is_none()).collect()
    }

    /// Lines that each begin with a column's name; or, if there are no names, one line with a unit for each column.
    fn add_descriptions(&mut self, lines: Vec<&Row>) {
        let has_one_unit = |line: &Row| unit_brackets(line.text).len() == 1;
        let with_units: Vec<usize> = lines.iter().filter(|line| has_one_unit(line)).map(|line| line.number).collect();
        let is_in_order = self.is_empty()
            && with_units.len() == self.columns.len()
            && with_units.windows(2).all(|pair| pair[1] == pair[0] + 1);
        for line in lines {
            let heading = Heading::of_description(line.text.trim());
            let by_name = |column: &usize| self.columns[*column].iter().any(|(_, own)| own.is_named(&heading.name));
            let column = match is_in_order {
                true => with_units.iter().position(|&number| number == line.number),
                false if heading.name.is_empty() || !is_about_one(line.text) => None,
                false => (0..self.columns.len()).find(by_name),
            };
            match column {
                Some(column) => self.columns[column].push((line.number, heading)),
                None => self.unmatched.push((line.number, line.text.into())),
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.columns.iter().all(Vec::is_empty)
    }

    pub fn headings(&self, column: usize) -> impl Iterator<Item = &Heading> {
        self.columns[column].iter().map(|(_, heading)| heading)
    }

    pub fn unit(&self, column: usize) -> Option<String> {
        self.headings(column).filter_map(|heading| heading.unit.clone()).last()
    }

    /// What might be a column's unit, though it cannot be taken for it.
    pub fn stray_units(&self, column: usize) -> Vec<(usize, String)> {
        // A column with two units has taken one from a line of prose.
        let is_confused = |other: usize| {
            let unit = self.unit(other);
            self.headings(other).any(|heading| heading.unit.is_some() && heading.unit != unit)
        };
        let doubtful = (0..self.columns.len()).filter(|&other| other == column || is_confused(other));
        let own = doubtful.flat_map(|other| &self.columns[other]).map(|(line, heading)| (*line, &heading.whole));
        let texts = own.chain(self.unmatched.iter().map(|(line, text)| (*line, text)));
        texts.flat_map(|(line, text)| possible_units(text).into_iter().map(move |unit| (line, unit))).collect()
    }
}

/// Whether a line reads like "chi: …", "chi = …" or "chi [1/km]", and so unlike a row of headings.
fn is_about_one(text: &str) -> bool {
    let rest = text.trim_start().trim_start_matches(|letter: char| letter.is_alphanumeric() || letter == '_').trim();
    let is_bracket = brackets(rest).first() == Some(&(0..rest.len()));
    unit_brackets(text).len() <= 1 && (rest.starts_with([':', '=', '-']) || rest.starts_with("in ") || is_bracket)
}

/// The number in "column 2: chi", "(2) chi" or "2 chi", whether it is surely a column's, and the rest.
fn numbered(text: &str) -> Option<(usize, bool, &str)> {
    let text = text.trim_start();
    let (word, rest) = text.split_at(text.find(|letter: char| !letter.is_alphabetic())?);
    let is_sure = ["column", "col", "field"].contains(&word.to_lowercase().as_str());
    let rest = rest.trim_start_matches([' ', '\t', '.', '(', '[', '$']);
    let (digits, rest) = rest.split_at(rest.find(|letter: char| !letter.is_ascii_digit())?);
    let described = rest.trim_start_matches([' ', '\t', ':', '=', '.', ')', ']', '-', ',']);
    let is_about_one =
        brackets(described).into_iter().filter(|at| is_unit(&described[at.start + 1..at.end - 1])).count() <= 1;
    let is_label = described.len() < rest.len() && described.starts_with(char::is_alphabetic) && is_about_one;
    Some((digits.parse().ok().filter(|_| is_label && (is_sure || word.is_empty()))?, is_sure, described.trim_end()))
}

/// A heading for each column, if the line has that many. It need not have the separator of the data.
fn across(line: &Row, width: usize, separator: Option<char>) -> Option<Vec<Heading>> {
    // A header may name columns at the end that are empty.
    if separator.is_some() && line.fields.len() >= width {
        return Some(line.fields[..width].iter().copied().map(Heading::of_field).collect());
    }
    let unlabelled = line.text.split_once(':').filter(|(label, _)| label.trim().chars().all(char::is_alphabetic));
    let texts = [Some(line.text), unlabelled.map(|(_, rest)| rest)].into_iter().flatten();
    let fits = |fields: &Vec<&str>| fields.len() == width && fields.iter().all(|field| is_one_heading(field));
    let fields = match unit_brackets(line.text).is_empty() {
        true => Some(line.fields.clone()).filter(|fields| fields.len() == width)?,
        false => texts.flat_map(ways_to_split).find(fits)?,
    };
    Some(fields.into_iter().map(Heading::of_field).collect())
}

/// It has at most one unit, at its end.
fn is_one_heading(field: &str) -> bool {
    field != "=" && unit_brackets(field).iter().all(|at| at.end == field.len())
}

/// At a sign; at spaces, with each bracket joined to the word before it; and after each bracket.
fn ways_to_split(text: &str) -> Vec<Vec<&str>> {
    let all = brackets(text);
    let is_inside = |at: usize| {
        all.get(all.partition_point(|bracket| bracket.end <= at)).is_some_and(|bracket| bracket.start <= at)
    };
    let cut_at = |places: Vec<usize>| {
        let (starts, ends) = ([0].into_iter().chain(places.clone()), places.into_iter().chain([text.len()]));
        let fields = starts.zip(ends).map(|(start, end)| text[start..end].trim().trim_matches('"'));
        fields.filter(|field| !field.is_empty()).collect()
    };
    let word_starts =
        text.match_indices([' ', '\t']).map(|(at, _)| at + 1).filter(|&at| !text[at..].starts_with([' ', '\t']));
    let between_words = word_starts.filter(|&at| !is_inside(at) && text[..at].matches('"').count().is_multiple_of(2));
    let signs = [',', ';', '\t', '|'].into_iter().filter(|&sign| text.trim().contains(sign));
    let signs = signs.map(|sign| split(text.trim().trim_matches('|'), Some(sign)));
    let after_brackets = text.trim_end().ends_with([']', ')']).then(|| all.iter().map(|bracket| bracket.end).collect());
    signs.chain([between_words.collect()].into_iter().chain(after_brackets).map(cut_at)).collect()
}
