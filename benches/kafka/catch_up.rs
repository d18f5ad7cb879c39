//! A backlog of JSON events: the daemon, with every output on, against a consumer that only parses.

use std::hint::black_box;
use std::time::Instant;

use rdkafka::Message;
use serde::Deserialize;

use crate::harness::client::ATTEMPT;
use crate::harness::scene::Scene;
use crate::harness::stream::contacts;
use crate::quantile;

const EVENTS: usize = 2_000_000;
const NODES: u32 = 50_000;
const ROUNDS: usize = 3;

#[derive(Deserialize)]
#[allow(dead_code, reason = "only the parsing is of interest")]
struct Parsed<'a> {
    op: &'a str,
    source: &'a str,
    target: &'a str,
    time: u64,
}

pub fn run() {
    let scene = Scene::real("backlog", 6);
    let mut events = contacts(NODES, 1);
    for _ in 0..EVENTS / 100_000 {
        scene.send(&events.by_ref().take(100_000).collect::<Vec<_>>());
    }
    // The first transaction of a new broker waits for its coordinator to be set up.
    Scene::real("warm-up", 1).drain("");
    let mut ratios = Vec::new();
    for round in 0..ROUNDS {
        let bare = rate(|| parse_only(&scene));
        let daemon = rate(|| drop(scene.drain(&format!("--name round-{round}"))));
        println!("catch-up: bare consumer {bare:.0} events/s, daemon {daemon:.0} events/s");
        ratios.push(daemon / bare);
    }
    println!("catch-up: median ratio {:.2} (target: at least 0.33)", quantile(&mut ratios, 0.5));
}

/// Both sides are timed from before they connect until they have closed.
fn rate(work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    EVENTS as f64 / started.elapsed().as_secs_f64()
}

fn parse_only(scene: &Scene) {
    let consumer = scene.client.consumer(&scene.name, &[]);
    let mut parsed = 0;
    while parsed < EVENTS {
        if let Some(message) = consumer.poll(ATTEMPT) {
            let message = message.unwrap();
            black_box(serde_json::from_slice::<Parsed<'_>>(message.payload().unwrap()).unwrap());
            parsed += 1;
        }
    }
}
