//! Public files, from the folder that `RECTORY_CORPUS` names. Its `expected.tsv` has a row for each
//! shapefile: the path, live records, records with a geometry, bounds, and one value of text.

use std::path::{Path, PathBuf};

use rectory_geo::{GeometryColumns, ReadOptions, Reader};

use crate::round_trips::assert_round_trips;
use crate::support::{Loaded, drain, text};

fn corpus() -> Option<PathBuf> {
    let folder = std::env::var_os("RECTORY_CORPUS").map(PathBuf::from);
    if folder.is_none() {
        eprintln!("skipped: RECTORY_CORPUS is not set");
    }
    folder
}

fn load(path: &Path) -> Loaded {
    println!("{}", path.display());
    drain(Reader::open(path, &ReadOptions::new())).clean()
}

#[test]
fn every_shapefile_gives_its_counts_bounds_and_text() {
    let Some(corpus) = corpus() else { return };
    let expected = std::fs::read_to_string(corpus.join("expected.tsv")).unwrap();
    for line in expected.lines().skip(1) {
        let cells: Vec<_> = line.split('\t').collect();
        let loaded = load(&corpus.join(cells[0]));
        let boxes: Vec<_> = loaded.boxes().into_iter().filter(|b| !b.is_empty()).collect();
        assert_eq!([loaded.features.len(), boxes.len()].map(|n| n.to_string()), cells[1..3]);
        for (side, pick) in [f64::min, f64::min, f64::max, f64::max].into_iter().enumerate() {
            assert_eq!(boxes.iter().map(|b| b[side]).reduce(pick), cells[3 + side].parse().ok());
        }
        if let Ok(record) = cells[7].parse::<usize>() {
            assert_eq!(loaded.column(cells[8])[record], text(cells[9]));
        }
        if !loaded.features.is_empty() {
            assert_round_trips(&loaded, GeometryColumns::Wkt);
        }
    }
}

#[test]
fn every_table_and_geojson_file_loads_and_round_trips() {
    let Some(corpus) = corpus() else { return };
    let entries =
        ["csv", "geojson"].into_iter().flat_map(|name| corpus.join(name).read_dir().unwrap());
    for path in entries.map(|entry| entry.unwrap().path()).filter(|p| !p.ends_with("SOURCES.md")) {
        let loaded = load(&path);
        assert!(loaded.features.iter().all(|feature| feature.bounds.is_some()));
        let has_shapes = loaded.features[0].shape.is_some();
        assert_round_trips(
            &loaded,
            if has_shapes { GeometryColumns::Wkt } else { GeometryColumns::Box2 },
        );
    }
}
