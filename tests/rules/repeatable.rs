//! The same result on any number of threads, and across a snapshot.

use labeltide::algorithm::lpa::Preference;
use labeltide::generate::Lfr;
use labeltide::measure::nmi;
use labeltide::{Algorithm, Config, Detector, Event, detect};

use crate::{RULES, configured, followed};

/// Each rule, and the options that give one more state or another schedule.
fn varied() -> impl Iterator<Item = Config> {
    let defaults = RULES.map(|rule| (rule, "slpa.rounds = 20"));
    let others = [
        (Algorithm::MemLpa, "memlpa = { synchronous = false, cutoff = false }"),
        (Algorithm::Lpa, "lpa = { preference = 'clustering', community_type = 'overlapping' }"),
        (
            Algorithm::Lpa,
            "lpa = { preference = 'eigenvector', mode = 'synchronous', max_rounds = 20 }",
        ),
    ];
    defaults
        .into_iter()
        .chain(others)
        .map(|(rule, options)| configured(rule, options).overlap(true))
}

#[test]
fn threads_do_not_show_in_a_batch_run() {
    let benchmark =
        Lfr::default().nodes(10_000).mean_degree(12.0).mixing(0.3).seed(1).generate().unwrap();
    let graph = benchmark.graph();
    for config in varied() {
        let [one, two, five] =
            [1, 2, 5].map(|threads| detect(&graph, &config.clone().threads(threads)).unwrap());
        assert!(one == two && one == five, "{}", config.algorithm);
        let floor =
            if config.options.lpa.preference == Preference::Eigenvector { 0.5 } else { 0.9 };
        assert!(nmi(&one, benchmark.truth()) > floor, "{}", config.algorithm);
    }
}

fn saved(detector: &Detector) -> Vec<u8> {
    let mut bytes = Vec::new();
    detector.save(&mut bytes).unwrap();
    bytes
}

#[test]
fn memories_cached_terms_and_a_sleeping_hub_survive_a_snapshot() {
    let benchmark =
        Lfr::default().nodes(400).mean_degree(8.0).max_degree(30).seed(2).generate().unwrap();
    let mut events: Vec<_> = benchmark.events().collect();
    for node in 0..400 {
        let weight = 0.1 * f64::from(node % 7 + 1);
        events.insert(node as usize, Event::add_edge("hub", node.to_string()).weight(weight));
        events.insert(500 + 3 * node as usize, Event::remove_node((node * 37 % 1600).to_string()));
    }
    let (early, late) = events.split_at(500);
    for config in varied() {
        let mut steady = followed(&config, early, 50);
        for stretch in late.chunks(400) {
            let mut restored = Detector::restore(saved(&steady).as_slice()).unwrap();
            for batch in stretch.chunks(5) {
                assert_eq!(
                    restored.apply_batch(batch).unwrap(),
                    steady.apply_batch(batch).unwrap()
                );
            }
            assert!(saved(&restored) == saved(&steady), "{}", config.algorithm);
        }
    }
}
