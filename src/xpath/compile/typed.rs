//! Expressions over nodes that have types: where those count, and how much of an element a test can see.

use super::expr::{Binder, Expr, Form};
use super::yields::Yields;
use crate::xpath::tree::{Axis, NodeKind, Sight, Test};

/// The functions that ask only which nodes there are.
const COUNTING: [&str; 5] = ["not", "boolean", "exists", "empty", "count"];
/// The functions that reach nodes without a step.
const ROAMING: [&str; 7] = ["root", "id", "idref", "element-with-id", "lang", "base-uri", "current"];

/// Whether a function takes this argument as it is, and not as its values.
fn takes_nodes(function: &str, argument: usize) -> bool {
    match function {
        "data" | "string" | "name" | "local-name" | "namespace-uri" | "node-name" | "root" | "nilled" => true,
        "generate-id" | "in-scope-prefixes" | "base-uri" | "document-uri" | "deep-equal" | "reverse" => true,
        "unordered" | "zero-or-one" | "one-or-more" | "exactly-one" => true,
        "remove" | "subsequence" | "trace" => argument == 0,
        "insert-before" => argument != 1,
        "lang" | "id" | "idref" | "element-with-id" | "namespace-uri-for-prefix" | "resolve-QName" => argument == 1,
        _ => COUNTING.contains(&function),
    }
}

impl Expr {
    /// Puts `data()` wherever values are wanted. The operators themselves take a node for its text, which is faster.
    pub(in crate::xpath) fn use_types(&mut self) {
        self.form.for_operands(|operand, _| operand.use_types());
        match &mut *self.form {
            Form::Range(..) | Form::Arithmetic(..) | Form::Sign(..) | Form::General(..) | Form::Value(..) => {
                self.form.for_operands(|operand, _| operand.atomize());
            }
            Form::Cast(operand, _) | Form::Castable(operand, _) => operand.atomize(),
            Form::Call(function, arguments) => {
                for (index, argument) in arguments.iter_mut().enumerate() {
                    if !takes_nodes(function.name, index) {
                        argument.atomize();
                    }
                }
            }
            _ => {}
        }
    }

    fn atomize(&mut self) {
        if matches!(self.yields, Yields::Nodes | Yields::Anything) {
            let nodes = std::mem::replace(self, Expr::context());
            *self = Expr::call("data", vec![nodes]);
        }
    }
}

impl Sight {
    /// The first variable of `test` is the element's value.
    pub(in crate::xpath) fn add(&mut self, test: &mut Expr) {
        self.everything |= self.visit(test, false) || test.needs.locals & 1 != 0;
        self.below |= self.everything;
    }

    /// `wants_content` if more counts of the nodes that `expr` gives than which they are. Returns the same for the
    /// context node.
    fn visit(&mut self, expr: &mut Expr, wants_content: bool) -> bool {
        match &mut *expr.form {
            Form::Context => wants_content,
            Form::Step(axis, test, predicates) => {
                let is_read =
                    predicates.iter_mut().fold(wants_content, |is_read, expr| self.visit(expr, false) | is_read);
                self.step(*axis, test, is_read);
                is_read && *axis == Axis::Itself
            }
            Form::Filter(base, predicate) => {
                let is_read = self.visit(predicate, false);
                self.visit(base, wants_content || is_read)
            }
            Form::Path(first, last) => {
                let is_read = self.visit(last, wants_content);
                self.visit(first, is_read)
            }
            Form::If(test, then, otherwise) => {
                self.visit(test, false) | self.visit(then, wants_content) | self.visit(otherwise, wants_content)
            }
            Form::Bind(Binder::Some | Binder::Every, _, source, test) => {
                self.visit(source, true) | self.visit(test, false)
            }
            Form::Sequence(_) | Form::Union(_) | Form::Intersection(..) => self.operands(expr, wants_content),
            Form::SettledBy(..) | Form::NodeOrder(..) => self.operands(expr, false),
            Form::Call(function, _) => {
                self.everything |= ROAMING.contains(&function.name);
                let only_counts = COUNTING.contains(&function.name);
                self.operands(expr, !only_counts)
            }
            _ => self.operands(expr, true),
        }
    }

    fn operands(&mut self, expr: &mut Expr, wants_content: bool) -> bool {
        let mut reads_context = false;
        expr.form.for_operands(|operand, _| reads_context |= self.visit(operand, wants_content));
        reads_context
    }

    fn step(&mut self, axis: Axis, test: &Test, wants_content: bool) {
        let goes_up = matches!(axis, Axis::Itself | Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf);
        self.below |= !goes_up && axis != Axis::Attribute;
        match (axis, test) {
            (_, Test::Label(NodeKind::Attribute, _)) => {}
            (Axis::Attribute | Axis::AttributeWithin, _) => self.all_attributes = true,
            (_, Test::Label(_, label)) if wants_content => {
                self.below = true;
                self.whole.push(*label);
            }
            (_, Test::Label(..)) => {}
            // The ancestors of a node that is held are held too.
            _ if goes_up && !wants_content => {}
            _ => self.everything = true,
        }
    }
}
