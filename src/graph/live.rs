//! The live graph: events go in, edits come out.

use super::read_ahead::READ_AHEAD;
use super::{
    EdgeChange, Edges, Edits, Ends, Link, Names, Neighbourhood, NodeId, Weight, Window, slot_mut,
};
use crate::event::{Event, Name, Op, Time};

/// Counts of the events that were valid and changed nothing.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ignored {
    pub(crate) self_loops: u64,
    pub(crate) absent_removals: u64,
    /// Additions that were already outside the window when they arrived.
    pub(crate) too_late: u64,
}

pub(crate) struct Graph {
    pub(crate) names: Names,
    pub(crate) edges: Edges,
    /// Nodes made by `add_node`, which outlive their edges.
    pub(crate) pinned: Vec<bool>,
    pub(crate) window: Option<Window>,
    pub(crate) clock: Option<Time>,
    pub(crate) ignored: Ignored,
}

impl Graph {
    pub(crate) fn new(directed: bool, window: Option<Time>) -> Self {
        Self {
            names: Names::default(),
            edges: Edges { directed, ..Edges::default() },
            pinned: Vec::new(),
            window: window.map(Window::new),
            clock: None,
            ignored: Ignored::default(),
        }
    }

    /// Applies validated events. A node that leaves and comes back among them never left.
    /// `prefetch` is told of nodes shortly before they are used.
    #[inline]
    pub(crate) fn apply_batch(
        &mut self,
        events: &[Event],
        edits: &mut Edits,
        prefetch: impl Fn(NodeId),
    ) {
        for events in events.chunks(READ_AHEAD) {
            self.read_ahead(events, &prefetch);
            events.iter().for_each(|event| self.apply(event, edits));
        }
        edits.departed.retain(|&node| !self.is_live(node));
        edits.departed.sort_unstable();
        edits.departed.dedup();
        if edits.edges_cancel_out() {
            edits.edges.clear();
        }
    }

    /// Applies a validated event, after expiring what its time leaves behind.
    #[inline]
    pub(crate) fn apply(&mut self, event: &Event, edits: &mut Edits) {
        if let Some(time) = event.time {
            self.advance_clock(time, edits);
        }
        match &event.op {
            Op::AddEdge { source, target, .. }
            | Op::SetEdge { source, target, .. }
            | Op::RemoveEdge { source, target, .. }
                if source == target =>
            {
                self.ignored.self_loops += 1;
            }
            Op::AddEdge { source, target, weight } => {
                self.add_edge(source, target, Weight::from_f64(*weight), event.time, edits);
            }
            Op::SetEdge { source, target, weight } => {
                self.set_edge(source, target, Weight::from_f64(*weight), event.time, edits);
            }
            Op::RemoveEdge { source, target, weight } => {
                self.remove_edge(
                    source,
                    target,
                    weight.map_or(Weight::MAX, Weight::from_f64),
                    edits,
                );
            }
            Op::AddNode { node } => {
                let node = self.find_or_insert(node, edits);
                self.pinned[node] = true;
            }
            Op::RemoveNode { node } => self.remove_node(node, edits),
            Op::Tick => {}
        }
    }

    /// Frees the slots of departed nodes, once nothing needs their names.
    #[inline]
    pub(crate) fn release(&mut self, departed: &[NodeId]) {
        for &node in departed {
            self.names.remove(node);
            self.edges.adjacency[node] = Default::default();
        }
    }

    /// The edits that would build this graph from nothing.
    pub(crate) fn as_edits(&self) -> Edits {
        let edges = self.nodes().flat_map(|node| {
            let later = self.links(node).iter().filter(move |link| node < link.node);
            later.map(move |link| EdgeChange {
                ends: [node, link.node],
                before: 0.0,
                after: link.weight,
            })
        });
        Edits { arrived: self.nodes().collect(), edges: edges.collect(), departed: Vec::new() }
    }

    #[inline]
    pub(crate) fn is_live(&self, node: NodeId) -> bool {
        self.degree(node) > 0 || self.pinned[node]
    }

    #[inline]
    pub(crate) fn name(&self, node: NodeId) -> &Name {
        &self.names.slots()[node]
    }

    /// Every live node, by slot. This walks the whole graph.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = NodeId> {
        (0..self.slot_count()).map(NodeId::new).filter(|&node| self.is_live(node))
    }

    pub(crate) fn nodes_by_name(&self) -> Vec<NodeId> {
        let mut nodes: Vec<NodeId> = self.nodes().collect();
        nodes.sort_unstable_by_key(|&node| self.name(node));
        nodes
    }

    pub(crate) fn slot_count(&self) -> usize {
        self.pinned.len()
    }

    /// Edges as the user counts them: with direction, each arc.
    pub(crate) fn edge_count(&self) -> usize {
        if self.edges.directed { self.edges.exact.len() } else { self.edges.pairs }
    }

    /// The weight of an average link, or zero.
    #[inline]
    pub(crate) fn mean_weight(&self) -> f64 {
        self.edges.total_weight / self.edges.pairs.max(1) as f64
    }

    /// The weight of the link between two nodes, or zero. Takes constant time.
    #[inline]
    pub(crate) fn link_weight(&self, first: NodeId, second: NodeId) -> f32 {
        self.edges.link_weight([first, second])
    }

    /// Every edge with its exact weight. This walks the whole graph.
    pub(crate) fn named_edges(&self) -> impl Iterator<Item = (&Name, &Name, f64)> {
        let arcs = self
            .nodes()
            .flat_map(|node| self.links(node).iter().map(move |link| [node, link.node]));
        arcs.filter(|&[source, target]| self.edges.ends(source, target) == [source, target])
            .map(|ends| (self.name(ends[0]), self.name(ends[1]), self.edges.weight(ends).as_f64()))
            .filter(|&(.., weight)| weight > 0.0)
    }

    #[inline]
    fn advance_clock(&mut self, time: Time, edits: &mut Edits) {
        if self.clock.is_some_and(|clock| clock >= time) {
            return;
        }
        if self.clock.replace(time).is_none()
            && let Some(window) = &mut self.window
        {
            window.start_clock(time);
        }
        while let Some((ends, weight)) =
            self.window.as_mut().and_then(|window| window.pop_expired(time))
        {
            if weight > Weight::ZERO {
                self.subtract(ends, weight, edits);
            }
        }
    }

    #[inline]
    fn add_edge(
        &mut self,
        source: &Name,
        target: &Name,
        weight: Weight,
        time: Option<Time>,
        edits: &mut Edits,
    ) {
        if weight == Weight::ZERO {
            return;
        }
        let clock = self.clock.unwrap_or_default();
        let time = time.unwrap_or(clock);
        if self.window.as_ref().is_some_and(|window| window.has_expired(time, clock)) {
            self.ignored.too_late += 1;
            return;
        }
        let (source, target) =
            (self.find_or_insert(source, edits), self.find_or_insert(target, edits));
        let ends = self.edges.ends(source, target);
        let (old, new) = self.edges.update(ends, &mut edits.edges, |old| old.plus(weight));
        if let Some(window) = &mut self.window {
            window.record_addition(ends, new.minus(old), time);
        }
    }

    fn set_edge(
        &mut self,
        source: &Name,
        target: &Name,
        weight: Weight,
        time: Option<Time>,
        edits: &mut Edits,
    ) {
        let first_change = edits.edges.len();
        let removed =
            self.find_ends(source, target).is_some_and(|ends| self.take(ends, Weight::MAX, edits));
        self.ignored.absent_removals += u64::from(!removed && weight == Weight::ZERO);
        self.add_edge(source, target, weight, time, edits);
        // The edge was never really gone, so report one change, or none.
        if let [removal, addition] = edits.edges[first_change..] {
            edits.edges.truncate(first_change);
            if removal.before != addition.after || self.edges.directed {
                edits.edges.push(EdgeChange { after: addition.after, ..removal });
            }
        }
    }

    #[inline]
    fn remove_edge(&mut self, source: &Name, target: &Name, weight: Weight, edits: &mut Edits) {
        let present =
            self.find_ends(source, target).is_some_and(|ends| self.take(ends, weight, edits));
        self.ignored.absent_removals += u64::from(!present);
    }

    fn remove_node(&mut self, name: &Name, edits: &mut Edits) {
        let Some(node) = self.names.find(name).filter(|&node| self.is_live(node)) else {
            self.ignored.absent_removals += 1;
            return;
        };
        while let Some(&Link { node: neighbour, .. }) = self.links(node).last() {
            self.take(self.edges.ends(node, neighbour), Weight::MAX, edits);
            if self.edges.directed {
                self.take([neighbour, node], Weight::MAX, edits);
            }
        }
        self.pinned[node] = false;
        edits.departed.push(node);
    }

    /// Removes weight before its time, and tells whether the edge was there.
    #[inline]
    fn take(&mut self, ends: Ends, weight: Weight, edits: &mut Edits) -> bool {
        let (old, new) = self.subtract(ends, weight, edits);
        if let Some(window) = self.window.as_mut().filter(|_| new < old) {
            window.record_removal(ends, old.minus(new));
        }
        old > Weight::ZERO
    }

    #[inline]
    fn subtract(&mut self, ends: Ends, weight: Weight, edits: &mut Edits) -> (Weight, Weight) {
        let (old, new) = self.edges.update(ends, &mut edits.edges, |old| old.minus(weight));
        if new == Weight::ZERO {
            edits.departed.extend(ends.into_iter().filter(|&node| self.degree(node) == 0));
        }
        (old, new)
    }

    #[inline]
    fn find_ends(&self, source: &Name, target: &Name) -> Option<Ends> {
        Some(self.edges.ends(self.names.find(source)?, self.names.find(target)?))
    }

    #[inline]
    fn find_or_insert(&mut self, name: &Name, edits: &mut Edits) -> NodeId {
        self.names.find(name).unwrap_or_else(|| {
            let node = self.names.insert(name);
            slot_mut(&mut self.edges.adjacency, node);
            slot_mut(&mut self.pinned, node);
            edits.arrived.push(node);
            node
        })
    }
}

impl Neighbourhood for Graph {
    #[inline]
    fn links(&self, node: NodeId) -> &[Link] {
        self.edges.adjacency[node].links()
    }

    #[inline]
    fn strength(&self, node: NodeId) -> f64 {
        self.edges.adjacency[node].strength()
    }

    #[inline]
    fn incoming(&self, node: NodeId, position: usize) -> f32 {
        let link = self.links(node)[position];
        if !self.edges.directed {
            return link.weight;
        }
        self.edges.exact.get(&[link.node, node]).map_or(0.0, |weight| weight.rounded())
    }
}
