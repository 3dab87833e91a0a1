//! The calls that only Linux has: nameless files, early writeback, and locks on byte ranges
//! that belong to an open file rather than to a process.
#![allow(unsafe_code)]

use std::ffi::CString;
use std::fs::{File, OpenOptions};
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::thread::{Builder, JoinHandle};

fn descriptor_path(file: &File) -> String {
    format!("/proc/self/fd/{}", file.as_raw_fd())
}

/// A file that not even a kill can leave behind, if the file system has them.
pub(crate) fn create_nameless(folder: &Path) -> Option<File> {
    let mut options = OpenOptions::new();
    let file = options.read(true).write(true).custom_flags(libc::O_TMPFILE).open(folder).ok()?;
    Path::new(&descriptor_path(&file)).exists().then_some(file)
}

pub(crate) fn link_nameless(file: &File, path: &Path) -> io::Result<()> {
    let (from, to) =
        (CString::new(descriptor_path(file))?, CString::new(path.as_os_str().as_bytes())?);
    let here = libc::AT_FDCWD;
    // SAFETY: both strings are terminated and outlive the call.
    match unsafe { libc::linkat(here, from.as_ptr(), here, to.as_ptr(), libc::AT_SYMLINK_FOLLOW) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// The identity of the file at `path`, without asking for its times. Once someone has asked for
/// those, the kernel gives the next write a finer time, and the next sync has an inode to write.
pub(crate) fn identity_at(path: &Path) -> io::Result<super::Identity> {
    use rustix::fs::{AtFlags, CWD, StatxFlags, makedev, statx};
    match statx(CWD, path, AtFlags::empty(), StatxFlags::INO) {
        Ok(file) => Ok((makedev(file.stx_dev_major, file.stx_dev_minor), file.stx_ino)),
        // Old kernels and some sandboxes have no such call.
        Err(_) => Ok(super::identity(&path.metadata()?)),
    }
}

/// Sets the disk to work on a range now, so that the sync has less to wait for. That sync
/// reports any failure.
pub(crate) fn start_writeback(file: &File, offset: u64, bytes: usize) {
    // SAFETY: the call takes no pointers, and the descriptor is open.
    unsafe {
        libc::sync_file_range(
            file.as_raw_fd(),
            offset as _,
            bytes as _,
            libc::SYNC_FILE_RANGE_WRITE,
        );
    }
}

/// Gives back the disk and the cache that the first `bytes` of a file take, if the file system can.
pub(crate) fn punch_hole(file: &File, bytes: u64) {
    let mode = libc::FALLOC_FL_PUNCH_HOLE | libc::FALLOC_FL_KEEP_SIZE;
    // SAFETY: the call takes no pointers, and the descriptor is open.
    unsafe {
        libc::fallocate(file.as_raw_fd(), mode, 0, bytes as _);
    }
}

/// The whole pages of the operating system within some memory.
fn whole_pages(start: *const u8, bytes: usize) -> (*mut libc::c_void, usize) {
    let page = rustix::param::page_size();
    let skipped = start.addr().next_multiple_of(page) - start.addr();
    (start.wrapping_add(skipped).cast_mut().cast(), bytes.saturating_sub(skipped) / page * page)
}

/// Asks for huge pages, which save page faults and misses in the processor's table of pages, or
/// refuses them, since some systems give them unasked.
pub(crate) fn use_huge_pages(start: *const u8, bytes: usize, wanted: bool) {
    let advice = if wanted { libc::MADV_HUGEPAGE } else { libc::MADV_NOHUGEPAGE };
    let (start, bytes) = whole_pages(start, bytes);
    // SAFETY: this advice changes no contents and no access, whatever the range.
    unsafe {
        libc::madvise(start, bytes, advice);
    }
}

/// Starts a thread that takes the page faults of some memory. Before Linux 5.14 it does nothing.
pub(crate) fn start_faulting(start: *const u8, bytes: usize) -> Option<JoinHandle<()>> {
    let address = start.addr();
    let fault = move || {
        let (start, bytes) = whole_pages(std::ptr::without_provenance(address), bytes);
        // SAFETY: this advice changes no contents and no access, whatever the range.
        unsafe {
            libc::madvise(start, bytes, libc::MADV_POPULATE_WRITE);
        }
    };
    Builder::new().spawn(fault).ok()
}

/// Lets the kernel have the memory behind `unused`, until it is next written.
pub(crate) fn give_back<T>(unused: &mut [MaybeUninit<T>]) {
    let (start, bytes) = whole_pages(unused.as_mut_ptr().cast(), size_of_val(unused));
    // SAFETY: the pages are borrowed exclusively and may hold anything. They stay mapped.
    unsafe {
        libc::madvise(start, bytes, libc::MADV_DONTNEED);
    }
}

/// The locked bytes lie far beyond the end of any file: one for the writer, then one for each
/// commit id. The kernel drops them when the file is closed, so a killed process leaves none.
pub(crate) mod locks {
    use std::ffi::c_int;
    use std::fs::File;
    use std::io::{self, ErrorKind};
    use std::ops::Range;
    use std::os::fd::AsRawFd;

    use libc::{F_OFD_GETLK, F_OFD_SETLK, F_OFD_SETLKW, F_RDLCK, F_UNLCK, F_WRLCK};

    use crate::{CommitId, Result, Wait};

    const WRITER: Range<u64> = 1 << 62..(1 << 62) + 1;
    const READERS: u64 = WRITER.end;

    fn reader(commit: CommitId) -> Range<u64> {
        READERS + commit.0..READERS + commit.0 + 1
    }

    fn fcntl(
        file: &File,
        command: c_int,
        kind: c_int,
        bytes: Range<u64>,
    ) -> io::Result<libc::flock> {
        // SAFETY: `flock` is plain integers, for which zero is valid.
        let mut lock: libc::flock = unsafe { std::mem::zeroed() };
        lock.l_type = kind as _;
        lock.l_whence = libc::SEEK_SET as _;
        lock.l_start = bytes.start as _;
        lock.l_len = (bytes.end - bytes.start) as _;
        // SAFETY: the descriptor is open, and these commands take a pointer to a `flock`.
        while unsafe { libc::fcntl(file.as_raw_fd(), command, &raw mut lock) } != 0 {
            let error = io::Error::last_os_error();
            if error.kind() != ErrorKind::Interrupted {
                return Err(error);
            }
        }
        Ok(lock)
    }

    pub(crate) fn on_open(_: &File, _writable: bool) -> Result<()> {
        Ok(())
    }

    pub(crate) fn lock_writer(file: &File, wait: Wait) -> io::Result<bool> {
        let command = if wait == Wait::Yes { F_OFD_SETLKW } else { F_OFD_SETLK };
        match fcntl(file, command, F_WRLCK, WRITER) {
            Err(error) if matches!(error.raw_os_error(), Some(libc::EAGAIN | libc::EACCES)) => {
                Ok(false)
            }
            other => other.map(|_| true),
        }
    }

    pub(crate) fn unlock_writer(file: &File) {
        // Should an unlock fail, the lock goes when the file is closed.
        let _ = fcntl(file, F_OFD_SETLK, F_UNLCK, WRITER);
    }

    pub(crate) fn lock_reader(file: &File, commit: CommitId) -> io::Result<()> {
        fcntl(file, F_OFD_SETLK, F_RDLCK, reader(commit)).map(drop)
    }

    pub(crate) fn unlock_reader(file: &File, commit: CommitId) {
        let _ = fcntl(file, F_OFD_SETLK, F_UNLCK, reader(commit));
    }

    /// The kernel names some conflicting lock, not the lowest, so ask again below each answer.
    pub(crate) fn oldest_reader(file: &File, mut bound: CommitId) -> io::Result<CommitId> {
        while bound.0 > 0 {
            let found = fcntl(file, F_OFD_GETLK, F_WRLCK, READERS..READERS + bound.0)?;
            if c_int::from(found.l_type) == F_UNLCK {
                break;
            }
            bound = CommitId((found.l_start as u64).saturating_sub(READERS).min(bound.0 - 1));
        }
        Ok(bound)
    }
}
