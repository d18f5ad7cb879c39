//! Short ways to write graphs and memberships.

use std::collections::{BTreeMap, BTreeSet};

use labeltide::{CommunityId, Event, Membership, Name, StaticGraph};
use proptest::test_runner::{Config, RngSeed};

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn graph(edges: impl IntoIterator<Item = (u32, u32)>) -> StaticGraph {
    StaticGraph::from_events(edges.into_iter().map(|(one, other)| Event::add_edge(one, other)))
        .unwrap()
}

pub fn clique(nodes: std::ops::Range<u32>) -> impl Iterator<Item = (u32, u32)> {
    nodes.clone().flat_map(move |one| (nodes.start..one).map(move |other| (other, one)))
}

/// Triangles 1-2-3 and 4-5-6, and the bridge 3-4.
pub fn two_triangles() -> StaticGraph {
    graph(clique(1..4).chain(clique(4..7)).chain([(3, 4)]))
}

/// A membership from the nodes of each community.
pub fn cover(communities: &[&[u32]]) -> Membership {
    let numbered = communities.iter().zip(0..);
    numbered
        .flat_map(|(nodes, id)| nodes.iter().map(move |&node| (node, CommunityId(id))))
        .collect()
}

pub fn members(membership: &Membership) -> BTreeMap<CommunityId, BTreeSet<Name>> {
    let mut members: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for (node, shares) in membership.iter() {
        for share in shares {
            members.entry(share.community).or_default().insert(node.clone());
        }
    }
    members
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-9, "{found} is not {expected}");
}
