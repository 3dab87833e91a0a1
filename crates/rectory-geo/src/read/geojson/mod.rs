//! GeoJSON: collections, arrays of features, or features and geometries one after another.
//!
//! One feature is held at a time, after a sample of the first ones from which the ids and the
//! dimension are settled. Fields are added as their properties appear.

mod geometry;
mod json;
mod scan;

use std::borrow::Cow;
use std::collections::{HashMap, HashSet, VecDeque};

use geometry::Number;
use json::Object;
use scan::{Piece, Scanner};

use super::error::{ReadError, Result, quote, quote_all};
use super::options::IdChoice;
use super::source::{Findings, MAX_FIELDS, SAMPLE_BYTES, Source};
use super::text::Text;
use super::{InputFormat, ReadOptions, ids};
use crate::{Bounds, Feature, Field, FieldType, Place, Shape, Value, crs};

const SAMPLE_FEATURES: usize = 10_000;

/// A feature's line, and its text or the problem with it.
type Unparsed = (u64, json::Result<String>);

enum Ids {
    ByRow,
    Member,
    Property(String),
}

struct GeoJson {
    scanner: Scanner,
    sample: VecDeque<Unparsed>,
    /// An error that ended the sample, to be reported after the features before it.
    failure: Option<ReadError>,
    ids: Ids,
    fields: HashMap<String, usize>,
    row: u64,
    /// The first feature whose coordinates cannot be degrees.
    off_globe: Option<Place>,
}

/// Whether text of no stated format is JSON.
pub(super) fn looks_like(text: &[u8]) -> bool {
    let is_comment = |line: &[u8]| line.is_empty() || line.starts_with(b"//") || line[0] == b'`';
    let lines = text.split_inclusive(|byte| matches!(byte, b'\n' | b'\r'));
    let preamble: usize = lines.take_while(|l| is_comment(l.trim_ascii())).map(<[u8]>::len).sum();
    let mut marks = text[preamble..].iter().filter(|b| !b.is_ascii_whitespace() && **b != 0x1e);
    matches!(
        (marks.next(), marks.next()),
        (Some(b'{'), Some(b'"' | b'}') | None) | (Some(b'['), Some(b'{' | b']' | b'[') | None)
    )
}

pub(super) fn open(
    text: Text,
    options: &ReadOptions,
    findings: &mut Findings,
) -> Result<Box<dyn Source>> {
    findings.metadata.lonlat = true;
    if text.is_complete() && text.rest().trim_ascii().is_empty() {
        findings.warn("the input is empty");
    }
    let mut source = GeoJson {
        scanner: Scanner::new(text),
        sample: VecDeque::new(),
        failure: None,
        ids: Ids::ByRow,
        fields: HashMap::new(),
        row: 0,
        off_globe: None,
    };
    let mut bytes = 0;
    while bytes < SAMPLE_BYTES && source.sample.len() < SAMPLE_FEATURES {
        let next = source.scan(findings).map_err(|error| source.failure = Some(error));
        let Ok(Some(feature)) = next else { break };
        bytes += feature.1.as_ref().map_or(0, String::len);
        source.sample.push_back(feature);
    }
    let texts = source.sample.iter().filter_map(|(_, text)| text.as_ref().ok());
    let sample: Vec<Object<'_>> = texts.filter_map(|text| json::parse(text).ok()).collect();
    findings.three_d = sample.iter().find_map(stated_box).is_some_and(|b| b.low().len() == 3);
    source.ids = choose_ids(&sample, options, findings)?;
    Ok(Box::new(source))
}

/// The features' `id` members serve if all of the sample have one, a whole number of its own.
fn choose_ids(
    sample: &[Object<'_>],
    options: &ReadOptions,
    findings: &mut Findings,
) -> Result<Ids> {
    let has_members = sample.iter().any(|feature| feature.member("id").is_some());
    match &options.id {
        IdChoice::ByRow => Ok(Ids::ByRow),
        IdChoice::Column(wanted) => {
            let properties =
                sample.iter().filter_map(|f| f.get::<Object<'_>>("properties").ok()?);
            let mut seen = HashSet::new();
            let names = properties.flat_map(|object| object.0).map(|(name, _)| name);
            let names: Vec<_> = names.filter(|name| seen.insert(name.clone())).collect();
            match ids::find_column(&names, wanted) {
                Some(at) => Ok(Ids::Property(names[at].to_string())),
                None if sample.is_empty() || (wanted == "id" && has_members) => Ok(Ids::Member),
                None => Err(ReadError::invalid(format!(
                    "--id: there is no property {}; the properties are {}",
                    quote(wanted),
                    quote_all(names)
                ))),
            }
        }
        IdChoice::Guess => {
            let plain = |json: &str| match json.starts_with('"') {
                // A code such as "01001" or "1.0" is text, and would lose its spelling.
                true => json
                    .trim_matches('"')
                    .parse()
                    .ok()
                    .filter(|&id| id == 0 || !json.starts_with("\"0")),
                false => ids::id_from(&json::value(json).ok()?).ok(),
            };
            let distinct: HashSet<_> =
                sample.iter().filter_map(|f| plain(f.member("id")?)).collect();
            if has_members && distinct.len() == sample.len() {
                return Ok(Ids::Member);
            }
            if has_members {
                findings
                    .warn("the ids are not distinct whole numbers, so they are kept as a field");
            }
            Ok(Ids::ByRow)
        }
    }
}

/// The `bbox` of a feature that is marked as being a box, as [`Writer`](crate::Writer) marks them.
fn stated_box(feature: &Object<'_>) -> Option<Bounds> {
    feature.member("box").filter(|&json| json == "true")?;
    let numbers: Vec<Number> = feature.get("bbox").ok()??;
    let numbers: Vec<f64> = numbers.into_iter().map(|number| number.0).collect::<Option<_>>()?;
    let (low, high) = numbers.split_at(numbers.len() / 2);
    Bounds::new(low, high).filter(Bounds::fits_formats)
}

/// Takes note of a `crs` member in the form of 2008, where null means that none is known.
fn note_crs(object: &Object<'_>, findings: &mut Findings) {
    let Some(json) = object.member("crs") else { return };
    let named = || {
        let properties: Object<'_> =
            json::parse::<Object<'_>>(json).ok()?.get("properties").ok()??;
        let code = || Some(format!("EPSG:{}", properties.member("code")?.trim_matches('"')));
        properties.get("name").ok()?.or_else(code).or_else(|| properties.get("href").ok()?)
    };
    let crs: Option<String> = named().or_else(|| json::parse(json).ok());
    findings.metadata.lonlat = crs.as_deref().is_some_and(crs::is_geographic);
    findings.metadata.crs = crs;
}

/// Adds an `id` member to the properties under the first name that is free, unless it is there.
fn keep_id<'a>(json: &'a str, properties: &mut Object<'a>) {
    let numbered = (2..MAX_FIELDS).map(|number| format!("feature_id_{number}").into());
    for name in ["id", "feature_id"].map(Cow::Borrowed).into_iter().chain(numbered) {
        match properties.member(&name) {
            None => return properties.0.insert(0, (name, json)),
            Some(own) if own == json => return,
            Some(_) => {}
        }
    }
}

impl GeoJson {
    fn scan(&mut self, findings: &mut Findings) -> Result<Option<Unparsed>> {
        while let Some((line, piece)) = self.scanner.next(findings)? {
            match piece {
                Piece::Feature(text) => return Ok(Some((line, text))),
                Piece::Members(text) => {
                    let invalid = |problem| ReadError::invalid_at(Place::Line(line), problem);
                    note_crs(&json::parse(&text).map_err(invalid)?, findings);
                }
            }
        }
        Ok(None)
    }

    fn feature(
        &mut self,
        text: &str,
        feature: &mut Feature,
        findings: &mut Findings,
    ) -> json::Result<()> {
        let object: Object<'_> = json::parse(text)?;
        note_crs(&object, findings);
        let kind: Option<String> = object.get("type")?;
        let is_feature = kind.is_some_and(|kind| kind.eq_ignore_ascii_case("Feature"))
            || object.member("geometry").is_some();
        let built = match is_feature {
            true => object.get("geometry")?.as_ref().map(geometry::shape).transpose()?,
            false => Some(geometry::shape(&object)?),
        };
        let (shape, changes) = built.unzip();
        changes.unwrap_or_default().report(feature.place, findings);
        let is_pictured =
            |b: &Bounds| shape.as_ref().is_some_and(|s| *s.geometry() == b.footprint());
        let dimension = if findings.three_d { 3 } else { 2 };
        match stated_box(&object).filter(|b| b.low().len() == dimension && is_pictured(b)) {
            Some(bounds) => feature.bounds = Some(bounds),
            None => {
                feature.bounds = shape.as_ref().and_then(Shape::bounds);
                feature.shape = feature.bounds.and(shape);
                if findings.three_d && feature.bounds.is_some() {
                    return Err("it is not a 3-D box, as the first features are".into());
                }
            }
        }

        // PHP writes an empty object as an empty array.
        let mut properties = match object.member("properties") {
            Some("[]") => Object::default(),
            _ => object.get("properties")?.unwrap_or_default(),
        };
        let member = object.member("id").filter(|&json| json != "null");
        let id = |json: Option<&str>| ids::id_from(&json::value(json.unwrap_or("null"))?);
        feature.id = match &self.ids {
            Ids::ByRow => None,
            Ids::Member => Some(id(member)?),
            Ids::Property(name) => Some(id(properties.member(name))?),
        };
        if let Some(json) = member.filter(|_| !matches!(self.ids, Ids::Member)) {
            keep_id(json, &mut properties);
        }
        let values = properties.0.iter().map(|(_, json)| json::value(json));
        let values: Vec<_> = values.collect::<json::Result<_>>()?;
        feature.attributes.reserve(values.len());
        for (position, ((name, _), value)) in properties.0.iter().zip(values).enumerate() {
            let fields = &mut findings.metadata.fields;
            let at = self.field(name, position, fields)?;
            fields[at].kind = fields[at].kind.union(value.kind());
            if feature.attributes.len() <= at {
                feature.attributes.resize(at + 1, Value::Null);
            }
            feature.attributes[at] = value;
        }
        Ok(())
    }

    /// The field called `name`, added if it is new. Properties mostly keep their `position`.
    fn field(
        &mut self,
        name: &str,
        position: usize,
        fields: &mut Vec<Field>,
    ) -> json::Result<usize> {
        if fields.get(position).is_some_and(|field| field.name == name) {
            return Ok(position);
        }
        if let Some(&at) = self.fields.get(name) {
            return Ok(at);
        }
        if fields.len() == MAX_FIELDS {
            return Err(format!(
                "the property {} is past the limit of {MAX_FIELDS} fields",
                quote(name)
            ));
        }
        self.fields.insert(name.into(), fields.len());
        fields.push(Field::new(name, FieldType::Unknown));
        Ok(fields.len() - 1)
    }
}

impl Source for GeoJson {
    fn format(&self) -> InputFormat {
        InputFormat::GeoJson
    }

    fn next(&mut self, findings: &mut Findings) -> Result<Option<Feature>> {
        let next = match self.sample.pop_front() {
            None => self.failure.take().map_or_else(|| self.scan(findings), Err)?,
            sampled => sampled,
        };
        let Some((line, text)) = next else {
            if let Some(place) = self.off_globe.filter(|_| findings.metadata.lonlat) {
                findings
                    .tally("the coordinates cannot be degrees, yet no other CRS is stated", place);
            }
            return Ok(None);
        };
        let (row, place) = (self.row, Place::Feature { number: self.row, line });
        self.row += 1;
        let mut feature = Feature::blank(row, place);
        text.and_then(|text| self.feature(&text, &mut feature, findings))
            .map_err(|problem| ReadError::bad_row(place, problem))?;
        let is_off = |corner: &[f64]| corner[0].abs() > 361.0 || corner[1].abs() > 91.0;
        if feature.bounds.is_some_and(|bounds| is_off(bounds.low()) || is_off(bounds.high())) {
            self.off_globe.get_or_insert(place);
        }
        Ok(Some(feature))
    }

    fn progress(&self) -> (u64, Option<u64>) {
        self.scanner.text.progress()
    }
}
