//! Overlaps the cache misses of the next events.
//!
//! On a large graph an event is a chain of misses: the node's entry, its links, then what the
//! engine keeps for it. Asking for all of them first, for many events, costs about two.

use super::{Graph, NodeId};
use crate::event::Event;

/// How many events are looked up together.
pub(super) const READ_AHEAD: usize = 16;

/// A graph with fewer edges stays in the cache.
const CACHED_EDGES: usize = 20_000;

/// Asks the processor for the item's cache line, if there is an item, without waiting for it.
/// Only x86-64 has a stable way to ask.
#[inline]
pub(crate) fn prefetch<T>(item: Option<&T>) {
    #[cfg(target_arch = "x86_64")]
    if let Some(item) = item {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        #[expect(unsafe_code, reason = "a plain read would stall the events that follow it")]
        // SAFETY: every x86-64 processor has SSE, and a prefetch reads and writes nothing.
        unsafe {
            _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(item).cast());
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}

impl Graph {
    /// At most [`READ_AHEAD`] events. `also` is told each node that they name.
    #[inline]
    pub(super) fn read_ahead(&self, events: &[Event], also: &impl Fn(NodeId)) {
        if self.edges.pairs <= CACHED_EDGES {
            return;
        }
        let (mut nodes, mut count) = ([NodeId::NONE; 2 * READ_AHEAD], 0);
        for event in events {
            event.names().filter_map(|name| self.names.find(name)).for_each(|node| {
                prefetch(self.edges.adjacency.get(node.index()));
                also(node);
                nodes[count] = node;
                count += 1;
            });
        }
        nodes[..count].iter().for_each(|&node| self.prefetch_links(node));
    }

    #[inline]
    pub(crate) fn prefetch_links(&self, node: NodeId) {
        let links = self.edges.adjacency[node].links();
        let last = links.len().saturating_sub(1);
        for at in [0, 8, 16, last] {
            prefetch(links.get(at.min(last)));
        }
    }
}
