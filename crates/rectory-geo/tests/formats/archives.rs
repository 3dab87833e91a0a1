//! Layers in zips and folders, and files that are none of our formats.

use std::io::Cursor;

use rectory_geo::{InputFormat, ReadError, ReadOptions, Reader};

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

/// The x of the one point that is read from these files, each a table whose x is its position.
fn chosen(names: &[&str], options: &ReadOptions) -> Result<f64, ReadError> {
    let table = |(x, name): (usize, &&str)| (name.to_string(), format!("x\ty\n{x}\t0\n").into());
    let members: Vec<(String, Vec<u8>)> = names.iter().enumerate().map(table).collect();
    let first_x = |mut reader: Reader| reader.next().unwrap().unwrap().bounds.unwrap().low()[0];
    let zipped = Reader::from_stream(Cursor::new(zip(&members)), options).map(first_x);
    if !names.iter().any(|name| name.contains('/')) {
        let folder = tempfile::tempdir().unwrap();
        for (name, bytes) in &members {
            std::fs::write(folder.path().join(name), bytes).unwrap();
        }
        let loose = Reader::open(folder.path(), options).map(first_x);
        assert_eq!(loose.ok().as_ref(), zipped.as_ref().ok(), "{names:?}");
    }
    zipped
}

#[test]
fn a_text_file_is_the_layer_if_nothing_else_is() {
    for options in [ReadOptions::new(), ReadOptions::new().format(InputFormat::Table)] {
        let with_notes = ["readme.txt", "LICENSE.txt", "US_Read_Me.TXT", "US.txt", "._US.txt"];
        assert_eq!(chosen(&with_notes, &options).unwrap(), 3.0);
        assert_eq!(chosen(&["a.txt", "b.csv"], &options).unwrap(), 1.0);
        let only_notes = chosen(&["readme.txt"], &options).unwrap_err();
        assert_mentions(&only_notes.to_string(), &["readme.txt", "--layer"]);
    }
}

#[test]
fn any_file_can_be_named_as_the_layer() {
    let names = ["a.csv", "a.txt", "b.dat", "readme.txt", "c.json"];
    for (name, x) in [("a", 0.0), ("A.TXT", 1.0), ("b", 2.0), ("readme.txt", 3.0)] {
        assert_eq!(chosen(&names, &ReadOptions::new().layer(name)).unwrap(), x);
    }
    let misnamed = ReadOptions::new().layer("c").format(InputFormat::Table);
    assert_eq!(chosen(&names, &misnamed).unwrap(), 4.0);
}

#[test]
fn the_layers_to_choose_from_are_data_and_each_can_be_chosen() {
    let names = ["a.txt", "old/a.txt", "readme.txt"];
    for (options, name) in [(ReadOptions::new(), None), (ReadOptions::new().layer("b"), Some("b"))]
    {
        let Err(ReadError::ChooseLayer { missing, layers, .. }) = chosen(&names, &options) else {
            panic!("there should be a choice");
        };
        assert_eq!(missing.as_deref(), name);
        let choose = |layer| chosen(&names, &ReadOptions::new().layer(layer)).unwrap();
        assert_eq!(layers.iter().map(choose).collect::<Vec<_>>(), [0.0, 1.0]);
    }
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
