//! `rectory join`.

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use rectory_geo::LayerError;

use super::is_same_file;
use crate::args::{PredicateArgs, SearchArgs};
use crate::failure::{About, Failure, Result};
use crate::output::{Beside, Layout, Printer, Shared, Source};
use crate::say;

/// Find the pairs of features, one from each of two indexes, that meet
#[derive(Debug, Args)]
#[command(group = ArgGroup::new("kind").args(["semi", "anti", "intersection"]))]
#[command(after_help = "\
Examples:
  rectory join cities.rtree countries.rtree --predicate within --fields name,CONTINENT
  rectory join countries.rtree countries.rtree --predicate touches --unique --count
  rectory join countries.rtree cities.rtree --anti --fields NAME
  rectory join rivers.rtree countries.rtree --intersection --format geojson")]
pub(super) struct Join {
    /// The left index
    a: PathBuf,
    /// The right index, which may be the same file
    b: PathBuf,
    /// Print each feature of A that has a match, once
    #[arg(long)]
    semi: bool,
    /// Print each feature of A that has no match
    #[arg(long)]
    anti: bool,
    /// Print the geometry that each pair shares
    #[arg(long)]
    intersection: bool,
    /// Joining a file with itself, match no feature with itself and print each pair once
    #[arg(long)]
    unique: bool,
    #[command(flatten)]
    test: PredicateArgs,
    #[command(flatten)]
    search: SearchArgs,
}

impl Join {
    pub(super) fn run(self) -> Result<()> {
        let SearchArgs { stats, count, ref output, .. } = self.search;
        let left = Source::open(&self.a, stats)?;
        // One file is opened once, so that both sides see the same commit and share a cache.
        let other =
            (!is_same_file(&self.a, &self.b)).then(|| Source::open(&self.b, stats)).transpose()?;
        if let Some(right) = &other {
            self.check_pairing(&left, right)?;
        }
        let right = other.as_ref().unwrap_or(&left);

        let shared = match self.intersection {
            false => Shared::Nothing,
            true if self.search.mbr || left.layer.dimension() != 2 => Shared::Box,
            true => Shared::Geometry,
        };
        let layout =
            if self.semi || self.anti { Layout::Features } else { Layout::Pairs(right, shared) };
        let mut printer = Printer::new(&left, layout, output, count)?;
        let filter = self.search.filter().predicate(self.test.predicate()).unique(self.unique);
        let (a, b) = (&left.layer, &right.layer);
        let joined = if self.semi {
            a.semijoin(b, &filter, |hit| printer.print(hit, Beside::Nothing))
        } else if self.anti {
            a.antijoin(b, &filter, |hit| printer.print(hit, Beside::Nothing))
        } else if printer.takes_counts() {
            a.count_join(b, &filter).map(|count| printer.add_count(count))
        } else {
            a.join(b, &filter, |hit, partner| printer.print(hit, Beside::Partner(partner)))
        };
        match joined {
            Err(LayerError::UnknownField { .. }) => joined.about(&self.a)?,
            _ => joined.map_err(|error| Failure::of(&left.name_with(right), &error))?,
        }
        let sources: Vec<_> = [&left].into_iter().chain(&other).collect();
        printer.finish_with(stats, &sources)
    }

    fn check_pairing(&self, left: &Source, right: &Source) -> Result<()> {
        let (a, b) = (self.a.display(), self.b.display());
        if self.unique {
            return Err(Failure::usage(format!(
                "--unique joins a file with itself, and {a} is not {b}"
            )));
        }
        let (ours, theirs) = (left.layer.dimension(), right.layer.dimension());
        if ours != theirs {
            return Err(Failure::Failed(format!(
                "{a} is {ours}-D and {b} is {theirs}-D; only indexes of one dimension can be joined"
            )));
        }
        if left.layer.crs_differs_from(&right.layer) {
            say::warning(&format!(
                "{a} and {b} have different coordinate reference systems (CRS); reproject one and load it again"
            ));
        }
        Ok(())
    }
}
