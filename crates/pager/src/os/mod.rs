//! Everything that depends on the operating system or the processor.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod family;

#[cfg_attr(all(target_os = "linux", target_pointer_width = "64"), path = "linux.rs")]
#[cfg_attr(not(all(target_os = "linux", target_pointer_width = "64")), path = "portable.rs")]
mod system;

pub(crate) use family::{
    Identity, copy_access, identity, map_length, read_at, sync_name, write_at,
};
pub(crate) use system::{
    create_nameless, give_back, identity_at, link_nameless, locks, punch_hole, start_faulting,
    start_writeback, use_huge_pages,
};

/// Asks the processor to fetch the cache line at `address`, which need not be readable.
#[inline(always)]
#[allow(unsafe_code, clippy::not_unsafe_ptr_arg_deref, reason = "a prefetch reads nothing")]
pub fn prefetch(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and SSE is part of x86-64.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults and changes nothing that the program can see.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}
