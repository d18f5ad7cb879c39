//! A wrong option is refused before any work, by name.

use labeltide::algorithm::Options;
use labeltide::{Algorithm, Detector, StaticGraph, detect};

use crate::configured;

#[test]
fn a_value_out_of_range_is_refused_with_its_key() {
    let graph = StaticGraph::from_events([]).unwrap();
    for line in [
        "lpa.max_rounds = 0",
        "lpa.max_rounds = 1000000000",
        "lpa.stable_rounds = 0",
        "lpa.fixed_rounds = 101\nlpa.stopping = 'fixed'",
        "lpa.modularity_threshold = -0.1",
        "labelrankt.inflation = 0.5",
        "labelrankt.inflation = inf",
        "labelrankt.cutoff = nan",
        "labelrankt.q = 1.5",
        "labelrankt.max_rounds = 0",
        "memlpa.retention = 1.0",
        "memlpa.max_rounds = 0",
        "slpa.rounds = 0",
        "slpa.threshold = 0.0",
        "slpa.memory = 1",
        "copra.max_labels = 0",
        "copra.max_labels = 65",
        "copra.max_rounds = 0",
        "lpanni.alpha = 4",
        "lpanni.max_rounds = 0",
    ] {
        let config = configured(Algorithm::Lpa, line);
        let error = Detector::new(config.clone()).unwrap_err();
        assert!(line.starts_with(&format!("{} =", error.key)), "{line}: {error}");
        assert_eq!(detect(&graph, &config), Err(error));
    }
}

#[test]
fn the_message_says_what_would_be_right() {
    let error = configured(Algorithm::Lpanni, "lpanni.alpha = 4").validate().unwrap_err();
    assert_eq!(error.to_string(), "`lpanni.alpha` must be from 1 to 3, not 4");
}

#[test]
fn an_unknown_key_or_choice_is_refused_with_the_known_ones() {
    for (line, known) in [("lpa.mode = 'sync'", "`synchronous`"), ("copra.v = 2", "`max_labels`")] {
        let error = toml::from_str::<Options>(line).unwrap_err().to_string();
        assert!(error.contains(known), "{error}");
    }
}
