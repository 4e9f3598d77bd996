//! Functions on nodes and on qualified names.

use std::rc::Rc;

use super::call::{string, uri};
use super::{Answer, Body, Call};
use crate::datatype::BuiltIn;
use crate::expr::Name;
use crate::expr::name::is_local_name;
use crate::sorting::Sorting;
use crate::xpath::compile::FUNCTION_NAMESPACE;
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::tree::{Axis, Node, NodeKind, Test, Typing};
use crate::xpath::value::{Item, Sequence};

pub(super) static ALL: &[(&str, Body)] = &[
    ("name", |call| string(call.node(0)?.map_or("", Node::written_name))),
    ("local-name", |call| string(call.node(0)?.map_or("", Node::local_name))),
    ("namespace-uri", |call| Ok(uri(call.node(0)?.map_or("", Node::namespace_uri)).into())),
    ("node-name", node_name),
    ("root", |call| Ok(call.node(0)?.map(|node| Item::Node(node.tree.root())).into())),
    ("nilled", nilled),
    ("has-children", |call| Ok(call.node(0)?.is_some_and(|node| node.children().next().is_some()).into())),
    ("innermost", |call| extremes(call, true)),
    ("outermost", |call| extremes(call, false)),
    ("path", path),
    ("lang", lang),
    ("generate-id", |call| string(call.node(0)?.map(Node::identity).unwrap_or_default())),
    ("id", id),
    ("element-with-id", id),
    ("idref", idref),
    ("key", key),
    ("in-scope-prefixes", in_scope_prefixes),
    ("namespace-uri-for-prefix", |call| Ok(bound(element(call, 1)?, &call.text(0)?).map(uri).into())),
    ("QName", qualified_name),
    ("resolve-QName", resolve_name),
    ("prefix-from-QName", |call| name_part(call, |(_, prefix)| (!prefix.is_empty()).then(|| local(prefix)))),
    ("local-name-from-QName", |call| name_part(call, |(name, _)| Some(local(&name.local)))),
    ("namespace-uri-from-QName", |call| name_part(call, |(name, _)| Some(uri(name.namespace.to_string())))),
];

fn local<'a>(text: &str) -> Item<'a> {
    Item::Text(text.to_owned().into(), BuiltIn::NcName)
}

pub(super) fn name_item<'a>(namespace: &str, prefix: &str, local: &str) -> Item<'a> {
    Item::QName(Rc::new((Name::new(namespace, local), prefix.into())))
}

fn node_name<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let prefix = |node: Node<'a>| node.written_name().split_once(':').map_or("", |(prefix, _)| prefix);
    let named = call.node(0)?.filter(|node| !node.local_name().is_empty());
    Ok(named.map(|node| name_item(node.namespace_uri(), prefix(node), node.local_name())).into())
}

fn nilled<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    Ok(call
        .node(0)?
        .filter(|node| node.kind() == NodeKind::Element)
        .map(|node| Item::Boolean(matches!(node.typing(), Typing::Nil)))
        .into())
}

fn extremes<'a>(call: &Call<'_, '_, 'a>, are_innermost: bool) -> Answer<'a> {
    let mut all: Vec<Node<'a>> = call.all(0)?.iter().map(|item| item.as_node(call.name)).collect::<Outcome<_>>()?;
    all.order();
    all.dedup();
    let mut kept: Vec<Node<'a>> = Vec::new();
    for node in all {
        match kept.last_mut().filter(|last| last.holds(node) && last.kind() != NodeKind::Namespace) {
            Some(last) if are_innermost => *last = node,
            Some(_) => {}
            None => kept.push(node),
        }
    }
    Ok(kept.into_iter().map(Item::Node).collect())
}

fn earlier_namesakes(call: &Call<'_, '_, '_>, node: Node<'_>) -> Outcome<usize> {
    if let Some(count) = node.count_siblings(Axis::PrecedingSibling, &Test::Label(node.kind(), node.label() as u32)) {
        return Ok(count);
    }
    let mut earlier = std::iter::successors(node.previous_sibling(), |own| own.previous_sibling());
    earlier.try_fold(0, |count, own| call.run.spend(1).map(|()| count + usize::from(own.label() == node.label())))
}

fn path<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let Some(node) = call.node(0)? else { return Ok(Sequence::Empty) };
    let mut steps = Vec::new();
    for own in node.ancestors_and_self().take_while(|own| own.parent().is_some()) {
        let (local, name) = (own.local_name(), format!("Q{{{}}}{}", own.namespace_uri(), own.local_name()));
        let position = || earlier_namesakes(call, own);
        steps.push(match own.kind() {
            NodeKind::Attribute if own.namespace_uri().is_empty() => format!("/@{local}"),
            NodeKind::Attribute => format!("/@{name}"),
            NodeKind::Namespace if local.is_empty() => {
                format!("/namespace::*[Q{{{FUNCTION_NAMESPACE}}}local-name()=\"\"]")
            }
            NodeKind::Namespace => format!("/namespace::{local}"),
            NodeKind::Text => format!("/text()[{}]", position()? + 1),
            NodeKind::Comment => format!("/comment()[{}]", position()? + 1),
            NodeKind::Instruction => format!("/processing-instruction({local})[{}]", position()? + 1),
            _ => format!("/{name}[{}]", position()? + 1),
        });
    }
    match node.tree.root().kind() {
        NodeKind::Document if steps.is_empty() => steps.push("/".into()),
        NodeKind::Document => {}
        _ => steps.push(format!("Q{{{FUNCTION_NAMESPACE}}}root()")),
    }
    string(steps.into_iter().rev().collect::<String>())
}

fn lang<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let wanted = call.text(0)?.to_lowercase();
    let own = call.needed(call.node(1)?)?.ancestors_and_self().find_map(|node| node.xml_attribute("lang"));
    let is_wanted = |own: &str| {
        own.to_lowercase().strip_prefix(&wanted).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
    };
    Ok(own.is_some_and(is_wanted).into())
}

fn id<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let tree = call.needed(call.node(1)?)?.tree;
    let mut found = Sequence::Empty;
    for item in call.atoms(0)? {
        let ids = call.as_text(item)?;
        call.run.append(
            &mut found,
            ids.split_ascii_whitespace().filter_map(|id| tree.with_id(id)).map(Item::Node).collect(),
        )?;
    }
    found.sort_nodes();
    Ok(found)
}

fn idref<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let tree = call.needed(call.node(1)?)?.tree;
    let ids: Vec<_> = call.atoms(0)?.into_iter().map(|item| call.as_text(item)).collect::<Outcome<_>>()?;
    call.run.spend(ids.len() * tree.references.len())?;
    let refers =
        |node: &Node<'a>| node.value().split_ascii_whitespace().any(|id| ids.iter().any(|wanted| wanted.trim() == id));
    Ok(tree.references.iter().map(|&index| tree.node(index)).filter(refers).map(Item::Node).collect())
}

fn key<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    call.run.keyed(call.needed_text(0)?.trim(), &call.all(1)?, call.needed(call.node(2)?)?)
}

fn element<'a>(call: &Call<'_, '_, 'a>, index: usize) -> Outcome<Node<'a>> {
    let node = call.needed(call.node(index)?)?;
    if node.kind() == NodeKind::Element { Ok(node) } else { Err(call.refuse(&Item::Node(node), &"an element")) }
}

fn bound<'a>(element: Node<'a>, prefix: &str) -> Option<&'a str> {
    element.namespaces().into_iter().find(|binding| binding.local_name() == prefix).map(Node::value)
}

fn in_scope_prefixes<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    Ok(element(call, 0)?.namespaces().into_iter().map(|binding| Item::string(binding.local_name())).collect())
}

pub(super) fn split(written: &str) -> Outcome<(&str, &str)> {
    match written.split_once(':') {
        None if is_local_name(written) => Ok(("", written)),
        Some((prefix, local)) if is_local_name(prefix) && is_local_name(local) => Ok((prefix, local)),
        _ => Err(EvaluationError::new(
            "FOCA0002",
            format!("\"{}\" is no qualified name", crate::phrase::excerpt(written)),
        )),
    }
}

fn qualified_name<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let (namespace, written) = (call.text(0)?, call.needed_text(1)?);
    let (prefix, local) = split(&written)?;
    if namespace.is_empty() && !prefix.is_empty() {
        return Err(EvaluationError::new("FOCA0002", format!("{written} has a prefix and no namespace")));
    }
    Ok(name_item(&namespace, prefix, local).into())
}

fn resolve_name<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let Some(written) = call.optional_text(0)? else { return Ok(Sequence::Empty) };
    let (prefix, local) = split(written.trim())?;
    match bound(element(call, 1)?, prefix) {
        None if !prefix.is_empty() => {
            Err(EvaluationError::new("FONS0004", format!("the prefix `{prefix}` is not declared")))
        }
        namespace => Ok(name_item(namespace.unwrap_or_default(), prefix, local).into()),
    }
}

fn name_part<'a>(call: &Call<'_, '_, 'a>, part: fn(&(Name, String)) -> Option<Item<'a>>) -> Answer<'a> {
    Ok(if let Some(Item::QName(name)) = call.typed(0, BuiltIn::QName)? { part(&name).into() } else { Sequence::Empty })
}
