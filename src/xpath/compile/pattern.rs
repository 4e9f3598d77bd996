//! Patterns, which say whether a node is among those that an expression selects from somewhere.

use super::expr::{Expr, Form};
use super::yields::Yields;
use super::{Program, Scope};
use crate::xpath::tree::{Axis, Node, NodeKind, Test};

#[derive(Debug)]
pub(crate) struct Pattern(pub(in crate::xpath) Vec<Alternative>);

#[derive(Debug)]
pub(in crate::xpath) struct Alternative {
    /// What its nodes pass.
    last_test: Test,
    pub expr: Expr,
    /// Whether `expr` is followed from the node back to its start. Otherwise it selects all that match.
    pub is_reversible: bool,
}

impl Program {
    pub fn compile_pattern(&mut self, text: &str, scope: Scope<'_>) -> Result<Pattern, String> {
        let whole = self.parse(text, scope)?;
        if matches!(whole.yields, Yields::Boolean | Yields::Text | Yields::Value) {
            return Err("it gives a value, and selects no nodes".into());
        }
        let parts = if let Form::Union(parts) = *whole.form { parts } else { vec![whole] };
        parts.into_iter().map(|part| self.alternative(part)).collect::<Result<_, _>>().map(Pattern)
    }

    fn alternative(&mut self, mut expr: Expr) -> Result<Alternative, String> {
        let (last_test, is_reversible) = (last_test(&expr), is_reversible(&expr));
        if is_reversible {
            self.hoist_predicates(&mut expr);
            return Ok(Alternative { last_test, expr, is_reversible });
        }
        let root = Expr::from(Form::Root).then(Expr::document_of_context(), false);
        let is_relative = expr.needs.item;
        // The union puts them in order, and refuses what is no node.
        let nodes = Form::Union(vec![root.then(expr, is_relative)]).into();
        Ok(Alternative { last_test, expr: self.finish(nodes)?, is_reversible })
    }

    fn hoist_predicates(&mut self, expr: &mut Expr) {
        match &mut *expr.form {
            Form::Filter(base, predicate) => {
                self.hoist_predicates(base);
                self.hoist(predicate, true);
            }
            Form::Path(first, _) => self.hoist_predicates(first),
            Form::Union(parts) => parts.iter_mut().for_each(|part| self.hoist_predicates(part)),
            _ => {}
        }
    }
}

fn last_test(expr: &Expr) -> Test {
    match &*expr.form {
        Form::Step(_, test, _) => test.clone(),
        Form::Root => Test::Kind(NodeKind::Document),
        Form::Filter(last, _) | Form::Path(_, last) => last_test(last),
        _ => Test::Any,
    }
}

fn is_reversible(expr: &Expr) -> bool {
    use Axis::{Attribute, AttributeWithin, Child, Descendant};
    match &*expr.form {
        Form::Root => true,
        Form::Step(Child | Attribute | Descendant | AttributeWithin, _, predicates) => predicates.is_empty(),
        Form::Filter(base, predicate) => is_reversible(base) && !predicate.counts_positions(),
        Form::Path(first, last) => is_reversible(first) && matches!(*last.form, Form::Step(..)) && is_reversible(last),
        Form::Union(parts) => parts.iter().all(is_reversible),
        _ => false,
    }
}

/// For each name, the few out of many patterns that a node of that name may match.
#[derive(Debug)]
pub(crate) struct Dispatch {
    /// The numbers of patterns and of their alternatives, in order.
    by_label: Vec<Vec<(usize, usize)>>,
    for_other_names: Vec<(usize, usize)>,
}

impl Dispatch {
    /// For a program that has all its expressions.
    pub fn new<'a>(patterns: impl Iterator<Item = &'a Pattern>, program: &Program) -> Dispatch {
        let mut dispatch = Dispatch { by_label: vec![Vec::new(); program.labels.len()], for_other_names: Vec::new() };
        for (number, pattern) in patterns.enumerate() {
            for (place, alternative) in pattern.0.iter().enumerate() {
                if let Test::Label(_, label) = alternative.last_test {
                    dispatch.by_label[label as usize].push((number, place));
                    continue;
                }
                let labels = dispatch.by_label.iter_mut().zip(&program.labels);
                let fitting =
                    labels.filter(|(_, (kind, _))| alternative.last_test.kind().is_none_or(|own| own == *kind));
                fitting.for_each(|(list, _)| list.push((number, place)));
                dispatch.for_other_names.push((number, place));
            }
        }
        dispatch
    }

    #[inline]
    pub fn candidates(&self, node: Node<'_>) -> &[(usize, usize)] {
        self.by_label.get(node.label()).unwrap_or(&self.for_other_names)
    }
}
