//! Exact geometry: the second half of filter and refine.
//!
//! A shape is [`Prepared`] once to meet many others. Every question about two shapes is
//! answered by walking the edges of one across the other (`walk`), and rests on the sign of `geo`'s
//! robust orientation test alone, so no answer depends on rounding. `geo::Relate` gives the same
//! answers, and the tests hold us to that, but it rebuilds a graph of both geometries for each pair
//! and asserts that they are valid. Here an invalid polygon is the area that its rings wind around.

mod distance;
mod edge;
mod great_circle;
mod predicates;
mod prepared;
mod shared;
mod walk;

#[cfg(test)]
mod tests;

pub use great_circle::GreatCircle;
pub(crate) use prepared::Prepared;
