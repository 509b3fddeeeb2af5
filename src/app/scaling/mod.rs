//! Speed-up and efficiency from the finished runs of a scaling study, and forecasts for larger jobs.

mod figure;
mod forecast;
mod study;
mod table;
mod timing;

pub(crate) use figure::figure;
pub(crate) use forecast::Forecast;
pub(crate) use study::Study;
pub(crate) use table::{csv, text};
pub(crate) use timing::collect;
