//! An element's content model on its own, for trying other children than those that the element has.

use super::checker::Checker;
use super::sink::{DiagnosticSink, Mark};
use super::tables::Tables;
use crate::expr::Name;
use crate::matcher::{Cache, State};
use crate::schema::{ElementType, TypeId};

#[derive(Clone)]
pub(crate) struct ContentRun<'a> {
    tables: &'a Tables,
    pub type_id: TypeId,
    state: State<Mark>,
}

impl<'a, S: DiagnosticSink> Checker<'a, S> {
    /// One for each type that the innermost element may have, as far as its content has come.
    pub(crate) fn content_runs(&self) -> Vec<ContentRun<'a>> {
        let candidates = self.checked_depth().into_iter().flat_map(|depth| self.scratch.frames[depth - 1].candidates());
        candidates
            .map(|candidate| ContentRun {
                tables: self.tables,
                type_id: candidate.type_id,
                state: candidate.state.clone(),
            })
            .collect()
    }
}

impl<'a> ContentRun<'a> {
    pub fn element_type(&self) -> &'a ElementType {
        &self.tables.grammar.types[self.type_id]
    }

    /// The symbols of the content model that a child of this name can be.
    pub fn symbols(&self, name: &Name) -> Vec<u32> {
        if let Some(step) = self.tables.compiled(self.type_id).children.get(self.tables.known(name)) {
            return vec![step.symbol];
        }
        let children = &self.element_type().children;
        let is_unnamed = children.iter().all(|child| child.symbol.name() != Some(name));
        (0..)
            .zip(children.iter())
            .filter(|(_, child)| self.tables.takes(&child.symbol, name, is_unnamed))
            .map(|(symbol, _)| symbol)
            .collect()
    }

    /// Returns whether such a child may come next. If not, the run is of no further use.
    pub fn feed(&mut self, name: &Name, cache: &mut Cache) -> bool {
        let (automaton, symbols) = (self.tables.compiled(self.type_id).automaton.as_ref(), self.symbols(name));
        !symbols.is_empty()
            && automaton.is_some_and(|automaton| automaton.feed_any(&mut self.state, cache, &symbols) == Ok(true))
    }

    pub fn accepts(&self) -> bool {
        self.tables.compiled(self.type_id).automaton.as_ref().is_none_or(|automaton| automaton.accepts(&self.state))
    }

    /// How many of the children it takes, and one more if they may also end there.
    pub fn progress<'n>(&self, children: impl IntoIterator<Item = &'n Name>, cache: &mut Cache) -> usize {
        let (mut run, mut taken) = (self.clone(), 0);
        for child in children {
            if !run.feed(child, cache) {
                return taken;
            }
            taken += 1;
        }
        taken + usize::from(run.accepts())
    }
}
