//! From rules to element types.
//!
//! "The longest matching path wins" is string matching on the path from the root. Its state is the longest end of
//! that path with which some rule's path begins, and each state that can be reached becomes a type.

use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::{HashMap, HashMapExt, HashSet};

use super::atom::{Atom, Check};
use super::body::{Bodies, Body};
use super::derivation::name_of;
use super::grammar::{Child, ElementType, Grammar, NamedType, TypeId};
use super::model::{Dialect, Schema};
use super::rule::{Base, Head, Part, Rule, Target, Traits, Use, any_type};
use super::shared::Shared;
use crate::collections::{IndexMap, IndexSet};
use crate::datatype::{BuiltIn, Datatype, Form, Text};
use crate::expr::name::XSD_NAMESPACE;
use crate::expr::{Name, Pattern, Tree};

/// An element in its place. State `i` is type `i + 1`.
#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    /// Without the element itself.
    ancestors: Vec<Name>,
    element: Atom,
    usage: Option<Arc<Use>>,
}

struct Resolver<'a> {
    schema: &'a Schema,
    bodies: Bodies<'a>,
    anonymous_bases: IndexSet<&'a Name>,
    has_assertions: bool,
    /// The beginnings of paths, of two names or more.
    beginnings: HashSet<&'a [Name]>,
    states: IndexSet<State>,
    /// By address. Each use is held, so that no other can get its address.
    entered: HashMap<*const Use, (Arc<Use>, Child)>,
    /// For each tree of a body, by its address: the pattern and the children that it comes to. `bodies` holds the trees.
    filled: HashMap<usize, (Shared<Pattern>, Shared<Vec<Child>>)>,
}

impl Grammar {
    /// `bare_root` names the root of a bare expression; without it any name will do.
    pub fn new(schema: &Schema, bare_root: Option<&Name>) -> Grammar {
        Grammar::resolve(schema, bare_root, false)
    }

    /// As [`Grammar::new`], with a type for each of the schema's groups. No element has such a type.
    pub fn with_groups(schema: &Schema, bare_root: Option<&Name>) -> Grammar {
        Grammar::resolve(schema, bare_root, true)
    }

    fn resolve(schema: &Schema, bare_root: Option<&Name>, with_groups: bool) -> Grammar {
        let paths = schema.rules.iter().map(Rule::path);
        let beginnings = paths.flat_map(|path| (2..=path.len()).map(|length| &path[..length])).collect();
        let mut resolver = Resolver {
            schema,
            bodies: Bodies::new(schema),
            anonymous_bases: schema.anonymous_bases(),
            has_assertions: schema.rules.iter().any(|rule| !rule.traits.assertions.is_empty()),
            beginnings,
            states: IndexSet::with_capacity_and_hasher(2 * schema.rules.len(), Default::default()),
            entered: HashMap::default(),
            filled: HashMap::default(),
        };
        let (prefixes, types) = (schema.prefixes.clone(), vec![ElementType::unchecked(Atom::Any, "#any".into())]);
        let mut grammar = Grammar {
            prefixes,
            dialect: schema.dialect,
            version: schema.version,
            types,
            roots: Vec::new(),
            globals: IndexMap::default(),
            global_attributes: Vec::new(),
            lax: Grammar::UNCHECKED,
            open_root: false,
            keeps_globals: false,
            named: IndexMap::default(),
            origins: schema.rules.iter().map(|rule| rule.origin.clone()).collect(),
        };
        if schema.is_bare() {
            grammar.add_bare(&resolver.bodies.of_rule(0), bare_root.cloned().map_or(Atom::Any, Atom::Name));
            return grammar;
        }
        resolver.add_roots(&mut grammar);
        resolver.add_types(&mut grammar);
        if schema.dialect == Dialect::Xsd {
            resolver.add_named(&mut grammar);
        }
        let looks_up = |child: &Child| child.symbol.looks_up();
        if schema.dialect == Dialect::Xsd || grammar.children().chain(&grammar.roots).any(looks_up) {
            let globals = resolver.globals();
            grammar.globals.reserve(globals.len());
            grammar
                .globals
                .extend(globals.iter().filter_map(|child| Some((child.symbol.name()?.clone(), child.type_id))));
            grammar.lax = resolver.enter(&[], &Part::typed(Atom::Any, Target::Type(any_type()))).type_id;
        }
        let groups = if with_groups { resolver.groups() } else { Vec::new() };
        resolver.add_types(&mut grammar);
        grammar.types.extend(groups);
        if let Some(index) = resolver.bodies.heads.get(&Head::Attributes) {
            grammar.global_attributes = resolver.bodies.of_rule(index).attributes.declared.clone();
        }
        if !resolver.beginnings.is_empty() {
            grammar.merge_equal_types();
        }
        grammar
    }

    fn add_bare(&mut self, body: &Body, name: Atom) {
        let label = name.name().map_or_else(|| "the root".into(), |name| self.prefixes.element(name));
        self.roots.push(Child::new(name.clone(), 1));
        self.types.push(ElementType { rules: vec![0], text: body.text.clone(), ..ElementType::unchecked(name, label) });
        self.types[1].set_content(
            body.tree
                .as_ref()
                .map(|tree| tree.map(|part| Child::unchecked(part.atom().cloned().unwrap_or(Atom::Nothing)))),
        );
        for index in 0..self.types[1].children.len() {
            if let symbol @ Atom::Name(_) = self.types[1].children[index].symbol.clone() {
                self.types[1].children[index].type_id = self.types.len();
                self.types.push(ElementType::unchecked(symbol.clone(), self.prefixes.symbol(&symbol)));
            }
        }
    }

    /// States that differ only by a path that leads to no rule would otherwise be exported twice.
    fn merge_equal_types(&mut self) {
        let keys = self
            .types
            .iter()
            .map(|element| (&element.name, &element.rules, &element.traits, &element.text, &element.declared));
        let mut classes = number(keys);
        loop {
            let targets = |element: &ElementType| {
                let ids = element
                    .children
                    .iter()
                    .map(|child| child.type_id)
                    .chain(element.xsi_types.iter().chain(&element.type_alternatives).copied());
                ids.map(|id| classes[id]).collect::<Vec<usize>>()
            };
            let signatures = classes.iter().copied().zip(self.types.iter().map(targets));
            let refined = number(signatures);
            if refined == classes {
                break;
            }
            classes = refined;
        }
        self.renumber(&classes);
    }

    /// Gives each type its new number. Of those that get the same, the first is kept.
    pub(super) fn renumber(&mut self, numbers: &[TypeId]) {
        for (element, &number) in std::mem::take(&mut self.types).into_iter().zip(numbers) {
            if number == self.types.len() {
                self.types.push(element);
            }
        }
        self.redirect(numbers);
    }

    /// Makes each reference to a type lead to its new number.
    pub(super) fn redirect(&mut self, numbers: &[TypeId]) {
        self.types
            .iter_mut()
            .flat_map(|element| {
                element.xsi_types.iter_mut().chain(&mut element.type_alternatives).chain(&mut element.alternatives)
            })
            .for_each(|id| *id = numbers[*id]);
        self.change_models(|element| {
            element.children.iter_mut().for_each(|child| child.type_id = numbers[child.type_id])
        });
        let roots = self.roots.iter_mut().map(|root| &mut root.type_id);
        let named = self.named.values_mut().map(|named| &mut named.type_id);
        roots.chain(named).chain(self.globals.values_mut()).chain([&mut self.lax]).for_each(|id| *id = numbers[*id]);
    }
}

/// Numbers the distinct keys in order of appearance.
fn number<K: std::hash::Hash + Eq>(keys: impl Iterator<Item = K>) -> Vec<usize> {
    let mut seen = IndexSet::<K>::default();
    keys.map(|key| seen.insert_full(key).0).collect()
}

impl Resolver<'_> {
    /// The child that `part` is below the path `context`.
    fn enter(&mut self, context: &[Name], part: &Part) -> Child {
        let (element, usage) = match part {
            Part::Typed(atom, usage) => (atom.clone(), Some(Arc::clone(usage))),
            Part::Atom(name @ Atom::Name(_)) => (name.clone(), None),
            _ => return Child::unchecked(part.atom().cloned().unwrap_or(Atom::Nothing)),
        };
        let mut ancestors = Vec::new();
        if let Some(name) = element.name().filter(|_| !self.beginnings.is_empty()) {
            let path = [context, std::slice::from_ref(name)].concat();
            let start = (0..context.len()).find(|&start| self.beginnings.contains(&path[start..]));
            ancestors.extend_from_slice(&context[start.unwrap_or(context.len())..]);
        }
        let origin = usage.as_ref().map(|usage| usage.origin.clone()).unwrap_or_default();
        Child {
            symbol: element.clone(),
            origin,
            type_id: self.states.insert_full(State { ancestors, element, usage }).0 + 1,
        }
    }

    /// Gives a type its children. Large grammars have the same parts in hundreds of rules, so this avoids hashing them.
    fn fill(&mut self, element: &mut ElementType, path: &[Name], body: &Body) {
        let Some(tree) = &body.tree else { return element.set_content(None) };
        if tree.is_empty() {
            return;
        }
        if let Some(known) = self.filled.get(&tree.address()) {
            (element.pattern, element.children) = known.clone();
            return;
        }
        // A large tree may have few distinct children.
        let room = tree.size().min(64);
        let (mut by_type, mut others) = (HashMap::<TypeId, u32>::with_capacity(room), HashMap::<Atom, u32>::default());
        let mut children = Vec::with_capacity(room);
        let pattern = tree.map(|part| {
            let child = self.enter_again(path, part);
            let next = children.len() as u32;
            let symbol = match child.type_id {
                Grammar::UNCHECKED => *others.entry(child.symbol.clone()).or_insert(next),
                type_id => *by_type.entry(type_id).or_insert(next),
            };
            children.extend((symbol == next).then_some(child));
            symbol
        });
        element.pattern = pattern.into();
        element.children = children.into();
        // Under rules by parent, the children's types depend on the place.
        if self.beginnings.is_empty() {
            self.filled.insert(tree.address(), (element.pattern.clone(), element.children.clone()));
        }
    }

    /// As [`Resolver::enter`], and faster for a copy of a part that was entered before.
    fn enter_again(&mut self, context: &[Name], part: &Part) -> Child {
        let (Part::Typed(atom, usage), true) = (part, self.beginnings.is_empty()) else {
            return self.enter(context, part);
        };
        // The rule and its body each hold a use. Only one with further holders can come again.
        if Arc::strong_count(usage) <= 2 {
            return self.enter(context, part);
        }
        if let Some((_, child)) = self.entered.get(&Arc::as_ptr(usage)).filter(|(_, child)| child.symbol == *atom) {
            return child.clone();
        }
        let child = self.enter(context, part);
        self.entered.insert(Arc::as_ptr(usage), (Arc::clone(usage), child.clone()));
        child
    }

    fn groups(&mut self) -> Vec<ElementType> {
        let mut groups = Vec::new();
        for (index, rule) in
            self.schema.rules.iter().enumerate().filter(|(_, rule)| matches!(rule.head, Head::Group(_)))
        {
            let body = self.bodies.of_rule(index);
            let mut group = ElementType::new(Atom::Nothing, self.schema.label(&rule.head));
            (group.rules, group.attributes, group.text) = (vec![index], body.attributes.clone(), body.text.clone());
            self.fill(&mut group, &[], &body);
            groups.push(group);
        }
        groups
    }

    /// Each element that has a rule wherever it stands.
    fn globals(&mut self) -> Vec<Child> {
        let names =
            self.schema.rules.iter().filter_map(|rule| if let [name] = rule.path() { Some(name) } else { None });
        names.map(|name| self.enter(&[], &Part::element(name.clone()))).collect()
    }

    fn add_roots(&mut self, grammar: &mut Grammar) {
        let start = self.bodies.spell_out(&Tree::choice(self.schema.roots().into_iter().map(Tree::Leaf)));
        let mut roots = IndexSet::<Child>::default();
        for part in start.iter().flat_map(Tree::leaves).filter(|part| part.atom().is_some_and(Atom::is_element)) {
            match part {
                Part::Atom(Atom::Wildcard(wildcard)) if wildcard.check == Check::Strict => {
                    grammar.open_root = self.schema.dialect == Dialect::Xsd;
                    let globals = self.globals();
                    roots.reserve(globals.len());
                    roots.extend(
                        globals
                            .into_iter()
                            .filter(|root| root.symbol.name().is_some_and(|name| wildcard.matches(name))),
                    );
                }
                _ => _ = roots.insert(self.enter(&[], part)),
            }
        }
        grammar.roots = roots.into_iter().collect();
    }

    fn add_named(&mut self, grammar: &mut Grammar) {
        let xsd = |built_in: BuiltIn| Name::new(XSD_NAMESPACE, built_in.keyword());
        let restricting = |name: Name| Some(Base { name, extends: false });
        let mut named: Vec<(Name, Option<Base>, bool)> = vec![(any_type(), None, false)];
        for &built_in in BuiltIn::ALL.iter().filter(|built_in| !built_in.is_of_1_1() || self.schema.is_1_1()) {
            named.push((
                xsd(built_in),
                restricting(built_in.base_in(self.schema.version).map_or_else(any_type, xsd)),
                true,
            ));
        }
        for rule in &self.schema.rules {
            let Head::Type(name) = &rule.head else { continue };
            if rule.is_anonymous && !self.anonymous_bases.contains(name) {
                continue;
            }
            let is_simple = rule.is_datatype();
            let base = match (&rule.base, rule.text.datatype()) {
                (Some(base), _) => Some(base.clone()),
                (None, Some(datatype)) => Some(Base { name: nearest_name(datatype), extends: !is_simple }),
                (None, None) => restricting(any_type()),
            };
            named.push((name.clone(), base, is_simple));
        }
        grammar.named.reserve(named.len());
        for (name, base, is_simple) in named {
            let type_id = self.enter(&[], &Part::typed(Atom::Any, Target::Type(name.clone()))).type_id;
            let is_anonymous = self.anonymous_bases.contains(&name);
            grammar.named.insert(name, NamedType { type_id, base, is_simple, is_anonymous, derived: Vec::new() });
        }
        for index in 0..grammar.named.len() {
            let Some((name, NamedType { base: Some(base), .. })) = grammar.named.get_index(index) else { continue };
            let (name, base) = (name.clone(), base.name.clone());
            if let Some(base) = grammar.named.get_mut(&base) {
                base.derived.push(name);
            }
        }
    }

    fn add_types(&mut self, grammar: &mut Grammar) {
        // Types are large, so they are moved as seldom as can be. The room for local elements is a guess.
        grammar.types.reserve((4 * self.schema.rules.len()).saturating_sub(grammar.types.len()));
        while let Some(state) = self.states.get_index(grammar.types.len() - 1).cloned() {
            let path: Cow<'_, [Name]> = match state.element.name() {
                Some(name) if state.ancestors.is_empty() => std::slice::from_ref(name).into(),
                name => state.ancestors.iter().chain(name).cloned().collect(),
            };
            let (mut element, body) = self.declaration(&state, &path);
            (element.attributes, element.text) = (body.attributes.clone(), body.text.clone());
            self.fill(&mut element, &path, &body);
            let lists_hints = element.attributes.declared.iter().any(|attribute| attribute.name.is_hint());
            if lists_hints && self.schema.dialect != Dialect::RelaxNg && !self.schema.is_1_1() {
                let hints = element.attributes.declared.iter_mut().filter(|attribute| attribute.name.is_hint());
                hints.for_each(|hint| (hint.required, hint.value) = (false, Text::Any));
            }
            for name in &element.traits.xsi_types {
                let usage = Some(Arc::new(Use::of(Target::Type(name.clone()))));
                element.xsi_types.push(self.states.insert_full(State { usage, ..state.clone() }).0 + 1);
            }
            for case in &element.traits.type_alternatives {
                let traits = Traits { type_alternatives: Vec::new(), ..self.own_traits(&state, &path) };
                let usage = Some(Arc::new(Use { traits: traits.shared(), ..Use::of(case.target.clone()) }));
                element.type_alternatives.push(self.states.insert_full(State { usage, ..state.clone() }).0 + 1);
            }
            if self.has_assertions {
                self.inherit_assertions(&mut element);
            }
            grammar.types.push(element);
        }
    }

    fn rule_for(&self, path: &[Name]) -> Option<usize> {
        (0..path.len()).find_map(|start| self.bodies.heads.of_path(&path[start..]))
    }

    /// An element's traits without those of its type.
    fn own_traits(&self, state: &State, path: &[Name]) -> Traits {
        let of_rule = || self.rule_for(path).map(|index| &*self.schema.rules[index].traits);
        state.usage.as_ref().map(|usage| &*usage.traits).or_else(of_rule).cloned().unwrap_or_default()
    }

    /// Puts those of its type and of that one's bases before the element's own.
    fn inherit_assertions(&self, element: &mut ElementType) {
        let rules = &self.schema.rules;
        let base = |rule: &&Rule| Some(&rules[self.bodies.heads.of_type(&rule.base.as_ref()?.name)?]);
        let lineage = std::iter::successors(element.rules.last().map(|&index| &rules[index]), base);
        for rule in lineage.filter(|rule| rule.path().is_empty()) {
            element.traits.assertions.splice(..0, rule.traits.assertions.iter().cloned());
        }
    }

    /// The type without its attributes and content, and those.
    fn declaration(&mut self, state: &State, path: &[Name]) -> (ElementType, Rc<Body>) {
        let schema = self.schema;
        let rule = if state.usage.is_some() { None } else { self.rule_for(path) };
        let label = rule
            .map_or_else(|| schema.prefixes.symbol(&state.element), |index| schema.label(&schema.rules[index].head));
        let mut element = ElementType::new(state.element.clone(), label);
        let target = match (&state.usage, rule) {
            (Some(usage), _) => {
                element.traits = usage.traits.clone();
                usage.target.clone()
            }
            (None, Some(index)) => {
                let rule = &schema.rules[index];
                (element.rules, element.traits) = (vec![index], rule.traits.clone());
                match rule.alias() {
                    Some(name) => Target::Type(name.clone()),
                    None if rule.base.is_none()
                        && !rule.has_attributes()
                        && rule.children.is_empty()
                        && rule.open.is_none() =>
                    {
                        Target::Text(rule.text.clone())
                    }
                    None => return (element, self.bodies.of_rule(index)),
                }
            }
            (None, None) => Target::Text(Text::Any),
        };
        let name = match target {
            Target::Type(name) => name,
            Target::Text(text) => {
                element.declared =
                    if let Text::Typed { datatype, or_empty: false } = &text { name_of(datatype) } else { None };
                return (element, Rc::new(Body::of_text(text)));
            }
        };
        let mut is_anonymous = false;
        if let Some(index) = self.bodies.heads.of_type(&name) {
            is_anonymous = schema.rules[index].is_anonymous && !self.anonymous_bases.contains(&name);
            let own = &schema.rules[index].traits;
            element.rules.push(index);
            let together = (own.is_abstract, own.blocked.or(element.traits.blocked));
            // Writing would copy the shared traits.
            if together != (element.traits.is_abstract, element.traits.blocked) {
                (element.traits.is_abstract, element.traits.blocked) = together;
            }
            if state.usage.is_some() && !is_anonymous {
                let own_name = if state.element.name().is_some() { &element.label } else { "" };
                element.label = [own_name, "<", &schema.prefixes.element(&name), ">"].concat();
            }
        }
        let body = self.bodies.of_type(&name);
        element.declared = (!is_anonymous).then_some(name);
        (element, body)
    }
}

/// The name of the type itself, or of the nearest one that it restricts.
fn nearest_name(datatype: &Datatype) -> Name {
    match datatype.form() {
        Form::Restricted(base, _) => nearest_name(base),
        Form::OneOf(_) => nearest_name(&BuiltIn::Token.into()),
        _ => name_of(datatype).unwrap_or_else(|| nearest_name(&BuiltIn::AnySimpleType.into())),
    }
}
