//! Storage that starts on a cache line, so that no vector straddles two.

use super::Real;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

/// Arrays of fewer lines pass between users of many sizes, so they get room to grow.
const SMALL: usize = 64;

/// The bytes that an [`Aligned`] takes in order to hold so many.
pub(crate) fn room(bytes: usize) -> usize {
    let lines = bytes.div_ceil(size_of::<CacheLine>());
    size_of::<CacheLine>() * if lines < SMALL { lines.next_power_of_two() } else { lines }
}

/// A growable array of reals, aligned to a cache line.
#[derive(Default)]
pub(crate) struct Aligned<T> {
    lines: Vec<CacheLine>,
    len: usize,
    item: PhantomData<T>,
}

impl<T: Real> Aligned<T> {
    /// Sets the length. The values are then arbitrary but finite leftovers.
    #[inline]
    pub fn reuse(&mut self, len: usize) {
        if len * size_of::<T>() > size_of_val(&self.lines[..]) {
            // The old array goes first, so that the two never count together.
            self.lines = Vec::new();
            self.lines = bytemuck::zeroed_vec(room(len * size_of::<T>()) / size_of::<CacheLine>());
        }
        self.len = len;
    }
}

impl<T: Real> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &bytemuck::cast_slice(&self.lines)[..self.len]
    }
}

impl<T: Real> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut bytemuck::cast_slice_mut(&mut self.lines)[..self.len]
    }
}
