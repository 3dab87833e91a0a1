//! geo-index: static, in memory. Its searches return a new vector each time.

use anyhow::Result;
use geo_index::rtree::sort::HilbertSort;
use geo_index::rtree::{RTree, RTreeBuilder, RTreeIndex};
use rectory::Rect;

use super::{Contender, Ids};

pub struct GeoIndex {
    tree: RTree<f64>,
    ids: Vec<u32>,
}

impl GeoIndex {
    pub fn build(rects: &[Rect<2>]) -> Result<Self> {
        let mut builder = RTreeBuilder::new(rects.len().try_into()?);
        for rect in rects {
            let ([x0, y0], [x1, y1]) = (rect.low(), rect.high());
            builder.add(x0, y0, x1, y1);
        }
        Ok(Self { tree: builder.finish::<HilbertSort>(), ids: Vec::new() })
    }
}

impl Contender<2> for GeoIndex {
    fn window(&mut self, window: &Rect<2>) -> Result<Ids<'_>> {
        let ([x0, y0], [x1, y1]) = (window.low(), window.high());
        self.ids = self.tree.search(x0, y0, x1, y1);
        Ok(Ids::Narrow(&self.ids))
    }

    fn nearest(&mut self, [x, y]: [f64; 2], k: usize) -> Result<Ids<'_>> {
        self.ids = self.tree.neighbors(x, y, Some(k), None);
        Ok(Ids::Narrow(&self.ids))
    }
}
