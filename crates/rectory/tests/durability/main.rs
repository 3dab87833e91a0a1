//! The index loses nothing: to power cuts, failing disks, damage, or other threads and processes.

mod damage;
mod disk;
mod files;
mod findings;
mod image;
mod io_errors;
mod ledger;
mod limits;
mod model;
mod power_loss;
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
mod processes;
mod properties;
mod seeded;
mod space;
mod support;
mod threads;
mod workload;
