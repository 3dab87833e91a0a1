//! Prints results as they come, in the format asked for, and keeps to `--limit`.

mod columns;

use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};
use std::ops::ControlFlow;
use std::path::Path;

use rectory_geo::{Hit, Layer, OutputFormat, Value, Writer};

use crate::args::{Format, OutputArgs};
use crate::failure::{About, Failure, Result};
use crate::{index, say};
use columns::Columns;

/// A layer, and the file to blame for its errors.
#[derive(Debug)]
pub(crate) struct Source<'a> {
    pub(crate) path: &'a Path,
    pub(crate) layer: Layer,
}

impl<'a> Source<'a> {
    pub(crate) fn open(path: &'a Path, count_visits: bool) -> Result<Self> {
        let mut layer = index::open_to_read(path)?.layer().about(path)?;
        if count_visits {
            layer.count_visits();
        }
        Ok(Source { path, layer })
    }

    /// What to call the pair in an error that may come from either.
    pub(crate) fn name_with(&self, other: &Source) -> String {
        let (ours, theirs) = (self.path.display(), other.path.display());
        if self.path == other.path { ours.to_string() } else { format!("{ours} or {theirs}") }
    }
}

/// What each result of a command has beside a feature.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Layout<'a> {
    Features,
    Windows,
    Neighbors,
    Pairs(&'a Source<'a>, Shared),
}

/// The geometry that a join prints in place of the left feature's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shared {
    Nothing,
    Box,
    Geometry,
}

/// That, for one result.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Beside {
    Nothing,
    Window(u64),
    Distance(f64),
    Partner(Hit),
}

enum Sink<'a> {
    Count,
    Ids(BufWriter<StdoutLock<'static>>),
    Rows(Box<Writer<StdoutLock<'static>>>, Columns<'a>),
}

pub(crate) struct Printer<'a> {
    sink: Sink<'a>,
    limit: Option<u64>,
    hits: u64,
    /// What made `print` break, if not the limit.
    failure: Option<Failure>,
}

impl<'a> Printer<'a> {
    pub(crate) fn new(
        source: &'a Source,
        layout: Layout<'a>,
        args: &OutputArgs,
        count: bool,
    ) -> Result<Self> {
        let out = io::stdout().lock();
        let format = match args.format {
            Some(Format::Table) => OutputFormat::Table,
            None if out.is_terminal() => OutputFormat::Table,
            Some(Format::Geojson) => OutputFormat::GeoJson,
            Some(Format::Geojsonl) => OutputFormat::GeoJsonLines,
            Some(Format::Csv | Format::Ids) | None => OutputFormat::Csv,
        };
        let (columns, options) = Columns::new(source, layout, args, format)?;
        let sink = if count {
            Sink::Count
        } else if args.format == Some(Format::Ids) {
            Sink::Ids(BufWriter::with_capacity(1 << 16, out))
        } else {
            let options = options.raw(args.raw).terminal(out.is_terminal());
            Sink::Rows(Box::new(Writer::new(out, options)), columns)
        };
        Ok(Printer { sink, limit: args.limit, hits: 0, failure: None })
    }

    pub(crate) fn wants_more(&self) -> bool {
        self.failure.is_none() && self.limit.is_none_or(|limit| self.hits < limit)
    }

    /// Whether a total will do, by [`add_count`](Self::add_count).
    pub(crate) fn takes_counts(&self) -> bool {
        matches!(self.sink, Sink::Count) && self.limit.is_none()
    }

    pub(crate) fn add_count(&mut self, count: u64) {
        self.hits += count;
    }

    /// Whether bare ids will do, by [`print_ids`](Self::print_ids).
    pub(crate) fn takes_ids(&self) -> bool {
        matches!(self.sink, Sink::Ids(_)) && self.limit.is_none()
    }

    pub(crate) fn print_ids(&mut self, ids: &[u64], beside: Beside) -> Result<()> {
        self.hits += ids.len() as u64;
        let Sink::Ids(out) = &mut self.sink else { return Ok(()) };
        ids.iter().try_for_each(|&id| write_ids(out, id, &beside)).map_err(Failure::of_output)
    }

    /// Breaks at the limit, or on a failure, which [`finish`](Self::finish) then returns.
    pub(crate) fn print(&mut self, hit: Hit, beside: Beside) -> ControlFlow<()> {
        if self.wants_more() {
            self.hits += 1;
            let printed = match &mut self.sink {
                Sink::Count => Ok(()),
                Sink::Ids(out) => write_ids(out, hit.id, &beside).map_err(Failure::of_output),
                Sink::Rows(writer, columns) => columns.write(hit, beside, writer),
            };
            self.failure = printed.err();
        }
        if self.wants_more() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    /// Ends the output, and returns the number of results.
    pub(crate) fn finish(self) -> Result<u64> {
        self.failure.map_or(Ok(()), Err)?;
        let ended = match self.sink {
            Sink::Count => writeln!(io::stdout(), "{}", self.hits),
            Sink::Ids(mut out) => out.flush(),
            Sink::Rows(writer, _) => writer.finish().map(drop),
        };
        ended.map(|()| self.hits).map_err(Failure::of_output)
    }

    /// Ends the output, and reports the pages that `sources` visited if `stats` asks for that.
    pub(crate) fn finish_with(self, stats: bool, sources: &[&Source]) -> Result<()> {
        let hits = self.finish()?;
        if stats {
            let visits = || sources.iter().map(|source| source.layer.visits());
            let index: u64 = visits().map(|visits| visits.index_pages).sum();
            let heap: u64 = visits().map(|visits| visits.heap_pages).sum();
            say::note(&format!(r#"{{"index_pages":{index},"heap_pages":{heap},"hits":{hits}}}"#));
        }
        Ok(())
    }
}

/// Prints a whole text.
pub(crate) fn print(text: impl AsRef<[u8]>) -> Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_ref()).and_then(|()| out.flush()).map_err(Failure::of_output)
}

fn write_ids(out: &mut impl Write, id: u64, beside: &Beside) -> io::Result<()> {
    let mut digits = itoa::Buffer::new();
    let mut number = |number: u64, end: &[u8; 1]| {
        out.write_all(digits.format(number).as_bytes())?;
        out.write_all(end)
    };
    match *beside {
        Beside::Nothing => number(id, b"\n"),
        Beside::Window(window) => number(window, b",").and_then(|()| number(id, b"\n")),
        Beside::Partner(ref partner) => number(id, b",").and_then(|()| number(partner.id, b"\n")),
        Beside::Distance(distance) => writeln!(out, "{id},{}", distance_value(distance)),
    }
}

/// A distance between finite boxes can still be too large for a number.
fn distance_value(distance: f64) -> Value {
    if distance.is_finite() { Value::Real(distance) } else { Value::Text("inf".into()) }
}
