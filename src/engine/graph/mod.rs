//! The graph: live, taking events, and frozen, for batch runs. It knows nothing of communities.

mod additions;
mod adjacency;
mod batch;
mod blocks;
mod edges;
mod edits;
mod folding;
mod free_slots;
mod frozen;
mod hub;
mod induced;
mod live;
mod mask;
mod memory;
mod names;
mod node;
mod node_set;
mod own_weights;
mod pins;
mod reconfigure;
mod rewire;
mod scale;
mod skew;
mod static_graph;
mod sync;
mod thinned;
mod triangles;
mod walk;
mod weight;
mod window;

pub use additions::Additions;
pub(crate) use adjacency::Adjacency;
pub(crate) use batch::{AHEAD, Hint};
pub(crate) use edges::{EdgeChange, Edges, Ends};
pub(crate) use edits::Edits;
pub(crate) use folding::Folding;
pub(crate) use free_slots::FreeSlots;
pub(crate) use frozen::Frozen;
pub use live::{Graph, Ignored};
pub(crate) use memory::{
    empty_with_room, large_table, large_vec, prefetch, prefetch_ends, prefetch_links, recycle,
    refill,
};
pub(crate) use names::Names;
pub use node::{Link, Neighbourhood, NodeId};
pub(crate) use node::{lengthen, only_if, sieve, slot_mut, typed_index};
pub(crate) use node_set::NodeSet;
pub(crate) use own_weights::OwnWeights;
pub use pins::Pins;
pub use scale::Weights;
pub(crate) use skew::Skew;
pub use static_graph::StaticGraph;
pub(crate) use triangles::SharedNeighbours;
pub(crate) use walk::read_slots_ahead;
pub(crate) use weight::{RESIDUE, Weight};
pub(crate) use window::{Addition, Credit, Window};
