//! Defaults, `xsi:type` and `xsi:nil`, said with ordinary attributes and content.

use foldhash::HashMap;

use super::Losses;
use crate::datatype::{BuiltIn, Datatype, RawFacet, Text};
use crate::expr::name::XSI_NAMESPACE;
use crate::expr::{Name, Tree};
use crate::schema::{Attribute, Child, Dialect, ElementType, Grammar, Traits, TypeId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Spelling {
    /// For a validator, which must accept even an `xsi:type` that changes nothing.
    InFull,
    /// Without those attributes where they change nothing.
    Briefly,
    /// The same, and an element without attributes stays nillable, since it is just `null`.
    ForJson,
}

fn set(each: &mut ElementType, local: &str, required: bool, value: Text) {
    each.attributes.declared.retain(|attribute| !attribute.name.is_xsi(local));
    each.attributes.declared.push(Attribute::new(Name::new(XSI_NAMESPACE, local), required, value));
}

fn listed(base: BuiltIn, value: String) -> Text {
    Datatype::from(base).restrict(vec![RawFacet::Enumeration(vec![value])]).map_or(Text::Any, Text::of)
}

impl Grammar {
    /// An element with a default may be empty, and one with a fixed value has only that.
    pub fn spell_out_presets(&mut self, losses: &mut Losses) {
        for each in &mut self.types {
            let Some(preset) = each.traits.preset.take() else { continue };
            match (each.text.as_datatype(), each.pattern.is_empty() && !each.text.is_none()) {
                (datatype, true) if preset.fixed => {
                    each.text =
                        Text::Typed { datatype: datatype.fixed_to(&preset.value).unwrap_or(datatype), or_empty: true }
                }
                (datatype, true) if !each.text.accepts("") => each.text = Text::Typed { datatype, or_empty: true },
                _ if preset.fixed => losses.add(each, "its fixed text is not checked"),
                _ => {}
            }
        }
    }

    /// The complex types that `xsi:type` can name in the place of this one.
    pub fn variants(&self, type_id: TypeId) -> Vec<(Name, TypeId)> {
        let each = &self.types[type_id];
        let is_complex = each
            .declared
            .as_ref()
            .is_some_and(|name| self.named.get(name).is_some_and(|named| !named.is_simple && named.base.is_some()));
        let all = if is_complex || !each.stand_ins.is_empty() { self.stand_ins(each) } else { Vec::new() };
        all.into_iter()
            .filter(|(name, _)| !each.stand_ins.is_empty() || Some(*name) != each.declared.as_ref())
            .map(|(name, id)| (name.clone(), id))
            .collect()
    }

    /// Makes each form that an element can take a type of its own.
    pub fn spell_out_instances(&mut self, spelling: Spelling, losses: &mut Losses) {
        let (mut forms, mut added) = (HashMap::<TypeId, Vec<TypeId>>::default(), Vec::new());
        let is_named: foldhash::HashSet<TypeId> =
            self.named.values().map(|named| named.type_id).filter(|&id| id != self.lax).collect();
        for id in
            (1..self.types.len()).filter(|id| !is_named.contains(id) && !self.types[*id].is_group()).collect::<Vec<_>>()
        {
            let Some(own) = self.forms(id, spelling) else { continue };
            let first = self.types.len() + added.len();
            forms.insert(id, (first..first + own.len()).collect());
            added.extend(own);
        }
        if spelling == Spelling::InFull
            && let Some(root) = self.roots.first().filter(|_| self.extends_simple_types())
        {
            losses.add(
                &self.types[root.type_id],
                "here or below, an element of a simple type is rejected if its xsi:type adds attributes",
            );
        }
        self.types.extend(added);
        self.replace_children(&mut |child| match forms.get(&child.type_id) {
            Some(own) if own.is_empty() => None,
            Some(own) => Some(Tree::choice(own.iter().map(|&type_id| Tree::Leaf(Child { type_id, ..child.clone() })))),
            None => Some(Tree::Leaf(child.clone())),
        });
        self.globals
            .values_mut()
            .chain([&mut self.lax])
            .for_each(|id| *id = forms.get(id).and_then(|own| own.first()).map_or(*id, |&first| first));
        self.named.clear();
    }

    fn extends_simple_types(&self) -> bool {
        let used: foldhash::HashSet<&Name> = self
            .types
            .iter()
            .filter(|each| each.name.name().is_some())
            .filter_map(|each| each.declared.as_ref())
            .collect();
        let is_used_and_simple =
            |name: &Name| used.contains(name) && self.named.get(name).is_some_and(|named| named.is_simple);
        self.named
            .values()
            .any(|named| !named.is_simple && named.base.as_ref().is_some_and(|base| is_used_and_simple(&base.name)))
    }

    /// `None` if the type stays as it is.
    fn forms(&self, id: TypeId, spelling: Spelling) -> Option<Vec<ElementType>> {
        let (own, variants) = (&self.types[id], self.variants(id));
        let names_itself = spelling == Spelling::InFull
            && self.dialect == Dialect::Xsd
            && own.declared.is_some()
            && !own.attributes.is_wide_open();
        let stays_nillable = spelling == Spelling::ForJson && own.attributes.is_none() && variants.is_empty();
        if variants.is_empty() && !names_itself && !own.traits.is_abstract && (stays_nillable || !own.traits.nillable) {
            return None;
        }
        let bare = |each: &ElementType| {
            let traits = Traits { keys: own.traits.keys.clone(), ..Traits::default() };
            ElementType { name: own.name.clone(), traits, stand_ins: Vec::new(), ..each.clone() }
        };
        let mut forms = vec![bare(own)];
        if names_itself && own.attributes.open.as_ref().is_none_or(|open| !open.has_namespace(XSI_NAMESPACE)) {
            let only = own.declared.as_ref().filter(|_| !variants.is_empty());
            set(&mut forms[0], "type", false, only.map_or(Text::Any, |name| listed(BuiltIn::QName, name.expanded())));
        }
        for (name, variant) in variants {
            let mut form = ElementType {
                label: format!("{}<{}>", self.prefixes.symbol(&own.name), self.prefixes.element(&name)),
                ..bare(&self.types[variant])
            };
            set(&mut form, "type", true, listed(BuiltIn::QName, name.expanded()));
            forms.push(form);
        }
        let is_abstract = usize::from(own.traits.is_abstract);
        let may_be_nil = &forms[if self.dialect == Dialect::Xsd { is_abstract } else { 0 }..];
        let mut nil: Vec<ElementType> = may_be_nil.iter().filter(|_| own.traits.nillable).cloned().collect();
        for each in &mut nil {
            (each.text, each.declared) = (Text::Blank, None);
            each.set_content(Some(each.content().project(|child| child.symbol.slot().is_some())));
            set(each, "nil", true, listed(BuiltIn::Boolean, "true".into()));
        }
        forms
            .iter_mut()
            .filter(|_| own.traits.nillable)
            .for_each(|each| set(each, "nil", false, listed(BuiltIn::Boolean, "false".into())));
        Some(forms.into_iter().skip(is_abstract).chain(nil).collect())
    }
}
