//! An index file of any dimension. This is all of the command's code that is compiled for each.

use std::array;
use std::path::Path;

use rectory::{
    Error, Finding, Index, LoadOptions, OpenOptions, Rect, Settings, Statistics, StorageError,
    WriteTransaction,
};
use rectory_geo::{Bounds, Hit, Layer, LayerError};

use crate::failure::{About, Failure, Result};
use crate::say;

type Outcome<T> = std::result::Result<T, LayerError>;

/// A node of the tree, as a picture needs it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Node {
    /// Leaves are at level 0.
    pub(crate) level: usize,
    pub(crate) bounds: Bounds,
    pub(crate) entries: u64,
}

pub(crate) trait AnyIndex {
    /// The index as it is now.
    fn layer(&self) -> Outcome<Layer>;
    fn statistics(&self) -> Outcome<(Settings, Statistics)>;
    fn check(&self) -> Outcome<Vec<Finding>>;
    /// Goes below the nodes for which `visit` says so.
    fn visit_nodes(&self, visit: &mut dyn FnMut(Node) -> bool) -> Outcome<()>;
    /// Deletes the entries that `choose` picks while no other writer can, in one transaction.
    fn delete(&self, path: &Path, choose: &dyn Fn(&Layer) -> Result<Vec<Hit>>) -> Result<usize>;
    fn compact(&self, options: LoadOptions) -> Outcome<()>;
}

pub(crate) fn open_to_read(path: &Path) -> Result<Box<dyn AnyIndex>> {
    // SAFETY: the map is sound unless another program truncates or overwrites the file in place,
    // which Rectory's own writers never do to a page that a reader can reach. The manual says so.
    #[allow(unsafe_code)]
    let options = unsafe { OpenOptions::new().read_only(true).mapped(true) };
    open(path, &options)
}

/// Refuses `-`, which everywhere else is a stream.
pub(crate) fn expect_file(path: &Path) -> Result<()> {
    if path == "-" {
        return Err(Failure::usage("an index cannot be standard input or output; name a file"));
    }
    Ok(())
}

pub(crate) fn open(path: &Path, options: &OpenOptions) -> Result<Box<dyn AnyIndex>> {
    expect_file(path)?;
    Ok(match rectory::dimension_of(path).about(path)? {
        1 => Box::new(open_as::<1>(path, options)?),
        2 => Box::new(open_as::<2>(path, options)?),
        3 => Box::new(open_as::<3>(path, options)?),
        4 => Box::new(open_as::<4>(path, options)?),
        5 => Box::new(open_as::<5>(path, options)?),
        6 => Box::new(open_as::<6>(path, options)?),
        7 => Box::new(open_as::<7>(path, options)?),
        _ => Box::new(open_as::<8>(path, options)?),
    })
}

pub(crate) fn open_as<const D: usize>(path: &Path, options: &OpenOptions) -> Result<Index<D>> {
    let index = options.open(path).about(path)?;
    if index.has_damaged_header() {
        say::warning(&format!(
            "{}: one copy of the header is damaged, so the other is in use; the last commit may be missing",
            path.display()
        ));
    }
    Ok(index)
}

/// Starts to write, and says so if that means waiting.
pub(crate) fn write<const D: usize>(index: &Index<D>, path: &Path) -> Result<WriteTransaction<D>> {
    match index.try_write() {
        Err(Error::Storage(StorageError::Busy)) => {
            say::note(&format!("Waiting for another writer to finish with {}", path.display()));
            index.write().about(path)
        }
        other => other.about(path),
    }
}

impl<const D: usize> AnyIndex for Index<D> {
    fn layer(&self) -> Outcome<Layer> {
        Layer::new(self.read()?)
    }

    fn statistics(&self) -> Outcome<(Settings, Statistics)> {
        let snapshot = self.read()?;
        Ok((snapshot.settings(), snapshot.statistics()?))
    }

    fn check(&self) -> Outcome<Vec<Finding>> {
        Ok(self.read()?.check()?)
    }

    fn visit_nodes(&self, visit: &mut dyn FnMut(Node) -> bool) -> Outcome<()> {
        Ok(self.read()?.visit_nodes(|node| {
            visit(Node {
                level: node.level,
                bounds: node.rect.into(),
                entries: node.entries as u64,
            })
        })?)
    }

    fn delete(&self, path: &Path, choose: &dyn Fn(&Layer) -> Result<Vec<Hit>>) -> Result<usize> {
        let mut tx = write(self, path)?;
        let hits = choose(&self.layer().about(path)?)?;
        for Hit { id, bounds, .. } in &hits {
            let corner = |numbers: &[f64]| array::from_fn(|axis| numbers[axis]);
            let rect = Rect::new(corner(bounds.low()), corner(bounds.high())).map_err(Error::from);
            if !rect.and_then(|rect| tx.remove_entry(*id, rect)).about(path)? {
                let problem = format!("id {id} is not where it should be; run `rectory check`");
                return Err(Failure::in_file(path, problem));
            }
        }
        tx.commit().about(path)?;
        Ok(hits.len())
    }

    fn compact(&self, options: LoadOptions) -> Outcome<()> {
        Ok(self.compact(options)?)
    }
}
