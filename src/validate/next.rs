//! What may come next, where the checker stands: just what can still lead to a valid document.

use super::attribute_faults::Flaw;
use super::checker::Checker;
use super::frame::Candidate;
use super::keys::KeyUse;
use super::sink::{DiagnosticSink, Mark};
use super::tables::TextRule;
use crate::collections::IndexMap;
use crate::datatype::{BuiltIn, Datatype, RawFacet, Text};
use crate::diagnostic::TypeFault;
use crate::error::Result;
use crate::expr::Name;
use crate::expr::name::{XSD_NAMESPACE, XSI_NAMESPACE};
use crate::matcher::State;
use crate::schema::{Atom, Check, Child, Grammar, Sizes, TypeId};
use crate::source::Origin;
use crate::xml::{Context, Tag};

#[derive(Clone)]
pub(crate) struct NextChild {
    pub name: Name,
    pub type_id: TypeId,
    /// Whether it brings its parent nearer to being complete.
    pub is_required: bool,
    #[cfg_attr(not(feature = "lsp"), expect(dead_code))]
    pub parent: Option<TypeId>,
    /// Where its parent declares it, if that does.
    #[cfg_attr(not(feature = "lsp"), expect(dead_code))]
    pub origin: Origin,
}

#[derive(Default)]
pub(crate) struct NextContent {
    pub children: IndexMap<Name, NextChild>,
    /// The wildcards that take further names, each with the type that it stands in. Where nothing is checked, that is
    /// [`Grammar::UNCHECKED`].
    pub wildcards: Vec<(Atom, TypeId)>,
    pub may_end: bool,
    /// What the element's text can be, if it can be a value.
    pub texts: Vec<Text>,
}

#[derive(Clone)]
pub(crate) struct NextAttribute {
    pub name: Name,
    /// One for each place that the schema has for it.
    pub texts: Vec<Text>,
    pub is_required: bool,
    #[cfg_attr(not(feature = "lsp"), expect(dead_code))]
    pub holder: TypeId,
    #[cfg_attr(not(feature = "lsp"), expect(dead_code))]
    pub origin: Origin,
}

/// A start tag so far.
#[derive(Default)]
pub(crate) struct NextInTag {
    /// What its element can be. Each has the type that `xsi:type` leaves it with.
    pub elements: Vec<(NextChild, TypeId)>,
    /// Those that it does not have yet.
    pub attributes: IndexMap<Name, NextAttribute>,
    pub is_open: bool,
}

impl NextContent {
    fn add(&mut self, child: NextChild) {
        let is_required = child.is_required;
        self.children.entry(child.name.clone()).or_insert(child).is_required |= is_required;
    }
}

impl NextInTag {
    fn add(&mut self, holder: TypeId, name: &Name, text: Text, is_required: bool, origin: &Origin) {
        let new =
            || NextAttribute { name: name.clone(), texts: Vec::new(), is_required, holder, origin: origin.clone() };
        let attribute = self.attributes.entry(name.clone()).or_insert_with(new);
        attribute.is_required |= is_required;
        attribute.texts.push(text);
    }
}

fn fixed(text: &Text, value: &str) -> Text {
    text.as_datatype().fixed_to(value).map_or_else(|| text.clone(), Text::of)
}

impl<'a, S: DiagnosticSink> Checker<'a, S> {
    /// From now on, [`Checker::key_uses`] has each value of a key and each reference to one.
    pub(crate) fn keep_key_uses(&mut self) {
        self.keys.uses = Some(Vec::new());
    }

    pub(crate) fn key_uses(&mut self) -> Vec<KeyUse> {
        self.keys.uses.take().unwrap_or_default()
    }

    /// With `wants_child`, the text so far is taken to be no value, so checking cannot go on afterwards.
    pub(crate) fn next_content(
        &mut self,
        sizes: &Sizes,
        wants_child: bool,
        context: &mut Context<'_>,
    ) -> Result<NextContent> {
        let (grammar, mut next) = (&self.tables.grammar, NextContent::default());
        if self.skipping > 0 {
            return Ok(NextContent { wildcards: vec![(Atom::Any, Grammar::UNCHECKED)], may_end: true, ..next });
        }
        if self.depth == 0 {
            grammar.roots.iter().for_each(|root| self.add_child(root, None, false, sizes, &mut next));
            return Ok(next);
        }
        let frame = &self.scratch.frames[self.depth - 1];
        for candidate in frame.candidates().filter(|candidate| !candidate.nil && !frame.has_children) {
            let element = &grammar.types[candidate.type_id];
            let values = element
                .children
                .iter()
                .filter_map(|child| if let Atom::Value(text) = &child.symbol { Some(text) } else { None });
            let constraint = self.value_constraint(candidate).filter(|constraint| constraint.fixed);
            let own =
                constraint.map_or_else(|| element.text.clone(), |constraint| fixed(&element.text, &constraint.value));
            next.texts.extend(values.cloned().chain([own]));
            next.may_end |= candidate.text == TextRule::Collect
                && !self.tables.compiled(candidate.type_id).value_symbols.is_empty();
        }
        if wants_child {
            self.begin_children(context)?;
        }
        let frame = &self.scratch.frames[self.depth - 1];
        let runs: Vec<_> =
            frame.candidates().map(|candidate| (candidate.type_id, candidate.nil, candidate.state.clone())).collect();
        for (type_id, is_nil, state) in runs {
            match self.tables.compiled(type_id).automaton.as_ref().filter(|_| !is_nil) {
                Some(automaton) => next.may_end |= automaton.accepts(&state) || state.has_failed(),
                None => next.may_end = true,
            }
            for (symbol, is_required) in if is_nil { Vec::new() } else { self.viable_symbols(type_id, &state, sizes)? }
            {
                self.add_child(
                    &grammar.types[type_id].children[symbol as usize],
                    Some(type_id),
                    is_required,
                    sizes,
                    &mut next,
                );
            }
        }
        Ok(next)
    }

    /// Those after which the content can still be completed, each with whether it is on a shortest way there.
    fn viable_symbols(&mut self, type_id: TypeId, state: &State<Mark>, sizes: &Sizes) -> Result<Vec<(u32, bool)>> {
        let Some(automaton) = &self.tables.compiled(type_id).automaton else { return Ok(Vec::new()) };
        let children = &self.tables.grammar.types[type_id].children;
        let is_usable = |symbol: u32| sizes.of_child(&children[symbol as usize]).is_some();
        let (before, mut found) = (automaton.distance(state, &is_usable), Vec::new());
        let is_plain = before == Some(0) && (0..children.len() as u32).all(is_usable);
        for symbol in automaton
            .expected(state)
            .into_iter()
            .filter(|&symbol| (symbol as usize) < children.len() && is_usable(symbol))
        {
            let mut later = None;
            if !is_plain && !automaton.feed(later.insert(state.clone()), &mut self.scratch.cache, symbol)? {
                later = None;
            }
            if let Some(after) = later.map_or(Some(0), |later| automaton.distance(&later, &is_usable)) {
                found.push((symbol, before.is_some_and(|before| after < before)));
            }
        }
        Ok(found)
    }

    fn add_child(
        &self,
        child: &Child,
        parent: Option<TypeId>,
        is_required: bool,
        sizes: &Sizes,
        next: &mut NextContent,
    ) {
        if child.symbol == Atom::Any || child.symbol.wildcard().is_some_and(|wildcard| wildcard.check != Check::Strict)
        {
            next.wildcards.push((child.symbol.clone(), parent.unwrap_or(Grammar::UNCHECKED)));
        }
        let globals = child.symbol.looks_up().then_some(&self.tables.grammar.globals).into_iter().flatten();
        let looked_up = globals.filter(|(name, _)| child.symbol.matches(name)).map(|(name, &type_id)| (name, type_id));
        for (name, type_id) in child.symbol.name().map(|name| (name, child.type_id)).into_iter().chain(looked_up) {
            if sizes.of_element(type_id).is_some() {
                let origin = if child.symbol.looks_up() { Origin::default() } else { child.origin.clone() };
                next.add(NextChild { name: name.clone(), type_id, is_required, parent, origin });
            }
        }
    }

    /// For a start tag that the checker has not had. Checking cannot go on afterwards.
    pub(crate) fn next_in_tag(&mut self, sizes: &Sizes, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<NextInTag> {
        let (mut next, mut started) = (NextInTag::default(), Vec::new());
        for element in self.possible_elements(sizes, tag, context)? {
            let (mut candidate, mut flaws) = (Candidate::default(), Vec::new());
            self.read_attributes(&mut candidate, element.type_id, 0..tag.attributes.len(), tag, context, &mut flaws)?;
            flaws.retain(|flaw| !matches!(flaw, Flaw::Incomplete | Flaw::Type(TypeFault::Abstract(None))));
            started.push((flaws.iter().map(Flaw::weight).sum::<usize>(), element, candidate));
        }
        let least = started.iter().map(|(weight, ..)| *weight).min();
        for (_, element, mut candidate) in started.into_iter().filter(|(weight, ..)| Some(*weight) == least) {
            if self.tables.grammar.types[candidate.declared].traits.is_abstract
                && self.tables.compiled(candidate.type_id).unchecked
            {
                candidate.type_id = candidate.declared;
            }
            self.add_attributes(&candidate, sizes, &mut next)?;
            self.add_instance_attributes(&candidate, sizes, &mut next);
            next.elements.push((element, candidate.type_id));
        }
        next.is_open |= next.elements.is_empty();
        next.attributes.retain(|name, _| !tag.has_attribute(name, context));
        Ok(next)
    }

    /// What the element is where it stands; or if it may not stand there, what it would be elsewhere in its parent.
    fn possible_elements(&mut self, sizes: &Sizes, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<Vec<NextChild>> {
        let (tables, known, mut matches) = (self.tables, self.known(tag.name, context), Vec::new());
        let name = context.names().name(tag.name).clone();
        let element = |child: &Child, type_id, parent| NextChild {
            name: name.clone(),
            type_id,
            is_required: false,
            parent,
            origin: child.origin.clone(),
        };
        if self.skipping > 0 {
            return Ok(Vec::new());
        }
        if self.depth == 0 {
            self.add_matches(0, (&tables.roots, &tables.grammar.roots), known, tag, context, &mut matches);
            return Ok(matches
                .iter()
                .map(|own| element(&tables.grammar.roots[own.symbol as usize], own.type_id, None))
                .collect());
        }
        self.begin_children(context)?;
        self.find_matches(known, tag, context, &mut matches);
        let (mut allowed, mut misplaced) = (Vec::new(), Vec::new());
        for own in matches {
            let parent = self.frame().candidate_mut(own.candidate);
            let (type_id, state) = (parent.type_id, parent.state.clone());
            let is_next = self.viable_symbols(type_id, &state, sizes)?.iter().any(|(symbol, _)| *symbol == own.symbol);
            let child = &tables.grammar.types[type_id].children[own.symbol as usize];
            if is_next { &mut allowed } else { &mut misplaced }.push(element(child, own.type_id, Some(type_id)));
        }
        Ok(if allowed.is_empty() { misplaced } else { allowed })
    }

    fn add_attributes(&mut self, candidate: &Candidate, sizes: &Sizes, next: &mut NextInTag) -> Result<()> {
        let (grammar, holder) = (&self.tables.grammar, candidate.type_id);
        let (element, compiled) = (&grammar.types[holder], self.tables.compiled(holder));
        let looked_up = element.attributes.open.as_ref().filter(|open| open.looks_up());
        let globals =
            grammar.global_attributes.iter().filter(|own| looked_up.is_some_and(|open| open.matches(&own.name)));
        let globals = globals.filter(|own| compiled.attributes.get(self.tables.known(&own.name)).is_none());
        for attribute in element.attributes.declared.iter().chain(globals) {
            let constraint = attribute.value_constraint.as_ref().filter(|constraint| constraint.fixed);
            let text = constraint
                .map_or_else(|| attribute.value.clone(), |constraint| fixed(&attribute.value, &constraint.value));
            next.add(holder, &attribute.name, text, attribute.required, &attribute.origin);
        }
        next.is_open |= element.attributes.open.as_ref().is_some_and(|open| open.check != Check::Strict);
        let Some(automaton) = compiled.automaton.as_ref().filter(|_| compiled.slots.is_some()) else { return Ok(()) };
        let needed = automaton.end_attributes(&mut candidate.state.clone());
        let is_usable = |symbol: u32| sizes.of_child(&element.children[symbol as usize]).is_some();
        for (symbol, slot) in
            (0..).zip(element.children.iter()).filter_map(|(symbol, child)| Some((symbol, child.symbol.slot()?)))
        {
            let mut state = candidate.state.clone();
            if automaton.feed_attribute(&mut state, &mut self.scratch.cache, &[symbol])?
                && automaton.distance(&state, &is_usable).is_some()
            {
                match slot.name.name() {
                    Some(name) => next.add(holder, name, slot.value.clone(), needed.contains(&symbol), &slot.origin),
                    None => next.is_open = true,
                }
            }
        }
        Ok(())
    }

    /// `xsi:type` is offered where the schema has a type of its own to choose.
    fn add_instance_attributes(&self, candidate: &Candidate, sizes: &Sizes, next: &mut NextInTag) {
        let (grammar, origin) = (&self.tables.grammar, Origin::default());
        let (declared, xsi) = (&grammar.types[candidate.declared], |local| Name::new(XSI_NAMESPACE, local));
        let mut types = if grammar.reads_type(declared) { grammar.xsi_types(declared) } else { Vec::new() };
        types.retain(|&(_, type_id)| sizes.of_content(type_id).is_some() || declared.may_be_nil());
        if types.iter().any(|(name, _)| Some(*name) != declared.declared.as_ref() && *name.namespace != *XSD_NAMESPACE)
        {
            let names = RawFacet::Enumeration(types.iter().map(|(name, _)| name.expanded()).collect());
            let text = Datatype::from(BuiltIn::QName).restrict(vec![names]).map_or(Text::Any, Text::of);
            next.add(candidate.declared, &xsi("type"), text, declared.traits.is_abstract, &origin);
        }
        if declared.traits.nillable {
            next.add(candidate.declared, &xsi("nil"), Text::of(BuiltIn::Boolean), false, &origin);
        }
    }
}
