//! Each call to the disk fails in turn, and the disk fills up at every size.

use std::io::ErrorKind;

use fastrand::Rng;
use rectory::{Error, LoadOptions, StorageError};

use crate::disk::{Disk, State};
use crate::model::{Choices, Model, PAGE, VARIANTS, small_pages};
use crate::support::{rect_of, storage_error};
use crate::workload::{Program, Step, TINY_CACHE, mixed, recover};

fn start(prepare: impl FnOnce(&mut State)) -> (Program, Choices) {
    let program = Program::new(Disk::default(), vec![None], TINY_CACHE);
    prepare(&mut program.disk.state());
    (program, Choices::seeded(3))
}

/// After a failure: the handle still reads, the disk holds a whole commit whether or not the
/// power goes, and a new handle can commit.
fn assert_nothing_lost(mut program: Program, choices: &mut Choices, rng: &mut Rng) {
    let (disk, allowed) = (program.disk.clone(), program.allowed_during().to_vec());
    disk.state().capacity = None;
    recover(&disk.now().lose_power(rng), &allowed).unwrap();
    if let Some(index) = program.index.take() {
        assert!(allowed.contains(&Some(Model::of(&index.read().unwrap()).unwrap())));
    }
    let found = recover(&disk, &allowed).unwrap();
    if allowed[found].is_some() {
        let mut next = Program::new(disk, allowed[..=found].to_vec(), TINY_CACHE);
        [Step::Open, Step::Commit(2)].into_iter().for_each(|step| next.run(step, choices).unwrap());
        recover(&next.disk.now().lose_power(rng), next.allowed_after()).unwrap();
    }
}

#[test]
fn a_failure_of_any_call_is_reported_and_loses_nothing() {
    let (rng, mut failed) = (&mut Rng::with_seed(1), Vec::new());
    for variant in VARIANTS {
        // Records add the same calls to every variant, so one variant has them.
        let steps = mixed(small_pages(variant).records(variant == VARIANTS[1]));
        for call in 0.. {
            let (mut program, mut choices) = start(|disk| disk.failing_call = Some(call));
            let failure = steps.iter().find_map(|&step| {
                let outcome = program.run(step, &mut choices);
                Some((step, outcome, *program.disk.state().calls.get(call)?))
            });
            let Some((step, outcome, name)) = failure else { break };
            println!("{variant}: call {call}, a {name} in {step:?}");
            match (step, outcome) {
                (_, Err(error)) => {
                    assert!(error.to_string().contains("the disk failed"), "{error}")
                }
                // A handle or a transaction that is dropped has nobody to tell.
                (Step::Close, Ok(())) => {}
                (Step::RollBack(_), Ok(())) if name == "resize" => {}
                (_, Ok(())) => panic!("the failure was swallowed"),
            }
            let commits = matches!(step, Step::Commit(_) | Step::Load(_) | Step::Sync);
            if commits && matches!(name, "write" | "resize" | "sync") {
                assert!(matches!(storage_error(program.index().write()), StorageError::Failed));
                let compacted = program.index().compact(LoadOptions::new());
                assert!(matches!(storage_error(compacted), StorageError::Failed));
            }
            failed.push(name);
            assert_nothing_lost(program, &mut choices, rng);
        }
    }
    for name in ["read", "write", "resize", "sync", "measure", "create", "rename", "look up"] {
        assert!(failed.contains(&name), "no {name} failed");
    }
    println!("{} calls failed", failed.len());
}

#[test]
fn a_full_disk_is_reported_and_loses_nothing() {
    let (steps, mut stopped) = (mixed(small_pages(VARIANTS[1])), Vec::new());
    for capacity in (0..).step_by(PAGE) {
        let (mut program, mut choices) = start(|disk| disk.capacity = Some(capacity));
        let mut failures = steps.iter().filter_map(|&step| {
            program
                .run(step, &mut choices)
                .err()
                .map(|error| (step, storage_error::<()>(Err(error))))
        });
        let Some((step, error)) = failures.next() else { break };
        assert!(matches!(&error, StorageError::Io(io) if io.kind() == ErrorKind::StorageFull));
        stopped.push(step);
        assert_nothing_lost(program, &mut choices, &mut Rng::with_seed(capacity as u64));
    }
    assert!([steps[0], steps[1], Step::Compact].iter().all(|step| stopped.contains(step)));
}

#[test]
fn an_operation_that_fails_halfway_poisons_its_transaction() {
    let (mut program, mut choices) = start(|_| {});
    program.run(Step::Create(small_pages(VARIANTS[1]), 200), &mut choices).unwrap();
    program.run(Step::Open, &mut choices).unwrap();
    let mut tx = program.index().write().unwrap();
    let calls = program.disk.state().calls.len();
    program.disk.state().failing_call = Some(calls + 2);
    assert!(matches!(storage_error(tx.insert(1 << 40, rect_of(1), b"new")), StorageError::Io(_)));
    assert!(matches!(tx.insert(1 << 41, rect_of(2), b""), Err(Error::Poisoned)));
    assert!(matches!(tx.commit(), Err(Error::Poisoned)));

    // Only a read failed, so the handle knows what the disk holds.
    program.run(Step::Commit(5), &mut choices).unwrap();
    assert_eq!(Model::of_sound(&program.index().read().unwrap()), *program.model());
}
