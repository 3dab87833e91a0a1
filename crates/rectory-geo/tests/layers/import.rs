//! Loading and appending.

use std::io::Cursor;
use std::ops::ControlFlow;

use rectory::{Error, Index, Options, Rect};
use rectory_geo::{
    FieldType, Filter, Import, ImportReport, InputFormat, LayerError, ReadOptions, Reader, Region,
    Value,
};

use crate::fixtures::*;

fn import(index: &Index<2>, import: Import) -> Result<ImportReport, LayerError> {
    let mut tx = index.write()?;
    let report = import.run(&mut tx)?;
    tx.commit()?;
    Ok(report)
}

fn ids(index: &Index<2>) -> Vec<u64> {
    found(&layer_of(index), Region::All, &Filter::new())
}

#[test]
fn every_row_is_loaded_or_counted() {
    let text = "id,WKT\n1,POINT(0 0)\n2,POINT(zero)\n3,POINT EMPTY\n1,POINT(1 1)\n5,\"LINESTRING(0 0,1 1)\"\n6,POINT(2 2)\n";
    for by_insert in [false, true] {
        let index = Index::in_memory(Options::new().points(true)).unwrap();
        let start = || Import::new(reader(text)).by_insert(by_insert);
        let error = import(&index, start()).unwrap_err();
        assert!(error.is_bad_row() && error.to_string().starts_with("line 3"), "{error}");
        assert_eq!(ids(&index), [0; 0]);

        let report = import(&index, start().skip_bad(true)).unwrap();
        assert_eq!((report.loaded, report.without_geometry, report.skipped), (2, 1, 3));
        let places: Vec<_> =
            report.first_skipped.iter().map(|e| e.to_string()[..6].to_owned()).collect();
        assert_eq!(places, ["line 3", "line 5", "line 6"]);
        assert_eq!(ids(&index), [1, 6]);
    }
}

#[test]
fn appending_numbers_on_and_matches_fields_by_name() {
    let index = Index::in_memory(Options::new()).unwrap();
    import(&index, Import::new(reader("id,WKT,name,size\n40,POINT(0 0),old,1\n"))).unwrap();
    import(&index, Import::new(reader("SIZE,colour,WKT\n2.5,red,POINT(1 1)\n"))).unwrap();

    let layer = layer_of(&index);
    let value = |id, name| {
        let field = layer.metadata().field(name).unwrap();
        layer.get(id).unwrap().unwrap().attribute(field).unwrap()
    };
    let text = |text: &str| Value::Text(text.into());
    let names = ["name", "size", "colour"];
    assert_eq!(names.map(|name| value(40, name)), [text("old"), Value::Integer(1), Value::Null]);
    assert_eq!(names.map(|name| value(41, name)), [Value::Null, Value::Real(2.5), text("red")]);
    let size = layer.metadata().field("size").unwrap();
    assert_eq!(layer.metadata().fields[size].kind, FieldType::Real);
}

#[test]
fn a_dump_keeps_its_positions_around_a_bad_box() {
    let boxes = [[0.0, 0.0, 1.0, 1.0], [0.0, f64::NAN, 1.0, 1.0], [2.0, 2.0, 3.0, 3.0]];
    let bytes: Vec<u8> =
        boxes.as_flattened().iter().flat_map(|number| number.to_le_bytes()).collect();
    let options = ReadOptions::new().format(InputFormat::Mbr);
    let index = Index::in_memory(Options::new().records(false)).unwrap();
    for _ in 0..2 {
        let dump = Reader::from_stream(Cursor::new(bytes.clone()), &options).unwrap();
        assert_eq!(import(&index, Import::new(dump).skip_bad(true)).unwrap().skipped, 1);
    }
    assert_eq!(ids(&index), [0, 2, 3, 5]);
}

#[test]
fn features_are_not_mixed_with_another_applications_records() {
    let index = Index::in_memory(Options::new()).unwrap();
    let mut tx = index.write().unwrap();
    tx.insert(0, Rect::point([0.0, 0.0]).unwrap(), b"theirs").unwrap();
    tx.commit().unwrap();
    assert!(matches!(import(&index, table(&["POINT(1 1)"])), Err(LayerError::Foreign)));
}

#[test]
fn ids_do_not_wrap_round() {
    let index = Index::in_memory(Options::new()).unwrap();
    import(&index, Import::new(reader(&format!("id,x,y\n{},0,0\n", u64::MAX)))).unwrap();
    assert!(matches!(import(&index, table(&["POINT(1 1)"])), Err(LayerError::IdsExhausted)));
}

#[test]
fn progress_can_cancel_whatever_the_rows_are() {
    let inputs = [
        (InputFormat::Table, format!("x,y\n{}", "1,2\n".repeat(3000)).into_bytes()),
        (InputFormat::Table, format!("x,y\n1,2\n{}", "NA,NA\n".repeat(3000)).into_bytes()),
        (InputFormat::Mbr, vec![0; 32]),
    ];
    for (format, bytes) in inputs {
        for by_insert in [false, true] {
            let options = ReadOptions::new().format(format);
            let reader = Reader::from_stream(Cursor::new(bytes.clone()), &options).unwrap();
            let mut calls_to_go = if format == InputFormat::Mbr { 1 } else { 2 };
            let cancelling =
                Import::new(reader).by_insert(by_insert).skip_bad(true).progress(|_, _| {
                    calls_to_go -= 1;
                    if calls_to_go == 0 {
                        ControlFlow::Break(())
                    } else {
                        ControlFlow::Continue(())
                    }
                });
            let index = Index::in_memory(Options::new()).unwrap();
            let outcome = import(&index, cancelling);
            assert!(matches!(outcome, Err(LayerError::Index(Error::Cancelled))), "{outcome:?}");
            assert_eq!(ids(&index), [0; 0]);
        }
    }
}

#[test]
fn an_import_can_be_sent_to_another_thread() {
    let index = Index::in_memory(Options::new()).unwrap();
    let job = table(&["POINT(1 1)"]).progress(|_, _| ControlFlow::Continue(()));
    std::thread::scope(|scope| scope.spawn(|| import(&index, job)).join()).unwrap().unwrap();
    assert_eq!(ids(&index), [0]);
}
