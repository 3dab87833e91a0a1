//! A Hilbert curve through every `f64` point, with no bounds and no rounding.
//!
//! Each orthant has its own curve, which starts at the origin and fills the cube of side 2^k
//! before it leaves it, for every k. A coordinate's magnitude is read as a fixed-point number of
//! about 2,100 bits, but all the levels above a point's highest set bit just lead towards the
//! origin, so they can be skipped. From there, each level turns one bit of every coordinate into
//! the rank of a subcube, by the method of Hamilton's "Compact Hilbert Indices" (2006).

use std::array::from_fn;
use std::cmp::Ordering;

/// How the curve is reflected and rotated within a cube.
#[derive(Debug, Clone, Copy, Default)]
struct Frame {
    entry: u8,
    direction: u8,
}

fn gray(rank: u32) -> u32 {
    rank ^ rank >> 1
}

fn gray_inverse(code: u32) -> u32 {
    let code = code ^ code >> 1;
    let code = code ^ code >> 2;
    code ^ code >> 4
}

impl Frame {
    /// The frame of the cube of `levels` levels at the origin.
    fn at_origin<const D: usize>(levels: u32) -> Self {
        Self { entry: 0, direction: ((D as u32 - levels % D as u32) % D as u32) as u8 }
    }

    /// The rank of the subcube at `corner`, which has one bit per axis, and the frame inside it.
    #[inline(always)]
    fn enter<const D: usize>(self, corner: u32) -> (u32, Self) {
        let (axes, turn) = (D as u32, u32::from(self.direction) + 1);
        let rotate_left =
            |bits: u32, by: u32| (bits << by | bits >> (axes - by)) & ((1 << axes) - 1);
        let rank = gray_inverse(rotate_left(corner ^ u32::from(self.entry), axes - turn));
        let before = rank.saturating_sub(1);
        let direction = if rank == 0 { 0 } else { (before | 1).trailing_ones() };
        let entry = self.entry ^ rotate_left(gray(before & !1), turn) as u8;
        (rank, Self { entry, direction: ((turn + direction) % axes) as u8 })
    }
}

/// A point as the curve reads it.
#[derive(Debug, Clone, Copy)]
struct Digits<const D: usize> {
    /// The rank of its orthant.
    orthant: u32,
    /// Each magnitude, as `mantissa << shift`.
    magnitudes: [(u64, u32); D],
    /// The number of levels of the smallest cube at the origin that holds it.
    levels: u32,
}

impl<const D: usize> Digits<D> {
    #[inline(always)]
    fn new(point: [f64; D]) -> Self {
        let signs = (0..D).fold(0, |signs, axis| signs | u32::from(point[axis] < 0.0) << axis);
        let magnitudes = point.map(|value| {
            match (value.abs().to_bits() >> 52, value.to_bits() & ((1 << 52) - 1)) {
                (0, fraction) => (fraction, 0),
                (exponent, fraction) => (fraction | 1 << 52, exponent as u32 - 1),
            }
        });
        let length = |(mantissa, shift): (u64, u32)| shift + 64 - mantissa.leading_zeros();
        Self {
            orthant: gray_inverse(signs),
            magnitudes,
            levels: magnitudes.map(length).into_iter().fold(0, u32::max),
        }
    }

    /// The 64 bits of each magnitude that lie just below bit `top`.
    #[inline(always)]
    fn window(&self, top: u32) -> [u64; D] {
        self.magnitudes.map(|(mantissa, shift)| match (shift + 64).checked_sub(top) {
            Some(left) => mantissa.unbounded_shl(left),
            None => mantissa.unbounded_shr(top - shift - 64),
        })
    }
}

/// The bits at one depth of a window, one per axis.
#[inline(always)]
fn corner<const D: usize>(window: &[u64; D], depth: usize) -> u32 {
    (0..D).fold(0, |corner, axis| corner | ((window[axis] >> (63 - depth)) as u32 & 1) << axis)
}

/// The depth at which two windows first differ, or 64.
#[inline(always)]
fn common_depth<const D: usize>(a: &[u64; D], b: &[u64; D]) -> usize {
    from_fn::<_, D, _>(|axis| a[axis] ^ b[axis])
        .into_iter()
        .fold(0, |all, bits| all | bits)
        .leading_zeros() as usize
}

/// A point on the curve, ready to be compared with many others.
///
/// Two points are ordered by the first level at which they part, in the frame that they share
/// there. So the frames along this point's way are worked out once, as far as they are needed.
pub(super) struct Place<const D: usize> {
    digits: Digits<D>,
    window: [u64; D],
    frames: [Frame; 65],
    known: usize,
}

impl<const D: usize> Place<D> {
    #[inline]
    pub(super) fn new(point: [f64; D]) -> Self {
        let digits = Digits::new(point);
        let frames = [Frame::at_origin::<D>(digits.levels); 65];
        Self { digits, window: digits.window(digits.levels), frames, known: 0 }
    }

    #[inline(always)]
    fn frame(&mut self, depth: usize) -> Frame {
        while self.known < depth {
            self.frames[self.known + 1] =
                self.frames[self.known].enter::<D>(corner(&self.window, self.known)).1;
            self.known += 1;
        }
        self.frames[depth]
    }

    /// Whether this point comes before or after `other` along the curve.
    #[inline]
    pub(super) fn compare(&mut self, other: [f64; D]) -> Ordering {
        let (own, other) = (self.digits, Digits::new(other));
        let outer = (own.orthant, own.levels).cmp(&(other.orthant, other.levels));
        if outer.is_ne() || own.magnitudes == other.magnitudes {
            return outer;
        }
        let (mut top, mut windows) = (own.levels, [self.window, other.window(own.levels)]);
        let mut depth = common_depth(&windows[0], &windows[1]);
        let mut frame = self.frame(depth);
        // Only a coordinate that is tiny beside another has bits beyond the first window.
        while depth == 64 {
            top -= 64;
            windows = [own.window(top), other.window(top)];
            depth = common_depth(&windows[0], &windows[1]);
            frame = (0..depth).fold(frame, |frame, at| frame.enter::<D>(corner(&windows[0], at)).1);
        }
        let [a, b] = windows.map(|window| frame.enter::<D>(corner(&window, depth)).0);
        a.cmp(&b)
    }
}

/// A number that never falls along the curve. Points that are very close may share one.
pub(super) fn coarse_key<const D: usize>(point: [f64; D]) -> u64 {
    let digits = Digits::new(point);
    let (window, mut frame) = (digits.window(digits.levels), Frame::at_origin::<D>(digits.levels));
    (0..(52 - D) / D).fold(u64::from(digits.orthant << 12 | digits.levels), |key, depth| {
        let rank;
        (rank, frame) = frame.enter::<D>(corner(&window, depth));
        key << D | u64::from(rank)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sorts a grid that fills a cube, and checks that each step moves to a neighbour.
    fn assert_continuous<const D: usize>(side: usize, origin: [f64; D], step: f64) {
        let cell = |n: usize| from_fn::<_, D, _>(|axis| n / side.pow(axis as u32) % side);
        let point = |cell: [usize; D]| from_fn(|axis| origin[axis] + cell[axis] as f64 * step);
        let mut cells: Vec<_> = (0..side.pow(D as u32)).map(cell).collect();
        cells.sort_by(|&a, &b| Place::<D>::new(point(a)).compare(point(b)));
        for &[a, b] in cells.array_windows() {
            assert_eq!(
                (0..D).map(|axis| a[axis].abs_diff(b[axis])).sum::<usize>(),
                1,
                "{a:?} to {b:?}"
            );
            assert!(coarse_key::<D>(point(a)) <= coarse_key::<D>(point(b)));
        }
    }

    #[test]
    fn consecutive_cells_are_neighbours_at_every_scale() {
        assert_continuous(16, [0.0], 1.0);
        assert_continuous(32, [0.0; 2], 1.0);
        assert_continuous(16, [0.0; 2], f64::from_bits(1));
        assert_continuous(16, [-0.5; 2], -1.0);
        assert_continuous(16, [0.0; 2], 2f64.powi(1019));
        assert_continuous(16, [5_000_000.0, 4_999_936.0], 2f64.powi(-30));
        assert_continuous(8, [0.0; 3], 0.25);
        assert_continuous(4, [0.0; 5], 1.0);
        assert_continuous(2, [2.0; 8], 1.0);
    }

    #[test]
    fn a_tiny_coordinate_beside_a_huge_one_still_counts() {
        let [a, b] = [[1e300, 1e-300], [1e300, 2e-300]];
        assert!(Place::new(a).compare(b).is_ne());
        assert_eq!(Place::new(a).compare(b), Place::new(b).compare(a).reverse());
        assert!(Place::new([0.0, 1.0]).compare([-0.0, 1.0]).is_eq());
    }
}
