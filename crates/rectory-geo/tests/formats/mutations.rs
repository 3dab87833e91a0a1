//! No parser panics or hangs on damaged input, and what it does accept can be stored and written.
//!
//! `RECTORY_MUTATIONS` sets the number of rounds for a longer run.

use fastrand::Rng;

use crate::parsers;

/// Calls `parse` with many damaged copies of `seed`, and shows the one that makes it fail.
fn for_mutants(seed: &[u8], parse: impl Fn(&[u8])) {
    const TOKENS: [&[u8]; 14] = [
        b"\"",
        b",",
        b"\n",
        b"\r",
        b" ",
        b"(",
        b"[",
        b"}",
        b"\\",
        b"#",
        b"-",
        b"\xc3",
        b"\xff\xff\xff\x7f",
        b"\0\0\0\0",
    ];
    let rounds = std::env::var("RECTORY_MUTATIONS").map_or(2000, |rounds| rounds.parse().unwrap());
    for round in 0..rounds {
        let (mut random, mut bytes) = (Rng::with_seed(round), seed.to_vec());
        for _ in 0..random.usize(1..5) {
            let at = random.usize(..=bytes.len());
            let token = TOKENS[random.usize(..TOKENS.len())];
            let (removed, inserted) = match random.u8(..12) {
                0 => (bytes.len(), Vec::new()),
                1 => (random.usize(..12), Vec::new()),
                2 => (0, bytes[random.usize(..=at)..at].to_vec()),
                3 | 4 => (0, token.to_vec()),
                5..8 => (token.len(), token.to_vec()),
                _ => (1, vec![random.u8(..) >> random.u8(..8)]),
            };
            bytes.splice(at..bytes.len().min(at + removed), inserted);
        }
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| parse(&bytes)));
        assert!(outcome.is_ok(), "round {round}: {}", bytes.escape_ascii());
    }
}

#[test]
fn shapefiles() {
    parsers::shapefile_seeds().iter().for_each(|seed| for_mutants(seed, parsers::shapefile));
}

#[test]
fn tables_and_box_dumps() {
    parsers::table_seeds().iter().for_each(|seed| for_mutants(seed, parsers::table));
}

#[test]
fn geojson_wkt_records_and_metadata() {
    parsers::feature_seeds().iter().for_each(|seed| for_mutants(seed, parsers::features));
}
