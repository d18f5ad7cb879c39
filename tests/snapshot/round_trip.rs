//! A restored detector goes on as if it had never been saved.

use labeltide::{Config, Detector};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::stream::{events, incremental, saved};

fn compare_with_an_unbroken_run(config: &Config, nodes: u32, count: u32, batch: usize) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(count.into());
    let (mut unbroken, mut broken) =
        (Detector::new(config.clone()).unwrap(), Detector::new(config.clone()).unwrap());
    for batch in events(config.seed, nodes, count).chunks(batch) {
        if random.random_ratio(1, 4) {
            broken = Detector::restore(saved(&broken).as_slice()).unwrap();
        }
        assert_eq!(
            broken.apply_batch(batch).unwrap(),
            unbroken.apply_batch(batch).unwrap(),
            "{config:?}"
        );
    }
    assert_eq!(broken.correct(), unbroken.correct(), "{config:?}");
    assert_eq!((broken.membership(), broken.stats()), (unbroken.membership(), unbroken.stats()));
    assert!(saved(&broken) == saved(&unbroken), "{config:?}");
}

#[test]
fn restoring_at_random_points_changes_no_byte_for_any_algorithm() {
    for algorithm in incremental() {
        let config = Config::default().algorithm(algorithm);
        compare_with_an_unbroken_run(&config, 60, 1200, 11);
        compare_with_an_unbroken_run(
            &config.seed(1).window(300).directed(true).overlap(true),
            60,
            1200,
            7,
        );
    }
}

#[test]
fn nor_does_it_on_a_graph_large_enough_to_be_corrected_in_the_background() {
    compare_with_an_unbroken_run(&Config::default().window(40_000), 8000, 80_000, 1000);
}
