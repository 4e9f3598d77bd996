//! The filters that templates have besides minijinja's own.

use minijinja::{Environment, Error, Value, context};

use super::picture;
use crate::expr::name::is_xml_char;

pub(super) fn register(environment: &mut Environment<'_>) {
    environment.add_filter("walk", walk);
    environment.add_filter("picture", picture::draw);
    environment.add_filter("comment", comment);
    environment.add_filter("json", json);
    environment.add_filter("free_prefix", free_prefix);
    environment.add_filter("free_id", free_id);
    environment.add_filter("wrap", wrap);
}

/// A content tree as a flat list of steps, since templates cannot recurse deeply.
fn walk(root: Value) -> Result<Vec<Value>, Error> {
    let mut steps = Vec::new();
    // Each with its parent, its depth, whether it is the first of its siblings, and whether it is being closed.
    let mut pending = vec![(root, Value::from(()), 0, true, false)];
    while let Some((node, parent, depth, first, closing)) = pending.pop() {
        let items: Vec<Value> = if closing { Vec::new() } else { node.get_attr("items")?.try_iter()?.collect() };
        let event = match items[..] {
            _ if closing => "close",
            [] => "leaf",
            _ => "open",
        };
        steps.push(context! { event, node => node.clone(), parent => parent.clone(), depth, first });
        if !items.is_empty() {
            pending.push((node.clone(), parent, depth, first, true));
            let below = |(index, item): (usize, Value)| (item, node.clone(), depth + 1, index == 0, false);
            pending.extend(items.into_iter().enumerate().rev().map(below));
        }
    }
    Ok(steps)
}

/// Text that can stand in an XML comment, or on one comment line of another language.
fn comment(text: &str) -> Value {
    let mut safe = String::new();
    for character in text.chars() {
        if character == '-' && safe.ends_with('-') {
            safe.push(' ');
        }
        safe.push(if is_xml_char(character) && !character.is_control() { character } else { ' ' });
    }
    if safe.ends_with('-') {
        safe.push(' ');
    }
    Value::from_safe_string(safe)
}

/// JSON on one line. Unlike `tojson`, it leaves `<`, `>`, `&` and `'` as they are.
fn json(value: Value) -> Result<String, Error> {
    if value.kind() == minijinja::value::ValueKind::Seq {
        return Ok(format!("[{}]", value.try_iter()?.map(json).collect::<Result<Vec<_>, _>>()?.join(", ")));
    }
    serde_json::to_string(&value).map_err(|cause| Error::new(minijinja::ErrorKind::InvalidOperation, cause.to_string()))
}

/// `wish`, with a number after it if the schema has that prefix.
fn free_prefix(schema: Value, wish: &str) -> Result<String, Error> {
    let namespaces = schema.get_attr("namespaces")?.try_iter()?;
    let taken: Vec<Value> = namespaces.map(|value| value.get_attr("prefix")).collect::<Result<_, _>>()?;
    Ok(free(wish, &taken))
}

/// `wish`, with a number after it if a type, a group or a value has that identifier.
fn free_id(schema: Value, wish: &str) -> Result<String, Error> {
    let mut taken = Vec::new();
    for list in ["types", "groups", "values"] {
        taken.extend(
            schema.get_attr(list)?.try_iter()?.map(|value| value.get_attr("id")).collect::<Result<Vec<_>, _>>()?,
        );
    }
    Ok(free(wish, &taken))
}

fn free(wish: &str, taken: &[Value]) -> String {
    let mut names = std::iter::once(wish.to_owned()).chain((2..).map(|number| format!("{wish}{number}")));
    names.find(|name| taken.iter().all(|taken| taken.as_str() != Some(name))).unwrap_or_default()
}

/// Breaks text at its spaces into lines of about `width` characters, and indents all but the first.
fn wrap(text: &str, width: usize, indent: u8) -> String {
    let (mut wrapped, mut column) = (String::new(), 0);
    for word in text.split(' ') {
        let length = word.chars().count();
        if column > 0 && column + length >= width {
            wrapped.push('\n');
            wrapped.extend(std::iter::repeat_n(' ', indent.into()));
            column = indent.into();
        } else if column > 0 {
            wrapped.push(' ');
            column += 1;
        }
        wrapped.push_str(word);
        column += length;
    }
    wrapped
}
