//! Snapshots in format 1, which every later release must open.
//!
//! Each is the state after a replay of log.jsonl, with the membership that it printed beside it.
//! Once a release has written them, they never change. Until then, and for a new algorithm:
//! `cargo test --test snapshot write_fixtures -- --ignored`, with `UPDATE_FIXTURES=1`.

use std::fs;
use std::path::{Path, PathBuf};

use labeltide::Detector;

#[cfg(feature = "cli")]
use crate::scratch::Scratch;
use crate::stream::{events, incremental};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1").join(name)
}

#[cfg(feature = "cli")]
fn replay(algorithm: labeltide::Algorithm) -> (Scratch, String) {
    let scratch = Scratch::with("log", fs::read(fixture("log.jsonl")).unwrap());
    (scratch, format!("replay log --state state --algorithm {algorithm} --window 150 --overlap"))
}

#[test]
fn each_opens_with_its_membership_and_takes_more_events() {
    for algorithm in incremental() {
        let file = fs::File::open(fixture(&format!("{algorithm}.snapshot"))).unwrap();
        let mut detector = Detector::restore(file).unwrap();
        let mut rows = String::from("node,community,belonging\n");
        for (node, shares) in detector.membership().iter() {
            rows.extend(
                shares
                    .iter()
                    .map(|share| format!("{node},{},{}\n", share.community, share.belonging)),
            );
        }
        assert_eq!(
            rows,
            fs::read_to_string(fixture(&format!("{algorithm}.csv"))).unwrap(),
            "{algorithm}"
        );

        detector.apply_batch(&events(2, 40, 600)[200..]).unwrap();
        detector.correct();
        assert_eq!(detector.stats().time, Some(599.into()));
        assert_eq!(detector.membership().len(), detector.graph().node_count());
    }
}

#[test]
#[cfg(feature = "cli")]
fn each_knows_the_log_that_made_it() {
    for algorithm in incremental() {
        let (scratch, line) = replay(algorithm);
        fs::create_dir(scratch.path("state")).unwrap();
        scratch.write(
            "state/1.snapshot",
            fs::read(fixture(&format!("{algorithm}.snapshot"))).unwrap(),
        );
        scratch.run(&line).says("already applied all");
    }
}

#[test]
#[cfg(feature = "cli")]
#[ignore = "writes the fixtures"]
fn write_fixtures() {
    assert!(std::env::var_os("UPDATE_FIXTURES").is_some(), "set UPDATE_FIXTURES=1 to write them");
    for algorithm in incremental() {
        let (scratch, line) = replay(algorithm);
        let membership = scratch.run(&format!("{line} --snapshot-events 1000")).stdout;
        fs::write(fixture(&format!("{algorithm}.csv")), membership).unwrap();
        fs::copy(
            scratch.path("state/0000000001.snapshot"),
            fixture(&format!("{algorithm}.snapshot")),
        )
        .unwrap();
    }
}
