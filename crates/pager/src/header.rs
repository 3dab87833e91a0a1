//! The header: the one place in the file that is overwritten, and so is kept twice.
//!
//! A commit overwrites the older copy. Whichever sound copy has the higher commit id is the state
//! of the file. All fields lie in a copy's first sector, so a disk that writes sectors whole
//! cannot tear one.

use std::io::ErrorKind;

use bytemuck::{Pod, Zeroable};

use crate::free_list::{FreeList, Recent};
use crate::page::checksum;
use crate::{
    Blob, CommitId, Damage, Error, Heap, PAGE_SIZES, PageId, Result, Storage, unsupported,
};

const MAGIC: [u8; 8] = *b"RECTORY\n";
const VERSION: u32 = 1;
const CHECKSUM: std::ops::Range<usize> = 12..16;

/// Commit ids double as offsets of byte-range locks, which must stay within an `i64`.
pub(crate) const MAX_COMMIT: u64 = 1 << 61;
/// 256 TiB, which keeps every byte offset far from overflowing.
pub(crate) const MAX_FILE_BYTES: u64 = 1 << 48;

/// The room that the header keeps for the tree.
pub const TREE_HEADER_BYTES: usize = 128;

/// Where everything in one state of the file begins.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Roots {
    /// The records.
    pub heap: Heap,
    /// The application's metadata.
    pub metadata: Blob,
    /// What the bytes of a record mean. The pager does not look at it.
    pub record_format: u64,
    /// The tree's settings and roots. The pager does not look at them.
    pub tree: [u8; TREE_HEADER_BYTES],
}

/// One committed state of the file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Header {
    magic: [u8; 8],
    version: u32,
    /// Zero in memory.
    checksum: u32,
    page_size: u64,
    pub(crate) commit: CommitId,
    pub(crate) page_count: u64,
    pub(crate) free: FreeList,
    /// Where the file's contents begin.
    pub roots: Roots,
    pub(crate) recent: Recent,
}

const _: () = assert!(size_of::<Header>() <= 512, "the fields must fit in one sector");

impl Header {
    /// The size of one copy, whatever the page size.
    pub const BYTES: usize = 4096;

    /// The header of an empty file.
    pub fn new(page_size: usize, commit: CommitId) -> Self {
        let page_size = page_size as u64;
        let header = Self { magic: MAGIC, version: VERSION, page_size, commit, ..Self::zeroed() };
        Self { page_count: header.first_page(), ..header }
    }

    /// The size of a page in bytes.
    #[inline]
    pub fn page_size(&self) -> usize {
        self.page_size as usize
    }

    /// The commit that made this state.
    pub fn commit(&self) -> CommitId {
        self.commit
    }

    /// The number of pages, counting those that hold the header.
    #[inline]
    pub fn page_count(&self) -> u64 {
        self.page_count
    }

    /// The number of pages on the free list.
    pub fn free_pages(&self) -> u64 {
        self.free.len
    }

    /// The length of the file.
    pub fn file_bytes(&self) -> u64 {
        self.page_count * self.page_size
    }

    /// The first page after the two copies of the header.
    pub fn first_page(&self) -> u64 {
        (2 * Self::BYTES as u64).div_ceil(self.page_size)
    }

    /// Refuses a page number that is not in the file.
    pub(crate) fn check_range(&self, id: PageId) -> Result<()> {
        let inside = (self.first_page()..self.page_count).contains(&id.0);
        if inside { Ok(()) } else { Err(id.damaged(Damage::OutOfRange)) }
    }

    /// The bytes of copy 0 or 1.
    pub fn encode(&self, copy: usize) -> [u8; Self::BYTES] {
        let mut bytes = [0; Self::BYTES];
        bytes[..size_of::<Self>()].copy_from_slice(bytemuck::bytes_of(self));
        Self::seal(copy, &mut bytes);
        bytes
    }

    /// Fills in the checksum of copy 0 or 1.
    pub fn seal(copy: usize, bytes: &mut [u8; Self::BYTES]) {
        let sum = Self::checksum(copy, bytes);
        bytes[CHECKSUM].copy_from_slice(&sum);
    }

    fn checksum(copy: usize, bytes: &[u8; Self::BYTES]) -> [u8; 4] {
        checksum(copy as u64, &[&bytes[..CHECKSUM.start], &bytes[CHECKSUM.end..]])
    }

    fn is_sealed(copy: usize, bytes: &[u8; Self::BYTES]) -> bool {
        bytes[CHECKSUM] == Self::checksum(copy, bytes)
    }

    /// Verifies and reads copy 0 or 1.
    pub fn decode(copy: usize, bytes: &[u8; Self::BYTES]) -> Result<Self> {
        let header: Self = bytemuck::pod_read_unaligned(&bytes[..size_of::<Self>()]);
        let Self { page_size, page_count, commit: CommitId(commit), .. } = header;
        let page = PageId::HEADER;
        if header.magic != MAGIC {
            Err(Error::NotAnIndex)
        } else if header.version != VERSION {
            Err(unsupported("format version", header.version))
        } else if !Self::is_sealed(copy, bytes) {
            Err(page.damaged(Damage::Checksum))
        } else if !page_size.is_power_of_two() || !PAGE_SIZES.contains(&(page_size as usize)) {
            Err(page.impossible("page size", page_size))
        } else if !(header.first_page()..=MAX_FILE_BYTES / page_size).contains(&page_count) {
            Err(page.impossible("page count", page_count))
        } else if commit > MAX_COMMIT {
            Err(page.impossible("commit id", commit))
        } else {
            Ok(Self { checksum: 0, ..header })
        }
    }
}

/// The commit in each copy of the header, or `None` where a copy is damaged.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Copies(pub [Option<CommitId>; 2]);

impl Copies {
    /// Reads both copies, and returns the newer.
    pub(crate) fn read(storage: &dyn Storage) -> Result<(Header, Self)> {
        // A read that races another process's write may see half of it. Damage is still there
        // on a second and third look.
        for _ in 0..2 {
            match Self::read_once(storage) {
                Ok((_, copies)) if copies.damaged().is_some() => std::thread::yield_now(),
                Err(Error::Damaged { .. }) => std::thread::yield_now(),
                settled => return settled,
            }
        }
        Self::read_once(storage)
    }

    fn read_once(storage: &dyn Storage) -> Result<(Header, Self)> {
        let mut bytes = [[0; Header::BYTES]; 2];
        match storage.read_at(0, bytes.as_flattened_mut()) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                let mut magic = [0; MAGIC.len()];
                let ours = storage.read_at(0, &mut magic).is_ok() && magic == MAGIC;
                let cut = PageId::HEADER.damaged(Damage::Truncated);
                return Err(if ours { cut } else { Error::NotAnIndex });
            }
            other => other?,
        }
        let from_later_release = |copy: usize, error: &Error| {
            matches!(error, Error::Unsupported { .. }) && Header::is_sealed(copy, &bytes[copy])
        };
        match [0, 1].map(|copy| Header::decode(copy, &bytes[copy])) {
            [Ok(a), Ok(b)] => Ok((
                if a.commit > b.commit { a } else { b },
                Self([Some(a.commit), Some(b.commit)]),
            )),
            // Falling back past a sound header would silently undo a newer program's commit.
            [Err(error), _] if from_later_release(0, &error) => Err(error),
            [_, Err(error)] if from_later_release(1, &error) => Err(error),
            [Ok(a), Err(_)] => Ok((a, Self([Some(a.commit), None]))),
            [Err(_), Ok(b)] => Ok((b, Self([None, Some(b.commit)]))),
            [Err(Error::NotAnIndex), Err(error)] | [Err(error), Err(_)] => Err(error),
        }
    }

    pub(crate) fn damaged(self) -> Option<usize> {
        self.0.iter().position(Option::is_none)
    }

    /// The copy that can be overwritten without losing the newest commit.
    pub(crate) fn spare(self) -> usize {
        usize::from(self.0[1] < self.0[0])
    }

    pub(crate) fn oldest(self) -> Option<CommitId> {
        self.0.into_iter().flatten().min()
    }

    pub(crate) fn newest(self) -> Option<CommitId> {
        self.0.into_iter().flatten().max()
    }
}
