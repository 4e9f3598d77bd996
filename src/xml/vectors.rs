//! Scans blocks of 32 bytes with the widest vectors that the processor has.

use fearless_simd::prelude::*;
use fearless_simd::{mask8x32, u8x32};

pub(crate) const WIDTH: usize = 32;

/// Evaluates `$work` with the vectors that every processor of the architecture has.
#[cfg(target_arch = "x86_64")]
macro_rules! with_common_vectors {
    ($simd:ident => $work:expr) => {{
        let $simd = fearless_simd::Level::baseline().as_sse2().expect("x86-64 has SSE2");
        $work
    }};
}

#[cfg(not(target_arch = "x86_64"))]
macro_rules! with_common_vectors {
    ($simd:ident => $work:expr) => {
        fearless_simd::dispatch!(fearless_simd::Level::baseline(), $simd => $work)
    };
}

/// Compiles `$work` twice, and chooses at run time. A block fills one AVX2 register, so wider ones would add only code.
/// What `$work` calls gains only if it is inlined.
#[cfg(target_arch = "x86_64")]
macro_rules! with_widest_vectors {
    ($simd:ident => $work:expr) => {
        match fearless_simd::Level::new().as_avx2() {
            Some($simd) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $work,
            ),
            None => $crate::xml::vectors::with_common_vectors!($simd => $work),
        }
    };
}

#[cfg(not(target_arch = "x86_64"))]
pub(crate) use with_common_vectors as with_widest_vectors;
pub(crate) use with_common_vectors;
#[cfg(target_arch = "x86_64")]
pub(crate) use with_widest_vectors;

#[derive(Clone, Copy)]
pub(crate) struct Block<V: Simd>(u8x32<V>);

impl<V: Simd> Block<V> {
    #[inline(always)]
    pub fn new(simd: V, bytes: &[u8; WIDTH]) -> Block<V> {
        Block(u8x32::load_array_ref(simd, bytes))
    }

    /// `None` if too few bytes are left.
    #[inline(always)]
    pub fn at(simd: V, bytes: &[u8], at: usize) -> Option<Block<V>> {
        Some(Block::new(simd, bytes.get(at..)?.first_chunk()?))
    }

    #[inline(always)]
    pub fn is(self, byte: u8) -> mask8x32<V> {
        self.0.simd_eq(byte)
    }

    #[inline(always)]
    pub fn is_at_most(self, byte: u8) -> mask8x32<V> {
        self.0.simd_le(byte)
    }

    #[inline(always)]
    pub fn and(self, other: Block<V>) -> [u8; WIDTH] {
        (self.0 & other.0).to_array()
    }
}

/// The index of the first hit, or `WIDTH`.
#[inline(always)]
pub(crate) fn first<V: Simd>(hits: mask8x32<V>) -> usize {
    (hits.to_bitmask() as u32).trailing_zeros() as usize
}

/// The first hit from `at` on, unless it is in the last bytes, which fill no block.
#[inline(always)]
pub(crate) fn find<V: Simd>(
    simd: V,
    bytes: &[u8],
    mut at: usize,
    hits: impl Fn(Block<V>) -> mask8x32<V>,
) -> Option<usize> {
    loop {
        match hits(Block::at(simd, bytes, at)?).to_bitmask() {
            0 => at += WIDTH,
            hits => return Some(at + hits.trailing_zeros() as usize),
        }
    }
}
