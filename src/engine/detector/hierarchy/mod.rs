//! The hierarchy: each large community is divided into parts, and so is each large part.
//!
//! A level has a tracker of its own, so its communities are connected and keep their ids just as
//! those of level 0 do. After a batch each level follows the one above it. Single moves house
//! the nodes that have changed their parent and answer the changes of edges, and a parent's parts are
//! reviewed each time that it has [worn](super::wear) out.

mod level;
mod parts;
mod queries;

pub(crate) use level::{Level, Parent};
pub(crate) use parts::Parts;
pub use queries::Placement;

use super::Config;
use super::changes::{Changes, LevelChange};
use super::tracker::{Move, Tracker};
use crate::graph::{EdgeChange, Graph};
use crate::membership::Membership;
use crate::policy::MOST_LEVELS;

/// What each level follows in one batch.
#[derive(Clone, Copy)]
struct Batch<'a> {
    config: &'a Config,
    /// A community with more nodes than this is divided.
    size: usize,
    is_adopting: bool,
    seed: u64,
    graph: &'a Graph,
    edges: &'a [EdgeChange],
    /// Those inside a parent that is large enough to be divided.
    inner_edges: &'a [EdgeChange],
}

/// The levels below level 0.
#[derive(Default)]
pub(crate) struct Hierarchy {
    levels: Vec<Level>,
    /// The parts, with their ids, that the levels are to start from.
    given: Vec<Membership>,
    /// Whether the first batch only repairs those, and reviews nothing.
    is_adopting: bool,
}

impl Hierarchy {
    pub(crate) fn new(levels: Vec<Level>, given: Vec<Membership>) -> Self {
        Self { levels, given, is_adopting: false }
    }

    /// One that holds the `given` parts until their parents have worn out.
    pub(crate) fn adopting(given: Vec<Membership>) -> Self {
        Self { levels: Vec::new(), is_adopting: !given.is_empty(), given }
    }

    pub(crate) fn levels(&self) -> &[Level] {
        &self.levels
    }

    /// Follows a batch that the `top` tracker has ended, and adds the deeper changes.
    pub(super) fn follow(
        &mut self,
        (config, seed): (&Config, u64),
        (graph, edges): (&Graph, &[EdgeChange]),
        top: &mut Tracker,
        changes: &mut Changes,
    ) {
        let Some(size) = config.hierarchy else { return };
        let is_adopting = std::mem::take(&mut self.is_adopting);
        let mut inner_edges = edges.to_vec();
        let (top_moves, given) = (top.moves(&changes.records), std::mem::take(&mut self.given));
        let mut next_id = top.ids.next();
        for depth in 0..MOST_LEVELS {
            let (above, moves) = above(top, &top_moves, &self.levels[..depth]);
            if depth == self.levels.len() {
                let is_large = |moved: &Move| above.community_size(moved.node) > size;
                if !moves.iter().any(is_large) {
                    break;
                }
                self.levels.push(Level::default());
            }
            let (upper, lower) = self.levels.split_at_mut(depth);
            let (above, moves) = self::above(top, &top_moves, upper);
            inner_edges.retain(|&EdgeChange { ends: [one, other], .. }| {
                above.groups.of(one) == above.groups.of(other) && above.community_size(one) > size
            });
            let inner_edges = &inner_edges;
            let batch = Batch { config, size, is_adopting, seed, graph, edges, inner_edges };
            let records = lower[0].follow(batch, above, moves, given.get(depth), next_id);
            next_id = lower[0].tracker().ids.next();
            let at_level = |change| LevelChange { level: depth + 1, change };
            changes.deeper.extend(records.into_iter().map(at_level));
        }
        top.ids.reserve_below(next_id);
    }
}

/// The tracker and the moves of the last of the `upper` levels, or else those of level 0.
fn above<'a>(top: &'a Tracker, moves: &'a [Move], upper: &'a [Level]) -> (&'a Tracker, &'a [Move]) {
    upper.last().map_or((top, moves), |level| (level.tracker(), level.moves()))
}
