//! For formats in which an element cannot have alternatives: each becomes an element of its own, or all are merged.

use foldhash::HashMap;

use super::{Losses, merged};
use crate::code::Code;
use crate::expr::Tree;
use crate::schema::{Child, ElementType, Grammar, TypeId};

impl Grammar {
    /// Makes each form that an element can take a type of its own.
    pub fn spread_alternatives(&mut self) {
        let mut forms = HashMap::<TypeId, Vec<TypeId>>::default();
        for id in 0..self.types.len() {
            let element = self.types[id].clone();
            let [family] = element.alternatives[..] else { continue };
            for form in self.types[family].alternatives.clone() {
                let mut element_type = ElementType {
                    name: element.name.clone(),
                    traits: element.traits.clone(),
                    ..self.types[form].clone()
                };
                if element_type.label.starts_with('<') {
                    element_type.label = self.prefixes.symbol(&element.name) + &element_type.label;
                } else {
                    element_type.label = element.label.clone();
                    element_type.rules = element.rules.clone();
                }
                forms.entry(id).or_default().push(self.types.len());
                self.types.push(element_type);
            }
        }
        self.replace_children(&mut |child| {
            let own = forms.get(&child.type_id).map_or(std::slice::from_ref(&child.type_id), Vec::as_slice);
            Some(Tree::choice(own.iter().map(|&type_id| Tree::Leaf(Child { type_id, ..child.clone() }))))
        });
        for id in self.globals.values_mut().chain([&mut self.lax]) {
            *id = forms.get(id).map_or(*id, |own| own[0]);
        }
    }

    /// The types must have only elements in their patterns.
    pub fn merge_alternatives(&mut self, losses: &mut Losses) {
        // A family comes after the elements that have it.
        for id in (0..self.types.len()).rev() {
            let alternatives = std::mem::take(&mut self.types[id].alternatives);
            let members: Vec<&ElementType> = alternatives.iter().map(|&id| &self.types[id]).collect();
            let whole = match members[..] {
                [] => continue,
                [only] => only.clone(),
                _ if members.iter().any(|element| element.is_unchecked()) => {
                    ElementType { is_merged: true, ..self.types[Grammar::UNCHECKED].clone() }
                }
                _ => merged(&members, &Child::clone),
            };
            let element = &mut self.types[id];
            element.share_body(&whole);
            element.is_merged = whole.is_merged;
            if element.is_merged && element.name.name().is_some() {
                losses.add_coded(
                    element,
                    Code::MergedRules,
                    "the forms that xsi:type and xsi:nil give it are merged into one",
                );
            }
        }
    }
}
