//! Byte strings too long for one page, kept as a chain of pages that is never changed in place.

use std::ops::ControlFlow;

use bytemuck::{Pod, Zeroable};

use crate::page::{set_word, word};
use crate::{Audit, Damage, Kind, PageId, Prefix, Result, Transaction, View};

const NEXT_AT: usize = Prefix::BYTES;
const DATA_AT: usize = NEXT_AT + 8;

/// A chain of pages, by its first page and its length in bytes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Blob {
    first: PageId,
    len: u64,
}

impl Blob {
    /// How many bytes one page of a chain holds.
    pub(crate) fn bytes_per_page(page_size: usize) -> usize {
        page_size - DATA_AT
    }

    /// Stores `parts`, end to end.
    pub fn write(txn: &mut Transaction, mut parts: [&[u8]; 2]) -> Result<Self> {
        let len = (parts[0].len() + parts[1].len()) as u64;
        let first = if len == 0 { PageId::NONE } else { txn.allocate()? };
        let per_page = Self::bytes_per_page(txn.view().header().page_size()) as u64;
        let mut at = first;
        for left in (0..len.div_ceil(per_page)).rev() {
            let next = if left == 0 { PageId::NONE } else { txn.allocate()? };
            let page = txn.overwrite(at)?;
            Prefix::new(Kind::Blob, 0, 0).write(page);
            set_word(page, NEXT_AT, next.0);
            take_front(&mut parts, &mut page[DATA_AT..]);
            at = next;
        }
        Ok(Self { first, len })
    }

    /// Appends the blob to `out`, stopping early once `out` has `enough` bytes. Memory grows with
    /// the pages actually read, not with the length that the file claims.
    pub fn read(self, view: &View, out: &mut Vec<u8>, enough: usize) -> Result<()> {
        self.walk(view, |_, data| {
            out.extend_from_slice(data);
            if out.len() < enough { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })
    }

    /// Frees the blob's pages.
    pub fn free(self, txn: &mut Transaction) -> Result<()> {
        let mut pages = Vec::new();
        self.walk(txn.view(), |id, _| {
            pages.push(id);
            ControlFlow::Continue(())
        })?;
        pages.into_iter().for_each(|id| txn.free(id));
        Ok(())
    }

    fn walk(
        self,
        view: &View,
        mut visit: impl FnMut(PageId, &[u8]) -> ControlFlow<()>,
    ) -> Result<()> {
        if self.len > view.header().file_bytes() {
            return Err(self.first.impossible("chain's length", self.len));
        }
        let mut rest = self;
        while rest.len > 0 {
            let (id, page) = (rest.first, view.page(rest.first, Kind::Blob)?);
            if visit(id, rest.advance(&page)?).is_break() {
                break;
            }
        }
        Ok(())
    }

    /// Steps past the first page, and returns its share of the bytes.
    fn advance<'a>(&mut self, page: &'a [u8]) -> Result<&'a [u8]> {
        let data = &page[DATA_AT..];
        let data = &data[..self.len.min(data.len() as u64) as usize];
        let rest = Self { first: PageId(word(page, NEXT_AT)), len: self.len - data.len() as u64 };
        match (rest.first.is_none(), rest.len == 0) {
            (true, false) => {
                return Err(self.first.unexpected("chain's length", self.len, data.len() as u64));
            }
            (false, true) => return Err(self.first.damaged(Damage::Loop)),
            _ => *self = rest,
        }
        Ok(data)
    }

    /// Claims the blob's pages. Returns whether all were sound.
    pub(crate) fn audit(mut self, audit: &mut Audit<'_>) -> bool {
        while self.len > 0 {
            let id = self.first;
            let page = audit.visit(id, Kind::Blob);
            if page.and_then(|page| audit.accept(id, self.advance(&page).map(drop))).is_none() {
                return false;
            }
        }
        true
    }
}

/// Moves bytes from the front of `parts` to `out` until either runs out.
pub(crate) fn take_front(parts: &mut [&[u8]; 2], mut out: &mut [u8]) {
    for part in parts {
        let (front, filled);
        (front, *part) = part.split_at(part.len().min(out.len()));
        (filled, out) = out.split_at_mut(front.len());
        filled.copy_from_slice(front);
    }
}
