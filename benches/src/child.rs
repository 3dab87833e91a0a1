//! Jobs that run in a process of their own, so that the peak of memory is theirs alone.
//!
//! The parent runs this program again with a job as its arguments, and reads two numbers back.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use rectory::{Index, LoadOptions, OpenOptions, Options, Rect, WriteTransaction};

use crate::contenders::{GeoIndex, Packed2, Rectory, Rstar, Sqlite, ask};
use crate::data::{self, Set};
use crate::generate::Spread;
use crate::ours::{self, Access};
use crate::timing::timed;
use crate::{generate, system};

#[derive(clap::Subcommand)]
pub enum Job {
    /// Reads a set, and then opens or builds an index of it and asks its windows.
    Serve { dump: PathBuf, subject: Subject, index: Option<PathBuf> },
    /// Bulk-loads a dump as it is read, with a budget in bytes.
    LoadDump { index: PathBuf, variant: String, dump: PathBuf, memory: usize },
    /// Bulk-loads rectangles as they are generated, with the default budget.
    LoadGenerated { index: PathBuf, variant: String, count: usize },
    /// The same with a budget in bytes, and perhaps with records.
    LoadSpread {
        index: PathBuf,
        variant: String,
        spread: Spread,
        count: usize,
        memory: usize,
        #[arg(long)]
        records: bool,
    },
    /// Adds generated rectangles to an index, with the default budget and cache.
    Append { index: PathBuf, count: usize, by: Append },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Subject {
    Load,
    Pooled,
    Mapped,
    Packed,
    GeoIndex,
    Rstar,
    Sqlite,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Append {
    Loader,
    Inserts,
}

/// What a job took.
pub struct Cost {
    pub seconds: f64,
    /// Peak resident memory, in millions of bytes.
    pub megabytes: f64,
}

impl Job {
    /// Runs the job in a child process.
    pub fn spawn(&self) -> Result<Cost> {
        fn word(value: &impl ValueEnum) -> String {
            value.to_possible_value().expect("no value is hidden").get_name().to_owned()
        }
        let mut command = Command::new(std::env::current_exe()?);
        command.arg("child").stderr(Stdio::inherit());
        match self {
            Self::Serve { dump, subject, index } => {
                command.arg("serve").arg(dump).arg(word(subject)).args(index)
            }
            Self::LoadDump { index, variant, dump, memory } => {
                command.arg("load-dump").arg(index).arg(variant).arg(dump).arg(memory.to_string())
            }
            Self::LoadGenerated { index, variant, count } => {
                command.arg("load-generated").arg(index).arg(variant).arg(count.to_string())
            }
            Self::LoadSpread { index, variant, spread, count, memory, records } => {
                command.arg("load-spread").arg(index).arg(variant).arg(word(spread));
                command
                    .args([count, memory].map(usize::to_string))
                    .args(records.then_some("--records"))
            }
            Self::Append { index, count, by } => {
                command.arg("append").arg(index).arg(count.to_string()).arg(word(by))
            }
        };
        let output = command.output()?;
        ensure!(output.status.success(), "{command:?} ended with {}", output.status);
        let text = String::from_utf8(output.stdout)?;
        let (seconds, bytes) = text.trim().split_once(' ').context("a child gave no figures")?;
        Ok(Cost { seconds: seconds.parse()?, megabytes: bytes.parse::<f64>()? / 1e6 })
    }

    /// Runs the job here, and prints its seconds and its peak in bytes.
    pub fn run(self) -> Result<()> {
        let mut input_bytes = 0;
        let (seconds, ()) = timed(|| match self {
            Self::Serve { dump, subject, index } => {
                let set = Set::read(&dump)?;
                input_bytes = system::peak_bytes()?;
                serve(&set, subject, &index.unwrap_or_default())
            }
            Self::LoadDump { index, variant, dump, memory } => build(
                &index,
                named(&variant)?,
                LoadOptions::new().memory(memory),
                data::stream(&dump)?,
            ),
            Self::LoadGenerated { index, variant, count } => {
                build(&index, named(&variant)?, LoadOptions::new(), generated(1, count))
            }
            Self::LoadSpread { index, variant, spread, count, memory, records } => {
                let (options, rects) = (named(&variant)?.records(records), spread.rects(1, count));
                build_with_ids(
                    &index,
                    options,
                    LoadOptions::new().memory(memory),
                    rects.map(Ok),
                    spread.ids(),
                )
            }
            Self::Append { index, count, by } => append(&index, count, by),
        })?;
        println!("{seconds} {}", system::peak_bytes()? - input_bytes);
        Ok(())
    }
}

fn serve(set: &Set<2>, subject: Subject, index: &Path) -> Result<()> {
    let (rects, windows, ample) = (&set.rects, set.windows(100), ours::ample(set.rects.len()));
    match subject {
        Subject::Load => {
            build(index, ours::bare(), LoadOptions::new(), rects.iter().copied().map(Ok))
        }
        Subject::Pooled => ask(&mut Rectory::open(index, Access::Pooled(ample))?, windows),
        Subject::Mapped => ask(&mut Rectory::open(index, Access::Mapped)?, windows),
        Subject::Packed => ask(&mut Packed2::build(rects)?, windows),
        Subject::GeoIndex => ask(&mut GeoIndex::build(rects)?, windows),
        Subject::Rstar => ask(&mut Rstar::build(rects), windows),
        Subject::Sqlite => ask(&mut Sqlite::open(index, ample)?.reader()?, windows),
    }
}

fn generated(seed: u64, count: usize) -> impl Iterator<Item = Result<Rect<2>>> {
    generate::uniform(seed, generate::side::<2>(1, count)).take(count).map(Ok)
}

fn named(variant: &str) -> Result<Options> {
    let found = ours::variants().into_iter().find(|&(name, _)| name == variant);
    Ok(found.with_context(|| format!("no variant is called {variant}"))?.1)
}

fn build(
    path: &Path,
    options: Options,
    budget: LoadOptions<'_>,
    rects: impl Iterator<Item = Result<Rect<2>>>,
) -> Result<()> {
    build_with_ids(path, options, budget, rects, |nth| nth)
}

fn build_with_ids(
    path: &Path,
    options: Options,
    budget: LoadOptions<'_>,
    rects: impl Iterator<Item = Result<Rect<2>>>,
    id: impl Fn(u64) -> u64,
) -> Result<()> {
    let budget = budget.temp_dir(path.parent().context("an index has no folder")?);
    OpenOptions::new().build(path, options, |tx| load(tx, budget, rects, id)).map(drop)
}

fn load(
    tx: &mut WriteTransaction<2>,
    budget: LoadOptions<'_>,
    rects: impl Iterator<Item = Result<Rect<2>>>,
    id: impl Fn(u64) -> u64,
) -> Result<()> {
    let (mut nth, length) = (tx.len(), if tx.settings().records { ours::RECORD_BYTES } else { 0 });
    let mut loader = tx.loader(budget)?;
    for rect in rects {
        loader.push(id(nth), rect?, &ours::record(id(nth))[..length])?;
        nth += 1;
    }
    loader.finish()?;
    ensure!(tx.len() == nth, "the index has {} entries in place of {nth}", tx.len());
    Ok(())
}

fn append(path: &Path, count: usize, by: Append) -> Result<()> {
    let index = Index::<2>::open(path)?;
    let mut tx = index.write()?;
    let mut rects = generated(2, count);
    match by {
        Append::Loader => load(&mut tx, LoadOptions::new(), rects, |nth| nth)?,
        Append::Inserts => {
            rects.try_for_each(|rect| anyhow::Ok(tx.insert(tx.len(), rect?, &[])?))?
        }
    }
    Ok(tx.commit()?)
}
