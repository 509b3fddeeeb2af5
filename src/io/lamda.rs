//! Molecular data in the format of the Leiden database LAMDA (Schöier et al. 2005, doi:10.1051/0004-6361:20041729).
//!
//! The counts decide what each line is. Blank lines and comments may stand anywhere, and all after the last table is ignored.

use super::text;
use crate::matter::LIGHT_SPEED;
use crate::matter::molecule::{Collisions, Level, Line, Molecule, Partner, Transition};
use crate::units::{DECIMAL_COMMA, leading_number, parse_number};
use std::ops::RangeInclusive;
use std::path::Path;

const POSITIVE: RangeInclusive<f64> = 1e-30..=1e30;
const NOT_NEGATIVE: RangeInclusive<f64> = 0.0..=1e30;
const MOST_COUNT: usize = 100_000_000;

type Parsed<T> = Result<T, String>;

pub(crate) fn read(path: &Path) -> Parsed<Molecule> {
    parse(&text::read(path, text::MOST_BYTES).map_err(|cause| cause.to_string())?)
}

fn parse(text: &str) -> Parsed<Molecule> {
    let mut rows = Rows { lines: text.lines(), number: 0 };
    let name = rows.next("the molecule's name")?.text.chars().take(40).collect::<String>().trim().into();
    let mass = rows.next("the molecular weight")?.number(0, "the molecular weight", POSITIVE)?;
    let count = rows.count("the number of levels", 2)?;
    let levels =
        (1..=count).map(|number| level(&rows.numbered("level", number, count)?)).collect::<Parsed<Vec<_>>>()?;
    let count = rows.count("the number of lines", 1)?;
    let lines = (1..=count)
        .map(|number| line(&rows.numbered("line", number, count)?, number, levels.len()))
        .collect::<Parsed<_>>()?;
    let mut collisions: Vec<Collisions> = Vec::new();
    for _ in 0..rows.count("the number of collision partners", 0)? {
        let table = table(&mut rows, levels.len(), &collisions)?;
        collisions.push(table);
    }
    Ok(Molecule { name, mass, levels, lines, collisions })
}

fn level(row: &Row) -> Parsed<Level> {
    let wavenumber = row.number(1, "the energy in 1/cm", -1e30..=1e30)?;
    Ok(Level {
        energy: Transition::at(wavenumber * LIGHT_SPEED).energy,
        weight: row.number(2, "the weight", POSITIVE)?,
    })
}

fn line(row: &Row, number: usize, levels: usize) -> Parsed<Line> {
    let ([upper, lower], einstein_a) = (row.pair(levels)?, row.number(3, "Einstein's A", NOT_NEGATIVE)?);
    Ok(Line { number, upper, lower, einstein_a, frequency: 1e9 * row.number(4, "the frequency in GHz", POSITIVE)? })
}

fn table(rows: &mut Rows, levels: usize, earlier: &[Collisions]) -> Parsed<Collisions> {
    let row = rows.next("a collision partner")?;
    let number = leading_number(row.text).map(|(number, _)| number);
    let partner = (1..).zip(Partner::ALL).find(|&(own, _)| Some(f64::from(own)) == number).map(|(_, partner)| partner);
    let partner = partner.ok_or_else(|| row.fault("a collision partner must begin with its number, from 1 to 7"))?;
    if earlier.iter().any(|table| table.partner == partner) {
        return Err(row.fault(&format!("this is the second table for {}; keep one", partner.name())));
    }
    let count = rows.count("the number of collisional transitions", 0)?;
    let (columns, row) = (rows.count("the number of temperatures", 1)?, rows.next("the temperatures")?);
    let temperatures: Vec<f64> =
        (0..columns).map(|i| row.number(i, "a temperature", NOT_NEGATIVE)).collect::<Parsed<_>>()?;
    if !temperatures.is_sorted() {
        return Err(row.fault("the temperatures must rise"));
    }
    let rate = |number: usize| {
        let row = rows.next(&format!("rate {number} of {count} for {}", partner.name()))?;
        Ok((row.pair(levels)?, (0..columns).map(|i| row.number(3 + i, "a rate", NOT_NEGATIVE)).collect::<Parsed<_>>()?))
    };
    Ok(Collisions { partner, temperatures, rates: (1..=count).map(rate).collect::<Parsed<_>>()? })
}

struct Rows<'a> {
    lines: std::str::Lines<'a>,
    /// Of the last line that was read.
    number: usize,
}

struct Row<'a> {
    number: usize,
    text: &'a str,
    words: Vec<&'a str>,
}

impl<'a> Rows<'a> {
    fn next(&mut self, what: &str) -> Parsed<Row<'a>> {
        for line in &mut self.lines {
            self.number += 1;
            let text = line.split(['!', '#']).next().unwrap_or_default().trim();
            if !text.is_empty() {
                return Ok(Row { number: self.number, text, words: text.split_whitespace().collect() });
            }
        }
        Err(format!("it is truncated: it ends at line {}, before {what}", self.number))
    }

    fn count(&mut self, what: &str, least: usize) -> Parsed<usize> {
        let row = self.next(what)?;
        match row.words.get(1).and_then(|word| parse_number(word)) {
            Some(_) => Err(row.fault(&format!("{what} should stand here alone; check the count of the table above"))),
            None => row.whole(0, what, least..=MOST_COUNT),
        }
    }

    /// A row of a table, which begins with its number.
    fn numbered(&mut self, kind: &str, number: usize, count: usize) -> Parsed<Row<'a>> {
        let what = format!("{kind} {number} of {count}");
        let row = self.next(&what)?;
        match row.whole(0, &what, number..=number) {
            Ok(_) => Ok(row),
            Err(_) => Err(row.fault(&format!("{what} should stand here; check the count of its table"))),
        }
    }
}

impl Row<'_> {
    fn fault(&self, fault: &str) -> String {
        format!("line {}: {fault}", self.number)
    }

    fn number(&self, column: usize, what: &str, range: RangeInclusive<f64>) -> Parsed<f64> {
        let word = self
            .words
            .get(column)
            .ok_or_else(|| self.fault(&format!("it ends before {what}, in column {}", column + 1)))?;
        let shown: String = word.chars().take(30).collect();
        match parse_number(word) {
            Some(number) if range.contains(&number) => Ok(number),
            Some(_) => {
                Err(self.fault(&format!("{what} is {shown}; it must be from {:e} to {:e}", range.start(), range.end())))
            }
            None if word.contains(',') => Err(self.fault(&format!("{what} is {shown:?}; {DECIMAL_COMMA}"))),
            None => Err(self.fault(&format!("{what} is {shown:?}, which is no number"))),
        }
    }

    fn whole(&self, column: usize, what: &str, range: RangeInclusive<usize>) -> Parsed<usize> {
        let number = self.number(column, what, f64::MIN..=f64::MAX)?;
        let fault = || {
            self.fault(&format!(
                "{what} is {number}; it must be a whole number from {} to {}",
                range.start(),
                range.end()
            ))
        };
        Some(number as usize).filter(|whole| *whole as f64 == number && range.contains(whole)).ok_or_else(fault)
    }

    /// The upper and the lower level, counted from 0.
    fn pair(&self, levels: usize) -> Parsed<[usize; 2]> {
        match [self.whole(1, "the upper level", 1..=levels)?, self.whole(2, "the lower level", 1..=levels)?] {
            [upper, lower] if upper == lower => Err(self.fault("the upper and the lower level are the same")),
            pair => Ok(pair.map(|level| level - 1)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::mutations;

    const ROTOR: &str = include_str!("../../configs/rotor.dat");

    #[test]
    fn comments_blank_lines_labels_and_notes_change_nothing() {
        let plain = parse(ROTOR).unwrap();
        assert_eq!((plain.levels.len(), plain.lines[1].upper, plain.collisions[1].partner), (8, 2, Partner::Electrons));
        let bare: Vec<&str> = ROTOR.lines().filter(|line| !line.starts_with('!')).collect();
        for text in [
            bare.join("\n"),
            bare.join(" ! a remark\n\n  ! another\n"),
            ROTOR.replace("  ", "\t").replace("e-", "D-") + "Notes:\n1 2",
        ] {
            assert_eq!(parse(&text).unwrap(), plain);
        }
    }

    #[test]
    fn a_file_that_is_cut_or_lacks_a_row_is_refused_with_the_line() {
        let lines: Vec<&str> = ROTOR.lines().collect();
        for lost in (0..lines.len()).filter(|&index| !lines[index].starts_with('!')) {
            assert!(parse(&lines[..lost].join("\n")).unwrap_err().contains(&format!("ends at line {lost}")));
            let fault = parse(&[&lines[..lost], &lines[lost + 1..]].concat().join("\n")).unwrap_err();
            assert!(fault.contains("line "), "{fault}");
        }
    }

    #[test]
    fn a_damaged_file_is_refused_or_sound() {
        for molecule in mutations(&[ROTOR.as_bytes()]).filter_map(|text| parse(&String::from_utf8_lossy(&text)).ok()) {
            let part = molecule.lowest(molecule.levels_needed(30.0));
            assert!(part.lines.iter().all(|line| part.transition(line).energy > 0.0 && line.strength().is_finite()));
        }
    }
}
