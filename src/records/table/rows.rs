//! Reads inputs into groups of rows, whose bounds depend on the rows alone and so not on the threads.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Seek};

use fixedbitset::FixedBitSet;

use super::batch::Batch;
use super::builder::Builder;
use super::layout::{Column, Layout, names_column};
use super::selection::{MOST_LEAVES, Selected};
use crate::code::Code;
use crate::collections::IndexMap;
use crate::error::{Error, Result, Warning};
use crate::phrase;
use crate::records::job::Job;
use crate::records::report::{RecordCounts, RecordEvent};
use crate::source::Place;
use crate::xml::Input;

/// A writer goes through every row for each column, so many small rows count as much as fewer large ones.
const MOST_ROWS: usize = 500_000;

/// Takes a table: first its columns, and then its rows.
pub(crate) trait TableSink<'a> {
    /// About how many bytes a group of rows should have.
    const GROUP_SIZE: usize;

    fn begin(&mut self, columns: Selected<'a>) -> Result<()>;
    fn add(&mut self, rows: Batch) -> Result<()>;
}

impl<'a> Layout<'a> {
    /// If the job stops, `sink` may have had only some rows, or not even the columns. `paths` chooses the columns of a wide
    /// table, in place of those that occur.
    pub fn read<S: TableSink<'a>>(
        &'a self,
        inputs: &[Input],
        paths: Option<&BTreeSet<String>>,
        sink: &mut S,
        emit: &mut dyn FnMut(RecordEvent),
    ) -> Result<RecordCounts> {
        let is_wide = self.is_wide();
        if !is_wide || paths.is_some() {
            let is_wanted = |column: &Column| !is_wide || paths.is_some_and(|paths| paths.contains(&column.path));
            sink.begin(self.checked(self.select(&is_wanted)))?;
            return self.read_groups(inputs, S::GROUP_SIZE, &mut |rows| sink.add(rows), emit);
        }
        let mut waiting = Waiting::default();
        let counts =
            self.read_groups(inputs, S::GROUP_SIZE, &mut |rows| waiting.add(rows).map_err(unstorable), emit)?;
        if !counts.has_stopped {
            let message =
                format!("the schema allows over {MOST_LEAVES} columns, so the table has only those that occur");
            self.conversion.validator.options.log.note("wide table".into(), Warning::new(Code::LossyJson, message));
            sink.begin(self.checked(self.select(&|column| waiting.occurring.contains(column.id))))?;
            waiting.replay(&mut |rows| sink.add(rows))?;
        }
        Ok(counts)
    }

    fn warn(&self, subject: &str, place: Option<Place>, message: String) {
        let warning = Warning { place, ..Warning::new(Code::LossyJson, message) };
        self.conversion.validator.options.log.warn(subject.into(), warning);
    }

    /// Warns of what a user would not expect of these columns.
    fn checked(&self, selected: Selected<'a>) -> Selected<'a> {
        let columns = selected.all();
        for Column { path, name, .. } in columns.iter().filter(|column| column.is_renamed) {
            let message = format!("the column `{path}` is called `{name}`, since another has its name but for case");
            self.warn(&format!("renamed {path}"), None, message);
        }
        for wanted in &self.conversion.options.as_text {
            if !columns.iter().any(|column| names_column(wanted, &column.path)) {
                self.warn(
                    &format!("as text {wanted}"),
                    None,
                    format!("--as-text {wanted}: the table has no such column"),
                );
            }
        }
        selected
    }

    fn read_groups(
        &'a self,
        inputs: &[Input],
        group_size: usize,
        take: &mut dyn FnMut(Batch) -> Result<()>,
        emit: &mut dyn FnMut(RecordEvent),
    ) -> Result<RecordCounts> {
        let (mut group, mut size, mut zones) = (Batch::default(), 0, IndexMap::default());
        let mut drain = |builder: &mut Builder<'a>| {
            for (column, place) in builder.dropped_zones.drain(..) {
                zones.entry(&column.path).or_insert(place);
            }
            let (batch, mut start) = (builder.take_batch(), 0);
            for (row, &row_size) in batch.row_sizes.iter().enumerate() {
                size += row_size as usize;
                let is_full = size >= group_size || group.rows() + row + 1 - start == MOST_ROWS;
                if is_full || row + 1 == batch.rows() {
                    for column in self.columns(&self.root) {
                        group.append(column, &batch, start as u32..row as u32 + 1, group.rows() as u32);
                    }
                    group.row_sizes.extend(&batch.row_sizes[start..=row]);
                    start = row + 1;
                }
                if is_full {
                    size = 0;
                    take(std::mem::take(&mut group))?;
                }
            }
            Ok(())
        };
        let counts = Job::new(self.conversion).run(inputs, &Builder::new(self), &mut drain, emit)?;
        if group.rows() > 0 && !counts.has_stopped {
            take(group)?;
        }
        if let Some((_, place)) = zones.first() {
            let columns = phrase::list(zones.keys().map(|path| format!("`{path}`")), "and");
            let message = format!(
                "a time zone is dropped in {columns}: a timestamp is converted to UTC, and a date keeps its day; --as-text keeps a column as it is written"
            );
            self.warn("zones", Some(place.clone()), message);
        }
        Ok(counts)
    }
}

fn unstorable(cause: io::Error) -> Error {
    Error::io("a temporary file cannot be used; set TMPDIR to another folder", &cause)
}

/// The rows of a wide table, until it is known which columns occur. All but the last group wait in a temporary file.
#[derive(Default)]
struct Waiting {
    occurring: FixedBitSet,
    file: Option<BufWriter<File>>,
    stored: usize,
    last: Option<Batch>,
}

impl Waiting {
    fn add(&mut self, rows: Batch) -> io::Result<()> {
        self.occurring.extend(rows.occurring());
        let Some(earlier) = self.last.replace(rows) else { return Ok(()) };
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(BufWriter::new(tempfile::tempfile()?)),
        };
        self.stored += 1;
        earlier.store(file)
    }

    fn replay(self, take: &mut dyn FnMut(Batch) -> Result<()>) -> Result<()> {
        if let Some(file) = self.file {
            let mut file = BufReader::new(file.into_inner().map_err(|failure| unstorable(failure.into_error()))?);
            file.rewind().map_err(unstorable)?;
            (0..self.stored).try_for_each(|_| take(Batch::restore(&mut file).map_err(unstorable)?))?;
        }
        self.last.map_or(Ok(()), take)
    }
}
