//! A column of numbers in a text table.

mod ecsv;
mod header;
mod heading;
mod lines;
#[cfg(test)]
mod tests;

use super::choice::{Choice, no_single};
use super::source::{Source, copy_region};
use super::variable::Variable;
use crate::units::{DECIMAL_COMMA, parse_number};
use header::Header;
use lines::{Row, content, split};
use std::{io, ops::Range};

pub(super) struct Table<'a> {
    header: Header,
    rows: Vec<Row<'a>>,
    is_comma_separated: bool,
    /// The first row with both commas and spaces between digits, as in "0,5 1,5".
    spaced_row: Option<usize>,
}

struct Column {
    shape: [usize; 1],
    values: Vec<f64>,
}

fn refuse<T>(row: &Row, fault: impl std::fmt::Display) -> io::Result<T> {
    Err(io::Error::other(format!("line {}: {fault}", row.number)))
}

/// Whether a field was meant as a number, even if it is none.
fn is_numeric(field: &str) -> bool {
    let is_part = |letter: char| letter.is_ascii_digit() || letter.is_whitespace() || "+-−.,'eEdD".contains(letter);
    parse_number(field).is_some()
        || (field.chars().all(is_part) && field.contains(|letter: char| letter.is_ascii_digit()))
}

impl<'a> Table<'a> {
    /// The last row shows the separator, and which columns hold numbers. Lines before the first such row are titles.
    pub fn parse(text: &'a str) -> io::Result<Self> {
        let is_row = |&(is_comment, text): &(bool, &str)| !is_comment && text.contains(char::is_alphanumeric);
        let (_, last) = text.lines().map(content).rfind(is_row).unwrap_or_default();
        // A column of decimal commas in quotes has no separator.
        let is_used = |separator: &char| split(&format!("{last} x"), Some(*separator)).len() > 1;
        let is_plausible = |&separator: &char| separator != '\t' || last.contains(',') || !last.trim().contains(' ');
        let separator = [';', '\t', ','].into_iter().find(is_used).filter(is_plausible);
        let row = |(index, line): (usize, &'a str)| {
            let (is_comment, text) = content(line);
            Row { number: index + 1, is_comment, text, fields: split(text, separator) }
        };
        let has_content = |row: &Row| row.fields.iter().any(|field| !field.trim_matches([',', ';']).is_empty());
        let mut rows: Vec<Row> = text.lines().enumerate().map(row).filter(has_content).collect();
        let Some(pattern) = rows.iter().rfind(|row| !row.is_comment) else {
            return Err(io::Error::other("it holds no numbers"));
        };
        let numeric: Vec<bool> = pattern.fields.iter().map(|field| is_numeric(field)).collect();
        if !numeric.contains(&true) {
            let has_comma = pattern.fields.iter().any(|field| field.contains(','));
            let hint = if has_comma { DECIMAL_COMMA } else { "put # before a remark" };
            return refuse(pattern, format_args!("the table must end in a row of numbers; {hint}"));
        }
        let is_data = |row: &Row| {
            let mut fields =
                row.fields.iter().zip(&numeric).filter(|(_, numeric)| **numeric).map(|(field, _)| is_numeric(field));
            // A row with a slip in it must not pass for a title.
            let is_like_data = row.fields.len() == numeric.len() && fields.any(|is_numeric| is_numeric);
            !row.is_comment && (is_like_data || row.fields.iter().all(|field| is_numeric(field)))
        };
        let data = rows.split_off(rows.iter().position(is_data).expect("the last row is data"));
        let header = Header::new(text, &rows, numeric.len(), separator)?;
        let rows: Vec<Row> = data.into_iter().filter(|row| !row.is_comment).collect();
        let is_comma_separated = separator == Some(',');
        if let Some(row) = rows.iter().find(|row| row.fields.len() != numeric.len()) {
            let hint = if is_comma_separated { DECIMAL_COMMA } else { "put # before a title or a count" };
            let (found, width) = (row.fields.len(), numeric.len());
            return refuse(row, format_args!("it has {found} fields, but the last row has {width}; {hint}"));
        }
        let is_spaced = |field: &&str| field.contains(char::is_whitespace) && is_numeric(field);
        let spaced_row = rows.iter().position(|row| is_comma_separated && row.fields.iter().any(is_spaced));
        Ok(Self { header, rows, is_comma_separated, spaced_row })
    }

    pub fn width(&self) -> usize {
        self.rows[0].fields.len()
    }

    /// Whether all its numbers are one list: a single column, or a single row.
    pub fn is_list(&self) -> bool {
        self.width() == 1 || (self.rows.len() == 1 && self.header.is_empty())
    }

    /// Columns count from 1.
    pub fn column(&self, choice: Option<&Choice>) -> io::Result<Variable> {
        self.check_commas(choice.is_some() && !self.header.is_empty())?;
        let is_meant = |index: &usize| match choice {
            Some(Choice::Number(number)) => index + 1 == *number,
            Some(Choice::Name(wanted)) => self.header.headings(*index).any(|heading| heading.is_named(wanted)),
            None => true,
        };
        let chosen: Vec<usize> = (0..self.width()).filter(is_meant).collect();
        if chosen.len() != 1 && !(choice.is_none() && self.is_list()) {
            let label = |index: usize| {
                let name = self.header.headings(index).next();
                name.map_or((index + 1).to_string(), |heading| format!("{} ({:?})", index + 1, heading.whole))
            };
            return Err(no_single("column", choice.map(Choice::to_string), (0..self.width()).map(label).collect()));
        }
        let fields = self.rows.iter().flat_map(|row| chosen.iter().map(move |&index| (row, row.fields[index])));
        let values = fields.map(|(row, field)| match parse_number(field) {
            Some(number) => Ok(number),
            None if field.contains([',', '\'']) => refuse(row, format_args!("{field:?} is no number; {DECIMAL_COMMA}")),
            None => refuse(row, format_args!("{field:?} is no number; put # before a title or a remark")),
        });
        let values = values.collect::<io::Result<Vec<f64>>>()?;
        let mut variable =
            Variable::plain(Column { shape: [values.len()], values }).with_unit(self.header.unit(chosen[0]));
        if variable.unit.is_none() {
            variable.stray_units = self.header.stray_units(chosen[0]);
        }
        Ok(variable)
    }

    /// Commas that could be decimal ones: in rows such as "0,5 1,5", or such as "0,5" unless two columns `are_meant`.
    fn check_commas(&self, are_meant: bool) -> io::Result<()> {
        let is_whole = |field: &str| field.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit());
        let is_halved = |row: &Row| matches!(row.fields[..], [whole, fraction] if is_whole(whole) && !fraction.starts_with('-') && !fraction.contains('.'));
        match self.spaced_row.map(|place| &self.rows[place]) {
            Some(row) => refuse(row, format_args!("it has both commas and spaces between digits; {DECIMAL_COMMA}")),
            None if self.is_comma_separated && !are_meant && self.rows.iter().all(is_halved) => refuse(
                &self.rows[0],
                "its comma could be a decimal one; write a decimal point, or name the two columns in a header and choose one",
            ),
            None => Ok(()),
        }
    }
}

impl Source for Column {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn read(&self, region: &[Range<usize>], strides: &[usize], values: &mut [f64]) -> io::Result<()> {
        copy_region(&self.values, &self.shape, region, strides, values);
        Ok(())
    }
}
