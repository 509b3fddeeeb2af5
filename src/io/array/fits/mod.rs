//! Images in FITS files. Their shapes are given as astropy gives them, with NAXIS1 last.

mod headers;
mod tile_table;
mod tiled;

use super::choice::{Choice, no_single};
use super::element::{Element, Kind, unbiased};
use super::{coding::Coding, raw::RawArray, stretch::Stretch, variable::Variable};
use fitsio_pure::hdu::{Hdu, HduInfo};
use fitsio_pure::image::{extract_blank, extract_bscale_bzero};
use headers::{integer, read_headers, text};
use std::{io, path::Path, rc::Rc};
use tiled::Tiled;

/// BITPIX and the axes of an image that has pixels.
fn layout(hdu: &Hdu) -> Option<(i64, &[usize])> {
    match &hdu.info {
        HduInfo::Primary { bitpix, naxes }
        | HduInfo::Image { bitpix, naxes }
        | HduInfo::CompressedImage { zbitpix: bitpix, znaxes: naxes, .. } => {
            Some((*bitpix, &naxes[..])).filter(|_| !naxes.is_empty() && !naxes.contains(&0))
        }
        _ => None,
    }
}

/// A file whose headers have been read.
pub(super) struct Images {
    file: Rc<Stretch>,
    /// Each HDU that holds an image, with its number.
    all: Vec<(usize, Hdu)>,
}

impl Images {
    pub fn read(path: &Path) -> io::Result<Self> {
        let file = Stretch::whole(path)?;
        let all = read_headers(&file)?.into_iter().enumerate().filter(|(_, hdu)| layout(hdu).is_some()).collect();
        Ok(Self { file: file.into(), all })
    }

    pub fn choices(&self) -> impl Iterator<Item = Choice> {
        self.all.iter().map(|&(number, _)| Choice::Number(number))
    }

    pub fn open(&self, choice: Option<&Choice>) -> io::Result<Variable> {
        let (file, hdu) = (self.file.clone(), choose(&self.all, choice)?);
        let ((bitpix, axes), (scale, zero)) = (layout(&hdu).expect("it has pixels"), extract_bscale_bzero(&hdu.cards));
        let (is_biased, unit) = ((bitpix, scale, zero) == (64, 1.0, 2f64.powi(63)), text(&hdu, "BUNIT"));
        let blanks = [extract_blank(&hdu.cards), integer(&hdu, "ZBLANK")].into_iter().flatten().filter(|_| bitpix > 0);
        let coding = Coding {
            scale,
            offset: if is_biased { 0.0 } else { zero },
            undefined: blanks.map(|blank| if is_biased { unbiased(blank) } else { blank as f64 }).collect(),
            ..Coding::default()
        };
        let (element, shape) = (element(bitpix, is_biased)?, axes.iter().rev().copied().collect());
        let mut variable = match hdu.info {
            HduInfo::CompressedImage { .. } => Variable::plain(Tiled::new(file, hdu, is_biased)?),
            _ => Variable::plain(RawArray::new(file, hdu.data_start as u64, shape, element, false)?),
        };
        variable.coding = coding;
        Ok(variable.with_unit(unit))
    }
}

/// The image that is chosen, or else the primary one or the only one.
fn choose(all: &[(usize, Hdu)], choice: Option<&Choice>) -> io::Result<Hdu> {
    let name = |hdu: &Hdu| text(hdu, "EXTNAME").unwrap_or_default();
    let is_meant = |(number, hdu): &&(usize, Hdu)| match choice {
        Some(Choice::Number(wanted)) => number == wanted,
        Some(Choice::Name(wanted)) => {
            name(hdu).eq_ignore_ascii_case(wanted) || (*number == 0 && wanted.eq_ignore_ascii_case("primary"))
        }
        None => *number == 0 || all[0].0 > 0,
    };
    if let [(_, hdu)] = all.iter().filter(is_meant).collect::<Vec<_>>()[..] {
        return Ok(hdu.clone());
    }
    let label = |(number, hdu): &(usize, Hdu)| match name(hdu) {
        name if name.is_empty() => number.to_string(),
        name => format!("{number} ({name:?})"),
    };
    Err(no_single("extension", choice.map(Choice::to_string), all.iter().map(label).collect()))
}

fn element(bitpix: i64, is_biased: bool) -> io::Result<Element> {
    let kind = match bitpix {
        _ if is_biased => Some(Kind::Biased),
        8 => Some(Kind::Unsigned),
        16 | 32 | 64 => Some(Kind::Signed),
        -32 | -64 => Some(Kind::Float),
        _ => None,
    };
    let element = kind.and_then(|kind| Element::new(kind, bitpix.unsigned_abs() as usize / 8, true));
    element.ok_or_else(|| io::Error::other(format!("its BITPIX is {bitpix}, which FITS does not have")))
}
