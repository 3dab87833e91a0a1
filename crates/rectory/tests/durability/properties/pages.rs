//! Decoding any bytes as a page never panics, and what is decoded survives being encoded again.

use rectory_pager::{Buffer, FreePage, Header, Kind, PageId, Prefix, Slotted};
use rtree_core::{Config, Tree, round_trip};

use crate::image::Image;
use crate::model::{PAGE, VARIANTS, small_pages};

const ID: PageId = PageId(99);

/// Takes the bytes, padded with zeros, for each kind of page in turn.
pub(crate) fn pages(bytes: &[u8]) {
    let mut page = Buffer::zeroed(Header::BYTES);
    let len = bytes.len().min(page.len());
    page[..len].copy_from_slice(&bytes[..len]);
    header(page[..].try_into().unwrap());
    let page = &page[..len.next_power_of_two().max(PAGE)];
    free(page);
    heap(page);
    node::<2>(page);
    node::<3>(page);
}

fn header(mut bytes: [u8; Header::BYTES]) {
    Header::seal(0, &mut bytes);
    let Ok(header) = Header::decode(0, &bytes) else { return };
    let fields = 16..size_of::<Header>();
    assert_eq!(header.encode(0)[fields.clone()], bytes[fields]);
    assert_eq!(Header::decode(1, &header.encode(1)).unwrap(), header);
    assert!(Header::decode(1, &header.encode(0)).is_err(), "a copy is valid in the other's place");

    let Ok(tree) = Tree::<2>::decode(&header) else { return };
    let mut again = header;
    again.roots.tree = tree.encode();
    let again = Tree::<2>::decode(&again).unwrap();
    let summary = |tree: &Tree<2>| (*tree.config(), tree.count(), tree.highest_id(), tree.encode());
    assert_eq!(summary(&again), summary(&tree));
}

fn free(page: &[u8]) {
    let Ok(link) = FreePage::decode(ID, page) else { return };
    let mut again = Buffer::zeroed(page.len());
    link.encode(&mut again);
    assert_eq!(FreePage::decode(ID, &again).unwrap(), link);
}

fn heap(page: &[u8]) {
    let Ok(old) = Slotted::parse(ID, page) else { return };
    let Ok(cells) = old.cells().collect::<Result<Vec<_>, _>>() else { return };
    let mut again = Buffer::zeroed(page.len());
    let mut new = Slotted::empty(ID, &mut again[..], 0);
    // Last first, so that each insertion has to move all the others.
    cells.iter().rev().for_each(|&(key, cell)| assert!(new.insert(0, key, cell).unwrap()));
    let new = Slotted::parse(ID, &again[..]).unwrap();
    assert_eq!(Vec::from_iter(new.cells().map(Result::unwrap)), cells);
}

fn node<const D: usize>(page: &[u8]) {
    // The checksum's bytes play no other part here.
    let (variant, points) = (VARIANTS[usize::from(page[0]) % 4], page[1] % 2 == 1);
    let config = Config { variant, points, ..Config::default() }.fit(D, page.len(), None, None);
    let Ok(config) = config else { return };
    let tree = Tree::<D>::new(config, page.len());
    let Ok(once) = round_trip(&tree, page) else { return };
    let shape = |page| (Prefix::of(page).level, Prefix::of(page).count);
    assert_eq!(shape(&once), shape(page));
    assert_eq!(round_trip(&tree, &once).unwrap()[..], once[..]);
}

/// A header and a page of each kind, for each variant.
pub(crate) fn page_seeds() -> Vec<Vec<u8>> {
    let mut seeds = Vec::new();
    for (choice, variant) in (0..).zip(VARIANTS) {
        let (image, _) = Image::sample(small_pages(variant));
        seeds.push(image.page(0).to_vec());
        for (kind, level) in [(Kind::Node, 0), (Kind::Node, 1), (Kind::Heap, 0), (Kind::Free, 0)] {
            let wanted = |&page: &usize| image.is(page, kind) && image.page(page)[5] == level;
            seeds.push(
                [&[choice, 0], &image.page(image.pages().find(wanted).unwrap())[2..]].concat(),
            );
        }
    }
    seeds
}
