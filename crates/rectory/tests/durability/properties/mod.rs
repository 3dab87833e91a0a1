//! What must hold for any string of bytes. The fuzz targets of the same names call these too.

mod file;
mod operations;
mod pages;

pub(crate) use file::file;
pub(crate) use operations::operations;
pub(crate) use pages::{page_seeds, pages};
