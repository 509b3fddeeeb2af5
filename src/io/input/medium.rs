//! The matter in the box: χ, ε and B.

use super::field::OpenField;
use crate::error::{Error, Result};
use crate::io::config::Config;
use crate::io::layout::Layout;
use crate::model::sphere::Sphere;
use crate::model::{Quantity, planck};
use crate::{Grid, Model};
use decomposition::Domain;

pub(super) enum Medium {
    Sphere(Sphere),
    /// With a wavelength, the third field is the temperature.
    Fields {
        fields: Box<[OpenField; 3]>,
        wavelength: Option<f64>,
    },
}

impl Medium {
    pub fn open(config: &Config) -> Result<Self> {
        if let Some(sphere) = config.sphere {
            return Ok(Self::Sphere(sphere));
        }
        let [extinction, epsilon, emission] = config.fields().map(|(quantity, field)| {
            OpenField::open(quantity, field.expect("a checked config has a sphere or all fields"), config.axes)
        });
        let wavelength = config.wavelength.filter(|_| config.temperature.is_some());
        Ok(Self::Fields { fields: Box::new([extinction?, epsilon?, emission?]), wavelength })
    }

    pub fn fields(&self) -> &[OpenField] {
        if let Self::Fields { fields, .. } = self { &fields[..] } else { &[] }
    }

    pub fn load(&self, grid: Grid, layout: Layout, domain: Domain) -> Result<Model> {
        let block = domain.block();
        match self {
            Self::Sphere(sphere) => {
                let model = sphere.model(grid, domain);
                let refuse = |fault| Error::Input(format!("model.sphere is too extreme: {fault}"));
                Quantity::Extinction.check(&model.extinction, block).map_err(refuse)?;
                Quantity::Planck.check(&model.planck, block).map_err(refuse)?;
                Ok(model)
            }
            Self::Fields { fields, wavelength } => {
                let [extinction, epsilon, emission] = fields.each_ref().map(|field| field.read(layout, block));
                let mut model = Model::of_block(grid, domain, [extinction?, epsilon?, emission?]);
                if let Some(wavelength) = *wavelength {
                    model.planck.iter_mut().for_each(|value| *value = planck(wavelength, *value));
                }
                Ok(model)
            }
        }
    }
}
