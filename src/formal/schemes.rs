//! The integrators that there are.

use super::solver::Scheme;
use super::{feautrier, interpolating};
use crate::Formal;

pub(crate) fn scheme(formal: Formal) -> &'static Scheme {
    match formal {
        Formal::Feautrier => &feautrier::SCHEME,
        Formal::Long => &interpolating::LONG,
        Formal::Short => &interpolating::SHORT,
    }
}
