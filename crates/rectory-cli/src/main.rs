//! The rectory command: load, query and join spatial indexes.

fn main() {}
