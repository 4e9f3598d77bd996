//! Elements, groups and content models.

use std::sync::Arc;

use super::writer::{Component, Writer};
use crate::datatype::Text;
use crate::expr::{Count, Name, Operator, Tree};
use crate::schema::documentation::Documentation;
use crate::schema::{Atom, Head, Key, KeyKind, Part, Rule, Target, Traits, any_type};

fn is_abstract(rule: &Rule) -> bool {
    rule.children == Tree::Leaf(Part::Atom(Atom::Nothing))
        && rule.text == Text::Blank
        && !rule.has_attributes()
        && rule.extended().is_none()
}

/// The type of a global element, unless its rule is that type.
fn target(rule: &Rule) -> Option<Target> {
    match (rule.alias(), &rule.base) {
        (_, base) if is_abstract(rule) => {
            Some(Target::Type(base.as_ref().map_or_else(any_type, |base| base.name.clone())))
        }
        (Some(name), _) => Some(Target::Type(name.clone())),
        (None, None) if rule.text.datatype().is_some() && !rule.has_attributes() => {
            Some(Target::Text(rule.text.clone()))
        }
        _ => None,
    }
}

fn counted(component: Component, count: Count) -> Component {
    let most = count.max.map_or_else(|| "unbounded".into(), |max| max.to_string());
    component
        .with_some("minOccurs", (count.min != 1).then_some(count.min))
        .with_some("maxOccurs", (count.max != Some(1)).then_some(most))
}

impl Writer<'_> {
    pub(super) fn global_element(
        &mut self,
        name: &Name,
        index: usize,
        documentation: &mut Documentation,
    ) -> Option<Component> {
        let rule = &self.schema.rules[index];
        let mut element = Component::new("element").with("name", &name.local).with_flag("abstract", is_abstract(rule));
        let head = rule.substitutes.first().filter(|_| self.declares_substitutes);
        let heads = head.map(|_| rule.substitutes.iter().map(|head| self.refer(head)).collect::<Vec<_>>().join(" "));
        element = element.with_some("substitutionGroup", heads);
        let of_head = head.and_then(|head| target(self.rule(&Head::Path(vec![head.clone()]))?));
        element = match target(rule) {
            // Only a type can hold assertions.
            Some(_) if !rule.traits.assertions.is_empty() => return None,
            // An anonymous type is shared by naming none.
            Some(own) if of_head.as_ref() == Some(&own) && self.is_anonymous(&own) => element,
            Some(own) => self.with_type(element, &own, None, documentation)?,
            None => element.holding([self.complex_type(None, index, documentation)?]),
        };
        let own_group = self.substitutes_of(name);
        let stands_alone = own_group.is_some_and(|group| {
            group.children.leaves().filter_map(|part| part.atom()?.name()).all(|member| member == name)
        });
        let text = self.bodies.of_rule(index).text.clone();
        self.with_traits(element, &rule.traits, &text, stands_alone && self.heads.contains(name), documentation)
    }

    fn substitutes_of(&self, head: &Name) -> Option<&Rule> {
        self.substitution_groups.get(head).copied().filter(|_| self.declares_substitutes)
    }

    fn is_anonymous(&self, target: &Target) -> bool {
        match target {
            Target::Type(name) if self.anonymous_bases.contains(name) => false,
            Target::Type(name) => self.rule(&Head::Type(name.clone())).is_some_and(|rule| rule.is_anonymous),
            Target::Text(text) => text.datatype().and_then(crate::schema::name_of).is_none(),
        }
    }

    pub(super) fn with_type(
        &mut self,
        element: Component,
        target: &Target,
        owner: Option<&str>,
        documentation: &mut Documentation,
    ) -> Option<Component> {
        match target {
            Target::Text(text @ Text::Typed { .. }) => {
                self.typed(element, "type", &text.as_datatype(), owner, documentation)
            }
            Target::Text(text) => {
                let blank = (*text == Text::Blank).then(only_white_space);
                Some(
                    element
                        .holding([Component::new("complexType").with_flag("mixed", *text == Text::Any).holding(blank)]),
                )
            }
            Target::Type(name) if self.is_anonymous(target) => {
                let index = self
                    .index(&Head::Type(name.clone()))
                    .filter(|&index| name.namespace == self.file && self.inlined.insert(index))?;
                let mut own = self.schema.documentation(index);
                Some(element.holding([self.complex_type(None, index, &mut own)?.documented(own.paragraphs())]))
            }
            Target::Type(name) => Some(element.with("type", self.refer(name))),
        }
    }

    fn with_traits(
        &mut self,
        element: Component,
        traits: &Traits,
        text: &Text,
        bars_substitutes: bool,
        documentation: &mut Documentation,
    ) -> Option<Component> {
        if traits.is_abstract || !traits.xsi_types.is_empty() {
            return None;
        }
        let methods = [
            (traits.blocked.extension, "extension"),
            (traits.blocked.restriction, "restriction"),
            (bars_substitutes, "substitution"),
        ];
        let blocked: Vec<&str> =
            methods.into_iter().filter(|(is_blocked, _)| *is_blocked).map(|(_, method)| method).collect();
        let element = element
            .with_flag("nillable", traits.nillable)
            .with_some("block", (!blocked.is_empty()).then(|| blocked.join(" ")));
        let keys: Option<Vec<Component>> =
            traits.keys.iter().map(|key| Some(self.key(key)?.documented(documentation.take(&key.name)))).collect();
        let type_alternatives: Option<Vec<Component>> =
            traits.type_alternatives.iter().map(|case| self.alternative(case, documentation)).collect();
        Some(
            self.with_value_constraint(element, traits.value_constraint.as_ref(), &text.as_datatype())
                .holding(type_alternatives?)
                .holding(keys?),
        )
    }

    fn key(&mut self, key: &Key) -> Option<Component> {
        if !self.written_keys.insert(key.name.clone()) {
            let name =
                Name { namespace: Arc::clone(self.key_homes.get(key.name.as_str())?), local: key.name.as_str().into() };
            return Some(Component::new(key.kind.keyword()).with("ref", self.refer(&name)));
        }
        let mut component = Component::new(key.kind.keyword()).with("name", &key.name);
        if let KeyKind::Reference(other) = &key.kind {
            let namespace = Arc::clone(self.key_homes.get(other.as_str())?);
            component = component.with("refer", self.refer(&Name { namespace, local: other.as_str().into() }));
        }
        let fields = key.fields.iter().map(|field| Component::new("field").with("xpath", field.print(&self.prefixes)));
        Some(
            component
                .holding([Component::new("selector").with("xpath", key.selector.print(&self.prefixes))])
                .holding(fields),
        )
    }

    pub(super) fn group(&mut self, name: &str, rule: &Rule, documentation: &mut Documentation) -> Option<Component> {
        let is_list = rule.has_attributes() || self.lists.contains(name);
        if rule.text != Text::Blank || (is_list && !rule.children.is_empty()) {
            return None;
        }
        if is_list {
            let body = self.bodies.of_group(name);
            return Some(Component::new("attributeGroup").with("name", name).holding(self.attributes(
                rule,
                &body.attributes,
                None,
                documentation,
            )?));
        }
        let model = match &rule.children {
            Tree::Empty => Component::new("sequence"),
            Tree::Group(..) => self.particle(&rule.children, documentation)?,
            other => Component::new("sequence").holding([self.particle(other, documentation)?]),
        };
        Some(Component::new("group").with("name", name).holding([model]))
    }

    /// As the whole content of a type.
    pub(super) fn content(
        &mut self,
        tree: &Tree<Part>,
        must_be_all: bool,
        documentation: &mut Documentation,
    ) -> Option<Component> {
        let particle = self.particle(tree, documentation)?;
        let is_group = match tree.split_count().0 {
            Tree::Leaf(Part::Group(name)) => self.head_of(name).is_none(),
            Tree::Leaf(part) => part.atom() == Some(&Atom::Nothing),
            _ => true,
        };
        Some(if is_group {
            particle
        } else {
            Component::new(if must_be_all { "all" } else { "sequence" }).holding([particle])
        })
    }

    /// The element whose substitutes a group lists, if it is to be written as that.
    fn head_of(&self, group: &Arc<str>) -> Option<Name> {
        self.rule(&Head::Group(Arc::clone(group)))?.substitutes.first().cloned().filter(|_| self.declares_substitutes)
    }

    fn particle(&mut self, tree: &Tree<Part>, documentation: &mut Documentation) -> Option<Component> {
        let (inner, count) = tree.split_count();
        let once = match inner {
            Tree::Leaf(part) => self.leaf(part, documentation)?,
            Tree::Group(operator, items) => {
                let kind = match operator {
                    Operator::Sequence => "sequence",
                    Operator::Choice => "choice",
                    Operator::Interleave => "all",
                };
                let items: Option<Vec<Component>> =
                    items.iter().map(|item| self.particle(item, documentation)).collect();
                Component::new(kind).holding(items?)
            }
            Tree::Empty => Component::new("sequence"),
            // A count within another.
            _ => Component::new("sequence").holding([self.particle(inner, documentation)?]),
        };
        Some(counted(once, count))
    }

    fn leaf(&mut self, part: &Part, documentation: &mut Documentation) -> Option<Component> {
        Some(match part {
            Part::Group(name) => match self.head_of(name) {
                Some(head) => {
                    Component::new("element").with("ref", self.refer(&head)).documented(documentation.take(&head.local))
                }
                None => {
                    Component::new("group").with("ref", self.refer_to_group(name)?).documented(documentation.take(name))
                }
            },
            // A reference to a head would bring its substitutes with it.
            Part::Atom(Atom::Name(name)) if !(self.declares_substitutes && self.heads.contains(name)) => {
                self.index(&Head::Path(vec![name.clone()]))?;
                Component::new("element").with("ref", self.refer(name)).documented(documentation.take(&name.local))
            }
            Part::Typed(Atom::Name(name), usage) if usage.traits.assertions.is_empty() => {
                let is_qualified = self.is_qualified(name);
                let form = (is_qualified == Some(false) && !self.file.is_empty()).then_some("unqualified");
                let foreign = is_qualified.is_none().then_some(&name.namespace);
                let element = self.with_type(
                    Component::new("element").with("name", &name.local),
                    &usage.target,
                    Some(&name.local),
                    documentation,
                )?;
                let text = match &usage.target {
                    Target::Text(text) => text.clone(),
                    Target::Type(name) => self.bodies.of_type(name).text.clone(),
                };
                self.with_traits(
                    element.with_some("form", form).with_some("targetNamespace", foreign),
                    &usage.traits,
                    &text,
                    false,
                    documentation,
                )?
                .documented(documentation.take(&name.local))
            }
            Part::Atom(Atom::Wildcard(wildcard)) => self.wildcard("any", wildcard)?,
            Part::Atom(Atom::Nothing) => Component::new("choice"),
            _ => return None,
        })
    }
}

/// Unlike an empty type, this allows white space.
pub(super) fn only_white_space() -> Component {
    Component::new("sequence").holding([Component::new("sequence")])
}
