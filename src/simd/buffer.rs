//! Storage that starts on a cache line, so that no vector straddles two.

use super::Real;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

const LINE_BYTES: usize = 64;

/// A growable array of reals, aligned to a cache line.
#[derive(Default)]
pub(crate) struct Aligned<T> {
    /// Plain integers, so that large buffers get their zeros from the system without being touched.
    words: Vec<u64>,
    len: usize,
    item: PhantomData<T>,
}

impl<T: Real> Aligned<T> {
    /// Sets the length. The values are then arbitrary but finite leftovers.
    pub fn reuse(&mut self, len: usize) {
        let words = (len * size_of::<T>() + LINE_BYTES).div_ceil(size_of::<u64>());
        if words > self.words.len() {
            self.words = Vec::new();
            self.words = vec![0; words];
        }
        self.len = len;
    }

    fn padding(&self) -> usize {
        self.words.as_ptr().addr().wrapping_neg() % LINE_BYTES / size_of::<u64>()
    }
}

impl<T: Real> Deref for Aligned<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &bytemuck::cast_slice(&self.words[self.padding().min(self.words.len())..])[..self.len]
    }
}

impl<T: Real> DerefMut for Aligned<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        let padding = self.padding().min(self.words.len());
        &mut bytemuck::cast_slice_mut(&mut self.words[padding..])[..self.len]
    }
}
