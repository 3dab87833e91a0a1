//! Criterion benchmarks of Rectory's own operations, on generated rectangles.

use std::hint::black_box;
use std::path::PathBuf;

use criterion::{BatchSize, Criterion, Throughput, criterion_group, criterion_main};
use rectory::{Index, OpenOptions, Options, Query, Snapshot};
use rectory_bench::data::{SIZES, Set};
use rectory_bench::generate;
use rectory_bench::ours::{self, Access, Method};
use rectory_bench::scratch::{Scratch, TempFile};

const READ_ENTRIES: usize = 1_000_000;
const WRITE_ENTRIES: usize = 50_000;

fn scratch() -> Scratch {
    Scratch::new(PathBuf::from(env!("CARGO_TARGET_TMPDIR"))).unwrap()
}

fn build(scratch: &Scratch, method: Method, options: Options, set: &Set<2>) -> TempFile {
    let file = scratch.file().unwrap();
    method.build(&file.path, options, set.entries()).unwrap();
    file
}

/// Times `ask` on each of `inputs` in turn, so that no one answer stays in the processor's cache.
fn cycle<I, O>(c: &mut Criterion, name: &str, inputs: &[I], mut ask: impl FnMut(&I) -> O) {
    let mut inputs = inputs.iter().cycle();
    c.bench_function(name, |b| b.iter(|| ask(inputs.next().unwrap())));
}

fn reads(c: &mut Criterion) {
    let (scratch, set) = (scratch(), generate::set::<2>(READ_ENTRIES));
    let file = build(&scratch, Method::BulkLoad, Options::new(), &set);
    let (entries, probes, mut ids) = (set.shuffled(), set.probes(), Vec::new());
    let pooled = Access::Pooled(ours::ample(READ_ENTRIES));
    for (how, access) in [("mapped", Access::Mapped), ("pooled", pooled)] {
        let snapshot: Snapshot<2> = access.open(&file.path).unwrap().read().unwrap();
        for hits in SIZES {
            let windows = set.windows(hits);
            cycle(c, &format!("search/{how}/{hits}"), windows, |window| {
                black_box(ours::search(&snapshot, window, &mut ids).unwrap());
            });
            cycle(c, &format!("iterate/{how}/{hits}"), windows, |&window| {
                snapshot.search(Query::intersects(window)).for_each(|hit| {
                    black_box(hit.unwrap());
                });
            });
            cycle(c, &format!("count/{how}/{hits}"), windows, |&window| {
                snapshot.search(Query::intersects(window)).count().unwrap()
            });
        }
        for k in [1, 10, 100] {
            cycle(c, &format!("nearest/{how}/{k}"), &probes, |&point| {
                snapshot.nearest(point).take(k).map(|near| near.unwrap().distance).sum::<f64>()
            });
        }
        cycle(c, &format!("get/{how}"), &entries, |&(id, _)| snapshot.get(id).unwrap().unwrap());
    }
}

fn joins(c: &mut Criterion) {
    let scratch = scratch();
    let files = [100_000, 20_000]
        .map(|len| build(&scratch, Method::BulkLoad, ours::bare(), &generate::set(len)));
    let [left, right]: [Snapshot<2>; 2] =
        files.each_ref().map(|file| Access::Mapped.open(&file.path).unwrap().read().unwrap());
    c.bench_function("join/pairs", |b| {
        b.iter(|| left.join(&right).map(|pair| pair.unwrap().0.id).sum::<u64>());
    });
    c.bench_function("join/count", |b| b.iter(|| left.join(&right).count().unwrap()));
    c.bench_function("join/self", |b| b.iter(|| left.self_join().count().unwrap()));
    c.bench_function("join/semi", |b| b.iter(|| left.semijoin(&right).count().unwrap()));
}

/// Inserts and removals are timed in memory and never committed, to leave the disk out.
fn writes(c: &mut Criterion) {
    let (scratch, set) = (scratch(), generate::set::<2>(WRITE_ENTRIES));
    let shuffled = set.shuffled();
    let mut group = c.benchmark_group("write");
    group.sample_size(10).throughput(Throughput::Elements(WRITE_ENTRIES as u64));
    for (name, options) in ours::variants().into_iter().chain([("R* records", Options::new())]) {
        let filled = || {
            let mut tx = Index::<2>::in_memory(options).unwrap().write().unwrap();
            Method::Inserts.add(&mut tx, set.entries()).unwrap();
            tx
        };
        group.bench_function(format!("insert/{name}"), |b| {
            b.iter_batched(|| (), |()| filled(), BatchSize::PerIteration);
        });
        group.bench_function(format!("remove/{name}"), |b| {
            let empty = |tx: &mut rectory::WriteTransaction<2>| {
                shuffled.iter().for_each(|&(id, rect)| assert!(tx.remove_entry(id, rect).unwrap()));
            };
            b.iter_batched_ref(filled, empty, BatchSize::PerIteration);
        });
        group.bench_function(format!("bulk load/{name}"), |b| {
            let load = |()| build(&scratch, Method::BulkLoad, options, &set);
            b.iter_batched(|| (), load, BatchSize::PerIteration);
        });
    }
}

/// Each commit moves one entry, so that the index stays the same size.
fn commits(c: &mut Criterion) {
    let (scratch, set) = (scratch(), generate::set::<2>(WRITE_ENTRIES));
    let file = build(&scratch, Method::Inserts, Options::new(), &set);
    let index = OpenOptions::new().open::<2>(&file.path).unwrap();
    let mut places = generate::uniform(5, generate::side::<2>(1, WRITE_ENTRIES));
    for (name, durable) in [("commit/synced", true), ("commit/unsynced", false)] {
        cycle(c, name, &set.shuffled(), |&(id, _)| {
            let mut tx = index.write().unwrap();
            assert!(tx.relocate(id, places.next().unwrap()).unwrap());
            if durable { tx.commit() } else { tx.commit_unsynced() }.unwrap();
        });
    }
}

criterion_group!(operations, reads, joins, writes, commits);
criterion_main!(operations);
