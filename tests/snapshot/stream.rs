//! Seeded events of every kind, on planted groups that drift.

use labeltide::{Algorithm, Detector, Event};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub fn incremental() -> impl Iterator<Item = Algorithm> {
    Algorithm::ALL.iter().copied().filter(|algorithm| algorithm.is_incremental())
}

pub fn events(seed: u64, nodes: u32, count: u32) -> Vec<Event> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let event = |time: u32| {
        let source = random.random_range(0..nodes);
        let near = (source / 10 * 10 + random.random_range(0..10) + 8 * time / count) % nodes;
        let target = if random.random_ratio(1, 8) { random.random_range(0..nodes) } else { near };
        let event = match random.random_range(0..100) {
            0 => Event::remove_node(source),
            1 => Event::add_node(source),
            2 => Event::tick(time),
            3..8 => Event::set_edge(source, target, 0.3),
            8..14 => Event::remove_edge(source, target),
            14..20 => Event::remove_edge(source, target).weight(0.1),
            _ => Event::add_edge(source, target),
        };
        event.at(time)
    };
    (0..count).map(event).collect()
}

pub fn saved(detector: &Detector) -> Vec<u8> {
    let mut bytes = Vec::new();
    detector.save(&mut bytes).unwrap();
    bytes
}
