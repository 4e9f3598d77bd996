//! Remembers the codes that were found right. A document uses few of them many times over, and a look-up here is
//! cheaper than a list or a pattern.

use crate::datatype::{Datatype, Scope};

const SLOTS: usize = 256;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Code {
    datatype: u128,
    /// With the length, these two tell every byte.
    head: u64,
    tail: u64,
    length: usize,
}

impl Code {
    #[inline(always)]
    fn new(datatype: &Datatype, bytes: &[u8]) -> Option<Code> {
        let length = bytes.len();
        let (head, tail) = match length {
            1..4 => (u64::from(bytes[0]) << 8 | u64::from(bytes[length / 2]), u64::from(bytes[length - 1])),
            4..8 => (u32::from_le_bytes(*bytes.first_chunk()?).into(), u32::from_le_bytes(*bytes.last_chunk()?).into()),
            8..=16 => (u64::from_le_bytes(*bytes.first_chunk()?), u64::from_le_bytes(*bytes.last_chunk()?)),
            _ => return None,
        };
        Some(Code { datatype: datatype.digest(), head, tail, length })
    }

    #[inline(always)]
    fn slot(&self) -> usize {
        let mixed = self.datatype as u64 ^ self.head ^ self.tail.rotate_left(29);
        (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - SLOTS.ilog2())) as usize
    }
}

#[derive(Debug)]
pub(super) struct Codes(Box<[Code; SLOTS]>);

impl Default for Codes {
    fn default() -> Codes {
        Codes(Box::new([Code::default(); SLOTS]))
    }
}

impl Codes {
    /// The same as [`Datatype::accepts_in`].
    #[inline(always)]
    pub fn accepts(&mut self, datatype: &Datatype, text: &str, scope: &dyn Scope) -> bool {
        if !datatype.is_code() {
            return datatype.accepts_in(text, scope);
        }
        let code = Code::new(datatype, text.as_bytes());
        if code.is_some_and(|code| self.0[code.slot()] == code) {
            return true;
        }
        let is_right = datatype.accepts_in(text, scope);
        if let Some(code) = code.filter(|_| is_right) {
            self.0[code.slot()] = code;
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
        let mut codes = Codes::default();
        for length in 1..20 {
            let right = "a".repeat(length);
            let datatype = Datatype::one_of([right.clone()]);
            assert!(codes.accepts(&datatype, &right, &Literal) && codes.accepts(&datatype, &right, &Literal));
            assert!(!codes.accepts(&datatype, &"a".repeat(length + 1), &Literal));
            assert!(!codes.accepts(&Datatype::one_of(["b".into()]), &right, &Literal));
            for at in 0..length {
                let mut wrong = right.clone();
                wrong.replace_range(at..=at, "b");
                assert!(!codes.accepts(&datatype, &wrong, &Literal), "{wrong}");
            }
        }
    }
}
