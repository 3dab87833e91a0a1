//! Boxes that each cover over half of space: every one meets every other, and no cut separates
//! them. Build time should still grow about linearly, and an R+-tree's copies stay bounded.

use std::array::from_fn;
use std::num::NonZeroUsize;

use anyhow::Result;
use rectory::Rect;

use crate::generate::{around, side, uniform};
use crate::ours::{self, Method};
use crate::table::{Table, figure, times};
use crate::timing::{interleave, timed};
use crate::workshop::Workshop;

#[derive(clap::Args)]
pub struct Flags {
    /// The most boxes of each kind. A quarter and a half as many are built too
    #[arg(long, default_value = "100000", value_name = "N")]
    count: NonZeroUsize,
    /// The number of builds behind each median
    #[arg(long, default_value = "1", value_name = "N")]
    repetitions: NonZeroUsize,
}

/// Boxes inside the unit square, with sides of 0.75 or more.
fn large(count: usize) -> Vec<Rect<2>> {
    let mut rng = fastrand::Rng::with_seed(3);
    let one = |_| {
        let sides = from_fn(|_| 0.75 + 0.25 * rng.f64());
        around(sides.map(|side| side / 2.0 + (1.0 - side) * rng.f64()), sides)
    };
    (0..count).map(one).collect()
}

fn small(count: usize) -> Vec<Rect<2>> {
    uniform(4, side::<2>(1, count)).take(count).collect()
}

pub fn run(shop: &Workshop, flags: &Flags) -> Result<()> {
    let counts = [4, 2, 1].map(|part| flags.count.get().div_ceil(part));
    let orders = [
        ("alone", counts.map(large)),
        ("before small ones", counts.map(|n| [large(n), small(n)].concat())),
        ("after small ones", counts.map(|n| [small(n), large(n)].concat())),
    ];
    let columns = counts.map(|count| format!("{count}, ms"));
    let columns = columns.into_iter().chain(["Growth", "Copies per entry"].map(String::from));
    let mut table = Table::new(&["Large boxes", "Built by", "Tree"], columns);
    for (order, inputs) in &orders {
        for method in Method::BOTH {
            eprintln!("{order}: {}", method.name());
            for (tree, options) in ours::variants() {
                let mut copies = 0.0_f64;
                let millis = interleave(flags.repetitions.get(), inputs.len(), |at| {
                    let file = shop.scratch.file()?;
                    let entries = inputs[at].iter().enumerate().map(|(id, &r)| (id as u64, r));
                    let (seconds, index) = timed(|| method.build(&file.path, options, entries))?;
                    let statistics = index.read()?.statistics()?;
                    copies = copies.max(statistics.stored_entries as f64 / inputs[at].len() as f64);
                    Ok(seconds * 1e3)
                })?;
                let summary = [times(millis[2] / millis[0]), format!("{copies:.3}")];
                let cells = millis.into_iter().map(figure).chain(summary);
                table.row(&[order, method.name(), tree], cells);
            }
        }
    }
    table.print(
        "Boxes that cover over half of space",
        "Columns give the number of large boxes; where there are small ones, there are as many. \
         Growth is the last time over the first: 4x is linear and 16x quadratic. Copies are the \
         most at any size.",
    );
    Ok(())
}
