//! Typed indices for nodes, and the half-edges that hold them.

use std::hint::select_unpredictable;

/// Defines a `u32` index that can subscript a slice or a `Vec`, and nothing else by mistake.
macro_rules! typed_index {
    ($(#[$docs:meta])* $name:ident) => {
        $(#[$docs])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            /// Stands where there is none.
            pub const NONE: Self = Self(u32::MAX);

            #[inline]
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        $crate::graph::typed_index!(@subscript $name, [T]);
        $crate::graph::typed_index!(@subscript $name, Vec<T>);
    };
    (@subscript $name:ident, $container:ty) => {
        impl<T> std::ops::Index<$name> for $container {
            type Output = T;

            #[inline]
            fn index(&self, index: $name) -> &T {
                &self[index.index()]
            }
        }

        impl<T> std::ops::IndexMut<$name> for $container {
            #[inline]
            fn index_mut(&mut self, index: $name) -> &mut T {
                &mut self[index.index()]
            }
        }
    };
}

pub(crate) use typed_index;

typed_index! {
    /// A node's slot in the live graph, or its position in a frozen one.
    ///
    /// A slot is freed only between batches, so within one batch it means one node.
    NodeId
}

/// One end's view of an edge. With direction, the weight is the sum of both arcs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Link {
    pub node: NodeId,
    pub weight: f32,
}

impl Link {
    /// Fills room that no link has taken yet.
    pub(crate) const NONE: Self = Self { node: NodeId::NONE, weight: 0.0 };

    #[inline]
    #[doc(hidden)]
    pub fn weight_if(self, counts: bool) -> f64 {
        f32::from_bits(select_unpredictable(counts, self.weight.to_bits(), 0)).into()
    }
}

/// A finite number or zero, without the branch that the compiler makes of any choice of floats.
#[inline]
pub(crate) fn only_if(counts: bool, number: f64) -> f64 {
    number * [0.0, 1.0][usize::from(counts)]
}

/// The links that pass a test, gathered in `buffer` without a branch that could be mispredicted.
#[inline]
pub(crate) fn sieve<'a>(
    links: &[Link],
    buffer: &'a mut Vec<Link>,
    passes: impl Fn(Link) -> bool,
) -> &'a [Link] {
    lengthen(buffer, links.len(), || Link::NONE);
    let (buffer, mut count) = (&mut buffer[..], 0);
    for &link in links {
        buffer[count] = link;
        count += usize::from(passes(link));
    }
    &buffer[..count]
}

/// What the live and the frozen graph share, so that one update rule can serve both.
pub trait Neighbourhood {
    /// The node's edges to other nodes, in no particular but a reproducible order.
    fn links(&self, node: NodeId) -> &[Link];

    /// The sum of its links' weights. A self loop is no link.
    fn strength(&self, node: NodeId) -> f64;

    /// Zero for a node without a self loop.
    fn loop_weight(&self, node: NodeId) -> f32;

    /// The weight that leaves the node less the weight that enters it, where direction counts.
    fn skew(&self, node: NodeId) -> f32;

    /// The leaves that are folded into the node.
    #[inline]
    fn leaf_count(&self, _node: NodeId) -> u32 {
        0
    }

    /// Both ends of a self loop count.
    #[inline]
    fn volume(&self, node: NodeId) -> f64 {
        self.strength(node) + 2.0 * f64::from(self.loop_weight(node))
    }

    /// The weight that reaches `node` along its `position`th link: with direction only the
    /// incoming arc's, which may be zero.
    fn incoming(&self, node: NodeId, position: usize) -> f32;

    #[inline]
    fn degree(&self, node: NodeId) -> usize {
        self.links(node).len()
    }

    /// For a walk over the links of `nodes` that has reached `position`, asks for later steps' links.
    #[inline]
    fn read_links_ahead(&self, nodes: &[NodeId], position: usize) {
        if let Some(&later) = nodes.get(position + super::walk::STEPS) {
            super::prefetch_links(self.links(later));
        }
    }
}

/// Gives a per-node table so many entries, unless it has them.
#[inline]
pub(crate) fn lengthen<T>(table: &mut Vec<T>, slots: usize, filler: impl FnMut() -> T) {
    if table.len() < slots {
        if table.capacity() < slots {
            super::memory::make_room(table, slots);
        }
        table.resize_with(slots, filler);
    }
}

/// The entry of a per-node table for `node`, growing the table if the slot is new.
#[inline]
pub(crate) fn slot_mut<T: Default>(table: &mut Vec<T>, node: NodeId) -> &mut T {
    lengthen(table, node.index() + 1, T::default);
    &mut table[node]
}
