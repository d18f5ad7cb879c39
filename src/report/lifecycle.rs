//! Births, deaths, merges and splits: the weightiest of them, and when each community lived.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};
use serde::Serialize;

use crate::{Change, Changes, CommunityId};

const MAX_HAPPENINGS: usize = 1500;

/// A merge of thousands of pieces names only this many.
const MAX_PARTIES: usize = 8;

#[derive(Clone, Copy, Serialize)]
struct Moment {
    /// The step that it leads up to.
    step: u32,
    time: Option<f64>,
}

#[derive(Serialize)]
pub(super) struct Happening {
    #[serde(rename = "type")]
    kind: &'static str,
    #[serde(flatten)]
    moment: Moment,
    community: CommunityId,
    /// The first few communities that merged into it or split from it.
    parties: Vec<CommunityId>,
    party_count: usize,
    /// The community's size, or the nodes that moved in a merge or a split.
    nodes: usize,
}

#[derive(Default, Serialize)]
pub(super) struct Life {
    /// Unknown for a community that a resumed run found already there.
    born: Option<Moment>,
    ended: Option<Moment>,
    merged_into: Option<CommunityId>,
}

#[derive(Default)]
pub(super) struct Lifecycle {
    /// Of every live community.
    births: HashMap<CommunityId, Moment>,
    /// Of the communities that some frame lists.
    pub(super) lives: BTreeMap<CommunityId, Life>,
    /// By nodes and then by age, so that the first is the first to be dropped.
    weightiest: BTreeMap<(usize, Reverse<u64>), Happening>,
    pub(super) total: u64,
}

impl Lifecycle {
    pub(super) fn observe(&mut self, changes: &Changes, step: u32) {
        let moment = || Moment { step, time: changes.time.map(|time| time.as_f64()) };
        let mut moves = None;
        let mut moved = |from: CommunityId, to: CommunityId| {
            *moves.get_or_insert_with(|| count_moves(changes)).get(&(from, to)).unwrap_or(&0)
        };
        for change in &changes.records {
            match *change {
                Change::Born { community, size } => {
                    self.births.insert(community, moment());
                    self.keep("born", moment(), community, &[], size);
                }
                Change::Died { community, size } => {
                    self.end(community, moment(), None);
                    self.keep("died", moment(), community, &[], size);
                }
                Change::Merged { community, ref from } => {
                    from.iter().for_each(|&part| self.end(part, moment(), Some(community)));
                    let nodes = from.iter().map(|&part| moved(part, community)).sum();
                    self.keep("merged", moment(), community, from, nodes);
                }
                Change::Split { community, ref into } => {
                    for &piece in into {
                        self.births.entry(piece).or_insert_with(moment);
                    }
                    let nodes = into.iter().map(|&piece| moved(community, piece)).sum();
                    self.keep("split", moment(), community, into, nodes);
                }
                Change::Assigned { .. } | Change::Removed { .. } => {}
            }
        }
    }

    fn end(&mut self, community: CommunityId, moment: Moment, merged_into: Option<CommunityId>) {
        self.births.remove(&community);
        if let Some(life) = self.lives.get_mut(&community) {
            life.ended = Some(moment);
            life.merged_into = life.merged_into.or(merged_into);
        }
    }

    fn keep(
        &mut self,
        kind: &'static str,
        moment: Moment,
        community: CommunityId,
        parties: &[CommunityId],
        nodes: usize,
    ) {
        self.total += 1;
        if self.weightiest.len() == MAX_HAPPENINGS {
            let lightest = self.weightiest.first_entry();
            let Some(outweighed) = lightest.filter(|entry| entry.key().0 < nodes) else { return };
            outweighed.remove();
        }
        let party_count = parties.len();
        let parties = parties[..party_count.min(MAX_PARTIES)].to_vec();
        let happening = Happening { kind, moment, community, parties, party_count, nodes };
        self.weightiest.insert((nodes, Reverse(self.total)), happening);
    }

    /// Keeps the lives of these live communities past their ends.
    pub(super) fn remember(&mut self, communities: impl Iterator<Item = CommunityId>) {
        for community in communities {
            let born = self.births.get(&community).copied();
            self.lives.entry(community).or_insert(Life { born, ..Life::default() });
        }
    }

    pub(super) fn remember_only(&mut self, communities: &HashSet<CommunityId>) {
        self.lives.retain(|community, _| communities.contains(community));
    }

    /// Those that were kept, in the order in which they happened.
    pub(super) fn happenings(&self) -> Vec<&Happening> {
        let mut kept: Vec<_> = self.weightiest.iter().collect();
        kept.sort_unstable_by_key(|&(&(_, Reverse(number)), _)| number);
        kept.into_iter().map(|(_, happening)| happening).collect()
    }
}

/// How many nodes went from each community to each other.
fn count_moves(changes: &Changes) -> HashMap<(CommunityId, CommunityId), usize> {
    let mut moves = HashMap::new();
    for change in &changes.records {
        if let Change::Assigned { community, previous: Some(previous), .. } = *change {
            *moves.entry((previous, community)).or_default() += 1;
        }
    }
    moves
}
