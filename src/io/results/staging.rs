//! Replacing a set of files in a folder as one, while leaving its other files alone.
//!
//! New files grow in a hidden subfolder. Renaming that subfolder commits them; they then move into place, the
//! marker file last. A run killed before the commit changes nothing. One killed after it leaves no marker, and
//! the next claim finishes the move.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

const GROWING: &str = ".voxrad-growing";
const COMMITTED: &str = ".voxrad-committed";
/// The ending of an empty file that stands for the removal of its namesake.
const REMOVAL: &str = ".remove";

/// Where a file of this name is written before the commit.
pub(super) fn path(folder: &Path, name: &str) -> PathBuf {
    folder.join(GROWING).join(name)
}

pub(super) struct Staging {
    folder: PathBuf,
    /// The file whose presence says that the set is whole.
    marker: &'static str,
    _lock: Option<File>,
}

impl Staging {
    pub fn claim(folder: &Path, marker: &'static str) -> io::Result<Self> {
        if folder.exists() && !folder.is_dir() {
            return Err(io::Error::other("it is a file"));
        }
        fs::create_dir_all(folder)?;
        let staging = Self { folder: folder.into(), marker, _lock: lock(folder)? };
        if folder.join(COMMITTED).exists() {
            staging.move_into_place()?;
        }
        allow_missing(fs::remove_dir_all(folder.join(GROWING)))?;
        fs::create_dir(folder.join(GROWING))?;
        Ok(staging)
    }

    /// Makes the commit remove any earlier file of this name.
    pub fn remove(&self, name: &str) -> io::Result<()> {
        File::create(path(&self.folder, &format!("{name}{REMOVAL}"))).map(drop)
    }

    pub fn commit(&self) -> io::Result<()> {
        fs::rename(self.folder.join(GROWING), self.folder.join(COMMITTED))?;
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
        // Whatever stays behind is removed by the next claim.
        let _ = fs::remove_dir_all(self.folder.join(GROWING));
    }
}

/// Keeps a second run out. Some cluster file systems have no locks; runs there go ahead without one.
fn lock(folder: &Path) -> io::Result<Option<File>> {
    let Ok(handle) = File::open(folder) else { return Ok(None) };
    match handle.try_lock() {
        Ok(()) => Ok(Some(handle)),
        Err(TryLockError::WouldBlock) => Err(io::Error::other("another run is writing there")),
        Err(TryLockError::Error(_)) => Ok(None),
    }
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
