//! The first moves from singletons, shared among threads.
//!
//! Nearly every node moves then, so none is worth letting sleep. Short runs of nodes are dealt into
//! random waves, and those of one wave choose together, from the labels as the last wave left them.

use std::ops::Range;

use super::{Level, Placement};
use crate::algorithm::tide::choice::{Move, Scoring};
use crate::algorithm::voting::mix;
use crate::algorithm::{Label, Tally, Threads};
use crate::graph::{NodeId, prefetch, prefetch_ends, prefetch_links};
use crate::policy::{SHUFFLED_RUNS, WAVE_RUN, WAVE_STRETCH, WAVES};

type Run = Range<usize>;

impl Placement {
    /// Moves nodes, each of which starts alone, until a round moves no more than two waves hold,
    /// or no fewer than the last. The number of threads shows in no result.
    pub(super) fn move_in_waves(
        &mut self,
        level: Level<'_>,
        scoring: Scoring,
        seed: u64,
        threads: Threads<'_>,
    ) {
        let length = (level.len() / SHUFFLED_RUNS + 1).min(WAVE_RUN);
        let run = |start| start..level.len().min(start + length);
        let runs: Vec<Run> = (0..level.len()).step_by(length).map(run).collect();
        let (mut waves, task_runs) = (vec![Vec::new(); WAVES], level.task_length(runs.len()));
        let mut last_moved = usize::MAX;
        for round in 0_u64.. {
            let (salt, mut moved) = (mix(seed ^ round << 32), 0);
            for stretch in runs.chunks(WAVE_STRETCH) {
                waves.iter_mut().for_each(Vec::clear);
                for run in stretch {
                    waves[mix(salt ^ run.start as u64) as usize % WAVES].push(run.clone());
                }
                for wave in &waves {
                    let tasks: Vec<_> = wave.chunks(task_runs).collect();
                    let chosen = threads.map_with(&self.tallies, &tasks, |tally, runs| {
                        self.choose_together(level, scoring, runs, round, tally)
                    });
                    moved += self.carry_out(level, scoring, chosen.into_iter().flatten());
                }
            }
            if moved <= 2 * level.len() / WAVES
                || moved >= std::mem::replace(&mut last_moved, moved)
            {
                break;
            }
        }
    }

    /// Returns how many of the nodes could join the label that they chose.
    fn carry_out(
        &mut self,
        level: Level<'_>,
        scoring: Scoring,
        chosen: impl Iterator<Item = (NodeId, Label)>,
    ) -> usize {
        let mut moved = 0;
        for (node, joined) in chosen {
            let (mass, mut together) = (level.masses[node], self.masses[joined]);
            together.add(mass);
            // Two nodes that chose each other must not swap.
            if self.masses[joined].size > 0 && !scoring.is_too_large(together) {
                let left = std::mem::replace(&mut self.labels[node], joined);
                self.masses[left].subtract(mass);
                self.masses[joined] = together;
                moved += 1;
            }
        }
        moved
    }

    /// Those of the nodes that would join another label, each with that label.
    fn choose_together(
        &self,
        level: Level<'_>,
        scoring: Scoring,
        runs: &[Run],
        round: u64,
        tally: &mut Tally,
    ) -> Vec<(NodeId, Label)> {
        let Self { labels, masses, .. } = self;
        tally.grow(masses.len());
        let mut chosen = Vec::with_capacity(runs.iter().map(Run::len).sum());
        for (position, run) in runs.iter().enumerate() {
            if level.is_read_ahead() {
                let later = |steps| runs.get(position + steps).map_or(&[][..], |it| level.run(it));
                prefetch_links(later(3));
                prefetch_ends(later(2), labels);
                for link in later(1).iter().take_while(|_| round < 2) {
                    tally.prefetch(labels[link.node]);
                    prefetch(masses.get(labels[link.node].index()));
                }
            }
            for node in run.clone().map(NodeId::new).filter(|&node| !level.is_fixed(node)) {
                // In the first two rounds few neighbours share a label, and few nodes are sure to stay.
                if round < 2 {
                    tally.add_varied_links(level.links(node), |neighbour| labels[neighbour]);
                } else if self.least_slack(level, node, scoring) >= 0.0 {
                    continue;
                } else {
                    tally.add_links(level.links(node), |neighbour| labels[neighbour]);
                }
                let choice = scoring.choose(level.masses[node], labels[node], tally, masses);
                if let Move::Join(label) = choice.step {
                    chosen.push((node, label));
                }
            }
        }
        chosen
    }
}
