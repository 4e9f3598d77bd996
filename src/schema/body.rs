//! A rule with its groups and its base spelt out, and with all that does not depend on a choice taken out of the tree.
//! For most rules that leaves only elements there, which is what lets tables check them.

use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashSet;

use super::atom::{Atom, Check, Slot, Wildcard};
use super::heads::Heads;
use super::model::{Dialect, Schema};
use super::rule::{Attribute, Attributes, OpenContent, Part, Rule, ValueConstraint};
use super::shared::Shared;
use crate::datatype::{BuiltIn, Text};
use crate::expr::{Name, Occurs, Operator, Tree};
use crate::source::Origin;

#[derive(Clone, Debug, Default)]
pub(crate) struct Body {
    pub attributes: Shared<Attributes>,
    pub text: Text,
    /// Without groups. `None` if nothing matches.
    pub tree: Option<Shared<Tree<Part>>>,
    /// Whether the tree has text in some place.
    places_text: bool,
    /// The open content that the tree has, and the tree without it.
    pub open: Option<(OpenContent, Shared<Tree<Part>>)>,
}

/// The bodies of a checked schema's rules, each made when it is first asked for.
pub(crate) struct Bodies<'a> {
    schema: &'a Schema,
    pub heads: Heads<'a>,
    known: Vec<Option<Rc<Body>>>,
    any_type: Rc<Body>,
    /// Whether some wildcard does, which spares other schemas a walk through each shared tree.
    excludes_siblings: bool,
}

impl Body {
    pub fn of_text(text: Text) -> Body {
        Body { text, tree: Some(Shared::default()), ..Body::default() }
    }

    fn any_type() -> Body {
        let lax = Arc::new(Wildcard::all(Check::Lax));
        let tree = Some(Tree::any_of([Part::Atom(Atom::Wildcard(Arc::clone(&lax)))]).into());
        let attributes = Attributes { declared: Vec::new(), open: Some(lax) }.into();
        Body { attributes, text: Text::Any, tree, ..Body::default() }
    }

    /// The tree without its open content.
    pub fn closed_tree(&self) -> Option<&Tree<Part>> {
        self.open.as_ref().map(|(_, closed)| &**closed).or(self.tree.as_deref())
    }

    fn add_open_content(&mut self, open: OpenContent) {
        let Some(closed) = self.tree.take() else { return };
        let operator = if open.is_suffix { Operator::Sequence } else { Operator::Interleave };
        let more = Tree::any_of([Part::Atom(Atom::Wildcard(Arc::clone(&open.wildcard)))]);
        self.tree = Some(Tree::group(operator, [(*closed).clone(), more]).into());
        self.open = Some((open, closed));
        if self.text == Text::Empty {
            self.text = Text::Blank;
        }
    }

    /// Lists the names of the tree in each wildcard that leaves those out.
    fn exclude_siblings(&mut self) {
        let is_concerned = |part: &Part| part.atom().and_then(Atom::wildcard).is_some_and(|any| any.not_siblings);
        let Some(tree) = self.tree.as_ref().filter(|tree| tree.leaves().any(is_concerned)) else { return };
        let names: Vec<&Name> = tree.leaves().filter_map(|part| part.atom()?.name()).collect();
        let narrowed = tree.map(|part| {
            let (Part::Atom(Atom::Wildcard(wildcard)), true) = (part, is_concerned(part)) else { return part.clone() };
            let mut wildcard = Wildcard::clone(wildcard);
            for &name in &names {
                wildcard.except.extend(wildcard.matches(name).then(|| name.clone()));
            }
            Part::Atom(Atom::Wildcard(Arc::new(wildcard)))
        });
        self.tree = Some(narrowed.into());
    }

    /// Everything but the attributes as one tree.
    pub fn content(&self) -> Option<Tree<Part>> {
        let text = match &self.text {
            Text::Empty | Text::Blank => return self.tree.as_deref().cloned(),
            Text::Any => Tree::any_of([Part::Atom(Atom::Text)]),
            typed => Tree::Leaf(Part::Atom(Atom::Value(typed.clone()))),
        };
        Some(Tree::interleave([text, self.tree.as_deref()?.clone()]))
    }

    /// Everything as one tree, for a place inside a choice or a repetition.
    fn whole(&self) -> Option<Tree<Part>> {
        if self.attributes.is_none() {
            return self.content();
        }
        let leaf = |slot: Slot| Tree::Leaf(Part::Atom(Atom::Attribute(Arc::new(slot))));
        let declared = self.attributes.declared.iter().map(|attribute| {
            let default = attribute.value_constraint.as_ref().map(|value_constraint| value_constraint.value.clone());
            leaf(Slot {
                name: Atom::Name(attribute.name.clone()),
                value: attribute.value.clone(),
                default,
                origin: attribute.origin.clone(),
            })
            .repeat(Occurs { optional: !attribute.required, repeats: false })
        });
        let open = self.attributes.open.iter().map(|open| {
            leaf(Slot {
                name: Atom::Wildcard(Arc::clone(open)),
                value: Text::Any,
                default: None,
                origin: Origin::default(),
            })
            .repeat(Occurs::STAR)
        });
        Some(Tree::sequence(declared.chain(open).chain([self.content()?])))
    }

    fn add_attributes(&mut self, more: &Shared<Attributes>) {
        if more.is_none() {
            return;
        }
        if self.attributes.is_none() {
            self.attributes = more.clone();
            return;
        }
        self.attributes.declared.extend(more.declared.iter().cloned());
        self.attributes.open = self.attributes.open.take().or_else(|| more.open.clone());
    }

    fn drop_repeated_attributes(&mut self) {
        let declared = &self.attributes.declared;
        let is_repeated = |index: usize| declared[..index].iter().any(|earlier| earlier.name == declared[index].name);
        let distinct = || declared.iter().map(|attribute| &attribute.name).collect::<HashSet<_>>().len();
        // Comparing all pairs of a short list is faster than hashing it.
        let has_repeats =
            if declared.len() <= 24 { (1..declared.len()).any(is_repeated) } else { distinct() < declared.len() };
        if has_repeats {
            let mut seen = HashSet::default();
            self.attributes.declared.retain(|attribute| seen.insert(attribute.name.clone()));
        }
    }

    /// Moves the attribute that `tree` is to the list, if it is one.
    fn take_attribute(&mut self, tree: &Tree<Part>) -> bool {
        let (Tree::Leaf(Part::Atom(Atom::Attribute(slot))), occurs) = tree.split_repeat() else { return false };
        match &slot.name {
            Atom::Name(name) => self.attributes.declared.push(Attribute::of_slot(name, slot, !occurs.optional)),
            Atom::Wildcard(open)
                if occurs == Occurs::STAR && slot.value == Text::Any && self.attributes.open.is_none() =>
            {
                self.attributes.open = Some(Arc::clone(open));
            }
            _ => return false,
        }
        true
    }

    /// Takes text out of the tree where it may stand anywhere, and a value where it is the whole content.
    fn settle_text(&mut self) {
        let Some(tree) = &self.tree else { return };
        if self.places_text && (self.text == Text::Any || has_free_text(tree)) {
            self.tree = Some(tree.project(|part| !is_text(part)).into());
            self.text = Text::Any;
            self.places_text = false;
            return;
        }
        let mut content = tree.leaves().filter(|part| !is_attribute(part));
        let (Some(Part::Atom(Atom::Value(Text::Typed { datatype, or_empty }))), None) =
            (content.next(), content.next())
        else {
            return;
        };
        drop(content);
        if let Some(optional) = value_is_independent(tree).filter(|_| self.text == Text::Blank) {
            self.text = Text::Typed { datatype: datatype.clone(), or_empty: *or_empty || optional };
            self.tree = Some(tree.project(is_attribute).into());
        }
    }
}

fn is_text(part: &Part) -> bool {
    part.atom() == Some(&Atom::Text)
}

fn is_attribute(part: &Part) -> bool {
    matches!(part, Part::Atom(Atom::Attribute(_)))
}

/// Whether the tree's one value may be left out, if no attribute depends on it.
fn value_is_independent(tree: &Tree<Part>) -> Option<bool> {
    match tree.split_repeat() {
        (Tree::Leaf(_), occurs) if !occurs.repeats => Some(occurs.optional),
        (Tree::Group(Operator::Sequence | Operator::Interleave, items), Occurs::ONCE) => {
            value_is_independent(items.iter().find(|item| !item.leaves().all(is_attribute))?)
        }
        _ => None,
    }
}

/// Whether text may stand between any two children of any word.
fn has_free_text(tree: &Tree<Part>) -> bool {
    /// Whether a repetition of it can be cut between any two children.
    fn is_loose(tree: &Tree<Part>) -> bool {
        match tree {
            Tree::Repeat(inner, _) => is_loose(inner),
            Tree::Group(Operator::Choice, items) => items.iter().all(is_loose),
            Tree::Group(_, items) if items.iter().all(Tree::nullable) => items.iter().all(is_loose),
            _ => matches!(tree, Tree::Leaf(_)) || has_free_text(tree),
        }
    }
    let has_text = |tree: &Tree<Part>| tree.leaves().any(|part| part.atom() == Some(&Atom::Text));
    match tree {
        Tree::Repeat(inner, occurs) if occurs.repeats => {
            let takes_text_alone = |item: &Tree<Part>| item.nullable() && has_text(item);
            let is_text = matches!(**inner, Tree::Leaf(Part::Atom(Atom::Text)));
            is_text || (inner.operands(Operator::Choice).iter().any(takes_text_alone) && is_loose(inner))
        }
        Tree::Repeat(inner, _) => inner.nullable() && has_free_text(inner),
        Tree::Group(Operator::Interleave, items) => items.iter().any(has_free_text),
        Tree::Group(Operator::Choice, items) => items.iter().all(has_free_text),
        Tree::Group(Operator::Sequence, items) => {
            has_text(tree) && items.iter().all(|item| item.leaves().all(is_attribute) || has_free_text(item))
        }
        _ => false,
    }
}

impl<'a> Bodies<'a> {
    pub fn new(schema: &'a Schema) -> Bodies<'a> {
        let heads = Heads::new(&schema.rules);
        let in_trees =
            schema.rules.iter().flat_map(|rule| rule.children.leaves()).filter_map(|part| part.atom()?.wildcard());
        let in_open = schema.rules.iter().filter_map(|rule| Some(&rule.open.as_ref()?.wildcard));
        let excludes_siblings = in_trees.chain(in_open).any(|wildcard| wildcard.not_siblings);
        let known = vec![None; schema.rules.len()];
        Bodies { schema, heads, known, any_type: Rc::new(Body::any_type()), excludes_siblings }
    }

    pub fn of_rule(&mut self, index: usize) -> Rc<Body> {
        if self.known[index].is_none() {
            self.known[index] = Some(Rc::new(self.build(&self.schema.rules[index])));
        }
        self.known[index].clone().unwrap_or_default()
    }

    pub fn of_type(&mut self, name: &Name) -> Rc<Body> {
        match self.heads.of_type(name) {
            Some(index) => self.of_rule(index),
            None if name.is_any_type() => Rc::clone(&self.any_type),
            None => Rc::new(
                BuiltIn::named(&name.local).map(|built_in| Body::of_text(Text::of(built_in))).unwrap_or_default(),
            ),
        }
    }

    pub fn of_group(&mut self, name: &str) -> Rc<Body> {
        self.heads.of_group(name).map(|index| self.of_rule(index)).unwrap_or_default()
    }

    fn build(&mut self, rule: &Rule) -> Body {
        let base = rule.extended().map(|base| self.of_type(base));
        let mut body = base.as_deref().cloned().unwrap_or_else(|| Body::of_text(Text::Blank));
        if rule.alias().is_some() {
            return body;
        }
        let inherited_open = body.open.take().map(|(open, closed)| {
            body.tree = Some(closed);
            open
        });
        if rule.attributes.open.is_some() {
            body.attributes.open = rule.attributes.open.clone();
        }
        let lists: Vec<_> = rule.lists.iter().map(|name| self.spread_group(name, &mut body)).collect();
        if !rule.attributes.declared.is_empty() {
            body.attributes.declared.extend(rule.attributes.declared.iter().map(with_fixed_value));
        }
        let adds_only_attributes = lists.iter().all(|list| list.as_ref().is_some_and(Tree::is_empty));
        let whole_group = self.whole_group(rule).filter(|_| adds_only_attributes);
        if let Some(group) = whole_group {
            body.add_attributes(&group.attributes);
            body.text = group.text.clone();
            body.tree = group.tree.clone();
            body.places_text = group.places_text;
        } else if adds_only_attributes && rule.has_plain_children() {
            body.tree = Some(rule.children.clone().into());
        } else if !adds_only_attributes || !rule.children.is_empty() {
            let own = self.spread(&rule.children, &mut body);
            let parts = [body.tree.as_deref().cloned()].into_iter().chain(lists).chain([own]);
            body.tree = parts.collect::<Option<Vec<_>>>().map(|parts| Tree::group(rule.base_operator(), parts).into());
            body.places_text = body.tree.as_ref().is_some_and(|tree| tree.leaves().any(is_text));
        }
        if rule.text != Text::Blank || (body.text == Text::Empty && !rule.children.is_empty()) {
            body.text = rule.text.clone();
        }
        body.drop_repeated_attributes();
        body.settle_text();
        rule.open.clone().or(inherited_open).into_iter().for_each(|open| body.add_open_content(open));
        if self.excludes_siblings {
            body.exclude_siblings();
        }
        body
    }

    /// The group that is all of a rule's content, whose tree the rule can therefore share.
    fn whole_group(&mut self, rule: &Rule) -> Option<Rc<Body>> {
        let (Tree::Leaf(Part::Group(name)), None) = (&rule.children, rule.extended()) else { return None };
        let group = self.of_group(name);
        let is_plain = group.attributes.open.is_none() && matches!(group.text, Text::Blank | Text::Any);
        is_plain.then_some(group)
    }

    /// Spells out a tree that is always there, whose attributes therefore go to `body`.
    fn spread(&mut self, tree: &Tree<Part>, body: &mut Body) -> Option<Tree<Part>> {
        match tree {
            Tree::Leaf(Part::Group(name)) => self.spread_group(name, body),
            Tree::Group(operator @ (Operator::Sequence | Operator::Interleave), items) => {
                let items: Vec<_> = items.iter().map(|item| self.spread(item, body)).collect();
                Some(Tree::group(*operator, items.into_iter().collect::<Option<Vec<_>>>()?))
            }
            _ => match self.spell_out(tree)? {
                // Optional twice over, as in `(@a? @b?)?`.
                Tree::Repeat(inner, Occurs::OPTIONAL) if inner.nullable() && inner.leaves().all(is_attribute) => {
                    self.spread(&inner, body)
                }
                attribute if body.take_attribute(&attribute) => Some(Tree::Empty),
                other => Some(other),
            },
        }
    }

    fn spread_group(&mut self, name: &str, body: &mut Body) -> Option<Tree<Part>> {
        let group = self.of_group(name);
        if group.attributes.open.is_some() && body.attributes.open.is_some() && self.schema.dialect != Dialect::Xsd {
            return self.spread(&group.whole()?, body);
        }
        body.add_attributes(&group.attributes);
        group.content()
    }

    /// The tree without groups; `None` if nothing matches it.
    pub fn spell_out(&mut self, tree: &Tree<Part>) -> Option<Tree<Part>> {
        tree.substitute_some(&mut |part| match part {
            Part::Group(name) => self.of_group(name).whole(),
            Part::Atom(Atom::Nothing) => None,
            _ => Some(Tree::Leaf(part.clone())),
        })
    }
}

/// A fixed value becomes part of the type, so that nothing else need know of it.
fn with_fixed_value(attribute: &Attribute) -> Attribute {
    let Some(ValueConstraint { value, fixed: true }) = &attribute.value_constraint else { return attribute.clone() };
    Attribute {
        value: attribute.value.as_datatype().fixed_to(value).map_or_else(|| attribute.value.clone(), Text::of),
        ..attribute.clone()
    }
}
