//! Coordinates as people write them: with a decimal point or comma, and perhaps grouped in thousands.
//!
//! `1,234` and `1.234` can each be read in two ways. They are read as the rest of the table shows,
//! and refused where it does not.

use crate::read::error::{ReadError, Result, quote};

#[derive(Clone, Copy)]
pub(super) struct NumberStyle {
    pub(super) decimal_comma: bool,
    /// Whether the other mark is known to separate thousands.
    grouped: bool,
}

/// What `text` means with the given decimal mark, and whether the other mark grouped its digits.
fn read(text: &str, decimal_comma: bool) -> Option<(f64, bool)> {
    let (decimal, group) = if decimal_comma { (',', '.') } else { ('.', ',') };
    let (sign, text) = match text.strip_prefix(['-', '\u{2212}']) {
        Some(rest) => (-1.0, rest),
        None => (1.0, text.strip_prefix('+').unwrap_or(text)),
    };
    let (whole, fraction) = text.split_once(decimal).unwrap_or((text, ""));
    let groups: Vec<_> =
        whole.split([group, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'']).collect();
    let is_digits = |digits: &str| digits.bytes().all(|digit| digit.is_ascii_digit());
    let well_grouped = match &groups[..] {
        [first, others @ ..] if !others.is_empty() => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && others.iter().all(|digits| digits.len() == 3 && is_digits(digits))
        }
        _ => true,
    };
    if !well_grouped || text.starts_with(['-', '+']) {
        return None;
    }
    let point = if whole.len() < text.len() { "." } else { "" };
    let number: f64 = fast_float2::parse([&groups.concat(), point, fraction].concat()).ok()?;
    number.is_finite().then_some((sign * number, whole.contains(group)))
}

/// Whether `text` is a number in any style.
pub(super) fn is_number(text: &str) -> bool {
    read(text, false).or_else(|| read(text, true)).is_some()
}

/// Whether more of `cells` can only have a decimal comma than only a point. `None` if none tells.
fn vote<'a>(cells: impl IntoIterator<Item = &'a str>) -> Option<bool> {
    let (mut points, mut commas) = (0, 0);
    for cell in cells {
        match (read(cell, false), read(cell, true)) {
            (Some(_), None) => points += 1,
            (None, Some(_)) => commas += 1,
            _ => {}
        }
    }
    (points + commas > 0).then_some(commas > points)
}

impl NumberStyle {
    /// From a sample of the `coordinates`, or if they do not tell, of the `others` cells.
    pub(super) fn detect<'a>(
        coordinates: &[&'a str],
        others: impl IntoIterator<Item = &'a str>,
        delimiter: u8,
        stated: Option<bool>,
    ) -> Result<Self> {
        let with = |mark| coordinates.iter().find(|cell| cell.contains(mark) && is_number(cell));
        // Between commas, a quoted "1,5" among the attributes is as likely to be a list.
        let shown = stated.or_else(|| vote(coordinates.iter().copied())).or_else(|| {
            vote(others).filter(|&comma| !comma || (delimiter != b',' && with('.').is_none()))
        });
        let decimal_comma = match (shown, with(',')) {
            (Some(comma), _) => comma,
            (None, _) if delimiter == b';' => with('.').is_none(),
            (None, None) => false,
            (None, Some(cell)) => return Err(ReadError::invalid(ambiguous(cell))),
        };
        let proves_groups = |cell: &&str| {
            read(cell, decimal_comma).is_some_and(|(_, grouped)| grouped)
                && read(cell, !decimal_comma).is_none()
        };
        Ok(Self {
            decimal_comma,
            grouped: stated.is_some() || coordinates.iter().any(proves_groups),
        })
    }

    /// A finite number, or the problem with `text`.
    #[inline]
    pub(super) fn parse(self, text: &str) -> std::result::Result<f64, String> {
        if !self.decimal_comma
            && let Ok(number) = fast_float2::parse::<f64, _>(text)
            && number.is_finite()
        {
            return Ok(number);
        }
        match (read(text, self.decimal_comma), || read(text, !self.decimal_comma)) {
            (Some((_, true)), other) if !self.grouped && other().is_some() => Err(ambiguous(text)),
            (Some((number, _)), _) => Ok(number),
            (None, other) => match other() {
                Some((number, _)) => Ok(number),
                None => Err(format!("{} is not a finite number", quote(text))),
            },
        }
    }
}

fn ambiguous(text: &str) -> String {
    format!(
        "{} may have decimals or thousands; use --decimal comma or --decimal point",
        quote(text)
    )
}
