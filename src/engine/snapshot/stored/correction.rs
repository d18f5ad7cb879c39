//! The stored state of drift correction.

use serde::{Deserialize, Serialize};

use super::column::Column;
use super::ensure;
use super::reviews::{StoredWear, load, store};
use crate::algorithm::Label;
use crate::detector::Detector;
use crate::detector::correction::{Corrections, Counts, Job, Pace, Pending, Proposal};
use crate::graph::{NodeId, slot_mut};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct StoredCorrector {
    changes: u64,
    /// These two from format 2.
    #[serde(default)]
    most_edges: Option<u64>,
    #[serde(default)]
    mean_weight_then: Option<f64>,
    /// Of passes and of searches. From format 3; an earlier graph starts as unworn.
    #[serde(default)]
    wear: Option<[StoredWear; 2]>,
    /// From format 3.
    #[serde(default)]
    change_since_thorough: Option<f64>,
    /// In format 2, whether the last correction was thorough.
    #[serde(default, skip_serializing)]
    was_thorough: bool,
    resolution: f64,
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
    gain: f64,
    /// These two from format 3.
    #[serde(default)]
    searches: bool,
    #[serde(default)]
    resolution_then: Option<f64>,
}

impl StoredCorrector {
    pub(super) fn capture(detector: &Detector) -> Self {
        let Corrections { pace, pending, counts, .. } = &detector.corrections;
        Self {
            changes: pace.changes,
            most_edges: Some(pace.most_edges),
            mean_weight_then: Some(pace.mean_weight_then),
            wear: Some([pace.pass, pace.search].map(store)),
            change_since_thorough: pace.change_since_thorough,
            was_thorough: false,
            resolution: detector.scheduler.resolution,
            finished: counts.finished,
            adopted: counts.adopted,
            pending: pending.as_ref().map(|pending| StoredPending::capture(pending, detector)),
        }
    }

    pub(super) fn restore(self, detector: &mut Detector) -> Result<(), String> {
        let (graph, resolution) = (&detector.graph, checked(self.resolution)?);
        let [pass, search] = self.wear.unwrap_or_default().map(load);
        let former_change = self.was_thorough.then_some(self.changes as f64);
        let mut pace = Pace {
            pass,
            search,
            changes: self.changes,
            change_since_thorough: self.change_since_thorough.or(former_change),
            most_edges: self.most_edges.unwrap_or(graph.edges.pairs as u64),
            mean_weight_then: self.mean_weight_then.unwrap_or(graph.edges.mean_weight()),
        };
        if self.wear.is_none() {
            pace.renew(graph);
        }
        let pending = self.pending.map(|pending| pending.restore(graph.slot_count(), resolution));
        detector.corrections = Corrections {
            pace,
            pending: pending.transpose()?,
            counts: Counts { finished: self.finished, adopted: self.adopted },
            weight_before: graph.edges.total_weight,
        };
        detector.scheduler.resolution = resolution;
        Ok(())
    }
}

fn checked(resolution: f64) -> Result<f64, String> {
    ensure(resolution > 0.0, "resolutions").map(|()| resolution)
}

impl StoredPending {
    fn capture(pending: &Pending, detector: &Detector) -> Self {
        let Proposal { placements, anchors, resolution, gain } =
            pending.job.proposal(detector.config.threads);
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
            resolution: *resolution,
            gain: *gain,
            searches: pending.searches,
            resolution_then: Some(pending.resolution_then),
        }
    }

    fn restore(self, slots: usize, resolution: f64) -> Result<Pending, String> {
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
            resolution: checked(self.resolution)?,
            gain: self.gain,
        };
        Ok(Pending {
            job: Job::finished(proposal),
            changes_left: self.changes_left,
            disturbed,
            searches: self.searches,
            resolution_then: checked(self.resolution_then.unwrap_or(resolution))?,
        })
    }
}
