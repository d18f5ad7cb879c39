//! A membership at a glance, for a person at a terminal.

use std::cmp::Reverse;
use std::io::{self, Write};

use indicatif::HumanCount;

use super::membership::sizes;
use crate::membership::{CommunityId, Membership};
use crate::text::{counted, for_terminal};

const ROWS: usize = 10;

/// The characters that a row's names may take, which keeps the row within 80 columns.
const NAMES_WIDTH: usize = 52;

/// A table of the largest communities, with as many of their members as fit on a line.
pub(crate) fn write_largest(writer: &mut impl Write, membership: &Membership) -> io::Result<()> {
    let mut largest: Vec<_> = sizes(membership).into_iter().collect();
    largest.sort_unstable_by_key(|&(community, size)| (Reverse(size), community));
    if largest.is_empty() {
        return writeln!(writer, "No communities.");
    }
    writeln!(writer, "{:>10} {:>9}  members", "community", "size")?;
    for &(community, size) in largest.iter().take(ROWS) {
        let size = HumanCount(size as u64).to_string();
        writeln!(writer, "{community:>10} {size:>9}  {}", some_members(membership, community))?;
    }
    match largest.len().saturating_sub(ROWS) {
        0 => Ok(()),
        rest => writeln!(
            writer,
            "{:22}and {}",
            "",
            counted(rest as u64, "more community", "more communities")
        ),
    }
}

fn some_members(membership: &Membership, community: CommunityId) -> String {
    let members = membership
        .iter()
        .filter(|(_, shares)| shares.iter().any(|share| share.community == community));
    let mut line = String::new();
    for (node, _) in members {
        let name = for_terminal(node);
        let fits = line.chars().count() + name.chars().count() <= NAMES_WIDTH;
        match (line.is_empty(), fits) {
            (true, true) => line = name.into_owned(),
            (false, true) => line = format!("{line}, {name}"),
            (true, false) => return name.chars().take(NAMES_WIDTH).chain(['…']).collect(),
            (false, false) => return line + ", …",
        }
    }
    line
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_come_first_and_names_are_tamed_and_cut() {
        let long = "x".repeat(99);
        let rows = [("\u{1b}[2J", 7), ("ada", 7), (long.as_str(), 3)];
        let membership: Membership =
            rows.into_iter().map(|(node, id)| (node, CommunityId(id))).collect();
        let mut table = Vec::new();
        write_largest(&mut table, &membership).unwrap();
        let table = String::from_utf8(table).unwrap();
        let rows: Vec<&str> = table.lines().skip(1).map(str::trim).collect();
        assert_eq!(
            rows,
            ["7         2  \\u{1b}[2J, ada", &format!("3         1  {}…", &long[..NAMES_WIDTH])]
        );
    }
}
