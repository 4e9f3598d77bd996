//! Many patterns of paths, looked up by how they begin, so that a path meets only the few that may fit it.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use foldhash::HashMap;
use globset::{Glob, GlobBuilder, GlobSet};

use crate::phrase;

/// Each becomes an automaton of some kilobytes.
const MOST_BYTES_WITH_WILDCARDS: usize = 200_000;
const LONGEST_PATTERN: usize = 10_000;

/// For absolute paths. Each pattern has a number, which several may share.
#[derive(Clone, Debug, Default)]
pub(super) struct Patterns {
    /// By the text before their first wildcard: what is to follow that.
    by_start: HashMap<String, Vec<(Arc<GlobSet>, usize)>>,
    lengths: BTreeSet<usize>,
    /// Those without any wildcard.
    whole: HashMap<String, Vec<usize>>,
    /// Many end alike, as in `**/*.xml`.
    by_end: HashMap<String, Arc<GlobSet>>,
    bytes_with_wildcards: usize,
}

impl Patterns {
    /// `*` stays within a folder and `**` does not. A pattern that names a folder takes all below it.
    pub fn add(&mut self, folder: &Path, pattern: &str, number: usize) -> Result<(), String> {
        let wrong =
            |cause: &dyn std::fmt::Display| format!("the pattern \"{}\" is wrong: {cause}", phrase::excerpt(pattern));
        if pattern.len() > LONGEST_PATTERN {
            return Err(wrong(&format_args!("it is longer than {LONGEST_PATTERN} bytes; write a list of patterns")));
        }
        let first_wildcard = pattern.find(['*', '?', '[', '{', '\\']).unwrap_or(pattern.len());
        let (folders, rest) = pattern.split_at(pattern[..first_wildcard].rfind('/').map_or(0, |slash| slash + 1));
        if first_wildcard == pattern.len() && !folder.join(pattern).is_dir() {
            self.whole.entry(as_text(&folder.join(pattern))).or_default().push(number);
            return Ok(());
        }
        let as_folder = |path: &Path| format!("{}/", as_text(path).trim_end_matches('/'));
        let (start, end) = match pattern.split_at(first_wildcard) {
            (_, "") => (as_folder(&folder.join(pattern)), "**"),
            // `**` is special only as a whole step.
            (_, wild) if wild.starts_with("**") => (as_folder(&folder.join(folders)), rest),
            (plain, wild) => (as_folder(&folder.join(folders)) + &plain[folders.len()..], wild),
        };
        if !self.by_end.contains_key(end) {
            self.bytes_with_wildcards += end.len();
            if self.bytes_with_wildcards > MOST_BYTES_WITH_WILDCARDS {
                return Err("there are too many different patterns with wildcards".into());
            }
            let glob: Glob =
                GlobBuilder::new(end).literal_separator(true).build().map_err(|cause| wrong(cause.kind()))?;
            self.by_end.insert(end.into(), Arc::new(GlobSet::new([glob]).map_err(|_| wrong(&"it is too large"))?));
        }
        self.lengths.insert(start.len());
        self.by_start.entry(start).or_default().push((Arc::clone(&self.by_end[end]), number));
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.whole.is_empty() && self.by_start.is_empty()
    }

    /// The numbers of those that fit.
    pub fn fitting(&self, absolute: &Path) -> Vec<usize> {
        let path = as_text(absolute);
        let mut numbers = self.whole.get(&path).cloned().unwrap_or_default();
        for (start, rest) in self.lengths.range(..path.len()).filter_map(|&length| path.split_at_checked(length)) {
            let candidates = self.by_start.get(start).into_iter().flatten();
            numbers.extend(candidates.filter(|(end, _)| end.is_match(rest)).map(|(_, number)| number));
        }
        numbers
    }
}

fn as_text(path: &Path) -> String {
    without_dots(path).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

pub(super) fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => _ = plain.pop(),
            _ => plain.push(component),
        }
    }
    plain
}
