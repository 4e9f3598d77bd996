//! The elements that selectors have found, which gather their fields until they end.

use std::sync::Arc;

use super::paths::{FieldHit, KeyList, Work};
use crate::datatype::{Scope, Text};
use crate::expr::name::collapse;
use crate::schema::NameTest;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::validate) enum Filling {
    #[default]
    Missing,
    Filled,
    /// It has been reported.
    Broken,
}

/// A field's value. Its buffers serve one after another.
#[derive(Default)]
pub(in crate::validate) struct Slot {
    pub filling: Filling,
    pub canonical: String,
    pub written: String,
}

impl Slot {
    /// A value that is not of its type has been reported already.
    #[inline]
    pub fn set(&mut self, text: &Text, value: &str, is_valid: bool, scope: &dyn Scope) {
        self.canonical.clear();
        let is_read =
            (is_valid || text.accepts_in(value, scope)) && text.write_canonical(value, scope, &mut self.canonical);
        self.filling = if is_read { Filling::Filled } else { Filling::Broken };
        self.written.clear();
        self.written.push_str(value);
    }

    #[inline]
    pub fn copy(&mut self, other: &Slot) {
        self.filling = other.filling;
        self.canonical.clone_from(&other.canonical);
        self.written.clone_from(&other.written);
    }
}

/// For a report.
pub(in crate::validate) fn written_values(slots: &[Slot]) -> Vec<String> {
    const LONGEST: usize = 64;
    slots.iter().map(|slot| collapse(&slot.written).chars().take(LONGEST).collect()).collect()
}

#[derive(Clone)]
pub(in crate::validate) struct Selection {
    pub work: Arc<Work>,
    pub depth: usize,
    pub first_slot: usize,
}

/// One field of one selected element.
#[derive(Clone, Copy)]
pub(in crate::validate) struct FieldPlace {
    pub selection: usize,
    pub select: usize,
    pub field: usize,
    pub slot: usize,
}

#[derive(Default)]
pub(in crate::validate) struct Selections {
    /// From the outermost on.
    pub open: Vec<Selection>,
    pub slots: Vec<Slot>,
    /// In a part: how many of the selections began before it.
    pub borrowed: usize,
}

impl Selections {
    pub fn fork(&self) -> Selections {
        let slots = std::iter::repeat_with(Slot::default).take(self.slots.len()).collect();
        Selections { open: self.open.clone(), slots, borrowed: self.open.len() }
    }

    #[inline]
    pub fn begin(&mut self, work: &Arc<Work>, depth: usize) {
        let first_slot = self.open.last().map_or(0, |outer| outer.first_slot + outer.work.slots);
        let end = first_slot + work.slots;
        self.slots.resize_with(self.slots.len().max(end), Slot::default);
        self.slots[first_slot..end].iter_mut().for_each(|slot| slot.filling = Filling::Missing);
        self.open.push(Selection { work: Arc::clone(work), depth, first_slot });
    }

    /// Adds the fields that the element at `depth` is, each with the attribute that holds it, if one does.
    #[inline]
    pub fn find<'k>(
        &self,
        keys: &'k KeyList,
        hit: &FieldHit,
        depth: usize,
        found: &mut Vec<(FieldPlace, Option<&'k NameTest>)>,
    ) {
        let paths = &keys.0[hit.key].key.fields[hit.field].0;
        let within_reach =
            self.open.iter().enumerate().rev().take_while(|(_, selection)| depth - selection.depth <= hit.reach);
        for (selection, each) in within_reach {
            let Ok(select) = each.work.selects.binary_search_by_key(&hit.key, |select| select.key) else { continue };
            let slot = each.first_slot + each.work.selects[select].first_slot + hit.field;
            let (distance, first) = (depth - each.depth, found.len());
            for path in hit.paths.iter().map(|&path| &paths[path]) {
                let leads_here = distance == path.steps.len() || (path.at_any_depth && distance > path.steps.len());
                // Two paths that find one node count once.
                if leads_here && found[first..].iter().all(|(_, test)| *test != path.attribute.as_ref()) {
                    found.push((FieldPlace { selection, select, field: hit.field, slot }, path.attribute.as_ref()));
                }
            }
        }
    }
}
