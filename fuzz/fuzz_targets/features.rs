#![no_main]

use rectory_fuzz::{features, sow};

libfuzzer_sys::fuzz_target!(init: sow("features"), |bytes: &[u8]| features(bytes));
