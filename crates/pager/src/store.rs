//! One open file: which commit is current, who is reading what, and the ordering of writes that
//! makes a commit atomic.
//!
//! Pages freed by commit `c` can still be reached from commit `c - 1`. They may be reused once no
//! reader and neither copy of the header names a commit before `c`. That bound is the *horizon*.
//! A reader announces its commit and then checks that it is still the newest, so any writer that
//! missed the announcement started from a horizon no later than that commit.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use parking_lot::Mutex;

use crate::frame::Frame;
use crate::header::Copies;
use crate::map::Map;
use crate::page::verify;
use crate::pins::Pins;
use crate::pool::{Key, Pool};
use crate::{CommitId, Config, Damage, Error, Header, PageId, Result, Storage, Wait};

/// A commit, and the means to read it that all its snapshots share.
#[derive(Debug)]
pub(crate) struct Version {
    pub header: Header,
    /// Rises whenever someone else has committed, which outdates whatever was cached.
    generation: u64,
    pub map: Option<Map>,
    pub pins: Pins,
}

impl Version {
    pub(crate) fn key(&self, page: PageId) -> Key {
        Key { generation: self.generation, page }
    }
}

#[derive(Debug)]
struct State {
    current: Arc<Version>,
    /// Both are `None` until a draft is published.
    copies: Copies,
    /// This handle's snapshots of each commit. Its own locks are invisible to it.
    readers: BTreeMap<CommitId, usize>,
    /// Whether this handle has the writer's lock, so that nobody else can commit.
    locked: bool,
    /// The last commit that this handle made durable.
    written: Option<CommitId>,
    /// Bytes freed since the last durable commit, which cannot be reused before the next.
    held_back: u64,
}

impl State {
    fn is_durable(&self) -> bool {
        self.copies.newest() == Some(self.current.header.commit)
    }
}

#[derive(Debug)]
pub(crate) struct Store {
    pub storage: Box<dyn Storage>,
    pub pool: Arc<Pool>,
    config: Config,
    /// Never held across a write or a sync, so readers do not wait for the writer.
    state: Mutex<State>,
    failed: AtomicBool,
}

impl Store {
    pub(crate) fn open(storage: Box<dyn Storage>, config: Config) -> Result<Self> {
        let (header, copies) = Copies::read(&*storage)?;
        let store = Self::new(storage, config, Header::new(header.page_size(), CommitId(0)));
        store.adopt(&mut store.state.lock(), header, copies)?;
        Ok(store)
    }

    /// A store whose only commit is `header`, and is not on disk.
    pub(crate) fn new(storage: Box<dyn Storage>, config: Config, header: Header) -> Self {
        let pool = Arc::new(Pool::new(config.cache_bytes, header.page_size()));
        let pins = Pins::new(pool.clone(), &header);
        let state = State {
            current: Arc::new(Version { header, generation: 0, map: None, pins }),
            copies: Copies::default(),
            readers: BTreeMap::new(),
            locked: false,
            written: None,
            held_back: 0,
        };
        Self { storage, pool, config, state: Mutex::new(state), failed: false.into() }
    }

    fn version(
        &self,
        header: Header,
        generation: u64,
        earlier: Option<&Map>,
    ) -> Result<Arc<Version>> {
        let mappable = self.config.map.zip(self.storage.file());
        let map =
            mappable.map(|(permit, file)| Map::new(permit, file, &header, earlier)).transpose()?;
        let pins = Pins::new(self.pool.clone(), &header);
        Ok(Arc::new(Version { header, generation, map, pins }))
    }

    /// Makes a header that was read from the file the current one.
    fn adopt(&self, state: &mut State, header: Header, copies: Copies) -> Result<()> {
        let earlier = &state.current;
        if header != earlier.header {
            let (page_size, size) = (earlier.header.page_size() as u64, self.storage.size()?);
            if header.page_size() as u64 != page_size {
                return Err(PageId::HEADER.unexpected(
                    "page size",
                    page_size,
                    header.page_size() as u64,
                ));
            }
            if size < header.file_bytes() {
                return Err(PageId(size / page_size).damaged(Damage::Truncated));
            }
            let map = earlier.map.as_ref().map(Map::distrusted);
            state.current = self.version(header, earlier.generation + 1, map.as_ref())?;
        }
        state.copies = copies;
        Ok(())
    }

    fn refresh(&self, state: &mut State) -> Result<()> {
        let (header, copies) = Copies::read(&*self.storage)?;
        self.adopt(state, header, copies)
    }

    pub(crate) fn damaged_header(&self) -> Option<usize> {
        self.state.lock().copies.damaged()
    }

    pub(crate) fn is_locked(&self) -> bool {
        self.state.lock().locked
    }

    /// Protects the newest commit from writers until [`Self::release`].
    pub(crate) fn retain_newest(&self) -> Result<Arc<Version>> {
        let mut state = self.state.lock();
        loop {
            let version = state.current.clone();
            let commit = version.header.commit;
            if !state.readers.contains_key(&commit) {
                self.storage.lock_reader(commit)?;
            }
            *state.readers.entry(commit).or_default() += 1;
            let refreshed = if state.locked { Ok(()) } else { self.refresh(&mut state) };
            if refreshed.is_ok() && Arc::ptr_eq(&version, &state.current) {
                return Ok(version);
            }
            self.release_in(&mut state, commit);
            refreshed?;
        }
    }

    pub(crate) fn release(&self, commit: CommitId) {
        self.release_in(&mut self.state.lock(), commit);
    }

    fn release_in(&self, state: &mut State, commit: CommitId) {
        match state.readers.get_mut(&commit) {
            Some(count) if *count > 1 => *count -= 1,
            _ => {
                state.readers.remove(&commit);
                self.storage.unlock_reader(commit);
            }
        }
    }

    /// Reads and verifies a page, bypassing the pool.
    pub(crate) fn read_page(&self, id: PageId) -> Result<Frame> {
        let mut page = self.pool.arena.take()?;
        match self.storage.read_at(id.0 * page.len() as u64, &mut page) {
            Ok(()) => verify(id, &page).map(|()| page.into()),
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                Err(id.damaged(Damage::Truncated))
            }
            Err(error) => {
                Err(io::Error::new(error.kind(), format!("reading page {}: {error}", id.0)).into())
            }
        }
    }

    /// Runs a write or a sync. After one has failed, the kernel may have dropped the data and
    /// will report success next time, so no other is attempted.
    pub(crate) fn write(&self, io: impl FnOnce(&dyn Storage) -> io::Result<()>) -> Result<()> {
        self.check_not_failed()?;
        io(&*self.storage).map_err(|error| {
            self.fail();
            error.into()
        })
    }

    pub(crate) fn fail(&self) {
        self.failed.store(true, SeqCst);
    }

    pub(crate) fn check_not_failed(&self) -> Result<()> {
        if self.failed.load(SeqCst) { Err(Error::Failed) } else { Ok(()) }
    }

    /// Takes the writer's lock and catches up with the file. The caller has excluded the other
    /// threads of this handle.
    pub(crate) fn lock(&self, wait: Wait) -> Result<()> {
        if !self.storage.lock_writer(wait)? {
            return Err(Error::Busy);
        }
        let mut state = self.state.lock();
        let is_draft = state.copies.newest().is_none();
        if !is_draft {
            self.refresh(&mut state).inspect_err(|_| self.storage.unlock_writer())?;
        }
        state.locked = true;
        Ok(())
    }

    /// Gives the writer's lock back, unless it guards commits that are not in a header yet:
    /// another process would write over their pages.
    pub(crate) fn unlock(&self) {
        let mut state = self.state.lock();
        if state.locked && state.is_durable() {
            state.locked = false;
            self.storage.unlock_writer();
        }
    }

    /// Lets other writers in after a close, though snapshots may keep the file open. If one shows
    /// a commit that no header names, only the writer's lock guards its pages, so the lock stays
    /// until the last snapshot closes the file.
    pub(crate) fn leave(&self) {
        let state = self.state.lock();
        if state.readers.keys().next_back().copied() <= state.copies.newest() {
            self.storage.unlock_writer();
        }
    }

    /// The version that a transaction starts from, the id of its commit, and its horizon.
    pub(crate) fn begin(&self) -> Result<(Arc<Version>, CommitId, CommitId)> {
        let state = self.state.lock();
        let (version, copies) = (state.current.clone(), state.copies);
        let newest = version.header.commit;
        let oldest = copies.oldest().into_iter().chain(state.readers.keys().next().copied());
        let horizon = oldest.fold(newest, Ord::min);
        drop(state);
        // A damaged copy may have held the next id, and someone may have cached its pages.
        let next = CommitId(newest.0 + 1 + u64::from(copies.damaged().is_some()));
        Ok((version, next, self.storage.oldest_reader(horizon)?))
    }

    /// Makes `header`, whose pages have all been written, the current commit. Unless `sync` is
    /// set or too much is held back, the file's header goes on naming the last durable one.
    pub(crate) fn commit(
        &self,
        base: &Version,
        header: Header,
        freed: u64,
        sync: bool,
    ) -> Result<()> {
        /// Bounds how far unsynced commits can grow the file.
        const MAX_HELD_BACK: u64 = 16 << 20;

        let version = self.version(header, base.generation, base.map.as_ref())?;
        let state = self.state.lock();
        let held_back = state.held_back + freed * header.page_size() as u64;
        let is_draft = state.copies.newest().is_none();
        drop(state);
        let durable = !is_draft && (sync || held_back > MAX_HELD_BACK);
        if durable {
            self.write_header(&header)?;
        }
        let mut state = self.state.lock();
        state.held_back = if durable { 0 } else { held_back };
        state.current = version;
        Ok(())
    }

    fn write_header(&self, header: &Header) -> Result<()> {
        let copies = self.state.lock().copies;
        let copy = copies.spare();
        if copies.damaged().is_some() {
            // A torn write could mend the damage and keep the old fields, which would revive a
            // commit whose pages have been reused. So those fields go first.
            let blank = [0; size_of::<Header>()];
            self.write(|file| file.write_at((copy * Header::BYTES) as u64, &blank))?;
        }
        // Without this sync, a crash could keep the header and lose the pages that it names.
        self.write(|file| file.sync())?;
        self.write_copy(header, copy)?;
        // Without this one, a crash could undo a commit that the caller was told is safe.
        self.write(|file| file.sync())?;
        let mut state = self.state.lock();
        state.copies.0[copy] = Some(header.commit);
        (state.written, state.held_back) = (Some(header.commit), 0);
        Ok(())
    }

    fn write_copy(&self, header: &Header, copy: usize) -> Result<()> {
        self.write(|file| file.write_at((copy * Header::BYTES) as u64, &header.encode(copy)))
    }

    /// Makes the current commit durable, if it is not yet. The caller has excluded writers.
    pub(crate) fn sync(&self) -> Result<()> {
        let state = self.state.lock();
        let (header, durable) = (state.current.header, state.is_durable());
        drop(state);
        if durable { Ok(()) } else { self.write_header(&header) }
    }

    /// Gives a draft its header and its name.
    pub(crate) fn publish(&self, replace: bool) -> Result<()> {
        let header = self.state.lock().current.header;
        (0..2).try_for_each(|copy| self.write_copy(&header, copy))?;
        // One sync is enough: nobody can see the file, whole or not, before it has its name.
        self.write(|file| file.sync())?;
        self.write(|file| file.publish(replace))?;
        let mut state = self.state.lock();
        (state.copies, state.held_back) = (Copies([Some(header.commit); 2]), 0);
        Ok(())
    }

    /// Syncs what is pending, then puts the newest header in both copies, so that damage to
    /// either loses no commit.
    pub(crate) fn close(&self) -> Result<()> {
        self.check_not_failed()?;
        let state = self.state.lock();
        let (pending, wrote) = (!state.is_durable(), state.written.is_some());
        let is_draft = state.copies.newest().is_none();
        drop(state);
        if is_draft || !(pending || wrote) {
            return Ok(());
        }
        if !self.is_locked() {
            self.lock(Wait::No)?;
        }
        self.sync()?;
        let state = self.state.lock();
        let (header, copies, written) = (state.current.header, state.copies, state.written);
        drop(state);
        // Someone else's header may not be durable yet, so it must not displace the one that is.
        if written == Some(header.commit) && copies.0[0] != copies.0[1] {
            self.write_copy(&header, copies.spare())?;
            self.write(|file| file.sync())?;
        }
        Ok(())
    }
}
