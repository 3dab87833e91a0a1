//! [`Rect`](crate::Rect) to and from the types of other crates, each behind a feature.

#[cfg(feature = "geo-types")]
mod types {
    use crate::{Rect, RectError};

    impl TryFrom<geo_types::Rect> for Rect<2> {
        type Error = RectError;

        fn try_from(rect: geo_types::Rect) -> Result<Self, RectError> {
            Self::new(rect.min().into(), rect.max().into())
        }
    }

    impl TryFrom<geo_types::Coord> for Rect<2> {
        type Error = RectError;

        fn try_from(coord: geo_types::Coord) -> Result<Self, RectError> {
            Self::point(coord.into())
        }
    }

    impl TryFrom<geo_types::Point> for Rect<2> {
        type Error = RectError;

        fn try_from(point: geo_types::Point) -> Result<Self, RectError> {
            point.0.try_into()
        }
    }

    impl From<Rect<2>> for geo_types::Rect {
        fn from(rect: Rect<2>) -> Self {
            Self::new(rect.low, rect.high)
        }
    }
}

#[cfg(feature = "geo-traits")]
mod traits {
    use geo_traits::{CoordTrait, RectTrait};

    use crate::{Rect, RectError};

    fn axes<const D: usize>(coord: &impl CoordTrait<T = f64>) -> Result<[f64; D], RectError> {
        match coord.dim().size() {
            found if found == D => {
                Ok(std::array::from_fn(|axis| coord.nth(axis).unwrap_or(f64::NAN)))
            }
            found => Err(RectError::Dimension { expected: D, found }),
        }
    }

    impl<const D: usize> Rect<D> {
        /// The box that is just this `geo-traits` coordinate.
        ///
        /// # Errors
        ///
        /// If the coordinate does not have `D` axes, or holds a NaN.
        pub fn from_coord(coord: &impl CoordTrait<T = f64>) -> Result<Self, RectError> {
            Self::point(axes(coord)?)
        }

        /// The same box as a `geo-traits` rectangle.
        ///
        /// # Errors
        ///
        /// If the rectangle does not have `D` axes, holds a NaN, or is inverted.
        pub fn from_rect(rect: &impl RectTrait<T = f64>) -> Result<Self, RectError> {
            Self::new(axes(&rect.min())?, axes(&rect.max())?)
        }
    }
}

#[cfg(feature = "serde")]
mod serialize {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use crate::Rect;

    #[derive(Serialize, Deserialize)]
    #[serde(rename = "Rect")]
    struct Corners {
        low: Vec<f64>,
        high: Vec<f64>,
    }

    /// As a struct of two sequences, `low` and `high`.
    impl<const D: usize> Serialize for Rect<D> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            Corners { low: self.low.into(), high: self.high.into() }.serialize(serializer)
        }
    }

    /// Refuses what [`Rect::new`] refuses.
    impl<'de, const D: usize> Deserialize<'de> for Rect<D> {
        fn deserialize<S: Deserializer<'de>>(deserializer: S) -> Result<Self, S::Error> {
            let Corners { low, high } = Corners::deserialize(deserializer)?;
            let corner = |axes: Vec<f64>| {
                let found = axes.len();
                axes.try_into()
                    .map_err(|_| S::Error::invalid_length(found, &&*format!("{D} coordinates")))
            };
            Self::new(corner(low)?, corner(high)?).map_err(S::Error::custom)
        }
    }
}

#[cfg(all(test, feature = "geo-traits", feature = "geo-types", feature = "serde"))]
mod tests {
    use crate::{Rect, RectError};

    #[test]
    fn geo_shapes_convert_unless_they_hold_a_nan_or_have_other_axes() {
        let (theirs, ours) =
            (geo_types::Rect::new((0.0, 1.0), (2.0, 3.0)), Rect::new([0.0, 1.0], [2.0, 3.0]));
        assert_eq!([Rect::try_from(theirs), Rect::from_rect(&theirs)], [ours; 2]);
        assert_eq!(geo_types::Rect::from(ours.unwrap()), theirs);
        assert_eq!(
            Rect::try_from(geo_types::Point::new(0.0, f64::NAN)),
            Err(RectError::NaN { axis: 1 })
        );
        assert_eq!(
            Rect::<3>::from_coord(&theirs.min()),
            Err(RectError::Dimension { expected: 3, found: 2 })
        );
    }

    #[test]
    fn serde_keeps_a_box_and_refuses_what_is_none() {
        let (rect, json) = (Rect::new([0.5], [2.0]).unwrap(), r#"{"low":[0.5],"high":[2.0]}"#);
        assert_eq!(serde_json::to_string(&rect).unwrap(), json);
        assert_eq!(serde_json::from_str::<Rect<1>>(json).unwrap(), rect);
        assert!(serde_json::from_str::<Rect<2>>(json).is_err());
        assert!(serde_json::from_str::<Rect<1>>(r#"{"low":[3],"high":[2]}"#).is_err());
    }
}
