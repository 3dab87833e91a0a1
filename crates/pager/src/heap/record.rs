//! A record's cell: the whole record if it is short, else its first bytes and a chain for the rest.

use super::slotted::max_cell;
use crate::blob::take_front;
use crate::{Blob, PageId, Result, Transaction, View};

const WHOLE: u8 = 0;
const CHAINED: u8 = 1;

#[derive(Debug, Clone, Copy)]
pub(super) struct Record<'a> {
    head: &'a [u8],
    pub rest: Blob,
}

impl<'a> Record<'a> {
    /// Makes the cell for `parts`, end to end, and writes the chain if there is one.
    pub(super) fn write(txn: &mut Transaction, mut parts: [&[u8]; 2]) -> Result<Vec<u8>> {
        let (len, page_size) = (parts[0].len() + parts[1].len(), txn.view().header().page_size());
        if len < max_cell(page_size) {
            return Ok([&[WHOLE], parts[0], parts[1]].concat());
        }
        // The bytes that would leave the chain's last page mostly empty stay in the cell.
        let head_at = 1 + size_of::<Blob>();
        let odd = len % Blob::bytes_per_page(page_size);
        let mut cell =
            vec![CHAINED; head_at + if head_at + odd <= max_cell(page_size) { odd } else { 0 }];
        take_front(&mut parts, &mut cell[head_at..]);
        cell[1..head_at].copy_from_slice(bytemuck::bytes_of(&Blob::write(txn, parts)?));
        Ok(cell)
    }

    pub(super) fn parse(page: PageId, cell: &'a [u8]) -> Result<Self> {
        match cell {
            [WHOLE, head @ ..] => Ok(Self { head, rest: Blob::default() }),
            [CHAINED, body @ ..] if body.len() >= size_of::<Blob>() => {
                let (rest, head) = body.split_at(size_of::<Blob>());
                Ok(Self { head, rest: bytemuck::pod_read_unaligned(rest) })
            }
            _ => Err(page.impossible("record tag", cell.first().map_or(0, |&tag| tag.into()))),
        }
    }

    /// Puts the record in `out`, or at least its first `enough` bytes.
    pub(super) fn read(self, view: &View, out: &mut Vec<u8>, enough: usize) -> Result<()> {
        out.clear();
        out.extend_from_slice(self.head);
        if out.len() < enough { self.rest.read(view, out, enough) } else { Ok(()) }
    }
}
