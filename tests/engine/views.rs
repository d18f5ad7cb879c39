//! What other threads see.

use labeltide::{Config, Detector, View};

use crate::streams::{drifting_groups, every_rule, mixed_batches};

fn assert_shows(view: &View, detector: &Detector) {
    assert_eq!(view.stats(), detector.stats());
    assert!(view.communities().eq(detector.communities()));
    for (id, size) in detector.communities() {
        let mut members: Vec<_> = detector.members(id).collect();
        members.sort();
        assert!(view.members(id).eq(members.iter().copied()) && view.size(id) == Some(size));
        assert!(view.members_after(id, Some(members[0])).eq(members[1..].iter().copied()));
        for node in members {
            assert_eq!(
                view.memberships(node),
                detector.memberships(node),
                "{node} in {detector:?}"
            );
        }
    }
    let largest = detector.communities().map(|(_, size)| size).max();
    assert_eq!(view.largest(1).map(|(_, size)| size).next(), largest);
}

#[test]
fn a_view_shows_what_the_detector_does() {
    for (config, seed) in every_rule().zip(0..) {
        let mut detector = Detector::new(config.window(150).overlap(true)).unwrap();
        let batches = mixed_batches(seed, 40, 300);
        detector.apply_batch(&batches[..50].concat()).unwrap();
        let reader = detector.reader();
        for batch in &batches[50..] {
            assert_shows(&reader.view(), &detector);
            detector.apply_batch(batch).unwrap();
        }
    }
}

#[test]
fn a_view_taken_during_a_batch_is_whole() {
    let mut detector = Detector::new(Config::default().window(2000)).unwrap();
    let reader = detector.reader();
    let events = drifting_groups(6, 500, 20_000);
    let writer = std::thread::spawn(move || {
        for batch in events.chunks(20) {
            detector.apply_batch(batch).unwrap();
        }
    });
    while !writer.is_finished() {
        let view = reader.view();
        let agreeing =
            |(id, _)| view.members(id).filter(|node| view.community(node) == Some(id)).count();
        assert_eq!(view.communities().map(agreeing).sum::<usize>(), view.stats().nodes);
    }
    writer.join().unwrap();
    assert_eq!(reader.view().stats().events, 20_000);
}
