//! The checkpoint in an output folder. A new one grows beside the old, and replaces it only when it is whole.

mod earlier;
mod encoding;
mod format;
mod saved;

pub(crate) use saved::Saved;

use super::config::Config;
use super::shared_file::{Extent, Writer};
use crate::error::{Error, Result, agree};
use crate::iterate::Array;
use crate::problem::Problem;
use crate::snapshot::Progress;
use decomposition::World;
use format::{Header, PREAMBLE_BYTES, StoredArray, checksum_of_array};
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

const WHOLE: &str = "checkpoint.bin";
const GROWING: &str = ".checkpoint.growing";

/// All ranks call the methods together, while the run has its claim on the folder.
pub(crate) struct Checkpoints<'a> {
    pub folder: &'a Path,
    pub world: &'a World,
    pub config: &'a Config,
    pub model: &'a Problem,
    pub model_fingerprint: &'a str,
}

/// Removes a folder's checkpoint, if it has one.
pub(crate) fn discard(folder: &Path) -> io::Result<()> {
    fs::remove_file(folder.join(WHOLE)).or_else(|e| if e.kind() == ErrorKind::NotFound { Ok(()) } else { Err(e) })
}

impl Checkpoints<'_> {
    pub fn path(&self) -> PathBuf {
        self.folder.join(WHOLE)
    }

    /// The checkpoint to resume from, if there is one. A run that does not resume would replace it, and is refused
    /// unless it is [spare](Saved::is_spare).
    pub fn find(&self, resumes: bool) -> Result<Option<Saved>> {
        self.remove_unfinished();
        let path = self.path();
        if !self.world.any(self.world.is_root() && path.exists()) {
            return Ok(None);
        }
        match Saved::open(&path, self.world) {
            Ok(saved) if saved.is_spare() && !(resumes && saved.check(self.model_fingerprint).is_ok()) => Ok(None),
            saved if resumes => saved.and_then(|saved| saved.check(self.model_fingerprint).map(|()| Some(saved))),
            _ => Err(Error::Input(format!(
                "{} is the checkpoint of an unfinished run; carry on with --resume, delete it, or choose another --out",
                path.display()
            ))),
        }
    }

    pub fn write(&self, progress: &Progress, is_spare: bool, arrays: &mut dyn Iterator<Item = Array>) -> Result<()> {
        let progress = self.agree(encoding::encode(&(is_spare, progress)))?;
        self.write_and_replace(&progress, arrays).inspect_err(|_| self.remove_unfinished())
    }

    pub fn remove(&self) -> Result<()> {
        let outcome = if self.world.is_root() { discard(self.folder) } else { Ok(()) };
        let fail = |cause| Error::Failure(format!("cannot remove {}: {cause}", self.path().display()));
        agree(self.world, outcome.map_err(fail))
    }

    fn write_and_replace(&self, progress: &[u8], arrays: &mut dyn Iterator<Item = Array>) -> Result<()> {
        let (growing, domain) = (self.folder.join(GROWING), &self.model.domain);
        let file = self.agree(self.world.is_root().then(|| File::create(&growing)).transpose())?;
        let (mut stored, mut offset) = (Vec::new(), PREAMBLE_BYTES);
        for array in arrays {
            let written = match &array {
                Array::Double(values) => self.write_array(offset, values, f64::to_le_bytes),
                Array::Single(values) => self.write_array(offset, values, f32::to_le_bytes),
            }?;
            offset += u64::from(written.value_bytes) * self.model.grid.voxels() as u64;
            stored.push(written);
        }
        self.agree(file.into_iter().try_for_each(|file| {
            let header = Header {
                model_fingerprint: self.model_fingerprint.into(),
                cells: domain.cells(),
                methods: self.config.methods(),
                arrays: std::mem::take(&mut stored),
                progress: progress.into(),
            };
            header.write(&file, offset)?;
            file.sync_all()?;
            fs::rename(&growing, self.path())?;
            // This makes the new name outlast a power cut. Not every file system can do it.
            let _ = File::open(self.folder).and_then(|folder| folder.sync_all());
            Ok(())
        }))
    }

    fn write_array<T: Copy + Into<f64>, const N: usize>(
        &self,
        offset: u64,
        values: &[T],
        encode: fn(T) -> [u8; N],
    ) -> Result<StoredArray> {
        let (domain, path) = (&self.model.domain, self.folder.join(GROWING));
        let extent = Extent { offset, cells: domain.cells(), voxel_bytes: N };
        let bytes = values.iter().map(|&value| encode(value));
        self.agree(Writer::of(self.model, self.config.writers).write(&path, extent, domain.block(), bytes))?;
        let checksum = checksum_of_array(domain, values.iter().map(|&value| value.into()));
        Ok(StoredArray { offset, value_bytes: N as u8, checksum })
    }

    /// Frees the space of a write that failed or was killed. Whatever stays is overwritten by the next.
    fn remove_unfinished(&self) {
        if self.world.is_root() {
            let _ = fs::remove_file(self.folder.join(GROWING));
        }
    }

    fn agree<T>(&self, outcome: io::Result<T>) -> Result<T> {
        let fail = |cause| Error::Failure(format!("cannot write the checkpoint {}: {cause}", self.path().display()));
        agree(self.world, outcome.map_err(fail))
    }
}
