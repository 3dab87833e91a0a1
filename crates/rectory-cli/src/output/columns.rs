//! Which columns a table, CSV or GeoJSON has, and how a result fills them.
//!
//! A record is read only if a column needs it.

use std::io::Write;
use std::mem;

use rectory_geo::{
    Field, FieldType, GeometryColumns, Hit, OutputFormat, Row, Shape, StoredFeature, Value,
    WriteOptions, Writer,
};

use super::{Beside, Layout, Shared, Source, distance_value};
use crate::args::OutputArgs;
use crate::failure::{About, Failure, Result};
use crate::say;

/// An attribute of the left layer (side 0) or of the right one.
#[derive(Debug, Clone)]
struct Column {
    side: usize,
    position: usize,
    /// The field's own name, which the heading adds to if both layers have it.
    name: String,
    heading: Field,
}

pub(super) struct Columns<'a> {
    sources: Vec<&'a Source<'a>>,
    columns: Vec<Column>,
    shared: Shared,
    has_geometry: bool,
    /// Whether the box follows the attributes, because no geometry has its dimension.
    has_corners: bool,
}

impl<'a> Columns<'a> {
    pub(super) fn new(
        source: &'a Source,
        layout: Layout<'a>,
        args: &OutputArgs,
        format: OutputFormat,
    ) -> Result<(Self, WriteOptions)> {
        let (metadata, axes) = (source.layer.metadata(), source.layer.dimension());
        let options = WriteOptions::new(format, metadata);
        let (options, sources, shared) = match layout {
            Layout::Features => (options, vec![source], Shared::Nothing),
            Layout::Windows => (options.extra(["window"]), vec![source], Shared::Nothing),
            Layout::Neighbors => (options.extra(["distance"]), vec![source], Shared::Nothing),
            Layout::Pairs(right, shared) => {
                (options.id_name("a_id").extra(["b_id"]), vec![source, right], shared)
            }
        };
        let (columns, named_geometry) = choose(&sources, args.fields.as_deref())?;

        let is_json = matches!(format, OutputFormat::GeoJson | OutputFormat::GeoJsonLines);
        let asked = args.wkt || named_geometry || shared != Shared::Nothing;
        // Where a box is all that an entry has, it is what there is to show.
        let shows_box = !metadata.shapes && sources.len() == 1 && args.fields.is_none();
        let geometry = match axes {
            2 if asked => GeometryColumns::Wkt,
            2 if shows_box => GeometryColumns::Box2,
            3 if asked || shows_box => GeometryColumns::Box3,
            _ => GeometryColumns::None,
        };
        let has_geometry = is_json || geometry != GeometryColumns::None;
        let has_corners = !(2..=3).contains(&axes) && (asked || shows_box || is_json);

        let mut fields: Vec<Field> = columns.iter().map(|column| column.heading.clone()).collect();
        if has_corners {
            let corner = |end| {
                (1..=axes).map(move |axis| Field::new(format!("{end}{axis}"), FieldType::Real))
            };
            fields.extend(corner("min").chain(corner("max")));
        }
        let options = options.fields(fields).geometry(geometry);
        Ok((Columns { sources, columns, shared, has_geometry, has_corners }, options))
    }

    pub(super) fn write(
        &self,
        hit: Hit,
        beside: Beside,
        writer: &mut Writer<impl Write>,
    ) -> Result<()> {
        let (extra, partner) = match beside {
            Beside::Nothing => (None, hit),
            Beside::Window(window) => (Some(window.into()), hit),
            Beside::Distance(distance) => (Some(distance_value(distance)), hit),
            Beside::Partner(partner) => (Some(partner.id.into()), partner),
        };
        let left = self.sources[0];
        let own_shape =
            self.has_geometry && self.shared == Shared::Nothing && left.layer.metadata().shapes;
        let mut values = vec![Value::Null; self.columns.len()];
        let feature = self.read(0, &hit, own_shape, &mut values)?;
        self.read(1, &partner, false, &mut values)?;

        let (shape, bounds) = match self.shared {
            Shared::Nothing => {
                let shape = feature.filter(|_| own_shape).map(|feature| feature.shape());
                (shape.transpose().about(left.path)?.flatten(), Some(hit.bounds))
            }
            Shared::Box => (None, hit.bounds.intersection(&partner.bounds)),
            Shared::Geometry => (self.shared_shape(hit, partner)?, None),
        };
        if let Some(bounds) = bounds.filter(|_| self.has_corners) {
            values.extend(bounds.low().iter().chain(bounds.high()).map(|&end| Value::Real(end)));
        }
        let mut row = Row::new(hit.id, &values);
        row.extra = extra.as_slice();
        row.shape = shape.as_ref();
        row.bounds = bounds;
        writer.write(&row).map_err(Failure::of_output)
    }

    /// Fills in one side's values, and returns its feature if that was read.
    fn read(
        &self,
        side: usize,
        hit: &Hit,
        anyway: bool,
        values: &mut [Value],
    ) -> Result<Option<StoredFeature>> {
        let mut wanted =
            self.columns.iter().zip(values).filter(|(column, _)| column.side == side).peekable();
        if wanted.peek().is_none() && !anyway {
            return Ok(None);
        }
        let Source { path, layer } = self.sources[side];
        let Some(feature) = layer.feature(hit).about(path)? else { return Ok(None) };
        let mut all = feature.attributes().about(path)?;
        for (column, value) in wanted {
            *value = all.get_mut(column.position).map(mem::take).unwrap_or_default();
        }
        Ok(Some(feature))
    }

    fn shared_shape(&self, ours: Hit, theirs: Hit) -> Result<Option<Shape>> {
        let (left, right) = (self.sources[0], self.sources[1]);
        let shared = left.layer.intersection(ours, &right.layer, theirs);
        shared.map_err(|error| Failure::of(&left.name_with(right), &error))
    }
}

/// The columns that `names` ask for, or all; and whether one of the names is the geometry's.
fn choose(sources: &[&Source], names: Option<&[String]>) -> Result<(Vec<Column>, bool)> {
    let all = every_column(sources);
    let Some(names) = names else { return Ok((all, false)) };
    let (mut chosen, mut geometry) = (Vec::<Column>::new(), false);
    for name in names.iter().map(|name| name.trim()).filter(|name| !name.is_empty()) {
        let lower = name.to_lowercase();
        let matching = |is_it: &dyn Fn(&str) -> bool| -> Vec<&Column> {
            all.iter().filter(|column| is_it(&column.name) || is_it(&column.heading.name)).collect()
        };
        let mut found = matching(&|own| own == name);
        if found.is_empty() {
            found = matching(&|own| own.to_lowercase() == lower);
        }
        match lower.as_str() {
            _ if !found.is_empty() => {}
            "geometry" | "wkt" => geometry = true,
            // These are printed in any case.
            "id" | "a_id" | "b_id" | "distance" | "window" => {}
            _ => return Err(unknown_field(name, sources, &all)),
        }
        found.retain(|new| {
            !chosen.iter().any(|old| (old.side, old.position) == (new.side, new.position))
        });
        // A name that picks out one column is its heading, as the user expects.
        let is_alone = found.len() == 1;
        chosen.extend(found.into_iter().cloned().map(|mut column| {
            if is_alone && column.name.to_lowercase() == lower {
                column.heading.name.clone_from(&column.name);
            }
            column
        }));
    }
    Ok((chosen, geometry))
}

fn every_column(sources: &[&Source]) -> Vec<Column> {
    let mut all = Vec::new();
    for (side, (source, prefix)) in sources.iter().zip(["a_", "b_"]).enumerate() {
        let other = sources.get(1 - side).map(|other| other.layer.metadata());
        for (position, field) in source.layer.metadata().fields.iter().enumerate() {
            let clashes = other.is_some_and(|other| other.field(&field.name).is_some());
            let heading = format!("{}{}", if clashes { prefix } else { "" }, field.name);
            let (name, heading) = (field.name.clone(), Field::new(heading, field.kind));
            all.push(Column { side, position, name, heading });
        }
    }
    all
}

fn unknown_field(name: &str, sources: &[&Source], all: &[Column]) -> Failure {
    let files = sources[0].name_with(sources[sources.len() - 1]);
    let known = match all {
        [] => "it has no fields".into(),
        _ => format!(
            "choose from {}",
            say::some_of(all.iter().map(|column| &column.heading.name), 12)
        ),
    };
    Failure::usage(format!("{files}: there is no field called {name:?}; {known}"))
}
