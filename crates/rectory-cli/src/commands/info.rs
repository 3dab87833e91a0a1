//! `rectory info`: the same facts for people and, with `--json`, for programs.

use std::path::PathBuf;

use clap::Args;
use rectory::{Settings, Split, Statistics, Variant};
use rectory_geo::{Layer, Metadata, Value, printable};
use serde_json::json;

use crate::failure::{About, Result};
use crate::{index, output, say};

const WIDTH: usize = 100;
const LABEL: usize = 10;

/// Describe an index: its contents, its settings and each level of its tree
#[derive(Debug, Args)]
#[command(after_help = "\
Examples:
  rectory info countries.rtree
  rectory info countries.rtree --json")]
pub(super) struct Info {
    /// The index file
    index: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Info {
    pub(super) fn run(self) -> Result<()> {
        let index = index::open_to_read(&self.index)?;
        let layer = index.layer().about(&self.index)?;
        let (settings, statistics) = index.statistics().about(&self.index)?;
        let facts = Facts { layer, settings, statistics };
        output::print(if self.json { facts.json() } else { facts.text() })
    }
}

struct Facts {
    layer: Layer,
    settings: Settings,
    statistics: Statistics,
}

impl Facts {
    fn split(&self) -> Option<&'static str> {
        let name = if self.settings.split == Split::Linear { "linear" } else { "quadratic" };
        (self.settings.variant == Variant::RTree).then_some(name)
    }

    fn json(&self) -> String {
        let Facts { layer, settings, statistics } = self;
        let metadata = layer.metadata();
        let fields =
            metadata.fields.iter().map(|f| json!({ "name": f.name, "type": f.kind.to_string() }));
        let levels = statistics.levels.iter().enumerate().map(|(number, level)| {
            json!({
                "level": number,
                "nodes": level.nodes,
                "entries": level.entries,
                "fill": level.fill,
                "coverage": level.coverage,
                "overlap": level.overlap,
            })
        });
        let all = json!({
            "variant": settings.variant.to_string(),
            "split": self.split(),
            "dimension": layer.dimension(),
            "entries": statistics.entries,
            "stored_entries": statistics.stored_entries,
            "overflow_entries": statistics.overflow_entries,
            "height": statistics.height,
            "leaf_fill": statistics.leaf_fill,
            "bounds": layer.bounds().map(|bounds| [bounds.low(), bounds.high()].concat()),
            "file_bytes": statistics.file_bytes,
            "page_size": settings.page_size,
            "free_pages": statistics.free_pages,
            "max_entries": settings.leaf.max,
            "min_entries": settings.leaf.min,
            "points": settings.points,
            "records": settings.records,
            "geometry": metadata.shapes,
            "lonlat": metadata.lonlat,
            "crs": metadata.crs,
            "fields": fields.collect::<Vec<_>>(),
            "levels": levels.collect::<Vec<_>>(),
        });
        // JSON lets through the controls above ASCII, and some terminals obey them.
        let escape = |c: char| match printable(c.encode_utf8(&mut [0; 4])).len() {
            escaped if !c.is_ascii() && escaped > c.len_utf8() => {
                format!("\\u{:04x}", u32::from(c))
            }
            _ => c.into(),
        };
        format!("{all:#}\n").chars().map(escape).collect()
    }

    fn text(&self) -> String {
        let Facts { layer, settings, statistics } = self;
        let corner =
            |ends: &[f64]| say::some_of(ends.iter().map(|&end| Value::Real(end)), ends.len());
        let bounds =
            layer.bounds().map(|b| format!("({}) to ({})", corner(b.low()), corner(b.high())));
        let file = format!(
            "{}, in pages of {}; {} free",
            say::bytes(statistics.file_bytes),
            say::bytes(settings.page_size as u64),
            say::thousands(statistics.free_pages),
        );
        let rows = [
            ("Entries", self.contents()),
            ("Bounds", bounds.unwrap_or("none".into())),
            ("CRS", describe_crs(layer.metadata())),
            ("Fields", list_fields(layer.metadata())),
            ("File", file),
            ("Tree", self.tree()),
        ];
        let head: String =
            rows.iter().map(|(label, value)| format!("{label:LABEL$}{value}\n")).collect();
        head + &self.levels()
    }

    fn contents(&self) -> String {
        let Facts { layer, settings, statistics } = self;
        let kind = if settings.points { "points" } else { "boxes" };
        let records = match (settings.records, layer.metadata().shapes) {
            (false, _) => "without records",
            (true, false) => "with records",
            (true, true) => "with records and geometry",
        };
        format!(
            "{} ({}-D {kind}, {records})",
            say::thousands(statistics.entries),
            layer.dimension()
        )
    }

    fn tree(&self) -> String {
        let Facts { settings, statistics, .. } = self;
        let split =
            self.split().map(|split| format!(" with the {split} split")).unwrap_or_default();
        let (variant, height, most) = (settings.variant, statistics.height, settings.leaf.max);
        let rest = if variant == Variant::RPlus {
            let [stored, overflow] =
                [statistics.stored_entries, statistics.overflow_entries].map(say::thousands);
            format!(
                "up to {most} entries a leaf; {stored} stored with copies, {overflow} in overflow"
            )
        } else {
            format!("{} to {most} entries a leaf", settings.leaf.min)
        };
        format!("{variant}{split}, height {height}, {rest}")
    }

    fn levels(&self) -> String {
        let row = |[level, nodes, entries, fill, coverage, overlap]: [&str; 6]| {
            format!("{level:LABEL$}{nodes:>11}{entries:>14}{fill:>7}{coverage:>12}{overlap:>12}\n")
        };
        let levels = &self.statistics.levels;
        let rows = levels.iter().enumerate().rev().map(|(number, level)| {
            row([
                &level_name(number, levels.len()),
                &say::thousands(level.nodes),
                &say::thousands(level.entries),
                &format!("{:.0}%", 100.0 * level.fill),
                &rounded(level.coverage),
                &rounded(level.overlap),
            ])
        });
        match rows.collect::<String>() {
            none if none.is_empty() => none,
            rows => format!(
                "\n{}{rows}",
                row(["Level", "Nodes", "Entries", "Fill", "Coverage", "Overlap"])
            ),
        }
    }
}

pub(super) fn level_name(level: usize, height: usize) -> String {
    match level {
        0 => "0 leaves".into(),
        _ if level + 1 == height => format!("{level} root"),
        _ => level.to_string(),
    }
}

/// About four digits of an area.
fn rounded(area: f64) -> String {
    match area {
        0.0 => "0".into(),
        1000.0..1e7 => say::thousands(area.round() as u64),
        0.01..1000.0 => format!("{area:.*}", (3.0 - area.log10().floor()) as usize),
        _ => format!("{area:.3e}"),
    }
}

fn describe_crs(metadata: &Metadata) -> String {
    // A `.prj` gives its name first, in quotes.
    let name = metadata.crs.as_deref().map(|crs| printable(crs.split('"').nth(1).unwrap_or(crs)));
    match (name, metadata.lonlat) {
        (Some(name), true) => format!("{name} (lon/lat)"),
        (Some(name), false) => name.into(),
        (None, true) => "lon/lat".into(),
        (None, false) => "not stated".into(),
    }
}

fn list_fields(metadata: &Metadata) -> String {
    let mut lines: Vec<String> = Vec::new();
    for field in &metadata.fields {
        let item = format!("{} ({})", printable(&field.name), field.kind);
        match lines.last_mut() {
            Some(line) if LABEL + line.len() + item.len() + 3 <= WIDTH => {
                line.extend([", ", &item])
            }
            _ => lines.push(item),
        }
    }
    if lines.is_empty() { "none".into() } else { lines.join(&format!(",\n{:LABEL$}", "")) }
}
