//! Reading a whole input into a form that is easy to assert on, and writing it out again.

use std::io::Cursor;

use rectory_geo::{
    Feature, GeometryColumns, Metadata, OutputFormat, ReadError, ReadOptions, Reader, Row, Shape,
    Value, WriteOptions, Writer,
};

#[derive(Debug, Default)]
pub(crate) struct Loaded {
    pub(crate) features: Vec<Feature>,
    pub(crate) bad_rows: Vec<String>,
    pub(crate) fatal: Option<String>,
    pub(crate) warnings: String,
    pub(crate) metadata: Metadata,
    pub(crate) dimension: usize,
    pub(crate) points: bool,
}

pub(crate) fn drain(reader: Result<Reader, ReadError>) -> Loaded {
    let mut loaded = Loaded::default();
    let mut reader = match reader {
        Ok(reader) => reader,
        Err(error) => return Loaded { fatal: Some(error.to_string()), ..loaded },
    };
    for next in &mut reader {
        assert_eq!(loaded.fatal, None, "the reader went on after a fatal error");
        match next {
            Ok(feature) => loaded.features.push(feature),
            Err(error) if error.is_bad_row() => loaded.bad_rows.push(error.to_string()),
            Err(error) => loaded.fatal = Some(error.to_string()),
        }
    }
    Loaded {
        warnings: reader.warnings().join("\n"),
        metadata: reader.metadata().clone(),
        dimension: reader.dimension(),
        points: reader.is_points(),
        ..loaded
    }
}

pub(crate) fn read_with(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Loaded {
    drain(Reader::from_stream(Cursor::new(bytes.as_ref().to_vec()), options))
}

pub(crate) fn read(bytes: impl AsRef<[u8]>) -> Loaded {
    read_with(bytes, &ReadOptions::new())
}

impl Loaded {
    #[track_caller]
    pub(crate) fn clean(self) -> Self {
        assert_eq!((&self.fatal, &self.bad_rows), (&None, &Vec::new()));
        self
    }

    #[track_caller]
    pub(crate) fn refusal(&self) -> &str {
        self.fatal.as_deref().expect("the input should be refused")
    }

    pub(crate) fn ids(&self) -> Vec<u64> {
        self.features.iter().map(|feature| feature.id.unwrap_or(feature.row)).collect()
    }

    /// Lows, then highs; nothing for a feature without geometry.
    pub(crate) fn boxes(&self) -> Vec<Vec<f64>> {
        let numbers = |f: &Feature| f.bounds.map(|b| [b.low(), b.high()].concat());
        self.features.iter().map(|feature| numbers(feature).unwrap_or_default()).collect()
    }

    pub(crate) fn shapes(&self) -> Vec<Option<Shape>> {
        self.features.iter().map(|feature| feature.shape.clone()).collect()
    }

    pub(crate) fn names(&self) -> Vec<&str> {
        self.metadata.fields.iter().map(|field| field.name.as_str()).collect()
    }

    #[track_caller]
    pub(crate) fn column(&self, name: &str) -> Vec<Value> {
        let at = self.metadata.field(name).expect("the field should exist");
        self.features.iter().map(|f| f.attributes.get(at).cloned().unwrap_or_default()).collect()
    }

    pub(crate) fn write(&self, format: OutputFormat, geometry: GeometryColumns) -> String {
        let options = WriteOptions::new(format, &self.metadata).geometry(geometry);
        let mut writer = Writer::new(Vec::new(), options);
        for (feature, id) in self.features.iter().zip(self.ids()) {
            let mut row = Row::new(id, &feature.attributes);
            (row.shape, row.bounds) = (feature.shape.as_ref(), feature.bounds);
            writer.write(&row).unwrap();
        }
        String::from_utf8(writer.finish().unwrap()).unwrap()
    }

    #[track_caller]
    pub(crate) fn assert_same_features(&self, other: &Self) {
        assert_eq!((self.ids(), self.names()), (other.ids(), other.names()));
        assert_eq!((self.boxes(), self.shapes()), (other.boxes(), other.shapes()));
        for name in self.names() {
            assert_eq!(self.column(name), other.column(name), "field {name}");
        }
    }
}

pub(crate) fn text(text: &str) -> Value {
    Value::Text(text.into())
}

/// A value of every type.
pub(crate) fn values() -> Vec<Value> {
    use Value::{Boolean, Integer, Json, Null, Real};
    vec![Null, Boolean(false), Boolean(true), Integer(-65), Real(0.5), text("é"), Json("[]".into())]
}

pub(crate) fn shape(wkt: &str) -> Option<Shape> {
    Some(Shape::from_wkt(wkt).unwrap())
}

#[track_caller]
pub(crate) fn assert_mentions(message: &str, parts: &[&str]) {
    for part in parts {
        assert!(message.contains(part), "{message:?} should mention {part:?}");
    }
}

/// A shape of every type, with and without Z.
pub(crate) const SHAPES: [&str; 10] = [
    "POINT (0.1 -2e-300)",
    "POINT Z (1 2 3)",
    "LINESTRING (0 0,5000000.01 1e21)",
    "POLYGON ((0 0,9 0,9 9,0 0),(5 1,8 1,8 4,5 1))",
    "POLYGON Z ((0 0 1,9 0 2,9 9 3,0 0 1),(5 1 4,8 1 5,8 4 6,5 1 4))",
    "MULTIPOINT ((1 2),(3 4))",
    "MULTILINESTRING Z ((0 0 1,1 1 2),(2 2 3,3 3 4))",
    "MULTIPOLYGON (((0 0,1 0,1 1,0 0)),EMPTY,((5 5,6 5,6 6,5 5)))",
    "GEOMETRYCOLLECTION (POINT (1 2),LINESTRING EMPTY,GEOMETRYCOLLECTION (POINT (3 4)))",
    "GEOMETRYCOLLECTION Z (POINT Z (1 2 3),LINESTRING Z (0 0 4,1 1 5))",
];
