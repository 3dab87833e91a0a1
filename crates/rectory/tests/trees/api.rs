//! Settings, refusals and the smaller promises of the interface.

use rectory::{
    Error, Index, Join, LoadOptions, Metric, Nearest, OpenOptions, Options, Query, Rect, Search,
    Semijoin, Snapshot, Split, Variant, WriteTransaction,
};

use crate::harness::{Fill, build, each_variant, numbered, point, rect, sound};

#[test]
fn handles_and_queries_can_cross_threads() {
    fn shared<T: Send + Sync>() {}
    fn sent<T: Send>() {}
    shared::<(Index<2>, Snapshot<2>, WriteTransaction<2>, Query<'_, 2>, Error)>();
    sent::<(Search<'_, 2>, Nearest<'_, 2>, Join<'_, 2>, Semijoin<'_, 2>)>();
    sent::<(LoadOptions<'_>, rectory::Loader<'_, 2>)>();
}

#[test]
fn settings_come_from_the_header_and_the_wrong_dimension_names_both() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("five");
    let options = Options::new()
        .variant(Variant::RTree)
        .split(Split::Linear)
        .page_size(16384)
        .max_entries(7)
        .min_entries(4);
    let created = Index::<5>::create(&path, options.points(true).records(false))
        .unwrap()
        .read()
        .unwrap()
        .settings();
    assert_eq!(
        (created.split, created.leaf.max, created.leaf.min, created.page_size),
        (Split::Linear, 7, 4, 16384)
    );
    assert_eq!(Index::<5>::open(&path).unwrap().read().unwrap().settings(), created);
    assert_eq!(rectory::dimension_of(&path).unwrap(), 5);
    assert_eq!(
        Index::<2>::open(&path).unwrap_err().to_string(),
        "the index has 5 dimensions, but was opened with 2"
    );
}

#[test]
fn options_out_of_range_say_what_would_work() {
    let refusal = |options| Index::<8>::in_memory(options).unwrap_err().to_string();
    assert!(
        refusal(Options::new().variant(Variant::RPlus).page_size(512))
            .ends_with("the smallest page that works is 2048")
    );
    assert_eq!(
        refusal(Options::new().page_size(5000)),
        "invalid page size: 5000 is not a power of two"
    );
    assert_eq!(
        refusal(Options::new().page_size(256)),
        "invalid page size: 256 is not between 512 and 65536"
    );
    assert_eq!(
        refusal(Options::new().max_entries(2)),
        "invalid max entries: 2 is not between 3 and 27"
    );
    assert_eq!(
        refusal(Options::new().max_entries(9).min_entries(6)),
        "invalid min entries: 6 is not between 2 and 5"
    );
    let index = Index::<8>::in_memory(Options::new()).unwrap();
    for options in [
        LoadOptions::new().fill(f64::NAN),
        LoadOptions::new().fill(1.1),
        LoadOptions::new().memory(10),
    ] {
        assert!(matches!(
            index.write().unwrap().loader(options),
            Err(Error::InvalidOptions { .. })
        ));
    }
}

#[test]
fn every_page_size_works() {
    let entries =
        numbered((0..6000).map(|n| point(f64::from(n * 37 % 101), f64::from(n * 11 % 97))));
    for (options, page_size) in
        each_variant().flat_map(|options| [512, 8192, 65536].map(|size| (options, size)))
    {
        let index =
            build(options.page_size(page_size).points(true).records(true), Fill::Insert, &entries);
        crate::harness::assert_matches(&index, &entries, [rect(10.0, 10.0, 60.0, 50.0)]);
    }
}

#[test]
fn a_refused_operation_leaves_the_transaction_usable() {
    let index = Index::<2>::in_memory(Options::new().points(true).records(false)).unwrap();
    let mut tx = index.write().unwrap();
    assert!(matches!(tx.insert(1, rect(0.0, 0.0, 1.0, 0.0), &[]), Err(Error::NotAPoint)));
    assert!(matches!(tx.insert(1, point(0.0, 0.0), b"record"), Err(Error::NoRecords)));
    assert!(matches!((tx.remove(1), tx.get(1)), (Err(Error::NoRecords), Err(Error::NoRecords))));
    assert!(matches!(tx.nearest([f64::NAN, 0.0]).next(), Some(Err(Error::InvalidRect(_)))));
    assert!(matches!(tx.nearest(Rect::EVERYTHING).next(), Some(Err(Error::InvalidRect(_)))));
    tx.insert(u64::MAX, point(0.0, 0.0), &[]).unwrap();
    tx.commit().unwrap();
    assert_eq!(sound(&index).highest_id(), Some(u64::MAX));
}

#[test]
fn an_abandoned_loader_poisons_its_transaction() {
    let index = Index::<2>::in_memory(Options::new()).unwrap();
    let mut tx = index.write().unwrap();
    tx.loader(LoadOptions::new()).unwrap().push(1, point(0.0, 0.0), b"half").unwrap();
    assert!(matches!(tx.search(Query::all()).count(), Err(Error::Poisoned)));
    assert!(matches!(tx.commit(), Err(Error::Poisoned)));
    assert!(sound(&index).is_empty());
}

#[test]
fn metadata_and_the_highest_id_survive_removal_and_compaction() {
    let index = build(Options::new(), Fill::Bulk, &numbered([point(0.0, 0.0); 500]));
    let mut tx = index.write().unwrap();
    tx.set_metadata(b"first").unwrap();
    tx.set_metadata(&[7; 10_000]).unwrap();
    assert!((1..500).all(|id| tx.remove(id).unwrap()));
    tx.commit().unwrap();
    index.compact(LoadOptions::new()).unwrap();
    let snapshot = sound(&index);
    assert_eq!((snapshot.metadata().unwrap(), snapshot.highest_id()), (vec![7; 10_000], Some(499)));
    assert_eq!(snapshot.statistics().unwrap().free_pages, 0);
}

#[test]
fn a_file_is_replaced_only_on_request_and_only_by_a_whole_one() {
    let folder = tempfile::tempdir().unwrap();
    let (path, replace) = (folder.path().join("index"), OpenOptions::new().replace(true));
    let old =
        replace.build(&path, Options::new(), |tx| tx.insert(1, point(0.0, 0.0), &[])).unwrap();
    assert_eq!(
        Index::<2>::create(&path, Options::new()).unwrap_err().to_string(),
        "the file already exists"
    );
    assert!(
        replace
            .build(&path, Options::new(), |tx| tx.insert(2, Rect::<2>::EVERYTHING, &[]))
            .is_err()
    );
    assert_eq!((sound(&old).len(), folder.path().read_dir().unwrap().count()), (1, 1));
    drop(old);
    replace.create::<2>(&path, Options::new()).unwrap();
    assert!(sound(&Index::<2>::open(&path).unwrap()).is_empty());
}

#[test]
fn a_metric_of_the_callers_own_orders_the_neighbours() {
    struct Manhattan;
    impl Metric<2> for Manhattan {
        fn distance(&self, from: &Rect<2>, to: &Rect<2>) -> f64 {
            (0..2)
                .map(|axis| {
                    (to.low()[axis] - from.high()[axis])
                        .max(from.low()[axis] - to.high()[axis])
                        .max(0.0)
                })
                .sum()
        }
    }
    let entries = numbered([
        point(3.0, 3.0),
        point(5.0, 0.0),
        point(9.0, 9.0),
        point(0.0, -5.5),
        point(8.0, 0.0),
    ]);
    for options in each_variant() {
        let snapshot = build(options.max_entries(3), Fill::Insert, &entries).read().unwrap();
        let found = snapshot.nearest([0.0, 0.0]).metric(Manhattan).take(3).map(Result::unwrap);
        assert_eq!(
            Vec::from_iter(found.map(|found| (found.id, found.distance))),
            [(1, 5.0), (3, 5.5), (0, 6.0)]
        );
    }
}
