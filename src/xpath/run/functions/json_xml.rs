//! JSON as XML, and back.

use super::call::string;
use super::json::{Json, Reader, escape};
use super::{Answer, Body, Call};
use crate::datatype::BuiltIn;
use crate::expr::Name;
use crate::expr::name::is_blank;
use crate::xpath::compile::FUNCTION_NAMESPACE;
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::tree::{Construction, Node, NodeKind};
use crate::xpath::value::{DEEPEST_VALUE, Item, Sequence};

pub(super) static ALL: &[(&str, Body)] = &[("json-to-xml", json_to_xml), ("xml-to-json", xml_to_json)];

fn add(tree: &mut Construction<'_>, key: Option<&str>, json: &Json, escapes: bool) {
    let local = match json {
        Json::Null => "null",
        Json::Boolean(_) => "boolean",
        Json::Number(_) => "number",
        Json::String(_) => "string",
        Json::Array(_) => "array",
        Json::Object(_) => "map",
    };
    tree.open(&Name::new(FUNCTION_NAMESPACE, local), local);
    let is_escaped = |text: &str| (escapes && text.contains('\\')).then_some("true");
    let text = if let Json::String(text) = json { text } else { "" };
    for (name, value) in [("key", key), ("escaped-key", key.and_then(is_escaped)), ("escaped", is_escaped(text))] {
        value.into_iter().for_each(|value| _ = tree.attribute(&Name::plain(name), name, value));
    }
    match json {
        Json::Null => {}
        Json::Boolean(truth) => tree.text(&truth.to_string()),
        Json::Number(text) | Json::String(text) => tree.text(text),
        Json::Array(members) => members.iter().for_each(|member| add(tree, None, member, escapes)),
        Json::Object(members) => members.iter().for_each(|(key, member)| add(tree, Some(key), member, escapes)),
    }
    tree.close();
}

fn json_to_xml<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let Some(text) = call.optional_text(1)? else { return Ok(Sequence::Empty) };
    if call.flag_option(2, "validate")? {
        return Err(EvaluationError::new("FOJS0004", "the result of `json-to-xml` cannot be validated"));
    }
    let mut reader = Reader::new(call, &text, 2, ["retain", "use-first", "reject"])?;
    let json = reader.whole()?;
    let document = call.run.built(|tree| {
        tree.set_file(&call.text(0)?);
        tree.open_document();
        add(tree, None, &json, reader.escapes);
        Ok(())
    })?;
    Ok(Item::Node(document).into())
}

/// With `is_escaped`, its backslashes begin escapes already.
pub(super) fn quoted(text: &str, is_escaped: bool) -> Outcome<String> {
    let (mut out, mut characters) = (String::from('"'), text.chars());
    while let Some(character) = characters.next() {
        match character {
            '\\' if is_escaped => {
                let is_unit = characters
                    .as_str()
                    .get(1..5)
                    .is_some_and(|digits| digits.bytes().all(|own| own.is_ascii_hexdigit()));
                let letter =
                    characters.next().filter(|letter| "\"\\/bfnrt".contains(*letter) || (*letter == 'u' && is_unit));
                out.extend([
                    '\\',
                    letter.ok_or_else(|| EvaluationError::new("FOJS0007", "a backslash begins no escape of JSON"))?,
                ]);
            }
            '"' | '/' => out.extend(['\\', character]),
            _ => out += &escape(character).unwrap_or_else(|| character.into()),
        }
    }
    Ok(out + "\"")
}

fn wrong(node: Node<'_>, fault: &str) -> EvaluationError {
    EvaluationError::new("FOJS0006", format!("<{}> stands for no JSON, since {fault}", node.written_name()))
}

fn truth(node: Node<'_>, text: &str) -> Outcome<bool> {
    let cast = Item::Untyped(text.into())
        .cast(BuiltIn::Boolean.into())
        .map_err(|_| wrong(node, "a value is neither true nor false"))?;
    Ok(matches!(cast, Item::Boolean(true)))
}

fn write(call: &Call<'_, '_, '_>, node: Node<'_>, depth: usize, out: &mut String) -> Outcome<()> {
    call.run.spend(8)?;
    if depth > DEEPEST_VALUE {
        return Err(EvaluationError::limit(format!("the JSON nests more than {DEEPEST_VALUE} deep")));
    }
    let is_foreign = |own: &Node<'_>| !["", FUNCTION_NAMESPACE].contains(&own.namespace_uri());
    if node
        .attributes()
        .any(|own| !is_foreign(&own) && !["key", "escaped-key", "escaped"].contains(&own.written_name()))
    {
        return Err(wrong(node, "it has an unknown attribute"));
    }
    let get = |holder: Node<'_>, name: &str| {
        holder.attributes().find(|own| own.written_name() == name).map(|own| own.value().to_owned())
    };
    let flag = |holder: Node<'_>, name: &str| get(holder, name).map_or(Ok(false), |text| truth(holder, &text));
    let elements = || node.children().filter(|child| child.kind() == NodeKind::Element);
    let has_text = node.children().any(|child| child.kind() == NodeKind::Text && !is_blank(child.value()));
    match node.local_name() {
        _ if node.namespace_uri() != FUNCTION_NAMESPACE => return Err(wrong(node, "it is of another namespace")),
        "array" | "map" | "null" if has_text => return Err(wrong(node, "it has text")),
        kind @ ("array" | "map") => {
            let mut keys = foldhash::HashSet::default();
            out.push(if kind == "map" { '{' } else { '[' });
            for (index, child) in elements().enumerate() {
                out.extend((index > 0).then_some(','));
                if kind == "map" {
                    let key = quoted(
                        &get(child, "key").ok_or_else(|| wrong(child, "it has no key"))?,
                        flag(child, "escaped-key")?,
                    )?;
                    if !keys.insert(serde_json::from_str::<String>(&key).unwrap_or_else(|_| key.clone())) {
                        return Err(wrong(child, "its key is repeated"));
                    }
                    out.extend([&key, ":"]);
                }
                write(call, child, depth + 1, out)?;
            }
            out.push(if kind == "map" { '}' } else { ']' });
        }
        _ if elements().next().is_some() => return Err(wrong(node, "it has children")),
        "null" => *out += "null",
        "boolean" => *out += &truth(node, node.value())?.to_string(),
        "string" => *out += &quoted(node.value(), flag(node, "escaped")?)?,
        "number" => {
            let number = Item::Node(node)
                .cast(BuiltIn::Double.into())
                .ok()
                .filter(|own| own.to_double().is_some_and(f64::is_finite));
            *out += &number.ok_or_else(|| wrong(node, "it holds no number"))?.into_text();
        }
        _ => return Err(wrong(node, "its name is unknown")),
    }
    call.run.check_text(out.len())
}

fn xml_to_json<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    call.flag_option(1, "indent")?;
    let Some(node) = call.node(0)? else { return Ok(Sequence::Empty) };
    let tops: Vec<Node<'a>> = if node.kind() == NodeKind::Document { node.children().collect() } else { vec![node] };
    let [top] = Vec::from_iter(tops.into_iter().filter(|own| own.kind() == NodeKind::Element))[..] else {
        return Err(EvaluationError::new("FOJS0006", "`xml-to-json` takes one element"));
    };
    let mut out = String::new();
    write(call, top, 0, &mut out)?;
    call.run.spend(out.len() / 4)?;
    string(out)
}
