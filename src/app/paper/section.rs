//! What an experiment hands back.

use crate::app::plot::Figure;

#[derive(Default)]
pub(super) struct Section {
    /// Each with the name of its files.
    pub figures: Vec<(String, Figure)>,
    /// The first row names the columns.
    pub table: Vec<Vec<String>>,
    /// What could not be done, and why.
    pub notes: Vec<String>,
}

impl Section {
    pub fn with_columns(columns: &[&str]) -> Self {
        Self { table: vec![columns.iter().map(|&column| column.into()).collect()], ..Self::default() }
    }

    pub fn show(&mut self, name: &str, figure: Figure) {
        self.figures.push((name.into(), figure));
    }
}
