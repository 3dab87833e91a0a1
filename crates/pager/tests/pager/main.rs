//! The page store by itself, with no tree in it.

mod commits;
mod free_list;
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
mod handles;
mod heap;
mod pool;
mod support;
