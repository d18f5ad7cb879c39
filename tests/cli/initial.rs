//! Starting from a given membership.

use crate::scratch::{Communities, Scratch, TRIANGLES, fold};

const START: &str = "node,community\na,70\nb,70\nc,70\nx,9\ny,9\nz,9\n";

fn scratch(log: &str, start: &str) -> Scratch {
    let scratch = Scratch::with("log", log);
    scratch.write("start.csv", start);
    scratch
}

#[test]
fn its_ids_are_kept_and_new_ones_come_after_them() {
    let scratch = scratch(&format!("{TRIANGLES}d a\np q\n"), START);
    for command in ["detect", "replay"] {
        let membership =
            scratch.run(&format!("{command} log --initial start.csv --out out")).membership();
        assert_eq!(["a", "d", "z"].map(|node| membership[node]), [70, 70, 9]);
        assert!(membership["p"] > 70);
    }
    let mut folded = Communities::new();
    fold(&mut folded, &scratch.json_lines("out/changes.jsonl"));
    assert_eq!(folded, scratch.run("replay log --initial start.csv").membership());
}

#[test]
fn the_opening_ends_where_a_new_node_joins_or_where_it_is_told_to() {
    let scratch = scratch(&format!("{TRIANGLES}q q\nd a\na c\n"), START);
    scratch.run("replay log --initial start.csv").says("applies after 8 records");
    scratch
        .run("replay log --initial start.csv --initial-events 3")
        .says("after 3 records")
        .says("3 absent nodes");
}

#[test]
fn a_membership_that_does_not_fit_is_repaired_and_reported() {
    let scratch =
        scratch("a b\nb c\nc a\nx y\np q\n", "node,community\na,5\nb,5\nc,5\nx,5\ny,5\ngone,6\n");
    let ran = scratch.run("replay log --initial start.csv");
    assert_eq!((ran.groups().as_str(), ran.membership()["a"]), ("a b c | p q | x y", 5));
    ran.says("1 absent node left out, 2 unnamed nodes placed, 1 disconnected or oversized community split");
}

#[test]
fn a_batch_method_takes_no_start() {
    scratch(TRIANGLES, START).refuses(
        "detect log --initial start.csv --algorithm wilpas",
        2,
        "batch method",
    );
}
