//! Choosing one of several arrays in a file.

use std::fmt::{self, Display};
use std::io;

/// One of several things in a file.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Choice {
    Number(usize),
    Name(String),
}

impl Display for Choice {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => write!(formatter, "{number}"),
            Self::Name(name) => write!(formatter, "{name:?}"),
        }
    }
}

/// An array that a file lists.
pub(super) struct Listed {
    pub name: String,
    /// Whether it is meant by default only if there is no other, as a coordinate is.
    pub is_minor: bool,
}

impl Listed {
    pub fn major(name: String) -> Self {
        Self { name, is_minor: false }
    }
}

/// Opens the dataset that is `given`, or else the only one. Not all links are listed, so a name is tried in any case.
pub(super) fn open_dataset<T>(
    given: Option<&str>,
    listed: &[Listed],
    open: impl Fn(&str) -> io::Result<T>,
) -> io::Result<T> {
    let major: Vec<&Listed> = listed.iter().filter(|array| !array.is_minor || listed.len() == 1).collect();
    let name = given.or(major.first().filter(|_| major.len() == 1).map(|array| array.name.as_str()));
    match name.map(open) {
        Some(Err(cause)) if cause.kind() != io::ErrorKind::NotFound => Err(cause),
        Some(Ok(array)) => Ok(array),
        _ => Err(no_single(
            "dataset",
            name.map(|name| format!("{name:?}")),
            listed.iter().map(|array| format!("{:?}", array.name)).collect(),
        )),
    }
}

/// The error for an `option` whose value, if any, does not single out one of the `candidates`.
pub(super) fn no_single(option: &str, given: Option<String>, mut candidates: Vec<String>) -> io::Error {
    const MOST_LISTED: usize = 20;
    if candidates.len() > MOST_LISTED {
        candidates.splice(MOST_LISTED.., ["…".into()]);
    }
    let listed = candidates.join(", ");
    io::Error::other(match given {
        _ if candidates.is_empty() => "it holds no array".into(),
        Some(given) => format!("there is no {option} {given}, or more than one; choose from {listed}"),
        None => format!("it holds several arrays; write {{ file = …, {option} = … }} with one of {listed}"),
    })
}
