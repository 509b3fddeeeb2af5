//! Checkpoints of earlier versions. Their layout is the present one, but they belong to other equations.
//!
//! Their J is a good start, and their history still counts. The given part of J, the accelerator's past steps and
//! the repairs of the slopes would all lead to the old answer, so they are left unread.

use super::encoding;
use crate::snapshot::Progress;
use std::io;

/// The keys of `[angles]` and `[solver]` that came later, each with the first version that has it.
const LATER_KEYS: [(&str, u64); 2] = [("angles.max_unscattered", 2), ("solver.paths", 3)];

pub(super) fn lacks_key(version: u64, key: &str) -> bool {
    LATER_KEYS.iter().any(|&(later, first)| later == key && version < first)
}

/// The change, error estimate, sweeps and seconds of each iteration came first, or after whether it is spare.
pub(super) fn progress(version: u64, bytes: &[u8]) -> io::Result<Progress> {
    let history = match version {
        1 => encoding::decode_start::<Vec<[f64; 4]>>(bytes)?.0,
        _ => encoding::decode::<(bool, Progress)>(bytes)?.1.history,
    };
    Ok(Progress { history, solver: None })
}
