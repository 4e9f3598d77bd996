//! Checks one document's events against the tables. The paths that only bad documents take are in `faults`.

use std::sync::Arc;

use super::Violation;
use super::tables::{CompiledType, Known, Tables, TextRule};
use crate::error::{Error, Position, Result};
use crate::expr::Name;
use crate::expr::name::is_blank;
use crate::limits::Limits;
use crate::matcher::{Cache, State};
use crate::schema::{Text, TypeId};
use crate::xml::{ByName, Context, NameId, Sink, Split, Tag};

/// Violations are sorted by position and handed on in batches of this size, which keeps memory flat.
const BATCH: usize = 4096;

/// Where a child stood, and its name as written.
pub(super) type Mark = (Position, Arc<str>);

#[derive(Debug, Default)]
pub(super) struct Frame {
    pub type_id: TypeId,
    pub state: State<Mark>,
    /// Whether the text was already reported, or is not worth reporting after another violation.
    pub text_excused: bool,
}

/// The allocations and the matcher's cache, which are worth keeping from one document to the next.
#[derive(Debug, Default)]
pub(super) struct Scratch {
    pub frames: Vec<Frame>,
    pub cache: Cache,
    known: ByName<Known>,
    value: String,
}

/// What a part saw that only the checker of the whole document can judge, in order.
pub(crate) enum Deferred {
    Child(u32, Mark),
    Stranger(Name, Mark),
    Text(Position),
    Violation(Box<Violation>),
}

pub(crate) struct Checker<'a, O> {
    pub(super) tables: &'a Tables,
    pub(super) scratch: Scratch,
    /// Frames in use.
    pub(super) depth: usize,
    /// Open elements whose content is not checked.
    skipping: usize,
    /// In a part, 1: the first frame stands for an element whose state is elsewhere. Otherwise out of reach.
    borrowed_depth: usize,
    max_value: usize,
    pub(super) outlet: O,
}

/// Where a checker's results go.
pub(crate) trait Outlet {
    fn violation(&mut self, violation: Violation);
    fn defer(&mut self, deferred: Deferred);
}

pub(crate) struct Reporter<'a> {
    batch: Vec<Violation>,
    report: &'a mut dyn FnMut(Violation),
}

impl Reporter<'_> {
    fn flush(&mut self) {
        self.batch.sort_by_key(|violation| violation.position);
        self.batch.drain(..).for_each(&mut self.report);
    }
}

impl Outlet for Reporter<'_> {
    fn violation(&mut self, violation: Violation) {
        self.batch.push(violation);
        if self.batch.len() == BATCH {
            self.flush();
        }
    }

    fn defer(&mut self, _: Deferred) {
        unreachable!("only a part borrows a frame");
    }
}

impl Outlet for Vec<Deferred> {
    fn violation(&mut self, violation: Violation) {
        self.push(Deferred::Violation(Box::new(violation)));
    }

    fn defer(&mut self, deferred: Deferred) {
        self.push(deferred);
    }
}

impl<'a> Checker<'a, Reporter<'a>> {
    pub(super) fn new(
        tables: &'a Tables,
        mut scratch: Scratch,
        limits: &Limits,
        report: &'a mut dyn FnMut(Violation),
    ) -> Self {
        scratch.known.clear();
        let outlet = Reporter { batch: Vec::new(), report };
        Checker {
            tables,
            scratch,
            depth: 0,
            skipping: 0,
            borrowed_depth: usize::MAX,
            max_value: limits.value_size,
            outlet,
        }
    }

    pub(super) fn finish(mut self) -> Scratch {
        self.outlet.flush();
        self.scratch
    }
}

pub(super) fn mark(context: &mut Context<'_>) -> Mark {
    (context.element_position(), context.path().next_back().cloned().unwrap_or_default())
}

impl<'a, O: Outlet> Checker<'a, O> {
    #[inline]
    pub(super) fn known(&mut self, name: NameId, context: &Context<'_>) -> Known {
        self.scratch.known.get_or_insert_with(name, || self.tables.known(context.names().name(name)))
    }

    /// Places a child in its parent's content, and returns its type unless it has none there.
    #[inline]
    fn enter(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<Option<TypeId>> {
        let name = self.known(tag.name, context);
        let Some(frame) = self.scratch.frames.get_mut(self.depth.wrapping_sub(1)) else {
            let step = self.tables.roots.get(name);
            if step.is_none() {
                self.wrong_root(tag.name, context);
            }
            return Ok(step.map(|step| step.type_id));
        };
        let parent = &self.tables.types[frame.type_id];
        let (Some(step), Some(automaton)) = (parent.children.get(name), &parent.automaton) else {
            let (name, mark) = (context.names().name(tag.name).clone(), mark(context));
            if self.depth == self.borrowed_depth {
                self.outlet.defer(Deferred::Stranger(name, mark));
            } else {
                self.stranger(&name, mark, context.depth() - 1, context);
            }
            return Ok(None);
        };
        if self.depth == self.borrowed_depth {
            self.outlet.defer(Deferred::Child(step.symbol, mark(context)));
        } else if !automaton.feed(&mut frame.state, &mut self.scratch.cache, step.symbol)? {
            self.misplaced(step.symbol, mark(context), context.depth() - 1, context)?;
        }
        Ok(Some(step.type_id))
    }

    fn check_attributes(&mut self, type_id: TypeId, tag: &Tag<'_>, context: &mut Context<'_>) {
        let (compiled, declared) = (&self.tables.types[type_id], &self.tables.grammar.types[type_id].attributes);
        let (mut required, mut fine) = (0, true);
        for attribute in tag.attributes {
            match compiled.attributes.get(self.known(attribute.name, context)).map(|index| &declared.declared[index]) {
                Some(rule) => {
                    required += usize::from(rule.required);
                    fine &= matches!(rule.value, Text::Any) || rule.value.accepts(tag.value(attribute));
                }
                None => fine &= declared.open,
            }
        }
        if !fine || required < compiled.required_attributes {
            self.bad_attributes(type_id, tag, context);
        }
    }

    #[inline]
    fn innermost(&self) -> &'a CompiledType {
        &self.tables.types[self.scratch.frames[self.depth - 1].type_id]
    }
}

impl<O: Outlet> Sink for Checker<'_, O> {
    #[inline]
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let type_id = if self.skipping > 0 { None } else { self.enter(tag, context)? };
        let Some((type_id, compiled)) =
            type_id.map(|id| (id, &self.tables.types[id])).filter(|found| !found.1.unchecked)
        else {
            self.skipping += 1;
            return Ok(());
        };
        if !tag.attributes.is_empty() || compiled.required_attributes > 0 {
            self.check_attributes(type_id, tag, context);
        }
        if self.depth == self.scratch.frames.len() {
            self.scratch.frames.push(Frame::default());
        }
        let frame = &mut self.scratch.frames[self.depth];
        (frame.type_id, frame.text_excused) = (type_id, false);
        if let Some(automaton) = &compiled.automaton {
            automaton.start(&mut frame.state);
        }
        self.scratch.value.clear();
        self.depth += 1;
        Ok(())
    }

    #[inline]
    fn text(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        if self.skipping > 0 {
            return Ok(());
        }
        match self.innermost().text {
            TextRule::Ignore => {}
            TextRule::Forbid if is_blank(text) || self.scratch.frames[self.depth - 1].text_excused => {}
            TextRule::Forbid => {
                let position = context.text_position(text.bytes().take_while(|&byte| byte <= b' ').count());
                if self.depth == self.borrowed_depth {
                    self.scratch.frames[0].text_excused = true;
                    self.outlet.defer(Deferred::Text(position));
                } else {
                    self.stray_text(position, context);
                }
            }
            TextRule::Collect if self.scratch.value.len() + text.len() > self.max_value => {
                return Err(Error::limit(
                    format!("a value is longer than {} bytes", self.max_value),
                    "--max-value-size",
                ));
            }
            TextRule::Collect => self.scratch.value.push_str(text),
        }
        Ok(())
    }

    #[inline]
    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        if self.skipping > 0 {
            self.skipping -= 1;
            return Ok(());
        }
        let (compiled, frame) = (self.innermost(), &self.scratch.frames[self.depth - 1]);
        if compiled.automaton.as_ref().is_some_and(|automaton| !automaton.accepts(&frame.state)) {
            self.incomplete(context)?;
        } else if compiled.text == TextRule::Collect
            && !frame.text_excused
            && !self.tables.grammar.types[frame.type_id].text.accepts(&self.scratch.value)
        {
            let value = std::mem::take(&mut self.scratch.value);
            self.bad_value(&value, context);
        }
        self.depth -= 1;
        Ok(())
    }
}

impl<'a> Split for Checker<'a, Reporter<'a>> {
    type Part = Checker<'a, Vec<Deferred>>;

    fn fork(&self) -> Option<Self::Part> {
        let type_id = self.scratch.frames.get(self.depth.wrapping_sub(1)).map_or(0, |frame| frame.type_id);
        let scratch = Scratch { frames: vec![Frame { type_id, ..Frame::default() }], ..Scratch::default() };
        let (tables, skipping, max_value) = (self.tables, self.skipping, self.max_value);
        (skipping > 0 || tables.types[type_id].text != TextRule::Collect).then(|| Checker {
            tables,
            scratch,
            depth: 1,
            skipping,
            borrowed_depth: 1,
            max_value,
            outlet: Vec::new(),
        })
    }

    fn join(&mut self, part: Self::Part, context: &mut Context<'_>) -> Result<()> {
        let depth = context.depth();
        for deferred in part.outlet {
            match deferred {
                Deferred::Child(symbol, mark) => {
                    let Some(automaton) = &self.innermost().automaton else { continue };
                    let Scratch { frames, cache, .. } = &mut self.scratch;
                    let position = mark.0;
                    let fed = automaton.feed(&mut frames[self.depth - 1].state, cache, symbol);
                    fed.and_then(|fed| if fed { Ok(()) } else { self.misplaced(symbol, mark, depth, context) })
                        .map_err(|error| error.at(context.place(position)))?;
                }
                Deferred::Stranger(name, mark) => self.stranger(&name, mark, depth, context),
                Deferred::Text(_) if self.scratch.frames[self.depth - 1].text_excused => {}
                Deferred::Text(position) => self.stray_text(position, context),
                Deferred::Violation(violation) => self.outlet.violation(*violation),
            }
        }
        Ok(())
    }
}
