//! `rectory load`. A new index appears, and an old one changes, only once the whole input is in.

use std::io;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use rectory::{OpenOptions, Options, Settings, Split, Variant};
use rectory_geo::{Import, ImportReport, InputFormat, LayerError, ReadOptions, Reader};

use super::{has_extension, is_index, is_same_file};
use crate::args::{PackArgs, values};
use crate::failure::{About, Failure, Result, name};
use crate::progress::Bar;
use crate::{index, say};

/// Build an index from a shapefile, a table, GeoJSON or a .mbr dump
#[derive(Debug, Args)]
#[command(after_help = "\
Examples:
  rectory load countries.shp countries.rtree
  rectory load airports.csv airports.rtree --lonlat --skip-bad
  rectory load more.geojson airports.rtree --append
  rectory load coast.mbr coast.rtree --variant hilbert --memory 64M")]
pub(super) struct Load {
    /// A .shp, .zip, .csv, .tsv, .txt, .geojson, .geojsonl or .mbr file, a folder, or - for standard input
    input: PathBuf,
    /// The index file to make
    index: PathBuf,
    /// Add to an existing index
    #[arg(long, conflicts_with = "force")]
    append: bool,
    /// Replace the index if it exists
    #[arg(long)]
    force: bool,
    /// Insert one by one, in the input's order, instead of packing
    #[arg(long)]
    by_insert: bool,
    #[command(flatten)]
    pack: PackArgs,
    #[command(flatten)]
    reading: InputArgs,
    #[command(flatten)]
    tree: TreeArgs,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Input")]
struct InputArgs {
    /// Leave bad rows out, and report them, instead of stopping
    #[arg(long)]
    skip_bad: bool,
    /// Declare that x and y are longitude and latitude
    #[arg(long)]
    lonlat: bool,
    /// The column with the ids, or `none` to number the rows [default: `id` or `fid`, else the row from 0]
    #[arg(long, value_name = "COLUMN")]
    id: Option<String>,
    /// The text's encoding, such as UTF-8, 1252 or GBK
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Which file to take from a .zip or a folder
    #[arg(long, value_name = "NAME")]
    layer: Option<String>,
    /// The input's format, if neither its name nor its contents tell
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    input_format: Option<FormatName>,
    /// What separates a table's columns: a character, `tab` or `space`
    #[arg(long, value_name = "CHAR", value_parser = values::delimiter)]
    delimiter: Option<char>,
    /// A table's decimal mark, if its numbers leave that in doubt
    #[arg(long, value_name = "MARK", value_parser = ["point", "comma"])]
    decimal: Option<String>,
    /// A table's coordinate columns, by name or from 1: 2 or 3 for points, 4 or 6 for boxes
    #[arg(long, value_name = "A,B", value_delimiter = ',', conflicts_with = "wkt")]
    columns: Vec<String>,
    /// A table's column of well-known text
    #[arg(long, value_name = "COLUMN")]
    wkt: Option<String>,
    /// The table's first row is data
    #[arg(long)]
    no_header: bool,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum FormatName {
    #[value(aliases = ["shp", "zip"])]
    Shapefile,
    #[value(aliases = ["csv", "tsv"])]
    Table,
    #[value(aliases = ["geojsonl", "ndjson"])]
    Geojson,
    Mbr,
}

/// What is fixed when the index is made.
#[derive(Debug, Args)]
#[command(next_help_heading = "Tree")]
struct TreeArgs {
    /// The kind of tree [default: rstar]
    #[arg(long, ignore_case = true)]
    variant: Option<VariantName>,
    /// How the rtree variant splits a node [default: quadratic]
    #[arg(long, ignore_case = true)]
    split: Option<SplitName>,
    /// Keep only ids and boxes: no attributes, and no exact geometry
    #[arg(long)]
    no_records: bool,
    /// Store points, in less space than boxes; a box is then a bad row
    #[arg(long)]
    points: bool,
    /// The most entries in a node [default: what fits in a page]
    #[arg(long, value_name = "M")]
    max_entries: Option<usize>,
    /// The fewest entries in a node
    #[arg(long, value_name = "m")]
    min_entries: Option<usize>,
    /// A power of two from 512 to 64K [default: 4096]
    #[arg(long, value_name = "BYTES", value_parser = values::size)]
    page_size: Option<usize>,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum VariantName {
    Rstar,
    Rtree,
    Rplus,
    Hilbert,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum SplitName {
    Quadratic,
    Linear,
}

impl Load {
    pub(super) fn run(self) -> Result<()> {
        self.check_flags()?;
        let (open, load) = self.pack.options(self.by_insert)?;
        let reading =
            with(self.reading.options(), self.pack.temp_dir.as_ref(), ReadOptions::temp_dir);
        let reader = if self.input == *"-" {
            Reader::from_stream(io::stdin(), &reading)
        } else {
            Reader::open(&self.input, &reading)
        };
        let reader = reader.about(&self.input)?;
        let (options, dimension) = (self.tree.options(&reader), reader.dimension());
        let records = self.tree.wants_records(&reader);

        let bar = Bar::new();
        let import = Import::new(reader)
            .load_options(bar.following(load))
            .by_insert(self.by_insert)
            .skip_bad(self.reading.skip_bad)
            .lonlat(self.reading.lonlat)
            .progress(move |done, total| {
                bar.show("Reading", done, total);
                ControlFlow::Continue(())
            });
        let report = match (self.append, dimension) {
            (false, 2) => self.create::<2>(import, open, options),
            (false, _) => self.create::<3>(import, open, options),
            (true, 2) => self.append::<2>(import, &open, records),
            (true, _) => self.append::<3>(import, &open, records),
        };
        self.tell(&report?);
        Ok(())
    }

    fn check_flags(&self) -> Result<()> {
        if self.tree.split.is_some() && self.tree.variant() != Some(Variant::RTree) {
            return Err(Failure::usage(
                "--split is a setting of --variant rtree; leave one of them out",
            ));
        }
        index::expect_file(&self.index)?;
        if self.by_insert && self.pack.fill.is_some() {
            say::warning("--fill has no effect with --by-insert");
        }
        if is_index(&self.input) {
            return Err(Failure::in_file(
                &self.input,
                "this is an index; give the input first, then the index",
            ));
        }
        let problem = match self.index.exists() {
            true if is_same_file(&self.input, &self.index) => {
                "this is the input; name another file for the index"
            }
            true if is_same_shapefile(&self.input, &self.index) => {
                "this is part of the input; name another file for the index"
            }
            true if self.index.is_dir() => "this is a folder; name a file for the index",
            true if is_in_folder(&self.index, &self.input) && !is_index(&self.index) => {
                "this is in the input's folder and is not an index; name another file for the index"
            }
            true if !self.append && !self.force => {
                "already exists; use --force to replace it or --append to add to it"
            }
            false if self.append => "no such index to append to; leave out --append to make it",
            _ => return Ok(()),
        };
        Err(Failure::in_file(&self.index, problem))
    }

    fn create<const D: usize>(
        &self,
        import: Import,
        open: OpenOptions,
        options: Options,
    ) -> Result<ImportReport> {
        let mut report = ImportReport::default();
        let built = open.replace(self.force).build::<D, LayerError>(&self.index, options, |tx| {
            report = import.run(tx)?;
            Ok(())
        });
        self.blame(built).map(|_| report)
    }

    fn append<const D: usize>(
        &self,
        import: Import,
        open: &OpenOptions,
        records: bool,
    ) -> Result<ImportReport> {
        let axes = rectory::dimension_of(&self.index).about(&self.index)?;
        if axes != D {
            let problem = format!(
                "has {D} dimensions and {} has {axes}; load it into a new index",
                self.index.display()
            );
            return Err(Failure::in_file(&self.input, problem));
        }
        let index = index::open_as::<D>(&self.index, open)?;
        let mut tx = index::write(&index, &self.index)?;
        if let Some(flag) = self.tree.first_to_differ_from(&tx.settings()) {
            return Err(Failure::usage(format!(
                "{}: --append cannot change {flag}; leave it out, or load anew with --force",
                self.index.display()
            )));
        }
        let mut report = self.blame(import.run(&mut tx))?;
        if records && !tx.settings().records {
            let warning = "the index has no records, so only ids and boxes were added";
            report.warnings.push(warning.into());
        }
        tx.commit().about(&self.index)?;
        Ok(report)
    }

    fn blame<T>(&self, outcome: std::result::Result<T, LayerError>) -> Result<T> {
        let is_input = matches!(outcome, Err(LayerError::Read(_) | LayerError::Refused { .. }));
        outcome.about(if is_input { &self.input } else { &self.index })
    }

    fn tell(&self, report: &ImportReport) {
        let warn = |message: &str| say::warning(&format!("{}: {message}", name(&self.input)));
        report.warnings.iter().for_each(|warning| warn(warning));
        if report.without_geometry > 0 {
            warn(&format!(
                "left out {} without a geometry",
                say::counted(report.without_geometry, "feature")
            ));
        }
        if report.skipped > 0 {
            let all_shown = report.skipped == report.first_skipped.len() as u64;
            let which = if all_shown { "" } else { ", starting with" };
            warn(&format!("skipped {}{which}:", say::counted(report.skipped, "bad row")));
            report.first_skipped.iter().for_each(|error| say::note(&format!("  {error}")));
        }
        let (verb, preposition) = if self.append { ("Appended", "to") } else { ("Loaded", "into") };
        let features = say::counted(report.loaded, "feature");
        say::note(&format!("{verb} {features} {preposition} {}", self.index.display()));
    }
}

fn is_same_shapefile(a: &Path, b: &Path) -> bool {
    let stem = |path: &Path| {
        let is_part = has_extension(path, &["shp", "shx", "dbf", "prj", "cpg"]);
        Some(path.canonicalize().ok().filter(|_| is_part)?.with_extension(""))
    };
    stem(a).is_some_and(|a| Some(a) == stem(b))
}

/// Whether `file` is somewhere in `folder`, or a link there leads to it.
fn is_in_folder(file: &Path, folder: &Path) -> bool {
    let Ok(mut entries) = folder.read_dir() else { return false };
    file.canonicalize().is_ok_and(|file| file.ancestors().any(|above| is_same_file(above, folder)))
        || entries.any(|entry| entry.is_ok_and(|entry| is_same_file(&entry.path(), file)))
}

/// Calls a builder's method if its flag was given.
fn with<B, T>(builder: B, value: Option<T>, set: impl FnOnce(B, T) -> B) -> B {
    match value {
        Some(value) => set(builder, value),
        None => builder,
    }
}

impl InputArgs {
    fn options(&self) -> ReadOptions {
        let format = self.input_format.map(|name| match name {
            FormatName::Shapefile => InputFormat::Shapefile,
            FormatName::Table => InputFormat::Table,
            FormatName::Geojson => InputFormat::GeoJson,
            FormatName::Mbr => InputFormat::Mbr,
        });
        let mut options = ReadOptions::new().columns(&self.columns);
        options = with(options, format, ReadOptions::format);
        options = with(options, self.id.as_deref(), |options, id| match id {
            "none" => options.number_rows(),
            column => options.id(column),
        });
        options = with(options, self.encoding.as_ref(), ReadOptions::encoding);
        options = with(options, self.layer.as_ref(), ReadOptions::layer);
        options = with(options, self.delimiter, ReadOptions::delimiter);
        options = with(
            options,
            self.decimal.as_ref().map(|mark| mark == "comma"),
            ReadOptions::decimal_comma,
        );
        options = with(options, self.wkt.as_ref(), ReadOptions::wkt);
        with(options, self.no_header.then_some(false), ReadOptions::header)
    }
}

impl TreeArgs {
    /// `--split` alone can only mean the R-tree.
    fn variant(&self) -> Option<Variant> {
        Some(match self.variant.or(self.split.map(|_| VariantName::Rtree))? {
            VariantName::Rstar => Variant::RStar,
            VariantName::Rtree => Variant::RTree,
            VariantName::Rplus => Variant::RPlus,
            VariantName::Hilbert => Variant::Hilbert,
        })
    }

    fn split(&self) -> Option<Split> {
        self.split.map(|name| match name {
            SplitName::Quadratic => Split::Quadratic,
            SplitName::Linear => Split::Linear,
        })
    }

    fn wants_records(&self, reader: &Reader) -> bool {
        !self.no_records && reader.format() != InputFormat::Mbr
    }

    fn options(&self, reader: &Reader) -> Options {
        let records = self.wants_records(reader);
        let mut options = Options::new().records(records).points(self.points || reader.is_points());
        options = with(options, self.variant(), Options::variant);
        options = with(options, self.split(), Options::split);
        options = with(options, self.page_size, Options::page_size);
        options = with(options, self.max_entries, Options::max_entries);
        with(options, self.min_entries, Options::min_entries)
    }

    fn first_to_differ_from(&self, settings: &Settings) -> Option<&'static str> {
        let differences = [
            ("--variant", self.variant().is_some_and(|variant| variant != settings.variant)),
            ("--split", self.split().is_some_and(|split| split != settings.split)),
            ("--no-records", self.no_records && settings.records),
            ("--points", self.points && !settings.points),
            ("--page-size", self.page_size.is_some_and(|size| size != settings.page_size)),
            ("--max-entries", self.max_entries.is_some_and(|max| max != settings.leaf.max)),
            ("--min-entries", self.min_entries.is_some_and(|min| min != settings.leaf.min)),
        ];
        differences.into_iter().find_map(|(flag, differs)| differs.then_some(flag))
    }
}
