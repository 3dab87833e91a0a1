//! The little that we need to know about a coordinate reference system from its text.

use crate::Metadata;

/// Whether `crs`, as WKT, a PROJ string or a name such as `EPSG:4269`, is in longitude and latitude.
pub(crate) fn is_geographic(crs: &str) -> bool {
    let crs = crs.to_ascii_uppercase();
    let has = |words: &[&str]| words.iter().any(|word| crs.contains(word));
    if crs.contains('[') {
        return has(&["GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "CS[ELLIPSOIDAL"])
            && !has(&["PROJCS", "PROJCRS", "PROJECTEDCRS"]);
    }
    // The EPSG's older geographic systems lie in two runs; the rest are today's national ones.
    has(&["CRS84", "CRS:84", "CRS83", "CRS27", "LONGLAT", "GEOGRAPHIC"])
        || matches!(
            epsg_code(&crs),
            Some(4120..=4326 | 4600..=4646 | 4657..=4765 | 4019 | 4490 | 4937 | 4979)
                | Some(6318 | 6365 | 6668 | 6706 | 7843 | 7844)
        )
}

/// Whether `crs` is what GeoJSON means when it states none: WGS 84 longitude and latitude.
pub(crate) fn is_geojson_default(crs: &str) -> bool {
    let crs = crs.to_ascii_uppercase();
    let datum = ["GEOGCS[\"GCS_WGS_1984\"", "GEOGCS[\"WGS 84\"", "GEOGCRS[\"WGS 84\""];
    datum.iter().any(|start| crs.starts_with(start))
        || crs.ends_with("CRS84")
        || epsg_code(&crs) == Some(4326)
}

/// Whether two layers are known to use different systems. One system has many spellings, so what
/// counts is degrees against a projection, two EPSG codes, or the numbers of two projections.
pub(crate) fn differ(a: &Metadata, b: &Metadata) -> bool {
    match (a.lonlat, b.lonlat, &a.crs, &b.crs) {
        (true, true, ..) => false,
        (true, false, _, projected) | (false, true, projected, _) => projected.is_some(),
        (false, false, Some(a), Some(b)) => {
            let (a, b) = (a.to_uppercase(), b.to_uppercase());
            match (epsg_code(&a), epsg_code(&b), parameters(&a), parameters(&b)) {
                (Some(a), Some(b), ..) => a != b,
                (.., Some(a), Some(b)) => !is_among(&a, &b) || !is_among(&b, &a),
                _ => false,
            }
        }
        _ => false,
    }
}

/// The code that ends `EPSG:3857`, `urn:ogc:def:crs:EPSG::3857` or `...AUTHORITY["EPSG","3857"]]`.
fn epsg_code(crs: &str) -> Option<u32> {
    let (_, tail) = crs.trim().rsplit_once("EPSG")?;
    // More brackets than its own and the outermost, and the code is that of a unit or a datum.
    let is_outermost = tail.matches(']').count() <= 2;
    let code = tail.trim_end_matches([']', '"']).rsplit([':', '"', ',', '/']).next()?;
    code.trim().parse().ok().filter(|_| is_outermost)
}

/// The values of a projection's parameters and of its unit, but for the usual defaults of 0 and 1.
fn parameters(wkt: &str) -> Option<Vec<f64>> {
    let value = |item: &str| {
        let (_, rest) = item.split_once("\",")?;
        rest.split([',', ']']).next()?.trim().parse::<f64>().ok()
    };
    let (_, projection) = wkt.split_once("PROJECTION[")?;
    let items = projection.split("PARAMETER[").skip(1).chain(projection.split("UNIT[").skip(1));
    Some(items.filter_map(value).filter(|&value| value != 0.0 && value != 1.0).collect())
}

fn is_among(values: &[f64], others: &[f64]) -> bool {
    let is_close = |a: f64, b: f64| (a - b).abs() <= 1e-7 * a.abs();
    values.iter().all(|&value| others.iter().any(|&other| is_close(value, other)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn projected(crs: &str) -> Metadata {
        Metadata { crs: Some(crs.into()), ..Metadata::default() }
    }

    fn utm(name: &str, meridian: &str, tail: &str) -> Metadata {
        projected(&format!(
            r#"PROJCS["{name}",GEOGCS["WGS 84",UNIT["Degree",0.01745]],PROJECTION["Transverse_Mercator"],
            PARAMETER["central_meridian",{meridian}],PARAMETER["scale_factor",0.9996],UNIT["Meter",1{tail}]"#
        ))
    }

    #[test]
    fn only_plain_differences_count() {
        let degrees = Metadata { lonlat: true, ..Metadata::default() };
        let esri = utm("WGS_1984_UTM_Zone_33N", "15.0", "]");
        let ogc = utm("WGS 84 / UTM zone 33N", "15", r#"],AUTHORITY["EPSG","32633"]"#);
        let coded_unit = utm("UTM 33", "15", r#",AUTHORITY["EPSG","9001"]]"#);
        let urn = projected("urn:ogc:def:crs:EPSG::32633");
        for (a, b, expected) in [
            (&esri, &ogc, false),
            (&ogc, &urn, false),
            (&coded_unit, &urn, false),
            (&degrees, &Metadata::default(), false),
            (&degrees, &esri, true),
            (&esri, &utm("UTM 34", "21", "]"), true),
            (&ogc, &projected("EPSG:3857"), true),
        ] {
            assert_eq!([differ(a, b), differ(b, a)], [expected; 2], "{a:?} {b:?}");
        }
    }
}
