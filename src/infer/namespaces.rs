//! The prefixes of an inferred schema.

use std::cmp::Reverse;

use super::summary::Summary;
use crate::collections::{IndexMap, IndexSet};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::name::{XML_NAMESPACE, XMLNS_NAMESPACE, XSI_NAMESPACE, is_local_name};
use crate::schema::{ExtraPrefix, Prefixes, Schema};
use crate::sorting::Sorting;

/// Where documents have more prefixes of their own than this, no DTD will fit them, and a list would only be in the way.
const MOST_SPELLINGS: usize = 40;
/// A generalized schema is for reading, and its wildcards keep a DTD from fitting anyway.
const MOST_SPELLINGS_GENERALIZING: usize = 8;
const STRAY_ODDS: u64 = 10;

/// The prefixes that the user chose, and the default: the commonest namespace among those that documents write without
/// a prefix.
pub(super) fn first(summary: &Summary, chosen: &[(String, String)]) -> Result<Prefixes> {
    let mut prefixes = Prefixes::default();
    for (prefix, uri) in chosen {
        let is_reserved = matches!(&**prefix, "xml" | "xmlns") || [XML_NAMESPACE, XMLNS_NAMESPACE].contains(&&**uri);
        if is_reserved || !(prefix.is_empty() || is_local_name(prefix)) || !prefixes.declare(prefix, uri) {
            return Err(Error::new(
                ErrorKind::Usage,
                format!("--prefix {prefix}={uri}: this prefix is no name, is reserved, or is given twice"),
            ));
        }
    }
    let mut counts: IndexMap<&str, u64> = IndexMap::default();
    for (&(parent, name), element) in &summary.elements {
        let name = if summary.type_name(name).is_some() { parent } else { name };
        *counts.entry(&summary.name(name).namespace).or_default() += element.tally.count;
    }
    let is_unprefixed = |uri: &str| {
        summary.prefixes.iter().any(|((prefix, own), &uses)| prefix.is_empty() && **own == *uri && uses > 0)
    };
    let candidates = counts.into_iter().filter(|(uri, _)| *uri != XML_NAMESPACE && prefixes.prefix(uri).is_none());
    if let Some((uri, _)) =
        candidates.min_by_key(|&(uri, count)| Reverse((is_unprefixed(uri), count))).filter(|(uri, _)| !uri.is_empty())
    {
        prefixes.declare("", uri);
    }
    Ok(prefixes)
}

/// The documents' prefixes, the commonest first. One that a stray document gives to what the others write without a
/// prefix is left out.
pub(super) fn wishes(summary: &Summary) -> Vec<(&str, &str)> {
    let unprefixed: IndexMap<&str, u64> = summary
        .prefixes
        .iter()
        .filter(|((prefix, _), _)| prefix.is_empty())
        .map(|((_, uri), &uses)| (&**uri, uses))
        .collect();
    let is_stray = |uri: &str, uses: u64| unprefixed.get(uri).is_some_and(|&usual| usual > STRAY_ODDS * uses);
    let mut wishes: Vec<_> = summary.prefixes.iter().filter(|((_, uri), uses)| !is_stray(uri, **uses)).collect();
    wishes.order_by_key(|(_, uses)| Reverse(**uses));
    wishes.into_iter().map(|((prefix, uri), _)| (&**prefix, &**uri)).collect()
}

/// Declares what the rules use, and notes how else the documents write their names.
pub(super) fn declare(schema: &mut Schema, summary: &Summary, generalize: bool) {
    schema.declare_namespaces(wishes(summary));
    let prefixes = &schema.prefixes;
    let spelling = |((prefix, uri), &uses): (&(std::sync::Arc<str>, std::sync::Arc<str>), &u64)| {
        let is_own = **uri == *prefixes.default_namespace() && prefix.is_empty()
            || (prefixes.prefix(uri) == Some(prefix) && **uri != *prefixes.default_namespace());
        let is_named = uses > 0
            && !uri.is_empty()
            && !is_own
            && (**uri == *prefixes.default_namespace() || prefixes.prefix(uri).is_some() || **uri == *XSI_NAMESPACE);
        let is_declared = prefix.is_empty() || prefixes.uri(prefix).is_some() || &**prefix == "xsi";
        let is_usual = &**prefix == "xsi" && **uri == *XSI_NAMESPACE;
        (!is_usual && (is_named || !is_declared))
            .then(|| ExtraPrefix { prefix: prefix.to_string(), uri: is_named.then(|| uri.to_string()) })
    };
    let spellings: IndexSet<ExtraPrefix> = summary.prefixes.iter().filter_map(spelling).collect();
    // A DTD for a schema with namespaces says by itself that documents must use its prefixes.
    let most = if generalize { MOST_SPELLINGS_GENERALIZING } else { MOST_SPELLINGS };
    if spellings.len() <= most || prefixes.declarations().next().is_none() {
        schema.spellings = spellings.into_iter().collect();
    }
}
