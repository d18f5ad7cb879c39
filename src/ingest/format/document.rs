//! A graph that a document describes, gathered whole and then told as events.

use hashbrown::{HashMap, HashSet};

use crate::event::{Name, Time};
use crate::ingest::error::{Fault, Flow, Place, fault, quoted};
use crate::ingest::intake::Intake;
use crate::ingest::record::{ByRole, Role, Value, Verb};

/// A stretch of time. An end that is missing is open.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Spell {
    pub start: Option<Time>,
    pub end: Option<Time>,
}

impl Spell {
    fn overlap(self, other: Self) -> Option<Self> {
        let start = self.start.max(other.start);
        let end = self.end.into_iter().chain(other.end).min();
        let is_empty = start.zip(end).is_some_and(|(start, end)| start >= end);
        (!is_empty).then_some(Self { start, end })
    }
}

pub(super) struct Node {
    pub place: Place,
    pub id: Name,
    pub label: Option<Name>,
    /// None at all means always.
    pub spells: Vec<Spell>,
}

pub(super) struct Edge {
    pub place: Place,
    pub ends: [Name; 2],
    pub weight: Option<f64>,
    /// Without one, the edge lasts while both of its nodes do.
    pub spell: Option<Spell>,
}

#[derive(Default)]
pub(super) struct Document {
    nodes: Vec<Node>,
    edges: Vec<Edge>,
}

impl Document {
    pub fn add_node(&mut self, node: Node, intake: &Intake<'_>) -> Flow {
        // No list of edges within the limit could name more nodes.
        intake.allow_edges(self.nodes.len() as u64 / 2).map_err(|fault| fault.at(node.place))?;
        self.nodes.push(node);
        Ok(())
    }

    pub fn add_edge(&mut self, edge: Edge, intake: &Intake<'_>) -> Flow {
        intake.allow_edges(self.edges.len() as u64 + 1).map_err(|fault| fault.at(edge.place))?;
        self.edges.push(edge);
        Ok(())
    }

    /// The number of spells, counting only those of edges.
    pub fn spell_count(&self) -> usize {
        self.edges.iter().filter(|edge| edge.spell.is_some()).count()
    }

    /// Names the nodes by their labels, if each has one of its own, and tells whether it did.
    pub fn use_labels(&mut self) -> Flow<bool> {
        let labelled = self.nodes.iter().filter_map(|node| Some((&node.id, node.label.as_ref()?)));
        let labels: HashMap<&Name, &Name> = labelled.collect();
        let distinct = labels.values().collect::<HashSet<_>>().len();
        if self.nodes.is_empty() || distinct < self.nodes.len() {
            return Ok(false);
        }
        for edge in &mut self.edges {
            for end in &mut edge.ends {
                let unknown = || fault!("no node has the id {}", quoted(end)).at(edge.place);
                *end = (*labels.get(end).ok_or_else(unknown)?).clone();
            }
        }
        drop(labels);
        for node in &mut self.nodes {
            node.id = node.label.take().unwrap_or_default();
        }
        Ok(true)
    }

    /// An edge brings its nodes, so only a node without one gets events of its own.
    pub fn tell(&self, intake: &mut Intake<'_>) -> Flow {
        let mut lonely: HashMap<&Name, &Node> =
            self.nodes.iter().map(|node| (&node.id, node)).collect();
        let nodes = lonely.clone();
        let always = [Spell::default()];
        let lifetime = |name: &Name| {
            let spells = nodes.get(name).map(|node| &node.spells[..]);
            spells.filter(|spells| !spells.is_empty()).unwrap_or(&always)
        };
        let mut spells = Vec::with_capacity(self.edges.len());
        for edge in &self.edges {
            for end in &edge.ends {
                lonely.remove(end);
            }
            match edge.spell {
                Some(spell) => spells.push((edge, spell)),
                None => {
                    let shared = overlaps(lifetime(&edge.ends[0]), lifetime(&edge.ends[1]));
                    spells.extend(shared.map(|(_, spell)| (edge, spell)));
                }
            }
            intake.allow_edges(spells.len() as u64)?;
        }
        if !spells.is_empty() && spells.iter().all(|(_, spell)| spell.end.is_some()) {
            intake.notes.inform("every edge ends, so the final graph has none; replay --every shows the time before");
        }
        // What has no start must come before all that has.
        for timed in [false, true] {
            for &(edge, spell) in &spells {
                let [source, target] = &edge.ends;
                let weight = Value::Real(edge.weight.unwrap_or(1.0));
                let parts = [
                    (Role::Source, text(source)),
                    (Role::Target, text(target)),
                    (Role::Weight, weight),
                ];
                tell_spell(
                    edge.place,
                    [Verb::AddEdge, Verb::RemoveEdge],
                    &parts,
                    spell,
                    timed,
                    intake,
                )?;
            }
            for node in self.nodes.iter().filter(|node| lonely.contains_key(&node.id)) {
                for &spell in lifetime(&node.id) {
                    let parts = [(Role::Node, text(&node.id))];
                    tell_spell(
                        node.place,
                        [Verb::AddNode, Verb::RemoveNode],
                        &parts,
                        spell,
                        timed,
                        intake,
                    )?;
                }
            }
        }
        Ok(())
    }
}

/// Where two lists of spells overlap, with the place in the first. Each must be in order.
pub(super) fn overlaps(first: &[Spell], second: &[Spell]) -> impl Iterator<Item = (usize, Spell)> {
    let (mut in_first, mut in_second) = (0, 0);
    let step = move || {
        let (index, one, other) = (in_first, *first.get(in_first)?, *second.get(in_second)?);
        if one.end.is_some_and(|end| other.end.is_none_or(|later| end <= later)) {
            in_first += 1;
        } else {
            in_second += 1;
        }
        Some(one.overlap(other).map(|spell| (index, spell)))
    };
    std::iter::from_fn(step).flatten()
}

fn text(text: &str) -> Value<'_> {
    Value::Text(text.into())
}

/// Tells those of a spell's two events that have a time, or else the one that has none.
fn tell_spell(
    place: Place,
    [begins, ends]: [Verb; 2],
    parts: &[(Role, Value<'_>)],
    spell: Spell,
    timed: bool,
    intake: &mut Intake<'_>,
) -> Flow {
    let events = [(begins, spell.start)].into_iter().chain(spell.end.map(|end| (ends, Some(end))));
    for (verb, time) in events.filter(|(_, time)| time.is_some() == timed) {
        let mut values = ByRole::<Value<'_>>::default();
        values[Role::Op] = text(verb.name());
        values[Role::Time] = time.map_or(Value::Absent, Value::Time);
        for (role, value) in parts {
            values[*role] = value.clone();
        }
        intake.values(place, &values)?;
    }
    Ok(())
}

pub(super) fn weight(text: &str) -> Result<f64, Fault> {
    text.trim().parse().map_err(|_| fault!("the weight {} is not a number", quoted(text)))
}
