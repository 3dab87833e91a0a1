//! Files on Windows.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind};
use std::os::windows::fs::FileExt;
use std::path::Path;

/// The lock on the whole file keeps anyone from replacing it, so there is nothing to compare.
#[derive(Debug, PartialEq)]
pub(crate) struct Identity;

pub(crate) fn identity(_: &Metadata) -> Identity {
    Identity
}

pub(crate) fn read_at(file: &File, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
    transfer(bytes.len(), ErrorKind::UnexpectedEof, |done| {
        file.seek_read(&mut bytes[done..], offset + done as u64)
    })
}

pub(crate) fn write_at(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    transfer(bytes.len(), ErrorKind::WriteZero, |done| {
        file.seek_write(&bytes[done..], offset + done as u64)
    })
}

fn transfer(
    total: usize,
    stalled: ErrorKind,
    mut step: impl FnMut(usize) -> io::Result<usize>,
) -> io::Result<()> {
    let mut done = 0;
    while done < total {
        match step(done)? {
            0 => return Err(stalled.into()),
            bytes => done += bytes,
        }
    }
    Ok(())
}

/// A folder cannot be synced; flushing the file flushes the journal that holds the rename.
pub(crate) fn sync_name(file: &File, _folder: &Path) -> io::Result<()> {
    file.sync_all()
}

pub(crate) fn copy_access(original: &Metadata, replacement: &File) -> io::Result<()> {
    replacement.set_permissions(original.permissions())
}

/// A read-only map cannot be longer than its file.
pub(crate) fn map_length(needed: usize) -> usize {
    needed
}
