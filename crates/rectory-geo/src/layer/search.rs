//! Selection: the features that stand in some relation to a window or a geometry.

use std::ops::ControlFlow;

use geo::{Geometry, GeometryCollection};
use rectory::Predicate;

use super::refine::{Operand, box_filter, is_the_same_for_boxes};
use super::tree::BoxQuery;
use super::{Filter, Hit, Layer, LayerError, Result};
use crate::exact::Prepared;
use crate::{Bounds, Shape};

/// Where a query looks.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Region<'a> {
    /// Everywhere, whatever the predicate.
    All,
    /// The box between a low and a high corner, which may be equal or infinite. On a layer of
    /// longitude and latitude, a west greater than the east crosses the antimeridian.
    Window(&'a [f64], &'a [f64]),
    /// Any geometry with finite coordinates. The layer must have two dimensions.
    Shape(&'a Shape),
}

/// A window, checked against its layer.
#[derive(Debug, Clone, Copy)]
pub(super) enum Window {
    Plain(Bounds),
    /// From the west side on, and up to the east side. Each half runs to infinity, so that the
    /// antimeridian is no boundary, and data that strays past it is found.
    Wrapped([Bounds; 2]),
}

/// A window of the layer's dimension. Unlike a feature's box, it may be infinite.
fn checked(low: &[f64], high: &[f64]) -> Result<Bounds> {
    let is_sound = |axis: usize| low[axis] <= high[axis];
    match (0..low.len()).find(|&axis| !is_sound(axis)) {
        Some(axis) => Err(LayerError::Window { axis, low: low[axis], high: high[axis] }),
        None => Ok(Bounds::padded(low, high)),
    }
}

impl Window {
    pub(super) fn new(layer: &Layer, low: &[f64], high: &[f64]) -> Result<Self> {
        layer.expect_dimension(low.len())?;
        layer.expect_dimension(high.len())?;
        let (west, east) = (low[0], high[0]);
        if layer.metadata.lonlat && west > east {
            let band = checked(&[&[east], &low[1..]].concat(), high)?;
            let halves = [band.with_x(west, f64::INFINITY), band.with_x(f64::NEG_INFINITY, east)];
            return Ok(Self::Wrapped(halves));
        }
        checked(low, high).map(Self::Plain)
    }

    pub(super) fn operand(self, layer: &Layer) -> Operand<'_> {
        let halves = match self {
            Self::Plain(bounds) => return Operand::window(layer, bounds),
            Self::Wrapped(halves) => halves,
        };
        let outline = |half| layer.tame(half).footprint();
        let both = GeometryCollection(halves.iter().map(outline).collect());
        let band = halves[0].with_x(f64::NEG_INFINITY, f64::INFINITY);
        Operand::geometry(layer, band, Prepared::new(Geometry::GeometryCollection(both)))
    }
}

/// How to answer a selection.
enum Plan<'a> {
    Nothing,
    All,
    /// The index's answer is the answer.
    ByBox(Bounds),
    Exact(Operand<'a>),
    /// Each half finds candidates. They are tested against the geometry if it is given.
    Wrapped([Bounds; 2], Option<Box<Operand<'a>>>),
}

impl Layer {
    /// Calls `each` with every feature that matches, once, until it breaks.
    pub fn search(
        &self,
        region: Region,
        filter: &Filter,
        mut each: impl FnMut(Hit) -> ControlFlow<()>,
    ) -> Result<()> {
        self.run(&self.plan(region, filter)?, filter, &mut each)
    }

    /// Appends the ids of the matches. By box, this is the index's fastest path.
    pub fn ids_into(&self, region: Region, filter: &Filter, ids: &mut Vec<u64>) -> Result<()> {
        let plan = self.plan(region, filter)?;
        if let Some(query) = self.shortcut(&plan, filter)? {
            return self.tree.ids_into(query, ids);
        }
        self.run(&plan, filter, &mut |hit| {
            ids.push(hit.id);
            ControlFlow::Continue(())
        })
    }

    /// The number of matches. By box, subtrees that the window covers are not opened.
    pub fn count(&self, region: Region, filter: &Filter) -> Result<u64> {
        let plan = self.plan(region, filter)?;
        if let Some(query) = self.shortcut(&plan, filter)? {
            return self.tree.count(query);
        }
        let mut count = 0;
        self.run(&plan, filter, &mut |_| {
            count += 1;
            ControlFlow::Continue(())
        })?;
        Ok(count)
    }

    fn plan(&self, region: Region, filter: &Filter) -> Result<Plan<'_>> {
        let by_box = filter.by_box
            || !self.metadata.shapes
            || self.is_all_boxes() && is_the_same_for_boxes(filter.predicate);
        Ok(match region {
            Region::All => Plan::All,
            Region::Window(low, high) => match Window::new(self, low, high)? {
                Window::Plain(bounds) if by_box => Plan::ByBox(bounds),
                Window::Plain(bounds) => Plan::Exact(Operand::window(self, bounds)),
                Window::Wrapped(halves) => {
                    // Nothing can hold an infinite half, so for these tests they end at ±180.
                    let halves = match filter.predicate {
                        Predicate::Contains | Predicate::Equals => end_at_antimeridian(halves),
                        _ => halves,
                    };
                    Plan::Wrapped(
                        halves,
                        (!by_box).then(|| Window::Wrapped(halves).operand(self).into()),
                    )
                }
            },
            Region::Shape(shape) => {
                self.expect_dimension(2)?;
                if !shape.is_finite() {
                    return Err(LayerError::NotFinite);
                }
                let Some(bounds) = shape.bounds() else { return Ok(Plan::Nothing) };
                if filter.by_box {
                    return Ok(Plan::ByBox(bounds));
                }
                Plan::Exact(Operand::geometry(
                    self,
                    bounds,
                    Prepared::new(shape.geometry().clone()),
                ))
            }
        })
    }

    /// The query whose answer needs no further test, if there is one.
    fn shortcut<'a>(&self, plan: &'a Plan, filter: &Filter) -> Result<Option<BoxQuery<'a>>> {
        let unconditional = filter.conditions(self)?.is_empty();
        Ok(match plan {
            Plan::All if unconditional => Some(BoxQuery::All),
            Plan::ByBox(bounds) if unconditional => Some(BoxQuery::Where(filter.predicate, bounds)),
            _ => None,
        })
    }

    fn run(
        &self,
        plan: &Plan,
        filter: &Filter,
        each: &mut dyn FnMut(Hit) -> ControlFlow<()>,
    ) -> Result<()> {
        let (predicate, conditions) = (filter.predicate, filter.conditions(self)?);
        let mut scan = |query, exactly: Option<&Operand>, keep: &dyn Fn(&Bounds) -> bool| {
            self.tree.search(query, &mut |hit| {
                let entry = Operand::entry(self, hit);
                let matches = keep(&hit.bounds)
                    && conditions.hold_for(&entry)?
                    && exactly.map_or(Ok(true), |region| entry.is(predicate, region))?;
                Ok(if matches { each(hit) } else { ControlFlow::Continue(()) })
            })
        };
        let _ = match plan {
            Plan::Nothing => return Ok(()),
            Plan::All => scan(BoxQuery::All, None, &|_| true)?,
            Plan::ByBox(bounds) => scan(BoxQuery::Where(predicate, bounds), None, &|_| true)?,
            Plan::Exact(region) => {
                let query = BoxQuery::Where(box_filter(predicate), &region.hit.bounds);
                scan(query, Some(region), &|_| true)?
            }
            Plan::Wrapped(halves @ [first, second], region) => {
                let near = match predicate {
                    Predicate::WithinDistance(_) => predicate,
                    _ => Predicate::Intersects,
                };
                let keep =
                    |found: &Bounds| region.is_some() || is_by_halves(found, predicate, halves);
                if scan(BoxQuery::Where(near, first), region.as_deref(), &keep)?.is_break() {
                    return Ok(());
                }
                let keep_new = |found: &Bounds| !found.is(near, first) && keep(found);
                scan(BoxQuery::Where(near, second), region.as_deref(), &keep_new)?
            }
        };
        Ok(())
    }
}

fn end_at_antimeridian([first, second]: [Bounds; 2]) -> [Bounds; 2] {
    let (west, east) = (first.low()[0], second.high()[0]);
    [first.with_x(west, west.max(180.0)), second.with_x(east.min(-180.0), east)]
}

/// Whether a box stands in this relation to the union of two boxes that lie apart.
fn is_by_halves(found: &Bounds, predicate: Predicate, halves: &[Bounds; 2]) -> bool {
    let holds = |half| found.is(predicate, half);
    match predicate {
        Predicate::Contains | Predicate::Equals => halves.iter().all(holds),
        Predicate::Touches => {
            halves.iter().filter(|half| found.is(Predicate::Intersects, half)).all(holds)
        }
        _ => halves.iter().any(holds),
    }
}
