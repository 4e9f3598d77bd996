//! What a word has had so far, for saying why a symbol may not follow.

use fixedbitset::FixedBitSet;

/// The distinct symbols read so far, in order of first occurrence.
#[derive(Clone, Debug, Default)]
pub(super) struct Trail {
    members: FixedBitSet,
    order: Vec<u32>,
}

impl Trail {
    pub fn contains(&self, symbol: u32) -> bool {
        self.members.contains(symbol as usize)
    }

    pub fn symbols(&self) -> impl Iterator<Item = u32> {
        self.order.iter().copied()
    }

    #[inline]
    pub fn restart(&mut self, width: usize) {
        // A loop over the symbols ends at a different count each time, which costs more than clearing a few words.
        if self.members.len() <= 256 {
            self.members.clear();
        } else {
            self.order.iter().for_each(|&symbol| self.members.remove(symbol as usize));
        }
        self.order.clear();
        self.members.grow(width);
    }

    #[inline(always)]
    pub fn add(&mut self, symbol: u32) {
        if !self.members.put(symbol as usize) {
            self.order.push(symbol);
        }
    }
}
