//! Layers in zips and folders, and files that are none of our formats.

use rectory_geo::{ReadOptions, Reader};

use crate::fixtures::{Files, zip};
use crate::support::{assert_mentions, drain, read, read_with};

#[test]
fn a_zip_as_downloaded_needs_no_options_and_leaves_nothing_behind() {
    let mut members = Files::points(3).named("export/roads");
    members.push(("__MACOSX/export/._roads.shp".into(), vec![0, 5, 22, 7]));
    members.push(("export/metadata.json".into(), b"{}".into()));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("download.zip");
    std::fs::write(&path, zip(&members)).unwrap();
    let loaded = drain(Reader::open(path, &ReadOptions::new().temp_dir(folder.path())));
    loaded.clean().assert_same_features(&Files::points(3).read());
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn several_layers_are_named_and_one_can_be_chosen() {
    let folder = tempfile::tempdir().unwrap();
    Files::points(1).save(folder.path(), "roads");
    Files::points(2).save(folder.path(), "rivers");
    let bytes =
        zip(&[Files::points(1).named("a/roads"), Files::points(2).named("b/rivers")].concat());
    let both =
        |options| [read_with(&bytes, &options), drain(Reader::open(folder.path(), &options))];
    for loaded in both(ReadOptions::new()) {
        assert_mentions(loaded.refusal(), &["--layer", "roads", "rivers"]);
    }
    for loaded in both(ReadOptions::new().layer("lakes")) {
        assert_mentions(loaded.refusal(), &["lakes", "roads", "rivers"]);
    }
    for layer in ["Rivers", "rivers.shp"] {
        for loaded in both(ReadOptions::new().layer(layer)) {
            assert_eq!(loaded.clean().column("name").len(), 2);
        }
    }
}

#[test]
fn a_zipped_table_is_read() {
    let bytes = zip(&[("a.csv".into(), b"x,y\n1,2\n".into()), ("README.txt".into(), Vec::new())]);
    assert_eq!(read(bytes).clean().boxes(), [[1.0, 2.0, 1.0, 2.0]]);
}

#[test]
fn a_damaged_zip_is_refused() {
    let mut bytes = zip(&Files::points(300).named("a"));
    assert_mentions(read(&bytes[..bytes.len() / 2]).refusal(), &["zip"]);
    bytes[400] ^= 0x10;
    assert_mentions(read(bytes).refusal(), &["cannot unpack", "a.shp"]);
}

#[test]
fn other_formats_are_named() {
    assert_mentions(read(b"SQLite format 3\0....").refusal(), &["GeoPackage", "ogr2ogr"]);
    assert_mentions(read(b"\x1f\x8b\x08").refusal(), &["gzip"]);
    assert_mentions(read(zip(&[("xl/workbook.xml".into(), Vec::new())])).refusal(), &["Excel"]);
    assert_mentions(read(crate::fixtures::reals(&[1.0; 8])).refusal(), &["--input-format mbr"]);
}
