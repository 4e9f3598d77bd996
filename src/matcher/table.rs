//! The steps between terms that were taken so far, as a table that all threads share and fill.
//!
//! A row is made when its state is first reached, so a schema pays only for what documents use. The table has a fixed
//! number of rows. States past them are followed term by term, which is slower and as exact.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use foldhash::HashMap;

use super::term::Term;
use crate::expr::{Pattern, Tree};

const MOST_ROWS: usize = 4096;
const MOST_CELLS: usize = 1 << 18;

const UNKNOWN: u32 = u32::MAX;
const REFUSED: u32 = u32::MAX - 1;

#[derive(Debug)]
pub(super) struct Row {
    pub term: Term,
    pub accepts: bool,
    next: Box<[AtomicU32]>,
}

#[derive(Debug)]
pub(super) struct Table {
    /// Row 0 is the start.
    rows: Box<[OnceLock<Row>]>,
    /// Those after `rows`, up to `most_rows` in all. Few tables need them, and their room is slow to get.
    further_rows: OnceLock<Box<[OnceLock<Row>]>>,
    most_rows: usize,
    numbers: Mutex<HashMap<Term, u32>>,
    columns: usize,
}

pub(super) enum Cell {
    Unknown,
    Refused,
    Row(u32),
}

fn empty_rows(count: usize) -> Box<[OnceLock<Row>]> {
    (0..count).map(|_| OnceLock::new()).collect()
}

impl Table {
    pub fn new(start: Term, pattern: &Pattern, columns: usize) -> Table {
        let is_plain = !pattern.nodes().any(|tree| matches!(tree, Tree::Counted(..))) && !pattern.interleaves();
        let (usual, allowed) = (16 + 4 * pattern.size(), MOST_ROWS.min(MOST_CELLS / columns.max(1)).max(1));
        let most_rows = if is_plain { usual.min(allowed) } else { allowed };
        let rows = empty_rows(usual.min(most_rows));
        let table = Table { rows, further_rows: OnceLock::new(), most_rows, numbers: Mutex::default(), columns };
        table.number(&start);
        table
    }

    #[inline(always)]
    pub fn row(&self, number: u32) -> &Row {
        self.place(number as usize).get().expect("a row is made before its number is given out")
    }

    #[inline(always)]
    fn place(&self, number: usize) -> &OnceLock<Row> {
        self.rows.get(number).unwrap_or_else(|| self.further_place(number))
    }

    #[inline(never)]
    fn further_place(&self, number: usize) -> &OnceLock<Row> {
        &self.further_rows.get_or_init(|| empty_rows(self.most_rows - self.rows.len()))[number - self.rows.len()]
    }

    #[inline(always)]
    pub fn cell(&self, row: u32, column: u32) -> Cell {
        match self.row(row).next[column as usize].load(Ordering::Acquire) {
            UNKNOWN => Cell::Unknown,
            REFUSED => Cell::Refused,
            next => Cell::Row(next),
        }
    }

    /// `None` records that the symbol may not come.
    pub fn record(&self, row: u32, column: u32, next: Option<u32>) {
        self.row(row).next[column as usize].store(next.unwrap_or(REFUSED), Ordering::Release);
    }

    /// The term's row, unless the table is full.
    pub fn number(&self, term: &Term) -> Option<u32> {
        let mut numbers = self.numbers.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = numbers.get(term) {
            return Some(known);
        }
        let number = Some(numbers.len()).filter(|&number| number < self.most_rows)?;
        let next = || (0..self.columns).map(|_| AtomicU32::new(UNKNOWN)).collect();
        self.place(number).get_or_init(|| Row { term: term.clone(), accepts: term.accepts(), next: next() });
        numbers.insert(term.clone(), number as u32);
        Some(number as u32)
    }
}
