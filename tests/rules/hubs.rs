//! Work stays linear around nodes with very many neighbours.

use labeltide::Event;

use crate::{RULES, batch_run, clique, community_count, config, followed, star};

#[test]
fn the_work_for_a_hubs_edge_does_not_grow_with_its_degree() {
    for rule in RULES {
        let [small, large] = [2_000, 20_000].map(|leaves| {
            let removals = (0..leaves).map(|leaf| Event::remove_edge("hub", leaf.to_string()));
            let events: Vec<_> = star(leaves).into_iter().chain(removals).collect();
            followed(&config(rule), &events, 1).stats().scanned / events.len() as u64
        });
        assert!(
            large <= small * 3 / 2 && large < 500,
            "{rule}: {small}, then {large} links an event"
        );
    }
}

#[test]
fn a_batch_run_on_a_large_star_ends_with_one_community() {
    let star = star(20_000);
    for rule in RULES {
        assert_eq!(community_count(&batch_run(&config(rule), &star)), 1, "{rule}");
    }
}

#[test]
fn a_sleeping_hub_wakes_for_one_heavy_edge() {
    let heavy = |event: Event| std::iter::repeat_n(event, 5000);
    for rule in RULES {
        let events: Vec<_> = clique("k", 4).into_iter().flat_map(heavy).chain(star(1000)).collect();
        let mut detector = followed(&config(rule), &events, usize::MAX);
        let before = detector.stats().scanned;
        detector.apply(&Event::add_edge("hub", "k0")).unwrap();
        assert!(detector.stats().scanned - before < 1000, "{rule}");
        detector.apply(&Event::add_edge("hub", "k0").weight(4000.0)).unwrap();
        assert!(detector.stats().scanned - before > 1000, "{rule}");
    }
}
