//! NumPy's `.npz` archives.

use super::stretch::{Compression, Stretch};
use super::{npy, raw::RawArray};
use std::{fs::File, io, path::Path};
use zip::{CompressionMethod, ZipArchive};

const ENDING: &str = ".npy";

fn archive(path: &Path) -> io::Result<ZipArchive<File>> {
    ZipArchive::new(File::open(path)?)
        .map_err(|cause| io::Error::other(format!("it is not a whole .npz archive ({cause})")))
}

pub(super) fn names(path: &Path) -> io::Result<Vec<String>> {
    Ok(archive(path)?.file_names().flatten().filter_map(|name| Some(name.strip_suffix(ENDING)?.into())).collect())
}

pub(super) fn open(path: &Path, name: &str) -> io::Result<RawArray> {
    let mut archive = archive(path)?;
    let index = archive.index_for_name(&format!("{name}{ENDING}")).ok_or(io::ErrorKind::NotFound)?;
    let member = archive.by_index_raw(index)?;
    let is_deflated = member.compression() == CompressionMethod::DEFLATE;
    let is_readable = !member.encrypted() && (is_deflated || member.compression() == CompressionMethod::STORE);
    let start = member.data_start().filter(|_| is_readable);
    let start = start.ok_or_else(|| io::Error::other("it is encrypted, or compressed otherwise than numpy does it"))?;
    let compression = is_deflated.then(|| Compression::Deflate { checksum: member.crc32() });
    npy::open(Stretch::open(path, start)?.member(member.compressed_size(), member.size(), compression))
}
