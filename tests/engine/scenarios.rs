//! Faults that users meet in other community detectors.

use std::collections::BTreeMap;

use labeltide::{Change, CommunityId, Config, Correction, Detector, Event, Loader, Membership};
use rand::seq::SliceRandom;

use crate::audit::Audited;
use crate::streams::{clique, drifting_groups, edges, every_rule, random};

fn after(config: Config, events: &[Event]) -> Audited {
    let mut audited = Audited::new(config);
    audited.apply_each(events);
    audited
}

fn lifecycle(records: &[Change]) -> Vec<&'static str> {
    let kind = |record: &Change| match record {
        Change::Born { .. } => Some("born"),
        Change::Died { .. } => Some("died"),
        Change::Merged { .. } => Some("merged"),
        Change::Split { .. } => Some("split"),
        _ => None,
    };
    records.iter().filter_map(kind).collect()
}

fn between(
    first: &str,
    second: &str,
    size: usize,
    event: fn(String, String) -> Event,
) -> Vec<Event> {
    let pairs =
        (0..size).flat_map(|shift| (0..size).map(move |node| (node, (node + shift) % size)));
    pairs
        .map(|(source, target)| event(format!("{first}{source}"), format!("{second}{target}")))
        .collect()
}

#[test]
fn symmetric_graphs_settle() {
    let doubled = |text| edges(text).into_iter().map(|event| event.weight(2.0)).collect::<Vec<_>>();
    assert_eq!(after(Config::default(), &doubled("a-b")).count(), 1);
    assert_eq!(after(Config::default(), &doubled("a-b b-c a-c")).count(), 1);
    let bipartite = after(Config::default(), &between("l", "r", 6, Event::add_edge));
    assert_eq!(bipartite.detector.stats().capped_batches, 0);
}

#[test]
fn a_clique_and_a_star_are_one_community_each() {
    let star: Vec<Event> = (0..200).map(|leaf| Event::add_edge("hub", leaf)).collect();
    for events in [clique("a", 3), clique("a", 8), clique("a", 30), star[..5].to_vec(), star] {
        let mut at_once = Audited::new(Config::default());
        at_once.apply(&events);
        let mut one_by_one = after(Config::default(), &events);
        assert_eq!((at_once.count(), one_by_one.count()), (1, 1));
        assert_eq!(one_by_one.correct(), []);
    }
}

#[test]
fn two_triangles_are_told_apart_in_every_order_and_naming() {
    let mut random = random(3);
    for order in 0..5040 {
        let mut names = ["a", "b", "c", "d", "e", "f"];
        names.shuffle(&mut random);
        let mut left = vec![(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (4, 5), (3, 5)];
        let (mut detector, mut digits) = (Detector::new(Config::default()).unwrap(), order);
        while !left.is_empty() {
            let choices = left.len();
            let (source, target) = left.remove(digits % choices);
            digits /= choices;
            detector.apply(&Event::add_edge(names[source], names[target])).unwrap();
        }
        let ids = names.map(|name| detector.community(name));
        assert!(
            ids[..3] == [ids[0]; 3] && ids[3..] == [ids[3]; 3] && ids[0] != ids[3],
            "order {order}"
        );
    }
}

#[test]
fn after_a_correction_no_single_move_is_worth_much() {
    let mut detector = Detector::new(Config::default().resolution(1.0).window(3000)).unwrap();
    for batch in drifting_groups(4, 1000, 12_000).chunks(3000) {
        detector.apply_batch(batch).unwrap();
        detector.correct();
        let stats = detector.stats();
        let strength =
            |node: &str| detector.neighbours(node).map(|(_, weight)| weight).sum::<f64>();
        let volume = |(id, _)| (id, detector.members(id).map(|node| strength(node)).sum::<f64>());
        let volumes: BTreeMap<_, _> = detector.communities().map(volume).collect();
        for (node, shares) in detector.membership().iter() {
            let own = shares[0].community;
            let mut scores = BTreeMap::from([(own, strength(node).powi(2) / (2.0 * stats.weight))]);
            for (neighbour, weight) in detector.neighbours(node) {
                *scores.entry(detector.community(neighbour).unwrap()).or_default() += weight;
            }
            let score = |id| scores[id] - strength(node) * volumes[id] / (2.0 * stats.weight);
            let gain = (scores.keys().map(score).fold(0.0, f64::max) - score(&own)) / stats.weight;
            assert!(gain < 0.0025 * stats.modularity, "{node} would gain {gain}");
        }
    }
}

#[test]
fn a_node_between_equal_ties_does_not_flicker() {
    let ties = [("a0", 0.1), ("a1", 0.2), ("b0", 0.3)]
        .map(|(node, weight)| Event::add_edge("x", node).weight(weight));
    let mut audited =
        after(Config::default(), &[clique("a", 4), clique("b", 4), ties.to_vec()].concat());
    audited.correct();
    let home = if audited.community("x") == audited.community("a0") { "a0" } else { "b0" };
    // Strengthening its tie and undoing that wakes it, with the two sides equal again.
    let poke =
        [Event::add_edge("x", home), Event::remove_edge("x", home)].map(|event| event.weight(0.7));
    for _ in 0..20 {
        let records = [audited.apply_each(&poke), audited.correct()].concat();
        assert!(
            !records
                .iter()
                .any(|record| matches!(record, Change::Assigned { node, .. } if node == "x"))
        );
    }
}

#[test]
fn a_cut_path_splits_in_that_batch() {
    let path: Membership =
        ["a", "b", "c", "d", "e"].map(|node| (node, CommunityId(7))).into_iter().collect();
    for config in every_rule() {
        let mut loader = Loader::new(config.correction(Correction::Off)).unwrap();
        loader.apply_batch(&edges("a-b b-c c-d d-e")).unwrap();
        let (mut detector, _) = loader.start_from(&path).unwrap();
        let records = detector.apply(&Event::remove_edge("c", "d")).unwrap().records.clone();
        assert_eq!(lifecycle(&records), ["split"], "{detector:?}");
        assert_eq!(
            detector.communities().collect::<Vec<_>>(),
            [(CommunityId(7), 3), (CommunityId(8), 2)]
        );
    }
}

#[test]
fn every_node_has_a_community_and_none_is_noise() {
    for config in every_rule() {
        let audited =
            after(config, &[edges("a-b b-c a-c c-d p-q"), vec![Event::add_node("lone")]].concat());
        assert_eq!(audited.detector.members(audited.community("lone")).count(), 1);
        assert_ne!(audited.community("p"), audited.community("d"));
    }
}

#[test]
fn an_expired_triangle_dies() {
    for config in every_rule() {
        for later in [Event::tick(100), Event::add_edge("x", "y").at(100)] {
            let mut audited = Audited::new(config.clone().window(10));
            audited.apply(&clique("a", 3).into_iter().map(|event| event.at(0)).collect::<Vec<_>>());
            assert!(lifecycle(&audited.apply(&[later])).contains(&"died"));
            assert_eq!(audited.detector.community("a0"), None);
        }
    }
}

#[test]
fn removing_one_arc_leaves_the_other() {
    let mut audited = after(Config::default().directed(true), &edges("a-b b-a"));
    assert_eq!(audited.apply(&[Event::remove_edge("a", "b")]), []);
    assert!(
        audited
            .detector
            .edges()
            .map(|(source, target, _)| (source.as_str(), target.as_str()))
            .eq([("b", "a")])
    );
}

#[test]
fn nothing_gives_an_empty_result_with_defined_scores() {
    for config in every_rule() {
        let mut audited =
            after(config, &[Event::add_edge("a", "b").weight(0.0), Event::set_edge("a", "b", 0.0)]);
        assert_eq!([audited.apply(&[]), audited.correct()].concat(), []);
        assert_eq!((audited.count(), audited.detector.stats().modularity), (0, 0.0));
    }
}

#[test]
fn a_growing_community_and_its_neighbour_keep_their_ids() {
    for config in every_rule() {
        let mut audited = Audited::new(config);
        audited.apply(&[clique("a", 4), clique("b", 3)].concat());
        let ids = ["a0", "b0"].map(|node| audited.community(node));
        audited.apply_each(&clique("b", 5)[3..]);
        audited.correct();
        assert_eq!(["a3", "b4"].map(|node| audited.community(node)), ids, "{:?}", audited.detector);
    }
}

#[test]
fn a_community_outlives_its_founders() {
    let mut audited = after(Config::default(), &clique("", 5));
    let id = audited.community("0");
    for newcomer in 5..40 {
        let joins: Vec<Event> =
            (newcomer - 5..newcomer).map(|member| Event::add_edge(newcomer, member)).collect();
        let records =
            [audited.apply_each(&joins), audited.apply(&[Event::remove_node(newcomer - 5)])]
                .concat();
        assert_eq!(lifecycle(&records), [""; 0]);
    }
    assert_eq!(audited.detector.communities().collect::<Vec<_>>(), [(id, 5)]);
}

#[test]
fn an_edge_that_comes_and_goes_in_one_batch_publishes_nothing() {
    for config in every_rule() {
        let mut audited = after(config, &edges("a-b b-c c-d d-e e-f f-a"));
        for (source, target) in [("a", "d"), ("a", "new"), ("new", "newer")] {
            let batch =
                [Event::add_edge(source, target).weight(50.0), Event::remove_edge(source, target)];
            assert_eq!(audited.apply(&batch), []);
        }
    }
}

#[test]
fn a_starting_membership_is_repaired_and_keeps_its_ids() {
    let given =
        [("a", 5), ("b", 5), ("c", 5), ("p", 5), ("q", 5), ("x", 9), ("y", 9), ("ghost", 11)];
    let given: Membership = given.map(|(node, id)| (node, CommunityId(id))).into_iter().collect();
    for config in every_rule() {
        let mut loader = Loader::new(config).unwrap();
        loader.apply_batch(&edges("a-b b-c a-c p-q x-y y-z x-z")).unwrap();
        let (detector, repairs) = loader.start_from(&given).unwrap();
        assert_eq!(
            (repairs.absent_nodes, repairs.unnamed_nodes, repairs.split_communities),
            (1, 1, 1)
        );
        let ids = ["c", "q", "z"].map(|node| detector.community(node).unwrap().0);
        assert_eq!(ids, [5, 12, 9], "{detector:?}");
        assert_eq!(lifecycle(&detector.changes().records), ["born"; 3]);
    }
}

#[test]
fn a_size_limit_holds_for_a_clique_and_for_a_starting_membership() {
    let mut audited = after(Config::default().max_size(3), &clique("a", 5));
    audited.correct();
    assert_eq!(audited.count(), 2);
    let mut loader = Loader::new(Config::default().max_size(3)).unwrap();
    loader.apply_batch(&clique("a", 5)).unwrap();
    let whole = (0..5).map(|node| (format!("a{node}"), CommunityId(0))).collect();
    let (detector, repairs) = loader.start_from(&whole).unwrap();
    assert!(detector.communities().all(|(_, size)| size <= 3) && repairs.split_communities == 1);
}

#[test]
fn two_communities_merge_once_and_split_once() {
    for (size, bystanders) in [(4, 0), (5, 0), (8, 0), (6, 3), (10, 0), (12, 20)] {
        let others = (0..bystanders).flat_map(|other| clique(&format!("o{other}-"), size));
        let mut audited = Audited::new(Config::default());
        audited.apply(&[clique("a", size), clique("b", size), others.collect()].concat());
        let together = audited.apply_each(&between("a", "b", size, Event::add_edge));
        let together = [together, audited.correct()].concat();
        let apart = audited.apply_each(&between("a", "b", size, Event::remove_edge));
        assert_eq!(
            (lifecycle(&together), lifecycle(&apart)),
            (vec!["merged"], vec!["split"]),
            "K{size}"
        );
    }
}
