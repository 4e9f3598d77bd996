//! An element with all that it must have, in the snippet syntax of the Language Server Protocol.

use super::spelling::{Speller, Spelt};
use crate::datatype::Text;
use crate::expr::Name;
use crate::schema::{Grammar, TypeId};
use crate::xml::escape;

const DEEPEST: usize = 4;
const MOST_ELEMENTS: usize = 40;

pub(super) fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('$', "\\$").replace('}', "\\}")
}

struct Writer<'w, 'a> {
    grammar: &'w Grammar,
    speller: &'w mut Speller<'a>,
    text: String,
    stops: usize,
    elements: usize,
}

/// Without its first `<`. What depends on a choice is left to the user.
pub(super) fn element(grammar: &Grammar, speller: &mut Speller<'_>, name: &Name, type_id: TypeId) -> String {
    let mut writer = Writer { grammar, speller, text: String::new(), stops: 0, elements: 0 };
    writer.element(name, type_id, 0);
    writer.text
}

impl Writer<'_, '_> {
    fn name(&mut self, name: &Name, is_attribute: bool) -> (String, String) {
        let spelt = self.speller.spell(name, is_attribute);
        let declaration = escaped(&spelt.declaration());
        let Spelt { name, binding } = spelt;
        self.speller.bindings.extend(binding);
        (name, declaration)
    }

    /// The only value that it can have, or else a stop for the cursor.
    fn value(&mut self, text: &Text, fixed: Option<&str>) -> String {
        let listed =
            text.datatype().filter(|datatype| !datatype.has_qualified_names()).and_then(|datatype| datatype.listed());
        if let Some(only) = fixed.or(listed.filter(|listed| listed.len() == 1).map(|listed| &*listed[0])) {
            return escaped(&escape(only));
        }
        self.stops += 1;
        format!("${}", self.stops)
    }

    fn element(&mut self, name: &Name, type_id: TypeId, depth: usize) {
        let (element, scope) = (&self.grammar.types[type_id], self.speller.bindings.len());
        let (written, declaration) = self.name(name, false);
        self.text.extend([&*written, &declaration]);
        self.elements += 1;
        let required = element.pattern.counts().into_iter().filter(|(_, occurs)| !occurs.optional);
        let required: Vec<_> = required.map(|(symbol, _)| &element.children[symbol as usize]).collect();
        let declared = element.attributes.declared.iter().filter(|attribute| attribute.required).map(|attribute| {
            let fixed = attribute.value_constraint.as_ref().filter(|constraint| constraint.fixed);
            (&attribute.name, &attribute.value, fixed.map(|constraint| &*constraint.value))
        });
        let slots = required.iter().filter_map(|child| child.symbol.slot());
        for (name, text, fixed) in declared.chain(slots.filter_map(|slot| Some((slot.name.name()?, &slot.value, None))))
        {
            let ((name, declaration), value) = (self.name(name, true), self.value(text, fixed));
            self.text += &format!("{declaration} {name}=\"{value}\"");
        }
        let children: Vec<_> =
            required.iter().filter_map(|child| Some((child.symbol.name()?, child.type_id))).collect();
        if element.text.is_none() && element.children.iter().all(|child| child.symbol.slot().is_some()) {
            self.text += "/>";
        } else if children.is_empty() || depth == DEEPEST || self.elements + children.len() > MOST_ELEMENTS {
            let fixed = element.traits.value_constraint.as_ref().filter(|constraint| constraint.fixed);
            let value = self.value(&element.text, fixed.map(|constraint| &*constraint.value));
            self.text += &format!(">{value}</{written}>");
        } else {
            let line =
                |depth: usize| if element.text.is_none() { format!("\n{}", "\t".repeat(depth)) } else { String::new() };
            self.text += ">";
            for (name, type_id) in children {
                self.text += &format!("{}<", line(depth + 1));
                self.element(name, type_id, depth + 1);
            }
            self.text += &format!("{}</{written}>", line(depth));
        }
        self.speller.bindings.truncate(scope);
    }
}
