//! Enters each declaration into the DTD, once its parameter entities have been replaced.

use std::sync::Arc;

use nom::Offset;

use super::grammar::{self, Declaration, RawAttribute, RawEntity};
use super::reader::DtdReader;
use super::reference::{self, Reference};
use super::{AttributeDefinition, AttributeKind, Entity, EntityValue, ExternalId, ValueReader};
use crate::error::{Error, Result};
use crate::xml::locate::Location;

impl DtdReader<'_> {
    pub(super) fn apply(&mut self, text: &str) -> Result<(), (usize, Error)> {
        if text.starts_with("<!ELEMENT") && grammar::nesting(text) > self.limits.nesting() {
            let what = format!("parentheses nest more than {} deep", self.limits.nesting());
            return Err((0, Error::limit(what, "--max-nesting")));
        }
        // What was not read may have declared the same names first (XML 1.0, section 5.1).
        let counts = self.dtd.gap.is_none() || self.dtd.standalone;
        let comment = self.comment.take();
        match grammar::declaration(text)? {
            Declaration::Element(name, content) => {
                self.dtd.element_fault(name, &content).into_iter().for_each(|fault| self.fault(fault));
                if self.is_outside && self.dtd.standalone && !self.dtd.elements.contains_key(name) {
                    self.dtd.outside_elements.insert(name.into());
                }
                self.dtd.comments.extend(comment.map(|comment| (name.into(), comment)));
                if !self.dtd.elements.contains_key(name) {
                    self.dtd.elements.insert(name.into(), content);
                    self.dtd.origins.push(self.origin.clone());
                }
            }
            Declaration::Attributes(element, list) if counts => {
                for raw in list {
                    let definition = self.attribute(&raw).map_err(|error| (text.offset(raw.name), error))?;
                    self.add_attribute(element, raw.name, definition);
                }
            }
            Declaration::Entity { name, parameter, value } => {
                let entity = self.entity(name, &value).map_err(|error| (text.offset(name), error))?;
                if let RawEntity::Unparsed(notation) = value {
                    self.use_notation(notation);
                }
                let table = if parameter { &mut self.parameters } else { &mut self.dtd.entities };
                if counts && !table.contains_key(name) {
                    match &entity.value {
                        EntityValue::Plain(text) | EntityValue::Markup(text) if parameter => {
                            self.dtd.parameters.insert(Arc::clone(&entity.name), Arc::clone(text));
                        }
                        EntityValue::Unparsed => _ = self.dtd.unparsed.insert(name.into()),
                        _ => {}
                    }
                    if self.host.trusted && !parameter {
                        self.dtd.general.push(entity.declaration(text));
                    }
                    table.insert(Arc::clone(&entity.name), entity);
                }
            }
            Declaration::Notation(name) => {
                if !self.dtd.notations.insert(name.into()) {
                    self.fault(format!("the notation `{name}` is declared twice"));
                } else if self.host.trusted {
                    self.dtd.general.push(text.into());
                }
            }
            Declaration::Attributes(..) => {}
        }
        Ok(())
    }

    /// Finding a place takes time, so only the first use of a notation that is not yet declared gets one.
    fn use_notation(&mut self, name: &str) {
        const MOST_PENDING: usize = 1_000;
        let (declared, used) = (&self.dtd.notations, &self.notations.used);
        if !declared.contains(name) && used.len() < MOST_PENDING && used.iter().all(|(own, _)| own != name) {
            self.notations.used.push((name.into(), self.place_of_declaration()));
        }
    }

    /// The first declaration of an attribute counts.
    fn add_attribute(&mut self, element: &str, name: &str, definition: AttributeDefinition) {
        if self.dtd.attributes.get(element).is_some_and(|list| list.contains_key(name)) {
            return;
        }
        self.dtd.attribute_fault(element, name, &definition).into_iter().for_each(|fault| self.fault(fault));
        if let AttributeKind::Notation(names) = &definition.kind {
            names.iter().for_each(|name| self.use_notation(name));
            self.notations.elements.push((element.into(), self.place_of_declaration()));
        }
        self.dtd.attributes.entry(element.into()).or_default().insert(name.into(), definition);
    }

    fn attribute(&mut self, raw: &RawAttribute<'_>) -> Result<AttributeDefinition> {
        let mut default = None;
        if let Some(literal) = raw.default {
            // A standalone document may not use outside entities, but the outside itself may.
            let standalone = self.dtd.standalone;
            self.dtd.standalone &= !self.top().external;
            let mut value = String::new();
            let mut reader = ValueReader {
                dtd: &self.dtd,
                skips: None,
                limits: self.limits,
                expansion: &mut self.expansion,
                offset: 0,
                xml11: self.host.xml11,
            };
            reader.append(literal, &mut value).map_err(|(_, error)| error)?;
            self.dtd.standalone = standalone;
            default = Some(if raw.kind == AttributeKind::Text { value } else { super::collapse_spaces(&value) });
        }
        let (required, fixed) = (raw.keyword == "#REQUIRED", raw.keyword == "#FIXED");
        Ok(AttributeDefinition {
            is_outside: self.is_outside,
            kind: raw.kind.clone(),
            required,
            fixed,
            default,
            origin: self.origin.clone(),
        })
    }

    fn entity(&mut self, name: &str, raw: &RawEntity<'_>) -> Result<Entity> {
        let value = match raw {
            RawEntity::Literal(literal) => {
                let mut text = String::new();
                self.replacement_text(literal, &mut text)?;
                if text.contains(['<', '&', ']']) {
                    EntityValue::Markup(text.into())
                } else {
                    EntityValue::Plain(text.into())
                }
            }
            RawEntity::External(ExternalId { system, public }) => {
                let (system, public, base) = (system.clone(), public.clone(), self.top().folder.clone());
                EntityValue::External(Location { system, public, base, trusted: !self.tainted })
            }
            RawEntity::Unparsed(_) => EntityValue::Unparsed,
        };
        Ok(Entity { name: name.into(), value, declared_outside: self.top().external, trusted: !self.tainted })
    }

    /// Replaces character references and parameter entities; general entities wait until they are used.
    fn replacement_text(&mut self, mut rest: &str, out: &mut String) -> Result<()> {
        while let Some(plain) = rest.find(['&', '%']) {
            out.push_str(&rest[..plain]);
            rest = &rest[plain..];
            let length = if rest.starts_with('&') {
                let (reference, length) = reference::scan_whole(rest, self.host.xml11)?;
                match reference {
                    Reference::Character(character) => out.push(character),
                    _ => out.push_str(&rest[..length]),
                }
                length
            } else {
                let (length, frame) = self.open_parameter(rest)?;
                self.check_inline_reference()?;
                if let Some(frame) = frame {
                    self.replacement_text(&frame.text, out)?;
                    self.expansion.leave();
                }
                length
            };
            rest = &rest[length..];
        }
        out.push_str(rest);
        Ok(())
    }
}
