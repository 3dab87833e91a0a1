//! Which features a query keeps: the spatial test, and conditions on attributes.

use rectory::Predicate;

use super::refine::Operand;
use super::{Layer, LayerError, Result};
use crate::Value;

/// The conditions of a query. By default: whatever intersects, exactly where there is geometry.
#[derive(Debug, Clone)]
pub struct Filter {
    pub(super) predicate: Predicate,
    pub(super) by_box: bool,
    pub(super) unique: bool,
    equalities: Vec<(String, String)>,
}

impl Default for Filter {
    fn default() -> Self {
        Filter {
            predicate: Predicate::Intersects,
            by_box: false,
            unique: false,
            equalities: Vec::new(),
        }
    }
}

impl Filter {
    /// Keeps whatever intersects.
    pub fn new() -> Self {
        Self::default()
    }

    /// The test, read as "feature *predicate* region", or in a join as "left *predicate* right".
    /// A nearest query has no use for it.
    #[must_use]
    pub fn predicate(self, predicate: Predicate) -> Self {
        Self { predicate, ..self }
    }

    /// Stops at the boxes, and reads no geometry.
    #[must_use]
    pub fn by_box(self, by_box: bool) -> Self {
        Self { by_box, ..self }
    }

    /// In a join of a layer with itself, matches no feature with itself, and gives a pair once:
    /// lower id first, unless it only holds the other way round. With any other [`Layer`], even one
    /// of the same index, the join fails with [`LayerError::NotSelfJoin`].
    #[must_use]
    pub fn unique(self, unique: bool) -> Self {
        Self { unique, ..self }
    }

    /// Keeps only features, of the left layer in a join, whose `field` has this value. Numbers
    /// compare as numbers, and the empty text matches null. `id` names the id if no field has
    /// that name.
    #[must_use]
    pub fn field_equals(mut self, field: impl Into<String>, value: impl Into<String>) -> Self {
        self.equalities.push((field.into(), value.into()));
        self
    }

    pub(super) fn conditions(&self, layer: &Layer) -> Result<Conditions> {
        let resolve = |(name, text): &(String, String)| match layer.metadata.field(name) {
            None if !name.eq_ignore_ascii_case("id") => {
                Err(LayerError::UnknownField { name: name.clone() })
            }
            field => Ok((field, text.clone())),
        };
        Ok(Conditions(self.equalities.iter().map(resolve).collect::<Result<_>>()?))
    }
}

/// Fields, by position or `None` for the id, and the values that they must have.
#[derive(Debug)]
pub(super) struct Conditions(Vec<(Option<usize>, String)>);

impl Conditions {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn hold_for(&self, operand: &Operand) -> Result<bool> {
        for (field, text) in &self.0 {
            let holds = match *field {
                None => text.parse() == Ok(operand.hit.id),
                Some(field) => match operand.feature()? {
                    Some(feature) => reads_as(&feature.attribute(field)?, text),
                    None => text.is_empty(),
                },
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn reads_as(value: &Value, text: &str) -> bool {
    match value {
        Value::Null => text.is_empty(),
        Value::Boolean(truth) => text.eq_ignore_ascii_case(if *truth { "true" } else { "false" }),
        Value::Integer(number) => match text.parse::<i128>() {
            Ok(whole) => whole == i128::from(*number),
            Err(_) => text.parse() == Ok(*number as f64),
        },
        Value::Real(number) => text.parse() == Ok(*number),
        Value::Text(own) | Value::Json(own) => own == text,
    }
}
