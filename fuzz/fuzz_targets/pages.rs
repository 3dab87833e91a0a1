#![no_main]

use rectory_fuzz::{pages, sow};

libfuzzer_sys::fuzz_target!(init: sow("pages"), |bytes: &[u8]| pages(bytes));
