//! How long graphs go without output when an instance of a group goes, with default settings.

use std::collections::BTreeSet;
use std::time::Instant;

use serde_json::json;

use crate::harness::client::{ATTEMPT, json_of};
use crate::harness::process::Process;
use crate::harness::scene::Scene;
use crate::harness::stream::tenants;

const GRAPHS: usize = 50;

pub fn run() {
    let scene = Scene::real("fleet", 6);
    let start = || {
        let instance = scene.serve("--group --state state");
        instance.wait_for_log("is running");
        instance
    };
    let _others = [start(), start()];
    let mut stream = tenants(GRAPHS, 3);
    for signal in ["KILL", "TERM"] {
        let leaving = start();
        scene.send(&stream.by_ref().take(200_000).collect::<Vec<_>>());
        scene.catch_up(&leaving);
        let seconds = outage(&scene, &leaving, signal);
        println!("failover after SIG{signal}: every graph has output again after {seconds:.1} s");
    }
}

fn outage(scene: &Scene, leaving: &Process, signal: &str) -> f64 {
    let consumer = scene.client.consumer(&scene.topic("changes"), &[]);
    while consumer.poll(ATTEMPT).is_some() {}
    let started = Instant::now();
    leaving.signal(signal);
    // Sent any sooner, the probes could be answered by the instance that is leaving.
    leaving.wait_until_gone();
    let probe =
        |graph| json!({"graph": format!("tenant-{graph}"), "op": "add_node", "node": signal});
    scene.send(&(0..GRAPHS).map(probe).collect::<Vec<_>>());
    let mut answered = BTreeSet::new();
    while answered.len() < GRAPHS {
        assert!(started.elapsed() < crate::harness::PATIENCE, "a graph was never taken over");
        let change = consumer.poll(ATTEMPT).map(|message| json_of(&message.unwrap()));
        answered.extend(
            change
                .filter(|change| change["node"] == signal)
                .map(|change| change["graph"].to_string()),
        );
    }
    started.elapsed().as_secs_f64()
}
