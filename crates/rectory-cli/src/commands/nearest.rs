//! `rectory nearest`.

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use rectory_geo::{Near, Neighbor};

use crate::args::{PlaceArgs, SearchArgs, values};
use crate::failure::{About, Failure, Result};
use crate::output::{Beside, Layout, Printer, Source};
use crate::say;

/// Find the features nearest to a point or a box
#[derive(Debug, Args)]
#[command(group = ArgGroup::new("from").required(true).args(["window", "point"]))]
#[command(after_help = "\
Examples:
  rectory nearest cities.rtree --point -3.7,40.4 -k 3
  rectory nearest cities.rtree --point 179.9,-17 --geodesic --max-distance 1000000")]
pub(super) struct Nearest {
    /// The index file
    index: PathBuf,
    #[command(flatten)]
    place: PlaceArgs,
    /// How many to find
    #[arg(short, default_value_t = 10)]
    k: usize,
    /// Go no farther than this
    #[arg(long, value_name = "D", value_parser = values::distance, allow_negative_numbers = true)]
    max_distance: Option<f64>,
    /// Measure in great-circle metres, on a layer of longitude and latitude
    #[arg(long)]
    geodesic: bool,
    #[command(flatten)]
    search: SearchArgs,
}

impl Nearest {
    pub(super) fn run(self) -> Result<()> {
        let source = Source::open(&self.index, self.search.stats)?;
        let (low, high) = self.place.corners(&source.layer, &self.index)?.unwrap_or_default();
        if self.geodesic
            && matches!((low, high), (&[_, south], &[_, north]) if south > 90.0 || north < -90.0)
        {
            return Err(Failure::usage(
                "a latitude lies between -90 and 90; give the longitude first",
            ));
        }
        let near = Near::window(low, high)
            .limit(self.k)
            .max_distance(self.max_distance.unwrap_or(f64::INFINITY))
            .geodesic(self.geodesic);
        let mut printer =
            Printer::new(&source, Layout::Neighbors, &self.search.output, self.search.count)?;
        let neighbors = source.layer.nearest(near, &self.search.filter()).about(&self.index)?;
        if self.geodesic && !source.layer.metadata().lonlat {
            let index = self.index.display();
            say::warning(&format!(
                "{index}: taking x and y for degrees; `load --lonlat` declares that"
            ));
        }
        for neighbor in neighbors {
            let Neighbor { hit, distance, .. } = neighbor.about(&self.index)?;
            if printer.print(hit, Beside::Distance(distance)).is_break() {
                break;
            }
        }
        printer.finish_with(self.search.stats, &[&source])
    }
}
