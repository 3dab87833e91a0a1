//! Rectory as a contender: one snapshot, held throughout.

use std::path::Path;

use anyhow::{Context, Result};
use rectory::{Rect, Snapshot};

use super::{Contender, Ids, Pairs};
use crate::ours::{self, Access};

pub struct Rectory<const D: usize> {
    snapshot: Snapshot<D>,
    ids: Vec<u64>,
}

impl<const D: usize> Rectory<D> {
    pub fn open(path: &Path, access: Access) -> Result<Self> {
        Ok(Self { snapshot: access.open(path)?.read()?, ids: Vec::new() })
    }

    pub fn self_join(&self) -> Result<Pairs> {
        let mut pairs = Pairs::default();
        for pair in self.snapshot.self_join() {
            let (a, b) = pair?;
            pairs.add(a.id, b.id);
        }
        Ok(pairs)
    }
}

impl<const D: usize> Contender<D> for Rectory<D> {
    fn window(&mut self, window: &Rect<D>) -> Result<Ids<'_>> {
        Ok(Ids::Wide(ours::search(&self.snapshot, window, &mut self.ids)?))
    }

    fn nearest(&mut self, point: [f64; D], k: usize) -> Result<Ids<'_>> {
        self.ids.clear();
        for neighbor in self.snapshot.nearest(point).take(k) {
            self.ids.push(neighbor?.id);
        }
        Ok(Ids::Wide(&self.ids))
    }
}

/// Fetches the record of every hit, and answers with the ids that the records hold.
pub struct RectoryRecords(pub Rectory<2>);

impl Contender<2> for RectoryRecords {
    fn window(&mut self, window: &Rect<2>) -> Result<Ids<'_>> {
        let Rectory { snapshot, ids } = &mut self.0;
        ours::search(snapshot, window, ids)?;
        for id in ids.iter_mut() {
            let record = snapshot.get(*id)?.context("a hit has no record")?;
            *id = ours::id_in(record.bytes()).context("a record is too short")?;
        }
        Ok(Ids::Wide(ids))
    }
}
