//! `tide` reports the merges and splits that the dynamic generator plants.

use labeltide::generate::Dynamic;

use crate::score::Score;

#[test]
fn nine_in_ten_are_reported_and_few_others() {
    for batch in [1, 100, 10_000] {
        let mut score = Score::default();
        (0..3).for_each(|seed| score.add(&Dynamic::default().seed(seed), batch));
        for rates in [score.merges, score.splits] {
            assert_eq!(rates.planted, 120);
            assert!(10 * rates.reported >= 9 * rates.planted, "batches of {batch}: {score:?}");
            assert!(10 * rates.unplanted <= rates.planted, "batches of {batch}: {score:?}");
        }
    }
}
