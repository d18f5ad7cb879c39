//! The roles of a table's columns, where no header names them. docs/input.md gives the rules.

use hashbrown::HashSet;

use super::column::Column;
use super::sample::{Row, usual_width};
use crate::ingest::error::{Fault, fault};
use crate::ingest::record::Role::{self, Op, Source, Target, Time, Weight};
use crate::ingest::record::{Clock, Verb};
use crate::ingest::settings::Columns;

/// With fewer rows than this, the spread of a column's numbers says little.
const FEW_ROWS: usize = 50;

/// No layout without a header has a role beyond this many columns.
const INSPECTED_COLUMNS: usize = 16;

pub(super) struct Inferred {
    pub columns: Columns,
    /// More rows could change the answer, so a pipe that has paused should be waited for.
    pub tentative: bool,
    /// A column that was taken for a weight because it never changed, and what to say if it does.
    pub steady: Option<(usize, Fault)>,
}

/// Roles with their columns, counted without the op column.
type Reading = Vec<(Role, usize)>;

enum Verdict {
    Sure(Reading),
    Tentative(Reading),
    Either(Reading, Reading),
    Unknown(&'static str),
}

pub(super) fn infer(
    rows: &[Row<'_>],
    clock: &Clock,
    expects_time: bool,
) -> Result<Inferred, Fault> {
    let width = usual_width(rows).max(2);
    let op = (0..width.min(INSPECTED_COLUMNS)).find(|&index| {
        (index == 0 || width > 2)
            && Column::new(&rows[..rows.len().min(256)], index, clock).is_ops(index == 0)
    });
    let op = op.filter(|_| {
        rows.iter().any(|row| row.cells.len() > 2) || rows.iter().all(|row| !names_edge(row, op))
    });
    let edges: Vec<_> = rows.iter().filter(|row| names_edge(row, op)).cloned().collect();
    let evidence = Evidence::new(&edges, op, clock, expects_time);
    let spell = |reading: &Reading| evidence.spell(reading);
    let either = |first: &Reading, second: &Reading| {
        fault!(
            "the columns can be read in two ways; add --columns {} or --columns {}",
            spell(first),
            spell(second)
        )
    };
    let (reading, tentative) = match evidence.verdict() {
        Verdict::Sure(reading) => (reading, false),
        Verdict::Tentative(reading) => (reading, true),
        Verdict::Either(first, second) => return Err(either(&first, &second)),
        Verdict::Unknown(why) => {
            return Err(fault!(
                "{why}; name the columns with --columns, as in --columns source,target,_,time"
            ));
        }
    };
    let steady = reading == ends_and(&[(Weight, 2)]) && evidence.columns[2].is_constant();
    let steady = steady.then(|| (evidence.place(2), either(&reading, &ends_and(&[(Time, 2)]))));
    Ok(Inferred { columns: spell(&reading), tentative, steady })
}

fn names_edge(row: &Row<'_>, op: Option<usize>) -> bool {
    op.and_then(|op| Verb::of_word(row.cell(op))).is_none_or(|verb| verb.name_count() == 2)
}

fn ends_and(others: &[(Role, usize)]) -> Reading {
    [&[(Source, 0), (Target, 1)], others].concat()
}

fn time_first_and(others: &[(Role, usize)]) -> Reading {
    [&[(Time, 0), (Source, 1), (Target, 2)], others].concat()
}

struct Evidence<'a> {
    rows: &'a [Row<'a>],
    /// Without the op column.
    columns: Vec<Column<'a>>,
    op: Option<usize>,
    expects_time: bool,
}

impl<'a> Evidence<'a> {
    fn new(rows: &'a [Row<'a>], op: Option<usize>, clock: &Clock, expects_time: bool) -> Self {
        let mut evidence = Self { rows, columns: Vec::new(), op, expects_time };
        let width = usual_width(rows).saturating_sub(usize::from(op.is_some()));
        for index in 0..width.clamp(3, INSPECTED_COLUMNS) {
            evidence.columns.push(Column::new(rows, evidence.place(index), clock));
        }
        // People leave out a weight of 1, so a third column of numbers counts however rare it is.
        if width < 3 && !evidence.columns[2].is_numbers() {
            evidence.columns.pop();
        }
        evidence
    }

    fn place(&self, index: usize) -> usize {
        index + usize::from(self.op.is_some_and(|op| op <= index))
    }

    fn spell(&self, reading: &Reading) -> Columns {
        let places = reading.iter().map(|&(role, index)| (role, self.place(index)));
        let mut roles = vec![None; self.columns.len() + usize::from(self.op.is_some())];
        for (role, place) in places.chain(self.op.map(|op| (Op, op))) {
            roles.resize(roles.len().max(place + 1), None);
            roles[place] = Some(role);
        }
        Columns(roles)
    }

    fn verdict(&self) -> Verdict {
        if self.rows.is_empty() {
            return Verdict::Tentative(ends_and(&[]));
        }
        if self.columns.len() == 2 {
            return Verdict::Sure(ends_and(&[]));
        }
        match (self.time_leads(), self.ends_first()) {
            (Some(true), _) => self.time_first(),
            (Some(false), verdict) => verdict,
            (
                None,
                Verdict::Sure(other) | Verdict::Tentative(other) | Verdict::Either(other, _),
            ) => Verdict::Either(other, time_first_and(&[])),
            (None, unknown) => unknown,
        }
    }

    /// Whether the first column is the time, or `None` if it may or may not be.
    fn time_leads(&self) -> Option<bool> {
        let [first, second, third, later @ ..] = &self.columns[..] else { return Some(false) };
        let few = self.rows.len() < FEW_ROWS;
        if first.is_dates || first.is_text() || third.is_dates {
            return Some(first.is_dates);
        }
        if second.is_text() {
            return Some(
                third.is_text()
                    && (first.never_falls() || first.is_stamps() || second.shared(third) > 0),
            );
        }
        let other_clock =
            !first.is_stamps() && (third.is_stamps() || later.iter().any(Column::is_stamps));
        if third.is_text() || third.has_fractions() || other_clock && !second.is_stamps() {
            return Some(false);
        }
        let rises = first.never_falls() || first.keeps_rising();
        if first.is_stamps() && !second.is_stamps() && !third.is_stamps() {
            return (rises || few || second.resembles(third)).then_some(true);
        }
        if first.has_fractions() && !second.has_fractions() {
            return Some(true);
        }
        if rises && !third.is_constant() {
            self.counter_leads(first, second, third)
        } else {
            Some(false)
        }
    }

    /// Tells `time source target` from an edge list that is sorted by source.
    fn counter_leads(
        &self,
        first: &Column<'_>,
        second: &Column<'_>,
        third: &Column<'_>,
    ) -> Option<bool> {
        let (loops_before, loops_after) = (first.matches(second), second.matches(third));
        let apart = first.least() > second.greatest().max(third.greatest())
            || first.greatest() < second.least().min(third.least()) / 2.0;
        if self.rows.len() < FEW_ROWS {
            let (before, after) = (first.shared(second), second.shared(third));
            let beyond = first.greatest() > 2.0 * second.greatest().max(third.greatest());
            return match after {
                1.. if beyond || (apart && first.least() > second.greatest()) => Some(true),
                _ if after > before || loops_before > loops_after || beyond => None,
                _ => Some(false),
            };
        }
        if !second.resembles(third) || third.keeps_rising() {
            return if apart
                && first.least() > second.greatest()
                && !third.keeps_rising()
                && third.distinct_numbers() > 20
            {
                None
            } else {
                Some(false)
            };
        }
        let beyond = first.greatest() > 1.5 * second.greatest().max(third.greatest());
        let each_once = first.distinct_numbers() == self.rows.len();
        match (loops_before, loops_after) {
            _ if beyond || each_once => Some(true),
            (0, 3..) => Some(false),
            (3.., 0) => Some(true),
            _ => None,
        }
    }

    fn time_first(&self) -> Verdict {
        let (plain, weighted) = (time_first_and(&[]), time_first_and(&[(Weight, 3)]));
        match &self.columns[3..] {
            // Two columns that share their values describe the two ends.
            [first, second, ..] if first.shared(second) > 0 && !first.has_fractions() => {
                Verdict::Sure(plain)
            }
            [next, ..] if next.is_numbers() && !next.is_stamps() => {
                weighted_or_not(next, weighted, plain)
            }
            _ => Verdict::Sure(plain),
        }
    }

    fn ends_first(&self) -> Verdict {
        let later = |holds: fn(&Column<'a>) -> bool| -> Vec<usize> {
            (2..self.columns.len()).filter(|&index| holds(&self.columns[index])).collect()
        };
        let numbers = later(|column| column.is_numbers() && !column.is_stamps());
        match (&later(Column::is_stamps)[..], &numbers[..]) {
            (&[time], []) => Verdict::Sure(ends_and(&[(Time, time)])),
            ([3], [2, ..]) => Verdict::Sure(ends_and(&[(Weight, 2), (Time, 3)])),
            (&[time], &[next, ..]) => {
                let weighted = ends_and(&[(Time, time), (Weight, next)]);
                weighted_or_not(&self.columns[next], weighted, ends_and(&[(Time, time)]))
            }
            (&[first, second, ..], _) => {
                Verdict::Either(ends_and(&[(Time, first)]), ends_and(&[(Time, second)]))
            }
            ([], []) => self.only_text(),
            ([], &[only]) => self.weight_or_time(only),
            ([], [2, 3]) => self.weight_and_time(),
            ([], _) => Verdict::Unknown("the table has no header and several columns of numbers"),
        }
    }

    fn only_text(&self) -> Verdict {
        let [first, second, third, ..] = &self.columns[..] else {
            return Verdict::Sure(ends_and(&[]));
        };
        if third.cells.iter().any(|cell| cell.starts_with('{'))
            && self.rows.iter().flat_map(|row| &row.cells).any(|cell| cell.contains("weight"))
        {
            Verdict::Unknown("the weights are inside dictionaries, which are not read")
        } else if first.shared(third) > first.shared(second) {
            Verdict::Either(ends_and(&[]), vec![(Source, 0), (Target, 2)])
        } else if first.is_text() && first.shared(second) == 0 && self.rows.len() > 1 {
            Verdict::Unknown(
                "the table has no header, and its first two columns have no name in common",
            )
        } else {
            Verdict::Sure(ends_and(&[]))
        }
    }

    fn weight_or_time(&self, index: usize) -> Verdict {
        let column = &self.columns[index];
        let (weight, time) = (ends_and(&[(Weight, index)]), ends_and(&[(Time, index)]));
        let shares = column.has_fractions() && column.greatest() <= 1.0;
        let all_ones = column.is_constant() && column.least() == 1.0;
        let counts_up = (column.least() == 0.0 && !shares) || (self.expects_time && !all_ones);
        if column.is_years() || (column.never_falls() && counts_up) {
            Verdict::Sure(time)
        } else if column.is_constant() {
            if shares { Verdict::Sure(weight) } else { Verdict::Tentative(weight) }
        } else if column.keeps_rising() && !shares && !self.is_sorted_by_count(column) {
            Verdict::Sure(time)
        } else if shares && !column.keeps_rising() {
            Verdict::Sure(weight)
        } else if column.never_falls()
            || column.keeps_rising()
            || self.expects_time
            || self.may_be_unsorted_times(column)
        {
            Verdict::Either(weight, time)
        } else {
            Verdict::Sure(weight)
        }
    }

    /// Counts in rising order begin with a long run of ones, and name each pair once.
    fn is_sorted_by_count(&self, column: &Column<'_>) -> bool {
        self.rows.len() >= FEW_ROWS && column.quantile(0.3) == 1.0 && !self.pairs_repeat()
    }

    /// Weights are small, or mostly far below their largest, and come once for each pair.
    fn may_be_unsorted_times(&self, column: &Column<'_>) -> bool {
        let spread = column.greatest() > 100.0 && column.quantile(0.5) > column.greatest() / 5.0;
        column.least() >= 0.0
            && (spread
                || (self.rows.len() >= FEW_ROWS
                    && self.pairs_repeat()
                    && !column.has_fractions()
                    && column.quantile(0.25) > 1.0))
    }

    fn pairs_repeat(&self) -> bool {
        let pairs: HashSet<_> = self.columns[0].cells.iter().zip(&self.columns[1].cells).collect();
        5 * pairs.len() < 4 * self.rows.len()
    }

    fn weight_and_time(&self) -> Verdict {
        let (third, fourth) = (&self.columns[2], &self.columns[3]);
        let (usual, swapped) =
            (ends_and(&[(Weight, 2), (Time, 3)]), ends_and(&[(Time, 2), (Weight, 3)]));
        let is_clock = |column: &Column<'_>| {
            column.is_years()
                || column.keeps_rising()
                || (column.never_falls() && !column.is_constant())
        };
        if is_clock(fourth) && !third.is_years() {
            Verdict::Sure(usual)
        } else if is_clock(third) || (fourth.has_fractions() && fourth.greatest() <= 1.0) {
            Verdict::Either(usual, swapped)
        } else if self.rows.len() < FEW_ROWS {
            Verdict::Tentative(usual)
        } else {
            Verdict::Sure(usual)
        }
    }
}

/// A further column of whole numbers may as well be a kind or a layer as a weight.
fn weighted_or_not(column: &Column<'_>, weighted: Reading, plain: Reading) -> Verdict {
    if column.has_fractions() {
        Verdict::Sure(weighted)
    } else if column.is_constant() && column.least() == 1.0 {
        Verdict::Tentative(weighted)
    } else {
        Verdict::Either(weighted, plain)
    }
}
