//! The flags that several commands share. Each command declares the rest beside its code.

pub(crate) mod values;

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use rectory::{LoadOptions, OpenOptions, Predicate};
use rectory_geo::{Filter, Layer};

use crate::failure::{Failure, Result};
use crate::say;
use values::Numbers;

#[derive(Debug, Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct OutputArgs {
    /// How to print [default: table on a terminal, csv in a pipe]
    #[arg(long, ignore_case = true)]
    pub(crate) format: Option<Format>,
    /// Print only these attributes
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub(crate) fields: Option<Vec<String>>,
    /// Stop after N results
    #[arg(long, value_name = "N")]
    pub(crate) limit: Option<u64>,
    /// Add the geometry to a table or CSV, as well-known text
    #[arg(long)]
    pub(crate) wkt: bool,
    /// In CSV, do not guard text that a spreadsheet would run as a formula
    #[arg(long)]
    pub(crate) raw: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    Table,
    Ids,
    Csv,
    Geojson,
    #[value(alias = "ndjson")]
    Geojsonl,
}

/// What `query`, `nearest` and `join` have in common.
#[derive(Debug, Args)]
pub(crate) struct SearchArgs {
    /// Stop at the bounding boxes, and read no geometry
    #[arg(long)]
    pub(crate) mbr: bool,
    /// Keep only features with this value (of A, in a join); may be repeated
    #[arg(long = "where", value_name = "FIELD=VALUE", value_parser = values::equality)]
    equalities: Vec<(String, String)>,
    /// Print only the number of results
    #[arg(long, help_heading = "Output")]
    pub(crate) count: bool,
    /// Print the pages visited and the hits, as JSON on standard error
    #[arg(long, help_heading = "Output")]
    pub(crate) stats: bool,
    #[command(flatten)]
    pub(crate) output: OutputArgs,
}

impl SearchArgs {
    pub(crate) fn filter(&self) -> Filter {
        let equalities = self.equalities.iter();
        equalities.fold(Filter::new().by_box(self.mbr), |all, (field, value)| {
            all.field_equals(field, value)
        })
    }
}

#[derive(Debug, Args)]
pub(crate) struct PredicateArgs {
    /// The test, read as "entry PREDICATE query" or "A PREDICATE B" [default: intersects]
    #[arg(long, ignore_case = true)]
    predicate: Option<PredicateName>,
    /// Match whatever lies at this distance or less, in the layer's units
    #[arg(long, value_name = "D", value_parser = values::distance)]
    #[arg(conflicts_with = "predicate", allow_negative_numbers = true)]
    distance: Option<f64>,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum PredicateName {
    Intersects,
    Within,
    Contains,
    Equals,
    Touches,
}

impl PredicateArgs {
    pub(crate) fn predicate(&self) -> Predicate {
        match (self.distance, self.predicate) {
            (Some(distance), _) => Predicate::WithinDistance(distance),
            (None, None | Some(PredicateName::Intersects)) => Predicate::Intersects,
            (None, Some(PredicateName::Within)) => Predicate::Within,
            (None, Some(PredicateName::Contains)) => Predicate::Contains,
            (None, Some(PredicateName::Equals)) => Predicate::Equals,
            (None, Some(PredicateName::Touches)) => Predicate::Touches,
        }
    }
}

/// A window or a point. A command puts the two in a group of its own.
#[derive(Debug, Args)]
pub(crate) struct PlaceArgs {
    /// A box: its low corner, then its high one; `inf` and `-inf` leave a side open
    #[arg(long, value_name = "X0,Y0,X1,Y1", value_parser = values::window, allow_hyphen_values = true)]
    window: Option<Numbers>,
    /// A point, with as many numbers as the index has dimensions
    #[arg(long, value_name = "X,Y", value_parser = values::point, allow_hyphen_values = true)]
    point: Option<Numbers>,
}

impl PlaceArgs {
    /// The low and high corners, if either flag was given.
    pub(crate) fn corners(&self, layer: &Layer, path: &Path) -> Result<Option<(&[f64], &[f64])>> {
        let axes = layer.dimension();
        let (flag, needed, numbers) = match (&self.window, &self.point) {
            (Some(Numbers(numbers)), _) => ("--window", 2 * axes, numbers),
            (None, Some(Numbers(numbers))) => ("--point", axes, numbers),
            (None, None) => return Ok(None),
        };
        if numbers.len() != needed {
            return Err(Failure::usage(format!(
                "{} has {}, so {flag} needs {}, not {}",
                path.display(),
                say::counted(axes as u64, "dimension"),
                say::counted(needed as u64, "number"),
                numbers.len(),
            )));
        }
        Ok(Some((&numbers[..axes], &numbers[needed - axes..])))
    }
}

/// What `load` and `compact` have in common.
#[derive(Debug, Args)]
pub(crate) struct PackArgs {
    /// How full to pack the nodes; leave room if many inserts will follow [default: 1.0]
    #[arg(long, value_name = "FRACTION", value_parser = values::fill, allow_negative_numbers = true)]
    pub(crate) fill: Option<f64>,
    /// The memory to use; what does not fit goes through temporary files
    #[arg(long, value_name = "SIZE", default_value = "256M", value_parser = values::size)]
    memory: usize,
    /// Where to put temporary files
    #[arg(long, value_name = "FOLDER")]
    pub(crate) temp_dir: Option<PathBuf>,
}

impl PackArgs {
    /// Shares the memory out between the cache, which is all that inserts use, and the packing.
    pub(crate) fn options(&self, by_insert: bool) -> Result<(OpenOptions, LoadOptions<'static>)> {
        let cache = if by_insert { self.memory } else { self.memory / 16 };
        let mut load = LoadOptions::new().memory(self.memory).fill(self.fill.unwrap_or(1.0));
        if let Some(folder) = &self.temp_dir {
            if !folder.is_dir() {
                return Err(Failure::in_file(folder, "no such folder; check --temp-dir"));
            }
            load = load.temp_dir(folder);
        }
        Ok((OpenOptions::new().cache_size(cache), load))
    }
}
