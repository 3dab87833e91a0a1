//! Any sequence of operations leaves the index, and each snapshot of it, equal to the model.

use crate::disk::Disk;
use crate::model::{Choices, Model, VARIANTS};
use crate::workload::{Program, Step, TINY_CACHE, recover};

pub(crate) fn operations(bytes: &[u8]) {
    let choices = &mut Choices::new(bytes);
    let (variant, cache) = (choices.among(&VARIANTS), choices.among(&[0, TINY_CACHE, 1 << 20]));
    let mut program = Program::new(Disk::default(), vec![None], cache);
    program.run(Step::Create(choices.options(variant), choices.below(40)), choices).unwrap();
    let mut held = None;
    while !choices.is_spent() {
        let count = choices.below(24);
        let steps: &[Step] = match choices.below(16) {
            0..6 => &[Step::Commit(count)],
            6..9 => &[Step::CommitUnsynced(count)],
            9 | 10 => &[Step::RollBack(count)],
            11 => &[Step::Load(count)],
            12 => &[Step::Sync],
            13 => &[Step::Compact],
            14 => {
                // The simulated disk has no locks, so the next handle would not know of it.
                held = None;
                &[Step::Close, Step::Open]
            }
            _ => {
                held = Some((program.index().read().unwrap(), program.model().clone()));
                &[]
            }
        };
        steps.iter().for_each(|&step| program.run(step, choices).unwrap());
        let snapshot = program.index().read().unwrap();
        assert_eq!(Model::of_sound(&snapshot), *program.model());
        program.model().assert_answers(&snapshot, choices.rect(false));
        if let Some((snapshot, model)) = &held {
            assert_eq!(Model::of_sound(snapshot), *model);
        }
    }
    let rng = &mut fastrand::Rng::with_seed(bytes.len() as u64);
    recover(&program.disk.now().lose_power(rng), program.allowed_after()).unwrap();
}
