//! The live graph: events go in, edits come out.

use super::batch::{CACHED_EDGES, Known, UNKNOWN};
use super::mask::Mask;
use super::walk::STEPS;
use super::weight::Total;
use super::{
    EdgeChange, Edges, Edits, Ends, Link, Names, Neighbourhood, NodeId, Pins, Weight, Weights,
    Window, slot_mut,
};
use crate::event::{Event, Name, Op, Time};

/// Counts of the events that were valid and changed nothing.
#[derive(Clone, Copy, Default)]
pub struct Ignored {
    pub absent_removals: u64,
    /// Additions that were already outside the window when they arrived.
    pub too_late: u64,
}

pub struct Graph {
    pub(crate) names: Names,
    /// Those that propagation sees.
    pub(crate) edges: Edges,
    pub(crate) mask: Option<Box<Mask>>,
    pub(crate) pins: Pins,
    /// Nodes made by `add_node`, which outlive their edges.
    pub(crate) declared: Vec<bool>,
    pub(crate) window: Option<Window>,
    pub clock: Option<Time>,
    pub(crate) ignored: Ignored,
    /// The events that have named a self loop.
    pub(crate) loop_events: u64,
}

/// An edge as an event names it.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub(super) names: [&'a Name; 2],
    pub(super) known: Known,
}

impl Graph {
    pub(crate) fn new(directed: bool, window: Option<Time>) -> Self {
        Self {
            names: Names::default(),
            edges: Edges { directed, ..Edges::default() },
            mask: None,
            pins: Pins::new(),
            declared: Vec::new(),
            window: window.map(Window::new),
            clock: None,
            ignored: Ignored::default(),
            loop_events: 0,
        }
    }

    /// For an empty graph.
    pub(crate) fn read_as(mut self, weights: Weights) -> Self {
        self.edges.weights = weights;
        self
    }

    /// Takes the total that [`Edges::total`] gives afresh, after a restore.
    pub(crate) fn recount_total(&mut self) {
        if self.edges.weights != Weights::Linear {
            self.edges.exact_total = self
                .unmasked_arcs()
                .fold(Total::default(), |total, (_, weight)| total.replace(Weight::ZERO, weight));
        }
    }

    /// Applies a validated event, after expiring what its time leaves behind.
    #[inline]
    pub(crate) fn apply(&mut self, event: &Event, edits: &mut Edits) {
        let slots =
            |[source, target]: [&Name; 2]| [self.names.slot(source), self.names.slot(target)];
        self.apply_known(event, event.ends().map_or(UNKNOWN, slots), edits);
    }

    pub(super) fn apply_known(&mut self, event: &Event, known: Known, edits: &mut Edits) {
        if let Some(time) = event.time {
            self.advance_clock(time, edits);
        }
        if known[0] == known[1] && event.ends().is_some_and(|[source, target]| source == target) {
            self.loop_events += 1;
        }
        match &event.op {
            Op::AddEdge { weight, .. } | Op::SetEdge { weight, .. }
                if self.is_too_late(event.time) =>
            {
                let is_idle = *weight == 0.0 && matches!(event.op, Op::AddEdge { .. });
                self.ignored.too_late += u64::from(!is_idle);
            }
            Op::AddEdge { source, target, weight } => {
                let pair = Pair { names: [source, target], known };
                self.add_edge(pair, Weight::from_f64(*weight), event.time, edits);
            }
            Op::SetEdge { source, target, weight } => {
                let pair = Pair { names: [source, target], known };
                self.set_edge(pair, Weight::from_f64(*weight), event.time, edits);
            }
            Op::RemoveEdge { source, target, weight } => {
                let pair = Pair { names: [source, target], known };
                let present =
                    self.remove_edge(pair, weight.map_or(Weight::MAX, Weight::from_f64), edits);
                self.ignored.absent_removals += u64::from(!present);
            }
            Op::AddNode { node } => {
                let node = self.find_or_insert(node, edits);
                self.declared[node] = true;
            }
            Op::RemoveNode { node } => self.remove_node(node, edits),
            Op::Pin { node, label } => self.set_pin(node, Some(label), edits),
            Op::Unpin { node } => self.set_pin(node, None, edits),
            Op::Tick => {}
        }
    }

    /// Frees the slots of departed nodes, once nothing needs their names.
    #[inline]
    pub(crate) fn release(&mut self, departed: &[NodeId]) {
        for &node in departed {
            self.names.remove(node);
            self.edges.adjacency.set(node, &[], 0.0);
        }
    }

    /// The edits that would build this graph from nothing.
    pub(crate) fn as_edits(&self) -> Edits {
        let edges = self.nodes().flat_map(|node| {
            let later = self.links_and_loop(node).filter(move |link| node <= link.node);
            later.map(move |link| EdgeChange {
                ends: [node, link.node],
                before: 0.0,
                after: link.weight,
            })
        });
        let (arrived, repinned) = (self.nodes().collect(), self.pinned_nodes().collect());
        Edits { arrived, edges: edges.collect(), repinned, ..Edits::default() }
    }

    #[inline]
    pub(crate) fn is_live(&self, node: NodeId) -> bool {
        self.degree(node) > 0
            || self.declared[node]
            || self.loop_weight(node) > 0.0
            || self.masked_degree(node) > 0
    }

    #[inline]
    pub fn name(&self, node: NodeId) -> &Name {
        &self.names.slots()[node]
    }

    /// Every live node, by slot. This walks the whole graph.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        (0..self.slot_count()).map(NodeId::new).filter(|&node| self.is_live(node))
    }

    pub(crate) fn nodes_by_name(&self) -> Vec<NodeId> {
        self.names.sorted(self.nodes())
    }

    pub fn slot_count(&self) -> usize {
        self.declared.len()
    }

    /// Edges as the user counts them: with direction, each arc.
    pub fn edge_count(&self) -> usize {
        self.edges.named_count() + self.mask.as_deref().map_or(0, Mask::edge_count)
    }

    /// The total weight as users count it.
    pub(crate) fn total_weight(&self) -> f64 {
        self.edges.total() + self.mask.as_deref().map_or(0.0, Mask::total)
    }

    /// The weight of the link between two nodes, or zero. Takes constant time.
    #[inline]
    pub(crate) fn link_weight(&self, first: NodeId, second: NodeId) -> f32 {
        self.edges.link_weight([first, second])
    }

    /// Every edge with its exact weight. This walks the whole graph.
    pub(crate) fn named_edges(&self) -> impl Iterator<Item = (&Name, &Name, f64)> {
        self.arcs().map(|(ends, weight)| (self.name(ends[0]), self.name(ends[1]), weight.as_f64()))
    }

    /// The node's links, and its self loop as one more if it has any.
    pub(crate) fn links_and_loop(&self, node: NodeId) -> impl Iterator<Item = Link> {
        let own = Some(Link { node, weight: self.loop_weight(node) }).filter(|it| it.weight > 0.0);
        self.links(node).iter().copied().chain(own)
    }

    pub(super) fn arcs(&self) -> impl Iterator<Item = (Ends, Weight)> {
        self.unmasked_arcs().chain(self.masked_arcs())
    }

    fn unmasked_arcs(&self) -> impl Iterator<Item = (Ends, Weight)> {
        let pairs = self
            .nodes()
            .flat_map(|node| self.links_and_loop(node).map(move |link| [node, link.node]));
        self.edges.arcs_among(pairs)
    }

    #[inline]
    pub(super) fn advance_clock(&mut self, time: Time, edits: &mut Edits) {
        if self.clock.is_some_and(|clock| clock >= time) {
            return;
        }
        if self.clock.replace(time).is_none()
            && let Some(window) = &mut self.window
        {
            window.start_clock(time);
        }
        self.expire(time, edits);
    }

    #[inline]
    pub(super) fn expire(&mut self, time: Time, edits: &mut Edits) {
        while let Some((ends, weight)) =
            self.window.as_mut().and_then(|window| window.pop_expired(time))
        {
            if weight > Weight::ZERO {
                self.subtract(ends, weight, edits);
            }
        }
    }

    #[inline]
    fn is_too_late(&self, time: Option<Time>) -> bool {
        let late = self.window.as_ref().zip(time.zip(self.clock));
        late.is_some_and(|(window, (time, clock))| window.has_expired(time, clock))
    }

    #[inline]
    fn add_edge(&mut self, pair: Pair<'_>, weight: Weight, time: Option<Time>, edits: &mut Edits) {
        if weight == Weight::ZERO {
            return;
        }
        let time = time.or(self.clock).unwrap_or_default();
        let [mut source, mut target] = pair.known;
        if pair.known.contains(&NodeId::NONE) {
            let mut slot = |end: usize| match pair.known[end] {
                NodeId::NONE => self.find_or_insert(pair.names[end], edits),
                node => node,
            };
            [source, target] = [slot(0), slot(1)];
        }
        let ends = self.edges.ends(source, target);
        let (old, new) = self.update_edge(ends, &mut edits.edges, |old| old.plus(weight));
        if let Some(window) = &mut self.window {
            window.record_addition(ends, new.minus(old), time);
        }
    }

    pub(super) fn set_edge(
        &mut self,
        pair: Pair<'_>,
        weight: Weight,
        time: Option<Time>,
        edits: &mut Edits,
    ) {
        let first_change = edits.edges.len();
        let removed = self.remove_edge(pair, Weight::MAX, edits);
        self.ignored.absent_removals += u64::from(!removed && weight == Weight::ZERO);
        self.add_edge(pair, weight, time, edits);
        // The edge was never really gone, so report one change, or none.
        if let [removal, addition] = edits.edges[first_change..]
            && removal.ends == addition.ends
        {
            edits.edges.truncate(first_change);
            if removal.before != addition.after || self.edges.directed {
                edits.edges.push(EdgeChange { after: addition.after, ..removal });
            }
        }
    }

    /// Tells whether the edge was there.
    #[inline]
    fn remove_edge(&mut self, pair: Pair<'_>, weight: Weight, edits: &mut Edits) -> bool {
        let mut slots = pair.known;
        if slots.contains(&NodeId::NONE) {
            slots = pair.names.map(|name| self.names.slot(name));
        }
        !slots.contains(&NodeId::NONE)
            && self.take(self.edges.ends(slots[0], slots[1]), weight, edits)
    }

    fn remove_node(&mut self, name: &Name, edits: &mut Edits) {
        let Some(node) = self.names.find(name).filter(|&node| self.is_live(node)) else {
            self.ignored.absent_removals += 1;
            return;
        };
        let masked = self.masked_links(node);
        let links: Vec<Link> = self.links(node).iter().rev().copied().chain(masked).collect();
        for Link { node: neighbour, .. } in links {
            self.take(self.edges.ends(node, neighbour), Weight::MAX, edits);
            if self.edges.directed {
                self.take([neighbour, node], Weight::MAX, edits);
            }
        }
        self.take([node; 2], Weight::MAX, edits);
        self.declared[node] = false;
        edits.departed.push(node);
    }

    /// Removes weight before its time, and tells whether the edge was there.
    #[inline]
    pub(super) fn take(&mut self, ends: Ends, weight: Weight, edits: &mut Edits) -> bool {
        let (old, new) = self.subtract(ends, weight, edits);
        if let Some(window) = self.window.as_mut().filter(|_| new < old) {
            window.record_removal(ends, old.minus(new));
        }
        old > Weight::ZERO
    }

    #[inline]
    fn subtract(&mut self, ends: Ends, weight: Weight, edits: &mut Edits) -> (Weight, Weight) {
        let (old, new) = self.update_edge(ends, &mut edits.edges, |old| old.minus(weight));
        if new == Weight::ZERO {
            for node in ends {
                if self.degree(node) == 0 {
                    edits.departed.push(node);
                }
            }
        }
        (old, new)
    }

    #[inline]
    pub(super) fn find_or_insert(&mut self, name: &Name, edits: &mut Edits) -> NodeId {
        self.names.find(name).unwrap_or_else(|| {
            let node = self.names.insert(name);
            self.edges.adjacency.set(node, &[], 0.0);
            slot_mut(&mut self.declared, node);
            self.mask.iter_mut().for_each(|mask| mask.make_room(node));
            if self.pins.contains_key(name) {
                self.edges.adjacency.set_pinned(node, true);
                edits.repinned.push(node);
            }
            edits.arrived.push(node);
            node
        })
    }
}

impl Neighbourhood for Graph {
    #[inline]
    fn links(&self, node: NodeId) -> &[Link] {
        self.edges.links(node)
    }

    #[inline]
    fn strength(&self, node: NodeId) -> f64 {
        self.edges.strength(node)
    }

    #[inline]
    fn loop_weight(&self, node: NodeId) -> f32 {
        self.edges.loop_weight(node)
    }

    #[inline]
    fn skew(&self, node: NodeId) -> f32 {
        self.edges.skew(node)
    }

    #[inline]
    fn incoming(&self, node: NodeId, position: usize) -> f32 {
        self.edges.incoming(node, position)
    }

    #[inline]
    fn degree(&self, node: NodeId) -> usize {
        self.edges.degree(node)
    }

    #[inline]
    fn read_links_ahead(&self, nodes: &[NodeId], position: usize) {
        if self.edges.pairs > CACHED_EDGES && position.is_multiple_of(STEPS) {
            self.ask_for_links(&nodes[position..], position == 0);
        }
    }
}
