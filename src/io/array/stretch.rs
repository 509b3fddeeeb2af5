//! The bytes of an array in a file, stored plainly or deflated.

use flate2::CrcReader;
use flate2::read::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};
use memmap2::MmapOptions;
use std::io::{self, Read, Seek, SeekFrom};
use std::{cell::RefCell, fs::File, path::Path};

/// Deflate cannot shrink anything by more than this.
const MOST_DEFLATION: u64 = 1032;
/// The most bytes that pad an array at the end of a zlib stream.
const MOST_PADDING: u64 = 7;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Compression {
    Deflate { checksum: u32 },
    Zlib,
    Gzip,
}

type Decoder = CrcReader<Box<dyn Read>>;

pub(super) struct Stretch {
    file: File,
    /// Where it begins in the file.
    start: u64,
    /// Of the bytes themselves, not of their deflated form.
    pub length: u64,
    compression: Option<Compression>,
    /// Deflated bytes can only be read in order, so the last read's decoder is kept, with its position.
    decoder: RefCell<Option<(Decoder, u64)>>,
}

fn damaged(cause: io::Error) -> io::Error {
    io::Error::other(format!("it is damaged or truncated: {cause}"))
}

impl Stretch {
    /// From `start` to the end of the file.
    pub fn plain(file: File, start: u64) -> io::Result<Self> {
        let length = file.metadata()?.len().saturating_sub(start);
        Ok(Self { file, start, length, compression: None, decoder: None.into() })
    }

    pub fn open(path: &Path, start: u64) -> io::Result<Self> {
        Self::plain(File::open(path)?, start)
    }

    /// A whole file, or what gzip has packed into it. That is inflated once here, since only so is its length known.
    pub fn whole(path: &Path) -> io::Result<Self> {
        let plain = Self::open(path, 0)?;
        if plain.bytes(0, 2).ok().as_deref() != Some(&[0x1f, 0x8b]) {
            return Ok(plain);
        }
        let length = io::copy(&mut plain.decoder(Compression::Gzip)?, &mut io::sink()).map_err(damaged)?;
        Ok(Self { length, compression: Some(Compression::Gzip), ..plain })
    }

    /// The part of a plain stretch that holds `length` bytes in its first `stored` ones.
    pub fn member(self, stored: u64, length: u64, compression: Option<Compression>) -> Self {
        let most = stored.min(self.length).saturating_mul(if compression.is_some() { MOST_DEFLATION } else { 1 });
        Self { length: length.min(most), compression, ..self }
    }

    /// A copy of some bytes, or an error if it does not hold them.
    pub fn bytes(&self, first: u64, count: u64) -> io::Result<Vec<u8>> {
        match first.saturating_add(count) <= self.length {
            true => self.with_bytes(first, count as usize, <[u8]>::to_vec),
            false => Err(io::Error::other("it is truncated")),
        }
    }

    /// Lends some of its bytes to `take`.
    pub fn with_bytes<T>(&self, first: u64, count: usize, take: impl FnOnce(&[u8]) -> T) -> io::Result<T> {
        assert!(first + count as u64 <= self.length, "the array was checked against the length");
        match self.compression {
            _ if count == 0 => Ok(take(&[])),
            Some(compression) => Ok(take(&self.inflate(compression, first, count).map_err(damaged)?)),
            // SAFETY: the window lies within the file's checked length and is only read. As with any mapping, another
            // process must not shorten the file meanwhile.
            None => Ok(take(&unsafe { MmapOptions::new().offset(self.start + first).len(count).map(&self.file)? })),
        }
    }

    fn decoder(&self, compression: Compression) -> io::Result<Decoder> {
        let mut file = self.file.try_clone()?;
        file.seek(SeekFrom::Start(self.start))?;
        Ok(CrcReader::new(match compression {
            Compression::Deflate { .. } => Box::new(DeflateDecoder::new(file)),
            Compression::Zlib => Box::new(ZlibDecoder::new(file)),
            Compression::Gzip => Box::new(MultiGzDecoder::new(file)),
        }))
    }

    fn inflate(&self, compression: Compression, first: u64, count: usize) -> io::Result<Vec<u8>> {
        let earlier = self.decoder.take().filter(|(_, position)| *position <= first);
        let (mut decoder, position) =
            earlier.map_or_else(|| Ok::<_, io::Error>((self.decoder(compression)?, 0)), Ok)?;
        let (mut bytes, end) = (vec![0; count], first + count as u64);
        io::copy(&mut decoder.by_ref().take(first - position), &mut io::sink())?;
        decoder.read_exact(&mut bytes)?;
        match compression {
            Compression::Deflate { checksum } if end == self.length && decoder.crc().sum() != checksum => {
                return Err(io::Error::other("its checksum is wrong"));
            }
            // The decoder checks the sum as it reaches the end.
            Compression::Zlib if end + MOST_PADDING >= self.length => {
                io::copy(&mut decoder.take(MOST_PADDING + 1), &mut io::sink())?;
            }
            _ => drop(self.decoder.replace(Some((decoder, end)))),
        }
        Ok(bytes)
    }
}
