//! Which types derive from which, and what a restriction may do to attributes.

use super::attributes::keeps_fixed;
use super::components::AttributeSet;
use super::reader::Reader;
use super::source::Source;
use crate::datatype::{BuiltIn, Datatype, Form, Variety, XsdVersion};
use crate::error::Result;
use crate::schema::{Methods, Target, Text, Use, any_type};

fn simple(datatype: &Datatype) -> Target {
    Target::Text(Text::of(datatype.clone()))
}

/// The base of a simple type.
fn simple_base(datatype: &Datatype) -> Target {
    match datatype.form() {
        Form::Named(_, base) | Form::Restricted(base, _) => simple(base),
        Form::BuiltIn(built_in) => {
            built_in.base_in(XsdVersion::V1_1).map_or(Target::Type(any_type()), |base| simple(&base.into()))
        }
        _ => simple(&BuiltIn::AnySimpleType.into()),
    }
}

impl<'a> Reader<'a> {
    /// Whether `own` is `ancestor`, or derives from it by none of the `barred` methods.
    pub fn derives(&mut self, own: &Target, ancestor: &Target, barred: Methods, place: Source<'a>) -> Result<bool> {
        let mut current = own.clone();
        while current != *ancestor && !current.is_any_type() {
            let (base, extends) = match &current {
                Target::Text(text) => (simple_base(&text.as_datatype()), false),
                Target::Type(name) => {
                    self.complex_named(name, place).map(|complex| (complex.base.clone(), complex.extends))?
                }
            };
            if barred.has(extends) {
                return Ok(false);
            }
            current = base;
        }
        let Target::Text(Text::Typed { datatype, .. }) = ancestor else { return Ok(current == *ancestor) };
        // In XSD 1.1, a member is not taken for a union that facets have narrowed.
        let is_narrowed = place.is_1_1() && !datatype.facets().is_empty();
        if let (Variety::Union(members), false) = (datatype.variety(), current == *ancestor || is_narrowed) {
            for member in members.iter() {
                if self.derives(own, &simple(member), barred, place)? {
                    return Ok(true);
                }
            }
        }
        Ok(current == *ancestor)
    }

    /// Whether an element of type `own` may stand in for `head`.
    pub fn substitutes_for(&mut self, own: &Target, head: &Use, place: Source<'a>) -> Result<bool> {
        let (mut barred, mut current) = (head.traits.blocked, own.clone());
        while let (Target::Type(name), false) = (&current, current == head.target || current.is_any_type()) {
            current = self.complex_named(name, place)?.base.clone();
            if let Target::Type(base) = &current {
                barred = barred.or(self.complex_named(base, place)?.blocked);
            }
        }
        self.derives(own, &head.target, barred, place)
    }

    pub fn check_restricted_attributes(
        &mut self,
        own: &AttributeSet,
        base: &AttributeSet,
        step: Source<'a>,
    ) -> Result<()> {
        for (name, declared) in &own.all {
            let fault = match base.all.get(name) {
                None if base.wildcard().is_some_and(|open| open.matches(name)) => continue,
                None => "is not in the base type",
                Some(theirs) if theirs.attribute.required && !declared.attribute.required => {
                    "is required in the base type"
                }
                Some(theirs)
                    if !self.derives(
                        &simple(&declared.datatype),
                        &simple(&theirs.datatype),
                        Methods::default(),
                        step,
                    )? =>
                {
                    "has a type that does not derive from the one in the base type"
                }
                Some(theirs)
                    if !keeps_fixed(
                        declared.attribute.value_constraint.as_ref(),
                        theirs.attribute.value_constraint.as_ref(),
                        &theirs.datatype,
                    ) =>
                {
                    "has a fixed value in the base type"
                }
                Some(theirs) if theirs.attribute.is_inheritable != declared.attribute.is_inheritable => {
                    "must be inheritable exactly if it is so in the base type"
                }
                Some(_) => continue,
            };
            return Err(step.error(format!("this is no restriction: the attribute `{}` {fault}", name.local)));
        }
        match (own.wildcard(), base.wildcard()) {
            (Some(own), theirs) if !theirs.is_some_and(|theirs| theirs.contains(own) && own.check >= theirs.check) => {
                Err(step.error("this is no restriction: its <anyAttribute> allows more than the base type does"))
            }
            _ => Ok(()),
        }
    }
}
