//! Small graphs on which community detectors are known to go wrong.

use labeltide::{Algorithm, Change, CommunityId, Config, Event, Loader, Membership, Span};

use crate::drift::started;
use crate::{about, batch_run, clique, community_count, configs, edges, followed, star};

/// The results of a batch run, of one batch of events, and of one event at a time.
fn every_way(config: &Config, events: &[Event]) -> [Membership; 3] {
    let [whole, single] = [usize::MAX, 1].map(|size| followed(config, events, size));
    assert_eq!(
        whole.stats().capped_batches + single.stats().capped_batches,
        0,
        "{}",
        about(config)
    );
    [batch_run(config, events), whole.membership(), single.membership()]
}

fn assert_communities(events: &[Event], expected: usize) {
    for config in configs() {
        let counts = every_way(&config, events).map(|found| community_count(&found));
        assert_eq!(counts, [expected; 3], "{} on {} events", about(&config), events.len());
    }
}

#[test]
fn a_heavy_pair_and_a_heavy_triangle_are_one_community_each() {
    assert_communities(&edges("a-b:2"), 1);
    assert_communities(&edges("a-b:2 b-c:2 a-c:2"), 1);
}

#[test]
fn weights_of_any_scale_give_the_same_communities() {
    for weight in ["1e-15", "1e15"] {
        let text = ["a-b", "b-c", "a-c", "p-q"].map(|edge| format!("{edge}:{weight}")).join(" ");
        assert_communities(&edges(&text), 2);
    }
}

#[test]
fn a_complete_bipartite_graph_takes_bounded_work() {
    let edge =
        |pair: usize| Event::add_edge(format!("left{}", pair / 6), format!("right{}", pair % 6));
    let events: Vec<_> = (0..36).map(edge).collect();
    for config in configs() {
        assert!(every_way(&config, &events).iter().all(|found| found.len() == 12));
        let evaluations = followed(&config, &events, usize::MAX).stats().evaluations;
        assert!(evaluations <= 12 * 25, "{}: {evaluations}", about(&config));
    }
}

#[test]
fn a_clique_is_one_community() {
    [3, 4, 5, 6, 7, 8, 9, 10, 20]
        .into_iter()
        .for_each(|size| assert_communities(&clique("k", size), 1));
}

#[test]
fn a_star_is_one_community() {
    [2, 3, 4, 10, 70, 300].into_iter().for_each(|leaves| assert_communities(&star(leaves), 1));
}

#[test]
fn a_node_tied_by_fractions_does_not_flicker() {
    let events = [clique("a", 5), clique("b", 5), edges("x-a0:0.1 x-a1:0.2 x-b0:0.3")].concat();
    for config in configs() {
        let mut detector = started(&config, &events);
        let mut seen = Vec::new();
        for _ in 0..20 {
            for event in [Event::add_edge("x", "leaf").weight(0.01), Event::remove_node("leaf")] {
                detector.apply(&event).unwrap();
                seen.push(detector.community("x"));
            }
        }
        seen.dedup();
        assert!(seen.len() <= 2, "{}: {seen:?}", about(&config));
    }
}

#[test]
fn a_path_that_loses_its_middle_edge_splits_in_that_batch() {
    let start: Membership =
        ["a", "b", "c", "d"].into_iter().map(|node| (node, CommunityId(0))).collect();
    for config in configs() {
        let mut loader = Loader::new(config.clone()).unwrap();
        loader.apply_batch(&edges("a-b b-c c-d")).unwrap();
        let (mut detector, _) = loader.start_from(&start).unwrap();
        let records = &detector.apply(&Event::remove_edge("b", "c")).unwrap().records;
        assert!(
            records.iter().any(|change| matches!(change, Change::Split { .. })),
            "{}",
            about(&config)
        );
        assert_eq!(detector.stats().communities, 2, "{}", about(&config));
    }
}

#[test]
fn pendant_separate_and_lone_nodes_all_have_a_community_of_their_component() {
    let events =
        [edges("a-b b-c a-c c-tail p-q"), ["one", "two"].map(Event::add_node).to_vec()].concat();
    for config in configs() {
        for found in every_way(&config, &events) {
            let ids = std::collections::BTreeSet::from(
                ["a", "p", "one", "two"].map(|node| found.community(node)),
            );
            assert_eq!((found.len(), ids.len()), (8, 4), "{}", about(&config));
            // LabelRank's self loop weighs as much as a leaf's one edge, so a leaf may stay by itself.
            let is_attached = found.community("tail") == found.community("c");
            assert!(is_attached || config.algorithm == Algorithm::LabelRankT, "{}", about(&config));
        }
    }
}

#[test]
fn an_expired_triangle_dies() {
    let triangle: Vec<_> = clique("k", 3).into_iter().map(|event| event.at(0)).collect();
    for config in configs() {
        let mut detector = followed(&config.window("10".parse::<Span>().unwrap()), &triangle, 1);
        let records = &detector.apply(&Event::add_edge("p", "q").at(100)).unwrap().records;
        assert!(records.iter().any(|change| matches!(change, Change::Died { .. })));
        assert_eq!((detector.stats().nodes, detector.stats().communities), (2, 1));
    }
}

#[test]
fn a_reused_slot_inherits_nothing() {
    for config in configs() {
        let mut detector = followed(&config.overlap(true), &clique("k", 6), 1);
        detector.apply_batch(&["k0", "k1"].map(Event::remove_node)).unwrap();
        detector.apply_batch(&edges("p-q")).unwrap();
        assert_eq!(detector.memberships("p"), detector.memberships("q"));
        assert_eq!((detector.memberships("p").len(), detector.stats().communities), (1, 2));
    }
}

#[test]
fn no_edges_give_an_empty_result() {
    assert_communities(&[], 0);
    assert_communities(&edges("a-b:0"), 0);
}

#[test]
fn a_change_to_one_triangle_of_a_thousand_touches_only_that_one() {
    let triangles: Vec<_> =
        (0..1000).flat_map(|number| clique(&format!("t{number}."), 3)).collect();
    for config in configs().step_by(5) {
        let mut detector = followed(&config, &triangles, 100);
        let before = detector.stats();
        assert_eq!(before.communities, 1000, "{}", about(&config));
        for event in [Event::add_edge("t7.0", "guest"), Event::remove_node("guest")] {
            let records = &detector.apply(&event).unwrap().records;
            assert_eq!(records.len(), 1, "{}: {records:?}", about(&config));
        }
        assert!(detector.stats().evaluations - before.evaluations <= 30, "{}", about(&config));
    }
}

#[test]
fn a_community_that_outgrows_another_keeps_its_id() {
    for config in configs() {
        let mut detector = followed(&config, &[clique("a", 4), clique("b", 3)].concat(), 1);
        let before = ["a0", "b0"].map(|node| detector.community(node));
        for event in &clique("b", 5)[3..] {
            detector.apply(event).unwrap();
        }
        assert_eq!(["a3", "b4"].map(|node| detector.community(node)), before, "{}", about(&config));
    }
}

#[test]
fn a_community_outlives_its_founders() {
    for config in configs() {
        let mut detector = followed(&config, &clique("", 4), 1);
        let id = detector.community("0");
        for newcomer in 4..20 {
            for member in newcomer - 4..newcomer {
                detector.apply(&Event::add_edge(newcomer.to_string(), member.to_string())).unwrap();
            }
            detector.apply(&Event::remove_node((newcomer - 4).to_string())).unwrap();
            assert_eq!(detector.community(&newcomer.to_string()), id, "{}", about(&config));
        }
    }
}

#[test]
fn an_edge_that_comes_and_goes_in_one_batch_wakes_nobody() {
    for config in configs() {
        let mut detector = followed(&config, &edges("a-b b-c c-d d-e e-f f-a"), 1);
        let before = detector.stats().evaluations;
        let changes =
            detector.apply_batch(&[Event::add_edge("a", "d"), Event::remove_edge("d", "a")]);
        assert_eq!(changes.unwrap().records, []);
        assert_eq!(detector.stats().evaluations, before, "{}", about(&config));
    }
}
