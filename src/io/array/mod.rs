//! Arrays of numbers in files, read one block at a time.

mod binary;
mod cf;
mod choice;
mod coding;
mod cube;
mod dimension;
mod element;
mod file;
mod fits;
mod hdf5;
mod held;
mod matlab;
mod netcdf;
pub(crate) mod npy;
mod npz;
mod raw;
mod source;
mod stretch;
mod table;
#[cfg(test)]
mod tests;
mod variable;

pub(crate) use binary::RawFormat;
pub(crate) use choice::Choice;
pub(crate) use cube::{Axes, Cube, Stated};
pub(crate) use file::{ArrayFile, Format};
pub(crate) use held::{Held, HeldArrays};
pub(crate) use source::{Source, slabs};
pub(crate) use variable::Variable;
