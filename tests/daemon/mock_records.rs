//! The kinds of record, on librdkafka's mock cluster.

use rdkafka::Message;
use rdkafka::message::Headers;
use rdkafka::producer::Producer;
use serde_json::{Value, json};

use crate::harness::PATIENCE;
use crate::harness::client::enqueue;
use crate::harness::process::Process;
use crate::harness::scene::Scene;
use crate::harness::stream::edges;

fn bytes(value: Value) -> Option<Vec<u8>> {
    Some(value.to_string().into_bytes())
}

fn serve(partitions: i32, flags: &str, values: impl IntoIterator<Item = Option<Vec<u8>>>) -> Scene {
    let scene = Scene::mock(partitions);
    values
        .into_iter()
        .for_each(|value| enqueue(&scene.producer, &scene.name, "key", value.as_deref()));
    scene.producer.flush(PATIENCE).unwrap();
    scene.drain(&format!("--state state {flags}"));
    scene
}

fn graph(scene: &Scene) -> Vec<String> {
    edges(&scene.saved())
        .iter()
        .map(|((one, other), weight)| format!("{one} {other} {weight}"))
        .collect()
}

#[track_caller]
fn assert_dead_letters(scene: &Scene, expected: &[&str]) {
    let letters = scene.client.read(&scene.topic("dead-letters"));
    let reasons: Vec<_> = letters
        .iter()
        .map(|letter| String::from_utf8_lossy(letter.headers().unwrap().get(0).value.unwrap()))
        .collect();
    let alike = reasons.iter().zip(expected).all(|(reason, part)| reason.contains(part));
    assert!(alike && reasons.len() == expected.len(), "{reasons:#?}");
}

#[test]
fn json_and_message_pack_are_read_with_renamed_fields() {
    let edge = |target| json!({"caller": 7, "callee": target});
    let framed = |body: &[u8]| Some([b"\0\0\0\0\x2a", body].concat());
    let scene = serve(
        1,
        "--set source_column=caller --set target_column=callee",
        [
            bytes(edge("json")),
            Some(rmp_serde::to_vec(&edge("pack")).unwrap()),
            framed(edge("framed").to_string().as_bytes()),
            None,
            framed(b"\x06ada\x04bo"),
            Some(b"two words".to_vec()),
            Some(Vec::new()),
        ],
    );
    assert_eq!(graph(&scene), ["7 framed 1", "7 json 1", "7 pack 1"]);
    assert_dead_letters(&scene, &["Avro", "JSON", "empty"]);
}

#[test]
fn debezium_rows_set_move_and_remove_edges() {
    let row = |target, weight| json!({"id": 1, "source": "a", "target": target, "weight": weight});
    let change = |op, before, after| json!({"op": op, "before": before, "after": after, "source": {"table": "t"}});
    let none = || Value::Null;
    let scene = serve(
        1,
        "--records debezium",
        [
            bytes(change("r", none(), row("read", 2))),
            bytes(json!({"schema": {}, "payload": change("c", none(), row("wrapped", 3))})),
            bytes(change("u", row("read", 2), row("read", 5))),
            bytes(change("c", none(), row("old", 1))),
            bytes(change("u", row("old", 1), row("new", 1))),
            bytes(change("c", none(), row("gone", 4))),
            bytes(change("d", row("gone", 1), none())),
            None,
            bytes(change("c", none(), json!({"source": "a", "target": "plain", "op": "x"}))),
            bytes(change("d", json!({"id": 1}), none())),
            bytes(change("t", none(), none())),
        ],
    );
    assert_eq!(graph(&scene), ["a new 1", "a plain 1", "a read 5", "a wrapped 3"]);
    assert_dead_letters(&scene, &["REPLICA IDENTITY FULL", "truncate"]);
}

#[test]
fn a_group_rejects_events_with_no_graph_or_on_the_wrong_partition() {
    let edge = |graph: Value| bytes(json!({"graph": graph, "source": "a", "target": "b"}));
    // All go to the partition of the key "key". Of two, "other" hashes to the one that it does not.
    let scene = serve(2, "--group", [edge("key".into()), edge(Value::Null), edge("other".into())]);
    assert_dead_letters(&scene, &["graph", "belongs on partition"]);
    let changes = scene.client.read_json(&scene.topic("changes"));
    assert!(!changes.is_empty() && changes.iter().all(|change| change["graph"] == "key"));
}

#[test]
fn publish_keeps_names_times_and_graphs_exact() {
    let scene = Scene::mock(4);
    let log = "source,target,time\n\"a\"\"\\\",b,1700000000.123456789\nb,\"a\"\"\\\",1700000001\n";
    std::fs::write(scene.folder.path().join("log.csv"), log).unwrap();
    Process::start(&mut scene.command("publish log.csv --topic mock")).exits(0);
    let sent = scene.client.read("mock");
    assert_eq!(sent[0].key(), sent[1].key());
    let first = br#"{"op":"add_edge","source":"a\"\\","target":"b","time":"1700000000.123456789"}"#;
    assert_eq!(sent[0].payload(), Some(&first[..]));

    Process::start(&mut scene.command("publish log.csv --topic mock.changes --graph acme"))
        .exits(0);
    assert_eq!(scene.client.read("mock.changes")[0].key(), Some(&b"acme"[..]));
    assert_eq!(scene.client.read_json("mock.changes")[0]["graph"], "acme");
}
