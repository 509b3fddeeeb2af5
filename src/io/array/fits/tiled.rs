//! Tile-compressed images, read one layer of tiles at a time.

use super::{headers::integer, tile_table::TileTable};
use crate::io::array::element::unbiased;
use crate::io::array::source::{self, Source, copy_region};
use crate::io::array::stretch::Stretch;
use fitsio_pure::hdu::{Hdu, HduInfo};
use fitsio_pure::header::Card;
use fitsio_pure::image::{ImageData, apply_bscale_bzero};
use fitsio_pure::tiled::read_tiled_image;
use fitsio_pure::value::Value;
use std::{io, ops::Range, rc::Rc};

/// Pixels for each byte of the table. Rice's method and gzip reach about 1000.
const MOST_COMPRESSION: u128 = 1 << 14;
/// The standard allows 16 and 32. The decoder never ends with 0.
const MOST_RICE_BLOCK: usize = 1 << 10;
/// The length of the standard's cycle of seeds for dithering.
const DITHER_SEEDS: i64 = 10_000;
/// The decoder may look this far past the last tile.
const SPARE_BYTES: usize = 16;

pub(super) struct Tiled {
    file: Rc<Stretch>,
    hdu: Hdu,
    table: TileTable,
    shape: Vec<usize>,
    tile: Vec<usize>,
    /// In a layer across the first index.
    tiles: usize,
    /// Where the compressed bytes lie in the file.
    heap: Range<u64>,
    /// See [`unbiased`].
    is_biased: bool,
}

impl Tiled {
    pub fn new(file: Rc<Stretch>, mut hdu: Hdu, is_biased: bool) -> io::Result<Self> {
        let HduInfo::CompressedImage { znaxes, ztile, zcmptype, naxis1, naxis2, tfields, blocksize, .. } =
            &mut hdu.info
        else {
            unreachable!("it is compressed")
        };
        ztile.iter_mut().zip(&*znaxes).for_each(|(tile, &length)| *tile = length.min(*tile));
        let [shape, tile]: [Vec<usize>; 2] = [znaxes, ztile].map(|lengths| lengths.iter().rev().copied().collect());
        let counts: Vec<usize> = shape.iter().zip(&tile).map(|(&length, &tile)| length.div_ceil(tile.max(1))).collect();
        let is_decodable = !zcmptype.starts_with("RICE") || (1..=MOST_RICE_BLOCK).contains(blocksize);
        let (row_bytes, rows, columns) = (*naxis1, *naxis2, *tfields);
        let (table_bytes, data_bytes) = (row_bytes.saturating_mul(rows) as u64, hdu.data_len as u64);
        let heap_start = integer(&hdu, "THEAP").map_or(table_bytes, |start| start as u64);
        let is_whole = is_decodable
            && !tile.contains(&0)
            && source::count(&counts)? == rows as u128
            && (table_bytes..=data_bytes).contains(&heap_start)
            && source::count(&shape)? <= u128::from(data_bytes) * MOST_COMPRESSION;
        let table = TileTable::new(&hdu, columns, row_bytes).filter(|_| is_whole).ok_or_else(|| {
            io::Error::other(format!("it is damaged or truncated: its tiles cannot fill the shape {shape:?}"))
        })?;
        let heap = hdu.data_start as u64 + heap_start..hdu.data_start as u64 + data_bytes;
        Ok(Self { tiles: rows / counts[0], file, hdu, table, shape, tile, heap, is_biased })
    }

    /// The decoder takes only whole images, so it is shown one that has just this layer's rows and bytes.
    fn layer(&self, layer: usize, planes: usize, rows: &mut [u8]) -> io::Result<Vec<f64>> {
        let (part, mut hdu) = (self.table.cut_out(rows), Hdu { data_start: 0, ..self.hdu.clone() });
        if part.end > self.heap.end - self.heap.start {
            return Err(io::Error::other("it is damaged: its tiles lie outside its heap"));
        }
        let join = |heap: &[u8]| [rows, heap, &[0; SPARE_BYTES]].concat();
        let bytes = self.file.with_bytes(self.heap.start + part.start, (part.end - part.start) as usize, join)?;
        if let HduInfo::CompressedImage { znaxes, naxis2, .. } = &mut hdu.info {
            (znaxes[self.shape.len() - 1], *naxis2) = (planes, self.tiles);
        }
        let seed = integer(&hdu, "ZDITHER0").map_or(1, |seed| seed.rem_euclid(DITHER_SEEDS));
        let seed = (seed - 1 + (layer * self.tiles) as i64).rem_euclid(DITHER_SEEDS) + 1;
        hdu.cards.insert(0, Card::new("ZDITHER0", Value::Integer(seed)).expect("the keyword is valid"));
        let pixels = read_tiled_image(&bytes, &hdu)
            .map_err(|cause| io::Error::other(format!("its tiles are unusable: {cause}")))?;
        let mut values = match &pixels {
            ImageData::I64(stored) if self.is_biased => stored.iter().copied().map(unbiased).collect(),
            _ => apply_bscale_bzero(&pixels, 1.0, 0.0),
        };
        // The decoder minds this column only in floats.
        let is_float = matches!(pixels, ImageData::F32(_) | ImageData::F64(_));
        if let Some(blanks) = self.table.blanks(rows).filter(|_| !is_float) {
            let undefined = (0..).zip(&mut values).filter(|(pixel, value)| **value == blanks[self.tile_of(*pixel)]);
            undefined.for_each(|(_, value)| *value = f64::NAN);
        }
        Ok(values)
    }

    /// Both count from the first of their layer.
    fn tile_of(&self, mut pixel: usize) -> usize {
        let (mut tile, mut stride) = (0, 1);
        for (&length, &width) in self.shape.iter().zip(&self.tile).skip(1).rev() {
            (tile, stride, pixel) =
                (tile + pixel % length / width * stride, stride * length.div_ceil(width), pixel / length);
        }
        tile
    }
}

impl Source for Tiled {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn read(&self, region: &[Range<usize>], strides: &[usize], values: &mut [f64]) -> io::Result<()> {
        let (planes, thickness, mut shape, mut part) = (&region[0], self.tile[0], self.shape.clone(), region.to_vec());
        let (layers, layer_bytes) =
            (planes.start / thickness..planes.end.div_ceil(thickness), self.tiles * self.table.row_bytes);
        let mut table = self
            .file
            .bytes((self.hdu.data_start + layers.start * layer_bytes) as u64, (layers.len() * layer_bytes) as u64)?;
        for (layer, rows) in layers.zip(table.chunks_mut(layer_bytes)) {
            let first = layer * thickness;
            shape[0] = thickness.min(self.shape[0] - first);
            part[0] = planes.start.saturating_sub(first)..shape[0].min(planes.end - first);
            let values = &mut values[(first + part[0].start - planes.start) * strides[0]..];
            copy_region(&self.layer(layer, shape[0], rows)?, &shape, &part, strides, values);
        }
        Ok(())
    }
}
