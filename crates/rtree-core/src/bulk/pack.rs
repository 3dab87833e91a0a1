//! Packing rows into nodes, a level at a time.
//!
//! The rows are divided from the top down, at the ends of subtrees, into pieces that fit in a
//! processor's cache. Each piece is then ordered, encoded and written by one thread, so the disk
//! works while other pieces are still being sorted. Page numbers are given out beforehand, so the
//! tree does not depend on which thread does what.

use rayon::prelude::*;
use rectory_pager::{Buffer, PageId};

use super::shape::{Level, Span};
use super::{Build, Median, Order, Row, Spool};
use crate::node::{Node, Slot};
use crate::tree::{Link, Root};
use crate::update::Writer;
use crate::{Entry, Result};

/// The most that one piece's pages take.
const PIECE_BYTES: usize = 1 << 20;
/// Progress is reported, and slots are collected, after this many pieces.
const WAVE: usize = 64;

/// Some subtrees, and the keys of their rows.
type Piece<'a, K> = (Span<'a>, &'a mut [K]);

/// Divides `piece` until no part has more than `nodes` nodes at the bottom.
fn divide<'a, O: Order<D>, R: Row<D>, const D: usize>(
    rows: &[R],
    (span, keys): Piece<'a, O::Key>,
    nodes: usize,
) -> Vec<Piece<'a, O::Key>> {
    let Some([first, second]) = span.halves().filter(|_| span.bottom().len() > nodes) else {
        return vec![(span, keys)];
    };
    O::divide(rows, keys, first.rows().len());
    let (front, back) = keys.split_at_mut(first.rows().len());
    let half = |piece| divide::<O, R, D>(rows, piece, nodes);
    let (mut pieces, more) = rayon::join(|| half((first, front)), || half((second, back)));
    pieces.extend(more);
    pieces
}

/// Puts the keys of a piece in their final order.
fn arrange<O: Order<D>, R: Row<D>, const D: usize>(
    rows: &[R],
    span: &Span<'_>,
    keys: &mut [O::Key],
) {
    let Some([first, second]) = span.halves() else { return O::arrange(rows, keys) };
    let middle = first.rows().len();
    O::divide(rows, keys, middle);
    let (front, back) = keys.split_at_mut(middle);
    arrange::<O, R, D>(rows, &first, front);
    arrange::<O, R, D>(rows, &second, back);
}

impl Build<'_> {
    /// Builds a tree of some entries, for an empty root.
    pub(crate) fn pack<O: Order<D>, const D: usize>(
        &mut self,
        tree: &mut Writer<'_, D>,
        entries: Spool<Entry<D>, D>,
    ) -> Result<()> {
        let mut in_place = entries.fits();
        let mut slots = self.pack_level::<O, _, D>(tree, entries, false)?;
        while slots.len() > 1 {
            // A level that was divided as a whole has already put its nodes where their parents
            // want them. One that came in runs has not.
            let fits = slots.fits();
            slots = self.pack_level::<O, _, D>(tree, slots, in_place && fits)?;
            in_place = fits;
        }
        let root = slots.into_rows()?[0];
        *tree.root = Root { page: PageId(root.id), count: root.count, ..*tree.root };
        Ok(())
    }

    /// Writes the tree's next level up, and returns the slots of its nodes.
    fn pack_level<O: Order<D>, R: Row<D>, const D: usize>(
        &mut self,
        tree: &mut Writer<'_, D>,
        rows: Spool<R, D>,
        in_place: bool,
    ) -> Result<Spool<Slot<D>, D>> {
        let (level, mut slots) = (tree.raise()?, self.small_spool());
        self.for_each_run::<O, R, D>(rows, tree.format.layout(level).min, &mut |build, rows| {
            build.pack_run::<O, R, D>(tree, level, &rows, in_place, &mut slots)
        })?;
        Ok(slots)
    }

    fn pack_run<O: Order<D>, R: Row<D>, const D: usize>(
        &mut self,
        tree: &mut Writer<'_, D>,
        level: u8,
        rows: &[R],
        in_place: bool,
        slots: &mut Spool<Slot<D>, D>,
    ) -> Result<()> {
        let (format, page_size) = (tree.format, tree.txn.view().header().page_size());
        let shape = |level: u8, rows| {
            Level::new(rows, self.per_node(format.layout(level)), format.layout(level).min)
        };
        let above = |below: &Level| (below.nodes > 1).then(|| shape(1, below.nodes));
        let levels: Vec<Level> =
            std::iter::successors(Some(shape(level, rows.len())), above).collect();
        let bottom = levels[0];

        let mut keys = O::keys(rows);
        let piece_bytes = PIECE_BYTES.min(self.memory / 16 / rayon::current_num_threads());
        let mut pieces = match in_place {
            true => single_nodes(Span::root(&levels), &mut keys),
            false => {
                divide::<O, R, D>(rows, (Span::root(&levels), &mut keys), piece_bytes / page_size)
            }
        };
        for wave in pieces.chunks_mut(WAVE) {
            let nodes = wave[0].0.bottom().start..wave[wave.len() - 1].0.bottom().end;
            let pages =
                nodes.clone().map(|_| tree.txn.allocate()).collect::<Result<Vec<_>, _>>()?;
            let txn = &*tree.txn;
            let write = |(span, keys): &mut Piece<'_, O::Key>| {
                arrange::<O, R, D>(rows, span, keys);
                let (own, first_row) = (span.bottom(), span.rows().start);
                let pages = &pages[own.start - nodes.start..own.end - nodes.start];
                let mut bytes = Buffer::zeroed(pages.len() * page_size);
                let encode = |((node, &page), bytes)| {
                    let range = bottom.rows(node..node + 1);
                    let slots = keys[range.start - first_row..range.end - first_row]
                        .iter()
                        .map(|key| rows[O::row(key)].slot());
                    Node::new(format.layout(level), Link { page, level }, bytes, slots).summary()
                };
                let slots: Vec<_> =
                    own.zip(pages).zip(bytes.chunks_exact_mut(page_size)).map(encode).collect();
                txn.write_pages(pages, &mut bytes).map(|()| slots)
            };
            let written: Result<Vec<_>, _> = match wave {
                [only] => write(only).map(|slots| vec![slots]),
                many => many.par_iter_mut().with_max_len(1).map(write).collect(),
            };
            written?.into_iter().flatten().try_for_each(|slot| slots.push(slot))?;
            self.advance(if level == 0 { bottom.rows(nodes).len() } else { 0 })?;
        }
        Ok(())
    }

    /// Hands `insert` the entries with neighbours together, so that each finds its path in cache.
    pub(super) fn insert_in_order<const D: usize>(
        &mut self,
        entries: Spool<Entry<D>, D>,
        mut insert: impl FnMut(Entry<D>) -> rectory_pager::Result<()>,
    ) -> Result<()> {
        self.for_each_run::<Median, _, D>(entries, 1, &mut |build, entries| {
            let mut keys = Median::keys(&entries);
            Median::arrange(&entries, &mut keys);
            keys.iter().try_for_each(|key| {
                insert(entries[Median::row(key)])?;
                build.advance(1)
            })
        })
    }
}

/// A piece for each node at the bottom, with the keys left where they are.
fn single_nodes<'a, K>(span: Span<'a>, keys: &'a mut [K]) -> Vec<Piece<'a, K>> {
    let Some([first, second]) = span.halves() else { return vec![(span, keys)] };
    let (front, back) = keys.split_at_mut(first.rows().len());
    let mut pieces = single_nodes(first, front);
    pieces.extend(single_nodes(second, back));
    pieces
}
