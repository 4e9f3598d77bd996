//! Paths and predicates. Nodes are handed on one by one, so that a test ends at the first and builds no list.

use super::{Focus, Run};
use crate::xpath::compile::{Expr, Form, Yields};
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::tree::{Axis, Node, Test};
use crate::xpath::value::{Item, Sequence};

/// Returns whether it wants more.
pub(super) type Take<'t, 'a> = &'t mut dyn FnMut(Node<'a>) -> Outcome<bool>;

impl<'a> Run<'a> {
    /// Gives `take` the nodes in any order, and more than once unless `expr` is distinct. Returns false if `take` did.
    pub(super) fn each(&self, expr: &'a Expr, focus: &Focus<'_, 'a>, take: Take<'_, 'a>) -> Outcome<bool> {
        self.spend(1)?;
        match &*expr.form {
            Form::Step(axis, test, predicates) if predicates.is_empty() => self.walk(focus.node()?, *axis, test, take),
            Form::Step(axis, test, predicates) => self.counted_step(*axis, test, predicates, focus, take),
            Form::Path(_, last) if expr.is_plain && finds_nothing(last, focus) => Ok(true),
            Form::Path(first, last) if last.yields == Yields::Nodes && !last.needs.position && !last.needs.size => {
                let mut go_on = |node: Node<'a>| self.each(last, &focus.at(&Item::Node(node), 0, 0), take);
                // A node that came twice would double the work of each further step.
                if first.is_distinct && first.yields == Yields::Nodes {
                    self.each(first, focus, &mut go_on)
                } else {
                    self.each_of(&self.evaluate(first, focus)?, "/", &mut go_on)
                }
            }
            Form::Filter(base, predicate) if base.yields == Yields::Nodes && !predicate.counts_positions() => self
                .each(base, focus, &mut |node| {
                    if self.truth(predicate, &focus.at(&Item::Node(node), 0, 0))? { take(node) } else { Ok(true) }
                }),
            Form::Union(parts) => {
                for part in parts {
                    if !self.each(part, focus, take)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            Form::Remembered(number, anchor, inner) => match self.remembered(*number, anchor, inner, focus)? {
                Some(nodes) => self.each_of(&nodes, "|", take),
                None => self.each(inner, focus, take),
            },
            Form::Beside(search) if expr.yields == Yields::Nodes => match self.each_beside(search, focus, take)? {
                Some(went_on) => Ok(went_on),
                None => self.each(&search.plain, focus, take),
            },
            _ => self.each_of(&self.evaluate(expr, focus)?, "|", take),
        }
    }

    #[inline]
    fn walk(&self, from: Node<'a>, axis: Axis, test: &Test, take: Take<'_, 'a>) -> Outcome<bool> {
        if matches!(axis, Axis::Attribute | Axis::Parent | Axis::Itself) {
            return from.walk(axis, test, take);
        }
        from.walk(axis, test, &mut |node| self.spend(1).and_then(|()| take(node)))
    }

    fn each_of(&self, items: &[Item<'a>], user: &str, take: Take<'_, 'a>) -> Outcome<bool> {
        for item in items {
            self.spend(1)?;
            if !take(item.as_node(user)?)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn collect(&self, expr: &'a Expr, focus: &Focus<'_, 'a>) -> Outcome<Sequence<'a>> {
        let mut nodes = Sequence::Empty;
        let mut crowded = 1 << 12;
        self.each(expr, focus, &mut |node| {
            nodes.push(Item::Node(node));
            // Repeats must not pile up.
            if nodes.len() >= crowded && !expr.is_distinct {
                nodes.sort_nodes();
                crowded = crowded.max(2 * nodes.len());
            }
            Ok(true)
        })?;
        nodes.sort_nodes();
        Ok(nodes)
    }

    pub(in crate::xpath) fn exists(&self, expr: &'a Expr, focus: &Focus<'_, 'a>) -> Outcome<bool> {
        match expr.yields {
            Yields::Nodes => self.each(expr, focus, &mut |_| Ok(false)).map(|went_on| !went_on),
            _ => self.evaluate(expr, focus).map(|items| !items.is_empty()),
        }
    }

    pub(in crate::xpath) fn count(&self, expr: &'a Expr, focus: &Focus<'_, 'a>) -> Outcome<usize> {
        if let Form::Step(axis, test, predicates) = &*expr.form
            && let Some(count) = focus.node()?.count_siblings(*axis, test).filter(|_| predicates.is_empty())
        {
            return Ok(count);
        }
        let is_walked = matches!(*expr.form, Form::Step(..) | Form::Path(..) | Form::Filter(..));
        if expr.yields != Yields::Nodes || !expr.is_distinct || !is_walked {
            return self.evaluate(expr, focus).map(|items| items.len());
        }
        let mut count = 0;
        self.each(expr, focus, &mut |_| {
            count += 1;
            Ok(true)
        })?;
        Ok(count)
    }

    pub(super) fn path(
        &self,
        whole: &'a Expr,
        first: &'a Expr,
        last: &'a Expr,
        focus: &Focus<'_, 'a>,
    ) -> Outcome<Sequence<'a>> {
        if last.yields == Yields::Nodes && !last.needs.position && !last.needs.size {
            return self.collect(whole, focus);
        }
        let (starts, mut all) = (self.evaluate(first, focus)?, Sequence::Empty);
        for (index, start) in starts.iter().enumerate() {
            start.as_node("/")?;
            self.append(&mut all, self.evaluate(last, &focus.at(start, index + 1, starts.len()))?)?;
        }
        match all.iter().filter_map(Item::node).count() {
            0 => {}
            nodes if nodes == all.len() => all.sort_nodes(),
            _ => return Err(EvaluationError::new("XPTY0018", "a path gives both nodes and values")),
        }
        Ok(all)
    }

    pub(super) fn filter(
        &self,
        whole: &'a Expr,
        base: &'a Expr,
        predicate: &'a Expr,
        focus: &Focus<'_, 'a>,
    ) -> Outcome<Sequence<'a>> {
        if base.yields == Yields::Nodes && !predicate.counts_positions() {
            return self.collect(whole, focus);
        }
        self.select(self.evaluate(base, focus)?, predicate, focus)
    }

    fn select(&self, items: Sequence<'a>, predicate: &'a Expr, focus: &Focus<'_, 'a>) -> Outcome<Sequence<'a>> {
        let is_same_for_all = !predicate.needs.item && !predicate.needs.position && !predicate.needs.root;
        if let Some(first) = items.first().filter(|_| is_same_for_all) {
            let value = self.evaluate(predicate, &focus.at(first, 1, items.len()))?;
            return Ok(match as_position(&value) {
                Some(position) if position.fract() == 0.0 => {
                    items.get((position as usize).wrapping_sub(1)).cloned().into()
                }
                None if value.truth()? => items,
                _ => Sequence::Empty,
            });
        }
        let mut kept = Sequence::Empty;
        for (index, item) in items.iter().enumerate() {
            if self.passes(predicate, &focus.at(item, index + 1, items.len()))? {
                kept.push(item.clone());
            }
        }
        Ok(kept)
    }

    fn passes(&self, predicate: &'a Expr, focus: &Focus<'_, 'a>) -> Outcome<bool> {
        if !matches!(predicate.yields, Yields::Value | Yields::Anything) {
            return self.truth(predicate, focus);
        }
        let value = self.evaluate(predicate, focus)?;
        as_position(&value).map_or_else(|| value.truth(), |position| Ok(position == focus.position as f64))
    }

    fn counted_step(
        &self,
        axis: Axis,
        test: &Test,
        predicates: &'a [Expr],
        focus: &Focus<'_, 'a>,
        take: Take<'_, 'a>,
    ) -> Outcome<bool> {
        // The walk ends at a position that is given as a number.
        let plain = predicates.iter().take_while(|predicate| !predicate.counts_positions()).count();
        let (filters, counting) = predicates.split_at(plain);
        let enough = match counting.first().map(|first| &*first.form) {
            Some(Form::Decimal(number, _)) => number.to_double(),
            Some(Form::Double(bits)) => f64::from_bits(*bits),
            _ => f64::INFINITY,
        };
        let mut nodes = Sequence::Empty;
        self.walk(focus.node()?, axis, test, &mut |node| {
            let item = Item::Node(node);
            for filter in filters {
                if !self.truth(filter, &focus.at(&item, 0, 0))? {
                    return Ok(true);
                }
            }
            nodes.push(item);
            Ok((nodes.len() as f64) < enough)
        })?;
        let kept = counting.iter().try_fold(nodes, |nodes, predicate| self.select(nodes, predicate, focus))?;
        self.each_of(&kept, "/", take)
    }

    pub(super) fn intersection(
        &self,
        is_kept: bool,
        left: &'a Expr,
        right: &'a Expr,
        focus: &Focus<'_, 'a>,
    ) -> Outcome<Sequence<'a>> {
        let in_order = |expr: &'a Expr| {
            let mut nodes = self.evaluate(expr, focus)?;
            if expr.yields != Yields::Nodes {
                self.each_of(&nodes, if is_kept { "intersect" } else { "except" }, &mut |_| Ok(true))?;
                nodes.sort_nodes();
            }
            Ok(nodes)
        };
        let (left, right) = (in_order(left)?, in_order(right)?);
        self.spend(left.len())?;
        let is_wanted = |item: &&Item<'a>| right.binary_search_by_key(&item.node(), Item::node).is_ok() == is_kept;
        Ok(left.iter().filter(is_wanted).cloned().collect())
    }
}

/// Whether it is a step to a name that the document does not have. Rules that forbid something mostly are.
#[inline]
fn finds_nothing(step: &Expr, focus: &Focus<'_, '_>) -> bool {
    let Form::Step(_, test, _) = &*step.form else { return false };
    focus.item.and_then(Item::node).is_some_and(|node| node.tree.lacks(test))
}

fn as_position(value: &[Item<'_>]) -> Option<f64> {
    if let [only] = value { only.to_double() } else { None }
}
