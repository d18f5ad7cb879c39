//! The roles of a table's columns, by the names in its header.

use super::column::Column;
use crate::ingest::Settings;
use crate::ingest::error::{Fault, fault, quoted};
use crate::ingest::record::Role;
use crate::ingest::settings::{Columns, Pick};

/// Names that mean source and target only as a pair.
const PAIRS: [[&str; 2]; 7] = [
    ["i", "j"],
    ["s", "t"],
    ["user", "item"],
    ["head", "tail"],
    ["caller", "callee"],
    ["parent", "child"],
    ["origin", "destination"],
];

/// Words that may stand beside a telling one, as in `FromNodeId`.
const NEUTRAL: [&str; 12] = [
    "id", "node", "nodeid", "name", "vertex", "user", "address", "account", "ip", "email", "edge",
    "index",
];

/// Names that mean a weight or a time if the column's values agree.
const LIKELY_WEIGHTS: [&str; 6] = ["weight", "wt", "value", "count", "strength", "rating"];
const LIKELY_TIMES: [&str; 8] =
    ["year", "step", "timestep", "snapshot", "epoch", "tick", "day", "unixtime"];

/// The lower-case words of a name, without a unit in brackets: `SourceID (int)` is source, id.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut previous = ' ';
    for letter in name.chars().take(80).take_while(|letter| !"([".contains(*letter)) {
        if (letter.is_uppercase() && previous.is_lowercase())
            || letter.is_numeric() != previous.is_numeric()
        {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase());
        previous = letter;
    }
    let words = spaced.split(|letter: char| !letter.is_alphanumeric());
    words.filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

/// The one word of a name that is not neutral.
fn telling_word(name: &str) -> Option<String> {
    let mut words = words(name);
    if words.len() > 1 {
        let first = words[0].clone();
        words.retain(|word| !NEUTRAL.contains(&word.as_str()));
        if words.is_empty() {
            return Some(first);
        }
    }
    words.pop().filter(|_| words.is_empty())
}

/// The columns whose names fit the role best.
fn best(header: &[String], role: Role) -> Vec<usize> {
    let rank = |name: &str| {
        let exact = Role::of_name(name).map(|found| (0, found));
        let (tier, (found, rank)) =
            exact.or_else(|| Some((1, Role::of_name(&telling_word(name)?)?)))?;
        (found == role).then_some((tier, rank))
    };
    let ranks: Vec<_> = header.iter().map(|name| rank(name)).collect();
    let top = ranks.iter().flatten().min().copied();
    (0..header.len()).filter(|&index| top.is_some() && ranks[index] == top).collect()
}

/// Whether two names differ only in a last number or letter, as `user1` and `user2` do.
pub(super) fn same_series(first: &str, second: &str) -> bool {
    fn stem(name: &str) -> Option<&str> {
        let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
        let lettered = || {
            name.rsplit_once(['_', ' ']).filter(|(_, last)| last.len() == 1).map(|(stem, _)| stem)
        };
        Some(stem)
            .filter(|stem| stem.len() < name.len())
            .or_else(lettered)
            .filter(|stem| !stem.is_empty())
    }
    stem(first).is_some() && stem(first) == stem(second)
}

/// The columns of source and target, if the names tell.
pub(super) fn ends(header: &[String]) -> Option<[usize; 2]> {
    if let ([source, ..], [target, ..]) =
        (&best(header, Role::Source)[..], &best(header, Role::Target)[..])
    {
        return Some([*source, *target]);
    }
    let telling: Vec<_> = header.iter().map(|name| telling_word(name)).collect();
    let find = |word: &str| telling.iter().position(|telling| telling.as_deref() == Some(word));
    let paired = PAIRS.iter().find_map(|[source, target]| Some([find(source)?, find(target)?]));
    let numbered = || {
        let first = header.windows(2).position(|pair| {
            let [first, second] = [&pair[0], &pair[1]].map(|name| name.to_ascii_lowercase());
            let in_order = [('1', '2'), ('a', 'b')]
                .iter()
                .any(|&(one, two)| first.ends_with(one) && second.ends_with(two));
            in_order && first.len() > 2 && same_series(&first, &second)
        })?;
        Some([first, first + 1])
    };
    paired.or_else(numbered)
}

pub(in crate::ingest) fn listing(header: &[String]) -> String {
    header.iter().take(24).map(|name| quoted(name)).collect::<Vec<_>>().join(", ")
}

/// Works out roles from the user's picks, then from the names, then from the values.
pub(in crate::ingest) struct Namer<'a> {
    header: &'a [String],
    settings: &'a Settings,
    roles: Vec<Option<Role>>,
}

impl<'a> Namer<'a> {
    pub fn new(header: &'a [String], width: usize, settings: &'a Settings) -> Result<Self, Fault> {
        let mut namer = Self { header, settings, roles: vec![None; width.max(header.len())] };
        for role in Role::ALL {
            if let Pick::Named(name) = settings.pick(role) {
                namer.pick(role, name)?;
            }
        }
        let ends = ends(header).filter(|_| {
            best(header, Role::Source).len() < 2 && best(header, Role::Target).len() < 2
        });
        for (role, index) in
            [Role::Source, Role::Target].into_iter().zip(ends.into_iter().flatten())
        {
            namer.offer(role, index);
        }
        for role in Role::ALL {
            match best(header, role)[..] {
                [only] => namer.offer(role, only),
                [first, second, ..] if namer.wants(role) => {
                    let (first, second, role) =
                        (quoted(&header[first]), quoted(&header[second]), role.name());
                    return Err(fault!(
                        "both {first} and {second} could be the {role}; pick one by name or number with --{role}-column"
                    ));
                }
                _ => {}
            }
        }
        Ok(namer)
    }

    fn pick(&mut self, role: Role, name: &str) -> Result<(), Fault> {
        let by =
            |same: fn(&str, &str) -> bool| self.header.iter().position(|column| same(column, name));
        let numbered =
            || name.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < self.roles.len());
        let found = by(|column, name| column == name)
            .or_else(|| by(|column, name| column.to_lowercase() == name.to_lowercase()));
        let flag = format!("--{}-column {name}", role.name());
        match found.or_else(numbered) {
            Some(index) if self.roles[index].is_none() => self.roles[index] = Some(role),
            Some(_) => return Err(fault!("{flag}: that column has another role")),
            // Records without a key belong to the one unnamed graph.
            None if role == Role::Graph => {}
            None if self.header.is_empty() => {
                return Err(fault!("{flag}: no header with that name was found"));
            }
            None => return Err(fault!("{flag}: the columns are {}", listing(self.header))),
        }
        Ok(())
    }

    fn wants(&self, role: Role) -> bool {
        self.settings.pick(role) == Pick::Usual && !self.roles.contains(&Some(role))
    }

    fn offer(&mut self, role: Role, index: usize) {
        if self.wants(role) && self.roles[index].is_none() {
            self.roles[index] = Some(role);
        }
    }

    /// Whether neither the user nor the header has said anything.
    pub fn is_silent(&self) -> bool {
        self.roles.iter().all(Option::is_none)
    }

    fn name(&self, index: usize) -> &str {
        self.header.get(index).map_or("", String::as_str)
    }

    fn free(&self) -> Vec<usize> {
        (0..self.roles.len()).filter(|&index| self.roles[index].is_none()).collect()
    }

    /// Gives a column that holds dates by its type the role of time, if no other has it.
    pub fn offer_time(&mut self, dated: &[usize]) -> Result<(), Fault> {
        match dated {
            [first, second, ..] if self.wants(Role::Time) => Err(fault!(
                "both {} and {} could be the time; pick one with --time-column, or none",
                quoted(self.name(*first)),
                quoted(self.name(*second))
            )),
            _ => {
                dated.iter().for_each(|&index| self.offer(Role::Time, index));
                Ok(())
            }
        }
    }

    /// Lets the values speak for columns whose names leave doubt.
    pub(super) fn consult<'c>(
        &mut self,
        column: impl Fn(usize) -> Column<'c>,
    ) -> Result<(), Fault> {
        let mut dated = Vec::new();
        for index in self.free().into_iter().take(64) {
            let (column, words) = (column(index), words(self.name(index)));
            let is_called =
                |names: &[&str]| matches!(&words[..], [word] if names.contains(&word.as_str()));
            let hints_at_time = words.iter().any(|word| {
                ["at", "when", "sent", "created"].contains(&word.as_str())
                    || Role::Time.synonyms().contains(&word.as_str())
            });
            if column.is_dates
                || (column.is_stamps() && hints_at_time)
                || (column.is_numbers() && is_called(&LIKELY_TIMES))
            {
                dated.push(index);
            } else if column.is_numbers() && is_called(&LIKELY_WEIGHTS) {
                self.offer(Role::Weight, index);
            } else if column.is_ops(false) {
                self.offer(Role::Op, index);
            }
        }
        self.offer_time(&dated)
    }

    /// The roles, if source and target are known or only their columns are left.
    pub fn finish(mut self) -> Result<Columns, Fault> {
        let missing: Vec<_> = [Role::Source, Role::Target]
            .into_iter()
            .filter(|role| !self.roles.contains(&Some(*role)))
            .collect();
        let mut free = self.free();
        free.retain(|&index| {
            self.header.is_empty()
                || !["", "id", "index"].contains(&&*self.name(index).to_lowercase())
        });
        if !missing.is_empty()
            && free.len() != missing.len()
            && !(self.header.is_empty() && free.len() > missing.len())
        {
            return Err(fault!(
                "cannot tell source and target among the columns {}; pick them with --source-column and --target-column",
                listing(self.header)
            ));
        }
        for (role, index) in missing.into_iter().zip(free) {
            self.roles[index] = Some(role);
        }
        Ok(Columns(self.roles))
    }
}

/// The roles in one line, with the name of each column that does not go by its role's own.
pub(in crate::ingest) fn describe(columns: &Columns, header: &[String]) -> String {
    let (mut renamed, mut unused) = (Vec::new(), Vec::new());
    for (index, name) in header.iter().enumerate() {
        match columns.0.get(index).copied().flatten() {
            Some(role) if !name.eq_ignore_ascii_case(role.name()) => {
                renamed.push(format!("{} is {}", role.name(), quoted(name)))
            }
            None if !name.is_empty() => unused.push(name.clone()),
            _ => {}
        }
    }
    if !unused.is_empty() {
        renamed.push(format!("not used: {}", listing(&unused)));
    }
    let remarks =
        if renamed.is_empty() { String::new() } else { format!(" ({})", renamed.join(", ")) };
    format!("columns {columns}{remarks}")
}
