//! The state directory, and `inspect`.

use std::fs;

use crate::damage::with_format;
use crate::scratch::{Scratch, TRIANGLES};

const REPLAY: &str = "replay log --state state --snapshot-events 1";

/// Seven snapshots on the way and one at the end, of which the last three stay.
fn replayed() -> (Scratch, String) {
    let scratch = Scratch::with("log", TRIANGLES);
    let membership = scratch.run(REPLAY).stdout;
    assert_eq!(
        scratch.list("state"),
        ["0000000006.snapshot", "0000000007.snapshot", "0000000008.snapshot", "lock"]
    );
    (scratch, membership)
}

#[test]
fn inspect_describes_a_snapshot_and_prints_its_membership_or_edges() {
    let (scratch, membership) = replayed();
    let ran = scratch
        .run("inspect state")
        .says("finished replay, after 7 records")
        .says("6 nodes, 7 edges");
    assert_eq!(ran.stdout, membership);
    let edges = scratch.run("inspect state/0000000006.snapshot --edges").says("unfinished").stdout;
    assert_eq!(edges, "source,target,weight\na,b,1\na,c,1\nb,c,1\nx,y,1\nx,z,1\ny,z,1\n");
    scratch.refuses("inspect state --graph other", 2, "no graph \"other\"");
    scratch.refuses("inspect log", 1, "does not begin as a labeltide snapshot");
    scratch.refuses("inspect .", 1, "holds no snapshot");
}

#[test]
fn a_damaged_newest_snapshot_falls_back_to_the_one_before() {
    let (scratch, membership) = replayed();
    scratch.write("state/0000000008.snapshot", "");
    scratch.write(
        "state/0000000007.snapshot",
        &fs::read(scratch.path("state/0000000007.snapshot")).unwrap()[..99],
    );
    scratch.refuses("inspect state/0000000007.snapshot", 1, "cut short");
    let ran = scratch
        .run(REPLAY)
        .says("0000000008.snapshot: the snapshot is damaged")
        .says("resuming after 6 records");
    assert_eq!(ran.stdout, membership);
}

#[test]
fn with_every_snapshot_damaged_nothing_starts_afresh() {
    let (scratch, _) = replayed();
    let before = scratch.list("state");
    before.iter().for_each(|name| scratch.write(&format!("state/{name}"), "junk"));
    scratch.refuses(REPLAY, 1, "damaged");
    assert_eq!(scratch.list("state"), before);
}

#[test]
fn a_newer_format_is_not_passed_over() {
    let (scratch, _) = replayed();
    let newest = "state/0000000008.snapshot";
    scratch.write(newest, with_format(fs::read(scratch.path(newest)).unwrap(), 9));
    scratch.refuses(REPLAY, 1, "format 9");
}

#[test]
fn other_settings_are_refused_by_name_and_other_threads_are_not() {
    let (scratch, membership) = replayed();
    scratch.refuses(&format!("{REPLAY} --algorithm lpa"), 2, "`algorithm` was tide and is now lpa");
    scratch.refuses(&format!("{REPLAY} --max-size 9"), 2, "`max_size` was not set and is now 9");
    scratch.refuses(&format!("{REPLAY} --set slpa.memory=5"), 2, "`slpa.memory`");
    assert_eq!(scratch.run(&format!("{REPLAY} --threads 3")).stdout, membership);
}

#[test]
fn a_directory_in_use_is_refused_and_can_still_be_inspected() {
    let (scratch, membership) = replayed();
    let lock = fs::File::open(scratch.path("state/lock")).unwrap();
    lock.lock().unwrap();
    scratch.refuses(REPLAY, 1, "in use by another");
    assert_eq!(scratch.run("inspect state").stdout, membership);
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_write_loses_nothing() {
    let (scratch, membership) = replayed();
    scratch.write("log", format!("{TRIANGLES}p q\n"));
    std::os::unix::fs::symlink("/dev/full", scratch.path("state/next.partial")).unwrap();
    scratch.refuses(REPLAY, 1, "No space left");
    assert_eq!(scratch.run("inspect state").stdout, membership);
    assert_eq!(scratch.run(REPLAY).groups(), "a b c | p q | x y z");
}
