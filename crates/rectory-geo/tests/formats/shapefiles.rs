//! Shapes, and the ways in which their files go wrong.

use std::fs;

use rectory_geo::{ReadOptions, Reader};

use crate::fixtures::{Files, block, parts, point, reals, words};
use crate::support::{assert_mentions, drain, shape, text};

const LINE: &[[i32; 2]] = &[[0, 0], [4, 3]];

fn square(low: i32, high: i32, clockwise: bool) -> Vec<[i32; 2]> {
    let mut ring = vec![[low, low], [low, high], [high, high], [high, low], [low, low]];
    if !clockwise {
        ring.reverse();
    }
    ring
}

/// For each polygon made of these squares, the low corner of each of its rings.
fn grouped(squares: &[(i32, i32, bool)]) -> Vec<Vec<f64>> {
    let rings: Vec<_> = squares.iter().map(|&(low, high, cw)| square(low, high, cw)).collect();
    let record = parts(5, &[], &rings.iter().map(Vec::as_slice).collect::<Vec<_>>());
    let geometry = Files::new(&[record]).read().clean().shapes().remove(0).unwrap().into_geometry();
    let polygons = match geometry {
        geo::Geometry::Polygon(polygon) => vec![polygon],
        other => geo::MultiPolygon::try_from(other).unwrap().0,
    };
    let corners = |p: &geo::Polygon| {
        [p.exterior()].into_iter().chain(p.interiors()).map(|ring| ring[0].x).collect()
    };
    polygons.iter().map(corners).collect()
}

#[test]
fn every_shape_type_is_read_with_its_z_and_with_or_without_its_m() {
    let multipoint =
        |code| [words(&[code]), reals(&[0.0; 4]), words(&[1]), reals(&[1.0, 2.0])].concat();
    let single = |code| [words(&[code]), reals(&[1.0, 2.0])].concat();
    let open_ring: &[_] = &[[0, 0], [0, 2], [2, 0]];
    let line = |code| parts(code, &[], &[LINE]);
    let polygon = |code| parts(code, &[], &[open_ring]);
    type Case<'a> = (i32, &'a dyn Fn(i32) -> Vec<u8>, Vec<u8>, &'a str, &'a str);
    let cases: [Case<'_>; 4] = [
        (1, &single, reals(&[7.0]), "POINT (1 2)", "POINT (1 2 7)"),
        (8, &multipoint, block(&[7.0]), "MULTIPOINT (1 2)", "MULTIPOINT (1 2 7)"),
        (3, &line, block(&[7.0, 8.0]), "LINESTRING (0 0,4 3)", "LINESTRING (0 0 7,4 3 8)"),
        (
            5,
            &polygon,
            block(&[7.0, 8.0, 9.0]),
            "POLYGON ((0 0,0 2,2 0,0 0))",
            "POLYGON ((0 0 7,0 2 8,2 0 9,0 0 7))",
        ),
    ];
    for (code, record, values, flat, with_z) in cases {
        let forms = [(0, 0, flat), (20, 0, flat), (20, 1, flat), (10, 1, with_z), (10, 2, with_z)];
        for (form, blocks, expected) in forms {
            let record = [record(code + form), values.repeat(blocks)].concat();
            let loaded = Files::new(&[record]).read().clean();
            assert_eq!(loaded.shapes(), [shape(expected)], "type {}", code + form);
            assert_eq!(loaded.features[0].bounds, shape(flat).unwrap().bounds());
            assert_eq!(loaded.points, code == 1);
            let has_measures = matches!((form, blocks), (20, 1) | (10, 2));
            assert_eq!(loaded.warnings.contains("M values"), has_measures);
        }
    }
}

#[test]
fn a_multipatch_becomes_polygons() {
    let corners: &[_] = &[[0, 0], [0, 1], [1, 0], [1, 1]];
    let rings = [corners, corners, &square(0, 9, true), &square(1, 2, false)];
    let record = [parts(31, &[0, 1, 2, 3], &rings), block(&[5.0; 18])].concat();
    let read = Files::new(&[record]).read().clean().shapes().remove(0).unwrap();
    let expected = "MULTIPOLYGON (((0 0,0 1,1 0,0 0)),((0 1,1 0,1 1,0 1)),\
        ((0 0,0 1,1 0,0 0)),((0 0,1 0,1 1,0 0)),((0 0,0 9,9 9,9 0,0 0),(1 1,2 1,2 2,1 2,1 1)))";
    assert_eq!(read.geometry(), shape(expected).unwrap().geometry());
    assert_eq!(read.z(), [5.0; 26]);
}

#[test]
fn holes_go_to_the_smallest_shell_around_them_in_any_order_and_direction() {
    for cw in [true, false] {
        let lake_on_island = [(4, 5, !cw), (0, 9, cw), (20, 21, cw), (3, 6, cw), (1, 8, !cw)];
        assert_eq!(grouped(&lake_on_island), [vec![0.0, 1.0], vec![20.0], vec![3.0, 4.0]]);
    }
    assert_eq!(grouped(&[(0, 9, true), (20, 21, false)]), [[0.0], [20.0]]);
}

#[test]
fn a_backward_ring_in_the_box_of_a_shell_but_outside_it_is_no_hole() {
    let record = parts(5, &[], &[&[[0, 0], [0, 9], [9, 0], [0, 0]], &square(7, 8, false)]);
    let expected = "MULTIPOLYGON (((0 0,0 9,9 0,0 0)),((7 7,8 7,8 8,7 8,7 7)))";
    assert_eq!(Files::new(&[record]).read().shapes(), [shape(expected)]);
}

#[test]
fn null_and_empty_shapes_leave_the_others_their_numbers_and_attributes() {
    let polygon = parts(5, &[], &[&square(0, 1, true)]);
    for empty in [words(&[0]), parts(5, &[], &[]), point(f64::NAN, f64::NAN)] {
        let loaded = Files::new(&[polygon.clone(), empty, polygon.clone()]).read().clean();
        assert_eq!(loaded.boxes().iter().map(Vec::len).collect::<Vec<_>>(), [4, 0, 4]);
        assert_eq!(loaded.ids(), [0, 1, 2]);
        assert_eq!(loaded.column("name"), ["a", "b", "c"].map(text));
    }
}

#[test]
fn a_deleted_row_takes_its_shape_with_it() {
    let mut files = Files::points(3);
    files.dbf_mut()[65 + 5] = b'*';
    let loaded = files.read().clean();
    assert_eq!((loaded.ids(), loaded.boxes()), (vec![0, 2], vec![vec![0.0; 4], vec![2.0; 4]]));
    assert_eq!(loaded.column("name"), ["a", "c"].map(text));
    assert_mentions(&loaded.warnings, &["record 1", "deleted"]);
}

#[test]
fn records_are_found_through_the_index_past_junk() {
    let files = Files::with_junk(&[point(0.0, 0.0), point(1.0, 1.0)], &[0xee; 18]);
    files.read().clean().assert_same_features(&Files::points(2).read());
    assert_mentions(Files { shx: None, ..files }.read().refusal(), &["record 1", ".shx"]);
}

#[test]
fn a_wrong_length_in_the_header_does_not_matter() {
    for length in [0, 50, 64, u32::MAX] {
        let mut files = Files::points(3);
        files.shp[24..28].copy_from_slice(&length.to_be_bytes());
        files.shx.as_mut().unwrap()[24..28].copy_from_slice(&length.to_be_bytes());
        assert_eq!(files.read().clean().ids(), [0, 1, 2]);
        assert_eq!(Files { shx: None, ..files }.read().clean().ids(), [0, 1, 2]);
    }
}

#[test]
fn a_missing_or_cut_part_gets_a_warning() {
    let whole = Files::points(3);
    for shx in [None, Some(Vec::new()), Some(whole.shx.as_ref().unwrap()[..108].to_vec())] {
        let loaded = Files { shx, ..whole.clone() }.read().clean();
        loaded.assert_same_features(&whole.read());
        assert_mentions(&loaded.warnings, &[".shx"]);
    }
    let loaded = Files { dbf: None, ..whole.clone() }.read().clean();
    assert_eq!((loaded.ids().len(), loaded.names().len()), (3, 0));
    assert_mentions(&loaded.warnings, &[".dbf"]);
    assert_eq!(whole.read().warnings, "");
}

#[test]
fn extensions_may_be_in_any_case_and_the_projection_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let path = Files::points(2).save(folder.path(), "a.b");
    for extension in ["SHP", "sHx", "Dbf"] {
        let old = path.with_extension(extension.to_lowercase());
        fs::rename(old, path.with_extension(extension)).unwrap();
    }
    let geographic = r#"GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984"]]"#;
    for (prj, lonlat) in [(geographic, true), (&format!("PROJCS[\"UTM\",{geographic}]"), false)] {
        fs::write(path.with_extension("PRJ"), format!("\u{feff}{prj}\r\n")).unwrap();
        for given in ["SHP", "Dbf"] {
            let loaded =
                drain(Reader::open(path.with_extension(given), &ReadOptions::new())).clean();
            assert_eq!(loaded.column("name"), ["a", "b"].map(text));
            assert_eq!(
                (loaded.metadata.crs.as_deref(), loaded.metadata.lonlat),
                (Some(prj), lonlat)
            );
            assert_eq!(loaded.warnings, "");
        }
    }
}

#[test]
fn an_impossible_length_or_count_names_its_record() {
    let line = parts(3, &[], &[LINE]);
    let second = 100 + 8 + line.len();
    for number in [-1, i32::MAX] {
        let (big, little) = (number.to_be_bytes(), number.to_le_bytes());
        for (offset, bytes) in [(4, big), (8 + 36, little), (8 + 40, little)] {
            let mut files = Files::new(&[line.clone(), line.clone(), line.clone()]);
            files.shp[second + offset..][..4].copy_from_slice(&bytes);
            let loaded = files.read();
            assert_mentions(&loaded.bad_rows[0], &["record 1:", &number.to_string()]);
            assert_eq!(loaded.column("name"), ["a", "c"].map(text));

            let loaded = Files { shx: None, ..files }.read();
            let message = loaded.fatal.as_ref().or(loaded.bad_rows.first()).unwrap();
            assert_mentions(message, &["record 1:", &number.to_string()]);
        }
    }
}

#[test]
fn a_coordinate_that_is_not_finite_is_a_bad_row() {
    let loaded = Files::new(&[point(0.0, f64::INFINITY), point(1.0, 1.0)]).read();
    assert_eq!(loaded.bad_rows, ["record 0: a coordinate is inf"]);
    assert_eq!(loaded.ids(), [1]);
}

#[test]
fn unequal_numbers_of_rows_and_shapes_are_both_named() {
    let short = Files { dbf: Files::points(2).dbf, ..Files::points(5) };
    for files in [short.clone(), Files { shx: None, ..short }] {
        let loaded = files.read();
        assert_eq!((loaded.ids(), loaded.bad_rows.len()), (vec![0, 1], 3));
        assert_mentions(&loaded.bad_rows[0], &["record 2", "2 rows", "5 shapes"]);
    }
    let long = Files { dbf: Files::points(5).dbf, ..Files::points(2) }.read().clean();
    assert_mentions(&long.warnings, &["5 rows", "2 shapes"]);
}

#[test]
fn progress_rises_to_the_total_across_many_windows() {
    let folder = tempfile::tempdir().unwrap();
    let path = Files::points(30_000).save(folder.path(), "many");
    let mut reader = Reader::open(path, &ReadOptions::new()).unwrap();
    for row in 0..30_000 {
        let before = reader.progress().0;
        assert_eq!(reader.next().unwrap().unwrap().bounds.unwrap().low(), [f64::from(row); 2]);
        assert!(reader.progress().0 > before);
    }
    assert_eq!(Some(reader.progress().0), reader.progress().1);
}
