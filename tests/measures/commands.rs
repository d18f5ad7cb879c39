//! `labeltide generate` and `labeltide evaluate`, as a user runs them.

use std::process::Command;

use serde_json::Value;

use crate::common::assert_close;
use crate::scratch::Scratch;

fn scores(folder: &Scratch, arguments: &str) -> Value {
    serde_json::from_str(&folder.run(&format!("evaluate {arguments} --json")).stdout).unwrap()
}

fn triangles() -> Scratch {
    let folder = Scratch::with(
        "edges",
        "source,target,time\na,b,1\nb,c,2\na,c,3\nc,d,4\nd,e,5\ne,f,6\nd,f,7\n",
    );
    folder.write("halves", "node,community\na,1\nb,1\nc,1\nd,2\ne,2\nf,2\n");
    folder.write("partial", "a left\nb left\nd right\nz right\n");
    folder.write("strangers", "node,community\nx,1\n");
    folder
}

#[test]
fn scores_come_as_text_or_as_json() {
    let folder = triangles();
    let text = folder.run("evaluate halves --graph edges").stdout;
    assert!(
        text.lines().any(|line| line.split_whitespace().eq(["modularity", "0.3571"])),
        "{text}"
    );
    let scores = scores(&folder, "halves --graph edges --truth halves --topology");
    assert_close(scores["modularity"].as_f64().unwrap(), 5.0 / 14.0);
    assert_eq!(
        (&scores["communities"], &scores["nmi"], &scores["ks_size"]),
        (&2.into(), &1.0.into(), &0.0.into())
    );
    assert_eq!(
        (&scores["topology"][1]["community"], &scores["topology"][1]["size"]),
        (&2.into(), &3.into())
    );
}

#[test]
fn a_window_selects_the_graph() {
    let scores = scores(&triangles(), "halves --graph edges --window 3");
    assert_eq!((&scores["graph_edges"], &scores["coverage"]), (&3.into(), &1.0.into()));
}

#[test]
fn missing_nodes_are_counted_and_told_of() {
    let folder = triangles();
    folder
        .run("evaluate halves --truth partial")
        .says("the truth lacks 3 nodes")
        .says("the membership lacks 1 node");
    let scores = scores(&folder, "halves --truth partial");
    assert_eq!((&scores["truth_common_nodes"], &scores["nmi"]), (&3.into(), &1.0.into()));
}

#[test]
fn what_cannot_be_scored_is_refused() {
    let folder = triangles();
    folder.refuses("evaluate halves --truth strangers", 1, "no node in common");
    folder.refuses("evaluate strangers --graph edges", 1, "no node in common");
    folder.refuses("evaluate halves --graph absent", 1, "absent");
    folder.refuses("evaluate - --truth -", 2, "standard input");
    folder.refuses("evaluate halves --topology", 2, "--graph");
    folder.refuses("evaluate halves --graph edges --resolution nan", 2, "--resolution");
}

#[test]
fn every_kind_writes_a_graph_and_a_truth_that_fit() {
    let folder = triangles();
    let kinds = [
        ("lfr --mixing 0.2", "edges.csv", "truth.csv"),
        ("lfr --mixing 0.2 --format jsonl", "edges.jsonl", "truth.jsonl"),
        ("girvan-newman --mixing 0.2", "edges.csv", "truth.csv"),
        ("caveman --degradation 0.2", "edges.csv", "truth.csv"),
        ("dynamic --steps 3", "events.jsonl", "truth.csv"),
    ];
    for (kind, graph, truth) in kinds {
        assert_eq!(folder.run(&format!("generate {kind} --out made")).stdout, "");
        let scores = scores(&folder, &format!("made/{truth} --graph made/{graph}"));
        assert_eq!(scores["nodes"], scores["graph_nodes"], "{kind}");
        assert!((scores["coverage"].as_f64().unwrap() - 0.8).abs() < 0.03, "{kind}: {scores}");
        assert_eq!(
            folder.run(&format!("generate {kind} --truth beside")).stdout,
            folder.read(&format!("made/{graph}"))
        );
        assert_eq!(folder.read("beside"), folder.read(&format!("made/{truth}")));
    }
    assert_eq!(folder.read("made/planted.jsonl").lines().count(), 18);
    let history = folder.read("made/history.csv");
    let last = history.lines().filter_map(|line| line.strip_prefix("3,"));
    assert!(last.eq(folder.read("made/truth.csv").lines().skip(1)));
}

#[test]
fn an_overlapping_truth_survives_its_file() {
    let folder = triangles();
    folder.run("generate lfr --overlapping-nodes 70 --memberships 3 --truth truth");
    assert_eq!(scores(&folder, "truth")["overlapping_nodes"], 70);
}

#[test]
fn the_seed_comes_from_a_flag_or_the_configuration() {
    let folder = Scratch::with("seed.toml", "seed = 5");
    let fifth = folder.run("generate gn --seed 5").stdout;
    assert_eq!(folder.run("generate gn --config seed.toml").stdout, fifth);
    assert_ne!(folder.run("generate gn --config seed.toml --seed 6").stdout, fifth);
}

#[test]
fn an_impossible_setting_names_its_flag_and_writes_nothing() {
    let folder = triangles();
    folder.refuses(
        "generate lfr --max-degree 500 --out made",
        2,
        "--max-size must be at least 350",
    );
    folder.refuses("generate dynamic --churn -1 --truth made", 2, "--churn must be from 0 to 1");
    assert!(!folder.path("made").exists());
}

#[test]
#[ignore = "needs Python packages; run .ci/measures.sh"]
fn scores_agree_with_igraph_and_scikit_learn() {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/measures/peers.py");
    assert!(
        Command::new("python3")
            .args([script, env!("CARGO_BIN_EXE_labeltide")])
            .status()
            .unwrap()
            .success()
    );
}
