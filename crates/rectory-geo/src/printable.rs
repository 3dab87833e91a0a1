//! Users' text made safe to show on a terminal.

use std::borrow::Cow;

/// `text` with each control character written as an escape, such as `\n` or `\u{1b}`.
///
/// The characters that reverse the direction of the text after them count as controls.
///
/// Internal: shared with the command line, and free to change.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.chars().any(is_control) {
        return text.into();
    }
    let mut escaped = String::with_capacity(text.len() + 8);
    for character in text.chars() {
        if is_control(character) {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped.into()
}

pub(crate) fn is_control(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
