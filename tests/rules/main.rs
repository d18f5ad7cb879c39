//! The six published rules that have both a batch and an incremental form.

mod blocks;
mod change;
mod drift;
mod hubs;
mod options;
mod papers;
mod repeatable;
mod scenarios;
#[path = "../support/mod.rs"]
mod support;

use labeltide::{Algorithm, Config, Correction, Detector, Event, Membership, StaticGraph, detect};

const RULES: [Algorithm; 6] = [
    Algorithm::Lpa,
    Algorithm::LabelRankT,
    Algorithm::MemLpa,
    Algorithm::Slpa,
    Algorithm::Copra,
    Algorithm::Lpanni,
];

/// Without corrections, so that what a detector finds is the incremental rule's own work.
fn config(algorithm: Algorithm) -> Config {
    Config::default().algorithm(algorithm).correction(Correction::Off)
}

/// With options as a configuration file spells them.
fn configured(algorithm: Algorithm, options: &str) -> Config {
    config(algorithm).options(toml::from_str(options).unwrap())
}

/// Every rule under ten seeds.
fn configs() -> impl Iterator<Item = Config> {
    RULES.into_iter().flat_map(|rule| (0..10).map(move |seed| config(rule).seed(seed)))
}

fn about(config: &Config) -> String {
    format!("{} with seed {}", config.algorithm, config.seed)
}

/// Edges written as `a-b` or `a-b:weight`, with spaces between them.
fn edges(text: &str) -> Vec<Event> {
    let edge = |text: &str| {
        let (ends, weight) = text.split_once(':').unwrap_or((text, "1"));
        let (source, target) = ends.split_once('-').unwrap();
        Event::add_edge(source, target).weight(weight.parse().unwrap())
    };
    text.split_whitespace().map(edge).collect()
}

/// All edges among the nodes `{prefix}0` to `{prefix}{size - 1}`.
fn clique(prefix: &str, size: usize) -> Vec<Event> {
    let pairs = (0..size).flat_map(|second| (0..second).map(move |first| (first, second)));
    pairs
        .map(|(one, other)| Event::add_edge(format!("{prefix}{one}"), format!("{prefix}{other}")))
        .collect()
}

fn star(leaves: usize) -> Vec<Event> {
    (0..leaves).map(|leaf| Event::add_edge("hub", leaf.to_string())).collect()
}

fn batch_run(config: &Config, events: &[Event]) -> Membership {
    detect(&StaticGraph::from_events(events.to_vec()).unwrap(), config).unwrap()
}

/// A detector that was given the events in batches of `size`.
fn followed(config: &Config, events: &[Event], size: usize) -> Detector {
    let mut detector = Detector::new(config.clone()).unwrap();
    for batch in events.chunks(size) {
        detector.apply_batch(batch).unwrap();
    }
    detector
}

fn community_count(membership: &Membership) -> usize {
    let ids = membership.iter().flat_map(|(_, shares)| shares).map(|share| share.community);
    ids.collect::<std::collections::HashSet<_>>().len()
}
