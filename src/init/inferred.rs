//! Learns the schema of a family, and names its file.

use std::collections::BTreeMap;
use std::path::Path;

use super::draft::Entry;
use super::families::Family;
use crate::error::Result;
use crate::infer::{self, Sample};
use crate::phrase;
use crate::xml::ReadOptions;

pub(super) const FOLDER: &str = ".sire/inferred";
const LONGEST_NAME: usize = 60;

fn commonest(counts: &BTreeMap<String, usize>) -> (&str, usize) {
    counts.iter().rev().map(|(name, count)| (&**name, *count)).max_by_key(|(_, count)| *count).unwrap_or_default()
}

/// After its root, or its folder if it has many roots. It differs from all others even where case does not count.
fn path(family: &Family, repository: &Path, others: &[Entry]) -> String {
    let ((root, _), (folder, in_folder)) = (commonest(&family.roots), commonest(&family.folders));
    let folder = folder
        .rsplit('/')
        .next()
        .filter(|name| !name.is_empty() && family.roots.len() > 1 && 2 * in_folder > family.inputs.len());
    let plain = |character: char| if character.is_alphanumeric() || character == '_' { character } else { '-' };
    let stem: String = folder.unwrap_or(root).chars().map(plain).take(LONGEST_NAME).collect();
    let stem = Some(stem.trim_matches('-')).filter(|stem| !stem.is_empty()).unwrap_or("schema").to_lowercase();
    let is_free = |path: &String| {
        repository.join(path).symlink_metadata().is_err() && others.iter().all(|entry| entry.schema != *path)
    };
    let numbered = |number: usize| {
        if number == 1 { format!("{FOLDER}/{stem}.sire") } else { format!("{FOLDER}/{stem}-{number}.sire") }
    };
    (1..).map(numbered).find(is_free).expect("some number is free")
}

/// The entry, and the text of its schema.
pub(super) fn learn(
    family: &Family,
    read: &ReadOptions,
    repository: &Path,
    others: &[Entry],
) -> Result<(Entry, String)> {
    let mut sample = Sample::new(read.clone());
    sample.add_all(&family.inputs, Err)?;
    let schema = sample.infer(&infer::Options { generalize: true, ..infer::Options::default() })?.model;
    let place = match (commonest(&family.folders).0, family.folders.len()) {
        ("", 1) => "this folder".into(),
        (folder, 1) => folder.into(),
        (_, count) => format!("{count} folders"),
    };
    let entry = Entry {
        comment: format!("Inferred from {} in {place}.", phrase::count(family.inputs.len() as u64, "document")),
        folders: family.folders.keys().filter(|_| family.is_bound_to_folders).cloned().collect(),
        namespace: family.namespace.clone(),
        roots: family.roots.keys().cloned().collect(),
        schema: path(family, repository, others),
    };
    Ok((entry, schema.to_string()))
}
