//! Walks documents beside a schema's types, and notes all that those do not allow.

use indexmap::{IndexMap, IndexSet};

use crate::datatype::{Literal, Scope, Text};
use crate::error::Result;
use crate::expr::Name;
use crate::expr::name::is_blank;
use crate::infer::summary::Spelling;
use crate::limits::Limits;
use crate::matcher::{Cache, State};
use crate::schema::{Atom, Check, Child, Dialect, ElementType, Grammar, Slot, TypeId};
use crate::source::Place;
use crate::validate::{Chooser, Tables};
use crate::xml::{Context, Sink, Tag};

const MOST_VALUES: usize = 200;
const MOST_WORDS: usize = 2_000;

/// Values that a type refuses, and where the first stood.
pub(super) struct Refused {
    pub texts: IndexSet<String>,
    pub are_many: bool,
    pub place: Place,
}

#[derive(Default)]
pub(super) struct Findings {
    pub attributes: IndexMap<Name, Refused>,
    pub missing: IndexMap<Name, Place>,
    pub text: Option<Refused>,
    /// As `text`, where a value is one branch of a choice.
    pub value: Option<Refused>,
    /// Sequences of children, as indices into `names`.
    pub words: IndexMap<Vec<u32>, Place>,
    pub names: IndexSet<Name>,
    pub types: IndexMap<Name, Place>,
    pub nil: Option<Place>,
    pub untyped: Option<Place>,
    /// Where the element has another value than its fixed one.
    pub unfixed: Option<Place>,
}

impl Findings {
    pub fn concern_only_text(&self) -> bool {
        self.attributes.is_empty() && self.missing.is_empty() && self.words.is_empty() && self.value.is_none()
    }

    pub fn concern_the_body(&self) -> bool {
        self.text.is_some() || !self.concern_only_text()
    }
}

struct Frame {
    declared: TypeId,
    type_id: TypeId,
    state: State<()>,
    has_failed: bool,
    is_nil: bool,
    /// Whether the length of a run matters.
    is_counted: bool,
    word: Spelling,
    text: String,
}

pub(super) struct Survey<'a> {
    tables: &'a Tables,
    longest_value: usize,
    /// For each type, whether it can tell a run of two from a longer one.
    counting: Vec<bool>,
    /// For each type, the first that has its attributes and content from the same rule.
    owners: Vec<TypeId>,
    names: IndexSet<Name>,
    open: Vec<Frame>,
    cache: Cache,
    chooser: Chooser<'a>,
    pub roots: IndexMap<Name, Place>,
    pub global_attributes: IndexMap<Name, Refused>,
    pub findings: IndexMap<TypeId, Findings>,
}

fn here(context: &mut Context<'_>) -> Place {
    context.element_place()
}

fn refuse(values: &mut Refused, value: &str) {
    values.are_many |= values.texts.len() == MOST_VALUES;
    if !values.are_many {
        values.texts.insert(value.into());
    }
}

fn refused(context: &mut Context<'_>) -> Refused {
    Refused { texts: IndexSet::new(), are_many: false, place: here(context) }
}

impl<'a> Survey<'a> {
    pub fn new(tables: &'a Tables, limits: &Limits) -> Survey<'a> {
        let (names, open, cache, chooser, roots, global_attributes, findings) = Default::default();
        let counts = |pattern: &crate::expr::Pattern| {
            pattern.has_counts()
                || !pattern.is_single_occurrence()
                || (pattern.interleaves() && pattern.sire().is_none())
        };
        let types = &tables.grammar.types;
        let mut by_model = foldhash::HashMap::default();
        let counting =
            types.iter().map(|each| *by_model.entry(each.model()).or_insert_with(|| counts(&each.pattern))).collect();
        let mut by_rule = foldhash::HashMap::default();
        let owner = |(id, each): (TypeId, &ElementType)| {
            each.rules.last().map_or(id, |&rule| *by_rule.entry(rule).or_insert(id))
        };
        let owners = types.iter().enumerate().map(owner).collect();
        let longest_value = limits.value_size;
        Survey {
            tables,
            counting,
            owners,
            longest_value,
            names,
            open,
            cache,
            chooser,
            roots,
            global_attributes,
            findings,
        }
    }

    /// The findings about the attributes and content of a type.
    fn body(&mut self, type_id: TypeId) -> &mut Findings {
        self.findings.entry(self.owners[type_id]).or_default()
    }

    /// The symbols that a child can be.
    fn symbols(&self, children: &[Child], name: &Name) -> Vec<u32> {
        let is_named = children.iter().any(|child| child.symbol.name() == Some(name));
        let is_taken = |symbol: &u32| self.tables.takes(&children[*symbol as usize].symbol, name, !is_named);
        (0..children.len() as u32).filter(is_taken).collect()
    }

    /// Its type, or none if it is not checked in this round.
    fn enter(&mut self, name: &Name, context: &mut Context<'_>) -> Result<TypeId> {
        let grammar = &self.tables.grammar;
        let children = self.open.last().map_or(&grammar.roots, |parent| &grammar.types[parent.type_id].children);
        let table = self.open.last().map(|parent| &self.tables.compiled(parent.type_id).children);
        let decided = table.and_then(|table| table.get(self.tables.known(name)));
        let mut symbols = decided.map_or_else(|| self.symbols(children, name), |step| vec![step.symbol]);
        let Some(parent) = self.open.last_mut() else {
            if symbols.is_empty() {
                self.roots.entry(name.clone()).or_insert_with(|| here(context));
            }
            let root = symbols.first().and_then(|&symbol| grammar.type_for(&children[symbol as usize], name));
            return Ok(root.unwrap_or(Grammar::UNCHECKED));
        };
        let index = self.names.insert_full(name.clone()).0 as u32;
        if parent.is_counted {
            parent.word.push_whole(index)
        } else {
            parent.word.push(index)
        }
        match &self.tables.compiled(parent.type_id).automaton {
            Some(automaton) if !parent.has_failed => {
                symbols
                    .sort_by_cached_key(|&symbol| automaton.allows(&parent.state, &mut self.cache, symbol) != Ok(true));
                parent.has_failed = !symbols
                    .first()
                    .map_or(Ok(false), |&symbol| automaton.feed(&mut parent.state, &mut self.cache, symbol))?;
            }
            _ => parent.has_failed = true,
        }
        let child = symbols.first().and_then(|&symbol| grammar.type_for(&children[symbol as usize], name));
        Ok(child.unwrap_or(Grammar::UNCHECKED))
    }

    /// Follows `xsi:type`.
    fn actual_type(&mut self, declared: TypeId, tag: &Tag<'_>, context: &mut Context<'_>) -> TypeId {
        let (grammar, each) = (&self.tables.grammar, &self.tables.grammar.types[declared]);
        let written = tag.attributes.iter().find(|attribute| context.names().name(attribute.name).is_xsi("type"));
        let is_ordinary = each.stand_ins.is_empty()
            && (each.attributes.is_wide_open() || each.named_attributes().any(|(name, _)| name.is_xsi("type")));
        let Some(name) = written
            .filter(|_| !is_ordinary)
            .and_then(|attribute| self.tables.here(context).resolve(tag.value(attribute).trim_ascii()))
        else {
            if each.traits.is_abstract {
                self.findings.entry(declared).or_default().untyped.get_or_insert_with(|| here(context));
            }
            return declared;
        };
        let selected = grammar.stand_in(each, &name);
        if let Some(type_id) = selected.filter(|&type_id| grammar.types[type_id].traits.is_abstract) {
            self.findings.entry(type_id).or_default().untyped.get_or_insert_with(|| here(context));
        }
        selected.unwrap_or_else(|| {
            self.findings.entry(declared).or_default().types.entry(name).or_insert_with(|| here(context));
            Grammar::UNCHECKED
        })
    }

    /// Whether the wildcard for other attributes takes this name.
    fn is_open(&self, each: &ElementType, name: &Name) -> bool {
        let grammar = &self.tables.grammar;
        let in_choice =
            each.children.iter().filter_map(|child| child.symbol.slot()).any(|slot| slot.name.matches(name));
        in_choice
            || match each.attributes.open.as_ref().filter(|open| open.matches(name)).map(|open| open.check) {
                Some(Check::New) => self.tables.is_new_attribute(name),
                Some(Check::Strict) => grammar.global_attribute(name).is_some(),
                check => check.is_some(),
            }
    }

    fn check_attributes(&mut self, frame: &mut Frame, tag: &Tag<'_>, context: &mut Context<'_>) {
        let grammar = &self.tables.grammar;
        let (declared, each) = (&grammar.types[frame.declared], &grammar.types[frame.type_id]);
        for attribute in tag.attributes {
            let (name, value) = (context.names().name(attribute.name).clone(), tag.value(attribute));
            let fits = |text: &Text| text.accepts_in(value, &self.tables.here(context));
            let listed = each.attributes.declared.iter().find(|own| own.name == name);
            let is_applied = (name.is_xsi("type")
                && (frame.type_id != frame.declared || grammar.dialect == Dialect::Xsd))
                || (name.is_hint() && grammar.dialect != Dialect::RelaxNg);
            let is_open = listed.is_none() && self.is_open(each, &name);
            let is_nil = name.is_xsi("nil") && listed.is_none() && (!is_open || grammar.reads_nil(declared));
            let looks_up = is_open && each.attributes.open.as_ref().is_some_and(|open| open.looks_up());
            if is_nil && frame.declared != grammar.lax {
                frame.is_nil = matches!(value.trim_ascii(), "true" | "1");
                let is_fixed = declared.traits.preset.as_ref().is_some_and(|preset| preset.fixed);
                if !declared.traits.nillable {
                    self.findings.entry(frame.declared).or_default().nil.get_or_insert_with(|| here(context));
                }
                if is_fixed && frame.is_nil {
                    self.findings.entry(frame.declared).or_default().unfixed.get_or_insert_with(|| here(context));
                }
            } else if looks_up && grammar.global_attribute(&name).is_some_and(|global| !fits(&global.value)) {
                refuse(self.global_attributes.entry(name).or_insert_with(|| refused(context)), value);
            } else if listed.map_or(!is_open && !is_applied, |own| !fits(&own.value)) {
                refuse(self.body(frame.type_id).attributes.entry(name).or_insert_with(|| refused(context)), value);
            }
        }
        for own in each.attributes.declared.iter().filter(|own| own.required) {
            if tag.attributes.iter().all(|attribute| *context.names().name(attribute.name) != own.name) {
                self.body(frame.type_id).missing.entry(own.name.clone()).or_insert_with(|| here(context));
            }
        }
    }

    /// Lets the attributes that depend on a choice make it, as far as they can.
    fn feed_attributes(&mut self, frame: &mut Frame, tag: &Tag<'_>, context: &Context<'_>) -> Result<()> {
        let Some(automaton) = &self.tables.compiled(frame.type_id).automaton else { return Ok(()) };
        let children = &self.tables.grammar.types[frame.type_id].children;
        automaton.start(&mut frame.state);
        for attribute in tag.attributes.iter().filter(|_| self.tables.grammar.types[frame.type_id].is_free_form()) {
            let (name, value) = (context.names().name(attribute.name), tag.value(attribute));
            let fits =
                |slot: &Slot| slot.name.matches(name) && slot.value.accepts_in(value, &self.tables.here(context));
            let is_taken = |symbol: &u32| children[*symbol as usize].symbol.slot().is_some_and(fits);
            let symbols: Vec<u32> = (0..children.len() as u32).filter(is_taken).collect();
            if !symbols.is_empty() {
                automaton.feed_attribute(&mut frame.state, &mut self.cache, &symbols)?;
            }
        }
        automaton.end_attributes(&mut frame.state);
        Ok(())
    }

    fn check_text(&mut self, frame: &Frame, context: &mut Context<'_>) {
        let (types, compiled) = (&self.tables.grammar.types, self.tables.compiled(frame.type_id));
        let (each, preset) = (&types[frame.type_id], types[frame.declared].traits.preset.as_ref());
        let scope = self.tables.here(context);
        let is_other = |fixed: &str| {
            let datatype = each.text.as_datatype();
            !frame.text.is_empty() && datatype.canonical(&frame.text, &scope) != datatype.canonical(fixed, &Literal)
        };
        let is_unfixed =
            preset.is_some_and(|preset| preset.fixed && (!frame.word.is_empty() || is_other(&preset.value)));
        let value = preset.filter(|_| frame.text.is_empty()).map_or(&frame.text, |preset| &preset.value);
        let is_in_choice = compiled.text_symbol.is_some() || !compiled.value_symbols.is_empty();
        let is_refused = !is_in_choice && !each.text.accepts_in(value, &scope);
        let is_taken = |child: &Child| matches!(&child.symbol, Atom::Value(text) if text.accepts_in(value, &scope));
        let needs_value = !compiled.value_symbols.is_empty() && frame.word.is_empty() && !is_blank(value);
        let is_refused_in_choice = needs_value && compiled.text_symbol.is_none() && !each.children.iter().any(is_taken);
        if is_unfixed {
            self.findings.entry(frame.declared).or_default().unfixed.get_or_insert_with(|| here(context));
        }
        if is_refused {
            refuse(self.body(frame.type_id).text.get_or_insert_with(|| refused(context)), value);
        }
        if is_refused_in_choice {
            refuse(self.body(frame.type_id).value.get_or_insert_with(|| refused(context)), value);
        }
    }
}

impl Sink for Survey<'_> {
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let is_checked = self.open.last().is_none_or(|parent| !self.tables.compiled(parent.type_id).unchecked);
        let declared =
            if is_checked { self.enter(&context.names().name(tag.name).clone(), context)? } else { Grammar::UNCHECKED };
        let declared = self.chooser.choose(self.tables, declared, tag, context);
        let type_id = self.actual_type(declared, tag, context);
        if self.tables.has_cases {
            self.chooser.enter(self.tables, &self.tables.grammar.types[type_id], tag, context);
        }
        let mut frame = Frame {
            declared,
            type_id,
            state: State::default(),
            has_failed: false,
            is_nil: false,
            is_counted: self.counting[type_id],
            word: Spelling::default(),
            text: String::new(),
        };
        self.feed_attributes(&mut frame, tag, context)?;
        self.check_attributes(&mut frame, tag, context);
        self.open.push(frame);
        Ok(())
    }

    fn text(&mut self, text: &str, _: &mut Context<'_>) -> Result<()> {
        let Some(frame) = self.open.last_mut() else { return Ok(()) };
        let types = &self.tables.grammar.types;
        let matters = (types[frame.type_id].text != Text::Any || types[frame.declared].traits.preset.is_some())
            && (frame.word.is_empty() || (is_blank(&frame.text) && !is_blank(text)));
        frame.text.push_str(if matters && frame.text.len() <= self.longest_value { text } else { "" });
        Ok(())
    }

    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.chooser.leave(context);
        let Some(frame) =
            self.open.pop().filter(|frame| !frame.is_nil && !self.tables.compiled(frame.type_id).unchecked)
        else {
            return Ok(());
        };
        let compiled = self.tables.compiled(frame.type_id);
        let is_value = frame.word.is_empty() && !compiled.value_symbols.is_empty() && !is_blank(&frame.text);
        let is_incomplete = compiled.automaton.as_ref().is_some_and(|automaton| !automaton.accepts(&frame.state));
        if frame.has_failed || (is_incomplete && !is_value) {
            let findings = self.findings.entry(self.owners[frame.type_id]).or_default();
            let symbols = frame.word.symbols();
            let names = symbols.iter().map(|&name| self.names[name as usize].clone());
            let word = names.map(|name| findings.names.insert_full(name).0 as u32).collect();
            if findings.words.len() < MOST_WORDS {
                findings.words.entry(word).or_insert_with(|| here(context));
            }
        }
        self.check_text(&frame, context);
        Ok(())
    }
}
