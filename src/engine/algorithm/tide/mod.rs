//! `tide`: label propagation under Barber and Clark's modularity constraint, with multilevel
//! reviews and a resolution chosen by how well the partition compresses the graph.
//!
//! It improves a partition in three ways: by single [moves](rule), by the [review](review) of one
//! community, and by a [pass](passes) over the whole graph. The last two share the [kernel].

pub mod blocks;
mod chance;
mod choice;
mod correction;
mod division;
mod figures;
mod folded;
mod given;
mod holders;
mod kernel;
mod objective;
mod ordinary;
mod outliers;
mod overlap;
mod part;
mod passes;
mod quality;
mod resolution;
mod review;
mod rule;
mod search;
mod slacks;
mod steering;

pub(crate) use chance::{is_chance, is_clear};
pub use objective::Objective;
pub use resolution::Resolution;
pub(crate) use steering::{bulk, is_near};

use super::{Cover, Label, Optimiser, Rule, Setup, Threads};
use crate::graph::Frozen;

pub(super) const OPTIMISER: Optimiser =
    Optimiser { correct: correction::correct, divide: division::divide };

pub(super) fn run(graph: &Frozen, setup: &Setup) -> Cover {
    let labels = search::from_scratch(graph, setup);
    if !setup.overlap {
        return Cover::from_labels(labels);
    }
    let label_of = |node| -> Label { labels[node] };
    let shares = |node| {
        let mut shares = overlap::belonging(graph, node, label_of);
        shares.retain(|&(_, share)| share > 0.0);
        shares
    };
    Cover::from_shares(graph.nodes().map(shares).collect())
}

/// At resolution 1.
pub(super) fn modularity(graph: &Frozen, labels: &[Label]) -> f64 {
    quality::Scored::new(graph, labels.to_vec(), Threads::OnlyThis).modularity(1.0)
}

pub(super) fn rule(setup: &Setup) -> Box<dyn Rule> {
    Box::new(rule::Tide::new(setup))
}
