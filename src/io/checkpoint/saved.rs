//! Reading a checkpoint, on any partition.

use super::format::{Header, VERSION, checksum_of_array};
use super::{earlier, encoding};
use crate::error::{Error, Result, agree};
use crate::io::array::Cube;
use crate::snapshot::Progress;
use decomposition::{Domain, World};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::fs::File;
use std::path::{Path, PathBuf};

/// A checkpoint whose header is sound. All ranks call its methods together.
pub(crate) struct Saved {
    path: PathBuf,
    world: World,
    file: File,
    header: Header,
    version: u64,
    arrays_read: usize,
}

impl Saved {
    pub(super) fn open(path: &Path, world: &World) -> Result<Self> {
        let opened = File::open(path).and_then(|file| Ok((Header::read(&file)?, file)));
        let ((header, version), file) = agree(world, opened.map_err(|cause| unusable(path, cause)))?;
        Ok(Self { path: path.into(), world: world.clone(), file, header, version, arrays_read: 0 })
    }

    pub(super) fn check(&self, model_fingerprint: &str) -> Result<()> {
        let changed =
            || unusable(&self.path, "the model has changed (its grid, fields or boundary) since it was written");
        if self.header.model_fingerprint == model_fingerprint { Ok(()) } else { Err(changed()) }
    }

    /// Whether it was written only because a run reached its iteration cap. That run has left its results as well.
    pub fn is_spare(&self) -> bool {
        self.version > 1
            && encoding::decode::<(bool, Progress)>(&self.header.progress).is_ok_and(|(is_spare, _)| is_spare)
    }

    /// The keys whose values differ from those of the run that wrote it.
    pub fn changed_keys(&self, methods: &BTreeMap<String, String>) -> Vec<String> {
        let keys: BTreeSet<_> = methods.keys().chain(self.header.methods.keys()).collect();
        let was_unknown = |key: &str| earlier::lacks_key(self.version, key);
        let has_changed = |key: &&String| methods.get(*key) != self.header.methods.get(*key) && !was_unknown(key);
        keys.into_iter().filter(has_changed).cloned().collect()
    }

    pub fn is_of_other_equations(&self) -> bool {
        self.version < VERSION
    }

    pub fn progress(&self) -> Result<Progress> {
        let progress = match self.version {
            VERSION => encoding::decode::<(bool, Progress)>(&self.header.progress).map(|(_, progress)| progress),
            version => earlier::progress(version, &self.header.progress),
        };
        progress.map_err(|cause| unusable(&self.path, cause))
    }

    /// This rank's block of the next array, once its checksum has been found right. The first is J.
    pub fn next_array(&mut self, domain: &Domain) -> Result<Vec<f64>> {
        let (path, number) = (&self.path, self.arrays_read + 1);
        let stored = self.header.arrays.get(self.arrays_read).filter(|_| self.header.cells == domain.cells());
        let stored = stored.ok_or_else(|| unusable(path, format!("it is damaged: array {number} is missing")))?;
        self.arrays_read = number;
        let read = || {
            Cube::of_floats(self.file.try_clone()?, stored.offset, domain.cells(), stored.value_bytes.into())?
                .read(domain.block())
        };
        let values = agree(&self.world, read().map_err(|cause| unusable(path, cause)))?;
        if self.world.any(checksum_of_array(domain, values.iter().copied()) != stored.checksum) {
            return Err(unusable(path, format!("it is damaged: the checksum of array {number} is wrong")));
        }
        Ok(values)
    }
}

fn unusable(path: &Path, cause: impl Display) -> Error {
    Error::Input(format!("cannot resume from {}: {cause}; to start afresh, delete it", path.display()))
}
