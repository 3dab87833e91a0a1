//! From a path or a stream to the source for its format.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;

use super::error::{ReadError, Result};
use super::shapefile::{self, Part};
use super::source::{Findings, Source, Stream};
use super::text::Text;
use super::{InputFormat, ReadOptions, archive, geojson, mbr, table};

const ZIP_MAGIC: [&[u8]; 2] = [b"PK\x03\x04", b"PK\x05\x06"];

/// Files that people may well try, by their first bytes, each with the way forward.
const FOREIGN: [(&[u8], &str); 6] = [
    (b"\x1f\x8b", "a gzip file; unpack it, or pipe it in through `gzip -dc`"),
    (b"SQLite format 3\0", "a GeoPackage or SQLite file; convert it with ogr2ogr"),
    (b"fgb\x03", "a FlatGeobuf file; convert it with ogr2ogr"),
    (b"PAR1\x15", "a Parquet file; convert it with ogr2ogr"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook; save it as CSV"),
    (b"<?xml", "an XML file; convert it with ogr2ogr"),
];

/// The format that a file's name suggests.
pub(super) fn format_of(path: &Path) -> Option<InputFormat> {
    Some(match extension(path).as_str() {
        "shp" => InputFormat::Shapefile,
        "mbr" => InputFormat::Mbr,
        "csv" | "tsv" | "tab" => InputFormat::Table,
        "geojson" | "json" | "geojsonl" | "geojsons" | "ndjson" | "jsonl" => InputFormat::GeoJson,
        _ => return None,
    })
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

pub(super) fn open(
    path: &Path,
    options: &ReadOptions,
    findings: &mut Findings,
) -> Result<Box<dyn Source>> {
    let metadata = path.metadata()?;
    if metadata.is_dir() {
        let (path, options) = archive::choose_in_folder(path, options)?;
        return open(&path, &options, findings);
    }
    if matches!(extension(path).as_str(), "shx" | "dbf" | "prj" | "cpg") && options.format.is_none()
    {
        let missing = || ReadError::invalid("this is part of a shapefile whose .shp is missing");
        return open(&archive::sibling(path, "shp").ok_or_else(missing)?, options, findings);
    }
    let mut file = File::open(path)?;
    let options = &ReadOptions { format: options.format.or(format_of(path)), ..options.clone() };
    if !metadata.is_file() {
        return open_stream(Box::new(file), options, findings);
    }
    let head = read_head(&mut file)?;
    file.rewind()?;
    match container(&head, options) {
        Some(Container::Zip) => archive::open_zip(file, options, findings),
        Some(Container::Shp) => {
            let sibling = |extension: &str| {
                let path = archive::sibling(path, extension);
                path.map(|path| Part::new(open_sibling(&path, extension)?)).transpose()
            };
            shapefile::open(Part::new(file)?, sibling, options, findings)
        }
        None => open_sequential(Box::new(file), Some(metadata.len()), options, findings),
    }
}

fn open_sibling(path: &Path, extension: &str) -> io::Result<File> {
    File::open(path)
        .map_err(|error| io::Error::new(error.kind(), format!("its .{extension}: {error}")))
}

/// The inputs that cannot be read from front to back.
enum Container {
    Zip,
    Shp,
}

fn container(head: &[u8], options: &ReadOptions) -> Option<Container> {
    match options.format {
        // Its first coordinate may look like anything.
        Some(InputFormat::Mbr) => None,
        _ if ZIP_MAGIC.iter().any(|magic| head.starts_with(magic)) => Some(Container::Zip),
        Some(InputFormat::Shapefile) => Some(Container::Shp),
        None if head.starts_with(&shapefile::MAGIC) => Some(Container::Shp),
        _ => None,
    }
}

fn read_head(stream: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    stream.take(16).read_to_end(&mut head)?;
    Ok(head)
}

pub(super) fn open_stream(
    mut stream: Stream,
    options: &ReadOptions,
    findings: &mut Findings,
) -> Result<Box<dyn Source>> {
    let head = read_head(&mut stream)?;
    let container = container(&head, options);
    let stream = Box::new(Cursor::new(head).chain(stream));
    match container {
        Some(Container::Zip) => {
            archive::open_zip(archive::spool(stream, options)?, options, findings)
        }
        Some(Container::Shp) => {
            let shp = Part::new(archive::spool(stream, options)?)?;
            shapefile::open(shp, |_| Ok(None), options, findings)
        }
        None => open_sequential(stream, None, options, findings),
    }
}

/// Opens a format that is read from front to back, from a stream of `length` bytes.
pub(super) fn open_sequential(
    mut stream: Stream,
    length: Option<u64>,
    options: &ReadOptions,
    findings: &mut Findings,
) -> Result<Box<dyn Source>> {
    if options.format == Some(InputFormat::Mbr) {
        return mbr::open(stream, length, options);
    }
    let head = read_head(&mut stream)?;
    if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic)) {
        return Err(ReadError::invalid(format!("this is {what}")));
    }
    let text = Text::new(Box::new(Cursor::new(head).chain(stream)), length, options, findings)?;
    let is_json = |format| format == InputFormat::GeoJson;
    if options.format.map_or_else(|| geojson::looks_like(text.rest()), is_json) {
        geojson::open(text, options, findings)
    } else {
        table::open(text, options, findings)
    }
}
