//! Seeded rectangles, for when no data is at hand or none is large enough.

use std::array::from_fn;

use fastrand::Rng;
use rectory::Rect;

use crate::data::{SIZES, Set, mix};

/// The name of a generated set.
pub const NAME: &str = "generated";

/// Endless boxes with centres uniform in the unit cube, and sides uniform up to `max_side`.
pub fn uniform<const D: usize>(seed: u64, max_side: f64) -> impl Iterator<Item = Rect<D>> {
    let mut rng = Rng::with_seed(seed);
    std::iter::repeat_with(move || {
        around(from_fn(|_| rng.f64()), from_fn(|_| rng.f64() * max_side))
    })
}

/// How the boxes of a large load lie.
#[derive(Debug, Clone, Copy, clap::ValueEnum)]
pub enum Spread {
    /// As [`uniform`]
    Even,
    /// Crowded towards one corner, over many orders of magnitude
    Skewed,
    /// A hundred boxes, again and again
    Repeated,
    /// Even, with ids in no order
    Shuffled,
}

impl Spread {
    /// The id of the box at each position.
    pub fn ids(self) -> fn(u64) -> u64 {
        if let Self::Shuffled = self { mix } else { |nth| nth }
    }

    pub fn rects(self, seed: u64, count: usize) -> impl Iterator<Item = Rect<2>> {
        let period = if let Self::Repeated = self { 100 } else { count };
        let rounds = (0..).flat_map(move |_| uniform(seed, side::<2>(1, count)).take(period));
        rounds.take(count).map(move |rect| match self {
            Self::Even | Self::Repeated | Self::Shuffled => rect,
            Self::Skewed => {
                let crowd = |corner: [f64; 2]| corner.map(|x| x.powi(15));
                Rect::new(crowd(rect.low()), crowd(rect.high())).expect("an odd power keeps order")
            }
        })
    }
}

/// The side of a cube that holds about `hits` of `len` uniform centres.
pub fn side<const D: usize>(hits: usize, len: usize) -> f64 {
    (hits as f64 / len as f64).powf(1.0 / D as f64)
}

pub fn around<const D: usize>(centre: [f64; D], sides: [f64; D]) -> Rect<D> {
    let corner = |sign: f64| from_fn(|axis| centre[axis] + sign * sides[axis] / 2.0);
    Rect::new(corner(-1.0), corner(1.0)).expect("sides are not negative")
}

/// A set like `uniform` of `make_dumps.py`, in any dimension.
pub fn set<const D: usize>(len: usize) -> Set<D> {
    let rects: Vec<Rect<D>> = uniform(1, side::<D>(1, len)).take(len).collect();
    let mut rng = Rng::with_seed(2);
    let windows = from_fn(|size| {
        // The box that a window is centred on is one of its hits.
        let sides = [side::<D>(SIZES[size] - 1, len); D];
        let count = [100_000, 20_000, 500][size];
        (0..count).map(|_| around(rects[rng.usize(..len)].center(), sides)).collect()
    });
    let name = if D == 2 { NAME.to_owned() } else { format!("{NAME} {D}-D") };
    Set { name, rects, windows }
}
