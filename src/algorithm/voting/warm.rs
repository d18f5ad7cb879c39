//! Brings memory into the cache before it is needed.
//!
//! A vote branches on what it reads, so its cache misses come one after another. A loop that only
//! reads lets the processor wait for many at once.

use std::hint::black_box;

use crate::graph::{Link, Neighbourhood, NodeId};

/// A cache line holds so many links.
const LINKS_IN_A_LINE: usize = 64 / size_of::<Link>();

/// Reads each value, for no other purpose.
#[inline]
pub(crate) fn warm(values: impl Iterator<Item = usize>) {
    black_box(values.fold(0, |all, value| all ^ value));
}

/// Reads the start of each node's links, from where the processor follows by itself.
#[inline]
pub(crate) fn warm_links(graph: &impl Neighbourhood, nodes: impl Iterator<Item = NodeId>) {
    warm(nodes.map(|node| {
        let links = graph.links(node);
        let read = |line: usize| {
            let position = (line * LINKS_IN_A_LINE).min(links.len().saturating_sub(1));
            links.get(position).map_or(0, |link| link.node.index())
        };
        read(0) ^ read(1) ^ read(2) ^ read(3)
    }));
}
