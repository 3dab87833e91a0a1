//! Guttman's two splits. Each picks two seeds, then deals the other slots to one or the other.

use super::Cost;
use crate::Rect;
use crate::node::Slot;

pub(super) fn quadratic<const D: usize>(slots: &mut [Slot<D>], min: usize) -> usize {
    distribute(slots, pick_seeds(slots), min, pick_next)
}

pub(super) fn linear<const D: usize>(slots: &mut [Slot<D>], min: usize) -> usize {
    distribute(slots, linear_pick_seeds(slots), min, |_, _| 0)
}

/// The pair that would waste the most room in one node.
fn pick_seeds<const D: usize>(slots: &[Slot<D>]) -> [usize; 2] {
    let sizes: Vec<Cost> = slots.iter().map(|slot| Cost::of(&slot.rect)).collect();
    let waste = |a: usize, b: usize| {
        Cost::of(&slots[a].rect.union(&slots[b].rect)).beyond(sizes[a]).beyond(sizes[b])
    };
    let (mut seeds, mut worst) = ([0, 1], waste(0, 1));
    for b in 2..slots.len() {
        for a in 0..b {
            let waste = waste(a, b);
            if waste > worst {
                (seeds, worst) = ([a, b], waste);
            }
        }
    }
    seeds
}

/// The pair with the widest gap between them along any axis, relative to the node's width.
fn linear_pick_seeds<const D: usize>(slots: &[Slot<D>]) -> [usize; 2] {
    let all = Rect::around(slots.iter().map(|slot| slot.rect));
    let (mut seeds, mut widest) = ([0, 1], f64::NEG_INFINITY);
    for axis in 0..D {
        // Halved, so that differences cannot overflow.
        let (low, high) = (
            |at: usize| slots[at].rect.low[axis] / 2.0,
            |at: usize| slots[at].rect.high[axis] / 2.0,
        );
        let last = (0..slots.len()).max_by(|&a, &b| low(a).total_cmp(&low(b))).unwrap_or(0);
        let first = (0..slots.len())
            .filter(|&at| at != last)
            .min_by(|&a, &b| high(a).total_cmp(&high(b)))
            .unwrap_or(0);
        // NaN, and so never the widest, on an axis where the node is flat.
        let gap = (low(last) - high(first)) / (all.high[axis] / 2.0 - all.low[axis] / 2.0);
        if gap > widest {
            (seeds, widest) = ([first.min(last), first.max(last)], gap);
        }
    }
    seeds
}

/// The slot with the strongest preference for one of the groups.
fn pick_next<const D: usize>(rest: &[Slot<D>], groups: &[Rect<D>; 2]) -> usize {
    let sizes = groups.map(|group| Cost::of(&group));
    let (mut next, mut strongest) = (0, Cost { area: 0.0, margin: 0.0 });
    for (at, slot) in rest.iter().enumerate() {
        let [a, b] =
            [0, 1].map(|side| Cost::of(&groups[side].union(&slot.rect)).beyond(sizes[side]));
        let preference =
            Cost { area: (a.area - b.area).abs(), margin: (a.margin - b.margin).abs() };
        if preference > strongest {
            (next, strongest) = (at, preference);
        }
    }
    next
}

/// Grows one group from the front of `slots` and the other from the back, until they meet.
fn distribute<const D: usize>(
    slots: &mut [Slot<D>],
    [first, second]: [usize; 2],
    min: usize,
    pick_next: impl Fn(&[Slot<D>], &[Rect<D>; 2]) -> usize,
) -> usize {
    let total = slots.len();
    slots.swap(0, first);
    slots.swap(total - 1, second);
    let mut groups = [slots[0].rect, slots[total - 1].rect];
    let (mut front, mut back) = (1, total - 1);
    while front < back {
        // A group that needs all the rest to reach `min` gets them.
        if back <= min {
            return back;
        } else if total - front <= min {
            return front;
        }
        let next = front + pick_next(&slots[front..back], &groups);
        let rect = slots[next].rect;
        let rank = |side: usize, len: usize| {
            (Cost::of_growing(&groups[side], &rect), Cost::of(&groups[side]), len)
        };
        if rank(0, front) <= rank(1, total - back) {
            slots.swap(next, front);
            (groups[0], front) = (groups[0].union(&rect), front + 1);
        } else {
            slots.swap(next, back - 1);
            (groups[1], back) = (groups[1].union(&rect), back - 1);
        }
    }
    front
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::variant::tests::{assert_separates_clusters, slots};

    #[test]
    fn both_splits_separate_clusters() {
        assert_separates_clusters(quadratic);
        assert_separates_clusters(linear);
    }

    #[test]
    fn the_seeds_are_the_most_wasteful_pair() {
        let points = slots([[4.0, 4.0], [0.0, 1.0], [5.0, 5.0], [9.0, 9.0], [9.0, 0.0]]);
        assert_eq!(pick_seeds(&points), [1, 3]);
    }

    #[test]
    fn an_outlier_is_given_company_up_to_the_minimum() {
        let mut points =
            slots([[0.0, 0.0], [1.0, 1.0], [0.0, 1.0], [1.0, 0.0], [0.5, 0.5], [99.0, 99.0]]);
        assert_eq!(quadratic(&mut points, 3), 3);
    }
}
