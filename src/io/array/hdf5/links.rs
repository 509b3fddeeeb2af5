//! Opening HDF5 files, and following their links into others.

use rust_hdf5::{H5File, H5Group, Hdf5Error, LinkClass};
use std::io;
use std::path::{Path, PathBuf};

/// The most links on the way to a dataset, as in the HDF5 library.
const MOST_LINKS: usize = 16;
/// Groups that are searched for links. They may form a cycle.
const MOST_GROUPS: usize = 1000;

pub(super) fn failure(cause: Hdf5Error) -> io::Error {
    io::Error::other(format!("it cannot be read as HDF5: {cause}"))
}

/// Locks fail on many cluster file systems, and a reader needs none.
pub(super) fn file(path: &Path) -> io::Result<H5File> {
    H5File::options().no_locking().open(path).map_err(failure)
}

/// Without the leading slash.
pub(super) fn own_datasets(file: &H5File) -> Vec<String> {
    file.dataset_names().iter().map(|name| name.trim_start_matches('/').into()).collect()
}

/// The file that holds what a name stands for, and its name there.
pub(super) fn follow(path: &Path, name: &str) -> io::Result<(PathBuf, String)> {
    let (mut path, mut name) = (path.to_owned(), name.to_owned());
    for _ in 0..=MOST_LINKS {
        let root = file(&path)?.root_group();
        let parts: Vec<&str> = name.split('/').filter(|part| !["", "."].contains(part)).collect();
        let link = (1..=parts.len()).find_map(|count| match root.link_class(&parts[..count].join("/")).ok()? {
            LinkClass::Soft { path: target } if target.starts_with('/') => Some((None, target, count)),
            LinkClass::Soft { path: target } => {
                Some((None, format!("{}/{target}", parts[..count - 1].join("/")), count))
            }
            LinkClass::External { file, path: target } => Some((Some(file), target, count)),
            _ => None,
        });
        let Some((other, target, count)) = link else { return Ok((path, parts.join("/"))) };
        if let Some(other) = other {
            path = beside(&path, &other)?;
        }
        name = format!("{target}/{}", parts[count..].join("/"));
    }
    Err(io::Error::other(format!("the way to it has more than {MOST_LINKS} links")))
}

/// A linked file is sought from the folder of the one that names it. Files that were moved together are found too.
fn beside(own: &Path, other: &str) -> io::Result<PathBuf> {
    let (folder, other) = (own.parent().unwrap_or(own), Path::new(other));
    let places = [folder.join(other), folder.join(other.file_name().unwrap_or_default())];
    let refusal = || io::Error::other(format!("it links to the file {}, which is missing", places[0].display()));
    places.iter().find(|place| place.is_file()).cloned().ok_or_else(refusal)
}

/// The names under which a file offers the datasets of others. A broken link counts as one.
pub(super) fn external_datasets(path: &Path, own: &H5File) -> Vec<String> {
    let (mut groups, mut links): (Vec<H5Group>, Vec<String>) = (vec![own.root_group()], Vec::new());
    for _ in 0..MOST_GROUPS {
        let Some(group) = groups.pop() else { break };
        for name in group.link_names().unwrap_or_default() {
            match group.link_class(&name) {
                Ok(LinkClass::External { .. }) => links.push(format!("{}/{name}", group.name().trim_end_matches('/'))),
                Ok(LinkClass::Hard) => groups.extend(group.group(&name)),
                _ => {}
            }
        }
    }
    let members = |link: &str| {
        let (path, target) = follow(path, link).ok()?;
        let within = |name: &String| match Path::new(name).strip_prefix(&target).ok()?.to_str()? {
            "" => Some(link.into()),
            rest => Some(format!("{link}/{rest}")),
        };
        Some(own_datasets(&file(&path).ok()?).iter().filter_map(within).collect())
    };
    links.into_iter().flat_map(|link| members(&link).unwrap_or_else(|| vec![link])).collect()
}
