//! Page numbers, the eight bytes that begin every page, checksums, and memory to hold pages in.

use std::hash::{BuildHasherDefault, Hasher};
use std::ops::{Deref, DerefMut, RangeInclusive};

use bytemuck::{Pod, Zeroable};

use crate::frame::Frame;
use crate::{Damage, Result};

/// Page sizes are the powers of two in this range.
pub const PAGE_SIZES: RangeInclusive<usize> = 512..=65536;

/// A page's position in the file, in pages.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct PageId(pub u64);

impl PageId {
    /// The header, which is blamed for the roots that it holds.
    pub const HEADER: Self = Self(0);
    /// The null pointer. Nothing ever points at the header.
    pub const NONE: Self = Self(0);

    /// Whether this is the null pointer.
    #[inline]
    pub fn is_none(self) -> bool {
        self == Self::NONE
    }
}

/// Names one committed state of the file. Ids strictly rise.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub struct CommitId(pub u64);

/// What a page holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    /// A node of the spatial tree.
    Node = 1,
    /// A slotted page of the heap: records, or the directory above them.
    Heap = 2,
    /// A link in the chain of a large record or of the metadata.
    Blob = 3,
    /// A link in the free list.
    Free = 4,
}

/// The first eight bytes of every page after the header.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Prefix {
    checksum: u32,
    kind: u8,
    /// The page's height above the leaves of its tree.
    pub level: u8,
    /// How many items the page holds.
    pub count: u16,
}

impl Prefix {
    /// The size of a prefix.
    pub const BYTES: usize = size_of::<Self>();

    /// A prefix whose checksum is yet to be filled in.
    pub fn new(kind: Kind, level: u8, count: u16) -> Self {
        Self { checksum: 0, kind: kind as u8, level, count }
    }

    /// Reads the prefix of `page`.
    #[inline(always)]
    pub fn of(page: &[u8]) -> Self {
        bytemuck::pod_read_unaligned(&page[..Self::BYTES])
    }

    /// Puts this prefix at the start of `page`.
    #[inline]
    pub fn write(self, page: &mut [u8]) {
        page[..Self::BYTES].copy_from_slice(bytemuck::bytes_of(&self));
    }

    #[inline(always)]
    pub(crate) fn expect(self, id: PageId, kind: Kind) -> Result<()> {
        if self.kind == kind as u8 {
            return Ok(());
        }
        Err(id.unexpected("kind", kind as u64, self.kind.into()))
    }
}

/// The CRC-32 of `number` and then `parts`. Covering the number exposes a misplaced page.
pub(crate) fn checksum(number: u64, parts: &[&[u8]]) -> [u8; 4] {
    let mut crc = crc32fast::Hasher::new();
    crc.update(&number.to_le_bytes());
    parts.iter().for_each(|part| crc.update(part));
    crc.finalize().to_le_bytes()
}

/// Fills in the checksum of `page`.
pub fn seal(id: PageId, page: &mut [u8]) {
    let (stored, body) = page.split_at_mut(4);
    stored.copy_from_slice(&checksum(id.0, &[body]));
}

pub(crate) fn verify(id: PageId, page: &[u8]) -> Result<()> {
    let (stored, body) = page.split_at(4);
    if stored == checksum(id.0, &[body]) { Ok(()) } else { Err(id.damaged(Damage::Checksum)) }
}

/// The little-endian word at byte `at`.
#[inline]
pub(crate) fn word(bytes: &[u8], at: usize) -> u64 {
    bytemuck::pod_read_unaligned(&bytes[at..at + 8])
}

pub(crate) fn set_word(bytes: &mut [u8], at: usize, value: u64) {
    bytes[at..at + 8].copy_from_slice(&value.to_le_bytes());
}

/// Pages in memory are aligned like mapped ones, so that no vector load straddles cache lines.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([u8; 64]);

/// Aligned memory for a page outside the pool.
#[derive(Debug, Clone)]
pub struct Buffer(Box<[Line]>);

impl Buffer {
    /// A page of `bytes` zeros.
    pub fn zeroed(bytes: usize) -> Self {
        Self(bytemuck::zeroed_slice_box(bytes / size_of::<Line>()))
    }

    pub(crate) fn copy_of(page: &[u8]) -> Self {
        Self(bytemuck::cast_slice::<u8, Line>(page).into())
    }
}

impl Deref for Buffer {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        bytemuck::cast_slice(&self.0)
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u8] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

/// The verified bytes of one page, aligned to 64 bytes.
#[derive(Debug)]
pub struct Page<'a>(Held<'a>);

#[derive(Debug)]
enum Held<'a> {
    Borrowed(&'a [u8]),
    Shared(Frame),
}

impl<'a> Page<'a> {
    #[inline(always)]
    pub(crate) fn borrowed(bytes: &'a [u8]) -> Self {
        Self(Held::Borrowed(bytes))
    }

    pub(crate) fn shared(frame: Frame) -> Self {
        Self(Held::Shared(frame))
    }
}

impl Deref for Page<'_> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        match &self.0 {
            Held::Borrowed(bytes) => bytes,
            Held::Shared(frame) => frame,
        }
    }
}

/// Hashes page numbers with one multiplication. They are dense, so nothing stronger is needed.
#[derive(Debug, Default)]
pub(crate) struct PageHasher(u64);

pub(crate) type PageHash = BuildHasherDefault<PageHasher>;

impl Hasher for PageHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    #[inline]
    fn write_u64(&mut self, value: u64) {
        self.0 = (self.0 ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }

    #[inline]
    fn finish(&self) -> u64 {
        // Tables index by the low bits, and a product is best mixed in its high ones.
        self.0.rotate_left(26)
    }
}
