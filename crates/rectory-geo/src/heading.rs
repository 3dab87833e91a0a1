//! The prefix that keeps a field's heading apart from those of the id and the geometry.
//!
//! A name that already has prefixes before such a heading gets one more, so that taking one off
//! always gives back the original.

const PREFIX: &str = "field.";

/// The heading of the field called `name`, in a table whose other columns are `reserved`.
pub(crate) fn escape(name: String, reserved: &[&str]) -> String {
    if clashes(&name, reserved) { format!("{PREFIX}{name}") } else { name }
}

/// The name of the field under `heading`, in a table whose other columns are `reserved`.
pub(crate) fn unescape<'a>(heading: &'a str, reserved: &[&str]) -> &'a str {
    heading.strip_prefix(PREFIX).filter(|name| clashes(name, reserved)).unwrap_or(heading)
}

fn clashes(name: &str, reserved: &[&str]) -> bool {
    reserved.contains(&name.trim_start_matches(PREFIX))
}
