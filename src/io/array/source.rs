//! What every format of array files provides.

use std::io;
use std::ops::Range;

/// More indices than any simulation writes; numpy's own limit was long the same.
const MOST_DIMENSIONS: usize = 32;

/// An open array, of which only the header has been read. Lists are in its own index order.
pub(crate) trait Source {
    fn shape(&self) -> &[usize];

    fn is_first_index_fastest(&self) -> bool {
        false
    }

    /// Copies a region that is not empty. A step along index `i` moves `strides[i]` places in `values`.
    fn read(&self, region: &[Range<usize>], strides: &[usize], values: &mut [f64]) -> io::Result<()>;
}

impl Source for Box<dyn Source> {
    fn shape(&self) -> &[usize] {
        (**self).shape()
    }

    fn is_first_index_fastest(&self) -> bool {
        (**self).is_first_index_fastest()
    }

    fn read(&self, region: &[Range<usize>], strides: &[usize], values: &mut [f64]) -> io::Result<()> {
        (**self).read(region, strides, values)
    }
}

/// The values in an array of this shape, unless it has too many indices.
pub(super) fn count(shape: &[usize]) -> io::Result<u128> {
    if shape.len() > MOST_DIMENSIONS {
        return Err(io::Error::other(format!("it has {} dimensions, and the limit is {MOST_DIMENSIONS}", shape.len())));
    }
    Ok(shape.iter().fold(1, |count: u128, &length| count.saturating_mul(length as u128)))
}

/// The strides of a dense array with its last index fastest.
pub(super) fn dense_strides(lengths: &[usize]) -> Vec<usize> {
    (1..=lengths.len()).map(|next| lengths[next..].iter().product()).collect()
}

/// Every point of a region, last index fastest, as its place in two arrays with these strides. The second array begins
/// at the region's corner.
pub(super) fn places<'a>(
    region: &'a [Range<usize>],
    strides: [&'a [usize]; 2],
) -> impl Iterator<Item = [usize; 2]> + 'a {
    (0..region.iter().map(Range::len).product()).map(move |mut rest: usize| {
        let mut places = [0; 2];
        for (index, range) in region.iter().enumerate().rev() {
            let step = rest % range.len();
            places = [places[0] + (range.start + step) * strides[0][index], places[1] + step * strides[1][index]];
            rest /= range.len();
        }
        places
    })
}

/// Copies a region out of a dense array of this shape, as [`Source::read`] does.
pub(super) fn copy_region(
    all: &[f64],
    shape: &[usize],
    region: &[Range<usize>],
    strides: &[usize],
    values: &mut [f64],
) {
    let Some((last, outer)) = region.split_last() else { return values[0] = all[0] };
    for [from, to] in places(outer, [&dense_strides(shape), strides]) {
        let targets = values[to..].iter_mut().step_by(strides[outer.len()].max(1));
        targets.zip(&all[from..][last.clone()]).for_each(|(target, value)| *target = *value);
    }
}

/// The values of a whole array in slabs of a few MiB, in the order in which they are stored.
pub(crate) fn slabs(source: &dyn Source) -> impl Iterator<Item = io::Result<Vec<f64>>> {
    const SLAB_VALUES: usize = 1 << 20;
    let (shape, is_reversed) = (source.shape(), source.is_first_index_fastest());
    let in_order = move |mut list: Vec<usize>| {
        if is_reversed {
            list.reverse();
        }
        list
    };
    let outermost = in_order((0..shape.len()).collect()).into_iter().find(|&index| shape[index] > 1);
    let (planes, count) =
        (outermost.map_or(1, |index| shape[index]), if shape.contains(&0) { 0 } else { shape.iter().product() });
    let thickness = (SLAB_VALUES / (count / planes).max(1)).max(1);
    (0..planes.min(count)).step_by(thickness).map(move |first| {
        let mut region: Vec<_> = shape.iter().map(|&length| 0..length).collect();
        outermost.inspect(|&index| region[index] = first..planes.min(first + thickness));
        let lengths: Vec<usize> = region.iter().map(Range::len).collect();
        let mut values = vec![0.0; lengths.iter().product()];
        source.read(&region, &in_order(dense_strides(&in_order(lengths))), &mut values).map(|()| values)
    })
}
