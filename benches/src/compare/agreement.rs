//! Holds every contender to the answers of the first. This is never timed, and warms their caches.

use anyhow::{Context, Result, ensure};
use rectory::Rect;

use crate::contenders::Entrant;

/// All give the same ids, each once. One that rounds its boxes may give more, never fewer.
pub fn windows<const D: usize>(field: &mut [Entrant<'_, D>], windows: &[Rect<D>]) -> Result<()> {
    let ((judge, first), others) = field.split_first_mut().context("no contenders")?;
    for window in windows {
        let expected = first.window(window)?.sorted();
        ensure!(expected.is_sorted_by(|a, b| a < b), "{judge} repeats an id in {window:?}");
        for (name, other) in others.iter_mut() {
            let mut found = other.window(window)?.sorted();
            if other.rounds() {
                found.retain(|id| expected.binary_search(id).is_ok());
            }
            let counts = (expected.len(), found.len());
            ensure!(
                found == expected,
                "{judge} and {name} disagree on {window:?}: {counts:?} hits"
            );
        }
    }
    Ok(())
}

/// All find neighbours at the same distances. The ids may differ, since ties are broken freely.
pub fn nearest<const D: usize>(
    field: &mut [Entrant<'_, D>],
    rects: &[Rect<D>],
    points: &[[f64; D]],
    k: usize,
) -> Result<()> {
    let ((judge, first), others) = field.split_first_mut().context("no contenders")?;
    for &point in points {
        let from = Rect::point(point)?;
        let distances = |mut ids: Vec<u64>| {
            ids.dedup();
            let mut all: Vec<_> =
                ids.iter().map(|&id| rects[id as usize].distance(&from)).collect();
            all.sort_by(f64::total_cmp);
            all.truncate(k);
            all
        };
        let expected = distances(first.nearest(point, k)?.sorted());
        for (name, other) in others.iter_mut() {
            let found = distances(other.nearest(point, k)?.sorted());
            // Each ranks by its own arithmetic, so near ties may fall either way.
            let close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-12 * a;
            ensure!(
                found.len() == expected.len() && expected.iter().zip(&found).all(close),
                "{judge} and {name} disagree near {point:?}: {expected:?} and {found:?}"
            );
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::contenders::{Contender, Ids, entrant};

    /// Gives the same ids whatever it is asked.
    struct Fixed(&'static [u64], bool);

    impl Contender<1> for Fixed {
        fn window(&mut self, _: &Rect<1>) -> Result<Ids<'_>> {
            Ok(Ids::Wide(self.0))
        }

        fn nearest(&mut self, _: [f64; 1], _: usize) -> Result<Ids<'_>> {
            Ok(Ids::Wide(self.0))
        }

        fn rounds(&self) -> bool {
            self.1
        }
    }

    fn against(other: Fixed) -> [Entrant<'static, 1>; 2] {
        [entrant("first", Fixed(&[0, 1], false)), entrant("other", other)]
    }

    #[test]
    fn only_a_contender_that_rounds_may_add_hits_and_none_may_lose_one() {
        let agrees = |other| windows(&mut against(other), &[Rect::EVERYTHING]).is_ok();
        assert!(agrees(Fixed(&[1, 0], false)));
        assert!(agrees(Fixed(&[2, 1, 0], true)));
        assert!(!agrees(Fixed(&[2, 1, 0], false)));
        assert!(!agrees(Fixed(&[0, 2], true)));
        assert!(!agrees(Fixed(&[0, 1, 1], false)));
    }

    #[test]
    fn neighbours_may_differ_only_by_ties() {
        let rects = [0.0, 1.0, -1.0, 2.0].map(|x| Rect::point([x]).unwrap());
        let agrees = |ids| nearest(&mut against(Fixed(ids, false)), &rects, &[[0.0]], 2).is_ok();
        assert!(agrees(&[0, 2]));
        assert!(agrees(&[0, 1, 2]));
        assert!(!agrees(&[0, 3]));
        assert!(!agrees(&[0]));
    }
}
