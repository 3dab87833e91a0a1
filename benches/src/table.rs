//! Markdown tables that also line up in a terminal.

use std::fmt;

pub struct Table {
    /// The head, then the body.
    rows: Vec<Vec<String>>,
    /// How many columns hold words, and are set left. The rest hold numbers.
    labels: usize,
}

impl Table {
    pub fn new<S: ToString>(labels: &[&str], figures: impl IntoIterator<Item = S>) -> Self {
        let figures = figures.into_iter().map(|name| name.to_string());
        let head = labels.iter().map(ToString::to_string).chain(figures).collect();
        Self { rows: vec![head], labels: labels.len() }
    }

    pub fn row(&mut self, labels: &[&str], figures: impl IntoIterator<Item = String>) {
        self.rows.push(labels.iter().map(ToString::to_string).chain(figures).collect());
    }

    /// Prints the table, unless it is empty, under a title and a note on its method.
    pub fn print(&self, title: &str, note: &str) {
        if self.rows.len() > 1 {
            println!("## {title}\n\n{note}\n\n{self}");
        }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: usize| {
            self.rows.iter().map(|row| row[column].chars().count()).fold(2, usize::max)
        };
        let widths: Vec<_> = (0..self.rows[0].len()).map(width).collect();
        let rule = widths.iter().enumerate().map(|(column, width)| {
            "-".repeat(width - 1) + if column < self.labels { "-" } else { ":" }
        });
        for row in [&self.rows[0], &rule.collect()].into_iter().chain(&self.rows[1..]) {
            for (column, (cell, &width)) in row.iter().zip(&widths).enumerate() {
                if column < self.labels {
                    write!(f, "| {cell:<width$} ")?;
                } else {
                    write!(f, "| {cell:>width$} ")?;
                }
            }
            writeln!(f, "|")?;
        }
        Ok(())
    }
}

/// A number to three significant digits, or to the unit if it has more before the point.
pub fn figure(value: f64) -> String {
    let decimals = if value > 0.0 { 2.0 - value.log10().floor() } else { 0.0 };
    format!("{value:.*}", decimals.clamp(0.0, 6.0) as usize)
}

pub fn percent(share: f64) -> String {
    format!("{} %", figure(share * 100.0))
}

pub fn times(ratio: f64) -> String {
    format!("{ratio:.2}x")
}
