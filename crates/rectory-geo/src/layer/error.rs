//! What can go wrong with a layer. Messages leave the names of files to the caller.

use crate::{Place, ReadError, RecordError, printable};

/// A failure to load or query a layer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LayerError {
    /// The index failed.
    #[error(transparent)]
    Index(#[from] rectory::Error),
    /// The input failed.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// The index refused a row of the input.
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    Refused {
        /// Where the row is.
        place: Place,
        /// Why, such as a repeated id.
        cause: rectory::Error,
    },
    /// Numbering on from the index's highest id ran out of numbers.
    #[error("no ids are left above the index's highest")]
    IdsExhausted,
    /// Features cannot join records that another application wrote.
    #[error("the index holds another application's records or metadata, not features")]
    Foreign,
    /// The layer's description cannot be read.
    #[error("the layer's metadata: {0}")]
    Metadata(RecordError),
    /// A feature's record cannot be read.
    #[error("record {id}: {cause}")]
    #[non_exhaustive]
    Record {
        /// The feature's id.
        id: u64,
        /// What is wrong with it.
        cause: RecordError,
    },
    /// The tree has an entry that the heap does not.
    #[error("the entry with id {id} has no record")]
    #[non_exhaustive]
    MissingRecord {
        /// The entry's id.
        id: u64,
    },
    /// A window, geometry, input or second layer has another number of axes than the layer.
    #[error("the index has {expected} dimensions, not {found}")]
    #[non_exhaustive]
    Dimension {
        /// The layer's.
        expected: usize,
        /// The other's.
        found: usize,
    },
    /// A window is inverted, or not a number, on some axis.
    #[error("the window runs from {low} to {high} on axis {}", .axis + 1)]
    #[non_exhaustive]
    Window {
        /// The axis, from 0.
        axis: usize,
        /// The low end given.
        low: f64,
        /// The high end given.
        high: f64,
    },
    /// A region's geometry has a coordinate that is infinite or not a number.
    #[error("the geometry has a coordinate that is not a finite number")]
    NotFinite,
    /// No field has this name.
    #[error("there is no field called \"{}\"", printable(.name))]
    #[non_exhaustive]
    UnknownField {
        /// The name asked for.
        name: String,
    },
    /// Great-circle distance was asked of coordinates that are not longitude and latitude.
    #[error("great-circle distance needs two coordinates, longitude and latitude, in degrees")]
    NotLonLat,
    /// [Unique](super::Filter::unique) pairs were asked of two different layers.
    #[error("unique pairs need the same layer on both sides of the join")]
    NotSelfJoin,
}

impl LayerError {
    /// Whether one row of an input is at fault, so that [`Import::skip_bad`] would go on.
    ///
    /// [`Import::skip_bad`]: super::Import::skip_bad
    pub fn is_bad_row(&self) -> bool {
        match self {
            Self::Read(error) => error.is_bad_row(),
            other => matches!(other, Self::Refused { .. }),
        }
    }
}

pub(super) type Result<T> = std::result::Result<T, LayerError>;
