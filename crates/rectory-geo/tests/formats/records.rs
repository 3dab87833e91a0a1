//! The stored bytes of features and layers. The literal bytes here are the frozen format.

use rectory_geo::record::{
    decode_attribute, decode_attributes, decode_metadata, decode_shape, encode, encode_metadata,
};
use rectory_geo::{Field, FieldType, Metadata, RecordError, Value};

use crate::fixtures::reals;
use crate::support::{SHAPES, shape, values};

#[test]
fn a_record_has_the_documented_bytes() {
    let mut record = vec![9];
    encode(
        shape("POLYGON Z ((1 2 3))").as_ref(),
        &[values(), vec![Value::Null]].concat(),
        &mut record,
    );
    let geometry = [&[3, 1][..], &reals(&[1.0, 2.0]), &[0], &reals(&[3.0])].concat();
    let attributes = [&[0, 1, 2, 3, 0x81, 1, 4][..], &reals(&[0.5]), b"\x05\x02\xc3\xa9\x06\x02[]"];
    assert_eq!(record, [vec![27], geometry, attributes.concat()].concat());
    encode(None, &[Value::Null], &mut record);
    assert!(record.is_empty());

    let codes = SHAPES.map(|wkt| {
        encode(shape(wkt).as_ref(), &[], &mut record);
        record[1 + usize::from(record[0] >> 7)]
    });
    assert_eq!(codes, [1, 1, 2, 3, 3, 4, 5, 6, 7, 7]);
}

#[test]
fn shapes_and_attributes_come_back_together_or_alone() {
    let values =
        [values(), vec![Value::Null; 200], [i64::MIN, i64::MAX].map(Value::Integer).into()]
            .concat();
    let mut record = Vec::new();
    for shape in SHAPES.map(shape).into_iter().chain([None]) {
        encode(shape.as_ref(), &values, &mut record);
        assert_eq!(
            (decode_shape(&record), decode_attributes(&record, values.len())),
            (Ok(shape), Ok(values.clone()))
        );
        for at in 0..=values.len() {
            assert_eq!(
                decode_attribute(&record, at),
                Ok(values.get(at).cloned().unwrap_or_default())
            );
        }
    }
}

#[test]
fn three_nulls_or_more_are_a_run() {
    let mut record = Vec::new();
    for (nulls, bytes) in [(2, &[0, 0][..]), (3, &[7, 3]), (5000, &[7, 0x88, 0x27])] {
        encode(None, &[vec![Value::Null; nulls], vec![Value::Boolean(true)]].concat(), &mut record);
        assert_eq!(record, [&[0], bytes, &[2]].concat());
    }
}

#[test]
fn a_run_of_nulls_is_not_believed_beyond_the_fields() {
    assert_eq!(decode_attributes(&[0, 7, 3, 2], 4).map(|values| values.len()), Ok(4));
    let endless = [&[0, 7][..], &[0xff; 9], &[1, 2]].concat();
    for record in [&[0, 7, 4, 2][..], &[0, 7, 3, 7, 3], &[0, 7, 0], &[0, 7], &endless] {
        assert!(decode_attributes(record, 4).is_err(), "{record:?}");
    }
}

#[test]
fn huge_counts_and_deep_nesting_are_refused() {
    assert!(decode_shape(&[6, 2, 0xff, 0xff, 0xff, 0xff, 0x7f]).is_err());
    assert!(decode_shape(&[vec![0x80, 0x80, 0x10], [7, 1].repeat(1 << 17)].concat()).is_err());
}

#[test]
fn metadata_has_the_documented_bytes_and_a_version() {
    use FieldType::{Boolean, Date, Integer, Json, Real, Text, Unknown};
    let mut metadata = Metadata::default();
    metadata.fields =
        [Unknown, Boolean, Integer, Real, Text, Date, Json].map(|k| Field::new("a", k)).into();
    (metadata.crs, metadata.lonlat) = (Some("crs".into()), true);
    let mut bytes = encode_metadata(&metadata);
    let fields = (0..7).flat_map(|code| [code, 1, b'a']).collect();
    assert_eq!(bytes, [b"RECTLAYR\x01\x01\x03crs\x07".to_vec(), fields].concat());
    assert_eq!(decode_metadata(&bytes), Ok(Some(metadata)));
    assert_eq!(decode_metadata(b"another application's"), Ok(None));
    bytes[8] = 2;
    assert!(matches!(
        decode_metadata(&bytes),
        Err(RecordError::Version { found: 2, supported: 1, .. })
    ));
}
