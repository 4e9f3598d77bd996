//! Walks documents beside a schema's types, and notes all that those do not allow.

use indexmap::{IndexMap, IndexSet};

use crate::datatype::{Scope, Text};
use crate::error::{Place, Result};
use crate::expr::Name;
use crate::expr::name::is_blank;
use crate::infer::summary::Spelling;
use crate::limits::Limits;
use crate::matcher::{Cache, State};
use crate::schema::{Atom, Check, Child, Dialect, ElementType, Grammar, TypeId};
use crate::validate::Tables;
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
    /// Sequences of children, as indices into `names`.
    pub words: IndexMap<Vec<u32>, Place>,
    pub names: IndexSet<Name>,
    pub types: IndexMap<Name, Place>,
    pub nil: Option<Place>,
    pub untyped: Option<Place>,
}

struct Frame {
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
    names: IndexSet<Name>,
    open: Vec<Frame>,
    cache: Cache,
    pub roots: IndexMap<Name, Place>,
    pub findings: IndexMap<TypeId, Findings>,
}

fn here(context: &mut Context<'_>) -> Place {
    let position = context.element_position();
    context.place(position)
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
        let (names, open, cache, roots, findings) = Default::default();
        let counts = |pattern: &crate::expr::Pattern| {
            pattern.has_counts()
                || !pattern.is_single_occurrence()
                || (pattern.interleaves() && pattern.sire().is_none())
        };
        let counting = tables.grammar.types.iter().map(|each| counts(&each.pattern)).collect();
        Survey { tables, counting, longest_value: limits.value_size, names, open, cache, roots, findings }
    }

    /// The symbols that a child can be.
    fn symbols(&self, children: &[Child], name: &Name) -> Vec<u32> {
        let is_named = children.iter().any(|child| child.symbol.name() == Some(name));
        let is_new = || !self.tables.element_names().any(|known| known == name || name.is_mistaken_for(known, false));
        let takes = |atom: &Atom| match atom.wildcard().map(|wildcard| wildcard.check) {
            Some(Check::New) => atom.matches(name) && is_new(),
            Some(Check::Strict) => atom.matches(name) && self.tables.grammar.globals.contains_key(name),
            _ => atom.matches(name) || (*atom == Atom::Any && !is_named),
        };
        (0..children.len() as u32).filter(|&symbol| takes(&children[symbol as usize].symbol)).collect()
    }

    /// Its type, or none if it is not checked in this round.
    fn enter(&mut self, name: &Name, context: &mut Context<'_>) -> Result<TypeId> {
        let grammar = &self.tables.grammar;
        let children = self.open.last().map_or(&grammar.roots, |parent| &grammar.types[parent.type_id].children);
        let mut symbols = self.symbols(children, name);
        let Some(parent) = self.open.last_mut() else {
            if symbols.is_empty() {
                self.roots.entry(name.clone()).or_insert_with(|| here(context));
            }
            return Ok(symbols.first().map_or(Grammar::UNCHECKED, |&symbol| children[symbol as usize].type_id));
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
        let child = symbols.first().map(|&symbol| &children[symbol as usize]);
        let looks_up = child
            .and_then(|child| child.symbol.wildcard())
            .is_some_and(|any| matches!(any.check, Check::Lax | Check::Strict));
        Ok(if looks_up { grammar.globals.get(name).copied() } else { child.map(|child| child.type_id) }
            .unwrap_or(Grammar::UNCHECKED))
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
        grammar
            .stand_ins(each)
            .into_iter()
            .find(|(known, _)| **known == name)
            .map(|(_, type_id)| type_id)
            .unwrap_or_else(|| {
                self.findings.entry(declared).or_default().types.entry(name).or_insert_with(|| here(context));
                Grammar::UNCHECKED
            })
    }

    fn check_attributes(&mut self, declared: TypeId, frame: &mut Frame, tag: &Tag<'_>, context: &mut Context<'_>) {
        let (grammar, each): (_, &ElementType) = (&self.tables.grammar, &self.tables.grammar.types[frame.type_id]);
        for attribute in tag.attributes {
            let (name, value) = (context.names().name(attribute.name).clone(), tag.value(attribute));
            let mut texts = each.named_attributes().filter(|(own, _)| **own == name).map(|(_, text)| text).peekable();
            let is_listed = texts.peek().is_some();
            let is_misspelt = || {
                grammar
                    .types
                    .iter()
                    .flat_map(ElementType::named_attributes)
                    .any(|(known, _)| name.is_mistaken_for(known, true))
            };
            let is_open = each.attributes.open.as_ref().is_some_and(|open| {
                open.matches(&name) && (open.check != Check::New || !(name.is_xsi("nil") || is_misspelt()))
            });
            let is_applied = (name.is_xsi("type") && (frame.type_id != declared || grammar.dialect == Dialect::Xsd))
                || (name.is_hint() && grammar.dialect != Dialect::RelaxNg);
            if name.is_xsi("nil") && !is_listed && (!is_open || grammar.types[declared].traits.nillable) {
                frame.is_nil = matches!(value.trim_ascii(), "true" | "1");
                if !grammar.types[declared].traits.nillable {
                    self.findings.entry(declared).or_default().nil.get_or_insert_with(|| here(context));
                }
            } else if if is_listed {
                !texts.any(|text| text.accepts_in(value, &self.tables.here(context)))
            } else {
                !is_open && !is_applied
            } {
                refuse(
                    self.findings
                        .entry(frame.type_id)
                        .or_default()
                        .attributes
                        .entry(name)
                        .or_insert_with(|| refused(context)),
                    value,
                );
            }
        }
        for own in each.attributes.declared.iter().filter(|own| own.required) {
            if tag.attributes.iter().all(|attribute| *context.names().name(attribute.name) != own.name) {
                self.findings
                    .entry(frame.type_id)
                    .or_default()
                    .missing
                    .entry(own.name.clone())
                    .or_insert_with(|| here(context));
            }
        }
    }
}

impl Sink for Survey<'_> {
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let is_checked = self.open.last().is_none_or(|parent| !self.tables.compiled(parent.type_id).unchecked);
        let declared =
            if is_checked { self.enter(&context.names().name(tag.name).clone(), context)? } else { Grammar::UNCHECKED };
        let type_id = self.actual_type(declared, tag, context);
        let mut frame = Frame {
            type_id,
            state: State::default(),
            has_failed: false,
            is_nil: false,
            is_counted: self.counting[type_id],
            word: Spelling::default(),
            text: String::new(),
        };
        if let Some(automaton) = &self.tables.compiled(type_id).automaton {
            automaton.start(&mut frame.state);
            automaton.end_attributes(&mut frame.state);
        }
        self.check_attributes(declared, &mut frame, tag, context);
        self.open.push(frame);
        Ok(())
    }

    fn text(&mut self, text: &str, _: &mut Context<'_>) -> Result<()> {
        let Some(frame) = self.open.last_mut() else { return Ok(()) };
        let matters = self.tables.grammar.types[frame.type_id].text != Text::Any
            && (frame.word.is_empty() || (is_blank(&frame.text) && !is_blank(text)));
        frame.text.push_str(if matters && frame.text.len() <= self.longest_value { text } else { "" });
        Ok(())
    }

    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        let Some(frame) =
            self.open.pop().filter(|frame| !frame.is_nil && !self.tables.compiled(frame.type_id).unchecked)
        else {
            return Ok(());
        };
        let (each, compiled) = (&self.tables.grammar.types[frame.type_id], self.tables.compiled(frame.type_id));
        let is_in_choice = compiled.text_symbol.is_some() || !compiled.value_symbols.is_empty();
        if frame.has_failed
            || compiled
                .automaton
                .as_ref()
                .is_some_and(|automaton| !automaton.accepts(&frame.state) && compiled.value_symbols.is_empty())
        {
            let findings = self.findings.entry(frame.type_id).or_default();
            let word = frame
                .word
                .symbols()
                .iter()
                .map(|&name| findings.names.insert_full(self.names[name as usize].clone()).0 as u32)
                .collect();
            if findings.words.len() < MOST_WORDS {
                findings.words.entry(word).or_insert_with(|| here(context));
            }
        }
        let has_default = frame.text.is_empty() && each.traits.preset.is_some();
        if !is_in_choice && !has_default && !each.text.accepts_in(&frame.text, &self.tables.here(context)) {
            refuse(
                self.findings.entry(frame.type_id).or_default().text.get_or_insert_with(|| refused(context)),
                &frame.text,
            );
        }
        Ok(())
    }
}
