//! A batch as it came from Kafka: its offsets for the journal, and its bytes for dead letters.

use serde::{Deserialize, Serialize};

use super::cluster::Partition;

/// The offsets from `from` up to, but without, `to`.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Range {
    pub(super) topic: String,
    pub(super) partition: i32,
    pub(super) from: i64,
    pub(super) to: i64,
}

impl Range {
    pub(super) fn partition(&self) -> Partition {
        Partition::new(&self.topic, self.partition)
    }

    pub(super) fn is_of(&self, partition: &Partition) -> bool {
        self.partition == partition.number && *self.topic == *partition.topic
    }
}

/// One buffer holds all the records, which saves an allocation for each that another thread would
/// have to free.
#[derive(Default)]
pub(super) struct Haul {
    pub(super) ranges: Vec<Range>,
    /// The partition of each lane.
    pub(super) partitions: Vec<Partition>,
    bytes: Vec<u8>,
}

/// A record's place in its [`Haul`].
pub(super) struct Origin {
    lane: usize,
    offset: i64,
    /// Where the key begins, where the value begins, and where that ends.
    bounds: [usize; 3],
}

/// A record as it came.
pub(super) struct Original<'a> {
    pub(super) partition: &'a Partition,
    pub(super) offset: i64,
    pub(super) key: &'a [u8],
    pub(super) value: &'a [u8],
}

impl Haul {
    pub(super) fn size(&self) -> usize {
        self.bytes.len()
    }

    pub(super) fn keep(&mut self, lane: usize, record: Original<'_>) -> Origin {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(record.key);
        self.bytes.extend_from_slice(record.value);
        let bounds = [start, start + record.key.len(), self.bytes.len()];
        Origin { lane, offset: record.offset, bounds }
    }

    pub(super) fn original(&self, origin: &Origin) -> Original<'_> {
        let [key, value, end] = origin.bounds;
        Original {
            partition: &self.partitions[origin.lane],
            offset: origin.offset,
            key: &self.bytes[key..value],
            value: &self.bytes[value..end],
        }
    }
}
