//! The room that each contender takes, on disk and in memory.

use anyhow::Result;
use rectory::Options;

use super::heat::Heat;
use super::report::Work;
use crate::child::{Job, Subject};
use crate::contenders::{GEO_INDEX, LIBSPATIALINDEX, MAPPED, PACKED, POOLED, RSTAR, SQLITE};
use crate::ours::{self, Method, RECORD_BYTES};

pub fn size(heat: &mut Heat<'_, 2>) -> Result<()> {
    let rects = &heat.set.rects;
    let mut kinds: Vec<_> = ours::packed_variants().map(|(n, o)| (n.to_owned(), o)).collect();
    kinds.push((format!("R*, {RECORD_BYTES}-byte records"), Options::new()));
    if rects.iter().all(|rect| rect.low() == rect.high()) {
        kinds.push(("R*, point leaves".to_owned(), ours::bare().points(true)));
    }
    let mut sizes = Vec::new();
    for (name, options) in kinds {
        sizes.push((name, heat.file(Method::BulkLoad, options)?.metadata()?.len()));
    }
    sizes.push((SQLITE.to_owned(), heat.sqlite_file()?.metadata()?.len()));
    if let Some(stem) = heat.libspatialindex_file()? {
        let [data, index] = ["dat", "idx"].map(|end| stem.with_extension(end).metadata());
        sizes.push((LIBSPATIALINDEX.to_owned(), data?.len() + index?.len()));
    }
    let each = sizes.into_iter().map(|(name, bytes)| (name, bytes as f64 / rects.len() as f64));
    heat.record(Work::new("File size per entry", "bytes"), each);
    Ok(())
}

pub fn memory(heat: &mut Heat<'_, 2>) -> Result<()> {
    let (ours, new) = (heat.loaded()?, heat.shop.scratch.file()?);
    let subjects = [
        (POOLED, Subject::Pooled, Some(ours.clone())),
        (MAPPED, Subject::Mapped, Some(ours)),
        ("Rectory, bulk load", Subject::Load, Some(new.path.clone())),
        (PACKED, Subject::Packed, None),
        (GEO_INDEX, Subject::GeoIndex, None),
        (RSTAR, Subject::Rstar, None),
        (SQLITE, Subject::Sqlite, Some(heat.sqlite_file()?)),
    ];
    let mut peaks = Vec::new();
    for (name, subject, index) in subjects {
        let job = Job::Serve { dump: heat.shop.dump(&heat.set.name), subject, index };
        peaks.push((name, job.spawn()?.megabytes));
    }
    heat.record(Work::new("Peak memory", "MB"), peaks);
    heat.report.note(
        "Peak memory is what a process of its own has resident, beyond the input, to open or \
         build the index and answer the 100-hit windows. Mapped pages count, though the kernel \
         may drop them. Our bulk load has its default budget there, and answers nothing.",
    );
    Ok(())
}
