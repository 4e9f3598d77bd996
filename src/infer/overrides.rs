//! The datatypes that the user gives in place of inferred ones.

use super::summary::{DOCUMENT, NameIndex, Summary, Values};
use super::typing::with_gaps;
use crate::datatype::{BuiltIn, Text};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Name;
use crate::limits::Limits;
use crate::phrase;
use crate::schema::{Head, Rule, Schema};

struct Override<'a> {
    path: &'a str,
    /// Local names. Any element is meant where only an attribute is named.
    parent: Option<&'a str>,
    element: Option<&'a str>,
    attribute: Option<&'a str>,
    text: Text,
}

fn refusal(path: &str, reason: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Usage, format!("the datatype for {path} cannot be used: {reason}"))
}

impl<'a> Override<'a> {
    fn parse(path: &'a str, datatype: &str, limits: &Limits) -> Result<Override<'a>> {
        let parsed = Schema::parse(&format!("value = {datatype}"), "", limits)
            .map_err(|error| refusal(path, error.message()))?;
        let text = match &parsed.rules[..] {
            [rule] if rule.children.is_empty() && !rule.text.is_none() => rule.text.clone(),
            _ => return Err(refusal(path, format_args!("`{datatype}` is no datatype such as #token"))),
        };
        let local = |step: &'a str| step.rsplit(':').next().unwrap_or(step);
        let mut steps = path.split('/').filter(|step| !step.is_empty()).rev().peekable();
        let attribute = steps.next_if(|step| step.starts_with('@')).map(|step| local(&step[1..]));
        let (element, parent) = (steps.next().map(local), steps.next().map(local));
        Ok(Override { path, parent, element, attribute, text })
    }

    /// The values that it is for, by their parent and element.
    fn values<'s>(&self, summary: &'s Summary) -> Vec<(NameIndex, NameIndex, &'s Values)> {
        let is_called = |index: NameIndex, local: &str| index != DOCUMENT && *summary.name(index).local == *local;
        let mut found = Vec::new();
        for (&(parent, name), element) in &summary.elements {
            if self.parent.is_some_and(|own| !is_called(parent, own))
                || self.element.is_some_and(|own| !is_called(name, own))
            {
                continue;
            }
            match self.attribute {
                Some(local) => {
                    let attributes = element.attributes.iter().filter(|(own, _)| is_called(**own, local));
                    found.extend(attributes.map(|(_, attribute)| (parent, name, &attribute.values)));
                }
                None if self.element.is_some() => found.push((parent, name, &element.values)),
                None => {}
            }
        }
        found
    }

    /// Returns whether it is sure to accept all values, even where they must be unique or refer to others.
    fn replace(&self, old: &mut Text, values: &Values) -> Result<bool> {
        let new = self.text.datatype().map_or(Text::Any, |datatype| with_gaps(datatype.clone(), values));
        if let Some((value, _)) = values.known().find(|(value, _)| !new.accepts(value)) {
            return Err(refusal(
                self.path,
                format_args!("it rejects \"{}\", which the sample has", phrase::excerpt(value)),
            ));
        }
        let is_sure = new.covers(&Text::of(BuiltIn::Token));
        *old = new;
        Ok(is_sure)
    }

    fn apply_to(&self, rule: &mut Rule, values: &Values) -> Result<bool> {
        let Some(local) = self.attribute else {
            if !rule.children.is_empty() {
                return Err(refusal(self.path, "that element has children"));
            }
            return self.replace(&mut rule.text, values);
        };
        let mut attributes = rule.attributes.declared.iter_mut().filter(|own| *own.name.local == *local);
        attributes.try_fold(true, |is_sure, attribute| Ok(self.replace(&mut attribute.value, values)? && is_sure))
    }
}

/// `origins` has an entry for each rule. Returns whether only validation can tell that the sample is still accepted.
pub(super) fn apply(
    schema: &mut Schema,
    origins: &mut Vec<usize>,
    summary: &Summary,
    types: &[(String, String)],
    limits: &Limits,
) -> Result<bool> {
    let mut needs_validation = false;
    for (path, datatype) in types {
        let own = Override::parse(path, datatype, limits)?;
        let found = own.values(summary);
        if found.is_empty() {
            return Err(refusal(path, "the sample has no such element or attribute"));
        }
        let mut pooled = Values::default();
        found.iter().for_each(|(.., values)| pooled.pool(values));
        let mut rules = Vec::new();
        for &(parent, name, _) in &found {
            let find = |schema: &Schema, path: &[Name]| schema.rules.iter().position(|rule| rule.path() == path);
            let Some(general) = find(schema, &[summary.name(name).clone()]).or_else(|| {
                let head = Head::Type(summary.type_name(name)?);
                schema.rules.iter().position(|rule| rule.head == head)
            }) else {
                continue;
            };
            let by_parent = (parent != DOCUMENT).then(|| [parent, name].map(|own| summary.name(own).clone()));
            let has_other_parents = summary.elements.keys().any(|key| key.1 == name && key.0 != parent);
            rules.push(match (by_parent.as_ref().and_then(|path| find(schema, path)), by_parent) {
                (Some(index), _) => index,
                (None, Some(path)) if own.parent.is_some() && has_other_parents => {
                    schema.rules.push(Rule { head: Head::Path(path.into()), ..schema.rules[general].clone() });
                    origins.push(origins[general]);
                    schema.rules.len() - 1
                }
                (None, _) => general,
            });
        }
        rules.sort_unstable();
        rules.dedup();
        for index in rules {
            needs_validation |= !own.apply_to(&mut schema.rules[index], &pooled)?;
        }
    }
    Ok(needs_validation)
}
