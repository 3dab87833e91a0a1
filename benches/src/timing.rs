//! Clocks and averages.

use std::time::Instant;

use anyhow::Result;

/// The seconds that `work` takes, and its result, which is dropped off the clock.
pub fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(f64, T)> {
    let start = Instant::now();
    let result = std::hint::black_box(work()?);
    Ok((start.elapsed().as_secs_f64(), result))
}

/// The microseconds that `work` takes for each of its `operations`.
pub fn micros_each<T>(operations: usize, work: impl FnOnce() -> Result<T>) -> Result<f64> {
    Ok(timed(work)?.0 * 1e6 / operations as f64)
}

/// The median of what `measure` gives for each of several lanes.
///
/// The lanes take turns, so that a slow spell of the machine falls on all of them.
pub fn interleave(
    rounds: usize,
    lanes: usize,
    mut measure: impl FnMut(usize) -> Result<f64>,
) -> Result<Vec<f64>> {
    let mut samples = vec![Vec::new(); lanes];
    for round in 0..rounds {
        for lane in turns(round, lanes) {
            samples[lane].push(measure(lane)?);
        }
    }
    Ok(samples.into_iter().map(median).collect())
}

/// A row of Williams's balanced Latin square: over the rounds, each lane follows each other lane
/// equally often. It matters, since a lane inherits the caches and the freed memory of the last.
fn turns(round: usize, lanes: usize) -> impl Iterator<Item = usize> {
    // An odd number of lanes needs each row backwards as well.
    let backwards = lanes % 2 == 1 && round % 2 == 1;
    (0..lanes).map(move |turn| {
        let turn = if backwards { lanes - 1 - turn } else { turn };
        let zigzag = if turn % 2 == 1 { turn.div_ceil(2) } else { lanes - turn / 2 };
        (round + zigzag) % lanes
    })
}

fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    (samples[(samples.len() - 1) / 2] + samples[samples.len() / 2]) / 2.0
}

pub fn geometric_mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.into_iter().fold((0.0, 0), |(sum, n), v| (sum + v.ln(), n + 1));
    (count > 0).then(|| (sum / f64::from(count)).exp())
}
