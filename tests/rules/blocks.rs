//! The survey's ten building blocks, as options of `lpa`.

use labeltide::algorithm::lpa::{
    CommunityType, Frequency, Initialisation, Mode, Neighbourhood, Options, Ordering, Phasing,
    Preference, Selection, Stopping,
};
use labeltide::generate::Lfr;
use labeltide::measure::modularity;
use labeltide::{Algorithm, Config, Event, StaticGraph, detect};

use crate::{batch_run, clique, community_count, config, configured, edges, followed};

/// Sets one block to one of its choices.
type Choice = Box<dyn Fn(&mut Options)>;

fn blocks() -> [Vec<Choice>; 10] {
    fn block<T: Copy>(all: &'static [T], field: fn(&mut Options) -> &mut T) -> Vec<Choice> {
        let choice =
            |&value| Box::new(move |options: &mut Options| *field(options) = value) as Choice;
        all.iter().map(choice).collect()
    }
    [
        block(Initialisation::ALL, |options| &mut options.initialisation),
        block(Stopping::ALL, |options| &mut options.stopping),
        block(Phasing::ALL, |options| &mut options.phasing),
        block(Ordering::ALL, |options| &mut options.ordering),
        block(Neighbourhood::ALL, |options| &mut options.neighbourhood),
        block(Preference::ALL, |options| &mut options.preference),
        block(Frequency::ALL, |options| &mut options.frequency),
        block(Selection::ALL, |options| &mut options.selection),
        block(Mode::ALL, |options| &mut options.mode),
        block(CommunityType::ALL, |options| &mut options.community_type),
    ]
}

fn with(mut config: Config, choice: &Choice) -> Config {
    choice(&mut config.options.lpa);
    config
}

fn plain() -> Config {
    config(Algorithm::Lpa).overlap(true)
}

fn variants() -> Vec<Config> {
    blocks().iter().fold(vec![plain()], |so_far, block| {
        so_far
            .iter()
            .flat_map(|config| block.iter().map(|choice| with(config.clone(), choice)))
            .collect()
    })
}

/// A clique with a tail, and the shapes on which propagation swings: a pair and a square.
fn awkward_graph() -> Vec<Event> {
    [clique("k", 4), edges("k0-t p-q:2 a-b b-c c-d d-a"), vec![Event::add_node("alone")]].concat()
}

#[test]
fn every_variant_ends_and_keeps_components_apart() {
    let (graph, variants) = (StaticGraph::from_events(awkward_graph()).unwrap(), variants());
    assert_eq!(variants.len(), 13_824);
    for config in variants {
        let found = detect(&graph, &config.clone().threads(1)).unwrap();
        let ids = std::collections::BTreeSet::from(
            ["k1", "p", "a", "alone"].map(|node| found.community(node)),
        );
        assert_eq!((found.len(), ids.len()), (12, 4), "{:?}", config.options.lpa);
    }
}

#[test]
fn every_variant_ends_on_a_live_graph() {
    let events = [awkward_graph(), vec![Event::remove_node("k0")]].concat();
    for config in variants() {
        let stats = followed(&config, &events, 7).stats();
        assert_eq!((stats.nodes, stats.capped_batches), (10, 0), "{:?}", config.options.lpa);
    }
}

#[test]
fn each_choice_changes_the_result() {
    let lfr = Lfr::default().nodes(600).mean_degree(8.0).max_degree(30).mixing(0.3).seed(1);
    let benchmark = lfr.generate().unwrap();
    // Starting from the general form, whose random draws differ from those of the default's fast one.
    let base = configured(Algorithm::Lpa, "lpa = { fixed_rounds = 2 }").overlap(true);
    let run = |config: &Config| detect(&benchmark.graph(), config).unwrap();
    let reference = run(&base);
    for choice in blocks().iter().flat_map(|block| &block[1..]) {
        let config = with(base.clone(), choice);
        assert!(run(&config) != reference, "{:?}", config.options.lpa);
    }
}

#[test]
fn each_choice_finds_cliques_in_a_ring() {
    let cave = |number| {
        let bridge = Event::add_edge(format!("{number}.0"), format!("{}.1", (number + 1) % 5));
        [clique(&format!("{number}."), 10), vec![bridge]].concat()
    };
    let graph = StaticGraph::from_events((0..5).flat_map(cave)).unwrap();
    for choice in blocks().iter().flatten() {
        let config = with(plain(), choice);
        let score = |seed| modularity(&graph, &detect(&graph, &config.clone().seed(seed)).unwrap());
        let mean = (0..10).map(score).sum::<f64>() / 10.0;
        // The cliques themselves score 0.778.
        assert!(mean > 0.6, "{mean} with {:?}", config.options.lpa);
    }
}

#[test]
fn two_phases_end_the_swapping_of_a_synchronous_star() {
    let star = crate::star(5);
    let count = |options| community_count(&batch_run(&configured(Algorithm::Lpa, options), &star));
    assert_eq!(count("lpa.mode = 'synchronous'"), 6);
    assert_eq!(count("lpa = { mode = 'synchronous', phasing = 'two-phase' }"), 1);
}

#[test]
fn the_overlapping_type_keeps_tied_labels() {
    let events = [clique("a", 12), clique("b", 12), edges("x-a0 x-a1 x-b0 x-b1")].concat();
    let config = configured(Algorithm::Lpa, "lpa.community_type = 'overlapping'").overlap(true);
    for found in [batch_run(&config, &events), followed(&config, &events, 1).membership()] {
        assert!(found.shares("x").iter().map(|share| share.belonging).eq([0.5, 0.5]));
    }
}
