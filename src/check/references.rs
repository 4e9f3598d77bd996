//! The schemas that a document names with `<?xml-model?>` or with location hints.

use std::path::Path;
use std::sync::Arc;

use quick_xml::events::attributes::Attributes;

use crate::code::Code;
use crate::error::{ErrorKind, Result, Warning};
use crate::expr::Name;
use crate::expr::name::{XSD_NAMESPACE, XSLT_NAMESPACE};
use crate::reader::{Prolog, Session};
use crate::sorting::Sorting;
use crate::source::{FileId, FilePosition, Place, Position};
use crate::xml::{Input, Log, folder_of};

/// How an `xml-model` names these languages: by namespace, or else by extension.
const SCHEMATRON: [&str; 3] = ["http://purl.oclc.org/dsdl/schematron", "http://www.ascc.net/xml/schematron", ".sch"];
const NVDL: [&str; 2] = ["http://purl.oclc.org/dsdl/nvdl/ns/structure/1.0", ".nvdl"];
/// The namespaces and media types of the languages that are read. The first types leave it to the file's root.
const KNOWN_LANGUAGES: [&str; 11] = [
    "application/xml",
    "text/xml",
    "text/plain",
    "application/xml-dtd",
    "application/relax-ng-compact-syntax",
    "application/x-relax-ng-compact-syntax",
    "application/schematron+xml",
    "http://relaxng.org/ns/structure/1.0",
    XSD_NAMESPACE,
    SCHEMATRON[0],
    SCHEMATRON[1],
];
const KNOWN_EXTENSIONS: [&str; 6] = [".sire", ".xsd", ".rng", ".rnc", ".dtd", ".sch"];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Named {
    /// The document's.
    pub folder: Option<Arc<Path>>,
    pub references: Vec<Reference>,
    /// Whether they are only rules, and the document's DTD is its grammar.
    pub is_beside_doctype: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Reference {
    pub location: String,
    /// What a hint says that the schema is for.
    pub namespace: Option<String>,
    /// Whether Schematron is meant, which may be that within a grammar.
    pub is_schematron: bool,
    pub phase: Option<String>,
}

const ODD_HINT: &str = "xsi:schemaLocation must hold pairs of a namespace and a location";

type BadReference = (String, Position);

/// With the position of the first.
pub(super) fn find(prolog: &Prolog, input: &Input, log: &Log) -> Result<Option<(Named, Position)>, BadReference> {
    let mut found = models(prolog, input, log)?;
    if found.iter().all(|(reference, _)| reference.is_schematron) {
        found.splice(..0, hints(prolog)?);
    }
    let Some(&(_, position)) = found.first() else { return Ok(None) };
    let references = found.into_iter().map(|(reference, _)| reference).collect();
    Ok(Some((Named { folder: input.path().map(folder_of), references, is_beside_doctype: false }, position)))
}

pub(super) fn models(prolog: &Prolog, input: &Input, log: &Log) -> Result<Vec<(Reference, Position)>, BadReference> {
    let mut found = Vec::new();
    for (content, position) in &prolog.models {
        let get = |name: &str| {
            let attribute =
                Attributes::new(content, 0).flatten().find(|attribute| attribute.key.into_inner() == name)?;
            Some(quick_xml::escape::unescape(&attribute.value).ok()?.trim_ascii().to_owned())
        };
        let location = get("href").ok_or_else(|| ("an <?xml-model?> needs href=\"FILE\"".to_owned(), *position))?;
        let language = get("schematypens").unwrap_or_else(|| location.clone());
        let is_known = |declared: &String| {
            KNOWN_LANGUAGES.contains(&&**declared) || KNOWN_EXTENSIONS.iter().any(|own| location.ends_with(own))
        };
        let unknown = get("schematypens").or_else(|| get("type")).filter(|declared| !is_known(declared));
        let reason_to_skip = match (get("group").filter(|group| !group.is_empty()), unknown) {
            _ if NVDL.iter().any(|sign| language.ends_with(sign)) => {
                Some(format!("the NVDL rules in {location} are not run"))
            }
            (Some(group), _) => {
                Some(format!("{location} is not used, since it belongs to the group \"{group}\"; add it with --with"))
            }
            (None, Some(unknown)) => {
                Some(format!("{location} is not used, since sire does not know the language {unknown}"))
            }
            (None, None) => None,
        };
        if let Some(message) = reason_to_skip {
            log.warn(message.clone(), Warning::at(Code::RulesNotRun, Place::at(input.name(), *position), message));
            continue;
        }
        let is_schematron = SCHEMATRON.iter().any(|sign| language.ends_with(sign));
        found.push((Reference { location, namespace: None, is_schematron, phase: get("phase") }, *position));
    }
    Ok(found)
}

/// The one for the root's namespace comes first.
pub(super) fn hints(prolog: &Prolog) -> Result<Vec<(Reference, Position)>, BadReference> {
    let mut found = Vec::new();
    for (name, value, position) in &prolog.hints {
        let references = of_hint(name, value).ok_or((ODD_HINT.into(), *position))?;
        found.extend(references.into_iter().map(|reference| (reference, *position)));
    }
    found.order_by_key(|(reference, _)| reference.namespace.as_deref() != Some(&prolog.root.namespace));
    Ok(found)
}

/// `None` if it lacks a location.
fn of_hint(name: &Name, value: &str) -> Option<Vec<Reference>> {
    let reference = |namespace: &str, location: &str| Reference {
        location: location.into(),
        namespace: Some(namespace.into()),
        is_schematron: false,
        phase: None,
    };
    let words: Vec<&str> = value.split_ascii_whitespace().collect();
    if !name.is_xsi("schemaLocation") && !words.is_empty() {
        return Some(vec![reference("", value.trim_ascii())]);
    }
    let (pairs, []) = words.as_chunks::<2>() else { return None };
    Some(pairs.iter().map(|[namespace, location]| reference(namespace, location)).collect())
}

/// The hints of embedded records. A document that cannot be read has none, and its check says why.
pub(super) fn below_root(prolog: &Prolog, input: &Input, session: &Session<'_>) -> Result<Vec<(Reference, Place)>> {
    // A stylesheet has the hints of what it is to write.
    if *prolog.root.namespace == *XSLT_NAMESPACE || !session.may_have_hints_below_root(input, prolog.hints.len()) {
        return Ok(Vec::new());
    }
    let hints = match session.outline(input) {
        Err(error) if error.kind() == ErrorKind::Limit => return Err(error),
        outcome => outcome.unwrap_or_default().hints,
    };
    let (home, mut found) = (input.path().map(folder_of), Vec::new());
    for ((name, value), FilePosition { file, position }) in hints {
        let file = file.as_ref().map_or(input.name(), FileId::name);
        let folder = folder_of(Path::new(file));
        let way = home.as_ref().and_then(|home| folder.strip_prefix(home).ok());
        for mut reference in of_hint(&name, &value).unwrap_or_default() {
            if let Some(way) = way.filter(|_| !reference.location.contains(':')) {
                reference.location = way.join(&reference.location).to_string_lossy().into();
            }
            found.push((reference, Place::at(file, position)));
        }
    }
    Ok(found)
}
