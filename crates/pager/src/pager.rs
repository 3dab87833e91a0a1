//! The handle: hands out snapshots and one transaction at a time, and follows its file's name
//! when the file is replaced.

use std::sync::Arc;

use parking_lot::{Condvar, Mutex};

use crate::store::Store;
use crate::{CommitId, Error, Header, MapPermit, Name, Result, Snapshot, Storage, Transaction};

/// How a handle uses its file.
#[derive(Debug, Clone, Copy)]
pub struct Config {
    /// Whether transactions are allowed.
    pub writable: bool,
    /// The budget of the buffer pool.
    pub cache_bytes: usize,
    /// If given, snapshots read through a map rather than the pool.
    pub map: Option<MapPermit>,
}

/// Whether to wait for another writer, or to fail with [`Error::Busy`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Wait {
    /// Block until the other writer has finished.
    Yes,
    /// Fail at once.
    No,
}

/// A handle on a file of pages. Clones share it.
#[derive(Debug, Clone)]
pub struct Pager(Arc<Handle>);

#[derive(Debug)]
struct Handle {
    config: Config,
    store: Mutex<Arc<Store>>,
    writing: Mutex<bool>,
    finished: Condvar,
}

impl Pager {
    /// Opens an existing file. This reads the header and nothing else.
    pub fn open(storage: Box<dyn Storage>, config: Config) -> Result<Self> {
        Ok(Self::new(Store::open(storage, config)?, config))
    }

    /// Starts an empty file in a draft. Nothing is durable, or visible to others, before
    /// [`Self::publish`].
    pub fn create(draft: Box<dyn Storage>, page_size: usize, config: Config) -> Result<Self> {
        Self::create_from(draft, Header::new(page_size, CommitId(0)), config)
    }

    fn create_from(draft: Box<dyn Storage>, header: Header, config: Config) -> Result<Self> {
        let store = Store::new(draft, config, header);
        store.write(|file| file.resize(header.file_bytes()))?;
        // Held until the name is durable, or a crash could take another process's commit with it.
        store.lock(Wait::Yes)?;
        Ok(Self::new(store, config))
    }

    fn new(store: Store, config: Config) -> Self {
        let store = Mutex::new(Arc::new(store));
        Self(Arc::new(Handle { config, store, writing: false.into(), finished: Condvar::new() }))
    }

    /// Makes a draft durable under its name. Whoever asks to `replace` a file must hold that
    /// file's writer lock.
    pub fn publish(&self, replace: bool) -> Result<()> {
        self.turn(Wait::Yes)?.store.publish(replace)
    }

    fn store(&self) -> Arc<Store> {
        self.0.store.lock().clone()
    }

    /// Moves on from `store` to the file that has replaced it, unless another thread has.
    fn follow(&self, store: &Arc<Store>, successor: Box<dyn Storage>) -> Result<()> {
        let successor = Store::open(successor, self.0.config)?;
        if store.check_not_failed().is_err() {
            successor.fail();
        }
        let mut current = self.0.store.lock();
        if Arc::ptr_eq(&current, store) {
            *current = Arc::new(successor);
        }
        Ok(())
    }

    /// A snapshot of the newest commit.
    pub fn read(&self) -> Result<Snapshot> {
        loop {
            let store = self.store();
            let snapshot = Snapshot::new(store.clone())?;
            match if store.is_locked() { Name::Same } else { store.storage.name()? } {
                Name::Same | Name::Gone => return Ok(snapshot),
                Name::Replaced(successor) => self.follow(&store, successor)?,
            }
        }
    }

    /// Begins a transaction.
    pub fn write(&self, wait: Wait) -> Result<Transaction> {
        loop {
            let turn = self.turn(wait)?;
            let store = &turn.store;
            store.check_not_failed()?;
            if store.is_locked() {
                return Transaction::new(turn);
            }
            store.lock(wait)?;
            match store.storage.name()? {
                Name::Same => return Transaction::new(turn),
                Name::Replaced(successor) => self.follow(store, successor)?,
                Name::Gone => return Err(Error::Moved),
            }
        }
    }

    /// Makes every commit of this handle durable.
    pub fn sync(&self) -> Result<()> {
        self.turn(Wait::Yes)?.store.sync()
    }

    /// The copy of the header that was damaged when last read, if either was.
    pub fn damaged_header(&self) -> Option<usize> {
        self.store().damaged_header()
    }

    /// Replaces the file with a new one that `fill` writes from a snapshot of it, unless `fill`
    /// returns false. No commit can happen in between, and readers keep the file that they have.
    pub fn rewrite<E: From<Error>>(
        &self,
        fill: impl FnOnce(Snapshot, &Pager) -> Result<bool, E>,
    ) -> Result<(), E> {
        let guard = self.write(Wait::Yes)?;
        let (store, old) = (self.store(), guard.view().header());
        store.sync()?;
        let header = Header::new(old.page_size(), old.commit);
        let draft = store.storage.draft().map_err(Error::Io)?;
        let draft = Self::create_from(draft, header, self.0.config)?;
        if fill(Snapshot::new(store.clone())?, &draft)? {
            // After a failure the name may be on either file, and not durably.
            draft.publish(true).inspect_err(|_| store.fail())?;
            *self.0.store.lock() = draft.store();
        }
        Ok(())
    }

    fn turn(&self, wait: Wait) -> Result<Turn> {
        if !self.0.config.writable {
            return Err(Error::ReadOnly);
        }
        let mut writing = self.0.writing.lock();
        if *writing && wait == Wait::No {
            return Err(Error::Busy);
        }
        self.0.finished.wait_while(&mut writing, |writing| *writing);
        *writing = true;
        Ok(Turn { store: self.store(), pager: self.clone() })
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        // There is nobody to tell of a failure, and every durable commit is safe without this.
        let store = self.store.get_mut();
        let _ = store.close();
        store.leave();
    }
}

/// One thread's turn at writing through a handle.
#[derive(Debug)]
pub(crate) struct Turn {
    pub store: Arc<Store>,
    pager: Pager,
}

impl Drop for Turn {
    fn drop(&mut self) {
        self.store.unlock();
        *self.pager.0.writing.lock() = false;
        self.pager.0.finished.notify_one();
    }
}
