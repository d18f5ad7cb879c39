//! The batch methods on the inputs that trip community detectors.

use labeltide::generate::Lfr;
use labeltide::{
    Algorithm, Config, Correction, Detector, Event, Loader, Membership, StaticGraph, measure,
};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::common::{clique, cover, graph, members};
use crate::published::run;

const METHODS: [Algorithm; 5] = [
    Algorithm::CenLp,
    Algorithm::CenLpPlus,
    Algorithm::Wilpas,
    Algorithm::WilpasPlus,
    Algorithm::ClpaGnr,
];

fn results(graph: &StaticGraph) -> impl Iterator<Item = (Algorithm, Membership)> {
    METHODS.into_iter().map(|method| (method, run(graph, &Config::default().algorithm(method))))
}

#[track_caller]
fn assert_found(graph: &StaticGraph, expected: &Membership) {
    for (method, found) in results(graph) {
        assert_eq!(found.len(), expected.len(), "{method}");
        assert_eq!(measure::nmi(&found, expected), 1.0, "{method}: {:?}", members(&found));
    }
}

fn weighted(edges: impl IntoIterator<Item = (u32, u32, f64)>) -> StaticGraph {
    let events =
        edges.into_iter().map(|(one, other, weight)| Event::add_edge(one, other).weight(weight));
    StaticGraph::from_events(events).unwrap()
}

#[test]
fn a_heavy_pair_and_a_heavy_triangle_are_one_community_each() {
    let edges = clique(0..2).chain(clique(2..5)).map(|(one, other)| (one, other, 2.0));
    assert_found(&weighted(edges), &cover(&[&[0, 1], &[2, 3, 4]]));
}

#[test]
fn a_complete_bipartite_graph_ends_with_every_node_placed() {
    for (left, right) in [(2, 2), (7, 7), (30, 50)] {
        let graph =
            graph((0..left).flat_map(|one| (left..left + right).map(move |other| (one, other))));
        for (method, found) in results(&graph) {
            assert_eq!(found.len(), graph.node_count());
            assert!(measure::coverage(&graph, &found) > 0.0, "{method}");
        }
    }
}

#[test]
fn a_clique_and_a_star_are_one_community() {
    for size in 2..20 {
        let all = cover(&[&(0..size).collect::<Vec<_>>()]);
        assert_found(&graph(clique(0..size)), &all);
        assert_found(&graph((1..size).map(|leaf| (0, leaf))), &all);
        assert_found(&graph((1..size).map(|leaf| (size - 1, leaf - 1))), &all);
    }
}

#[test]
fn a_pendant_a_pair_and_lone_nodes_share_no_community_of_noise() {
    let edges =
        clique(0..3).chain([(2, 3), (4, 5)]).map(|(one, other)| Event::add_edge(one, other));
    let graph = StaticGraph::from_events(edges.chain([6, 7].map(Event::add_node))).unwrap();
    assert_found(&graph, &cover(&[&[0, 1, 2, 3], &[4, 5], &[6], &[7]]));
}

#[test]
fn no_events_and_zero_weights_give_an_empty_result() {
    assert_found(&graph([]), &cover(&[]));
    assert_found(&weighted([(1, 2, 0.0)]), &cover(&[]));
}

#[test]
fn a_node_tied_by_rounding_stays_put_through_corrections() {
    let cliques = clique(0..5).chain(clique(5..10)).map(|(one, other)| (one, other, 1.0));
    let edges = cliques.chain([(10, 0, 0.1), (10, 1, 0.2), (10, 5, 0.3)]);
    let events: Vec<_> =
        edges.map(|(one, other, weight)| Event::add_edge(one, other).weight(weight)).collect();
    for method in METHODS {
        let mut detector =
            Detector::new(Config::default().correction(Correction::By(method))).unwrap();
        detector.apply_batch(&events).unwrap();
        detector.correct();
        assert_eq!(detector.communities().count(), 2, "{method}");
        assert!((0..5).all(|_| detector.correct().records.is_empty()), "{method}");
    }
}

#[test]
fn an_arc_joins_its_ends_whichever_way_it_points() {
    let mut loader = Loader::new(Config::default().directed(true)).unwrap();
    let events = [Event::add_edge(1, 2), Event::add_edge(2, 1), Event::remove_edge(1, 2)];
    loader.apply_batch(&events).unwrap();
    assert_found(&loader.graph(), &cover(&[&[1, 2]]));
}

/// Work that grew with the square of a hub's degree, or of a path's length, would not end here.
#[test]
fn hubs_and_long_paths_are_no_burden() {
    let size = 200_000;
    let triangles = (0..size / 3).flat_map(|first| clique(3 * first..3 * first + 3));
    let windmill = graph(triangles.chain((0..size).map(|node| (size, node))));
    let two_hubs = graph((2..size).flat_map(|leaf| [(0, leaf), (1, leaf)]));
    let tadpole = graph(clique(0..3).chain((3..size).map(|node| (node - 1, node))));
    for graph in [windmill, two_hubs, tadpole] {
        for (method, found) in results(&graph) {
            assert!(measure::coverage(&graph, &found) > 0.3, "{method}");
        }
    }
}

#[test]
fn planted_communities_are_found_alike_on_any_thread_count() {
    let benchmark = Lfr::default().nodes(5000).mixing(0.4).generate().unwrap();
    let graph = benchmark.graph();
    for method in METHODS {
        let [one, several] = [1, 4]
            .map(|threads| run(&graph, &Config::default().algorithm(method).threads(threads)));
        assert!(one == several, "{method}");
        assert!(measure::nmi(&one, benchmark.truth()) > 0.98, "{method}");
    }
}

proptest! {
    #![proptest_config(crate::common::seeded(300))]

    #[test]
    fn the_order_of_the_edges_does_not_matter(edges in vec((0..40u32, 0..40u32), 0..200)) {
        let (forwards, backwards) = (graph(edges.iter().copied()), graph(edges.iter().rev().copied()));
        for (one, other) in results(&forwards).zip(results(&backwards)) {
            prop_assert_eq!(one.1.len(), forwards.node_count());
            prop_assert_eq!(one, other);
        }
    }
}
