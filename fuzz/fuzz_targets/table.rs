#![no_main]

use rectory_fuzz::{sow, table};

libfuzzer_sys::fuzz_target!(init: sow("table"), |bytes: &[u8]| table(bytes));
