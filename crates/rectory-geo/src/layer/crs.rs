//! Tells what a layer's coordinates can be compared with. Nothing is ever reprojected.

use super::Layer;
use crate::crs::differ;

impl Layer {
    /// Whether the two layers' coordinate reference systems are known to differ, so that a join
    /// would compare unlike numbers.
    pub fn crs_differs_from(&self, other: &Layer) -> bool {
        let in_degrees_against = |a: &Layer, b: &Layer| a.metadata.lonlat && !b.may_be_lonlat();
        differ(&self.metadata, &other.metadata)
            || self.dimension() == 2
                && (in_degrees_against(self, other) || in_degrees_against(other, self))
    }

    /// Whether the layer is declared to be in degrees, or declares nothing and looks as if it is.
    pub(super) fn may_be_lonlat(&self) -> bool {
        let fits = self.bounds.is_none_or(|bounds| {
            let (low, high) = bounds.plan();
            [low, high].iter().all(|[x, y]| x.abs() < 361.0 && y.abs() < 91.0)
        });
        self.dimension() == 2 && (self.metadata.lonlat || self.metadata.crs.is_none() && fits)
    }
}
