//! The little that the formats need to know about a coordinate reference system from its text.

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

/// The code that ends an upper-case name, URN or URL of the EPSG's.
fn epsg_code(name: &str) -> Option<u32> {
    name.contains("EPSG").then(|| name.rsplit([':', '/']).next()?.trim().parse().ok())?
}
