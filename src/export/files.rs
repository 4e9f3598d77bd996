//! Which files an export has. The core names them, so no template can choose where to write.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::lower::Lowered;
use super::manifest::{Manifest, Namespaces};
use crate::collections::IndexSet;
use crate::error::{Error, ErrorKind, Result};
use crate::schema::Prefixes;

/// Each file may refer to every other, so the output grows with the square.
const MOST_FILES: usize = 250;

pub(super) struct PlannedFile {
    pub name: String,
    pub namespace: String,
    pub prefix: String,
}

const RESERVED_IN_LINKS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');

impl PlannedFile {
    /// Its name as a relative URI.
    pub fn link(&self) -> String {
        utf8_percent_encode(&self.name, RESERVED_IN_LINKS).to_string()
    }
}

/// The main one comes first.
pub(super) fn namespaces(lowered: &Lowered) -> IndexSet<String> {
    let grammar = &lowered.grammar;
    let roots = grammar.roots.iter().filter_map(|root| root.symbol.name());
    let attributes =
        grammar.types.iter().flat_map(|element| &element.attributes.declared).map(|attribute| &attribute.name);
    let others = grammar
        .types
        .iter()
        .filter_map(|element| element.name.name())
        .chain(attributes)
        .filter(|name| !name.namespace.is_empty());
    let of_types = lowered.marks.iter().filter_map(|marks| marks.type_name.as_ref()).chain(&lowered.datatype_names);
    let mut namespaces: IndexSet<String> =
        roots.chain(others).chain(of_types).map(|name| name.namespace.to_string()).collect();
    namespaces.shift_insert(0, lowered.main.to_string());
    namespaces
}

/// The main file comes first. Also gives every namespace a prefix, for formats that cannot use a default.
pub(super) fn plan(
    namespaces: IndexSet<String>,
    prefixes: &mut Prefixes,
    manifest: &Manifest,
    main: &str,
) -> Result<Vec<PlannedFile>> {
    if manifest.supports.namespaces == Namespaces::FileEach && namespaces.len() > MOST_FILES {
        let (name, count) = (&manifest.name, namespaces.len());
        let message =
            format!("{name} needs a file for each of the schema's {count} namespaces, and the limit is {MOST_FILES}");
        return Err(Error::new(ErrorKind::Limit, message));
    }
    if manifest.supports.namespaces != Namespaces::Prefixes {
        namespaces.iter().filter(|uri| !uri.is_empty()).for_each(|uri| prefixes.ensure(uri, "tns"));
    }

    // With the main file's own extension, `a.xsd` and `a.xsd11` do not overwrite each other's further files.
    let parts = main.rsplit_once('.').filter(|(stem, extension)| !stem.is_empty() && !extension.is_empty());
    let (stem, extension) = parts.unwrap_or((main, &manifest.extension));
    // Some file systems do not tell the type alternatives apart.
    let mut taken = IndexSet::from_iter([main.to_lowercase()]);
    let file = |name: String, namespace: String| {
        let prefix = prefixes.prefix(&namespace).filter(|_| !namespace.is_empty()).unwrap_or("").into();
        PlannedFile { name, namespace, prefix }
    };
    let mut files = vec![file(main.into(), namespaces[0].clone())];
    for namespace in namespaces.into_iter().skip(1).filter(|_| manifest.supports.namespaces == Namespaces::FileEach) {
        let prefix = prefixes.prefix(&namespace).filter(|prefix| prefix.len() < 64);
        let prefix = prefix.unwrap_or(if namespace.is_empty() { "none" } else { "ns" });
        let numbered = |number: usize| format!("{stem}-{prefix}-{number}.{extension}");
        let mut names = std::iter::once(format!("{stem}-{prefix}.{extension}")).chain((2..).map(numbered));
        let name = names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default();
        files.push(file(name, namespace));
    }
    Ok(files)
}
