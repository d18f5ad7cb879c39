//! Going on with another log never applies a record twice, and loses none.

use std::ops::Range;

use crate::scratch::{Communities, Scratch, fold};

/// Rows with distinct edges, so that the weights show how often each was applied. Three share a time.
fn rows(numbers: impl IntoIterator<Item = u32>, timed: bool) -> String {
    let row = |number: u32| {
        let time = if timed { format!(",{}", number / 3) } else { String::new() };
        format!("a{},b{number}{time}\n", number % 7)
    };
    let header = if timed { "source,target,time\n" } else { "source,target\n" };
    numbers.into_iter().map(row).fold(header.to_owned(), |log, row| log + &row)
}

fn feed(scratch: &Scratch, log: &str) {
    scratch.write("log", log);
    scratch.run("replay log --state state");
}

#[track_caller]
fn assert_applied_once(scratch: &Scratch, count: usize) {
    scratch.write("edges.csv", scratch.run("inspect state --edges").stdout);
    assert_eq!(scratch.column("edges.csv", "weight"), vec!["1"; count]);
}

#[test]
fn logs_may_follow_repeat_extend_or_overlap_each_other() {
    let cases: [&[Range<u32>]; 8] = [
        &[0..50, 50..100],
        &[0..100, 0..100],
        &[0..2, 0..50, 0..100, 0..50],
        &[0..50, 50..100, 0..50, 50..100],
        &[0..30, 30..60, 0..100, 0..100],
        &[0..50, 20..80, 20..80, 60..100],
        &[0..50, 0..0, 0..100],
        &[0..2500, 700..3000],
    ];
    for (logs, timed) in cases.into_iter().flat_map(|logs| [(logs, true), (logs, false)]) {
        let scratch = Scratch::with("log", "");
        logs.iter().for_each(|numbers| feed(&scratch, &rows(numbers.clone(), timed)));
        assert_applied_once(
            &scratch,
            logs.iter().map(|numbers| numbers.end as usize).max().unwrap(),
        );
    }
}

#[test]
fn an_export_may_repeat_the_last_moment() {
    let scratch = Scratch::with("log", "");
    feed(&scratch, &rows(0..50, true));
    feed(&scratch, &rows(48..100, true));
    assert_applied_once(&scratch, 100);
}

#[test]
fn an_unsorted_file_may_grow_by_records_that_sort_among_the_old() {
    let scratch = Scratch::with("log", "");
    let shuffled = |count: u32| rows((0..count).map(|place| place * 37 % 100), true);
    for count in [40, 70, 70, 100, 100] {
        feed(&scratch, &shuffled(count));
        assert_applied_once(&scratch, count as usize);
    }
}

#[test]
fn a_grown_unsorted_file_resumes_after_a_stop() {
    let scratch = Scratch::with("log", "");
    let shuffled = |count: u32| rows((0..count).map(|place| place * 37 % 100), true);
    feed(&scratch, &shuffled(40));
    scratch.write("log", shuffled(100));
    scratch.refuses(
        "replay log --state state --snapshot-events 1 --max-edges 70",
        1,
        "--max-edges",
    );
    assert_applied_once(&scratch, 70);
    scratch.run("replay log --state state --out out").says("--out begins after record 70");
    assert_applied_once(&scratch, 100);
}

#[test]
fn the_next_log_may_bring_late_records() {
    let scratch = Scratch::with("log", "");
    feed(&scratch, &rows(5..50, true));
    scratch.write("log", rows((0..5).chain(50..100), true));
    scratch.run("replay log --state state").says("new and late");
    assert_applied_once(&scratch, 100);
}

#[test]
fn a_log_is_known_in_another_format_and_through_a_pipe() {
    let scratch = Scratch::with("log", "");
    scratch.pipe(&rows(0..50, true), "replay - --state state");
    scratch.write("log", rows(0..100, true));
    let json = scratch.run("events log").stdout;
    scratch.pipe(&json, "replay - --state state").says("resuming after 50 records");
    assert_applied_once(&scratch, 100);
}

#[test]
fn a_doubtful_log_is_refused_until_the_user_says_where_to_resume() {
    let scratch = Scratch::with("log", "");
    feed(&scratch, &rows(0..50, true));
    let without = |gone: u32| (0..100).filter(move |&number| number != gone);
    for (log, doubt) in [
        (rows(0..20, true), "shorter or differs"),
        (rows(10..20, true), "some of the state's last records"),
        (rows(without(49).skip(10), true), "some of the state's last records"),
        (rows(0..20, true).replace(",b", ",c"), "ends no later"),
        (rows(without(30), true), "shorter or differs"),
    ] {
        scratch.write("log", log);
        scratch.refuses("replay log --state state", 1, doubt);
    }
    scratch.refuses("replay log --state state --resume-at 500", 2, "past the end");
    scratch.run("replay log --state state --resume-at 49");
    scratch.run("replay log --state state --resume-at 49").says("already applied all");
    assert_applied_once(&scratch, 100);
}

#[test]
fn the_changes_of_one_day_go_on_from_those_of_the_day_before() {
    let scratch = Scratch::with_sample();
    let sample = scratch.read("messages.csv");
    let (first, second) = sample.split_at(sample.find("2025-04-01").unwrap());
    scratch.write("first.csv", first);
    scratch.write("second.csv", format!("time,source,target\n{second}"));
    let mut folded = Communities::new();
    for log in ["first.csv", "second.csv"] {
        let line = format!("replay {log} --window 30d --state state --out out");
        let membership = scratch.run(&line).membership();
        // To run it again must not empty the history.
        assert_eq!(scratch.run(&line).says("already applied all").membership(), membership);
        fold(&mut folded, &scratch.json_lines("out/changes.jsonl"));
        assert_eq!(folded, membership);
    }
    scratch.run("replay messages.csv --window 30d --state whole");
    assert_eq!(
        scratch.run("inspect state --edges").stdout,
        scratch.run("inspect whole --edges").stdout
    );
}
