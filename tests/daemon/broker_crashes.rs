//! Exactly once, whatever dies.

use std::time::Duration;

use labeltide::Config;
use rand::RngExt;
use serde_json::Value;

use crate::harness::audit::audit;
use crate::harness::broker::Broker;
use crate::harness::process::Process;
use crate::harness::scene::Scene;
use crate::harness::stream::{contacts, edges, members, random, replay_events};

const WINDOW: &str = "--window 40000";

/// Drains the input, then holds the output against the journal and the graph against `replay`.
fn check(scene: &Scene, sent: &[Value]) {
    scene.drain(&format!("--state state {WINDOW}"));
    let mut config = Config::default();
    config.window = Some(40_000.into());
    let saved = scene.saved();
    assert!(members(&audit(scene, &config)[""]) == members(&saved));
    assert!(edges(&saved) == edges(&replay_events(sent, WINDOW)));
    assert_eq!(saved.stats().events, sent.len() as u64);
}

fn is_correcting(daemon: &Process) -> bool {
    let log = daemon.log();
    log.matches("a correction begins").count() > log.matches("a correction ends").count()
}

#[test]
#[ignore = "needs Java"]
fn twenty_kills_lose_nothing_and_repeat_nothing() {
    let mut scene = Scene::real("kills", 4);
    scene.tells = true;
    let flags = format!(
        "--state state {WINDOW} --batch 500 --verbose \
         --set daemon.snapshot_every=150ms --set daemon.correct_every=100ms"
    );
    let partial = scene.folder.path().join("state/next.partial");
    let (mut stream, mut random) = (contacts(10_000, 1), random(20));
    let mut sent = Vec::new();
    let mut send = |count| {
        let start = sent.len();
        sent.extend(stream.by_ref().take(count));
        scene.send(&sent[start..]);
    };
    send(30_000);
    let (mut kills, mut in_snapshots, mut in_corrections, mut recovered) = (0, 0, 0, 0);
    while kills < 20 || in_snapshots < 3 || in_corrections < 3 {
        assert!(kills < 100, "{in_snapshots} kills hit a snapshot, {in_corrections} a correction");
        send(2_000);
        let _ = std::fs::remove_file(&partial);
        let mut daemon = scene.serve(&flags);
        let moment = Duration::from_millis(random.random_range(0..400));
        if kills % 5 != 0 {
            daemon.wait_for_log("is running");
        }
        let snapshots = || daemon.log().matches("wrote a snapshot").count();
        match kills % 5 {
            1 => daemon.wait_until("a snapshot", || partial.exists() || snapshots() > 0),
            2 => daemon.wait_for_log("a correction begins"),
            _ => std::thread::sleep(moment),
        }
        daemon.kill();
        kills += 1;
        in_snapshots += usize::from(partial.exists());
        in_corrections += usize::from(is_correcting(&daemon));
        let log = daemon.log();
        recovered +=
            usize::from(log.contains("from the journal") && !log.contains(" 0 from the journal"));
    }
    println!(
        "{kills} kills: {in_snapshots} in snapshots, {in_corrections} in corrections, {recovered} recoveries from the journal"
    );
    assert!(recovered > 0);
    check(&scene, &sent);
}

#[test]
#[ignore = "needs Java"]
fn a_second_instance_fences_the_first() {
    let scene = Scene::real("fencing", 3);
    let sent: Vec<_> = contacts(1_000, 2).take(9_000).collect();
    let mut first = scene.serve(&format!("--state first {WINDOW}"));
    scene.send(&sent[..3_000]);
    scene.catch_up(&first);
    let mut second = scene.serve(&format!("--state state {WINDOW}"));
    scene.send(&sent[3_000..6_000]);
    second.wait_for_log("is running");
    scene.send(&sent[6_000..]);
    first.fails_with(1, "fenced: another instance");
    // The client would say the same of a transaction that has only timed out.
    assert_eq!(first.log().matches("fenced").count(), 1, "{}", first.log());
    scene.catch_up(&second);
    second.stop();
    check(&scene, &sent);
}

#[test]
#[ignore = "needs Java"]
fn the_broker_restarts_mid_stream() {
    let broker = Broker::start(|_, _| String::new(), "");
    let scene = Scene::on(&broker, "restart", 3);
    let sent: Vec<_> = contacts(2_000, 3).take(60_000).collect();
    scene.send(&sent[..50_000]);
    let mut daemon = scene.serve(&format!(
        "--state state {WINDOW} --batch 100 --set kafka.producer.transaction.timeout.ms=600000"
    ));
    daemon.wait_for_log("is running");
    daemon.wait_until("a first commit", || !scene.client.read(&scene.topic("changes")).is_empty());
    // Paused, it is sure to have a backlog, and most likely an open transaction, when the broker goes.
    daemon.signal("STOP");
    scene.send(&sent[50_000..55_000]);
    broker.server.run("stop");
    daemon.signal("CONT");
    daemon.wait_for_log("warning: Kafka:");
    broker.server.run("start");
    scene.send(&sent[55_000..]);
    scene.catch_up(&daemon);
    daemon.stop();
    check(&scene, &sent);
}

#[test]
#[ignore = "needs Java"]
fn a_forgotten_transactional_id_repeats_nothing() {
    let expiry = "transactional.id.expiration.ms=3000\n\
        transaction.remove.expired.transaction.cleanup.interval.ms=500\n";
    let outwait_expiry = || std::thread::sleep(Duration::from_secs(8));
    let broker = Broker::start(|_, _| expiry.to_owned(), "");
    let scene = Scene::on(&broker, "forgotten", 1);
    let sent: Vec<_> = contacts(500, 4).take(1_500).collect();
    let mut first = scene.serve(&format!("--state first {WINDOW}"));
    scene.send(&sent[..500]);
    scene.catch_up(&first);
    first.signal("STOP");
    let mut second = scene.serve(&format!("--state state {WINDOW}"));
    second.wait_for_log("is running");
    scene.send(&sent[500..1_000]);
    scene.catch_up(&second);
    outwait_expiry();
    first.signal("CONT");
    first.fails_with(1, "fenced: another instance");
    // The rightful owner has been forgotten too, and gets over it.
    scene.send(&sent[1_000..]);
    scene.catch_up(&second);
    assert!(second.stop().contains("will recover from the journal"));
    check(&scene, &sent);
}

#[cfg(feature = "server")]
#[test]
#[ignore = "needs Java"]
fn an_outage_past_the_transaction_timeout_is_outlived() {
    let sweep = "transaction.abort.timed.out.transaction.cleanup.interval.ms=500\n";
    let broker = Broker::start(|_, _| sweep.to_owned(), "");
    let scene = Scene::on(&broker, "outage", 2);
    let mut stream = contacts(2_000, 5);
    let mut sent: Vec<_> = stream.by_ref().take(1_000).collect();
    scene.send(&sent);
    let mut daemon = scene.serve(&format!(
        "--state state {WINDOW} --batch 20 --set kafka.producer.transaction.timeout.ms=3000"
    ));
    // An outage that begins between two transactions costs none, so it may take a few.
    while daemon.metric("transaction_failures_total") == 0.0 {
        assert!(sent.len() < 200_000, "no outage met an open transaction");
        scene.catch_up(&daemon);
        let before = sent.len();
        sent.extend(stream.by_ref().take(20_000));
        daemon.signal("STOP");
        scene.send(&sent[before..]);
        daemon.signal("CONT");
        daemon.wait_until("a commit", || daemon.metric("records_total") > before as f64);
        broker.server.signal("STOP");
        daemon.wait_until("a long stall", || daemon.metric("commit_stall_seconds") > 6.0);
        daemon.wait_until("failing readiness", || daemon.get("/readyz").0 == 503);
        broker.server.signal("CONT");
        scene.catch_up(&daemon);
    }
    daemon.wait_until("readiness", || daemon.get("/readyz").0 == 200);
    assert_eq!(daemon.metric("commit_stall_seconds"), 0.0);
    daemon.stop();
    check(&scene, &sent);
}
