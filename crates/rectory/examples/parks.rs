//! Builds an index from a small sample, reopens it and queries it.

use rectory::{Index, Options, Query, Rect, Snapshot};

/// The parks of an imaginary town, in metres from its station: west, south, east, north.
const PARKS: [(&str, [f64; 4]); 6] = [
    ("Station Gardens", [-80.0, 20.0, 60.0, 110.0]),
    ("Riverside", [200.0, -400.0, 1400.0, -310.0]),
    ("Rectory Meadow", [350.0, 150.0, 700.0, 520.0]),
    ("Old Orchard", [640.0, 480.0, 820.0, 700.0]),
    ("Beacon Hill", [-900.0, 600.0, -450.0, 1100.0]),
    ("Mill Pond", [1100.0, -330.0, 1250.0, -150.0]),
];

fn name(parks: &Snapshot<2>, id: u64) -> rectory::Result<String> {
    let record = parks.get(id)?.expect("every entry has a record");
    Ok(String::from_utf8_lossy(record.bytes()).into_owned())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("parks.rtree");

    let index = Index::<2>::create(&path, Options::new())?;
    let mut tx = index.write()?;
    for (id, (name, [west, south, east, north])) in (0..).zip(PARKS) {
        tx.insert(id, Rect::new([west, south], [east, north])?, name.as_bytes())?;
    }
    tx.commit()?;
    drop(index);

    let parks = Index::<2>::open_read_only(&path)?.read()?;
    println!("Reopened an index of {} parks.", parks.len());

    println!("North-east of the station, within a kilometre each way:");
    for hit in parks.search(Query::intersects(Rect::new([0.0, 0.0], [1000.0, 1000.0])?)) {
        println!("  {}", name(&parks, hit?.id)?);
    }

    println!("The three nearest to the station:");
    for neighbor in parks.nearest([0.0, 0.0]).take(3) {
        let neighbor = neighbor?;
        println!("  {} at {:.0} m", name(&parks, neighbor.id)?, neighbor.distance);
    }

    println!("Parks that meet:");
    for pair in parks.self_join() {
        let (a, b) = pair?;
        println!("  {} and {}", name(&parks, a.id)?, name(&parks, b.id)?);
    }
    Ok(())
}
