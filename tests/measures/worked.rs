//! Each measure on a case that is small enough to work out on paper.

use labeltide::{CommunityId, Event, Membership, StaticGraph, measure};

use crate::common::{assert_close, clique, cover, graph, two_triangles};

type Comparison = fn(&Membership, &Membership) -> f64;

const SIMILARITIES: [Comparison; 6] = [
    measure::nmi,
    measure::adjusted_rand,
    measure::nmi_lfk,
    measure::nmi_max,
    measure::omega,
    measure::overlap_f_score,
];

const FITS: [fn(&StaticGraph, &Membership) -> f64; 5] = [
    measure::modularity,
    measure::modularity_density,
    measure::overlapping_modularity,
    measure::coverage,
    measure::conductance,
];

#[test]
fn two_triangles_and_a_bridge() {
    let (graph, halves) = (two_triangles(), cover(&[&[1, 2, 3], &[4, 5, 6]]));
    assert_close(measure::modularity(&graph, &halves), 6.0 / 7.0 - 0.5);
    assert_close(measure::modularity_at(&graph, &halves, 2.0), 6.0 / 7.0 - 1.0);
    assert_close(measure::coverage(&graph, &halves), 6.0 / 7.0);
    assert_close(measure::conductance(&graph, &halves), 1.0 / 7.0);
    // Each half has density 1, and the bridge is one of nine possible edges.
    assert_close(
        measure::modularity_density(&graph, &halves),
        2.0 * (3.0 / 7.0 - 0.25 - 1.0 / 14.0 / 9.0),
    );
    // Each half has half the nodes and half the volume.
    assert_close(measure::overlapping_modularity(&graph, &halves), 6.0 / 7.0 - 2.0 / 16.0);
}

#[test]
fn weights_count() {
    let edges = [(1, 2, 3.0), (2, 3, 1.0), (3, 4, 1.0)];
    let events = edges.map(|(one, other, weight)| Event::add_edge(one, other).weight(weight));
    let (graph, pairs) = (StaticGraph::from_events(events).unwrap(), cover(&[&[1, 2], &[3, 4]]));
    assert_close(measure::modularity(&graph, &pairs), 0.8 - 0.49 - 0.09);
    assert_close(measure::conductance(&graph, &pairs), 1.0 / 3.0);
}

#[test]
fn a_node_shared_by_two_triangles_counts_half_in_each() {
    let (bow_tie, wings) =
        (graph(clique(1..4).chain(clique(3..6))), cover(&[&[1, 2, 3], &[3, 4, 5]]));
    // A wing holds one whole edge and two halves of six, 2.5 of 5 nodes, and half the volume.
    assert_close(measure::overlapping_modularity(&bow_tie, &wings), 2.0 * (2.0 / 6.0 - 1.0 / 16.0));
}

#[test]
fn halves_against_thirds() {
    let (halves, thirds) = (cover(&[&[1, 2, 3], &[4, 5, 6]]), cover(&[&[1, 2], &[3, 4], &[5, 6]]));
    let (mutual, entropies) = (2.0 / 3.0 * 2f64.ln(), 6f64.ln());
    assert_close(measure::nmi(&halves, &thirds), 2.0 * mutual / entropies);
    assert_close(measure::nvi(&halves, &thirds), (entropies - 2.0 * mutual) / 6f64.ln());
    // Of 15 pairs, 6 are together in one, 3 in the other, and 2 in both.
    assert_close(measure::adjusted_rand(&halves, &thirds), (2.0 - 1.2) / (4.5 - 1.2));
    assert_close(measure::omega(&halves, &thirds), (2.0 - 1.2) / (4.5 - 1.2));
}

#[test]
fn a_cover_with_one_community_too_many() {
    let halves = cover(&[&[1, 2], &[3, 4]]);
    // The third community is independent of both halves, and each has one bit.
    let more = cover(&[&[1, 2], &[3, 4], &[2, 3]]);
    assert_close(measure::nmi_lfk(&halves, &more), (1.0 + 2.0 / 3.0) / 2.0);
    assert_close(measure::nmi_max(&halves, &more), 2.0 / 3.0);
    // Five of six pairs agree; by chance, half would.
    assert_close(measure::omega(&halves, &more), (5.0 / 6.0 - 0.5) / 0.5);
}

#[test]
fn one_of_two_overlapping_nodes_is_found_with_two_false_ones() {
    let truth = cover(&[&[1, 2, 3, 4], &[3, 4, 5, 6]]);
    let found = cover(&[&[1, 2, 3, 4, 5, 6], &[4, 5, 6]]);
    let (precision, recall) = (1.0 / 3.0, 0.5);
    assert_close(
        measure::overlap_f_score(&found, &truth),
        2.0 * precision * recall / (precision + recall),
    );
}

#[test]
fn the_shape_of_a_triangle_with_a_tail() {
    let graph = two_triangles();
    let shapes = measure::topology(&graph, &cover(&[&[1, 2, 3, 4], &[5]]));
    let [shape, alone] = shapes[..] else { panic!("{shapes:?}") };
    assert_eq!((shape.community, shape.size), (CommunityId(0), 4));
    assert_close(shape.internal_transitivity, (1.0 + 1.0 + 1.0 / 3.0) / 4.0);
    assert_close(shape.scaled_density, 8.0 / 3.0);
    assert_close(shape.average_distance, 8.0 / 6.0);
    assert_close(shape.hub_dominance, 1.0);
    assert_close(shape.internal_modularity, 1.0 - (4.0 + 6.0 + 6.0 + 3.0) / 8.0 / 4.0);
    assert_eq!((alone.size, alone.average_distance, alone.hub_dominance), (1, 0.0, 0.0));
}

#[test]
fn distances_on_a_path_are_exact_when_short_and_close_when_long() {
    for (nodes, tolerance) in [(200, 1e-12), (5000, 1e-3)] {
        let all: Vec<u32> = (0..nodes).collect();
        let shape =
            measure::topology(&graph((1..nodes).map(|node| (node - 1, node))), &cover(&[&all]))[0];
        assert!((shape.average_distance / (f64::from(nodes + 1) / 3.0) - 1.0).abs() < tolerance);
    }
}

#[test]
fn the_widest_gap_between_distributions() {
    assert_close(measure::ks_distance(&[1.0, 2.0, 2.0, 4.0], &[2.0, 3.0, 5.0]), 0.75 - 1.0 / 3.0);
    assert_close(measure::ks_distance(&[0.0, 1.0], &[1.0, -0.0]), 0.0);
    assert_close(measure::ks_distance(&[], &[1.0]), 1.0);
    assert_close(measure::ks_distance(&[], &[]), 0.0);
}

#[test]
fn a_node_without_a_community_stands_alone_and_a_stranger_is_left_out() {
    let partial = cover(&[&[1, 2, 3, 99], &[4], &[98]]);
    let whole = cover(&[&[1, 2, 3], &[4], &[5], &[6]]);
    for fit in FITS {
        assert_close(fit(&two_triangles(), &partial), fit(&two_triangles(), &whole));
    }
}

#[test]
fn memberships_are_compared_on_their_common_nodes() {
    let (ours, theirs) = (cover(&[&[1, 2, 7], &[3, 4]]), cover(&[&[0, 3, 4], &[1, 2], &[9]]));
    let strangers = cover(&[&[20, 21]]);
    assert_eq!(measure::common_nodes(&ours, &theirs), 4);
    for similarity in SIMILARITIES {
        assert_eq!((similarity(&ours, &theirs), similarity(&ours, &strangers)), (1.0, 0.0));
    }
    assert_eq!((measure::nvi(&ours, &theirs), measure::nvi(&ours, &strangers)), (0.0, 1.0));
}

#[test]
fn empty_and_trivial_input_has_defined_scores() {
    let weightless =
        StaticGraph::from_events([Event::add_edge(1, 2).weight(0.0), Event::add_node(1)]).unwrap();
    for membership in [cover(&[]), cover(&[&[1]]), cover(&[&[1, 2]]), cover(&[&[1], &[2]])] {
        for fit in FITS {
            assert_eq!((fit(&graph([]), &membership), fit(&weightless, &membership)), (0.0, 0.0));
        }
        for similarity in SIMILARITIES {
            assert_eq!(similarity(&membership, &membership), 1.0);
        }
    }
}

/// A walk over pairs of nodes or of communities would not end here.
#[test]
fn a_giant_community_and_many_small_ones_are_no_burden() {
    let nodes = 200_000u32;
    let small =
        |shift: u32| (0..nodes).map(move |node| (node, CommunityId(u64::from((node + shift) / 4))));
    let giant = (0..nodes).map(|node| (node, CommunityId(u64::MAX)));
    let (flooded, shifted): (Membership, Membership) =
        (small(0).chain(giant).collect(), small(1).collect());
    assert!(measure::omega(&flooded, &shifted).abs() < 0.01);
    assert!((0.1..0.9).contains(&measure::nmi_max(&flooded, &shifted)));
    let star = graph((1..nodes).map(|leaf| (0, leaf)));
    assert!(
        (measure::topology(&star, &flooded).last().unwrap().average_distance - 2.0).abs() < 0.01
    );
}
