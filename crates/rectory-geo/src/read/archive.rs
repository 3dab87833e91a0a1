//! Layers among other files, in a folder or a `.zip`.
//!
//! A member of a zip is unpacked into a nameless temporary file, so it takes no memory and nothing
//! is left behind. Members' names are never used as paths.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use super::error::{ReadError, Result, quote, quote_all};
use super::input::{format_of, open_sequential};
use super::shapefile::{self, Part};
use super::source::{Findings, Source};
use super::{InputFormat, ReadOptions};

/// Copies a stream to a temporary file, to be read in any order.
pub(super) fn spool(mut stream: impl Read, options: &ReadOptions) -> io::Result<File> {
    let mut file = match &options.temp_dir {
        Some(folder) => tempfile::tempfile_in(folder)?,
        None => tempfile::tempfile()?,
    };
    io::copy(&mut stream, &mut file)?;
    file.rewind()?;
    Ok(file)
}

/// The file beside `path` that differs from it by its extension, in any letter case.
pub(super) fn sibling(path: &Path, extension: &str) -> Option<PathBuf> {
    let exact = path.with_extension(extension);
    if exact.is_file() {
        return Some(exact);
    }
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let wanted = exact.file_name()?;
    let entries = folder.read_dir().ok()?.flatten().map(|entry| entry.path());
    let alike = entries.filter(|other| {
        other.file_name().is_some_and(|name| name.eq_ignore_ascii_case(wanted)) && other.is_file()
    });
    alike.min_by_key(|other| (other.file_stem() != path.file_stem(), other.clone()))
}

/// The layer to read from a folder, and the options to read it with.
pub(super) fn choose_in_folder(
    folder: &Path,
    options: &ReadOptions,
) -> Result<(PathBuf, ReadOptions)> {
    let mut paths: Vec<_> = folder.read_dir()?.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| path.is_file());
    paths.sort();
    let name = |path: &PathBuf| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let (at, options) = choose(&paths.iter().map(name).collect::<Vec<_>>(), options)?;
    Ok((paths.swap_remove(at), options))
}

pub(super) fn open_zip(
    file: File,
    options: &ReadOptions,
    findings: &mut Findings,
) -> Result<Box<dyn Source>> {
    let damaged = |error| ReadError::invalid(format!("cannot read the zip file: {error}"));
    let mut zip = ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
    let names = zip.file_names().map(|name| name.unwrap_or_default().replace('\\', "/"));
    let names: Vec<_> = names.collect();
    if names.iter().any(|name| name == "xl/workbook.xml") {
        return Err(ReadError::invalid("this is an Excel workbook; save it as CSV"));
    }
    let (at, options) = choose(&names, options)?;
    let mut unpack = |at: usize| {
        let member = zip.by_index(at).map_err(io::Error::other);
        let file = member.and_then(|member| {
            // One byte more than it claims, so that the checksum at its end is reached.
            let size = member.size();
            let file = spool(member.take(size.saturating_add(1)), &options)?;
            let whole = file.metadata()?.len() == size;
            whole.then_some(file).ok_or_else(|| io::Error::other("its length is wrong"))
        });
        let name = quote(&names[at]);
        file.map_err(|error| ReadError::invalid(format!("cannot unpack {name}: {error}")))
    };
    let file = unpack(at)?;
    if options.format != Some(InputFormat::Shapefile) {
        let length = file.metadata()?.len();
        return open_sequential(Box::new(file), Some(length), &options, findings);
    }
    let sibling = |extension: &str| {
        let wanted = format!("{}.{extension}", without_extension(&names[at]));
        let found = names.iter().position(|name| *name == wanted);
        let found = found.or_else(|| names.iter().position(|n| n.eq_ignore_ascii_case(&wanted)));
        found.map(|at| Part::new(unpack(at)?)).transpose()
    };
    shapefile::open(Part::new(file)?, sibling, &options, findings)
}

fn without_extension(name: &str) -> &str {
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}

fn without_folder(name: &str) -> &str {
    name.rsplit_once('/').map_or(name, |(_, file)| file)
}

/// How likely a file is to be the layer that is meant, the likeliest first. Shapefiles come before
/// the tables and JSON that are often packed beside them, and those before plain text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Shapefile,
    KnownFormat,
    Text,
    /// Read only if it is named.
    Other,
}

fn rank(name: &str, wanted: Option<InputFormat>) -> Rank {
    let file = without_folder(name).to_lowercase();
    let may_be_text = !matches!(wanted, Some(InputFormat::Shapefile | InputFormat::Mbr));
    match format_of(Path::new(&file)) {
        // macOS adds a hidden `._name` for every file that it packs.
        _ if file.starts_with('.') => Rank::Other,
        Some(own) if wanted.is_some_and(|wanted| wanted != own) => Rank::Other,
        Some(InputFormat::Shapefile) => Rank::Shapefile,
        Some(_) => Rank::KnownFormat,
        None if may_be_text && file.strip_suffix(".txt").is_some_and(|s| !is_notes(s)) => {
            Rank::Text
        }
        None => Rank::Other,
    }
}

/// Whether a text file's name, in lower case, is one that notes on the data usually have.
fn is_notes(stem: &str) -> bool {
    const NOTES: [&str; 9] = [
        "license",
        "licence",
        "copying",
        "copyright",
        "notice",
        "changelog",
        "citation",
        "metadata",
        "version",
    ];
    stem.replace(['_', '-', ' '], "").contains("readme")
        || stem.split(['.', '_', '-', ' ']).any(|word| NOTES.contains(&word))
}

/// Whether `wanted` is `name` in any letter case, with or without its folder and its extension.
fn is_called(name: &str, wanted: &str) -> bool {
    let (name, wanted) = (name.to_lowercase(), wanted.to_lowercase());
    [&name, without_folder(&name)].iter().any(|&s| s == wanted || without_extension(s) == wanted)
}

/// Picks the file that the options name, or the only one of the best rank.
fn choose(names: &[String], options: &ReadOptions) -> Result<(usize, ReadOptions)> {
    let rank = |at: usize| rank(&names[at], options.format);
    let select = |test: &dyn Fn(usize) -> bool| -> Vec<usize> {
        (0..names.len()).filter(|&at| !names[at].ends_with('/') && test(at)).collect()
    };
    let layers = select(&|at| rank(at) != Rank::Other);
    let mut matches = match &options.layer {
        Some(wanted) if names.contains(wanted) => select(&|at| names[at] == *wanted),
        Some(wanted) => select(&|at| is_called(&names[at], wanted)),
        None => layers.clone(),
    };
    let best = matches.iter().map(|&at| rank(at)).min();
    matches.retain(|&at| Some(rank(at)) == best);
    let ask = |missing, among: &[usize]| ReadError::ChooseLayer {
        missing,
        layers: among.iter().map(|&at| names[at].clone()).collect(),
    };
    match matches[..] {
        [at] => {
            let format = options.format.or_else(|| format_of(Path::new(&names[at])));
            Ok((at, ReadOptions { format, layer: None, ..options.clone() }))
        }
        [] if layers.is_empty() => Err(ReadError::invalid(format!(
            "no shapefile, table or GeoJSON among its files, though --layer takes any of them: {}",
            quote_all(names)
        ))),
        [] => Err(ask(options.layer.clone(), &layers)),
        _ => Err(ask(None, &matches)),
    }
}
