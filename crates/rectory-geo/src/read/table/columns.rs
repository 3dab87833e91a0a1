//! Which columns hold the geometry: as the options say, by their headings, or by their contents.

use super::attributes::is_missing;
use super::number::is_number;
use super::split::Row;
use crate::read::error::{ReadError, Result, quote, quote_all};
use crate::read::ids::{parse_id, require_column};
use crate::read::{ReadOptions, wkt};

#[derive(Clone)]
pub(super) enum Geometry {
    Wkt(usize),
    /// A column for each axis.
    Point(Vec<usize>),
    /// The low columns, then the high ones. With `either_order` they are any two opposite corners.
    Box {
        columns: Vec<usize>,
        either_order: bool,
    },
}

impl Geometry {
    pub(super) fn columns(&self) -> &[usize] {
        match self {
            Self::Wkt(column) => std::slice::from_ref(column),
            Self::Point(columns) | Self::Box { columns, .. } => columns,
        }
    }

    /// Whether `row` has something of the right kind in these columns.
    pub(super) fn fits(&self, row: &Row) -> bool {
        match self {
            Self::Wkt(column) => wkt::looks_like(row.cell(*column).text.as_bytes()),
            _ => self.columns().iter().all(|&column| is_number(row.cell(column).text)),
        }
    }

    fn from_coordinates(columns: Vec<usize>) -> Option<Self> {
        match columns.len() {
            2 | 3 => Some(Self::Point(columns)),
            4 | 6 => Some(Self::Box { columns, either_order: false }),
            _ => None,
        }
    }
}

/// The columns that the options name, if they name any.
pub(super) fn from_options(names: &[String], options: &ReadOptions) -> Option<Result<Geometry>> {
    if let Some(name) = &options.wkt {
        return Some(require_column(names, name, "--wkt").map(Geometry::Wkt));
    }
    let columns = options.columns.iter().map(|name| require_column(names, name, "--columns"));
    columns.collect::<Result<_>>().map(Geometry::from_coordinates).transpose()
}

const WKT: [&str; 7] = ["wkt", "geometry", "geom", "thegeom", "wktgeom", "geomwkt", "shape"];
const LONGITUDE: [&str; 4] = ["longitude", "lon", "lng", "long"];
const LATITUDE: [&str; 2] = ["latitude", "lat"];

/// The names of x and of y, in order of preference.
const AXES: [[&[&str]; 2]; 3] =
    [[&["x"], &["y"]], [&LONGITUDE, &LATITUDE], [&["easting", "east"], &["northing", "north"]]];

/// What goes before or after the name of an axis, for a box's low side and its high side.
const SIDES: [[&str; 2]; 6] =
    [["min", "max"], ["minimum", "maximum"], ["low", "high"], ["lo", "hi"], ["0", "1"], ["1", "2"]];
const EDGES: [[&str; 4]; 2] =
    [["west", "south", "east", "north"], ["left", "bottom", "right", "top"]];

/// What goes before or after the name of an axis, for a point.
const POINT_WORDS: [&str; 8] = ["", "coord", "coordinate", "point", "pos", "dd", "deg", "decimal"];

/// Headings, reduced to their lower-case letters and digits, without a unit in brackets.
struct Headings(Vec<String>);

impl Headings {
    fn new(names: &[String]) -> Self {
        let reduce = |name: &String| {
            let name = name.split(['(', '[']).next().unwrap_or_default().to_lowercase();
            let name: String = name.chars().filter(|c| c.is_alphanumeric()).collect();
            name.strip_prefix("bbox").unwrap_or(&name).to_owned()
        };
        Self(names.iter().map(reduce).collect())
    }

    /// The last column called `axis` with `word` before or after it. Geometry columns are written
    /// after the attributes, one of which may have the same name.
    fn find(&self, axis: &[&str], word: &str) -> Option<usize> {
        axis.iter().find_map(|&axis| {
            let is_it = |name: &String| {
                name.strip_prefix(word) == Some(axis) || name.strip_suffix(word) == Some(axis)
            };
            self.0.iter().rposition(is_it)
        })
    }

    fn boxes(&self) -> impl Iterator<Item = Geometry> {
        let corners = AXES.iter().flat_map(|axes| SIDES.map(|sides| (axes, sides)));
        let corners = corners.filter_map(|([x, y], sides)| {
            let [low, high] =
                sides.map(|side| Some(vec![self.find(x, side)?, self.find(y, side)?]));
            let (mut low, mut high) = (low?, high?);
            if let [Some(bottom), Some(top)] = sides.map(|side| self.find(&["z"], side)) {
                low.push(bottom);
                high.push(top);
            }
            let either_order = sides[0].parse::<u8>().is_ok();
            Some(Geometry::Box { columns: [low, high].concat(), either_order })
        });
        corners.chain(EDGES.iter().filter_map(|edges| {
            let columns = edges.iter().map(|edge| self.find(&[edge], "")).collect::<Option<_>>()?;
            Some(Geometry::Box { columns, either_order: false })
        }))
    }

    fn points(&self) -> impl Iterator<Item = Geometry> {
        let spellings =
            POINT_WORDS.iter().flat_map(|word| AXES.iter().map(move |axes| (axes, word)));
        spellings.filter_map(|([x, y], word)| {
            let mut columns = vec![self.find(x, word)?, self.find(y, word)?];
            columns.extend(self.find(&["z"], word));
            Some(Geometry::Point(columns))
        })
    }

    /// The one pair such as `stop_lon` and `stop_lat`, if there is just one.
    fn qualified_point(&self) -> Option<Geometry> {
        let qualifiers = self.0.iter().enumerate().flat_map(|(at, name)| {
            let words =
                LONGITUDE.iter().filter_map(|x| name.strip_suffix(x).or(name.strip_prefix(x)));
            words.map(move |word| (at, word))
        });
        let is_side = |word: &str| SIDES.as_flattened().contains(&word);
        let mut pairs = qualifiers
            .filter(|(_, word)| !is_side(word))
            .take(64)
            .filter_map(|(at, word)| Some(Geometry::Point(vec![at, self.find(&LATITUDE, word)?])));
        pairs.next().filter(|_| pairs.next().is_none())
    }
}

/// Every geometry that the headings offer, the best first: WKT, then boxes, then points.
pub(super) fn from_headings(names: &[String]) -> Vec<Geometry> {
    let headings = Headings::new(names);
    let wkt = WKT.iter().filter_map(|name| headings.find(&[name], "")).map(Geometry::Wkt);
    let mut found: Vec<_> = wkt.chain(headings.boxes()).chain(headings.points()).collect();
    if found.iter().all(|geometry| matches!(geometry, Geometry::Wkt(_))) {
        found.extend(headings.qualified_point());
    }
    found
}

/// The first column that holds well-known text.
pub(super) fn wkt_by_contents(rows: &[&Row]) -> Option<Geometry> {
    let holds_wkt = |text: &str| wkt::looks_like(text.as_bytes());
    rows.iter().find_map(|row| row.texts().position(holds_wkt)).map(Geometry::Wkt)
}

/// The geometry of a table without headings, and its id column, from how many numbers a row has.
pub(super) fn by_position(
    rows: &[&Row],
    width: usize,
    id: Option<usize>,
) -> Result<(Geometry, Option<usize>)> {
    let cells = |at| rows.iter().map(move |row| row.cell(at).text).filter(|text| !is_missing(text));
    let mostly = |at, test: fn(&str) -> bool| {
        2 * cells(at).filter(|text| test(text)).count() >= cells(at).count().max(1)
    };
    let is_whole = |at| cells(at).all(|text| !is_number(text) || text.parse::<u64>().is_ok());
    let mut numeric: Vec<_> =
        (0..width).filter(|&at| Some(at) != id && mostly(at, is_number)).collect();
    // Two numbers among text are as often latitude first as longitude first.
    let has_text = numeric.len() + usize::from(id.is_some()) < width;
    let mut id = id;
    let mut is_clear = !has_text || numeric.len() > 3;
    if let (None, &[first, .., last], 3 | 5 | 7) = (id, &numeric[..], numeric.len()) {
        let ids: Vec<_> = cells(first).filter_map(parse_id).collect();
        let counts_up = ids.len() > 1 && ids.windows(2).all(|p| p[1].checked_sub(p[0]) == Some(1));
        if is_whole(first) && (numeric.len() > 3 || counts_up) {
            id = Some(numeric.remove(0));
        } else if numeric.len() > 3 && is_whole(last) {
            id = numeric.pop();
        } else {
            is_clear &= !is_whole(first);
        }
    }
    let geometry = Geometry::from_coordinates(numeric).filter(|_| is_clear).ok_or_else(|| {
        let first = rows.first().map(|row| row.texts().collect::<Vec<_>>().join(" "));
        ReadError::invalid(format!(
            "without a header, it is not clear which columns of {} are coordinates; \
             give their numbers, as in --columns 2,3",
            quote(&first.unwrap_or_default())
        ))
    })?;
    Ok((geometry, id))
}

pub(super) fn not_found(names: &[String]) -> ReadError {
    ReadError::invalid(format!(
        "cannot tell which columns hold the coordinates, among {}; name them with --columns or --wkt",
        quote_all(names)
    ))
}
