//! Gives documents that name no schema the one in the repository that declares their root.

use foldhash::HashMap;

use super::draft::{Draft, Entry};
use super::repository::Repository;
use crate::collections::IndexMap;
use crate::error::Result;
use crate::expr::Name;
use crate::expr::name::XSD_NAMESPACE;
use crate::import::is_root_of_schema;
use crate::phrase;
use crate::pipeline::Status;
use crate::reader::tree::Document;
use crate::sorting::Sorting;
use crate::xml::{Input, ReadOptions};

/// Each costs a compilation.
const MOST_CANDIDATES: usize = 4;

/// The local names of the elements that an XSD or a RELAX NG schema may take as a root, and an XSD's namespace.
fn roots(schema: &Input, options: &ReadOptions) -> Option<(Option<String>, Vec<String>)> {
    let document = Document::read(schema, options).ok()?;
    let root = document.root();
    let is_xsd = *root.name().namespace == *XSD_NAMESPACE;
    let nodes: Vec<_> = if is_xsd { root.children().collect() } else { root.descendants().collect() };
    let names = nodes.into_iter().filter(|node| node.local() == "element").filter_map(|node| node.get("name"));
    let locals = names.map(|name| name.rsplit(':').next().unwrap_or(name).to_owned()).collect();
    Some((is_xsd.then(|| root.get("targetNamespace").unwrap_or_default().to_owned()), locals))
}

/// Adds an entry where all documents with a root are valid by one schema, and returns the other documents. A schema that
/// only most of them meet is a finding, since it may as well be of another version.
pub(super) fn add(
    repository: &Repository<'_>,
    draft: &mut Draft,
    unbound: Vec<(Name, Input)>,
    findings: &mut Vec<String>,
) -> Result<Vec<(Name, Input)>> {
    let mut by_root: IndexMap<Name, Vec<Input>> = IndexMap::default();
    unbound.into_iter().for_each(|(root, input)| by_root.entry(root).or_default().push(input));
    let options = repository.reading(draft)?;
    let mut declared: HashMap<String, Vec<(Option<String>, String)>> = HashMap::default();
    for schema in repository
        .documents
        .iter()
        .filter(|own| !by_root.is_empty() && own.root.as_ref().is_some_and(is_root_of_schema))
    {
        let (namespace, mut locals) = roots(&schema.input, &options).unwrap_or_default();
        locals.order();
        locals.dedup();
        for local in locals {
            declared.entry(local).or_default().push((namespace.clone(), repository.name_of(&schema.input)));
        }
    }
    let mut rest = Vec::new();
    'roots: for (root, inputs) in by_root {
        let candidates = declared.get(&*root.local).into_iter().flatten();
        let candidates =
            candidates.filter(|(namespace, _)| namespace.as_ref().is_none_or(|own| **own == *root.namespace));
        let mut near_miss = None;
        for (_, schema) in candidates.take(MOST_CANDIDATES) {
            let entry = Entry {
                comment: "This schema lies here, and its documents do not name it.".into(),
                folders: Vec::new(),
                namespace: root.namespace.to_string(),
                roots: vec![root.local.to_string()],
                schema: schema.clone(),
            };
            let outcomes = repository.trial(&Draft { entries: vec![entry.clone()], ..draft.clone() }, &inputs)?;
            let valid = outcomes.iter().filter(|outcome| outcome.verdict.status == Status::Valid).count();
            if valid == outcomes.len() {
                match draft
                    .entries
                    .iter_mut()
                    .find(|known| known.schema == entry.schema && known.namespace == entry.namespace)
                {
                    Some(known) => known.roots.extend(entry.roots),
                    None => draft.entries.push(entry),
                }
                continue 'roots;
            }
            near_miss = near_miss.or((2 * valid >= outcomes.len()).then_some((schema, valid)));
        }
        if let Some((schema, valid)) = near_miss {
            let documents = phrase::count(inputs.len() as u64, "document");
            findings.push(format!(
                "{schema} takes {valid} of the {documents} with the root <{}>; if it is their schema, give it an entry",
                root.local
            ));
        }
        rest.extend(inputs.into_iter().map(|input| (root.clone(), input)));
    }
    Ok(rest)
}
