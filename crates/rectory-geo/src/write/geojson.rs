//! GeoJSON, one feature to a line, with or without a collection around them. Every control
//! character is escaped, including those that JSON would allow.

use std::fmt::Write;

use serde::de::IgnoredAny;

use super::cells::{self, Cell};
use super::{OutputFormat, Row, WriteOptions, geometry};
use crate::printable::is_control;
use crate::{Metadata, crs};

#[derive(Debug)]
pub(super) struct GeoJson {
    is_collection: bool,
    is_first: bool,
    /// An id under another heading, such as one side of a join, may repeat, so it is a property.
    id_key: Option<String>,
    /// Each property's name, quoted and with its colon.
    keys: Vec<String>,
}

impl GeoJson {
    pub(super) fn start(options: &WriteOptions, out: &mut String) -> Self {
        let is_collection = options.format == OutputFormat::GeoJson;
        if is_collection {
            out.push_str(r#"{"type":"FeatureCollection","#);
            put_crs(&options.metadata, out);
            out.push_str(r#""features":["#);
        }
        let key = |name: &str| {
            let mut key = String::new();
            put_string(name, &mut key);
            key + ":"
        };
        let id_key = options.renamed_id().map(key);
        let keys = cells::value_names(options).map(|name| key(&name)).collect();
        Self { is_collection, is_first: true, id_key, keys }
    }

    pub(super) fn row(&mut self, row: &Row<'_>, options: &WriteOptions, out: &mut String) {
        if self.is_collection {
            out.push_str(if self.is_first { "\n" } else { ",\n" });
        }
        self.is_first = false;
        let mut id = itoa::Buffer::new();
        let id = id.format(row.id);
        out.push_str(r#"{"type":"Feature","#);
        match &self.id_key {
            None => out.extend([r#""id":"#, id, r#","properties":{"#]),
            Some(key) => out.extend([r#""properties":{"#, key, id, ","]),
        }
        let mut keys = self.keys.iter().map(String::as_str);
        cells::values(row, options, |cell| {
            out.extend(keys.next());
            put_value(&cell, out);
            out.push(',');
        });
        out.truncate(out.trim_end_matches(',').len());
        out.push_str("},");
        if let Some(bounds) = row.bounds.filter(|_| row.shape.is_none()) {
            // The mark tells our reader that the geometry is only a picture of the box.
            out.push_str(r#""box":true,"bbox":["#);
            geometry::put_numbers(bounds.low().iter().chain(bounds.high()).copied(), ',', out);
            out.push_str("],");
        }
        out.push_str(r#""geometry":"#);
        match geometry::of(row) {
            Some(shape) => geometry::put_geojson(&shape, out),
            None => out.push_str("null"),
        }
        out.push_str(if self.is_collection { "}" } else { "}\n" });
    }

    pub(super) fn finish(&self, out: &mut String) {
        if self.is_collection {
            out.push_str("\n]}\n");
        }
    }
}

/// The member of the 2008 specification, which GDAL reads, where saying nothing would mislead.
fn put_crs(metadata: &Metadata, out: &mut String) {
    match &metadata.crs {
        Some(crs) if !crs::is_geojson_default(crs) => {
            out.push_str(r#""crs":{"type":"name","properties":{"name":"#);
            put_string(crs, out);
            out.push_str("}},");
        }
        None if !metadata.lonlat => out.push_str(r#""crs":null,"#),
        _ => {}
    }
}

fn put_value(cell: &Cell<'_>, out: &mut String) {
    // Control characters can be escaped only inside strings, and white space may stand outside.
    let is_valid = |json: &str| {
        !json.contains(['\n', '\r', '\t']) && serde_json::from_str::<IgnoredAny>(json).is_ok()
    };
    match *cell {
        Cell::Null => out.push_str("null"),
        Cell::Plain(plain) => out.push_str(plain),
        Cell::Json(json) if is_valid(json) => json.chars().for_each(|c| put_character(c, out)),
        Cell::Text(text) | Cell::Json(text) => put_string(text, out),
    }
}

fn put_string(text: &str, out: &mut String) {
    out.push('"');
    for character in text.chars() {
        if matches!(character, '"' | '\\') {
            out.push('\\');
        }
        put_character(character, out);
    }
    out.push('"');
}

fn put_character(character: char, out: &mut String) {
    match character {
        '\n' => out.push_str("\\n"),
        // Writing to a string cannot fail.
        control if is_control(control) => _ = write!(out, "\\u{:04x}", u32::from(control)),
        other => out.push(other),
    }
}
