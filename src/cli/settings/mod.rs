//! Settings in layers: `--set` beats `LABELTIDE_*` variables, which beat the TOML file.
//!
//! The layers are merged into one tree in which every value remembers where it came from. A
//! command reads the structs that it needs from the tree and lays its own flags over them.

mod keys;
mod reader;
mod tree;

use std::path::Path;

use serde::de::DeserializeOwned;

pub(super) use keys::keys_of;
use tree::{Node, Origin, Table};

use super::Usage;

const VARIABLE_PREFIX: &str = "LABELTIDE_";

/// Variables that are no keys: one names the file, the other the data of the project's tests.
const RESERVED_VARIABLES: [&str; 2] = ["LABELTIDE_CONFIG", "LABELTIDE_DATA"];

/// All that was set, other than by a command's own flags.
#[derive(Debug, Default)]
pub(super) struct Layers {
    root: Table,
}

impl Layers {
    /// Merges the layers. `known` has the top-level keys of every command, since they share a file.
    pub(super) fn load(
        file: Option<&Path>,
        assignments: &[String],
        known: &[&'static str],
    ) -> Result<Self, Usage> {
        let mut root = file.map(tree::read_file).transpose()?.unwrap_or_default();
        for (name, value) in std::env::vars_os() {
            let Some(name) = name.to_str().filter(|_| !value.is_empty()) else { continue };
            let Some(path) = path_of_variable(name, known) else { continue };
            let value =
                value.to_str().ok_or_else(|| Usage(format!("{name} is not valid Unicode")))?;
            tree::insert(&mut root, &path, value, Origin::Variable(name.to_owned()));
        }
        for assignment in assignments {
            let (key, value) = assignment.split_once('=').ok_or_else(|| {
                Usage(format!(
                    "--set {assignment}: expected KEY=VALUE, as in --set slpa.threshold=0.2"
                ))
            })?;
            let path: Vec<String> =
                key.trim().splitn(tree::DEPTH, '.').map(str::to_owned).collect();
            tree::insert(&mut root, &path, value.trim(), Origin::Assignment);
        }
        keys::check(&root, "", known)?;
        Ok(Self { root })
    }

    /// Reads the top-level keys that are fields of `T`, and leaves the others to their own readers.
    pub(super) fn read<T: DeserializeOwned>(&self) -> Result<T, Usage> {
        let fields = keys_of::<T>();
        let own = self.root.iter().filter(|(key, _)| keys::find(key, fields).is_some());
        let table = own.map(|(key, node)| (key.clone(), node.clone())).collect();
        reader::read(&Node::table(table, Origin::Assignment))
    }
}

/// `LABELTIDE_MAX_SIZE` is the key `max_size`, and `LABELTIDE_KAFKA_BROKERS` is `kafka.brokers`.
fn path_of_variable(name: &str, known: &[&str]) -> Option<Vec<String>> {
    let key = name.strip_prefix(VARIABLE_PREFIX).filter(|_| !RESERVED_VARIABLES.contains(&name))?;
    let key = key.to_ascii_lowercase();
    if keys::find(&key, known).is_some() {
        return Some(vec![key]);
    }
    let cuts = key.rmatch_indices('_').map(|(cut, _)| (&key[..cut], &key[cut + 1..]));
    let inside = cuts.into_iter().find(|(table, _)| keys::find(table, known).is_some());
    Some(
        inside.map_or_else(
            || vec![key.clone()],
            |(table, rest)| vec![table.to_owned(), rest.to_owned()],
        ),
    )
}
