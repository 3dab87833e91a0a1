//! From an index's coordinates to the picture's, with y up.
//!
//! Shapes keep their proportions unless the data is too thin to see. An index of one dimension is
//! drawn in lanes, with the data at the bottom and each level above the last.

use rectory_geo::Bounds;

pub(super) const WIDTH: f64 = 1000.0;
pub(super) const MARGIN: f64 = 20.0;
const ROOM: f64 = WIDTH - 2.0 * MARGIN;
const LANE: f64 = 40.0;

pub(super) struct Canvas {
    /// Halved, like all coordinates here, so that no difference of two overflows.
    centre: [f64; 2],
    span: [f64; 2],
    /// The pixels that the span takes.
    size: [f64; 2],
}

impl Canvas {
    pub(super) fn new(bounds: Option<Bounds>, levels: usize) -> Self {
        let ends = |axis: usize| {
            let ends = bounds.and_then(|b| Some([*b.low().get(axis)?, *b.high().get(axis)?]));
            ends.unwrap_or_default().map(|end| end / 2.0)
        };
        let centre = [0, 1].map(ends).map(|[low, high]| low.midpoint(high));
        let span = [0, 1].map(ends).map(|[low, high]| (high - low).max(f64::MIN_POSITIVE));
        let size = match bounds {
            Some(bounds) if bounds.low().len() > 1 => {
                span.map(|side| (side / span[0].max(span[1])).max(1.0 / 8.0) * ROOM)
            }
            _ => [ROOM, LANE * (levels + 1) as f64],
        };
        Canvas { centre, span, size }
    }

    pub(super) fn height(&self) -> f64 {
        self.size[1] + 2.0 * MARGIN
    }

    /// What lies beyond the data ends up in the margin.
    fn offset(&self, axis: usize, value: f64) -> f64 {
        let reach = (self.size[axis] + MARGIN) / 2.0;
        ((value / 2.0 - self.centre[axis]) / self.span[axis] * self.size[axis]).clamp(-reach, reach)
    }

    pub(super) fn place(&self, x: f64, y: f64) -> [f64; 2] {
        [WIDTH / 2.0 + self.offset(0, x), self.height() / 2.0 - self.offset(1, y)]
    }

    /// A box's left, top, right and bottom. `lane` matters only in one dimension.
    pub(super) fn sides(&self, low: &[f64], high: &[f64], lane: usize) -> [f64; 4] {
        let y = |corner: &[f64]| corner.get(1).copied().unwrap_or_default();
        let ([left, bottom], [right, top]) =
            (self.place(low[0], y(low)), self.place(high[0], y(high)));
        if low.len() > 1 {
            return [left, top, right, bottom];
        }
        let floor = self.height() - MARGIN - LANE * lane as f64;
        [left, floor - 0.75 * LANE, right, floor]
    }

    /// A box as path data.
    pub(super) fn outline(&self, low: &[f64], high: &[f64], lane: usize) -> String {
        let [left, top, right, bottom] = self.sides(low, high, lane);
        format!("M{left:.1} {top:.1}H{right:.1}V{bottom:.1}H{left:.1}z")
    }
}
