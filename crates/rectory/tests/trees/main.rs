//! Every behaviour of the trees, on every variant, against a brute-force model.

mod api;
mod bulk;
mod cases;
mod frozen;
mod harness;
mod joins;
mod pages;
mod updates;
