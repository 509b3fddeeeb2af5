//! Checkpoints of version 1. Their layout is the present one, but they belong to other equations.
//!
//! Their J is a good start, and their history still counts. The given part of J, the accelerator's past steps and
//! the repairs of the slopes would all lead to the old answer, so they are left unread.

use super::encoding;
use crate::snapshot::Progress;
use std::io;

/// The keys of `[angles]` and `[solver]` that came later.
pub(super) const LATER_KEYS: [&str; 1] = ["angles.max_unscattered"];

/// The progress began with the change, error estimate, sweeps and seconds of each iteration.
pub(super) fn progress(bytes: &[u8]) -> io::Result<Progress> {
    let (history, _): (Vec<[f64; 4]>, _) = encoding::decode_start(bytes)?;
    Ok(Progress { history, solver: None })
}
