//! Functions on sequences, on truth, and on the focus.

use std::ops::Range;

use foldhash::HashMap;

use super::call::integer;
use super::numbers::round;
use super::{Answer, Body, Call};
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::tree::{Node, NodeKind};
use crate::xpath::value::{Bucket, Comparison, Item, Sequence, is_same};

pub(super) static ALL: &[(&str, Body)] = &[
    ("not", |call| Ok((!call.run.truth(&call.arguments[0], call.focus)?).into())),
    ("boolean", |call| Ok(call.run.truth(&call.arguments[0], call.focus)?.into())),
    ("exists", |call| Ok(call.run.exists(&call.arguments[0], call.focus)?.into())),
    ("empty", |call| Ok((!call.run.exists(&call.arguments[0], call.focus)?).into())),
    ("count", |call| integer(call.run.count(&call.arguments[0], call.focus)?)),
    ("true", |_| Ok(true.into())),
    ("false", |_| Ok(false.into())),
    ("position", |call| call.focus.item().and_then(|_| integer(call.focus.position))),
    ("last", |call| call.focus.item().and_then(|_| integer(call.focus.size))),
    ("current", current),
    ("data", data),
    ("distinct-values", distinct_values),
    ("index-of", index_of),
    ("insert-before", insert_before),
    ("remove", remove),
    ("reverse", |call| Ok(call.all(0)?.iter().rev().cloned().collect())),
    ("subsequence", subsequence),
    ("unordered", |call| call.all(0)),
    ("zero-or-one", |call| counted(call, 0..2, "FORG0003")),
    ("one-or-more", |call| counted(call, 1..usize::MAX, "FORG0004")),
    ("exactly-one", |call| counted(call, 1..2, "FORG0005")),
    ("deep-equal", deep_equal),
    ("error", error),
    ("trace", |call| call.has(1).then(|| call.needed_text(1)).transpose().and_then(|_| call.all(0))),
    ("head", |call| Ok(call.run.evaluate(&call.arguments[0], call.focus)?.first().cloned().into())),
    ("tail", |call| Ok(call.all(0)?.iter().skip(1).cloned().collect())),
];

fn current<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let node = call.focus.current.ok_or_else(|| EvaluationError::new("XTDE1360", "there is no current node here"))?;
    Ok(Item::Node(node).into())
}

fn data<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let mut values = Sequence::Empty;
    for item in call.values(0)?.iter() {
        match item.node() {
            Some(node) => call.run.append(&mut values, node.values_as(node.typing())?)?,
            None => values.push(item.clone()),
        }
    }
    Ok(values)
}

fn distinct_values<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let mut seen: HashMap<Bucket, Vec<usize>> = HashMap::default();
    let mut distinct = Sequence::Empty;
    for value in call.without_collation(1)?.atoms(0)? {
        let alike = seen.entry(Bucket::of(&value)).or_default();
        call.run.spend(alike.len())?;
        if !alike.iter().any(|&earlier| is_same(&distinct[earlier], &value)) {
            alike.push(distinct.len());
            distinct.push(value);
        }
    }
    Ok(distinct)
}

fn index_of<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let all = call.without_collation(2)?.values(0)?;
    let sought = call.needed(call.item(1)?)?;
    let found =
        all.iter().zip(1_u64..).filter(|(item, _)| matches!(Comparison::Equal.of_values(item, &sought), Ok(true)));
    Ok(found.map(|(_, position)| Item::integer(position)).collect())
}

fn insert_before<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let (all, position, inserted) = (call.all(0)?, call.integer(1)?, call.all(2)?);
    call.run.check_length(all.len() + inserted.len())?;
    let (before, after) = all.split_at((position.clamp(1, all.len() as i128 + 1) - 1) as usize);
    Ok(before.iter().chain(inserted.iter()).chain(after).cloned().collect())
}

fn remove<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let (all, removed) = (call.all(0)?, call.integer(1)?);
    Ok(all.iter().zip(1..).filter(|(_, position)| *position != removed).map(|(item, _)| item.clone()).collect())
}

/// The indexes below `size` that the second and third arguments select, as a start and a length.
pub(super) fn positions(call: &Call<'_, '_, '_>, size: usize) -> Outcome<Range<usize>> {
    let start = round(call.double(1)?);
    let end = if call.has(2) { start + round(call.double(2)?) } else { f64::INFINITY };
    let index = |position: f64| ((position - 1.0) as usize).min(size);
    Ok(if start < end { index(start)..index(end) } else { 0..0 })
}

fn subsequence<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let all = call.run.evaluate(&call.arguments[0], call.focus)?;
    let wanted = positions(call, all.len())?;
    call.run.spend(wanted.len())?;
    Ok(all[wanted].iter().cloned().collect())
}

fn counted<'a>(call: &Call<'_, '_, 'a>, allowed: Range<usize>, code: &'static str) -> Answer<'a> {
    match call.all(0)? {
        all if allowed.contains(&all.len()) => Ok(all),
        all => Err(EvaluationError::new(code, format!("`{}` gets {} items", call.name, all.len()))),
    }
}

/// Whether they are equal but for their nodes, whose pairs go to `pending`.
fn are_alike<'a>(
    call: &Call<'_, '_, 'a>,
    left: &[Item<'a>],
    right: &[Item<'a>],
    pending: &mut Vec<(Node<'a>, Node<'a>)>,
) -> Outcome<bool> {
    call.run.spend(1 + left.len())?;
    let mut inner: Vec<(&Sequence<'a>, &Sequence<'a>)> = Vec::new();
    for pair in left.iter().zip(right).filter(|_| left.len() == right.len()) {
        match pair {
            (Item::Function(_), _) | (_, Item::Function(_)) => {
                return Err(EvaluationError::new("FOTY0015", "functions cannot be compared"));
            }
            (Item::Node(left), Item::Node(right)) => pending.push((*left, *right)),
            (Item::Array(left), Item::Array(right)) if left.content.len() == right.content.len() => {
                inner.extend(left.content.iter().zip(&right.content))
            }
            (Item::Map(left), Item::Map(right)) if left.content.0.len() == right.content.0.len() => {
                for (key, (_, value)) in &left.content.0 {
                    let Some((_, other)) = right.content.0.get(key) else { return Ok(false) };
                    inner.push((value, other));
                }
            }
            (left, right) if left.node().or(right.node()).is_none() && is_same(left, right) => {}
            _ => return Ok(false),
        }
    }
    for (left, right) in inner {
        if !are_alike(call, left, right, pending)? {
            return Ok(false);
        }
    }
    Ok(left.len() == right.len())
}

fn deep_equal<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let mut pending: Vec<(Node<'a>, Node<'a>)> = Vec::new();
    if !are_alike(call, &call.without_collation(2)?.all(0)?, &call.all(1)?, &mut pending)? {
        return Ok(false.into());
    }
    let name = |node: Node<'a>| (node.kind(), node.namespace_uri(), node.local_name());
    let content =
        |node: Node<'a>| node.children().filter(|child| matches!(child.kind(), NodeKind::Element | NodeKind::Text));
    let attributes = |node: Node<'a>| {
        let mut all: Vec<_> =
            node.attributes().map(|node| (node.namespace_uri(), node.local_name(), node.value())).collect();
        all.sort_unstable();
        all
    };
    while let Some((left, right)) = pending.pop() {
        call.run.spend(4)?;
        let are_alike = match left.kind() {
            NodeKind::Element | NodeKind::Document => {
                attributes(left) == attributes(right) && content(left).count() == content(right).count()
            }
            _ => left.value() == right.value(),
        };
        if name(left) != name(right) || !are_alike {
            return Ok(false.into());
        }
        pending.extend(content(left).zip(content(right)));
    }
    Ok(true.into())
}

fn error<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let description = if call.has(1) { call.text(1)? } else { "error() was called".into() };
    Err(EvaluationError::new("FOER0000", description))
}
