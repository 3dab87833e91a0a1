//! From a pair of boxes that may match to the exact answer, reading as little as it can.

use std::cell::OnceCell;

use rectory::Predicate;

use super::records::footprint;
use super::{Hit, Layer, Result, StoredFeature};
use crate::Bounds;
use crate::exact::Prepared;

/// One side of a test. Its record is read, and its geometry prepared, only on demand.
pub(super) struct Operand<'a> {
    pub(super) hit: Hit,
    layer: &'a Layer,
    /// Whether the geometry is the box itself.
    pub(super) is_box: bool,
    feature: OnceCell<Option<StoredFeature>>,
    prepared: OnceCell<Prepared>,
}

impl<'a> Operand<'a> {
    pub(super) fn entry(layer: &'a Layer, hit: Hit) -> Self {
        let is_box = !layer.metadata.shapes || hit.bounds.is_point();
        Operand { hit, layer, is_box, feature: OnceCell::new(), prepared: OnceCell::new() }
    }

    /// A window onto `layer`, which may be infinite.
    pub(super) fn window(layer: &'a Layer, bounds: Bounds) -> Self {
        Operand { is_box: true, ..Self::entry(layer, Hit { id: 0, bounds }) }
    }

    pub(super) fn geometry(layer: &'a Layer, bounds: Bounds, prepared: Prepared) -> Self {
        Operand { is_box: false, prepared: prepared.into(), ..Self::window(layer, bounds) }
    }

    pub(super) fn feature(&self) -> Result<Option<&StoredFeature>> {
        if self.feature.get().is_none() {
            let _ = self.feature.set(self.layer.feature(&self.hit)?);
        }
        Ok(self.feature.get().and_then(Option::as_ref))
    }

    pub(super) fn prepared(&self) -> Result<&Prepared> {
        if !self.is_box
            && self.prepared.get().is_none()
            && let Some(feature) = self.feature()?
        {
            return feature.prepared();
        }
        Ok(self.prepared.get_or_init(|| footprint(&self.layer.tame(&self.hit.bounds))))
    }

    /// Whether "this *predicate* other" holds exactly.
    pub(super) fn is(&self, predicate: Predicate, other: &Operand) -> Result<bool> {
        if let Some(sure) = self.judge_by_boxes(predicate, other) {
            return Ok(sure);
        }
        let (a, b) = (self.prepared()?, other.prepared()?);
        Ok(match predicate {
            Predicate::Within => a.within(b),
            Predicate::Contains => b.within(a),
            Predicate::Equals => a.equals(b),
            Predicate::Touches => a.touches(b),
            Predicate::WithinDistance(limit) => a.is_within_distance(b, limit),
            _ => a.intersects(b),
        })
    }

    fn judge_by_boxes(&self, predicate: Predicate, other: &Operand) -> Option<bool> {
        if self.is_box && other.is_box && is_the_same_for_boxes(predicate) {
            return Some(self.hit.bounds.is(predicate, &other.hit.bounds));
        }
        match predicate {
            Predicate::Intersects | Predicate::WithinDistance(0.0..) => {
                (self.has_a_side_in(other) || other.has_a_side_in(self)).then_some(true)
            }
            Predicate::Within => self.is_deep_in(other).then_some(true),
            Predicate::Contains => other.is_deep_in(self).then_some(true),
            Predicate::Touches => {
                (self.is_deep_in(other) || other.is_deep_in(self)).then_some(false)
            }
            _ => None,
        }
    }

    /// A geometry reaches each side of its box, so it meets a window that holds a whole side.
    fn has_a_side_in(&self, window: &Operand) -> bool {
        let ((low, high), (from, to)) = (self.hit.bounds.plan(), window.hit.bounds.plan());
        let inside =
            |axis: usize| [low, high].map(|end| (from[axis]..=to[axis]).contains(&end[axis]));
        window.is_box && inside(0).into_iter().chain(inside(1)).filter(|&is| is).count() >= 3
    }

    fn is_deep_in(&self, window: &Operand) -> bool {
        let ((low, high), (from, to)) = (self.hit.bounds.plan(), window.hit.bounds.plan());
        window.is_box && (0..2).all(|axis| from[axis] < low[axis] && high[axis] < to[axis])
    }
}

/// Whether the OGC's meaning, for two boxes, is the index's. They differ on whether what lies
/// wholly in a box's boundary is within it.
pub(super) fn is_the_same_for_boxes(predicate: Predicate) -> bool {
    !matches!(predicate, Predicate::Within | Predicate::Contains)
}

/// The test on boxes that every exact match passes.
pub(super) fn box_filter(predicate: Predicate) -> Predicate {
    match predicate {
        // Shapes that only touch can have boxes that overlap.
        Predicate::Touches => Predicate::Intersects,
        other => other,
    }
}

/// The same test, read from right to left.
pub(super) fn converse(predicate: Predicate) -> Predicate {
    match predicate {
        Predicate::Within => Predicate::Contains,
        Predicate::Contains => Predicate::Within,
        symmetric => symmetric,
    }
}

impl Layer {
    /// Whether every geometry is known from its box alone.
    pub(super) fn is_all_boxes(&self) -> bool {
        !self.metadata.shapes || self.tree.settings().points
    }

    /// Pulls a window's far sides in to where they are finite and still clear of every feature,
    /// even by way of a turn round the globe.
    pub(super) fn tame(&self, window: &Bounds) -> Bounds {
        let ends = self.bounds.iter().flat_map(|bounds| bounds.low().iter().chain(bounds.high()));
        window.cut_at(2.0 * ends.map(|end| end.abs()).fold(360.0, f64::max))
    }
}
