//! The forms of expression.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::rc::Rc;

use super::functions::{self, Call};
use super::{Focus, Run};
use crate::datatype::BuiltIn;
use crate::xpath::compile::{Binder, Cast, Expr, Form, Level, Yields};
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::tree::NodeKind;
use crate::xpath::value::{
    Arithmetic, Atomic, Comparison, Item, Sequence, calculate, double_text_of_version_1, number_of_version_1,
};

impl<'a> Run<'a> {
    pub(in crate::xpath) fn evaluate(&self, expr: &'a Expr, focus: &Focus<'_, 'a>) -> Outcome<Sequence<'a>> {
        self.spend(1)?;
        match &*expr.form {
            Form::Text(text) => Ok(Item::string(&**text).into()),
            Form::Decimal(number, kind) => Ok(Item::Decimal(number.clone(), *kind).into()),
            Form::Context => Ok(focus.item()?.clone().into()),
            Form::Call(function, arguments) => {
                functions::body(*function)(&Call::new(self, *function, arguments, focus))
            }
            Form::Shared(number) => self.shared(*number, focus),
            Form::Local(level) => self.local(*level, focus),
            Form::Step(..) | Form::Union(_) => self.collect(expr, focus),
            Form::Path(first, last) => self.path(expr, first, last, focus),
            Form::Filter(base, predicate) => self.filter(expr, base, predicate, focus),
            Form::General(..) | Form::SettledBy(..) | Form::ByName(..) => self.truth(expr, focus).map(Sequence::from),
            Form::Guarded(pattern, predicate) => self.guarded(*pattern, predicate, focus),
            _ => self.evaluate_rarer(&expr.form, focus),
        }
    }

    /// Apart, so that the common forms need only a small frame.
    #[inline(never)]
    fn evaluate_rarer(&self, form: &'a Form, focus: &Focus<'_, 'a>) -> Outcome<Sequence<'a>> {
        Ok(match form {
            Form::Double(bits) => Item::Double(f64::from_bits(*bits)).into(),
            Form::QName(name, prefix) => Item::QName(Rc::new((name.clone(), prefix.clone()))).into(),
            Form::Root => match focus.node()?.tree.root() {
                root if root.kind() == NodeKind::Document => Item::Node(root).into(),
                _ => {
                    return Err(EvaluationError::new(
                        "XPDY0050",
                        "`/` needs a document, and only this element is seen here",
                    ));
                }
            },
            Form::Global(number) => self.global(*number)?,
            Form::Sequence(parts) => {
                let mut all = Sequence::Empty;
                parts.iter().try_for_each(|part| self.append(&mut all, self.evaluate(part, focus)?))?;
                all
            }
            Form::Intersection(is_kept, left, right) => self.intersection(*is_kept, left, right, focus)?,
            Form::Range(first, last) => self.range(first, last, focus)?,
            Form::Arithmetic(operator, left, right) => self.arithmetic(*operator, left, right, focus)?.into(),
            Form::Sign(is_minus, operand) => {
                self.operand(operand, "-", focus)?.map(|item| signed(*is_minus, item)).transpose()?.into()
            }
            Form::Value(comparison, left, right) => {
                let one = |expr: &'a Expr| self.values(expr, focus)?.at_most_one(comparison.keyword());
                let Some(left) = one(left)? else { return Ok(Sequence::Empty) };
                one(right)?.map(|right| comparison.of_values(&left, &right).map(Item::Boolean)).transpose()?.into()
            }
            Form::NodeOrder(order, left, right) => self.node_order(*order, left, right, focus)?.into(),
            Form::If(test, then, otherwise) => {
                self.evaluate(if self.truth(test, focus)? { then } else { otherwise }, focus)?
            }
            Form::Bind(binder, level, source, body) => self.binding(*binder, *level, source, body, focus)?,
            Form::InstanceOf(operand, declared) => declared.admits(&self.all(operand, focus)?).into(),
            Form::Treat(operand, declared) => match self.all(operand, focus)? {
                items if declared.admits(&items) => items,
                items => {
                    return Err(EvaluationError::new(
                        "XPDY0050",
                        declared.complaint(&items, &"the operand of `treat`"),
                    ));
                }
            },
            Form::Convert(operand, declared, owner) if declared.takes_only_nodes() => {
                declared.convert(self.with_text_nodes(self.all(operand, focus)?)?, owner)?
            }
            Form::Convert(operand, declared, owner) => declared.convert(self.all(operand, focus)?, owner)?,
            Form::Cast(operand, cast) => self.cast(self.values(operand, focus)?, *cast)?,
            Form::Castable(operand, cast) => self.cast(self.values(operand, focus)?, *cast).is_ok().into(),
            Form::Defined(number, arguments) => self.call(*number, arguments, focus, &Focus::NONE)?,
            Form::Literal(number) => Item::Node(self.program.trees[*number].root()).into(),
            Form::SimpleMap(first, body) => {
                let (items, mut all) = (self.evaluate(first, focus)?, Sequence::Empty);
                for (index, item) in items.iter().enumerate() {
                    self.append(&mut all, self.evaluate(body, &focus.at(item, index + 1, items.len()))?)?;
                }
                all
            }
            Form::Refocused(item, body) => match self.evaluate(item, focus)?.first() {
                Some(item) => self.evaluate(body, &focus.at(item, focus.position, focus.size))?,
                None => Sequence::Empty,
            },
            Form::Lambda(number, needs) => {
                self.closure(*number, needs.locals, needs.focus() || needs.root, focus)?.into()
            }
            Form::Remembered(number, anchor, inner) => match self.remembered(*number, anchor, inner, focus)? {
                Some(value) => value,
                None => self.evaluate(inner, focus)?,
            },
            Form::Beside(search) => self.search_beside(search, focus)?,
            Form::Indexed(number, search) => match self.look_up(*number, search, focus)? {
                Some(found) => found,
                None => self.evaluate(search, focus)?,
            },
            _ => unreachable!("`evaluate` has the other forms"),
        })
    }

    /// For one who takes its items for their values.
    #[inline]
    pub(in crate::xpath) fn values(&self, expr: &'a Expr, focus: &Focus<'_, 'a>) -> Outcome<Sequence<'a>> {
        if expr.yields != Yields::Anything {
            return self.evaluate(expr, focus);
        }
        let items = self.evaluate(expr, focus)?;
        let is_flat = !items.iter().any(Item::is_function);
        let values = if is_flat { items } else { items.without_functions()? };
        self.spend(if is_flat { values.len() / 16 } else { values.len() }).map(|()| values)
    }

    /// For one who looks at every item.
    #[inline]
    pub(in crate::xpath) fn all(&self, expr: &'a Expr, focus: &Focus<'_, 'a>) -> Outcome<Sequence<'a>> {
        let items = self.evaluate(expr, focus)?;
        self.spend(items.len()).map(|()| items)
    }

    pub(in crate::xpath) fn append(&self, all: &mut Sequence<'a>, later: Sequence<'a>) -> Outcome<()> {
        self.check_length(all.len() + later.len())?;
        self.spend(later.iter().map(|item| 1 + item.own_bytes()).sum())?;
        all.append(later);
        Ok(())
    }

    pub(in crate::xpath) fn truth(&self, expr: &'a Expr, focus: &Focus<'_, 'a>) -> Outcome<bool> {
        match &*expr.form {
            _ if expr.yields == Yields::Nodes => self.exists(expr, focus),
            Form::General(comparison, left, right) => {
                self.general(*comparison, &self.values(left, focus)?, &self.values(right, focus)?)
            }
            Form::SettledBy(value, all) => {
                for expr in all {
                    if self.truth(expr, focus)? == *value {
                        return Ok(*value);
                    }
                }
                Ok(!value)
            }
            Form::ByName(number, test) => self.by_name(*number, test, focus),
            _ => self.evaluate(expr, focus)?.truth(),
        }
    }

    fn general(&self, comparison: Comparison, left: &Sequence<'a>, right: &Sequence<'a>) -> Outcome<bool> {
        let is_boolean = |side: &Sequence<'_>| matches!(side[..], [Item::Boolean(_)]);
        if self.program.is_version_1 && (is_boolean(left) || is_boolean(right)) {
            return Ok(comparison.holds_for(Some(left.truth()?.cmp(&right.truth()?))));
        }
        if comparison == Comparison::Equal
            && let Some(answer) = self.share_a_key(left, right)?
        {
            return Ok(answer);
        }
        for one in left.iter() {
            self.spend(right.len())?;
            for other in right.iter() {
                let is_numeric = self.program.is_version_1
                    && (one.is_number()
                        || other.is_number()
                        || (comparison.needs_order() && is_old(one) && is_old(other)));
                let holds = if is_numeric {
                    comparison.holds_for(self.number_of(one).partial_cmp(&self.number_of(other)))
                } else {
                    comparison.of_pair(one, other)?
                };
                if holds {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// As `number()`.
    pub(in crate::xpath) fn number_of(&self, item: &Item<'a>) -> f64 {
        match item.as_text() {
            Some(text) if self.program.is_version_1 => number_of_version_1(text),
            _ => item
                .clone()
                .cast(Atomic::Of(BuiltIn::Double))
                .ok()
                .and_then(|cast| cast.to_double())
                .unwrap_or(f64::NAN),
        }
    }

    /// As `string()`.
    #[inline]
    pub(in crate::xpath) fn text_of(&self, item: Item<'a>) -> Cow<'a, str> {
        match item {
            Item::Double(number) if self.program.is_version_1 => double_text_of_version_1(number).into(),
            _ => item.into_text(),
        }
    }

    fn operand(&self, expr: &'a Expr, sign: &str, focus: &Focus<'_, 'a>) -> Outcome<Option<Item<'a>>> {
        let items = self.values(expr, focus)?;
        if !self.program.is_version_1 {
            return items.at_most_one(sign)?.map(Item::untyped_as_double).transpose();
        }
        Ok(Some(match items.first() {
            Some(first) if is_old(first) => Item::Double(self.number_of(first)),
            Some(first) => first.clone(),
            None => Item::Double(f64::NAN),
        }))
    }

    fn arithmetic(
        &self,
        operator: Arithmetic,
        left: &'a Expr,
        right: &'a Expr,
        focus: &Focus<'_, 'a>,
    ) -> Outcome<Option<Item<'a>>> {
        let Some(left) = self.operand(left, operator.sign(), focus)? else { return Ok(None) };
        let Some(right) = self.operand(right, operator.sign(), focus)? else { return Ok(None) };
        self.spend((left.own_bytes() + right.own_bytes()) * 4)?;
        calculate(operator, &left, &right).map(Some)
    }

    fn range(&self, first: &'a Expr, last: &'a Expr, focus: &Focus<'_, 'a>) -> Outcome<Sequence<'a>> {
        let end = |expr: &'a Expr| {
            self.values(expr, focus)?.at_most_one("to")?.map(|item| self.integer_of(item, "`to`")).transpose()
        };
        let Some((first, last)) = end(first)?.zip(end(last)?).filter(|(first, last)| first <= last) else {
            return Ok(Sequence::Empty);
        };
        let length = usize::try_from(last.abs_diff(first)).unwrap_or(usize::MAX).saturating_add(1);
        self.check_length(length)?;
        self.spend(length)?;
        Ok((first..=last).map(Item::integer).collect())
    }

    pub(in crate::xpath) fn integer_of(&self, item: Item<'a>, user: &str) -> Outcome<i128> {
        let integer = Atomic::Of(BuiltIn::Integer);
        match if self.program.is_version_1 { item.cast(integer) } else { item.promoted(integer) }? {
            Item::Decimal(number, kind) if kind != BuiltIn::Decimal => number
                .to_integer()
                .ok_or_else(|| EvaluationError::new("FOAR0002", format!("a number is too large for {user}"))),
            other => {
                Err(EvaluationError::wrong_type(format!("{user} takes an integer, and gets {}", other.described())))
            }
        }
    }

    fn node_order(
        &self,
        order: Ordering,
        left: &'a Expr,
        right: &'a Expr,
        focus: &Focus<'_, 'a>,
    ) -> Outcome<Option<Item<'a>>> {
        let sign = ["<<", "is", ">>"][(order as i8 + 1) as usize];
        let node =
            |expr: &'a Expr| self.evaluate(expr, focus)?.at_most_one(sign)?.map(|item| item.as_node(sign)).transpose();
        Ok(node(left)?.zip(node(right)?).map(|(left, right)| Item::Boolean(left.cmp(&right) == order)))
    }

    fn binding(
        &self,
        binder: Binder,
        level: Level,
        source: &'a Expr,
        body: &'a Expr,
        focus: &Focus<'_, 'a>,
    ) -> Outcome<Sequence<'a>> {
        if binder == Binder::Let {
            return focus.bind_lazily(level, source, |inner| self.evaluate(body, inner));
        }
        let mut all = Sequence::Empty;
        let settled_by = binder == Binder::Some;
        for item in self.evaluate(source, focus)?.iter() {
            let value = item.clone().into();
            if binder == Binder::For {
                self.append(&mut all, focus.bind(level, value, |inner| self.evaluate(body, inner))?)?;
            } else if focus.bind(level, value, |inner| self.truth(body, inner))? == settled_by {
                return Ok(settled_by.into());
            }
        }
        Ok(if binder == Binder::For { all } else { (!settled_by).into() })
    }

    fn cast(&self, items: Sequence<'a>, Cast { target, takes_empty }: Cast) -> Outcome<Sequence<'a>> {
        match &items[..] {
            [only] => only.clone().cast(target).map(Sequence::from),
            [] if takes_empty => Ok(Sequence::Empty),
            _ => {
                Err(EvaluationError::wrong_type(format!("a cast to {target} takes one item, and gets {}", items.len())))
            }
        }
    }
}

/// Whether XPath 1.0 has its type.
fn is_old(item: &Item<'_>) -> bool {
    item.as_text().is_some() || item.is_number() || matches!(item, Item::Boolean(_))
}

fn signed(is_minus: bool, item: Item<'_>) -> Outcome<Item<'_>> {
    match item {
        _ if item.is_number() && !is_minus => Ok(item),
        Item::Decimal(number, BuiltIn::Decimal) => Ok(Item::Decimal(number.negated(), BuiltIn::Decimal)),
        Item::Decimal(number, _) => Ok(Item::Decimal(number.negated(), BuiltIn::Integer)),
        Item::Double(number) => Ok(Item::Double(-number)),
        Item::Float(number) => Ok(Item::Float(-number)),
        _ => Err(EvaluationError::wrong_type(format!("a sign takes a number, and gets {}", item.described()))),
    }
}
