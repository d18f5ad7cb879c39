//! Help, exit codes and pipes.

use crate::scratch::{Scratch, TRIANGLES};

#[test]
fn each_command_leads_its_help_with_an_example() {
    let scratch = Scratch::with("log", TRIANGLES);
    let help = scratch.run("--help").stdout;
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let commands: Vec<_> =
        listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).collect();
    assert!(commands.contains(&"replay") && commands.contains(&"inspect"));
    for command in commands.into_iter().filter(|command| !matches!(*command, "" | "help")) {
        let help = scratch.run(&format!("{command} --help")).stdout;
        let (lead, _) = help.split_once("Usage:").unwrap();
        assert!(
            lead.contains("Example") && lead.contains(&format!("labeltide {command} ")),
            "{command}: {lead}"
        );
    }
}

#[test]
fn completions_and_manual_pages_know_the_flags() {
    let scratch = Scratch::with("log", TRIANGLES);
    for shell in ["bash", "zsh", "fish"] {
        assert!(scratch.run(&format!("completions {shell}")).stdout.contains("every-events"));
    }
    assert!(scratch.run("man").stdout.contains(".TH labeltide 1"));
    scratch.run("man --out pages");
    assert!(scratch.read("pages/labeltide-replay.1").contains(r"\-\-every\-events"));
}

#[test]
fn wrong_usage_exits_with_2() {
    let scratch = Scratch::with("log", TRIANGLES);
    for (flags, words) in [
        ("--windw 1d", "--window"),
        ("--window soon", "not a length of time"),
        ("--window 0", "longer than zero"),
        ("--window 1d", "needs times, and the log has none; name their column with --time-column"),
        ("--every 1d", "needs times"),
        ("--every 1 --every-events 1", "cannot be used with"),
        ("--batch 0", "--batch"),
        ("--algorithm tyde", "tide"),
        ("--algorithm cenlp", "cenlp"),
        ("--correction tyde", "choose from"),
        ("--resolution 0", "resolution"),
        ("--algorithm lpa --max-size 3", "tide only"),
        ("--initial-events 3", "needs --initial"),
        ("--resume-at 3", "needs a --state"),
    ] {
        scratch.refuses(&format!("replay log --out out {flags}"), 2, words);
    }
    scratch.write("timed", "source,target,time\na,b,1\n");
    scratch.refuses("replay timed --out out --every 0", 2, "longer than zero");
    assert_eq!(scratch.list("out"), [""; 0]);
}

#[test]
fn other_failures_exit_with_1() {
    let scratch = Scratch::with("log", TRIANGLES);
    scratch.refuses("replay missing", 1, "missing");
    scratch.refuses("replay log --out log/out", 1, "log/out");
    scratch.refuses("replay log --quiet --max-edges 6", 1, "--max-edges 6");
}

#[test]
fn a_closed_pipe_is_a_quiet_success() {
    let scratch = Scratch::with("log", TRIANGLES);
    for line in ["replay log -q", "detect log -q", "completions bash", "man"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = scratch.command(line).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()), "{line}");
    }
}

#[test]
fn closed_messages_do_not_stop_a_run() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output =
        Scratch::with("log", TRIANGLES).command("replay log").stderr(writer).output().unwrap();
    assert!(output.status.success() && output.stdout.starts_with(b"node,community\n"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_a_failure() {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let output =
        Scratch::with("log", TRIANGLES).command("replay log").stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write to standard output"));
}
