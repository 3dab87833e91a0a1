//! The bytes of an index, for tests that damage them.

use rectory::{Index, OpenOptions, Options, Result};
use rectory_pager::{Header, Kind, MemoryStorage, PageId, seal};

use crate::disk::Disk;
use crate::model::{Choices, Model, PAGE};
use crate::workload::{Program, Step, TINY_CACHE};

/// The first page after the header's two copies.
pub(crate) const FIRST_PAGE: usize = 2 * Header::BYTES / PAGE;

#[derive(Clone)]
pub(crate) struct Image(pub Vec<u8>);

impl Image {
    /// A closed index of a few levels, with large records, metadata, and free pages both in links
    /// and in the header.
    pub(crate) fn sample(options: Options) -> (Self, Model) {
        let (mut program, choices) =
            (Program::new(Disk::default(), vec![None], TINY_CACHE), &mut Choices::seeded(7));
        for step in [Step::Create(options, 60), Step::Commit(8), Step::Commit(2)] {
            program.run(step, choices).unwrap();
        }
        let model = Model { metadata: vec![b'm'; 3 * PAGE], ..program.model().clone() };
        for metadata in [&[0; 40 * PAGE], &[0][..], &model.metadata] {
            let mut tx = program.index().write().unwrap();
            tx.set_metadata(metadata).unwrap();
            tx.commit().unwrap();
        }
        program.index = None;
        (Self(program.disk.contents().unwrap().to_vec()), model)
    }

    pub(crate) fn open(&self) -> Result<Index<2>> {
        let file = Box::new(MemoryStorage::new(self.0.clone()));
        OpenOptions::new().cache_size(4 * TINY_CACHE).open_storage(file)
    }

    pub(crate) fn pages(&self) -> std::ops::Range<usize> {
        FIRST_PAGE..self.0.len() / PAGE
    }

    pub(crate) fn page(&self, page: usize) -> &[u8] {
        &self.0[page * PAGE..][..PAGE]
    }

    pub(crate) fn is(&self, page: usize, kind: Kind) -> bool {
        self.page(page)[4] == kind as u8
    }

    pub(crate) fn word(&self, at: usize) -> u64 {
        u64::from_le_bytes(self.0[at..at + 8].try_into().unwrap())
    }

    /// Overwrites bytes within one page, and repairs its checksum. A change to the first copy of
    /// the header is made to both.
    pub(crate) fn forge(&mut self, at: usize, bytes: &[u8]) {
        self.0[at..at + bytes.len()].copy_from_slice(bytes);
        if at / PAGE >= FIRST_PAGE {
            return seal(PageId((at / PAGE) as u64), &mut self.0[at / PAGE * PAGE..][..PAGE]);
        }
        self.0.copy_within(..Header::BYTES, Header::BYTES);
        for (copy, bytes) in self.0.as_chunks_mut().0.iter_mut().take(2).enumerate() {
            Header::seal(copy, bytes);
        }
    }

    pub(crate) fn forge_word(&mut self, at: usize, value: u64) {
        self.forge(at, &value.to_le_bytes());
    }
}
