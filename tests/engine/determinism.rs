//! The same events give the same changes: on any thread count, with or without a restore between.

use labeltide::{
    Changes, Config, Correction, Detector, Event, Membership, Objective, Stats, Weights,
};

use crate::streams::{drifting_groups, every_rule, mixed_batches, restored, saved};

fn run(
    config: Config,
    batches: &[Vec<Event>],
    restore_every: usize,
) -> (Vec<Changes>, Membership, Stats, Vec<u8>) {
    let mut detector = Detector::new(config).unwrap();
    let mut changes = Vec::new();
    for (batch, number) in batches.iter().zip(1_usize..) {
        changes.push(detector.apply_batch(batch).unwrap().clone());
        if number.is_multiple_of(restore_every) {
            detector = restored(&detector);
        }
    }
    changes.push(detector.correct().clone());
    (changes, detector.membership(), detector.stats(), saved(&detector))
}

fn assert_repeats(config: &Config, batches: &[Vec<Event>], restore_every: usize) {
    let unbroken = run(config.clone().threads(1), batches, usize::MAX);
    assert!(unbroken == run(config.clone().threads(3), batches, restore_every), "{config:?}");
}

#[test]
fn every_rule_repeats_itself_across_restores() {
    for config in every_rule() {
        for seed in 0..4 {
            let correction = if seed == 3 { Correction::Off } else { Correction::Auto };
            let config = config
                .clone()
                .window(200)
                .directed(seed == 1)
                .overlap(seed > 1)
                .correction(correction);
            assert_repeats(&config, &mixed_batches(seed, 60, 250), 1 + seed as usize * 3);
        }
    }
    let usual = || Config::default().window(100);
    for config in [
        Config::default().max_size(3),
        usual().weights(Weights::Log),
        usual().weights(Weights::Log).directed(true),
        usual().objective(Objective::Cpm).resolution(0.2),
    ] {
        assert_repeats(&config, &mixed_batches(9, 20, 250), 2);
    }
}

#[test]
fn a_correction_in_flight_survives_a_restore() {
    let batches: Vec<_> = drifting_groups(7, 3000, 30_000).chunks(250).map(<[_]>::to_vec).collect();
    for config in every_rule().take(2).map(|config| config.window(15_000)) {
        // Batches this small leave corrections to run beside them, for longer than three batches.
        let mut detector = Detector::new(config.clone()).unwrap();
        let corrections = |batch: &Vec<Event>| {
            detector.apply_batch(batch).unwrap();
            detector.stats().corrections
        };
        let counts: Vec<u64> = batches.iter().map(corrections).collect();
        assert!(counts[40] < counts[119], "{counts:?}");
        assert_repeats(&config, &batches, 3);
    }
}

#[test]
fn the_state_stays_flat_on_an_endless_stream_of_new_names() {
    for config in every_rule() {
        let mut detector = Detector::new(config.window(300)).unwrap();
        let sizes = [100_000..103_000, 103_000..130_000].map(|times| {
            let event = |time: u32| Event::add_edge(time / 3, time / 3 + 1 + time % 3).at(time);
            for batch in times.map(event).collect::<Vec<_>>().chunks(50) {
                detector.apply_batch(batch).unwrap();
            }
            saved(&detector).len()
        });
        assert!(sizes[1] < sizes[0] * 3 / 2, "{sizes:?} for {detector:?}");
    }
}
