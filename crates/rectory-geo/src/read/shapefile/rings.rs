//! Sorting a shapefile polygon's rings into shells and their holes.
//!
//! Shells should run clockwise and holes the other way, in any order. Files that have it backwards
//! are common, so the largest ring, which must be a shell, sets the direction. A hole that lies in no
//! shell is a shell.

use geo::coordinate_position::{CoordPos, coord_pos_relative_to_ring};
use geo::{Area, BoundingRect, Contains, LineString, Polygon, Rect};

/// The box and vertex tests that one shape may take. After them, a hole goes to the shell before it,
/// which is where writers put it; so the time stays bounded however many rings there are.
const WORK_LIMIT: usize = 1 << 28;

/// The vertex tests worth spending to confirm holes in the only shell whose box holds them.
const CONFIRM_LIMIT: usize = 1 << 22;

struct Ring {
    outline: Polygon,
    area: f64,
    bounds: Option<Rect>,
}

/// The positions of each polygon's rings, shell first, in the order of the shells.
pub(super) fn group(rings: Vec<LineString>) -> Vec<Vec<usize>> {
    let measure = |ring| {
        let outline = Polygon::new(ring, Vec::new());
        Ring { area: outline.signed_area(), bounds: outline.bounding_rect(), outline }
    };
    let rings: Vec<_> = rings.into_iter().map(measure).collect();
    let mut shells: Vec<_> = (0..rings.len()).collect();
    shells.sort_by(|&a, &b| rings[a].area.abs().total_cmp(&rings[b].area.abs()));
    let clockwise = shells.last().is_some_and(|&largest| rings[largest].area <= 0.0);
    let is_shell = |at: usize| (rings[at].area <= 0.0) == clockwise;
    shells.retain(|&at| is_shell(at));

    let holes = rings.len() - shells.len();
    let mut groups = vec![Vec::new(); rings.len()];
    shells.iter().for_each(|&shell| groups[shell].push(shell));
    let (mut previous, mut work) = (None, 0);
    for (at, ring) in rings.iter().enumerate() {
        if is_shell(at) {
            previous = Some(at);
            continue;
        }
        let owner = if work < WORK_LIMIT {
            work += shells.len();
            // Smallest first, so that a lake on an island in a lake goes to the island.
            let around = shells.iter().copied().filter(|&shell| rings[shell].box_holds(ring));
            let mut around = around.peekable();
            std::iter::from_fn(|| Some((around.next()?, around.peek().is_none())))
                .find(|&(shell, is_last)| {
                    let cost = rings[shell].outline.exterior().0.len().saturating_mul(holes);
                    (is_last && cost > CONFIRM_LIMIT) || rings[shell].holds(ring, &mut work)
                })
                .map(|(shell, _)| shell)
        } else {
            previous
        };
        groups[owner.unwrap_or(at)].push(at);
    }
    groups.retain(|group| !group.is_empty());
    groups
}

impl Ring {
    fn box_holds(&self, other: &Self) -> bool {
        self.bounds.zip(other.bounds).is_some_and(|(own, other)| own.contains(&other))
    }

    /// A hole may touch its shell, so the first vertex that is off the boundary decides.
    fn holds(&self, other: &Self, work: &mut usize) -> bool {
        let shell = self.outline.exterior();
        let mut positions = other.outline.exterior().coords().take(16).map(|&vertex| {
            *work += shell.0.len();
            coord_pos_relative_to_ring(vertex, shell)
        });
        positions.find(|&position| position != CoordPos::OnBoundary) != Some(CoordPos::Outside)
    }
}
