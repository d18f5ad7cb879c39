//! Pins: nodes with different labels stay apart, and those with one label together.
//!
//! A pinned node is [held](Holds), so no move brings it together with another label's. Whenever
//! one label's pins are in several communities, a [search](search) looks for paths between those.
//! The communities then merge, and the nodes of the paths are held too, as connectors. Each
//! correction lets the connectors go, and those that are still needed are taken again.

mod given;
mod queries;
mod search;
mod stranded;

pub(super) use given::hold_given_paths;

use std::cmp::Reverse;

use hashbrown::{HashMap, HashSet};

use self::search::{Found, search};
use self::stranded::Stranded;
use super::scheduler::Scheduler;
use super::tracker::Tracker;
use crate::algorithm::{Holds, Label, Tag};
use crate::graph::{EdgeChange, Edits, Graph, Neighbourhood, NodeId};

#[derive(Default)]
pub(crate) struct Joiner {
    stranded: Stranded,
}

impl Joiner {
    /// Frees the nodes that a batch has unpinned or removed, or left with too few links to connect
    /// anything. It comes before the rule hears of the batch.
    pub(super) fn release_lapsed(
        &mut self,
        graph: &Graph,
        edits: &Edits,
        scheduler: &mut Scheduler,
    ) {
        let cut = edits.edges.iter().filter(|change| change.after == 0.0);
        let loose =
            cut.flat_map(|it| it.ends).filter(|&it| graph.degree(it) < 2 && !graph.is_pinned(it));
        for node in loose.chain(edits.departed.iter().copied()) {
            release(node, scheduler);
        }
        for &node in &edits.repinned {
            let tag = scheduler.labels.holds.tag(node);
            if release(node, scheduler) {
                self.release_connectors(tag, |_| true, scheduler);
                self.stranded.retry_all(&mut scheduler.labels.holds);
            }
        }
    }

    /// Lets all connectors go.
    pub(super) fn loosen(&mut self, scheduler: &mut Scheduler) {
        for tag in scheduler.labels.holds.tags().collect::<Vec<_>>() {
            self.release_connectors(tag, |_| true, scheduler);
        }
    }

    /// Looks whether new edges lead to pins that no path could join before.
    pub(super) fn follow_edges(
        &mut self,
        graph: &Graph,
        changes: &[EdgeChange],
        holds: &mut Holds,
    ) {
        self.stranded.follow_edges(graph, changes, holds);
    }

    /// Joins the communities of each label, wherever a path allows. The scheduler must be settled.
    pub(crate) fn join(&mut self, graph: &Graph, scheduler: &mut Scheduler, tracker: &mut Tracker) {
        // A path that this call has made is never let go while it joins something, so it ends.
        let mut pruned = HashSet::new();
        while let Some(tag) = scheduler.labels.holds.next_due() {
            let was_scattered = scheduler.labels.holds.tagged(tag).is_scattered;
            if was_scattered && pruned.insert(tag) && self.prune(tag, scheduler) {
                scheduler.settle(graph, tracker);
                continue;
            }
            let pieces = pieces(tag, scheduler, tracker);
            let Found { unions, stranded } = search(graph, &scheduler.labels, tag, &pieces);
            self.stranded.replace(tag, stranded);
            for union in &unions {
                let largest =
                    union.pieces.iter().copied().min_by_key(|&it| Reverse(pieces[it].1.len()));
                let label = pieces[largest.unwrap_or_default()].0;
                let others = union.pieces.iter().map(|&it| pieces[it]).filter(|it| it.0 != label);
                for &node in others.flat_map(|(_, members)| members).chain(&union.paths) {
                    scheduler.assign(graph, node, &[(label, 1.0)]);
                }
                for &node in &union.paths {
                    if !scheduler.labels.holds.is_held(node) {
                        scheduler.labels.holds.hold(node, label, tag, false);
                    }
                }
            }
            let lone = pieces.iter().filter(|(_, members)| was_scattered && members.len() == 1);
            lone.for_each(|(_, members)| scheduler.wake(members[0]));
            let has_pruned = self.prune(tag, scheduler);
            scheduler.labels.holds.settle(tag);
            if was_scattered || has_pruned || !unions.is_empty() {
                scheduler.settle(graph, tracker);
            }
        }
    }

    /// For holds that come from a snapshot. Tells whether none of their pieces can be joined.
    pub(crate) fn restore(
        &mut self,
        graph: &Graph,
        scheduler: &mut Scheduler,
        tracker: &Tracker,
    ) -> bool {
        scheduler.labels.holds.tags().collect::<Vec<_>>().into_iter().all(|tag| {
            let found = search(graph, &scheduler.labels, tag, &pieces(tag, scheduler, tracker));
            self.stranded.replace(tag, found.stranded);
            scheduler.labels.holds.settle(tag);
            found.unions.is_empty()
        })
    }

    /// Lets go of the connectors in communities that have no pin, and tells whether there were any.
    fn prune(&mut self, tag: Tag, scheduler: &mut Scheduler) -> bool {
        let holds = &scheduler.labels.holds;
        let bare = holds.tagged(tag).labels.iter().filter(|&&it| holds.first_pin(it).is_none());
        let bare: HashSet<Label> = bare.copied().collect();
        if !bare.is_empty() {
            self.release_connectors(tag, |label| bare.contains(&label), scheduler);
        }
        !bare.is_empty()
    }

    /// Those whose label `is_chosen`. They may have stood in another label's way.
    fn release_connectors(
        &mut self,
        tag: Tag,
        is_chosen: impl Fn(Label) -> bool,
        scheduler: &mut Scheduler,
    ) {
        let connectors = scheduler.labels.holds.tagged(tag).connectors.iter().copied();
        let chosen: Vec<_> = connectors.filter(|&it| is_chosen(scheduler.labels.of(it))).collect();
        if !chosen.is_empty() {
            chosen.into_iter().for_each(|node| _ = release(node, scheduler));
            self.stranded.retry_all(&mut scheduler.labels.holds);
        }
    }
}

/// Holds those of the nodes that have a pin. Where several labels meet in one community, the
/// commonest keeps it, and each of the other nodes starts alone.
pub(crate) fn hold_pinned(graph: &Graph, nodes: &[NodeId], scheduler: &mut Scheduler) {
    let live = nodes.iter().copied().filter(|&node| graph.is_live(node));
    let mut pins: Vec<_> = live.filter_map(|node| Some((node, graph.pin(node)?))).collect();
    let mut counts: HashMap<_, usize> = HashMap::new();
    let key = |&(node, name): &(NodeId, _)| (scheduler.labels.of(node), name);
    pins.iter().for_each(|pin| *counts.entry(key(pin)).or_default() += 1);
    pins.sort_by_key(|pin| Reverse(counts[&key(pin)]));
    for (node, name) in pins {
        if scheduler.labels.holds.is_held(node) {
            continue;
        }
        let tag = scheduler.labels.holds.tag_for(name);
        if !scheduler.labels.holds.admits(scheduler.labels.of(node), tag) {
            let label = scheduler.fresh_label();
            scheduler.assign(graph, node, &[(label, 1.0)]);
        }
        let label = scheduler.labels.of(node);
        scheduler.labels.holds.hold(node, label, tag, true);
    }
}

/// Tells whether the node was held.
fn release(node: NodeId, scheduler: &mut Scheduler) -> bool {
    let was_held = scheduler.labels.holds.is_held(node);
    if was_held {
        let label = scheduler.labels.of(node);
        scheduler.labels.holds.release(node, label);
        scheduler.wake(node);
    }
    was_held
}

/// The label and the members of each community that has a node with this tag.
fn pieces<'a>(tag: Tag, scheduler: &Scheduler, tracker: &'a Tracker) -> Vec<(Label, &'a [NodeId])> {
    let (labels, groups) = (&scheduler.labels, &tracker.groups);
    let tagged = labels.holds.tagged(tag);
    let piece = |&label: &Label| {
        let connector = || tagged.connectors.iter().copied().find(|&it| labels.of(it) == label);
        let node = labels.holds.first_pin(label).or_else(connector)?;
        Some((label, &groups[groups.of(node)].members[..]))
    };
    tagged.labels.iter().filter_map(piece).collect()
}
