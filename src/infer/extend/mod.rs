//! Widens a schema as little as new documents need.
//!
//! `survey` walks the documents beside the schema's types and notes where they differ. Those rules are then widened:
//! their attributes and text here, and their `content` step by step. Rules for new names come from plain inference.

mod content;
mod survey;

use foldhash::HashSet;
use survey::{Findings, Survey};

use super::assemble::add_shapes;
use super::namespaces;
use super::options::{Inference, Options};
use super::sample::Sample;
use crate::datatype::{BuiltIn, Datatype, Form, RawFacet, Text};
use crate::error::{Error, ErrorKind, Place, Result, Warning};
use crate::expr::name::{collapse, is_blank};
use crate::expr::{Folded, Folder, Name, Tree};
use crate::schema::{Atom, Attribute, Bodies, ElementType, Grammar, Head, Part, Rule, Schema, Target};
use crate::syntax::Printer;
use crate::validate::Validator;
use crate::xml::{Input, ReadOptions, Session};

/// A round can show more: an element that gets a rule, or a type, is then checked by it.
const MOST_ROUNDS: usize = 12;
const LONGEST_LIST: usize = 100;

/// `schema`, widened to accept `inputs` as well. All other rules and all comments stay as they are, and
/// [`Inference::changes`] has each change with the place that forced it.
///
/// ```
/// use sire::{Input, ReadOptions, infer};
///
/// let inputs = [Input::bytes("new.xml", "<book><title/><title/></book>")];
/// let wider = infer::extend(&"book = title year".parse()?, &inputs, &infer::Options::default(), &ReadOptions::default())?;
/// assert_eq!(wider.model.to_string(), "book = title+ year?\n");
/// assert_eq!(wider.changes[0].to_string(), "new.xml:1:1: book: <title> may now repeat");
/// # Ok::<(), sire::Error>(())
/// ```
///
/// # Errors
/// If an input is bad, or breaks something that widening cannot mend, such as a key.
pub fn extend(schema: &Schema, inputs: &[Input], options: &Options, read: &ReadOptions) -> Result<Inference<Schema>> {
    if schema.is_bare() {
        return Err(Error::new(ErrorKind::Usage, "--extend needs a schema with rules, and this is a bare expression"));
    }
    let (mut inputs, mut sample) =
        (inputs.iter().map(Input::repeatable).collect::<Result<Vec<_>>>()?, Sample::new(read.clone()));
    sample.add_all(&inputs, Err)?;
    let Inference { model: inferred, warnings, .. } =
        sample.infer(&Options { generalize: false, annotate: false, explain: false, ..options.clone() })?;
    let mut editor =
        Editor { schema: Schema { warnings: Vec::new(), ..schema.clone() }, inferred: &inferred, changes: Vec::new() };
    let quiet = ReadOptions { log: Default::default(), progress: None, ..read.clone() };
    for round in 0.. {
        let (validator, mut invalid, mut first) = (Validator::new(&editor.schema, quiet.clone()), Vec::new(), None);
        for input in inputs {
            let mut own = None;
            validator.check(&mut |violation| _ = own.get_or_insert(violation), |checker| {
                Session::new(&quiet).read_split(&input, checker)
            })?;
            first =
                first.or(own.clone().map(|violation| (Place::at(input.name(), violation.position), violation.message)));
            invalid.extend(own.map(|_| input));
        }
        let Some((place, message)) = first else { break };
        let (mut survey, before) = (Survey::new(&validator.tables, &read.limits), editor.schema.clone());
        invalid.iter().try_for_each(|input| Session::new(&quiet).read(input, &mut survey).map(drop))?;
        editor.apply(&validator.tables.grammar, survey, &read.limits);
        if editor.schema == before || round == MOST_ROUNDS {
            return Err(Error::new(
                ErrorKind::Usage,
                format!("no wider rule accepts this, so change the schema by hand: {message}"),
            )
            .at(place));
        }
        editor.schema.declare_namespaces(
            options
                .prefixes
                .iter()
                .map(|(prefix, uri)| (&**prefix, &**uri))
                .chain(namespaces::wishes(sample.summary())),
        );
        inputs = invalid;
    }
    Ok(Inference { model: editor.schema, warnings, changes: editor.changes, explanations: Vec::new() })
}

struct Editor<'a> {
    schema: Schema,
    /// What the new documents give on their own.
    inferred: &'a Schema,
    changes: Vec<Warning>,
}

impl Editor<'_> {
    fn note(&mut self, place: &Place, label: &str, change: String) {
        self.changes.push(Warning::at(place.clone(), format!("{label}: {change}")));
    }

    fn apply(&mut self, grammar: &Grammar, survey: Survey<'_>, limits: &crate::Limits) {
        let known: HashSet<Name> = grammar.types.iter().filter_map(|each| each.name.name().cloned()).collect();
        for (name, place) in &survey.roots {
            self.schema.start = [self.schema.roots(), vec![Part::element(name.clone())]].concat();
            self.note(place, "%start", format!("<{}> may now be the root", name.local));
            self.adopt(Head::Path(vec![name.clone()]), place, &known);
        }
        for (type_id, findings) in survey.findings {
            let each = &grammar.types[type_id];
            if let Some(index) = self.rule_for(each) {
                self.widen(index, each, &findings, &known, limits);
            }
        }
        add_shapes(&mut self.schema.rules);
    }

    /// Takes over the inferred rules for a name that the schema does not have, and for the new names below it.
    fn adopt(&mut self, head: Head, place: &Place, known: &HashSet<Name>) {
        let mut pending = vec![head];
        while let Some(head) = pending.pop() {
            let is_new = !matches!(&head, Head::Path(path) if known.contains(&path[0]))
                && self.schema.rules.iter().all(|rule| rule.head != head);
            let is_about = |rule: &&Rule| {
                rule.head == head || matches!(&head, Head::Path(path) if rule.path().last() == path.last())
            };
            let own: Vec<Rule> = self
                .inferred
                .rules
                .iter()
                .filter(is_about)
                .filter(|rule| is_new && self.schema.rules.iter().all(|old| old.head != rule.head))
                .cloned()
                .collect();
            for rule in own {
                pending.extend(
                    rule.children.leaves().filter_map(|part| Some(Head::Path(vec![part.atom()?.name()?.clone()]))),
                );
                pending.extend(rule.traits.stand_ins.iter().cloned().map(Head::Type));
                self.note(place, &self.inferred.label(&rule.head), "this rule is new".into());
                self.schema.rules.push(rule);
            }
        }
    }

    /// The rule that has a type's attributes and content. One is made for an element that has none.
    fn rule_for(&mut self, each: &ElementType) -> Option<usize> {
        if let Some(&index) = each.rules.last() {
            return Some(index);
        }
        let name = each.name.name()?;
        let is_own = |part: &Part| matches!(part, Part::Typed(atom, usage) if *atom == each.name && usage.target == Target::Text(each.text.clone()));
        let mut head = Head::Path(vec![name.clone()]);
        if self.schema.rules.iter().flat_map(|rule| rule.children.leaves()).any(is_own) {
            let mut names = (1..).map(|number| Name::new(&name.namespace, &format!("{}-{number}", name.local)));
            let free = names.find(|free| self.schema.rules.iter().all(|rule| rule.head != Head::Type(free.clone())))?;
            let retyped = |part: &Part| match part {
                Part::Typed(atom, usage) if is_own(part) => Part::Typed(
                    atom.clone(),
                    crate::schema::Use { target: Target::Type(free.clone()), traits: usage.traits.clone() }.into(),
                ),
                _ => part.clone(),
            };
            self.schema.rules.iter_mut().for_each(|rule| rule.children = rule.children.map(retyped));
            head = Head::Type(free);
        }
        Some(self.schema.rules.iter().position(|rule| rule.head == head).unwrap_or_else(|| {
            self.schema.rules.push(Rule { text: each.text.clone(), ..Rule::new(head) });
            self.schema.rules.len() - 1
        }))
    }

    fn widen(
        &mut self,
        index: usize,
        each: &ElementType,
        findings: &Findings,
        known: &HashSet<Name>,
        limits: &crate::Limits,
    ) {
        let (mut rule, label) = (self.schema.rules[index].clone(), self.schema.label(&self.schema.rules[index].head));
        let body = Bodies::new(&self.schema).of_rule(index);
        let is_own = |name: &Name| {
            rule.attributes.declared.iter().any(|own| own.name == *name)
                || body.attributes.declared.iter().all(|own| own.name != *name)
        };
        let extends = rule.base.as_ref().is_some_and(|base| base.extends);
        // What comes from a base or a list is shared with other rules, so it is spelt out before it changes.
        if extends || !findings.missing.keys().chain(findings.attributes.keys()).all(is_own) {
            (rule.attributes, rule.lists, rule.text) = ((*body.attributes).clone(), Vec::new(), body.text.clone());
            rule.base.iter_mut().for_each(|base| base.extends = false);
            rule.children = self.folded(body.tree.as_deref());
        }
        self.widen_attributes(&mut rule, each, findings, &label);
        if !findings.words.is_empty() {
            let mut changes = Vec::new();
            let tree = content::widen(
                body.tree.as_deref().cloned().unwrap_or(Tree::Empty),
                &findings.words,
                &findings.names,
                &self.schema.prefixes,
                limits,
                &mut changes,
            );
            changes.into_iter().for_each(|(place, change)| self.note(&place, &label, change));
            if rule.children.leaves().any(|part| matches!(part, Part::Group(_) | Part::Atom(Atom::Attribute(_))))
                && *body.attributes != rule.attributes
                && rule.lists.is_empty()
            {
                let own = std::mem::replace(&mut rule.attributes, (*body.attributes).clone());
                rule.attributes
                    .declared
                    .retain(|attribute| own.declared.iter().all(|other| other.name != attribute.name));
                rule.attributes.declared.extend(own.declared);
            }
            rule.text = if body.text.datatype().is_some() {
                Text::Any
            } else if body.text == Text::Empty {
                Text::Blank
            } else {
                body.text.clone()
            };
            rule.children = self.folded(Some(&tree));
        }
        if let Some(values) = &findings.text {
            let wider = if rule.children.leaves().any(|part| part.atom().is_none_or(Atom::is_element)) {
                Text::Any
            } else {
                wider(&body.text, values, self.inferred_text(each, None))
            };
            rule.text = if body.text == Text::Empty && values.texts.iter().all(|text| is_blank(text)) {
                Text::Blank
            } else {
                wider
            };
            self.note(
                &values.place,
                &label,
                format!("its text is now {}", Printer::brief(&self.schema.prefixes).text(&rule.text)),
            );
        }
        self.schema.rules[index] = rule;
        self.widen_traits(each, index, findings, known);
        for (word, place) in &findings.words {
            word.iter()
                .for_each(|&name| self.adopt(Head::Path(vec![findings.names[name as usize].clone()]), place, known));
        }
    }

    fn widen_traits(&mut self, each: &ElementType, body: usize, findings: &Findings, known: &HashSet<Name>) {
        let index = each.rules.first().copied().unwrap_or(body);
        let label = self.schema.label(&self.schema.rules[index].head);
        if self.schema.rules[index].path().is_empty() {
            return;
        }
        if let Some(place) = &findings.nil {
            self.schema.rules[index].traits.nillable = true;
            self.note(place, &label, "it may now be nil".into());
        }
        if let Some(place) =
            findings.untyped.as_ref().filter(|_| std::mem::take(&mut self.schema.rules[index].traits.is_abstract))
        {
            self.note(place, &label, "it no longer needs xsi:type".into());
        }
        for (name, place) in &findings.types {
            self.schema.rules[index].traits.stand_ins.push(name.clone());
            self.note(place, &label, format!("its xsi:type may now be {}", name.local));
            self.adopt(Head::Type(name.clone()), place, known);
        }
    }

    fn widen_attributes(&mut self, rule: &mut Rule, each: &ElementType, findings: &Findings, label: &str) {
        for (name, place) in &findings.missing {
            rule.attributes.declared.iter_mut().filter(|own| own.name == *name).for_each(|own| own.required = false);
            self.note(place, label, format!("@{} is now optional", name.local));
        }
        for (name, values) in &findings.attributes {
            let inferred = self.inferred_text(each, Some(name));
            let change = match rule.attributes.declared.iter_mut().find(|own| own.name == *name) {
                Some(own) => {
                    own.value = if own.preset.take_if(|preset| preset.fixed).is_some() && own.value == Text::Any {
                        Text::Any
                    } else {
                        wider(&own.value, values, inferred)
                    };
                    format!("@{} is now {}", name.local, Printer::brief(&self.schema.prefixes).text(&own.value))
                }
                None => {
                    rule.attributes.declared.push(Attribute::new(
                        name.clone(),
                        false,
                        inferred
                            .filter(|text| values.texts.iter().all(|value| text.accepts(value)))
                            .unwrap_or(Text::Any),
                    ));
                    format!("@{} is now allowed", name.local)
                }
            };
            self.note(&values.place, label, change);
        }
    }

    fn inferred_text(&self, each: &ElementType, attribute: Option<&Name>) -> Option<Text> {
        let rule = self.inferred.rules.iter().find(|rule| rule.path().last() == each.name.name())?;
        attribute
            .map_or(Some(&rule.text), |name| {
                rule.attributes.declared.iter().find(|own| own.name == *name).map(|own| &own.value)
            })
            .cloned()
    }

    /// With the names of the schema's groups wherever it still spells one out.
    fn folded(&self, tree: Option<&Tree<Part>>) -> Tree<Part> {
        let mut bodies = Bodies::new(&self.schema);
        let names = self
            .schema
            .rules
            .iter()
            .filter_map(|rule| if let Head::Group(name) = &rule.head { Some(name) } else { None });
        let groups: Vec<_> = names
            .map(|name| (name, bodies.of_group(name)))
            .filter(|(_, body)| body.attributes.is_none() && body.text == Text::Blank)
            .collect();
        let folder = Folder::new(groups.iter().map(|(_, body)| body.tree.as_deref().unwrap_or(&Tree::Empty)));
        folder.fold(tree.unwrap_or(&Tree::Empty)).map(|leaf| match leaf {
            Folded::Leaf(part) => part.clone(),
            Folded::Part(index) => Part::Group(groups[*index].0.clone()),
        })
    }
}

/// The nearest text that takes `values` too.
fn wider(old: &Text, values: &survey::Refused, inferred: Option<Text>) -> Text {
    let Text::Typed { datatype, or_empty } = old else {
        return inferred
            .map(|text| text.or(&Text::Blank))
            .filter(|text| !text.is_none() && values.texts.iter().all(|value| text.accepts(value)))
            .unwrap_or(Text::Any);
    };
    let new: Vec<String> =
        values.texts.iter().filter(|text| !is_blank(text)).map(|text| collapse(text).into_owned()).collect();
    let or_empty = *or_empty || new.len() < values.texts.len();
    let longer = match datatype.unnamed().form() {
        _ if values.are_many => None,
        Form::OneOf(listed) => Some(Datatype::one_of(listed.iter().chain(&new).cloned())),
        Form::Restricted(base, facets) => match &facets[..] {
            [crate::datatype::Facet::Enumeration(listed)] => {
                base.restrict(vec![RawFacet::Enumeration(listed.literals.iter().chain(&new).cloned().collect())]).ok()
            }
            [crate::datatype::Facet::Usually(known)] => {
                base.restrict(vec![RawFacet::Usually([known, &new[..]].concat())]).ok()
            }
            _ => None,
        },
        _ => None,
    };
    let longer = longer.filter(|longer| {
        longer
            .listed()
            .is_none_or(|listed| listed.len() <= LONGEST_LIST.max(2 * datatype.listed().map_or(0, |old| old.len())))
    });
    let bases = std::iter::successors(datatype.atom(), |built_in| {
        if *built_in == BuiltIn::Decimal { Some(BuiltIn::Double) } else { built_in.base() }
    });
    let mut candidates = [datatype.clone()]
        .into_iter()
        .chain(longer)
        .chain(bases.filter(|base| !base.takes_any_text()).map(Datatype::from));
    candidates
        .find(|candidate| new.iter().all(|value| candidate.accepts(value)))
        .map_or(Text::Any, |datatype| Text::Typed { datatype, or_empty })
}
