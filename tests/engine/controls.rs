//! Pins and masked hubs: their invariants under random streams, and what users expect of them.

use std::collections::{BTreeMap, BTreeSet};

use labeltide::{
    Algorithm, Caveat, CommunityId, Config, Correction, Detector, Event, EventError, Loader,
    Membership, Name, Objective, Resolution, StaticGraph, Weights, detect,
};
use rand::RngExt;

use crate::audit::Audited;
use crate::streams::{clique, drifting_groups, edges, every_rule, mixed_batches, random, restored};

pub fn check_hubs(detector: &Detector) {
    let limit = detector.config().max_degree.unwrap_or(usize::MAX);
    for (community, size) in detector.communities() {
        for node in detector.members(community) {
            let degree = detector.neighbours(node).len();
            if detector.is_masked(node) {
                assert!(size == 1 && 10 * degree > 9 * limit, "{node} has {degree} neighbours");
            } else {
                assert!(degree <= limit, "{node} has {degree} neighbours");
            }
        }
    }
}

/// No community mixes labels, and no path through unlabelled ones joins two with the same label.
pub fn check_pins(detector: &Detector, pins: &BTreeMap<String, String>) {
    let listed = detector.pins().map(|(node, label)| (node.to_string(), label.to_string()));
    assert_eq!(listed.collect::<BTreeMap<_, _>>(), *pins);
    let mut labels = BTreeMap::new();
    for (node, label) in pins {
        let other = detector.community(node).and_then(|it| labels.insert(it, label.as_str()));
        assert!(other.is_none_or(|other| other == label), "{node} is with {other:?}");
    }
    for (community, _) in detector.communities() {
        let carried = detector.pinned_label(community).map(Name::as_str);
        assert_eq!(carried, labels.get(&community).copied());
    }
    for (&community, label) in &labels {
        let mut stack: Vec<_> = detector.members(community).collect();
        let mut reached: BTreeSet<_> = stack.iter().copied().collect();
        while let Some(node) = stack.pop() {
            let ties = |other: &&Name| !detector.is_masked(node) && !detector.is_masked(other);
            let neighbours = detector.neighbours(node).map(|(other, _)| other).filter(ties);
            for other in neighbours.filter(|&other| reached.insert(other)) {
                match labels.get(&detector.community(other).unwrap()) {
                    Some(met) => assert_ne!(met, label, "a path leads to {other}"),
                    None => stack.push(other),
                }
            }
        }
    }
}

fn with_pins(mut batches: Vec<Vec<Event>>, seed: u64, nodes: u32) -> Vec<Vec<Event>> {
    let mut random = random(seed);
    for batch in &mut batches {
        while random.random_bool(0.25) {
            let (node, at) = (random.random_range(0..nodes), random.random_range(0..=batch.len()));
            let label = random.random_range(0..=1 + seed % 4);
            let is_pin = random.random_bool(if seed.is_multiple_of(3) { 0.7 } else { 0.25 });
            batch.insert(at, if is_pin { Event::pin(node, label) } else { Event::unpin(node) });
        }
    }
    batches
}

/// A second detector is restored after every few batches, and must not differ.
fn audit(config: Config, batches: &[Vec<Event>]) -> Detector {
    eprintln!("{config:?}");
    let mut twin = Detector::new(config.clone().threads(3)).unwrap();
    let mut audited = Audited::new(config);
    for (index, batch) in batches.iter().enumerate() {
        audited.apply(batch);
        assert_eq!(twin.apply_batch(batch).unwrap(), audited.detector.changes(), "batch {index}");
        if index % 70 == 69 {
            audited.correct();
            assert_eq!(twin.correct(), audited.detector.changes());
        }
        if index % 3 == 0 {
            twin = restored(&twin);
        }
    }
    audited.detector
}

fn varied(config: Config, seed: u64) -> Config {
    let config = config.seed(seed).directed(seed % 5 == 1);
    if seed.is_multiple_of(2) { config.window(60 + seed * 17 % 300) } else { config }
}

#[test]
fn pins_hold_through_deletions_windows_and_restores() {
    for seed in 0..42 {
        let (usual, nodes) = (varied(Config::default(), seed), 16 + (seed * 13 % 90) as u32);
        let config = match seed % 7 {
            0 => usual.resolution(1.0).hierarchy(3),
            1 => usual.objective(Objective::Cpm).resolution(0.3),
            2 => usual.correction(Correction::Off),
            3 => usual.max_degree(5),
            4 => usual.communities(3),
            5 => usual.resolution(4.0).overlap(true),
            _ => usual,
        };
        audit(config, &with_pins(mixed_batches(seed, nodes, 200), seed, nodes));
    }
}

#[test]
fn pins_hold_through_reviews_and_corrections_that_run_beside_the_batches() {
    for seed in 0..3 {
        let events = drifting_groups(seed, 200, 2400);
        let batches = events.chunks(4).map(<[Event]>::to_vec).collect();
        let stats = audit(Config::default().window(900), &with_pins(batches, seed, 200)).stats();
        assert!(stats.corrections > 20 && stats.reviews > 100, "{stats:?}");
    }
}

#[test]
fn masks_hold_with_every_rule_through_deletions_windows_and_restores() {
    let tide = [Weights::Linear, Weights::Log].map(|weights| Config::default().weights(weights));
    for (config, seed) in every_rule().chain(tide.into_iter().cycle().take(14)).zip(0..) {
        let limit = [1, 2, 3, 4, 6, 11][seed as usize % 6];
        audit(varied(config, seed).max_degree(limit), &mixed_batches(seed, 24, 200));
    }
}

/// Two cliques of six, `a` and `b`, with a path of two nodes between them.
fn two_cliques() -> Vec<Event> {
    [clique("a", 6), clique("b", 6), edges("a0-x x-y y-b0")].concat()
}

#[test]
fn one_label_joins_two_communities_until_a_pin_is_taken_away() {
    let mut audited = Audited::new(Config::default().resolution(1.0));
    audited.apply(&two_cliques());
    audited.apply(&[Event::pin("a3", "ring"), Event::pin("b3", "ring")]);
    assert_eq!(audited.community("a3"), audited.community("b3"));
    audited.apply(&[Event::remove_edge("x", "y")]);
    assert_ne!(audited.community("a3"), audited.community("b3"));
    audited.apply(&edges("x-z z-y"));
    assert_eq!(audited.community("a3"), audited.community("b3"));
    audited.apply(&[Event::unpin("b3")]);
    audited.correct();
    assert_eq!(audited.community("b3"), audited.community("b4"));
    assert_ne!(audited.community("a3"), audited.community("b3"));
}

#[test]
fn a_path_may_lead_through_the_community_of_another_label() {
    let mut audited = Audited::new(Config::default());
    audited.apply(&[clique("a", 8), edges("p-a0 q-a1")].concat());
    audited.apply(&[Event::pin("a7", "honest"), Event::pin("p", "ring"), Event::pin("q", "ring")]);
    assert_eq!(audited.community("p"), audited.community("q"));
}

#[test]
fn labels_spread_from_their_pins_in_a_stream_and_in_a_batch_run() {
    let config = Config::default().resolution(0.01);
    let pins = [("a3", "left"), ("b3", "right")];
    let mut detector = Detector::new(config.clone()).unwrap();
    detector.apply_batch(&two_cliques()).unwrap();
    assert_eq!(detector.stats().communities, 1);
    detector.pin(pins).unwrap();
    let graph = StaticGraph::from_events(two_cliques()).unwrap();
    let by_setting = detect(&graph, &config.clone().resolution(1.0).pins(pins)).unwrap();
    detector.correct();
    for found in [detector.membership(), by_setting, detect(&detector.graph(), &config).unwrap()] {
        assert_ne!(found.community("a3"), found.community("b3"));
        assert_eq!(found.community("a5"), found.community("a3"));
        assert_eq!(found.community("b5"), found.community("b3"));
    }
}

#[test]
fn a_batch_run_and_a_given_start_keep_pins_and_masks() {
    for seed in 0..66 {
        let pins: BTreeMap<_, _> =
            (0..8).map(|it| ((it * 7).to_string(), (it % 3).to_string())).collect();
        let config = Config::default().directed(seed % 2 == 0).max_degree(9).pins(pins.clone());
        let mut loader = Loader::new(config.clone()).unwrap();
        loader.apply_batch(&mixed_batches(seed, 60, 60).concat()).unwrap();
        let found = detect(&loader.graph(), &config).unwrap();
        let given =
            if seed < 60 { &found } else { &detect(&loader.graph(), &Config::default()).unwrap() };
        let (detector, _) = loader.start_from(given).unwrap();
        check_pins(&detector, &pins);
        check_hubs(&detector);
        assert!(seed >= 60 || detector.membership() == found);
    }
}

#[test]
fn a_sync_keeps_pins_and_takes_their_events() {
    let mut detector =
        Detector::new(Config::default().pins([("a1", "one"), ("a2", "two")])).unwrap();
    detector
        .sync(&[two_cliques(), vec![Event::unpin("a2"), Event::pin("b1", "two")]].concat())
        .unwrap();
    detector.sync(&two_cliques()).unwrap();
    check_pins(
        &detector,
        &[("a1", "one"), ("b1", "two")].map(|(a, b)| (a.into(), b.into())).into(),
    );
}

#[test]
fn a_hub_that_hovers_at_the_limit_moves_nobody() {
    let mut audited = Audited::new(Config::default().max_degree(20));
    audited.apply(&(0..21).map(|leaf| Event::add_edge("hub", leaf)).collect::<Vec<_>>());
    assert_eq!(audited.count(), 22);
    for _ in 0..5 {
        audited.apply_each(&[Event::remove_edge("hub", 20), Event::add_edge("hub", 20)]);
    }
    audited.apply(&[Event::remove_edge("hub", 20)]);
    assert_eq!(audited.detector.stats().moves, 0);
    audited.correct();
    assert_eq!(audited.count(), 1);
}

#[test]
fn a_few_large_hubs_are_a_caveat_until_they_are_masked() {
    let homes = (0..600).flat_map(|home| clique(&format!("home{home}-"), 3));
    let shared = (0..600).map(|home| Event::add_edge(format!("home{home}-0"), home % 2));
    let events: Vec<_> = homes.chain(shared).collect();
    let caveat = |config| Detector::new(config).unwrap().update(&events).unwrap().caveat();
    assert!(matches!(
        caveat(Config::default()),
        Some(Caveat::Hubs { hubs: 2, least_degree: 300, .. })
    ));
    assert_eq!(caveat(Config::default().max_degree(60)), None);
}

#[test]
fn what_cannot_work_together_is_refused_by_name() {
    let base = Config::default;
    let other_rules = [
        (base().algorithm(Algorithm::Lpa), "algorithm"),
        (base().correction(Correction::By(Algorithm::Lpa)), "correction"),
    ];
    for (config, other) in other_rules.iter().cloned().chain([(base().max_size(9), "max_size")]) {
        let error = config.clone().pins([("a", "b")]).validate().unwrap_err();
        assert!(error.key == "pins" && error.problem.contains(other), "{error}");
        let mut detector = Detector::new(config).unwrap();
        assert_eq!(detector.pin([("a", "b")]).unwrap_err().cause, EventError::PinRefused(other));
        assert!(detector.sync(&[Event::pin("a", "b")]).is_err());
    }
    let fixed = [
        (base().resolution(Resolution::Fixed(2.0)), "resolution"),
        (base().objective(Objective::Cpm), "objective"),
        (base().correction(Correction::Off), "correction"),
    ];
    for (config, other) in other_rules.into_iter().chain(fixed) {
        let error = config.communities(5).validate().unwrap_err();
        assert!(error.key == "communities" && error.problem.contains(other), "{error}");
    }
    assert_eq!(Event::pin("a", "").validate(), Err(EventError::EmptyLabel));
}

#[test]
fn a_given_start_keeps_joined_pins_from_being_cut_by_another_label() {
    // The only way between the pins of "a" leads through the only way between those of "b".
    let edges = [("a1", "middle"), ("middle", "a2"), ("b1", "middle"), ("middle", "b2")];
    let pins = [("a1", "a"), ("a2", "a"), ("b1", "b"), ("b2", "b")];
    let ids = [("a1", 0), ("a2", 1), ("b1", 2), ("b2", 2), ("middle", 2)];
    let given: Membership = ids.into_iter().map(|(node, id)| (node, CommunityId(id))).collect();
    let mut loader = Loader::new(Config::default().pins(pins)).unwrap();
    loader.apply_batch(&edges.map(|(one, other)| Event::add_edge(one, other))).unwrap();
    assert_eq!(loader.start_from(&given).unwrap().0.membership(), given);
}
