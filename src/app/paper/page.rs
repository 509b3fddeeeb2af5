//! The figures and tables as files, and the HTML page that shows them.

use super::{Experiment, Grids, Options, Section, Size};
use crate::app::plot::{Format, csv_line};
use crate::error::{Error, Result};
use crate::io::replace::Replacement;
use std::path::Path;

pub(super) const INDEX: &str = "index.html";
const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>Hauschildt &amp; Baron (2006), reproduced by voxrad</title>
<style>
body { font: 16px/1.5 sans-serif; max-width: 75rem; margin: 2rem auto; padding: 0 1rem; color: #191919; background: white }
p { max-width: 50rem } img { max-width: 100% } figure { margin: 1.5rem 0 } h2 { margin-top: 3rem }
table { border-collapse: collapse } th, td { padding: .2rem .7rem; border-bottom: 1px solid #ddd; text-align: left }
.note { border-left: 4px solid #d55e00; padding-left: .7rem }
</style>
<h1>Hauschildt &amp; Baron (2006), reproduced by voxrad</h1>
"#;

/// Writes the section's files, and returns its part of the page.
pub(super) fn write_section(folder: &Path, experiment: &Experiment, section: &Section) -> Result<String> {
    let Experiment { name, title, description, .. } = experiment;
    let mut html = format!("<h2 id=\"{name}\">{}</h2>\n<p>{}</p>\n", escape(title), escape(description));
    html.extend(section.notes.iter().map(|note| format!("<p class=\"note\">{}</p>\n", escape(note))));
    for (part, figure) in &section.figures {
        let stem = format!("{name}-{part}");
        write(folder, &format!("{stem}.png"), figure.encode(Format::Png))?;
        write(folder, &format!("{stem}.csv"), Ok(figure.csv().into()))?;
        html += &format!(
            "<figure><a href=\"{stem}.png\"><img src=\"{stem}.png\" alt=\"{}\"></a>\n\
             <figcaption><a href=\"{stem}.csv\">{stem}.csv</a></figcaption></figure>\n",
            escape(figure.title())
        );
    }
    if section.table.len() > 1 {
        let csv: String = section.table.iter().map(|row| csv_line(row)).collect();
        write(folder, &format!("{name}.csv"), Ok(csv.into()))?;
        html += &format!("{}<p><a href=\"{name}.csv\">{name}.csv</a></p>\n", table(&section.table));
    }
    Ok(html)
}

pub(super) fn write_index(options: &Options, sections: &[String], expected: usize) -> Result<()> {
    let (size, done) = (options.size, sections.len());
    let Grids { sides: [small, medium, large], angles: [few, more, many], .. } = size.grids();
    let mut html = format!(
        "<p>The test sphere with the {} profile, solved by voxrad {} on {small}³, {medium}³ and {large}³ voxels \
         with {few}², {more}² and {many}² angles. {} Unless a figure says otherwise, the methods are the paper's: \
         long characteristics, a 27-point Λ* and Ng acceleration. Intensities are in erg s⁻¹ cm⁻² cm⁻¹ sr⁻¹, and R \
         is the sphere's outer radius.</p>\n",
        escape(&options.profile),
        env!("CARGO_PKG_VERSION"),
        if size == Size::Full { "These are the paper's grids." } else { "The paper's grids are finer." }
    );
    if done < expected {
        html += &format!("<p class=\"note\">Only {done} of {expected} experiments have finished.</p>\n");
    }
    write(&options.out, INDEX, Ok(format!("{HEAD}{html}{}</html>\n", sections.concat()).into()))
}

fn write(folder: &Path, name: &str, contents: std::io::Result<Vec<u8>>) -> Result<()> {
    let path = folder.join(name);
    let written = contents.and_then(|contents| Replacement::begin(&path)?.commit(&contents));
    written.map_err(|cause| Error::Failure(format!("cannot write {}: {cause}", path.display())))
}

fn table(rows: &[Vec<String>]) -> String {
    let row = |(index, cells): (usize, &Vec<String>)| {
        let tag = if index == 0 { "th" } else { "td" };
        let cells: String = cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect();
        format!("<tr>{cells}</tr>\n")
    };
    format!("<table>\n{}</table>\n", rows.iter().enumerate().map(row).collect::<String>())
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
