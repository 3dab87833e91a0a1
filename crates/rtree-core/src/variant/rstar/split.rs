//! The R\*-tree's split: the axis by margin, then the place along it by overlap.

use crate::Rect;
use crate::node::Slot;
use crate::rect::sortable;

/// The slots in the order of one side of their boxes, and the boxes of every way to cut that order.
struct Sorting<const D: usize> {
    order: Vec<(i64, u16)>,
    /// For each distribution, the length of the first group and the boxes of both.
    distributions: Vec<(usize, [Rect<D>; 2])>,
}

impl<const D: usize> Sorting<D> {
    fn new(slots: &[Slot<D>], min: usize, side: impl Fn(&Rect<D>) -> f64) -> Self {
        let mut order: Vec<_> =
            slots.iter().zip(0..).map(|(slot, at)| (sortable(side(&slot.rect)), at)).collect();
        order.sort_unstable_by_key(|&(side, _)| side);
        let rect = |nth: usize| slots[usize::from(order[nth].1)].rect;
        let last = slots.len() - min;
        let mut front = Rect::around((0..min - 1).map(rect));
        let with_front = |len| {
            front = front.union(&rect(len - 1));
            (len, [front, Rect::NOTHING])
        };
        let mut distributions: Vec<_> = (min..=last).map(with_front).collect();
        let mut back = Rect::around((last + 1..slots.len()).map(rect));
        for (len, groups) in distributions.iter_mut().rev() {
            back = back.union(&rect(*len));
            groups[1] = back;
        }
        Self { order, distributions }
    }
}

pub(super) fn split<const D: usize>(slots: &mut [Slot<D>], min: usize) -> usize {
    let sortings = choose_split_axis(slots, min);
    let (sorting, first) = choose_split_index(&sortings);
    let sorted: Vec<_> = sorting.order.iter().map(|&(_, at)| slots[usize::from(at)]).collect();
    slots.copy_from_slice(&sorted);
    first
}

/// The sortings by low and by high of the axis whose distributions have the least total margin.
fn choose_split_axis<const D: usize>(slots: &[Slot<D>], min: usize) -> [Sorting<D>; 2] {
    let along = |axis: usize| {
        let sortings = [
            Sorting::new(slots, min, |rect| rect.low[axis]),
            Sorting::new(slots, min, |rect| rect.high[axis]),
        ];
        let groups = sortings
            .iter()
            .flat_map(|sorting| &sorting.distributions)
            .flat_map(|(_, groups)| groups);
        // Scaled, so that the sum stays finite.
        (groups.map(|group| group.margin() / 65536.0).sum::<f64>(), sortings)
    };
    (1..D).map(along).fold(along(0), |best, next| if next.0 < best.0 { next } else { best }).1
}

/// The distribution of least overlap, then of least area, then of least margin, then the evenest.
fn choose_split_index<const D: usize>(sortings: &[Sorting<D>; 2]) -> (&Sorting<D>, usize) {
    let mut best = None;
    for sorting in sortings {
        for &(len, [a, b]) in &sorting.distributions {
            let unevenness = len.abs_diff(sorting.order.len() - len);
            let rank = (a.overlap(&b), a.area() + b.area(), a.margin() + b.margin(), unevenness);
            if best.is_none_or(|(least, _)| rank < least) {
                best = Some((rank, (sorting, len)));
            }
        }
    }
    best.map_or((&sortings[0], sortings[0].order.len() / 2), |(_, choice)| choice)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::variant::tests::{assert_separates_clusters, slots};

    #[test]
    fn separates_clusters() {
        assert_separates_clusters(split);
    }

    #[test]
    fn cuts_across_the_long_side_of_a_grid() {
        let mut grid = slots((0..12).map(|n| [f64::from(n % 2), f64::from(n / 2) * 3.0]));
        let first = split(&mut grid, 4);
        let top = grid[..first].iter().map(|slot| slot.rect.high[1]).fold(0.0, f64::max);
        assert!(grid[first..].iter().all(|slot| slot.rect.low[1] > top));
    }
}
