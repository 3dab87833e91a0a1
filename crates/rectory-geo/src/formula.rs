//! The apostrophe that keeps a spreadsheet from running CSV text as a formula.
//!
//! Text that already has apostrophes before a formula gets one more, so that taking one off always
//! gives back the original.

/// Whether `text` must be written after an apostrophe.
pub(crate) fn needs_guard(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    text.starts_with(['\t', '\r', '\n']) || text.trim_start().starts_with(['=', '+', '-', '@'])
}

/// `text` without the apostrophe that guards it, if it has one.
pub(crate) fn unguard(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(text)
}
