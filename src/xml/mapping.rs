//! What a repository has in the place of the URLs and URNs that its files name.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::collections::IndexMap;

/// The default has nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mapping {
    /// The beginnings of references, each with the folder or file that stands for it.
    pub prefixes: Arc<IndexMap<String, PathBuf>>,
    /// The folder that `sire fetch` writes to.
    pub store: Option<PathBuf>,
    pub supplier: Option<Arc<dyn Supplier>>,
}

/// Is asked for each schema, DTD and part of one that has no local file.
pub(crate) trait Supplier: Debug + Send + Sync + RefUnwindSafe {
    /// Whether it is asked even for what the store has.
    fn keeps_the_store(&self) -> bool {
        false
    }

    fn supply(&self, wanted: &Wanted<'_>) -> Option<PathBuf>;
}

pub(crate) struct Wanted<'a> {
    /// For a relative reference in a stored file, this is the whole URL.
    pub system: &'a str,
    pub public: Option<&'a str>,
    /// For such a one: the folder of that file below the store, and the reference as it is written.
    #[cfg_attr(not(feature = "fetch"), expect(dead_code))]
    pub relative: Option<(&'a Path, &'a str)>,
}

impl Mapping {
    /// By the longest prefix. What follows that may not climb out of its folder, since what is mapped is trusted.
    pub(super) fn mapped(&self, reference: &str) -> Option<PathBuf> {
        const LONGEST: usize = 2_000;
        if self.prefixes.is_empty() || reference.len() > LONGEST {
            return None;
        }
        let mut ends = (1..=reference.len()).rev().filter(|&end| reference.is_char_boundary(end));
        let (target, rest) = ends.find_map(|end| Some((self.prefixes.get(&reference[..end])?, &reference[end..])))?;
        let rest = percent_encoding::percent_decode_str(rest).decode_utf8_lossy();
        let steps: Vec<&str> = rest.split(['/', '\\']).filter(|step| !step.is_empty()).collect();
        let is_plain = |step: &&str| *step != ".." && !(cfg!(windows) && step.contains(':'));
        steps.iter().all(is_plain).then(|| steps.iter().fold(target.clone(), |path, step| path.join(step)))
    }
}
