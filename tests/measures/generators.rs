//! The static generators give what they were asked for, or refuse.

use std::collections::{BTreeSet, HashMap};

use labeltide::generate::{Benchmark, Caveman, Dynamic, GirvanNewman, Lfr};
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::members;

fn assert_simple(benchmark: &Benchmark) {
    let edges = benchmark.edges();
    assert!(
        edges.iter().all(|&(one, other)| one < other && (other as usize) < benchmark.truth().len())
    );
    assert_eq!(edges.iter().collect::<BTreeSet<_>>().len(), edges.len());
}

fn mean_degree(benchmark: &Benchmark) -> f64 {
    2.0 * benchmark.edges().len() as f64 / benchmark.truth().len() as f64
}

/// The share of the edges whose ends have no community in common.
fn mixing(benchmark: &Benchmark) -> f64 {
    let shares: Vec<_> = benchmark.truth().iter().map(|(_, shares)| shares).collect();
    let between = benchmark.edges().iter().filter(|&&(one, other)| {
        shares[one as usize]
            .iter()
            .all(|ours| shares[other as usize].iter().all(|it| it.community != ours.community))
    });
    between.count() as f64 / benchmark.edges().len() as f64
}

fn sizes(benchmark: &Benchmark) -> Vec<usize> {
    members(benchmark.truth()).values().map(BTreeSet::len).collect()
}

#[test]
fn lfr_has_the_degrees_sizes_and_mixing_asked_for() {
    for wanted in [0.0, 0.1, 0.3, 0.6, 0.9, 1.0] {
        let benchmark = Lfr::default().nodes(5000).mixing(wanted).generate().unwrap();
        assert_simple(&benchmark);
        assert!((mixing(&benchmark) - wanted).abs() < 0.005, "{wanted}: {}", mixing(&benchmark));
        assert!(
            (mean_degree(&benchmark) - 20.0).abs() < 0.5,
            "{wanted}: {}",
            mean_degree(&benchmark)
        );
        assert!(sizes(&benchmark).iter().all(|size| (10..=50).contains(size)));
        assert_eq!(sizes(&benchmark).iter().sum::<usize>(), 5000);
    }
}

#[test]
fn lfr_degrees_and_sizes_follow_their_power_laws() {
    let benchmark = Lfr::default()
        .nodes(100_000)
        .max_degree(200)
        .min_size(20)
        .max_size(500)
        .generate()
        .unwrap();
    let mut degrees = HashMap::new();
    for node in benchmark.edges().iter().flat_map(|&(one, other)| [one, other]) {
        *degrees.entry(node).or_insert(0usize) += 1;
    }
    let degrees: Vec<usize> = degrees.into_values().collect();
    let count = |values: &[usize], low, high| {
        values.iter().filter(|&&it| low <= it && it < high).count() as f64
    };
    assert!(degrees.iter().all(|&degree| degree <= 200));
    // With exponent 2 each doubling holds half as many; with exponent 1, equally many.
    assert!((count(&degrees, 20, 40) / count(&degrees, 40, 80) - 2.0).abs() < 0.1);
    assert!(
        (count(&sizes(&benchmark), 20, 100) / count(&sizes(&benchmark), 100, 500) - 1.0).abs()
            < 0.2
    );
}

#[test]
fn lfr_overlap_is_exact() {
    for memberships in [2, 4, 8] {
        let benchmark =
            Lfr::default().overlapping_nodes(200).memberships(memberships).generate().unwrap();
        let held =
            |count| benchmark.truth().iter().filter(|(_, shares)| shares.len() == count).count();
        assert_simple(&benchmark);
        assert_eq!((held(1), held(memberships)), (800, 200));
        assert!((mixing(&benchmark) - 0.3).abs() < 0.01);
    }
}

#[test]
fn lfr_makes_the_regular_four_groups_of_the_papers() {
    let benchmark = Lfr::default()
        .nodes(128)
        .mean_degree(16.0)
        .max_degree(16)
        .min_size(32)
        .max_size(32)
        .generate()
        .unwrap();
    assert_eq!(sizes(&benchmark), [32; 4]);
    assert!(mean_degree(&benchmark) > 15.9);
}

#[test]
fn girvan_newman_has_its_expected_degree_and_mixing() {
    let benchmark = GirvanNewman::default().groups(100).mixing(0.25).generate().unwrap();
    assert_simple(&benchmark);
    assert_eq!(sizes(&benchmark), [32; 100]);
    assert!(
        (mean_degree(&benchmark) - 16.0).abs() < 0.3 && (mixing(&benchmark) - 0.25).abs() < 0.01
    );
    let cliques = GirvanNewman::default().mean_degree(31.0).mixing(0.0).generate().unwrap();
    assert_eq!((mean_degree(&cliques), mixing(&cliques)), (31.0, 0.0));
}

#[test]
fn caveman_moves_edges_out_of_cliques_and_loses_none() {
    for degradation in [0.0, 0.3, 0.8] {
        let benchmark = Caveman::default().degradation(degradation).generate().unwrap();
        let sizes = sizes(&benchmark);
        assert_simple(&benchmark);
        assert_eq!((sizes.len(), sizes.iter().sum::<usize>()), (16, 512));
        assert_eq!(
            benchmark.edges().len(),
            sizes.iter().map(|size| size * (size - 1) / 2).sum::<usize>()
        );
        assert!((mixing(&benchmark) - degradation).abs() < 0.015);
    }
}

#[test]
fn the_seed_alone_selects_the_graph() {
    let draw = |seed, threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Lfr::default().overlapping_nodes(50).seed(seed).generate().unwrap())
    };
    assert_eq!(draw(1, 1), draw(1, 4));
    assert_ne!(draw(1, 1), draw(2, 1));
}

#[test]
fn an_impossible_setting_is_named() {
    let lfr = Lfr::default;
    let refusals = [
        (lfr().nodes(0).generate().err(), "nodes"),
        (lfr().nodes(usize::MAX).generate().err(), "nodes"),
        (lfr().mixing(f64::NAN).generate().err(), "mixing"),
        (lfr().mean_degree(60.0).generate().err(), "mean_degree"),
        (lfr().mean_degree(2.0).generate().err(), "mean_degree"),
        (lfr().max_degree(500).generate().err(), "max_size"),
        (lfr().min_size(60).generate().err(), "max_size"),
        (lfr().min_size(48).max_size(48).generate().err(), "nodes"),
        (lfr().min_size(600).max_size(1000).generate().err(), "min_size"),
        (lfr().mean_degree(45.0).mixing(0.1).generate().err(), "min_size"),
        (lfr().nodes(40_000_000).mean_degree(45.0).mixing(0.1).generate().err(), "min_size"),
        (lfr().overlapping_nodes(1001).generate().err(), "overlapping_nodes"),
        (GirvanNewman::default().mean_degree(100.0).generate().err(), "mean_degree"),
        (Caveman::default().cliques(300).generate().err(), "cliques"),
        (Caveman::default().nodes(10_000_000).generate().err(), "nodes"),
        (Dynamic::default().max_size(30).generate().err(), "max_size"),
        (Dynamic::default().mean_degree(50.0).generate().err(), "min_size"),
    ];
    for (row, (error, setting)) in refusals.into_iter().enumerate() {
        assert_eq!(error.map(|error| error.setting), Some(setting), "row {row}");
    }
}

fn counts() -> impl Strategy<Value = usize> {
    prop_oneof![1 => select(&[0, 1, usize::MAX][..]), 12 => 2..12usize, 6 => 12..60usize]
}

fn shares() -> impl Strategy<Value = f64> {
    prop_oneof![1 => select(&[-1.0, f64::NAN, f64::INFINITY][..]), 3 => select(&[0.0, 1.0][..]), 12 => 0.0..1.0]
}

proptest! {
    #![proptest_config(crate::common::seeded(3000))]

    #[test]
    fn any_settings_give_a_simple_graph_or_an_error(
        [nodes, degree, size, spread, overlapping] in [counts(), counts(), counts(), counts(), counts()],
        [mixing, share] in [shares(), shares()],
    ) {
        let (nodes, max_size) = (nodes.saturating_mul(6), size.saturating_add(spread));
        let lfr = Lfr::default().nodes(nodes).max_degree(degree).mean_degree(degree as f64 * share).mixing(mixing)
            .min_size(size).max_size(max_size).overlapping_nodes(overlapping / 4).memberships(2 + spread % 4);
        let groups = GirvanNewman::default().groups(spread).size(size).mean_degree(degree as f64).mixing(mixing);
        let caveman = Caveman::default().nodes(nodes).cliques(size).skew(3.0 * share).degradation(mixing);
        [lfr.generate(), groups.generate(), caveman.generate()].iter().flatten().for_each(assert_simple);

        let dynamic = Dynamic::default().nodes(nodes).mean_degree(degree as f64).mixing(mixing).min_size(size)
            .max_size(max_size).migration(share).deaths(overlapping % 3).steps(4);
        if let Ok(stream) = dynamic.generate() {
            crate::stream::replay(stream, |_, _| {});
        }
    }
}
