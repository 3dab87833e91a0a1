//! Whether a second reader doubles the throughput.

use anyhow::{Result, ensure};
use rectory::{Index, Rect};

use super::heat::{Heat, lane, windows_work};
use crate::ours::{self, Access};
use crate::timing::micros_each;

const ONE: &str = "one thread";

/// How often each thread goes through the windows, so that starting it counts for little.
const PASSES: usize = 3;

pub fn two_readers(heat: &mut Heat<'_, 2>) -> Result<()> {
    for (how, access) in [("pooled", Access::Pooled(heat.ample())), ("mapped", Access::Mapped)] {
        let index = access.open(&heat.loaded()?)?;
        for &hits in &heat.flags.hits {
            let windows = heat.set.windows(hits);
            let expected = ours::reads(&index, windows)?.hits * PASSES;
            let lanes = vec![
                lane("two threads", || read(&index, windows, 2, expected)),
                lane(ONE, || read(&index, windows, 1, expected)),
            ];
            heat.race(windows_work(hits, &format!("{how}, threads")).target(ONE, 1.8), lanes)?;
        }
    }
    heat.report.note("Threads share one index. Their figure is wall time over all their windows.");
    Ok(())
}

/// Each thread asks all the windows, from a place of its own in the list.
fn read(index: &Index<2>, windows: &[Rect<2>], threads: usize, expected: usize) -> Result<f64> {
    let each = windows.len() * PASSES;
    let reader = |thread: usize| {
        let (snapshot, mut ids, mut hits) = (index.read()?, Vec::new(), 0);
        for window in windows.iter().cycle().skip(windows.len() * thread / threads).take(each) {
            hits += ours::search(&snapshot, window, &mut ids)?.len();
        }
        ensure!(hits == expected, "a thread found {hits} hits in place of {expected}");
        Ok(())
    };
    micros_each(each * threads, || {
        std::thread::scope(|scope| {
            let running: Vec<_> = (0..threads).map(|at| scope.spawn(move || reader(at))).collect();
            running.into_iter().try_for_each(|thread| thread.join().expect("a reader panicked"))
        })
    })
}
