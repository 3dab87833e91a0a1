//! A file that lives in memory.

use std::io::{self, ErrorKind};
use std::sync::Arc;

use parking_lot::{Mutex, RwLock};

use super::{Name, Storage};

type Bytes = Arc<RwLock<Vec<u8>>>;

/// A file in memory. Clones share it, but have no locks: open one at a time.
#[derive(Clone)]
pub struct MemoryStorage {
    bytes: Bytes,
    /// The file that currently has the name.
    named: Arc<Mutex<Bytes>>,
}

impl MemoryStorage {
    /// A file with these contents.
    pub fn new(bytes: Vec<u8>) -> Self {
        let bytes = Arc::new(RwLock::new(bytes));
        Self { named: Arc::new(Mutex::new(bytes.clone())), bytes }
    }

    /// A copy of the file that has the name now.
    pub fn to_vec(&self) -> Vec<u8> {
        self.named.lock().read().clone()
    }

    fn with(&self, bytes: Bytes) -> Box<dyn Storage> {
        Box::new(Self { bytes, named: self.named.clone() })
    }
}

impl std::fmt::Debug for MemoryStorage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "MemoryStorage({} bytes)", self.bytes.read().len())
    }
}

fn resize(file: &mut Vec<u8>, size: u64) -> io::Result<()> {
    let size = usize::try_from(size).map_err(|_| ErrorKind::OutOfMemory)?;
    file.try_reserve(size.saturating_sub(file.len()))?;
    file.resize(size, 0);
    Ok(())
}

impl Storage for MemoryStorage {
    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let file = self.bytes.read();
        let rest = usize::try_from(offset).ok().and_then(|offset| file.get(offset..));
        io::Read::read_exact(&mut rest.unwrap_or_default(), bytes)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let mut file = self.bytes.write();
        let end = offset + bytes.len() as u64;
        if end > file.len() as u64 {
            resize(&mut file, end)?;
        }
        file[offset as usize..end as usize].copy_from_slice(bytes);
        Ok(())
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.bytes.read().len() as u64)
    }

    fn resize(&self, size: u64) -> io::Result<()> {
        resize(&mut self.bytes.write(), size)
    }

    fn sync(&self) -> io::Result<()> {
        Ok(())
    }

    fn draft(&self) -> io::Result<Box<dyn Storage>> {
        Ok(self.with(Bytes::default()))
    }

    fn publish(&self, _replace: bool) -> io::Result<()> {
        *self.named.lock() = self.bytes.clone();
        Ok(())
    }

    fn name(&self) -> io::Result<Name> {
        let named = self.named.lock().clone();
        Ok(if Arc::ptr_eq(&named, &self.bytes) {
            Name::Same
        } else {
            Name::Replaced(self.with(named))
        })
    }
}
