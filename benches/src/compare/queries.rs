//! Warm queries, against the peers that live in memory.

use anyhow::{Result, ensure};

use super::agreement;
use super::heat::{Heat, lane, nearest_work, sample, windows_work};
use super::report::Work;
use crate::contenders::{
    Entrant, GEO_INDEX, GeoIndex, MAPPED, PACKED, Packed2, RSTAR, Rectory, Rstar, Scan, entrant,
};
use crate::ours::{self, Access, Method};
use crate::timing::timed;

/// How many windows of each size are checked against brute force.
const SCANNED: usize = 50;

pub fn check(heat: &mut Heat<'_, 2>) -> Result<()> {
    let (set, index) = (heat.set, Access::Mapped.open(&heat.loaded()?)?);
    let mut field =
        [entrant("a scan", Scan::new(|| set.entries())), heat.mapped()?, heat.pooled()?];
    for &hits in &heat.flags.hits {
        let windows = set.windows(hits);
        agreement::windows(&mut field, &sample(windows, SCANNED))?;
        let reads = ours::reads(&index, windows)?;
        let title = |what| format!("{hits}-hit windows, {what}");
        let mean_hits = reads.hits as f64 / windows.len() as f64;
        heat.record(Work::new(title("mean hits"), "hits"), [("Rectory", mean_hits)]);
        heat.record(Work::new(title("mean visits"), "pages"), [("Rectory", reads.mean_pages)]);
    }
    heat.report.note(format!(
        "On {SCANNED} windows of each size and set, pooled and mapped answers equal a scan."
    ));
    Ok(())
}

fn in_memory(heat: &Heat<'_, 2>) -> Result<Vec<Entrant<'static, 2>>> {
    let rects = &heat.set.rects;
    Ok(vec![
        heat.mapped()?,
        entrant(PACKED, Packed2::build(rects)?),
        entrant(GEO_INDEX, GeoIndex::build(rects)?),
        entrant(RSTAR, Rstar::build(rects)),
    ])
}

pub fn mapped(heat: &mut Heat<'_, 2>) -> Result<()> {
    let mut field = in_memory(heat)?;
    for &hits in &heat.flags.hits {
        let work = windows_work(hits, "mapped").target(PACKED, if hits == 100 { 2.0 } else { 1.5 });
        heat.race_windows(work, &mut field, heat.set.windows(hits))?;
    }
    Ok(())
}

pub fn nearest(heat: &mut Heat<'_, 2>) -> Result<()> {
    let mut field = in_memory(heat)?;
    heat.race_nearest(nearest_work("mapped").target(PACKED, 3.0), &mut field, &heat.set.probes())
}

pub fn join(heat: &mut Heat<'_, 2>) -> Result<()> {
    let ours = Rectory::<2>::open(&heat.loaded()?, Access::Mapped)?;
    let packed = Packed2::build(&heat.set.rects)?;
    let expected = ours.self_join()?;
    let agreed = |(seconds, found)| {
        ensure!(found == expected, "the joins disagree: {expected:?} and {found:?}");
        Ok(seconds * 1e3)
    };
    let lanes = vec![
        lane(MAPPED, || agreed(timed(|| ours.self_join())?)),
        lane(PACKED, || agreed(timed(|| Ok(packed.self_join()))?)),
    ];
    heat.report.note("A self-join gives each unordered pair once, to a count and a checksum.");
    heat.race(Work::new("Self-join, one thread", "ms").target(PACKED, 1.5), lanes)
}

pub fn pooled(heat: &mut Heat<'_, 2>) -> Result<()> {
    let mut field = [heat.pooled()?, entrant(RSTAR, Rstar::build(&heat.set.rects))];
    for &hits in &heat.flags.hits {
        let work = windows_work(hits, "pooled").target(RSTAR, 1.0);
        heat.race_windows(work, &mut field, heat.set.windows(hits))?;
    }
    Ok(())
}

pub fn inserted(heat: &mut Heat<'_, 2>) -> Result<()> {
    const LOADED: &str = "R*, bulk-loaded";
    let inserted = Rectory::open(&heat.file(Method::Inserts, ours::bare())?, Access::Mapped)?;
    let loaded = Rectory::open(&heat.loaded()?, Access::Mapped)?;
    let mut field = [entrant("R*, inserted in input order", inserted), entrant(LOADED, loaded)];
    for &hits in &heat.flags.hits {
        let work = windows_work(hits, "mapped, after inserts").target(LOADED, 0.6);
        heat.race_windows(work, &mut field, heat.set.windows(hits))?;
    }
    Ok(())
}
