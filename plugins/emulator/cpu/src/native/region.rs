//! Memory for host code. No page of it is ever writable and executable at once.

use std::ffi::c_void;
use std::ptr;

use libc::{MAP_ANONYMOUS, MAP_FAILED, MAP_PRIVATE, PROT_EXEC, PROT_NONE, PROT_READ, PROT_WRITE};

pub(super) const SIZE: usize = 16 << 20;
const PAGE: usize = 4096;

pub(super) struct Region(*mut c_void);

// SAFETY: the mapping belongs to this value alone, as a box's allocation does.
unsafe impl Send for Region {}

impl Region {
    pub fn new() -> Option<Self> {
        let flags = MAP_PRIVATE | MAP_ANONYMOUS;
        // SAFETY: a new anonymous mapping affects no other memory.
        let start = unsafe { libc::mmap(ptr::null_mut(), SIZE, PROT_NONE, flags, -1, 0) };
        (start != MAP_FAILED).then(|| Self(start))
    }

    pub fn address(&self, position: usize) -> *const c_void {
        self.0.wrapping_byte_add(position)
    }

    /// Puts `code` at `position`. After `false`, which a host's security policy can cause, nothing
    /// in the region may be run.
    #[must_use]
    pub fn write(&mut self, position: usize, code: &[u8]) -> bool {
        let (first, end) = (position / PAGE * PAGE, position + code.len());
        assert!(end <= SIZE);
        // SAFETY: the pages lie in the mapping, and no code in it runs while it is borrowed.
        unsafe {
            let allow = |access| libc::mprotect(self.0.byte_add(first), end - first, access) == 0;
            if !allow(PROT_READ | PROT_WRITE) {
                return false;
            }
            ptr::copy_nonoverlapping(code.as_ptr(), self.0.byte_add(position).cast(), code.len());
            allow(PROT_READ | PROT_EXEC)
        }
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        // SAFETY: this is the whole mapping, and nothing refers to it any more.
        unsafe { libc::munmap(self.0, SIZE) };
    }
}
