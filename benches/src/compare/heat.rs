//! One data set's part of the comparison: the files that its rows share, and the races on them.

use std::hint::black_box;
use std::path::PathBuf;

use anyhow::{Context, Result};
use rectory::{Options, Rect};

use super::report::{Report, Work};
use super::{Flags, agreement};
use crate::contenders::{
    self, Entrant, Libspatialindex, MAPPED, Native, POOLED, Rectory, Sqlite, entrant,
};
use crate::data::Set;
use crate::ours::{self, Access, Method};
use crate::scratch::TempFile;
use crate::timing::{interleave, micros_each};
use crate::workshop::Workshop;

const NEIGHBORS: usize = 10;

/// A contender's name, and what takes one measurement of it.
pub type Lane<'a> = (String, Box<dyn FnMut() -> Result<f64> + 'a>);

pub fn lane<'a>(name: &str, measure: impl FnMut() -> Result<f64> + 'a) -> Lane<'a> {
    (name.to_owned(), Box::new(measure))
}

pub struct Heat<'a, const D: usize> {
    pub set: &'a Set<D>,
    pub shop: &'a Workshop,
    pub flags: &'a Flags,
    pub report: &'a mut Report,
    native: Option<&'a Native>,
    /// The stem of the names of our files.
    files: TempFile,
}

impl<'a, const D: usize> Heat<'a, D> {
    pub fn new(
        set: &'a Set<D>,
        shop: &'a Workshop,
        flags: &'a Flags,
        native: Option<&'a Native>,
        report: &'a mut Report,
    ) -> Result<Self> {
        Ok(Self { set, shop, flags, report, native, files: shop.scratch.file()? })
    }

    /// The size of every contender's cache, unless a row says otherwise.
    pub fn ample(&self) -> usize {
        ours::ample(self.set.rects.len())
    }

    /// Our index of the set, which is built when it is first asked for.
    pub fn file(&self, method: Method, options: Options) -> Result<PathBuf> {
        let key = format!("{} {options:?}", method.name());
        let hash = key.bytes().fold(0, |hash, byte| crate::data::mix(hash ^ u64::from(byte)));
        let path = self.files.path.with_extension(format!("{hash:x}"));
        if !path.exists() {
            method.build(&path, options, self.set.entries())?;
        }
        Ok(path)
    }

    /// Our index as most rows use it: an R\*-tree, bulk-loaded, without records.
    pub fn loaded(&self) -> Result<PathBuf> {
        self.file(Method::BulkLoad, ours::bare())
    }

    pub fn mapped(&self) -> Result<Entrant<'static, D>> {
        Ok(entrant(MAPPED, Rectory::open(&self.loaded()?, Access::Mapped)?))
    }

    pub fn pooled(&self) -> Result<Entrant<'static, D>> {
        Ok(entrant(POOLED, Rectory::open(&self.loaded()?, Access::Pooled(self.ample()))?))
    }

    pub fn record<S: ToString>(&mut self, work: Work, figures: impl IntoIterator<Item = (S, f64)>) {
        self.report.record(&self.set.name, work, figures);
    }

    pub fn race(&mut self, work: Work, lanes: Vec<Lane<'_>>) -> Result<()> {
        self.race_for(self.flags.repetitions.get(), work, lanes)
    }

    pub fn race_for(&mut self, rounds: usize, work: Work, mut lanes: Vec<Lane<'_>>) -> Result<()> {
        let medians = interleave(rounds, lanes.len(), |at| (lanes[at].1)())
            .with_context(|| format!("{} on {}", work.title(), self.set.name))?;
        self.record(work, lanes.into_iter().map(|(name, _)| name).zip(medians));
        Ok(())
    }

    /// Checks that the field agrees on `windows`, and then times it.
    pub fn race_windows(
        &mut self,
        work: Work,
        field: &mut [Entrant<'_, D>],
        windows: &[Rect<D>],
    ) -> Result<()> {
        agreement::windows(field, windows)?;
        let lanes = field.iter_mut().map(|(name, contender)| {
            lane(name, || micros_each(windows.len(), || contenders::ask(&mut **contender, windows)))
        });
        self.race(work, lanes.collect())
    }

    /// Checks that the field agrees on the neighbours of `points`, and then times it.
    pub fn race_nearest(
        &mut self,
        work: Work,
        field: &mut [Entrant<'_, D>],
        points: &[[f64; D]],
    ) -> Result<()> {
        agreement::nearest(field, &self.set.rects, points, NEIGHBORS)?;
        let lanes = field.iter_mut().map(|(name, contender)| {
            lane(name, || {
                let ask = |&point| contender.nearest(point, NEIGHBORS).map(|i| _ = black_box(i));
                micros_each(points.len(), || points.iter().try_for_each(ask))
            })
        });
        self.race(work, lanes.collect())
    }
}

impl<'a> Heat<'a, 2> {
    /// SQLite's index of the set, inserted in input order.
    pub fn sqlite_file(&self) -> Result<PathBuf> {
        let key = format!("sqlite-{}-{}", rusqlite::version(), self.set.fingerprint());
        self.shop.scratch.kept(&key, |path| Sqlite::build(path, self.set.entries()).map(drop))
    }

    /// The stem of libspatialindex's files, unless that peer is skipped.
    pub fn libspatialindex_file(&mut self) -> Result<Option<PathBuf>> {
        let Some(native) = self.native else {
            self.report.note("libspatialindex was skipped: see --libspatialindex.");
            return Ok(None);
        };
        let key = format!("libspatialindex-{}", self.set.fingerprint());
        self.shop.scratch.kept(&key, |path| native.build(path, &self.set.rects)).map(Some)
    }

    pub fn libspatialindex(&mut self) -> Result<Option<Libspatialindex<'a>>> {
        let file = self.libspatialindex_file()?;
        self.native.zip(file).map(|(native, path)| native.open(&path)).transpose()
    }
}

/// The work of answering windows of about `hits` hits, in the manner that `how` describes.
pub fn windows_work(hits: usize, how: &str) -> Work {
    Work::new(format!("{hits}-hit windows, {how}"), "µs")
}

pub fn nearest_work(how: &str) -> Work {
    Work::new(format!("{NEIGHBORS} nearest, {how}"), "µs")
}

/// About `count` windows, evenly spread over the list.
pub fn sample<const D: usize>(windows: &[Rect<D>], count: usize) -> Vec<Rect<D>> {
    windows.iter().copied().step_by(windows.len().div_ceil(count)).collect()
}
