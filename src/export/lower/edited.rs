//! Fits the edited rules of a schema that came from XSD, so that all its other rules can be written back as they are.

use super::unfold::{self, Room};
use super::widen;
use crate::export::manifest::{Interleave, Supports};
use crate::export::result::Loss;
use crate::expr::{Operator, Pattern, Tree};
use crate::schema::{Bodies, Head, Schema};

/// `None` if no rule has a content model that both needs and allows it.
pub(in crate::export) fn fit_rules(schema: &Schema, supports: &Supports, budget: usize) -> Option<(Schema, Vec<Loss>)> {
    let room = Room { names: budget, nesting: supports.nesting.unwrap_or(usize::MAX) };
    let (mut bodies, mut fitted, mut losses) = (Bodies::new(schema), schema.clone(), Vec::new());
    for rule in fitted.rules.iter_mut().filter(|rule| !matches!(rule.head, Head::Group(_)) && !rule.interleaves_base) {
        let Some((pattern, parts)) = bodies.spell_out(&rule.children).map(|tree| tree.indexed()) else { continue };
        let names: Option<foldhash::HashSet<_>> = parts.iter().map(|part| part.atom()?.name()).collect();
        if names.is_none_or(|names| names.len() < parts.len()) || is_all(&pattern, supports) || !pattern.interleaves() {
            continue;
        }
        let (unrolled, is_exact) = pattern.unrolled(budget);
        let (pattern, reason) = match unfold::within(&unrolled, room) {
            Ok(exact) => (exact, (!is_exact).then(|| "a large count becomes `*` or `+`".into())),
            Err(obstacle) => (widen::deterministic(&unrolled, room), Some(obstacle.describe(budget))),
        };
        rule.children = pattern.map(|&symbol| parts[symbol as usize].clone());
        losses.extend(reason.map(|reason| Loss::new(schema.label(&rule.head), reason)));
    }
    (fitted != *schema).then_some((fitted, losses))
}

/// Whether XSD's `<all>` can say it.
fn is_all(pattern: &Pattern, supports: &Supports) -> bool {
    let (group, count) = pattern.split_count();
    let is_member = |item: &Pattern| {
        let (inner, count) = item.split_count();
        matches!(inner, Tree::Leaf(_)) && (count.max == Some(1) || supports.interleave != Interleave::Once)
    };
    count.max == Some(1) && group.operands(Operator::Interleave).iter().all(is_member)
}
