//! Says what is wrong with a document, in the schema's terms.

use indexmap::IndexSet;

use super::checker::{Checker, mark};
use super::frame::Scratch;
use super::outlet::{Mark, Outlet};
use super::tables::Known;
use super::violation::{Cause, Violation};
use crate::error::Result;
use crate::expr::Name;
use crate::expr::name::{is_blank, is_near_miss, is_space};
use crate::matcher::{Fault, Finding};
use crate::phrase;
use crate::schema::{Atom, Check, Datatype, ElementType, Text};
use crate::source::FilePosition;
use crate::syntax::Printer;
use crate::xml::{Context, NameId};

/// Lists of names are cut here, so that a rule with thousands of names does not swell every violation.
const MOST_EXPECTED: usize = 100;

/// What the schema would have taken.
#[derive(Default)]
pub(super) struct Expected {
    pub names: Vec<String>,
    /// How many were cut off.
    pub more: usize,
}

impl Expected {
    pub fn of<T>(items: impl ExactSizeIterator<Item = T>, spell: impl Fn(T) -> String) -> Expected {
        let more = items.len().saturating_sub(MOST_EXPECTED);
        let names: IndexSet<String> = items.take(MOST_EXPECTED).map(spell).collect();
        Expected { names: names.into_iter().collect(), more }
    }

    pub fn one(name: String) -> Expected {
        Expected { names: vec![name], more: 0 }
    }
}

/// `the namespace "urn:a"` or `no namespace`.
pub(super) fn namespace_of(name: &Name) -> String {
    match &*name.namespace {
        "" => "no namespace".into(),
        uri => format!("the namespace \"{}\"", phrase::contrast(uri, uri)),
    }
}

fn namespace_advice(name: &Name, meant: &Name, spelt: &str) -> String {
    let namespace = |name: &Name, other: &Name| match &*name.namespace {
        "" => "no namespace".into(),
        uri => format!("the namespace \"{}\"", phrase::contrast(uri, &other.namespace)),
    };
    format!(": it is in {}, and the schema's {spelt} is in {}", namespace(name, meant), namespace(meant, name))
}

/// The candidate that `name` was probably meant to be, and what to add to the message.
pub(super) fn suggest(name: &Name, candidates: &[&Name], spell: impl Fn(&Name) -> String) -> Option<(usize, String)> {
    if let Some(index) = candidates.iter().position(|candidate| candidate.local == name.local) {
        return (candidates[index] != name)
            .then(|| (index, namespace_advice(name, candidates[index], &spell(candidates[index]))));
    }
    let index = phrase::closest(&name.local, candidates.iter().map(|candidate| &*candidate.local));
    let index =
        index.or_else(|| candidates.iter().position(|candidate| is_near_miss(&name.local, &candidate.local)))?;
    Some((index, format!(", did you mean {}?", spell(candidates[index]))))
}

impl<O: Outlet> Checker<'_, O> {
    pub(super) fn report(
        &mut self,
        rule: &str,
        position: FilePosition,
        path: String,
        message: String,
        expected: Expected,
    ) {
        let violation = Violation::new(position, path, message, rule, Cause::Structure);
        self.outlet.violation(Violation { expected: expected.names, expected_more: expected.more, ..violation });
    }

    /// Reports on the innermost element as a whole.
    pub(super) fn report_element(&mut self, message: String, expected: Expected, context: &mut Context<'_>) {
        let declared = &self.tables.grammar.types[self.frame().reading.declared];
        self.report(&declared.label, context.element_position(), context.path_to(usize::MAX, None), message, expected);
    }

    pub(super) fn spell_all(&self, parent: &ElementType, symbols: &[u32]) -> Expected {
        Expected::of(symbols.iter(), |&symbol| {
            self.tables.grammar.prefixes.symbol(&parent.children[symbol as usize].symbol)
        })
    }

    /// `<name>`, with the document's prefix if it has one for the namespace.
    fn tag(&self, name: &Name, context: &Context<'_>) -> String {
        format!("<{}>", context.names().write(name).unwrap_or_else(|| self.tables.grammar.prefixes.element(name)))
    }

    #[cold]
    pub(super) fn wrong_root(&mut self, name: NameId, context: &mut Context<'_>) {
        let prefixes = &self.tables.grammar.prefixes;
        let roots: IndexSet<&Name> = self.tables.grammar.roots.iter().filter_map(|root| root.symbol.name()).collect();
        let roots: Vec<&Name> = roots.into_iter().collect();
        let tag = |name: &Name| self.tag(name, context);
        let advice = match suggest(context.names().name(name), &roots, tag) {
            Some((_, advice)) => advice,
            None if roots.is_empty() => String::new(),
            None => format!("; expected {}", phrase::list(roots.iter().map(|root| tag(root)), "or")),
        };
        let Mark { position, written } = mark(context);
        let expected = Expected::of(roots.iter(), |root| prefixes.element(root));
        self.report(
            "%start",
            position,
            context.path_to(1, None),
            format!("<{written}> is not allowed as the root{advice}"),
            expected,
        );
    }

    /// For a child that is right but for a namespace which the schema does not have: reports that namespace once, and
    /// returns the name that is meant.
    #[cold]
    pub(super) fn wrong_namespace(&mut self, name: NameId, context: &mut Context<'_>) -> Option<Known> {
        let (parent, name) = (self.innermost_type(), context.names().name(name).clone());
        if self.frame().reading.nil || self.tables.has_namespace(&name.namespace) {
            return None;
        }
        let meant =
            parent.children.iter().filter_map(|child| child.symbol.name()).find(|known| known.local == name.local)?;
        let (Mark { position, written }, spelt) = (mark(context), self.tables.grammar.prefixes.element(meant));
        let message = format!("unknown <{written}>{}", namespace_advice(&name, meant, &format!("<{spelt}>")));
        let violation =
            Violation::new(position, context.path_to(usize::MAX, None), message, &parent.label, Cause::Structure);
        let violation = Violation { expected: vec![spelt], ..violation };
        self.outlet.once(format!("{} {}", name.namespace, meant.namespace), violation);
        Some(self.tables.known(meant))
    }

    /// A child that the innermost element's rule has no place for. `depth` is that element's.
    #[cold]
    pub(super) fn stranger(
        &mut self,
        name: &Name,
        Mark { position, written }: Mark,
        depth: usize,
        context: &Context<'_>,
    ) {
        let (parent, tables) = (self.innermost_type(), self.tables);
        let frame = self.frame();
        let (nil, was_excused) = (frame.reading.nil, frame.text_excused);
        frame.text_excused |= nil || matches!(parent.text, Text::Typed { .. });
        if nil && was_excused {
            return;
        }
        let automaton = tables.compiled(frame.reading.type_id).automaton.as_ref();
        let symbols = automaton.map(|each| each.expected(&frame.reading.state)).unwrap_or_default();
        let named =
            || parent.children.iter().zip(0..).filter_map(|(child, symbol)| Some((child.symbol.name()?, symbol)));
        let tag = |name: &Name| self.tag(name, context);
        let suggestion = suggest(name, &named().map(|(name, _)| name).collect::<Vec<_>>(), tag);
        let (holder, known) =
            (context.path().nth(depth - 1).map_or("", |name| name), tables.is_element(tables.known(name)));
        let mut wildcards = parent.children.iter().filter_map(|child| child.symbol.wildcard());
        let has_elements = parent.children.iter().any(|child| child.symbol.is_element());
        let (prefix, local) = written.split_once(':').unwrap_or(("", &written));
        let is_inclusion = local == "include" && context.names().uri(prefix) == Some(crate::xml::XINCLUDE_NAMESPACE);
        let message =
            match (&suggestion, wildcards.find(|wildcard| wildcard.matches(name)).map(|wildcard| wildcard.check)) {
                _ if is_inclusion => {
                    format!("<{written}> is not allowed in <{holder}>; with --xinclude it is replaced by what it names")
                }
                _ if nil => format!("<{written}> is not allowed in <{holder}>, which is nil and must be empty"),
                (Some((_, advice)), _) if !known => format!("unknown <{written}>{advice}"),
                (Some((_, advice)), _) => format!("<{written}> is not allowed in <{holder}>{advice}"),
                (None, Some(Check::Strict)) => {
                    let place = namespace_of(name);
                    format!("<{written}> in <{holder}> must be declared, and the schema has no such element in {place}")
                }
                (None, Some(Check::New)) if !known => {
                    let advice = suggest(name, &tables.element_names().collect::<Vec<_>>(), tag).map(|found| found.1);
                    format!("unknown <{written}> in <{holder}>{}", advice.unwrap_or_default())
                }
                _ if !has_elements && parent.text.is_none() && !parent.is_free_form() => {
                    format!("<{written}> is not allowed in <{holder}>, which must be empty")
                }
                _ if !has_elements && !parent.text.is_none() => {
                    format!("<{written}> is not allowed in <{holder}>, which holds only text")
                }
                _ if known => format!("<{written}> is not allowed in <{holder}>"),
                _ => format!("unknown <{written}> in <{holder}>"),
            };
        // It has taken the place of what it was meant to be, or of a strict wildcard, so that is not missing too.
        let is_strict = |symbol: &u32| {
            let wildcard = parent.children[*symbol as usize].symbol.wildcard();
            wildcard.is_some_and(|wildcard| wildcard.check == Check::Strict && wildcard.matches(name))
        };
        let Scratch { frames, cache, .. } = &mut self.scratch;
        let state = &mut frames[self.depth - 1].reading.state;
        match (
            suggestion.and_then(|(index, _)| named().nth(index)),
            automaton.zip(symbols.iter().copied().find(is_strict)),
        ) {
            (Some((_, symbol)), _) => state.excuse(symbol),
            (None, Some((automaton, symbol))) if !automaton.takes(state, cache, symbol) => state.excuse(symbol),
            _ => {}
        }
        let expected = self.spell_all(parent, &symbols);
        self.report(&parent.label, position, context.path_to(depth, Some(&written)), message, expected);
    }

    /// A child that the innermost element's rule mentions, but does not allow here. `depth` is that element's.
    #[cold]
    pub(super) fn misplaced(&mut self, symbol: u32, mark: Mark, depth: usize, context: &mut Context<'_>) -> Result<()> {
        let Scratch { frames, cache, .. } = &mut self.scratch;
        let reading = &mut frames[self.depth - 1].reading;
        let Some(automaton) = &self.tables.compiled(reading.type_id).automaton else { return Ok(()) };
        let findings = automaton.recover(&mut reading.state, cache, symbol, mark)?;
        self.report_findings(findings, depth, context);
        Ok(())
    }

    #[cold]
    pub(super) fn incomplete(&mut self, context: &mut Context<'_>) -> Result<()> {
        let Scratch { frames, cache, .. } = &mut self.scratch;
        let reading = &mut frames[self.depth - 1].reading;
        let Some(automaton) = &self.tables.compiled(reading.type_id).automaton else { return Ok(()) };
        let findings = automaton.finish(&mut reading.state, cache)?;
        self.report_findings(findings, context.depth(), context);
        Ok(())
    }

    fn report_findings(&mut self, findings: Vec<Finding<Mark>>, depth: usize, context: &mut Context<'_>) {
        let parent = self.innermost_type();
        for finding in findings {
            let culprit = finding.culprit().zip(finding.mark.as_ref());
            let spell = |symbol: u32| match (&parent.children[symbol as usize].symbol, culprit) {
                (_, Some((own, mark))) if own == symbol => format!("<{}>", mark.written),
                (Atom::Name(name), _) => self.tag(name, context),
                (atom, _) => self.tables.grammar.prefixes.tag(atom),
            };
            let is_wild = culprit.is_some_and(|(own, _)| parent.children[own as usize].symbol.name().is_none());
            let mut message = match (&finding.fault, culprit) {
                (Fault::Repeated(symbol) | Fault::Surplus { symbol, .. }, Some(_)) if is_wild => {
                    format!("{} is not allowed here; the wildcard that takes it has had its count", spell(*symbol))
                }
                _ => finding.describe(spell),
            };
            let expected = self.spell_all(parent, &finding.expected);
            let (position, child) = match &finding.mark {
                Some(Mark { position, written }) => (position.clone(), Some(&**written)),
                None => {
                    message += &format!(" from <{}>", context.path().nth(depth - 1).map_or("", |name| name));
                    (context.position_of_open(depth), None)
                }
            };
            self.report(&parent.label, position, context.path_to(depth, child), message, expected);
        }
    }

    #[cold]
    pub(super) fn stray_text(&mut self, position: FilePosition, context: &Context<'_>) {
        self.frame().text_excused = true;
        let (parent, holder) = (self.innermost_type(), context.path().next_back().map_or("", |name| name));
        let message = match parent.text {
            _ if self.frame().reading.nil => {
                format!("text is not allowed in <{holder}>, which is nil and must be empty")
            }
            Text::Empty => format!("text is not allowed in <{holder}>, not even white space"),
            _ if parent.children.iter().any(|child| child.symbol == Atom::Text) => {
                format!("text is not allowed at this place in <{holder}>")
            }
            _ if parent.children.iter().any(|child| child.symbol.is_element()) => {
                format!("text is not allowed in <{holder}>, which holds only elements")
            }
            _ => format!("text is not allowed in <{holder}>, which must be empty"),
        };
        self.report(&parent.label, position, context.path_to(usize::MAX, None), message, Expected::default());
    }

    #[cold]
    pub(super) fn bad_value(&mut self, value: &str, context: &mut Context<'_>) -> Result<()> {
        let (element, tables) = (self.innermost_type(), self.tables);
        let reading = &self.frame().reading;
        let next = tables
            .compiled(reading.type_id)
            .automaton
            .as_ref()
            .map(|each| each.expected(&reading.state))
            .unwrap_or_default();
        let in_choice = |symbol: u32| {
            if let Atom::Value(text) = &element.children[symbol as usize].symbol { Some(text) } else { None }
        };
        let own = Some(&element.text).filter(|text| text.datatype().is_some());
        match either(own.into_iter().chain(next.into_iter().filter_map(in_choice))) {
            Some(text) => {
                let (message, expected) =
                    self.value_fault(&format!("<{}>", mark(context).written), &text, value, context);
                self.report_element(message, expected, context);
            }
            None if is_blank(value) => self.incomplete(context)?,
            None => self.stray_text(context.element_position(), context),
        }
        Ok(())
    }

    #[cold]
    pub(super) fn never_allowed(&mut self, context: &mut Context<'_>) {
        let message =
            format!("<{}> may never occur: it is abstract, or no content fits its rule", mark(context).written);
        self.report_element(message, Expected::default(), context);
    }

    #[cold]
    pub(super) fn not_fixed(&mut self, fixed: &str, value: &str, context: &mut Context<'_>) {
        let found = if self.frame().has_children { "it has children".into() } else { found(value) };
        let message = format!("<{}> must be \"{}\", but {found}", mark(context).written, phrase::excerpt(fixed));
        self.report_element(message, Expected::default(), context);
    }

    pub(super) fn value_fault(
        &self,
        holder: &str,
        text: &Text,
        value: &str,
        context: &Context<'_>,
    ) -> (String, Expected) {
        let listed = text
            .datatype()
            .and_then(Datatype::listed)
            .filter(|listed| (phrase::LONGEST_LIST..=1_000).contains(&listed.len()));
        let meant =
            listed.and_then(|listed| listed.get_index(phrase::closest(value, listed.iter().map(String::as_str))?));
        let advice = meant.map(|meant| format!("; did you mean \"{}\"?", phrase::excerpt(meant))).unwrap_or_default();
        let message = format!(
            "{holder} must be {}, but {}{advice}",
            text.demand(value, &self.tables.here(context)),
            found(value)
        );
        (message, Expected::one(Printer::brief(&self.tables.grammar.prefixes).text(text)))
    }
}

pub(super) fn either<'a>(texts: impl Iterator<Item = &'a Text>) -> Option<Text> {
    texts.cloned().reduce(|one, other| one.or(&other))
}

fn found(value: &str) -> String {
    match value.trim_matches(is_space) {
        "" => "it is empty".into(),
        value => format!("it is \"{}\"", phrase::excerpt(value)),
    }
}
