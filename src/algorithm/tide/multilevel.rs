//! A multilevel pass, after the Leiden algorithm of Traag, Waltman and van Eck.
//!
//! It departs from theirs in three ways. Refinement is greedy. A node is revisited only when its
//! slack runs out. And the pass ends with single moves on the original graph, so that no node is
//! left where its piece was carried against its own interest.

use super::choice::Objective;
use super::sweep::Level;
use crate::algorithm::{Label, Random, match_labels, renumber};
use crate::graph::{Frozen, Neighbourhood};

/// A level with more edges than this is worth skipping.
const DEAR_LEVEL: usize = 30_000;
/// One with more than this is freed before the next is built, from the original graph.
const HUGE_LEVEL: usize = 3_000_000;

pub(super) fn singletons(graph: &Frozen) -> Vec<Label> {
    (0..graph.node_count()).map(Label::new).collect()
}

/// Improves a partition. Its communities come back numbered from zero. A few may be in pieces.
pub(super) fn improve(
    graph: &Frozen,
    mut labels: Vec<Label>,
    objective: Objective,
    random: &mut Random,
) -> Vec<Label> {
    let level = Level { graph, sizes: &[], objective };
    let mut order = level.shuffled(random);
    level.move_nodes(&mut labels, &order);
    renumber(&mut labels);
    let mut merged = move_pieces(level, &labels, random);
    renumber(&mut merged);
    if merged != labels {
        // Only in and beside a piece that moved is a node likely to be misplaced.
        let matches = match_labels(&labels, &merged);
        let mut is_awake = vec![false; labels.len()];
        for node in graph.nodes().filter(|&node| matches[merged[node]] != labels[node]) {
            is_awake[node] = true;
            graph.links(node).iter().for_each(|link| is_awake[link.node] = true);
        }
        order.retain(|&node| is_awake[node]);
        level.move_nodes(&mut merged, &order);
    }
    renumber(&mut merged);
    merged
}

/// Moves ever larger pieces of the communities.
fn move_pieces(finest: Level<'_>, labels: &[Label], random: &mut Random) -> Vec<Label> {
    let mut labels = labels.to_vec();
    let mut piece_of_node = singletons(finest.graph);
    let mut coarse: Option<(Frozen, Vec<u32>)> = None;
    loop {
        let level =
            coarse.as_ref().map_or(finest, |(graph, sizes)| Level { graph, sizes, ..finest });
        let order = level.shuffled(random);
        if coarse.is_some() {
            level.move_nodes(&mut labels, &order);
        }
        let communities = renumber(&mut labels);
        let mut pieces =
            if communities < labels.len() { level.refine(&labels, &order) } else { labels.clone() };
        let mut count = renumber(&mut pieces);
        if count == labels.len() {
            return piece_of_node.iter().map(|&piece| labels[piece]).collect();
        }
        // The last few joins would each cost a level with nearly all the edges between communities.
        let is_nearly_done = coarse.is_some() && 3 * labels.len() < 4 * communities;
        if is_nearly_done && level.graph.edge_count() > DEAR_LEVEL {
            (pieces, count) = (labels.clone(), communities);
        }
        piece_of_node.iter_mut().for_each(|piece| *piece = pieces[*piece]);
        let mut coarse_labels = vec![Label::NONE; count];
        pieces.iter().zip(&labels).for_each(|(&piece, &label)| coarse_labels[piece] = label);
        labels = coarse_labels;
        coarse = Some(if level.graph.edge_count() > HUGE_LEVEL {
            drop(coarse);
            finest.aggregate(&piece_of_node, count)
        } else {
            level.aggregate(&pieces, count)
        });
    }
}
