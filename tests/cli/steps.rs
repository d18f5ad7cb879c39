//! Where a replay reports.

use crate::scratch::{Scratch, TRIANGLES};

/// Each step's time, record count and edge count.
fn steps(log: &str, flags: &str) -> Vec<String> {
    let scratch = Scratch::with("log", log);
    scratch.run(&format!("replay log --out out {flags}"));
    let [times, events, edges] =
        ["time", "events", "edges"].map(|name| scratch.column("out/timeline.csv", name));
    (0..times.len())
        .map(|step| format!("{} {} {}", times[step], events[step], edges[step]))
        .collect()
}

fn pairs_at(times: &[i64]) -> String {
    let rows = times.iter().enumerate().map(|(pair, time)| format!("a{pair},b{pair},{time}\n"));
    rows.fold("source,target,time\n".to_owned(), |log, row| log + &row)
}

#[test]
fn a_mark_has_every_record_up_to_it_and_none_that_has_expired() {
    let found = steps(&pairs_at(&[3, 10, 11, 45]), "--every 10 --window 15 --batch 100");
    assert_eq!(found, ["10 2 2", "20 3 2", "30 3 0", "40 3 0", "45 4 1"]);
}

#[test]
fn marks_are_multiples_before_zero_too() {
    assert_eq!(steps(&pairs_at(&[-15, -1, 5]), "--every 10"), ["-10 1 1", "0 2 2", "5 3 3"]);
}

#[test]
fn a_log_that_ends_on_a_mark_reports_there_once() {
    assert_eq!(steps(&pairs_at(&[10, 20]), "--every 10"), ["10 1 1", "20 2 2"]);
    assert_eq!(steps(TRIANGLES, "--every-events 7"), [" 7 7"]);
    assert_eq!(steps(TRIANGLES, "--every-events 3 --batch 2"), [" 3 3", " 6 6", " 7 7"]);
}

#[test]
fn a_huge_silence_keeps_its_first_marks_and_its_last() {
    let found = steps(&pairs_at(&[1, 1_000_000_000]), "--every 1 --window 50");
    assert_eq!(found[49..51], ["50 1 1", "51 1 0"]);
    assert_eq!(found[150..], ["151 1 0", "999999999 1 0", "1000000000 2 1"]);
}

#[test]
fn a_number_of_days_without_its_unit_gets_a_warning() {
    let stderr = |times, flags| {
        Scratch::with("log", pairs_at(times)).run(&format!("replay log {flags}")).stderr
    };
    let (days, counts) = (&[1_700_000_000, 1_700_086_400], &[0, 86_400]);
    assert!(stderr(days, "--every 7").contains("--every 7 counts in seconds"));
    assert!(stderr(days, "--window 30").contains("for days, write 30d"));
    for (times, flags) in [(days, "--every 7s"), (days, "--window 86400"), (counts, "--every 7")] {
        assert!(!stderr(times, flags).contains("for days"), "{flags}");
    }
}

#[test]
fn about_forty_steps_are_chosen_and_change_nothing() {
    let scratch = Scratch::with_sample();
    let sample = scratch.read("messages.csv");
    let untimed: String =
        sample.lines().map(|row| format!("{}\n", row.split_once(',').unwrap().1)).collect();
    scratch.write("untimed.csv", untimed);
    for log in
        ["messages.csv --window 30d", "untimed.csv", "messages.csv --batch 10 --algorithm slpa"]
    {
        let plain = scratch.run(&format!("replay {log}")).stdout;
        assert_eq!(scratch.run(&format!("replay {log} --out out")).stdout, plain);
        let count = scratch.column("out/timeline.csv", "step").len();
        assert!((34..=40).contains(&count), "{log}: {count}");
    }
}

#[test]
fn a_pipe_stays_in_its_own_order_when_it_is_counted() {
    let log = r#"{"source":"a","target":"b","time":"1700000000.000000002"}
{"op":"add_node","node":"c","time":1700000009}
{"op":"set_edge","source":"c","target":"d","weight":0.5,"time":1700000009}
{"op":"remove_edge","source":"a","target":"b","time":1700000000}
{"op":"remove_node","node":"d"}
{"op":"tick","time":1700000010}
"#;
    let scratch = Scratch::with("log", "");
    assert_eq!(scratch.pipe(log, "replay -").groups(), "c");
    assert_eq!(scratch.pipe(log, "replay - --out out").groups(), "c");
    assert_eq!(scratch.column("out/timeline.csv", "time")[0], "1700000000.000000002");
}
