//! Whether a partition says more than one of a random graph would.

use rand::SeedableRng;

use super::folded::Folded;
use super::passes::Passes;
use super::quality::Scored;
use crate::algorithm::{Label, Random, Setup, Threads};
use crate::graph::{Frozen, Neighbourhood};
use crate::policy::CHANCE_MARGIN;

/// Whether the partition compresses the graph, at one density or at one for each community, or lies
/// in separate parts of it. No chance does either.
pub(crate) fn is_clear(graph: &(impl Neighbourhood + Sync), labels: &[Label]) -> bool {
    let partition = Scored::new(graph, labels.to_vec(), Threads::Current);
    partition.evidence + partition.density_evidence.max(0.0) > 0.0 || partition.is_separation()
}

/// Even a random graph has communities of some modularity, the more so the sparser it is. This
/// takes a batch run on a rewired copy to compare.
pub(crate) fn is_chance(graph: &Frozen, labels: &[Label], setup: &Setup) -> bool {
    let passes = Passes::thorough(graph, setup);
    let own = passes.trial(setup.resolution.at_start(), labels.to_vec());
    let rewired = graph.rewired(&mut Random::seed_from_u64(setup.seed));
    let margin = CHANCE_MARGIN + (graph.edge_count() as f64).sqrt().recip();
    let folded = Folded::of(&rewired, setup);
    let rewired = folded.as_ref().map_or(&rewired, |it| &it.graph);
    own.score <= margin * Passes::thorough(rewired, setup).cold(own.resolution).score
}
