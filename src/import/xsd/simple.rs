//! Simple types.

use super::index::{Index, Space};
use super::reader::Reader;
use super::source::Source;
use crate::datatype::{BuiltIn, Datatype, Facet, Form, RawFacet, XsdVersion, with_dashes_escaped};
use crate::error::Result;
use crate::expr::name::XSD_NAMESPACE;
use crate::expr::{Name, Occurs, Tree};
use crate::schema::{Target, Text};
use crate::xpath::{self, Purpose};

fn is_special(datatype: &Datatype) -> bool {
    matches!(datatype.form(), Form::BuiltIn(BuiltIn::AnySimpleType | BuiltIn::AnyAtomicType))
}

fn portable_pattern(written: &str, facet: Source<'_>) -> Result<String> {
    let may_have_bare_dash = written.contains('[') && written.contains('-');
    match may_have_bare_dash.then(|| with_dashes_escaped(written)).flatten() {
        None => Ok(written.into()),
        Some(escaped) if facet.file.edition.is_1_1() => Ok(escaped),
        // It is a common mistake in an XSD 1.0, and so no sign of the version.
        Some(_) => Err(facet
            .node
            .error("in XSD 1.0, a `-` in the middle of a class needs a backslash; add that, or use --xsd-version 1.1")),
    }
}

impl<'a> Reader<'a> {
    /// The type that `written` names.
    pub fn target(&mut self, from: Source<'a>, written: &str) -> Result<Target> {
        let name = self.index.name(from, written)?;
        if *name.namespace == *XSD_NAMESPACE {
            match BuiltIn::named(&name.local).filter(|built_in| from.is_1_1() || !built_in.is_of_1_1()) {
                Some(built_in) => return Ok(Target::Text(Text::of(built_in))),
                None if name.is_any_type() => return Ok(Target::Type(name)),
                None => {}
            }
        }
        match self.index.get(Space::Type, &name, from)? {
            source if source.kind() == "simpleType" => Ok(Target::Text(Text::of(self.named_simple(&name, source)?))),
            _ => Ok(Target::Type(name)),
        }
    }

    pub fn simple_reference(&mut self, from: Source<'a>, written: &str) -> Result<Datatype> {
        match self.target(from, written)? {
            Target::Text(text) => Ok(text.as_datatype()),
            Target::Type(_) => {
                Err(from.error(format!("`{written}` is a complex type, and a simple one is needed here")))
            }
        }
    }

    /// The type that is given by an attribute or else by a child.
    pub fn given_simple(&mut self, source: Source<'a>, attribute: &str) -> Result<Option<Datatype>> {
        match (source.word(attribute), source.child(&["simpleType"])) {
            (Some(_), Some(_)) => {
                Err(source.error(format!("<{}> cannot have both @{attribute} and a <simpleType>", source.kind())))
            }
            (Some(written), None) => self.simple_reference(source, written).map(Some),
            (None, inner) => inner.map(|inner| self.simple_type(inner)).transpose(),
        }
    }

    pub fn named_simple(&mut self, name: &Name, source: Source<'a>) -> Result<Datatype> {
        if let Some(known) = self.simple.get(name) {
            return Ok(known.clone());
        }
        let meaning = self.within(source, |reader| reader.simple_type(source))?;
        // What a redefinition replaces has no name that `xsi:type` could use.
        let named = if Index::is_replaced(name, source) {
            self.replaced_datatypes.push((meaning.clone(), source));
            meaning
        } else {
            Datatype::named(name.clone(), meaning)
        };
        self.simple.insert(name.clone(), named.clone());
        Ok(named)
    }

    pub fn simple_type(&mut self, source: Source<'a>) -> Result<Datatype> {
        self.index.readable(source)?;
        let step = source.children().next().unwrap_or(source);
        let missing = |attribute: &str| step.error(format!("<{}> needs @{attribute} or a <simpleType>", step.kind()));
        let datatype = match step.kind() {
            "restriction" => {
                let base = self.given_simple(step, "base")?.ok_or_else(|| missing("base"))?;
                if is_special(&base) {
                    return Err(step.error("anySimpleType and anyAtomicType cannot be restricted; use string"));
                }
                self.check_not_final(&base, step)?;
                self.restricted(&base, step)?
            }
            "list" => {
                let item = self.given_simple(step, "itemType")?.ok_or_else(|| missing("itemType"))?;
                if item.has_list() || is_special(&item) {
                    return Err(step.error("the items of a list must be atomic, or a union of atomic types"));
                }
                self.check_not_final(&item, step)?;
                Datatype::list(Tree::Leaf(item).repeat(Occurs::STAR))
            }
            _ => {
                let named = step.word("memberTypes").into_iter().flat_map(str::split_ascii_whitespace);
                let mut members: Vec<Datatype> =
                    named.map(|written| self.simple_reference(step, written)).collect::<Result<_>>()?;
                for inner in step.children() {
                    members.push(self.simple_type(inner)?);
                }
                if step.is_1_1() && members.iter().any(is_special) {
                    return Err(step.error("anySimpleType and anyAtomicType cannot be members of a union"));
                }
                members.iter().try_for_each(|member| self.check_not_final(member, step))?;
                Some(members)
                    .filter(|members| !members.is_empty())
                    .map(Datatype::union)
                    .ok_or_else(|| missing("memberTypes"))?
            }
        };
        if datatype.is_too_heavy() || datatype.depth() > 4 * self.limits.nesting() {
            return Err(source.error("this type is built from too many others"));
        }
        Ok(datatype)
    }

    fn definition(&self, datatype: &Datatype) -> Option<Source<'a>> {
        let Form::Named(name, _) = datatype.form() else {
            return self.replaced_datatypes.iter().find(|(own, _)| own == datatype).map(|(_, source)| *source);
        };
        self.index.find(Space::Type, name)
    }

    pub fn check_not_final(&self, base: &Datatype, step: Source<'a>) -> Result<()> {
        match self.definition(base).filter(|source| source.bars("final", step.kind())) {
            Some(source) => {
                Err(step.error(format!("`{}` is final, and allows no {}", source.global_name().local, step.kind())))
            }
            None => Ok(()),
        }
    }

    /// `base` with the facets among the children of `step`.
    pub fn restricted(&mut self, base: &Datatype, step: Source<'a>) -> Result<Datatype> {
        let (mut raw, mut places, mut listed, mut patterns) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for facet in step.children() {
            if facet.kind() == "assertion" {
                raw.push(RawFacet::Assertion(xpath::assertion(facet.condition(Purpose::Asserting)?)));
                places.push(facet);
            }
            let Some(value) = facet.node.get("value") else { continue };
            match facet.kind() {
                "enumeration" => listed.push(base.literal(value, &|prefix: &str| facet.node.uri(prefix))),
                "pattern" => patterns.push((portable_pattern(value, facet)?, facet)),
                name => {
                    self.check_not_fixed(base, facet, value)?;
                    raw.push(RawFacet::Single(name.into(), value.into()));
                    places.push(facet);
                }
            }
        }
        if let Some(&(_, first)) = patterns.first() {
            // Each must be right on its own: `(` and `)` would be together.
            for (pattern, facet) in patterns.iter().filter(|_| patterns.len() > 1) {
                crate::datatype::Regex::new(pattern).map_err(|cause| facet.error(cause))?;
            }
            raw.push(RawFacet::Single(
                "pattern".into(),
                patterns.iter().map(|pattern| &*pattern.0).collect::<Vec<_>>().join("|"),
            ));
            places.push(first);
        }
        if base.atom() == Some(BuiltIn::Notation) {
            let is_declared = |value: &String| {
                self.index.components.keys().any(|(space, name)| *space == Space::Notation && name.expanded() == *value)
            };
            if let Some(unknown) = listed.iter().find(|value| !is_declared(value)) {
                return Err(step.error(format!("the notation `{unknown}` is not defined")));
            }
        }
        if !listed.is_empty() {
            raw.push(RawFacet::Enumeration(listed));
            places.push(step);
        }
        let (index, cause) = match base.restrict_in(raw.clone(), step.file.edition.version) {
            Ok(restricted) => return Ok(restricted),
            Err(fault) => fault,
        };
        if base.restrict_in(raw, XsdVersion::V1_1).is_ok() {
            places[index].require_1_1("this value")?;
        }
        Err(places[index].error(cause))
    }

    fn check_not_fixed(&self, base: &Datatype, facet: Source<'a>, value: &str) -> Result<()> {
        let bases = std::iter::successors(Some(base), |datatype| match datatype.form() {
            Form::Named(_, inner) | Form::Restricted(inner, _) => Some(inner),
            _ => None,
        });
        let facets = bases
            .filter_map(|datatype| self.definition(datatype))
            .flat_map(Source::children)
            .flat_map(Source::children);
        let is_bound =
            base.facets().iter().any(|own| matches!(own, Facet::Bound { .. }) && own.keyword() == facet.kind());
        let scope = crate::datatype::Literal;
        let differs = |fixed: &str| {
            if is_bound {
                base.canonical(fixed, &scope) != base.canonical(value, &scope)
            } else {
                fixed != value.trim_ascii()
            }
        };
        match facets
            .filter(|other| other.kind() == facet.kind() && other.flag("fixed"))
            .filter_map(|other| other.word("value"))
            .find(|fixed| differs(fixed))
        {
            Some(fixed) => Err(facet.error(format!("the base type fixes {} at {fixed}", facet.kind()))),
            None => Ok(()),
        }
    }
}
