//! Finds what lies in the repository though documents name it by a URL, a URN or a path that leads nowhere.

use std::path::Path;

use foldhash::{HashMap, HashSet};

use super::draft::Draft;
use super::repository::{Outcome, Repository, Unresolved};
use crate::error::Result;
use crate::pipeline::Status;
use crate::sorting::Sorting;
use crate::xml::{Locator, ReadOptions, Url};

const CATALOG_NAMESPACE: &str = "urn:oasis:names:tc:entity:xmlns:xml:catalog";
/// Each file that is found may name others.
const MOST_ROUNDS: usize = 12;
/// YAML takes no longer key.
const LONGEST_REFERENCE: usize = 500;

/// Adds the catalogs and the copies that resolve something. `refuted` has the references whose copies were wrong.
pub(super) fn add(repository: &Repository<'_>, draft: &mut Draft, refuted: &HashSet<String>) -> Result<()> {
    let mut by_name: HashMap<&str, Vec<&str>> = HashMap::default();
    for file in &repository.files {
        by_name.entry(file.rsplit('/').next().unwrap_or(file)).or_default().push(file);
    }
    let inputs = repository.inputs(draft);
    for _ in 0..MOST_ROUNDS {
        let unresolved = repository.unresolved(draft, &inputs)?;
        if add_catalogs(repository, draft, &unresolved)? {
            continue;
        }
        let known = draft.copies.len();
        for Unresolved { system, .. } in unresolved.into_iter().filter(|own| !refuted.contains(&own.system)) {
            if let Some(file) = copy_of(&system, &by_name, repository.folder) {
                draft.copies.entry(system).or_insert_with(|| file.into());
            }
        }
        if draft.copies.len() == known {
            break;
        }
    }
    Ok(())
}

/// Returns whether it has added any. One that leads to others comes before those, since it lies higher.
fn add_catalogs(repository: &Repository<'_>, draft: &mut Draft, unresolved: &[Unresolved]) -> Result<bool> {
    let roots = || repository.documents.iter().filter_map(|document| Some((document, document.root.as_ref()?)));
    let mut catalogs: Vec<String> = roots()
        .filter(|(_, root)| *root.namespace == *CATALOG_NAMESPACE && *root.local == *"catalog")
        .map(|(document, _)| repository.name_of(&document.input))
        .filter(|name| !draft.catalogs.contains(name))
        .collect();
    catalogs.order_by_key(|name| name.matches('/').count());
    let read = repository.reading(draft)?;
    let so_far = Locator::new(&read);
    let namespaces: HashSet<&str> = roots().map(|(_, root)| &*root.namespace).filter(|uri| !uri.is_empty()).collect();
    let namespaces = namespaces.into_iter().filter(|uri| !so_far.is_listed(uri, None)).map(|uri| (uri, None));
    let mut wanted: Vec<(&str, Option<&str>)> =
        unresolved.iter().map(|own| (&*own.system, own.public.as_deref())).chain(namespaces).collect();
    let known = draft.catalogs.len();
    for name in catalogs {
        let options = ReadOptions { catalogs: vec![repository.folder.join(&name)], ..read.clone() };
        let (locator, before) = (Locator::new(&options), wanted.len());
        wanted.retain(|(system, public)| !locator.is_listed(system, *public));
        draft.catalogs.extend((wanted.len() < before).then_some(name));
    }
    Ok(draft.catalogs.len() > known)
}

fn steps(reference: &str) -> impl DoubleEndedIterator<Item = &str> {
    reference.split(['/', '\\', ':']).filter(|step| !step.is_empty())
}

fn is_version(step: &str) -> bool {
    let number = step.trim_start_matches(['v', 'V']);
    number.contains('.') && number.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') && number.len() > 2
}

/// The file of the same name whose path is most like the reference. There is none if different ones tie.
fn copy_of<'a>(reference: &str, by_name: &HashMap<&str, Vec<&'a str>>, folder: &Path) -> Option<&'a str> {
    // A URN may have a version after the name.
    let name = steps(reference)
        .rfind(|step| !is_version(step))
        .filter(|name| name.contains('.') && reference.len() <= LONGEST_REFERENCE)?;
    let versions: Vec<&str> = steps(reference).filter(|step| is_version(step)).collect();
    let is_other_version = |file: &str| {
        !versions.is_empty()
            && steps(file).any(is_version)
            && !versions.iter().any(|own| file.contains(own.trim_start_matches(['v', 'V'])))
    };
    let likeness = |file: &str| {
        let shared_end = steps(file).rev().zip(steps(reference).rev()).take_while(|(one, other)| one == other).count();
        (shared_end, steps(file).filter(|step| steps(reference).any(|own| own == *step)).count())
    };
    let candidates: Vec<&str> = by_name.get(name)?.iter().copied().filter(|file| !is_other_version(file)).collect();
    let best = candidates.iter().map(|file| likeness(file)).max()?;
    let mut tied = candidates.into_iter().filter(|file| likeness(file) == best);
    let (first, content) = (tied.next()?, |file: &str| std::fs::read(folder.join(file)).ok());
    tied.all(|other| content(other) == content(first)).then_some(first)
}

/// The references whose copy has only the name in common with what is meant. Where the original can be fetched, one
/// document must be valid by the copy. Elsewhere it is enough that the copy knows the root of one.
pub(super) fn refuted(repository: &Repository<'_>, draft: &Draft, outcomes: &[Outcome]) -> Vec<String> {
    let mut by_schema: HashMap<&str, Vec<&Outcome>> = HashMap::default();
    for outcome in outcomes {
        outcome.verdict.schemas.iter().for_each(|schema| by_schema.entry(schema).or_default().push(outcome));
    }
    let mut by_file: HashMap<_, Vec<&Outcome>> = HashMap::default();
    for (schema, users) in by_schema {
        by_file.entry(Path::new(schema).canonicalize().ok()).or_default().extend(users);
    }
    let is_refuted = |reference: &str, file: &str| {
        let can_be_fetched = Url::parse(reference).is_some();
        let speaks_against =
            |own: &&Outcome| own.has_unknown_root || (can_be_fetched && own.verdict.status == Status::Invalid);
        by_file
            .get(&repository.folder.join(file).canonicalize().ok())
            .is_some_and(|users| users.iter().all(speaks_against))
    };
    draft
        .copies
        .iter()
        .filter(|(reference, file)| is_refuted(reference, file))
        .map(|(reference, _)| reference.clone())
        .collect()
}
