//! Writing a single file so that it is never seen half written.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A file on its way to a path. Unless it is committed, the path keeps what it held.
pub(crate) struct Replacement {
    target: PathBuf,
    growing: PathBuf,
    file: File,
}

impl Replacement {
    /// Fails at once where the file could not be written.
    pub fn begin(target: &Path) -> io::Result<Self> {
        if target.is_dir() {
            return Err(io::Error::other("it is a folder"));
        }
        let name = target.file_name().unwrap_or_default().to_string_lossy();
        let growing = target.with_file_name(format!(".{name}.{}.growing", std::process::id()));
        Ok(Self { target: target.into(), file: File::create(&growing)?, growing })
    }

    pub fn commit(mut self, contents: &[u8]) -> io::Result<()> {
        self.file.write_all(contents)?;
        self.file.sync_all()?;
        fs::rename(&self.growing, &self.target)
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.growing);
    }
}
