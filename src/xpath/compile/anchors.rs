//! Finds the parts of an expression that many nodes have in common, though they differ within a document.

use super::expr::{Beside, Expr, Form, Role};
use super::yields::Yields;
use crate::xpath::tree::{Axis, NodeKind, Test};
use crate::xpath::value::Comparison;

/// A search is kept in two forms, so that nested ones would double with each level.
const HIGHEST_SEARCH: usize = 8;
/// Looking for an anchor takes a pass over all that lies below.
const HIGHEST_ANCHORED: usize = 30;

/// Whether an expression may be evaluated more than once.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Repeats {
    No,
    WithAnotherFocus,
    /// In the body of `for`, `some` or `every`.
    WithTheSameFocus,
}

fn goes_up(expr: &Expr) -> bool {
    match &*expr.form {
        Form::Step(axis, ..) => matches!(axis, Axis::Parent | Axis::Ancestor),
        Form::Path(first, last) => goes_up(first) && goes_up(last),
        _ => false,
    }
}

/// Whether all that it takes from the focus comes through one path upward, which `anchor` then has.
fn has_one_anchor(expr: &mut Expr, anchor: &mut Option<Expr>) -> bool {
    if goes_up(expr) {
        return anchor.get_or_insert_with(|| expr.clone()) == expr;
    }
    if matches!(*expr.form, Form::Context | Form::Step(..) | Form::Lambda(..)) {
        return !expr.needs.item;
    }
    let mut has_one = true;
    expr.form.for_operands(|operand, role| {
        has_one &= role == Role::Focused || !operand.needs.item || has_one_anchor(operand, anchor)
    });
    has_one
}

fn goes_down(expr: &mut Expr) -> bool {
    let mut found = matches!(
        *expr.form,
        Form::Step(Axis::Child | Axis::Descendant | Axis::DescendantOrSelf | Axis::AttributeWithin, ..)
    );
    expr.form.for_operands(|operand, _| found = found || goes_down(operand));
    found
}

/// What gives the node that its value depends on, if it is worth keeping for that node.
pub(super) fn anchor_of(expr: &mut Expr, repeats: Repeats) -> Option<Expr> {
    let needs = expr.needs;
    let depends_on_more = needs.variables() || needs.position || needs.size;
    if repeats == Repeats::No || !needs.item || depends_on_more || expr.height > HIGHEST_ANCHORED || !goes_down(expr) {
        return None;
    }
    let mut anchor = None;
    if has_one_anchor(expr, &mut anchor) { anchor } else { (repeats == Repeats::WithTheSameFocus).then(Expr::context) }
}

/// For a path that begins sideways: its axis, the nodes on both sides, and the rest of the path.
fn split(path: &Expr) -> Option<(Axis, Expr, Expr)> {
    let is_fixed = |part: &Expr| !part.needs.variables() && !part.needs.position && !part.needs.size;
    match &*path.form {
        Form::Step(
            axis,
            test @ (Test::Label(NodeKind::Element, _)
            | Test::Kind(NodeKind::Element)
            | Test::Local(NodeKind::Element, _)),
            none,
        ) if none.is_empty() => {
            let inward = match axis {
                Axis::PrecedingSibling | Axis::FollowingSibling => Axis::Child,
                Axis::Preceding | Axis::Following => Axis::Descendant,
                _ => return None,
            };
            Some((*axis, Expr::step(inward, test.clone(), Vec::new()), Expr::context()))
        }
        Form::Filter(base, predicate) if is_fixed(predicate) && !predicate.counts_positions() => {
            let (axis, all, key) = split(base)?;
            Some(if *key.form == Form::Context {
                (axis, all.filtered(predicate.clone()), key)
            } else {
                (axis, all, key.filtered(predicate.clone()))
            })
        }
        Form::Path(first, last) if is_fixed(last) => {
            split(first).map(|(axis, all, key)| (axis, all, key.then(last.clone(), false)))
        }
        Form::Call(function, arguments) if function.name == "data" => {
            split(&arguments[0]).map(|(axis, all, key)| (axis, all, Expr::call("data", vec![key])))
        }
        _ => None,
    }
}

/// For `@id = preceding-sibling::i/@id`, and for `preceding-sibling::i[@id = current()/@id]`.
pub(super) fn beside(expr: &Expr) -> Option<Beside> {
    let search = |(axis, all, key): (Axis, Expr, Expr), sought: &Expr, takes_many: bool| Beside {
        number: 0,
        axis,
        all,
        key,
        sought: sought.clone(),
        takes_many,
        plain: expr.clone(),
    };
    match &*expr.form {
        _ if expr.height > HIGHEST_SEARCH => None,
        Form::General(Comparison::Equal, left, right) => [(left, right), (right, left)]
            .into_iter()
            .find_map(|(path, sought)| Some(search(split(path)?, sought, true))),
        Form::Filter(base, predicate) if base.yields == Yields::Nodes && !predicate.counts_positions() => {
            let (Form::General(Comparison::Equal, left, right) | Form::Value(Comparison::Equal, left, right)) =
                &*predicate.form
            else {
                return None;
            };
            let fits = |(key, sought): &(&Expr, &Expr)| {
                key.needs.item && !key.needs.variables() && !sought.needs.focus() && !sought.needs.root
            };
            let (key, sought) = [(left, right), (right, left)].into_iter().find(fits)?;
            let (axis, all, _) = split(base).filter(|(.., rest)| *rest.form == Form::Context)?;
            Some(search((axis, all, key.clone()), sought, matches!(*predicate.form, Form::General(..))))
        }
        _ => None,
    }
}
