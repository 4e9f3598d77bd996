//! Functions on other documents, and on the URIs that name them.

use std::path::Path;

use oxiri::IriRef;
use percent_encoding::utf8_percent_encode;

use super::call::uri;
use super::strings::NO_PART_OF_A_URI;
use super::{Answer, Body, Call};
use crate::xpath::compile::Form;
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::tree::{Node, NodeKind};
use crate::xpath::value::{Item, Sequence};

pub(super) static ALL: &[(&str, Body)] = &[
    ("document", document),
    ("doc", doc),
    ("doc-available", doc_available),
    ("collection", |_| Err(EvaluationError::new("FODC0002", "there are no collections"))),
    ("base-uri", base_uri),
    ("document-uri", document_uri),
    ("static-base-uri", |call| Ok(uri(file_uri(Path::new(&*call.text(0)?))).into())),
    ("resolve-uri", resolve_uri),
];

pub(crate) fn file_uri(path: &Path) -> String {
    const NO_PART_OF_A_PATH: &percent_encoding::AsciiSet =
        &NO_PART_OF_A_URI.add(b'%').add(b'#').add(b'?').add(b'[').add(b']');
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into()).to_string_lossy().replace('\\', "/");
    format!("file:/{}", utf8_percent_encode(absolute.trim_start_matches('/'), NO_PART_OF_A_PATH))
}

/// A reference is relative to the tree of `origin`, or else to the expression's file.
fn load<'a>(call: &Call<'_, '_, 'a>, reference: &str, origin: Option<Node<'a>>) -> Outcome<Item<'a>> {
    let own_file = call.text(0)?;
    let base = origin.map_or(Some(Path::new(&*own_file)), |node| node.tree.path.as_deref());
    let is_literal = origin.is_none() && matches!(*call.arguments[1].form, Form::Text(_));
    call.run.spend(1_000)?;
    Ok(Item::Node(call.run.load(reference.trim(), base, is_literal)?.root()))
}

fn document<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let origin = if call.has(2) { Some(call.needed(call.node(2)?)?) } else { None };
    let each = |item: &Item<'a>| load(call, &call.as_text(item.clone())?, origin.or(item.node()));
    let mut documents: Sequence<'a> = call.all(1)?.iter().map(each).collect::<Outcome<_>>()?;
    documents.sort_nodes();
    Ok(documents)
}

fn doc<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    Ok(call.optional_text(1)?.map(|reference| load(call, &reference, None)).transpose()?.into())
}

fn doc_available<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    Ok(call.optional_text(1)?.is_some_and(|reference| load(call, &reference, None).is_ok()).into())
}

/// Characters that a URI cannot have are escaped first, as browsers do.
fn resolved(reference: &str, base: &str) -> Outcome<String> {
    let escaped = |text: &str| -> String {
        let escape =
            |character: char| utf8_percent_encode(character.encode_utf8(&mut [0; 4]), NO_PART_OF_A_URI).to_string();
        text.chars().map(|character| if character.is_ascii() { escape(character) } else { character.into() }).collect()
    };
    let wrong = |text: &str, cause: &dyn std::fmt::Display| {
        EvaluationError::new("FORG0002", format!("\"{}\" is no usable URI: {cause}", crate::phrase::excerpt(text)))
    };
    let relative = IriRef::parse(escaped(reference)).map_err(|cause| wrong(reference, &cause))?;
    if relative.is_absolute() {
        return Ok(reference.into());
    }
    let absolute = oxiri::Iri::parse(escaped(base)).map_err(|cause| wrong(base, &cause))?;
    absolute.resolve(&relative).map(oxiri::Iri::into_inner).map_err(|cause| wrong(reference, &cause))
}

fn resolve_uri<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let Some(reference) = call.optional_text(1)? else { return Ok(Sequence::Empty) };
    let base = if call.has(2) { call.needed_text(2)? } else { file_uri(Path::new(&*call.text(0)?)).into() };
    Ok(uri(resolved(&reference, &base)?).into())
}

fn base_uri<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let Some(node) = call.node(0)?.filter(|node| node.kind() != NodeKind::Namespace) else {
        return Ok(Sequence::Empty);
    };
    // What XInclude has brought has the base of its own file.
    let file = node.position().file;
    let main = node.tree.path.as_deref().unwrap_or(Path::new(&node.tree.file));
    let own = file_uri(file.as_ref().map_or(main, |file| Path::new(file.name())));
    let bases: Vec<&str> = node
        .ancestors_and_self()
        .take_while(|own| own.position().file == file)
        .filter_map(|node| node.xml_attribute("base"))
        .collect();
    Ok(uri(bases.into_iter().rev().try_fold(own, |base, reference| resolved(reference, &base))?).into())
}

fn document_uri<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let document = call.node(0)?.filter(|node| node.kind() == NodeKind::Document);
    Ok(document.and_then(|node| node.tree.path.as_deref()).map(|path| uri(file_uri(path))).into())
}
