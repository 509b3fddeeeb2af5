//! All that only imagines other ranks: one rank's real work, and a model of what the rest would add to its time.

mod graph;
mod rehearse;
mod replay;
mod stand_in;
#[cfg(test)]
mod tests;

pub use replay::Network;
pub use stand_in::{Delays, Rehearsal};

pub(crate) use rehearse::run as rehearse;
pub(crate) use stand_in::StandIn;
