//! The stored communities, their spanning trees, and what the rule keeps for each node.

use serde::{Deserialize, Serialize};

use super::column::Column;
use super::ensure;
use crate::algorithm::{Label, NodeState};
use crate::engine::Detector;
use crate::engine::scheduler::Work;
use crate::engine::tracker::{Group, GroupId, Seat, Sums, Wear};
use crate::graph::NodeId;
use crate::membership::CommunityId;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct StoredCommunities {
    /// By id: the id and the size, the label and the volume.
    groups: Column<((u64, u32), (u32, f64))>,
    /// By id: the losses and the weight of the wear, then the turnover at its start and its hot looks.
    wear: Column<((f32, f32), (f64, u32))>,
    /// By id, the volume that the rule has for the label. Empty if it keeps none.
    label_volumes: Column<f64>,
    /// Each community's members in turn: the slot and the parent, and the rank.
    members: Column<((u32, u32), u64)>,
    /// For each live node, by slot, the turnover at which it arrived.
    arrivals: Column<f32>,
    /// For each live node, by slot: how many of `scores` and of `terms` are its own.
    state_lengths: Column<(u32, u32)>,
    scores: Column<(u32, f32)>,
    terms: Column<f64>,
    next_id: u64,
    next_label: u32,
    next_rank: u64,
    inner_weight: f64,
    squared_volumes: f64,
    peak_weight: f64,
    turnover: f64,
    moves: u64,
    evaluations: u64,
    scanned: u64,
    capped_batches: u64,
}

impl StoredCommunities {
    pub(super) fn capture(detector: &Detector) -> Self {
        let Detector { graph, tracker, scheduler, .. } = detector;
        let group = |group: &Group| {
            ((group.community().0, group.members.len() as u32), (group.label.0, group.volume))
        };
        let member =
            |&node: &NodeId| ((node.0, tracker.seats[node].parent.0), tracker.seats[node].rank);
        let wear = |Group { losses, wear, .. }: &Group| {
            ((*losses, wear.weight), (wear.since, wear.hot_looks))
        };
        let holders = tracker.communities().filter_map(|group| scheduler.rule.holders(group.label));
        let (mut scores, mut terms) = (Column::with_capacity(0), Column::with_capacity(0));
        let save = |node| {
            let state = scheduler.rule.save(node);
            scores.extend(state.scores.iter().map(|&(label, score)| (label.0, score)));
            terms.extend(state.terms.iter().copied());
            (state.scores.len() as u32, state.terms.len() as u32)
        };
        Self {
            groups: tracker.communities().map(group).collect(),
            wear: tracker.communities().map(wear).collect(),
            label_volumes: holders.map(|(_, volume)| volume).collect(),
            members: tracker.communities().flat_map(|group| &group.members).map(member).collect(),
            arrivals: graph.nodes().map(|node| tracker.arrivals[node]).collect(),
            state_lengths: graph.nodes().map(save).collect(),
            scores,
            terms,
            next_id: tracker.next_id,
            next_label: scheduler.labels.unused,
            next_rank: tracker.next_rank,
            inner_weight: tracker.sums.inner_weight,
            squared_volumes: tracker.sums.squared_volumes,
            peak_weight: tracker.sums.peak_weight,
            turnover: tracker.turnover,
            moves: tracker.moves,
            evaluations: scheduler.work.evaluations,
            scanned: scheduler.work.scanned + tracker.scanned,
            capped_batches: scheduler.work.capped_batches,
        }
    }

    /// Fills a new detector whose graph has been restored.
    pub(super) fn restore(self, detector: &mut Detector) -> Result<(), String> {
        self.restore_groups(detector)?;
        check_trees(detector)?;
        self.restore_rule(detector)?;
        let Self {
            inner_weight,
            squared_volumes,
            peak_weight,
            evaluations,
            scanned,
            capped_batches,
            ..
        } = self;
        let tracker = &mut detector.tracker;
        (tracker.next_id, tracker.next_rank, tracker.moves) =
            (self.next_id, self.next_rank, self.moves);
        tracker.turnover = self.turnover;
        tracker.arrivals = vec![0.0; detector.graph.slot_count()];
        for (node, arrival) in detector.graph.nodes().zip(self.arrivals.iter()) {
            tracker.arrivals[node] = arrival;
        }
        for (group, ((losses, weight), (since, hot_looks))) in
            tracker.groups.iter_mut().zip(self.wear.iter())
        {
            group.losses = losses;
            group.wear = Wear { weight, since, hot_looks };
        }
        tracker.sums = Sums { inner_weight, squared_volumes, peak_weight };
        detector.scheduler.work = Work { evaluations, scanned, capped_batches };
        Ok(())
    }

    fn restore_groups(&self, detector: &mut Detector) -> Result<(), String> {
        let Detector { graph, tracker, scheduler, .. } = detector;
        tracker.seats = vec![Seat::default(); graph.slot_count()];
        scheduler.labels.primary = vec![Label::NONE; graph.slot_count()];
        let mut members = self.members.iter();
        for ((id, size), (label, volume)) in self.groups.iter() {
            let (slot, mut group) = (GroupId::new(tracker.groups.len()), Group::new(Label(label)));
            (group.id, group.volume, group.settled_size) = (Some(CommunityId(id)), volume, size);
            for ((node, parent), rank) in members.by_ref().take(size as usize) {
                let (node, parent) = (NodeId(node), NodeId(parent));
                let is_unseated =
                    tracker.seats.get(node.index()).is_some_and(|seat| seat.group == GroupId::NONE);
                ensure(is_unseated && graph.is_live(node) && rank <= self.next_rank, "members")?;
                let seat = &mut tracker.seats[node];
                (seat.group, seat.position, seat.parent, seat.rank) =
                    (slot, group.members.len() as u32, parent, rank);
                scheduler.labels.primary[node] = group.label;
                group.members.push(node);
                if parent == NodeId::NONE {
                    group.root = node;
                }
            }
            let is_new = id < self.next_id && tracker.by_id.insert(CommunityId(id), slot).is_none();
            let is_whole = size > 0 && group.members.len() == size as usize;
            ensure(is_new && is_whole && group.label != Label::NONE, "communities")?;
            tracker.groups.push(group);
        }
        ensure(graph.nodes().all(|node| tracker.seats[node].group != GroupId::NONE), "members")
    }

    fn restore_rule(&self, detector: &mut Detector) -> Result<(), String> {
        let Detector { graph, tracker, scheduler, .. } = detector;
        // A rule that counts a label's holders has a table by label.
        let is_sparse = |group: &Group| group.label.index() > 4 * graph.slot_count() + 4;
        let has_table = scheduler.rule.holders(Label(0)).is_some();
        ensure(!(has_table && tracker.communities().any(is_sparse)), "labels")?;
        ensure(
            self.next_label != Label::NONE.0 && self.state_lengths.len() == graph.names.len(),
            "labels",
        )?;
        scheduler.labels.unused = self.next_label;
        let (mut scores, mut terms) = (self.scores.iter(), self.terms.iter());
        for (node, (score_count, term_count)) in graph.nodes().zip(self.state_lengths.iter()) {
            let scores = scores.by_ref().take(score_count as usize);
            let state = NodeState {
                scores: scores.map(|(label, score)| (Label(label), score)).collect(),
                terms: terms.by_ref().take(term_count as usize).collect(),
            };
            scheduler.rule.load(graph, &scheduler.labels, node, state);
        }
        for (group, volume) in tracker.communities().zip(self.label_volumes.iter()) {
            scheduler.rule.set_volume(group.label, volume);
        }
        Ok(())
    }
}

fn check_trees(Detector { graph, tracker, .. }: &Detector) -> Result<(), String> {
    let hangs = |node: NodeId| {
        let seat = tracker.seats[node];
        let parent = tracker.seats.get(seat.parent.index());
        parent.map_or(tracker.group_of(node).root == node, |parent| {
            parent.group == seat.group && parent.rank < seat.rank
        })
    };
    ensure(graph.nodes().all(hangs), "spanning trees")
}
