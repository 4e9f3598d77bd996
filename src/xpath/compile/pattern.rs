//! Patterns, which say whether a node is among those that an expression selects from somewhere.

use super::anchors::Repeats;
use super::expr::{Expr, Form};
use super::yields::Yields;
use super::{NamedStep, Parent, Program, Scope};
use crate::xpath::tree::{Axis, Node, NodeKind, Test};

#[derive(Debug)]
pub(crate) struct Pattern {
    /// Those of one program are counted from 0, as they are compiled.
    pub number: usize,
    pub steps: Vec<NamedStep>,
    pub(in crate::xpath) alternatives: Vec<Alternative>,
}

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
        let mut whole = self.parse(text, scope)?;
        let steps = self.named_steps(&mut whole, Parent::Unknown);
        let number = self.pattern_count;
        self.pattern_count += 1;
        if matches!(whole.yields, Yields::Boolean | Yields::Text | Yields::Value) {
            return Err("it gives a value, and selects no nodes".into());
        }
        let parts = if let Form::Union(parts) = *whole.form { parts } else { vec![whole] };
        let alternatives = parts.into_iter().map(|part| self.alternative(part, number)).collect::<Result<_, _>>()?;
        Ok(Pattern { number, steps, alternatives })
    }

    fn alternative(&mut self, mut expr: Expr, pattern: usize) -> Result<Alternative, String> {
        start_documents_on_self(&mut expr);
        let (last_test, is_reversible) = (last_test(&expr), is_reversible(&expr));
        if is_reversible {
            self.hoist_predicates(&mut expr);
            return Ok(Alternative { last_test, expr, is_reversible });
        }
        if tests_the_node_itself(&expr) {
            return Ok(Alternative { last_test, expr: self.finish(expr)?, is_reversible });
        }
        guard_predicates(&mut expr, pattern);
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
                self.hoist(predicate, Repeats::WithAnotherFocus);
            }
            Form::Path(first, _) => self.hoist_predicates(first),
            Form::Union(parts) => parts.iter_mut().for_each(|part| self.hoist_predicates(part)),
            _ => {}
        }
    }
}

/// A first step `document-node()` is on the self axis, since a document is no child (XSLT 3.0, 5.5.3).
fn start_documents_on_self(expr: &mut Expr) {
    match &mut *expr.form {
        Form::Step(axis @ Axis::Child, test, _) if test.kind() == Some(NodeKind::Document) => *axis = Axis::Itself,
        Form::Filter(first, _) | Form::Path(first, _) => start_documents_on_self(first),
        Form::Union(parts) => parts.iter_mut().for_each(start_documents_on_self),
        Form::Intersection(_, left, right) => [left, right].into_iter().for_each(start_documents_on_self),
        _ => {}
    }
}

/// Whether it is `.` with any predicates, which takes nodes of every kind.
fn tests_the_node_itself(expr: &Expr) -> bool {
    match &*expr.form {
        Form::Filter(base, _) => tests_the_node_itself(base),
        form => *form == Form::Context,
    }
}

/// All matches are selected at once, and an error on one node must not lose the others.
fn guard_predicates(expr: &mut Expr, pattern: usize) {
    let guard = |predicate: &mut Expr| {
        if predicate.needs.item && !predicate.is_plain {
            *predicate = Form::Guarded(pattern, predicate.clone()).into();
        }
    };
    match &mut *expr.form {
        Form::Step(_, _, predicates) => predicates.iter_mut().for_each(guard),
        Form::Filter(base, predicate) => {
            guard_predicates(base, pattern);
            guard(predicate);
        }
        Form::Path(first, second) | Form::Intersection(_, first, second) => {
            [first, second].into_iter().for_each(|part| guard_predicates(part, pattern));
        }
        Form::Union(parts) => parts.iter_mut().for_each(|part| guard_predicates(part, pattern)),
        _ => {}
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
        Form::Root | Form::Context => true,
        Form::Step(Axis::Itself, test, predicates) => test.kind() == Some(NodeKind::Document) && predicates.is_empty(),
        Form::Step(Child | Attribute | Descendant | AttributeWithin, _, predicates) => predicates.is_empty(),
        Form::Filter(base, predicate) => is_reversible(base) && !predicate.counts_positions(),
        Form::Path(first, last) => {
            let goes_down = matches!(*last.form, Form::Step(axis, ..) if axis != Axis::Itself);
            is_reversible(first) && goes_down && is_reversible(last)
        }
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
            for (place, alternative) in pattern.alternatives.iter().enumerate() {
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
