//! Shapefiles built byte by byte, so that tests can damage any part of them.

use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

use rectory_geo::{ReadOptions, Reader};
use zip::write::{SimpleFileOptions, ZipWriter};

use crate::support::{Loaded, drain};

pub(crate) fn reals(numbers: &[f64]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

pub(crate) fn words(numbers: &[i32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

pub(crate) fn point(x: f64, y: f64) -> Vec<u8> {
    [words(&[1]), reals(&[x, y])].concat()
}

/// A record with parts, up to its x and y. Its stored box is wrong, as it must not matter.
pub(crate) fn parts(shape_type: i32, part_types: &[i32], parts: &[&[[i32; 2]]]) -> Vec<u8> {
    let starts: Vec<_> = (0..parts.len()).map(|at| parts[..at].concat().len() as i32).collect();
    let xy: Vec<_> = parts.concat().as_flattened().iter().map(|&n| f64::from(n)).collect();
    let counts = words(&[parts.len() as i32, xy.len() as i32 / 2]);
    [words(&[shape_type]), reals(&[0.0; 4]), counts, words(&starts), words(part_types), reals(&xy)]
        .concat()
}

/// A block of Z or M values, after their range.
pub(crate) fn block(values: &[f64]) -> Vec<u8> {
    [reals(&[0.0; 2]), reals(values)].concat()
}

/// A name, a type, a width and a number of decimals.
pub(crate) type Column<'a> = (&'a str, u8, u8, u8);

pub(crate) fn dbf(columns: &[Column<'_>], rows: &[Vec<&[u8]>]) -> Vec<u8> {
    let row_bytes: u16 = 1 + columns.iter().map(|column| u16::from(column.2)).sum::<u16>();
    let mut bytes = vec![3, 120, 1, 1];
    bytes.extend((rows.len() as u32).to_le_bytes());
    bytes.extend((33 + 32 * columns.len() as u16).to_le_bytes());
    bytes.extend(row_bytes.to_le_bytes());
    bytes.resize(32, 0);
    for &(name, letter, width, decimals) in columns {
        let mut block = [0; 32];
        block[..name.len()].copy_from_slice(name.as_bytes());
        (block[11], block[16], block[17]) = (letter, width, decimals);
        bytes.extend(block);
    }
    bytes.push(0x0d);
    for row in rows {
        bytes.push(b' ');
        for (cell, column) in row.iter().zip(columns) {
            bytes.extend(cell.iter().chain([b' '].iter().cycle()).take(column.2.into()));
        }
    }
    bytes.push(0x1a);
    bytes
}

#[derive(Clone)]
pub(crate) struct Files {
    pub(crate) shp: Vec<u8>,
    pub(crate) shx: Option<Vec<u8>>,
    pub(crate) dbf: Option<Vec<u8>>,
}

impl Files {
    /// With one field, `name`, that holds `a`, `b`, `c` and so on.
    pub(crate) fn new(records: &[Vec<u8>]) -> Self {
        Self::with_junk(records, &[])
    }

    pub(crate) fn with_junk(records: &[Vec<u8>], junk: &[u8]) -> Self {
        let half = |bytes: usize| (bytes as u32 / 2).to_be_bytes();
        let mut shp = vec![0; 100];
        shp[..4].copy_from_slice(&9994_u32.to_be_bytes());
        shp[32] = records.first().map_or(0, |record| record[0]);
        let mut shx = shp.clone();
        for (number, record) in (1_u32..).zip(records) {
            shx.extend([half(shp.len()), half(record.len())].concat());
            shp.extend([&number.to_be_bytes()[..], &half(record.len()), record, junk].concat());
        }
        for file in [&mut shp, &mut shx] {
            let length = half(file.len());
            file[24..28].copy_from_slice(&length);
        }
        let names: Vec<_> = (b'a'..=b'z').cycle().take(records.len()).collect();
        let rows: Vec<_> = names.chunks(1).map(|name| vec![name]).collect();
        Self { shp, shx: Some(shx), dbf: Some(dbf(&[("name", b'C', 4, 0)], &rows)) }
    }

    /// Points at (0, 0), (1, 1) and so on.
    pub(crate) fn points(count: u32) -> Self {
        Self::new(&(0..count).map(|n| point(n.into(), n.into())).collect::<Vec<_>>())
    }

    pub(crate) fn with_table(columns: &[Column<'_>], rows: &[Vec<&[u8]>]) -> Self {
        Self { dbf: Some(dbf(columns, rows)), ..Self::points(rows.len() as u32) }
    }

    pub(crate) fn dbf_mut(&mut self) -> &mut Vec<u8> {
        self.dbf.as_mut().unwrap()
    }

    pub(crate) fn read(&self) -> Loaded {
        self.read_with(&ReadOptions::new())
    }

    pub(crate) fn read_with(&self, options: &ReadOptions) -> Loaded {
        let (shx, dbf) = (self.shx.as_deref(), self.dbf.as_deref());
        drain(Reader::from_shapefile_bytes(&self.shp, shx, dbf, options))
    }

    pub(crate) fn named(&self, stem: &str) -> Vec<(String, Vec<u8>)> {
        let parts =
            [("shp", Some(&self.shp)), ("shx", self.shx.as_ref()), ("dbf", self.dbf.as_ref())];
        let present = parts.map(|(end, bytes)| Some((format!("{stem}.{end}"), bytes?.clone())));
        present.into_iter().flatten().collect()
    }

    /// Returns the path of the `.shp`.
    pub(crate) fn save(&self, folder: &Path, stem: &str) -> PathBuf {
        for (name, bytes) in self.named(stem) {
            std::fs::write(folder.join(name), bytes).unwrap();
        }
        folder.join(format!("{stem}.shp"))
    }
}

pub(crate) fn zip(members: &[(String, Vec<u8>)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}
