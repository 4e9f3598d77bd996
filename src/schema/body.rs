//! A rule with its groups and its base spelt out, and with all that does not depend on a choice taken out of the tree.
//! For most rules that leaves only elements there, which is what lets tables check them.

use std::rc::Rc;
use std::sync::Arc;

use foldhash::{HashMap, HashSet, HashSetExt};

use super::atom::{Atom, Check, Slot, Wildcard};
use super::model::Schema;
use super::rule::{Attribute, Attributes, Head, Part, Preset, Rule, any_type};
use crate::datatype::{BuiltIn, Text};
use crate::expr::{Name, Occurs, Operator, Tree};

#[derive(Clone, Debug, Default)]
pub(crate) struct Body {
    pub attributes: Attributes,
    pub text: Text,
    /// Without groups. `None` if nothing matches.
    pub tree: Option<Tree<Part>>,
}

/// The bodies of a checked schema's rules, each made when it is first asked for.
pub(crate) struct Bodies<'a> {
    schema: &'a Schema,
    pub heads: HashMap<&'a Head, usize>,
    known: Vec<Option<Rc<Body>>>,
}

impl Body {
    pub fn of_text(text: Text) -> Body {
        Body { attributes: Attributes::default(), text, tree: Some(Tree::Empty) }
    }

    fn any_type() -> Body {
        let lax = Arc::new(Wildcard::all(Check::Lax));
        let tree = Some(Tree::any_of([Part::Atom(Atom::Wildcard(Arc::clone(&lax)))]));
        Body { attributes: Attributes { declared: Vec::new(), open: Some(lax) }, text: Text::Any, tree }
    }

    /// Everything but the attributes as one tree.
    pub fn content(&self) -> Option<Tree<Part>> {
        let text = match &self.text {
            Text::Empty | Text::Blank => Tree::Empty,
            Text::Any => Tree::any_of([Part::Atom(Atom::Text)]),
            typed => Tree::Leaf(Part::Atom(Atom::Value(typed.clone()))),
        };
        Some(Tree::interleave([text, self.tree.clone()?]))
    }

    /// Everything as one tree, for a place inside a choice or a repetition.
    fn whole(&self) -> Option<Tree<Part>> {
        let slot = |name: Atom, value: Text| Tree::Leaf(Part::Atom(Atom::Attribute(Arc::new(Slot { name, value }))));
        let declared = self.attributes.declared.iter().map(|each| {
            slot(Atom::Name(each.name.clone()), each.value.clone())
                .repeat(Occurs { optional: !each.required, repeats: false })
        });
        let open = self
            .attributes
            .open
            .iter()
            .map(|open| slot(Atom::Wildcard(Arc::clone(open)), Text::Any).repeat(Occurs::STAR));
        Some(Tree::sequence(declared.chain(open).chain([self.content()?])))
    }

    fn add_attributes(&mut self, more: &Attributes) {
        self.attributes.declared.extend(more.declared.iter().cloned());
        self.attributes.open = self.attributes.open.take().or_else(|| more.open.clone());
    }

    /// Moves the attribute that `tree` is to the list, if it is one.
    fn take_attribute(&mut self, tree: &Tree<Part>) -> bool {
        let (Tree::Leaf(Part::Atom(Atom::Attribute(slot))), occurs) = tree.split_repeat() else { return false };
        match &slot.name {
            Atom::Name(name) => {
                self.attributes.declared.push(Attribute::new(name.clone(), !occurs.optional, slot.value.clone()))
            }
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
        let is_text = |part: &Part| part.atom() == Some(&Atom::Text);
        if tree.leaves().any(is_text) && (self.text == Text::Any || has_free_text(tree)) {
            (self.text, self.tree) = (Text::Any, Some(tree.project(|part| !is_text(part))));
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
            self.tree = Some(tree.project(is_attribute));
        }
    }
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
        let heads = schema.rules.iter().map(|rule| &rule.head).zip(0..).collect();
        Bodies { schema, heads, known: vec![None; schema.rules.len()] }
    }

    pub fn of_rule(&mut self, index: usize) -> Rc<Body> {
        if self.known[index].is_none() {
            self.known[index] = Some(Rc::new(self.build(&self.schema.rules[index])));
        }
        self.known[index].clone().unwrap_or_default()
    }

    pub fn of_type(&mut self, name: &Name) -> Rc<Body> {
        match self.heads.get(&Head::Type(name.clone())) {
            Some(&index) => self.of_rule(index),
            None if *name == any_type() => Rc::new(Body::any_type()),
            None => Rc::new(
                BuiltIn::named(&name.local).map(|built_in| Body::of_text(Text::of(built_in))).unwrap_or_default(),
            ),
        }
    }

    pub fn of_group(&mut self, name: &Arc<str>) -> Rc<Body> {
        self.heads.get(&Head::Group(Arc::clone(name))).copied().map(|index| self.of_rule(index)).unwrap_or_default()
    }

    fn build(&mut self, rule: &Rule) -> Body {
        let base = rule.base.as_ref().filter(|base| base.extends).map(|base| self.of_type(&base.name));
        let mut body = base.as_deref().cloned().unwrap_or_else(|| Body::of_text(Text::Blank));
        if rule.alias().is_some() {
            return body;
        }
        body.attributes.open = rule.attributes.open.clone().or(body.attributes.open);
        let mut parts = vec![body.tree.take()];
        for name in &rule.lists {
            parts.push(self.spread(&Tree::Leaf(Part::Group(Arc::clone(name))), &mut body));
        }
        body.attributes.declared.extend(rule.attributes.declared.iter().map(with_fixed_value));
        parts.push(self.spread(&rule.children, &mut body));
        body.tree = parts.into_iter().collect::<Option<Vec<_>>>().map(Tree::sequence);
        if rule.text != Text::Blank || (body.text == Text::Empty && !rule.children.is_empty()) {
            body.text = rule.text.clone();
        }
        if body.attributes.declared.len() > 1 {
            let mut seen = HashSet::with_capacity(body.attributes.declared.len());
            body.attributes.declared.retain(|attribute| seen.insert(attribute.name.clone()));
        }
        body.settle_text();
        body
    }

    /// Spells out a tree that is always there, whose attributes therefore go to `body`.
    fn spread(&mut self, tree: &Tree<Part>, body: &mut Body) -> Option<Tree<Part>> {
        match tree {
            Tree::Leaf(Part::Group(name)) => {
                let group = self.of_group(name);
                if group.attributes.open.is_some()
                    && body.attributes.open.is_some()
                    && self.schema.dialect != super::model::Dialect::Xsd
                {
                    return self.spread(&group.whole()?, body);
                }
                body.add_attributes(&group.attributes);
                group.content()
            }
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
    let Some(Preset { value, fixed: true }) = &attribute.preset else { return attribute.clone() };
    Attribute {
        value: attribute.value.as_datatype().fixed_to(value).map_or_else(|| attribute.value.clone(), Text::of),
        ..attribute.clone()
    }
}
