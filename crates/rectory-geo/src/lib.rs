//! Shapefiles, tables, GeoJSON and exact geometry for Rectory indexes.
