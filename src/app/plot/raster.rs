//! Values on an even grid of cells in a plane.

pub(crate) struct Raster {
    /// Columns and rows.
    pub cells: [usize; 2],
    /// The outer edges along x and along y.
    pub extent: [[f64; 2]; 2],
    /// Row by row, from the bottom.
    pub values: Vec<f64>,
}

impl Raster {
    pub(super) fn at(&self, [column, row]: [usize; 2]) -> f64 {
        self.values[row * self.cells[0] + column]
    }

    /// Each square of four neighbouring cells, anticlockwise from the bottom left one; row by row, from the bottom.
    pub(super) fn squares(&self) -> impl DoubleEndedIterator<Item = [[usize; 2]; 4]> {
        let square = |column, row| [[column - 1, row - 1], [column, row - 1], [column, row], [column - 1, row]];
        (1..self.cells[1]).flat_map(move |row| (1..self.cells[0]).map(move |column| square(column, row)))
    }

    /// The share of the extent that lies before a position, given in cells from the first cell's centre.
    pub(super) fn fractions(&self, position: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|side| (position[side] + 0.5) / self.cells[side] as f64)
    }

    /// x, y and the value of each cell.
    pub(super) fn rows(&self) -> Vec<[String; 3]> {
        let row = |(index, value): (usize, &f64)| {
            let fractions = self.fractions([index % self.cells[0], index / self.cells[0]].map(|cell| cell as f64));
            let [x, y] = [0, 1].map(|side| {
                let [low, high] = self.extent[side];
                // Rounding to the raster's own precision keeps whole coordinates whole.
                let share = ((low / (high - low) + fractions[side]) * 1e12).round() / 1e12;
                (share * (high - low)) as f32
            });
            [x.to_string(), y.to_string(), format!("{value:e}")]
        };
        self.values.iter().enumerate().map(row).collect()
    }
}
