//! Layers: an index read as features, and queried by filter and refine.
//!
//! The index finds candidates by their boxes (`tree`). `refine` settles what the boxes can, and
//! reads geometry for the rest. A layer hides its index's dimension, so only `tree` and the loader
//! are compiled once for each.

mod crs;
mod error;
mod filter;
mod import;
mod join;
mod nearest;
mod parallel;
mod records;
mod refine;
mod search;
mod tree;

use std::collections::HashSet;
use std::fmt;
use std::ops::ControlFlow;

use rectory::{Snapshot, Visits};

pub use error::LayerError;
use error::Result;
pub use filter::Filter;
pub use import::{Import, ImportReport};
pub use nearest::{Near, Neighbor};
use records::Records;
pub use records::StoredFeature;
pub use search::Region;
use tree::{BoxQuery, Tree};

use crate::record::decode_metadata;
use crate::{Bounds, Field, FieldType, Metadata};

/// An entry of a layer, as a query finds it. [`Layer::get`] has the rest.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// The feature's id.
    pub id: u64,
    /// Its box.
    pub bounds: Bounds,
}

/// A snapshot of an index, read as features.
///
/// Where the records hold geometry, answers are exact, with the OGC's meanings. Any other index is
/// a layer too, in any dimension: its answers are by box, and another application's records show
/// as one text field called `record`.
pub struct Layer {
    tree: Box<dyn Tree>,
    metadata: Metadata,
    bounds: Option<Bounds>,
    records: Records,
}

impl Layer {
    /// Reads `snapshot` as a layer.
    pub fn new<const D: usize>(snapshot: Snapshot<D>) -> Result<Self> {
        let own = decode_metadata(&snapshot.metadata()?).map_err(LayerError::Metadata)?;
        let records = Records::new(own.is_none(), own.as_ref().map_or(0, |own| own.fields.len()));
        let mut metadata = own.unwrap_or_default();
        if records.are_foreign() && snapshot.settings().records {
            metadata.fields.push(Field::new("record", FieldType::Text));
        }
        metadata.shapes &= D == 2 && snapshot.settings().records;
        metadata.lonlat &= D >= 2;
        let bounds = snapshot.bounds()?.map(Bounds::from);
        Ok(Layer { tree: Box::new(snapshot), metadata, bounds, records })
    }

    /// The fields and the coordinate reference system.
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// The number of axes.
    pub fn dimension(&self) -> usize {
        self.tree.dimension()
    }

    /// The box around all features, unless there are none.
    pub fn bounds(&self) -> Option<Bounds> {
        self.bounds
    }

    /// Starts counting, from zero, the pages that queries visit.
    pub fn count_visits(&mut self) {
        self.tree.count_visits();
    }

    /// The pages visited since [`count_visits`](Self::count_visits).
    pub fn visits(&self) -> Visits {
        self.tree.visits()
    }

    /// The feature with this id. Fails on an index without records.
    pub fn get(&self, id: u64) -> Result<Option<StoredFeature>> {
        self.records.get(&*self.tree, id)
    }

    /// The entries with these ids, sorted by id. Without records, that takes a scan of the index,
    /// and an id may have several entries.
    pub fn find(&self, ids: &[u64]) -> Result<Vec<Hit>> {
        let wanted: HashSet<u64> = ids.iter().copied().collect();
        let mut hits = Vec::new();
        if self.tree.settings().records {
            for id in wanted {
                hits.extend(self.get(id)?.map(|feature| feature.hit()));
            }
        } else {
            let _ = self.tree.search(BoxQuery::All, &mut |hit| {
                hits.extend(wanted.contains(&hit.id).then_some(hit));
                Ok(ControlFlow::Continue(()))
            })?;
        }
        hits.sort_by_key(|hit| hit.id);
        Ok(hits)
    }

    /// The feature behind a hit, unless the index has no records.
    pub fn feature(&self, hit: &Hit) -> Result<Option<StoredFeature>> {
        if !self.tree.settings().records {
            return Ok(None);
        }
        self.get(hit.id)?.ok_or(LayerError::MissingRecord { id: hit.id }).map(Some)
    }

    fn expect_dimension(&self, found: usize) -> Result<()> {
        let expected = self.dimension();
        if found == expected { Ok(()) } else { Err(LayerError::Dimension { expected, found }) }
    }
}

impl fmt::Debug for Layer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Layer")
            .field("metadata", &self.metadata)
            .field("bounds", &self.bounds)
            .finish_non_exhaustive()
    }
}
