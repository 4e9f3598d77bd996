//! Works out what is wrong with an element's content, in the schema's terms.

use std::sync::Arc;

use super::checker::{Checker, innermost_name, mark};
use super::frame::{Scratch, Unexpected};
use super::known::Known;
use super::sink::{DiagnosticSink, Mark, Subject};
use crate::collections::IndexSet;
use crate::datatype::Text;
use crate::diagnostic::{ChildFault, Diagnostic, Expected, Hint, Holder, Kind, Named, TextFault};
use crate::error::Result;
use crate::expr::Name;
use crate::expr::name::{is_blank, is_near_miss, is_space};
use crate::matcher::Finding;
use crate::phrase;
use crate::schema::{Atom, Check, Datatype, ElementType, TypeId};
use crate::source::Span;
use crate::syntax::Printer;
use crate::xml::{Context, NameId};

/// A message shows less of a value than this.
const LONGEST_VALUE: usize = 200;
/// Keeps memory flat however many names and places are wrong.
const MOST_REMEMBERED: usize = 10_000;

/// The index of the known name that `name` was probably meant to be.
pub(super) fn suggest(name: &Name, known: &[&Name]) -> Option<usize> {
    if let Some(index) = known.iter().position(|other| other.local == name.local) {
        return (known[index] != name).then_some(index);
    }
    phrase::closest(&name.local, known.iter().map(|other| &*other.local))
        .or_else(|| known.iter().position(|other| is_near_miss(&name.local, &other.local)))
}

pub(super) fn hint(name: &Name, meant: &Name, spelt: String) -> Hint {
    Hint { spelt, namespace: (name.local == meant.local).then(|| Arc::clone(&meant.namespace)) }
}

fn shortened(value: &str) -> String {
    value.trim_matches(is_space).chars().take(LONGEST_VALUE).collect()
}

fn name_at(depth: usize, context: &Context<'_>) -> Arc<str> {
    context.path().nth(depth.wrapping_sub(1)).cloned().unwrap_or_default()
}

fn named(name: NameId, context: &Context<'_>) -> Named {
    Named { name: context.names().name(name).clone(), written: innermost_name(context) }
}

pub(super) fn either<'a>(texts: impl Iterator<Item = &'a Text>) -> Option<Text> {
    texts.cloned().reduce(|one, other| one.or(&other))
}

impl<'a, S: DiagnosticSink> Checker<'a, S> {
    /// Where the schema declares the innermost element.
    pub(super) fn declaration(&self) -> Option<&'a Span> {
        let (grammar, frames) = (&self.tables.grammar, &self.scratch.frames[..self.depth]);
        let given = frames.last()?.candidate.given;
        let siblings = frames
            .iter()
            .nth_back(1)
            .map_or(&grammar.roots, |parent| &grammar.types[parent.candidate.type_id].children);
        let in_place = siblings.iter().find(|child| child.type_id == given).and_then(|child| child.origin.span());
        in_place.or_else(|| grammar.origins[*grammar.types[given].rules.first()?].span())
    }

    /// Where the schema says what the innermost element holds.
    pub(super) fn content_declaration(&self) -> Option<&'a Span> {
        let of_rule = self.innermost_type().rules.last().and_then(|&rule| self.tables.grammar.origins[rule].span());
        of_rule.or_else(|| self.declaration())
    }

    /// About the innermost element as a whole.
    pub(super) fn about_element(&mut self, kind: Kind, context: &mut Context<'_>) -> Diagnostic {
        let declared = &self.tables.grammar.types[self.frame().candidate.declared];
        Diagnostic::new(kind, context.element_span(), context.path_to(usize::MAX, None), &declared.label)
    }

    /// About something within the innermost element.
    pub(super) fn report_content(&mut self, kind: Kind, span: Span, path: String, expected: Expected) {
        let diagnostic = Diagnostic::new(kind, span, path, &self.innermost_type().label).expecting(expected);
        self.sink.report(diagnostic.declared_at(self.content_declaration()));
    }

    /// The names of these symbols of the innermost element's type.
    pub(super) fn spell_all(&mut self, symbols: Vec<u32>) -> Expected {
        let (type_id, children, prefixes) =
            (self.frame().candidate.type_id, &self.innermost_type().children, &self.tables.grammar.prefixes);
        let spelt = &mut self.scratch.spelt;
        if spelt.len() == MOST_REMEMBERED / 10 {
            spelt.clear();
        }
        let spell = |(_, symbols): &(TypeId, Vec<u32>)| {
            Expected::of(symbols.iter(), |&symbol| prefixes.symbol(&children[symbol as usize].symbol))
        };
        spelt.entry((type_id, symbols)).or_insert_with_key(spell).clone()
    }

    /// `<name>`, with the document's prefix if it has one for the namespace.
    fn tag(&self, name: &Name, context: &Context<'_>) -> String {
        format!("<{}>", context.names().write(name).unwrap_or_else(|| self.tables.grammar.prefixes.element(name)))
    }

    fn hint_among(&self, name: &Name, known: &[&Name], context: &Context<'_>) -> Option<Hint> {
        suggest(name, known).map(|index| hint(name, known[index], self.tag(known[index], context)))
    }

    #[cold]
    pub(super) fn report_root(&mut self, name: NameId, context: &mut Context<'_>) {
        let grammar = &self.tables.grammar;
        let roots: IndexSet<&Name> = grammar.roots.iter().filter_map(|root| root.symbol.name()).collect();
        let (roots, root) = (Vec::from_iter(roots), named(name, context));
        let hint = self.hint_among(&root.name, &roots, context);
        let kind =
            Kind::UnknownRoot { root, hint, allowed: roots.iter().map(|root| self.tag(root, context)).collect() };
        let diagnostic = Diagnostic::new(kind, context.element_span(), context.path_to(1, None), "%start");
        self.sink.report(diagnostic.expecting(Expected::of(roots.iter(), |root| grammar.prefixes.element(root))));
    }

    /// What the innermost element's rule makes of a name that it has no place for.
    fn unexpected(&mut self, id: NameId, context: &Context<'_>) -> Unexpected {
        let (parent, tables, name) = (self.innermost_type(), self.tables, context.names().name(id));
        let key = (self.frame().candidate.type_id, id);
        if self.scratch.unexpected.len() == MOST_REMEMBERED {
            self.scratch.unexpected.clear();
        }
        *self.scratch.unexpected.entry(key).or_insert_with(|| {
            let (names, symbols): (Vec<&Name>, Vec<u32>) = parent
                .children
                .iter()
                .zip(0..)
                .filter_map(|(child, symbol)| Some((child.symbol.name()?, symbol)))
                .unzip();
            let meant = suggest(name, &names);
            let mut wildcards = parent.children.iter().filter_map(|child| child.symbol.wildcard());
            Unexpected {
                meant: meant.map(|index| symbols[index]),
                is_foreign: meant.is_some_and(|index| names[index].local == name.local)
                    && !tables.has_namespace(&name.namespace),
                wildcard: wildcards.find(|wildcard| wildcard.matches(name)).map(|wildcard| wildcard.check),
            }
        })
    }

    /// For a child that is right but for a namespace which the schema does not have: reports that namespace once, and
    /// returns the name that is meant.
    #[cold]
    pub(super) fn report_wrong_namespace(&mut self, id: NameId, context: &mut Context<'_>) -> Option<Known> {
        if self.frame().candidate.nil || self.is_literal {
            return None;
        }
        let (parent, unexpected) = (self.innermost_type(), self.unexpected(id, context));
        let meant = parent.children[unexpected.meant.filter(|_| unexpected.is_foreign)? as usize].symbol.name()?;
        let subject = Subject::Namespace(context.names().name(id).namespace.clone(), meant.namespace.clone());
        let (declaration, prefixes) = (self.content_declaration(), &self.tables.grammar.prefixes);
        self.sink.once(subject, true, || {
            let (element, spelt) = (named(id, context), prefixes.element(meant));
            let kind = Kind::WrongNamespace { hint: hint(&element.name, meant, format!("<{spelt}>")), element };
            let diagnostic =
                Diagnostic::new(kind, context.element_span(), context.path_to(usize::MAX, None), &parent.label);
            diagnostic.expecting(Expected::one(spelt)).declared_at(declaration)
        });
        Some(self.tables.known(meant))
    }

    /// For a child that the innermost element's rule has no place for.
    #[cold]
    pub(super) fn report_unexpected_child(&mut self, id: NameId, context: &mut Context<'_>) {
        let (parent, frame) = (self.innermost_type(), self.frame());
        let (is_nil, was_excused) = (frame.candidate.nil, frame.text_excused);
        frame.text_excused |= is_nil || matches!(parent.text, Text::Typed { .. });
        if is_nil && was_excused {
            return;
        }
        let unexpected = self.unexpected(id, context);
        if !self.sink.omits() {
            let (child, is_known) =
                (named(id, context), self.tables.is_element(self.tables.known(context.names().name(id))));
            let fault = self.child_fault(&child, is_known, unexpected, context);
            let kind = Kind::UnexpectedChild { child, parent: name_at(context.depth() - 1, context), is_known, fault };
            let next = self.next_symbols();
            let expected = self.spell_all(next);
            self.report_content(kind, context.element_span(), context.path_to(usize::MAX, None), expected);
        }
        // It has taken the place of what it was meant to be, or of a strict wildcard, so that is not missing too.
        match unexpected.meant {
            Some(symbol) => self.frame().candidate.state.excuse(symbol),
            None if unexpected.wildcard.is_some() => self.pass_as_strict(context.names().name(id)),
            None => {}
        }
    }

    fn next_symbols(&self) -> Vec<u32> {
        let candidate = &self.scratch.frames[self.depth - 1].candidate;
        let automaton = self.tables.compiled(candidate.type_id).automaton.as_ref();
        automaton.map(|automaton| automaton.expected(&candidate.state)).unwrap_or_default()
    }

    fn pass_as_strict(&mut self, name: &Name) {
        let is_strict = |symbol: &u32| {
            let wildcard = self.innermost_type().children[*symbol as usize].symbol.wildcard();
            wildcard.is_some_and(|wildcard| wildcard.check == Check::Strict && wildcard.matches(name))
        };
        let Some(symbol) = self.next_symbols().into_iter().find(is_strict) else { return };
        let Scratch { frames, cache, .. } = &mut self.scratch;
        let candidate = &mut frames[self.depth - 1].candidate;
        let automaton = self.tables.compiled(candidate.type_id).automaton.as_ref();
        if automaton.is_some_and(|automaton| !automaton.takes(&mut candidate.state, cache, symbol)) {
            candidate.state.excuse(symbol);
        }
    }

    fn child_fault(&self, child: &Named, is_known: bool, unexpected: Unexpected, context: &Context<'_>) -> ChildFault {
        let parent = self.innermost_type();
        let (prefix, local) = child.written.split_once(':').unwrap_or(("", &child.written));
        let meant = unexpected.meant.and_then(|symbol| parent.children[symbol as usize].symbol.name());
        match (meant, unexpected.wildcard) {
            _ if local == "include" && context.names().uri(prefix) == Some(crate::reader::XINCLUDE_NAMESPACE) => {
                ChildFault::Inclusion
            }
            _ if self.scratch.frames[self.depth - 1].candidate.nil => ChildFault::ParentIsNil,
            (Some(meant), _) => ChildFault::NearMiss(hint(&child.name, meant, self.tag(meant, context))),
            (None, Some(Check::Strict)) => ChildFault::Undeclared,
            (None, Some(Check::New)) if !is_known => {
                ChildFault::NotNew(self.hint_among(&child.name, &Vec::from_iter(self.tables.element_names()), context))
            }
            _ if has_elements(parent) => ChildFault::NotListed,
            _ if !parent.text.is_none() => ChildFault::ParentHoldsText,
            _ if parent.is_free_form() => ChildFault::NotListed,
            _ => ChildFault::ParentIsEmpty,
        }
    }

    /// For a child that the innermost element's rule mentions, but does not allow here.
    #[cold]
    pub(super) fn report_misplaced_child(&mut self, symbol: u32, context: &mut Context<'_>) -> Result<()> {
        let Scratch { frames, cache, .. } = &mut self.scratch;
        let candidate = &mut frames[self.depth - 1].candidate;
        let Some(automaton) = &self.tables.compiled(candidate.type_id).automaton else { return Ok(()) };
        let findings = automaton.recover(&mut candidate.state, cache, symbol, mark(context))?;
        self.report_findings(findings, context.depth() - 1, context);
        Ok(())
    }

    #[cold]
    pub(super) fn report_incomplete(&mut self, context: &mut Context<'_>) -> Result<()> {
        let Scratch { frames, cache, .. } = &mut self.scratch;
        let candidate = &mut frames[self.depth - 1].candidate;
        let Some(automaton) = &self.tables.compiled(candidate.type_id).automaton else { return Ok(()) };
        let findings = automaton.finish(&mut candidate.state, cache)?;
        self.report_findings(findings, context.depth(), context);
        Ok(())
    }

    /// `depth` is that of the element whose children they are about.
    fn report_findings(&mut self, findings: Vec<Finding<Mark>>, depth: usize, context: &mut Context<'_>) {
        let parent = self.innermost_type();
        for finding in findings {
            if self.sink.omits() {
                continue;
            }
            let culprit = finding.mismatch.culprit().zip(finding.mark.as_ref());
            let (mismatch, next) = finding.spelt(|symbol| match (&parent.children[*symbol as usize].symbol, culprit) {
                (_, Some((own, mark))) if own == symbol => format!("<{}>", mark.written),
                (Atom::Name(name), _) => self.tag(name, context),
                (atom, _) => self.tables.grammar.prefixes.tag(atom),
            });
            let is_wild = culprit.is_some_and(|(&own, _)| parent.children[own as usize].symbol.name().is_none());
            let kind = Kind::Content { parent: name_at(depth, context), mismatch, next, is_wild };
            let path = context.path_to(depth, finding.mark.as_ref().map(|mark| &*mark.written));
            let span = finding.mark.map_or_else(|| context.span_of_open(depth), |mark| mark.span);
            let expected = self.spell_all(finding.expected);
            self.report_content(kind, span, path, expected);
        }
    }

    /// Returns whether it was put together, and not only counted.
    #[cold]
    pub(super) fn report_text(&mut self, span: Span, context: &Context<'_>) -> bool {
        self.frame().text_excused = true;
        if self.sink.omits() {
            return false;
        }
        let parent = self.innermost_type();
        let fault = match parent.text {
            _ if self.frame().candidate.nil => TextFault::Nil,
            Text::Empty => TextFault::NotEvenWhiteSpace,
            _ if parent.children.iter().any(|child| child.symbol == Atom::Text) => TextFault::WrongPlace,
            _ if has_elements(parent) => TextFault::OnlyElements,
            _ => TextFault::Empty,
        };
        let kind = Kind::UnexpectedText { parent: innermost_name(context), fault };
        self.report_content(kind, span, context.path_to(usize::MAX, None), Expected::default());
        true
    }

    #[cold]
    pub(super) fn report_bad_value(&mut self, value: &str, context: &mut Context<'_>) -> Result<()> {
        let element = self.innermost_type();
        let in_choice = |symbol: u32| {
            if let Atom::Value(text) = &element.children[symbol as usize].symbol { Some(text) } else { None }
        };
        let own = Some(&element.text).filter(|text| text.datatype().is_some());
        match either(own.into_iter().chain(self.next_symbols().into_iter().filter_map(in_choice))) {
            Some(_) if self.sink.omits() => {}
            Some(text) => {
                let (kind, expected) =
                    self.value_fault(Holder::Element(innermost_name(context)), &text, value, context);
                self.report_whole_element(kind, expected, context);
            }
            None if is_blank(value) => self.report_incomplete(context)?,
            None => _ = self.report_text(context.element_span(), context),
        }
        Ok(())
    }

    /// At the end of the innermost element, with a span that takes in its text.
    fn report_whole_element(&mut self, kind: Kind, expected: Expected, context: &mut Context<'_>) {
        let mut diagnostic = self.about_element(kind, context).expecting(expected).declared_at(self.declaration());
        diagnostic.span.end = diagnostic.span.end.max(context.event_span().start);
        self.sink.report(diagnostic);
    }

    #[cold]
    pub(super) fn report_never_allowed(&mut self, context: &mut Context<'_>) {
        if !self.sink.omits() {
            let diagnostic = self.about_element(Kind::NeverAllowed(innermost_name(context)), context);
            self.sink.report(diagnostic.declared_at(self.declaration()));
        }
    }

    #[cold]
    pub(super) fn report_not_fixed(&mut self, fixed: &str, value: &str, context: &mut Context<'_>) {
        if !self.sink.omits() {
            let value = (!self.frame().has_children).then(|| shortened(value));
            let kind = Kind::NotFixed { element: innermost_name(context), fixed: fixed.into(), value };
            self.report_whole_element(kind, Expected::default(), context);
        }
    }

    pub(super) fn value_fault(
        &self,
        holder: Holder,
        text: &Text,
        value: &str,
        context: &Context<'_>,
    ) -> (Kind, Expected) {
        let (datatype, scope) = (text.datatype(), self.tables.here(context));
        let listed =
            datatype.and_then(Datatype::listed).filter(|listed| (phrase::LONGEST_LIST..=1_000).contains(&listed.len()));
        let hint =
            listed.and_then(|listed| listed.get_index(phrase::closest(value, listed.iter().map(String::as_str))?));
        let kind = Kind::InvalidValue {
            holder,
            value: shortened(value),
            demand: text.demand(value, &scope),
            hint: hint.cloned(),
            correction: datatype.and_then(|datatype| datatype.correction(value, &scope)),
        };
        (kind, Expected::one(Printer::brief(&self.tables.grammar.prefixes).text(text)))
    }
}

fn has_elements(element: &ElementType) -> bool {
    element.children.iter().any(|child| child.symbol.is_element())
}
