//! Who belongs where: the result of a run, a ground truth, or a place to start from.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::event::Name;

/// Names a community. A detector never gives one id to two communities.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct CommunityId(pub u64);

impl fmt::Display for CommunityId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

/// A node's part in one community.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Share {
    /// The community.
    pub community: CommunityId,
    /// The belonging coefficient. Those of one node add up to 1.
    pub belonging: f32,
}

impl Share {
    /// A part of any positive size. A [`Membership`] scales each node's parts to add up to 1.
    pub fn new(community: CommunityId, belonging: f32) -> Self {
        Self { community, belonging }
    }

    #[doc(hidden)]
    pub fn by_falling_belonging(&self, other: &Self) -> std::cmp::Ordering {
        other.belonging.total_cmp(&self.belonging).then(self.community.cmp(&other.community))
    }
}

/// The communities of some nodes, sorted by name. Each node has a primary one and may have more.
///
/// ```
/// # use labeltide_core::membership as labeltide;
/// use labeltide::{CommunityId, Membership};
///
/// let rows = [("bo", 2), ("ada", 1), ("bo", 1)];
/// let membership: Membership = rows.into_iter().map(|(node, id)| (node, CommunityId(id))).collect();
/// assert_eq!(membership.community("bo"), Some(CommunityId(2)));
/// assert_eq!(membership.shares("bo")[1].belonging, 0.5);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Membership {
    nodes: Vec<Name>,
    /// Where each node's shares end. Empty while each has one.
    ends: Vec<usize>,
    shares: Vec<Share>,
}

impl Membership {
    /// Collects rows in any order. A node's first row names its primary community. A repeat of a
    /// row, and a share that is not a positive number, are left out.
    pub fn from_shares<N: Into<Name>>(rows: impl IntoIterator<Item = (N, Share)>) -> Self {
        let mut rows: Vec<(Name, Share)> = (rows.into_iter())
            .filter(|(_, share)| share.belonging > 0.0 && share.belonging.is_finite())
            .map(|(node, share)| (node.into(), share))
            .collect();
        rows.sort_by(|first, second| first.0.cmp(&second.0));
        let mut membership = Self::default();
        let mut seen = hashbrown::HashSet::new();
        for rows in rows.chunk_by(|first, second| first.0 == second.0) {
            seen.clear();
            let shares = rows.iter().map(|(_, share)| *share);
            membership.push(rows[0].0.clone(), shares.filter(|share| seen.insert(share.community)));
        }
        membership
    }

    /// Appends a node that sorts after all the others, with at least one share.
    #[doc(hidden)]
    pub fn push(&mut self, node: Name, shares: impl IntoIterator<Item = Share>) {
        let start = self.shares.len();
        self.shares.extend(shares);
        normalise(&mut self.shares[start..]);
        self.nodes.push(node);
        if self.shares.len() != self.nodes.len() || !self.ends.is_empty() {
            self.ends.extend(self.ends.len() + 1..self.nodes.len());
            self.ends.push(self.shares.len());
        }
    }

    /// The number of nodes.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Whether there are no nodes.
    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// Whether some node is in more than one community.
    pub fn overlaps(&self) -> bool {
        self.shares.len() > self.nodes.len()
    }

    /// A node's primary community. Takes logarithmic time.
    pub fn community(&self, node: &str) -> Option<CommunityId> {
        self.shares(node).first().map(|share| share.community)
    }

    /// As [`community`](Self::community), for a number or anything else that can be a name.
    pub fn community_of(&self, node: impl Into<Name>) -> Option<CommunityId> {
        self.community(&node.into())
    }

    /// A node's communities, the primary one first; none for a node that is not here.
    pub fn shares(&self, node: &str) -> &[Share] {
        self.nodes.binary_search(&node.into()).map_or(&[], |position| self.shares_at(position))
    }

    /// Each node with its communities, the primary one first, in the order of the names.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Name, &[Share])> {
        self.nodes.iter().enumerate().map(|(position, node)| (node, self.shares_at(position)))
    }

    /// The shares of each of some sorted nodes, in one pass.
    #[doc(hidden)]
    pub fn shares_of_sorted<'a>(
        &'a self,
        nodes: impl IntoIterator<Item = &'a Name>,
    ) -> impl Iterator<Item = &'a [Share]> {
        let mut rows = self.iter().peekable();
        nodes.into_iter().map(move |node| {
            while rows.next_if(|(name, _)| *name != node && *name < node).is_some() {}
            rows.next_if(|(name, _)| *name == node).map_or(&[][..], |(_, shares)| shares)
        })
    }

    fn shares_at(&self, position: usize) -> &[Share] {
        let end = |position: usize| self.ends.get(position).copied().unwrap_or(position + 1);
        &self.shares[position.checked_sub(1).map_or(0, end)..end(position)]
    }
}

/// A node that is named more than once belongs to each of its communities in equal parts.
impl<N: Into<Name>> FromIterator<(N, CommunityId)> for Membership {
    fn from_iter<I: IntoIterator<Item = (N, CommunityId)>>(rows: I) -> Self {
        Self::from_shares(rows.into_iter().map(|(node, id)| (node, Share::new(id, 1.0))))
    }
}

/// As a map from each node to its shares.
impl Serialize for Membership {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

impl<'de> Deserialize<'de> for Membership {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let nodes = BTreeMap::<Name, Vec<Share>>::deserialize(deserializer)?;
        let rows = nodes.iter().flat_map(|(node, all)| all.iter().map(move |&share| (node, share)));
        Ok(Self::from_shares(rows))
    }
}

/// A label for some nodes, such as a class or a department, by which communities can be named.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NodeLabels(hashbrown::HashMap<Name, Name>);

impl NodeLabels {
    /// A node's label.
    pub fn get(&self, node: &Name) -> Option<&Name> {
        self.0.get(node)
    }

    /// Whether no node has a label.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The label that most of these nodes have, and how many have it. Of equals, the first by name.
    pub fn commonest<'a>(&self, nodes: impl Iterator<Item = &'a Name>) -> Option<(&Name, usize)> {
        let mut counts = hashbrown::HashMap::<&Name, usize>::new();
        for label in nodes.take_while(|_| !self.is_empty()).filter_map(|node| self.get(node)) {
            *counts.entry(label).or_default() += 1;
        }
        counts.into_iter().min_by_key(|&(label, count)| (std::cmp::Reverse(count), label))
    }
}

/// From pairs of a node and its label. A node's last label counts.
impl<N: Into<Name>, L: Into<Name>> FromIterator<(N, L)> for NodeLabels {
    fn from_iter<I: IntoIterator<Item = (N, L)>>(rows: I) -> Self {
        Self(rows.into_iter().map(|(node, label)| (node.into(), label.into())).collect())
    }
}

/// Scales positive shares so that they add up to 1.
#[doc(hidden)]
pub fn normalise(shares: &mut [Share]) {
    let total: f64 = shares.iter().map(|share| f64::from(share.belonging)).sum();
    for share in shares {
        share.belonging = (f64::from(share.belonging) / total) as f32;
    }
}
