//! Attribute values. Their text form reads back as the same value.

use std::fmt;

use super::FieldType;

/// The value of one attribute.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// No value.
    #[default]
    Null,
    /// True or false.
    Boolean(bool),
    /// A whole number.
    Integer(i64),
    /// A finite number.
    Real(f64),
    /// Text, or a date as `YYYY-MM-DD`.
    Text(String),
    /// The JSON text of an array, an object, or a number too large for the other types.
    Json(String),
}

impl Value {
    /// The narrowest type of field that holds this value.
    pub(crate) fn kind(&self) -> FieldType {
        match self {
            Self::Null => FieldType::Unknown,
            Self::Boolean(_) => FieldType::Boolean,
            Self::Integer(_) => FieldType::Integer,
            Self::Real(_) => FieldType::Real,
            Self::Text(_) => FieldType::Text,
            Self::Json(_) => FieldType::Json,
        }
    }
}

/// An id as a value, exact even above `i64::MAX`.
impl From<u64> for Value {
    fn from(id: u64) -> Self {
        i64::try_from(id).map_or_else(|_| Self::Json(id.to_string()), Self::Integer)
    }
}

/// The plain text, unescaped. Null is empty, and a real always has a point or an exponent.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => Ok(()),
            Self::Boolean(value) => value.fmt(f),
            Self::Integer(value) => value.fmt(f),
            Self::Real(value) => f.pad(ryu::Buffer::new().format(*value)),
            Self::Text(text) | Self::Json(text) => f.pad(text),
        }
    }
}
