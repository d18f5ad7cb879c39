//! The real and generated graphs under `LABELTIDE_DATA`, for the tests that have them.

#![allow(dead_code, reason = "each test binary uses its own part")]

use std::io::Read;
use std::path::PathBuf;

use labeltide::{CommunityId, Event, Membership, StaticGraph};

pub fn data_path(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("LABELTIDE_DATA").expect("LABELTIDE_DATA is not set")).join(name)
}

/// The fields of each line of a plain or gzipped table with spaces between them.
pub fn rows(name: &str) -> Vec<Vec<String>> {
    let mut file =
        std::fs::File::open(data_path(name)).unwrap_or_else(|error| panic!("{name}: {error}"));
    let mut text = String::new();
    if name.ends_with(".gz") {
        flate2::read::MultiGzDecoder::new(file).read_to_string(&mut text).unwrap();
    } else {
        file.read_to_string(&mut text).unwrap();
    }
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map(|line| line.split_whitespace().map(str::to_owned).collect()).collect()
}

/// A table of `source target`, or of `op source target` with `+` and `-`.
pub fn events(name: &str) -> Vec<Event> {
    let event = |row: &Vec<String>| match row[0].as_str() {
        "+" => Event::add_edge(&row[1], &row[2]),
        "-" => Event::remove_edge(&row[1], &row[2]),
        source => Event::add_edge(source, &row[1]),
    };
    rows(name).iter().map(event).collect()
}

pub fn graph(name: &str) -> StaticGraph {
    StaticGraph::from_events(events(name)).unwrap()
}

/// A table of `node community [community ...]`.
pub fn truth(name: &str) -> Membership {
    let mut ids = std::collections::HashMap::new();
    let mut pairs = Vec::new();
    for row in rows(name) {
        for community in &row[1..] {
            let next = CommunityId(ids.len() as u64);
            pairs.push((row[0].clone(), *ids.entry(community.clone()).or_insert(next)));
        }
    }
    pairs.into_iter().collect()
}
