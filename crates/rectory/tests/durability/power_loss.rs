//! The power goes at every call to the disk, and then again during the next commit.
//!
//! `RECTORY_CRASHES` sets how many different disks to recover from, for a longer run.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use fastrand::Rng;

use crate::disk::{Disk, Moment, Skip};
use crate::model::{Choices, Model, VARIANTS};
use crate::support::{seeds, setting};
use crate::workload::{Program, Step, TINY_CACHE, mixed, recover};

/// How many ways of losing power are tried at each moment.
const TRIES: usize = 3;
/// One moment in this many is followed by a second program and a second crash.
const SECOND_CRASH_ODDS: usize = 16;

struct Crashes {
    rng: Rng,
    choices: Choices,
    /// Of the disks that were recovered from, so that none is counted twice.
    hashes: HashSet<u64>,
    hasher: RandomState,
    second_crashes: usize,
}

impl Crashes {
    fn new(seed: u64) -> Self {
        let (rng, choices) = (Rng::with_seed(seed), Choices::seeded(!seed));
        Self { rng, choices, hashes: HashSet::new(), hasher: RandomState::new(), second_crashes: 0 }
    }

    /// Runs the mixed workload on each variant.
    fn round(&mut self, skip: Option<Skip>) -> Result<(), String> {
        VARIANTS.into_iter().try_for_each(|variant| {
            let steps = mixed(self.choices.options(variant));
            let cache = self.choices.among(&[TINY_CACHE, TINY_CACHE, 1 << 20]);
            let program = Program::new(Disk::default(), vec![None], cache);
            program.disk.state().skip = skip;
            self.run(program, &steps, true).map_err(|fault| format!("{variant}: {fault}"))
        })
    }

    fn run(&mut self, mut program: Program, steps: &[Step], first: bool) -> Result<(), String> {
        for &step in steps {
            program.disk.state().moments = Some(Vec::new());
            program.run(step, &mut self.choices).map_err(|error| format!("{step:?}: {error}"))?;
            let moments = program.disk.state().moments.take().unwrap();
            for (call, moment) in moments.iter().enumerate() {
                self.crash(moment, program.allowed_during(), first)
                    .map_err(|fault| format!("at call {call} of {step:?}: {fault}"))?;
            }
            self.crash(&program.disk.now(), program.allowed_after(), first)
                .map_err(|fault| format!("after {step:?}: {fault}"))?;
        }
        Ok(())
    }

    fn crash(&mut self, at: &Moment, allowed: &[Option<Model>], first: bool) -> Result<(), String> {
        let mut tried = Vec::new();
        for _ in 0..TRIES {
            let disk = at.lose_power(&mut self.rng);
            let contents = disk.contents();
            if !tried.contains(&contents) {
                recover(&disk, allowed)?;
                let is_new = self.hashes.insert(self.hasher.hash_one(&contents));
                self.second_crashes += usize::from(is_new && !first);
                tried.push(contents);
            }
        }
        if first && self.rng.usize(..SECOND_CRASH_ODDS) == 0 {
            let disk = at.lose_power(&mut self.rng);
            let found = recover(&disk, allowed)?;
            self.go_on(disk, &allowed[found..=found])?;
            // A killed program's unsynced writes are seen by the next, and may yet be lost.
            let disk = at.kill();
            let found = recover(&disk, allowed)?;
            self.go_on(disk, &allowed[..=found])?;
        }
        Ok(())
    }

    fn go_on(&mut self, disk: Disk, commits: &[Option<Model>]) -> Result<(), String> {
        if disk.contents().is_none() {
            return Ok(());
        }
        let program = Program::new(disk, commits.to_vec(), TINY_CACHE);
        self.run(program, &[Step::Open, Step::Commit(3), Step::Close], false)
            .map_err(|fault| format!("in the next program, {fault}"))
    }
}

#[test]
fn a_crash_leaves_the_last_acknowledged_commit_or_one_in_flight() {
    let (mut all, mut seeds) = (Crashes::new(0), seeds());
    while all.hashes.len() < setting("RECTORY_CRASHES", 5000) as usize {
        let Crashes { rng, choices, .. } = Crashes::new(seeds.next().unwrap());
        all = Crashes { rng, choices, ..all };
        all.round(None).unwrap();
    }
    let (states, second) = (all.hashes.len(), all.second_crashes);
    println!("recovered from {states} different disks, {second} of them after a second crash");
    assert!(second > 0);
}

#[test]
fn an_engine_that_does_not_sync_before_the_header_is_caught() {
    let fault = Crashes::new(1).round(Some(Skip::SyncBeforeHeader)).unwrap_err();
    assert!(fault.contains("at call") && fault.contains("page"), "{fault}");
}

#[test]
fn an_engine_that_does_not_sync_after_the_header_is_caught() {
    let fault = Crashes::new(1).round(Some(Skip::SyncAfterHeader)).unwrap_err();
    assert!(fault.contains("after Commit") && fault.contains("none of the commits"), "{fault}");
}
