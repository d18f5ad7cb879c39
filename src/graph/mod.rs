//! The graph: live, taking events, and frozen, for batch runs. It knows nothing of communities.

mod adjacency;
mod edges;
mod edits;
mod frozen;
mod induced;
mod live;
mod names;
mod node;
mod read_ahead;
mod static_graph;
mod triangles;
mod weight;
mod window;

pub(crate) use adjacency::Adjacency;
pub(crate) use edges::{EdgeChange, Edges, Ends};
pub(crate) use edits::Edits;
pub(crate) use frozen::Frozen;
pub(crate) use live::{Graph, Ignored};
pub(crate) use names::Names;
pub(crate) use node::{Link, Neighbourhood, NodeId, slot_mut, typed_index};
pub(crate) use read_ahead::prefetch;
pub use static_graph::StaticGraph;
pub(crate) use triangles::SharedNeighbours;
pub(crate) use weight::Weight;
pub(crate) use window::{Addition, Credit, Window};
