//! Wildcards, as plain ones or as `#any`.

use std::sync::Arc;

use super::Losses;
use crate::collections::IndexSet;
use crate::expr::{Name, Tree};
use crate::schema::{Atom, Attributes, Check, Child, ElementType, Grammar, Shared, TypeId, Wildcard};

impl Grammar {
    /// Leaves `#new`, `#lax` and `#strict` only the namespaces of their checks, unless `keeps_lookups`.
    pub fn drop_checks(&mut self, keeps_lookups: bool, losses: &mut Losses) {
        let has_globals = self.global_attributes.iter().any(|attribute| !attribute.value.takes_any_text());
        self.change_attributes(losses, |attributes| {
            let open = attributes.open.as_ref().filter(|open| open.check != Check::Skip)?;
            let loss = match open.check {
                Check::New => Some("`@#new` becomes any other attribute, even a misspelt one"),
                _ => (has_globals || open.check == Check::Strict)
                    .then_some("the attributes that its wildcard takes are not checked"),
            };
            Some((Wildcard { check: Check::Skip, ..(**open).clone() }, loss))
        });
        self.for_each_model(losses, |grammar, id, lost| {
            let element = &mut grammar.types[id];
            let checks = |child: &Child| {
                child.symbol.wildcard().is_some_and(|any| any.check == Check::New || (any.looks_up() && !keeps_lookups))
            };
            if !element.children.iter().any(checks) {
                return;
            }
            let content = element.content().map(|child| {
                let Some(wildcard) = child.symbol.wildcard().filter(|_| checks(child)) else { return child.clone() };
                let mut plain = Wildcard { check: Check::Skip, ..(**wildcard).clone() };
                if wildcard.check == Check::New {
                    let named: IndexSet<&Name> =
                        element.children.iter().filter_map(|child| child.symbol.name()).collect();
                    plain.except.extend(named.into_iter().filter(|name| wildcard.matches(name)).cloned());
                    lost.push("`#new` becomes any other element, even a misspelt or a misplaced one");
                } else {
                    lost.push("the elements that its wildcard takes are not checked by their own rules");
                }
                Child::new(Atom::Wildcard(Arc::new(plain)), child.type_id)
            });
            element.set_content(Some(content));
        });
    }

    /// Gives each list of attributes the wildcard that `change` returns for it, with what that loses.
    fn change_attributes(
        &mut self,
        losses: &mut Losses,
        change: impl Fn(&Attributes) -> Option<(Wildcard, Option<&'static str>)>,
    ) {
        // Each list is held, so that no other can get its address.
        let mut changed = foldhash::HashMap::default();
        for element in &mut self.types {
            let Some((open, loss)) = change(&element.attributes) else { continue };
            let with_open = || {
                Shared::from(Attributes { declared: element.attributes.declared.clone(), open: Some(Arc::new(open)) })
            };
            let (_, list) = changed
                .entry(element.attributes.address())
                .or_insert_with(|| (element.attributes.clone(), with_open()));
            element.attributes = list.clone();
            loss.into_iter().for_each(|loss| losses.add(element, loss));
        }
    }

    /// Runs `step` on the first type with each content model. The others get the result, and the same losses.
    fn for_each_model(
        &mut self,
        losses: &mut Losses,
        mut step: impl FnMut(&mut Grammar, TypeId, &mut Vec<&'static str>),
    ) {
        let mut lost = vec![Vec::new(); self.types.len()];
        for (id, first) in self.first_with_model().into_iter().enumerate() {
            if first == id {
                step(self, id, &mut lost[id]);
            } else {
                let (earlier, rest) = self.types.split_at_mut(id);
                rest[0].share_model(&earlier[first]);
            }
            lost[first].iter().for_each(|message| losses.add(&self.types[id], *message));
        }
    }

    /// Makes `#any` of the wildcards of all types but those that `stays` wants. Without that, it also makes `@*` of
    /// those for attributes.
    pub fn simplify_wildcards(&mut self, stays: Option<&dyn Fn(&ElementType) -> bool>, losses: &mut Losses) {
        if stays.is_none() {
            self.drop_checks(false, losses);
            self.change_attributes(losses, |attributes| {
                let is_narrow = attributes.open.is_some() && !attributes.is_wide_open();
                is_narrow
                    .then(|| (Wildcard::default(), Some("its wildcard for attributes takes those of any namespace")))
            });
        }
        self.for_each_model(losses, |grammar, id, lost| {
            let is_typed = |child: &Child| child.symbol.wildcard().is_some() && child.type_id != Grammar::UNCHECKED;
            let element = &grammar.types[id];
            if element.children.iter().all(|child| child.symbol.wildcard().is_none()) {
                return;
            }
            if element.children.iter().any(|child| is_typed(child) && !grammar.takes_anything(child.type_id)) {
                lost.push("the elements that its wildcard takes are not checked");
            }
            let untyped = element
                .content()
                .map(|child| if is_typed(child) { Child::unchecked(child.symbol.clone()) } else { child.clone() });
            grammar.types[id].set_content(Some(untyped));
            if !stays.is_some_and(|stays| stays(&grammar.types[id])) {
                grammar.use_any(id, lost);
            }
        });
        if self.roots.iter().any(|root| root.symbol.wildcard().is_some()) {
            let first = self
                .roots
                .iter()
                .find(|root| root.symbol.name().is_some())
                .map_or(Grammar::UNCHECKED, |root| root.type_id);
            losses.add(&self.types[first], "the root cannot be a wildcard, so roots of other names are rejected");
            self.roots.retain(|root| root.symbol.wildcard().is_none());
        }
    }

    /// Whether it is RELAX NG's way of saying "any content".
    fn takes_anything(&self, type_id: usize) -> bool {
        let mut element = self.types[type_id].clone();
        element.flatten();
        let is_itself = |child: &Child| {
            child.type_id == type_id && child.symbol.wildcard().is_some_and(|any| any.takes_all_names())
        };
        element.attributes.is_wide_open()
            && element.text.takes_any_text()
            && element.pattern.is_any_of()
            && element.children.iter().any(is_itself)
    }

    fn use_any(&mut self, id: usize, lost: &mut Vec<&'static str>) {
        let element = self.types[id].clone();
        let named: IndexSet<&Name> = element.children.iter().filter_map(|child| child.symbol.name()).collect();
        let wildcards = || element.children.iter().filter_map(|child| child.symbol.wildcard());
        if wildcards()
            .any(|any| any.only || !any.namespaces.is_empty() || any.except.iter().any(|name| !named.contains(name)))
        {
            lost.push("its wildcard takes elements of any namespace");
        }
        let mut shared = foldhash::HashMap::default();
        let content = element.content().substitute(&mut |child| {
            let Some(wildcard) = child.symbol.wildcard() else { return Tree::Leaf(child.clone()) };
            let mut also = |name: &Name| {
                let type_id = *shared.entry(name.clone()).or_insert_with(|| {
                    self.types.push(ElementType::unchecked(Atom::Name(name.clone()), self.prefixes.element(name)));
                    self.types.len() - 1
                });
                Tree::Leaf(Child::new(Atom::Name(name.clone()), type_id))
            };
            let others: Vec<Tree<Child>> =
                named.iter().filter(|name| wildcard.matches(name)).map(|name| also(name)).collect();
            Tree::choice([Tree::Leaf(Child::unchecked(Atom::Any))].into_iter().chain(others))
        });
        self.types[id].set_content(Some(content));
    }
}
