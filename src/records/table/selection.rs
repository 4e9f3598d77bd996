//! The columns that a table has in the end: all of its layout, or of a wide one those that occur.

use super::layout::{Column, Content, Layout};

/// Up to this many leaf columns are all written, so that deliveries share one table.
pub(crate) const MOST_LEAVES: usize = 1_000;

#[derive(Debug)]
pub(crate) struct Selected<'a> {
    pub column: &'a Column,
    /// The fields of a struct, of which there is at least one, or the item of a list.
    pub inner: Vec<Selected<'a>>,
}

impl<'a> Selected<'a> {
    /// It and all within it, in order.
    pub fn all(&self) -> Vec<&'a Column> {
        [self.column].into_iter().chain(self.inner.iter().flat_map(Selected::all)).collect()
    }
}

impl Layout<'_> {
    pub fn is_wide(&self) -> bool {
        let (mut pending, mut leaves) = (vec![&self.root], 0);
        while let Some(column) = pending.pop().filter(|_| leaves <= MOST_LEAVES) {
            let inner = self.columns(column);
            leaves += usize::from(inner.is_empty());
            pending.extend(inner);
        }
        leaves > MOST_LEAVES
    }

    pub fn select(&self, is_wanted: &dyn Fn(&Column) -> bool) -> Selected<'_> {
        self.select_within(&self.root, is_wanted)
    }

    fn select_within<'c>(&self, column: &'c Column, is_wanted: &dyn Fn(&Column) -> bool) -> Selected<'c> {
        let all = self.columns(column);
        let extras =
            if let Content::Struct(own) = &column.content { self.fields(column, own).extras } else { all.len() };
        let mut chosen: Vec<&Column> =
            all[..extras].iter().filter(|inner| is_wanted(inner)).chain(&all[extras..]).collect();
        if chosen.is_empty() {
            chosen.extend(all.first());
        }
        Selected { column, inner: chosen.into_iter().map(|inner| self.select_within(inner, is_wanted)).collect() }
    }
}
