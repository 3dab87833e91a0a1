//! The experiment of Beckmann, Kriegel, Schneider and Seeger (1990) on uniform rectangles, with
//! the Hilbert R-tree of Kamel and Faloutsos (1994) beside it. Nothing here depends on the machine.

use anyhow::{Result, ensure};
use rectory::{Index, Rect, Split, Variant};

use crate::generate::{around, uniform};
use crate::ours::{self, Method};
use crate::table::{Table, percent};

const RECTANGLES: usize = 100_000;
/// Sides that are uniform up to this give a mean area of 0.0001.
const MAX_SIDE: f64 = 0.02;
const M: usize = 50;
/// The areas of the windows, as percentages of the unit square.
const AREAS: [f64; 3] = [0.001, 0.01, 0.1];
const WINDOWS: usize = 2000;

pub fn run() -> Result<()> {
    let forty_percent = ours::bare().max_entries(M).min_entries(M * 2 / 5);
    let guttman = forty_percent.variant(Variant::RTree);
    // With the published fill, and page reads relative to R*.
    let trees = [
        ("R*", forty_percent, "76 %", "100"),
        ("R quadratic", guttman, "69 %", "122"),
        ("R linear", guttman.split(Split::Linear).min_entries(M / 5), "64 %", "205"),
        ("Hilbert 2-to-3", forty_percent.variant(Variant::Hilbert).siblings(2), "82 %", ""),
    ];
    let rects: Vec<Rect<2>> = uniform(1990, MAX_SIDE).take(RECTANGLES).collect();
    let windows = AREAS.map(|area| {
        let sides = [(area / 100.0).sqrt(); 2];
        uniform(1, 0.0).take(WINDOWS).map(|at| around(at.center(), sides)).collect::<Vec<_>>()
    });

    let fills = ["Leaf fill", "published"].map(String::from);
    let reads = AREAS.map(|area| format!("Reads, {area} %"));
    let columns = fills.into_iter().chain(reads).chain(["published".into()]);
    let mut table = Table::new(&["Tree"], columns);
    let mut rstar = Vec::new();
    for (name, options, published_fill, published_reads) in trees {
        let index = Index::in_memory(options)?;
        let mut tx = index.write()?;
        Method::Inserts.add(&mut tx, rects.iter().enumerate().map(|(id, &r)| (id as u64, r)))?;
        tx.commit()?;

        let mut cells = vec![percent(index.read()?.statistics()?.leaf_fill), published_fill.into()];
        for (size, windows) in windows.iter().enumerate() {
            let reads = ours::reads(&index, windows)?;
            if rstar.len() == size {
                rstar.push((reads.mean_pages, reads.hits));
            }
            let (pages, hits) = rstar[size];
            ensure!(reads.hits == hits, "{name} found {} hits, and R* {hits}", reads.hits);
            let relative = 100.0 * reads.mean_pages / pages;
            cells.push(format!("{relative:.0} ({:.2})", reads.mean_pages));
        }
        cells.push(published_reads.into());
        table.row(&[name], cells);
    }
    let note = format!(
        "{RECTANGLES} uniform rectangles of mean area 0.0001, inserted one by one; M = {M}, \
         m = 40 % (20 % for linear). Reads are for square windows of a share of the space, with \
         R* as 100, and in brackets the pages per window. Every visit counts, the root's too."
    );
    table.print("The table of Beckmann et al.", &note);
    Ok(())
}
