//! What the benchmarks feed to the engine.

use labeltide::{Algorithm, Config, Detector, Event, Op};

use crate::support;

pub const N100K: &str = "lfr/n100k.edges.gz";

pub fn empty(config: Config) -> Detector {
    Detector::new(config).unwrap()
}

pub fn batch_config(algorithm: Algorithm) -> Config {
    Config::default().algorithm(algorithm).resolution(1.0)
}

/// A detector with default settings that has replayed n100k, with `prefix` before each name.
pub fn settled(algorithm: Algorithm, prefix: &str) -> Detector {
    let mut detector = empty(Config::default().algorithm(algorithm));
    let events = prefixed(N100K, prefix);
    let size = if algorithm == Algorithm::Tide { 1000 } else { events.len() };
    for batch in events.chunks(size) {
        detector.apply_batch(batch).unwrap();
    }
    detector.correct();
    detector
}

fn prefixed(file: &str, prefix: &str) -> Vec<Event> {
    let mut events = support::events(file);
    for event in &mut events {
        if let Op::AddEdge { source, target, .. } | Op::RemoveEdge { source, target, .. } =
            &mut event.op
        {
            [*source, *target] = [&source, &target].map(|name| format!("{prefix}{name}").into());
        }
    }
    events
}

pub fn hub_events() -> Vec<Event> {
    (0..1_000_000).map(|leaf| Event::add_edge("hub", leaf)).collect()
}

/// A stream and its inverse in turn, without end.
pub struct Cycle {
    events: Vec<Event>,
    position: usize,
}

impl Cycle {
    pub fn of(stream: &str, prefix: &str) -> Self {
        Self::new(prefixed(&format!("lfr/n100k-{stream}.events.gz"), prefix))
    }

    pub fn new(mut events: Vec<Event>) -> Self {
        let inverse = |event: &Event| match &event.op {
            Op::AddEdge { source, target, .. } => Event::remove_edge(source, target),
            Op::RemoveEdge { source, target, .. } => Event::add_edge(source, target),
            _ => unreachable!("the streams only add and remove edges"),
        };
        let inverses: Vec<Event> = events.iter().rev().map(inverse).collect();
        events.extend(inverses);
        Self { events, position: 0 }
    }

    /// The next batch. It stops short where the stream turns, so that its events never cancel.
    pub fn next(&mut self, size: usize) -> &[Event] {
        let (start, half) = (self.position, self.events.len() / 2);
        let end = (start + size).min(if start < half { half } else { 2 * half });
        self.position = if end == 2 * half { 0 } else { end };
        &self.events[start..end]
    }
}
