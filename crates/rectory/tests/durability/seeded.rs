//! The fuzz targets' properties, on seeded inputs.

use fastrand::Rng;
use rectory_pager::Kind;
use rtree_core::{Tree, round_trip};

use crate::disk::Disk;
use crate::image::Image;
use crate::model::{Choices, VARIANTS, small_pages};
use crate::properties;
use crate::support::{seeds, setting};
use crate::workload::{Program, Step, TINY_CACHE};

/// `RECTORY_ROUNDS` multiplies the number of inputs.
fn inputs(count: u64, lengths: std::ops::Range<usize>) -> impl Iterator<Item = Vec<u8>> {
    seeds().take((count * setting("RECTORY_ROUNDS", 1)) as usize).map(move |seed| {
        let mut rng = Rng::with_seed(seed);
        Vec::from_iter((0..rng.usize(lengths.clone())).map(|_| rng.u8(..)))
    })
}

#[test]
fn any_page_decodes_or_is_refused() {
    let pages = properties::page_seeds();
    for (edits, page) in inputs(3000, 0..12).zip(pages.iter().cycle()) {
        let mut page = page.clone();
        edits.as_chunks().0.iter().for_each(|&[at, value]| page[usize::from(at)] = value);
        properties::pages(&page);
    }
}

#[test]
fn packed_nodes_are_encoded_again_byte_for_byte() {
    for variant in VARIANTS {
        let mut program = Program::new(Disk::default(), vec![None], TINY_CACHE);
        program.run(Step::Create(small_pages(variant), 200), &mut Choices::seeded(1)).unwrap();
        let image = Image(program.disk.contents().unwrap().to_vec());
        let header = rectory_pager::Header::decode(0, image.0.first_chunk().unwrap()).unwrap();
        let tree = Tree::<2>::decode(&header).unwrap();
        let nodes = Vec::from_iter(image.pages().filter(|&page| image.is(page, Kind::Node)));
        assert!(nodes.len() > 20);
        for page in nodes.into_iter().map(|page| image.page(page)) {
            assert_eq!(round_trip(&tree, page).unwrap()[4..], page[4..], "{variant}");
        }
    }
}

#[test]
fn a_file_of_nonsense_with_valid_checksums_is_refused_or_sound() {
    inputs(1500, 4..20).for_each(|input| properties::file(&input));
}

#[test]
fn any_sequence_of_operations_matches_the_model() {
    inputs(60, 500..3000).for_each(|input| properties::operations(&input));
}
