//! What snapshots and transactions both read: the tree, the records and the metadata.
//!
//! A record in the heap is the entry's box followed by the caller's bytes. An index of points
//! stores only the low corner.

use rectory_pager::{Header, Heap, PageId, View, unsupported};
use rtree_core::{Reader, Tree};

use crate::error::from_tree;
use crate::{Error, Rect, Result, Settings, StorageError};

/// The header's record formats.
pub(crate) const NO_RECORDS: u64 = 0;
pub(crate) const BOX_THEN_BYTES: u64 = 1;

/// An entry's box, and the bytes that were stored with it.
#[derive(Debug, Clone, PartialEq)]
pub struct Record<const D: usize> {
    rect: Rect<D>,
    bytes: Vec<u8>,
}

impl<const D: usize> Record<D> {
    /// The entry's box.
    pub fn rect(&self) -> Rect<D> {
        self.rect
    }

    /// The bytes.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The bytes, owned.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }
}

/// The tree of a header whose formats are all known.
pub(crate) fn decode<const D: usize>(header: &Header) -> Result<Tree<D>> {
    match header.roots.record_format {
        NO_RECORDS | BOX_THEN_BYTES => Tree::decode(header).map_err(from_tree),
        other => Err(unsupported("record format", other).into()),
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Contents<'a, const D: usize> {
    pub tree: &'a Tree<D>,
    pub view: &'a View,
}

impl<'a, const D: usize> Contents<'a, D> {
    #[inline]
    pub(crate) fn reader(self) -> Reader<'a, D> {
        self.tree.reader(self.view)
    }

    #[inline]
    pub(crate) fn has_records(self) -> bool {
        self.view.header().roots.record_format != NO_RECORDS
    }

    pub(crate) fn heap(self) -> Result<Heap> {
        if self.has_records() { Ok(self.view.header().roots.heap) } else { Err(Error::NoRecords) }
    }

    pub(crate) fn settings(self) -> Settings {
        Settings::new(self.tree.config(), self.view.header().page_size(), self.has_records())
    }

    pub(crate) fn metadata(self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.view.header().roots.metadata.read(self.view, &mut bytes, usize::MAX)?;
        Ok(bytes)
    }

    /// How many bytes of a record are its box.
    pub(crate) fn box_bytes(self) -> usize {
        D * if self.tree.config().points { 8 } else { 16 }
    }

    /// What a record begins with, for a box with these corners.
    pub(crate) fn stored_box(self, corners: &[[f64; D]; 2]) -> &[u8] {
        &bytemuck::bytes_of(corners)[..self.box_bytes()]
    }

    /// Splits a record from `page` into its box and the rest.
    pub(crate) fn split(
        self,
        page: PageId,
        id: u64,
        record: &[u8],
    ) -> Result<(Rect<D>, &[u8]), StorageError> {
        let parsed = record.split_at_checked(self.box_bytes()).and_then(|(corners, rest)| {
            let corner = |at: usize| bytemuck::pod_read_unaligned(&corners[at..at + D * 8]);
            Some((
                Rect::new(corner(0), corner(corners.len() - D * 8)).ok().filter(Rect::is_finite)?,
                rest,
            ))
        });
        parsed.ok_or_else(|| page.impossible("box for id", id))
    }

    /// The record of `id` and its page. Unless `whole`, its bytes may be cut short.
    pub(crate) fn find(self, id: u64, whole: bool) -> Result<Option<(PageId, Record<D>)>> {
        let (mut bytes, enough) = (Vec::new(), if whole { usize::MAX } else { self.box_bytes() });
        let Some(page) = self.heap()?.get(self.view, id, &mut bytes, enough)? else {
            return Ok(None);
        };
        let (rect, _) = self.split(page, id, &bytes)?;
        bytes.drain(..self.box_bytes());
        Ok(Some((page, Record { rect, bytes })))
    }

    pub(crate) fn get(self, id: u64) -> Result<Option<Record<D>>> {
        Ok(self.find(id, true)?.map(|(_, record)| record))
    }
}
