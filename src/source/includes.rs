//! The inclusions that are under way, and the limits on them.

/// How deep the files of a RELAX NG or Schematron schema may include each other.
pub(crate) const DEEPEST_SCHEMA: usize = 32;
/// RELAX NG reads a file again wherever it is included, so a few files can stand for very many.
pub(crate) const MOST_SCHEMA_READS: usize = 5_000;
pub(crate) const MOST_SCHEMA_BYTES: u64 = 128 << 20;
/// XSD reads each file once, and its files may refer to each other in a circle.
pub(crate) const MOST_XSD_FILES: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum IncludeFault {
    /// It is being read already.
    Loop,
    TooDeep,
}

/// What is being read, from the outermost on. A key is a file, a part of one, or an entity.
#[derive(Clone, Debug)]
pub(crate) struct IncludeStack<K>(Vec<K>);

impl<K: PartialEq> IncludeStack<K> {
    pub fn new(outermost: Option<K>) -> IncludeStack<K> {
        IncludeStack(Vec::from_iter(outermost))
    }

    /// `deepest` is how many may be open at once.
    pub fn enter(&mut self, key: K, deepest: usize) -> Result<(), IncludeFault> {
        if self.0.contains(&key) {
            return Err(IncludeFault::Loop);
        }
        if self.0.len() >= deepest {
            return Err(IncludeFault::TooDeep);
        }
        self.0.push(key);
        Ok(())
    }

    pub fn leave(&mut self) {
        self.0.pop();
    }
}
