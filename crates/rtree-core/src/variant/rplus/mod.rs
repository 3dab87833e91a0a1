//! The R+-tree of Sellis, Roussopoulos and Faloutsos (1987): siblings never overlap, and a box is
//! stored in every leaf whose cell it meets.
//!
//! The cells of a node tile the node's own, and the root's is all of space, so every box has
//! somewhere to go. An entry's *home* is the leaf whose cell holds its low corner. Home entries
//! are the ordinary slots of a leaf and copies are its hidden ones, so to shared code this is an
//! R-tree that holds each entry once. Only a window search uses the cells and the copies.
//!
//! What would make the tree explode goes to the *overflow tree*, a plain R-tree: a box that needs
//! more than [`MAX_COPIES`], and the surplus of a leaf that no cut makes materially smaller.

mod check;
mod pack;
mod search;
mod split;
mod sweep;
mod tile;

use rectory_pager::{Damage, Result, View};

pub(super) use check::TileCheck;
pub(crate) use search::CellWalk;
pub(super) use tile::{POINTS_PER_TILE, Tile};

use super::rtree::{self, Cost, Guttman};
use crate::node::NodeRef;
use crate::simd::vectorized;
use crate::tree::{Format, Fuel, Root};
use crate::update::Writer;
use crate::{Entry, Rect};

/// The most leaves that one entry may be stored in.
const MAX_COPIES: usize = 16;

/// Both roots of an R+-tree, being changed.
pub(super) struct RPlus<'a, const D: usize> {
    pub main: Writer<'a, D>,
    pub overflow: &'a mut Root,
}

/// The tiles of an inner node whose cells meet `rect`, with their slots.
fn tiles_meeting<const D: usize>(
    format: &Format,
    node: &NodeRef<'_, D>,
    rect: &Rect<D>,
) -> Vec<(usize, Tile<D>)> {
    let mut tiles = Vec::new();
    vectorized!(D, format.simd, simd => tile::for_each_meeting(simd, node, tile::CELL, rect, |slot| {
        tiles.push((slot, Tile::read(node, slot)));
    }));
    tiles
}

/// The leaves, and the empty tiles, whose cells meet `rect`; or `None` if there are too many.
fn leaves_meeting<const D: usize>(
    format: &Format,
    view: &View,
    root: Root,
    rect: &Rect<D>,
) -> Result<Option<Vec<Tile<D>>>> {
    let (mut pending, mut leaves, mut fuel) = (vec![Tile::root(root)], Vec::new(), Fuel::new(view));
    while let Some(tile) = pending.pop() {
        if tile.is_empty() || tile.level == 0 {
            leaves.push(tile);
        } else {
            fuel.burn(tile.link())?;
            let node = format.read(view, tile.link())?;
            pending.extend(
                tiles_meeting(format, &node.borrow(), rect).into_iter().map(|(_, tile)| tile),
            );
        }
        // Each pending tile holds at least one more.
        if leaves.len() + pending.len() > MAX_COPIES {
            return Ok(None);
        }
    }
    Ok(Some(leaves))
}

impl<const D: usize> RPlus<'_, D> {
    fn leaves_meeting(&self, rect: &Rect<D>) -> Result<Option<Vec<Tile<D>>>> {
        leaves_meeting(self.main.format, self.main.txn.view(), *self.main.root, rect)
    }

    fn overflow(&mut self) -> (Writer<'_, D>, Guttman) {
        let format = self.main.format;
        (Writer { txn: self.main.txn, format, root: self.overflow }, Guttman(format.config.split))
    }

    fn insert_in_overflow(&mut self, entry: Entry<D>) -> Result<()> {
        let (mut tree, heuristics) = self.overflow();
        rtree::insert(&mut tree, &heuristics, entry)
    }

    /// Room is made first, one leaf at a time, so that the tree is sound between any two steps.
    pub(super) fn insert(&mut self, entry: Entry<D>) -> Result<()> {
        // Each round makes one of the entry's leaves smaller, so a sound tree needs far fewer.
        for _ in 0..MAX_COPIES * 16 {
            let Some(leaves) = self.leaves_meeting(&entry.rect)? else { break };
            let Some((leaf, entries)) = self.first_full(&leaves)? else {
                let mut root = Tile::root(*self.main.root);
                self.add(&mut root, &entry)?;
                self.set_root(&root);
                return Ok(());
            };
            self.make_room(&leaf, entries, &entry.rect)?;
        }
        self.insert_in_overflow(entry)
    }

    fn first_full(&self, leaves: &[Tile<D>]) -> Result<Option<(Tile<D>, Vec<Entry<D>>)>> {
        for leaf in leaves.iter().filter(|leaf| !leaf.is_empty()) {
            let node = self.main.read(leaf.link())?;
            if node.stored() == node.layout.max {
                return Ok(Some((*leaf, tile::entries(&node.borrow()))));
            }
        }
        Ok(None)
    }

    /// Splits a full leaf that `new` is bound for, or else thins it out.
    fn make_room(
        &mut self,
        leaf: &Tile<D>,
        mut entries: Vec<Entry<D>>,
        new: &Rect<D>,
    ) -> Result<()> {
        let rects: Vec<_> = entries
            .iter()
            .map(|entry| &entry.rect)
            .chain([new])
            .map(|rect| rect.clip(&leaf.cell))
            .collect();
        let cut = sweep::partition(
            &rects,
            0.5,
            self.main.format.config.cut_cost,
            sweep::Straddlers::Copied,
        );
        if let Some(cut) = cut.filter(|_| self.may_grow()) {
            for entry in self.split_leaf(leaf, cut)? {
                if self.leaves_meeting(&entry.rect)?.is_none() {
                    self.move_to_overflow(entry)?;
                }
            }
            return Ok(());
        }
        // The largest boxes are the ones that cuts go through. Moving several saves coming back.
        entries.sort_by_cached_key(|entry| {
            let Cost { area, margin } = Cost::of(&entry.rect);
            std::cmp::Reverse((area.to_bits(), margin.to_bits()))
        });
        entries.truncate(entries.len().div_ceil(4));
        entries.into_iter().try_for_each(|entry| self.move_to_overflow(entry))
    }

    /// With a tiny M, some orders of insertion leave a node full after every split, and so would
    /// add a level for every leaf. The height is held to twice that of a binary tree.
    fn may_grow(&self) -> bool {
        let entries = self.main.root.count + self.overflow.count;
        u32::from(self.main.root.height)
            < (2 * entries.max(1).ilog2() + 4).min(crate::MAX_HEIGHT as u32 - 1)
    }

    fn move_to_overflow(&mut self, entry: Entry<D>) -> Result<()> {
        if self.remove_copies(&entry)? { self.insert_in_overflow(entry) } else { Ok(()) }
    }

    fn set_root(&mut self, root: &Tile<D>) {
        *self.main.root = match root.is_empty() {
            true => Root::default(),
            false => {
                Root { page: root.link().page, height: root.level + 1, count: root.slot.count }
            }
        };
    }

    /// Adds `entry` to each leaf under `tile` whose cell it meets. They all have room.
    fn add(&mut self, tile: &mut Tile<D>, entry: &Entry<D>) -> Result<()> {
        let (format, mut link, home) = (self.main.format, tile.link(), tile.is_home_of(entry));
        if tile.is_empty() {
            let below = tile.level.checked_sub(1).map(|level| Tile::empty(tile.cell, level));
            let mut node = self.main.create(tile.level, &[])?;
            below.iter().for_each(|below| below.push_to(&mut node));
            link = node.link;
        }
        let mut node = self.main.modify(&mut link)?;
        tile.absorb(link.page, entry);
        if !node.is_leaf() {
            let mut children = tiles_meeting(format, &node.borrow(), &entry.rect);
            children.iter_mut().try_for_each(|(_, child)| self.add(child, entry))?;
            return self.update_tiles(link, &children);
        }
        if node.stored() == node.layout.max {
            return Err(link.page.damaged(Damage::Loop));
        }
        if home {
            node.push(&(*entry).into())
        } else {
            node.push_hidden((*entry).into())
        }
        Ok(())
    }

    pub(super) fn remove(&mut self, entry: &Entry<D>) -> Result<bool> {
        if self.remove_copies(entry)? {
            return Ok(true);
        }
        let (mut tree, heuristics) = self.overflow();
        rtree::remove(&mut tree, &heuristics, entry)
    }

    /// Removes `entry` from the main tree. Returns whether it was there.
    fn remove_copies(&mut self, entry: &Entry<D>) -> Result<bool> {
        let corner = Rect { low: entry.rect.low, high: entry.rect.low };
        let home = self.leaves_meeting(&corner)?.and_then(|mut leaves| leaves.pop());
        let Some(home) = home.filter(|home| !home.is_empty()) else { return Ok(false) };
        if tile::position(&self.main.read(home.link())?.borrow(), entry).is_none() {
            return Ok(false);
        }
        let mut root = Tile::root(*self.main.root);
        self.take(&mut root, entry)?;
        self.set_root(&root);
        self.main.shrink().map(|()| true)
    }

    /// Takes one copy of `entry` out of each leaf under `tile` whose cell it meets. A node that is
    /// left with nothing is freed; its tile keeps the cell.
    fn take(&mut self, tile: &mut Tile<D>, entry: &Entry<D>) -> Result<()> {
        let (format, mut link) = (self.main.format, tile.link());
        let mut node = self.main.modify(&mut link)?;
        if node.is_leaf() {
            let slot = tile::position(&node.borrow(), entry);
            node.remove(slot.ok_or_else(|| link.page.damaged(Damage::MissingEntry))?);
        } else {
            let mut children = tiles_meeting(format, &node.borrow(), &entry.rect);
            children.iter_mut().try_for_each(|(_, child)| self.take(child, entry))?;
            self.update_tiles(link, &children)?;
        }
        *tile = Tile::of(&self.main.read(link)?.borrow(), tile.cell);
        if tile.is_empty() {
            self.main.txn.free(link.page);
        }
        Ok(())
    }
}
