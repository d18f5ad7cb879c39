//! Streams whose communities give way to others of another size.

use labeltide::{Config, Detector, Event};
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::streams::random;

const NODES: u32 = 2000;
const WINDOW: u32 = 20_000;

/// Three windows of contacts for each size in turn, nine in ten within groups of that size.
fn eras(sizes: [u32; 2]) -> Vec<Event> {
    let (mut random, mut events) = (random(1), Vec::new());
    let mut names: Vec<u32> = (0..NODES).collect();
    for size in sizes {
        names.shuffle(&mut random);
        for _ in 0..3 * WINDOW {
            let source = random.random_range(0..NODES);
            let near = source / size * size + random.random_range(0..size);
            let target = if random.random_bool(0.9) { near } else { random.random_range(0..NODES) };
            let edge = Event::add_edge(names[source as usize], names[target as usize]);
            events.push(edge.at(events.len() as u32));
        }
    }
    events
}

#[test]
fn the_resolution_follows_communities_to_another_size_without_a_call_to_correct() {
    for sizes in [[20, 200], [200, 20]] {
        for batch_size in [100, 5000] {
            let config = Config::default().window(u64::from(WINDOW));
            let mut detector = Detector::new(config).unwrap();
            for batch in eras(sizes).chunks(batch_size) {
                detector.apply_batch(batch).unwrap();
            }
            let expected = (NODES / sizes[1]) as usize;
            assert_eq!(detector.stats().communities, expected, "{sizes:?} by {batch_size}");
        }
    }
}
