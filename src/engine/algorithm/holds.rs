//! The nodes that are held to a pin's label: the pinned ones, and the connectors that keep those
//! in one connected community. Held nodes with different tags never have the same [`Label`].

use std::collections::{BTreeMap, BTreeSet};

use super::Label;
use crate::event::Name;
use crate::graph::{FreeSlots, NodeId, lengthen, typed_index};

typed_index! {
    /// Stands for the label of some pins. Its number differs after a restore, and must not show.
    Tag
}

/// What is held to one tag.
#[derive(Default)]
pub(crate) struct Tagged {
    pub(crate) name: Name,
    pub(crate) labels: BTreeSet<Label>,
    pub(crate) connectors: BTreeSet<NodeId>,
    /// Whether it has gained a label, or a label has lost its pins, since its pieces were joined.
    pub(crate) is_scattered: bool,
}

#[derive(Default)]
pub(crate) struct Holds {
    /// By slot, as far as any node has been held.
    tags: Vec<Tag>,
    /// By label, its tag and how many of its nodes are held.
    counts: Vec<(Tag, u32)>,
    pinned: BTreeSet<(Label, NodeId)>,
    tagged: Vec<Tagged>,
    by_name: BTreeMap<Name, Tag>,
    free: FreeSlots,
    /// The tags whose pieces may need joining.
    due: BTreeMap<Name, Tag>,
}

impl Holds {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.by_name.is_empty()
    }

    /// [`Tag::NONE`] for a node that is free.
    #[inline]
    pub(crate) fn tag(&self, node: NodeId) -> Tag {
        self.tags.get(node.index()).copied().unwrap_or(Tag::NONE)
    }

    #[inline]
    pub(crate) fn is_held(&self, node: NodeId) -> bool {
        self.tag(node) != Tag::NONE
    }

    pub(crate) fn tag_of_label(&self, label: Label) -> Tag {
        self.counts.get(label.index()).map_or(Tag::NONE, |&(tag, _)| tag)
    }

    pub(crate) fn tagged(&self, tag: Tag) -> &Tagged {
        &self.tagged[tag]
    }

    /// By name.
    pub(crate) fn tags(&self) -> impl Iterator<Item = Tag> {
        self.by_name.values().copied()
    }

    /// Whether the nodes of each tag have one label.
    pub(crate) fn are_joined(&self) -> bool {
        self.tags().all(|tag| self.tagged(tag).labels.len() < 2)
    }

    pub(crate) fn first_pin(&self, label: Label) -> Option<NodeId> {
        self.pinned.range((label, NodeId(0))..=(label, NodeId::NONE)).next().map(|&(_, node)| node)
    }

    /// Whether a node with this tag may have the label.
    pub(crate) fn admits(&self, label: Label, tag: Tag) -> bool {
        [Tag::NONE, tag].contains(&self.tag_of_label(label))
    }

    /// Held nodes leave a label only all together. A piece that is about to be joined stays, since
    /// it would bring along whatever community it had entered.
    pub(crate) fn may_leave(&self, label: Label, held: usize) -> bool {
        let (tag, count) = self.counts[label];
        held == count as usize && !self.tagged[tag].is_scattered
    }

    pub(crate) fn tag_for(&mut self, name: &Name) -> Tag {
        *self.by_name.entry(name.clone()).or_insert_with(|| {
            let tag = Tag::new(self.free.take_lowest().unwrap_or(self.tagged.len()));
            lengthen(&mut self.tagged, tag.index() + 1, Tagged::default);
            self.tagged[tag].name = name.clone();
            tag
        })
    }

    /// Holds a free node, whose `label` must [admit](Self::admits) the tag.
    pub(crate) fn hold(&mut self, node: NodeId, label: Label, tag: Tag, is_pinned: bool) {
        lengthen(&mut self.tags, node.index() + 1, || Tag::NONE);
        self.tags[node] = tag;
        if !is_pinned {
            self.tagged[tag].connectors.insert(node);
        }
        self.enter(node, label, is_pinned);
    }

    /// Frees a held node that has this label.
    pub(crate) fn release(&mut self, node: NodeId, label: Label) {
        self.leave(node, label);
        let tag = std::mem::replace(&mut self.tags[node], Tag::NONE);
        self.tagged[tag].connectors.remove(&node);
    }

    /// Follows a held node from one label to another.
    #[cold]
    pub(super) fn follow(&mut self, node: NodeId, [left, joined]: [Label; 2]) {
        let is_pinned = self.leave(node, left);
        self.enter(node, joined, is_pinned);
    }

    pub(crate) fn make_due(&mut self, tag: Tag) {
        self.due.insert(self.tagged[tag].name.clone(), tag);
    }

    /// The first by name.
    pub(crate) fn next_due(&self) -> Option<Tag> {
        self.due.values().next().copied()
    }

    /// Notes that no more of the tag's pieces can be joined. A tag that holds nothing is forgotten.
    pub(crate) fn settle(&mut self, tag: Tag) {
        let tagged = &mut self.tagged[tag];
        tagged.is_scattered = false;
        self.due.remove(&tagged.name);
        if tagged.labels.is_empty() {
            self.by_name.remove(&tagged.name);
            self.free.insert(tag.index());
        }
    }

    fn enter(&mut self, node: NodeId, label: Label, is_pinned: bool) {
        let tag = self.tags[node];
        lengthen(&mut self.counts, label.index() + 1, || (Tag::NONE, 0));
        self.counts[label] = (tag, self.counts[label].1 + 1);
        self.pinned.extend(is_pinned.then_some((label, node)));
        let labels = &mut self.tagged[tag].labels;
        if labels.insert(label) && (labels.len() > 1 || !is_pinned) {
            self.scatter(tag);
        }
    }

    /// Tells whether the node is pinned.
    fn leave(&mut self, node: NodeId, label: Label) -> bool {
        let (tag, is_pinned) = (self.tags[node], self.pinned.remove(&(label, node)));
        self.counts[label].1 -= 1;
        if self.counts[label].1 == 0 {
            self.counts[label].0 = Tag::NONE;
            self.tagged[tag].labels.remove(&label);
            self.make_due(tag);
        } else if self.first_pin(label).is_none() {
            self.scatter(tag);
        }
        is_pinned
    }

    fn scatter(&mut self, tag: Tag) {
        self.tagged[tag].is_scattered = true;
        self.make_due(tag);
    }
}
