//! Measures the program's errors against known solutions, and rewrites the tables in `docs/verification.md`
//! and `docs/errors.md`.
//!
//! `cargo bench --bench verify [-- TABLE...]`

mod drawn;
mod estimates;
mod exact;
mod families;
mod heating;
mod kobayashi;
mod monte_carlo;
mod run;
mod scene;
mod slabs;
mod spheres;
mod surfaces;
mod symmetries;
mod unseen;

const VERIFICATION: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/verification.md");
const ERRORS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/errors.md");

/// The rows of a table, without its heading.
type Rows = Vec<Vec<String>>;
type Measurement = fn() -> Rows;

fn main() {
    let tables: [(&str, Measurement); 11] = [
        ("slabs", slabs::rows),
        ("flat", surfaces::flat),
        ("rough", surfaces::rough),
        ("spheres", spheres::rows),
        ("kobayashi", kobayashi::rows),
        ("symmetries", symmetries::rows),
        ("heating", heating::rows),
        ("known", estimates::known),
        ("unseen", estimates::unseen),
        ("monte-carlo", monte_carlo::check::rows),
        ("drawn", drawn::rows),
    ];
    let chosen: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let names = tables.map(|(name, _)| name);
    assert!(chosen.iter().all(|name| names.contains(&name.as_str())), "the tables are {names:?}");
    for (name, measure) in tables.into_iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|c| c == name))
    {
        let rows: String = measure().iter().map(|row| format!("| {} |\n", row.join(" | "))).collect();
        println!("{name}\n{rows}");
        let pages = [VERIFICATION, ERRORS].map(|path| (path, std::fs::read_to_string(path).unwrap()));
        let (path, page) = pages.iter().find(|(_, page)| page.contains(&marker(name))).expect("a page has the table");
        std::fs::write(path, with_rows(page, name, &rows)).unwrap();
    }
}

fn marker(name: &str) -> String {
    format!("<!-- {name} -->")
}

/// Replaces the rows of the table that follows its marker.
fn with_rows(page: &str, name: &str, rows: &str) -> String {
    const RULE_END: &str = "---|\n";
    let marker = page.find(&marker(name)).expect("the page marks each table");
    let start = marker + page[marker..].find(RULE_END).expect("the table has a heading") + RULE_END.len();
    let old: usize = page[start..].split_inclusive('\n').take_while(|line| line.starts_with('|')).map(str::len).sum();
    [&page[..start], rows, &page[start + old..]].concat()
}

/// The relative errors of (value, reference) pairs.
fn errors(pairs: impl IntoIterator<Item = (f64, f64)>) -> Vec<f64> {
    let errors: Vec<_> = pairs.into_iter().map(|(value, reference)| (value / reference - 1.0).abs()).collect();
    assert!(!errors.is_empty() && errors.iter().all(|error| error.is_finite()));
    errors
}

fn worst(pairs: impl IntoIterator<Item = (f64, f64)>) -> String {
    percent(errors(pairs).into_iter().fold(0.0, f64::max))
}

fn rms(pairs: impl IntoIterator<Item = (f64, f64)>) -> String {
    let errors = errors(pairs);
    percent((errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt())
}

/// Two digits. Those of an error near rounding would change from run to run.
fn percent(share: f64) -> String {
    match 100.0 * share {
        0.0..1e-4 => "< 0.0001%".into(),
        value => format!("{value:.*}%", (1.0 - value.log10().floor()).max(0.0) as usize),
    }
}
