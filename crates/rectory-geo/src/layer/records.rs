//! Reading features from the heap, and keeping the large ones, prepared, within a budget.

use std::fmt::Write;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use lru::LruCache;

use super::tree::Tree;
use super::{Hit, LayerError, Result};
use crate::exact::Prepared;
use crate::record::{decode_attribute, decode_attributes, decode_shape};
use crate::{Bounds, RecordError, Shape, Value};

/// The bytes that one layer's cache may hold, besides the feature used last.
const BUDGET: usize = 64 << 20;
/// A record shorter than this is read again faster than the cache can take it in and let it go.
const WORTH_KEEPING: usize = 256;
/// A vertex takes 16 bytes in the record and about 64 more once prepared.
const GROWTH: usize = 5;

/// A feature as its record holds it. Each part is decoded when it is asked for.
#[derive(Debug, Clone)]
pub struct StoredFeature(Arc<Stored>);

#[derive(Debug)]
struct Stored {
    hit: Hit,
    bytes: Vec<u8>,
    foreign: bool,
    fields: usize,
    prepared: OnceLock<std::result::Result<Prepared, RecordError>>,
}

impl StoredFeature {
    /// Its id and box.
    pub fn hit(&self) -> Hit {
        self.0.hit
    }

    /// Its geometry, unless the box is all there is.
    pub fn shape(&self) -> Result<Option<Shape>> {
        if self.0.foreign {
            Ok(None)
        } else {
            decode_shape(&self.0.bytes).map_err(|e| self.fault(e))
        }
    }

    /// Its values, in the order of the layer's fields. Those missing at the end are null.
    pub fn attributes(&self) -> Result<Vec<Value>> {
        if self.0.foreign {
            return Ok(vec![text_or_hex(&self.0.bytes)]);
        }
        decode_attributes(&self.0.bytes, self.0.fields).map_err(|cause| self.fault(cause))
    }

    /// The value of the field at this position.
    pub fn attribute(&self, field: usize) -> Result<Value> {
        if self.0.foreign {
            return Ok(if field == 0 { text_or_hex(&self.0.bytes) } else { Value::Null });
        }
        decode_attribute(&self.0.bytes, field).map_err(|cause| self.fault(cause))
    }

    pub(super) fn prepared(&self) -> Result<&Prepared> {
        let prepared = self.0.prepared.get_or_init(|| {
            Ok(match decode_shape(&self.0.bytes)? {
                Some(shape) => Prepared::new(shape.into_geometry()),
                None => footprint(&self.0.hit.bounds),
            })
        });
        prepared.as_ref().map_err(|cause| self.fault(cause.clone()))
    }

    fn fault(&self, cause: RecordError) -> LayerError {
        LayerError::Record { id: self.0.hit.id, cause }
    }

    fn weight(&self) -> usize {
        size_of::<Stored>() + GROWTH * self.0.bytes.len()
    }
}

pub(super) fn footprint(bounds: &Bounds) -> Prepared {
    let (low, high) = bounds.plan();
    Prepared::from_box(low, high)
}

fn text_or_hex(bytes: &[u8]) -> Value {
    let is_text = |text: &&str| !text.contains(|c: char| c.is_control() && !c.is_whitespace());
    Value::Text(match str::from_utf8(bytes).ok().filter(is_text) {
        Some(text) => text.to_owned(),
        None => bytes.iter().fold("0x".to_owned(), |mut hex, byte| {
            let _ = write!(hex, "{byte:02x}");
            hex
        }),
    })
}

pub(super) struct Records {
    foreign: bool,
    /// How many the layer has, which bounds the values of a record.
    fields: usize,
    cache: Mutex<Cache>,
}

struct Cache {
    features: LruCache<u64, StoredFeature>,
    weight: usize,
}

impl Records {
    /// `foreign` records are another application's, and opaque.
    pub(super) fn new(foreign: bool, fields: usize) -> Self {
        let cache = Mutex::new(Cache { features: LruCache::unbounded(), weight: 0 });
        Records { foreign, fields, cache }
    }

    pub(super) fn are_foreign(&self) -> bool {
        self.foreign
    }

    pub(super) fn get(&self, tree: &dyn Tree, id: u64) -> Result<Option<StoredFeature>> {
        let cache = || self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(feature) = cache().features.get(&id) {
            return Ok(Some(feature.clone()));
        }
        let Some((bounds, bytes)) = tree.record(id)? else { return Ok(None) };
        let (hit, keep) = (Hit { id, bounds }, bytes.len() >= WORTH_KEEPING);
        let Records { foreign, fields, .. } = *self;
        let stored = Stored { hit, bytes, foreign, fields, prepared: OnceLock::new() };
        let feature = StoredFeature(Arc::new(stored));
        if keep {
            cache().keep(feature.clone());
        }
        Ok(Some(feature))
    }
}

impl Cache {
    fn keep(&mut self, feature: StoredFeature) {
        while self.weight + feature.weight() > BUDGET
            && let Some((_, oldest)) = self.features.pop_lru()
        {
            self.weight -= oldest.weight();
        }
        self.weight += feature.weight();
        // Another thread may have read the same record meanwhile.
        let twin = self.features.put(feature.0.hit.id, feature);
        self.weight -= twin.map_or(0, |twin| twin.weight());
    }
}
