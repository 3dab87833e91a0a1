//! Nearest features by their true distance.
//!
//! The index gives candidates in order of the distance to their boxes, which no geometry is nearer
//! than. So a candidate that has been measured can be given out once the next box is farther.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::iter;

use rectory::Metric;

use super::refine::Operand;
use super::search::Window;
use super::tree::Gauge;
use super::{Filter, Hit, Layer, LayerError, Result};
use crate::{Bounds, GreatCircle};

/// Where a nearest query starts from, and how far it goes.
#[derive(Debug, Clone, Copy)]
pub struct Near<'a> {
    low: &'a [f64],
    high: &'a [f64],
    limit: Option<usize>,
    reach: f64,
    geodesic: bool,
}

impl<'a> Near<'a> {
    /// From a point.
    pub fn point(point: &'a [f64]) -> Self {
        Self::window(point, point)
    }

    /// From a box, as in [`Region::Window`](super::Region::Window).
    pub fn window(low: &'a [f64], high: &'a [f64]) -> Self {
        Near { low, high, limit: None, reach: f64::INFINITY, geodesic: false }
    }

    /// Gives at most `k` features.
    #[must_use]
    pub fn limit(self, k: usize) -> Self {
        Self { limit: Some(k), ..self }
    }

    /// Gives only features at this distance or less.
    #[must_use]
    pub fn max_distance(self, reach: f64) -> Self {
        Self { reach, ..self }
    }

    /// Measures in [great-circle](GreatCircle) metres instead of the layer's units.
    #[must_use]
    pub fn geodesic(self, geodesic: bool) -> Self {
        Self { geodesic, ..self }
    }
}

/// A feature that a nearest query found.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Neighbor {
    /// Its id and box.
    pub hit: Hit,
    /// How far away its nearest point is.
    pub distance: f64,
}

impl Layer {
    /// The features with their distances, nearest first and then by id, found as they are asked for.
    pub fn nearest(
        &self,
        near: Near,
        filter: &Filter,
    ) -> Result<impl Iterator<Item = Result<Neighbor>> + use<'_>> {
        let Near { limit, reach, geodesic, .. } = near;
        if geodesic && !self.may_be_lonlat() {
            return Err(LayerError::NotLonLat);
        }
        let (from, gauge) = starting_place(Window::new(self, near.low, near.high)?, geodesic, self);
        let conditions = filter.conditions(self)?;
        let by_box = filter.by_box || self.is_all_boxes();
        let k = limit.filter(|_| by_box && conditions.is_empty());
        let candidates = self.tree.nearest(&self.tame(&from.hit.bounds), gauge, k, reach);

        let measure = move |hit: Hit, to_box: f64| -> Result<Option<f64>> {
            let entry = Operand::entry(self, hit);
            if !conditions.hold_for(&entry)? {
                return Ok(None);
            }
            let distance = if by_box || entry.is_box {
                to_box
            } else if geodesic {
                let (low, high) = from.hit.bounds.plan();
                entry.prepared()?.great_circle_distance(low, high)
            } else {
                entry.prepared()?.distance(from.prepared()?)
            };
            // Rounding must not put a geometry nearer than its box.
            Ok(Some(distance.max(to_box)).filter(|&distance| distance <= reach))
        };
        Ok(rerank(candidates, measure).take(limit.unwrap_or(usize::MAX)))
    }
}

/// The window as an operand, and the way to measure boxes from it if that is not the index's own.
fn starting_place(window: Window, geodesic: bool, layer: &Layer) -> (Operand<'_>, Option<Gauge>) {
    let whole = match window {
        Window::Plain(_) if !geodesic => return (window.operand(layer), None),
        Window::Wrapped([first, second]) if !geodesic => {
            let gauge = move |to: &Bounds| first.distance(to).min(second.distance(to));
            return (window.operand(layer), Some(Box::new(gauge)));
        }
        Window::Plain(bounds) => bounds,
        Window::Wrapped([first, second]) => {
            let west = first.low()[0];
            first.with_x(west, west.max(second.high()[0] + 360.0))
        }
    };
    let whole = layer.tame(&whole);
    let gauge = move |to: &Bounds| GreatCircle::new().distance(&whole.rect(), &to.rect());
    (Operand::window(layer, whole), Some(Box::new(gauge)))
}

fn rerank(
    mut candidates: impl Iterator<Item = Result<(Hit, f64)>>,
    measure: impl Fn(Hit, f64) -> Result<Option<f64>>,
) -> impl Iterator<Item = Result<Neighbor>> {
    let mut measured = BinaryHeap::<Ranked>::new();
    // No candidate still to come ranks before the box of the last one.
    let mut frontier = None::<Ranked>;
    let mut advance = move || {
        while measured.peek().is_none_or(|best| Some(best) < frontier.as_ref()) {
            let Some((hit, to_box)) = candidates.next().transpose()? else { break };
            frontier = Some(Ranked(hit, to_box));
            measured.extend(measure(hit, to_box)?.map(|distance| Ranked(hit, distance)));
        }
        Ok(measured.pop().map(|Ranked(hit, distance)| Neighbor { hit, distance }))
    };
    let mut failed = false;
    iter::from_fn(move || {
        let next = if failed { None } else { advance().transpose() };
        failed |= matches!(next, Some(Err(_)));
        next
    })
}

/// Nearer is greater, and then the lower id.
struct Ranked(Hit, f64);

impl Ord for Ranked {
    fn cmp(&self, other: &Self) -> Ordering {
        other.1.total_cmp(&self.1).then(other.0.id.cmp(&self.0.id))
    }
}

impl PartialOrd for Ranked {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ranked {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Ranked {}
