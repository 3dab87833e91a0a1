//! Gathers figures set by set, and prints them with their ratios. In every figure, less is better.

use std::collections::HashMap;

use crate::table::{Table, figure, times};
use crate::timing::geometric_mean;

/// One thing that is measured.
pub struct Work {
    title: String,
    unit: &'static str,
    /// A contender, and how many times as fast as it Rectory is meant to be.
    targets: Vec<(&'static str, f64)>,
    by_fastest: bool,
}

impl Work {
    pub fn new(title: impl Into<String>, unit: &'static str) -> Self {
        Self { title: title.into(), unit, targets: Vec::new(), by_fastest: false }
    }

    /// Sets a target for the first contender.
    pub fn target(mut self, against: &'static str, at_least: f64) -> Self {
        self.targets.push((against, at_least));
        self
    }

    /// Holds to the target whichever one contender does best over all the sets.
    pub fn by_fastest(mut self) -> Self {
        self.by_fastest = true;
        self
    }

    pub fn title(&self) -> &str {
        &self.title
    }
}

/// One contender's figures, by set.
struct Line {
    contender: String,
    figures: HashMap<String, f64>,
}

impl Line {
    /// How many times as good as `other` this is on `set`.
    fn ratio(&self, other: &Self, set: &str) -> Option<f64> {
        Some(other.figures.get(set)? / self.figures.get(set)?)
    }

    fn mean_ratio(&self, other: &Self) -> Option<f64> {
        geometric_mean(self.figures.keys().filter_map(|set| self.ratio(other, set)))
    }
}

#[derive(Default)]
pub struct Report {
    sets: Vec<String>,
    works: Vec<(Work, Vec<Line>)>,
    notes: Vec<String>,
}

/// The item that `is` picks, which is added if there is none.
fn find_or_add<T>(items: &mut Vec<T>, new: T, is: impl Fn(&T, &T) -> bool) -> &mut T {
    let at = items.iter().position(|item| is(item, &new)).unwrap_or_else(|| {
        items.push(new);
        items.len() - 1
    });
    &mut items[at]
}

impl Report {
    pub fn record<S: ToString>(
        &mut self,
        set: &str,
        work: Work,
        figures: impl IntoIterator<Item = (S, f64)>,
    ) {
        find_or_add(&mut self.sets, set.to_owned(), String::eq);
        let (_, lines) =
            find_or_add(&mut self.works, (work, Vec::new()), |a, b| a.0.title == b.0.title);
        for (contender, value) in figures {
            let new = Line { contender: contender.to_string(), figures: HashMap::new() };
            let line = find_or_add(lines, new, |a, b| a.contender == b.contender);
            line.figures.insert(set.to_owned(), value);
        }
    }

    /// Adds a remark on method. It is printed once, however often it is made.
    pub fn note(&mut self, note: impl Into<String>) {
        find_or_add(&mut self.notes, note.into(), String::eq);
    }

    pub fn print(&self, title: &str) {
        self.medians().print(
            title,
            "Less is better. The last column is the geometric mean, over the sets, of a \
             contender's figure divided by that of the first contender.",
        );
        self.notes.iter().for_each(|note| println!("- {note}"));
        println!();
        self.targets().print(
            "Ratios and targets",
            "How many times as fast Rectory is. The mean is geometric.",
        );
    }

    fn medians(&self) -> Table {
        let columns = self.sets.iter().map(String::as_str).chain(["to first"]);
        let mut table = Table::new(&["Work", "Unit", "Contender"], columns);
        for (work, lines) in &self.works {
            for (at, line) in lines.iter().enumerate() {
                let (title, unit) = if at == 0 { (work.title(), work.unit) } else { ("", "") };
                let figures = self.sets.iter().map(|s| line.figures.get(s).copied().map(figure));
                let ratio = lines[0].mean_ratio(line).filter(|_| at > 0).map(times);
                let cells = figures.chain([ratio]).map(Option::unwrap_or_default);
                table.row(&[title, unit, &line.contender], cells);
            }
        }
        table
    }

    fn targets(&self) -> Table {
        let columns = self.sets.iter().map(String::as_str).chain(["mean", "target", "met"]);
        let mut table = Table::new(&["Work", "Ours", "Against"], columns);
        for (work, lines) in &self.works {
            for &(against, target) in &work.targets {
                let peer = lines.iter().find(|line| line.contender == against);
                let peer = peer.expect("a target names one of its contenders");
                let candidates = if work.by_fastest { lines } else { &lines[..1] };
                let (mean, ours) = candidates
                    .iter()
                    .filter(|line| line.contender != against)
                    .filter_map(|line| Some((line.mean_ratio(peer)?, line)))
                    .max_by(|a, b| a.0.total_cmp(&b.0))
                    .expect("a peer is never measured alone");
                let ratios =
                    self.sets.iter().map(|s| ours.ratio(peer, s).map(times).unwrap_or_default());
                let met = if mean >= target { "yes" } else { "**no**" };
                let verdict = [times(mean), format!("{target}x"), met.to_owned()];
                table.row(&[work.title(), &ours.contender, against], ratios.chain(verdict));
            }
        }
        table
    }
}
