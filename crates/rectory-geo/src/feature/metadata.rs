//! What holds for a whole layer: its fields and its coordinate reference system.

use std::fmt;

/// The description of a layer, which its index keeps beside the features.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Metadata {
    /// The attributes' names and types, in order.
    pub fields: Vec<Field>,
    /// The coordinate reference system as the input states it: a `.prj` file's text, or a name.
    pub crs: Option<String>,
    /// Whether x and y are degrees of longitude and latitude.
    pub lonlat: bool,
    /// Whether any record of the index holds a shape. An [`Import`](crate::Import) sets it.
    pub shapes: bool,
}

impl Metadata {
    /// The position of the field called `name`, or failing that, called so in another letter case.
    pub fn field(&self, name: &str) -> Option<usize> {
        let names = || self.fields.iter().map(|field| field.name.as_str());
        names().position(|own| own == name).or_else(|| {
            let name = name.to_lowercase();
            names().position(|own| own.to_lowercase() == name)
        })
    }
}

/// An attribute's name and type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Field {
    /// The name, as the input spells it.
    pub name: String,
    /// The type of its values. Any of them may also be null.
    pub kind: FieldType,
}

impl Field {
    /// A field called `name`.
    pub fn new(name: impl Into<String>, kind: FieldType) -> Self {
        Self { name: name.into(), kind }
    }
}

/// The type of a field's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FieldType {
    /// Only nulls so far.
    Unknown,
    /// True or false.
    Boolean,
    /// Whole numbers.
    Integer,
    /// Numbers, whole or not.
    Real,
    /// Text. A value of another type in such a field stands for its text.
    Text,
    /// Text of the form `YYYY-MM-DD`.
    Date,
    /// Any JSON value: arrays, objects, or values of several types.
    Json,
}

impl FieldType {
    /// The narrowest type that holds the values of both, each keeping its own type.
    pub(crate) fn union(self, other: Self) -> Self {
        match (self, other) {
            (one, Self::Unknown) | (Self::Unknown, one) => one,
            (one, other) if one == other => one,
            (Self::Integer, Self::Real) | (Self::Real, Self::Integer) => Self::Real,
            (Self::Text, Self::Date) | (Self::Date, Self::Text) => Self::Text,
            _ => Self::Json,
        }
    }
}

impl fmt::Display for FieldType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Unknown => "unknown",
            Self::Boolean => "boolean",
            Self::Integer => "integer",
            Self::Real => "real",
            Self::Text => "text",
            Self::Date => "date",
            Self::Json => "json",
        })
    }
}
