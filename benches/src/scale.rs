//! Loads that are larger than their memory, and appends. Each runs in a child process, which
//! streams its input, and its time includes reading that and the durable commit.

use std::num::NonZeroUsize;
use std::path::Path;

use anyhow::Result;
use clap::ValueEnum;

use crate::child::{Append, Job};
use crate::generate::Spread;
use crate::table::{Table, figure, times};
use crate::timing::interleave;
use crate::workshop::Workshop;
use crate::{data, ours};

#[derive(clap::Args)]
pub struct Flags {
    /// What to measure
    #[arg(long, value_delimiter = ',', default_value = "budget,growth,append")]
    rows: Vec<Row>,
    /// The data sets of the budget row [default: coast]
    #[arg(long, value_delimiter = ',')]
    sets: Vec<String>,
    /// The small budget, in MiB
    #[arg(long, default_value_t = 64, value_name = "MIB")]
    memory: usize,
    /// The smaller load of the growth row, and a tenth of the larger; the size of the spreads,
    /// and of the index that is appended to
    #[arg(long, default_value = "10000000", value_name = "N")]
    count: NonZeroUsize,
    /// Measure R+ and Hilbert trees as well as R*
    #[arg(long)]
    all_variants: bool,
    /// The number of measurements behind each median
    #[arg(long, default_value = "1", value_name = "N")]
    repetitions: NonZeroUsize,
}

#[derive(Clone, Copy, ValueEnum)]
enum Row {
    /// A small budget against memory enough for the set
    Budget,
    /// Ten times the rectangles, at the default budget
    Growth,
    /// The small budget on even, skewed, repeated and shuffled boxes, without and with records
    Spreads,
    /// A bulk append against inserts
    Append,
}

/// A job's label, its number of rectangles, and what makes it for an index at a path.
type Case<'a> = (String, usize, Box<dyn Fn(&Path) -> Job + 'a>);

fn case<'a>(label: String, count: usize, job: impl Fn(&Path) -> Job + 'a) -> Case<'a> {
    (label, count, Box::new(job))
}

struct Run<'a> {
    shop: &'a Workshop,
    flags: &'a Flags,
    table: Table,
}

pub fn run(shop: &Workshop, flags: &Flags) -> Result<()> {
    let columns = ["Rectangles", "Seconds", "ns each", "to first", "Peak MB"];
    let mut run = Run { shop, flags, table: Table::new(&["Variant", "Work"], columns) };
    for (variant, _) in
        ours::packed_variants().take(if flags.all_variants { usize::MAX } else { 1 })
    {
        for row in &flags.rows {
            match row {
                Row::Budget => run.budget(variant)?,
                Row::Growth => run.growth(variant)?,
                Row::Spreads => run.spreads(variant)?,
                Row::Append => run.append(variant)?,
            }
        }
    }
    run.table.print(
        "Scale",
        "Rows come in pairs, and \"to first\" compares their time per rectangle. The targets: on \
         `coast`, 64 MiB takes at most 2x the time, at a peak under 100 MB; 100 million \
         rectangles take at most 1.5x as long each as 10 million. The peak is the whole \
         process's resident memory.",
    );
    Ok(())
}

impl Run<'_> {
    fn budget(&mut self, variant: &str) -> Result<()> {
        for name in self.shop.choose(&self.flags.sets, &["coast"])? {
            let dump = &self.shop.dump(&name);
            let count = data::stream(dump)?.len();
            let load = |label: String, memory| {
                case(format!("Load `{name}`, {label}"), count, move |index| Job::LoadDump {
                    index: index.into(),
                    variant: variant.into(),
                    dump: dump.clone(),
                    memory,
                })
            };
            let free = load("unconstrained".into(), ours::ample(count));
            let bound = load(format!("{} MiB", self.flags.memory), self.flags.memory << 20);
            self.pair(variant, None, [free, bound])?;
        }
        Ok(())
    }

    fn growth(&mut self, variant: &str) -> Result<()> {
        let cases =
            [1, 10].map(|factor| {
                let count = self.flags.count.get() * factor;
                case("Load generated, default budget".into(), count, move |index| {
                    Job::LoadGenerated { index: index.into(), variant: variant.into(), count }
                })
            });
        self.pair(variant, None, cases)
    }

    fn spreads(&mut self, variant: &str) -> Result<()> {
        let (count, mebibytes) = (self.flags.count.get(), self.flags.memory);
        for &spread in Spread::value_variants() {
            let cases = [(false, ""), (true, ", with records")].map(|(records, with)| {
                let label = format!("{spread:?} boxes, {mebibytes} MiB{with}");
                case(label, count, move |index| {
                    let (index, variant, memory) = (index.into(), variant.into(), mebibytes << 20);
                    Job::LoadSpread { index, variant, spread, count, memory, records }
                })
            });
            self.pair(variant, None, cases)?;
        }
        Ok(())
    }

    fn append(&mut self, variant: &str) -> Result<()> {
        let (base, len) = (self.shop.scratch.file()?, self.flags.count.get());
        Job::LoadGenerated { index: base.path.clone(), variant: variant.into(), count: len }
            .spawn()?;
        for count in [len.div_ceil(100), len.div_ceil(5)] {
            let ways = [("by the loader", Append::Loader), ("by inserts", Append::Inserts)];
            let cases = ways.map(|(how, by)| {
                let job = move |index: &Path| Job::Append { index: index.into(), count, by };
                case(format!("Append to {len}, {how}"), count, job)
            });
            self.pair(variant, Some(&base.path), cases)?;
        }
        Ok(())
    }

    /// Measures two jobs in turn, each on a new index or on a copy of `base`.
    fn pair(&mut self, variant: &str, base: Option<&Path>, cases: [Case<'_>; 2]) -> Result<()> {
        let (scratch, mut peaks) = (&self.shop.scratch, [0.0_f64; 2]);
        let seconds = interleave(self.flags.repetitions.get(), cases.len(), |at| {
            let (label, count, job) = &cases[at];
            eprintln!("{variant}: {label} ({count})");
            let file = base.map_or_else(|| scratch.file(), |base| scratch.copy(base))?;
            let cost = job(&file.path).spawn()?;
            peaks[at] = peaks[at].max(cost.megabytes);
            Ok(cost.seconds)
        })?;
        let each = |at: usize| seconds[at] * 1e9 / cases[at].1 as f64;
        for (at, (label, count, _)) in cases.iter().enumerate() {
            let ratio = if at == 0 { String::new() } else { times(each(at) / each(0)) };
            let cells = [
                count.to_string(),
                figure(seconds[at]),
                figure(each(at)),
                ratio,
                figure(peaks[at]),
            ];
            self.table.row(&[variant, label], cells);
        }
        Ok(())
    }
}
