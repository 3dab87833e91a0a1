//! Layers, held against a scan of their features with `geo`'s own predicates.

mod fixtures;
mod globe;
mod import;
mod joins;
mod searches;
