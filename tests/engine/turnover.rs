//! Graphs in which newcomers replace old hands, so that the best cuts between generations move.

use labeltide::{Config, Detector, Event, detect, measure};
use rand::RngExt;

use crate::streams::random;
use crate::support;

/// Ties join contemporaries, mostly within one of three circles.
fn generations(seed: u64, events: u32) -> Vec<Event> {
    let mut random = random(seed);
    let event = |time: u32| {
        let [source, other] = [(); 2].map(|()| 400 + time / 20 - random.random_range(0..400));
        let target = if random.random_bool(0.7) { other / 3 * 3 + source % 3 } else { other };
        Event::add_edge(source, target).at(time)
    };
    (0..events).map(event).collect()
}

#[test]
fn modularity_in_mid_stream_keeps_up_with_a_batch_run() {
    let mut ratios = Vec::new();
    for seed in 0..3 {
        let config = Config::default().resolution(1.0).seed(seed);
        let mut detector = Detector::new(config.clone()).unwrap();
        for (number, batch) in generations(seed, 150_000).chunks(200).enumerate() {
            detector.apply_batch(batch).unwrap();
            if number % 70 == 69 {
                let graph = detector.graph();
                let afresh = measure::modularity(&graph, &detect(&graph, &config).unwrap());
                ratios.push(detector.stats().modularity / afresh);
            }
        }
    }
    let mean = ratios.iter().sum::<f64>() / ratios.len() as f64;
    assert!(mean > 0.98 && ratios.iter().all(|&ratio| ratio > 0.95), "{mean} of {ratios:.3?}");
}

/// Passes have backed off while the first generation played among itself.
#[test]
#[cfg_attr(not(has_data), ignore = "needs LABELTIDE_DATA")]
fn passes_return_while_the_first_newcomers_are_still_a_minority() {
    let rows = support::rows("temporal/tennis-men.csv.gz");
    let event = |row: &Vec<String>| {
        let cells: Vec<_> = row[0].split(',').collect();
        Event::add_edge(cells[0], cells[1])
    };
    let events: Vec<_> = rows[1..=84_000].iter().map(event).collect();
    for seed in 0..12 {
        let config = Config::default().resolution(1.0).seed(seed);
        let mut detector = Detector::new(config.clone()).unwrap();
        events.chunks(500).for_each(|batch| _ = detector.apply_batch(batch).unwrap());
        let graph = detector.graph();
        let afresh = measure::modularity(&graph, &detect(&graph, &config).unwrap());
        assert!(detector.stats().modularity > 0.96 * afresh, "seed {seed}");
    }
}
