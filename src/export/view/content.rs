//! Attributes and content models for templates. What types share is built once.

use std::rc::Rc;

use foldhash::HashMap;

use super::builder::Builder;
use super::data::{AttributeView, ModelView, Need, Node, Own, OwnContent};
use super::groups;
use super::names::bare;
use super::once::Once;
use super::viewer::{counted, nest_long_choices, tree};
use crate::export::lower::Presence;
use crate::export::manifest::{self, Content, Definitions, Types};
use crate::expr::{Count, Folded, Notation, Occurs, Tree};
use crate::schema::{Atom, Attribute, Child, Grammar, Text, TypeId, Wildcard};
use crate::syntax::{Printer, print_tree};

/// A description spells a type out in its place up to this many attributes and children.
const LARGEST_SPELT_OUT: usize = 24;

impl Builder<'_> {
    pub fn attribute(&mut self, holder: TypeId, attribute: &Attribute, owner: &str) -> AttributeView {
        let (lowered, viewer) = (self.viewer.lowered, &mut self.viewer);
        let foreign = lowered.is_foreign(holder, &attribute.name);
        AttributeView {
            name: viewer.attribute_name(&attribute.name),
            alias: None,
            required: attribute.required,
            foreign,
            global: foreign && lowered.global_attributes.iter().any(|global| global.name == attribute.name),
            value_constraint: attribute
                .value_constraint
                .as_ref()
                .map(|value_constraint| viewer.value_constraint(value_constraint, &attribute.value)),
            text: viewer.value(&attribute.value, format!("{owner}.{}", attribute.name.local).trim_start_matches('.')),
        }
    }

    pub fn attributes(&mut self, index: TypeId, owner: &str) -> Once<Vec<AttributeView>> {
        let lowered = self.viewer.lowered;
        let (list, key) = (&lowered.grammar.types[index].attributes, self.keys(index).1);
        if !self.lists.contains_key(&key) {
            let all: Vec<AttributeView> =
                list.declared.iter().map(|attribute| self.attribute(index, attribute, owner)).collect();
            self.lists.insert(key, all.into());
        }
        self.lists[&key].clone()
    }

    pub fn leaf(&mut self, parent: TypeId, child: &Child, owner: &str) -> Node {
        let (lowered, viewer) = (self.viewer.lowered, &mut self.viewer);
        let (siblings, mut node) = (&lowered.grammar.types[parent].children, Node::default());
        (node.kind, node.r#type) = match &child.symbol {
            Atom::Name(name) => {
                (node.name, node.foreign) = (Some(viewer.element_name(name)), lowered.is_foreign(parent, name));
                return Node { kind: "element", r#type: Some(child.type_id), ..node };
            }
            Atom::Any => {
                node.wildcard = Some(
                    viewer
                        .wildcard(&Wildcard::default(), siblings.iter().filter_map(|child| child.symbol.name()))
                        .into(),
                );
                ("any", Some(child.type_id))
            }
            Atom::Wildcard(wildcard) => {
                node.wildcard = Some(viewer.wildcard(wildcard, std::iter::empty()).into());
                ("any", Some(child.type_id))
            }
            Atom::Attribute(slot) => {
                (node.name, node.wildcard) = (
                    slot.name.name().map(|name| viewer.attribute_name(name)),
                    slot.name.wildcard().map(|any| viewer.wildcard(any, std::iter::empty()).into()),
                );
                let owner = format!("{owner}.{}", slot.name.name().map_or("any", |name| &name.local));
                node.value = (slot.value != Text::Any).then(|| viewer.value_index(&slot.value, &owner));
                node.default = slot.default.clone();
                ("attribute", None)
            }
            Atom::Value(text) if *text != Text::Any => {
                node.value = Some(viewer.value_index(text, owner));
                ("value", None)
            }
            _ => ("text", None),
        };
        Node { source: Printer::brief(&lowered.grammar.prefixes).atom(&child.symbol), ..node }
    }

    pub fn model(&mut self, index: TypeId, owner: &str) -> Rc<ModelView> {
        let key = self.keys(index).0;
        if !self.models.contains_key(&key) {
            let model = self.new_model(index, owner);
            self.models.insert(key, Rc::new(model));
        }
        Rc::clone(&self.models[&key])
    }

    fn new_model(&mut self, index: TypeId, owner: &str) -> ModelView {
        let lowered = self.viewer.lowered;
        let (prefixes, element) = (&lowered.grammar.prefixes, &lowered.grammar.types[index]);
        let names = |symbols: &Vec<u32>| {
            symbols.iter().map(|&symbol| prefixes.symbol(&element.children[symbol as usize].symbol)).collect::<Vec<_>>()
        };
        let is_unordered = lowered.supports.groups == manifest::Groups::Unordered && !lowered.marks[index].keeps_order;
        let presence = if is_unordered { Presence::of(&element.pattern) } else { Presence::default() };
        let leaves: Vec<Node> = element.children.iter().map(|child| self.leaf(index, child, owner)).collect();
        let link = |(symbol, occurs): (u32, Occurs)| counted(leaves[symbol as usize].clone(), occurs.into());
        let counts = element.pattern.counts().into_iter();
        let exact: HashMap<u32, Count> = (element.pattern.nodes().filter(|_| is_unordered))
            .filter_map(|tree| match tree {
                Tree::Counted(inner, count) => Some((*inner.leaves().next()?, *count)),
                _ => None,
            })
            .collect();
        let child = |(symbol, occurs): (u32, Occurs)| match exact.get(&symbol) {
            Some(&Count { min, max }) => {
                let count = Count { min: if occurs.optional { 0 } else { min }, max };
                Node { min_if_present: min.max(1), ..counted(leaves[symbol as usize].clone(), count) }
            }
            None => link((symbol, occurs)),
        };
        let children: Vec<Node> =
            counts.filter(|(symbol, _)| element.children[*symbol as usize].symbol.is_element()).map(child).collect();
        let chains = element.pattern.sire();
        // Exceptions to wildcards, the orders within a chain and alternatives are listed once for each name.
        let exceptions =
            if element.children.iter().any(|child| child.symbol == Atom::Any) { children.len() } else { 0 };
        let lengths = chains.iter().flatten().map(Vec::len).chain(presence.alternatives.iter().map(Vec::len));
        let size = element.pattern.nodes().count() * (1 + exceptions / 16)
            + lengths.map(|length| length.pow(2) / 16).sum::<usize>();
        let spell = |symbol: &u32| Printer::new(prefixes).atom(&element.children[*symbol as usize].symbol);
        ModelView {
            content: tree(&element.pattern, &mut |&symbol| leaves[symbol as usize].clone()).into(),
            chains: chains
                .map(|chains| chains.into_iter().map(|chain| chain.into_iter().map(link).collect()).collect())
                .into(),
            needs: Vec::from_iter(
                presence.needs.iter().map(|(when, then)| Need { when: names(when), then: names(then) }),
            )
            .into(),
            alternatives: Vec::from_iter(presence.alternatives.iter().map(|sets| sets.iter().map(names).collect()))
                .into(),
            source: print_tree(&element.pattern, Notation::Names, &spell).into(),
            size,
            bare_names: children.iter().filter_map(|child| Some(bare(&child.name.as_ref()?.local))).collect(),
            children: children.into(),
        }
    }

    /// A reference to a group, or to a type that stands for one.
    fn reference(&mut self, id: TypeId) -> Node {
        let source = self.viewer.lowered.grammar.types[id].label.clone();
        Node { kind: "group", group: Some(self.viewer.groups.insert_full(id).0), source, ..Node::default() }
    }

    /// All of it is one of these types.
    fn whole(&mut self, types: &[TypeId]) -> Own {
        let lowered = self.viewer.lowered;
        let mut content = tree(&Tree::choice(types.iter().copied().map(Tree::Leaf)), &mut |&id| {
            self.reference(lowered.definition(id))
        });
        nest_long_choices(&mut content);
        Own {
            lists: Vec::new(),
            attributes: Once::default(),
            content: content.into(),
            source: Once::default(),
            whole: true,
        }
    }

    /// Also returns whether its children need a list in generated code.
    pub fn own(&mut self, index: TypeId, owner: &str, is_group: bool, is_mixed: bool) -> (Own, bool) {
        let lowered = self.viewer.lowered;
        let (element, extension) = (&lowered.grammar.types[index], lowered.marks[index].extension.as_ref());
        let model = self.model(index, owner);
        let is_spelt_out = lowered.supports.types == Types::Selectable
            && !is_group
            && element.attributes.declared.len() + element.children.len() <= LARGEST_SPELT_OUT;
        if !element.alternatives.is_empty() {
            return (self.whole(&element.alternatives), false);
        }
        if !is_group && !is_spelt_out && self.shared.contains(&lowered.definition(index)) {
            return (self.whole(&[index]), false);
        }
        let is_at_home = lowered.home(index) == &*lowered.main && lowered.definition(index) == index;
        let may_refer = lowered.supports.definitions == Definitions::Named
            && !is_spelt_out
            && (lowered.supports.content == Content::Free || is_at_home);

        let key = (self.keys(index).0, may_refer, is_mixed);
        let is_shared = extension.is_none() && !element.is_group();
        let (content, source, needs_list) = match self.own_contents.get(&key).filter(|_| is_shared) {
            Some(known) => known.clone(),
            None => self.own_content(index, owner, may_refer, is_mixed),
        };
        if is_shared {
            self.own_contents.insert(key, (content.clone(), source.clone(), needs_list));
        }

        let all = extension.map_or(&element.attributes.declared, |own| &own.attributes);
        let referring = may_refer.then(|| self.groups.refer(lowered, all, element.is_group()));
        let (lists, rest) =
            referring.as_ref().map_or((&[][..], all), |referring| (&referring.lists, &referring.attributes));
        let lists = lists.iter().map(|&id| self.viewer.groups.insert_full(id).0).collect();
        let key = (self.keys(index), may_refer, is_mixed, element.text.is_none());
        let attributes = self.own_lists.get(&key).filter(|_| is_shared).cloned().unwrap_or_else(|| {
            let mut attributes: Vec<AttributeView> = rest.iter().map(|own| self.attribute(index, own, owner)).collect();
            if !is_group {
                self.clashes.attributes(element, &model.bare_names, &mut attributes, is_mixed);
            }
            attributes.into()
        });
        if is_shared {
            self.own_lists.insert(key, attributes.clone());
        }
        (Own { lists, attributes, content, source, whole: false }, needs_list)
    }

    fn own_content(&mut self, index: TypeId, owner: &str, may_refer: bool, is_mixed: bool) -> OwnContent {
        let lowered = self.viewer.lowered;
        let (element, extension) = (&lowered.grammar.types[index], lowered.marks[index].extension.as_ref());
        let content = if element.is_group() {
            let models = &self.groups.models;
            models.binary_search_by_key(&index, |(id, _)| *id).map_or(Tree::Empty, |at| models[at].1.clone())
        } else {
            extension.and_then(|own| own.content.clone()).unwrap_or_else(|| element.content())
        };
        let folded = match may_refer {
            true => groups::fold(lowered, &self.folder, &content, element.is_group()),
            false => content.map(|child| Folded::Leaf(child.clone())),
        };
        let groups = self.groups;
        let mut node = tree(&folded, &mut |leaf| match leaf {
            Folded::Leaf(child) => self.leaf(index, child, owner),
            Folded::Part(part) => self.reference(groups.models[*part].0),
        });
        let source = print_tree(&folded, Notation::Names, &|leaf| match leaf {
            Folded::Leaf(child) => Printer::brief(&lowered.grammar.prefixes).atom(&child.symbol),
            Folded::Part(part) => lowered.grammar.types[groups.models[*part].0].label.clone(),
        });
        if lowered.supports.content == Content::Free {
            nest_long_choices(&mut node);
        }
        let needs_list = !element.is_group()
            && index != Grammar::UNCHECKED
            && self.clashes.content(lowered, element, &mut node, is_mixed);
        (node.into(), source.into(), needs_list)
    }
}
