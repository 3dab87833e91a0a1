//! A file on a real disk.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use tempfile::TempPath;

use super::{Name, Storage};
use crate::{CommitId, Result, Wait, os};

/// A file of the operating system.
#[derive(Debug)]
pub struct FileStorage {
    file: File,
    /// Absolute and free of links, so that replacing the file replaces what a link points at.
    path: PathBuf,
    identity: os::Identity,
    writable: bool,
    /// The hidden name of a draft, on systems that cannot do without one.
    temporary: Mutex<Option<TempPath>>,
}

impl FileStorage {
    /// Opens an existing file.
    pub fn open(path: &Path, writable: bool) -> Result<Self> {
        let path = fs::canonicalize(path)?;
        // Opening a pipe or a device could block for ever.
        if !fs::metadata(&path)?.is_file() {
            return Err(io::Error::new(ErrorKind::InvalidInput, "not a regular file").into());
        }
        let file = OpenOptions::new().read(true).write(writable).open(&path)?;
        Self::new(file, path, writable, None)
    }

    /// Starts a draft that [`Storage::publish`] will put at `path`.
    pub fn draft_at(path: &Path) -> Result<Self> {
        let path = std::path::absolute(path)?;
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else {
            return Err(io::Error::from(ErrorKind::IsADirectory).into());
        };
        let folder = fs::canonicalize(folder)?;
        let (file, temporary) = match os::create_nameless(&folder) {
            Some(file) => (file, None),
            None => {
                let mut options = OpenOptions::new();
                options.read(true).write(true).create_new(true);
                let (file, name) =
                    hidden_name().make_in(&folder, |at| options.open(at))?.into_parts();
                (file, Some(name))
            }
        };
        Self::new(file, folder.join(name), true, temporary)
    }

    /// Opens whatever file is at `path` and waits for its writer's lock, so that it can be
    /// replaced without losing a commit in flight. The lock lasts until the result is dropped.
    pub fn seize(path: &Path) -> Result<Option<Box<dyn Storage>>> {
        if !fs::exists(path)? {
            return Ok(None);
        }
        let mut storage: Box<dyn Storage> = Box::new(Self::open(path, true)?);
        loop {
            storage.lock_writer(Wait::Yes)?;
            match storage.name()? {
                Name::Same => return Ok(Some(storage)),
                Name::Replaced(successor) => storage = successor,
                Name::Gone => return Ok(None),
            }
        }
    }

    fn new(file: File, path: PathBuf, writable: bool, temporary: Option<TempPath>) -> Result<Self> {
        os::locks::on_open(&file, writable)?;
        let identity = os::identity(&file.metadata()?);
        Ok(Self { file, path, identity, writable, temporary: Mutex::new(temporary) })
    }

    fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }
}

fn hidden_name() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".rectory-").suffix(".tmp");
    builder
}

fn into_io(error: crate::Error) -> io::Error {
    match error {
        crate::Error::Io(error) => error,
        other => io::Error::other(other),
    }
}

impl Storage for FileStorage {
    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        os::read_at(&self.file, offset, bytes)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        os::write_at(&self.file, offset, bytes)
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    fn resize(&self, size: u64) -> io::Result<()> {
        self.file.set_len(size)
    }

    fn sync(&self) -> io::Result<()> {
        self.file.sync_data()
    }

    fn draft(&self) -> io::Result<Box<dyn Storage>> {
        let draft = Self::draft_at(&self.path).map_err(into_io)?;
        os::copy_access(&self.file.metadata()?, &draft.file)?;
        Ok(Box::new(draft))
    }

    fn publish(&self, replace: bool) -> io::Result<()> {
        let link = |at: &Path| os::link_nameless(&self.file, at);
        match (self.temporary.lock().take(), replace) {
            // On Windows, `persist` cannot replace a file that is open, as the old one is.
            (Some(name), true) => {
                let name = name.keep()?;
                std::fs::rename(&name, &self.path)
                    .inspect_err(|_| _ = std::fs::remove_file(&name))?;
            }
            (Some(name), false) => name.persist_noclobber(&self.path)?,
            // A link cannot overwrite, so it goes by way of a rename.
            (None, true) => hidden_name().make_in(self.folder(), link)?.persist(&self.path)?,
            (None, false) => link(&self.path)?,
        }
        os::sync_name(&self.file, self.folder())
    }

    fn name(&self) -> io::Result<Name> {
        match os::identity_at(&self.path) {
            Ok(named) if named == self.identity => Ok(Name::Same),
            Ok(_) => {
                let successor = Self::open(&self.path, self.writable).map_err(into_io)?;
                Ok(Name::Replaced(Box::new(successor)))
            }
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Name::Gone),
            Err(error) => Err(error),
        }
    }

    fn lock_writer(&self, wait: Wait) -> io::Result<bool> {
        os::locks::lock_writer(&self.file, wait)
    }

    fn unlock_writer(&self) {
        os::locks::unlock_writer(&self.file);
    }

    fn lock_reader(&self, commit: CommitId) -> io::Result<()> {
        os::locks::lock_reader(&self.file, commit)
    }

    fn unlock_reader(&self, commit: CommitId) {
        os::locks::unlock_reader(&self.file, commit);
    }

    fn oldest_reader(&self, bound: CommitId) -> io::Result<CommitId> {
        os::locks::oldest_reader(&self.file, bound)
    }

    fn file(&self) -> Option<&File> {
        Some(&self.file)
    }
}
