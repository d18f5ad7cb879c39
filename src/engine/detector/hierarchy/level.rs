//! How one level follows the level above it, whose communities are its parents.

use std::cmp::Reverse;

use hashbrown::HashMap;

use super::{Batch, Parts};
use crate::algorithm::{Division, Family, Label, Outcome, Setup};
use crate::detector::tracker::{GroupId, Move, Tracker};
use crate::detector::wear::Wear;
use crate::detector::{Change, pool};
use crate::graph::{AHEAD, Graph, Neighbourhood, NodeId};
use crate::membership::{CommunityId, Membership};
use crate::policy::{DIVISION_SHARE, MILD_CHANGE, REVIEW_SHARE};

/// A community that is large enough to be divided. A new one is due.
#[derive(Clone, Copy, Default)]
pub(crate) struct Parent {
    /// The change inside it since its parts were last reviewed.
    pub(crate) wear: Wear,
    /// If so, each member is in a part, and otherwise none is.
    pub(crate) is_divided: bool,
}

impl Parent {
    fn renew(&mut self, &Division { ref outcome, gain, volume, links }: &Division) {
        let was_divided = std::mem::replace(&mut self.is_divided, gain > 0.0);
        let is_as_before = match outcome {
            Outcome::AsHeld => true,
            Outcome::Whole => !was_divided,
            Outcome::Into { .. } => false,
        };
        self.wear.learn(!is_as_before);
        // More change than `most` could undo much of what the parts gain, or make new ones.
        let (interval, most) = if self.is_divided {
            (DIVISION_SHARE * gain, 2.0 * DIVISION_SHARE * gain)
        } else {
            (REVIEW_SHARE, DIVISION_SHARE)
        };
        self.wear.renew(interval * volume, links);
        self.wear.allowance = self.wear.allowance.min(most * volume);
    }
}

#[derive(Default)]
pub(crate) struct Level {
    parts: Parts,
    parents: HashMap<CommunityId, Parent>,
    /// Those of the last batch.
    moves: Vec<Move>,
}

impl Level {
    pub(crate) fn restore(parts: Parts, parents: HashMap<CommunityId, Parent>) -> Self {
        Self { parts, parents, moves: Vec::new() }
    }

    pub(crate) fn tracker(&self) -> &Tracker {
        self.parts.tracker()
    }

    pub(crate) fn parents(&self) -> &HashMap<CommunityId, Parent> {
        &self.parents
    }

    pub(in crate::detector) fn moves(&self) -> &[Move] {
        &self.moves
    }

    /// Returns the level's records. `moves` are those of the level above.
    pub(super) fn follow(
        &mut self,
        batch: Batch<'_>,
        above: &Tracker,
        moves: &[Move],
        given: Option<&Membership>,
        next_id: u64,
    ) -> Vec<Change> {
        let graph = batch.graph;
        let given_part = |node: NodeId| given?.community(graph.name(node));
        self.parts.begin_batch(graph, batch.edges);
        let mut parents = self.count_wear(batch, above, moves);
        self.carry_over(moves, given_part);
        parents.retain(|&parent| self.keep_if_large(parent, above.members(parent), batch.size));
        self.parts.regroup(graph);
        let mut homeless = Vec::new();
        if batch.is_adopting {
            parents.iter().for_each(|&parent| self.adopt(parent, above, graph));
        } else {
            self.parts.answer_edges(graph, &above.groups, batch.inner_edges);
            self.parts.regroup(graph);
            homeless = self.parts.evict_lone_nodes();
        }
        homeless.extend(moves.iter().filter(|it| it.to.is_some()).map(|it| it.node));
        homeless.retain(|&node| self.parent(above.community(node)).is_divided);
        self.parts.house(graph, &above.groups, homeless);
        self.parts.regroup(graph);

        parents.retain(|&parent| self.is_due(parent, above.members(parent)));
        self.review(batch, above, parents);
        self.parts.regroup(graph);

        let ids = moves.iter().filter_map(|moved| Some((moved.node, given_part(moved.node)?)));
        let records = self.parts.end_batch(graph, ids.collect(), next_id);
        self.moves = self.tracker().moves(&records);
        records
    }

    fn parent(&self, parent: CommunityId) -> Parent {
        self.parents.get(&parent).copied().unwrap_or_default()
    }

    /// Returns the parents in which something has changed, and that are large or were.
    fn count_wear(
        &mut self,
        batch: Batch<'_>,
        above: &Tracker,
        moves: &[Move],
    ) -> Vec<CommunityId> {
        let (graph, mut parents) = (batch.graph, Vec::new());
        // This also serves the later steps that read these nodes.
        batch.inner_edges.iter().flat_map(|it| it.ends).for_each(|node| self.parts.prefetch(node));
        for change in batch.inner_edges {
            let id = above.community(change.ends[0]);
            parents.push(id);
            // A few edges against the parts of a near clique undo all that those gain, so such
            // an edge also pays for more of the next review.
            let pull = if self.parts.is_against(change) { 1.0 } else { MILD_CHANGE };
            let wear = &mut self.parents.entry(id).or_default().wear;
            wear.add(change.delta().abs() * pull, (pull / MILD_CHANGE) as usize);
        }
        for (position, &Move { node, from, to }) in moves.iter().enumerate() {
            if let Some(later) = moves.get(position + 2 * AHEAD) {
                graph.edges.adjacency.prefetch_entry(later.node);
                above.groups.prefetch(later.node);
                self.parts.prefetch(later.node);
            }
            if let Some(parent) = to.filter(|_| above.community_size(node) > batch.size) {
                self.parents.entry(parent).or_default();
            }
            for parent in from.into_iter().chain(to) {
                if let Some(Parent { wear, .. }) = self.parents.get_mut(&parent) {
                    wear.add(MILD_CHANGE * graph.volume(node), 1 + graph.degree(node));
                    parents.push(parent);
                }
            }
        }
        parents.sort_unstable();
        parents.dedup();
        parents
    }

    /// Most of a part that has gone to one parent stays together there, and so keeps its id. Other
    /// nodes that have changed their parent lose their part.
    fn carry_over(&mut self, moves: &[Move], given: impl Fn(NodeId) -> Option<CommunityId>) {
        let mut blocks: HashMap<_, (usize, Option<Label>)> = HashMap::new();
        let block = |&Move { node, to, .. }: &Move| {
            let parent = self.parents.get(&to?)?;
            let part = self.tracker().community_if_any(node).or_else(|| given(node))?;
            (parent.is_divided || parent.wear.is_due()).then_some((part, to))
        };
        let keys: Vec<_> = moves.iter().map(block).collect();
        keys.iter().flatten().for_each(|&key| blocks.entry(key).or_default().0 += 1);
        for (&Move { node, .. }, key) in moves.iter().zip(keys) {
            let former_size = self.tracker().community_size(node);
            let label = match key.and_then(|key| blocks.get_mut(&key)) {
                Some((size, label)) if 2 * *size > former_size => {
                    *label.get_or_insert_with(|| self.parts.spare_label())
                }
                _ => Label::NONE,
            };
            self.parts.set(node, label);
        }
    }

    fn keep_if_large(&mut self, parent: CommunityId, members: &[NodeId], size: usize) -> bool {
        if members.len() <= size {
            self.parents.remove(&parent);
            self.parts.dissolve(members);
        }
        members.len() > size
    }

    /// Takes a parent's given parts as reviewed, if it has several.
    fn adopt(&mut self, id: CommunityId, above: &Tracker, graph: &Graph) {
        let (members, groups) = (above.members(id), &self.tracker().groups);
        let mut parts =
            members.iter().map(|&node| groups.of(node)).filter(|&it| it != GroupId::NONE);
        let first = parts.next();
        let mut parent =
            Parent { is_divided: parts.any(|it| Some(it) != first), ..Parent::default() };
        let links = members.iter().flat_map(|&node| graph.links(node));
        let inner = links.filter(|link| above.groups.of(link.node) == above.groups.of(members[0]));
        parent
            .wear
            .renew(DIVISION_SHARE * inner.map(|link| f64::from(link.weight)).sum::<f64>(), 0);
        if !parent.is_divided {
            self.parts.dissolve(members);
        }
        self.parents.insert(id, parent);
    }

    /// A parent that is left with a single part is due at once.
    fn is_due(&mut self, parent: CommunityId, members: &[NodeId]) -> bool {
        let part_size = self.tracker().community_size(members[0]);
        let parent = self.parents.entry(parent).or_default();
        if parent.is_divided && (part_size == 0 || part_size == members.len()) {
            *parent = Parent::default();
        }
        parent.wear.is_due()
    }

    fn review(&mut self, batch: Batch<'_>, above: &Tracker, mut due: Vec<CommunityId>) {
        if due.is_empty() {
            return;
        }
        due.sort_by_cached_key(|&id| Reverse(above.members(id).len()));
        let members: Vec<_> = due.iter().map(|&id| above.members(id)).collect();
        let spared = members.iter().skip(1).map(|members| members.len()).sum();
        let Batch { graph, config, seed, .. } = batch;
        let setup = &Setup { seed, ..config.setup() };
        let family = Family { graph, parents: &above.groups, parts: &self.tracker().groups, setup };
        let divisions = pool::if_worth_it(spared, config.threads, |threads| {
            config.algorithm.divide(family, &members, threads)
        });
        for ((id, members), division) in due.into_iter().zip(members).zip(divisions) {
            self.parents.entry(id).or_default().renew(&division);
            match division.outcome {
                Outcome::AsHeld => {}
                Outcome::Whole => self.parts.dissolve(members),
                Outcome::Into { parts, mut carried } => {
                    for label in carried.iter_mut().filter(|label| **label == Label::NONE) {
                        *label = self.parts.spare_label();
                    }
                    members.iter().for_each(|&node| self.parts.prefetch(node));
                    for (&node, part) in members.iter().zip(parts) {
                        self.parts.set(node, carried[part]);
                    }
                }
            }
        }
    }
}
