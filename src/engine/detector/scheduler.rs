//! The scheduler: tells the rule what changed, and evaluates the nodes that it wakes.

use std::sync::Arc;

use super::pool;
use super::tracker::{GroupId, Groups, Tracker};
use crate::algorithm::{
    Belonging, Context, Findings, Label, Labels, Queue, Reviewing, Rule, Seeds, Threads,
};
use crate::graph::{Edits, Graph, Neighbourhood, NodeId, lengthen};
use crate::policy::MOST_EVALUATIONS_PER_NODE;

/// The work done since the first event.
#[derive(Clone, Copy, Default)]
pub(crate) struct Work {
    pub(crate) evaluations: u64,
    pub(crate) scanned: u64,
    pub(crate) reviews: u64,
    pub(crate) reviewed: u64,
    pub(crate) capped_batches: u64,
}

pub(crate) struct Scheduler {
    pub(crate) rule: Box<dyn Rule>,
    pub(crate) labels: Labels,
    pub(crate) work: Work,
    queue: Queue,
    /// Where somebody needs them, the nodes whose state the rule may have changed.
    pub(super) touched: Option<Vec<NodeId>>,
    round: Vec<NodeId>,
    seeds: Seeds,
    /// The one in force.
    pub(crate) resolution: f64,
    yardstick: f64,
    /// The count of evaluations at which this batch is cut short.
    cap: u64,
    is_capped: bool,
}

impl Scheduler {
    pub(super) fn new(rule: Box<dyn Rule>, resolution: f64) -> Self {
        Self {
            rule,
            labels: Labels::default(),
            work: Work::default(),
            queue: Queue::default(),
            touched: None,
            round: Vec::new(),
            seeds: Seeds::new(0),
            resolution,
            yardstick: 1.0,
            cap: 0,
            is_capped: false,
        }
    }

    #[inline]
    pub(super) fn begin_batch(&mut self, graph: &Graph, seed: u64, yardstick: f64) {
        self.yardstick = yardstick;
        self.seeds = Seeds::new(seed);
        self.cap =
            self.work.evaluations + MOST_EVALUATIONS_PER_NODE * (graph.names.len() as u64 + 16);
        self.is_capped = false;
    }

    /// See [`Context::yardstick`].
    pub(super) fn yardstick(&self) -> f64 {
        self.yardstick
    }

    /// Hands a batch's edits to the rule, which wakes the nodes that they may move.
    #[inline]
    pub(super) fn absorb(&mut self, graph: &Graph, edits: &Edits) {
        lengthen(&mut self.labels.primary, graph.slot_count(), || Label::NONE);
        for &node in &edits.arrived {
            let label = self.fresh_label();
            self.assign(graph, node, &[(label, 1.0)]);
        }
        self.with_rule(graph, |rule, context| {
            rule.edges_changed(context, &edits.edges);
            for &node in &edits.departed {
                rule.forget(context, node);
                context.labels.set(node, Label::NONE);
            }
        });
    }

    /// Propagates until no node is awake and every community is connected.
    #[inline]
    pub(super) fn settle(&mut self, graph: &Graph, tracker: &mut Tracker) {
        if !self.queue.is_empty() || !tracker.is_in_step(&self.labels) {
            self.settle_moves(graph, tracker);
        }
    }

    fn settle_moves(&mut self, graph: &Graph, tracker: &mut Tracker) {
        let mut may_wake = true;
        loop {
            if !self.queue.is_empty() {
                self.propagate(graph);
            }
            tracker.follow_labels(graph, &mut self.labels);
            let goes_on = self.relabel_pieces(graph, tracker)
                || (std::mem::take(&mut may_wake) && self.wake_lone_nodes(graph, &tracker.groups));
            if !goes_on {
                return;
            }
        }
    }

    /// Wakes the nodes that this batch has left alone, where the rule finds them company.
    #[inline]
    fn wake_lone_nodes(&mut self, graph: &Graph, groups: &Groups) -> bool {
        for &group in groups.changed() {
            if let [node] = groups[group].members[..]
                && graph.degree(node) > 0
                && self.rule.keeps_company()
            {
                self.queue.wake(node);
            }
        }
        !self.queue.is_empty()
    }

    pub(super) fn fresh_label(&mut self) -> Label {
        self.rule.fresh_label(&mut self.labels)
    }

    /// Replaces a node's state by one that holds `belonging`, primary label first.
    pub(super) fn assign(&mut self, graph: &Graph, node: NodeId, belonging: &[Belonging]) {
        self.with_rule(graph, |rule, context| rule.assign(context, node, belonging));
        self.labels.set(node, belonging[0].0);
        self.touched.iter_mut().for_each(|touched| touched.push(node));
    }

    /// Reviews the groups side by side, on so many threads. The largest should come first.
    pub(super) fn review(
        &mut self,
        graph: &Graph,
        groups: &Groups,
        due: &[GroupId],
        threads: usize,
    ) -> Vec<Findings> {
        self.with_communities(graph, (groups, due), threads, |rule, context, members, threads| {
            rule.review(context, members, groups, threads)
        })
    }

    /// See [`Rule::start_reviews`].
    pub(super) fn start_reviews(
        &mut self,
        graph: &Graph,
        groups: &Groups,
        due: &[GroupId],
        threads: usize,
    ) -> Option<(Arc<dyn Reviewing>, usize)> {
        self.with_communities(graph, (groups, due), threads, |rule, context, members, threads| {
            rule.start_reviews(context, members, groups, threads)
        })
    }

    /// Returns the weight that this gains.
    pub(super) fn carry_out(&mut self, graph: &Graph, findings: &Findings) -> f64 {
        self.work.reviews += 1;
        self.work.reviewed += findings.links as u64;
        self.with_rule(graph, |rule, context| rule.carry_out(context, findings))
    }

    /// Asks for what is kept for the node's label, if it has one.
    #[inline]
    pub(super) fn prefetch_label(&self, node: NodeId) {
        if let Some(&label) = self.labels.primary.get(node.index()) {
            self.rule.prefetch_label(label);
        }
    }

    pub(super) fn wake(&mut self, node: NodeId) {
        self.queue.wake(node);
    }

    /// Takes the labels as they were assigned, and wakes only nodes that break the size limit.
    pub(super) fn accept_labels(&mut self, graph: &Graph, max_size: Option<usize>) {
        self.dismiss_waiting();
        if let Some(max_size) = max_size {
            for node in graph.nodes() {
                if self.rule.holders(self.labels.of(node)).is_some_and(|(size, _)| size > max_size)
                {
                    self.queue.wake(node);
                }
            }
        }
    }

    /// Lets the waiting nodes go unevaluated.
    fn dismiss_waiting(&mut self) {
        self.queue.take_round(&mut self.round);
        self.round.iter().for_each(|&node| self.queue.served(node));
    }

    fn propagate(&mut self, graph: &Graph) {
        while !self.queue.is_empty() {
            if self.work.evaluations >= self.cap {
                self.give_up();
                break;
            }
            let mut round = std::mem::take(&mut self.round);
            self.queue.take_round(&mut round);
            self.work.evaluations += round.len() as u64;
            self.with_rule(graph, |rule, context| {
                for (position, &node) in round.iter().enumerate() {
                    graph.read_ahead(&round, position, |node| context.labels.prefetch(node));
                    context.queue.served(node);
                    if context.labels.of(node) != Label::NONE {
                        rule.update(context, node);
                    }
                }
                rule.end_round(context);
            });
            self.touched.iter_mut().for_each(|touched| touched.extend(&round));
            self.round = round;
        }
        self.with_rule(graph, |rule, context| rule.end_batch(context));
        // A snapshot holds no queue, so nothing may wait between batches.
        self.dismiss_waiting();
    }

    #[cold]
    fn give_up(&mut self) {
        if !std::mem::replace(&mut self.is_capped, true) {
            self.work.capped_batches += 1;
            tracing::warn!("propagation reached its work cap; some labels have not settled");
        }
    }

    /// Gives a label of its own to each new piece that shares one, where the rule needs that.
    #[inline]
    fn relabel_pieces(&mut self, graph: &Graph, tracker: &mut Tracker) -> bool {
        let mut any = false;
        while let Some(piece) = tracker.groups.next_founded() {
            let (label, size) = (tracker.groups[piece].label, tracker.groups[piece].members.len());
            if size > 0 && self.rule.holders(label).is_some_and(|(holders, _)| holders > size) {
                let label = self.fresh_label();
                tracker.groups.set_label(piece, label);
                for &node in &tracker.groups[piece].members {
                    self.assign(graph, node, &[(label, 1.0)]);
                }
                any = true;
            }
        }
        any
    }

    #[inline]
    fn with_rule<R>(
        &mut self,
        graph: &Graph,
        work: impl FnOnce(&mut dyn Rule, &mut Context<'_>) -> R,
    ) -> R {
        let (resolution, yardstick, scanned) = (self.resolution, self.yardstick, self.work.scanned);
        let Self { labels, queue, seeds, .. } = self;
        let mut context = Context { graph, labels, queue, seeds, resolution, yardstick, scanned };
        let result = work(&mut *self.rule, &mut context);
        self.work.scanned = context.scanned;
        result
    }

    /// With the members of some groups, and with threads if those can spare this one enough work.
    fn with_communities<R>(
        &mut self,
        graph: &Graph,
        (groups, chosen): (&Groups, &[GroupId]),
        threads: usize,
        work: impl FnOnce(&dyn Rule, &mut Context<'_>, &[&[NodeId]], Threads<'_>) -> R,
    ) -> R {
        let members: Vec<_> = chosen.iter().map(|&group| &groups[group].members[..]).collect();
        let spared = members.iter().skip(1).map(|members| members.len()).sum();
        pool::if_worth_it(spared, threads, |threads| {
            self.with_rule(graph, |rule, context| work(rule, context, &members, threads))
        })
    }
}
