//! Replacing a set of files in a folder as one, while leaving its other files alone.
//!
//! New files grow in a hidden subfolder of the run's own. Renaming that commits them; they then move into place, the
//! marker file last. A run killed before the commit changes nothing. One killed after it leaves no marker, and
//! the next claim finishes the move.

use super::lock::Lock;
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::Duration;
use sysinfo::{Pid, ProcessesToUpdate, System};

const GROWING: &str = ".voxrad-growing";
const COMMITTED: &str = ".voxrad-committed";
/// The ending of an empty file that stands for the removal of its namesake.
const REMOVAL: &str = ".remove";
/// No job runs for this long.
const LONGEST_RUN: Duration = Duration::from_secs(60 * 24 * 3600);

pub(super) struct Staging {
    folder: PathBuf,
    /// The subfolder in which the files are written before the commit.
    pub name: String,
    /// The file whose presence says that the set is whole.
    marker: &'static str,
    _lock: Lock,
}

impl Staging {
    pub fn claim(folder: &Path, marker: &'static str) -> io::Result<Self> {
        if folder.exists() && !folder.is_dir() {
            return Err(io::Error::other("it is a file"));
        }
        fs::create_dir_all(folder)?;
        let name = format!("{}{}-{:x}", on_this_node(), std::process::id(), RandomState::new().hash_one(0));
        let staging = Self { folder: folder.into(), name, marker, _lock: Lock::take(folder)? };
        if folder.join(COMMITTED).exists() {
            staging.move_into_place()?;
        }
        for entry in fs::read_dir(folder)?.flatten().filter(is_abandoned) {
            allow_missing(fs::remove_dir_all(entry.path()))?;
        }
        fs::create_dir(staging.growing())?;
        Ok(staging)
    }

    pub fn growing(&self) -> PathBuf {
        self.folder.join(&self.name)
    }

    /// Makes the commit remove any earlier file of this name.
    pub fn remove(&self, name: &str) -> io::Result<()> {
        File::create(self.growing().join(format!("{name}{REMOVAL}"))).map(drop)
    }

    pub fn commit(&self) -> io::Result<()> {
        fs::rename(self.growing(), self.folder.join(COMMITTED))?;
        self.move_into_place()
    }

    fn move_into_place(&self) -> io::Result<()> {
        let committed = self.folder.join(COMMITTED);
        let mut names =
            fs::read_dir(&committed)?.map(|entry| Ok(entry?.file_name())).collect::<io::Result<Vec<_>>>()?;
        names.sort_by_key(|name| name == self.marker);
        // With nothing left to move, the marker in place is already the new one.
        if !names.is_empty() {
            allow_missing(fs::remove_file(self.folder.join(self.marker)))?;
        }
        for name in names {
            match name.to_str().and_then(|name| name.strip_suffix(REMOVAL)) {
                Some(stale) => {
                    allow_missing(fs::remove_file(self.folder.join(stale)))?;
                    fs::remove_file(committed.join(&name))?;
                }
                None => fs::rename(committed.join(&name), self.folder.join(&name))?,
            }
        }
        fs::remove_dir(committed)
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(self.growing());
    }
}

/// How the names of this node's subfolders begin. The process follows.
fn on_this_node() -> String {
    format!("{GROWING}-{}-", System::host_name().unwrap_or_default())
}

/// Whether this is the subfolder of a run that has surely died. The lock is no proof, as it may not reach all nodes.
fn is_abandoned(entry: &fs::DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy().into_owned();
    let process = name.strip_prefix(&on_this_node()).and_then(|rest| rest.rsplit_once('-')?.0.parse::<Pid>().ok());
    let has_ended = |process| System::new().refresh_processes(ProcessesToUpdate::Some(&[process]), true) == 0;
    let age = entry.metadata().and_then(|about| about.modified()).ok().and_then(|time| time.elapsed().ok());
    name == GROWING || process.is_some_and(has_ended) || name.starts_with(GROWING) && age > Some(LONGEST_RUN)
}

pub(super) fn allow_missing(outcome: io::Result<()>) -> io::Result<()> {
    outcome.or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_interrupted_move_is_finished_by_the_next_claim() {
        let names = ["a", "b", "marker"];
        for moved in 0..=names.len() {
            let temporary = tempfile::tempdir().unwrap();
            let folder = temporary.path();
            fs::create_dir(folder.join(COMMITTED)).unwrap();
            for (index, name) in names.iter().enumerate() {
                fs::write(folder.join(name), "old").unwrap();
                fs::write(folder.join(if index < moved { "" } else { COMMITTED }).join(name), "new").unwrap();
            }
            drop(Staging::claim(folder, "marker").unwrap());
            assert_eq!(names.map(|name| fs::read_to_string(folder.join(name)).unwrap()), ["new"; 3]);
            assert_eq!(fs::read_dir(folder).unwrap().count(), 3);
        }
    }
}
