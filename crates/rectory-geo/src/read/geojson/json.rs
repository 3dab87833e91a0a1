//! JSON objects taken apart one level at a time, with their members in order.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::Value;
use crate::read::error::quote;

pub(super) type Result<T> = std::result::Result<T, String>;

/// Parses `json`, or says what is wrong and shows the text there.
pub(super) fn parse<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T> {
    serde_json::from_str(json).map_err(|error| {
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        let cause = &cause[..cause.floor_char_boundary(120)];
        let near = &json[json.floor_char_boundary(error.column().saturating_sub(30))..];
        format!("{cause}, near {}", quote(near))
    })
}

/// An object's names, each with the text of its value.
#[derive(Default)]
pub(super) struct Object<'a>(pub(super) Vec<(Cow<'a, str>, &'a str)>);

impl<'a> Object<'a> {
    /// The text of a member, even if that is `null`.
    pub(super) fn member(&self, name: &str) -> Option<&'a str> {
        self.0.iter().rev().find(|(own, _)| own == name).map(|&(_, json)| json)
    }

    /// A member, unless it is missing or null.
    pub(super) fn get<T: Deserialize<'a>>(&self, name: &str) -> Result<Option<T>> {
        let json = self.member(name).filter(|&json| json != "null");
        json.map(parse).transpose().map_err(|problem| format!("in \"{name}\": {problem}"))
    }
}

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Object<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> std::result::Result<Self, A::Error> {
        while let Some((name, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            self.0.push((string(name.get()).map_err(serde::de::Error::custom)?, value.get()));
        }
        Ok(self)
    }
}

/// The contents of a valid JSON string, borrowed unless it has escapes.
fn string(json: &str) -> Result<Cow<'_, str>> {
    let inner = json.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    match inner.filter(|inner| !inner.contains('\\')) {
        Some(plain) => Ok(plain.into()),
        None => parse::<String>(json).map(Cow::Owned),
    }
}

/// The attribute that the valid JSON text `json` stands for.
pub(super) fn value(json: &str) -> Result<Value> {
    let number = match json.as_bytes() {
        b"null" => return Ok(Value::Null),
        b"true" | b"false" => return Ok(Value::Boolean(json == "true")),
        [b'"', ..] => return Ok(Value::Text(string(json)?.into_owned())),
        [b'[' | b'{', ..] => None,
        _ if json.contains(['.', 'e', 'E']) => {
            fast_float2::parse(json).ok().filter(|real: &f64| real.is_finite()).map(Value::Real)
        }
        _ => json.parse().ok().map(Value::Integer),
    };
    Ok(number.unwrap_or_else(|| Value::Json(json.into())))
}
