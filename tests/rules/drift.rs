//! How well a detector has followed nodes that moved. The benchmark uses this too.

use std::collections::HashMap;

use labeltide::{CommunityId, Config, Detector, Event, Loader, Membership, detect};

use crate::support;

/// The planted communities of the large graph, before and after its drift, under the same ids.
pub fn truths() -> [Membership; 2] {
    ["lfr/n100k.truth", "lfr/n100k-drift.truth"].map(|name| {
        let rows = support::rows(name).into_iter();
        rows.map(|row| (row[0].clone(), CommunityId(row[1].parse().unwrap()))).collect()
    })
}

/// A detector that holds the graph, and starts from a batch run on it.
pub fn started(config: &Config, events: &[Event]) -> Detector {
    let mut loader = Loader::new(config.clone()).unwrap();
    loader.apply_batch(events).unwrap();
    let start = detect(&loader.graph(), config).unwrap();
    loader.start_from(&start).unwrap().0
}

/// The share of the moved nodes that are found with most of the settled members of their new community.
pub fn followed_share(found: &Membership, before: &Membership, after: &Membership) -> f64 {
    let nodes = after.iter().map(|(node, shares)| (node, shares[0].community));
    let (settled, moved): (Vec<_>, Vec<_>) =
        nodes.partition(|&(node, community)| before.community(node) == Some(community));
    let (mut sizes, mut together) = (HashMap::new(), HashMap::new());
    for (node, community) in settled {
        *sizes.entry(community).or_insert(0) += 1;
        *together.entry((community, found.community(node))).or_insert(0) += 1;
    }
    let arrived = moved.iter().filter(|&&(node, community)| {
        let companions = together.get(&(community, found.community(node)));
        companions.is_some_and(|companions| 2 * companions > sizes[&community])
    });
    arrived.count() as f64 / moved.len() as f64
}
