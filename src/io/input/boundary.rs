//! The light that the config lets into the box.

use super::field::OpenField;
use crate::error::Result;
use crate::io::config::{Condition, Config, Field};
use crate::io::layout::Layout;
use crate::matter::Quantity;
use crate::mesh::{Boundary, Inflow};
use decomposition::{Block, Face};

/// A boundary whose maps are open but not read.
pub(super) struct OpenBoundary {
    /// Its maps are empty.
    pub outline: Boundary,
    pub maps: Vec<(Face, OpenField)>,
}

impl OpenBoundary {
    pub fn open(config: &Config) -> Result<Self> {
        let (mut outline, mut maps) = (Boundary { beam: config.boundary.beam(), ..Boundary::default() }, Vec::new());
        for face in Face::all() {
            let (key, keys) = config.boundary.of(face);
            outline.inflows[face.index()] = match &keys.intensity {
                Some(Field::Uniform(intensity)) => Inflow::Uniform(*intensity),
                Some(map) => {
                    let (spans, key) = ([0, 1, 2].map(|axis| axis != face.axis), format!("{key}.intensity"));
                    maps.push((face, OpenField::spanning(spans, key, Quantity::Intensity, map, config)?));
                    Inflow::Map(Vec::new())
                }
                None if keys.condition == Some(Condition::Diffusion) => Inflow::Diffusion,
                None => Inflow::Dark,
            };
        }
        Ok(Self { outline, maps })
    }

    /// Reads the block's footprint of each map.
    pub fn load(&self, layout: Layout, block: Block) -> Result<Boundary> {
        let mut boundary = self.outline.clone();
        for (face, map) in &self.maps {
            let mut footprint = block;
            footprint.start[face.axis] = if face.upper { layout.refined().cells[face.axis] - 1 } else { 0 };
            footprint.cells[face.axis] = 1;
            boundary.inflows[face.index()] = Inflow::Map(map.read(layout, footprint)?);
        }
        Ok(boundary)
    }
}
