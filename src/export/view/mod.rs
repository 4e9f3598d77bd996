//! From a lowered grammar to the `data` that templates see.

mod clashes;
mod data;
mod groups;
mod names;
mod values;
mod viewer;

pub(super) use data::SchemaView;
use data::{AttributeView, KeyView, Namespace, Need, Node, Own, Type};
use foldhash::{HashMap, HashSet};
use groups::Groups;
use viewer::{Viewer, counted, tree};

use super::files::PlannedFile;
use super::lower::{Lowered, Presence};
use super::manifest::{self, Content, Namespaces, Types};
use super::result::Options;
use crate::expr::name::{HINTS, XSI_NAMESPACE};
use crate::expr::{Folded, Folder, Name, Notation, Occurs, Tree};
use crate::schema::{
    Atom, Attribute, Child, Dialect, ElementType, Grammar, Head, KeyKind, Part, Rule, Schema, Text, TypeId, Wildcard,
};
use crate::syntax::{Printer, print_tree};

struct Builder<'a> {
    viewer: Viewer<'a>,
    groups: &'a Groups,
    folder: Folder<'a, Child>,
    shared: HashSet<TypeId>,
    roots: HashSet<TypeId>,
    shared_names: HashMap<TypeId, String>,
}

pub(super) fn schema(schema: &Schema, lowered: &Lowered, files: &[PlannedFile], options: &Options) -> SchemaView {
    let (grammar, groups, heads) =
        (&lowered.grammar, Groups::new(lowered), schema.rules.iter().map(|rule| &rule.head).zip(0..).collect());
    let (namer, exact_names, values, used) = Default::default();
    let mut viewer = Viewer { schema, lowered, files, heads, namer, exact_names, values, groups: used };
    lowered
        .marks
        .iter()
        .filter_map(|marks| marks.type_name.as_ref())
        .chain(&lowered.datatype_names)
        .for_each(|name| viewer.namer.reserve(&name.local));
    let (folder, roots) = (
        Folder::new(groups.models.iter().map(|(_, model)| model)),
        grammar.roots.iter().map(|root| root.type_id).collect(),
    );
    let mut builder = Builder {
        viewer,
        groups: &groups,
        folder,
        shared: groups::shared_types(lowered),
        roots,
        shared_names: names::of_shared_types(lowered),
    };
    let mut parents = vec![Vec::new(); lowered.element_types().end];
    for id in lowered.element_types() {
        grammar.types[id]
            .children
            .iter()
            .filter(|child| child.symbol.is_element())
            .for_each(|child| parents[child.type_id].push(id));
    }
    let has_wildcards = !parents[Grammar::UNCHECKED].is_empty() || builder.roots.contains(&Grammar::UNCHECKED);
    let mut types: Vec<Type> = parents
        .into_iter()
        .enumerate()
        .map(|(id, parents)| Type { parents, ..builder.element_type(id, false) })
        .collect();
    let starts = grammar
        .roots
        .iter()
        .map(|root| counted(builder.leaf(Grammar::UNCHECKED, root, ""), Occurs::ONCE.into()))
        .collect();
    let mut groups = Vec::new();
    while let Some(&id) = builder.viewer.groups.get_index(groups.len()) {
        groups.push(builder.element_type(id, true));
    }
    if lowered.supports.content == Content::Free {
        types.iter_mut().chain(&mut groups).for_each(|each| viewer::nest_long_choices(&mut each.own.content));
    }
    lowered.datatypes.iter().for_each(|datatype| _ = builder.viewer.value_index(&Text::of(datatype.clone()), ""));
    let attributes =
        lowered.global_attributes.iter().map(|each| builder.attribute(Grammar::UNCHECKED, each, "")).collect();
    let prefixed = grammar.prefixes.declarations().filter(|(prefix, uri)| !prefix.is_empty() && !uri.is_empty());
    let namespace = |(prefix, uri): (&str, &str)| Namespace {
        prefix: prefix.into(),
        uri: uri.into(),
        declared: schema.prefixes.uri(prefix).is_some(),
    };
    SchemaView {
        has_clashes: clashes::mark(&mut types),
        bare: schema.is_bare(),
        default_namespace: grammar.prefixes.default_namespace().into(),
        namespaces: prefixed.map(namespace).collect(),
        prefixes: schema.spellings.iter().map(|each| each.prefix.clone()).filter(|prefix| !prefix.is_empty()).collect(),
        roots: grammar.roots.iter().map(|root| root.type_id).collect(),
        starts,
        records: lowered.records.clone(),
        types,
        groups,
        attributes,
        has_wildcards,
        hints: schema.dialect != Dialect::RelaxNg,
        guarded: options.guarded_types,
        values: builder.viewer.values.into_values().collect(),
    }
}

impl Builder<'_> {
    fn attribute(&mut self, holder: TypeId, attribute: &Attribute, owner: &str) -> AttributeView {
        let (lowered, viewer) = (self.viewer.lowered, &mut self.viewer);
        let foreign = lowered.is_foreign(holder, &attribute.name);
        AttributeView {
            name: viewer.attribute_name(&attribute.name),
            alias: None,
            required: attribute.required,
            foreign,
            global: foreign && lowered.global_attributes.iter().any(|global| global.name == attribute.name),
            preset: attribute.preset.as_ref().map(|preset| viewer.preset(preset, &attribute.value)),
            text: viewer.value(&attribute.value, format!("{owner}.{}", attribute.name.local).trim_start_matches('.')),
        }
    }

    fn leaf(&mut self, parent: TypeId, child: &Child, owner: &str) -> Node {
        let (lowered, viewer) = (self.viewer.lowered, &mut self.viewer);
        let (siblings, mut node) = (&lowered.grammar.types[parent].children, Node::default());
        (node.kind, node.r#type) = match &child.symbol {
            Atom::Name(name) => {
                (node.name, node.foreign) = (Some(viewer.element_name(name)), lowered.is_foreign(parent, name));
                return Node { kind: "element", r#type: Some(child.type_id), ..node };
            }
            Atom::Any => {
                node.wildcard = Some(
                    viewer.wildcard(&Wildcard::default(), siblings.iter().filter_map(|child| child.symbol.name())),
                );
                ("any", Some(child.type_id))
            }
            Atom::Wildcard(wildcard) => {
                node.wildcard = Some(viewer.wildcard(wildcard, std::iter::empty()));
                ("any", Some(child.type_id))
            }
            Atom::Attribute(slot) => {
                (node.name, node.wildcard) = (
                    slot.name.name().map(|name| viewer.attribute_name(name)),
                    slot.name.wildcard().map(|any| viewer.wildcard(any, std::iter::empty())),
                );
                let owner = format!("{owner}.{}", slot.name.name().map_or("any", |name| &name.local));
                node.value = (slot.value != Text::Any).then(|| viewer.value_index(&slot.value, &owner));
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

    fn own(&mut self, index: TypeId, owner: &str, is_group: bool) -> Own {
        let lowered = self.viewer.lowered;
        let (each, extension) = (&lowered.grammar.types[index], lowered.marks[index].extension.as_ref());
        let number = |viewer: &mut Viewer<'_>, id: TypeId| viewer.groups.insert_full(id).0;
        let once = |node: Node| counted(node, Occurs::ONCE.into());
        if !is_group && self.shared.contains(&lowered.definition(index)) {
            let content = once(Node {
                kind: "group",
                group: Some(number(&mut self.viewer, lowered.definition(index))),
                ..Node::default()
            });
            return Own { lists: Vec::new(), attributes: Vec::new(), content, whole: true };
        }
        let model =
            self.groups.models.iter().find(|(id, _)| each.is_group() && *id == index).map(|(_, model)| model.clone());
        let content = if each.is_group() {
            model.unwrap_or(Tree::Empty)
        } else {
            extension.and_then(|own| own.content.clone()).unwrap_or_else(|| each.content())
        };
        let attributes = extension.map_or(&each.attributes.declared, |own| &own.attributes);
        let may_refer = lowered.supports.content == Content::Free
            || (lowered.home(index) == &*lowered.main && lowered.definition(index) == index);
        let (none, no_folder) = (Groups::default(), Folder::new([]));
        let (groups, folder) = if may_refer { (self.groups, &self.folder) } else { (&none, &no_folder) };
        let referring = groups.refer(lowered, folder, attributes, &content, each.is_group().then_some(index));
        Own {
            lists: referring.lists.iter().map(|&id| number(&mut self.viewer, id)).collect(),
            attributes: referring.attributes.iter().map(|attribute| self.attribute(index, attribute, owner)).collect(),
            content: tree(&referring.content, &mut |leaf| match leaf {
                Folded::Leaf(child) => self.leaf(index, child, owner),
                Folded::Part(part) => Node {
                    kind: "group",
                    group: Some(number(&mut self.viewer, self.groups.models[*part].0)),
                    ..Node::default()
                },
            }),
            whole: false,
        }
    }

    /// Its identifier, and its name as a class.
    fn names(&mut self, index: TypeId, is_group: bool) -> (String, String) {
        let (namer, lowered) = (&mut self.viewer.namer, self.viewer.lowered);
        let (each, marks) = (&lowered.grammar.types[index], &lowered.marks[index]);
        let type_name = each
            .declared
            .as_ref()
            .filter(|_| each.label.ends_with('>') || is_group || each.rules.len() > 1)
            .map(|name| &*name.local);
        let (local, is_relax_ng) =
            (each.name.name().map(|name| &*name.local), lowered.grammar.dialect == Dialect::RelaxNg);
        let id = namer.id(match type_name {
            _ if index == Grammar::UNCHECKED => "anything",
            Some(name) if is_group || is_relax_ng => name,
            Some(_) => local.unwrap_or(&each.label),
            None => &each.label,
        });
        let steps: Vec<&str> = each.label.split('/').map(|step| step.rsplit(':').next().unwrap_or(step)).collect();
        let needs_class = lowered.definition(index) == index
            && (!each.attributes.is_none()
                || !each.pattern.is_empty()
                || each.text.is_none()
                || !each.stand_ins.is_empty());
        let class = match (&marks.type_name, type_name) {
            (Some(name), _) if !is_group => name.local.to_string(),
            _ if each.is_group() || !needs_class => id.clone(),
            (_, Some(name)) => namer.class(&format!("<{name}>"), if lowered.is_json { "" } else { "Type" }),
            _ if index == Grammar::UNCHECKED => namer.class("anything", ""),
            _ => namer.class(
                &self.shared_names.get(&index).cloned().unwrap_or_else(|| steps.join(" ")),
                if lowered.is_json { "" } else { "Type" },
            ),
        };
        (id, class)
    }

    fn source(&self, each: &ElementType) -> String {
        let (schema, printer) = (self.viewer.schema, Printer::new(&self.viewer.lowered.grammar.prefixes));
        let is_plain =
            |rule: &Rule| rule.base.is_none() && rule.children.leaves().all(|part| matches!(part, Part::Atom(_)));
        match each.rules[..] {
            [rule] if is_plain(&schema.rules[rule]) => schema.print_content(&schema.rules[rule]),
            _ if each.pattern.is_empty() => printer.text(&each.text),
            _ => print_tree(&each.content(), Notation::Names, &|child| printer.atom(&child.symbol)),
        }
    }

    fn element_type(&mut self, index: TypeId, is_group: bool) -> Type {
        let (lowered, schema) = (self.viewer.lowered, self.viewer.schema);
        let (grammar, marks, each) = (&lowered.grammar, &lowered.marks[index], &lowered.grammar.types[index]);
        let (id, class) = self.names(index, is_group);
        let attributes =
            each.attributes.declared.iter().map(|attribute| self.attribute(index, attribute, &id)).collect();
        let spell = |symbol: &u32| grammar.prefixes.symbol(&each.children[*symbol as usize].symbol);
        let names = |symbols: &Vec<u32>| symbols.iter().map(spell).collect::<Vec<_>>();
        let presence = if lowered.supports.groups == manifest::Groups::Unordered && !marks.keeps_order {
            Presence::of(&each.pattern)
        } else {
            Presence::default()
        };
        let leaves: Vec<Node> = each.children.iter().map(|child| self.leaf(index, child, &id)).collect();
        let link = |(symbol, occurs): (u32, Occurs)| counted(leaves[symbol as usize].clone(), occurs.into());
        let children = each
            .pattern
            .counts()
            .into_iter()
            .filter(|(symbol, _)| each.children[*symbol as usize].symbol.is_element())
            .map(link)
            .collect();
        let text = self.viewer.value(&each.text, &id);
        let is_covered = |hint: &str| {
            let name = Name::new(XSI_NAMESPACE, hint);
            let mut wild = each
                .children
                .iter()
                .filter_map(|child| child.symbol.slot()?.name.wildcard())
                .chain(&each.attributes.open);
            wild.any(|any| any.matches(&name)) || each.named_attributes().any(|(own, _)| *own == name)
        };
        let key = |key: &std::sync::Arc<crate::schema::Key>| KeyView {
            kind: key.kind.keyword(),
            name: key.name.clone(),
            refer: if let KeyKind::Reference(other) = &key.kind { Some(other.clone()) } else { None },
            selector: key.selector.print(&grammar.prefixes),
            fields: key.fields.iter().map(|field| field.print(&grammar.prefixes)).collect(),
        };
        let methods = [(each.traits.blocked.extension, "extension"), (each.traits.blocked.restriction, "restriction")];
        let base = |id: &TypeId| lowered.marks[*id].extension.as_ref().map(|extension| extension.base);
        let is_type_rule = |rule: &&usize| matches!(schema.rules[**rule].head, Head::Type(_));
        let comments = each
            .rules
            .iter()
            .filter(|rule| !self.shared.contains(&lowered.definition(index)) || is_type_rule(rule) == is_group);
        let (viewer, is_derived) = (&self.viewer, lowered.supports.types == Types::Derived);
        Type {
            index,
            alias: None,
            needs_list: false,
            name: each.name.name().filter(|_| !is_group).map(|name| viewer.element_name(name)),
            wildcard: each.name.wildcard().map(|any| viewer.wildcard(any, std::iter::empty())),
            label: each.label.clone(),
            has_rule: !each.rules.is_empty(),
            comment: comments.flat_map(|&rule| schema.rule_comment(rule)).collect(),
            source: self.source(each),
            qualities: Printer::new(&grammar.prefixes)
                .qualities(&Rule { traits: each.traits.clone(), ..Rule::new(Head::Attributes) }),
            unchecked: each.is_unchecked(),
            plain: each.attributes.is_none() && each.pattern.is_empty(),
            root: self.roots.contains(&index),
            global: marks.is_global,
            nillable: marks.nillable || each.traits.nillable,
            mixed: each.text == Text::Any
                && (lowered.is_mixed_type(index)
                    || std::iter::successors(Some(index), base)
                        .any(|id| !grammar.types[id].pattern.is_empty() || grammar.types[id].text == Text::Empty)),
            ordered: marks.keeps_order,
            hints: grammar.dialect != Dialect::RelaxNg && !HINTS.into_iter().any(is_covered),
            file: if lowered.supports.namespaces == Namespaces::FileEach {
                viewer.file_of(lowered.home(index))
            } else {
                0
            },
            attributes,
            open_attributes: each.attributes.open.is_some(),
            attribute_wildcard: each
                .attributes
                .open
                .as_ref()
                .map(|open| viewer.wildcard(open, each.named_attributes().map(|(name, _)| name))),
            text,
            children,
            parents: Vec::new(),
            content: tree(&each.pattern, &mut |&symbol| leaves[symbol as usize].clone()),
            chains: each
                .pattern
                .sire()
                .map(|chains| chains.into_iter().map(|chain| chain.into_iter().map(link).collect()).collect()),
            needs: presence.needs.iter().map(|(when, then)| Need { when: names(when), then: names(then) }).collect(),
            alternatives: presence.alternatives.iter().map(|sets| sets.iter().map(names).collect()).collect(),
            definition: lowered.definition(index),
            named: marks.type_name.is_some() || (is_derived && !each.stand_ins.is_empty()),
            any_type: marks.is_any_type,
            r#abstract: each.traits.is_abstract,
            block: methods
                .into_iter()
                .filter(|(is_blocked, _)| *is_blocked)
                .map(|(_, method)| method)
                .collect::<Vec<_>>()
                .join(" "),
            preset: each.traits.preset.as_ref().map(|preset| viewer.preset(preset, &each.text)),
            keys: each.traits.keys.iter().map(key).collect(),
            base: marks.extension.as_ref().map(|extension| extension.base),
            own: self.own(index, &id, is_group),
            id,
            class,
        }
    }
}
