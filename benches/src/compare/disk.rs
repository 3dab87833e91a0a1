//! Queries against the peers that live on disk: warm, with records, short of cache, and cold.

use std::cell::Cell;
use std::path::Path;

use anyhow::Result;
use rectory::Options;

use super::agreement;
use super::heat::{Heat, lane, nearest_work, windows_work};
use crate::contenders::{
    LIBSPATIALINDEX, MAPPED, POOLED, Rectory, RectoryRecords, SQLITE, Sqlite, ask, entrant,
};
use crate::ours::{Access, Method, RECORD_BYTES};
use crate::system;
use crate::timing::micros_each;

/// How many windows are asked of a cold file: few enough that most of a large one stays cold.
const COLD_WINDOWS: usize = 100;

/// The part of the queries that there is time for the slow peers to answer.
fn prefix<'q, Q>(heat: &mut Heat<'_, 2>, queries: &'q [Q]) -> &'q [Q] {
    heat.report.note(
        "Where it says \"first fifth\", every contender in the row, Rectory too, answers only \
         the first fifth of the queries.",
    );
    &queries[..queries.len().div_ceil(5)]
}

pub fn warm(heat: &mut Heat<'_, 2>) -> Result<()> {
    const HOW: &str = "pooled, first fifth";
    let (set, sqlite) = (heat.set, Sqlite::open(&heat.sqlite_file()?, heat.ample())?);
    let mut field = vec![heat.pooled()?, entrant(SQLITE, sqlite.reader()?)];
    field.extend(heat.libspatialindex()?.map(|peer| entrant(LIBSPATIALINDEX, peer)));
    heat.report.note("Our pool and SQLite's cache are of one size, over twice that of any file.");
    for &hits in &heat.flags.hits {
        let windows = prefix(heat, set.windows(hits));
        heat.race_windows(windows_work(hits, HOW).target(SQLITE, 10.0), &mut field, windows)?;
    }
    // SQLite has no nearest search.
    field.retain(|(name, _)| name != SQLITE);
    let probes = set.probes();
    let probes = prefix(heat, &probes);
    heat.race_nearest(nearest_work(HOW), &mut field, probes)
}

pub fn records(heat: &mut Heat<'_, 2>) -> Result<()> {
    let (set, count) = (heat.set, heat.set.rects.len());
    let file = heat.file(Method::BulkLoad, Options::new())?;
    let key = format!("sqlite-records-{count}x{RECORD_BYTES}");
    let records = heat.shop.scratch.kept(&key, |path| Sqlite::build_records(path, count))?;
    let sqlite = Sqlite::open(&heat.sqlite_file()?, heat.ample())?;
    let mut field = [
        entrant(MAPPED, RectoryRecords(Rectory::open(&file, Access::Mapped)?)),
        entrant(POOLED, RectoryRecords(Rectory::open(&file, Access::Pooled(heat.ample()))?)),
        entrant(SQLITE, sqlite.record_reader(&records)?),
    ];
    heat.report.note(format!("A record has {RECORD_BYTES} bytes. Other rows keep none."));
    let windows = prefix(heat, set.windows(100));
    heat.race_windows(windows_work(100, "with records, first fifth"), &mut field, windows)
}

pub fn small_pool(heat: &mut Heat<'_, 2>) -> Result<()> {
    let tenth = |path: &Path| path.metadata().map(|file| file.len() as usize / 10);
    let (set, ours, theirs) = (heat.set, heat.loaded()?, heat.sqlite_file()?);
    let sqlite = Sqlite::open(&theirs, tenth(&theirs)?)?;
    let mut field = [
        entrant("Rectory, a tenth", Rectory::open(&ours, Access::Pooled(tenth(&ours)?))?),
        heat.pooled()?,
        entrant("SQLite, a tenth", sqlite.reader()?),
    ];
    heat.report.note("\"A tenth\" is a cache of a tenth of the contender's own file.");
    let windows = prefix(heat, set.windows(100));
    heat.race_windows(windows_work(100, "small pool, first fifth"), &mut field, windows)
}

pub fn cold(heat: &mut Heat<'_, 2>) -> Result<()> {
    let (ours, theirs, ample) = (heat.loaded()?, heat.sqlite_file()?, heat.ample());
    let windows = heat.set.windows(100);
    let windows = &windows[..windows.len().min(COLD_WINDOWS)];
    agreement::windows(
        &mut [
            heat.mapped()?,
            heat.pooled()?,
            entrant(SQLITE, Sqlite::open(&theirs, ample)?.reader()?),
        ],
        windows,
    )?;

    let stayed_warm = Cell::new(false);
    let from_cold = |path: &Path, open_and_ask: &dyn Fn() -> Result<()>| {
        system::evict(path)?;
        let before = system::bytes_from_disk();
        let micros = micros_each(windows.len(), open_and_ask);
        stayed_warm.set(stayed_warm.get() || system::bytes_from_disk() == before);
        micros
    };
    let rectory = |access| from_cold(&ours, &|| ask(&mut Rectory::open(&ours, access)?, windows));
    let sqlite = || ask(&mut Sqlite::open(&theirs, ample)?.reader()?, windows);
    let lanes = vec![
        lane(POOLED, || rectory(Access::Pooled(ample))),
        lane(MAPPED, || rectory(Access::Mapped)),
        lane(SQLITE, || from_cold(&theirs, &sqlite)),
    ];
    heat.race(windows_work(100, "cold"), lanes)?;
    heat.report.note(format!(
        "Cold: the file is dropped from the kernel's cache, then opened, asked {COLD_WINDOWS} \
         windows and closed. A disk or a host may have a cache of its own."
    ));
    if stayed_warm.get() {
        heat.report.note("**The cold row is not cold**: nothing came from a disk. See --scratch.");
    }
    Ok(())
}
