//! Brute force: the answers that the others are held to.

use anyhow::Result;
use rectory::Rect;

use super::{Contender, Ids};

pub struct Scan<I> {
    entries: I,
    ids: Vec<u64>,
}

impl<I> Scan<I> {
    /// `entries` gives the same entries each time that it is called.
    pub fn new(entries: I) -> Self {
        Self { entries, ids: Vec::new() }
    }
}

impl<const D: usize, F, I> Contender<D> for Scan<F>
where
    F: Fn() -> I,
    I: Iterator<Item = (u64, Rect<D>)>,
{
    fn window(&mut self, window: &Rect<D>) -> Result<Ids<'_>> {
        // Spelt out, so as not to trust the library under test.
        let (low, high) = (window.low(), window.high());
        let meets = |r: &Rect<D>| (0..D).all(|i| r.low()[i] <= high[i] && low[i] <= r.high()[i]);
        self.ids.clear();
        self.ids.extend((self.entries)().filter(|(_, rect)| meets(rect)).map(|(id, _)| id));
        Ok(Ids::Wide(&self.ids))
    }
}
