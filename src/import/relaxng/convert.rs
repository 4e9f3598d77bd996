//! From patterns to rules. A definition keeps its name: as an element's rule, a type, a datatype or a group.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::link::Linked;
use super::syntax::{Kind, Pattern};
use crate::code::Code;
use crate::collections::{IndexMap, IndexSet};
use crate::datatype::{Datatype, Facet, Form, RawFacet};
use crate::error::{Result, Warning};
use crate::expr::name::XML_NAMESPACE;
use crate::expr::{Name, Occurs, Operator, Tree};
use crate::import::names::Taken;
use crate::limits::Limits;
use crate::schema::{Atom, Attribute, Dialect, Head, Part, Prefixes, Rule, Schema, Slot, Target, Text, Use};
use crate::sorting::Sorting;

/// Inside a value, definitions are spelt out up to this size.
const LARGEST_VALUE: usize = 100_000;

/// `None` is `notAllowed`.
type Content = Option<Tree<Part>>;

struct Made<'a> {
    /// The number of the definition that it comes from.
    order: usize,
    rule: Rule,
    documentation: Vec<&'a String>,
}

struct Converter<'a> {
    linked: &'a Linked,
    /// For each element. The restrictions were checked only in those that a document can have.
    is_reached: &'a [bool],
    limits: &'a Limits,
    /// Of the names that are made for types.
    namespace: Arc<str>,
    /// How many elements have each name.
    uses: HashMap<&'a Atom, usize>,
    /// By number, and whether it stands in a value.
    definitions: HashMap<(usize, bool), Content>,
    datatypes: HashMap<usize, Datatype>,
    elements: HashMap<usize, Tree<Part>>,
    pending: Vec<(usize, Head)>,
    with_rule: HashSet<&'a Name>,
    attribute_lists: HashSet<Arc<str>>,
    types: Taken,
    groups: Taken,
    made: Vec<Made<'a>>,
    warnings: Vec<Warning>,
}

/// The namespace of the first element that a document can begin with.
fn first_root<'a>(linked: &'a Linked, pattern: &'a Pattern, seen: &mut HashSet<usize>) -> Option<&'a Arc<str>> {
    match &pattern.kind {
        Kind::Element(number) => {
            linked.elements[*number].0.names.iter().find_map(Atom::name).map(|name| &name.namespace)
        }
        Kind::Defined(number) if seen.insert(*number) => first_root(linked, &linked.definitions[*number].body, seen),
        Kind::Group(_, items) => items.iter().find_map(|item| first_root(linked, item, seen)),
        _ => None,
    }
}

/// The root's namespace. If the source writes that with a prefix, and most elements are in another, there is none.
fn default_namespace(
    linked: &Linked,
    uses: &HashMap<&Atom, usize>,
    declarations: &IndexSet<(String, String)>,
) -> Arc<str> {
    let root = first_root(linked, &linked.start, &mut HashSet::default()).cloned().unwrap_or_default();
    let mut elements = HashMap::<&Arc<str>, usize>::default();
    for (name, count) in uses.iter().filter_map(|(atom, count)| Some((atom.name()?, count))) {
        *elements.entry(&name.namespace).or_default() += count;
    }
    let is_commonest = elements.get(&root) == elements.values().max();
    let is_wanted = is_commonest || only_prefix(&root, declarations).is_none();
    if is_wanted && *root != *XML_NAMESPACE { root } else { Arc::default() }
}

/// The prefix of a namespace that the source never has as its default.
pub(super) fn only_prefix<'a>(uri: &str, declarations: &'a IndexSet<(String, String)>) -> Option<&'a str> {
    let prefixes: Vec<&str> = declarations.iter().filter(|(_, own)| own == uri).map(|(prefix, _)| &**prefix).collect();
    prefixes.first().copied().filter(|_| !uri.is_empty() && !prefixes.contains(&""))
}

pub(super) fn schema(
    linked: &Linked,
    is_reached: &[bool],
    declarations: &IndexSet<(String, String)>,
    limits: &Limits,
) -> Result<Schema> {
    let mut uses = HashMap::default();
    for ((element, _), _) in linked.elements.iter().zip(is_reached).filter(|(_, is_reached)| **is_reached) {
        element.names.iter().for_each(|atom| *uses.entry(atom).or_default() += 1);
    }
    let namespace = default_namespace(linked, &uses, declarations);
    let mut prefixes = Prefixes::default();
    if !namespace.is_empty() {
        prefixes.declare("", &namespace);
    }
    let mut converter = Converter {
        linked,
        is_reached,
        limits,
        namespace,
        uses,
        definitions: Default::default(),
        datatypes: Default::default(),
        elements: Default::default(),
        pending: Default::default(),
        with_rule: Default::default(),
        attribute_lists: Default::default(),
        types: Default::default(),
        groups: Default::default(),
        made: Default::default(),
        warnings: Vec::new(),
    };
    let start = converter.content(&linked.start, false)?.unwrap_or(Tree::Leaf(Part::Atom(Atom::Nothing)));
    let mut next = 0;
    while let Some((number, head)) = converter.pending.get(next).cloned() {
        converter.element_rule(number, head)?;
        next += 1;
    }
    converter.made.order_by_key(|made| made.order);
    if let (Kind::Defined(start), Some(first)) = (&linked.start.kind, converter.made.first_mut()) {
        first.documentation.splice(..0, &linked.definitions[*start].documentation);
    }
    let mut rules: Vec<Rule> =
        converter.made.iter_mut().map(|made| std::mem::replace(&mut made.rule, Rule::new(Head::Attributes))).collect();
    rules.extend(rules.is_empty().then(|| Rule::new(Head::Attributes)));
    let mut schema =
        Schema { dialect: Dialect::RelaxNg, ..Schema::new(prefixes, start.alphabet().into_iter().collect(), rules) };
    converter.made.iter().enumerate().for_each(|(index, made)| schema.document(index, &made.documentation));
    schema.warnings = converter.warnings;
    Ok(schema)
}

fn value(datatype: Datatype) -> Tree<Part> {
    Tree::Leaf(Part::Atom(Atom::Value(Text::of(datatype))))
}

fn datatype_of(tree: &Tree<Part>) -> Option<&Datatype> {
    if let Tree::Leaf(Part::Atom(Atom::Value(text))) = tree { text.datatype() } else { None }
}

/// One datatype for several, with the listed values of each base in one list.
fn either(datatypes: Vec<&Datatype>) -> Option<Datatype> {
    let (mut lists, mut members) = (IndexMap::<Option<&Datatype>, Vec<String>>::default(), Vec::new());
    for datatype in datatypes {
        match datatype.form() {
            Form::OneOf(values) => lists.entry(None).or_default().extend(values.iter().cloned()),
            Form::Restricted(base, facets) if let [Facet::Enumeration(listed)] = &facets[..] => {
                lists.entry(Some(base)).or_default().extend(listed.literals.iter().cloned())
            }
            Form::Union(inner) => members.extend(inner.iter().cloned()),
            _ => members.push(datatype.clone()),
        }
    }
    members.extend(lists.into_iter().filter_map(|(base, values)| match base {
        Some(base) => base.restrict(vec![RawFacet::Enumeration(values)]).ok(),
        None => Some(Datatype::one_of(values)),
    }));
    if members.len() > 1 { Some(Datatype::union(members)) } else { members.pop() }
}

/// A choice in which all values are one, and `a | b?` is `(a | b)?` if that leaves a value alone.
fn choice(items: Vec<Tree<Part>>) -> Tree<Part> {
    let is_value = |item: &Tree<Part>| {
        item.split_repeat().1 != Occurs::PLUS
            && item.split_repeat().1 != Occurs::STAR
            && datatype_of(item.split_repeat().0).is_some()
    };
    let (values, mut others): (Vec<_>, Vec<_>) = items.into_iter().partition(is_value);
    others.extend(values.iter().any(Tree::nullable).then_some(Tree::Empty));
    let merged = either(values.iter().filter_map(|item| datatype_of(item.split_repeat().0)).collect());
    Tree::choice(merged.map(value).into_iter().chain(others))
}

/// What an attribute's pattern allows.
fn text(tree: &Tree<Part>) -> Text {
    if tree.leaves().any(|part| part.atom() == Some(&Atom::Text)) {
        return Text::Any;
    }
    let datatypes =
        tree.leaves().filter_map(|part| if let Part::Atom(Atom::Value(text)) = part { text.datatype() } else { None });
    either(datatypes.collect()).map_or(Text::Blank, |datatype| Text::Typed { datatype, or_empty: tree.nullable() })
}

impl<'a> Converter<'a> {
    fn content(&mut self, pattern: &'a Pattern, in_value: bool) -> Result<Content> {
        let content = match &pattern.kind {
            Kind::Empty => Some(Tree::Empty),
            Kind::Text => Some(Tree::any_of([Part::Atom(Atom::Text)])),
            Kind::Data(datatype, None) => Some(value(datatype.clone())),
            Kind::Data(datatype, Some(except)) => {
                let except = self.content(except, true)?.map(|tree| RawFacet::Except(text(&tree).as_datatype()));
                datatype.restrict(except.into_iter().collect()).ok().map(value)
            }
            Kind::List(items) => self.content(items, true)?.map(|items| {
                value(Datatype::list(items.substitute(&mut |part| {
                    datatype_of(&Tree::Leaf(part.clone())).cloned().map_or(Tree::Empty, Tree::Leaf)
                })))
            }),
            Kind::Attribute(names, inner, default) => self.content(inner, true)?.map(|tree| {
                let value = text(&tree);
                let is_wrong = default.as_ref().is_some_and(|default| !value.accepts(default));
                if is_wrong {
                    let message = "this default is not of its attribute's type, and is dropped";
                    self.warnings.push(Warning::at(Code::LossyImport, pattern.at.place(), message));
                }
                let default = default.clone().filter(|_| !is_wrong);
                let slot = |name: &Atom| Slot {
                    name: name.clone(),
                    value: value.clone(),
                    default: default.clone(),
                    origin: pattern.at.span().into(),
                };
                Tree::choice(names.iter().map(|name| Tree::Leaf(Part::Atom(Atom::Attribute(Arc::new(slot(name)))))))
            }),
            Kind::Group(operator, items) => {
                let items: Vec<Content> =
                    items.iter().map(|item| self.content(item, in_value)).collect::<Result<_>>()?;
                match operator {
                    Operator::Choice => Some(items.into_iter().flatten().collect::<Vec<_>>())
                        .filter(|items| !items.is_empty())
                        .map(choice),
                    _ => items.into_iter().collect::<Option<Vec<_>>>().map(|items| Tree::group(*operator, items)),
                }
            }
            Kind::Repeat(inner, occurs) => self
                .content(inner, in_value)?
                .map(|tree| tree.repeat(*occurs))
                .or(occurs.optional.then_some(Tree::Empty)),
            Kind::Element(number) => self.is_reached[*number].then(|| self.element(*number)),
            Kind::Defined(number) => self.definition(*number, in_value)?,
            _ => None,
        };
        let is_heavy = |datatype: &Datatype| datatype.is_too_heavy() || datatype.depth() > 4 * self.limits.nesting();
        if content
            .as_ref()
            .is_some_and(|tree| datatype_of(tree).is_some_and(is_heavy) || (in_value && tree.size() > LARGEST_VALUE))
        {
            return Err(pattern.at.error("this value is built from too many others"));
        }
        Ok(content)
    }

    fn type_name(&mut self, wish: &str) -> Name {
        Name { namespace: Arc::clone(&self.namespace), local: self.types.claim(wish).into() }
    }

    fn definition(&mut self, number: usize, in_value: bool) -> Result<Content> {
        if let Some(known) = self.definitions.get(&(number, in_value)) {
            return Ok(known.clone());
        }
        let definition = &self.linked.definitions[number];
        let mut content = self.content(&definition.body, in_value)?;
        if let (Some(name), Some(tree), false) =
            (&definition.name, &mut content, matches!(definition.body.kind, Kind::Element(_)))
        {
            let (inner, occurs) = tree.split_repeat();
            if let Some(meaning) = datatype_of(inner).filter(|_| !occurs.repeats) {
                *tree = value(self.named_datatype(number, name, meaning)).repeat(occurs);
            } else if !in_value {
                let name: Arc<str> = self.groups.claim(name).into();
                let rule = self.rule(
                    Head::Group(Arc::clone(&name)),
                    std::mem::replace(tree, Tree::Leaf(Part::Group(Arc::clone(&name)))),
                );
                self.attribute_lists.extend(
                    (rule.has_attributes() && rule.children.is_empty() && rule.text == Text::Blank).then_some(name),
                );
                self.made.push(Made { order: number, rule, documentation: definition.documentation.iter().collect() });
            }
        }
        self.definitions.insert((number, in_value), content.clone());
        Ok(content)
    }

    fn named_datatype(&mut self, number: usize, wish: &str, meaning: &Datatype) -> Datatype {
        if !self.datatypes.contains_key(&number) {
            let name = self.type_name(wish);
            let rule = Rule { text: Text::of(meaning.clone()), ..Rule::new(Head::Type(name.clone())) };
            self.made.push(Made {
                order: number,
                rule,
                documentation: self.linked.definitions[number].documentation.iter().collect(),
            });
            self.datatypes.insert(number, Datatype::named(name, meaning.clone()));
        }
        self.datatypes[&number].clone()
    }

    /// The definition that is just this element.
    fn owner(&self, number: usize) -> Option<&'a super::syntax::Definition> {
        let definition = &self.linked.definitions[self.linked.elements[number].1?];
        (matches!(definition.body.kind, Kind::Element(own) if own == number) && definition.name.is_some())
            .then_some(definition)
    }

    fn element(&mut self, number: usize) -> Tree<Part> {
        if let Some(known) = self.elements.get(&number) {
            return known.clone();
        }
        let (element, given) =
            (&self.linked.elements[number].0, self.owner(number).and_then(|owner| owner.name.as_deref()));
        let is_plain = given.is_none() && element.documentation.is_empty();
        let target = match (&element.names[..], &element.content.kind) {
            ([atom @ Atom::Name(name)], _)
                if given.map_or(self.uses.get(atom) == Some(&1), |given| *given == *name.local)
                    && self.with_rule.insert(name) =>
            {
                self.pending.push((number, Head::Path(vec![name.clone()])));
                None
            }
            (_, Kind::Text) if is_plain => Some(Target::Text(Text::Any)),
            (_, Kind::Empty) if is_plain => Some(Target::Text(Text::Blank)),
            (_, Kind::Data(datatype, None)) if is_plain => Some(Target::Text(Text::of(datatype.clone()))),
            (names, _) => {
                let name = self.type_name(
                    given.or(names.iter().find_map(Atom::name).map(|name| &*name.local)).unwrap_or("anything"),
                );
                self.pending.push((number, Head::Type(name.clone())));
                Some(Target::Type(name))
            }
        };
        let part = |atom: &Atom| {
            target.clone().map_or_else(
                || Part::Atom(atom.clone()),
                |target| Part::Typed(atom.clone(), Arc::new(Use { origin: element.origin.clone(), ..Use::of(target) })),
            )
        };
        let tree = Tree::choice(element.names.iter().map(part).map(Tree::Leaf));
        self.elements.insert(number, tree.clone());
        tree
    }

    fn element_rule(&mut self, number: usize, head: Head) -> Result<()> {
        let (element, within) = &self.linked.elements[number];
        let content = self.content(&element.content, false)?.unwrap_or(Tree::Leaf(Part::Atom(Atom::Nothing)));
        let documentation = self
            .owner(number)
            .into_iter()
            .flat_map(|owner| &owner.documentation)
            .chain(&element.documentation)
            .collect();
        let rule = Rule { origin: element.origin.clone(), ..self.rule(head, content) };
        self.made.push(Made { order: within.unwrap_or(0), rule, documentation });
        Ok(())
    }

    fn rule(&self, head: Head, content: Tree<Part>) -> Rule {
        let mut rule = Rule::new(head);
        let rest = self.lift_attributes(content, &mut rule);
        rule.set_content(rest);
        rule
    }

    /// Moves the attributes that depend on nothing to the rule's list, and returns the rest.
    fn lift_attributes(&self, tree: Tree<Part>, rule: &mut Rule) -> Tree<Part> {
        match tree.split_repeat() {
            (Tree::Leaf(Part::Group(name)), Occurs::ONCE) if self.attribute_lists.contains(name) => {
                rule.lists.push(Arc::clone(name))
            }
            (Tree::Leaf(Part::Atom(Atom::Attribute(slot))), occurs) => match &slot.name {
                Atom::Name(name) => rule.attributes.declared.push(Attribute::of_slot(name, slot, !occurs.optional)),
                Atom::Wildcard(open)
                    if occurs == Occurs::STAR && slot.value == Text::Any && rule.attributes.open.is_none() =>
                {
                    rule.attributes.open = Some(Arc::clone(open))
                }
                _ => return tree,
            },
            _ => {
                return match tree {
                    Tree::Group(operator, items) if operator != Operator::Choice => Tree::group(
                        operator,
                        items.into_iter().map(|item| self.lift_attributes(item, rule)).collect::<Vec<_>>(),
                    ),
                    other => other,
                };
            }
        }
        Tree::Empty
    }
}
