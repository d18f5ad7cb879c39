//! Two triangles and a bridge, one edge at a time.

use labeltide::{Config, Detector, Event};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut detector = Detector::new(Config::default())?;
    let edges = [
        ("ada", "bo"),
        ("bo", "cy"),
        ("ada", "cy"),
        ("cy", "di"),
        ("di", "eve"),
        ("eve", "fay"),
        ("di", "fay"),
    ];
    for (source, target) in edges {
        for change in detector.apply(&Event::add_edge(source, target))? {
            println!("{change:?}");
        }
    }
    for (community, _) in detector.communities() {
        println!("{community}: {:?}", detector.members(community).collect::<Vec<_>>());
    }
    Ok(())
}
