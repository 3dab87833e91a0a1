//! SplitNode: a cut is carried upward to every node that it overfills, and downward to every node
//! that it goes through.

use rectory_pager::{Damage, Result};

use super::RPlus;
use super::sweep::{Cut, partition_cells};
use super::tile::{self, Tile};
use crate::tree::Fuel;
use crate::{Entry, Rect};

/// The state of one split.
struct Splitter<'a, 'w, const D: usize> {
    tree: &'a mut RPlus<'w, D>,
    /// The entries that have gained a copy.
    copied: Vec<Entry<D>>,
    fuel: Fuel,
}

impl<const D: usize> RPlus<'_, D> {
    /// Cuts a leaf in two. Returns the entries that have gained a copy, there or elsewhere.
    pub(super) fn split_leaf(&mut self, leaf: &Tile<D>, cut: Cut) -> Result<Vec<Entry<D>>> {
        let (root, fuel) = (Tile::root(*self.main.root), Fuel::new(self.main.txn.view()));
        let mut splitter = Splitter { tree: self, copied: Vec::new(), fuel };
        let mut top = splitter.split_node(&root, &leaf.cell, cut)?;
        let copied = splitter.copied;
        if top.len() > 1 {
            let above = Tile::empty(Rect::EVERYTHING, self.main.raise()?);
            top = vec![self.write_inner(&above, &top)?];
        }
        self.set_root(&top[0]);
        Ok(copied)
    }
}

impl<const D: usize> Splitter<'_, '_, D> {
    /// Cuts the leaf under `tile` that has the cell `target`. Returns the one or two tiles that
    /// take the place of `tile`.
    fn split_node(&mut self, tile: &Tile<D>, target: &Rect<D>, cut: Cut) -> Result<Vec<Tile<D>>> {
        if tile.level == 0 {
            return Ok(self.cut_down(tile, cut)?.into());
        }
        let link = tile.link();
        let mut children = tile::tiles(&self.tree.main.read(link)?.borrow());
        let at = children.iter().position(|child| child.cell.contains(target));
        let child =
            children.swap_remove(at.ok_or_else(|| link.page.damaged(Damage::MissingEntry))?);
        children.extend(self.split_node(&child, target, cut)?);
        let max = self.tree.main.format.layout(link.level).max;
        if children.len() <= max {
            return Ok(vec![self.tree.write_inner(tile, &children)?]);
        }
        let cells: Vec<_> = children.iter().map(|child| child.cell).collect();
        let cut = partition_cells(&cells, max)
            .ok_or_else(|| link.page.impossible("count of cells", cells.len() as u64))?;
        Ok(self.cut_children(tile, &children, cut)?.into())
    }

    /// Makes two subtrees of one whose cell `cut` goes through.
    fn cut_down(&mut self, tile: &Tile<D>, cut: Cut) -> Result<[Tile<D>; 2]> {
        if tile.is_empty() {
            return Ok(halves(tile, cut));
        }
        self.fuel.burn(tile.link())?;
        let node = self.tree.main.read(tile.link())?;
        if !node.is_leaf() {
            let children = tile::tiles(&node.borrow());
            return self.cut_children(tile, &children, cut);
        }
        let entries = tile::entries(&node.borrow());
        self.copied.extend(entries.iter().filter(|entry| cut.sides(&entry.rect) == [true; 2]));
        let side = |nth: usize| {
            entries.iter().filter(|entry| cut.sides(&entry.rect)[nth]).copied().collect::<Vec<_>>()
        };
        let [first, second] = halves(tile, cut);
        Ok([self.tree.write_leaf(&first, &side(0))?, self.tree.write_leaf(&second, &side(1))?])
    }

    fn cut_children(
        &mut self,
        tile: &Tile<D>,
        children: &[Tile<D>],
        cut: Cut,
    ) -> Result<[Tile<D>; 2]> {
        let mut sides = [Vec::new(), Vec::new()];
        for child in children {
            match cut.sides(&child.cell) {
                [true, true] => sides
                    .iter_mut()
                    .zip(self.cut_down(child, cut)?)
                    .for_each(|(side, half)| side.push(half)),
                [_, second] => sides[usize::from(second)].push(*child),
            }
        }
        let [first, second] = halves(tile, cut);
        let max = self.tree.main.format.layout(tile.level).max;
        if sides.iter().any(|side| side.len() > max) {
            return Err(tile.link().page.impossible("count of cells", children.len() as u64));
        }
        Ok([self.tree.write_inner(&first, &sides[0])?, self.tree.write_inner(&second, &sides[1])?])
    }
}

/// The cells of the two halves of a tile. The first inherits its page.
fn halves<const D: usize>(tile: &Tile<D>, cut: Cut) -> [Tile<D>; 2] {
    let [mut first, second] = cut.halves(&tile.cell).map(|cell| Tile::empty(cell, tile.level));
    first.slot.id = tile.slot.id;
    [first, second]
}
