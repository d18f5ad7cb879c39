//! Takes a batch of events, with their cache misses overlapped.
//!
//! On a large graph an event is a chain of misses: the name's slot, the node's entry, its links.
//! Each is asked for some events before it is needed, so that the chains run side by side.

use super::{Edits, Graph, NodeId};
use crate::event::Event;

/// Names are looked up for so many events at a time.
const GROUP: usize = 16;

/// A graph with fewer edges stays in the cache.
const CACHED_EDGES: usize = 50_000;

/// The slots of an event's names, or [`NodeId::NONE`] for one that had none when it was looked up.
pub(super) type Known = [NodeId; 2];

pub(super) const UNKNOWN: Known = [NodeId::NONE; 2];

impl Graph {
    /// Applies validated events. A node that leaves and comes back among them never left.
    /// `prefetch` is told of nodes shortly before they are used.
    #[inline]
    pub(crate) fn apply_batch(
        &mut self,
        events: &[Event],
        edits: &mut Edits,
        prefetch: impl Fn(NodeId),
    ) {
        if self.edges.pairs <= CACHED_EDGES {
            events.iter().for_each(|event| self.apply(event, edits));
        } else if let [event] = events {
            let known = self.look_up(event, &prefetch);
            self.prefetch_lists(known);
            self.apply_known(event, known, edits);
        } else {
            self.apply_in_stages(events, edits, &prefetch);
        }
        if !edits.departed.is_empty() {
            edits.departed.retain(|&node| !self.is_live(node));
            edits.departed.sort_unstable();
            edits.departed.dedup();
        }
        if edits.edges_cancel_out() {
            edits.edges.clear();
        }
    }

    fn apply_in_stages(&mut self, events: &[Event], edits: &mut Edits, prefetch: &impl Fn(NodeId)) {
        let mut ring = [UNKNOWN; 2 * GROUP];
        for step in 0..events.len() + GROUP {
            if let Some(event) = events.get(step) {
                ring[step % ring.len()] = self.look_up(event, prefetch);
            }
            if let Some(next) = step.checked_sub(GROUP / 2).filter(|&next| next < events.len()) {
                self.prefetch_lists(ring[next % ring.len()]);
            }
            if let Some(due) = step.checked_sub(GROUP) {
                self.apply_known(&events[due], ring[due % ring.len()], edits);
            }
        }
    }

    /// No slot is freed within a batch, so what this finds stays true.
    #[inline]
    fn look_up(&self, event: &Event, prefetch: &impl Fn(NodeId)) -> Known {
        let Some(names) = event.ends() else { return UNKNOWN };
        let known = [self.names.slot(names[0]), self.names.slot(names[1])];
        for node in known {
            self.edges.adjacency.prefetch_entry(node);
            prefetch(node);
        }
        known
    }

    #[inline]
    fn prefetch_lists(&self, known: Known) {
        known.into_iter().for_each(|node| self.edges.adjacency.prefetch_list(node));
    }
}
