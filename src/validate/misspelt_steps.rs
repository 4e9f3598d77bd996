//! Warns of a name in a rule's context or in an assertion that no valid document can have there.
//!
//! Rule sets often serve several grammars, so a name that is merely absent is no mistake. It must also be a near miss.

use foldhash::{HashMap, HashSet};

use super::Validator;
use crate::code::Code;
use crate::collections::{IndexMap, IndexSet};
use crate::error::Warning;
use crate::expr::Name;
use crate::expr::name::{XML_NAMESPACE, XSI_NAMESPACE};
use crate::phrase;
use crate::schema::{Atom, Check, Grammar, TypeId, Wildcard};
use crate::source::Span;
use crate::xpath::{self, NamedStep, Parent};

/// The names of one kind, element or attribute, that some types allow in them.
#[derive(Default)]
struct Allowed<'a> {
    /// Each element with its types.
    names: IndexMap<&'a Name, IndexSet<TypeId>>,
    wildcards: HashSet<&'a Wildcard>,
    takes_any: bool,
}

struct Search<'a> {
    grammar: &'a Grammar,
    /// By the parents, where `None` is all, and by whether attributes are meant.
    allowed: HashMap<(Option<Vec<TypeId>>, bool), Allowed<'a>>,
}

impl Validator {
    /// Compares each grammar with its own assertions, and with all Schematron rules. `partner` runs beside this one.
    pub(crate) fn warn_of_misspelt_steps(&self, partner: Option<&Validator>) {
        let all = || [self].into_iter().chain(partner).flat_map(|own| [own].into_iter().chain(&own.others));
        if partner.is_some() && all().all(|own| own.rules.is_none()) {
            return;
        }
        for judge in all().filter(|own| own.has_grammar && !own.takes_anything) {
            let grammar = &judge.tables.grammar;
            let mut search = Search { grammar, allowed: HashMap::default() };
            for (span, steps) in all().filter_map(|own| own.rules.as_ref()).flat_map(|rules| rules.contexts()) {
                for (wrong, advice) in search.misspelt(steps, None) {
                    self.warn(
                        Some(span),
                        &wrong,
                        format!("the context names {wrong}, which the grammar does not have{advice}"),
                    );
                }
            }
            // An assertion of a base may well be about what only its extensions have.
            let mut holders = IndexMap::<_, Vec<TypeId>>::default();
            for (id, element) in grammar.types.iter().enumerate() {
                element.traits.assertions.iter().for_each(|condition| holders.entry(condition).or_default().push(id));
            }
            for (condition, types) in holders {
                let span = grammar.types[types[0]].rules.last().and_then(|&rule| grammar.origins[rule].span());
                for (wrong, advice) in search.misspelt(&xpath::named_steps(condition), Some(types)) {
                    let test = phrase::excerpt(&condition.test);
                    self.warn(
                        span,
                        &wrong,
                        format!("the assertion `{test}` names {wrong}, which cannot occur there{advice}"),
                    );
                }
            }
        }
    }

    fn warn(&self, span: Option<&Span>, name: &str, message: String) {
        let warning = Warning { place: span.map(|span| span.place("")), ..Warning::new(Code::UnusedRule, message) };
        self.options.log.warn(format!("misspelt {name}"), warning);
    }
}

impl<'a> Search<'a> {
    /// Each wrong name as it is shown, with the advice.
    fn misspelt(&mut self, steps: &[NamedStep], context: Option<Vec<TypeId>>) -> Vec<(String, String)> {
        let (mut reached, mut found) = (Vec::<Option<Vec<TypeId>>>::new(), Vec::new());
        for step in steps {
            let parents = match step.parent {
                Parent::Context => context.clone(),
                Parent::Step(index) => reached[index].clone(),
                Parent::Unknown => None,
            };
            let is_known = self.allowed(None, step.is_attribute).names.contains_key(&step.name);
            let allowed = self.allowed(parents, step.is_attribute);
            let is_open = allowed.takes_any || allowed.wildcards.iter().any(|any| takes(any, &step.name, is_known));
            let types = allowed.names.get(&step.name).filter(|_| !is_open);
            reached.push(types.map(|types| types.iter().copied().collect()));
            if !is_open && !is_known && ![XML_NAMESPACE, XSI_NAMESPACE].contains(&&*step.name.namespace) {
                let show = |name: &Name| {
                    if step.is_attribute { format!("@{}", name.local) } else { format!("<{}>", name.local) }
                };
                found.extend(advice(&step.name, allowed, show).map(|advice| (show(&step.name), advice)));
            }
        }
        found
    }

    fn allowed(&mut self, parents: Option<Vec<TypeId>>, is_attribute: bool) -> &Allowed<'a> {
        let grammar = self.grammar;
        self.allowed.entry((parents, is_attribute)).or_insert_with_key(|(parents, _)| {
            let mut allowed = Allowed::default();
            if parents.is_none() && !is_attribute {
                grammar.roots.iter().for_each(|root| allowed.add(&root.symbol, root.type_id));
            }
            let mut bodies = HashSet::default();
            let types = with_substitutes(grammar, parents.as_deref()).into_iter().map(|id| &grammar.types[id]);
            for element in types.filter(|element| bodies.insert(element.body())) {
                for child in element.children.iter() {
                    match child.symbol.slot() {
                        Some(slot) if is_attribute => allowed.add(&slot.name, child.type_id),
                        None if !is_attribute => allowed.add(&child.symbol, child.type_id),
                        _ => {}
                    }
                }
                if is_attribute {
                    allowed.wildcards.extend(element.attributes.open.as_deref());
                    allowed
                        .names
                        .extend(element.attributes.declared.iter().map(|own| (&own.name, IndexSet::default())));
                }
            }
            if parents.is_none() && is_attribute {
                allowed.names.extend(grammar.global_attributes.iter().map(|own| (&own.name, IndexSet::default())));
            }
            allowed
        })
    }
}

impl<'a> Allowed<'a> {
    fn add(&mut self, symbol: &'a Atom, type_id: TypeId) {
        match symbol {
            Atom::Name(name) => _ = self.names.entry(name).or_default().insert(type_id),
            Atom::Wildcard(wildcard) => _ = self.wildcards.insert(wildcard),
            Atom::Any => self.takes_any = true,
            _ => {}
        }
    }
}

/// `#new` takes no near miss, and `#strict` only what the grammar has.
fn takes(wildcard: &Wildcard, name: &Name, is_known: bool) -> bool {
    wildcard.matches(name) && (is_known || matches!(wildcard.check, Check::Skip | Check::Lax))
}

/// With the types that `xsi:type` and type alternatives can put in their place. `None` is all that an element can have.
fn with_substitutes(grammar: &Grammar, types: Option<&[TypeId]>) -> IndexSet<TypeId> {
    let Some(types) = types else {
        let named = grammar.named.iter().filter(|(name, _)| !name.is_any_type()).map(|(_, named)| named.type_id);
        return (0..grammar.types.len()).filter(|&id| grammar.types[id].name.name().is_some()).chain(named).collect();
    };
    let mut all: IndexSet<TypeId> = types.iter().copied().collect();
    for element in types.iter().map(|&id| &grammar.types[id]) {
        all.extend(&element.type_alternatives);
        all.extend(grammar.xsi_types(element).into_iter().map(|(_, id)| id));
    }
    all
}

fn advice(wrong: &Name, allowed: &Allowed<'_>, show: impl Fn(&Name) -> String) -> Option<String> {
    let (namesakes, neighbours): (Vec<&Name>, Vec<&Name>) =
        allowed.names.keys().partition(|name| name.local == wrong.local);
    let is_of_known_namespace = neighbours.iter().any(|name| name.namespace == wrong.namespace);
    // A rule for another namespace may be for another version. One without any has most likely lost its prefix.
    if let Some(meant) = namesakes.first().filter(|_| wrong.namespace.is_empty() || is_of_known_namespace) {
        let home = if meant.namespace.is_empty() {
            "no namespace".into()
        } else {
            format!("the namespace \"{}\"", meant.namespace)
        };
        return Some(format!("; did you mean the {} in {home}?", show(meant)));
    }
    let neighbours: Vec<&Name> = neighbours.into_iter().filter(|name| name.namespace == wrong.namespace).collect();
    let index = phrase::closest(&wrong.local, neighbours.iter().map(|name| &*name.local))?;
    Some(format!("; did you mean {}?", show(neighbours[index])))
}
