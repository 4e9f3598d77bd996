//! Children that the tables do not decide: those that a wildcard takes, and those that may be of several types.
//!
//! A child gets a candidate for each type that some candidate of its parent allows there and that its attributes fit. Its
//! content drops candidates, and at its end those that are left decide what it was to its parent. If an event would drop
//! the last one, the document is invalid whatever follows: the likeliest candidate is then kept, and reports the fault.

use super::checker::{Checker, innermost_name, needs_order};
use super::frame::{ChildMatch, Scratch};
use super::known::{Known, XSI_TYPE};
use super::sink::DiagnosticSink;
use super::tables::Children;
use crate::datatype::Scope;
use crate::diagnostic::Named;
use crate::error::Result;
use crate::schema::{Atom, Check, Child, Dialect, Grammar, TypeId, any_type};
use crate::sorting::Sorting;
use crate::xml::{Context, Tag};

impl<'a, S: DiagnosticSink> Checker<'a, S> {
    pub(super) fn enter_root(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let (tables, mut matches) = (self.tables, Vec::new());
        let name = self.known(tag.name, context);
        self.add_matches(0, (&tables.roots, &tables.grammar.roots), name, tag, context, &mut matches);
        if matches.is_empty() && tables.grammar.open_root && self.has_type(tag, context) {
            return self.open(tables.grammar.lax, tag, context);
        }
        if matches.is_empty() {
            self.report_root(tag.name, context);
            self.skipping += 1;
            return Ok(());
        }
        match &distinct_types(&matches)[..] {
            [only] => self.open(*only, tag, context),
            types => self.open_candidates(types, tag, context).map(drop),
        }
    }

    fn has_type(&mut self, tag: &Tag<'_>, context: &Context<'_>) -> bool {
        self.tables.grammar.dialect == Dialect::Xsd
            && tag.attributes.iter().any(|attribute| self.known(attribute.name, context) == XSI_TYPE)
    }

    /// Adds what the element can be among the children of one candidate, wherever it stands.
    pub(super) fn add_matches(
        &mut self,
        candidate: usize,
        (table, children): (&Children, &[Child]),
        name: Known,
        tag: &Tag<'_>,
        context: &Context<'_>,
        matches: &mut Vec<ChildMatch>,
    ) {
        let (grammar, named, full) = (&self.tables.grammar, table.symbols.of(name), context.names().name(tag.name));
        matches.extend(named.iter().map(|&symbol| ChildMatch {
            candidate,
            symbol,
            type_id: children[symbol as usize].type_id,
        }));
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
            matches.extend(type_id.filter(is_consistent).map(|type_id| ChildMatch { candidate, symbol, type_id }));
        }
    }

    /// In XSD 1.1, what a wildcard finds for a name must derive from the type that the content gives that name.
    fn may_stand_for(&self, found: TypeId, local: TypeId, tag: &Tag<'_>, context: &Context<'_>) -> bool {
        let grammar = &self.tables.grammar;
        let selecting = tag.attributes.iter().find(|attribute| context.names().name(attribute.name).is_xsi("type"));
        let selected =
            selecting.and_then(|attribute| self.tables.here(context).resolve(tag.value(attribute).trim_ascii()));
        if found == local || (found == grammar.lax && selected.is_none()) {
            return true;
        }
        let name = selected.or_else(|| grammar.types[found].declared.clone());
        let takes_all = grammar.types[local].declared == Some(any_type());
        takes_all || name.is_some_and(|name| grammar.xsi_type(&grammar.types[local], &name).is_some())
    }

    pub(super) fn enter(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        self.begin_children(context)?;
        let mut matches = std::mem::take(&mut self.scratch.matches);
        let name = self.known(tag.name, context);
        self.find_matches(name, tag, context, &mut matches);
        if matches.is_empty()
            && let Some(meant) = self.report_wrong_namespace(tag.name, context)
        {
            self.find_matches(meant, tag, context, &mut matches);
        }
        let outcome = self.follow(&mut matches, tag, context);
        self.scratch.matches = matches;
        outcome
    }

    pub(super) fn find_matches(
        &mut self,
        name: Known,
        tag: &Tag<'_>,
        context: &Context<'_>,
        matches: &mut Vec<ChildMatch>,
    ) {
        matches.clear();
        for index in 0..=self.frame().other_candidates.len() {
            let (tables, candidate) = (self.tables, self.frame().candidate_mut(index));
            if !candidate.nil {
                let children = (
                    &tables.compiled(candidate.type_id).children,
                    &tables.grammar.types[candidate.type_id].children[..],
                );
                self.add_matches(index, children, name, tag, context, matches);
            }
        }
    }

    fn follow(&mut self, matches: &mut Vec<ChildMatch>, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        if matches.len() != 1 && self.depth == self.borrowed_depth {
            return Err(needs_order());
        }
        if matches.is_empty() {
            self.frame().keep_only(0);
            self.report_unexpected_child(tag.name, context);
            self.skipping += 1;
            return Ok(());
        }
        if matches.len() > 1 {
            self.keep_allowed(matches, tag, context)?;
        }
        if let [ChildMatch { candidate, symbol, type_id }] = matches[..] {
            self.frame().keep_only(candidate);
            let parent = self.frame().candidate.type_id;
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
        let mut types = distinct_types(matches);
        // What nothing checks fits in any case, so no other candidate can add to it.
        if types.iter().all(|&type_id| self.tables.compiled(type_id).unchecked) {
            self.tell_parent(matches, &types)?;
            self.skipping += 1;
            return Ok(());
        }
        types.order_by_key(|&type_id| type_id == Grammar::UNCHECKED);
        self.open_candidates(&types, tag, context)?;
        self.frame().matches.clone_from(matches);
        Ok(())
    }

    /// Keeps the matches that may come next, or else the one that is likeliest to be meant.
    fn keep_allowed(&mut self, matches: &mut Vec<ChildMatch>, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let mut allowed = 0;
        for index in 0..matches.len() {
            let Scratch { frames, cache, .. } = &mut self.scratch;
            let candidate = frames[self.depth - 1].candidate_mut(matches[index].candidate);
            if let Some(automaton) = &self.tables.compiled(candidate.type_id).automaton
                && automaton.allows(&candidate.state, cache, matches[index].symbol)?
            {
                matches[allowed] = matches[index];
                allowed += 1;
            }
        }
        if allowed == 0 {
            matches[0] = matches[self.likeliest(
                &matches.iter().map(|child_match| child_match.type_id).collect::<Vec<_>>(),
                tag,
                context,
            )];
        }
        matches.truncate(allowed.max(1));
        if self.tables.grammar.is_1_1() && self.frame().other_candidates.is_empty() {
            // A name goes before a wildcard, and a wildcard before open content. The matches are in that order.
            let children = &self.innermost_type().children;
            let named = matches
                .iter()
                .filter(|child_match| children[child_match.symbol as usize].symbol.name().is_some())
                .count();
            matches.truncate(named.max(1));
        }
        Ok(())
    }

    /// Tells the innermost element that its last child fits these types.
    pub(super) fn tell_parent(&mut self, matches: &[ChildMatch], types: &[TypeId]) -> Result<()> {
        let Scratch { frames, cache, symbols, .. } = &mut self.scratch;
        let parent = &mut frames[self.depth - 1];
        let mut verdicts = Vec::new();
        for index in 0..=parent.other_candidates.len() {
            symbols.clear();
            symbols.extend(
                matches
                    .iter()
                    .filter(|child_match| child_match.candidate == index && types.contains(&child_match.type_id))
                    .map(|child_match| child_match.symbol),
            );
            let candidate = parent.candidate_mut(index);
            let Some((automaton, &first)) =
                self.tables.compiled(candidate.type_id).automaton.as_ref().zip(symbols.first())
            else {
                verdicts.push(false);
                continue;
            };
            // After a fault only recovery takes symbols. This one was allowed, so it finds nothing new.
            if !automaton.feed_any(&mut candidate.state, cache, symbols)? {
                automaton.pass(&mut candidate.state, cache, first)?;
            }
            verdicts.push(true);
        }
        parent.keep(&verdicts);
        Ok(())
    }
}

fn distinct_types(matches: &[ChildMatch]) -> Vec<TypeId> {
    let mut types = Vec::new();
    for child_match in matches {
        if !types.contains(&child_match.type_id) {
            types.push(child_match.type_id);
        }
    }
    types
}
