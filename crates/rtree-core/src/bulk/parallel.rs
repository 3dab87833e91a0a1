//! The threads of a bulk load, behind trait objects: rayon is then compiled once, here, rather
//! than for every dimension and kind of row in the embedder's build.

use rayon::prelude::*;

/// How many rows are worth a thread.
pub(crate) const CHUNK: usize = 1 << 15;

pub(super) fn threads() -> usize {
    rayon::current_num_threads()
}

/// Maps `items` on every core, and keeps their order. A single item stays on the caller's thread.
pub(crate) fn map<T: Send, U: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> U + Sync,
) -> Vec<U> {
    let mut slots: Vec<_> = items.into_iter().map(|item| (Some(item), None)).collect();
    let work = &work;
    let mut jobs: Vec<_> =
        slots.iter_mut().map(|(item, result)| move || *result = item.take().map(work)).collect();
    run(&mut jobs.iter_mut().map(|job| job as _).collect::<Vec<_>>());
    drop(jobs);
    slots.into_iter().filter_map(|(_, result)| result).collect()
}

fn run(jobs: &mut [&mut (dyn FnMut() + Send)]) {
    match jobs {
        [only] => only(),
        _ => jobs.par_iter_mut().with_max_len(1).for_each(|job| job()),
    }
}
