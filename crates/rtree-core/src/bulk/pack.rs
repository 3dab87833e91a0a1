//! Packing rows into nodes, a level at a time.
//!
//! The rows are divided from the top down, at the ends of subtrees, into pieces that fit in a
//! processor's cache. Each piece is then ordered, encoded and written by one thread, so the disk
//! works while other pieces are still being sorted. Page numbers are given out beforehand, so the
//! tree does not depend on which thread does what.

use rectory_pager::{PageId, prefetch};

use super::shape::{Level, Span};
use super::{Build, Median, Order, Row, Spool, group_order, parallel};
use crate::node::{Node, Slot};
use crate::tree::{Link, Root};
use crate::update::Writer;
use crate::{Entry, Result};

/// The most that one piece's pages take.
const PIECE_BYTES: usize = 1 << 20;
/// Progress is reported, and slots are collected, after this many pieces.
const WAVE: usize = 64;

/// The rows of this many slots are fetched ahead of the one being encoded.
const AHEAD: usize = 24;

/// Divides some subtrees and their keys until no piece has more than `nodes` nodes at the bottom.
fn divide<'a, O: Order<D>, R: Row<D>, const D: usize>(
    rows: &[R],
    (span, keys): (Span<'a>, O::Part<'a>),
    nodes: usize,
) -> Vec<(Span<'a>, O::Part<'a>)> {
    let Some(spans) = span.halves().filter(|_| span.bottom().len() > nodes) else {
        return vec![(span, keys)];
    };
    let keys = O::divide(rows, keys, spans[0].rows().len());
    let halves =
        parallel::map(spans.into_iter().zip(keys), |half| divide::<O, R, D>(rows, half, nodes));
    halves.into_iter().flatten().collect()
}

/// Appends the rows of a piece to `order`.
fn arrange<O: Order<D>, R: Row<D>, const D: usize>(
    rows: &[R],
    span: &Span<'_>,
    keys: O::Part<'_>,
    order: &mut Vec<u32>,
) {
    let Some(spans) = span.halves() else { return O::arrange(rows, keys, order) };
    for (span, keys) in spans.iter().zip(O::divide(rows, keys, spans[0].rows().len())) {
        arrange::<O, R, D>(rows, span, keys, order);
    }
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
        let layout = *tree.format.layout(level);
        self.for_each_run::<O, R, D>(rows, layout.min, &mut |build, rows| {
            let mut pack =
                |build: &mut Self, rows| build.pack_run::<O, R, D>(tree, level, rows, &mut slots);
            if !in_place {
                return pack(build, rows);
            }
            let shape = Level::new(rows.len(), build.per_node(&layout), layout.min);
            (0..shape.nodes).try_for_each(|node| pack(build, &rows[shape.rows(node..node + 1)]))
        })?;
        Ok(slots)
    }

    fn pack_run<O: Order<D>, R: Row<D>, const D: usize>(
        &mut self,
        tree: &mut Writer<'_, D>,
        level: u8,
        rows: &[R],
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
        let piece_bytes = PIECE_BYTES.min(self.memory / 16 / parallel::threads());
        let whole = (Span::root(&levels), O::whole(&mut keys));
        let mut pieces = divide::<O, R, D>(rows, whole, piece_bytes / page_size);
        while !pieces.is_empty() {
            let wave: Vec<_> = pieces.drain(..WAVE.min(pieces.len())).collect();
            let nodes = wave[0].0.bottom().start..wave[wave.len() - 1].0.bottom().end;
            let pages =
                nodes.clone().map(|_| tree.txn.allocate()).collect::<Result<Vec<_>, _>>()?;
            let txn = &*tree.txn;
            let write = |(span, keys): (Span<'_>, _)| {
                let (own, first_row) = (span.bottom(), span.rows().start);
                let mut order = Vec::with_capacity(span.rows().len());
                arrange::<O, R, D>(rows, &span, keys, &mut order);
                let slot = |nth: usize| {
                    let later = order.get(nth - first_row + AHEAD).map_or(0, |&row| row as usize);
                    let later = rows.as_ptr().wrapping_add(later).cast::<u8>();
                    prefetch(later);
                    prefetch(later.wrapping_add(size_of::<R>() - 1));
                    rows[order[nth - first_row] as usize].slot()
                };
                let pages = &pages[own.start - nodes.start..own.end - nodes.start];
                // Not aligned like other pages: an allocator wastes several times as much on that.
                let mut words = vec![0u64; pages.len() * page_size / 8];
                let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut words);
                let encode = |((node, &page), bytes)| {
                    let slots = bottom.rows(node..node + 1).map(slot);
                    Node::new(format.layout(level), Link { page, level }, bytes, slots).summary()
                };
                let slots: Vec<_> =
                    own.zip(pages).zip(bytes.chunks_exact_mut(page_size)).map(encode).collect();
                txn.write_pages(pages, bytes).map(|()| slots)
            };
            for written in parallel::map(wave, write) {
                written?.into_iter().try_for_each(|slot| slots.push(slot))?;
            }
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
            group_order(entries).into_iter().try_for_each(|row| {
                insert(entries[row as usize])?;
                build.advance(1)
            })
        })
    }
}
