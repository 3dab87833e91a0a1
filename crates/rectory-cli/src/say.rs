//! Messages for people: one line each, on standard error, with no control character of a user's.

use std::io::Write;

use anstyle::{AnsiColor, Style};
use rectory_geo::printable;

pub(crate) fn error(message: &str) {
    line("error: ", AnsiColor::Red.on_default().bold(), message);
}

pub(crate) fn warning(message: &str) {
    line("warning: ", AnsiColor::Yellow.on_default().bold(), message);
}

pub(crate) fn note(message: &str) {
    line("", Style::new(), message);
}

fn line(label: &str, style: Style, message: &str) {
    // If standard error is closed, there is nobody left to tell.
    let _ = writeln!(anstream::stderr(), "{style}{label}{style:#}{}", printable(message));
}

/// `1234567` as `1,234,567`.
pub(crate) fn thousands(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}

pub(crate) fn bytes(size: u64) -> String {
    indicatif::HumanBytes(size).to_string().replace(".00 ", " ")
}

/// A number with its noun, as in `1 entry` and `2 entries`.
pub(crate) fn counted(number: u64, noun: &str) -> String {
    match (number, noun.strip_suffix('y')) {
        (1, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{} {stem}ies", thousands(number)),
        (_, None) => format!("{} {noun}s", thousands(number)),
    }
}

/// The first few of some items, and how many more there are.
pub(crate) fn some_of(items: impl IntoIterator<Item = impl ToString>, few: usize) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(few).map(|item| item.to_string()).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {} more", shown.join(", "), thousands(more as u64)),
    }
}
