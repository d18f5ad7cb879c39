//! One batch run on the graph that a log leaves.

use anyhow::Result;

use super::{Source, notices, opening};
use crate::algorithm::ConfigError;
use crate::engine::{self, Config, Loader};
use crate::event::Name;
use crate::graph::{Neighbourhood, StaticGraph};
use crate::membership::Membership;

pub(crate) struct Detected {
    pub(crate) graph: StaticGraph,
    pub(crate) membership: Membership,
    pub(crate) records: u64,
}

impl Detected {
    /// The edges as the algorithm read them: without direction.
    pub(crate) fn edges(&self) -> impl Iterator<Item = (&Name, &Name, f64)> {
        let StaticGraph { names, frozen } = &self.graph;
        frozen.nodes().zip(names).flat_map(move |(node, name)| {
            let later = frozen.links(node).iter().filter(move |link| link.node > node);
            later.map(move |link| (name, &names[link.node], f64::from(link.weight)))
        })
    }
}

/// From an `initial` membership, the run is a correction of it.
pub(crate) fn detect(
    mut source: Source,
    config: &Config,
    initial: Option<&Membership>,
) -> Result<Detected> {
    let can_start = initial.is_none() || config.algorithm.is_incremental();
    let problem = format_args!("cannot be a start for {}, a batch method", config.algorithm);
    ConfigError::unless(can_start, "initial", problem)?;
    let mut loader = Loader::new(source.fit(config)?)?;
    let mut cursor = source.all()?;
    let records =
        opening::load(&mut loader, &mut cursor, u64::MAX, source.max_edges, |_| true, |_| ())?;
    drop(cursor);
    notices::report_ignored(loader.ignored());
    let graph = loader.graph();
    let membership = match initial {
        Some(initial) => {
            let (mut detector, repairs) = loader.start_from(initial)?;
            notices::report_repairs(repairs, records);
            detector.correct();
            detector.membership()
        }
        None => {
            // The live graph is the larger copy, and the run has no use for it.
            drop(loader);
            engine::detect(&graph, config)?
        }
    };
    Ok(Detected { graph, membership, records })
}
