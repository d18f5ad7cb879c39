//! A table's first rows, and the delimiter that they show.

use super::rows::{Cells, Dialect, Line, Rows};
use crate::ingest::Settings;
use crate::ingest::record::{Role, date, number};
use crate::ingest::settings::Delimiter;

/// So many rows are the evidence for a layout.
pub(super) const SAMPLE_ROWS: usize = 4096;

/// So many are enough to tell the delimiter.
const DELIMITER_ROWS: usize = 48;

#[derive(Clone)]
pub(in crate::ingest) struct Row<'a> {
    pub cells: Cells<'a>,
    /// The bytes and the line number at which the text after this row starts.
    pub after: (usize, u64),
}

impl Row<'_> {
    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", |cell| cell)
    }
}

pub(in crate::ingest) struct Sample<'a> {
    pub dialect: Dialect,
    /// The comments above the first row.
    pub comments: Vec<&'a str>,
    pub rows: Vec<Row<'a>>,
}

impl<'a> Sample<'a> {
    pub fn take(text: &'a str, ended: bool, settings: &Settings) -> Self {
        Self::cut(text, ended, find_dialect(text, ended, settings), SAMPLE_ROWS)
    }

    pub fn cut(text: &'a str, ended: bool, dialect: Dialect, limit: usize) -> Self {
        let mut sample = Self { dialect, comments: Vec::new(), rows: Vec::new() };
        let (mut rows, mut cells) = (Rows::new(text, ended, dialect, 1), Vec::new());
        while sample.rows.len() < limit
            && let Some(line) = rows.next(&mut cells)
        {
            match line {
                Line::Row => {
                    sample.rows.push(Row { cells: cells.clone(), after: (rows.used, rows.line) })
                }
                Line::Comment(comment) if sample.rows.is_empty() => sample.comments.push(comment),
                _ => {}
            }
        }
        sample
    }

    fn count(&self, holds: impl Fn(&Row<'_>) -> bool) -> usize {
        self.rows.iter().filter(|row| holds(row)).count()
    }

    fn mostly(&self, holds: impl Fn(&Row<'_>) -> bool) -> bool {
        2 * self.count(holds) > self.rows.len()
    }

    fn names_both_ends(&self) -> bool {
        let names = |row: &Row<'_>, role| {
            row.cells.iter().any(|cell| Role::of_name(cell).is_some_and(|(found, _)| found == role))
        };
        self.rows.iter().take(8).any(|row| names(row, Role::Source) && names(row, Role::Target))
    }

    /// Whether the delimiter that `other` was cut by is no delimiter, but part of the cells here.
    fn explains(&self, other: &Self) -> bool {
        let Delimiter::Byte(byte) = other.dialect.delimiter else { return false };
        let mark = char::from(byte);
        if self.dialect.delimiter != Delimiter::Spaces {
            return self.mostly(|row| {
                row.cells.len() > 2 && !row.cell(0).contains(mark) && !row.cell(1).contains(mark)
            });
        }
        // Names may hold spaces, so it takes numbers to show that spaces part the cells.
        if mark == '\t' {
            return other.mostly(has_uneven_tabs);
        }
        let is_fraction = |cell: &str| cell.contains(mark) && number::mark_shown(cell).is_some();
        let spaced = |row: &Row<'_>| {
            let numbered = is_digits(row.cell(0)) && is_digits(row.cell(1));
            let later = row.cells.get(2..).unwrap_or_default();
            let is_date = |text: String| text.contains(mark) && date::read(&text).is_some();
            let dated = !row.cell(0).contains(mark)
                && !row.cell(1).contains(mark)
                && is_date(later.join(" "));
            numbered || dated || later.iter().any(|cell| is_fraction(cell))
        };
        let delimited = |row: &Row<'_>| {
            date::read(row.cell(0)).is_some() || (row.cells.len() > 2 && !row.cell(0).contains(' '))
        };
        self.mostly(spaced) && !other.mostly(delimited)
    }
}

/// Whether tabs only align this row: they come in runs, or stand beside spaces between numbers.
fn has_uneven_tabs(row: &Row<'_>) -> bool {
    let two_numbers = |cell: &str| cell.contains(' ') && cell.split(' ').take(2).all(is_digits);
    let indented = row.cell(0).is_empty() && row.cells.len() <= 3;
    indented || row.cell(1).is_empty() || row.cells.iter().take(3).any(|cell| two_numbers(cell))
}

fn is_digits(cell: &str) -> bool {
    number::whole(cell).is_some()
}

pub(in crate::ingest) fn find_dialect(text: &str, ended: bool, settings: &Settings) -> Dialect {
    let dialect = |delimiter| Dialect { delimiter, comments: settings.comments.unwrap_or(true) };
    if let Some(delimiter) = settings.delimiter {
        return dialect(delimiter);
    }
    let occurs = |delimiter: &Delimiter| match delimiter {
        Delimiter::Byte(byte) => memchr::memchr(*byte, text.as_bytes()).is_some(),
        Delimiter::Spaces => true,
    };
    let candidates = Delimiter::USUAL.into_iter().map(|(delimiter, _)| delimiter).filter(occurs);
    let samples: Vec<_> = candidates
        .map(|delimiter| Sample::cut(text, ended, dialect(delimiter), DELIMITER_ROWS))
        .collect();
    if let Some(headed) = samples.iter().find(|sample| sample.names_both_ends()) {
        return headed.dialect;
    }
    // A title or a bad line may lack the delimiter, but no more than half of the rows.
    let parted = |sample: &Sample<'_>| sample.count(|row| row.cells.len() > 1);
    let most = samples.iter().map(parted).max().unwrap_or(0);
    let fitting = samples.iter().filter(|sample| 2 * parted(sample) > most);
    let best = fitting.reduce(|best, next| if next.explains(best) { next } else { best });
    best.map_or(dialect(Delimiter::Spaces), |sample| sample.dialect)
}

/// The number of cells that most rows have, and of two such numbers the larger.
pub(super) fn usual_width(rows: &[Row<'_>]) -> usize {
    let mut widths: Vec<usize> = rows.iter().map(|row| row.cells.len()).collect();
    widths.sort_unstable();
    widths
        .chunk_by(|first, second| first == second)
        .max_by_key(|run| run.len())
        .map_or(0, |run| run[0])
}
