//! The measures that take short cuts, against their definitions over all pairs.

use std::collections::BTreeSet;

use labeltide::{CommunityId, Membership, Name, measure};
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;

use crate::common::{assert_close, graph, members};

const NODES: usize = 40;

/// Each node in one to three communities. The first is often most of the graph.
fn covers() -> impl Strategy<Value = Membership> {
    (1..30u32, 3..12u64).prop_flat_map(|(flood, count)| {
        let community = prop_oneof![flood => Just(0), 4 => 0..count];
        vec(vec(community, 1..4), NODES).prop_map(|nodes| {
            let rows = nodes.into_iter().zip(0u32..);
            rows.flat_map(|(ids, node)| ids.into_iter().map(move |id| (node, CommunityId(id))))
                .collect()
        })
    })
}

fn times_together(cover: &Membership) -> Vec<usize> {
    let nodes: Vec<_> = cover.iter().map(|(_, shares)| shares).collect();
    let pairs = (0..NODES).flat_map(|one| (0..one).map(move |other| (one, other)));
    let shared = |(one, other): (usize, usize)| {
        nodes[one]
            .iter()
            .filter(|ours| nodes[other].iter().any(|it| it.community == ours.community))
            .count()
    };
    pairs.map(shared).collect()
}

/// Each community's entropy, and what is left of it given its best match.
fn entropies(ours: &Membership, theirs: &Membership) -> Vec<(f64, f64)> {
    let term = |count: usize| {
        let share = count as f64 / NODES as f64;
        if count == 0 { 0.0 } else { -share * share.ln() }
    };
    let entropy = |nodes: &BTreeSet<Name>| term(nodes.len()) + term(NODES - nodes.len());
    let best = |one: BTreeSet<Name>| {
        let given = members(theirs).into_values().filter_map(|other| {
            let agree = term((&one & &other).len()) + term(NODES - (&one | &other).len());
            let differ = term((&one - &other).len()) + term((&other - &one).len());
            (agree > differ).then(|| agree + differ - entropy(&other))
        });
        (entropy(&one), given.fold(entropy(&one), f64::min))
    };
    members(ours).into_values().map(best).collect()
}

proptest! {
    #![proptest_config(crate::common::seeded(200))]

    #[test]
    fn omega(first in covers(), second in covers()) {
        let (ours, theirs) = (times_together(&first), times_together(&second));
        let share = |count: usize| count as f64 / ours.len() as f64;
        let observed = share(ours.iter().zip(&theirs).filter(|(one, other)| one == other).count());
        let with = |side: &[usize], times| share(side.iter().filter(|&&it| it == times).count());
        let expected: f64 = (0..4).map(|times| with(&ours, times) * with(&theirs, times)).sum();
        prop_assume!(expected < 1.0);
        assert_close(measure::omega(&first, &second), (observed - expected) / (1.0 - expected));
    }

    #[test]
    fn overlapping_nmi(first in covers(), second in covers()) {
        let sides = [entropies(&first, &second), entropies(&second, &first)];
        prop_assume!(sides.iter().flatten().all(|&(entropy, _)| entropy > 0.0));
        let [ours, theirs] = sides.each_ref().map(|side| {
            side.iter().map(|(entropy, left)| left / entropy).sum::<f64>() / side.len() as f64
        });
        assert_close(measure::nmi_lfk(&first, &second), 1.0 - (ours + theirs) / 2.0);
        let mutual = sides.iter().flatten().map(|(entropy, left)| entropy - left).sum::<f64>() / 2.0;
        let [ours, theirs] = sides.map(|side| side.iter().map(|(entropy, _)| entropy).sum::<f64>());
        assert_close(measure::nmi_max(&first, &second), mutual / ours.max(theirs));
    }

    #[test]
    fn overlapping_modularity(cover in covers(), chords in btree_set((0..20u32, 21..40u32), 0..80)) {
        let edges: Vec<_> = (1..NODES as u32).map(|node| (node - 1, node)).chain(chords).collect();
        let arcs: Vec<_> = edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).map(|(a, b)| (a as usize, b as usize)).collect();
        let degree = |node| arcs.iter().filter(|arc| arc.0 == node).count() as f64;
        let mut total = 0.0;
        for community in members(&cover).into_keys() {
            let logistic: Vec<f64> = cover.iter().map(|(_, shares)| {
                let share = shares.iter().find(|share| share.community == community);
                1.0 / (1.0 + (30.0 - 60.0 * share.map_or(0.0, |it| f64::from(it.belonging))).exp())
            }).collect();
            let link = |one: usize, other: usize| logistic[one] * logistic[other];
            let expected: f64 = (0..NODES)
                .map(|one| degree(one) * (0..NODES).map(|other| link(one, other)).sum::<f64>() / NODES as f64)
                .sum();
            total += arcs.iter().map(|&(one, other)| link(one, other)).sum::<f64>() - expected.powi(2) / arcs.len() as f64;
        }
        assert_close(measure::overlapping_modularity(&graph(edges), &cover), total / arcs.len() as f64);
    }
}
