//! The config's text as a flat list of dotted names, each with its value and origin.

use super::origin::{Origin, Origins, is_within};
use super::tidy;
use crate::error::{Error, Result};
use crate::io::text;
use std::path::Path;
use toml::de::DeTable;
use toml::{Table, Value};

/// Far above any real config; stops an array that is given in its place from being read whole.
const MOST_BYTES: u64 = 16 << 20;

/// A table is an entry with an empty value, followed by its members.
pub(super) struct Entry {
    pub name: String,
    pub value: Value,
    pub origin: Origin,
}

pub(super) struct Document {
    file: String,
    entries: Vec<Entry>,
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        let file = path.display().to_string();
        let text = text::read(path, MOST_BYTES)
            .map_err(|cause| Error::Input(format!("cannot read the config {file}: {cause}")))?;
        Self::parse(&file, &text)
    }

    pub fn parse(file: &str, text: &str) -> Result<Self> {
        let lines: Vec<&str> = text.split('\n').collect();
        let at_line = |index: usize| Origin::line(file, index, lines[index]);
        let strict = tidy::config(text).map_err(|(index, fault)| Error::Input(at_line(index).attach(&fault)))?;
        let ends: Vec<usize> = strict.match_indices('\n').map(|(offset, _)| offset).collect();
        let line_of = |offset: usize| ends.partition_point(|&end| end < offset).min(lines.len() - 1);
        let refuse = |error: toml::de::Error| {
            let index = line_of(error.span().map_or(0, |span| span.start));
            let hint = tidy::hint(lines[index]).filter(|_| !error.message().contains("duplicate"));
            let hint = hint.map(|hint| format!("; {hint}")).unwrap_or_default();
            Error::Input(at_line(index).attach(&format!("{}{hint}", error.message())))
        };
        let spans = DeTable::parse(&strict).map_err(refuse)?;
        let values: Table = strict.parse().map_err(refuse)?;
        let mut document = Self { file: file.into(), entries: Vec::new() };
        document.add_table("", values, spans.get_ref(), &|offset| at_line(line_of(offset)));
        Ok(document)
    }

    /// Applies `SECTION.KEY=VALUE`. A value that is not TOML is a string, which spares quoting in the shell.
    pub fn set(&mut self, assignment: &str) -> Result<()> {
        let origin = Origin { place: format!("--set {assignment}"), quote: String::new() };
        let Some((name, text)) = assignment.split_once('=').filter(|(name, _)| !name.trim().is_empty()) else {
            return Err(Error::Input(origin.attach("expected SECTION.KEY=VALUE")));
        };
        let (name, text) = (name.trim(), text.trim());
        let value = tidy::value(text).map_err(|(_, fault)| Error::Input(origin.attach(&fault)))?.trim().parse().ok();
        // In a bare word, # begins no comment.
        let value = value.filter(|_| !text.contains('#') || text.starts_with(['"', '\'', '[', '{']));
        self.replace(name, value.unwrap_or_else(|| text.into()), &origin);
        Ok(())
    }

    pub fn replace(&mut self, name: &str, value: Value, origin: &Origin) {
        // A member makes its parent a table, in place of any plain value.
        let is_displaced = |entry: &Entry| is_within(name, &entry.name) && !entry.value.is_table();
        self.entries.retain(|entry| !is_within(&entry.name, name) && !is_displaced(entry));
        self.add_override(name.into(), value, origin);
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The value of a name, with all that lies within it if it is a table.
    pub fn gathered(&self, name: &str) -> Value {
        let mut root = Table::new();
        for entry in self.entries.iter().filter(|entry| is_within(&entry.name, name)) {
            insert(&mut root, &format!("value{}", &entry.name[name.len()..]), entry.value.clone());
        }
        root.remove("value").expect("the name has an entry")
    }

    pub fn has_section(&self, section: &str) -> bool {
        self.entries.iter().any(|entry| is_within(&entry.name, section))
    }

    /// The names of the tables within a section, in the order of their first mention.
    pub fn subsections(&self, section: &str) -> Vec<&str> {
        let mut seen = std::collections::HashSet::new();
        let names = self.entries.iter().filter_map(|entry| {
            let rest = entry.name.strip_prefix(section)?.strip_prefix('.')?;
            rest.split_once('.').map(|(name, _)| name).or(entry.value.is_table().then_some(rest))
        });
        names.filter(|name| seen.insert(*name)).collect()
    }

    pub fn origins(&self) -> Origins {
        let by_key = self.entries.iter().map(|entry| (entry.name.clone(), entry.origin.clone())).collect();
        Origins { file: self.file.clone(), by_key }
    }

    fn add_table(&mut self, prefix: &str, values: Table, spans: &DeTable, origin: &dyn Fn(usize) -> Origin) {
        for (key, mut value) in values {
            let (spanned_key, spanned) = spans.get_key_value(key.as_str()).expect("both tables hold the same text");
            let name = format!("{prefix}{key}");
            let members = value.as_table_mut().map(std::mem::take);
            self.entries.push(Entry { name: name.clone(), value, origin: origin(spanned_key.span().start) });
            if let (Some(members), Some(spans)) = (members, spanned.get_ref().as_table()) {
                self.add_table(&format!("{name}."), members, spans, origin);
            }
        }
    }

    fn add_override(&mut self, name: String, mut value: Value, origin: &Origin) {
        let members = value.as_table_mut().map(std::mem::take).unwrap_or_default();
        self.entries.push(Entry { name: name.clone(), value, origin: origin.clone() });
        for (key, member) in members {
            self.add_override(format!("{name}.{key}"), member, origin);
        }
    }
}

/// Sets a dotted name.
pub(super) fn insert(table: &mut Table, name: &str, value: Value) {
    let Some((section, rest)) = name.split_once('.') else { return drop(table.insert(name.into(), value)) };
    match table.entry(section).or_insert_with(|| Table::new().into()).as_table_mut() {
        Some(section) => insert(section, rest, value),
        // A quoted name with a dot in it, which is no key and is refused as such.
        None => drop(table.insert(name.into(), value)),
    }
}
