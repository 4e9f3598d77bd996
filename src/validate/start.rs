//! Start tags in full: `xsi:type` and `xsi:nil`, attributes that depend on a choice, wildcards, IDs and keys.

use super::attribute_faults::{Flaw, attribute_named, selects_branch};
use super::checker::Checker;
use super::frame::Candidate;
use super::ids::IdUse;
use super::keys::IDLE;
use super::known::{Known, XSI_NAMES, XSI_NIL, XSI_TYPE};
use super::sink::DiagnosticSink;
use super::tables::{Here, TextRule};
use crate::datatype::Scope;
use crate::diagnostic::{Holder, Named, NilFault, TypeFault};
use crate::error::Result;
use crate::expr::Name;
use crate::expr::name::is_space;
use crate::schema::{Check, Dialect, Grammar, Text, TypeId};
use crate::sorting::Sorting;
use crate::source::Span;
use crate::xml::{Attribute, Context, Tag};

impl<'a, S: DiagnosticSink> Checker<'a, S> {
    /// Opens a frame with a candidate for each of the types that the start tag fits.
    pub(super) fn open_candidates(&mut self, types: &[TypeId], tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let mut candidate = std::mem::take(&mut self.push_frame().candidate);
        let (mut flaws, mut fitting) = (Vec::new(), 0);
        for &type_id in types {
            flaws.clear();
            self.begin(&mut candidate, type_id, 0..tag.attributes.len(), tag, context, &mut flaws)?;
            if flaws.is_empty() {
                let (fit, frame) = (std::mem::take(&mut candidate), self.frame());
                if fitting == 0 {
                    frame.candidate = fit
                } else {
                    frame.other_candidates.push(fit)
                }
                fitting += 1;
            }
        }
        if fitting == 0 {
            let type_id = types[self.likeliest(types, tag, context)];
            flaws.clear();
            // The attributes that select a branch are taken at their word, so that the others get the blame.
            let mut order: Vec<usize> = (0..tag.attributes.len()).collect();
            let element = &self.tables.grammar.types[type_id];
            order.order_by_key(|&index| !selects_branch(element, context.names().name(tag.attributes[index].name)));
            self.begin(&mut candidate, type_id, order.into_iter(), tag, context, &mut flaws)?;
            self.frame().candidate = candidate;
            self.report_start_tag(flaws, types, tag, context);
        }
        self.record_start(tag, context)?;
        let has_assertions = |id: TypeId| self.tables.compiled(id).assertions.is_some();
        let frame = &self.scratch.frames[self.depth - 1];
        if frame.candidates().any(|candidate| has_assertions(candidate.type_id) || has_assertions(candidate.declared)) {
            self.begin_assertions(tag, context)?;
        }
        Ok(())
    }

    /// The index of the type that the start tag comes nearest to.
    #[cold]
    pub(super) fn likeliest(&mut self, types: &[TypeId], tag: &Tag<'_>, context: &Context<'_>) -> usize {
        let distance = |index: &usize| {
            let mut flaws = Vec::new();
            let outcome =
                self.begin(&mut Candidate::default(), types[*index], 0..tag.attributes.len(), tag, context, &mut flaws);
            outcome.map_or(usize::MAX, |()| flaws.iter().map(Flaw::weight).sum())
        };
        (0..types.len()).min_by_key(distance).unwrap_or(0)
    }

    fn begin(
        &mut self,
        candidate: &mut Candidate,
        given: TypeId,
        order: impl Iterator<Item = usize>,
        tag: &Tag<'_>,
        context: &Context<'_>,
        flaws: &mut Vec<Flaw<'a>>,
    ) -> Result<()> {
        self.read_attributes(candidate, given, order, tag, context, flaws)?;
        let compiled = self.tables.compiled(candidate.type_id);
        if let (Some(automaton), Some(_)) = (&compiled.automaton, &compiled.slots) {
            let needed = automaton.end_attributes(&mut candidate.state);
            // An attribute that was refused is likely to be the one that is missing.
            flaws.extend((!needed.is_empty() && flaws.is_empty()).then_some(Flaw::Needs(needed)));
        }
        Ok(())
    }

    /// Starts a candidate, and leaves it ready for further attributes.
    #[inline]
    pub(super) fn read_attributes(
        &mut self,
        candidate: &mut Candidate,
        given: TypeId,
        order: impl Iterator<Item = usize>,
        tag: &Tag<'_>,
        context: &Context<'_>,
        flaws: &mut Vec<Flaw<'a>>,
    ) -> Result<()> {
        candidate.given = given;
        candidate.declared = self.chooser.choose(self.tables, given, tag, context);
        candidate.type_id = candidate.declared;
        candidate.nil = false;
        let interpreted = self.read_instance(candidate, tag, context, flaws);
        let (compiled, element) =
            (self.tables.compiled(candidate.type_id), &self.tables.grammar.types[candidate.type_id]);
        candidate.text = if candidate.nil { self.nil_text() } else { compiled.text };
        compiled.automaton.iter().for_each(|automaton| automaton.start(&mut candidate.state));
        let mut required = 0;
        for index in order {
            let attribute = &tag.attributes[index];
            let (name, value) = (self.known(attribute.name, context), tag.value(attribute));
            if let Some(rule) = compiled.attributes.get(name) {
                required += usize::from(rule.required);
                let text = &element.attributes.declared[rule.index as usize].value;
                flaws.extend(
                    (!rule.takes_any_text && !text.accepts_in(value, &self.tables.here(context)))
                        .then_some(Flaw::Value(index, text)),
                );
            } else if !interpreted.get(name as usize).is_some_and(|&interpreted| interpreted) {
                flaws.extend(self.undeclared(candidate, name, index, tag, context)?);
            }
        }
        flaws.extend((required < compiled.required_attributes).then_some(Flaw::Incomplete));
        Ok(())
    }

    fn nil_text(&self) -> TextRule {
        if self.tables.grammar.dialect == Dialect::Xsd { TextRule::ForbidAll } else { TextRule::Forbid }
    }

    /// Applies `xsi:type` and `xsi:nil`. Returns which of the `xsi:` attributes need no declaration.
    fn read_instance(
        &mut self,
        candidate: &mut Candidate,
        tag: &Tag<'_>,
        context: &Context<'_>,
        flaws: &mut Vec<Flaw<'a>>,
    ) -> [bool; XSI_NAMES as usize] {
        let grammar = &self.tables.grammar;
        let (declared, is_xsd) = (&grammar.types[candidate.declared], grammar.dialect == Dialect::Xsd);
        let has_hints = grammar.dialect != Dialect::RelaxNg;
        let interpreted = [grammar.reads_type(declared), grammar.reads_nil(declared), has_hints, has_hints];
        let before = flaws.len();
        for attribute in tag.attributes {
            match (self.known(attribute.name, context), tag.value(attribute).trim_matches(is_space)) {
                (XSI_TYPE, written) if interpreted[0] => {
                    let found = xsi_type(grammar, candidate.declared, written, context);
                    // A rule that lists the attribute also takes values that name none of its types.
                    let is_listed =
                        || declared.attributes.declared.iter().any(|attribute| attribute.name.is_xsi("type"));
                    let found = found.or_else(|cause| {
                        if is_listed() && !grammar.is_1_1() { Ok(candidate.declared) } else { Err(cause) }
                    });
                    candidate.type_id = found.unwrap_or_else(|cause| {
                        flaws.push(Flaw::Type(cause));
                        Grammar::UNCHECKED
                    });
                }
                (XSI_NIL, written) if interpreted[1] => {
                    let cause = match written {
                        _ if candidate.declared == grammar.lax => continue,
                        _ if !declared.traits.nillable => NilFault::NotNillable,
                        "false" | "0" => continue,
                        "true" | "1"
                            if declared
                                .traits
                                .value_constraint
                                .as_ref()
                                .is_some_and(|value_constraint| value_constraint.fixed) =>
                        {
                            NilFault::Fixed
                        }
                        "true" | "1" => {
                            candidate.nil = true;
                            continue;
                        }
                        _ => NilFault::NoBoolean(written.into()),
                    };
                    flaws.push(Flaw::Nil(cause));
                }
                _ => {}
            }
        }
        if grammar.types[candidate.type_id].traits.is_abstract && flaws.len() == before && (is_xsd || !candidate.nil) {
            let selected =
                grammar.types[candidate.type_id].declared.clone().filter(|_| candidate.type_id != candidate.declared);
            flaws.push(Flaw::Type(TypeFault::Abstract(selected)));
            candidate.type_id = Grammar::UNCHECKED;
        }
        if grammar.types[candidate.type_id].is_error_type() && !candidate.nil {
            flaws.push(Flaw::ErrorType);
            candidate.type_id = Grammar::UNCHECKED;
        }
        interpreted
    }

    /// An attribute that is not in the type's list.
    fn undeclared(
        &mut self,
        candidate: &mut Candidate,
        name: Known,
        index: usize,
        tag: &Tag<'_>,
        context: &Context<'_>,
    ) -> Result<Option<Flaw<'a>>> {
        let (compiled, element) =
            (self.tables.compiled(candidate.type_id), &self.tables.grammar.types[candidate.type_id]);
        let attribute = &tag.attributes[index];
        let (full, value) = (context.names().name(attribute.name), tag.value(attribute));
        if let (Some(automaton), Some(slots)) = (&compiled.automaton, &compiled.slots) {
            let slot = |symbol: &u32| element.children[*symbol as usize].symbol.slot().map(|slot| (*symbol, slot));
            let wild = slots.wild.iter().filter_map(slot).filter(|(_, slot)| slot.name.matches(full));
            let named_slots = || slots.of(name).iter().filter_map(slot).chain(wild.clone());
            self.scratch.symbols.clear();
            self.scratch.symbols.extend(
                named_slots()
                    .filter(|(_, slot)| slot.value.accepts_in(value, &self.tables.here(context)))
                    .map(|(symbol, _)| symbol),
            );
            if !self.scratch.symbols.is_empty() {
                let fed =
                    automaton.feed_attribute(&mut candidate.state, &mut self.scratch.cache, &self.scratch.symbols)?;
                return Ok((!fed).then_some(Flaw::Conflict(index)));
            }
            if let Some((_, slot)) = named_slots().next() {
                return Ok(Some(Flaw::Value(index, &slot.value)));
            }
        }
        let Some(open) = element.attributes.open.as_ref().filter(|open| open.matches(full)) else {
            return Ok(Some(Flaw::Unknown(index)));
        };
        Ok(match (open.check, self.global_attribute(full)) {
            (Check::New, _) => (!self.is_new_attribute(attribute.name, context)).then_some(Flaw::Unknown(index)),
            (Check::Lax | Check::Strict, Some(text)) => {
                (!text.accepts_in(value, &self.tables.here(context))).then_some(Flaw::Value(index, text))
            }
            (Check::Strict, None) => Some(Flaw::Unknown(index)),
            _ => None,
        })
    }

    fn global_attribute(&self, name: &Name) -> Option<&'a Text> {
        self.tables.grammar.global_attribute(name).map(|attribute| &attribute.value)
    }

    /// The type of an attribute of the innermost element, under its first candidate.
    pub(crate) fn attribute_text(
        &self,
        attribute: &Attribute,
        tag: &Tag<'_>,
        context: &Context<'_>,
    ) -> Option<&'a Text> {
        let (element, name) = (self.innermost_type(), context.names().name(attribute.name));
        let compiled = self.tables.compiled(self.scratch.frames[self.depth - 1].candidate.type_id);
        let known = self.scratch.known.get(attribute.name)?;
        let declared =
            compiled.attributes.get(known).map(|rule| &element.attributes.declared[rule.index as usize].value);
        let in_slot = || {
            let mut slots = compiled
                .slots
                .as_ref()?
                .of(known)
                .iter()
                .filter_map(|&symbol| element.children[symbol as usize].symbol.slot());
            slots
                .find(|slot| slot.value.accepts_in(tag.value(attribute), &self.tables.here(context)))
                .map(|slot| &slot.value)
        };
        let looks_up =
            element.attributes.open.as_ref().is_some_and(|open| matches!(open.check, Check::Lax | Check::Strict));
        declared.or_else(in_slot).or_else(|| looks_up.then(|| self.global_attribute(name)).flatten())
    }

    pub(super) fn record_attribute_ids(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) {
        for attribute in tag.attributes {
            if let Some(text) = self.attribute_text(attribute, tag, context) {
                self.record_ids(
                    text,
                    tag.value(attribute),
                    context.depth(),
                    &mut |context| context.attribute_span(attribute),
                    context,
                );
            }
        }
    }

    fn record_defaults(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) {
        let tables = self.tables;
        for own in self.innermost_type().attributes.declared.iter().filter(|own| tables.has_telling_default(own)) {
            let Some(value_constraint) =
                own.value_constraint.as_ref().filter(|_| !tag.has_attribute(&own.name, context))
            else {
                continue;
            };
            if !own.value.accepts_in(&value_constraint.value, &tables.here(context)) && !self.sink.omits() {
                let holder = Holder::Default(tables.grammar.prefixes.attribute(&own.name));
                let (kind, expected) = self.value_fault(holder, &own.value, &value_constraint.value, context);
                let diagnostic = self.about_element(kind, context).expecting(expected);
                self.sink.report(diagnostic.declared_at(own.origin.span()));
            }
            self.record_ids(
                &own.value,
                &value_constraint.value,
                context.depth(),
                &mut |context| context.element_span(),
                context,
            );
        }
    }

    /// `owner` is the depth of the element that an ID identifies in XSD 1.1: the parent of its attribute or element.
    #[inline]
    pub(super) fn record_ids(
        &mut self,
        text: &Text,
        value: &str,
        owner: usize,
        span: &mut dyn FnMut(&mut Context<'_>) -> Span,
        context: &mut Context<'_>,
    ) {
        let Some(datatype) = text
            .datatype()
            .filter(|datatype| datatype.has_ids() && datatype.accepts_in(value, &self.tables.here(context)))
        else {
            return;
        };
        let mut found: Vec<(Box<str>, bool)> = Vec::new();
        datatype.each_id(value, &self.tables.here(context), &mut |id, defines| {
            found.extend((defines || self.sink.awaits(id)).then(|| (id.into(), defines)))
        });
        for (value, defines) in found {
            let (path, rule) = (context.path_to(usize::MAX, None), self.innermost_type().label.clone());
            let may_repeat = defines && self.tables.grammar.is_1_1();
            let span = if may_repeat { context.span_of_open(owner) } else { span(context) };
            let defines = defines && (owner > 0 || !may_repeat);
            self.sink.id(IdUse { value, defines, span, may_repeat, path, rule });
        }
    }

    /// What follows from a start tag once its candidates are chosen.
    fn record_start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let (tables, element) = (self.tables, self.innermost_type());
        let (declared, compiled) =
            (&tables.grammar.types[self.frame().candidate.declared], tables.compiled(self.frame().candidate.type_id));
        if compiled.has_id_attributes && self.settings.checks_ids {
            self.record_attribute_ids(tag, context);
        }
        if element.attributes.open.as_ref().is_some_and(|open| open.check == Check::New) {
            for attribute in tag.attributes {
                let is_listed = self.attribute_text(attribute, tag, context).is_some();
                if !is_listed
                    && self.is_new_attribute(attribute.name, context)
                    && self.is_worth_noting(attribute.name, true)
                {
                    self.report_new_name(
                        attribute_named(attribute, context),
                        true,
                        context.attribute_span(attribute),
                        context,
                    );
                }
            }
        }
        if tables.grammar.is_1_1() {
            self.record_defaults(tag, context);
        }
        if tables.has_type_alternatives {
            self.chooser.enter(tables, element, tag, context);
        }
        let mut is_field = false;
        let outer = self.scratch.frames.get(self.depth.wrapping_sub(2)).map_or(IDLE, |parent| parent.key_state);
        if outer != IDLE || !declared.traits.keys.is_empty() {
            let declared = self.frame().candidate.declared;
            let step = self.key_move(outer, tag.name, declared, context);
            self.frame().follow(step);
            is_field = step.has_work() && self.start_keys(step, tag, context)?;
        }
        let frame = self.frame();
        let has_value_constraint =
            |candidate: &Candidate| tables.grammar.types[candidate.declared].traits.value_constraint.is_some();
        let needs_text =
            frame.candidates().any(|candidate| candidate.text == TextRule::Collect || has_value_constraint(candidate));
        (frame.is_plain, frame.gathers) = (false, is_field || needs_text);
        Ok(())
    }
}

/// The type that `xsi:type` names, or why it may not.
fn xsi_type(grammar: &Grammar, declared: TypeId, written: &str, context: &Context<'_>) -> Result<TypeId, TypeFault> {
    let name = Here(context, grammar).resolve(written).ok_or_else(|| TypeFault::NoName(written.into()))?;
    grammar.xsi_type(&grammar.types[declared], &name).ok_or_else(|| TypeFault::Refused {
        is_known: grammar.named.get(&name).is_some_and(|named| !named.is_anonymous),
        named: Named { name, written: written.into() },
    })
}
