//! A sketch of a document's values, which tells copies of one template from independent documents (MinHash).

use serde::{Deserialize, Serialize};

const BUCKETS: usize = 64;
/// A document with more values is taken to be its own.
const MOST_VALUES: u32 = 4096;
/// A value is known by this many bytes, without its white space.
const OPENING: u8 = 32;

/// The hash of a value's first bytes, whatever the pieces that they come in.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Opening {
    hash: u64,
    length: u8,
}

impl Opening {
    #[inline]
    pub fn and(mut self, piece: &str) -> Opening {
        for byte in piece.bytes().filter(|&byte| byte > b' ').take(usize::from(OPENING - self.length)) {
            self.hash = self.hash.rotate_left(7) ^ u64::from(byte);
            self.length += 1;
        }
        self
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Likeness {
    /// The greatest hash in each bucket, or 0.
    buckets: Vec<u16>,
    values: u32,
}

impl Default for Likeness {
    fn default() -> Likeness {
        Likeness { buckets: vec![0; BUCKETS], values: 0 }
    }
}

impl Likeness {
    /// Only so many documents keep theirs, so that memory stays flat.
    pub const MOST_DOCUMENTS: usize = 4096;

    #[inline]
    pub(super) fn wants_more(&self) -> bool {
        self.values <= MOST_VALUES
    }

    #[inline]
    pub(super) fn add(&mut self, value: Opening) {
        use std::hash::BuildHasher;
        let hash = foldhash::quality::FixedState::default().hash_one(value.hash);
        let bucket = &mut self.buckets[hash as usize % BUCKETS];
        *bucket = (*bucket).max((hash >> 48) as u16);
        self.values += 1;
    }

    /// For a later part of the same document, which need not hash its values once there are too many.
    pub(super) fn for_part(&self) -> Likeness {
        Likeness { values: if self.wants_more() { 0 } else { self.values }, ..Likeness::default() }
    }

    /// Adds a later part of the same document.
    pub(super) fn absorb(&mut self, part: &Likeness) {
        self.buckets.iter_mut().zip(&part.buckets).for_each(|(own, &other)| *own = (*own).max(other));
        self.values = self.values.saturating_add(part.values);
    }

    /// About how many distinct values it has, up to the number of buckets; none if it has too many to compare.
    pub fn variety(&self) -> usize {
        if self.wants_more() { self.buckets.iter().filter(|&&hash| hash != 0).count() } else { 0 }
    }

    /// How many of those the other has too.
    pub fn shared_with(&self, other: &Likeness) -> usize {
        self.buckets.iter().zip(&other.buckets).filter(|&(&own, &other)| own != 0 && own == other).count()
    }
}
