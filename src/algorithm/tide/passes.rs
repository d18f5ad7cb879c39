//! Multilevel passes over one graph, as many and as parallel as its size calls for.

use rand::SeedableRng;

use super::choice::Objective;
use super::multilevel::{improve, singletons};
use super::quality::Scored;
use crate::algorithm::{Crew, Label, Random, Setup};
use crate::graph::Frozen;

/// Above this many edges, passes are too dear to spend on long shots.
const LARGE: usize = 100_000;

/// What a correction tries besides a warm pass from the current partition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effort {
    Warm,
    /// A pass from singletons, and one at the fitted resolution.
    Cold,
    /// And a wider search among resolutions.
    Search,
    /// The same, but a winner takes over at once and the smallest warm gain is adopted.
    Final,
}

/// Whether passes go side by side. On a small graph waking a thread costs more than a pass, and on
/// a huge one two passes at once would set the peak of memory.
pub(crate) fn runs_in_parallel(graph: &Frozen) -> bool {
    (1_000..2_000_000).contains(&graph.edge_count())
}

/// A partition with the resolution that gave it.
pub(super) struct Trial {
    pub(super) resolution: f64,
    pub(super) partition: Scored,
}

impl Trial {
    pub(super) fn modularity(&self) -> f64 {
        self.partition.modularity(self.resolution)
    }
}

pub(super) struct Passes<'a> {
    pub(super) graph: &'a Frozen,
    pub(super) setup: &'a Setup,
    pub(super) crew: Crew<'a>,
}

impl Passes<'_> {
    pub(super) fn is_large(&self) -> bool {
        self.graph.edge_count() > LARGE
    }

    pub(super) fn warm(&self, resolution: f64, start: &[Label]) -> Trial {
        self.run(resolution, start.to_vec(), 1, 0)
    }

    pub(super) fn cold(&self, resolution: f64) -> Trial {
        self.run(resolution, singletons(self.graph), 1, 0)
    }

    /// The best of as many runs from singletons as the graph's size makes cheap.
    pub(super) fn best_cold(&self, resolution: f64) -> Trial {
        let (salts, rounds) = match self.graph.edge_count() {
            ..=10_000 => (&[1, 2, 3, 4][..], 3),
            edges if edges <= LARGE => (&[1, 2][..], 2),
            _ => return self.cold(resolution),
        };
        let mut trials =
            self.each(salts, |&salt| self.run(resolution, singletons(self.graph), rounds, salt));
        let first = trials.remove(0);
        trials.into_iter().fold(first, |best, next| {
            if next.modularity() > best.modularity() { next } else { best }
        })
    }

    /// The longest should come first.
    pub(super) fn each<T: Sync>(
        &self,
        items: &[T],
        work: impl Fn(&T) -> Trial + Sync + Send,
    ) -> Vec<Trial> {
        if runs_in_parallel(self.graph) {
            self.crew.map(items, work)
        } else {
            items.iter().map(work).collect()
        }
    }

    /// Each round goes on from the last.
    fn run(&self, resolution: f64, start: Vec<Label>, rounds: usize, salt: u64) -> Trial {
        let objective = Objective::new(resolution, self.graph.volume(), self.setup.max_size);
        let mut random = Random::seed_from_u64(self.setup.seed.wrapping_add(salt));
        let pass = |labels, _| improve(self.graph, labels, objective, &mut random);
        Trial { resolution, partition: Scored::new(self.graph, (0..rounds).fold(start, pass)) }
    }
}
