//! Says what is wrong with a document, in the schema's terms.

use super::Violation;
use super::checker::{Checker, Mark, Outlet, Scratch};
use crate::error::{Position, Result};
use crate::expr::Name;
use crate::expr::name::is_space;
use crate::matcher::Finding;
use crate::phrase;
use crate::schema::{ElementType, Text, TypeId};
use crate::xml::{Context, NameId, Tag};

/// Lists of names are cut here, so that a rule with thousands of names does not swell every violation.
const MOST_EXPECTED: usize = 100;

/// The path of the first `depth` open elements, and of a child below them.
fn path(context: &Context<'_>, depth: usize, child: Option<&str>) -> String {
    context.path().take(depth).map(|name| &**name).chain(child).flat_map(|name| ["/", name]).collect()
}

/// The candidate that `name` was probably meant to be, and what to add to the message.
fn suggest(name: &Name, candidates: &[&Name], spell: impl Fn(&Name) -> String) -> Option<(usize, String)> {
    let namespace = |name: &Name| match &*name.namespace {
        "" => "no namespace".into(),
        uri => format!("the namespace \"{}\"", phrase::excerpt(uri)),
    };
    if let Some(index) = candidates.iter().position(|candidate| candidate.local == name.local) {
        let meant = candidates[index];
        return Some((
            index,
            format!(": it is in {}, and the schema's {} is in {}", namespace(name), spell(meant), namespace(meant)),
        ));
    }
    let index = phrase::closest(&name.local, candidates.iter().map(|candidate| &*candidate.local))?;
    Some((index, format!(", did you mean {}?", spell(candidates[index]))))
}

impl<'a, O: Outlet> Checker<'a, O> {
    fn innermost_type(&self) -> &'a ElementType {
        &self.tables.grammar.types[self.scratch.frames[self.depth - 1].type_id]
    }

    fn report(&mut self, rule: &str, position: Position, path: String, message: String, expected: Vec<String>) {
        self.outlet.violation(Violation { position, path, message, expected, rule: rule.into() });
    }

    fn spell_all(&self, parent: &ElementType, symbols: &[u32]) -> Vec<String> {
        let spell = |&symbol: &u32| self.tables.grammar.prefixes.symbol(&parent.children[symbol as usize].symbol);
        symbols.iter().take(MOST_EXPECTED).map(spell).collect()
    }

    #[cold]
    pub(super) fn wrong_root(&mut self, name: NameId, context: &mut Context<'_>) {
        let prefixes = &self.tables.grammar.prefixes;
        let roots: Vec<&Name> = self.tables.grammar.roots.iter().filter_map(|root| root.symbol.name()).collect();
        let tag = |name: &Name| format!("<{}>", prefixes.element(name));
        let advice = suggest(context.names().name(name), &roots, tag).map(|found| found.1);
        let advice =
            advice.unwrap_or_else(|| format!("; expected {}", phrase::list(roots.iter().map(|root| tag(root)), "or")));
        let (position, written) = super::checker::mark(context);
        let expected = roots.iter().take(MOST_EXPECTED).map(|root| prefixes.element(root)).collect();
        self.report(
            "%start",
            position,
            path(context, 1, None),
            format!("<{written}> is not allowed as the root{advice}"),
            expected,
        );
    }

    /// A child that the innermost element's rule does not mention. `depth` is that element's.
    #[cold]
    pub(super) fn stranger(&mut self, name: &Name, (position, written): Mark, depth: usize, context: &Context<'_>) {
        let (parent, grammar) = (self.innermost_type(), &self.tables.grammar);
        let frame = &mut self.scratch.frames[self.depth - 1];
        frame.text_excused |= matches!(parent.text, Text::Typed { .. });
        let symbols = self.tables.types[frame.type_id]
            .automaton
            .as_ref()
            .map(|each| each.expected(&frame.state))
            .unwrap_or_default();

        let candidates: Vec<&Name> = parent.children.iter().filter_map(|child| child.symbol.name()).collect();
        let suggestion = suggest(name, &candidates, |name| format!("<{}>", grammar.prefixes.element(name)));
        let holder = context.path().nth(depth - 1).map_or("", |name| name);
        let known = self.tables.names.contains(name) && grammar.types.iter().any(|each| each.name.name() == Some(name));
        let message = match &suggestion {
            Some((_, advice)) if !known => format!("unknown <{written}>{advice}"),
            Some((_, advice)) => format!("<{written}> is not allowed in <{holder}>{advice}"),
            None if parent.children.is_empty() && parent.text == Text::Blank => {
                format!("<{written}> is not allowed in <{holder}>, which must be empty")
            }
            None if parent.children.is_empty() => {
                format!("<{written}> is not allowed in <{holder}>, which holds only text")
            }
            None if known => format!("<{written}> is not allowed in <{holder}>"),
            None => format!("unknown <{written}> in <{holder}>"),
        };
        // There is no wildcard among the children, or this would be no stranger, so the index is the symbol.
        suggestion.into_iter().for_each(|(index, _)| frame.state.excuse(index as u32));
        let expected = self.spell_all(parent, &symbols);
        self.report(&parent.label, position, path(context, depth, Some(&written)), message, expected);
    }

    /// A child that the innermost element's rule mentions, but does not allow here. `depth` is that element's.
    #[cold]
    pub(super) fn misplaced(&mut self, symbol: u32, mark: Mark, depth: usize, context: &mut Context<'_>) -> Result<()> {
        let Scratch { frames, cache, .. } = &mut self.scratch;
        let frame = &mut frames[self.depth - 1];
        let Some(automaton) = &self.tables.types[frame.type_id].automaton else { return Ok(()) };
        let findings = automaton.recover(&mut frame.state, cache, symbol, mark)?;
        self.report_findings(findings, depth, context);
        Ok(())
    }

    #[cold]
    pub(super) fn incomplete(&mut self, context: &mut Context<'_>) -> Result<()> {
        let Scratch { frames, cache, .. } = &mut self.scratch;
        let frame = &mut frames[self.depth - 1];
        let Some(automaton) = &self.tables.types[frame.type_id].automaton else { return Ok(()) };
        let findings = automaton.finish(&mut frame.state, cache)?;
        self.report_findings(findings, context.depth(), context);
        Ok(())
    }

    fn report_findings(&mut self, findings: Vec<Finding<Mark>>, depth: usize, context: &mut Context<'_>) {
        let parent = self.innermost_type();
        for finding in findings {
            let spell = |symbol: u32| self.tables.grammar.prefixes.tag(&parent.children[symbol as usize].symbol);
            let (mut message, expected) = (finding.describe(spell), self.spell_all(parent, &finding.expected));
            let (position, child) = match &finding.mark {
                Some((position, written)) => (*position, Some(&**written)),
                None => {
                    message += &format!(" from <{}>", context.path().nth(depth - 1).map_or("", |name| name));
                    (context.position_of_open(depth), None)
                }
            };
            self.report(&parent.label, position, path(context, depth, child), message, expected);
        }
    }

    #[cold]
    pub(super) fn stray_text(&mut self, position: Position, context: &Context<'_>) {
        self.scratch.frames[self.depth - 1].text_excused = true;
        let parent = self.innermost_type();
        let holds = if parent.children.is_empty() { "must be empty" } else { "holds only elements" };
        let message =
            format!("text is not allowed in <{}>, which {holds}", context.path().next_back().map_or("", |name| name));
        self.report(&parent.label, position, path(context, usize::MAX, None), message, Vec::new());
    }

    #[cold]
    pub(super) fn bad_value(&mut self, value: &str, context: &mut Context<'_>) {
        let element = self.innermost_type();
        let (position, written) = super::checker::mark(context);
        let (message, expected) = value_fault(&format!("<{written}>"), &element.text, value);
        self.report(&element.label, position, path(context, usize::MAX, None), message, expected);
    }

    #[cold]
    pub(super) fn bad_attributes(&mut self, type_id: TypeId, tag: &Tag<'_>, context: &mut Context<'_>) {
        let (tables, (element_position, written)) = (self.tables, super::checker::mark(context));
        let element = &tables.grammar.types[type_id];
        let declared = &element.attributes.declared;
        let spell = |name: &Name| format!("@{}", tables.grammar.prefixes.attribute(name));
        let indices: Vec<_> = tag
            .attributes
            .iter()
            .map(|each| tables.types[type_id].attributes.get(self.known(each.name, context)))
            .collect();
        let mut absent: indexmap::IndexSet<usize> = (0..declared.len()).collect();
        indices.iter().flatten().for_each(|index| _ = absent.swap_remove(index));
        absent.sort_unstable();

        for (attribute, index) in tag.attributes.iter().zip(indices) {
            let shown = format!("@{}", context.attribute_spelling(attribute));
            let (message, expected) = match index.map(|index| &declared[index].value) {
                Some(text) if !text.accepts(tag.value(attribute)) => {
                    value_fault(&format!("{shown} of <{written}>"), text, tag.value(attribute))
                }
                None if !element.attributes.open => {
                    let candidates: Vec<&Name> =
                        absent.iter().take(MOST_EXPECTED).map(|&index| &declared[index].name).collect();
                    let suggestion = suggest(context.names().name(attribute.name), &candidates, spell);
                    suggestion.iter().for_each(|(index, _)| _ = absent.shift_remove_index(*index));
                    let origin = if attribute.defaulted { " (a default from the DTD)" } else { "" };
                    let advice = suggestion.map(|found| found.1).unwrap_or_default();
                    (
                        format!("unknown attribute {shown}{origin} on <{written}>{advice}"),
                        candidates.into_iter().map(spell).collect(),
                    )
                }
                _ => continue,
            };
            let position = context.attribute_position(attribute);
            self.report(&element.label, position, path(context, usize::MAX, None), message, expected);
        }
        for missing in absent.into_iter().map(|index| &declared[index]).filter(|attribute| attribute.required) {
            let message = format!("the attribute {} is missing from <{written}>", spell(&missing.name));
            self.report(
                &element.label,
                element_position,
                path(context, usize::MAX, None),
                message,
                vec![spell(&missing.name)],
            );
        }
    }
}

fn value_fault(holder: &str, text: &Text, value: &str) -> (String, Vec<String>) {
    let found = match value.trim_matches(is_space) {
        "" => "it is empty".into(),
        value => format!("it is \"{}\"", phrase::excerpt(value)),
    };
    (format!("{holder} must be {}, but {found}", text.describe()), vec![crate::syntax::print_type(text)])
}
