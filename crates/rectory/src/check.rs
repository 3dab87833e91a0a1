//! The structure check of a whole index: the pager's, the tree's, the heap's, and that the last two agree.

use rectory_pager::{Audit, PageId};
use rtree_core::fingerprint;

use crate::contents::Contents;
use crate::{Entry, Finding, Query, Result, StorageError};

pub(crate) fn check<const D: usize>(contents: Contents<'_, D>) -> Result<Vec<Finding>> {
    let mut audit = Audit::new(contents.view)?;
    let (heap, records) = (contents.view.header().roots.heap, contents.has_records());
    // Comparing sums of hashes takes one pass over each side, and no memory.
    let mut difference = 0u64;
    contents.reader().audit(&mut audit, &mut |_, entry| {
        difference = difference.wrapping_add(if records { fingerprint(&entry) } else { 0 });
    });
    heap.audit(&mut audit);
    if !records && heap.count() > 0 {
        audit.report(PageId::HEADER, "has records, but no record format");
    }
    // Entries or records behind a page that cannot be read would only be reported again.
    let readable = audit.could_read_all();
    if records && readable {
        let scanned = for_each_record(contents, |_, entry| {
            difference = difference.wrapping_sub(fingerprint(&entry));
        });
        if audit.accept(PageId::HEADER, scanned).is_some() && difference != 0 {
            name_differences(contents, &mut audit)?;
        }
    }
    Ok(audit.finish())
}

fn for_each_record<const D: usize>(
    contents: Contents<'_, D>,
    mut visit: impl FnMut(PageId, Entry<D>),
) -> Result<(), StorageError> {
    contents.view.header().roots.heap.scan(
        contents.view,
        contents.box_bytes(),
        |page, id, record| {
            visit(page, Entry { id, rect: contents.split(page, id, record)?.0 });
            Ok(())
        },
    )
}

/// Looks each entry up among the records, and each record up in the tree.
fn name_differences<const D: usize>(
    contents: Contents<'_, D>,
    audit: &mut Audit<'_>,
) -> Result<()> {
    contents.reader().audit(&mut Audit::new(contents.view)?, &mut |leaf, Entry { id, rect }| {
        match contents.find(id, false) {
            Ok(Some((_, record))) if record.rect() == rect => {}
            Ok(Some(_)) => {
                audit.report(leaf, format!("entry {id} has another box than its record"))
            }
            Ok(None) | Err(_) => audit.report(leaf, format!("entry {id} has no record")),
        }
    });
    let scanned = for_each_record(contents, |page, record| {
        let hits = contents.reader().search(Query::equals(record.rect));
        match hits.flatten().filter(|hit| hit.id == record.id).count() {
            1 => {}
            times => {
                audit.report(page, format!("record {} is in the tree {times} times", record.id))
            }
        }
    });
    audit.accept(PageId::HEADER, scanned);
    Ok(())
}
