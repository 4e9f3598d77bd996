//! The schemas that a document names with `<?xml-model?>` or with location hints.

use std::path::Path;
use std::sync::Arc;

use quick_xml::events::attributes::Attributes;

use crate::error::{Place, Position, Warning};
use crate::xml::{Input, Log, Prolog, folder_of};

/// Languages that an `xml-model` can name and that `sire` does not run, by namespace, media type and extension.
const OTHER_LANGUAGES: [(&str, &[&str]); 2] = [
    ("Schematron", &["http://purl.oclc.org/dsdl/schematron", "http://www.ascc.net/xml/schematron", ".sch"]),
    ("NVDL", &["http://purl.oclc.org/dsdl/nvdl/ns/structure/1.0", ".nvdl"]),
];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Named {
    /// The document's.
    pub folder: Option<Arc<Path>>,
    pub references: Vec<Reference>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Reference {
    pub location: String,
    /// What a hint says that the schema is for.
    pub namespace: Option<String>,
}

type Fault = (String, Position);

/// With the position of the first.
pub(super) fn find(prolog: &Prolog, input: &Input, log: &Log) -> Result<Option<(Named, Position)>, Fault> {
    let mut found = models(prolog, input, log)?;
    if found.is_empty() {
        found = hints(prolog)?;
    }
    let Some(&(_, position)) = found.first() else { return Ok(None) };
    let references = found.into_iter().map(|(reference, _)| reference).collect();
    Ok(Some((Named { folder: input.path().map(folder_of), references }, position)))
}

fn models(prolog: &Prolog, input: &Input, log: &Log) -> Result<Vec<(Reference, Position)>, Fault> {
    let mut found = Vec::new();
    for (content, position) in &prolog.models {
        let get = |name: &str| {
            let attribute = Attributes::new(content, 0).flatten().find(|each| each.key.into_inner() == name)?;
            Some(quick_xml::escape::unescape(&attribute.value).ok()?.trim_ascii().to_owned())
        };
        let location = get("href").ok_or_else(|| ("an <?xml-model?> needs href=\"FILE\"".to_owned(), *position))?;
        let language = get("schematypens").unwrap_or_else(|| location.clone());
        match OTHER_LANGUAGES.iter().find(|(_, signs)| signs.iter().any(|sign| language.ends_with(sign))) {
            Some((name, _)) => {
                let message = format!("the {name} rules in {location} are not run");
                log.warn(message.clone(), Warning::at(Place::at(input.name(), *position), message));
            }
            None => found.push((Reference { location, namespace: None }, *position)),
        }
    }
    Ok(found)
}

/// The one for the root's namespace comes first.
fn hints(prolog: &Prolog) -> Result<Vec<(Reference, Position)>, Fault> {
    let mut found = Vec::new();
    for (name, value, position) in prolog.hints.iter().filter(|(_, value, _)| !value.trim_ascii().is_empty()) {
        let mut add = |namespace: &str, location: &str| {
            found.push((Reference { location: location.into(), namespace: Some(namespace.into()) }, *position));
        };
        if !name.is_xsi("schemaLocation") {
            add("", value.trim_ascii());
            continue;
        }
        let words: Vec<&str> = value.split_ascii_whitespace().collect();
        let (pairs, []) = words.as_chunks::<2>() else {
            return Err(("xsi:schemaLocation must hold pairs of a namespace and a location".into(), *position));
        };
        pairs.iter().for_each(|[namespace, location]| add(namespace, location));
    }
    found.sort_by_key(|(reference, _)| reference.namespace.as_deref() != Some(&prolog.root.namespace));
    Ok(found)
}
