//! Bulk loads that do not fit in memory, that append, or that are cancelled.

use std::ops::ControlFlow;

use rectory::{Entry, Error, Index, LoadOptions, OpenOptions, Options, Query, Stage};

use crate::harness::{
    Fill, add, assert_matches, build, each_variant, numbered, point, rect, seeded, sound,
    uniform_rect,
};

const TIGHT: usize = 64 << 10;

fn load(index: &Index<2>, options: LoadOptions<'_>, entries: &[Entry<2>]) -> rectory::Result<()> {
    let mut tx = index.write()?;
    let records = tx.settings().records;
    let mut loader = tx.loader(options)?;
    for entry in entries {
        loader.push(
            entry.id,
            entry.rect,
            &entry.id.to_le_bytes()[..if records { 8 } else { 0 }],
        )?;
    }
    loader.finish()?;
    tx.commit()
}

#[test]
fn skewed_and_repeated_data_loads_through_temporary_files() {
    let (mut rng, folder) = (seeded(), tempfile::tempdir().unwrap());
    let mut entries = numbered((0..30_000).map(|n| match n % 3 {
        0 => point(0.5, 0.5),
        1 => point(rng.f64().powi(30), 1e9 + rng.f64() * 1e-3),
        _ => uniform_rect(&mut rng, 0.01),
    }));
    rng.shuffle(&mut entries);
    for (options, records) in each_variant()
        .flat_map(|options| [(options, false), (options.max_entries(4).page_size(1024), true)])
    {
        let index = Index::in_memory(options.records(records)).unwrap();
        load(&index, LoadOptions::new().memory(TIGHT).temp_dir(folder.path()), &entries).unwrap();
        assert_matches(&index, &entries, [point(0.5, 0.5), rect(0.0, 0.2, 0.1, 2e9)]);
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }
}

#[test]
fn shuffled_ids_keep_their_records_and_are_refused_a_second_time() {
    let mut rng = seeded();
    let mut entries = numbered((0..6000).map(|_| uniform_rect(&mut rng, 0.01)));
    // Half of the ids are dense, and the others far apart.
    entries[3000..].iter_mut().for_each(|entry| entry.id = entry.id * 1001 + 7);
    rng.shuffle(&mut entries);
    let record = |id: u64| {
        vec![id as u8; if id % 500 < 3 { 4063 + id as usize % 500 } else { id as usize % 90 }]
    };
    // In many batches, in one batch of several runs, and all in memory.
    for memory in [TIGHT, 4 << 20, 256 << 20] {
        let index = Index::in_memory(Options::new()).unwrap();
        let mut tx = index.write().unwrap();
        let mut loader = tx.loader(LoadOptions::new().memory(memory)).unwrap();
        for (nth, entry) in entries.iter().enumerate() {
            loader.push(entry.id, entry.rect, &record(entry.id)).unwrap();
            for taken in [entry.id, entries[rng.usize(..=nth)].id] {
                let again = loader.push(taken, entry.rect, b"again");
                assert!(matches!(again, Err(Error::DuplicateId { id, .. }) if id == taken));
            }
        }
        loader.finish().and_then(|()| tx.commit()).unwrap();
        let snapshot = sound(&index);
        assert_eq!(snapshot.len(), 6000);
        for entry in &entries {
            let found = snapshot.get(entry.id).unwrap().unwrap();
            assert_eq!((found.rect(), found.into_bytes()), (entry.rect, record(entry.id)));
        }
    }
}

#[test]
fn shuffled_ids_take_hardly_more_room_than_ascending_ones() {
    let mut rng = seeded();
    let mut entries = numbered((0..30_000).map(|_| uniform_rect(&mut rng, 0.01)));
    let [ascending, shuffled] = [(); 2].map(|()| {
        let index = Index::in_memory(Options::new()).unwrap();
        load(&index, LoadOptions::new().memory(16 << 20), &entries).unwrap();
        rng.shuffle(&mut entries);
        sound(&index).statistics().unwrap().file_bytes
    });
    assert!(shuffled * 100 <= ascending * 105, "{shuffled} bytes against {ascending}");
}

#[test]
fn a_load_through_temporary_files_gives_nearly_as_good_a_tree() {
    let mut rng = seeded();
    let entries = numbered((0..100_000).map(|_| uniform_rect(&mut rng, 0.002)));
    for options in each_variant() {
        let [roomy, tight] = [256 << 20, 1 << 20].map(|memory| {
            let index = Index::in_memory(options).unwrap();
            load(&index, LoadOptions::new().memory(memory), &entries).unwrap();
            let mut snapshot = sound(&index);
            snapshot.count_visits();
            entries[..500]
                .iter()
                .for_each(|entry| snapshot.search(Query::intersects(entry.rect)).for_each(drop));
            snapshot.visits().index_pages
        });
        assert!(tight * 100 <= roomy * 115, "{tight} pages against {roomy}");
    }
}

#[test]
fn the_same_input_and_options_give_the_same_file() {
    let (mut rng, folder) = (seeded(), tempfile::tempdir().unwrap());
    let entries = numbered((0..70_000).map(|_| uniform_rect(&mut rng, 0.002)));
    for (options, memory) in
        each_variant().flat_map(|options| [(options, 1 << 20), (options, 256 << 20)])
    {
        let [first, second] = [(); 2].map(|()| {
            let path = folder.path().join("index");
            let index = OpenOptions::new().replace(true).create(&path, options).unwrap();
            load(&index, LoadOptions::new().memory(memory), &entries).unwrap();
            std::fs::read(path).unwrap()
        });
        assert!(first == second);
    }
}

#[test]
fn small_and_large_batches_append() {
    let mut rng = seeded();
    let entries = numbered((0..9000).map(|_| uniform_rect(&mut rng, 0.02)));
    for options in each_variant() {
        let index = build(options.records(true), Fill::Bulk, &entries[..4000]);
        for batch in [4000..4050, 4050..4150, 4150..9000] {
            add(&index, Fill::Bulk, &entries[batch.clone()]);
            assert_matches(&index, &entries[..batch.end], [rect(0.4, 0.4, 0.5, 0.5)]);
        }
    }
}

#[test]
fn a_small_batch_rebuilds_the_tree_only_if_it_is_scattered() {
    let mut rng = seeded();
    for (reach, rebuilds) in [(1.0, true), (0.1, false)] {
        let side = |nth| if nth < 20_000 { 1.0 } else { reach };
        let entries =
            numbered((0..20_500).map(|nth| point(rng.f64() * side(nth), rng.f64() * side(nth))));
        let index = build(Options::new().records(false), Fill::Bulk, &entries[..20_000]);
        let old_leaves = 20_000_u64.div_ceil(96);
        add(&index, Fill::Bulk, &entries[20_000..]);
        let after = sound(&index).statistics().unwrap();
        assert!(after.leaf_fill > 0.95, "{after:?}");
        assert_eq!(after.free_pages > old_leaves / 4, rebuilds, "{after:?}");
    }
}

#[test]
fn the_fill_factor_leaves_room_in_the_leaves() {
    let mut rng = seeded();
    let entries = numbered((0..20_000).map(|_| uniform_rect(&mut rng, 0.0)));
    for (options, fill) in each_variant().flat_map(|options| [(options, 0.5), (options, 1.0)]) {
        let index = Index::in_memory(options).unwrap();
        load(&index, LoadOptions::new().fill(fill), &entries).unwrap();
        let found = sound(&index).statistics().unwrap().leaf_fill;
        assert!((fill * 0.8..=fill * 1.01).contains(&found), "{found} for {fill}");
    }
}

#[test]
fn a_load_can_be_cancelled_at_any_stage_and_changes_nothing() {
    let mut rng = seeded();
    let entries = numbered((0..40_000).map(|_| uniform_rect(&mut rng, 0.0)));
    let index = build(Options::new(), Fill::Insert, &entries[..10]);
    for stage in [Stage::Reading, Stage::Partitioning, Stage::Writing] {
        let options = LoadOptions::new().memory(1 << 20).progress(|progress| {
            match progress.stage == stage && progress.done > 0 {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        assert!(matches!(load(&index, options, &entries[10..]), Err(Error::Cancelled)));
        assert_matches(&index, &entries[..10], []);
    }
}

#[test]
fn progress_rises_to_its_total_through_the_stages_in_order() {
    let mut rng = seeded();
    let entries = numbered((0..40_000).map(|_| uniform_rect(&mut rng, 0.01)));
    for options in each_variant() {
        let mut reports = Vec::new();
        let report = LoadOptions::new().memory(1 << 20).progress(|progress| {
            reports.push((progress.stage as u8, progress.done, progress.total));
            ControlFlow::Continue(())
        });
        load(&Index::in_memory(options).unwrap(), report, &entries).unwrap();
        assert!(reports.is_sorted(), "{reports:?}");
        assert_eq!(reports.last(), Some(&(Stage::Writing as u8, 40_000, Some(40_000))));
    }
}

#[test]
fn a_temporary_folder_that_does_not_exist_is_named() {
    let options = LoadOptions::new().memory(TIGHT).temp_dir("no-such-folder");
    let error = load(
        &Index::in_memory(Options::new()).unwrap(),
        options,
        &numbered([point(0.0, 0.0); 5000]),
    )
    .unwrap_err();
    assert!(error.to_string().contains("temporary file in no-such-folder"), "{error}");
}
