//! A row as a sequence of cells, the same for every format that has columns.

use std::borrow::Cow;
use std::collections::HashSet;

use super::{GeometryColumns, Row, WriteOptions, geometry};
use crate::{FieldType, Value, heading};

pub(super) enum Cell<'a> {
    Null,
    /// A number or a boolean, which needs no quoting or escaping in any format.
    Plain(&'a str),
    Text(&'a str),
    Json(&'a str),
}

/// The headings of the extra columns and the fields. A repeated one gets a number, as in `name_2`,
/// since whoever reads by name would see only one of the two.
pub(super) fn value_names(options: &WriteOptions) -> impl Iterator<Item = String> {
    let mut taken: HashSet<String> = options.renamed_id().map(Into::into).into_iter().collect();
    let fields = options.metadata.fields.iter().map(|field| &field.name);
    options.extra.iter().chain(fields).map(move |name| {
        let (mut unique, mut number) = (name.clone(), 1);
        while !taken.insert(unique.clone()) {
            number += 1;
            unique = format!("{name}_{number}");
        }
        unique
    })
}

/// The headings of all columns, no two the same.
pub(super) fn headings(options: &WriteOptions) -> impl Iterator<Item = String> {
    let geometry: &[_] = match options.geometry {
        GeometryColumns::None => &[],
        GeometryColumns::Wkt => &["WKT"],
        GeometryColumns::Box2 => &["minx", "miny", "maxx", "maxy"],
        GeometryColumns::Box3 => &["minx", "miny", "minz", "maxx", "maxy", "maxz"],
    };
    let mut reserved = geometry.to_vec();
    reserved.extend(options.renamed_id().is_none().then_some("id"));
    [options.id_name.clone()]
        .into_iter()
        .chain(value_names(options).map(move |name| heading::escape(name, &reserved)))
        .chain(geometry.iter().map(|&name| name.into()))
}

/// Visits a cell for each of [`value_names`].
pub(super) fn values(row: &Row<'_>, options: &WriteOptions, mut visit: impl FnMut(Cell<'_>)) {
    let extra = (0..options.extra.len()).map(|at| (row.extra.get(at), false));
    let fields = options.metadata.fields.iter().enumerate();
    let fields = fields.map(|(at, field)| (row.attributes.get(at), field.kind == FieldType::Text));
    for (value, is_text) in extra.chain(fields) {
        let mut plain =
            |text: &str| visit(if is_text { Cell::Text(text) } else { Cell::Plain(text) });
        match value {
            Some(Value::Boolean(value)) => plain(if *value { "true" } else { "false" }),
            Some(Value::Integer(value)) => plain(itoa::Buffer::new().format(*value)),
            Some(Value::Real(value)) if value.is_finite() => {
                plain(ryu::Buffer::new().format(*value))
            }
            Some(Value::Text(text)) => visit(Cell::Text(text)),
            Some(Value::Json(json)) => visit(Cell::Json(json)),
            None | Some(Value::Null | Value::Real(_)) => visit(Cell::Null),
        }
    }
}

/// Visits a cell for each of [`headings`].
pub(super) fn all(row: &Row<'_>, options: &WriteOptions, mut visit: impl FnMut(Cell<'_>)) {
    visit(Cell::Plain(itoa::Buffer::new().format(row.id)));
    values(row, options, &mut visit);
    let axes = match options.geometry {
        GeometryColumns::None => return,
        GeometryColumns::Wkt => {
            let wkt = geometry::of(row).as_deref().map(geometry::wkt);
            return visit(wkt.as_deref().map_or(Cell::Null, Cell::Text));
        }
        GeometryColumns::Box2 => 2,
        GeometryColumns::Box3 => 3,
    };
    let bounds = row.bounds.or_else(|| row.shape?.bounds());
    let corners = bounds.as_ref().map_or([&[][..]; 2], |bounds| [bounds.low(), bounds.high()]);
    for number in corners.iter().flat_map(|corner| (0..axes).map(|axis| corner.get(axis))) {
        let mut buffer = ryu::Buffer::new();
        visit(number.map_or(Cell::Null, |&n| Cell::Plain(geometry::number(n, &mut buffer))));
    }
}

impl<'a> Cell<'a> {
    /// The cell as a terminal may show it.
    pub(super) fn printable(&self) -> Cow<'a, str> {
        match *self {
            Self::Null => "".into(),
            Self::Plain(text) => text.into(),
            Self::Text(text) | Self::Json(text) => crate::printable(text),
        }
    }
}
