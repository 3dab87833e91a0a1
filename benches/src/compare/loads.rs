//! Bulk loads, and the queries on what they build: by variant, and in three dimensions.

use anyhow::Result;
use rectory::Options;

use super::heat::{Heat, Lane, lane, nearest_work, windows_work};
use super::report::Work;
use crate::contenders::{
    Entrant, GEO_INDEX, GeoIndex, PACKED, Packed2, Packed3, RSTAR, Rectory, Rstar, entrant,
};
use crate::ours::{self, Access, Method};
use crate::timing::timed;

fn build<'a, T>(name: &str, build: impl Fn() -> Result<T> + 'a) -> Lane<'a> {
    lane(name, move || Ok(timed(&build)?.0 * 1e3))
}

fn load<'a, const D: usize>(heat: &mut Heat<'a, D>, name: &str, options: Options) -> Lane<'a> {
    heat.report.note(
        "Our bulk load is written and synced, with memory enough for the set. The peers build \
         in memory, packed_spatial_index on every core.",
    );
    let (set, scratch) = (heat.set, &heat.shop.scratch);
    lane(name, move || {
        let file = scratch.file()?;
        Ok(timed(|| Method::BulkLoad.build(&file.path, options, set.entries()))?.0 * 1e3)
    })
}

pub fn bulk(heat: &mut Heat<'_, 2>) -> Result<()> {
    let rects = &heat.set.rects;
    let lanes = vec![
        load(heat, "Rectory", ours::bare()),
        build(PACKED, || Packed2::build(rects)),
        build(GEO_INDEX, || GeoIndex::build(rects)),
        build(RSTAR, || Ok(Rstar::build(rects))),
    ];
    heat.race(Work::new("Bulk load", "ms").target(PACKED, 0.5), lanes)
}

pub fn variants(heat: &mut Heat<'_, 2>) -> Result<()> {
    let lanes = ours::packed_variants().map(|(name, options)| load(heat, name, options)).collect();
    heat.race(Work::new("Bulk load, by variant", "ms"), lanes)?;
    heat.report.note("A bulk load gives an R-tree the same nodes as an R*-tree.");
    let mut field = Vec::new();
    for (name, options) in ours::packed_variants() {
        let file = heat.file(Method::BulkLoad, options)?;
        field.push(entrant(name, Rectory::open(&file, Access::Mapped)?));
    }
    queries(heat, &mut field, "mapped, by variant")
}

pub fn three_d(heat: &mut Heat<'_, 3>) -> Result<()> {
    let rects = &heat.set.rects;
    let lanes = vec![
        load(heat, "Rectory", ours::bare()),
        build(PACKED, || Packed3::build(rects)),
        build(RSTAR, || Ok(Rstar::build(rects))),
    ];
    heat.race(Work::new("Bulk load, 3-D", "ms"), lanes)?;
    let bytes = heat.loaded()?.metadata()?.len() as f64 / rects.len() as f64;
    heat.record(Work::new("File size per entry, 3-D", "bytes"), [("Rectory", bytes)]);
    let mut field = [
        heat.mapped()?,
        heat.pooled()?,
        entrant(PACKED, Packed3::build(rects)?),
        entrant(RSTAR, Rstar::build(rects)),
    ];
    queries(heat, &mut field, "3-D")
}

fn queries<const D: usize>(
    heat: &mut Heat<'_, D>,
    field: &mut [Entrant<'_, D>],
    how: &str,
) -> Result<()> {
    for &hits in &heat.flags.hits {
        heat.race_windows(windows_work(hits, how), field, heat.set.windows(hits))?;
    }
    heat.race_nearest(nearest_work(how), field, &heat.set.probes())
}
