//! What an index should hold, and changes that are made to it and to the index alike.
//!
//! Every choice is drawn from a string of bytes, which comes from a seed or from the fuzzer.

use std::collections::BTreeMap;

use rectory::{LoadOptions, Options, Query, Rect, Result, Snapshot, Variant, WriteTransaction};

pub(crate) const VARIANTS: [Variant; 4] =
    [Variant::RTree, Variant::RStar, Variant::RPlus, Variant::Hilbert];

/// The smallest page, so that a small index has many.
pub(crate) const PAGE: usize = 512;

pub(crate) fn small_pages(variant: Variant) -> Options {
    Options::new().variant(variant).page_size(PAGE)
}

pub(crate) enum Choices {
    /// Once these run out, every choice is the first.
    Given(std::vec::IntoIter<u8>),
    Seeded(fastrand::Rng),
}

impl Choices {
    pub(crate) fn new(bytes: &[u8]) -> Self {
        Self::Given(Vec::from(bytes).into_iter())
    }

    pub(crate) fn seeded(seed: u64) -> Self {
        Self::Seeded(fastrand::Rng::with_seed(seed))
    }

    pub(crate) fn is_spent(&self) -> bool {
        matches!(self, Self::Given(bytes) if bytes.len() == 0)
    }

    pub(crate) fn byte(&mut self) -> u8 {
        match self {
            Self::Given(bytes) => bytes.next().unwrap_or(0),
            Self::Seeded(rng) => rng.u8(..),
        }
    }

    pub(crate) fn below(&mut self, end: usize) -> usize {
        let high = if end > 256 { usize::from(self.byte()) << 8 } else { 0 };
        (high | usize::from(self.byte())) % end
    }

    pub(crate) fn among<T: Copy>(&mut self, values: &[T]) -> T {
        values[self.below(values.len())]
    }

    pub(crate) fn options(&mut self, variant: Variant) -> Options {
        let options = small_pages(variant).max_entries(self.among(&[3, 4, 6, 10]));
        options.records(self.below(4) < 3).points(self.below(4) == 3)
    }

    /// Mostly on a coarse grid, where boxes often touch or repeat.
    fn coordinate(&mut self) -> f64 {
        match self.byte() {
            252 => f64::MIN,
            253 => f64::MAX,
            254 => 1e200,
            255 => 5e-324,
            byte => f64::from(byte % 64) - 32.0,
        }
    }

    pub(crate) fn rect(&mut self, point: bool) -> Rect<2> {
        let low = [self.coordinate(), self.coordinate()];
        let sides: &[f64] = if point { &[0.0] } else { &[0.0, 0.5, 1.0, 1.0, 2.0, 3.0, 40.0] };
        Rect::new(low, low.map(|low| low + self.among(sides))).unwrap()
    }

    /// From nothing to several pages.
    fn bytes(&mut self) -> Vec<u8> {
        let len = match self.byte() {
            long @ 240.. => usize::from(long - 239) * 111,
            short => usize::from(short % 24),
        };
        let first = self.byte();
        (0..len).map(|at| first.wrapping_add((at % 251) as u8)).collect()
    }
}

/// The contents of an index in which no id repeats.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Model {
    pub entries: BTreeMap<u64, (Rect<2>, Vec<u8>)>,
    pub metadata: Vec<u8>,
}

impl Model {
    /// Reads every entry, every record and the metadata.
    pub(crate) fn of(snapshot: &Snapshot<2>) -> Result<Self> {
        let mut entries = BTreeMap::new();
        for entry in snapshot.search(Query::all()) {
            let (entry, mut bytes) = (entry?, Vec::new());
            if snapshot.settings().records {
                let record = snapshot.get(entry.id)?.expect("an entry has no record");
                assert_eq!(record.rect(), entry.rect);
                bytes = record.into_bytes();
            }
            assert_eq!(entries.insert(entry.id, (entry.rect, bytes)), None, "an id came twice");
        }
        assert_eq!(snapshot.len(), entries.len() as u64);
        Ok(Self { entries, metadata: snapshot.metadata()? })
    }

    /// The same, of a snapshot that must pass the structure check.
    #[track_caller]
    pub(crate) fn of_sound(snapshot: &Snapshot<2>) -> Self {
        assert_eq!(snapshot.check().unwrap(), []);
        Self::of(snapshot).unwrap()
    }

    /// Compares a window search and a nearest search with brute force.
    #[track_caller]
    pub(crate) fn assert_answers(&self, snapshot: &Snapshot<2>, window: Rect<2>) {
        let mut ids = Vec::new();
        snapshot.search(Query::intersects(window)).ids_into(&mut ids).unwrap();
        ids.sort_unstable();
        let hits = self.entries.iter().filter(|(_, (rect, _))| rect.intersects(&window));
        assert_eq!(ids, Vec::from_iter(hits.map(|(&id, _)| id)), "{window:?}");
        assert_eq!(snapshot.search(Query::intersects(window)).count().unwrap(), ids.len() as u64);

        let ranks = self.entries.iter().map(|(&id, (rect, _))| (window.distance(rect), id));
        let mut ranks = Vec::from_iter(ranks);
        ranks.sort_by(|a, b| a.partial_cmp(b).unwrap());
        ranks.truncate(5);
        let found = snapshot.nearest(window).take(5).map(Result::unwrap);
        assert_eq!(Vec::from_iter(found.map(|near| (near.distance, near.id))), ranks);
    }

    fn new_entry(
        &self,
        tx: &WriteTransaction<2>,
        choices: &mut Choices,
    ) -> (u64, Rect<2>, Vec<u8>) {
        let (settings, from) = (tx.settings(), choices.below(256) as u64 * 8);
        let id = (from..u64::MAX).find(|id| !self.entries.contains_key(id)).unwrap();
        let bytes = if settings.records { choices.bytes() } else { Vec::new() };
        (id, choices.rect(settings.points), bytes)
    }

    fn old_entry(&self, choices: &mut Choices) -> Option<(u64, Rect<2>)> {
        let nth = choices.below(self.entries.len().max(1));
        self.entries.iter().nth(nth).map(|(&id, &(rect, _))| (id, rect))
    }

    pub(crate) fn load(
        &mut self,
        tx: &mut WriteTransaction<2>,
        choices: &mut Choices,
        count: usize,
    ) -> Result<()> {
        let mut ids = Vec::new();
        for _ in 0..count {
            let (id, rect, bytes) = self.new_entry(tx, choices);
            self.entries.insert(id, (rect, bytes));
            ids.push(id);
        }
        let mut loader = tx.loader(LoadOptions::new().fill(choices.among(&[1.0, 0.6])))?;
        ids.iter().try_for_each(|id| loader.push(*id, self.entries[id].0, &self.entries[id].1))?;
        loader.finish()
    }

    /// Makes one change of any kind.
    pub(crate) fn change(
        &mut self,
        tx: &mut WriteTransaction<2>,
        choices: &mut Choices,
    ) -> Result<()> {
        let (kind, old) = (choices.below(32), self.old_entry(choices));
        match (kind, old) {
            (12..26, Some((id, rect))) => {
                assert!(tx.remove_entry(id, rect)?);
                self.entries.remove(&id);
            }
            (26..30, Some((id, from))) => {
                let (_, to, bytes) = self.new_entry(tx, choices);
                assert!(match tx.settings().records {
                    true => tx.update(id, to, &bytes)?,
                    false => tx.relocate_entry(id, from, to)?,
                });
                self.entries.insert(id, (to, bytes));
            }
            (30, _) => {
                self.metadata = choices.bytes();
                tx.set_metadata(&self.metadata)?;
            }
            (31, _) => {
                let count = choices.below(12);
                self.load(tx, choices, count)?;
            }
            _ => {
                let (id, rect, bytes) = self.new_entry(tx, choices);
                tx.insert(id, rect, &bytes)?;
                self.entries.insert(id, (rect, bytes));
            }
        }
        Ok(())
    }
}
