//! The structure check of the heap.

use super::{Heap, Link};
use crate::{Audit, Kind, PageId};

/// The keys that a page may hold: from the first up to, but without, the second.
type Keys = (u64, Option<u64>);

impl Heap {
    /// Claims the heap's pages, and checks the order of its keys and its count.
    pub fn audit(&self, audit: &mut Audit<'_>) {
        let found = self.root().map_or(Some(0), |root| audit_page(audit, root, (0, None)));
        if let Some(found) = found.filter(|&found| found != self.len) {
            audit.report(
                PageId::HEADER,
                format!("counts {} records, but the heap has {found}", self.len),
            );
        }
    }
}

/// Returns the number of records below, if all could be read.
fn audit_page(audit: &mut Audit<'_>, link: Link, (least, end): Keys) -> Option<u64> {
    let page = audit.visit(link.id, Kind::Heap)?;
    let page = audit.accept(link.id, link.parse(page))?;
    let keys: Vec<u64> =
        (usize::from(page.level() > 0)..page.len()).map(|slot| page.key(slot)).collect();
    if page.len() == 0 {
        audit.report(link.id, "is an empty page of the heap");
    }
    if !keys.is_sorted_by(|a, b| a < b)
        || keys.iter().any(|&key| key < least || end.is_some_and(|end| key >= end))
    {
        audit.report(link.id, "holds ids out of order");
    }
    let mut total = Some(0);
    for slot in 0..page.len() {
        let found = if page.level() == 0 {
            audit
                .accept(link.id, page.record(slot))
                .filter(|record| record.rest.audit(audit))
                .map(|_| 1)
        } else {
            let range = (
                slot.checked_sub(1).map_or(least, |before| keys[before]),
                keys.get(slot).copied().or(end),
            );
            audit
                .accept(link.id, page.child(slot))
                .and_then(|child| audit_page(audit, child, range))
        };
        total = total.zip(found).map(|(total, found)| total + found);
    }
    total
}
