//! Speed-up and efficiency from the finished runs of a scaling study.

mod figure;
mod study;
mod table;
mod timing;

pub(crate) use figure::figure;
pub(crate) use study::Study;
pub(crate) use table::{csv, text};
pub(crate) use timing::collect;
