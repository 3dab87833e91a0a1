//! ESRI shapefiles. Shape number *n* always goes with `.dbf` row *n*, whatever is null, deleted or
//! damaged before it.

mod dbf;
mod dbf_text;
mod dbf_value;
mod part;
mod records;
mod rings;
mod shape;

use dbf::Dbf;
pub(super) use part::Part;
use records::Records;

use super::error::{ReadError, Result};
use super::source::{Findings, Source};
use super::{InputFormat, ReadOptions, ids};
use crate::{Feature, Place, Shape, crs};

/// The first bytes of a `.shp` and of a `.shx`.
pub(super) const MAGIC: [u8; 4] = 9994_u32.to_be_bytes();

struct Shapefile {
    records: Records,
    dbf: Option<Dbf>,
    id_field: Option<usize>,
    row: u64,
}

/// Opens a `.shp`, with the other parts that `sibling` finds by their extension.
pub(super) fn open(
    shp: Part,
    mut sibling: impl FnMut(&str) -> Result<Option<Part>>,
    options: &ReadOptions,
    findings: &mut Findings,
) -> Result<Box<dyn Source>> {
    let mut records = Records::open(shp)?;
    let mut text = |extension| -> Result<_> {
        let text = sibling(extension)?.map(|mut part| part.text()).transpose()?;
        Ok(text.filter(|text| !text.is_empty()))
    };
    let (prj, cpg) = (text("prj")?, text("cpg")?);
    findings.metadata.lonlat = prj.as_deref().is_some_and(crs::is_geographic);
    findings.metadata.crs = prj;
    findings.points = shape::is_point(records.shape_type());

    let dbf = sibling("dbf")?.filter(|part| part.length() > 0);
    let dbf = dbf.map(|part| Dbf::open(part, cpg.as_deref(), options, findings)).transpose()?;
    if dbf.is_none() {
        findings.warn("there is no .dbf, so the features have no attributes");
    }
    records.use_index(sibling("shx")?, dbf.as_ref().map(Dbf::rows), findings)?;

    let names: Vec<_> = findings.metadata.fields.iter().map(|field| &field.name).collect();
    let id_field = ids::id_column(&names, &options.id)?;
    Ok(Box::new(Shapefile { records, dbf, id_field, row: 0 }))
}

impl Shapefile {
    /// The feature of the next record: `None` at the end, `Some(None)` if it is deleted.
    fn read(&mut self, findings: &mut Findings) -> Result<Option<Option<Feature>>> {
        let row = self.row;
        let place = Place::Record(row);
        let bad = |problem| ReadError::bad_row(place, problem);
        let Some(record) = self.records.next(row, findings)? else {
            if let Some(rows) = self.dbf.as_ref().map(Dbf::rows).filter(|&rows| rows > row) {
                findings.warn(format!("the .dbf has {rows} rows for only {row} shapes"));
            }
            return Ok(None);
        };
        self.row += 1;
        let shape = record.and_then(shape::parse);
        let attributes = match &mut self.dbf {
            None => Vec::new(),
            Some(dbf) if row >= dbf.rows() => {
                let (rows, shapes) = (dbf.rows(), self.records.count()?);
                return Err(bad(format!("the .dbf has only {rows} rows for {shapes} shapes")));
            }
            Some(dbf) => match dbf.read(row, findings)? {
                Some(attributes) => attributes,
                None => return Ok(Some(None)),
            },
        };
        let (shape, changes) = shape.map_err(bad)?;
        changes.report(place, findings);
        let id = self.id_field.map(|at| ids::id_from(&attributes[at])).transpose().map_err(bad)?;
        let bounds = shape.as_ref().and_then(Shape::bounds);
        if findings.points && bounds.is_some_and(|bounds| bounds.low() != bounds.high()) {
            return Err(bad("the shape is not a point, in a file of points".into()));
        }
        Ok(Some(Some(Feature { id, row, place, bounds, shape: bounds.and(shape), attributes })))
    }
}

impl Source for Shapefile {
    fn format(&self) -> InputFormat {
        InputFormat::Shapefile
    }

    fn next(&mut self, findings: &mut Findings) -> Result<Option<Feature>> {
        while let Some(feature) = self.read(findings)? {
            if feature.is_some() {
                return Ok(feature);
            }
            findings.tally("left out, as the .dbf marks it deleted", Place::Record(self.row - 1));
        }
        Ok(None)
    }

    fn progress(&self) -> (u64, Option<u64>) {
        let (shp_done, shp_total) = self.records.progress();
        let (dbf_done, dbf_total) = self.dbf.as_ref().map_or((0, 0), |dbf| dbf.progress(self.row));
        (shp_done + dbf_done, Some(shp_total + dbf_total))
    }
}
