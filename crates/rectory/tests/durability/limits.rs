//! Each limit is refused by name, and costs nothing that was there.

use rectory::{Index, OpenOptions, Options, Result, StorageError, Variant};

use crate::damage::tower;
use crate::findings::ROOT;
use crate::image::Image;
use crate::model::{Model, small_pages};
use crate::support::{rect_of, scratch, setting, storage_error};

#[track_caller]
fn limit<T: std::fmt::Debug>(result: Result<T>) -> (&'static str, u64) {
    match storage_error(result) {
        StorageError::Limit { what, limit, found, .. } if found == limit + 1 => (what, limit),
        other => panic!("expected a limit, not {other:?}"),
    }
}

#[test]
fn a_record_or_metadata_over_its_limit_is_refused_and_the_transaction_goes_on() {
    let index = Index::in_memory(Options::new()).unwrap();
    // Zeros that are never read take no memory.
    let (mut tx, huge) = (index.write().unwrap(), vec![0; (1 << 30) + 1]);
    tx.insert(1, rect_of(1), b"kept").unwrap();
    assert_eq!(limit(tx.insert(2, rect_of(2), &huge)), ("record size in bytes", 1 << 30));
    assert_eq!(limit(tx.update(1, rect_of(2), &huge)), ("record size in bytes", 1 << 30));
    assert_eq!(limit(tx.set_metadata(&huge[..=16 << 20])), ("metadata size in bytes", 16 << 20));
    tx.set_metadata(&huge[..16 << 20]).unwrap();
    tx.commit().unwrap();
    let found = Model::of_sound(&index.read().unwrap());
    assert_eq!(found.entries, [(1, (rect_of(1), b"kept".to_vec()))].into());
    assert_eq!(found.metadata.len(), 16 << 20);
}

/// `RECTORY_RECORD_BYTES=1073741824` tries the longest.
#[test]
fn a_record_larger_than_the_cache_reads_back_and_frees_its_pages() {
    let (_folder, path) = scratch();
    let index = OpenOptions::new().cache_size(1 << 20).create(path, Options::new()).unwrap();
    let mut record = vec![0; setting("RECTORY_RECORD_BYTES", 3 << 20) as usize];
    fastrand::Rng::with_seed(1).fill(&mut record);
    let mut tx = index.write().unwrap();
    tx.insert(1, rect_of(1), &record).and_then(|()| tx.commit()).unwrap();
    assert!(index.read().unwrap().get(1).unwrap().unwrap().bytes() == record);
    let mut tx = index.write().unwrap();
    tx.remove(1).and_then(|_| tx.commit()).unwrap();
    let snapshot = index.read().unwrap();
    assert_eq!(snapshot.check().unwrap(), []);
    assert!(snapshot.statistics().unwrap().free_pages * 4096 > record.len() as u64);
}

#[test]
fn a_tree_cannot_be_taller_than_64_levels() {
    let mut image = tower(Variant::RTree);
    let index = image.open().unwrap();
    assert_eq!(limit(index.write().unwrap().insert(1, rect_of(1), b"")), ("tree height", 64));
    image.forge_word(ROOT + 8, 65);
    assert!(image.open().unwrap_err().to_string().contains("tree height cannot be 65"));
}

#[test]
fn commit_ids_do_not_wrap() {
    let (mut image, model) = Image::sample(small_pages(Variant::RStar));
    image.forge_word(24, (1 << 61) - 1);
    let index = image.open().unwrap();
    index.write().unwrap().commit().unwrap();
    assert_eq!(limit(index.write()), ("commit id", 1 << 61));
    assert_eq!(Model::of_sound(&index.read().unwrap()), model);
}
