//! Some rows of a table, column by column. A null takes no room, so a row costs what its record has, however wide the
//! table is.

use std::io::{self, Read, Write};
use std::ops::Range;

use super::cell;
use super::layout::{Column, Content};

/// The values of one column. Its parent has a *slot* for each of its own values if it is a struct, and for each item if it
/// is a list.
#[derive(Debug, Default)]
pub(crate) struct Values {
    /// The slots that have a value, in rising order.
    pub slots: Vec<u32>,
    /// For text, where each value ends in `bytes`. For a list, where its slots end.
    pub ends: Vec<u32>,
    pub bytes: Vec<u8>,
}

static NO_VALUES: Values = Values { slots: Vec::new(), ends: Vec::new(), bytes: Vec::new() };

impl Values {
    /// Where the value with this index begins, in the terms of `ends`.
    #[inline]
    pub fn start(&self, index: usize) -> u32 {
        index.checked_sub(1).map_or(0, |before| self.ends[before])
    }

    fn within(&self, slots: &Range<u32>) -> Range<usize> {
        self.slots.partition_point(|&slot| slot < slots.start)..self.slots.partition_point(|&slot| slot < slots.end)
    }
}

/// The bytes of each value, if that is fixed.
pub(super) fn width(content: &Content) -> Option<usize> {
    match content {
        Content::Value(kind) => cell::width(*kind),
        Content::Presence => Some(1),
        Content::Struct(_) => Some(0),
        Content::Json | Content::List(_) => None,
    }
}

#[derive(Debug, Default)]
pub(crate) struct Batch {
    /// By the ids of the columns.
    columns: Vec<Values>,
    /// About how many bytes each row takes. Rows are the slots of the root's fields.
    pub row_sizes: Vec<u32>,
}

impl Batch {
    pub fn rows(&self) -> usize {
        self.row_sizes.len()
    }

    pub fn get(&self, column: &Column) -> &Values {
        self.columns.get(column.id).unwrap_or(&NO_VALUES)
    }

    #[inline]
    pub fn get_mut(&mut self, column: &Column) -> &mut Values {
        if column.id >= self.columns.len() {
            self.columns.resize_with(column.id + 1, Values::default);
        }
        &mut self.columns[column.id]
    }

    /// The ids of the columns that have a value.
    pub fn occurring(&self) -> impl Iterator<Item = usize> {
        (0..self.columns.len()).filter(|&id| !self.columns[id].slots.is_empty())
    }

    /// Drops the values of `column` from this slot on.
    pub fn truncate(&mut self, column: &Column, slot: u32) {
        let Some(values) = self.columns.get_mut(column.id).filter(|values| values.slots.last() >= Some(&slot)) else {
            return;
        };
        let count = values.slots.partition_point(|&own| own < slot);
        let end = width(&column.content).map_or_else(|| values.start(count) as usize, |width| width * count);
        values.slots.truncate(count);
        values.ends.truncate(count);
        values.bytes.truncate(end);
        match &column.content {
            Content::List(item) => self.truncate(item, end as u32),
            Content::Struct(own) => own.known_columns().iter().for_each(|field| self.truncate(field, count as u32)),
            _ => {}
        }
    }

    /// Appends the values that `source` has in these slots of `column`. The first of those slots becomes `first`.
    pub fn append(&mut self, column: &Column, source: &Batch, slots: Range<u32>, first: u32) {
        let from = source.get(column);
        let taken = from.within(&slots);
        if taken.is_empty() {
            return;
        }
        let values = self.get_mut(column);
        let count = values.slots.len();
        values.slots.extend(from.slots[taken.clone()].iter().map(|slot| slot - slots.start + first));
        if let Some(width) = width(&column.content) {
            values.bytes.extend_from_slice(&from.bytes[taken.start * width..taken.end * width]);
            if let Content::Struct(own) = &column.content {
                for field in own.known_columns() {
                    self.append(field, source, taken.start as u32..taken.end as u32, count as u32);
                }
            }
            return;
        }
        let (span, start) = (from.start(taken.start)..from.start(taken.end), values.start(count));
        values.ends.extend(from.ends[taken].iter().map(|end| end - span.start + start));
        match &column.content {
            Content::List(item) => self.append(item, source, span, start),
            _ => values.bytes.extend_from_slice(&from.bytes[span.start as usize..span.end as usize]),
        }
    }

    /// For a temporary file of this job.
    pub fn store(&self, out: &mut impl Write) -> io::Result<()> {
        let mut put = |bytes: &[u8]| out.write_all(&bytes.len().to_ne_bytes()).and_then(|()| out.write_all(bytes));
        let bytes_of = |numbers: &[u32]| numbers.iter().flat_map(|number| number.to_ne_bytes()).collect::<Vec<u8>>();
        put(&bytes_of(&self.row_sizes))?;
        put(&bytes_of(&self.occurring().map(|id| id as u32).collect::<Vec<_>>()))?;
        for values in self.occurring().map(|id| &self.columns[id]) {
            put(&bytes_of(&values.slots))?;
            put(&bytes_of(&values.ends))?;
            put(&values.bytes)?;
        }
        Ok(())
    }

    pub fn restore(source: &mut impl Read) -> io::Result<Batch> {
        let mut take = || {
            let mut length = [0; size_of::<usize>()];
            source.read_exact(&mut length)?;
            let mut bytes = vec![0; usize::from_ne_bytes(length)];
            source.read_exact(&mut bytes).map(|()| bytes)
        };
        let numbers =
            |bytes: Vec<u8>| bytes.as_chunks().0.iter().map(|&chunk| u32::from_ne_bytes(chunk)).collect::<Vec<u32>>();
        let mut batch = Batch { row_sizes: numbers(take()?), columns: Vec::new() };
        for id in numbers(take()?) {
            batch.columns.resize_with(id as usize, Values::default);
            batch.columns.push(Values { slots: numbers(take()?), ends: numbers(take()?), bytes: take()? });
        }
        Ok(batch)
    }
}
