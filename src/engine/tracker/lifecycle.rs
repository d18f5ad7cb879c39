//! Tells how each community began or ended in a batch.

use super::identity::{Fate, Flow};
use super::{Group, Tracker};
use crate::engine::Change;
use crate::graph::NodeId;
use crate::membership::CommunityId;

/// So few nodes that leave a community ten times their number are a birth. As splits they would
/// drown the real ones.
const SPLINTER: usize = 4;

/// A node is a newcomer until this share of the graph has changed, and established after this one.
const NEWCOMER_AGE: f32 = 0.6;
const ESTABLISHED_AGE: f32 = 1.2;

impl Tracker {
    pub(super) fn report_communities(&self, fates: &[Fate], records: &mut Vec<Change>) {
        let (mut splits, mut merges, mut deaths) = (Vec::new(), Vec::new(), Vec::new());
        for (fate, &group) in fates.iter().zip(&self.changed_groups) {
            let group = &self.groups[group];
            if let Some(community) = fate.new_id.filter(|_| !fate.is_heir) {
                match fate.largest_inflow.and_then(|flow| self.parent(group, flow, fates)) {
                    Some(parent) => splits.push((parent, community)),
                    None => records.push(Change::Born { community, size: group.members.len() }),
                }
            }
            if let Some(community) = fate.old_id.filter(|_| !fate.has_heir) {
                // The remnant of a community whose members have mostly left is no merger.
                let bulk =
                    fate.largest_outflow.filter(|flow| 2.0 * flow.size as f32 >= fate.former_size);
                match bulk.and_then(|flow| fates[flow.to].new_id) {
                    Some(survivor) => merges.push((survivor, community)),
                    None => {
                        deaths.push(Change::Died { community, size: group.settled_size as usize })
                    }
                }
            }
        }
        records.extend(
            by_first(&mut splits).map(|(community, into)| Change::Split { community, into }),
        );
        records.extend(
            by_first(&mut merges).map(|(community, from)| Change::Merged { community, from }),
        );
        records.append(&mut deaths);
    }

    /// The community that a new one split from, given the flow that brought most of its nodes.
    fn parent(&self, piece: &Group, inflow: Flow, fates: &[Fate]) -> Option<CommunityId> {
        let (source, size) = (&fates[inflow.from], piece.members.len());
        let is_splinter = size <= SPLINTER && source.former_size >= 10.0 * size as f32;
        // Newcomers lodge with their first neighbours until they are enough to be told apart.
        let host = &self.groups[self.changed_groups[source.largest_outflow?.to]];
        let were_lodgers = self.median_age(&piece.members) < NEWCOMER_AGE
            && self.median_age(&host.members) > ESTABLISHED_AGE;
        source.old_id.filter(|_| 2 * inflow.size as usize > size && !is_splinter && !were_lodgers)
    }

    /// In turnovers of the graph, from an even sample.
    fn median_age(&self, members: &[NodeId]) -> f32 {
        let sample = members.iter().step_by(members.len() / 32 + 1);
        let mut ages: Vec<f32> =
            sample.map(|&node| self.turnover as f32 - self.arrivals[node]).collect();
        let middle = ages.len() / 2;
        *ages.select_nth_unstable_by(middle, f32::total_cmp).1
    }
}

/// Each first id of the pairs, with the second ids that go with it.
fn by_first(
    pairs: &mut [(CommunityId, CommunityId)],
) -> impl Iterator<Item = (CommunityId, Vec<CommunityId>)> {
    pairs.sort_unstable();
    let runs = pairs.chunk_by(|first, second| first.0 == second.0);
    runs.map(|run| (run[0].0, run.iter().map(|pair| pair.1).collect()))
}
