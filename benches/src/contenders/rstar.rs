//! rstar: an updatable R\*-tree in memory, searched by internal iteration.

use std::ops::ControlFlow;

use anyhow::Result;
use rectory::Rect;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::{Contender, Ids};

type Item<const D: usize> = GeomWithData<Rectangle<[f64; D]>, u64>;

pub struct Rstar<const D: usize> {
    tree: RTree<Item<D>>,
    ids: Vec<u64>,
}

impl<const D: usize> Rstar<D> {
    pub fn build(rects: &[Rect<D>]) -> Self {
        let items = rects.iter().enumerate().map(|(id, rect)| item(id as u64, rect)).collect();
        Self { tree: RTree::bulk_load(items), ids: Vec::new() }
    }

    pub fn by_inserts(entries: &[(u64, Rect<D>)]) -> Self {
        let mut tree = RTree::new();
        entries.iter().for_each(|(id, rect)| tree.insert(item(*id, rect)));
        Self { tree, ids: Vec::new() }
    }
}

fn item<const D: usize>(id: u64, rect: &Rect<D>) -> Item<D> {
    Item::new(Rectangle::from_corners(rect.low(), rect.high()), id)
}

impl<const D: usize> Contender<D> for Rstar<D> {
    fn window(&mut self, window: &Rect<D>) -> Result<Ids<'_>> {
        self.ids.clear();
        let window = AABB::from_corners(window.low(), window.high());
        let _ = self.tree.locate_in_envelope_intersecting_int(window, |item| {
            self.ids.push(item.data);
            ControlFlow::<()>::Continue(())
        });
        Ok(Ids::Wide(&self.ids))
    }

    fn nearest(&mut self, point: [f64; D], k: usize) -> Result<Ids<'_>> {
        self.ids.clear();
        self.ids.extend(self.tree.nearest_neighbor_iter(point).take(k).map(|item| item.data));
        Ok(Ids::Wide(&self.ids))
    }
}
