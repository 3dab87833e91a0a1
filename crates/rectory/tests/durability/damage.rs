//! Flipped bits and cuts give an error that names the page, or the right answer. Nonsense under a
//! valid checksum gives an error in bounded time.

use rectory::{Damage, Error, Index, LoadOptions, Query, Rect, Result, StorageError, Variant};
use rectory_pager::{Header, Kind};

use crate::findings::{COUNT, ID, ROOT, Sample};
use crate::image::{FIRST_PAGE, Image};
use crate::model::{Model, PAGE, VARIANTS, small_pages};
use crate::support::{rect_of, scratch, storage_error, ways_to_read};

#[track_caller]
fn damage<T: std::fmt::Debug>(result: Result<T>) -> (usize, Damage) {
    match storage_error(result) {
        StorageError::Damaged { page, cause, .. } => (page as usize, cause),
        other => panic!("expected damage, not {other:?}"),
    }
}

fn flip(image: &Image, page: usize, bit: usize) -> Image {
    let mut image = image.clone();
    image.0[page * PAGE + bit / 8] ^= 1 << (bit % 8);
    image
}

#[test]
fn a_flipped_bit_in_any_page_is_named_or_harmless() {
    let ((_folder, path), mut rng) = (scratch(), fastrand::Rng::with_seed(1));
    for variant in VARIANTS {
        let (image, model) = Image::sample(small_pages(variant));
        let free = image.open().unwrap().read().unwrap().statistics().unwrap().free_pages;
        let mut unnoticed = 0;
        for page in image.pages() {
            std::fs::write(&path, flip(&image, page, rng.usize(..PAGE * 8)).0).unwrap();
            let snapshots = ways_to_read().map(|way| way.open(&path).unwrap().read().unwrap());
            let findings = snapshots[0].check().unwrap();
            unnoticed += u64::from(findings.is_empty());
            assert!(findings.first().is_none_or(|first| first.page == page as u64), "{findings:?}");
            for snapshot in snapshots {
                match Model::of(&snapshot) {
                    Ok(found) => assert_eq!(found, model),
                    error => assert_eq!(
                        (damage(error), findings.is_empty()),
                        ((page, Damage::Checksum), false)
                    ),
                }
            }
        }
        assert_eq!(unnoticed, free + 1, "only free pages and the reserved one hold nothing");
    }
}

#[test]
fn a_flipped_bit_in_a_closed_files_header_is_reported_and_loses_nothing() {
    let (image, model) = Image::sample(small_pages(Variant::RStar));
    for copy in 0..2 {
        for byte in (0..size_of::<Header>()).chain([1000, Header::BYTES - 1]) {
            let index =
                flip(&image, 0, (copy * Header::BYTES + byte) * 8 + byte % 8).open().unwrap();
            assert!(index.has_damaged_header());
            assert_eq!(Model::of(&index.read().unwrap()).unwrap(), model);
            let findings = index.read().unwrap().check().unwrap();
            assert!(
                matches!(&findings[..], [only] if only.problem.contains(&format!("copy {copy}")))
            );
            index.write().unwrap().commit().unwrap();
            assert_eq!(index.read().unwrap().check().unwrap(), []);
        }
    }
    let both = flip(&flip(&image, 0, 300), FIRST_PAGE / 2, 300);
    assert_eq!(damage(both.open()), (0, Damage::Checksum));
}

#[test]
fn a_writer_never_gives_damaged_bytes_a_new_checksum() {
    let (image, model) = Image::sample(small_pages(Variant::RStar));
    let rewrite = |index: &Index<2>| {
        let mut tx = index.write()?;
        model.entries.iter().try_for_each(|(&id, (rect, _))| {
            tx.relocate(id, rect_of(id)).and_then(|_| tx.relocate(id, *rect)).map(drop)
        })?;
        tx.set_metadata(&tx.metadata()?)?;
        tx.commit()
    };
    for page in image.pages() {
        for change in
            [&rewrite as &dyn Fn(&_) -> _, &|index: &Index<2>| index.compact(LoadOptions::new())]
        {
            let index = flip(&image, page, 600).open().unwrap();
            match change(&index) {
                Ok(()) => assert_eq!(Model::of(&index.read().unwrap()).unwrap(), model),
                error => assert_eq!(damage(error), (page, Damage::Checksum)),
            }
        }
    }
}

#[test]
fn a_page_written_to_the_wrong_place_is_named() {
    let Sample { mut image, leaves, .. } = Sample::new(Variant::RStar);
    image.0.copy_within(leaves[0] * PAGE..(leaves[0] + 1) * PAGE, leaves[1] * PAGE);
    let found = Model::of(&image.open().unwrap().read().unwrap());
    assert_eq!(damage(found), (leaves[1], Damage::Checksum));
}

#[test]
fn a_file_cut_at_any_length_is_refused_with_the_first_missing_page() {
    let ((_folder, path), (image, _)) = (scratch(), Image::sample(small_pages(Variant::RStar)));
    for length in (0..16).chain((0..image.0.len()).step_by(211)).chain([image.0.len() - 1]) {
        std::fs::write(&path, &image.0[..length]).unwrap();
        for opened in ways_to_read().map(|way| way.open::<2>(&path)) {
            match length / PAGE {
                _ if length < 8 => {
                    assert!(matches!(storage_error(opened), StorageError::NotAnIndex))
                }
                ..FIRST_PAGE => assert_eq!(damage(opened), (0, Damage::Truncated)),
                page => assert_eq!(damage(opened), (page, Damage::Truncated)),
            }
        }
    }
}

#[test]
fn a_file_cut_under_a_pooled_snapshot_gives_an_error() {
    let ((_folder, path), (image, _)) = (scratch(), Image::sample(small_pages(Variant::RStar)));
    std::fs::write(&path, &image.0).unwrap();
    let snapshot = Index::open(&path).unwrap().read().unwrap();
    std::fs::write(&path, &image.0[..FIRST_PAGE * PAGE]).unwrap();
    assert_eq!(damage(Model::of(&snapshot)).1, Damage::Truncated);
}

/// Every way of walking the whole tree.
fn walks(index: &Index<2>) -> Vec<Result<()>> {
    let snapshot = index.read().unwrap();
    let window = || snapshot.search(Query::intersects(Rect::EVERYTHING));
    vec![
        snapshot.search(Query::all()).try_for_each(|hit| hit.map(drop)),
        window().ids_into(&mut Vec::new()),
        snapshot.nearest([0.0, 0.0]).try_for_each(|near| near.map(drop)),
        snapshot.self_join().try_for_each(|pair| pair.map(drop)),
        snapshot.semijoin(&snapshot).count().map(drop),
        snapshot.statistics().map(drop),
        snapshot.visit_nodes(|_| true),
    ]
}

#[test]
fn cycles_wrong_levels_huge_counts_and_wild_pointers_are_named() {
    for variant in VARIANTS {
        let sample = Sample::new(variant);
        let (root, leaf) = (sample.root, sample.leaves[0]);
        let record = sample.image.pages().find(|&page| sample.image.is(page, Kind::Heap)).unwrap();
        let child = sample.cell(root, ID, 0);
        let forgeries: [(usize, &[u8], usize); 7] = [
            (child, &(root as u64).to_le_bytes(), root),
            (child, &(record as u64).to_le_bytes(), record),
            (child, &(1u64 << 60).to_le_bytes(), 1 << 60),
            (child, &1u64.to_le_bytes(), 1),
            (leaf * PAGE + 5, &[200], leaf),
            (leaf * PAGE + 6, &[0xff; 2], leaf),
            (leaf * PAGE + 6, &[0xff; 4], leaf),
        ];
        for (at, bytes, blamed) in forgeries {
            let mut image = sample.image.clone();
            image.forge(at, bytes);
            for walk in walks(&image.open().unwrap()) {
                assert_eq!(damage(walk).0, blamed, "{variant}: {bytes:?} at {at}");
            }
        }
    }
}

/// A tree of the greatest height, whose nodes are full and each have one child many times over.
pub(crate) fn tower(variant: Variant) -> Image {
    let mut sample = Sample::new(variant);
    let slots = sample.settings.inner.max;
    let mut node = sample.image.page(sample.root).to_vec();
    node[6..10].copy_from_slice(&[slots as u8, 0, slots as u8, 0]);
    let mut below = sample.leaves[0];
    for level in 1..64 {
        let page = sample.image.pages().end;
        node[5] = level;
        sample.image.0.extend(&node);
        for slot in 0..slots {
            for column in 0..COUNT {
                let value = sample.image.word(sample.cell(page, column, 0));
                let at = sample.cell(page, column, slot);
                sample.image.forge_word(at, if column == ID { below as u64 } else { value });
            }
        }
        below = page;
    }
    for (at, value) in [(32, below + 1), (ROOT, below), (ROOT + 8, 64)] {
        sample.image.forge_word(at, value as u64);
    }
    sample.image
}

#[test]
fn nodes_that_share_children_cannot_make_a_walk_endless() {
    for variant in VARIANTS {
        let index = tower(variant).open().unwrap();
        walks(&index).into_iter().for_each(|walk| assert_eq!(damage(walk).1, Damage::Loop));
        assert_ne!(index.read().unwrap().check().unwrap(), []);
    }
}

#[test]
fn a_chain_that_loops_or_claims_a_huge_length_is_refused() {
    const METADATA: usize = 88;
    let (image, _) = Image::sample(small_pages(Variant::RStar));
    let first = image.word(METADATA);
    for (at, value) in [(first as usize * PAGE + 8, first), (METADATA + 8, u64::MAX)] {
        let mut image = image.clone();
        image.forge_word(at, value);
        let index = image.open().unwrap();
        assert_eq!(damage(index.read().unwrap().metadata()).0, first as usize);
        assert_eq!(damage(index.write().unwrap().set_metadata(b"")).0, first as usize);
    }
}

#[test]
fn an_unknown_version_or_format_is_refused_by_name() {
    let (image, _) = Image::sample(small_pages(Variant::RStar));
    let fields = [
        (8, "format version"),
        (104, "record format"),
        (112, "dimension"),
        (113, "coordinate type"),
        (114, "leaf format"),
        (115, "node layout"),
        (116, "tree variant"),
    ];
    for (at, name) in fields {
        let mut image = image.clone();
        image.forge(at, &[77]);
        let error: Error = image.open().unwrap_err();
        assert!(error.to_string().starts_with(&format!("unknown {name} 77")), "{error}");
    }
}
