//! Fits wildcards to a format's name classes.

use std::sync::Arc;

use super::lowered::Lowered;
use super::unfold;
use crate::export::manifest::{NameClasses, Types};
use crate::expr::{Name, Tree};
use crate::schema::{Atom, Check, Child, Dialect, ElementType, Grammar, Wildcard};

/// Returns whether no element that was checked is now skipped.
pub(super) fn lower(lowered: &mut Lowered) -> bool {
    let (supports, grammar) = (lowered.supports, &lowered.grammar);
    let checks = |child: &Child| {
        child
            .symbol
            .wildcard()
            .is_some_and(|any| child.type_id != Grammar::UNCHECKED || matches!(any.check, Check::Lax | Check::Strict))
    };
    let had_checks = grammar.children().any(checks);
    // Where each element with a rule is a root, the export's global elements are the schema's.
    let keeps_lookups = supports.types == Types::Derived && grammar.dialect == Dialect::Xsd && grammar.open_root;
    let mut keeps_all = false;
    match supports.name_classes {
        _ if supports.types.are_only_shown() => keeps_all = true,
        NameClasses::Any => lowered.simplify(|grammar, losses| grammar.drop_checks(false, losses)),
        NameClasses::None => lowered.simplify(|grammar, losses| grammar.simplify_wildcards(None, losses)),
        NameClasses::Namespaces => {
            lowered.simplify(|grammar, losses| grammar.drop_checks(keeps_lookups, losses));
            lowered.simplify(|grammar, losses| grammar.simplify_wildcards(Some(&stands_clear), losses));
            keeps_all = keeps_lookups && lowered.grammar.types[1..].iter().all(|element| element.wildcard().is_none());
        }
    }
    keeps_all || !had_checks
}

/// For formats that name a wildcard's namespaces by their prefixes.
pub(super) fn declare_namespaces(grammar: &mut Grammar) {
    for element in &grammar.types {
        let atoms = element
            .children
            .iter()
            .map(|child| child.symbol.slot().map_or(&child.symbol, |slot| &slot.name))
            .chain([&element.name]);
        for wildcard in atoms.filter_map(Atom::wildcard).chain(&element.attributes.open) {
            wildcard.namespaces.iter().filter(|uri| !uri.is_empty()).for_each(|uri| grammar.prefixes.ensure_any(uri));
        }
    }
}

/// Whether its wildcards can keep their namespaces without competing for an element.
fn stands_clear(element: &ElementType) -> bool {
    let atom = |symbol: u32| &element.children[symbol as usize].symbol;
    let widened = |symbol: u32| {
        atom(symbol).wildcard().map_or_else(
            || atom(symbol).clone(),
            |any| Atom::Wildcard(Arc::new(Wildcard { except: Vec::new(), ..(**any).clone() })),
        )
    };
    let wild: Vec<u32> =
        (0..element.children.len() as u32).filter(|&symbol| atom(symbol).wildcard().is_some()).collect();
    let overlap =
        |one: u32, other: u32| one != other && atom(other).is_element() && widened(one).overlaps(&widened(other));
    let is_sayable = |any: &Wildcard| {
        any.only
            || any.namespaces.iter().all(|uri| {
                uri.is_empty() || element.declared.iter().chain(element.name.name()).any(|own| own.namespace == *uri)
            })
    };
    if wild.is_empty() {
        return true;
    }
    if element.wildcard().is_some()
        || !wild.iter().filter_map(|&symbol| atom(symbol).wildcard()).all(|any| is_sayable(any))
    {
        return false;
    }
    let is_apart = wild.len() == 1 && (0..element.children.len() as u32).all(|other| !overlap(wild[0], other));
    let pattern = element.pattern.unrolled(64).0;
    is_apart
        || (!element.is_free_form()
            && unfold::is_deterministic(&pattern)
            && pattern.positions().competitors(&|symbol| wild.contains(&symbol), &overlap).is_none())
}

/// XSD 1.0 can list namespaces, or leave out just those of the type's own file and of no namespace.
pub(super) fn fit_namespaces(lowered: &mut Lowered) {
    for id in lowered.element_types() {
        let home: Arc<str> = lowered.home(id).into();
        let is_other = |any: &Wildcard| !any.only && !any.has_namespace("") && !any.has_namespace(&home);
        let fitted = |any: &Wildcard| {
            let namespaces = match any.only {
                true => any.namespaces.clone(),
                false => [Arc::clone(&home), Arc::default()].into_iter().filter(|_| is_other(any)).collect(),
            };
            Wildcard { namespaces, except: Vec::new(), ..any.clone() }
        };
        let element = &mut lowered.grammar.types[id];
        if element.attributes.open.is_none() && element.children.iter().all(|child| child.symbol.wildcard().is_none()) {
            continue;
        }
        let (mut is_wider, mut is_clear) = (false, true);
        if let Some(open) = element.attributes.open.take() {
            let named: Vec<Name> = element.attributes.declared.iter().map(|own| own.name.clone()).collect();
            is_wider |= !Wildcard {
                except: open.except.iter().filter(|name| !named.contains(name)).cloned().collect(),
                ..(*open).clone()
            }
            .contains(&fitted(&open));
            element.attributes.open = Some(Arc::new(fitted(&open)));
        }
        let content = element.content().substitute(&mut |child| {
            let Some(any) = child.symbol.wildcard() else { return Tree::Leaf(child.clone()) };
            let leaf = |any: Wildcard| Tree::Leaf(Child::unchecked(Atom::Wildcard(Arc::new(any))));
            // All but the own namespace are the others, and none.
            if !any.only
                && any.namespaces[..] == [Arc::clone(&home)]
                && !home.is_empty()
                && any.except.is_empty()
                && !element.pattern.interleaves()
            {
                let others = Wildcard { namespaces: vec![Arc::clone(&home), Arc::default()], ..(**any).clone() };
                return Tree::choice([
                    leaf(others),
                    leaf(Wildcard { namespaces: vec![Arc::default()], only: true, ..(**any).clone() }),
                ]);
            }
            is_wider |= !any.contains(&fitted(any));
            is_clear &= Wildcard { except: Vec::new(), ..(**any).clone() }.contains(&fitted(any))
                || element.children.len() == 1;
            leaf(fitted(any))
        });
        element.set_content(Some(content));
        if !is_clear {
            element.set_content(Some(Tree::any_of([Child::unchecked(Atom::Any)])));
            lowered.lose(id, "its wildcard cannot leave out these namespaces, so its children are not checked");
        } else if is_wider {
            lowered.lose(id, "its wildcard cannot leave out these names or namespaces");
        }
    }
}
