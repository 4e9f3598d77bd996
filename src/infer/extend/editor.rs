//! One round of changes to the rules.

use std::rc::Rc;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::content;
use super::growth::Growth;
use super::survey::{Findings, Refused, Survey};
use super::values::wider;
use crate::code::Code;
use crate::collections::IndexMap;
use crate::datatype::Text;
use crate::error::Warning;
use crate::expr::name::is_blank;
use crate::expr::{Folded, Folder, Name, Tree};
use crate::infer::assemble::add_shapes;
use crate::limits::Limits;
use crate::schema::{
    Atom, Attribute, Bodies, Body, Dialect, ElementType, Head, Part, Rule, Schema, Target, Traits, Use, any_type,
};
use crate::source::Place;
use crate::syntax::Printer;
use crate::validate::Tables;

/// An element that is typed in its place, whatever its traits.
type Usage = (Atom, Target);

/// The groups of a schema that hold only elements, spelt out.
pub(super) struct Groups(Vec<(Arc<str>, Rc<Body>)>);

impl Groups {
    pub fn of(schema: &Schema) -> Groups {
        let mut bodies = Bodies::new(schema);
        let names =
            schema.rules.iter().filter_map(|rule| if let Head::Group(name) = &rule.head { Some(name) } else { None });
        let groups = names.map(|name| (Arc::clone(name), bodies.of_group(name)));
        Groups(groups.filter(|(_, body)| body.attributes.is_none() && body.text == Text::Blank).collect())
    }
}

pub(super) struct Editor<'a> {
    pub old: &'a Schema,
    pub tables: &'a Tables,
    pub schema: Schema,
    pub bodies: Bodies<'a>,
    limits: &'a Limits,
    growth: Growth<'a>,
    groups: &'a Groups,
    folder: Folder<'a, Part>,
    usages: HashSet<Usage>,
    new_targets: HashMap<Usage, Target>,
    new_traits: HashMap<Usage, Vec<TraitChange>>,
    /// Whether anything depends on the types of values, beside their being valid.
    keeps_meaning: bool,
    pub changes: Vec<Warning>,
}

enum TraitChange {
    Nillable,
    Unfixed,
    XsiType(Name),
}

impl TraitChange {
    fn apply(&self, traits: &mut Traits) {
        match self {
            TraitChange::Nillable => traits.nillable = true,
            TraitChange::Unfixed => {
                traits.value_constraint.iter_mut().for_each(|value_constraint| value_constraint.fixed = false)
            }
            TraitChange::XsiType(name) if traits.xsi_types.contains(name) => {}
            TraitChange::XsiType(name) => traits.xsi_types.push(name.clone()),
        }
    }
}

impl<'a> Editor<'a> {
    /// `inferred` is what the new documents give on their own.
    pub fn new(
        old: &'a Schema,
        groups: &'a Groups,
        tables: &'a Tables,
        inferred: &'a Schema,
        limits: &'a Limits,
    ) -> Editor<'a> {
        let parts = old.rules.iter().flat_map(|rule| rule.children.leaves()).chain(&old.start);
        let usages = parts.filter_map(|part| match part {
            Part::Typed(atom, usage) => Some((atom.clone(), usage.target.clone())),
            _ => None,
        });
        let has_keys = tables.grammar.types.iter().any(|element| !element.traits.keys.is_empty());
        Editor {
            old,
            tables,
            schema: old.clone(),
            bodies: Bodies::new(old),
            limits,
            growth: Growth::new(old, &tables.grammar, inferred),
            groups,
            folder: Folder::new(groups.0.iter().map(|(_, body)| body.tree.as_deref().unwrap_or(&Tree::Empty))),
            usages: usages.collect(),
            new_targets: HashMap::default(),
            new_traits: HashMap::default(),
            keeps_meaning: has_keys || old.dialect == Dialect::Xsd,
            changes: Vec::new(),
        }
    }

    pub fn note(&mut self, place: &Place, label: &str, change: String) {
        self.changes.push(Warning::at(Code::WidenedRule, place.clone(), format!("{label}: {change}")));
    }

    pub fn apply(mut self, survey: Survey<'_>) -> (Schema, Vec<Warning>) {
        for (name, place) in &survey.roots {
            self.schema.start = [self.schema.roots(), vec![Part::element(name.clone())]].concat();
            self.note(place, "%start", format!("<{}> may now be the root", name.local));
            self.adopt(Head::Path(vec![name.clone()]), place);
        }
        self.widen_global_attributes(&survey.global_attributes);
        for (type_id, findings) in &survey.findings {
            let element = &self.tables.grammar.types[*type_id];
            self.widen_traits(element, findings);
            if findings.concern_the_body() {
                self.widen_body(element, findings);
            }
        }
        self.finish()
    }

    /// The new schema, and what has changed.
    pub fn finish(mut self) -> (Schema, Vec<Warning>) {
        if !self.new_targets.is_empty() || !self.new_traits.is_empty() {
            self.schema.change_parts(|part| {
                let Part::Typed(atom, usage) = part else { return part.clone() };
                let key = (atom.clone(), usage.target.clone());
                let mut traits = usage.traits.clone();
                self.new_traits.get(&key).into_iter().flatten().for_each(|change| change.apply(&mut traits));
                let target = self.new_targets.get(&key).unwrap_or(&usage.target).clone();
                Part::Typed(atom.clone(), Arc::new(Use { target, traits, origin: usage.origin.clone() }))
            });
        }
        // What was defined by a datatype that has changed keeps the old meaning.
        for (index, old) in self.old.rules.iter().enumerate().filter(|(_, rule)| rule.is_datatype()) {
            let (Head::Type(name), true) = (&old.head, self.schema.rules[index] != *old) else { continue };

            self.schema.change_texts(|text| match text {
                Text::Typed { datatype, or_empty } => {
                    Text::Typed { datatype: datatype.without_name(name), or_empty: *or_empty }
                }
                _ => text.clone(),
            });
        }
        self.growth.keep_from_wildcards(&mut self.schema);
        add_shapes(&mut self.schema.rules);
        (self.schema, self.changes)
    }

    fn adopt(&mut self, head: Head, place: &Place) {
        for rule in self.growth.adopt(head) {
            self.note(place, &self.schema.label(&rule.head), "this rule is new".into());
            self.schema.rules.push(rule);
        }
    }

    /// How an element is typed in its place, unless it goes by the rule for its name.
    fn usage(&self, element: &ElementType) -> Option<Usage> {
        let target = match element.rules.first().map(|&index| &self.old.rules[index].head) {
            Some(Head::Type(name)) => Target::Type(name.clone()),
            Some(_) => return None,
            None => match &element.declared {
                Some(name) if self.usages.contains(&(element.name.clone(), Target::Type(name.clone()))) => {
                    Target::Type(name.clone())
                }
                _ => Target::Text(element.text.clone()),
            },
        };
        Some((element.name.clone(), target)).filter(|usage| self.usages.contains(usage))
    }

    /// The index of the rule that has a type's attributes and content. One is made for an element that has none.
    pub fn rule_for(&mut self, element: &ElementType) -> Option<usize> {
        if let Some(&index) = element.rules.last() {
            return Some(index);
        }
        let name = element.name.name().filter(|_| element.declared != Some(any_type()))?;
        let mut rule = Rule { text: element.text.clone(), ..Rule::new(Head::Path(vec![name.clone()])) };
        match self.usage(element) {
            Some(usage) if self.new_targets.contains_key(&usage) => return None,
            Some(usage) => {
                let own = self.growth.free_name(name);
                rule.head = Head::Type(own.clone());
                rule.is_anonymous = self.schema.dialect == Dialect::Xsd;
                self.new_targets.insert(usage, Target::Type(own));
            }
            None if self.growth.claim(&rule.head) => {}
            None => return None,
        }
        self.schema.rules.push(rule);
        Some(self.schema.rules.len() - 1)
    }

    fn widen_traits(&mut self, element: &ElementType, findings: &Findings) {
        let mut changes = Vec::new();
        changes.extend(findings.nil.iter().map(|place| (place, TraitChange::Nillable, "it may now be nil".into())));
        let unfixed = findings.unfixed.iter();
        changes.extend(unfixed.map(|place| (place, TraitChange::Unfixed, "its fixed value is now a default".into())));
        for (name, place) in &findings.types {
            changes.push((
                place,
                TraitChange::XsiType(name.clone()),
                format!("its xsi:type may now be {}", name.local),
            ));
            self.adopt(Head::Type(name.clone()), place);
        }
        if let Some(place) = &findings.untyped {
            element.rules.iter().for_each(|&index| self.schema.rules[index].traits.is_abstract = false);
            self.note(
                place,
                &element.label,
                if element.name.name().is_some() { "it no longer needs xsi:type" } else { "it is no longer abstract" }
                    .into(),
            );
        }
        if changes.is_empty() {
            return;
        }
        let usage = self.usage(element);
        let own_rule =
            if usage.is_some() { None } else { element.rules.first().copied().or_else(|| self.rule_for(element)) };
        for (place, change, note) in changes {
            match (&usage, own_rule) {
                (Some(usage), _) => self.new_traits.entry(usage.clone()).or_default().push(change),
                (None, Some(index)) if !self.schema.rules[index].path().is_empty() => {
                    change.apply(&mut self.schema.rules[index].traits)
                }
                _ => continue,
            }
            self.note(place, &element.label, note);
        }
    }

    fn widen_global_attributes(&mut self, refused: &IndexMap<Name, Refused>) {
        let Some(index) = self.bodies.heads.get(&Head::Attributes).filter(|_| !refused.is_empty()) else { return };
        let mut rule = self.schema.rules[index].clone();
        if !rule.lists.is_empty() {
            rule.attributes = (*self.bodies.of_rule(index).attributes).clone();
            rule.lists.clear();
        }
        self.widen_attributes(&mut rule, None, refused, "%attributes");
        self.schema.rules[index] = rule;
    }

    fn widen_body(&mut self, element: &ElementType, findings: &Findings) {
        let inferred = element.name.name().and_then(|name| self.growth.inferred(name));
        let usage = self.usage(element).filter(|_| element.rules.is_empty() && findings.concern_only_text());
        if let (Some(usage), Some(values)) = (usage, &findings.text) {
            let text = self.wider_text(&element.text, values, inferred, &element.label);
            self.new_targets.entry(usage).or_insert(Target::Text(text));
            return;
        }
        let Some(index) = self.rule_for(element) else { return };
        let mut rule = self.schema.rules[index].clone();
        let label = self.schema.label(&rule.head);
        let body = self.body(index);
        let is_own = |name: &Name| {
            rule.attributes.declared.iter().any(|own| own.name == *name)
                || body.attributes.declared.iter().all(|own| own.name != *name)
        };
        let has_own_attributes = findings.missing.keys().chain(findings.attributes.keys()).all(is_own);
        let changes_content = !findings.words.is_empty() || findings.text.is_some() || findings.value.is_some();
        let has_groups =
            rule.children.leaves().any(|part| matches!(part, Part::Group(_) | Part::Atom(Atom::Attribute(_))));
        let hides_attributes = has_groups && *body.attributes != rule.attributes;
        let has_hidden_parts = hides_attributes || rule.open.is_some();
        let needs_base = !has_own_attributes || changes_content;
        // What comes from a base, a list or a group is shared with other rules, so it is spelt out before it changes.
        if !has_own_attributes || (needs_base && rule.extended().is_some()) || (changes_content && has_hidden_parts) {
            self.spell_out(&mut rule, &body);
        }
        for (name, place) in &findings.missing {
            rule.attributes.declared.iter_mut().filter(|own| own.name == *name).for_each(|own| own.required = false);
            self.note(place, &label, format!("@{} is now optional", name.local));
        }
        self.widen_attributes(&mut rule, inferred, &findings.attributes, &label);
        if changes_content {
            self.widen_content(&mut rule, &body, findings, inferred, &label);
        }
        self.schema.rules[index] = rule;
    }

    /// Of an old rule, or of one that [`Editor::rule_for`] has made.
    pub fn body(&mut self, index: usize) -> Rc<Body> {
        if index < self.old.rules.len() {
            return self.bodies.of_rule(index);
        }
        Body::of_text(self.schema.rules[index].text.clone()).into()
    }

    /// Makes a rule say all of its body by itself.
    pub fn spell_out(&self, rule: &mut Rule, body: &Body) {
        rule.attributes = (*body.attributes).clone();
        rule.lists.clear();
        rule.open = None;
        rule.interleaves_base = false;
        rule.text = body.text.clone();
        rule.base.iter_mut().for_each(|base| base.extends = false);
        rule.children = body.tree.as_deref().map_or(Tree::Leaf(Part::Atom(Atom::Nothing)), |tree| self.folded(tree));
    }

    fn widen_content(
        &mut self,
        rule: &mut Rule,
        body: &Body,
        findings: &Findings,
        inferred: Option<&Rule>,
        label: &str,
    ) {
        let mut tree = body.tree.as_deref().cloned().unwrap_or(Tree::Empty);
        rule.text = body.text.clone();
        if !findings.words.is_empty() {
            let widened = content::widen(tree, findings, self.tables, self.limits);
            widened.changes.into_iter().for_each(|(place, change)| self.note(&place, label, change));
            widened.added.into_iter().for_each(|(name, place)| self.adopt(Head::Path(vec![name.clone()]), place));
            tree = widened.tree;
        }
        if let Some(values) = &findings.value {
            let first = tree.leaves().find(|part| matches!(part, Part::Atom(Atom::Value(_)))).cloned();
            if let Some(old @ Part::Atom(Atom::Value(text))) = &first {
                let wider = self.wider_text(text, values, inferred, label);
                let new =
                    Part::Atom(Atom::Value(if wider == Text::Any { Text::of(wider.as_datatype()) } else { wider }));
                tree = tree.map(|part| if part == old { new.clone() } else { part.clone() });
            }
        }
        let has_elements = tree.leaves().any(|part| part.atom().is_some_and(Atom::is_element));
        if has_elements && rule.text.datatype().is_some() {
            rule.text = Text::Any;
        } else if has_elements && rule.text == Text::Empty {
            rule.text = Text::Blank;
        }
        if let Some(values) = &findings.text {
            let is_text = values.texts.iter().any(|text| !is_blank(text));
            let old = if has_elements && is_text { &Text::Any } else { &rule.text };
            rule.text = self.wider_text(old, values, inferred, label);
        }
        rule.children = self.folded(&tree);
    }

    fn wider_text(&mut self, old: &Text, values: &Refused, inferred: Option<&Rule>, label: &str) -> Text {
        let text = if old.is_none() && values.texts.iter().all(|text| is_blank(text)) {
            Text::Blank
        } else {
            wider(old, values, inferred.map(|rule| rule.text.clone()), self.keeps_meaning)
        };
        self.note(
            &values.place,
            label,
            format!("its text is now {}", Printer::brief(&self.schema.prefixes).text(&text)),
        );
        text
    }

    fn widen_attributes(
        &mut self,
        rule: &mut Rule,
        inferred: Option<&Rule>,
        refused: &IndexMap<Name, Refused>,
        label: &str,
    ) {
        for (name, values) in refused {
            let inferred = inferred.and_then(|rule| rule.attributes.declared.iter().find(|own| own.name == *name));
            let inferred = inferred.map(|own| own.value.clone());
            let change = match rule.attributes.declared.iter_mut().find(|own| own.name == *name) {
                Some(own) => {
                    own.value_constraint.iter_mut().for_each(|value_constraint| value_constraint.fixed = false);
                    own.value = wider(&own.value, values, inferred, self.keeps_meaning);
                    format!("@{} is now {}", name.local, Printer::brief(&self.schema.prefixes).text(&own.value))
                }
                None => {
                    let value = inferred.filter(|text| values.texts.iter().all(|value| text.accepts(value)));
                    rule.attributes.declared.push(Attribute::new(name.clone(), false, value.unwrap_or(Text::Any)));
                    format!("@{} is now allowed", name.local)
                }
            };
            self.note(&values.place, label, change);
        }
    }

    /// With the names of the schema's groups wherever it still spells one out.
    pub fn folded(&self, tree: &Tree<Part>) -> Tree<Part> {
        self.folder.fold(tree).map(|leaf| match leaf {
            Folded::Leaf(part) => part.clone(),
            Folded::Part(index) => Part::Group(Arc::clone(&self.groups.0[*index].0)),
        })
    }
}
