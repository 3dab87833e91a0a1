//! Loading a reader's features into a write transaction.
//!
//! Every row ends up in exactly one of the report's counts. The transaction is the caller's, so an
//! import that fails leaves nothing behind.

use std::ops::ControlFlow;
use std::{array, fmt};

use rectory::{LoadOptions, Rect, WriteTransaction};

use super::{LayerError, Result};
use crate::record::{decode_metadata, encode, encode_metadata};
use crate::{Feature, InputFormat, Metadata, Place, Reader, Value, crs};

/// How many skipped rows a report describes.
const EXAMPLES: usize = 5;
/// Rows between two reports of progress.
const PROGRESS_EVERY: u64 = 1024;

type OnProgress<'a> = dyn FnMut(u64, Option<u64>) -> ControlFlow<()> + Send + 'a;

/// Loads features into a new index, or appends them to a layer.
///
/// A feature without an id of its own is numbered by its row, counting on from the highest id that
/// the index has used. Fields are matched by name, and new ones are added to the layer.
pub struct Import<'a> {
    reader: Reader,
    load: LoadOptions<'a>,
    by_insert: bool,
    skip_bad: bool,
    lonlat: bool,
    progress: Box<OnProgress<'a>>,
}

/// What became of an input's rows.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct ImportReport {
    /// Features now in the index.
    pub loaded: u64,
    /// Features left out for having no geometry.
    pub without_geometry: u64,
    /// Bad rows left out.
    pub skipped: u64,
    /// What was wrong with the first few of those.
    pub first_skipped: Vec<LayerError>,
    /// What was guessed, or looks wrong: each one line, safe for a terminal.
    pub warnings: Vec<String>,
}

impl<'a> Import<'a> {
    /// A bulk load of everything in `reader`, which stops at the first bad row.
    pub fn new(reader: Reader) -> Self {
        let (load, progress) = (LoadOptions::new(), Box::new(|_, _| ControlFlow::Continue(())));
        Import { reader, load, by_insert: false, skip_bad: false, lonlat: false, progress }
    }

    /// The bulk load's fill, memory, temporary folder and progress.
    #[must_use]
    pub fn load_options(self, load: LoadOptions<'a>) -> Self {
        Self { load, ..self }
    }

    /// Inserts the features one by one instead, in the input's order.
    #[must_use]
    pub fn by_insert(self, by_insert: bool) -> Self {
        Self { by_insert, ..self }
    }

    /// Counts bad rows and goes on.
    #[must_use]
    pub fn skip_bad(self, skip_bad: bool) -> Self {
        Self { skip_bad, ..self }
    }

    /// Declares that x and y are longitude and latitude, though the input does not say so.
    #[must_use]
    pub fn lonlat(self, lonlat: bool) -> Self {
        Self { lonlat, ..self }
    }

    /// Calls `report` now and then with the bytes read, and their total if it is known. If it
    /// breaks, the import fails with [`rectory::Error::Cancelled`]. The stages of a bulk load that
    /// follow the reading report to its [`LoadOptions`].
    #[must_use]
    pub fn progress(
        self,
        report: impl FnMut(u64, Option<u64>) -> ControlFlow<()> + Send + 'a,
    ) -> Self {
        Self { progress: Box::new(report), ..self }
    }

    /// Reads the input to its end into `tx`, and stores the layer's metadata. After an error, drop
    /// the transaction.
    pub fn run<const D: usize>(self, tx: &mut WriteTransaction<D>) -> Result<ImportReport> {
        let Import { reader, load, by_insert, skip_bad, lonlat, mut progress } = self;
        if reader.dimension() != D {
            return Err(LayerError::Dimension { expected: D, found: reader.dimension() });
        }
        let (stored, records) = (tx.metadata()?, tx.settings().records);
        let before = decode_metadata(&stored).map_err(LayerError::Metadata)?;
        let is_foreign = before.is_none() && (!stored.is_empty() || records && !tx.is_empty());
        if is_foreign && records {
            return Err(LayerError::Foreign);
        }
        let mut rows = Rows {
            reader,
            layer: before.unwrap_or_default(),
            columns: Vec::new(),
            first_id: tx.highest_id().map_or(Some(0), |highest| highest.checked_add(1)),
            records,
            skip_bad,
            record: Vec::new(),
            report: ImportReport::default(),
        };
        if by_insert {
            rows.copy(&mut *progress, |id, rect, record| tx.insert(id, rect, record))?;
        } else {
            let mut loader = tx.loader(load)?;
            rows.copy(&mut *progress, |id, rect, record| loader.push(id, rect, record))?;
            loader.finish()?;
        }
        let (mut layer, report) = rows.finish();
        layer.lonlat |= lonlat;
        if !is_foreign && (records || layer != Metadata::default()) {
            tx.set_metadata(&encode_metadata(&layer))?;
        }
        Ok(report)
    }
}

impl fmt::Debug for Import<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Import").field("reader", &self.reader).finish_non_exhaustive()
    }
}

/// An import under way.
struct Rows {
    reader: Reader,
    layer: Metadata,
    /// For each field of the input, its position in the layer.
    columns: Vec<usize>,
    /// The id of row 0, unless the index has used the last one.
    first_id: Option<u64>,
    records: bool,
    skip_bad: bool,
    record: Vec<u8>,
    report: ImportReport,
}

impl Rows {
    fn copy<const D: usize>(
        &mut self,
        progress: &mut OnProgress,
        mut add: impl FnMut(u64, Rect<D>, &[u8]) -> rectory::Result<()>,
    ) -> Result<()> {
        let mut add = |id, low: &[f64], high: &[f64], record: &[u8], place| {
            let rect = Rect::new(array::from_fn(|i| low[i]), array::from_fn(|i| high[i]));
            let added = rect.map_err(Into::into).and_then(|rect| add(id, rect, record));
            added.map_err(|cause| blame(cause, place))
        };
        let mut show_progress = |reader: &Reader| {
            let (done, total) = reader.progress();
            match progress(done, total) {
                ControlFlow::Continue(()) => Ok(()),
                ControlFlow::Break(()) => Err(rectory::Error::Cancelled),
            }
        };
        while self.reader.format() == InputFormat::Mbr
            && let Some(run) = self.reader.next_boxes()
        {
            match run {
                Err(error) => self.report.tally(Err(error.into()), self.skip_bad)?,
                Ok((first, boxes)) => {
                    for (row, corners) in (first..).zip(boxes) {
                        let (id, (low, high)) = (number(self.first_id, row)?, corners.split_at(2));
                        self.report
                            .tally(add(id, low, high, &[], Place::Record(row)), self.skip_bad)?;
                    }
                }
            }
            show_progress(&self.reader)?;
        }
        while let Some(feature) = self.reader.next() {
            let ImportReport { loaded, without_geometry, skipped, .. } = self.report;
            if (loaded + without_geometry + skipped).is_multiple_of(PROGRESS_EVERY) {
                show_progress(&self.reader)?;
            }
            let outcome = match feature {
                Err(error) => Err(error.into()),
                Ok(Feature { bounds: None, .. }) => {
                    self.report.without_geometry += 1;
                    continue;
                }
                Ok(mut feature @ Feature { bounds: Some(bounds), .. }) => {
                    let id = feature.id.map_or_else(|| number(self.first_id, feature.row), Ok)?;
                    self.encode(&mut feature);
                    add(id, bounds.low(), bounds.high(), &self.record, feature.place)
                }
            };
            self.report.tally(outcome, self.skip_bad)?;
        }
        Ok(())
    }

    fn encode(&mut self, feature: &mut Feature) {
        if !self.records {
            return;
        }
        self.match_fields();
        let values = &mut feature.attributes;
        if self.columns.iter().take(values.len()).enumerate().any(|(from, &to)| from != to) {
            let mut moved = vec![Value::Null; self.layer.fields.len()];
            values.drain(..).zip(&self.columns).for_each(|(value, &to)| moved[to] = value);
            *values = moved;
        }
        self.layer.shapes |= feature.shape.is_some();
        encode(feature.shape.as_ref(), values, &mut self.record);
    }

    /// Finds or makes a place in the layer for each field that the input has added.
    fn match_fields(&mut self) {
        for field in &self.reader.metadata().fields[self.columns.len()..] {
            // While the layer's fields are all the input's own, there is none to match.
            let has_spare = self.layer.fields.len() > self.columns.len();
            let known = has_spare.then(|| self.layer.field(&field.name)).flatten();
            self.columns.push(known.filter(|at| !self.columns.contains(at)).unwrap_or_else(|| {
                self.layer.fields.push(field.clone());
                self.layer.fields.len() - 1
            }));
        }
    }

    /// The reader's types and CRS are final only now.
    fn finish(mut self) -> (Metadata, ImportReport) {
        if self.records {
            self.match_fields();
        }
        let (input, layer) = (self.reader.metadata(), &mut self.layer);
        for (field, &at) in input.fields.iter().zip(&self.columns) {
            layer.fields[at].kind = layer.fields[at].kind.union(field.kind);
        }
        self.report.warnings = self.reader.warnings().to_vec();
        if crs::differ(layer, input) {
            let warning =
                "its coordinate reference system is not the index's; nothing was reprojected";
            self.report.warnings.push(warning.into());
        } else {
            layer.crs = layer.crs.take().or_else(|| input.crs.clone());
            layer.lonlat |= input.lonlat;
        }
        (self.layer, self.report)
    }
}

impl ImportReport {
    #[inline]
    fn tally(&mut self, outcome: Result<()>, skip_bad: bool) -> Result<()> {
        match outcome {
            Ok(()) => self.loaded += 1,
            Err(error) if skip_bad && error.is_bad_row() => {
                self.skipped += 1;
                self.first_skipped.extend((self.first_skipped.len() < EXAMPLES).then_some(error));
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }
}

#[inline]
fn number(first_id: Option<u64>, row: u64) -> Result<u64> {
    match first_id.and_then(|first| first.checked_add(row)) {
        Some(id) => Ok(id),
        None => Err(LayerError::IdsExhausted),
    }
}

/// Tells a row that the index refused from a failure of the index.
fn blame(cause: rectory::Error, place: Place) -> LayerError {
    use rectory::Error::{DuplicateId, InvalidRect, NotAPoint};
    match cause {
        InvalidRect(_) | NotAPoint | DuplicateId { .. } => LayerError::Refused { place, cause },
        other => other.into(),
    }
}
