//! Random operations, commits, rollbacks and reopenings, against the model.

use std::collections::HashMap;

use fastrand::Rng;
use rectory::{
    CutCost, Entry, Error, Index, LoadOptions, OpenOptions, Options, Query, Rect, Reinsert, Split,
    Variant, WriteTransaction,
};

use crate::harness::{VARIANTS, assert_matches, exact, grid_rect, seeded, sorted};

#[derive(Clone, Default)]
struct Model<const D: usize> {
    entries: Vec<Entry<D>>,
    records: HashMap<u64, Vec<u8>>,
}

struct Run<const D: usize> {
    rng: Rng,
    records: bool,
    points: bool,
    model: Model<D>,
}

impl<const D: usize> Run<D> {
    fn rect(&mut self) -> Rect<D> {
        let rect = grid_rect(&mut self.rng);
        if self.points { Rect::point(rect.low()).unwrap() } else { rect }
    }

    fn record(&mut self) -> Vec<u8> {
        let longest =
            if self.records { [0, 20, 20, 20, 300, 6000][self.rng.usize(..6)] } else { 0 };
        vec![self.rng.u8(..); self.rng.usize(..=longest)]
    }

    /// Offers `add` a new entry, whose id may be taken.
    fn add(&mut self, add: impl FnOnce(u64, Rect<D>, &[u8]) -> rectory::Result<()>) {
        let (mut entry, record) =
            (Entry { id: self.rng.u64(..3000), rect: self.rect() }, self.record());
        if self.rng.u8(..20) == 0 {
            entry = self.rng.choice(&self.model.entries).copied().unwrap_or(entry);
        }
        let added = add(entry.id, entry.rect, &record);
        if self.model.records.contains_key(&entry.id) {
            return assert!(matches!(added, Err(Error::DuplicateId { id, .. }) if id == entry.id));
        }
        added.unwrap();
        self.model.entries.push(entry);
        self.model.records.extend(self.records.then_some((entry.id, record)));
    }

    fn operate(&mut self, tx: &mut WriteTransaction<D>, growing: bool) {
        if self.model.entries.is_empty() || self.rng.u8(..10) < if growing { 7 } else { 1 } {
            return self.add(|id, rect, record| tx.insert(id, rect, record));
        }
        let at = self.rng.usize(..self.model.entries.len());
        let (Entry { id, rect }, to) = (self.model.entries[at], self.rect());
        match self.rng.u8(..10) {
            0 => {
                assert!(tx.relocate_entry(id, rect, to).unwrap());
                self.model.entries[at].rect = to;
            }
            1 if self.records => {
                let record = self.record();
                assert!(tx.update(id, to, &record).unwrap());
                self.model.entries[at].rect = to;
                self.model.records.insert(id, record);
            }
            2 if !self.model.entries.contains(&Entry { id, rect: to }) => {
                assert!(!tx.remove_entry(id, to).unwrap())
            }
            choice => {
                let removed = if self.records && choice % 2 == 0 {
                    tx.remove(id)
                } else {
                    tx.remove_entry(id, rect)
                };
                assert!(removed.unwrap());
                self.model.entries.swap_remove(at);
                self.model.records.remove(&id);
            }
        }
    }

    fn transact(&mut self, index: &Index<D>, growing: bool) {
        let (before, mut tx) = (self.model.clone(), index.write().unwrap());
        if self.rng.u8(..6) == 0 {
            let mut loader =
                tx.loader(LoadOptions::new().fill([0.5, 1.0][self.rng.usize(..2)])).unwrap();
            for _ in 0..[5, 150][self.rng.usize(..2)] {
                self.add(|id, rect, record| loader.push(id, rect, record));
            }
            loader.finish().unwrap();
        }
        (0..self.rng.usize(..if growing { 100 } else { 250 }))
            .for_each(|_| self.operate(&mut tx, growing));

        let window = self.rect();
        let own_writes =
            self.model.entries.iter().copied().filter(|entry| entry.rect.intersects(&window));
        let seen = tx.search(Query::intersects(window)).map(|hit| exact(hit.unwrap()));
        assert_eq!(sorted(seen), sorted(own_writes.map(exact)));
        match self.rng.u8(..6) {
            0 => self.model = before,
            1 => tx.commit_unsynced().unwrap(),
            _ => tx.commit().unwrap(),
        }
    }

    fn verify(&mut self, index: &Index<D>) {
        let present = self.rng.choice(&self.model.entries).map(|entry| entry.rect);
        assert_matches(
            index,
            &self.model.entries,
            present.into_iter().chain([grid_rect(&mut self.rng)]),
        );
        let snapshot = index.read().unwrap();
        for entry in self.model.entries.iter().filter(|_| self.records) {
            let record = snapshot.get(entry.id).unwrap().unwrap();
            assert_eq!(
                (record.rect(), record.bytes()),
                (entry.rect, &self.model.records[&entry.id][..])
            );
        }
    }
}

fn random_options<const D: usize>(rng: &mut Rng, variant: Variant) -> Options {
    let max = rng.choice([3, 4, 5, 9, 20]).unwrap();
    let cuts = [CutCost::NearestNeighbors, CutCost::Displacement, CutCost::Coverage, CutCost::Cuts];
    Options::new()
        .variant(variant)
        .page_size(if D == 8 { 4096 } else { 2048 })
        .max_entries(max)
        .min_entries(rng.usize(2..=max.div_ceil(2)))
        .split(rng.choice([Split::Quadratic, Split::Linear]).unwrap())
        .reinsert(rng.choice([Reinsert::NearFirst, Reinsert::FarFirst, Reinsert::Off]).unwrap())
        .cut_cost(rng.choice(cuts).unwrap())
        .candidates(rng.usize(1..=8))
        .siblings(rng.usize(1..=3))
}

#[allow(unsafe_code)]
fn random_handle(rng: &mut Rng) -> OpenOptions {
    let handle = OpenOptions::new().cache_size(rng.choice([0, 20_000, 1 << 24]).unwrap());
    // SAFETY: nothing else touches the test's file.
    unsafe { handle.mapped(rng.bool()) }
}

fn matches_the_model<const D: usize>() {
    let (mut rng, folder) = (seeded(), tempfile::tempdir().unwrap());
    for (nth, variant) in VARIANTS.repeat(4).into_iter().enumerate() {
        let (records, points, path) =
            (nth / 4 % 2 == 0, rng.u8(..4) == 0, folder.path().join(nth.to_string()));
        let options = random_options::<D>(&mut rng, variant).records(records).points(points);
        println!("{options:?}");
        let mut index = random_handle(&mut rng).create::<D>(&path, options).unwrap();
        let mut run = Run { rng: rng.fork(), records, points, model: Model::default() };
        for round in 0..20 {
            run.transact(&index, !(11..18).contains(&round));
            match rng.u8(..10) {
                0 => index.compact(LoadOptions::new()).unwrap(),
                1..4 => {
                    drop(index);
                    index = random_handle(&mut rng).open(&path).unwrap();
                }
                _ => {}
            }
            run.verify(&index);
        }
    }
}

#[test]
fn every_variant_matches_the_model_in_1_dimension() {
    matches_the_model::<1>();
}

#[test]
fn every_variant_matches_the_model_in_2_dimensions() {
    matches_the_model::<2>();
}

#[test]
fn every_variant_matches_the_model_in_3_dimensions() {
    matches_the_model::<3>();
}

#[test]
fn every_variant_matches_the_model_in_8_dimensions() {
    matches_the_model::<8>();
}
