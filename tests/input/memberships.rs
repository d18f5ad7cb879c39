//! Memberships, as `evaluate` and `--initial` take them.

use serde_json::Value;

use crate::scratch::{Scratch, TRIANGLES};

fn scores(scratch: &Scratch, line: &str) -> Value {
    serde_json::from_str(&scratch.run(line).stdout).unwrap()
}

#[test]
fn every_form_gives_the_same_partition() {
    let scratch = Scratch::with("truth", "1 7\n2 7\n3 9\n4 9\n");
    for form in [
        "node,community\n1,0\n2,0\n3,5\n4,5\n",
        "node,community,belonging\n1,0,1\n2,0,1\n3,5,1\n4,5,1\n",
        "Label;Modularity Class;Id\nw;0;1\nx;0;2\ny;1;3\nz;1;4\n",
        "1\t2BIO1\tF\n2\t2BIO1\tM\n3\tMP*\tF\n4\tMP*\tM\n",
        ",node,louvain\n0,1,0\n1,2,0\n2,3,1\n3,4,1\n",
        "Id,Label,Team\n1,Ada,red\n2,Bo,red\n3,Cy,blue\n4,Di,blue\n",
        ",0\n1,0\n2,0\n3,1\n4,1\n",
        "node,community\n1.0,5.0\n2.0,5.0\n3.0,9.0\n4.0,9.0\n",
        "[{\"id\":1,\"group\":0},{\"id\":2,\"group\":0},{\"id\":3,\"group\":1},{\"id\":4,\"group\":1}]",
        "Schüler Klasse\n1 0\n2 0\n3 1\n4 1\n",
        "step,time,events,node,community\n1,,1,1,9\n1,,1,5,9\n2,,4,1,0\n2,,4,2,0\n2,,4,3,1\n2,,4,4,1\n",
        "{\"node\":1,\"community\":0}\n{\"node\":\"2\",\"community\":0}\n{\"node\":3,\"community\":\"x\"}\n{\"node\":4,\"community\":\"x\"}",
    ] {
        scratch.write("found", form);
        let scores = scores(&scratch, "evaluate found --truth truth --json");
        assert_eq!(
            (scores["nodes"].as_u64(), scores["nmi"].as_f64()),
            (Some(4), Some(1.0)),
            "{form}"
        );
    }
}

#[test]
fn of_a_hierarchy_only_the_top_level_is_read() {
    let counts = |rows: &str| {
        let scratch = Scratch::with("found", format!("node,level,community,parent\n{rows}"));
        let scores = scores(&scratch, "evaluate found --truth found --json");
        ["nodes", "communities", "overlapping_nodes"].map(|key| scores[key].as_u64().unwrap())
    };
    assert_eq!(counts("a,0,1,\na,1,3,1\nb,0,1,\nb,1,4,1\nc,0,2,\n"), [3, 2, 0]);
    assert_eq!(counts("a,2.0,5,3\na,1.0,3,1\nb,,4,1\n"), [2, 2, 0]);
    assert_eq!(counts("a,\"1,0\",3,1\na,\"0,0\",1,\n"), [1, 1, 0]);
    // With one row for each node, a level is only a fact about it.
    assert_eq!(counts("a,0,1,\nb,1,1,a\nc,1,2,a\n"), [3, 2, 0]);
}

#[test]
fn further_communities_on_a_line_overlap() {
    let scratch = Scratch::with("found", "1 7\n2 7 9\n3 9 \n");
    assert_eq!(scores(&scratch, "evaluate found --truth found --json")["overlapping_nodes"], 1);
}

#[test]
fn numbers_stay_the_ids_and_guarded_names_are_restored() {
    let scratch = Scratch::with("log", TRIANGLES.replace('a', "=a"));
    scratch.write("start", "node,community\n'=a,40\nb,40\nc,40\nx,7\ny,7\nz,7\n");
    let membership = scratch.run("replay log --initial start --raw-names").membership();
    assert_eq!((membership["=a"], membership["z"]), (40, 7));
}

#[test]
fn a_wrong_membership_is_refused() {
    let refused = |form: &str, words| {
        Scratch::with("found", form).refuses("evaluate found --truth found", 1, words)
    };
    refused("node,community\na,1\nb\n", "line 3: the community is missing");
    refused("1 2 3\n4 5 6\n", "add --community-lines or --community-column 2");
}

#[test]
fn a_line_may_list_a_community_and_a_flag_settles_any_doubt() {
    for (form, flags, communities, nodes) in [
        ("1\t2\t3\t4\t5\n6\t7\t8\t1\n", "", 2, 8),
        ("1 2 3\n4 5 6\n", "--community-lines", 2, 6),
        ("1 2 3\n4 5 6\n", "--community-column 2", 2, 2),
        ("id,team,floor\na,x,1\nb,x,2\nc,x,3\n", "", 1, 3),
        ("id,team,floor\na,x,1\nb,x,2\nc,x,3\n", "--community-column floor", 3, 3),
    ] {
        let scratch = Scratch::with("found", form);
        let scores = scores(&scratch, &format!("evaluate found --truth found --json {flags}"));
        assert_eq!([&scores["communities"], &scores["nodes"]], [communities, nodes], "{form}");
        scratch.refuses("evaluate found --truth found --community-column nosuch", 1, "nosuch");
    }
}
