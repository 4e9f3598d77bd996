//! The names that an expression steps through, for comparing with those of a grammar.

use super::Program;
use super::expr::{Expr, Form};
use crate::expr::Name;
use crate::xpath::tree::{Axis, NodeKind, Test};

/// Where a step begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Parent {
    /// At the context of the whole expression.
    Context,
    /// At what the step of this index gives.
    Step(usize),
    Unknown,
}

/// A step to the children or the attributes of one name.
#[derive(Clone, Debug)]
pub(crate) struct NamedStep {
    pub parent: Parent,
    pub name: Name,
    pub is_attribute: bool,
}

impl Program {
    /// Each comes after the one that it begins from. `expr` is as [`Program::parse`] gave it.
    pub(in crate::xpath) fn named_steps(&self, expr: &mut Expr, context: Parent) -> Vec<NamedStep> {
        let mut steps = Vec::new();
        self.add_steps(expr, context, &mut steps);
        steps
    }

    /// Returns where a path goes on from after `expr`.
    fn add_steps(&self, expr: &mut Expr, context: Parent, steps: &mut Vec<NamedStep>) -> Parent {
        match &mut *expr.form {
            Form::Context => context,
            Form::Step(axis, test, predicates) => {
                let mut reached = Parent::Unknown;
                if let Test::Label(kind @ (NodeKind::Element | NodeKind::Attribute), label) = test {
                    let parent = if matches!(axis, Axis::Child | Axis::Attribute) { context } else { Parent::Unknown };
                    let name = self.labels[*label as usize].1.clone();
                    reached = Parent::Step(steps.len());
                    steps.push(NamedStep { parent, name, is_attribute: *kind == NodeKind::Attribute });
                }
                predicates.iter_mut().for_each(|predicate| _ = self.add_steps(predicate, reached, steps));
                reached
            }
            Form::Filter(base, _) | Form::Path(base, _) | Form::SimpleMap(base, _) if is_elsewhere(base) => {
                Parent::Unknown
            }
            Form::Filter(base, predicate) => {
                let reached = self.add_steps(base, context, steps);
                self.add_steps(predicate, reached, steps);
                reached
            }
            Form::Path(first, last) | Form::SimpleMap(first, last) => {
                let reached = self.add_steps(first, context, steps);
                self.add_steps(last, reached, steps)
            }
            form => {
                form.for_operands(|operand, _| _ = self.add_steps(operand, context, steps));
                Parent::Unknown
            }
        }
    }
}

/// Whether it begins from a variable or a function, whose nodes may lie in another document.
fn is_elsewhere(expr: &Expr) -> bool {
    match &*expr.form {
        Form::Filter(first, _) | Form::Path(first, _) => is_elsewhere(first),
        Form::Union(parts) => parts.iter().any(is_elsewhere),
        form => !matches!(form, Form::Context | Form::Root | Form::Step(..)),
    }
}
