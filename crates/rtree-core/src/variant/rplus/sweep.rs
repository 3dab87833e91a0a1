//! Partition and Sweep: where to cut a cell. These are pure functions of the boxes in it.

use crate::rect::sortable;
use crate::{CutCost, Rect};

/// A plane across one axis. Coordinates below `at` are on its first side, the rest on its second.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Cut {
    axis: usize,
    at: f64,
}

impl Cut {
    /// Whether `rect` has points on the first side, and on the second.
    #[inline]
    pub(super) fn sides<const D: usize>(self, rect: &Rect<D>) -> [bool; 2] {
        [rect.low[self.axis] < self.at, rect.high[self.axis] >= self.at]
    }

    /// The two parts of a box that the cut goes through.
    pub(super) fn halves<const D: usize>(self, rect: &Rect<D>) -> [Rect<D>; 2] {
        let (mut first, mut second) = (*rect, *rect);
        (first.high[self.axis], second.low[self.axis]) = (self.at.next_down(), self.at);
        [first, second]
    }
}

/// What becomes of the boxes that a cut goes through.
#[derive(Debug, Clone, Copy)]
pub(super) enum Straddlers {
    /// They are stored on both sides.
    Copied,
    /// They are dealt with later.
    SetAside,
}

/// A cut, and how many boxes have points on each side of it.
#[derive(Debug, Clone, Copy)]
struct Candidate {
    cut: Cut,
    sides: [usize; 2],
}

/// Every distinct cut along an axis. Only lows need trying: moving a cut up to the next low adds
/// nothing to its first side.
fn sweep<const D: usize>(
    rects: &[Rect<D>],
    axis: usize,
) -> impl Iterator<Item = Candidate> + use<D> {
    let sorted = |side: fn(&Rect<D>) -> [f64; D]| {
        let mut values: Vec<f64> = rects.iter().map(|rect| side(rect)[axis]).collect();
        values.sort_unstable_by_key(|&value| sortable(value));
        values
    };
    let (lows, highs, mut ended) = (sorted(Rect::low), sorted(Rect::high), 0);
    (1..lows.len()).filter_map(move |begun| {
        let at = lows[begun];
        ended += highs[ended..].iter().take_while(|&&high| high < at).count();
        (lows[begun - 1] < at)
            .then_some(Candidate { cut: Cut { axis, at }, sides: [begun, highs.len() - ended] })
    })
}

/// The cheapest cut that puts about `share` of the boxes on its first side, among those that make
/// both sides materially smaller. There is none if too many boxes share a point.
pub(super) fn partition<const D: usize>(
    rects: &[Rect<D>],
    share: f64,
    criterion: CutCost,
    straddlers: Straddlers,
) -> Option<Cut> {
    let total = rects.len();
    let helps = |&Candidate { sides: [first, second], .. }: &Candidate| match straddlers {
        Straddlers::Copied => first.max(second) * 4 <= total * 3,
        Straddlers::SetAside => (total - first.min(second)) * 8 <= total * 7,
    };
    let imbalance = |&Candidate { sides: [first, second], .. }: &Candidate| {
        sortable((first as f64 - share * (first + second) as f64).abs())
    };
    let nearest_to_share = |axis| sweep(rects, axis).filter(helps).min_by_key(imbalance);
    let costs = |candidate: &Candidate| {
        [criterion, CutCost::Displacement]
            .map(|criterion| sortable(cost(rects, candidate, criterion)))
    };
    (0..D).filter_map(nearest_to_share).min_by_key(costs).map(|candidate| candidate.cut)
}

fn cost<const D: usize>(rects: &[Rect<D>], candidate: &Candidate, criterion: CutCost) -> f64 {
    let cut = candidate.cut;
    let cells = cut.halves(&Rect::<D>::EVERYTHING);
    let side = |nth: usize| {
        rects
            .iter()
            .filter(move |rect| cut.sides(rect)[nth])
            .map(move |rect| rect.clip(&cells[nth]))
    };
    let of_side = |nth: usize| match criterion {
        CutCost::Cuts => candidate.sides[nth] as f64,
        CutCost::Coverage => Rect::around(side(nth)).area(),
        CutCost::Displacement => Rect::around(side(nth)).margin(),
        CutCost::NearestNeighbors => {
            let weight = 1.0 / candidate.sides[nth] as f64;
            let add = |sum: [f64; D], rect: Rect<D>| {
                std::array::from_fn(|axis| sum[axis] + rect.center()[axis] * weight)
            };
            let mean = side(nth).fold([0.0; D], add);
            side(nth).map(|rect| rect.distance(&Rect { low: mean, high: mean })).sum()
        }
    };
    of_side(0) + of_side(1)
}

/// A cut that shares the `cells` of an overfull inner node between two nodes of at most `max`.
///
/// Each cell that it goes through has to be split all the way down, so it takes the fewest that
/// still leave room on both sides. Cells come from cuts, so one cut always goes through none.
pub(super) fn partition_cells<const D: usize>(cells: &[Rect<D>], max: usize) -> Option<Cut> {
    let rank = |&Candidate { sides: [first, second], .. }: &Candidate| {
        let larger = first.max(second);
        ((larger * 4).saturating_sub(cells.len() * 3), first + second, larger)
    };
    let candidates = (0..D).flat_map(|axis| sweep(cells, axis));
    candidates
        .filter(|candidate| candidate.sides.iter().all(|&side| side <= max))
        .min_by_key(rank)
        .map(|best| best.cut)
}

/// A cut between `cells` that goes through none of them.
pub(super) fn clean_cut<const D: usize>(cells: &[Rect<D>]) -> Option<Cut> {
    let clean = (0..D)
        .flat_map(|axis| sweep(cells, axis))
        .filter(|found| found.sides[0] + found.sides[1] == cells.len());
    clean.min_by_key(|found| found.sides[0].max(found.sides[1])).map(|found| found.cut)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rect::tests::rect;

    #[test]
    fn boxes_around_one_point_cannot_be_cut() {
        let nested: Vec<_> = (1..9).map(f64::from).map(|r| rect(-r, -r, r, r)).collect();
        assert_eq!(partition(&nested, 0.5, CutCost::Cuts, Straddlers::Copied), None);
    }

    #[test]
    fn each_criterion_picks_its_own_axis() {
        // Two rows of long boxes, close together, each box overlapping the next.
        let rows: Vec<_> = (0..16)
            .map(|n| (f64::from(n / 2) * 10.0, f64::from(n % 2) * 2.0))
            .map(|(x, y)| rect(x, y, x + 11.0, y + 1.0))
            .collect();
        let axis = |criterion| partition(&rows, 0.5, criterion, Straddlers::Copied).unwrap().axis;
        assert_eq!([CutCost::Cuts, CutCost::Coverage].map(axis), [1, 1]);
        assert_eq!([CutCost::Displacement, CutCost::NearestNeighbors].map(axis), [0, 0]);
    }
}
