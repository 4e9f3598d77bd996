//! Types for templates.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::clashes::Clashes;
use super::data::{AttributeView, KeyView, ModelView, OwnContent, Type};
use super::groups::Groups;
use super::once::Once;
use super::values::{assertion, paragraphs};
use super::viewer::Viewer;
use crate::export::manifest::{Namespaces, Types};
use crate::expr::name::{HINTS, XSD_NAMESPACE, XSI_NAMESPACE};
use crate::expr::{Folder, Name};
use crate::schema::{Atom, Child, Dialect, ElementType, Grammar, Head, Key, KeyKind, Model, Part, Rule, Text, TypeId};
use crate::syntax::Printer;

/// A content model or a list of attributes is worth a name of its own from this size on, if that saves this much.
const SMALLEST_NAMED: usize = 12;
const LEAST_SAVED: usize = 500;

/// With the file that it is written in, and whether it keeps its order in JSON.
pub(super) type ModelKey = (Model, usize, bool);
/// Its address, and the file.
pub(super) type ListKey = (usize, usize);
pub(super) type OwnListKey = ((ModelKey, ListKey), bool, bool, bool);

pub(super) struct Builder<'a> {
    pub viewer: Viewer<'a>,
    pub groups: &'a Groups,
    pub folder: Folder<'a, Child>,
    pub shared: HashSet<TypeId>,
    pub roots: HashSet<TypeId>,
    pub shared_names: HashMap<TypeId, String>,
    pub clashes: Clashes,
    pub models: HashMap<ModelKey, Rc<ModelView>>,
    pub lists: HashMap<ListKey, Once<Vec<AttributeView>>>,
    pub own_contents: HashMap<(ModelKey, bool, bool), OwnContent>,
    pub own_lists: HashMap<OwnListKey, Once<Vec<AttributeView>>>,
    /// For each model with a kind of text, and for each list: the first type that has it, and how many do.
    pub model_users: HashMap<(TypeId, bool), (TypeId, usize)>,
    pub list_users: HashMap<TypeId, (TypeId, usize)>,
    /// How much a template may have to print for the types so far.
    pub size: u64,
}

impl Builder<'_> {
    fn file(&self, index: TypeId) -> usize {
        let lowered = self.viewer.lowered;
        if lowered.supports.namespaces == Namespaces::FileEach { self.viewer.file_of(lowered.home(index)) } else { 0 }
    }

    pub fn keys(&self, index: TypeId) -> (ModelKey, ListKey) {
        let (lowered, file) = (self.viewer.lowered, self.file(index));
        let (list, _, model) = lowered.grammar.types[index].body();
        ((model, file, lowered.marks[index].keeps_order), (list, file))
    }

    /// Its identifier, and its name as a class if generated code has one for it.
    fn names(&mut self, index: TypeId, is_group: bool) -> (String, Option<String>) {
        let (namer, lowered) = (&mut self.viewer.namer, self.viewer.lowered);
        let (element, marks) = (&lowered.grammar.types[index], &lowered.marks[index]);
        let type_name = element
            .declared
            .as_ref()
            .filter(|_| element.label.ends_with('>') || is_group || element.rules.len() > 1)
            .map(|name| &*name.local);
        let (local, is_relax_ng) =
            (element.name.name().map(|name| &*name.local), lowered.grammar.dialect == Dialect::RelaxNg);
        if lowered.supports.types == Types::Choices && element.name == Atom::Any && index != Grammar::UNCHECKED {
            // Among the types, a form is only listed. It is written as a group.
            let id = if is_group { namer.id(&form_name(element)) } else { format!("form.{index}") };
            return (id, None);
        }
        let id = namer.id(match type_name {
            _ if index == Grammar::UNCHECKED => "anything",
            Some(name) if is_group || is_relax_ng => name,
            Some(_) => local.unwrap_or(&element.label),
            None => &element.label,
        });
        let steps: Vec<&str> = element.label.split('/').map(|step| step.rsplit(':').next().unwrap_or(step)).collect();
        let needs_class = lowered.definition(index) == index
            && (!element.attributes.is_none()
                || !element.pattern.is_empty()
                || element.text.is_none()
                || !element.xsi_types.is_empty()
                || !element.traits.assertions.is_empty());
        let class = match (&marks.type_name, type_name) {
            (Some(name), _) if !is_group => name.local.to_string(),
            // XSD refers to a group by this name.
            _ if element.is_group() && lowered.supports.types == Types::Derived => id.clone(),
            _ if element.is_group() || !needs_class => return (id, None),
            (_, Some(name)) => namer.class(&format!("<{name}>"), if lowered.is_json { "" } else { "Type" }),
            _ if index == Grammar::UNCHECKED => namer.class("anything", ""),
            _ => namer.class(
                &self.shared_names.get(&index).cloned().unwrap_or_else(|| steps.join(" ")),
                if lowered.is_json { "" } else { "Type" },
            ),
        };
        (id, Some(class))
    }

    fn source(&self, element: &ElementType, model: &ModelView) -> Once<String> {
        let (schema, printer) = (self.viewer.schema, Printer::new(&self.viewer.lowered.grammar.prefixes));
        let is_plain = |rule: &Rule| {
            rule.base.is_none()
                && rule.open.is_none()
                && rule.children.leaves().all(|part| matches!(part, Part::Atom(_)))
        };
        match element.rules[..] {
            [rule] if is_plain(&schema.rules[rule]) => schema.print_content(&schema.rules[rule]).into(),
            _ if element.pattern.is_empty() => printer.text(&element.text).into(),
            _ => model.source.clone(),
        }
    }

    fn key(&self, key: &Key) -> KeyView {
        let prefixes = &self.viewer.lowered.grammar.prefixes;
        KeyView {
            kind: key.kind.keyword(),
            name: key.name.clone(),
            refer: if let KeyKind::Reference(other) = &key.kind { Some(other.clone()) } else { None },
            selector: key.selector.print(prefixes),
            fields: key.fields.iter().map(|field| field.print(prefixes)).collect(),
        }
    }

    /// Whether it must be declared as mixed.
    fn is_mixed(&self, index: TypeId) -> bool {
        let lowered = self.viewer.lowered;
        let base = |id: &TypeId| lowered.marks[*id].extension.as_ref().map(|extension| extension.base);
        let mut lineage = std::iter::successors(Some(index), base).map(|id| &lowered.grammar.types[id]);
        lowered.grammar.types[index].text == Text::Any
            && (lowered.is_mixed_type(index)
                || lineage.any(|element| !element.pattern.is_empty() || element.text == Text::Empty))
    }

    pub fn element_type(&mut self, index: TypeId, is_group: bool, parents: Once<Vec<TypeId>>) -> Type {
        let (lowered, schema) = (self.viewer.lowered, self.viewer.schema);
        let (grammar, marks, element) = (&lowered.grammar, &lowered.marks[index], &lowered.grammar.types[index]);
        let (id, class) = self.names(index, is_group);
        let attributes = self.attributes(index, &id);
        let model = self.model(index, &id);
        let text = self.viewer.value(&element.text, &id);
        let mixed = self.is_mixed(index);
        let (own, needs_list) = self.own(index, &id, is_group, mixed);
        let name = element.name.name().filter(|_| !is_group).map(|name| self.viewer.element_name(name));
        let alias = name.as_ref().filter(|_| marks.is_global).and_then(|name| self.clashes.global(name));
        let values =
            attributes.iter().map(|attribute| 1 + attribute.text.values.len()).sum::<usize>() + text.values.len();
        self.size +=
            (model.size + values + parents.len() + element.alternatives.len() + element.xsi_types.len()) as u64;

        let is_covered = |hint: &str| {
            let name = Name::new(XSI_NAMESPACE, hint);
            let slots = element.children.iter().filter_map(|child| child.symbol.slot()?.name.wildcard());
            slots.chain(&element.attributes.open).any(|any| any.matches(&name))
                || element.named_attributes().any(|(own, _)| *own == name)
        };
        let methods =
            [(element.traits.blocked.extension, "extension"), (element.traits.blocked.restriction, "restriction")];
        // Where a type is written apart, so is its comment.
        let is_apart = own.whole || (is_group && !element.is_group());
        let is_type_rule = |rule: usize| matches!(schema.rules[rule].head, Head::Type(_));
        let is_shared = self.shared.contains(&lowered.definition(index)) || !element.alternatives.is_empty();
        let rules =
            || element.rules.iter().copied().filter(|&rule| !(is_shared && is_apart) || is_type_rule(rule) == is_group);
        let worth_naming = |users: Option<&(TypeId, usize)>, size: usize| {
            users
                .filter(|(_, count)| size >= SMALLEST_NAMED && (count - 1) * size >= LEAST_SAVED && !is_group)
                .map(|(first, _)| *first)
        };
        let viewer = &self.viewer;
        Type {
            index,
            alias,
            needs_list,
            name,
            wildcard: element.name.wildcard().map(|any| viewer.wildcard(any, std::iter::empty())),
            label: element.label.clone(),
            type_name: element
                .declared
                .as_ref()
                .filter(|name| *name.namespace != *XSD_NAMESPACE)
                .map(|name| grammar.prefixes.element(name)),
            has_rule: !element.rules.is_empty(),
            comment: rules().flat_map(|rule| schema.rule_comment(rule)).collect(),
            paragraphs: rules().flat_map(|rule| paragraphs(&schema.documentation(rule))).collect(),
            source: self.source(element, &model),
            qualities: Printer::new(&grammar.prefixes)
                .qualities(&Rule { traits: element.traits.clone(), ..Rule::new(Head::Attributes) }),
            unchecked: element.is_unchecked(),
            plain: element.attributes.is_none() && element.pattern.is_empty() && element.alternatives.is_empty(),
            root: self.roots.contains(&index),
            global: marks.is_global,
            nillable: marks.nillable || element.traits.nillable,
            mixed,
            ordered: marks.keeps_order,
            hints: grammar.dialect != Dialect::RelaxNg && !HINTS.into_iter().any(is_covered),
            file: self.file(index),
            open_attributes: element.attributes.open.is_some(),
            attribute_wildcard: element
                .attributes
                .open
                .as_ref()
                .map(|open| viewer.wildcard(open, element.named_attributes().map(|(name, _)| name))),
            text,
            children: model.children.clone(),
            parents,
            content: model.content.clone(),
            chains: model.chains.clone(),
            needs: model.needs.clone(),
            alternatives: model.alternatives.clone(),
            definition: lowered.definition(index),
            has_wildcard: model.children.iter().any(|child| child.name.is_none()),
            model: worth_naming(self.model_users.get(&(marks.model, element.text == Text::Any)), model.size),
            list: worth_naming(self.list_users.get(&marks.list), values),
            xsi_types: element.xsi_types.clone(),
            attributes,
            named: marks.type_name.is_some()
                || (lowered.supports.types == Types::Derived && !element.xsi_types.is_empty()),
            any_type: marks.is_any_type,
            r#abstract: element.traits.is_abstract,
            block: methods
                .into_iter()
                .filter(|(is_blocked, _)| *is_blocked)
                .map(|(_, method)| method)
                .collect::<Vec<_>>()
                .join(" "),
            value_constraint: element
                .traits
                .value_constraint
                .as_ref()
                .map(|value_constraint| viewer.value_constraint(value_constraint, &element.text)),
            keys: element.traits.keys.iter().map(|key| self.key(key)).collect(),
            assertions: element.traits.assertions.iter().map(|condition| assertion(condition)).collect(),
            base: marks.extension.as_ref().map(|extension| extension.base),
            own,
            id,
            lacks_class: class.is_none(),
            class: class.unwrap_or_default(),
            shape: None,
        }
    }
}

/// For one of the forms that `xsi:type` and `xsi:nil` give an element, or for the choice of them.
fn form_name(element: &ElementType) -> String {
    let requires = |local: &str| element.attributes.declared.iter().any(|own| own.required && own.name.is_xsi(local));
    let stem = element.declared.as_ref().map_or(&*element.label, |name| &name.local);
    let marks =
        [(!element.alternatives.is_empty(), ".forms"), (requires("type"), ".selected"), (requires("nil"), ".nil")];
    marks.into_iter().filter(|(applies, _)| *applies).fold(stem.to_owned(), |name, (_, mark)| name + mark)
}
