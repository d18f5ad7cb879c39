//! The figures of the CenLP, WILPAS, CLPA-GNR and LPANNI papers, and ours on the same graphs.

use std::collections::BTreeSet;

use labeltide::{Algorithm, Config, Membership, StaticGraph, detect, measure};

use crate::support;

/// The paper averages ten runs.
const RUNS: u64 = 10;

pub const TABLE_2_GRAPHS: [&str; 4] = ["karate", "dolphins", "football", "polblogs"];

/// NMI and the number of communities, on each of those graphs.
pub const TABLE_2: [(Algorithm, [(f64, usize); 4]); 4] = [
    (Algorithm::CenLp, [(0.60, 4), (0.61, 4), (0.90, 13), (0.71, 3)]),
    (Algorithm::CenLpPlus, [(0.84, 2), (0.74, 3), (0.91, 14), (0.71, 3)]),
    (Algorithm::Wilpas, [(1.0, 2), (0.66, 3), (0.90, 13), (0.70, 2)]),
    (Algorithm::WilpasPlus, [(1.0, 2), (0.75, 3), (0.92, 11), (0.69, 2)]),
];

/// CLPA-GNR's NVI, modularity and modularity density, where the paper gives them.
pub const TABLES_6_TO_8: [(&str, [Option<f64>; 3]); 8] = [
    ("karate", [Some(0.0639), Some(0.303), Some(0.182)]),
    ("dolphins", [Some(0.2382), Some(0.513), Some(0.187)]),
    ("polbooks", [Some(0.2021), Some(0.514), Some(0.183)]),
    ("football", [Some(0.0755), Some(0.601), Some(0.489)]),
    ("jazz", [None, Some(0.282), Some(0.187)]),
    ("email-urv", [None, Some(0.520), Some(0.057)]),
    ("power", [None, Some(0.888), Some(0.055)]),
    ("hep-th", [None, Some(0.796), None]),
];

/// LPANNI's overlapping modularity.
pub const TABLE_7: [(&str, f64); 3] =
    [("ego-facebook", 0.9088), ("ca-HepPh", 0.7762), ("email-Enron", 0.7378)];

pub fn run(graph: &StaticGraph, config: &Config) -> Membership {
    detect(graph, config).expect("the configuration is valid")
}

/// Our mean NMI and mean number of communities.
pub fn table_2(algorithm: Algorithm, name: &str) -> (f64, f64) {
    let graph = largest_component(name);
    let truth = support::truth(&format!("static/{name}.truth"));
    let (mut nmi, mut communities) = (0.0, 0);
    for seed in 0..RUNS {
        let found = run(&graph, &Config::default().algorithm(algorithm).seed(seed));
        nmi += measure::nmi(&found, &truth);
        communities +=
            found.iter().map(|(_, shares)| shares[0].community).collect::<BTreeSet<_>>().len();
    }
    (nmi / RUNS as f64, communities as f64 / RUNS as f64)
}

/// Our NVI, where there is a truth, modularity and modularity density.
pub fn tables_6_to_8(name: &str) -> [Option<f64>; 3] {
    let graph = support::graph(&format!("static/{name}.edges"));
    let found = run(&graph, &Config::default().algorithm(Algorithm::ClpaGnr));
    let truth = format!("static/{name}.truth");
    [
        support::data_path(&truth).exists().then(|| measure::nvi(&found, &support::truth(&truth))),
        Some(measure::modularity(&graph, &found)),
        Some(measure::modularity_density(&graph, &found)),
    ]
}

pub fn run_lpanni(graph: &StaticGraph) -> Membership {
    run(graph, &Config::default().algorithm(Algorithm::Lpanni).overlap(true))
}

/// Our overlapping modularity. As in the paper, a node belongs to each of its communities equally.
pub fn table_7(name: &str) -> f64 {
    let graph = support::graph(&format!("static/{name}.edges"));
    let found = run_lpanni(&graph);
    let rows = found
        .iter()
        .flat_map(|(node, shares)| shares.iter().map(move |share| (node, share.community)));
    measure::overlapping_modularity(&graph, &rows.collect())
}

/// Of Table 2's graphs only polblogs has another component: one edge, whose ends have no other.
fn largest_component(name: &str) -> StaticGraph {
    let rows = support::rows(&format!("static/{name}.edges"));
    let mut seen = BTreeSet::new();
    let busy: BTreeSet<&String> =
        rows.iter().flatten().filter(|&node| !seen.insert(node)).collect();
    let joined = rows.iter().filter(|row| row.iter().any(|node| busy.contains(node)));
    let events = joined.map(|row| labeltide::Event::add_edge(&row[0], &row[1]));
    StaticGraph::from_events(events).expect("the edges are valid")
}
