//! The program's allocator. Arrays the size of the grid come and go in every iteration. Taking them straight from
//! the system, in huge pages, makes that cheap and leaves no holes in the heap to count against the job's memory.

use nix::libc;
use std::alloc::{GlobalAlloc, Layout, System};

const LARGE_BYTES: usize = 1 << 20;
/// No system has smaller pages.
const PAGE_BYTES: usize = 4096;

#[global_allocator]
static ALLOCATOR: LargeFromSystem = LargeFromSystem;

struct LargeFromSystem;

fn is_large(layout: Layout) -> bool {
    layout.size() >= LARGE_BYTES && layout.align() <= PAGE_BYTES
}

/// Fresh pages of zeros, or null. Only the first `huge_bytes` may come in huge pages.
fn map(bytes: usize, huge_bytes: usize) -> *mut u8 {
    let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    // SAFETY: an anonymous mapping at an address of the system's choice touches no memory in use.
    let pages = unsafe { libc::mmap(std::ptr::null_mut(), bytes, access, kind, -1, 0) };
    if pages == libc::MAP_FAILED {
        return std::ptr::null_mut();
    }
    // SAFETY: the advice concerns only the new mapping, and changes none of its contents. It may be refused.
    unsafe { libc::madvise(pages, huge_bytes, libc::MADV_HUGEPAGE) };
    pages.cast()
}

// SAFETY: mappings are aligned to pages and zeroed, and a block is freed with the layout that it was made with, so
// by the same route.
unsafe impl GlobalAlloc for LargeFromSystem {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if is_large(layout) { map(layout.size(), layout.size()) } else { unsafe { System.alloc(layout) } }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if is_large(layout) { map(layout.size(), layout.size()) } else { unsafe { System.alloc_zeroed(layout) } }
    }

    /// A list that grows may never fill its new room. A huge page there would count in full, but exists only where the
    /// mapping happens to be aligned, so the peak memory would differ from run to run.
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: the caller vouches for the new size, and for the block. Both blocks hold the bytes that are copied.
        unsafe {
            let (new, kept) = (Layout::from_size_align_unchecked(bytes, layout.align()), layout.size().min(bytes));
            let moved = if is_large(new) { map(bytes, kept) } else { System.alloc(new) };
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, kept);
                self.dealloc(block, layout);
            }
            moved
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if is_large(layout) {
            unsafe { libc::munmap(block.cast(), layout.size()) };
        } else {
            unsafe { System.dealloc(block, layout) }
        }
    }
}
