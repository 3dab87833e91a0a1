//! A program that uses an index on the simulated disk, and knows what it has been promised.

use rectory::{Index, LoadOptions, OpenOptions, Options, Result};

use crate::disk::Disk;
use crate::model::{Choices, Model};

/// One thing that a program does. A number is how many entries or changes are involved.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Step {
    Create(Options, usize),
    Open,
    Commit(usize),
    CommitUnsynced(usize),
    RollBack(usize),
    Load(usize),
    Sync,
    Compact,
    Close,
}

/// A cache of a few pages, so that all but the smallest transactions spill.
pub(crate) const TINY_CACHE: usize = 12 << 10;

/// Every kind of step, in an order that makes the file grow, reuse pages and shrink.
pub(crate) fn mixed(options: Options) -> Vec<Step> {
    use Step::*;
    let first = [Create(options, 16), Commit(8), Commit(1), RollBack(12), Commit(3), Load(10)];
    let second = [CommitUnsynced(3), CommitUnsynced(2), Commit(2), CommitUnsynced(2), Sync, Close];
    let third = [Open, Commit(6), CommitUnsynced(1), Compact, Commit(2), CommitUnsynced(3), Close];
    [&first[..], &second, &third].concat()
}

pub(crate) struct Program {
    pub disk: Disk,
    pub index: Option<Index<2>>,
    open: OpenOptions,
    /// The last durable commit, then all that were begun after it. `None` is no file at all.
    commits: Vec<Option<Model>>,
    /// How many of `commits` the last step has made obsolete.
    superseded: usize,
}

impl Program {
    /// A program that is about to start on a disk that holds one of `commits`, and shows the last.
    pub(crate) fn new(disk: Disk, commits: Vec<Option<Model>>, cache: usize) -> Self {
        let open = OpenOptions::new().cache_size(cache);
        Self { disk, index: None, open, commits, superseded: 0 }
    }

    /// What a crash during the last step may leave.
    pub(crate) fn allowed_during(&self) -> &[Option<Model>] {
        &self.commits
    }

    /// What a crash after it may leave.
    pub(crate) fn allowed_after(&self) -> &[Option<Model>] {
        &self.commits[self.superseded..]
    }

    pub(crate) fn model(&self) -> &Model {
        self.commits.last().unwrap().as_ref().unwrap()
    }

    pub(crate) fn index(&self) -> &Index<2> {
        self.index.as_ref().unwrap()
    }

    pub(crate) fn run(&mut self, step: Step, choices: &mut Choices) -> Result<()> {
        self.commits.drain(..std::mem::take(&mut self.superseded));
        match step {
            Step::Create(options, count) => {
                let index = self.open.build_storage(self.disk.draft(), options, |tx| {
                    let mut model = Model::default();
                    model.load(tx, choices, count).map(|()| self.commits.push(Some(model)))
                });
                self.index = Some(index?);
            }
            Step::Open => self.index = Some(self.open.open_storage(self.disk.open().unwrap())?),
            Step::Commit(_) | Step::CommitUnsynced(_) | Step::RollBack(_) | Step::Load(_) => {
                self.transact(step, choices)?;
            }
            Step::Sync => self.index().sync()?,
            Step::Compact => self.index().compact(LoadOptions::new())?,
            Step::Close => self.index = None,
        }
        if !matches!(step, Step::Open | Step::CommitUnsynced(_) | Step::RollBack(_)) {
            self.superseded = self.commits.len() - 1;
        }
        Ok(())
    }

    fn transact(&mut self, step: Step, choices: &mut Choices) -> Result<()> {
        let (mut tx, mut model) = (self.index().write()?, self.model().clone());
        match step {
            Step::Commit(count) | Step::CommitUnsynced(count) | Step::RollBack(count) => {
                (0..count).try_for_each(|_| model.change(&mut tx, choices))?;
            }
            Step::Load(count) => model.load(&mut tx, choices, count)?,
            _ => unreachable!(),
        }
        if let Step::RollBack(_) = step {
            return Ok(());
        }
        self.commits.push(Some(model));
        if let Step::CommitUnsynced(_) = step { tx.commit_unsynced() } else { tx.commit() }
    }
}

/// Opens a disk as after a crash. It must hold one of the `allowed` commits, whole, with every
/// page accounted for. Returns which, or what is wrong.
pub(crate) fn recover(disk: &Disk, allowed: &[Option<Model>]) -> Result<usize, String> {
    let read = |file| -> Result<Result<Model, String>> {
        let index = OpenOptions::new().read_only(true).cache_size(256 << 10).open_storage(file)?;
        let (snapshot, torn) = (index.read()?, index.has_damaged_header());
        // A header that was being written may be rubbish. That is reported, and is the only finding.
        Ok(match snapshot.check()? {
            findings if findings.len() == usize::from(torn) => Ok(Model::of(&snapshot)?),
            findings => Err(format!("the check found {findings:?}")),
        })
    };
    let found =
        disk.open().map(|file| read(file).map_err(|error| error.to_string())?).transpose()?;
    let which = allowed.iter().rposition(|commit| *commit == found);
    which.ok_or_else(|| "the file holds none of the commits that it may".to_owned())
}
