//! Rectory beside its peers, in one run. No figure is reported unless the answers agree.

mod agreement;
mod disk;
mod footprint;
mod heat;
mod loads;
mod queries;
mod report;
mod threads;
mod writes;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Result;
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use self::heat::Heat;
use self::report::Report;
use crate::contenders::Native;
use crate::workshop::Workshop;
use crate::{generate, system};

const SETS: [&str; 5] = ["places", "counties", "uniform", "rivers", "coast"];

#[derive(clap::Args)]
pub struct Flags {
    /// The data sets [default: places,counties,uniform,rivers,coast]
    #[arg(long, value_delimiter = ',')]
    sets: Vec<String>,
    /// What to measure [default: everything]
    #[arg(long, value_delimiter = ',')]
    rows: Vec<Row>,
    /// The sizes of window
    #[arg(long, value_delimiter = ',', default_value = "1,100,10000", value_parser =
        PossibleValuesParser::new(["1", "100", "10000"]).try_map(|hits| hits.parse::<usize>()))]
    hits: Vec<usize>,
    /// The number of measurements behind each median
    #[arg(long, default_value = "5", value_name = "N")]
    repetitions: NonZeroUsize,
    /// The same for the insert rows, where one measurement takes many seconds
    #[arg(long, default_value = "1", value_name = "N")]
    insert_repetitions: NonZeroUsize,
    /// The insert, delete and commit rows leave out sets with more entries than this
    #[arg(long, default_value_t = 1_000_000, value_name = "N")]
    write_limit: usize,
    /// The shared library of libspatialindex, 2.1 or later. Without it, that peer is skipped
    #[arg(long, env = "RECTORY_LIBSPATIALINDEX", value_name = "FILE")]
    libspatialindex: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Row {
    /// A sample of windows against brute force, and pages visited per window
    Check,
    /// Windows, mapped, against the peers in memory
    Mapped,
    /// The 10 nearest, against the peers in memory
    Nearest,
    /// A self-join by box, on one thread
    Join,
    /// Windows, pooled, against rstar
    Pooled,
    /// Windows and nearest, pooled, against the peers on disk
    Disk,
    /// Bulk load
    Load,
    /// R* inserts in one transaction, in input order
    Insert,
    /// R* inserts in one transaction, shuffled
    InsertShuffled,
    /// Each variant's inserts, against rstar
    InsertVariants,
    /// Deletes in one transaction
    Delete,
    /// One insert per durable commit
    Commit,
    /// Windows on an R*-tree built by inserts
    Inserted,
    /// Two reader threads against one
    Threads,
    /// Windows that fetch their records
    Records,
    /// Windows on a file that is in no cache
    Cold,
    /// Windows through a pool a tenth of the file's size
    SmallPool,
    /// Peak memory
    Memory,
    /// Bytes per entry
    Size,
    /// Each variant's bulk load, windows and nearest
    Variants,
    /// Bulk load, windows and nearest on generated boxes in three dimensions
    #[value(name = "3d")]
    ThreeD,
}

impl Row {
    fn writes(self) -> bool {
        use Row::{Commit, Delete, Insert, InsertShuffled, InsertVariants};
        matches!(self, Insert | InsertShuffled | InsertVariants | Delete | Commit)
    }

    fn run(self, heat: &mut Heat<'_, 2>) -> Result<()> {
        match self {
            Self::Check => queries::check(heat),
            Self::Mapped => queries::mapped(heat),
            Self::Nearest => queries::nearest(heat),
            Self::Join => queries::join(heat),
            Self::Pooled => queries::pooled(heat),
            Self::Disk => disk::warm(heat),
            Self::Load => loads::bulk(heat),
            Self::Insert => writes::insert(heat, "input order", heat.set.entries().collect()),
            Self::InsertShuffled => writes::insert(heat, "shuffled", heat.set.shuffled()),
            Self::InsertVariants => writes::insert_variants(heat),
            Self::Delete => writes::delete(heat),
            Self::Commit => writes::commit(heat),
            Self::Inserted => queries::inserted(heat),
            Self::Threads => threads::two_readers(heat),
            Self::Records => disk::records(heat),
            Self::Cold => disk::cold(heat),
            Self::SmallPool => disk::small_pool(heat),
            Self::Memory => footprint::memory(heat),
            Self::Size => footprint::size(heat),
            Self::Variants => loads::variants(heat),
            Self::ThreeD => unreachable!("it has a set of its own"),
        }
    }
}

pub fn run(shop: &Workshop, flags: &Flags) -> Result<()> {
    let native = flags.libspatialindex.as_deref().map(Native::load).transpose()?;
    let mut rows = if flags.rows.is_empty() { Row::value_variants() } else { &flags.rows }.to_vec();
    let three_d = rows.contains(&Row::ThreeD);
    rows.retain(|&row| row != Row::ThreeD);

    let mut report = Report::default();
    let names = if rows.is_empty() { Vec::new() } else { shop.choose(&flags.sets, &SETS)? };
    for name in names {
        let set = shop.set(&name)?;
        report.note(format!("`{name}` has {} rectangles.", set.rects.len()));
        let mut heat = Heat::new(&set, shop, flags, native.as_ref(), &mut report)?;
        for row in &rows {
            if row.writes() && set.rects.len() > flags.write_limit {
                heat.report.note(format!("`{name}` is over --write-limit, so it is not written."));
                continue;
            }
            let label = row.to_possible_value().expect("no row is hidden");
            eprintln!("{name}: {}", label.get_name());
            row.run(&mut heat)?;
        }
    }

    println!(
        "# Rectory and its peers\n\n{}. SQLite {}. Medians of {} interleaved measurements ({} for \
         inserts), warm unless it says cold. Checksums are on, every contender collects the ids \
         of all hits, and their answers agree.\n",
        system::machine(),
        rusqlite::version(),
        flags.repetitions,
        flags.insert_repetitions,
    );
    report.print("Medians");

    if three_d {
        eprintln!("3d");
        let (set, mut report) = (generate::set::<3>(shop.generated_len), Report::default());
        report.note(format!("The set has {} uniform boxes.", set.rects.len()));
        loads::three_d(&mut Heat::new(&set, shop, flags, None, &mut report)?)?;
        report.print("Medians in three dimensions");
    }
    Ok(())
}
