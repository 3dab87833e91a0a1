//! A simulated disk, which can fail, fill up and lose power.
//!
//! A file is what the last sync made durable, plus the changes since. Reads see them all. When
//! the power goes, each change is applied, dropped or torn, whatever became of the others.

use std::io::{self, ErrorKind, Read};
use std::sync::{Arc, Mutex, MutexGuard};

use fastrand::Rng;
use rectory_pager::{Header, Name, Storage};

const SECTOR: usize = 512;

#[derive(Debug, Clone)]
enum Change {
    Write(usize, Arc<[u8]>),
    Resize(usize),
}

impl Change {
    fn apply(&self, file: &mut Vec<u8>) {
        match self {
            Self::Write(at, bytes) => write(file, *at, bytes),
            Self::Resize(size) => file.resize(*size, 0),
        }
    }

    /// Writes some sectors, skips some, and leaves rubbish in a few.
    fn tear(&self, file: &mut Vec<u8>, rng: &mut Rng) {
        let Self::Write(at, bytes) = self else { return };
        for (at, sector) in (*at..).step_by(SECTOR).zip(bytes.chunks(SECTOR)) {
            match rng.u8(..8) {
                0 => write(file, at, &[rng.u8(..); SECTOR]),
                1..4 => {}
                _ => write(file, at, sector),
            }
        }
    }

    fn is_to_header(&self) -> bool {
        matches!(self, Self::Write(at, _) if *at < 2 * Header::BYTES)
    }
}

fn write(file: &mut Vec<u8>, at: usize, bytes: &[u8]) {
    file.resize(file.len().max(at + bytes.len()), 0);
    file[at..at + bytes.len()].copy_from_slice(bytes);
}

#[derive(Debug, Clone, Default)]
struct File {
    durable: Arc<Vec<u8>>,
    unsynced: Vec<Change>,
    cached: Arc<Vec<u8>>,
    /// Whether a sync was acknowledged but put off, to see what is written next.
    sync_owed: bool,
}

impl File {
    fn sync(&mut self) {
        let durable = Arc::make_mut(&mut self.durable);
        self.unsynced.drain(..).for_each(|change| change.apply(durable));
    }

    fn after_power_loss(&self, rng: &mut Rng) -> Vec<u8> {
        // Losing one write among many, or keeping one, must be as likely as an even mix.
        let (mut file, odds) = (self.durable.to_vec(), [0.05, 0.5, 0.8, 0.97][rng.usize(..4)]);
        for change in &self.unsynced {
            if self.sync_owed || rng.f64() < odds {
                change.apply(&mut file);
            } else if rng.bool() {
                change.tear(&mut file, rng);
            }
        }
        file
    }
}

/// The disk at one instant: the file that has the name, and during a rename the one that may.
#[derive(Debug, Clone)]
pub(crate) struct Moment(Vec<Option<File>>);

impl Moment {
    /// One of the disks that could be found if the power went now.
    pub(crate) fn lose_power(&self, rng: &mut Rng) -> Disk {
        let file = &self.0[rng.usize(..self.0.len())];
        file.as_ref().map_or_else(Disk::default, |file| Disk::holding(file.after_power_loss(rng)))
    }

    /// The disk that the next process finds if this one dies now. Nothing is lost yet.
    pub(crate) fn kill(&self) -> Disk {
        Disk::with(self.0[0].clone())
    }
}

/// How a disk lies about the syncs of commits, which stands for an engine that leaves them out.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Skip {
    SyncBeforeHeader,
    SyncAfterHeader,
}

/// How the disk behaves, and what it has seen.
#[derive(Debug, Default)]
pub(crate) struct State {
    files: Vec<File>,
    named: Option<usize>,
    /// If set, gains the moment before each call that changes anything.
    pub moments: Option<Vec<Moment>>,
    pub skip: Option<Skip>,
    /// The names of the calls so far.
    pub calls: Vec<&'static str>,
    /// The place in `calls` of the one that is to fail.
    pub failing_call: Option<usize>,
    /// The most bytes that all files together may hold.
    pub capacity: Option<usize>,
}

impl State {
    fn named_file(&self) -> Option<File> {
        self.named.map(|named| self.files[named].clone())
    }

    fn call(&mut self, name: &'static str) -> io::Result<()> {
        self.calls.push(name);
        match self.failing_call == Some(self.calls.len() - 1) {
            true => Err(io::Error::other(format!("the disk failed to {name}"))),
            false => Ok(()),
        }
    }

    fn note_moment(&mut self, renaming: Option<usize>) {
        let Some(mut moments) = self.moments.take() else { return };
        let renamed = renaming.map(|file| Some(self.files[file].clone()));
        moments.push(Moment([self.named_file()].into_iter().chain(renamed).collect()));
        self.moments = Some(moments);
    }

    fn change(&mut self, file: usize, change: Change) -> io::Result<()> {
        let (Change::Write(end, _) | Change::Resize(end)) = change;
        let end = end + if let Change::Write(_, bytes) = &change { bytes.len() } else { 0 };
        let used: usize = self.files.iter().map(|file| file.cached.len()).sum();
        let file = &mut self.files[file];
        if self.capacity.is_some_and(|most| used + end.saturating_sub(file.cached.len()) > most) {
            return Err(ErrorKind::StorageFull.into());
        }
        if std::mem::take(&mut file.sync_owed) && !change.is_to_header() {
            file.sync();
        }
        change.apply(Arc::make_mut(&mut file.cached));
        file.unsynced.push(change);
        Ok(())
    }
}

/// A folder with room for one name. Clones share it.
#[derive(Debug, Clone, Default)]
pub(crate) struct Disk(Arc<Mutex<State>>);

impl Disk {
    pub(crate) fn holding(bytes: Vec<u8>) -> Self {
        let durable = Arc::new(bytes);
        Self::with(Some(File { cached: durable.clone(), durable, ..File::default() }))
    }

    fn with(file: Option<File>) -> Self {
        let (named, files) = (file.as_ref().map(|_| 0), Vec::from_iter(file));
        Self(Arc::new(Mutex::new(State { files, named, ..State::default() })))
    }

    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    pub(crate) fn now(&self) -> Moment {
        Moment(vec![self.state().named_file()])
    }

    /// What a reader would find in the file that has the name.
    pub(crate) fn contents(&self) -> Option<Arc<Vec<u8>>> {
        self.state().named_file().map(|file| file.cached)
    }

    pub(crate) fn open(&self) -> Option<Box<dyn Storage>> {
        let file = self.state().named?;
        Some(Box::new(Handle { disk: self.clone(), file }))
    }

    pub(crate) fn draft(&self) -> Box<dyn Storage> {
        let files = &mut self.state().files;
        files.push(File::default());
        Box::new(Handle { disk: self.clone(), file: files.len() - 1 })
    }
}

#[derive(Debug)]
struct Handle {
    disk: Disk,
    file: usize,
}

impl Storage for Handle {
    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let mut state = self.disk.state();
        state.call("read")?;
        state.files[self.file].cached.get(offset as usize..).unwrap_or_default().read_exact(bytes)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let mut state = self.disk.state();
        state.note_moment(None);
        let outcome = state.call("write");
        let written = if outcome.is_ok() { bytes } else { &bytes[..bytes.len() / 2] };
        state.change(self.file, Change::Write(offset as usize, written.into())).and(outcome)
    }

    fn size(&self) -> io::Result<u64> {
        let mut state = self.disk.state();
        state.call("measure").map(|()| state.files[self.file].cached.len() as u64)
    }

    fn resize(&self, size: u64) -> io::Result<()> {
        let mut state = self.disk.state();
        state.note_moment(None);
        state.call("resize")?;
        state.change(self.file, Change::Resize(size as usize))
    }

    fn sync(&self) -> io::Result<()> {
        let mut state = self.disk.state();
        state.note_moment(None);
        let (outcome, skip) =
            (state.call("sync"), state.skip.filter(|_| state.named == Some(self.file)));
        let file = &mut state.files[self.file];
        let after_header = file.unsynced.last().is_some_and(Change::is_to_header);
        match skip {
            // As on Linux: reads still see the writes, but no later sync will try them again.
            _ if outcome.is_err() => file.unsynced.retain(|c| matches!(c, Change::Resize(_))),
            Some(Skip::SyncBeforeHeader) if !after_header => file.sync_owed = true,
            Some(Skip::SyncAfterHeader) if after_header => {}
            _ => file.sync(),
        }
        outcome
    }

    fn draft(&self) -> io::Result<Box<dyn Storage>> {
        self.disk.state().call("create")?;
        Ok(self.disk.draft())
    }

    fn publish(&self, replace: bool) -> io::Result<()> {
        let mut state = self.disk.state();
        assert_eq!(replace, state.named.is_some());
        state.note_moment(Some(self.file));
        state.call("rename")?;
        if let Some(old) = state.named.replace(self.file) {
            // Handles may still read it, but its room no longer matters to any test.
            state.capacity = state.capacity.map(|most| most + state.files[old].cached.len());
        }
        Ok(())
    }

    fn name(&self) -> io::Result<Name> {
        self.disk.state().call("look up")?;
        if self.disk.state().named == Some(self.file) {
            return Ok(Name::Same);
        }
        Ok(self.disk.open().map_or(Name::Gone, Name::Replaced))
    }
}
