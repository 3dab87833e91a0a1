//! Real files in real folders.

use std::fs;
use std::ops::ControlFlow;
use std::sync::Barrier;

use rectory::{
    Error, Index, LoadOptions, OpenOptions, Options, Query, Stage, StorageError, Variant,
};

use crate::image::Image;
use crate::ledger::{advance, create, verify};
use crate::model::{Model, PAGE, small_pages};
use crate::support::{names_in, rect_of, scratch, size_of_file, storage_error, ways_to_read};

#[test]
fn a_read_only_file_in_a_read_only_folder_is_read_and_left_alone() {
    let (folder, path) = scratch();
    advance(&create(OpenOptions::new(), &path, Variant::RStar, 9));
    let both = [folder.path(), &path];
    let writable = both.map(|path| path.metadata().unwrap().permissions());
    for (path, mut permissions) in both.into_iter().zip(writable.clone()) {
        permissions.set_readonly(true);
        fs::set_permissions(path, permissions).unwrap();
    }
    // Permissions do not stop a privileged user, so look for changes too.
    let times = || both.map(|path| path.metadata().unwrap().modified().unwrap());
    let before = (times(), fs::read(&path).unwrap());
    for way in ways_to_read() {
        let index = way.read_only(true).open(&path).unwrap();
        assert_eq!(verify(&index.read().unwrap()), 10);
        for refused in [index.write().map(drop), index.sync(), index.compact(LoadOptions::new())] {
            assert!(matches!(storage_error(refused), StorageError::ReadOnly));
        }
    }
    assert_eq!((times(), fs::read(&path).unwrap()), before);
    assert_eq!(names_in(folder.path()), ["index"]);
    both.into_iter().zip(writable).for_each(|(path, old)| fs::set_permissions(path, old).unwrap());
}

#[test]
#[cfg(all(unix, target_pointer_width = "64"))]
fn pages_beyond_4_gib_read_back() {
    const END: u64 = 5 << 30;
    let ((_folder, path), (mut image, mut model)) =
        (scratch(), Image::sample(small_pages(Variant::RStar)));
    image.forge_word(32, END / PAGE as u64);
    fs::write(&path, &image.0).unwrap();
    fs::File::options().write(true).open(&path).unwrap().set_len(END).unwrap();

    let index = Index::open(&path).unwrap();
    let mut tx = index.write().unwrap();
    model.load(&mut tx, &mut crate::model::Choices::seeded(1), 1000).unwrap();
    tx.commit().unwrap();
    assert!(size_of_file(&path) > END + 100 * PAGE as u64);
    for way in ways_to_read() {
        assert_eq!(Model::of(&way.open(&path).unwrap().read().unwrap()).unwrap(), model);
    }
    index.compact(LoadOptions::new()).unwrap();
    assert_eq!(Model::of_sound(&index.read().unwrap()), model);
}

#[test]
fn of_two_spilling_loads_at_once_one_fails_and_leaves_nothing() {
    let (folder, both_spilled) = (tempfile::tempdir().unwrap(), Barrier::new(2));
    let load = |name: &str, first: u64, outcome: ControlFlow<()>| {
        let mut met = false;
        let options = LoadOptions::new().memory(64 << 10).temp_dir(folder.path()).progress(|at| {
            if at.stage != Stage::Partitioning {
                return ControlFlow::Continue(());
            }
            if !std::mem::replace(&mut met, true) {
                both_spilled.wait();
            }
            outcome
        });
        OpenOptions::new().build(folder.path().join(name), Options::new().records(false), |tx| {
            let mut loader = tx.loader(options)?;
            (first..first + 40_000).try_for_each(|id| loader.push(id, rect_of(id), &[]))?;
            loader.finish()
        })
    };
    let kept = std::thread::scope(|threads| {
        let failing = threads.spawn(|| load("failing", 40_000, ControlFlow::Break(())));
        let kept = load("kept", 0, ControlFlow::Continue(()));
        assert!(matches!(failing.join().unwrap(), Err(Error::Cancelled)));
        kept.unwrap()
    });
    let expected = (0..40_000).map(|id| (id, (rect_of(id), Vec::new())));
    assert!(Model::of_sound(&kept.read().unwrap()).entries.into_iter().eq(expected));
    assert_eq!(names_in(folder.path()), ["kept"]);
}

#[test]
fn a_failed_replacement_or_compaction_leaves_the_old_file() {
    let (folder, path) = scratch();
    let index = create(OpenOptions::new(), &path, Variant::RStar, 3);
    let before = fs::read(&path).unwrap();
    assert!(Index::<2>::create(&path, Options::new()).is_err());
    let replaced = OpenOptions::new()
        .replace(true)
        .build(&path, Options::new(), |tx| tx.bulk_load([(1, rect_of(1)), (1, rect_of(2))]));
    assert!(matches!(replaced, Err(Error::DuplicateId { id: 1, .. })));
    let compacted = index.compact(LoadOptions::new().progress(|_| ControlFlow::Break(())));
    assert!(matches!(compacted, Err(Error::Cancelled)));
    assert_eq!((fs::read(&path).unwrap(), names_in(folder.path())), (before, vec!["index".into()]));
    assert_eq!(advance(&index), 4);
}

#[test]
#[cfg(unix)]
fn a_file_that_was_moved_away_is_read_but_not_written() {
    let (folder, path) = scratch();
    let index = create(OpenOptions::new(), &path, Variant::RStar, 3);
    fs::rename(&path, folder.path().join("elsewhere")).unwrap();
    assert!(matches!(storage_error(index.write()), StorageError::Moved));
    assert_eq!(index.read().unwrap().search(Query::all()).count().unwrap(), 33);
}
