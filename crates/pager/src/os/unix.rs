//! Files on Unix.

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::{FileExt, MetadataExt, fchown};
use std::path::Path;

/// Device and inode.
pub(crate) type Identity = (u64, u64);

pub(crate) fn identity(file: &Metadata) -> Identity {
    (file.dev(), file.ino())
}

pub(crate) fn read_at(file: &File, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
    file.read_exact_at(bytes, offset)
}

pub(crate) fn write_at(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    file.write_all_at(bytes, offset)
}

/// Makes a file's new name durable: its link count, and the entry in its folder.
pub(crate) fn sync_name(file: &File, folder: &Path) -> io::Result<()> {
    file.sync_all()?;
    File::open(folder)?.sync_all()
}

/// Gives a replacement the permissions and, where that is allowed, the owner of the original.
pub(crate) fn copy_access(original: &Metadata, replacement: &File) -> io::Result<()> {
    let _ = fchown(replacement, Some(original.uid()), Some(original.gid()))
        .or_else(|_| fchown(replacement, None, Some(original.gid())));
    replacement.set_permissions(original.permissions())
}

/// A map may reach past the end of its file, so doubling makes remapping rare.
pub(crate) fn map_length(needed: usize) -> usize {
    needed.checked_next_power_of_two().unwrap_or(needed)
}
