#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| rectory_fuzz::operations(bytes));
