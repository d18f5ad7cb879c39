//! The dynamic generator's events, truth and planted changes tell one story.

use std::collections::BTreeSet;

use labeltide::generate::{Dynamic, Planted, Step, Stream};
use labeltide::{Name, Op};

use crate::common::members;

type Edges = BTreeSet<[Name; 2]>;

/// Folds the events, each of which must change the graph, and shows the edges after each step.
pub fn replay(stream: Stream, mut check: impl FnMut(&Step, &Edges)) {
    let mut edges = Edges::new();
    let edge = |one: &Name, other: &Name| [one.min(other).clone(), one.max(other).clone()];
    for step in stream {
        for event in &step.events {
            assert_eq!(event.time, Some(step.time.into()));
            match &event.op {
                Op::AddEdge { source, target, .. } => {
                    assert!(source != target && edges.insert(edge(source, target)))
                }
                Op::RemoveEdge { source, target, .. } => {
                    assert!(edges.remove(&edge(source, target)))
                }
                Op::RemoveNode { node, .. } => edges.retain(|ends| !ends.contains(node)),
                other => panic!("{other:?}"),
            }
        }
        assert!(edges.iter().flatten().all(|node| step.truth.community(node).is_some()));
        check(&step, &edges);
    }
}

#[test]
fn after_each_step_the_graph_is_a_sample_of_its_truth() {
    replay(Dynamic::default().nodes(1000).generate().unwrap(), |step, edges| {
        let truth = &step.truth;
        let between =
            edges.iter().filter(|[one, other]| truth.community(one) != truth.community(other));
        assert!((between.count() as f64 / edges.len() as f64 - 0.2).abs() < 0.02);
        assert!((2.0 * edges.len() as f64 / truth.len() as f64 - 20.0).abs() < 1.0);
        assert!(members(truth).values().all(|nodes| (20..=100).contains(&nodes.len())));
    });
}

#[test]
fn the_planted_changes_and_migration_explain_the_truth() {
    let steps: Vec<Step> = Dynamic::default().generate().unwrap().collect();
    assert_eq!(steps.len(), 21);
    for [earlier, step] in steps.array_windows() {
        let (mut before, mut after) = (members(&earlier.truth), members(&step.truth));
        assert_eq!(step.planted.len(), 6);
        for &planted in &step.planted {
            let mut old = |id| before.remove(&id).unwrap();
            let mut new = |id| after.remove(&id).unwrap();
            match planted {
                Planted::Born { community } => {
                    assert!(new(community).iter().all(|it| earlier.truth.community(it).is_none()))
                }
                Planted::Died { community } => {
                    assert!(old(community).iter().all(|it| step.truth.community(it).is_none()))
                }
                Planted::Merged { community, from } => {
                    assert_eq!(&old(community) | &old(from), new(community))
                }
                Planted::Split { community, into } => {
                    assert_eq!(old(community), &new(community) | &new(into))
                }
                other => panic!("{other:?}"),
            }
        }
        assert!(before.keys().eq(after.keys()));
        let moved: usize = before.iter().map(|(id, nodes)| (nodes - &after[id]).len()).sum();
        let nodes: usize = before.values().map(BTreeSet::len).sum();
        assert!((0.01..0.025).contains(&(moved as f64 / nodes as f64)), "{moved} of {nodes}");
    }
}

#[test]
fn the_seed_selects_the_stream() {
    let draw =
        |seed| Dynamic::default().steps(3).seed(seed).generate().unwrap().collect::<Vec<_>>();
    assert_eq!(draw(1), draw(1));
    assert_ne!(draw(1), draw(2));
}
