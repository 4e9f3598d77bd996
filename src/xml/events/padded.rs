//! Short names as blocks of a fixed size, which are compared and hashed without a loop or a call.

use fearless_simd::Simd;

use crate::xml::vectors::{Block, WIDTH};

pub(crate) const SLOTS: usize = 1024;

/// Within one cache line, so that no load of a mask spans two.
#[repr(align(64))]
struct Masks([u8; 2 * WIDTH]);

/// The `WIDTH` bytes from `WIDTH - n` on keep the first `n` bytes of a block.
static MASKS: Masks = {
    let mut masks = [0; 2 * WIDTH];
    masks.split_at_mut(WIDTH).0.copy_from_slice(&[0xFF; WIDTH]);
    Masks(masks)
};

/// A name shorter than `WIDTH` bytes, followed by zeros.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Padded([u8; WIDTH]);

impl Padded {
    /// A longer name gets bytes that are not UTF-8, and so equal no block of text.
    pub fn new(name: &str) -> Padded {
        let mut block = [0; WIDTH];
        match name.len() {
            ..WIDTH => block[..name.len()].copy_from_slice(name.as_bytes()),
            _ => block.fill(0xFF),
        }
        Padded(block)
    }

    /// The first `length` bytes of `block`, where that is less than all.
    #[inline(always)]
    pub fn cut<V: Simd>(simd: V, block: Block<V>, length: usize) -> Option<Padded> {
        let mask = Block::at(simd, &MASKS.0, WIDTH.checked_sub(length).filter(|&rest| rest > 0)?)?;
        Some(Padded(block.and(mask)))
    }

    /// A number below `SLOTS`.
    #[inline(always)]
    pub fn slot(self) -> usize {
        let words = self.0.as_chunks().0.iter().map(|word| u64::from_le_bytes(*word));
        let mixed = words.fold(0, |mixed: u64, word| mixed.rotate_left(23) ^ word);
        (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - SLOTS.ilog2())) as usize
    }
}
