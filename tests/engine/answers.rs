//! Graphs whose right communities are plain to see, at seeded sizes and in seeded orders.

use std::collections::{BTreeMap, BTreeSet};

use labeltide::{
    Algorithm, Caveat, CommunityId, Config, Detector, Event, Loader, Membership, Objective, Op,
    StaticGraph, Weights, detect, measure,
};
use rand::seq::SliceRandom;
use rand::{Rng, RngExt};

use crate::streams::{clique, drifting_groups, random};
use crate::support;

const SEEDS: std::ops::Range<u64> = 0..12;

/// Cliques `a`, `b` and so on, each tied to the next by one edge.
fn ring(cliques: usize, size: usize) -> Vec<Event> {
    let name = |index: usize| char::from(b'a' + (index % cliques) as u8);
    let bridge =
        |index| Event::add_edge(format!("{}0", name(index)), format!("{}1", name(index + 1)));
    let cliques_and_bridges =
        (0..cliques).map(|index| [clique(&name(index).to_string(), size), vec![bridge(index)]]);
    cliques_and_bridges.flatten().flatten().collect()
}

/// Cliques of seven, each under a letter beyond ASCII, with a few edges between any two nodes.
fn small_groups(count: u32, random: &mut impl Rng) -> Vec<Event> {
    let cliques = (0..count).flat_map(|group| clique(&letter_of(group).to_string(), 7));
    let stray = |_| Event::add_edge(in_small_group(count, random), in_small_group(count, random));
    cliques.chain((0..4 * count).map(stray)).collect()
}

fn in_small_group(count: u32, random: &mut impl Rng) -> String {
    format!("{}{}", letter_of(random.random_range(0..count)), random.random_range(0..7))
}

fn letter_of(group: u32) -> char {
    char::from_u32(0x100 + group).unwrap()
}

fn weighted(events: Vec<Event>, weight: f64) -> Vec<Event> {
    events.into_iter().map(|event| event.weight(weight)).collect()
}

fn biclique(one: &str, other: &str, [rows, columns]: [usize; 2]) -> Vec<Event> {
    let edge =
        |at| Event::add_edge(format!("{one}{}", at / columns), format!("{other}{}", at % columns));
    (0..rows * columns).map(edge).collect()
}

/// The shuffled graph's communities: from a batch run, from one batch, and event by event.
fn answers(config: &Config, seed: u64, mut events: Vec<Event>) -> [Membership; 3] {
    events.shuffle(&mut random(seed));
    let config = config.clone().seed(seed);
    let [loaded, followed] = [events.len(), 1].map(|size| {
        let mut detector = Detector::new(config.clone()).unwrap();
        events.chunks(size).for_each(|batch| _ = detector.apply_batch(batch).unwrap());
        detector.correct();
        detector.membership()
    });
    [detect(&StaticGraph::from_events(events).unwrap(), &config).unwrap(), loaded, followed]
}

fn members(membership: &Membership) -> BTreeSet<BTreeSet<String>> {
    let mut members = BTreeMap::<CommunityId, BTreeSet<String>>::new();
    for (node, shares) in membership.iter() {
        shares
            .iter()
            .for_each(|it| _ = members.entry(it.community).or_default().insert(node.to_string()));
    }
    members.into_values().collect()
}

/// Nodes share a community exactly if their names begin with the same letter.
#[track_caller]
fn assert_by_letter(config: &Config, seed: u64, events: Vec<Event>) {
    for (way, answer) in answers(config, seed, events).iter().enumerate() {
        let letter = |node: &str| CommunityId(node.chars().next().unwrap().into());
        let right = answer.iter().map(|(node, _)| (node.clone(), letter(node))).collect();
        assert_eq!(members(answer), members(&right), "seed {seed}, way {way}");
    }
}

#[test]
fn a_heavy_pair_stays_together_and_erases_nothing() {
    for seed in SEEDS {
        let mut random = random(seed);
        let mut events = ring(random.random_range(4..12), random.random_range(5..9));
        events.push(Event::add_edge("z0", "z1").weight(10_f64.powf(random.random_range(2.0..7.0))));
        events.extend((seed % 2 == 0).then(|| Event::add_edge("z0", "a2")));
        assert_by_letter(&Config::default(), seed, events);
    }
}

#[test]
fn a_far_heavier_edge_that_comes_and_goes_moves_nobody_else_and_calls_for_no_pass() {
    let events = drifting_groups(1, 3000, 12_000);
    let [quiet, spiked] = [false, true].map(|has_spikes| {
        let mut detector = Detector::new(Config::default()).unwrap();
        detector.apply_batch(&events[..10_000]).unwrap();
        for (number, batch) in events[10_000..].chunks(50).enumerate() {
            let weight = if has_spikes && number % 2 == 0 { 1e18 } else { 0.0 };
            detector.apply_batch(&[batch, &[Event::set_edge("x", "y", weight)]].concat()).unwrap();
        }
        (detector.stats().corrections, detector.membership())
    });
    assert!(spiked.0 <= quiet.0 + 3, "{} passes against {}", spiked.0, quiet.0);
    let agreement = measure::adjusted_rand(&quiet.1, &spiked.1);
    assert!(agreement > 0.9, "{agreement}");
}

/// Finer cuts of a ring compress it better, and fall wherever chance puts them.
#[test]
fn the_resolution_stays_at_one_where_finer_cuts_are_chance() {
    let edge = |at: u32| Event::add_edge(at / 6, (at / 6 + at % 6 + 1) % 2000);
    let events: Vec<Event> = (0..12_000).map(edge).collect();
    for seed in 0..4 {
        let mut detector = Detector::new(Config::default().seed(seed)).unwrap();
        detector.apply_batch(&events).unwrap();
        assert_eq!(detector.stats().resolution, 1.0, "seed {seed}");
    }
}

#[test]
fn bots_that_chat_all_day_erase_nothing_in_mid_stream() {
    let events = drifting_groups(1, 1000, 4000);
    let [quiet, noisy] = [0, 30].map(|messages| {
        let mut detector = Detector::new(Config::default()).unwrap();
        for (index, batch) in events.chunks(10).enumerate() {
            let chat = Event::add_edge("bot", "other bot").weight(10.0);
            let chats = vec![chat; if index < 200 { 0 } else { messages }];
            detector.apply_batch(&[batch, &chats].concat()).unwrap();
        }
        detector.communities().filter(|&(_, size)| size >= 30).count()
    });
    assert!(quiet >= 18 && noisy >= 18, "{quiet} and {noisy} of 20");
}

#[test]
fn a_large_clique_elsewhere_merges_no_small_ones() {
    for seed in SEEDS {
        let mut random = random(seed);
        let mut events = ring(random.random_range(6..12), random.random_range(4..6));
        events.extend(clique("z", random.random_range(15..70)));
        events.extend((seed % 3 == 0).then(|| Event::add_edge("z0", "a2")));
        assert_by_letter(&Config::default(), seed, events);
    }
}

/// At any one resolution, either the small groups merge or the large one is cut up.
#[test]
fn a_ring_of_bots_that_writes_to_many_small_groups_stays_whole_and_merges_none() {
    for seed in SEEDS {
        let mut random = random(seed);
        let (groups, bots) = (random.random_range(100..150), random.random_range(35..80));
        let mut events = [clique("z", bots), small_groups(groups, &mut random)].concat();
        let message =
            |it| Event::add_edge(format!("z{}", it % bots), in_small_group(groups, &mut random));
        events.extend((0..bots * bots * (seed as usize % 3) / 10).map(message));
        assert_by_letter(&Config::default(), seed, events);
    }
}

/// Plain modularity may cut the great one in two, and no resolution gets all of them right.
#[test]
fn a_great_community_is_not_shattered_and_does_not_make_one_of_all_the_small_ones() {
    for seed in SEEDS {
        let mut random = random(seed);
        let (size, mut events) = (random.random_range(500..900), small_groups(150, &mut random));
        let mut member = || format!("z{}", random.random_range(0..size));
        events.extend((0..10 * size).map(|_| Event::add_edge(member(), member())));
        events.extend(
            (0..size).map(|it| Event::add_edge(format!("z{it}"), in_small_group(150, &mut random))),
        );
        let graph = StaticGraph::from_events(events).unwrap();
        let found = members(&detect(&graph, &Config::default().seed(seed)).unwrap());
        let great = found.iter().map(|it| it.iter().filter(|node| node.starts_with('z')).count());
        let (count, great) = (found.len(), great.max().unwrap());
        assert!(count >= 10 && 2 * great >= size, "seed {seed}: {count}, {great} of {size}");
    }
}

#[test]
fn a_young_group_beside_heavy_cliques_stays_whole() {
    for seed in SEEDS {
        let (mut random, mut young) = (random(seed), clique("z", 15));
        young.retain(|_| random.random_bool(0.6));
        assert_by_letter(&Config::default(), seed, [weighted(ring(6, 8), 10.0), young].concat());
    }
}

#[test]
fn nothing_is_cut_up_for_no_gain() {
    for seed in SEEDS {
        let sides = [0; 2].map(|_| random(seed).random_range(2..9) + seed as usize % 2);
        assert_by_letter(&Config::default(), seed, biclique("ax", "ay", sides));
    }
}

#[test]
fn no_node_with_a_neighbour_and_no_loop_stands_alone() {
    for seed in 0..4 {
        let mut random = random(seed);
        let mut detector = Detector::new(Config::default().seed(seed).window(1500)).unwrap();
        let skew = |event: Event| event.weight(random.random::<f64>().powi(-2).min(1e6));
        let mut events: Vec<_> = drifting_groups(seed, 600, 5000).into_iter().map(skew).collect();
        events
            .retain(|it| matches!(&it.op, Op::AddEdge { source, target, .. } if source != target));
        for batch in events.chunks(25) {
            detector.apply_batch(batch).unwrap();
            assert!(detector.communities().all(|(_, size)| size > 1), "{detector:?}");
        }
        let found = detect(&detector.graph(), detector.config()).unwrap();
        assert!(members(&found).iter().all(|members| members.len() > 1));
    }
}

#[test]
fn with_cpm_nothing_far_away_matters() {
    let config = Config::default().objective(Objective::Cpm).resolution(0.5);
    for seed in SEEDS {
        let size = random(seed).random_range(4..8);
        let mut events =
            [clique("a", size), clique("b", size), vec![Event::add_edge("a0", "b0")]].concat();
        events.extend(clique("c", 10 * seed as usize));
        events.extend(
            ('d'..='z').take(2 * seed as usize).flat_map(|name| clique(&name.to_string(), 4)),
        );
        assert_by_letter(&config, seed, weighted(events, 0.95));
    }
    assert_eq!(
        Config::default().objective(Objective::Cpm).validate().unwrap_err().key,
        "resolution"
    );
    assert_eq!(config.algorithm(Algorithm::Lpa).validate().unwrap_err().key, "objective");
}

#[test]
fn logarithms_let_many_light_ties_outweigh_a_heavy_one_and_leave_the_graph_exact() {
    for seed in SEEDS {
        let heavy = 30.0 + seed as f64;
        let events = [ring(4, 8), vec![Event::add_edge("a5", "b5").weight(heavy)]].concat();
        let linear = answers(&Config::default(), seed, events.clone());
        assert!(linear.iter().all(|it| it.community("a5") == it.community("b5")));
        assert_by_letter(&Config::default().weights(Weights::Log), seed, events);
    }
    let mut detector = Detector::new(Config::default().weights(Weights::Log)).unwrap();
    for (weight, sum) in [(3.0, 3.0), (70_000.0, 70_003.0), (0.5, 70_003.5)] {
        detector.apply(&Event::add_edge("a", "b").weight(weight)).unwrap();
        assert_eq!((detector.edges().next().unwrap().2, detector.stats().weight), (sum, sum));
        assert!((detector.neighbours("a").next().unwrap().1 - f64::ln_1p(sum)).abs() < 1e-5);
    }
}

#[test]
fn a_node_that_many_groups_share_belongs_to_them_all() {
    for seed in SEEDS {
        let (groups, size) = (3 + seed as usize, random(seed).random_range(5..9));
        let group = |name: char| {
            [clique(&name.to_string(), size), biclique("z", &name.to_string(), [1, size])]
        };
        let events = ('a'..).take(groups).flat_map(group).flatten().collect();
        for answer in answers(&Config::default().overlap(true), seed, events) {
            let shares = answer.shares("z0");
            assert_eq!(shares.len(), groups, "seed {seed}");
            assert!(shares.iter().all(|it| (it.belonging * groups as f32 - 1.0).abs() < 1e-4));
        }
    }
}

#[test]
fn overlap_never_gives_two_communities_the_same_members() {
    for seed in SEEDS {
        let size = random(seed).random_range(10..20);
        let inside = weighted([clique("a", size), clique("b", size)].concat(), 0.8);
        let events = [inside, weighted(biclique("a", "b", [size; 2]), 0.45)].concat();
        assert_by_letter(&Config::default().overlap(true), seed, events);
    }
}

#[test]
fn the_ids_of_a_few_seeds_survive() {
    for seed in SEEDS {
        let mut events = [(); 2].map(|()| drifting_groups(seed, 500, 2000)).concat();
        events.extend(drifting_groups(seed + 100, 500, 2000));
        let mut loader = Loader::new(Config::default().seed(seed)).unwrap();
        loader.apply_batch(&events).unwrap();
        let seeds = (0..30_u64).map(|at| (at / 3 * 50 + at % 3, CommunityId(100 + at / 3)));
        let (mut detector, _) = loader.start_from(&seeds.collect()).unwrap();
        detector.correct();
        assert!((100..110).all(|id| detector.members(CommunityId(id)).len() > 40), "seed {seed}");
    }
}

fn caveat(config: Config, events: &[Event]) -> Option<Caveat> {
    let mut detector = Detector::new(config).unwrap();
    detector.apply_batch(events).unwrap();
    let of_copy = Caveat::of(&detector.graph(), &detector.membership(), detector.config());
    assert_eq!(detector.caveat(), of_copy);
    of_copy
}

#[test]
fn an_answer_that_means_little_has_a_caveat() {
    for seed in 0..4 {
        let (mut random, usual) = (random(seed), Config::default);
        let mut edge =
            |_| Event::add_edge(random.random_range(0..300), random.random_range(0..300));
        let noise: Vec<Event> = (0..600 << seed).map(&mut edge).collect();
        assert_eq!(caveat(usual(), &noise), Some(Caveat::Chance), "seed {seed}");
        let dense: Vec<Event> = (0..6000).map(edge).collect();
        let flooded = caveat(usual().algorithm(Algorithm::Lpa), &dense);
        assert!(matches!(flooded, Some(Caveat::Flooded { share, .. }) if share > 0.9));

        let mut groups = drifting_groups(seed, 500, 2000);
        assert_eq!(caveat(usual(), &groups), None);
        groups.push(Event::add_edge("bot", "other bot").weight(5000.0));
        assert!(matches!(caveat(usual(), &groups), Some(Caveat::SkewedWeights { edges: 1, .. })));
        assert_eq!(caveat(usual().weights(Weights::Log), &groups), None);
    }
}

#[test]
#[cfg_attr(not(has_data), ignore = "needs LABELTIDE_DATA")]
fn the_search_for_a_resolution_gets_past_a_tie() {
    // The four groups that a stream may end with say as much as the three at half the resolution.
    let events = support::events("static/dolphins.edges");
    for seed in SEEDS {
        let mut detector = Detector::new(Config::default().seed(seed)).unwrap();
        events.iter().for_each(|event| _ = detector.apply(event).unwrap());
        detector.correct();
        assert_eq!(detector.stats().communities, 2, "seed {seed}");
    }
}
