//! A file with valid checksums and nonsense inside gives errors, never a panic or a hang. If it
//! passes the check, it really is sound: its answers are right, and it can be changed.

use std::sync::LazyLock;

use rectory::{Index, LoadOptions, Predicate, Query, Rect, Result, Snapshot};
use rectory_pager::Header;

use crate::image::Image;
use crate::model::{Choices, Model, PAGE, VARIANTS, small_pages};

static SAMPLES: LazyLock<Vec<Image>> = LazyLock::new(|| {
    let kinds = |options: rectory::Options| [options, options.records(false).max_entries(4)];
    let options = VARIANTS.map(small_pages).into_iter().flat_map(kinds);
    let points = small_pages(VARIANTS[1]).points(true);
    options.chain([points]).map(|options| Image::sample(options).0).collect()
});

pub(crate) fn file(bytes: &[u8]) {
    let choices = &mut Choices::new(bytes);
    let mut image = SAMPLES[choices.below(SAMPLES.len())].clone();
    let seed = choices.byte().into();
    while !choices.is_spent() {
        mutate(&mut image, choices);
    }
    let Ok(index) = image.open() else { return };
    let (snapshot, choices) = (index.read().unwrap(), &mut Choices::seeded(seed));
    let window = choices.rect(false);
    let answered = query(&snapshot, window);
    let sound = snapshot.check().unwrap().is_empty();
    if sound {
        assert!(answered.iter().all(Result::is_ok), "{answered:?}");
        // Without records a repeated id is legal, and the model cannot express it.
        if snapshot.settings().records {
            Model::of(&snapshot).unwrap().assert_answers(&snapshot, window);
        }
    }
    for outcome in [write(&index, &snapshot, choices), index.compact(LoadOptions::new())] {
        let findings = index.read().and_then(|snapshot| snapshot.check());
        if sound
            && !matches!(outcome, Err(rectory::Error::Storage(rectory::StorageError::Limit { .. })))
        {
            assert_eq!((outcome.unwrap(), findings.unwrap()), ((), Vec::new()));
        }
    }
}

/// Somewhere in a page, or among the header's fields.
fn place(image: &Image, choices: &mut Choices) -> usize {
    match choices.below(image.pages().len() + 4) {
        0..4 => choices.below(size_of::<Header>() / 8) * 8,
        nth => (image.pages().start + nth - 4) * PAGE + choices.below(PAGE / 8) * 8,
    }
}

fn mutate(image: &mut Image, choices: &mut Choices) {
    let at = place(image, choices);
    let value = match choices.below(8) {
        0 => return image.forge(at + choices.below(8), &[choices.byte()]),
        1 => return image.forge(at / PAGE * PAGE + 4 + choices.below(8), &[choices.byte()]),
        2 => {
            let page = image.page(place(image, choices) / PAGE).to_vec();
            return image.forge(at / PAGE * PAGE, &page);
        }
        3 => image.word(place(image, choices)),
        4 => image.word(at).wrapping_add_signed(choices.among(&[-1, 1])),
        5 => choices.byte().into(),
        6 => choices.among(&[0, 1 << 32, 1 << 61, 1 << 63, u64::MAX - 1, u64::MAX]),
        _ => choices.among(&[f64::NAN, f64::INFINITY, -f64::INFINITY, f64::MAX, -0.0]).to_bits(),
    };
    image.forge_word(at, value);
}

fn drain<T>(mut results: impl Iterator<Item = Result<T>>) -> Result<()> {
    results.try_for_each(|result| result.map(drop))
}

fn query(snapshot: &Snapshot<2>, window: Rect<2>) -> Vec<Result<()>> {
    let mut outcomes = vec![
        snapshot.bounds().map(drop),
        snapshot.metadata().map(drop),
        snapshot.statistics().map(drop),
        snapshot.visit_nodes(|_| true),
        drain(snapshot.nearest(window)),
        drain(snapshot.nearest(window).take(5)),
        drain(snapshot.self_join()),
        snapshot.join(snapshot).count().map(drop),
        snapshot.join(snapshot).split(3).and_then(|parts| drain(parts.into_iter().flatten())),
        drain(snapshot.antijoin(snapshot).predicate(Predicate::Touches)),
    ];
    for query in [Query::all(), Query::intersects(window), Query::within(Rect::EVERYTHING)] {
        outcomes.push(drain(snapshot.search(query.clone())));
        outcomes.push(snapshot.search(query.clone()).count().map(drop));
        outcomes.push(snapshot.search(query).ids_into(&mut Vec::new()));
    }
    outcomes
}

/// Removes and adds enough to merge and split nodes, then loads enough to rebuild the tree.
fn write(index: &Index<2>, before: &Snapshot<2>, choices: &mut Choices) -> Result<()> {
    let (mut tx, points) = (index.write()?, before.settings().points);
    let old = before.search(Query::all()).flatten().skip(choices.below(40));
    for entry in old.take(choices.among(&[0, 4, 20, 80])) {
        tx.remove_entry(entry.id, entry.rect)?;
    }
    let mut ids = (3000..4000).filter(|&id| !matches!(before.get(id), Ok(Some(_))));
    for id in ids.by_ref().take(choices.among(&[0, 4, 20])) {
        let record = if before.settings().records { &[7; 100][..] } else { &[] };
        tx.insert(id, choices.rect(points), record)?;
    }
    tx.bulk_load(ids.take(choices.among(&[0, 0, 20])).map(|id| (id, choices.rect(points))))?;
    tx.set_metadata(b"changed")?;
    tx.commit()
}
