//! Attributes and their groups.

use std::rc::Rc;

use super::components::{AttributeSet, Declared};
use super::index::Space;
use super::reader::Reader;
use super::source::{Source, qualified};
use crate::datatype::{BuiltIn, Datatype, Literal, XsdVersion};
use crate::error::{Mistakes, Result};
use crate::expr::Name;
use crate::expr::name::{XML_NAMESPACE, XSI_NAMESPACE};
use crate::phrase;
use crate::schema::{Attribute, Head, Rule, Text, ValueConstraint};

/// The `default` or `fixed` of an element or attribute, which must be of its type.
pub(super) fn value_constraint(source: Source<'_>, datatype: &Datatype) -> Result<Option<ValueConstraint>> {
    let (value, fixed) = match (source.node.get("default"), source.node.get("fixed")) {
        (Some(_), Some(_)) => return Err(source.error("@default and @fixed cannot stand together")),
        (None, None) => return Ok(None),
        (default, fixed) => (default.or(fixed).unwrap_or(""), fixed.is_some()),
    };
    let value = datatype.literal(value, &|prefix: &str| source.node.uri(prefix));
    if datatype.atom() == Some(BuiltIn::Id) {
        source.file.edition.tolerate_in_1_1(source.node, "an ID with a default or a fixed value")?;
    }
    if !datatype.accepts_in(&value, &source.file.edition.version) {
        if datatype.accepts_in(&value, &XsdVersion::V1_1) {
            source.require_1_1("this value")?;
        }
        return Err(source.error(format!(
            "the value \"{}\" must be {}",
            phrase::excerpt(&value),
            datatype.demand(&value, &Literal)
        )));
    }
    Ok(Some(ValueConstraint { value, fixed }))
}

/// Whether `own` keeps to `other`, if that is a fixed value.
pub(super) fn keeps_fixed(own: Option<&ValueConstraint>, other: Option<&ValueConstraint>, datatype: &Datatype) -> bool {
    let canonical = |value_constraint: &ValueConstraint| datatype.canonical(&value_constraint.value, &Literal);
    other
        .filter(|other| other.fixed)
        .is_none_or(|other| own.is_some_and(|own| own.fixed && canonical(own) == canonical(other)))
}

impl<'a> Reader<'a> {
    fn declaration(&mut self, name: Name, source: Source<'a>) -> Result<Declared> {
        self.index.readable(source)?;
        if *name.local == *"xmlns" || *name.namespace == *XSI_NAMESPACE {
            return Err(source.error("`xmlns` and the attributes of the xsi namespace cannot be declared"));
        }
        let datatype = self.given_simple(source, "type")?.unwrap_or_else(|| BuiltIn::AnySimpleType.into());
        if !source.is_1_1() && datatype.atom() == Some(BuiltIn::Notation) && datatype.listed().is_none() {
            return Err(source.error("NOTATION can be used only with an enumeration"));
        }
        // Only an assertion can tell a string from text without a type.
        let is_string = datatype == BuiltIn::String.into() && !self.has_assertions;
        let is_plain = is_string || datatype == BuiltIn::AnySimpleType.into();
        let is_inheritable = source.flag("inheritable");
        let value = if is_plain { Text::Any } else { Text::of(datatype.clone()) };
        Ok(Declared {
            attribute: Attribute {
                name,
                required: false,
                value,
                value_constraint: value_constraint(source, &datatype)?,
                is_inheritable,
                origin: source.origin(),
            },
            datatype,
            origin: source.id(),
        })
    }

    pub fn global_attribute(&mut self, source: Source<'a>) -> Result<Attribute> {
        Ok(self.declaration(source.global_name(), source)?.attribute)
    }

    fn attribute_use(&mut self, source: Source<'a>) -> Result<Declared> {
        self.index.readable(source)?;
        let mut declared = match source.word("ref") {
            Some(written) if let Some(name) = qualified(source, written).ok().filter(Name::is_of_instances) => {
                source.require_1_1("a reference to an attribute of the xsi namespace")?;
                let value = match &*name.local {
                    "type" => Text::of(BuiltIn::QName),
                    "nil" => Text::of(BuiltIn::Boolean),
                    _ => Text::Any,
                };
                let datatype = value.as_datatype();
                let attribute = Attribute {
                    value_constraint: value_constraint(source, &datatype)?,
                    ..Attribute::new(name, false, value)
                };
                Declared { attribute, datatype, origin: source.id() }
            }
            Some(written) => {
                let (name, global) = self.index.follow(Space::Attribute, source, written)?;
                let mut declared = Declared { origin: source.id(), ..self.declaration(name, global)? };
                if let Some(own) = value_constraint(source, &declared.datatype)? {
                    if !keeps_fixed(Some(&own), declared.attribute.value_constraint.as_ref(), &declared.datatype) {
                        return Err(
                            source.error(format!("`{written}` has a fixed value, which cannot be changed here"))
                        );
                    }
                    declared.attribute.value_constraint = Some(own);
                }
                declared
            }
            None => self.declaration(source.local_name("attributeFormDefault")?, source)?,
        };
        if source.node.get("default").is_some() && source.word("use").is_some_and(|used| used != "optional") {
            return Err(source.error("an attribute with a default must be optional"));
        }
        if source.is_1_1() && source.node.get("fixed").is_some() && source.word("use") == Some("prohibited") {
            return Err(source.error("a prohibited attribute cannot have a fixed value"));
        }
        if source.word("inheritable").is_some() {
            declared.attribute.is_inheritable = source.flag("inheritable");
        }
        declared.attribute.required = source.word("use") == Some("required");
        Ok(declared)
    }

    pub fn attribute_set(&mut self, holder: Source<'a>) -> Result<AttributeSet> {
        let open = holder.child(&["anyAttribute"]).map(|any| self.declared_wildcard(any)).transpose()?;
        let mut set = AttributeSet { open, ..AttributeSet::default() };
        Mistakes::gather(holder.children().map(|source| {
            match (source.kind(), source.word("ref")) {
                ("attribute", _) if source.word("use") == Some("prohibited") => {
                    set.prohibited.push(self.attribute_use(source)?.attribute.name)
                }
                ("attribute", _) => {
                    let declared = Rc::new(self.attribute_use(source)?);
                    set.add(&declared, source)?;
                    set.own.push(declared.attribute.clone());
                }
                ("attributeGroup", Some(written)) => self.add_group(&mut set, source, written)?,
                _ => {}
            }
            Ok(())
        }))?;
        Ok(set)
    }

    /// `source` is what refers to it.
    pub fn add_group(&mut self, set: &mut AttributeSet, source: Source<'a>, written: &str) -> Result<()> {
        let (name, definition) = self.index.follow(Space::AttributeGroup, source, written)?;
        let group = self.attribute_group(&name, definition)?;
        group.all.values().try_for_each(|declared| set.add(declared, source))?;
        set.open =
            [&set.open, &group.open].into_iter().flatten().cloned().reduce(|own, theirs| own.intersection(&theirs));
        if *name.namespace == *XML_NAMESPACE {
            set.own.extend(group.own.iter().cloned());
        } else {
            set.lists.push(self.label(Space::AttributeGroup, &name));
        }
        Ok(())
    }

    fn attribute_group(&mut self, name: &Name, source: Source<'a>) -> Result<Rc<AttributeSet>> {
        if let Some(known) = self.attribute_groups.get(name) {
            return Ok(Rc::clone(known));
        }
        let set = Rc::new(self.within(source, |reader| reader.attribute_set(source))?);
        self.attribute_groups.insert(name.clone(), Rc::clone(&set));
        Ok(set)
    }

    pub fn attribute_group_rule(&mut self, name: &Name, source: Source<'a>) -> Result<Rule> {
        let (set, mut rule) =
            (self.attribute_group(name, source)?, Rule::new(Head::Group(self.label(Space::AttributeGroup, name))));
        set.write(set.open.as_ref(), &mut rule);
        if let Some((original, definition)) = self.restricted_original(Space::AttributeGroup, name, source) {
            let base = self.attribute_group(&original, definition)?;
            self.check_restricted_attributes(&set, &base, source)?;
            if let Some(missing) = base
                .all
                .values()
                .find(|declared| declared.attribute.required && !set.all.contains_key(&declared.attribute.name))
            {
                return Err(source.error(format!(
                    "a redefinition must keep the required attribute `{}`",
                    missing.attribute.name.local
                )));
            }
        }
        Ok(rule)
    }

    /// What a group replaces, if it is a redefinition that does not refer to that.
    pub fn restricted_original(&self, space: Space, name: &Name, source: Source<'a>) -> Option<(Name, Source<'a>)> {
        let original = Name::new(&name.namespace, &format!("{}.original", name.local));
        let definition = self.index.find(space, &original)?;
        let refers = |node: crate::reader::tree::Node<'a>| {
            node.get("ref").is_some_and(|written| {
                self.index
                    .name(Source { node, ..source }, written)
                    .is_ok_and(|other| other.local.starts_with(&*original.local))
            })
        };
        (definition.global_name() == *name && !source.node.descendants().any(refers)).then_some((original, definition))
    }
}
