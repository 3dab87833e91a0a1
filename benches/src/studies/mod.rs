//! Rectory's variants and their settings, against each other and against the papers.

pub mod beckmann;
pub mod growth;
pub mod shapes;
