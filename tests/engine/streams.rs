//! Events and configurations to test with.

use labeltide::{Algorithm, Config, Detector, Event};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub fn random(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

pub fn every_rule() -> impl Iterator<Item = Config> {
    let incremental = Algorithm::ALL.iter().filter(|algorithm| algorithm.is_incremental());
    incremental.map(|&algorithm| Config::default().algorithm(algorithm))
}

/// Edges written as `a-b b-c`.
pub fn edges(text: &str) -> Vec<Event> {
    text.split(' ')
        .map(|edge| edge.split_once('-').unwrap())
        .map(|(a, b)| Event::add_edge(a, b))
        .collect()
}

/// A clique on the nodes `{prefix}0`, `{prefix}1`, and so on.
pub fn clique(prefix: &str, size: usize) -> Vec<Event> {
    let pairs = (0..size).flat_map(|second| (0..second).map(move |first| (first, second)));
    pairs
        .map(|(first, second)| {
            Event::add_edge(format!("{prefix}{first}"), format!("{prefix}{second}"))
        })
        .collect()
}

/// Batches of every kind of event, some late, mostly within loose groups of eight nodes.
pub fn mixed_batches(seed: u64, nodes: u32, batches: usize) -> Vec<Vec<Event>> {
    let mut random = random(seed);
    let mut time = 100;
    let mut event = |random: &mut Xoshiro256PlusPlus| {
        let source = random.random_range(0..nodes);
        let near = source / 8 * 8 + random.random_range(0..8);
        let target = if random.random_bool(0.8) { near } else { random.random_range(0..nodes) };
        let weight = [1.0, 1.0, 1.0, 2.0, 0.1, 0.2, 0.3, 0.0][random.random_range(0..8)];
        time += random.random_range(0..2);
        let event = match random.random_range(0..100) {
            0..55 => Event::add_edge(source, target).weight(weight),
            55..62 => Event::set_edge(source, target, weight),
            62..82 => Event::remove_edge(source, target),
            82..92 => Event::remove_edge(source, target).weight(weight),
            92..95 => Event::add_node(source),
            95..99 => Event::remove_node(source),
            _ => Event::tick(0),
        };
        event.at(if random.random_bool(0.1) { time - random.random_range(0..100) } else { time })
    };
    let batch =
        |_| (0..[1, 1, 2, 5, 30][random.random_range(0..5)]).map(|_| event(&mut random)).collect();
    (0..batches).map(batch).collect()
}

/// Timed additions, four in five within groups of 50 nodes. The groups shift as time goes by.
pub fn drifting_groups(seed: u64, nodes: u32, events: u32) -> Vec<Event> {
    let mut random = random(seed);
    let event = |time: u32| {
        let source = random.random_range(0..nodes);
        let near = source / 50 * 50 + random.random_range(0..50);
        let target = if random.random_bool(0.8) { near } else { random.random_range(0..nodes) };
        let shifted = |node: u32| (node + time / nodes / 4) % nodes;
        Event::add_edge(shifted(source), shifted(target)).at(time)
    };
    (0..events).map(event).collect()
}

pub fn saved(detector: &Detector) -> Vec<u8> {
    let mut bytes = Vec::new();
    detector.save(&mut bytes).unwrap();
    bytes
}

pub fn restored(detector: &Detector) -> Detector {
    Detector::restore(&saved(detector)[..]).unwrap()
}
