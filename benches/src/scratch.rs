//! The folder of index files. Ours last one run, since the engine changes; slow peers' are kept.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::TempDir;

pub struct Scratch {
    root: PathBuf,
    run: TempDir,
}

impl Scratch {
    pub fn new(root: PathBuf) -> Result<Self> {
        fs::create_dir_all(&root).with_context(|| format!("creating {}", root.display()))?;
        Ok(Self { run: TempDir::with_prefix_in("run-", &root)?, root })
    }

    /// A path that is removed when the run ends.
    pub fn path(&self, name: &str) -> PathBuf {
        self.run.path().join(name)
    }

    /// A new path, in a folder that is removed with the value.
    pub fn file(&self) -> Result<TempFile> {
        let folder = TempDir::new_in(&self.run)?;
        Ok(TempFile { path: folder.path().join("index"), _folder: folder })
    }

    /// A copy of `original`, synced so that no timed commit pays for writing it.
    pub fn copy(&self, original: &Path) -> Result<TempFile> {
        let copy = self.file()?;
        fs::copy(original, &copy.path)?;
        File::open(&copy.path)?.sync_all()?;
        Ok(copy)
    }

    /// The path that `make` filled, in this run or an earlier one. A run that is interrupted
    /// leaves nothing under `key`.
    pub fn kept(&self, key: &str, make: impl FnOnce(&Path) -> Result<()>) -> Result<PathBuf> {
        let folder = self.root.join(key);
        if !folder.exists() {
            eprintln!("  building {key}, which is kept for later runs");
            let draft = self.path(key);
            fs::create_dir(&draft)?;
            make(&draft.join("index"))?;
            fs::rename(draft, &folder)?;
        }
        Ok(folder.join("index"))
    }
}

/// A path for an index, and for any files that it keeps beside it.
pub struct TempFile {
    pub path: PathBuf,
    _folder: TempDir,
}
