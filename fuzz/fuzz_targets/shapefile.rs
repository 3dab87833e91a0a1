#![no_main]

use rectory_fuzz::{shapefile, sow};

libfuzzer_sys::fuzz_target!(init: sow("shapefile"), |bytes: &[u8]| shapefile(bytes));
