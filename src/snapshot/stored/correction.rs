//! The stored state of drift correction.

use serde::{Deserialize, Serialize};

use super::column::Column;
use super::ensure;
use crate::algorithm::Label;
use crate::algorithm::tide::Tuning;
use crate::engine::Detector;
use crate::engine::correction::{Corrector, Job, Pace, Pending, Proposal};
use crate::graph::{NodeId, slot_mut};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct StoredCorrector {
    changes: u64,
    weight_changed: f64,
    edges_changed: u64,
    edges_then: u64,
    modularity_then: f64,
    doublings: u32,
    since_cold: f64,
    since_search: f64,
    resolution: f64,
    challenger: Option<f64>,
    finished: u64,
    adopted: u64,
    pending: Option<StoredPending>,
}

#[derive(Clone, Serialize, Deserialize)]
struct StoredPending {
    changes_left: u64,
    disturbed_slots: Column<u32>,
    /// A slot, with one of its new labels and its share in it.
    placements: Column<(u32, (u32, f32))>,
    /// By new label, slots.
    anchors: Vec<Column<u32>>,
    resolution: f64,
    challenger: Option<f64>,
    gain: f64,
}

impl StoredCorrector {
    pub(super) fn capture(detector: &Detector) -> Self {
        let corrector = &detector.corrector;
        let Pace {
            changes,
            weight_changed,
            edges_changed,
            edges_then,
            modularity_then,
            doublings,
            since_cold,
            since_search,
        } = corrector.pace;
        Self {
            changes,
            weight_changed,
            edges_changed,
            edges_then,
            modularity_then,
            doublings,
            since_cold,
            since_search,
            resolution: corrector.tuning.resolution,
            challenger: corrector.tuning.challenger,
            finished: corrector.finished,
            adopted: corrector.adopted,
            pending: corrector
                .pending
                .as_ref()
                .map(|pending| StoredPending::capture(pending, detector)),
        }
    }

    pub(super) fn restore(self, slots: usize) -> Result<Corrector, String> {
        let Self {
            changes,
            weight_changed,
            edges_changed,
            edges_then,
            modularity_then,
            doublings,
            since_cold,
            since_search,
            ..
        } = self;
        Ok(Corrector {
            pace: Pace {
                changes,
                weight_changed,
                edges_changed,
                edges_then,
                modularity_then,
                doublings,
                since_cold,
                since_search,
            },
            tuning: tuning(self.resolution, self.challenger)?,
            pending: self.pending.map(|pending| pending.restore(slots)).transpose()?,
            finished: self.finished,
            adopted: self.adopted,
        })
    }
}

fn tuning(resolution: f64, challenger: Option<f64>) -> Result<Tuning, String> {
    ensure(resolution > 0.0, "resolutions").map(|()| Tuning { resolution, challenger })
}

impl StoredPending {
    fn capture(pending: &Pending, detector: &Detector) -> Self {
        let Proposal { placements, anchors, tuning, gain } =
            pending.job.proposal(&detector.graph, detector.config.threads);
        let disturbed =
            pending.disturbed.iter().zip(0..).filter(|&(&is_disturbed, _)| is_disturbed);
        Self {
            changes_left: pending.changes_left,
            disturbed_slots: disturbed.map(|(_, slot)| slot).collect(),
            placements: placements
                .iter()
                .map(|&(node, (label, share))| (node.0, (label.0, share)))
                .collect(),
            anchors: anchors
                .iter()
                .map(|nodes| nodes.iter().map(|node| node.0).collect())
                .collect(),
            resolution: tuning.resolution,
            challenger: tuning.challenger,
            gain: *gain,
        }
    }

    fn restore(self, slots: usize) -> Result<Pending, String> {
        let placed = self.placements.iter().map(|(slot, _)| slot);
        let mut named = placed
            .chain(self.anchors.iter().flat_map(Column::iter))
            .chain(self.disturbed_slots.iter());
        let has_anchors =
            self.placements.iter().all(|(_, (label, _))| (label as usize) < self.anchors.len());
        ensure(named.all(|slot| (slot as usize) < slots) && has_anchors, "pending moves")?;
        let mut disturbed = Vec::new();
        self.disturbed_slots.iter().for_each(|slot| *slot_mut(&mut disturbed, NodeId(slot)) = true);
        let proposal = Proposal {
            placements: self
                .placements
                .iter()
                .map(|(node, (label, share))| (NodeId(node), (Label(label), share)))
                .collect(),
            anchors: self.anchors.iter().map(|slots| slots.iter().map(NodeId).collect()).collect(),
            tuning: tuning(self.resolution, self.challenger)?,
            gain: self.gain,
        };
        Ok(Pending { job: Job::finished(proposal), changes_left: self.changes_left, disturbed })
    }
}
