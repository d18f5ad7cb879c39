//! A file is sorted, and a stream is not.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::{Scratch, brief, read, run};

#[test]
fn a_sort_is_stable_in_memory_and_on_disk() {
    assert_sorts(|row| if row < 110_000 { row / 3 } else { row * 7519 % 1000 });
}

#[test]
fn so_it_is_for_logs_that_were_joined_end_to_end() {
    assert_sorts(|row| row % 17_000 / 3);
}

fn assert_sorts(time_of: fn(u64) -> u64) {
    let mut rows: Vec<_> = (0..120_000).map(|row| (row, time_of(row))).collect();
    let log: String = rows.iter().map(|(row, time)| format!("{row} x {time}\n")).collect();
    rows.sort_by_key(|&(_, time)| time);
    let line = |(row, time): &(u64, u64)| {
        format!("{{\"op\":\"add_edge\",\"source\":\"{row}\",\"target\":\"x\",\"time\":{time}}}\n")
    };
    let expected: String = rows.iter().map(line).collect();
    for memory in [1, 64] {
        let flags = format!("--columns source,target,time --sort-memory {memory}");
        assert!(run(&log, &flags).says("were sorted").stdout == expected);
    }
}

#[test]
fn a_sorted_file_needs_no_temporary_space() {
    let log: String = (0..120_000).map(|row| format!("a b {row}\n")).collect();
    let scratch = Scratch::with("log", log);
    let mut command = scratch.command("events --count log --sort-memory 1");
    let output = command.env("TMPDIR", scratch.path("absent")).output().unwrap();
    assert_eq!(output.stdout, b"120000\n");
}

#[test]
fn an_event_without_a_time_stays_behind_the_one_before_it() {
    let log =
        "{\"u\":1,\"v\":2,\"t\":9}\n{\"op\":\"remove_node\",\"node\":1}\n{\"u\":3,\"v\":4,\"t\":5}";
    assert_eq!(read(log, ""), "3 4 @5; 1 2 @9; remove_node 1");
}

#[test]
fn a_stream_keeps_its_order() {
    let ran = Scratch::with("unused", "").pipe("a b 1700000009\nc d 1700000005\n", "events -");
    assert_eq!(brief(&ran.says("cannot be sorted").stdout), "a b @1700000009; c d @1700000005");
}

#[test]
fn a_pipe_that_trickles_is_answered_line_by_line() {
    for lines in [
        ["a b", "b c"],
        ["1 2 1700000000", "2 3 1700000001"],
        ["{\"u\":1,\"v\":2}", "{\"u\":2,\"v\":3}"],
    ] {
        let scratch = Scratch::with("unused", "");
        let mut child = scratch.command("events -").stdin(Stdio::piped()).spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
        for line in lines {
            writeln!(input, "{line}").unwrap();
            assert_eq!(brief(&output.next().unwrap().unwrap()), read(line, ""));
        }
        drop(input);
        assert!(child.wait().unwrap().success());
    }
}
