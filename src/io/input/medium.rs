//! The matter in the box: χ, ε and B.

use super::field::OpenField;
use crate::Grid;
use crate::error::{Error, Result};
use crate::io::config::Config;
use crate::io::layout::Layout;
use crate::matter::sphere::Sphere;
use crate::matter::{Optics, Quantity, planck};
use decomposition::Block;

pub(super) enum Matter {
    Sphere(Sphere),
    Fields { fields: Vec<(Quantity, OpenField)>, wavelength: Option<f64> },
}

impl Matter {
    pub fn open(config: &Config) -> Result<Self> {
        if let Some(sphere) = config.sphere {
            return Ok(Self::Sphere(sphere));
        }
        let fields =
            config.medium.fields().map(|(quantity, field)| Ok((quantity, OpenField::open(quantity, field, config)?)));
        Ok(Self::Fields { fields: fields.collect::<Result<_>>()?, wavelength: config.wavelength() })
    }

    pub fn fields(&self) -> Vec<&OpenField> {
        if let Self::Fields { fields, .. } = self {
            fields.iter().map(|(_, field)| field).collect()
        } else {
            Vec::new()
        }
    }

    pub fn load(&self, grid: &Grid, layout: Layout, block: Block) -> Result<Optics> {
        match self {
            Self::Sphere(sphere) => {
                let optics = sphere.optics(grid, block);
                let refuse = |fault| Error::Input(format!("model.sphere is too extreme: {fault}"));
                Quantity::Extinction.check(&optics.extinction, block).map_err(refuse)?;
                Quantity::Planck.check(&optics.planck, block).map_err(refuse)?;
                Ok(optics)
            }
            Self::Fields { fields, wavelength } => {
                let [mut extinction, mut epsilon, mut emission] = [(); 3].map(|()| Vec::new());
                // The config lists the first of each pair before the second.
                for (quantity, field) in fields {
                    let mut values = field.read(layout, block)?;
                    match quantity {
                        Quantity::Extinction | Quantity::Density | Quantity::Absorption => extinction = values,
                        Quantity::Opacity => {
                            extinction.iter_mut().zip(values).for_each(|(density, opacity)| *density *= opacity)
                        }
                        Quantity::Scattering => {
                            extinction
                                .iter_mut()
                                .zip(&mut values)
                                .for_each(|(a, b)| (*a, *b) = total_and_share(*a, *b));
                            epsilon = values;
                        }
                        Quantity::Epsilon => epsilon = values,
                        Quantity::Temperature => {
                            let wavelength = wavelength.expect("a checked config has one with its temperature");
                            emission = values.into_iter().map(|temperature| planck(wavelength, temperature)).collect();
                        }
                        _ => emission = values,
                    }
                }
                Quantity::Extinction
                    .check(&extinction, block)
                    .map_err(|fault| Error::Input(format!("model: {fault}")))?;
                Ok(Optics { extinction, epsilon, planck: emission })
            }
        }
    }
}

/// χ and ε from the coefficients of absorption and scattering. In vacuum ε does not matter.
fn total_and_share(absorption: f64, scattering: f64) -> (f64, f64) {
    let total = absorption + scattering;
    (total, if total > 0.0 { absorption / total } else { 1.0 })
}
