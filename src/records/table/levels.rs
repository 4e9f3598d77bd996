//! The definition and repetition levels that Parquet stores in place of the nesting (Melnik et al., "Dremel").
//!
//! A column has an entry for each value, and one for each null at any depth on the way to it.

use std::rc::Rc;

use super::batch::Values;

/// The entries whose definition level is the highest are the slots of what lies within, in order.
#[derive(Clone)]
pub(super) struct Levels {
    pub definitions: Rc<Vec<i16>>,
    pub most_defined: i16,
    pub repetitions: Rc<Vec<i16>>,
    pub most_repeated: i16,
}

impl Levels {
    pub fn of_rows(rows: usize) -> Levels {
        let zeros = Rc::new(vec![0; rows]);
        Levels { definitions: Rc::clone(&zeros), most_defined: 0, repetitions: zeros, most_repeated: 0 }
    }

    /// Those of a column within, which has these values.
    pub fn optional(&self, values: &Values) -> Levels {
        let mut inner = Levels { most_defined: self.most_defined + 1, ..self.clone() };
        if !values.slots.is_empty() {
            let slots = Rc::make_mut(&mut inner.definitions).iter_mut().filter(|level| **level == self.most_defined);
            let mut next = 0;
            for (level, slot) in slots.zip(0..) {
                let has_value = values.slots.get(next) == Some(&slot);
                *level += i16::from(has_value);
                next += usize::from(has_value);
            }
        }
        inner
    }

    /// Those of the items, if these are the levels of a list with these values.
    pub fn repeated(&self, list: &Values) -> Levels {
        let inner =
            Levels { most_defined: self.most_defined + 1, most_repeated: self.most_repeated + 1, ..self.clone() };
        if list.slots.is_empty() {
            return inner;
        }
        let capacity = self.definitions.len() + list.start(list.slots.len()) as usize;
        let (mut definitions, mut repetitions, mut next) =
            (Vec::with_capacity(capacity), Vec::with_capacity(capacity), 0);
        for (&definition, &repetition) in self.definitions.iter().zip(self.repetitions.iter()) {
            let is_list = definition == self.most_defined;
            let items = if is_list { (list.ends[next] - list.start(next)) as usize } else { 0 };
            next += usize::from(is_list);
            definitions.push(definition + i16::from(items > 0));
            repetitions.push(repetition);
            if items > 1 {
                definitions.extend(std::iter::repeat_n(inner.most_defined, items - 1));
                repetitions.extend(std::iter::repeat_n(inner.most_repeated, items - 1));
            }
        }
        Levels { definitions: definitions.into(), repetitions: repetitions.into(), ..inner }
    }
}
