//! Keeping a second run out of a folder, on any node.
//!
//! NFS and Lustre pass `fcntl` locks on regular files to their servers, but keep `flock` on a folder to one node.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

/// In a subfolder, so that a killed run leaves no file among the results.
const NAME: &str = ".voxrad-lock/file";

pub(super) struct Lock {
    path: PathBuf,
    _file: File,
}

impl Lock {
    /// Some cluster file systems have no locks; runs there go ahead without one.
    pub fn take(folder: &Path) -> io::Result<Self> {
        let path = folder.join(NAME);
        loop {
            fs::create_dir_all(path.with_file_name(""))?;
            let file = match File::options().write(true).create(true).truncate(false).open(&path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
                opened => opened?,
            };
            if is_held(&file) {
                return Err(io::Error::other("another run is writing there"));
            }
            // The last holder may have removed this file since it was opened.
            if is_at(&file, &path)? {
                return Ok(Self { path, _file: file });
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path).and_then(|()| fs::remove_dir(self.path.with_file_name("")));
    }
}

/// Tries for the lock, and returns whether another has it.
#[cfg(unix)]
fn is_held(file: &File) -> bool {
    use nix::errno::Errno;
    use nix::fcntl::{FcntlArg, fcntl};
    use nix::libc::{F_WRLCK, flock};
    // SAFETY: the struct holds only integers. Zeros stand for the whole file.
    let whole = flock { l_type: F_WRLCK as _, ..unsafe { std::mem::zeroed() } };
    // This kind belongs to the open file, so it also keeps apart two runs in one process.
    #[cfg(target_os = "linux")]
    let request = FcntlArg::F_OFD_SETLK(&whole);
    #[cfg(not(target_os = "linux"))]
    let request = FcntlArg::F_SETLK(&whole);
    matches!(fcntl(file, request), Err(Errno::EAGAIN | Errno::EACCES))
}

#[cfg(not(unix))]
fn is_held(file: &File) -> bool {
    matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock))
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> io::Result<bool> {
    use std::os::unix::fs::MetadataExt;
    let own = file.metadata()?.ino();
    Ok(fs::metadata(path).is_ok_and(|there| there.ino() == own))
}

#[cfg(not(unix))]
fn is_at(_: &File, path: &Path) -> io::Result<bool> {
    Ok(path.exists())
}
