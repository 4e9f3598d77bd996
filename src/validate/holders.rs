//! What is kept of the open elements that have assertions.

use foldhash::HashMap;

use crate::schema::TypeId;
use crate::xpath::Fragment;

pub(super) struct Holder<'a> {
    pub depth: usize,
    /// Whose assertions they are.
    pub type_id: TypeId,
    pub watches: bool,
    pub fragment: Fragment<'a>,
    pub earlier_errors: u64,
}

#[derive(Default)]
pub(super) struct Holders<'a> {
    /// From the outermost on.
    pub open: Vec<Holder<'a>>,
    /// How many of those watch, and one more while the checker follows a text that it has reported.
    pub watching: usize,
    pub spare: HashMap<TypeId, Vec<Fragment<'a>>>,
}

impl Holders<'_> {
    #[inline(always)]
    pub fn are_watching(&self) -> bool {
        self.watching > 0
    }
}
