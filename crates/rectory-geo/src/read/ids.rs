//! Finding the column of ids, and reading one.

use super::error::{ReadError, Result, quote, quote_all};
use super::options::IdChoice;
use crate::Value;

/// The column that the user means: by its name, its name in any letter case, or its number from 1.
pub(super) fn find_column(names: &[impl AsRef<str>], wanted: &str) -> Option<usize> {
    let lower = wanted.trim().to_lowercase();
    let names = || names.iter().map(AsRef::as_ref);
    names()
        .position(|name| name == wanted)
        .or_else(|| names().position(|name| name.to_lowercase() == lower))
        .or_else(|| lower.parse::<usize>().ok()?.checked_sub(1).filter(|&at| at < names().len()))
}

/// Like [`find_column`], with an error that lists the columns there are.
pub(super) fn require_column(names: &[impl AsRef<str>], wanted: &str, flag: &str) -> Result<usize> {
    find_column(names, wanted).ok_or_else(|| {
        let (wanted, names) = (quote(wanted), quote_all(names));
        ReadError::invalid(format!("{flag}: there is no column {wanted}; the columns are {names}"))
    })
}

/// The column that `--id` names, if it names one.
pub(super) fn id_column(names: &[impl AsRef<str>], choice: &IdChoice) -> Result<Option<usize>> {
    match choice {
        IdChoice::Column(wanted) => require_column(names, wanted, "--id").map(Some),
        IdChoice::Guess | IdChoice::ByRow => Ok(None),
    }
}

/// A whole number, also as a spreadsheet writes it: `12.0` or `12,00`.
pub(super) fn parse_id(text: &str) -> Option<u64> {
    let (whole, zeros) = text.split_once(['.', ',']).unwrap_or((text, ""));
    // Three zeros could as well be thousands.
    (zeros.len() != 3 && zeros.bytes().all(|digit| digit == b'0')).then(|| whole.parse().ok())?
}

/// The id that an attribute holds, or the problem with it.
pub(super) fn id_from(value: &Value) -> std::result::Result<u64, String> {
    let text = value.to_string();
    parse_id(&text).ok_or_else(|| not_an_id(&text))
}

pub(super) fn not_an_id(text: &str) -> String {
    format!("the id {} is not a whole number (--id none numbers the rows)", quote(text))
}
