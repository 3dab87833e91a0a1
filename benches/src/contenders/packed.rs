//! packed_spatial_index: static, in memory, built in parallel and searched with SIMD.

use std::ops::ControlFlow;

use anyhow::Result;
use packed_spatial_index as psi;
use rectory::Rect;

use super::{Contender, Ids, Pairs};

/// The crate has a family of types for each dimension, alike but for their names.
macro_rules! packed {
    ($name:ident, $d:literal, $builder:ident, $index:ident, $rect:ident, $point:ident, $($axis:literal)+) => {
        pub struct $name {
            index: psi::$index,
            hits: psi::SearchWorkspace,
            neighbors: psi::NeighborWorkspace,
        }

        impl $name {
            pub fn build(rects: &[Rect<$d>]) -> Result<Self> {
                let mut builder = psi::$builder::new(rects.len()).parallel(true);
                for rect in rects {
                    builder.add(Self::convert(rect));
                }
                Ok(Self {
                    index: builder.finish_simd()?,
                    hits: psi::SearchWorkspace::new(),
                    neighbors: psi::NeighborWorkspace::new(),
                })
            }

            /// Each unordered pair once, which is half the work of joining the index to itself.
            pub fn self_join(&self) -> Pairs {
                let mut pairs = Pairs::default();
                let _ = self.index.pairs_each(|a, b| {
                    pairs.add(a as u64, b as u64);
                    ControlFlow::<()>::Continue(())
                });
                pairs
            }

            #[inline]
            fn convert(rect: &Rect<$d>) -> psi::$rect {
                psi::$rect::new($(rect.low()[$axis],)+ $(rect.high()[$axis]),+)
            }
        }

        impl Contender<$d> for $name {
            fn window(&mut self, window: &Rect<$d>) -> Result<Ids<'_>> {
                Ok(ids(self.index.search_with(Self::convert(window), &mut self.hits)))
            }

            fn nearest(&mut self, point: [f64; $d], k: usize) -> Result<Ids<'_>> {
                let point = psi::$point::new($(point[$axis]),+);
                Ok(ids(self.index.neighbors_with(point, k, f64::INFINITY, &mut self.neighbors)))
            }
        }
    };
}

packed!(Packed2, 2, Index2DBuilder, SimdIndex2D, Box2D, Point2D, 0 1);
packed!(Packed3, 3, Index3DBuilder, SimdIndex3D, Box3D, Point3D, 0 1 2);

fn ids(positions: &[usize]) -> Ids<'_> {
    if usize::BITS == u64::BITS {
        Ids::Wide(bytemuck::cast_slice(positions))
    } else {
        Ids::Narrow(bytemuck::cast_slice(positions))
    }
}
