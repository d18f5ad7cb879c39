//! Keeps together the pins that a given membership has joined.

use crate::algorithm::Holds;
use crate::detector::tracker::Groups;
use crate::graph::{Graph, Neighbourhood, NodeId};

const UNREACHED: u32 = u32::MAX;

/// Holds paths between the `pins` of each community, which another label's path could else cut.
/// They go by names, so the order in which the graph was built does not show.
pub(crate) fn hold_given_paths(graph: &Graph, pins: &[NodeId], groups: &Groups, holds: &mut Holds) {
    if holds.are_joined() {
        return;
    }
    let (mut pins, mut distances) = (pins.to_vec(), vec![UNREACHED; graph.slot_count()]);
    pins.sort_by_key(|&pin| graph.name(pin));
    for pin in pins {
        let (group, tag) = (groups.of(pin), holds.tag(pin));
        let fellows = |node| {
            graph.links(node).iter().map(|link| link.node).filter(move |&it| groups.of(it) == group)
        };
        if distances[pin] == UNREACHED {
            let (mut reached, mut next) = (vec![pin], 0);
            distances[pin] = 0;
            while let Some(&node) = reached.get(next) {
                next += 1;
                for other in fellows(node) {
                    if distances[other] == UNREACHED {
                        distances[other] = distances[node] + 1;
                        reached.push(other);
                    }
                }
            }
        }
        let nearer = |node: NodeId| {
            fellows(node)
                .filter(|&it| distances[it] < distances[node])
                .min_by_key(|&it| graph.name(it))
        };
        let mut node = pin;
        while let Some(next) = nearer(node).filter(|&it| !holds.is_held(it)) {
            holds.hold(next, groups[group].label, tag, false);
            node = next;
        }
    }
}
