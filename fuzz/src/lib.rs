//! The properties that the fuzz targets try.
//!
//! They live among the tests of their crates, which run them on seeded inputs. Each module keeps
//! the name that it has there. Fuzzing needs only part of their helpers.
#![allow(dead_code)]

#[path = "../../crates/rectory/tests/durability/disk.rs"]
mod disk;
#[path = "../../crates/rectory/tests/durability/image.rs"]
mod image;
#[path = "../../crates/rectory/tests/durability/model.rs"]
mod model;
#[path = "../../crates/rectory/tests/durability/properties/mod.rs"]
mod properties;
#[path = "../../crates/rectory/tests/durability/workload.rs"]
mod workload;

#[path = "../../crates/rectory-geo/tests/formats/fixtures.rs"]
mod fixtures;
#[path = "../../crates/rectory-geo/tests/formats/parsers.rs"]
mod parsers;
#[path = "../../crates/rectory-geo/tests/formats/support.rs"]
mod support;

/// Makes each property public under the name of its target.
macro_rules! targets {
    ($($module:ident::$target:ident),*) => {$(
        pub fn $target(bytes: &[u8]) {
            $module::$target(bytes);
        }
    )*};
}

targets!(properties::pages, properties::file, properties::operations);
targets!(parsers::shapefile, parsers::table, parsers::features);

/// Puts well-formed inputs in the corpus of a target that would be slow to find any by itself.
pub fn sow(target: &str) {
    let seeds = match target {
        "pages" => properties::page_seeds(),
        "shapefile" => parsers::shapefile_seeds(),
        "table" => parsers::table_seeds(),
        "features" => parsers::feature_seeds(),
        _ => return,
    };
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
    std::fs::create_dir_all(&folder).unwrap();
    for (number, seed) in seeds.iter().enumerate() {
        std::fs::write(folder.join(format!("seed-{number}")), seed).unwrap();
    }
}
