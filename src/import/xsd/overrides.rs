//! `<override>`: its components take the places of their namesakes, in the file that it names and in all that this
//! includes. They are then read with the defaults of the file that they have moved to.

use foldhash::HashSet;

use super::files::{File, SchemaFiles};
use super::source::{Source, SourceId};
use crate::collections::IndexMap;
use crate::error::Result;
use crate::reader::tree::Node;

/// A file is gone through once for each set of replacements that reaches it.
const MOST_VISITS: usize = 100_000;

/// By kind and name.
type Replacements<'a> = IndexMap<(&'a str, &'a str), Node<'a>>;

fn label(node: Node<'_>) -> Option<(&str, &str)> {
    Some((node.local(), node.get("name")?.trim_ascii()))
}

/// The children of all the roots, after replacement.
pub(super) fn components(files: &SchemaFiles) -> Result<Vec<Source<'_>>> {
    let is_override = |source: &Source<'_>| source.kind() == "override";
    let as_written = || files.all.iter().flat_map(|file| file.root().children());
    let overridden: HashSet<usize> = as_written()
        .filter(is_override)
        .filter_map(|source| source.file.parts.get(&source.node.index()).copied())
        .collect();
    if overridden.is_empty() {
        return Ok(as_written().collect());
    }

    let is_entry = |file: &&File| file.number == 0 || (file.is_entry && !overridden.contains(&file.number));
    let mut pending: Vec<(&File, Replacements<'_>)> =
        files.all.iter().filter(is_entry).rev().map(|file| (file, Replacements::default())).collect();
    let mut visited = HashSet::<Vec<SourceId>>::default();
    let mut found = IndexMap::default();
    while let Some((file, replacements)) = pending.pop() {
        let mut visit: Vec<SourceId> = replacements.values().map(|&node| Source { node, file }.id()).collect();
        visit.sort_unstable();
        visit.push(file.root().id());
        if !visited.insert(visit) {
            continue;
        }
        if visited.len() > MOST_VISITS {
            return Err(file.root().error("the overrides of this schema combine in too many ways"));
        }

        for source in file.root().children() {
            let node = label(source.node).and_then(|label| replacements.get(&label).copied()).unwrap_or(source.node);
            found.insert(Source { node, file }.id(), Source { node, file });

            let Some(&part) = file.parts.get(&source.node.index()) else { continue };
            let own = source.node.children().filter(|_| is_override(&source));
            let own = own.filter_map(|node| Some((label(node)?, node)));
            // The outer override has the last word.
            pending.push((&files.all[part], own.chain(replacements.clone()).collect()));
        }
    }
    Ok(found.into_values().collect())
}

pub(super) fn check(source: Source<'_>) -> Result<()> {
    let mut seen = HashSet::default();
    match source.node.children().find(|&node| label(node).is_some_and(|label| !seen.insert(label))) {
        Some(again) => Err(again.error("this <override> already has a component of this kind and name")),
        None => Ok(()),
    }
}
