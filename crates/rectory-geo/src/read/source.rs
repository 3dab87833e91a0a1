//! What the formats have in common: the way they hand over rows, and the limits they keep to.

use std::io::Read;

use super::InputFormat;
use super::error::Result;
use crate::{Feature, Metadata, Place, printable};

/// The longest row of a table or feature of GeoJSON: room for about four million vertices.
pub(super) const MAX_ROW_BYTES: usize = 128 << 20;

/// The most columns or distinct properties: five times what a `.dbf` can hold.
pub(super) const MAX_FIELDS: usize = 10_000;

/// How much of a text input is looked at before its layout and types are settled.
pub(super) const SAMPLE_BYTES: usize = 1 << 20;

pub(super) type Stream = Box<dyn Read + Send>;

/// The row of a box, and the boxes from there on, each `[min_x, min_y, max_x, max_y]`.
pub(super) type BoxRun<'a> = (u64, &'a [[f64; 4]]);

/// An open input of one format.
pub(super) trait Source: Send {
    fn format(&self) -> InputFormat;

    /// The next feature. A bad row must have been consumed by the time it is reported.
    fn next(&mut self, findings: &mut Findings) -> Result<Option<Feature>>;

    /// The bytes read so far, and the total if it is known.
    fn progress(&self) -> (u64, Option<u64>);

    fn next_boxes(&mut self) -> Result<Option<BoxRun<'_>>> {
        Ok(None)
    }
}

/// What a source has learnt about its input as a whole.
#[derive(Default)]
pub(super) struct Findings {
    pub(super) metadata: Metadata,
    pub(super) three_d: bool,
    pub(super) points: bool,
    warnings: Vec<String>,
    tallies: Vec<Tally>,
}

/// Something that may happen on any number of rows, and deserves one warning.
struct Tally {
    what: &'static str,
    first: Place,
    others: u64,
}

impl Findings {
    pub(super) fn warn(&mut self, warning: impl AsRef<str>) {
        self.warnings.push(printable(warning.as_ref()).into_owned());
    }

    pub(super) fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(super) fn tally(&mut self, what: &'static str, place: Place) {
        match self.tallies.iter_mut().find(|tally| tally.what == what) {
            Some(tally) => tally.others += 1,
            None => self.tallies.push(Tally { what, first: place, others: 0 }),
        }
    }

    pub(super) fn close_tallies(&mut self) {
        for Tally { what, first, others } in std::mem::take(&mut self.tallies) {
            self.warn(match others {
                0 => format!("{first}: {what}"),
                _ => format!("{first} and {others} more: {what}"),
            });
        }
    }
}
