//! How each row of a table becomes a feature, settled once from a sample of its rows.

use geo::Point;

use super::attributes::{Typing, is_missing};
use super::columns::Geometry;
use super::layout::Layout;
use super::number::{NumberStyle, is_number};
use super::split::Row;
use crate::read::error::{Result, quote};
use crate::read::ids::{self, parse_id};
use crate::read::options::IdChoice;
use crate::read::source::Findings;
use crate::read::{ReadOptions, wkt};
use crate::{Bounds, Feature, Field, Shape, crs, heading};

/// The problem with a row.
type Parsed<T> = std::result::Result<T, String>;

pub(super) struct Plan {
    pub(super) names: Vec<String>,
    pub(super) geometry: Geometry,
    pub(super) numbers: NumberStyle,
    id: Option<usize>,
    /// The column of each field.
    attributes: Vec<usize>,
    typing: Typing,
}

impl Plan {
    pub(super) fn new(
        layout: Layout,
        sample: &[Row],
        options: &ReadOptions,
        findings: &mut Findings,
    ) -> Result<Self> {
        let Layout { delimiter, mut names, mut geometry, id, .. } = layout;
        let column = |at| sample.iter().map(move |row| row.cell(at));
        let needed = geometry.columns().iter().max().map_or(0, |last| last + 1);
        // A delimiter at the end of every line makes no column.
        while names.len() > needed
            && names.last().is_some_and(String::is_empty)
            && column(names.len() - 1).all(|cell| cell.text.is_empty())
        {
            names.pop();
        }
        let coordinates = geometry.columns().iter().flat_map(|&at| column(at));
        let coordinates: Vec<_> = coordinates.map(|cell| cell.text.trim()).collect();
        let others = sample.iter().flat_map(Row::texts);
        let numbers = NumberStyle::detect(&coordinates, others, delimiter, options.decimal_comma)?;
        let mut cells = sample.iter().flat_map(|row| (0..row.len()).map(|at| row.cell(at)));
        let quotes_mark_text = cells.any(|cell| !cell.quoted && is_number(cell.text));
        let typing = Typing { decimal_comma: numbers.decimal_comma, quotes_mark_text };

        // In image coordinates `top` is the low side.
        if let Geometry::Box { columns, .. } = &mut geometry
            && let &[_, bottom, _, top] = &columns[..]
            && names[top].eq_ignore_ascii_case("top")
        {
            let y = |row: &Row, at| numbers.parse(row.cell(at).text).ok();
            if 2 * sample.iter().filter(|row| y(row, top) < y(row, bottom)).count() > sample.len() {
                columns.swap(1, 3);
            }
        }

        let id = match &options.id {
            IdChoice::Guess => id.or_else(|| id_by_heading(&names, sample, findings)),
            choice => ids::id_column(&names, choice)?,
        };
        // The id is shown under the heading `id` anyway, unless that would lose its leading zeros.
        let is_only_id = |at: usize| {
            let has_zeros =
                column(at).any(|cell| matches!(cell.text.as_bytes(), [b'0', b'0'..=b'9', ..]));
            (layout.id == Some(at) || names[at].eq_ignore_ascii_case("id")) && !has_zeros
        };
        let hidden = id.filter(|&at| is_only_id(at));
        let is_field = |at: &usize| !geometry.columns().contains(at) && Some(*at) != hidden;
        let attributes: Vec<_> = (0..names.len()).filter(is_field).collect();
        let reserved = geometry.columns().iter().chain(&hidden).filter_map(|&at| names.get(at));
        let reserved: Vec<_> = reserved.map(String::as_str).collect();
        let field = |&at: &usize| {
            let name = match heading::unescape(&names[at], &reserved) {
                "" => format!("field_{}", at + 1),
                name => name.into(),
            };
            Field::new(name, typing.column_type(column(at)))
        };
        findings.metadata.fields = attributes.iter().map(field).collect();
        findings.points = matches!(geometry, Geometry::Point(_));
        findings.three_d = matches!(geometry.columns().len(), 3 | 6);
        Ok(Self { names, geometry, numbers, id, attributes, typing })
    }

    /// Fills in `feature`, which knows only its position so far.
    pub(super) fn read(
        &self,
        row: &Row,
        feature: &mut Feature,
        findings: &mut Findings,
    ) -> Parsed<()> {
        let is_short = row.len() < self.names.len();
        let lacks_geometry = || self.geometry.columns().iter().any(|&at| at >= row.len());
        if (is_short && lacks_geometry())
            || (row.len() > self.names.len() && row.width() > self.names.len())
        {
            let cells = quote(&row.texts().take(30).collect::<Vec<_>>().join(","));
            return Err(format!(
                "expected {} columns, found {}: {cells}",
                self.names.len(),
                row.len()
            ));
        }
        if !self.geometry.columns().iter().all(|&at| is_missing(row.cell(at).text)) {
            self.read_geometry(row, feature, findings)?;
        }
        if let Some(at) = self.id {
            let text = row.cell(at).text.trim();
            feature.id = Some(parse_id(text).ok_or_else(|| ids::not_an_id(text))?);
        }
        if is_short {
            findings.tally("the row is short, so its last fields are empty", feature.place);
        }
        let fields = self.attributes.iter().zip(&mut findings.metadata.fields);
        feature.attributes =
            fields.map(|(&at, field)| self.typing.value(row.cell(at), &mut field.kind)).collect();
        Ok(())
    }

    fn read_geometry(
        &self,
        row: &Row,
        feature: &mut Feature,
        findings: &mut Findings,
    ) -> Parsed<()> {
        let in_column =
            |at: usize, problem| format!("in column {}, {problem}", quote(&self.names[at]));
        if let Geometry::Wkt(at) = self.geometry {
            let text = row.cell(at).text;
            let wkt = wkt::parse(text)
                .map_err(|error| in_column(at, format!("{error} {}", quote(text))))?;
            wkt.changes.report(feature.place, findings);
            if let Some(name) = wkt.srid.filter(|&srid| srid > 0).map(|srid| format!("EPSG:{srid}"))
            {
                let crs = findings.metadata.crs.get_or_insert_with(|| name.clone());
                if *crs != name {
                    return Err(in_column(
                        at,
                        format!("{name} differs from the earlier rows' {crs}"),
                    ));
                }
                findings.metadata.lonlat = crs::is_geographic(&name);
            }
            feature.bounds = wkt.shape.bounds();
            feature.shape = feature.bounds.and(Some(wkt.shape));
            return Ok(());
        }
        let columns = self.geometry.columns();
        let numbers = &mut [0.0; 6][..columns.len()];
        for (number, &at) in numbers.iter_mut().zip(columns) {
            *number = self.numbers.parse(row.cell(at).text.trim()).map_err(|p| in_column(at, p))?;
        }
        let Geometry::Box { either_order, .. } = self.geometry else {
            feature.bounds = Bounds::new(numbers, numbers);
            if let [x, y] = *numbers {
                feature.shape = Some(Shape::from(geo::Geometry::Point(Point::new(x, y))));
            }
            return Ok(());
        };
        let (low, high) = numbers.split_at_mut(columns.len() / 2);
        for axis in 0..low.len() {
            if low[axis] > high[axis] && either_order {
                std::mem::swap(&mut low[axis], &mut high[axis]);
            } else if low[axis] > high[axis] {
                let side = |at: usize| format!("{} {}", self.names[at], quote(row.cell(at).text));
                let (low, high) = (side(columns[axis]), side(columns[axis + low.len()]));
                return Err(format!("the box is inverted: {low} is greater than {high}"));
            }
        }
        feature.bounds = Bounds::new(low, high);
        Ok(())
    }
}

/// A column called `id` or `fid` that holds whole numbers. A few other values in it are taken for
/// mistakes, and reported as bad rows, rather than have every feature silently renumbered.
fn id_by_heading(names: &[String], sample: &[Row], findings: &mut Findings) -> Option<usize> {
    ["id", "fid"].into_iter().find_map(|wanted| {
        let at = names.iter().position(|name| name.eq_ignore_ascii_case(wanted))?;
        let whole =
            sample.iter().filter(|row| parse_id(row.cell(at).text.trim()).is_some()).count();
        let others = sample.len() - whole;
        let holds_ids = others == 0 || (others < whole && others <= 1 + sample.len() / 20);
        if !holds_ids && whole > 0 {
            let name = quote(&names[at]);
            findings
                .warn(format!("not all of column {name} is whole numbers, so it is not the id"));
        }
        holds_ids.then_some(at)
    })
}
