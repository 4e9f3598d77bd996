//! A grammar compiled to tables, so that checking an element is a few look-ups. A type is compiled when a document
//! first reaches it.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use foldhash::{HashMap, HashSet};

use super::keys::KeyList;
use super::known::{Known, UNKNOWN, XSI_NAMES};
use crate::collections::IndexSet;
use crate::datatype::{BuiltIn, Datatype, Scope};
use crate::expr::Name;
use crate::expr::name::{HINTS, XSI_NAMESPACE, split_qualified};
use crate::limits::Limits;
use crate::matcher::Automaton;
use crate::schema::{Atom, Attribute, Check, Child, Dialect, ElementType, Grammar, Model, Text, Traits, TypeId};
use crate::xml::Context;
use crate::xpath::Tests;

/// What a name means under one parent.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub symbol: u32,
    pub type_id: u32,
}

/// A map from the schema's names. Names that one rule brings in are numbered together, so their low bits mostly tell
/// them apart; those that clash go to a hash table.
#[derive(Clone, Debug)]
pub(crate) struct Table<T> {
    slots: Arc<[Option<(Known, T)>]>,
    sparse: Option<Arc<HashMap<Known, T>>>,
}

impl<T: Copy> Table<T> {
    fn new(entries: Vec<(Known, T)>) -> Table<T> {
        let start = entries.iter().map(|entry| entry.0).min().unwrap_or(0);
        let span = entries.iter().map(|entry| (entry.0 - start) as usize + 1).max().unwrap_or(0);
        let size = span.min(64 + 8 * entries.len()).next_power_of_two();
        let mut slots = vec![None; size];
        let mut sparse = HashMap::default();
        for (name, value) in entries {
            sparse.extend(slots[name as usize & (size - 1)].replace((name, value)));
        }
        Table { slots: slots.into(), sparse: (!sparse.is_empty()).then(|| Arc::new(sparse)) }
    }

    #[inline(always)]
    pub fn get(&self, name: Known) -> Option<T> {
        match *self.slots.get(name as usize & self.slots.len().wrapping_sub(1))? {
            Some((known, value)) if known == name => Some(value),
            Some(_) if self.sparse.is_some() => self.scattered(name),
            _ => None,
        }
    }

    #[inline(never)]
    fn scattered(&self, name: Known) -> Option<T> {
        self.sparse.as_ref()?.get(&name).copied()
    }
}

/// The symbols that a name can be.
#[derive(Debug, Default)]
pub(super) struct Symbols {
    pub named: HashMap<Known, Vec<u32>>,
    /// Those that take names by their namespace.
    pub wild: Vec<u32>,
}

#[derive(Clone, Debug)]
pub(crate) struct Children {
    /// The names that are just one symbol.
    decided: Table<Step>,
    /// `#any`, where no other wildcard competes with it.
    others: Option<Step>,
    pub(super) symbols: Arc<Symbols>,
}

impl Children {
    fn new(children: &[Child], names: &IndexSet<Name>) -> Children {
        let symbols =
            Symbols::new(children.iter().map(|child| child.symbol.is_element().then_some(&child.symbol)), names);
        let step = |symbol: u32| Step { symbol, type_id: children[symbol as usize].type_id as u32 };
        let is_contested = |name: Known| {
            let mut wildcards = symbols.wild.iter().filter_map(|&symbol| children[symbol as usize].symbol.wildcard());
            wildcards.any(|wildcard| wildcard.check != Check::New && wildcard.matches(&names[name as usize]))
        };
        let decided = symbols.named.iter().filter(|(name, own)| own.len() == 1 && !is_contested(**name));
        let decided: Vec<(Known, Step)> = decided.map(|(&name, own)| (name, step(own[0]))).collect();
        let others = match symbols.wild[..] {
            [only] if children[only as usize].symbol == Atom::Any && decided.len() == symbols.named.len() => {
                Some(step(only))
            }
            _ => None,
        };
        Children { decided: Table::new(decided), others, symbols: Arc::new(symbols) }
    }

    /// `None` if the name is no symbol, may be several, or is up to a wildcard's check.
    #[inline(always)]
    pub fn get(&self, name: Known) -> Option<Step> {
        self.decided.get(name).or(self.others)
    }
}

impl Symbols {
    fn new<'a>(atoms: impl Iterator<Item = Option<&'a Atom>>, names: &IndexSet<Name>) -> Symbols {
        let mut symbols = Symbols::default();
        for (atom, symbol) in atoms.zip(0..) {
            match atom {
                Some(Atom::Name(name)) => symbols.named.entry(number(names, name)).or_default().push(symbol),
                Some(_) => symbols.wild.push(symbol),
                None => {}
            }
        }
        symbols
    }

    pub fn of(&self, name: Known) -> &[u32] {
        self.named.get(&name).map_or(&[], Vec::as_slice)
    }
}

fn number(names: &IndexSet<Name>, name: &Name) -> Known {
    names.get_index_of(name).map_or(UNKNOWN, |index| index as Known)
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum TextRule {
    #[default]
    Ignore,
    /// Only white space.
    Forbid,
    /// Not even white space.
    ForbidAll,
    /// It is a value, or may be one.
    Collect,
    /// The automaton says where it may stand.
    Feed,
}

/// What the common case needs to know of a declared attribute.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Declared {
    pub index: u32,
    pub required: bool,
    pub takes_any_text: bool,
}

/// What an element of a type may hold if it has no attributes and no children, where that is all there is to check.
#[derive(Debug)]
pub(crate) enum Leaf {
    AnyText,
    Value(Datatype),
    Never,
}

#[derive(Debug)]
pub(crate) struct CompiledType {
    pub leaf: Leaf,
    pub children: Children,
    /// `None` where the pattern is empty.
    pub automaton: Option<Arc<Automaton>>,
    pub attributes: Table<Declared>,
    pub required_attributes: usize,
    /// The attributes that depend on a choice, if there are any.
    pub(super) slots: Option<Symbols>,
    pub text: TextRule,
    /// The symbol for text in a place.
    pub text_symbol: Option<u32>,
    pub value_symbols: Vec<u32>,
    pub has_id_attributes: bool,
    pub assertions: Option<Box<Tests>>,
    pub alternative_tests: Option<Box<Tests>>,
    /// Whether an element that is not nil needs only its attributes and its content checked, each on its own.
    pub is_ordinary: bool,
    /// Whether no element can have it as it is: it is abstract, or `xs:error`.
    pub is_abstract: bool,
    pub unchecked: bool,
}

#[derive(Debug)]
pub(crate) struct Tables {
    pub grammar: Grammar,
    pub names: IndexSet<Name>,
    /// The numbers from `XSI_NAMES` up to this one are the names of elements.
    elements_end: Known,
    pub roots: Children,
    pub(super) keys: KeyList,
    pub has_type_alternatives: bool,
    /// Boxed, since a document reaches few of them.
    types: Vec<OnceLock<Box<CompiledType>>>,
    /// For each content model, a compiled type that has it.
    models: Mutex<HashMap<Model, TypeId>>,
    namespaces: OnceLock<HashSet<Arc<str>>>,
    max_states: usize,
}

impl Tables {
    pub fn new(grammar: Grammar, limits: &Limits) -> Tables {
        let reserved = ["type", "nil"].into_iter().chain(HINTS).map(|local| Name::new(XSI_NAMESPACE, local));
        let mut names = IndexSet::with_capacity_and_hasher(grammar.types.len(), Default::default());
        names.extend(reserved);
        names.extend(grammar.types.iter().filter_map(|element| element.name.name()).cloned());
        let elements_end = names.len() as Known;
        for (name, _) in grammar.types.iter().flat_map(ElementType::named_attributes) {
            if !names.contains(name) {
                names.insert(name.clone());
            }
        }
        let (roots, types) =
            (Children::new(&grammar.roots, &names), grammar.types.iter().map(|_| OnceLock::new()).collect());
        Tables {
            keys: KeyList::new(&grammar),
            has_type_alternatives: grammar.has_type_alternatives(),
            grammar,
            names,
            elements_end,
            roots,
            types,
            models: Mutex::default(),
            namespaces: OnceLock::new(),
            max_states: limits.states,
        }
    }

    #[inline(always)]
    pub fn here<'a, 'b>(&'a self, context: &'a Context<'b>) -> Here<'a, 'b> {
        Here(context, &self.grammar)
    }

    pub fn known(&self, name: &Name) -> Known {
        number(&self.names, name)
    }

    pub fn has_keyrefs(&self) -> bool {
        self.keys.0.values().any(|listed| listed.is_keyref())
    }

    pub fn is_element(&self, name: Known) -> bool {
        (XSI_NAMES..self.elements_end).contains(&name)
    }

    pub fn element_names(&self) -> impl Iterator<Item = &Name> {
        self.names[XSI_NAMES as usize..self.elements_end as usize].iter()
    }

    /// Whether some element of the schema is in this namespace.
    pub fn has_namespace(&self, uri: &str) -> bool {
        self.namespaces.get_or_init(|| self.element_names().map(|name| name.namespace.clone()).collect()).contains(uri)
    }

    #[inline(always)]
    pub fn compiled(&self, type_id: TypeId) -> &CompiledType {
        self.types[type_id].get_or_init(|| self.compile(type_id))
    }

    #[cold]
    fn compile(&self, type_id: TypeId) -> Box<CompiledType> {
        let element = &self.grammar.types[type_id];
        let symbols = |test: fn(&Atom) -> bool| {
            (0..).zip(&element.children).filter(move |pair| test(&pair.1.symbol)).map(|pair| pair.0)
        };
        let (text_symbol, value_symbols) = (
            symbols(|atom| *atom == Atom::Text).next(),
            symbols(|atom| matches!(atom, Atom::Value(_))).collect::<Vec<u32>>(),
        );
        let slots =
            Symbols::new(element.children.iter().map(|child| child.symbol.slot().map(|slot| &slot.name)), &self.names);
        let slots = Some(slots).filter(|slots| !slots.named.is_empty() || !slots.wild.is_empty());
        let first =
            *self.models.lock().unwrap_or_else(PoisonError::into_inner).entry(element.model()).or_insert(type_id);
        let (children, automaton) = if first == type_id || element.pattern.is_empty() {
            let children = Children::new(&element.children, &self.names);
            let automaton = self.automaton(element, &children).map(Arc::new);
            (children, automaton)
        } else {
            (self.compiled(first).children.clone(), self.compiled(first).automaton.clone())
        };
        let declared = element.attributes.declared.iter().zip(0..).map(|(attribute, index)| {
            (
                self.known(&attribute.name),
                Declared { index, required: attribute.required, takes_any_text: attribute.value.takes_any_text() },
            )
        });
        let has_ids = |text: &Text| text.datatype().is_some_and(|datatype| datatype.has_ids());
        let counts_elsewhere = |attribute: &Attribute| attribute.is_inheritable || self.has_telling_default(attribute);
        let Traits { assertions, type_alternatives, keys, value_constraint, is_abstract, .. } = &*element.traits;
        let alternative_tests = type_alternatives.iter().filter_map(|case| case.condition.as_deref());
        let mut compiled = CompiledType {
            assertions: (!assertions.is_empty())
                .then(|| Box::new(Tests::new(assertions.iter().map(|condition| &**condition)))),
            alternative_tests: (!type_alternatives.is_empty()).then(|| Box::new(Tests::new(alternative_tests))),
            leaf: Leaf::Never,
            automaton,
            attributes: Table::new(declared.collect()),
            required_attributes: element.attributes.declared.iter().filter(|attribute| attribute.required).count(),
            text: match &element.text {
                _ if !value_symbols.is_empty() => TextRule::Collect,
                text if text.takes_any_text() && !has_ids(text) => TextRule::Ignore,
                Text::Empty => TextRule::ForbidAll,
                Text::Blank if text_symbol.is_some() => TextRule::Feed,
                Text::Blank => TextRule::Forbid,
                _ => TextRule::Collect,
            },
            has_id_attributes: element.named_attributes().any(|(_, text)| has_ids(text))
                || (element.attributes.open.is_some() && self.grammar.dialect == Dialect::Xsd),
            is_ordinary: slots.is_none()
                && !element.attributes.declared.iter().any(counts_elsewhere)
                && value_symbols.is_empty()
                && keys.is_empty()
                && type_alternatives.is_empty()
                && assertions.is_empty()
                && value_constraint.as_ref().is_none_or(|value_constraint| !value_constraint.fixed),
            is_abstract: *is_abstract || element.is_error_type(),
            unchecked: element.is_unchecked(),
            children,
            slots,
            text_symbol,
            value_symbols,
        };
        if compiled.is_ordinary
            && !compiled.is_abstract
            && compiled.required_attributes == 0
            && element.pattern.nullable()
        {
            compiled.leaf = match (compiled.text, element.text.datatype()) {
                (TextRule::Ignore, _) => Leaf::AnyText,
                (TextRule::Collect, Some(datatype)) if !datatype.has_ids() => Leaf::Value(datatype.clone()),
                _ => Leaf::Never,
            };
        }
        Box::new(compiled)
    }

    /// In XSD 1.1, a default can be an ID, refer to one, or name an entity.
    pub(super) fn has_telling_default(&self, attribute: &Attribute) -> bool {
        let is_telling =
            |datatype: &Datatype| datatype.has_ids() || datatype.uses(&|built_in| built_in == BuiltIn::Entity);
        self.grammar.is_1_1()
            && attribute.value_constraint.is_some()
            && attribute.value.datatype().is_some_and(is_telling)
    }

    fn automaton(&self, element: &ElementType, children: &Children) -> Option<Automaton> {
        if element.pattern.is_empty() {
            return None;
        }
        let Symbols { named, wild } = &*children.symbols;
        let atom = |symbol: u32| &element.children[symbol as usize].symbol;
        let wildcards_overlap =
            (0..wild.len()).any(|index| wild[..index].iter().any(|&other| atom(wild[index]).overlaps(atom(other))));
        let is_decided = named.keys().all(|&name| children.decided.get(name).is_some()) && !wildcards_overlap;
        Some(match is_decided && !element.is_free_form() {
            true => Automaton::new(&element.pattern, element.children.len(), self.max_states),
            false => Automaton::general(&element.pattern, element.children.len(), self.max_states, |symbol| {
                atom(symbol).slot().is_some()
            }),
        })
    }
}

/// The namespaces and entities that values in the document may use.
pub(crate) struct Here<'a, 'b>(pub &'a Context<'b>, pub &'a Grammar);

impl Scope for Here<'_, '_> {
    fn resolve(&self, written: &str) -> Option<Name> {
        let (prefix, local) = split_qualified(written)?;
        Some(Name::new(self.0.names().uri(prefix).or(prefix.is_empty().then_some(""))?, local))
    }

    fn has_entity(&self, name: &str) -> bool {
        self.0.has_unparsed_entity(name)
    }

    fn counts_from_year_zero(&self) -> bool {
        self.1.dialect == Dialect::RelaxNg
    }

    fn is_1_1(&self) -> bool {
        self.1.is_1_1()
    }
}
