//! The bounds that keep hostile input from taking all time or memory.

/// Bounds on input. Passing one is an error of kind [`Limit`](crate::ErrorKind::Limit).
///
/// ```
/// let mut limits = sire::Limits::default();
/// limits.depth = 50_000;
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Elements open at once.
    pub depth: usize,
    /// Parentheses open at once in an expression or a DTD's content model, and entities open at once. These are
    /// handled by recursion, so values above [`Limits::MAX_NESTING`] count as that.
    pub nesting: usize,
    /// Bytes in one name.
    pub name_size: usize,
    /// Bytes in one tag, comment, CDATA section, processing instruction or DTD.
    pub tag_size: usize,
    /// Bytes in one attribute value, or in one element's text that must be held to check its datatype.
    pub value_size: usize,
    /// Bytes of memory for the content of the open elements that have assertions. Over 1 GiB counts as that.
    pub held_size: usize,
    /// Distinct names and namespaces in one document, or in one sample.
    pub names: usize,
    /// Distinct child names in one element whose order is inferred. Memory grows with the square.
    pub children: usize,
    /// Bytes that entities and attribute defaults may add for each byte read, after the first 8 MB.
    pub amplification: usize,
    /// Alternatives that the matcher may follow at once, for an expression that repeats a name.
    pub states: usize,
    /// Bytes that a zip archive or a bzip2 file may unpack to for each of its own, after the first 128 MiB.
    pub compression_ratio: usize,
}

impl Limits {
    /// The highest [`nesting`](field@Limits::nesting) that takes effect.
    pub const MAX_NESTING: usize = 2_000;

    /// The stack that a thread needs to work at [`Limits::MAX_NESTING`]. The default nesting needs no special stack.
    pub const STACK_SIZE: usize = 32 << 20;

    pub(crate) fn nesting(&self) -> usize {
        self.nesting.min(Limits::MAX_NESTING)
    }
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            depth: 10_000,
            nesting: 128,
            name_size: 50_000,
            tag_size: 64 << 20,
            value_size: 32 << 20,
            held_size: 256 << 20,
            names: 200_000,
            children: 25_000,
            amplification: 100,
            states: 10_000,
            compression_ratio: 200,
        }
    }
}
