//! What report.html holds, read without a browser.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;

use serde_json::{Value, json};

use crate::harness::HOSTILE;
use crate::harness::replay::Report;

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

/// Groups of eight nodes among 64, which are dealt anew every 1,000 records.
fn shifting_groups(records: u64) -> String {
    let mut log = String::new();
    for time in 0..records {
        let mixed = time.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40;
        let member = |place: u64| (mixed % 8 * 8 + place % 8 + time / 1000 * 3) % 64;
        writeln!(log, "n{} n{} {time}", member(mixed >> 3), member(mixed >> 6)).unwrap();
    }
    log
}

#[test]
fn a_merge_is_a_flow_an_event_and_the_end_of_a_life() {
    let account = Report::of_a_merge().data("account");
    let merge = list(&account["events"]).iter().rfind(|event| event["type"] == "merged").unwrap();
    let (survivor, absorbed) = (&merge["community"], &merge["parties"][0]);
    assert_eq!(merge["step"], 2);
    let flows = list(&account["columns"][1]["flows"]);
    assert!(flows.contains(&json!([absorbed, survivor, 4])), "{flows:?}");
    assert!(flows.contains(&json!([survivor, survivor, 4])), "{flows:?}");
    assert_eq!(account["lives"][absorbed.to_string()]["merged_into"], *survivor);
    assert_ne!(account["colours"][absorbed.to_string()], account["colours"][survivor.to_string()]);
}

#[test]
fn names_stay_data() {
    let report = Report::of_a_merge();
    assert!(list(&report.data("paths")).iter().any(|path| path[0] == HOSTILE));
    assert!(!report.page.contains("<img") && !report.page.contains("<b>log"));
}

#[test]
fn thinned_steps_have_the_flows_of_partitions_csv() {
    let arguments = ["--columns", "source,target,time", "--window", "500", "--every-events", "21"];
    let report = Report::of(&shifting_groups(6300), &arguments);
    assert!(report.page.contains("The diagram shows 76 evenly spaced steps of 300."));
    let table = fs::read_to_string(report.folder().join("out/partitions.csv")).unwrap();
    let mut steps = BTreeMap::<u64, BTreeMap<&str, u64>>::new();
    for row in table.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>()) {
        steps.entry(row[2].parse().unwrap()).or_default().insert(row[3], row[4].parse().unwrap());
    }
    let account = report.data("account");
    let band = |at: usize, id: u64| {
        list(&account["columns"][at]["bands"]).contains(&json!(id)).then_some(id)
    };
    let members = |at: usize| &steps[&account["frames"][at]["point"]["records"].as_u64().unwrap()];
    for at in 1..76 {
        let mut flows = BTreeMap::<_, u64>::new();
        for (node, &to) in members(at) {
            if let Some(&from) = members(at - 1).get(node) {
                *flows.entry((band(at - 1, from), band(at, to))).or_default() += 1;
            }
        }
        let flows: Vec<_> =
            flows.iter().map(|((from, to), nodes)| json!([from, to, nodes])).collect();
        assert_eq!(list(&account["columns"][at]["flows"]), flows, "column {at}");
    }
}

#[test]
fn the_same_replay_gives_the_same_bytes() {
    let log = shifting_groups(3000);
    let [first, second] = [(); 2].map(|()| Report::of(&log, &["--window", "500"]).page);
    assert!(first == second);
}

#[test]
#[ignore = "replays a million nodes; .ci/browser.sh runs it"]
fn a_million_nodes_stay_under_five_megabytes_and_the_report_says_what_is_missing() {
    let mut log = String::new();
    for node in 0..1_000_000 {
        writeln!(log, "hub-{} member-with-a-long-name-{node}", node % 200).unwrap();
    }
    let report = Report::of(&log, &["--every-events", "200000", "--batch", "10000"]);
    assert!(report.page.len() < 5_000_000, "{} bytes", report.page.len());
    for omission in ["60 largest communities", "Flows are estimated", "Search knows"] {
        assert!(report.page.contains(omission), "{omission}");
    }
    assert!(list(&report.data("paths")).iter().any(|path| path[0] == "hub-0"));
    let flows = report.data("account")["columns"][4]["flows"].take();
    let flowing: u64 = list(&flows).iter().map(|flow| flow[2].as_u64().unwrap()).sum();
    assert!(flowing.abs_diff(800_200) < 8000, "{flowing}");
}
