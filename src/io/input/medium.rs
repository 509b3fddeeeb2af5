//! The matter in the box, from the config's fields or the test sphere.

use super::field::OpenField;
use crate::Grid;
use crate::error::{Error, Result};
use crate::io::config::Config;
use crate::io::layout::Layout;
use crate::matter::sphere::Sphere;
use crate::matter::{Matter, Optics, Quantity};
use decomposition::Block;

pub(super) struct OpenMatter {
    pub sphere: Option<Sphere>,
    pub fields: Vec<OpenField>,
    wavelength: Option<f64>,
}

impl OpenMatter {
    pub fn open(config: &Config) -> Result<Self> {
        let fields = config
            .medium
            .fields()
            .chain(config.lines.fields())
            .map(|(quantity, field)| OpenField::open(quantity, field, config));
        Ok(Self { sphere: config.sphere, fields: fields.collect::<Result<_>>()?, wavelength: config.wavelength() })
    }

    pub fn matter(&self, layout: Layout, block: Block) -> Result<Matter> {
        let fields = self.fields.iter().map(|field| Ok((field.quantity, field.read(layout, block)?)));
        fields.collect::<Result<_>>().map(Matter)
    }

    pub fn optics(&self, matter: &Matter, grid: &Grid, block: Block) -> Result<Optics> {
        let optics = self.sphere.map_or_else(|| matter.optics(self.wavelength), |sphere| sphere.optics(grid, block));
        let subject = if self.sphere.is_some() { "model.sphere is too extreme" } else { "model" };
        let refuse = |fault| Error::Input(format!("{subject}: {fault}"));
        Quantity::Extinction.check(&optics.extinction, block).map_err(refuse)?;
        self.sphere.map_or(Ok(()), |_| Quantity::Planck.check(&optics.planck, block)).map_err(refuse)?;
        Ok(optics)
    }
}
