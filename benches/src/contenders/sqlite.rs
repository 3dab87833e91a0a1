//! SQLite's R\*Tree, with prepared statements. It keeps boxes as f32, rounded outward.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use rectory::Rect;
use rusqlite::{Connection, Statement};

use super::{Contender, Ids};
use crate::ours;

const INSERT: &str = "insert into boxes values (?, ?, ?, ?, ?)";
const MEETS: &str = "x1 >= ? and x0 <= ? and y1 >= ? and y0 <= ?";

pub struct Sqlite {
    db: Connection,
    cache_kib: usize,
}

impl Sqlite {
    pub fn open(path: &Path, cache_bytes: usize) -> Result<Self> {
        let (db, cache_kib) = (Connection::open(path)?, cache_bytes.div_ceil(1024));
        db.execute_batch(&format!("pragma cache_size = -{cache_kib}"))?;
        Ok(Self { db, cache_kib })
    }

    /// Creates an index, and inserts `entries` in one transaction. SQLite has no bulk load.
    pub fn build(
        path: &Path,
        entries: impl ExactSizeIterator<Item = (u64, Rect<2>)>,
    ) -> Result<Self> {
        let this = Self::open(path, ours::ample(entries.len()))?;
        this.db.execute_batch("begin; create virtual table boxes using rtree(id,x0,x1,y0,y1)")?;
        this.insert(entries)?;
        this.db.execute_batch("commit")?;
        Ok(this)
    }

    /// Creates a database of the records of ids below `count`, for [`Self::record_reader`].
    pub fn build_records(path: &Path, count: usize) -> Result<()> {
        let db = Self::open(path, ours::ample(count))?.db;
        db.execute_batch("begin; create table records (id integer primary key, bytes blob)")?;
        let mut insert = db.prepare("insert into records values (?, ?)")?;
        for id in 0..count as u64 {
            insert.execute((id as i64, ours::record(id)))?;
        }
        Ok(db.execute_batch("commit")?)
    }

    /// Makes each commit durable, in the cheapest way that SQLite has.
    pub fn use_wal(&self) -> Result<()> {
        Ok(self.db.execute_batch("pragma journal_mode = wal; pragma synchronous = full")?)
    }

    /// Outside a transaction, each entry is a commit of its own.
    pub fn insert(&self, entries: impl Iterator<Item = (u64, Rect<2>)>) -> Result<()> {
        let mut insert = self.db.prepare(INSERT)?;
        for (id, rect) in entries {
            let ([x0, y0], [x1, y1]) = (rect.low(), rect.high());
            insert.execute((id as i64, x0, x1, y0, y1))?;
        }
        Ok(())
    }

    /// Deletes in one transaction.
    pub fn delete(&self, ids: impl Iterator<Item = u64>) -> Result<()> {
        self.db.execute_batch("begin")?;
        let mut delete = self.db.prepare("delete from boxes where id = ?")?;
        for id in ids {
            ensure!(delete.execute([id as i64])? == 1, "SQLite did not find id {id}");
        }
        Ok(self.db.execute_batch("commit")?)
    }

    pub fn reader(&self) -> Result<SqliteReader<'_>> {
        self.read(&format!("select id from boxes where {MEETS}"), false)
    }

    /// A reader that fetches every hit's record, and answers with the ids that the records hold.
    pub fn record_reader(&self, records: &Path) -> Result<SqliteReader<'_>> {
        self.db.execute("attach ? as heap", [records.to_string_lossy()])?;
        self.db.execute_batch(&format!("pragma heap.cache_size = -{}", self.cache_kib))?;
        let join = "boxes cross join records on records.id = boxes.id";
        self.read(&format!("select bytes from {join} where {MEETS}"), true)
    }

    fn read(&self, sql: &str, records: bool) -> Result<SqliteReader<'_>> {
        // One transaction for all queries, like our snapshot, saves locking the file for each.
        self.db.execute_batch("begin")?;
        Ok(SqliteReader { select: self.db.prepare(sql)?, records, ids: Vec::new() })
    }
}

pub struct SqliteReader<'a> {
    select: Statement<'a>,
    records: bool,
    ids: Vec<u64>,
}

impl Contender<2> for SqliteReader<'_> {
    fn window(&mut self, window: &Rect<2>) -> Result<Ids<'_>> {
        let ([x0, y0], [x1, y1]) = (window.low(), window.high());
        let mut rows = self.select.query((x0, x1, y0, y1))?;
        self.ids.clear();
        while let Some(row) = rows.next()? {
            let value = row.get_ref(0)?;
            self.ids.push(if self.records {
                ours::id_in(value.as_blob()?).context("a record is too short")?
            } else {
                value.as_i64()? as u64
            });
        }
        Ok(Ids::Wide(&self.ids))
    }

    fn rounds(&self) -> bool {
        true
    }
}
