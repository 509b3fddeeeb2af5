//! The header of astropy's ECSV tables (APE 6), which is YAML in comments.

use super::heading::Heading;
use std::io;
use yaml_rust2::parser::{Event, Parser};

const MOST_BYTES: usize = 1 << 20;

/// The columns' headings; `None` if the text is no ECSV.
pub(super) fn headings(text: &str) -> io::Result<Option<Vec<Heading>>> {
    let mut lines = text.lines().filter(|line| !line.trim().is_empty()).map_while(|line| line.strip_prefix('#'));
    if !lines.next().is_some_and(|first| first.trim_start().starts_with("%ECSV")) {
        return Ok(None);
    }
    let lines = lines.filter(|line| !line.starts_with('#')).map(|line| line.strip_prefix(' ').unwrap_or(line));
    let yaml = lines.collect::<Vec<_>>().join("\n");
    if yaml.len() > MOST_BYTES {
        return Err(io::Error::other("its ECSV header is over 1 MiB long"));
    }
    columns(&yaml).map(Some).map_err(|cause| io::Error::other(format!("its ECSV header is damaged: {cause}")))
}

/// The maps in the list `datatype`. Events are read, and no tree is built, so an alias cannot multiply the text.
fn columns(yaml: &str) -> Result<Vec<Heading>, yaml_rust2::ScanError> {
    let (mut parser, mut columns) = (Parser::new_from_str(yaml), Vec::new());
    // For each open map or list, the key that awaits its value. Lists have none.
    let mut open: Vec<Option<Option<String>>> = Vec::new();
    loop {
        let is_in_list = matches!(&open[..], [Some(Some(key)), None, ..] if key == "datatype");
        let text = match parser.next_token()?.0 {
            Event::StreamEnd => return Ok(columns),
            Event::MappingStart(..) => {
                columns.extend((is_in_list && open.len() == 2).then(Heading::default));
                open.push(Some(None));
                continue;
            }
            Event::SequenceStart(..) => {
                open.push(None);
                continue;
            }
            Event::MappingEnd | Event::SequenceEnd => open.pop().map(|_| String::new()).unwrap_or_default(),
            Event::Scalar(text, ..) => text,
            Event::Alias(_) => String::new(),
            _ => continue,
        };
        let column = columns.last_mut().filter(|_| is_in_list && open.len() == 3);
        let Some(Some(awaiting)) = open.last_mut() else { continue };
        match (awaiting.take().as_deref(), column) {
            (None, _) => *awaiting = Some(text),
            (Some("name"), Some(column)) => (column.whole, column.name) = (text.clone(), text),
            (Some("unit"), Some(column)) => column.unit = Some(text),
            _ => {}
        }
    }
}
