//! The first contraction of a pass, which reads the whole graph and is shared among threads.

use super::{Level, Pieces};
use crate::algorithm::tide::choice::{Mass, Scoring};
use crate::algorithm::{Label, Members, Scratch, Tally, Threads, label_bound};
use crate::graph::{Link, NodeId};
use crate::policy::TOLERANCE;

/// The level that has a piece for each of the `labels`, which have no gaps.
///
/// A tie that is next to nothing of what chance would give decides no move, and is left out. Most
/// ties between clear communities are such, and would take as much room as a third of the graph.
pub(super) fn contract(
    level: Level<'_>,
    labels: &[Label],
    scoring: Scoring,
    threads: Threads<'_>,
) -> Pieces {
    let mut masses = vec![Mass::default(); label_bound(labels)];
    labels.iter().zip(level.masses).for_each(|(&label, &mass)| masses[label].add(mass));
    let members = Members::new(labels, masses.len());
    let all: Vec<Label> = (0..masses.len()).map(Label::new).collect();
    let tasks: Vec<_> = all.chunks(level.task_length(all.len())).collect();
    let parts = threads.map_with(&Scratch::default(), &tasks, |tally: &mut Tally, &task| {
        let (mut part, mut later) = (Pieces::default(), members.from(task[0]));
        tally.grow(masses.len());
        for &own in task {
            for &piece in members.of(own) {
                level.read_ahead(later, labels);
                tally.add_links(level.links(piece), |end| labels[end]);
                later = &later[1..];
            }
            let ties = tally.drain();
            let (room, mut count) = (part.room_for(ties.len()), 0);
            for (other, weight) in ties {
                room[count] = Link { node: NodeId(other.0), weight: weight as f32 };
                let matters = weight >= TOLERANCE * scoring.expected(masses[own], masses[other]);
                count += usize::from(matters & (other != own));
            }
            part.push(masses[own], count, members.of(own).iter().any(|&it| level.is_fixed(it)));
        }
        part
    });
    Pieces::joined(parts)
}
