//! The short cuts that only a large graph takes.

use labeltide::generate::{Benchmark, Lfr};
use labeltide::{CommunityId, Config, Detector, Event, Loader, StaticGraph, detect, measure};
use rand::seq::SliceRandom;

use crate::streams::random;

/// With half a million edges, in a random order.
fn planted() -> (Benchmark, Vec<Event>) {
    let shape = Lfr::default().nodes(50_000).max_degree(100).min_size(20).max_size(300);
    let benchmark = shape.generate().unwrap();
    let mut events: Vec<Event> = benchmark.events().collect();
    events.shuffle(&mut random(1));
    (benchmark, events)
}

#[test]
fn a_growing_graph_ends_with_its_small_communities_apart() {
    let (benchmark, events) = planted();
    let mut detector = Detector::new(Config::default()).unwrap();
    for batch in events.chunks(1000) {
        detector.apply_batch(batch).unwrap();
    }
    let before = detector.stats();
    detector.correct();
    let after = detector.stats();
    assert_eq!(after.reviews - before.reviews, before.communities as u64);
    assert_eq!(after.corrections, before.corrections + 1);
    let agreement = measure::adjusted_rand(&detector.membership(), benchmark.truth());
    assert!(agreement > 0.995, "{agreement}");
    assert_eq!(detector.correct().records, []);
}

#[test]
fn a_batch_run_keeps_small_communities_apart() {
    let (benchmark, events) = planted();
    let found = detect(&StaticGraph::from_events(events).unwrap(), &Config::default()).unwrap();
    let agreement = measure::adjusted_rand(&found, benchmark.truth());
    assert!(agreement > 0.995, "{agreement}");
}

#[test]
fn poor_communities_get_a_batch_run() {
    let (benchmark, events) = planted();
    let mut loader = Loader::new(Config::default().resolution(20.0)).unwrap();
    loader.apply_batch(&events).unwrap();
    let arbitrary = (0..50_000_u64).map(|node| (node, CommunityId(node % 3))).collect();
    let (mut detector, _) = loader.start_from(&arbitrary).unwrap();
    detector.apply(&Event::add_edge(0, 1)).unwrap();
    detector.correct();
    let agreement = measure::adjusted_rand(&detector.membership(), benchmark.truth());
    assert!(agreement > 0.98, "{agreement}");
}
