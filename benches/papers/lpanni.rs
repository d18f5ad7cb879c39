//! LPANNI's worked example and its Table 7.

use labeltide::{Event, StaticGraph};

use crate::published::{self, TABLE_7, run_lpanni};
use crate::{beside, heading, row};

/// The graph of the paper's Figure 1: each node with its neighbours of higher number.
const SAMPLE: [(u32, &[u32]); 7] = [
    (1, &[2, 4, 5, 6, 8, 9]),
    (2, &[3, 5]),
    (3, &[4, 5]),
    (4, &[5]),
    (6, &[7, 9]),
    (7, &[8, 9]),
    (8, &[9]),
];

pub fn table_7() {
    heading("LPANNI, Table 7: ours / paper", "Graph", ["Overlapping modularity"]);
    for (name, paper) in TABLE_7 {
        row(name, [beside((published::table_7(name), paper))]);
    }
}

pub fn worked_example() {
    let edges = SAMPLE
        .iter()
        .flat_map(|&(node, others)| others.iter().map(move |&other| Event::add_edge(node, other)));
    let found = run_lpanni(&StaticGraph::from_events(edges).expect("the edges are valid"));
    heading("LPANNI, worked example", "Result", ["Communities", "Belonging of node 1"]);
    let mut communities = std::collections::BTreeMap::<_, Vec<&str>>::new();
    for (node, shares) in found.iter() {
        shares.iter().for_each(|share| communities.entry(share.community).or_default().push(node));
    }
    let mut communities: Vec<_> =
        communities.values().map(|nodes| format!("{{{}}}", nodes.join(" "))).collect();
    communities.sort();
    let belonging: Vec<_> =
        found.shares("1").iter().map(|share| share.belonging.to_string()).collect();
    row("Ours", [communities.join(", "), belonging.join(", ")]);
    row("Paper", ["{1 2 3 4 5}, {1 6 7 8 9}", "0.5, 0.5"].map(str::to_owned));
}
