//! Wildcards, as plain ones or as `#any`.

use std::sync::Arc;

use indexmap::IndexSet;

use super::Losses;
use crate::expr::{Name, Tree};
use crate::schema::{Atom, Check, Child, ElementType, Grammar, Wildcard};

impl Grammar {
    /// Leaves `#new`, `#lax` and `#strict` only the namespaces of their checks, unless `keeps_lookups`.
    pub fn drop_checks(&mut self, keeps_lookups: bool, losses: &mut Losses) {
        let has_globals = self.global_attributes.iter().any(|each| !each.value.takes_any_text());
        for each in &mut self.types {
            if let Some(open) = each.attributes.open.take() {
                match open.check {
                    Check::New => losses.add(each, "`@#new` becomes any other attribute, even a misspelt one"),
                    Check::Strict | Check::Lax if has_globals || open.check == Check::Strict => {
                        losses.add(each, "the attributes that its wildcard takes are not checked")
                    }
                    _ => {}
                }
                each.attributes.open = Some(Arc::new(Wildcard { check: Check::Skip, ..(*open).clone() }));
            }
            let named: Vec<Name> = each.children.iter().filter_map(|child| child.symbol.name()).cloned().collect();
            for index in 0..each.children.len() {
                let Some(mut wildcard) = each.children[index].symbol.wildcard().map(|wildcard| (**wildcard).clone())
                else {
                    continue;
                };
                match std::mem::take(&mut wildcard.check) {
                    Check::New => {
                        wildcard.except.extend(
                            named.iter().filter(|name| wildcard.matches(name)).cloned().collect::<IndexSet<_>>(),
                        );
                        losses.add(each, "`#new` becomes any other element, even a misspelt or a misplaced one");
                    }
                    Check::Skip => continue,
                    _ if keeps_lookups => continue,
                    _ => losses.add(each, "the elements that its wildcard takes are not checked by their own rules"),
                }
                each.children[index].symbol = Atom::Wildcard(Arc::new(wildcard));
            }
            each.set_content(Some(each.content()));
        }
    }

    /// Makes `#any` and `@*` of all wildcards but those that `stays` wants, given the type and whether its attributes
    /// are meant.
    pub fn simplify_wildcards(&mut self, stays: &dyn Fn(&ElementType, bool) -> bool, losses: &mut Losses) {
        if !stays(&self.types[Grammar::UNCHECKED], false) {
            self.drop_checks(false, losses);
        }
        for id in 0..self.types.len() {
            let each = &mut self.types[id];
            if each.attributes.open.is_some() && !each.attributes.is_wide_open() && !stays(each, true) {
                losses.add(each, "its wildcard for attributes takes those of any namespace");
                each.attributes.open = Some(Arc::default());
            }
            let is_typed = |child: &Child| child.symbol.wildcard().is_some() && child.type_id != Grammar::UNCHECKED;
            let each = &self.types[id];
            if each.children.iter().any(|child| is_typed(child) && !self.takes_anything(child.type_id)) {
                losses.add(each, "the elements that its wildcard takes are not checked");
            }
            let untyped = each
                .content()
                .map(|child| if is_typed(child) { Child::unchecked(child.symbol.clone()) } else { child.clone() });
            self.types[id].set_content(Some(untyped));
            if self.types[id].children.iter().any(|child| child.symbol.wildcard().is_some())
                && !stays(&self.types[id], false)
            {
                self.use_any(id, losses);
            }
        }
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
        let mut each = self.types[type_id].clone();
        each.flatten();
        let is_itself = |child: &Child| {
            child.type_id == type_id && child.symbol.wildcard().is_some_and(|any| any.takes_all_names())
        };
        each.attributes.is_wide_open()
            && each.text.takes_any_text()
            && each.pattern.is_any_of()
            && each.children.iter().any(is_itself)
    }

    fn use_any(&mut self, id: usize, losses: &mut Losses) {
        let each = self.types[id].clone();
        let named: IndexSet<&Name> = each.children.iter().filter_map(|child| child.symbol.name()).collect();
        let wildcards = || each.children.iter().filter_map(|child| child.symbol.wildcard());
        if wildcards()
            .any(|any| any.only || !any.namespaces.is_empty() || any.except.iter().any(|name| !named.contains(name)))
        {
            losses.add(&each, "its wildcard takes elements of any namespace");
        }
        let mut shared = foldhash::HashMap::default();
        let content = each.content().substitute(&mut |child| {
            let Some(wildcard) = child.symbol.wildcard() else { return Tree::Leaf(child.clone()) };
            let mut also = |name: &Name| {
                let type_id = *shared.entry(name.clone()).or_insert_with(|| {
                    self.types.push(ElementType::unchecked(Atom::Name(name.clone()), self.prefixes.element(name)));
                    self.types.len() - 1
                });
                Tree::Leaf(Child { symbol: Atom::Name(name.clone()), type_id })
            };
            let others: Vec<Tree<Child>> =
                named.iter().filter(|name| wildcard.matches(name)).map(|name| also(name)).collect();
            Tree::choice([Tree::Leaf(Child::unchecked(Atom::Any))].into_iter().chain(others))
        });
        self.types[id].set_content(Some(content));
    }
}
