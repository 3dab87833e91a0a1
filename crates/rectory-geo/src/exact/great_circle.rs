//! Metres over the Earth's surface, between boxes and shapes in degrees of longitude and latitude.
//!
//! An edge is straight in longitude and latitude, as it is for the predicates, so it stays inside
//! its box and the distance to the box is a true lower bound.

use std::f64::consts::PI;

use geo::{Coord, Distance, Haversine, Point, Rect};

use super::edge::Edge;
use super::prepared::Prepared;

/// Great-circle distance in metres, for indexes of longitude and latitude in degrees.
///
/// The Earth is taken for a sphere of radius 6,371,008.8 m, which is within 0.6 % of the truth.
/// Longitudes wrap, so 179.5 is one degree from -179.5, and the way over a pole counts.
///
/// ```
/// use rectory::{Index, Options, Rect};
/// use rectory_geo::GreatCircle;
///
/// let index = Index::<2>::in_memory(Options::new().records(false))?;
/// let mut tx = index.write()?;
/// tx.insert(1, Rect::point([170.0, 0.0])?, &[])?;
/// tx.insert(2, Rect::point([-179.5, 0.0])?, &[])?;
/// tx.commit()?;
///
/// let places = index.read()?;
/// let nearest = places.nearest([179.5, 0.0]).metric(GreatCircle::new()).next().unwrap()?;
/// assert_eq!((nearest.id, nearest.distance.round()), (2, 111_195.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct GreatCircle {}

impl GreatCircle {
    /// Distances on the Earth.
    pub const fn new() -> Self {
        Self {}
    }
}

impl rectory::Metric<2> for GreatCircle {
    fn distance(&self, from: &rectory::Rect<2>, to: &rectory::Rect<2>) -> f64 {
        between_boxes(&Rect::new(from.low(), from.high()), &Rect::new(to.low(), to.high()))
    }
}

fn between_boxes(a: &Rect, b: &Rect) -> f64 {
    let apart = longitude_gap(a, b);
    let latitudes = |rect: &Rect| [rect.min().y, rect.max().y].map(|y| y.clamp(-90.0, 90.0));
    let (a, b) = (latitudes(a), latitudes(b));
    if apart == 0.0 {
        return arc(0.0, (a[0] - b[1]).max(b[0] - a[1]).max(0.0), 0.0);
    }
    if a[0] == a[1] {
        return to_meridian(a[0], b, apart);
    }
    // The facing sides are arcs of great circles that do not cross, so an end of one is nearest.
    let ends = [(a[0], b), (a[1], b), (b[0], a), (b[1], a)];
    ends.into_iter().map(|(end, side)| to_meridian(end, side, apart)).fold(f64::INFINITY, f64::min)
}

/// Degrees between two ranges of longitude, the shorter way round.
fn longitude_gap(a: &Rect, b: &Rect) -> f64 {
    let direct = (a.min().x - b.max().x).max(b.min().x - a.max().x);
    let room = 360.0 - a.width() - b.width();
    if direct > 0.0 && room > 0.0 {
        let one_way = direct % 360.0;
        one_way.min(room - one_way).max(0.0)
    } else {
        0.0
    }
}

/// From a point at `latitude` to a stretch of the meridian `apart` degrees away.
fn to_meridian(latitude: f64, [south, north]: [f64; 2], apart: f64) -> f64 {
    if south == north {
        return arc(latitude, south, apart);
    }
    let (sin, cos) = latitude.to_radians().sin_cos();
    let foot = sin.atan2(cos * apart.to_radians().cos()).to_degrees();
    if (south..=north).contains(&foot) {
        arc(latitude, foot, apart)
    } else {
        arc(latitude, south, apart).min(arc(latitude, north, apart))
    }
}

fn arc(from_latitude: f64, to_latitude: f64, apart: f64) -> f64 {
    let metres = Haversine.distance(Point::new(0.0, from_latitude), Point::new(apart, to_latitude));
    // Between antipodes, rounding can make the formula NaN, which `min` passes over.
    metres.min(PI * Haversine.radius())
}

impl Prepared {
    /// Metres from a finite box to the nearest point of the shape.
    pub(crate) fn great_circle_distance(&self, low: [f64; 2], high: [f64; 2]) -> f64 {
        let meets = |turn: f64| {
            self.intersects(&Prepared::from_box([low[0] + turn, low[1]], [high[0] + turn, high[1]]))
        };
        if [0.0, -360.0, 360.0].into_iter().any(meets) {
            return 0.0;
        }
        let from = Rect::new(low, high);
        self.least(f64::INFINITY, |rect| between_boxes(&from, rect), |edge| to_edge(&from, edge))
    }
}

/// Searches each stretch of about a degree, along which the distance has one minimum at most.
fn to_edge(from: &Rect, edge: &Edge) -> f64 {
    let span = edge.to - edge.from;
    let at = |t: f64| -> Coord { if t < 1.0 { edge.from + span * t } else { edge.to } };
    let distance = |t: f64| between_boxes(from, &Rect::new(at(t), at(t)));
    let stretches = span.x.abs().max(span.y.abs()).ceil().min(360.0) as u32;
    let mut best = distance(0.0).min(distance(1.0));
    for stretch in 0..stretches {
        let [mut start, mut end] =
            [stretch, stretch + 1].map(|i| f64::from(i) / f64::from(stretches));
        // Each round keeps two thirds, so sixty of them leave a few micrometres.
        for _ in 0..60 {
            if between_boxes(from, &Rect::new(at(start), at(end))) >= best {
                break;
            }
            let third = (end - start) / 3.0;
            let (first, second) = (distance(start + third), distance(end - third));
            best = best.min(first).min(second);
            if first < second { end -= third } else { start += third }
        }
    }
    best
}
