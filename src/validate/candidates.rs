//! Children that the tables do not decide: those that a wildcard takes, and those that may be of several types.
//!
//! A child gets a reading for each type that some reading of its parent allows there and that its attributes fit. Its
//! content drops readings, and at its end those that are left decide what it was to its parent. If an event would drop
//! the last one, the document is invalid whatever follows: the likeliest reading is then kept, and reports the fault.

use super::checker::{Checker, innermost_name, needs_order};
use super::frame::{Scratch, Way};
use super::known::{Known, XSI_TYPE};
use super::sink::DiagnosticSink;
use super::tables::Children;
use crate::datatype::Scope;
use crate::diagnostic::Named;
use crate::error::Result;
use crate::schema::{Atom, Check, Child, Dialect, Grammar, TypeId, any_type};
use crate::xml::{Context, Tag};

impl<'a, S: DiagnosticSink> Checker<'a, S> {
    pub(super) fn enter_root(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let (tables, mut ways) = (self.tables, Vec::new());
        let name = self.known(tag.name, context);
        self.add_ways(0, (&tables.roots, &tables.grammar.roots), name, tag, context, &mut ways);
        if ways.is_empty() && tables.grammar.open_root && self.has_type(tag, context) {
            return self.open(tables.grammar.lax, tag, context);
        }
        if ways.is_empty() {
            self.report_root(tag.name, context);
            self.skipping += 1;
            return Ok(());
        }
        match &distinct_types(&ways)[..] {
            [only] => self.open(*only, tag, context),
            types => self.open_readings(types, tag, context).map(drop),
        }
    }

    fn has_type(&mut self, tag: &Tag<'_>, context: &Context<'_>) -> bool {
        self.tables.grammar.dialect == Dialect::Xsd
            && tag.attributes.iter().any(|each| self.known(each.name, context) == XSI_TYPE)
    }

    /// Adds what the element can be among the children of one reading, wherever it stands.
    fn add_ways(
        &mut self,
        reading: usize,
        (table, children): (&Children, &[Child]),
        name: Known,
        tag: &Tag<'_>,
        context: &Context<'_>,
        ways: &mut Vec<Way>,
    ) {
        let (grammar, named, full) = (&self.tables.grammar, table.symbols.of(name), context.names().name(tag.name));
        ways.extend(named.iter().map(|&symbol| Way { reading, symbol, type_id: children[symbol as usize].type_id }));
        for &symbol in &table.symbols.wild {
            let child = &children[symbol as usize];
            let type_id = match &child.symbol {
                Atom::Wildcard(wildcard) if !wildcard.matches(full) => None,
                Atom::Wildcard(wildcard) => match wildcard.check {
                    Check::New => self.is_new_element(tag.name, context).then_some(child.type_id),
                    _ => grammar.type_for(child, full).or_else(|| self.has_type(tag, context).then_some(grammar.lax)),
                },
                _ => named.is_empty().then_some(child.type_id),
            };
            let namesake = named.first().filter(|_| grammar.is_1_1() && child.symbol.looks_up());
            let is_consistent = |&type_id: &TypeId| {
                namesake.is_none_or(|&own| self.may_stand_for(type_id, children[own as usize].type_id, tag, context))
            };
            ways.extend(type_id.filter(is_consistent).map(|type_id| Way { reading, symbol, type_id }));
        }
    }

    /// In XSD 1.1, what a wildcard finds for a name must derive from the type that the content gives that name.
    fn may_stand_for(&self, found: TypeId, local: TypeId, tag: &Tag<'_>, context: &Context<'_>) -> bool {
        let grammar = &self.tables.grammar;
        let selecting = tag.attributes.iter().find(|each| context.names().name(each.name).is_xsi("type"));
        let selected = selecting.and_then(|each| self.tables.here(context).resolve(tag.value(each).trim_ascii()));
        if found == local || (found == grammar.lax && selected.is_none()) {
            return true;
        }
        let name = selected.or_else(|| grammar.types[found].declared.clone());
        let takes_all = grammar.types[local].declared == Some(any_type());
        takes_all || name.is_some_and(|name| grammar.xsi_type(&grammar.types[local], &name).is_some())
    }

    pub(super) fn enter(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        self.begin_children(context)?;
        let mut ways = std::mem::take(&mut self.scratch.ways);
        let name = self.known(tag.name, context);
        self.find_ways(name, tag, context, &mut ways);
        if ways.is_empty()
            && let Some(meant) = self.report_wrong_namespace(tag.name, context)
        {
            self.find_ways(meant, tag, context, &mut ways);
        }
        let outcome = self.follow(&mut ways, tag, context);
        self.scratch.ways = ways;
        outcome
    }

    fn find_ways(&mut self, name: Known, tag: &Tag<'_>, context: &Context<'_>, ways: &mut Vec<Way>) {
        ways.clear();
        for index in 0..=self.frame().rivals.len() {
            let (tables, reading) = (self.tables, self.frame().reading_mut(index));
            if !reading.nil {
                let children =
                    (&tables.compiled(reading.type_id).children, &tables.grammar.types[reading.type_id].children[..]);
                self.add_ways(index, children, name, tag, context, ways);
            }
        }
    }

    fn follow(&mut self, ways: &mut Vec<Way>, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        if ways.len() != 1 && self.depth == self.borrowed_depth {
            return Err(needs_order());
        }
        if ways.is_empty() {
            self.frame().keep_only(0);
            self.report_unexpected_child(tag.name, context);
            self.skipping += 1;
            return Ok(());
        }
        if ways.len() > 1 {
            self.keep_allowed(ways, tag, context)?;
        }
        if let [Way { reading, symbol, type_id }] = ways[..] {
            self.frame().keep_only(reading);
            let parent = self.frame().reading.type_id;
            self.feed(self.tables.compiled(parent), symbol, context)?;
            let holder = &self.tables.grammar.types[parent];
            let is_new =
                holder.children[symbol as usize].symbol.wildcard().is_some_and(|wildcard| wildcard.check == Check::New);
            if is_new && self.is_worth_noting(tag.name, false) {
                let named = Named { name: context.names().name(tag.name).clone(), written: innermost_name(context) };
                self.report_new_name(named, false, context.element_span(), context);
            }
            return self.open(type_id, tag, context);
        }
        let mut types = distinct_types(ways);
        // What nothing checks fits in any case, so no other reading can add to it.
        if types.iter().all(|&type_id| self.tables.compiled(type_id).unchecked) {
            self.tell_parent(ways, &types)?;
            self.skipping += 1;
            return Ok(());
        }
        types.sort_by_key(|&type_id| type_id == Grammar::UNCHECKED);
        self.open_readings(&types, tag, context)?;
        self.frame().ways.clone_from(ways);
        Ok(())
    }

    /// Keeps the ways that may come next, or else the one that is likeliest to be meant.
    fn keep_allowed(&mut self, ways: &mut Vec<Way>, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let mut allowed = 0;
        for index in 0..ways.len() {
            let Scratch { frames, cache, .. } = &mut self.scratch;
            let reading = frames[self.depth - 1].reading_mut(ways[index].reading);
            if let Some(automaton) = &self.tables.compiled(reading.type_id).automaton
                && automaton.allows(&reading.state, cache, ways[index].symbol)?
            {
                ways[allowed] = ways[index];
                allowed += 1;
            }
        }
        if allowed == 0 {
            ways[0] = ways[self.likeliest(&ways.iter().map(|way| way.type_id).collect::<Vec<_>>(), tag, context)];
        }
        ways.truncate(allowed.max(1));
        if self.tables.grammar.is_1_1() && self.frame().rivals.is_empty() {
            // A name goes before a wildcard, and a wildcard before open content. The ways are in that order.
            let children = &self.innermost_type().children;
            let named = ways.iter().filter(|way| children[way.symbol as usize].symbol.name().is_some()).count();
            ways.truncate(named.max(1));
        }
        Ok(())
    }

    /// Tells the innermost element that its last child fits these types.
    pub(super) fn tell_parent(&mut self, ways: &[Way], types: &[TypeId]) -> Result<()> {
        let Scratch { frames, cache, symbols, .. } = &mut self.scratch;
        let parent = &mut frames[self.depth - 1];
        let mut verdicts = Vec::new();
        for index in 0..=parent.rivals.len() {
            symbols.clear();
            symbols.extend(
                ways.iter().filter(|way| way.reading == index && types.contains(&way.type_id)).map(|way| way.symbol),
            );
            let reading = parent.reading_mut(index);
            let Some((automaton, &first)) =
                self.tables.compiled(reading.type_id).automaton.as_ref().zip(symbols.first())
            else {
                verdicts.push(false);
                continue;
            };
            // After a fault only recovery takes symbols. This one was allowed, so it finds nothing new.
            if !automaton.feed_any(&mut reading.state, cache, symbols)? {
                automaton.pass(&mut reading.state, cache, first)?;
            }
            verdicts.push(true);
        }
        parent.keep(&verdicts);
        Ok(())
    }
}

fn distinct_types(ways: &[Way]) -> Vec<TypeId> {
    let mut types = Vec::new();
    for way in ways {
        if !types.contains(&way.type_id) {
            types.push(way.type_id);
        }
    }
    types
}
