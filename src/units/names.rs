//! The named units. The astronomical ones are the IAU's of 2012 and 2015.

use super::{Dimension, Unit};

const LENGTH: Dimension = Dimension([1, 0, 0, 0, 0]);
const MASS: Dimension = Dimension([0, 1, 0, 0, 0]);
const TIME: Dimension = Dimension([0, 0, 1, 0, 0]);
const ANGLE: Dimension = Dimension([0, 0, 0, 0, 1]);
const ENERGY: Dimension = Dimension([2, 1, -2, 0, 0]);
const FLUX_DENSITY: Dimension = Dimension([0, 1, -2, 0, 0]);

const AU: f64 = 1.495_978_707e13;
const PARSEC: f64 = AU * 648_000.0 / std::f64::consts::PI;

/// The SI prefixes: their signs, their names, and their powers of ten.
const PREFIXES: [(&[&str], &str, i32); 20] = [
    (&["y"], "yocto", -24),
    (&["z"], "zepto", -21),
    (&["a"], "atto", -18),
    (&["f"], "femto", -15),
    (&["p"], "pico", -12),
    (&["n"], "nano", -9),
    (&["u", "µ", "μ"], "micro", -6),
    (&["m"], "milli", -3),
    (&["c"], "centi", -2),
    (&["d"], "deci", -1),
    (&["da"], "deca", 1),
    (&["h"], "hecto", 2),
    (&["k"], "kilo", 3),
    (&["M"], "mega", 6),
    (&["G"], "giga", 9),
    (&["T"], "tera", 12),
    (&["P"], "peta", 15),
    (&["E"], "exa", 18),
    (&["Z"], "zetta", 21),
    (&["Y"], "yotta", 24),
];

/// Each unit's spellings, the usual one first, with its size.
const UNITS: [(&[&str], f64, Dimension); 35] = [
    (&["cm"], 1.0, LENGTH),
    (&["m", "meter", "metre"], 1e2, LENGTH),
    (&["km"], 1e5, LENGTH),
    (&["Mm"], 1e8, LENGTH),
    (&["mm"], 1e-1, LENGTH),
    (&["um", "µm", "μm", "micron"], 1e-4, LENGTH),
    (&["nm"], 1e-7, LENGTH),
    (&["Angstrom", "AA", "Å", "\u{212b}"], 1e-8, LENGTH),
    (&["au", "AU"], AU, LENGTH),
    (&["pc", "parsec"], PARSEC, LENGTH),
    (&["kpc"], 1e3 * PARSEC, LENGTH),
    (&["Mpc"], 1e6 * PARSEC, LENGTH),
    (&["lyr", "ly"], 9.460_730_472_580_8e17, LENGTH),
    (&["Rsun", "R_sun", "solRad"], 6.957e10, LENGTH),
    (&["Rearth", "R_earth", "earthRad"], 6.3781e8, LENGTH),
    (&["Rjup", "R_jup", "jupiterRad"], 7.1492e9, LENGTH),
    (&["g", "gram"], 1.0, MASS),
    (&["kg"], 1e3, MASS),
    // The nominal GM over the G of CODATA 2018.
    (&["Msun", "M_sun", "solMass"], 1.327_124_4e26 / 6.6743e-8, MASS),
    (&["s", "second", "sec"], 1.0, TIME),
    (&["min", "minute"], 60.0, TIME),
    (&["h", "hour"], 3600.0, TIME),
    (&["Hz", "hertz"], 1.0, Dimension([0, 0, -1, 0, 0])),
    (&["K", "kelvin", "degK", "deg_K", "degree_K", "degrees_K"], 1.0, Dimension([0, 0, 0, 1, 0])),
    (&["erg"], 1.0, ENERGY),
    (&["J", "joule"], 1e7, ENERGY),
    (&["W", "watt"], 1e7, Dimension([2, 1, -3, 0, 0])),
    (&["Lsun", "L_sun", "solLum"], 3.828e33, Dimension([2, 1, -3, 0, 0])),
    (&["Jy", "jansky"], 1e-23, FLUX_DENSITY),
    (&["mJy"], 1e-26, FLUX_DENSITY),
    (&["MJy"], 1e-17, FLUX_DENSITY),
    (&["sr", "steradian"], 1.0, Dimension::NONE),
    (&["percent"], 0.01, Dimension::NONE),
    (&["deg", "degree"], 1.0, ANGLE),
    (&["rad", "radian"], 180.0 / std::f64::consts::PI, ANGLE),
];

fn spelt(is_same: impl Fn(&str) -> bool) -> Vec<(&'static str, Unit)> {
    let found = UNITS.iter().filter(|(spellings, ..)| spellings.iter().copied().any(&is_same));
    found.map(|&(spellings, in_cgs, dimension)| (spellings[0], Unit { in_cgs, dimension })).collect()
}

/// Whether the name is in the table as it is written.
fn is_listed(name: &str) -> bool {
    !spelt(|spelling| spelling == name).is_empty()
}

/// The same, or with milli or kilo before it, or in words.
pub(super) fn is_common(name: &str) -> bool {
    is_listed(name) || name.strip_prefix(['m', 'k']).is_some_and(is_listed) || in_words(name).is_some()
}

/// Letter case counts only where it tells two units apart, and with a prefix.
pub(super) fn named(name: &str) -> Result<Unit, String> {
    let (exactly, loosely) = (spelt(|own| own == name), spelt(|own| own.eq_ignore_ascii_case(name)));
    match (&exactly[..], &loosely[..]) {
        _ if name == "mpc" => Err("mpc could be a slip for Mpc; write that, or 1e-3 pc".into()),
        (&[(_, unit)], _) | (_, &[(_, unit)]) => Ok(unit),
        (_, [one, other]) => Err(format!("{name} could be {} or {}", other.0, one.0)),
        _ => with_sign(name).or_else(|| in_words(&name.to_lowercase())).ok_or_else(|| {
            let listed = UNITS.map(|unit| unit.0[0]).join(", ");
            format!("there is no unit {name:?}; the units are {listed}, with any SI prefix")
        }),
    }
}

fn scaled(unit: Unit, power: i32) -> Unit {
    // Dividing rounds once, where a negative power would round twice.
    let factor = 10f64.powi(power.abs());
    Unit { in_cgs: if power < 0 { unit.in_cgs / factor } else { unit.in_cgs * factor }, ..unit }
}

/// As in "mK". A unit takes only one prefix.
fn with_sign(name: &str) -> Option<Unit> {
    let signs = || PREFIXES.iter().flat_map(|&(signs, _, power)| signs.iter().map(move |sign| (*sign, power)));
    let has_prefix = |name: &str| signs().any(|(sign, _)| name.strip_prefix(sign).is_some_and(is_listed));
    signs().find_map(|(sign, power)| {
        let base = name.strip_prefix(sign).filter(|base| is_listed(base) && !has_prefix(base))?;
        Some(scaled(spelt(|own| own == base).first()?.1, power))
    })
}

/// As in "kilometers". Spellings of up to three letters are signs, not words.
fn in_words(name: &str) -> Option<Unit> {
    let prefixed = PREFIXES.iter().find_map(|&(_, prefix, power)| Some((name.strip_prefix(prefix)?, power)));
    [Some((name, 0)), prefixed].into_iter().flatten().find_map(|(base, power)| {
        let forms = [base, base.strip_suffix('s').unwrap_or(base)];
        let is_same = |own: &str| own.len() > 3 && forms.iter().any(|form| form.eq_ignore_ascii_case(own));
        Some(scaled(spelt(is_same).first()?.1, power))
    })
}
