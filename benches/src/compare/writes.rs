//! Inserts, deletes and commits. Times include the durable commit, and after each measurement the
//! index is held to a scan of what it should contain.

use std::path::Path;

use anyhow::{Result, ensure};
use rectory::{Index, OpenOptions, Options, Rect};

use super::agreement;
use super::heat::{Heat, Lane, lane, sample};
use super::report::Work;
use crate::contenders::{Contender, RSTAR, Rectory, Rstar, SQLITE, Scan, Sqlite, entrant};
use crate::data::Set;
use crate::ours::{self, Access, Method};
use crate::scratch::Scratch;
use crate::timing::{micros_each, timed};

type Entries = [(u64, Rect<2>)];

const COMMITS: usize = 500;

/// SQLite can find an entry by its id, as we can only with records, so both are shown.
fn with_and_without_records() -> [(&'static str, Options); 2] {
    [("R*", ours::bare()), ("R*, with records", Options::new())]
}

/// Makes the lanes of one row.
#[derive(Clone, Copy)]
struct Trial<'a> {
    set: &'a Set<2>,
    scratch: &'a Scratch,
    /// What an index must hold afterwards.
    outcome: &'a Entries,
    operations: usize,
}

impl<'a> Trial<'a> {
    fn new(heat: &Heat<'a, 2>, outcome: &'a Entries, operations: usize) -> Self {
        Self { set: heat.set, scratch: &heat.shop.scratch, outcome, operations }
    }

    fn verify(self, name: &str, contender: impl Contender<2>) -> Result<()> {
        let mut windows = sample(self.set.windows(100), 10);
        windows.push(Rect::new([-1e30; 2], [1e30; 2])?);
        let scan = Scan::new(|| self.outcome.iter().copied());
        agreement::windows(&mut [entrant("a scan", scan), entrant(name, contender)], &windows)
    }

    fn verify_ours(self, name: &str, path: &Path) -> Result<()> {
        self.verify(name, Rectory::open(path, Access::Mapped)?)
    }

    fn build_ours(self, name: &'a str, options: Options) -> Lane<'a> {
        lane(name, move || {
            let (file, entries) = (self.scratch.file()?, self.outcome.iter().copied());
            let build = || Method::Inserts.build(&file.path, options, entries);
            let micros = micros_each(self.operations, build)?;
            self.verify_ours(name, &file.path).map(|()| micros)
        })
    }

    fn build_sqlite(self) -> Lane<'a> {
        lane(SQLITE, move || {
            let file = self.scratch.file()?;
            let (seconds, db) = timed(|| Sqlite::build(&file.path, self.outcome.iter().copied()))?;
            self.verify(SQLITE, db.reader()?)?;
            Ok(seconds * 1e6 / self.operations as f64)
        })
    }

    fn build_rstar(self) -> Lane<'a> {
        lane(RSTAR, move || {
            let (seconds, tree) = timed(|| Ok(Rstar::by_inserts(self.outcome)))?;
            self.verify(RSTAR, tree)?;
            Ok(seconds * 1e6 / self.operations as f64)
        })
    }

    /// Times `change` on a fresh copy of `original`, after `prepare`, which is not timed.
    fn change_ours(
        self,
        name: &'a str,
        original: impl AsRef<Path> + 'a,
        prepare: impl Fn(&Index<2>) -> Result<()> + 'a,
        change: impl Fn(&Index<2>) -> Result<()> + 'a,
    ) -> Lane<'a> {
        lane(name, move || {
            let file = self.scratch.copy(original.as_ref())?;
            let open = OpenOptions::new().cache_size(ours::ample(self.set.rects.len()));
            let index = open.open(&file.path)?;
            prepare(&index)?;
            let micros = micros_each(self.operations, || change(&index))?;
            self.verify_ours(name, &file.path).map(|()| micros)
        })
    }

    /// The same for SQLite.
    fn change_sqlite(
        self,
        original: impl AsRef<Path> + 'a,
        prepare: impl Fn(&Sqlite) -> Result<()> + 'a,
        change: impl Fn(&Sqlite) -> Result<()> + 'a,
    ) -> Lane<'a> {
        lane(SQLITE, move || {
            let file = self.scratch.copy(original.as_ref())?;
            let db = Sqlite::open(&file.path, ours::ample(self.set.rects.len()))?;
            prepare(&db)?;
            let micros = micros_each(self.operations, || change(&db))?;
            self.verify(SQLITE, db.reader()?).map(|()| micros)
        })
    }
}

pub fn insert(heat: &mut Heat<'_, 2>, order: &str, entries: Vec<(u64, Rect<2>)>) -> Result<()> {
    let trial = Trial::new(heat, &entries, entries.len());
    let mut lanes = Vec::from(with_and_without_records().map(|(n, o)| trial.build_ours(n, o)));
    lanes.push(trial.build_sqlite());
    let work = Work::new(format!("Inserts, {order}"), "µs").target(SQLITE, 3.0);
    heat.report.note("Inserts put the whole set into an empty index, in one transaction.");
    heat.race_for(heat.flags.insert_repetitions.get(), work, lanes)
}

pub fn insert_variants(heat: &mut Heat<'_, 2>) -> Result<()> {
    let entries: Vec<_> = heat.set.entries().collect();
    let trial = Trial::new(heat, &entries, entries.len());
    let mut lanes = Vec::from(ours::variants().map(|(n, o)| trial.build_ours(n, o)));
    lanes.push(trial.build_rstar());
    let work = Work::new("Inserts, input order, by variant", "µs").target(RSTAR, 1.0).by_fastest();
    heat.race_for(heat.flags.insert_repetitions.get(), work, lanes)
}

pub fn delete(heat: &mut Heat<'_, 2>) -> Result<()> {
    let entries = heat.set.shuffled();
    let (gone, kept) = entries.split_at(entries.len().div_ceil(10));
    let trial = Trial::new(heat, kept, gone.len());
    let remove = |index: &Index<2>| {
        let mut tx = index.write()?;
        let by_id = tx.settings().records;
        for &(id, rect) in gone {
            let found = if by_id { tx.remove(id)? } else { tx.remove_entry(id, rect)? };
            ensure!(found, "Rectory did not find id {id}");
        }
        Ok(tx.commit()?)
    };
    let mut lanes = Vec::new();
    for (name, options) in with_and_without_records() {
        lanes.push(trial.change_ours(
            name,
            heat.file(Method::Inserts, options)?,
            |_| Ok(()),
            remove,
        ));
    }
    let delete = |db: &Sqlite| db.delete(gone.iter().map(|&(id, _)| id));
    lanes.push(trial.change_sqlite(heat.sqlite_file()?, |_| Ok(()), delete));
    heat.report.note(
        "Deletes take a random tenth from a tree built by inserts, in one transaction: by id, \
         or by id and box where we keep no records.",
    );
    heat.race(Work::new("Deletes", "µs").target(SQLITE, 3.0), lanes)
}

pub fn commit(heat: &mut Heat<'_, 2>) -> Result<()> {
    let (set, len) = (heat.set, heat.set.rects.len());
    let again = set.shuffled().into_iter().take(2 * COMMITS).map(|(id, r)| (len as u64 + id, r));
    let outcome: Vec<_> = set.entries().chain(again).collect();
    // Syncing a file that grows costs more. The first commits bring SQLite's log to its full
    // length, and give us free pages.
    let (first, new) = outcome[len..].split_at((outcome.len() - len) / 2);
    let trial = Trial::new(heat, &outcome, new.len());
    let one_by_one = |index: &Index<2>, entries: &Entries| {
        entries.iter().try_for_each(|&entry| {
            let mut tx = index.write()?;
            Method::Inserts.add(&mut tx, std::iter::once(entry))?;
            Ok(tx.commit()?)
        })
    };
    let mut lanes = Vec::new();
    for (name, options) in with_and_without_records() {
        lanes.push(trial.change_ours(
            name,
            heat.file(Method::Inserts, options)?,
            move |index| one_by_one(index, first),
            move |index| one_by_one(index, new),
        ));
    }
    let prepare = |db: &Sqlite| db.use_wal().and_then(|()| db.insert(first.iter().copied()));
    let insert = |db: &Sqlite| db.insert(new.iter().copied());
    lanes.push(trial.change_sqlite(heat.sqlite_file()?, prepare, insert));
    heat.report.note(format!(
        "Commits add {COMMITS} scattered boxes to a tree built by inserts, after as many that are \
         not timed. SQLite uses WAL, with synchronous=FULL."
    ));
    heat.race(Work::new("One insert per durable commit", "µs").target(SQLITE, 0.5), lanes)
}
