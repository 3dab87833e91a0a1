//! Real files, from the folder that `RECTORY_CORPUS` names. The expected counts are GEOS's.

use std::env;

use crate::sandbox::Sandbox;

#[test]
fn real_layers_give_known_answers() {
    let Ok(corpus) = env::var("RECTORY_CORPUS") else {
        return eprintln!("skipped: RECTORY_CORPUS is not set");
    };
    let sandbox = Sandbox::new();
    let layers = [
        ("countries", "ne_110m_admin_0_countries"),
        ("cities", "naturalearth_cities"),
        ("blocks", "blockgroups"),
        ("rivers", "ne_50m_rivers_wagner7"),
    ];
    for (index, file) in layers {
        let input = std::path::absolute(format!("{corpus}/real/{file}.shp")).unwrap();
        sandbox.ok(&format!("load '{}' {index}", input.display()));
    }
    assert_eq!(
        sandbox.ok("query countries --point -3.7,40.4 --fields NAME").out,
        "id,NAME\n132,Spain\n"
    );
    assert_eq!(sandbox.json("join cities countries --predicate within --count"), 213);
    assert_eq!(sandbox.json("join countries countries --predicate touches --count"), 628);
    assert_eq!(sandbox.json("join blocks blocks --predicate touches --count"), 4216);
    assert!(
        sandbox.ok("join rivers countries --count").err.contains("coordinate reference systems")
    );
}
