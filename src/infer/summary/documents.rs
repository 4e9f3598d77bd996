//! Which file each document of a sample is in. One file may hold millions, so they are kept as runs.

use std::sync::Arc;

#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Documents {
    /// Each file, with how many documents there are up to its end.
    runs: Vec<(Arc<str>, usize)>,
}

impl Documents {
    pub fn len(&self) -> usize {
        self.runs.last().map_or(0, |(_, end)| *end)
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    pub fn files(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.runs.iter().map(|(file, _)| &**file)
    }

    pub fn file_of(&self, document: u32) -> &str {
        &self.runs[self.runs.partition_point(|(_, end)| *end <= document as usize)].0
    }

    pub fn push(&mut self, file: &str) {
        let end = self.len() + 1;
        match self.runs.last_mut() {
            Some(last) if *last.0 == *file => last.1 = end,
            _ => self.runs.push((file.into(), end)),
        }
    }

    pub fn append(&mut self, later: &Documents) {
        let before = self.len();
        self.runs.extend(later.runs.iter().map(|(file, end)| (Arc::clone(file), before + end)));
    }
}

/// Where the documents of one file begin: at each root, or at each outermost element of one name.
#[derive(Clone, Debug, Default)]
pub(crate) struct Boundaries {
    records: Option<Arc<str>>,
    /// The depth of the record that is open, or was last.
    depth: Option<usize>,
}

/// Whether `--records` means this element, by its local name or as it is written.
fn is_record(records: &str, written: &str) -> bool {
    written.strip_suffix(records).is_some_and(|prefix| prefix.is_empty() || prefix.ends_with(':'))
}

/// What an element's start is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Boundary {
    None,
    /// The file's first record, which shares its document with all before it.
    First,
    Further,
}

impl Boundaries {
    pub fn new(records: Option<Arc<str>>) -> Boundaries {
        Boundaries { records, depth: None }
    }

    pub fn for_next_file(&mut self) {
        self.depth = None;
    }

    #[inline(always)]
    pub fn has_records(&self) -> bool {
        self.records.is_some()
    }

    /// For each element if there are records, and else at least for each root, whose depth is 0.
    pub fn at(&mut self, depth: usize, written: &str) -> Boundary {
        let is_within = self.depth.is_some_and(|own| depth > own);
        if is_within {
            return Boundary::None;
        }
        if !self.records.as_ref().map_or(depth == 0, |records| is_record(records, written)) {
            // The last record is closed, and no later element can be within it.
            self.depth = self.depth.map(|_| usize::MAX);
            return Boundary::None;
        }
        if self.depth.replace(depth).is_none() { Boundary::First } else { Boundary::Further }
    }
}
