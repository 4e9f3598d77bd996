//! Whether a node matches a pattern.

use super::{Focus, Run};
use crate::xpath::compile::{Alternative, Expr, Form, Pattern};
use crate::xpath::fault::Outcome;
use crate::xpath::tree::{Axis, Node, NodeKind};
use crate::xpath::value::Item;

impl<'a> Run<'a> {
    /// `alternative` is a number that a [`Dispatch`](crate::xpath::Dispatch) gave.
    pub fn matches(&self, pattern: &'a Pattern, alternative: usize, node: Node<'a>) -> Outcome<bool> {
        self.refuel();
        self.matches_alternative(&pattern.0[alternative], node)
    }

    pub(super) fn matches_alternative(&self, alternative: &'a Alternative, node: Node<'a>) -> Outcome<bool> {
        let item = Item::Node(node);
        let focus = Focus::on(&item);
        if alternative.is_reversible {
            return self.leads_to(&alternative.expr, node, &focus);
        }
        Ok(self.evaluate(&alternative.expr, &focus)?.binary_search_by_key(&Some(node), Item::node).is_ok())
    }

    /// Whether `expr` selects `node` from somewhere.
    fn leads_to(&self, expr: &'a Expr, node: Node<'a>, focus: &Focus<'_, 'a>) -> Outcome<bool> {
        self.spend(1)?;
        match &*expr.form {
            Form::Step(..) => Ok(is_reached_by(expr, node)),
            Form::Filter(base, predicate) => {
                Ok(self.leads_to(base, node, focus)? && self.truth(predicate, &focus.at(&Item::Node(node), 0, 0))?)
            }
            Form::Path(_, step) if !is_reached_by(step, node) => Ok(false),
            Form::Path(first, step) if matches!(*step.form, Form::Step(Axis::Child | Axis::Attribute, ..)) => {
                node.parent().map_or(Ok(false), |parent| self.leads_to(first, parent, focus))
            }
            Form::Path(first, _) if matches!(*first.form, Form::Root) => Ok(true),
            Form::Path(first, _) => {
                any(node.ancestors_and_self().skip(1).map(|origin| self.leads_to(first, origin, focus)))
            }
            Form::Union(parts) => any(parts.iter().map(|part| self.leads_to(part, node, focus))),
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
    tries.find(|each| !matches!(each, Ok(false))).unwrap_or(Ok(false))
}
