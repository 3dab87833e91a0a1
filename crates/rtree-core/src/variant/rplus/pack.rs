//! Pack: Partition and Sweep, applied from the top down.
//!
//! The paper peels off one leaf at a time, which leaves slivers and takes quadratic time. Here
//! each cut divides a cell in the ratio of the leaves that its sides will need. The boxes that a
//! cut goes through are set aside, and inserted into the finished tree in the ordinary way, which
//! is what keeps their copies bounded.

use super::RPlus;
use super::sweep::{Cut, Straddlers, partition};
use super::tile::Tile;
use crate::bulk::{Build, Spool};
use crate::{Entry, Rect, Result};

/// A cut is chosen from about this many boxes.
const SAMPLE: usize = 384;
/// Cuts are near enough even that only contrived input gets this deep. It is set aside.
const MAX_DEPTH: usize = 48;
/// The number of copies that a leaf will get is an estimate, so it is not filled to the brim.
const HEADROOM: f64 = 0.92;

/// A cell that is being packed.
#[derive(Clone, Copy)]
struct Region<const D: usize> {
    cell: Rect<D>,
    /// About how many of the boxes that were set aside will come back to it.
    owed: f64,
    depth: usize,
}

impl<const D: usize> Region<D> {
    /// The two sides of a cut through `total` boxes, given how many lie wholly on each.
    fn halves(&self, cut: Cut, total: u64, sides: [u64; 2]) -> [Self; 2] {
        let (cells, straddlers) = (cut.halves(&self.cell), (total - sides[0] - sides[1]) as f64);
        [0, 1].map(|nth| {
            // Where more than this straddle, they are large boxes on their way to the overflow tree.
            let owed = (self.owed * sides[nth] as f64 / total as f64 + straddlers)
                .min(sides[nth] as f64 / 2.0);
            Self { cell: cells[nth], owed, depth: self.depth + 1 }
        })
    }
}

/// At most M tiles of one level that together tile a cell.
type Forest<const D: usize> = Vec<Tile<D>>;

struct Packer<'a, 'w, 'b, const D: usize> {
    tree: &'a mut RPlus<'w, D>,
    build: &'a mut Build<'b>,
    aside: Spool<Entry<D>, D>,
    per_leaf: f64,
}

impl<const D: usize> RPlus<'_, D> {
    pub(in crate::variant) fn pack(
        &mut self,
        build: &mut Build<'_>,
        entries: Spool<Entry<D>, D>,
    ) -> Result<()> {
        let per_leaf = build.per_node(self.main.format.layout(0)) as f64;
        let aside = build.small_spool();
        let mut packer = Packer { tree: self, build, aside, per_leaf };
        let forest =
            packer.pack_spool(entries, Region { cell: Rect::EVERYTHING, owed: 0.0, depth: 0 })?;
        let root = if let [root] = forest[..] { root } else { packer.wrap(&forest)? };
        let aside = packer.aside;
        self.set_root(&root);
        aside.for_each_chunk(|entries| {
            entries.iter().try_for_each(|&entry| self.insert(entry))?;
            build.advance(entries.len())
        })
    }
}

impl<const D: usize> Packer<'_, '_, '_, D> {
    fn choose_cut(
        &self,
        sample: impl Iterator<Item = Rect<D>>,
        total: u64,
        region: &Region<D>,
    ) -> Option<Cut> {
        let per_leaf = self.per_leaf * if region.owed > 0.0 { HEADROOM } else { 1.0 };
        let leaves = ((total as f64 + region.owed) / per_leaf).ceil().max(2.0);
        let (share, criterion) =
            ((leaves / 2.0).floor() / leaves, self.tree.main.format.config.cut_cost);
        partition(&sample.collect::<Vec<_>>(), share, criterion, Straddlers::SetAside)
            .filter(|_| region.depth < MAX_DEPTH)
    }

    /// Cuts on disk until the entries fit in memory.
    fn pack_spool(
        &mut self,
        mut entries: Spool<Entry<D>, D>,
        region: Region<D>,
    ) -> Result<Forest<D>> {
        if entries.fits() {
            return self.pack(&mut entries.into_rows()?, region);
        }
        let (total, sample) = (entries.len(), entries.sample(SAMPLE)?);
        let cut = self.choose_cut(sample.iter().map(|(entry, _)| entry.rect), total, &region);
        let mut sides = [entries.bucket(2), entries.bucket(2)];
        entries.for_each_chunk(|chunk| {
            for &entry in chunk {
                match cut.map(|cut| cut.sides(&entry.rect)) {
                    None | Some([true, true]) => self.aside.push(entry)?,
                    Some([_, second]) => sides[usize::from(second)].push(entry)?,
                }
            }
            self.build.advance(0)
        })?;
        let Some(cut) = cut else { return Ok(vec![Tile::empty(region.cell, 0)]) };
        sides.iter_mut().try_for_each(Spool::park)?;
        let regions = region.halves(cut, total, [sides[0].len(), sides[1].len()]);
        let [first, second] = sides;
        let (first, second) =
            (self.pack_spool(first, regions[0])?, self.pack_spool(second, regions[1])?);
        self.merge(first, second)
    }

    fn pack(&mut self, entries: &mut [Entry<D>], region: Region<D>) -> Result<Forest<D>> {
        let (total, leaf) = (entries.len(), Tile::empty(region.cell, 0));
        let sample = entries.iter().step_by(total.div_ceil(SAMPLE).max(1)).map(|entry| entry.rect);
        let overfull = total as f64 + region.owed > self.per_leaf;
        let Some(cut) = overfull.then(|| self.choose_cut(sample, total as u64, &region)).flatten()
        else {
            let (kept, surplus) = entries.split_at(total.min(self.per_leaf as usize));
            surplus.iter().try_for_each(|&entry| self.aside.push(entry))?;
            self.build.advance(kept.len())?;
            return Ok(vec![self.tree.write_leaf(&leaf, kept)?]);
        };
        let (first, rest) = split_off(entries, |entry| !cut.sides(&entry.rect)[1]);
        let (second, straddlers) = split_off(rest, |entry| !cut.sides(&entry.rect)[0]);
        straddlers.iter().try_for_each(|&entry| self.aside.push(entry))?;
        let regions = region.halves(cut, total as u64, [first.len() as u64, second.len() as u64]);
        let (first, second) = (self.pack(first, regions[0])?, self.pack(second, regions[1])?);
        self.merge(first, second)
    }

    /// The forest of a cell, from those of its two halves.
    fn merge(&mut self, mut first: Forest<D>, mut second: Forest<D>) -> Result<Forest<D>> {
        let per_node = self.build.per_node(self.tree.main.format.layout(1));
        while first[0].level != second[0].level || first.len() + second.len() > per_node {
            let lower = if first[0].level <= second[0].level { &mut first } else { &mut second };
            *lower = vec![self.wrap(lower)?];
        }
        first.append(&mut second);
        Ok(first)
    }

    fn wrap(&mut self, forest: &Forest<D>) -> Result<Tile<D>> {
        let cell = Rect::around(forest.iter().map(|tile| tile.cell));
        Ok(self.tree.write_inner(&Tile::empty(cell, forest[0].level + 1), forest)?)
    }
}

/// Moves the items that pass `test` to the front, and splits the slice after them.
fn split_off<T>(items: &mut [T], test: impl Fn(&T) -> bool) -> (&mut [T], &mut [T]) {
    let mut passed = 0;
    for at in 0..items.len() {
        let passes = test(&items[at]);
        items.swap(passed, at);
        passed += usize::from(passes);
    }
    items.split_at_mut(passed)
}
