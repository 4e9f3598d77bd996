//! Remembers the codes that were found right. A document uses few of them many times over, and a look-up here is
//! cheaper than a list or a pattern.

use crate::datatype::{Datatype, Scope};

const SLOTS: usize = 256;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Entry {
    datatype: u128,
    /// With the length, these two tell every byte.
    head: u64,
    tail: u64,
    length: usize,
}

impl Entry {
    #[inline(always)]
    fn new(datatype: &Datatype, bytes: &[u8]) -> Option<Entry> {
        let length = bytes.len();
        let (head, tail) = match length {
            1..4 => (u64::from(bytes[0]) << 8 | u64::from(bytes[length / 2]), u64::from(bytes[length - 1])),
            4..8 => (u32::from_le_bytes(*bytes.first_chunk()?).into(), u32::from_le_bytes(*bytes.last_chunk()?).into()),
            8..=16 => (u64::from_le_bytes(*bytes.first_chunk()?), u64::from_le_bytes(*bytes.last_chunk()?)),
            _ => return None,
        };
        Some(Entry { datatype: datatype.digest(), head, tail, length })
    }

    #[inline(always)]
    fn slot(&self) -> usize {
        let mixed = self.datatype as u64 ^ self.head ^ self.tail.rotate_left(29);
        (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - SLOTS.ilog2())) as usize
    }
}

#[derive(Debug)]
pub(super) struct ValueCache(Box<[Entry; SLOTS]>);

impl Default for ValueCache {
    fn default() -> ValueCache {
        ValueCache(Box::new([Entry::default(); SLOTS]))
    }
}

impl ValueCache {
    /// The same as [`Datatype::accepts_in`].
    #[inline(always)]
    pub fn accepts(&mut self, datatype: &Datatype, text: &str, scope: &dyn Scope) -> bool {
        if !datatype.is_code() {
            return datatype.accepts_in(text, scope);
        }
        let entry = Entry::new(datatype, text.as_bytes());
        if entry.is_some_and(|entry| self.0[entry.slot()] == entry) {
            return true;
        }
        let is_right = datatype.accepts_in(text, scope);
        if let Some(entry) = entry.filter(|_| is_right) {
            self.0[entry.slot()] = entry;
        }
        is_right
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::datatype::Literal;

    #[test]
    fn a_code_is_not_taken_for_one_that_differs_in_a_byte_or_in_its_type() {
        let mut value_cache = ValueCache::default();
        for length in 1..20 {
            let right = "a".repeat(length);
            let datatype = Datatype::one_of([right.clone()]);
            assert!(
                value_cache.accepts(&datatype, &right, &Literal) && value_cache.accepts(&datatype, &right, &Literal)
            );
            assert!(!value_cache.accepts(&datatype, &"a".repeat(length + 1), &Literal));
            assert!(!value_cache.accepts(&Datatype::one_of(["b".into()]), &right, &Literal));
            for at in 0..length {
                let mut wrong = right.clone();
                wrong.replace_range(at..=at, "b");
                assert!(!value_cache.accepts(&datatype, &wrong, &Literal), "{wrong}");
            }
        }
    }
}
