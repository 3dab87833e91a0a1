//! `rectory query`.

use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};
use rectory_geo::{Filter, LayerError, Region, Shape};

use super::read_all;
use crate::args::{PlaceArgs, PredicateArgs, SearchArgs};
use crate::failure::{About, Failure, Result};
use crate::output::{Beside, Layout, Printer, Source};

/// Find the features at a point, in a window or in any region
#[derive(Debug, Args)]
#[command(group = ArgGroup::new("region").required(true).args(["window", "point", "geometry", "windows", "all"]))]
#[command(after_help = "\
Examples:
  rectory query countries.rtree --point -3.7,40.4 --fields NAME
  rectory query countries.rtree --window -10,35,30,60 --predicate within --format geojson
  rectory query cities.rtree --geometry 'LINESTRING(2 48, 13 52)' --distance 1
  rectory query coast.rtree --windows windows.mbr --count --stats")]
pub(super) struct Query {
    /// The index file
    index: PathBuf,
    #[command(flatten)]
    place: PlaceArgs,
    /// Any geometry, as well-known text
    #[arg(long, value_name = "WKT")]
    geometry: Option<Shape>,
    /// Many windows, as little-endian f64 in the order of --window; - for standard input
    #[arg(long, value_name = "FILE.mbr")]
    windows: Option<PathBuf>,
    /// Every feature
    #[arg(long, conflicts_with_all = ["predicate", "distance"])]
    all: bool,
    #[command(flatten)]
    test: PredicateArgs,
    #[command(flatten)]
    search: SearchArgs,
}

impl Query {
    pub(super) fn run(self) -> Result<()> {
        let source = Source::open(&self.index, self.search.stats)?;
        let layout = if self.windows.is_some() { Layout::Windows } else { Layout::Features };
        let mut asking = Asking {
            source: &source,
            filter: self.search.filter().predicate(self.test.predicate()),
            printer: Printer::new(&source, layout, &self.search.output, self.search.count)?,
            ids: Vec::new(),
        };
        if let Some(path) = &self.windows {
            asking.each_window(path)?;
        } else {
            let region = match (self.place.corners(&source.layer, &self.index)?, &self.geometry) {
                (Some((low, high)), _) => Region::Window(low, high),
                (None, Some(_)) if source.layer.dimension() != 2 => {
                    let index = self.index.display();
                    return Err(Failure::usage(format!(
                        "{index} is not 2-D, as --geometry is; use --window"
                    )));
                }
                (None, Some(shape)) => Region::Shape(shape),
                (None, None) => Region::All,
            };
            asking.ask(region, Beside::Nothing).about(&self.index)??;
        }
        asking.printer.finish_with(self.search.stats, &[&source])
    }
}

struct Asking<'a> {
    source: &'a Source<'a>,
    filter: Filter,
    printer: Printer<'a>,
    ids: Vec<u64>,
}

impl Asking<'_> {
    /// Takes the fastest way that the output allows. The inner error is the output's.
    fn ask(
        &mut self,
        region: Region,
        beside: Beside,
    ) -> std::result::Result<Result<()>, LayerError> {
        let Asking { source: Source { layer, .. }, filter, printer, ids } = self;
        if printer.takes_counts() {
            printer.add_count(layer.count(region, filter)?);
        } else if printer.takes_ids() && !matches!(region, Region::All) {
            ids.clear();
            layer.ids_into(region, filter, ids)?;
            return Ok(printer.print_ids(ids, beside));
        } else {
            layer.search(region, filter, |hit| printer.print(hit, beside))?;
        }
        Ok(Ok(()))
    }

    fn each_window(&mut self, path: &Path) -> Result<()> {
        let (bytes, axes) = (read_all(path)?, self.source.layer.dimension());
        let size = 2 * axes * size_of::<f64>();
        if bytes.len() % size != 0 {
            let problem = format!(
                "its {} bytes are not whole windows of {size}; is it a .mbr file?",
                bytes.len()
            );
            return Err(Failure::in_file(path, problem));
        }
        let mut numbers = Vec::new();
        for (position, window) in (0..).zip(bytes.chunks(size)) {
            if !self.printer.wants_more() {
                break;
            }
            numbers.clear();
            numbers.extend(window.as_chunks().0.iter().map(|&number| f64::from_le_bytes(number)));
            let (low, high) = numbers.split_at(axes);
            match self.ask(Region::Window(low, high), Beside::Window(position)) {
                Err(error @ LayerError::Window { .. }) => {
                    return Err(Failure::in_file(path, format!("record {position}: {error}")));
                }
                other => other.about(self.source.path)??,
            }
        }
        Ok(())
    }
}
