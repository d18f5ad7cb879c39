//! Names stay text.

use serde_json::json;

use crate::scratch::Scratch;

const AWKWARD: [&str; 12] = [
    "=1+1",
    "@sum",
    "'=1",
    "'tis",
    "-5",
    "a,b",
    "say \"hi\"",
    "two\nlines",
    " padded ",
    "#tag",
    "a;b",
    "Zoë",
];

fn star() -> Scratch {
    Scratch::with(
        "log",
        AWKWARD.map(|name| format!("{}\n", json!({ "source": "hub", "target": name }))).concat(),
    )
}

#[test]
fn formulas_are_guarded_in_every_csv_with_one_notice() {
    let scratch = star();
    let ran = scratch.run("replay log --out out");
    assert_eq!(ran.stderr.matches("--raw-names").count(), 1);
    for file in ["out/membership.csv", "out/partitions.csv"] {
        let names = scratch.column(file, "node");
        for name in ["'=1+1", "'@sum", "''=1"].iter().chain(&AWKWARD[3..]) {
            assert!(names.iter().any(|found| found == name), "{name} in {file}");
        }
        assert!(!names.iter().any(|name| name.starts_with(['=', '@'])));
    }
}

#[test]
fn json_and_raw_names_are_exact() {
    let scratch = star();
    let raw = scratch.run("replay log --raw-names").membership();
    let json = scratch.run("replay log --format jsonl").stdout;
    for name in AWKWARD {
        assert!(
            raw.contains_key(name) && json.contains(&format!("\"node\":{},", json!(name))),
            "{name}"
        );
    }
}

#[test]
fn our_own_reader_gets_every_name_back() {
    let scratch = star();
    let first = scratch.run("replay log --out out").stdout;
    let again = scratch.run("replay log --initial out/membership.csv");
    assert!(!again.stderr.contains("repaired"), "{}", again.stderr);
    assert_eq!(again.stdout, first);
}

#[test]
fn messages_carry_no_control_characters() {
    let scratch = Scratch::with("log\u{1b}[2J", "=\u{1b}[31m b\n");
    assert!(!scratch.run("replay log\u{1b}[2J").says("log\\u{1b}[2J").stderr.contains('\u{1b}'));
    scratch.refuses("replay gone\u{1b}[2J", 1, "gone\\u{1b}[2J");
}
