//! The structure check catches each kind of violation, forged one field at a time.
//!
//! The offsets here are worked out from the file format, not borrowed from the library.

use rectory::{Finding, Index, Rect, Settings, Variant};
use rectory_pager::{Kind, Prefix};

use crate::disk::Disk;
use crate::image::Image;
use crate::model::{PAGE, VARIANTS, small_pages};
use crate::support::rect_of;

// Fields of the header.
const PAGE_COUNT: usize = 32;
const FREE_HEAD: usize = 40;
const FREE_COUNT: usize = 64;
const FIRST_RECENT: usize = 248;
const HEAP_COUNT: usize = 80;
const HIGHEST_ID: usize = 136;
pub(crate) const ROOT: usize = 144;

// Columns of a node.
const LOW_X: usize = 0;
const HIGH_X: usize = 2;
pub(crate) const ID: usize = 4;
pub(crate) const COUNT: usize = 5;
const KEY_X: usize = 6;
const CELL_HIGH_X: usize = 8;
const CLIPPED_LOW_X: usize = 10;

/// A sound index with a root above its leaves' parents, and the way around its bytes.
#[derive(Clone)]
pub(crate) struct Sample {
    pub image: Image,
    pub settings: Settings,
    pub root: usize,
    pub leaves: Vec<usize>,
    /// A leaf of the heap.
    records: usize,
}

impl Sample {
    pub(crate) fn new(variant: Variant) -> Self {
        let grown = |id| Rect::new(rect_of(id).low(), rect_of(id).high().map(|high| high + 30.0));
        let disk = Disk::default();
        let build =
            rectory::OpenOptions::new().build_storage(disk.draft(), small_pages(variant), |tx| {
                tx.bulk_load((0..150).map(|id| (id * 2, grown(id).unwrap(), b"record")))
            });
        let index: Index<2> = build.unwrap();
        // This leaves free pages both in a link and in the header.
        for metadata in [vec![1; 40 * PAGE], vec![2; PAGE], vec![3; PAGE]] {
            let mut tx = index.write().unwrap();
            tx.set_metadata(&metadata).and_then(|()| tx.commit()).unwrap();
        }
        let (snapshot, mut leaves) = (index.read().unwrap(), Vec::new());
        assert_eq!(snapshot.check().unwrap(), []);
        let note = |node: &rectory::NodeInfo<2>| {
            leaves.extend((node.level == 0 && !node.overflow).then_some(node.page as usize));
            true
        };
        snapshot.visit_nodes(note).unwrap();
        drop(index);
        let image = Image(disk.contents().unwrap().to_vec());
        let is_records = |&page: &usize| image.is(page, Kind::Heap) && image.page(page)[5] == 0;
        let (root, records) = (image.word(ROOT) as usize, image.pages().find(is_records).unwrap());
        Self { image, settings: snapshot.settings(), root, leaves, records }
    }

    /// Where a slot's value in a column lies.
    pub(crate) fn cell(&self, page: usize, column: usize, slot: usize) -> usize {
        let is_leaf = Prefix::of(self.image.page(page)).level == 0;
        let slots = if is_leaf { self.settings.leaf.max } else { self.settings.inner.max };
        let first = slot / 8 * 8;
        let word = match column {
            ..ID => first * 4 + column * (slots - first).min(8) + slot % 8,
            _ => column * slots + slot,
        };
        page * PAGE + 64 + word * 8
    }

    fn findings(&self, forge: impl FnOnce(&mut Image)) -> Vec<Finding> {
        let mut image = self.image.clone();
        forge(&mut image);
        image.open().unwrap().read().unwrap().check().unwrap()
    }

    #[track_caller]
    fn assert_caught(&self, at: usize, bytes: impl AsRef<[u8]>, page: usize, words: &str) {
        assert_lists(&self.findings(|image| image.forge(at, bytes.as_ref())), page, words);
    }

    fn plus(&self, at: usize, change: i64) -> [u8; 8] {
        self.image.word(at).wrapping_add_signed(change).to_le_bytes()
    }

    fn moved(&self, at: usize, by: f64) -> [u8; 8] {
        (f64::from_bits(self.image.word(at)) + by).to_le_bytes()
    }
}

#[track_caller]
fn assert_lists(findings: &[Finding], page: usize, words: &str) {
    let wanted = |found: &Finding| found.page == page as u64 && found.problem.contains(words);
    assert!(findings.iter().any(wanted), "no {words:?} on page {page} in {findings:#?}");
}

fn samples() -> impl Iterator<Item = Sample> {
    VARIANTS.into_iter().inspect(|variant| println!("{variant}")).map(Sample::new)
}

#[test]
fn boxes_that_are_loose_too_small_or_not_numbers() {
    for sample in samples() {
        let (root, leaf) = (sample.root, sample.leaves[0]);
        let high = sample.cell(root, HIGH_X, 0);
        sample.assert_caught(high, sample.moved(high, 0.001), root, "tight box");
        sample.assert_caught(high, sample.moved(high, -0.001), root, "tight box");
        for page in [root, leaf] {
            sample.assert_caught(page * PAGE + 16, 5000f32.to_le_bytes(), page, "group's box");
            sample.assert_caught(page * PAGE + 16, f32::NAN.to_le_bytes(), page, "group's box");
        }
        for bad in [f64::NAN, f64::NEG_INFINITY, 5000.0] {
            sample.assert_caught(sample.cell(leaf, LOW_X, 0), bad.to_le_bytes(), leaf, "entry");
        }
    }
}

#[test]
fn wrong_counts() {
    for sample in samples() {
        let count = sample.cell(sample.root, COUNT, 1);
        sample.assert_caught(count, sample.plus(count, 1), sample.root, "slot 1 counts");
        sample.assert_caught(ROOT + 16, sample.plus(ROOT + 16, -1), 0, "but the tree has");
        sample.assert_caught(HEAP_COUNT, sample.plus(HEAP_COUNT, 1), 0, "but the heap has 150");
        sample.assert_caught(FREE_COUNT, sample.plus(FREE_COUNT, 1), 0, "but the list has");
        let findings = sample.findings(|image| image.forge_word(HIGHEST_ID, 297));
        assert!(findings[0].problem.contains("entry 298 is above"), "{findings:?}");
    }
}

#[test]
fn thin_nodes_and_hidden_slots() {
    for sample in samples().filter(|sample| sample.settings.variant != Variant::RPlus) {
        let (root, leaf) = (sample.root, sample.leaves[0]);
        let thin = sample.settings.leaf.min as u8 - 1;
        sample.assert_caught(leaf * PAGE + 6, [thin, 0, thin, 0], leaf, "fewer than the minimum");
        sample.assert_caught(root * PAGE + 6, [1, 0, 1, 0], root, "fewer than the minimum of 2");
        sample.assert_caught(leaf * PAGE + 6, [thin + 1], leaf, "hidden slots");
    }
}

#[test]
fn hilbert_order_and_keys() {
    let sample = Sample::new(Variant::Hilbert);
    let key = sample.cell(sample.root, KEY_X, 0);
    sample.assert_caught(key, sample.moved(key, 1.0), sample.root, "last key");
    for (page, columns) in [(sample.leaves[0], ID + 1), (sample.root, KEY_X + 2)] {
        let findings = sample.findings(|image| {
            for column in 0..columns {
                let [a, b] = [0, 1].map(|slot| sample.cell(page, column, slot));
                image.forge_word(a, sample.image.word(b));
                image.forge_word(b, sample.image.word(a));
            }
        });
        assert!(findings.iter().any(|found| found.problem.contains("out of Hilbert order")));
    }
}

#[test]
fn rplus_cells_clipped_boxes_and_copies() {
    let sample = Sample::new(Variant::RPlus);
    let root = sample.root;
    let cuts = [0, 1].map(|slot| [0, 1].map(|axis| sample.cell(root, CELL_HIGH_X + axis, slot)));
    let is_cut = |&at: &usize| f64::from_bits(sample.image.word(at)).is_finite();
    let cut = cuts.into_iter().flatten().find(is_cut).unwrap();
    for overlap_or_gap in [1, -1] {
        sample.assert_caught(cut, sample.plus(cut, overlap_or_gap), root, "cells overlap, or");
    }
    let (clipped, child) = (sample.cell(root, CLIPPED_LOW_X, 0), sample.cell(root, ID, 0));
    let child = sample.image.word(child) as usize;
    sample.assert_caught(clipped, sample.moved(clipped, 0.5), child, "clipped box");
    sample.assert_caught(sample.cell(root, COUNT, 0), [0; 8], root, "whether its cell holds");

    let slots = |leaf: usize| (sample.image.page(leaf)[6], sample.image.page(leaf)[8]);
    let leaf = *sample.leaves.iter().find(|&&leaf| slots(leaf).0 < slots(leaf).1).unwrap();
    let (homes, stored) = slots(leaf);
    let [id, high] = [ID, HIGH_X].map(|column| sample.cell(leaf, column, homes.into()));
    sample.assert_caught(leaf * PAGE + 8, [stored - 1], leaf, "its copies are not");
    sample.assert_caught(id, sample.plus(id, 1), leaf, "its copies are not");
    sample.assert_caught(high, sample.moved(high, 0.5), leaf, "its copies are not");
    sample.assert_caught(high, f64::NAN.to_le_bytes(), leaf, "outside the leaf's cell");
    sample.assert_caught(leaf * PAGE + 6, [homes + 1], leaf, "between home and copy");
    sample.assert_caught(leaf * PAGE + 6, [0; 4], leaf, "holds nothing");
}

#[test]
fn a_tree_and_a_heap_that_disagree() {
    for sample in samples() {
        let (leaf, records) = (sample.leaves[0], sample.records);
        let id = sample.cell(leaf, ID, 0);
        sample.assert_caught(id, sample.plus(id, 1), leaf, "has no record");

        // Each cell here is a tag, a box and six bytes, and the first ends the page.
        let (key, cell) = (records * PAGE + 8, (records + 1) * PAGE - (1 + 32 + 6));
        let high = cell + 1 + 16;
        sample.assert_caught(high, sample.moved(high, 0.5), records, "in the tree 0 times");
        let findings = sample.findings(|image| image.forge(high, &sample.moved(high, 0.5)));
        assert!(findings[0].problem.contains("another box than its record"), "{findings:?}");
        sample.assert_caught(high, f64::NAN.to_le_bytes(), records, "box for id");
        sample.assert_caught(cell, [9], records, "record tag");
        sample.assert_caught(key, sample.plus(key, 3), records, "out of order");
        sample.assert_caught(104, [0], 0, "no record format");
    }
}

#[test]
fn pages_that_are_leaked_or_used_twice() {
    for sample in samples() {
        let end = sample.image.pages().end;
        let findings = sample.findings(|image| {
            image.0.resize((end + 3) * PAGE, 0);
            image.forge_word(PAGE_COUNT, end as u64 + 3);
        });
        assert_lists(&findings, end, "first of 3 pages that are neither in use nor free");

        let link = sample.image.word(FREE_HEAD) as usize;

        let [first, second] = [0, 1].map(|slot| sample.cell(sample.root, ID, slot));
        for (pointer, owner) in [(link * PAGE + 24, first), (FIRST_RECENT, first), (second, first)]
        {
            let (lost, shared) = (sample.image.word(pointer), sample.image.word(owner));
            let findings = sample.findings(|image| image.forge_word(pointer, shared));
            assert_lists(&findings, shared as usize, "more than once");
            let leak = |found: &Finding| found.page <= lost && found.problem.contains("neither");
            assert!(findings.iter().any(leak), "{findings:?}");
        }
        sample.assert_caught(link * PAGE + 8, (link as u64).to_le_bytes(), link, "more than once");
        sample.assert_caught(link * PAGE + 16, [200], link, "out of order");
    }
}

#[test]
fn the_check_carries_on_past_damaged_pages() {
    for sample in samples() {
        let link = sample.image.word(FREE_HEAD) as usize;
        let ruined = [link, sample.leaves[0], sample.leaves[9], sample.records];
        let group = sample.leaves[5];
        let findings = sample.findings(|image| {
            ruined.iter().for_each(|page| image.0[page * PAGE + 100] ^= 1);
            image.forge(group * PAGE + 16, &5000f32.to_le_bytes());
        });
        ruined.into_iter().for_each(|page| assert_lists(&findings, page, "checksum"));
        assert_lists(&findings, group, "group's box");
    }
}
