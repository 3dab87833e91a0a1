//! What different options make of the same data: build time, size, fill and page reads.

use std::num::NonZeroUsize;

use anyhow::{Result, ensure};
use rectory::{CutCost, Options, Rect, Reinsert, Variant};

use crate::contenders::{Rectory, ask};
use crate::data::Set;
use crate::ours::{self, Access, Method};
use crate::table::{Table, figure, percent};
use crate::timing::{interleave, micros_each, timed};
use crate::workshop::Workshop;

/// The number of measurements behind the median time of a window.
const QUERY_ROUNDS: usize = 5;

#[derive(clap::Args)]
pub struct Flags {
    /// The data sets [default: counties,uniform]
    #[arg(long, value_delimiter = ',')]
    sets: Vec<String>,
    /// Build from the entries in a random order
    #[arg(long)]
    shuffled: bool,
    /// The number of builds behind each median
    #[arg(long, default_value = "1", value_name = "N")]
    repetitions: NonZeroUsize,
}

pub fn variants(shop: &Workshop, flags: &Flags) -> Result<()> {
    study(shop, flags, "Variants", &ours::variants(), &Method::BOTH)
}

pub fn cuts(shop: &Workshop, flags: &Flags) -> Result<()> {
    let trees = [
        ("nearest neighbours", CutCost::NearestNeighbors),
        ("displacement", CutCost::Displacement),
        ("coverage", CutCost::Coverage),
        ("cuts", CutCost::Cuts),
    ];
    let trees =
        trees.map(|(name, cost)| (name, ours::bare().variant(Variant::RPlus).cut_cost(cost)));
    study(shop, flags, "R+ cut costs", &trees, &Method::BOTH)
}

pub fn reinsert(shop: &Workshop, flags: &Flags) -> Result<()> {
    let trees = [
        ("near first", Reinsert::NearFirst),
        ("far first", Reinsert::FarFirst),
        ("off", Reinsert::Off),
    ];
    let trees = trees.map(|(name, reinsert)| (name, ours::bare().reinsert(reinsert)));
    study(shop, flags, "R* reinsertion", &trees, &[Method::Inserts])
}

fn study(
    shop: &Workshop,
    flags: &Flags,
    title: &str,
    trees: &[(&str, Options)],
    methods: &[Method],
) -> Result<()> {
    let columns = [
        "Build, s",
        "Bytes per entry",
        "Leaf fill",
        "Height",
        "Pages per point",
        "at most",
        "Pages per window",
        "µs per window",
        "Copies per entry",
        "Overflow",
    ];
    let mut table = Table::new(&["Set", "Built by", "Tree"], columns);
    for name in shop.choose(&flags.sets, &["counties", "uniform"])? {
        let set = shop.set(&name)?;
        for &method in methods {
            eprintln!("{name}: {}", method.name());
            for ((tree, _), cells) in trees.iter().zip(measure(shop, flags, &set, trees, method)?) {
                table.row(&[&name, method.name(), tree], cells);
            }
        }
    }
    let order = if flags.shuffled { "shuffled" } else { "in input order" };
    let note = format!(
        "Entries {order}, without records; builds are written and synced. Points are centres of \
         entries. Windows have about 100 hits, and are timed mapped. A point query follows one \
         path if it visits no more pages than the height."
    );
    table.print(title, &note);
    Ok(())
}

/// The cells of one row for each tree.
fn measure(
    shop: &Workshop,
    flags: &Flags,
    set: &Set<2>,
    trees: &[(&str, Options)],
    method: Method,
) -> Result<Vec<Vec<String>>> {
    let entries = if flags.shuffled { set.shuffled() } else { set.entries().collect() };
    let mut files = trees.iter().map(|_| shop.scratch.file()).collect::<Result<Vec<_>>>()?;
    let seconds = interleave(flags.repetitions.get(), trees.len(), |at| {
        files[at] = shop.scratch.file()?;
        Ok(timed(|| method.build(&files[at].path, trees[at].1, entries.iter().copied()))?.0)
    })?;

    let windows = set.windows(100);
    let readers = files.iter().map(|file| Rectory::open(&file.path, Access::Mapped));
    let mut readers = readers.collect::<Result<Vec<_>>>()?;
    readers.iter_mut().try_for_each(|reader| ask(reader, windows))?;
    let micros = interleave(QUERY_ROUNDS, trees.len(), |at| {
        micros_each(windows.len(), || ask(&mut readers[at], windows))
    })?;

    let points = set.windows(1).iter().map(|window| Rect::point(window.center()));
    let points = points.collect::<Result<Vec<_>, _>>()?;
    let (mut rows, mut expected) = (Vec::new(), None);
    for (at, file) in files.iter().enumerate() {
        let index = Access::Mapped.open(&file.path)?;
        let (point, window) = (ours::reads(&index, &points)?, ours::reads(&index, windows)?);
        let hits = (point.hits, window.hits);
        ensure!(hits == *expected.get_or_insert(hits), "{} found other hits", trees[at].0);
        let statistics = index.read()?.statistics()?;
        let each = |total: u64| total as f64 / statistics.entries as f64;
        rows.push(vec![
            figure(seconds[at]),
            figure(each(statistics.file_bytes)),
            percent(statistics.leaf_fill),
            statistics.height.to_string(),
            figure(point.mean_pages),
            point.most_pages.to_string(),
            figure(window.mean_pages),
            figure(micros[at]),
            format!("{:.3}", each(statistics.stored_entries)),
            percent(each(statistics.overflow_entries)),
        ]);
    }
    Ok(rows)
}
