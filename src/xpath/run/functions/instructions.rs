//! What the instructions of XSLT need beyond XPath's own functions.

use std::cmp::Ordering;

use super::call::string;
use super::higher_order::{compare_keys, sorted};
use super::nodes::{name_item, split};
use super::{Answer, Body, Call};
use crate::collections::IndexMap;
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::value::{Item, MapKey, Sequence};

pub(super) static ALL: &[(&str, Body)] = &[
    ("op:document", construct),
    ("op:text-document", construct),
    ("op:element", construct),
    ("op:attribute", construct),
    ("op:name", name),
    ("op:sorted", sort),
    ("op:groups", groups),
    ("op:regex-group", regex_group),
    ("op:unsupported", |call| Err(EvaluationError::new("XTDE1450", format!("{} is not supported", call.text(0)?)))),
    ("system-property", system_property),
    // Rules are not to see the environment.
    ("environment-variable", |call| call.needed_text(0).map(|_| Sequence::Empty)),
    ("available-environment-variables", |_| Ok(Sequence::Empty)),
];

fn construct<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    call.run.construct(call.function, call.arguments, call.focus).map(|node| Item::Node(node).into())
}

/// From a name as it is written, its namespace if that is given, and prefixes with their namespaces in turn.
fn name<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let (written, bindings) = (call.text(0)?, call.all(2)?);
    let (prefix, local) = split(written.trim())?;
    let bound =
        || bindings.chunks(2).find(|pair| pair[0].as_text() == Some(prefix)).map(|pair| pair[1].clone().into_text());
    let undeclared = || EvaluationError::new("XTDE0830", format!("the prefix `{prefix}` is not declared"));
    let namespace =
        call.optional_text(1)?.or_else(bound).or(prefix.is_empty().then(|| "".into())).ok_or_else(undeclared)?;
    Ok(name_item(&namespace, if namespace.is_empty() { "" } else { prefix }, local).into())
}

/// The members of each array of the first argument: an item, and then its keys.
fn rows<'a>(call: &Call<'_, '_, 'a>) -> Outcome<Vec<Vec<Sequence<'a>>>> {
    Ok(call
        .all(0)?
        .iter()
        .filter_map(|row| if let Item::Array(own) = row { Some(own.content.clone()) } else { None })
        .collect())
}

/// For each key, the further arguments have its `order` and its `data-type`.
fn sort<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let (mut rows, mut are_descending) = (rows(call)?, Vec::new());
    for column in 1..=call.arguments.len() / 2 {
        are_descending.push(call.text(2 * column - 1)?.trim() == "descending");
        let kind = call.text(2 * column)?;
        for row in &mut rows {
            let values = std::mem::take(&mut row[column]).without_functions()?;
            let key =
                if call.run.program.is_version_1 { values.first().cloned() } else { values.at_most_one("xsl:sort")? };
            row[column] = match (kind.trim(), key) {
                ("number", key) => Item::Double(key.map_or(f64::NAN, |key| call.run.number_of(&key))).into(),
                ("text", key) => Item::string(key.map(Item::into_text).unwrap_or_default()).into(),
                (_, key) => key.into(),
            };
        }
    }
    let compare = |left: &Vec<Sequence<'a>>, right: &Vec<Sequence<'a>>| {
        call.run.spend(left.len())?;
        for (column, &is_descending) in (1..).zip(&are_descending) {
            match compare_keys(&left[column], &right[column])? {
                Ordering::Equal => {}
                unequal => return Ok(if is_descending { unequal.reverse() } else { unequal }),
            }
        }
        Ok(Ordering::Equal)
    };
    Ok(sorted(rows, &compare)?.iter().flat_map(|row| row[0].iter().cloned()).collect())
}

/// An array for each key, with that and its items.
fn groups<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let mut groups: IndexMap<MapKey, (Item<'a>, Sequence<'a>, usize)> = IndexMap::default();
    for (number, row) in (1..).zip(rows(call)?) {
        for key in row[1].clone().without_functions()?.iter().cloned().map(Item::atomized) {
            let (_, items, last) = groups.entry(MapKey::of(&key)).or_insert((key, Sequence::Empty, 0));
            if std::mem::replace(last, number) != number {
                call.run.append(items, row[0].clone())?;
            }
        }
    }
    groups.into_values().map(|(key, items, _)| Item::array(vec![key.into(), items])).collect()
}

fn regex_group<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let (groups, number) = (call.all(0)?, usize::try_from(call.integer(1)?).unwrap_or(usize::MAX));
    Ok(groups.get(number).cloned().unwrap_or(Item::string("")).into())
}

fn system_property<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    string(match call.needed_text(0)?.trim().strip_prefix("xsl:") {
        Some("version") => "3.0",
        Some("xpath-version") => "3.1",
        Some("vendor" | "product-name") => "sire",
        Some("product-version") => env!("CARGO_PKG_VERSION"),
        Some("is-schema-aware") => "no",
        _ => "",
    })
}
