//! Reading and writing files, through the public interface, on fixtures that the tests build.

mod archives;
mod corpus;
mod dbf;
mod fixtures;
mod geojson;
mod mbr;
mod mutations;
mod output;
mod parsers;
mod records;
mod round_trips;
mod shapefiles;
mod support;
mod table_faults;
mod tables;
mod wkt;
