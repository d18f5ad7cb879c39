//! `tide`: label propagation under Barber and Clark's modularity constraint, with multilevel
//! corrections and a resolution chosen by how well the partition compresses the graph.
//!
//! It reads no direction: the two arcs between a pair of nodes count as one edge with their sum.

mod choice;
mod correction;
mod multilevel;
mod overlap;
mod passes;
mod quality;
mod resolution;
mod review;
mod rule;
mod search;
mod sweep;

pub(crate) use correction::{Verdict, correct};
pub(crate) use passes::{Effort, runs_in_parallel};
pub use resolution::Resolution;
pub(crate) use resolution::Tuning;

use super::{Cover, Label, Rule, Setup};
use crate::graph::Frozen;

pub(super) fn run(graph: &Frozen, setup: &Setup) -> Cover {
    let labels = search::from_scratch(graph, setup);
    if !setup.overlap {
        return Cover::from_labels(labels);
    }
    let label_of = |node| -> Label { labels[node] };
    Cover::from_shares(
        graph.nodes().map(|node| overlap::belonging(graph, node, label_of)).collect(),
    )
}

/// At resolution 1.
pub(super) fn modularity(graph: &Frozen, labels: &[Label]) -> f64 {
    quality::Scored::new(graph, labels.to_vec()).modularity(1.0)
}

pub(super) fn rule(setup: &Setup) -> Box<dyn Rule> {
    Box::new(rule::Tide::new(setup.max_size))
}
