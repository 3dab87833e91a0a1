//! Measures Rectory through its public API: beside its peers ([`compare`]), variant against
//! variant ([`studies`]), and on more data than memory ([`scale`]).
//!
//! Tables go to standard output, as Markdown, and progress to standard error.

pub mod child;
pub mod compare;
pub mod contenders;
pub mod data;
pub mod generate;
pub mod ours;
pub mod scale;
pub mod scratch;
pub mod studies;
mod system;
mod table;
mod timing;
pub mod workshop;
