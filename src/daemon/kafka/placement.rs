//! Which partition a graph belongs on, in group mode.

use anyhow::{Result, bail};

use crate::daemon::record::Content;
use crate::event::Name;

/// A shard's place among the partitions.
#[derive(Clone, Copy)]
pub(super) struct Placement {
    /// In group mode: the shard's partition, and how many there are.
    pub(super) group: Option<(i32, i32)>,
    pub(super) checked: bool,
}

impl Placement {
    /// The number of the shard, which is also that of its partition of the journal.
    pub(super) fn number(self) -> i32 {
        self.group.map_or(0, |(number, _)| number)
    }

    pub(super) fn reads(self, partition: i32) -> bool {
        self.group.is_none_or(|(number, _)| number == partition)
    }

    /// Rejects the events of a graph that another shard holds: they would start a second graph
    /// under the same name.
    pub(super) fn check(self, content: Content) -> Content {
        let Some((number, count)) = self.group.filter(|_| self.checked) else { return content };
        let mut homes =
            content.entries().iter().map(|entry| (&entry.graph, home(&entry.graph, count)));
        match homes.find(|(_, home)| *home != number) {
            Some((graph, home)) => Content::Bad(format!(
                "the graph {graph:?} belongs on partition {home}: key records by their graph, with \
                 Kafka's murmur2 partitioner"
            )),
            None => content,
        }
    }
}

/// Where Kafka's Java client sends a record that has the graph's name as its key.
fn home(graph: &Name, partitions: i32) -> i32 {
    (murmur2::murmur2(graph.as_bytes(), murmur2::KAFKA_SEED) & 0x7fff_ffff) as i32 % partitions
}

pub(super) fn check_count(topic: &str, found: i32, expected: i32) -> Result<()> {
    if found != expected {
        bail!(
            "the topic {topic} has {found} partitions and this group is laid out for {expected}. \
             A graph's partition follows from that number, so graphs would move away from their \
             state. To change it, start a new group, with its own name and state, on new topics"
        );
    }
    Ok(())
}
