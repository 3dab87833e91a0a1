//! Repacking one index into another, for compaction and backups.

use rectory_pager::PageId;

use crate::contents::Contents;
use crate::{LoadOptions, Query, Result, WriteTransaction};

/// Loads everything in `source` into `target`, which is empty.
pub(crate) fn copy<const D: usize>(
    source: Contents<'_, D>,
    target: &mut WriteTransaction<D>,
    options: LoadOptions<'_>,
) -> Result<()> {
    target.set_metadata(&source.metadata()?)?;
    let mut loader = target.loader(options)?;
    if source.has_records() {
        // In the order of their ids, which leaves the new heap's pages full.
        source.heap()?.scan(source.view, usize::MAX, |page, id, record| {
            let (rect, bytes) = source.split(page, id, record)?;
            loader.push(id, rect, bytes)
        })?;
    } else {
        for entry in source.reader().search(Query::all()) {
            let entry = entry?;
            loader.push(entry.id, entry.rect, &[])?;
        }
    }
    loader.finish()?;
    // The copy may be about to replace the original, so it had better be all there.
    match (source.tree.count(), target.len()) {
        (expected, found) if expected == found => Ok(()),
        (recorded, found) => Err(PageId::HEADER.unexpected("entry count", found, recorded).into()),
    }
}
