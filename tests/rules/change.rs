//! Each rule follows change by itself, with corrections off.

use labeltide::measure::nmi;
use labeltide::{Algorithm, Config, Event};

use crate::drift::{followed_share, started, truths};
use crate::{
    RULES, about, batch_run, clique, config, configs, configured, edges, followed, support,
};

#[test]
#[cfg_attr(not(has_data), ignore = "needs LABELTIDE_DATA")]
fn moved_nodes_of_a_large_graph_arrive_in_their_new_communities() {
    let graph = support::events("lfr/n100k.edges.gz");
    let stream = support::events("lfr/n100k-drift.events.gz");
    let [before, after] = truths();
    for rule in RULES {
        let mut detector = started(&configured(rule, "slpa.rounds = 20"), &graph);
        for batch in stream.chunks(100) {
            detector.apply_batch(batch).unwrap();
        }
        let (found, stats) = (detector.membership(), detector.stats());
        let (share, score) = (followed_share(&found, &before, &after), nmi(&found, &after));
        assert!(share >= 0.95 && score > 0.99, "{rule}: followed {share}, NMI {score}");
        assert_eq!((stats.corrections, stats.capped_batches), (0, 0), "{rule}");
    }
}

/// Two cliques, and a node with an edge to each member of the first.
fn two_cliques_and_a_guest() -> Vec<Event> {
    [clique("a", 6), clique("b", 6), edges("x-a0 x-a1 x-a2 x-a3 x-a4 x-a5")].concat()
}

fn moves_and_keeps_nothing_of_its_past(config: Config) {
    let config = config.overlap(true);
    let mut detector = started(&config, &two_cliques_and_a_guest());
    // However long a node has been somewhere, it must be able to leave.
    for _ in 0..50 {
        detector.apply(&Event::add_edge("x", "a0").weight(0.001)).unwrap();
    }
    assert_eq!(detector.community("x"), detector.community("a5"), "{}", about(&config));
    for member in 0..6 {
        detector.apply(&Event::add_edge("x", format!("b{member}"))).unwrap();
        detector.apply(&Event::remove_edge("x", format!("a{member}"))).unwrap();
    }
    // With an edge back to the old community, a lingering label would show.
    detector.apply(&Event::add_edge("x", "a0").weight(0.001)).unwrap();
    let held: Vec<_> = detector.memberships("x").iter().map(|share| share.community).collect();
    assert_eq!(
        held,
        [detector.community("b5").unwrap()],
        "{} {:?}",
        about(&config),
        config.options
    );
    assert_ne!(detector.community("x"), detector.community("a5"), "{}", about(&config));
}

#[test]
fn a_node_whose_edges_have_all_moved_follows_them() {
    configs().for_each(moves_and_keeps_nothing_of_its_past);
}

#[test]
fn it_does_so_under_each_local_option() {
    let switches = ["synchronous", "preference", "cutoff", "singleton_pass"];
    let memlpa =
        switches.map(|switch| configured(Algorithm::MemLpa, &format!("memlpa.{switch} = false")));
    let blocks = [
        "neighbourhood = 'with-self'",
        "neighbourhood = 'two-hop'",
        "preference = 'clustering'",
        "selection = 'random'",
        "mode = 'synchronous'",
        "community_type = 'overlapping'",
    ];
    let lpa = blocks.map(|block| configured(Algorithm::Lpa, &format!("lpa.{block}")));
    memlpa.into_iter().chain(lpa).for_each(moves_and_keeps_nothing_of_its_past);
}

#[test]
fn a_node_that_gains_a_second_community_belongs_to_both() {
    for rule in [Algorithm::Slpa, Algorithm::Copra, Algorithm::Lpanni] {
        let events = [clique("a", 12), clique("b", 12), edges("x-a0 x-a1 x-a2 a3-b3")].concat();
        let config = config(rule).overlap(true);
        let mut detector = started(&config, &events);
        assert_eq!(detector.memberships("x").len(), 1, "{rule}");
        detector.apply_batch(&edges("x-b0 x-b1 x-b2")).unwrap();
        assert_eq!(detector.memberships("x").len(), 2, "{rule}");
        let events = [events, edges("x-b0 x-b1 x-b2")].concat();
        assert_eq!(batch_run(&config, &events).shares("x").len(), 2, "{rule}");
    }
}

#[test]
fn only_labelrankt_reads_direction() {
    let both_ways = |event: &Event| {
        let labeltide::Op::AddEdge { source, target, .. } = &event.op else { unreachable!() };
        [event.clone(), Event::add_edge(target.clone(), source.clone())]
    };
    let cliques: Vec<_> =
        [clique("a", 8), clique("b", 8)].iter().flatten().flat_map(both_ways).collect();
    for rule in RULES {
        let mut detector = followed(&config(rule).directed(true), &cliques, cliques.len());
        detector.apply_batch(&edges("a0-x a1-x x-b0 x-b1 x-b2 x-b3 x-b4")).unwrap();
        let expected = if rule == Algorithm::LabelRankT { "a7" } else { "b7" };
        assert_eq!(detector.community("x"), detector.community(expected), "{rule}");
        assert_ne!(detector.community("a7"), detector.community("b7"), "{rule}");
    }
}
