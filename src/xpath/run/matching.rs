//! Whether a node matches a pattern.

use super::{Focus, Run};
use crate::xpath::compile::{Alternative, Expr, Form, Pattern};
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::tree::{Axis, Node, NodeKind};
use crate::xpath::value::{Item, Sequence};

/// An error that has kept a node from matching a pattern.
pub(crate) struct PatternError<'a> {
    /// The [number](Pattern::number) of the pattern.
    pub pattern: usize,
    pub node: Node<'a>,
    pub error: EvaluationError,
}

impl<'a> Run<'a> {
    /// `alternative` is a number that a [`Dispatch`](crate::xpath::Dispatch) gave. Only a limit makes this fail: as in
    /// XSLT, another error means no match. [`Run::take_pattern_errors`] then has it.
    pub fn matches(&self, pattern: &'a Pattern, alternative: usize, node: Node<'a>) -> Outcome<bool> {
        self.refuel();
        self.matches_or_not(pattern, alternative, node)
    }

    /// Those since the last call, also from the patterns of keys.
    pub fn take_pattern_errors(&self) -> Vec<PatternError<'a>> {
        self.pattern_errors.take()
    }

    pub(super) fn matches_or_not(&self, pattern: &'a Pattern, alternative: usize, node: Node<'a>) -> Outcome<bool> {
        let outcome = self.matches_alternative(&pattern.alternatives[alternative], node);
        outcome.or_else(|error| self.keep_pattern_error(pattern.number, node, error).map(|()| false))
    }

    pub(super) fn guarded(&self, pattern: usize, predicate: &'a Expr, focus: &Focus<'_, 'a>) -> Outcome<Sequence<'a>> {
        let node = focus.node()?;
        let outcome = self.evaluate(predicate, focus);
        outcome.or_else(|error| self.keep_pattern_error(pattern, node, error).map(|()| Sequence::Empty))
    }

    #[cold]
    fn keep_pattern_error(&self, pattern: usize, node: Node<'a>, error: EvaluationError) -> Outcome<()> {
        if error.is_limit() {
            return Err(error);
        }
        self.pattern_errors.borrow_mut().push(PatternError { pattern, node, error });
        Ok(())
    }

    fn matches_alternative(&self, alternative: &'a Alternative, node: Node<'a>) -> Outcome<bool> {
        let item = Item::Node(node);
        let focus = Focus::on(&item);
        if alternative.is_reversible {
            return self.leads_to(&alternative.expr, node, &focus, &mut Vec::new());
        }
        Ok(self.evaluate(&alternative.expr, &focus)?.binary_search_by_key(&Some(node), Item::node).is_ok())
    }

    /// Whether `expr` selects `node` from somewhere. `failed` has the paths before a `//`, each with a node none of whose
    /// ancestors it selects. Without that, each `//` would multiply the tries.
    fn leads_to(
        &self,
        expr: &'a Expr,
        node: Node<'a>,
        focus: &Focus<'_, 'a>,
        failed: &mut Vec<(&'a Expr, Node<'a>)>,
    ) -> Outcome<bool> {
        self.spend(1)?;
        match &*expr.form {
            Form::Context => Ok(true),
            Form::Step(Axis::Itself, test, _) => Ok(test.passes(node)),
            Form::Step(..) => Ok(is_reached_by(expr, node)),
            Form::Filter(base, predicate) => Ok(self.leads_to(base, node, focus, failed)?
                && self.truth(predicate, &focus.at(&Item::Node(node), 0, 0))?),
            Form::Path(_, step) if !is_reached_by(step, node) => Ok(false),
            Form::Path(first, step) if matches!(*step.form, Form::Step(Axis::Child | Axis::Attribute, ..)) => {
                node.parent().map_or(Ok(false), |parent| self.leads_to(first, parent, focus, failed))
            }
            Form::Path(first, _) if matches!(*first.form, Form::Root) => Ok(true),
            Form::Path(first, _) => {
                let known = failed.iter().filter(|(own, _)| std::ptr::eq(*own, first)).map(|(_, below)| *below).max();
                let origins =
                    node.ancestors_and_self().skip(1).take_while(|origin| known.is_none_or(|below| *origin >= below));
                // Nodes come in document order, so the last answer usually covers all but the nearest ancestor.
                let (address, is_lasting) = (std::ptr::from_ref(first).addr(), !first.needs.variables());
                let last = self.remembered.borrow().ancestries.get(&address).copied();
                let mut is_found = false;
                for origin in origins {
                    let answer = last.filter(|(asked, _)| *asked == origin).map(|(_, answer)| answer);
                    is_found = answer.map_or_else(|| self.leads_to(first, origin, focus, failed), Ok)?;
                    if is_found || answer.is_some() {
                        break;
                    }
                }
                if let Some(parent) = node.parent().filter(|_| is_lasting) {
                    self.remembered.borrow_mut().ancestries.insert(address, (parent, is_found));
                }
                if !is_found && known < Some(node) {
                    failed.retain(|(own, _)| !std::ptr::eq(*own, first));
                    failed.push((first, node));
                }
                Ok(is_found)
            }
            Form::Union(parts) => any(parts.iter().map(|part| self.leads_to(part, node, focus, failed))),
            _ => Ok(node.kind() == NodeKind::Document),
        }
    }
}

/// Whether `step` is one that selects `node` from somewhere.
#[inline(always)]
fn is_reached_by(step: &Expr, node: Node<'_>) -> bool {
    let Form::Step(axis, test, _) = &*step.form else { return false };
    let wants_attribute = matches!(axis, Axis::Attribute | Axis::AttributeWithin);
    test.passes(node) && node.parent().is_some() && wants_attribute == (node.kind() == NodeKind::Attribute)
}

fn any(mut tries: impl Iterator<Item = Outcome<bool>>) -> Outcome<bool> {
    tries.find(|outcome| !matches!(outcome, Ok(false))).unwrap_or(Ok(false))
}
