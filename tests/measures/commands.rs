//! `labeltide generate` and `labeltide evaluate`, as a user runs them.

use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

use crate::common::assert_close;

const BINARY: &str = env!("CARGO_BIN_EXE_labeltide");

/// A scratch folder to run commands in.
struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = TempDir::new().unwrap();
        files
            .iter()
            .for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
        Self(folder)
    }

    fn run(&self, line: &str) -> Output {
        Command::new(BINARY)
            .args(line.split(' '))
            .current_dir(&self.0)
            .env_clear()
            .output()
            .unwrap()
    }

    fn printed(&self, line: &str) -> String {
        let output = self.run(line);
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    fn scores(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.printed(&format!("evaluate {arguments} --json"))).unwrap()
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    #[track_caller]
    fn assert_refused(&self, line: &str, code: i32, message: &str) {
        let output = self.run(line);
        let said = String::from_utf8_lossy(&output.stderr);
        assert_eq!((output.status.code(), output.stdout.len()), (Some(code), 0), "{said}");
        assert!(said.contains(message), "{said}");
    }
}

fn triangles() -> Folder {
    Folder::with(&[
        ("edges", "source,target,time\na,b,1\nb,c,2\na,c,3\nc,d,4\nd,e,5\ne,f,6\nd,f,7\n"),
        ("halves", "node,community\na,1\nb,1\nc,1\nd,2\ne,2\nf,2\n"),
        ("partial", "a left\nb left\nd right\nz right\n"),
        ("strangers", "node,community\nx,1\n"),
    ])
}

#[test]
fn scores_come_as_text_or_as_json() {
    let folder = triangles();
    let text = folder.printed("evaluate halves --graph edges");
    assert!(
        text.lines().any(|line| line.split_whitespace().eq(["modularity", "0.3571"])),
        "{text}"
    );
    let scores = folder.scores("halves --graph edges --truth halves --topology");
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
    let scores = triangles().scores("halves --graph edges --window 3");
    assert_eq!((&scores["graph_edges"], &scores["coverage"]), (&3.into(), &1.0.into()));
}

#[test]
fn missing_nodes_are_counted_and_told_of() {
    let folder = triangles();
    let said = String::from_utf8(folder.run("evaluate halves --truth partial").stderr).unwrap();
    assert!(
        said.contains("the truth lacks 3 nodes") && said.contains("the membership lacks 1 node"),
        "{said}"
    );
    let scores = folder.scores("halves --truth partial");
    assert_eq!((&scores["truth_common_nodes"], &scores["nmi"]), (&3.into(), &1.0.into()));
}

#[test]
fn what_cannot_be_scored_is_refused() {
    let folder = triangles();
    folder.assert_refused("evaluate halves --truth strangers", 1, "no node in common");
    folder.assert_refused("evaluate strangers --graph edges", 1, "no node in common");
    folder.assert_refused("evaluate halves --graph absent", 1, "absent");
    folder.assert_refused("evaluate - --truth -", 2, "standard input");
    folder.assert_refused("evaluate halves --topology", 2, "--graph");
    folder.assert_refused("evaluate halves --graph edges --resolution nan", 2, "--resolution");
}

#[test]
fn every_kind_writes_a_graph_and_a_truth_that_fit() {
    let folder = Folder::with(&[]);
    let kinds = [
        ("lfr --mixing 0.2", "edges.csv", "truth.csv"),
        ("lfr --mixing 0.2 --format jsonl", "edges.jsonl", "truth.jsonl"),
        ("girvan-newman --mixing 0.2", "edges.csv", "truth.csv"),
        ("caveman --degradation 0.2", "edges.csv", "truth.csv"),
        ("dynamic --steps 3", "events.jsonl", "truth.csv"),
    ];
    for (kind, graph, truth) in kinds {
        assert_eq!(folder.printed(&format!("generate {kind} --out made")), "");
        let scores = folder.scores(&format!("made/{truth} --graph made/{graph}"));
        assert_eq!(scores["nodes"], scores["graph_nodes"], "{kind}");
        assert!((scores["coverage"].as_f64().unwrap() - 0.8).abs() < 0.03, "{kind}: {scores}");
        assert_eq!(
            folder.printed(&format!("generate {kind} --truth beside")),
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
    let folder = Folder::with(&[]);
    folder.printed("generate lfr --overlapping-nodes 70 --memberships 3 --truth truth");
    assert_eq!(folder.scores("truth")["overlapping_nodes"], 70);
}

#[test]
fn the_seed_comes_from_a_flag_or_the_configuration() {
    let folder = Folder::with(&[("seed.toml", "seed = 5")]);
    let fifth = folder.printed("generate gn --seed 5");
    assert_eq!(folder.printed("generate gn --config seed.toml"), fifth);
    assert_ne!(folder.printed("generate gn --config seed.toml --seed 6"), fifth);
}

#[test]
fn an_impossible_setting_names_its_flag_and_writes_nothing() {
    let folder = Folder::with(&[]);
    folder.assert_refused(
        "generate lfr --max-degree 500 --out made",
        2,
        "--max-size must be at least 350",
    );
    folder.assert_refused(
        "generate dynamic --churn -1 --truth made",
        2,
        "--churn must be from 0 to 1",
    );
    assert_eq!(std::fs::read_dir(&folder.0).unwrap().count(), 0);
}

#[test]
#[ignore = "needs Python packages; run .ci/measures.sh"]
fn scores_agree_with_igraph_and_scikit_learn() {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/measures/peers.py");
    assert!(Command::new("python3").args([script, BINARY]).status().unwrap().success());
}
