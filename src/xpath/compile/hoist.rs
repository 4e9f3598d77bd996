//! Marks what is the same for every node or for each name, to be computed once, and the searches that a table can
//! answer.

use super::Program;
use super::expr::{Expr, Form, Role};
use super::yields::Yields;
use crate::xpath::value::Comparison;

impl Program {
    /// `is_repeated` says whether `expr` may be evaluated more than once.
    pub(super) fn hoist(&mut self, expr: &mut Expr, is_repeated: bool) {
        // A single value is small enough to keep, in case another expression has it too.
        let is_small = !matches!(expr.yields, Yields::Nodes | Yields::Anything);
        let is_shared = expr.needs.is_invariant() && expr.height > 0 && (is_repeated || is_small);
        let is_repeated = is_repeated && !is_shared;
        if is_repeated && expr.yields == Yields::Boolean && expr.needs.item && sees_only_the_name(expr) {
            let inner = take(expr, Form::Shared(0));
            *expr.form = Form::ByName(self.name_test_count, inner);
            self.name_test_count += 1;
            return;
        }
        let is_indexed = is_repeated && arrange_search(&mut expr.form);
        expr.form.for_operands(|operand, role| self.hoist(operand, is_repeated || role != Role::Once));
        if is_shared {
            let inner = take(expr, Form::Shared(0));
            *expr.form = Form::Shared(self.shared.insert_full(inner).0);
        } else if is_indexed {
            let inner = take(expr, Form::Shared(0));
            *expr.form = Form::Indexed(self.table_count, inner);
            self.table_count += 1;
        }
    }
}

/// Leaves `form` in the place of `expr`, with what is known of that.
fn take(expr: &mut Expr, form: Form) -> Expr {
    let form = std::mem::replace(&mut expr.form, Box::new(form));
    Expr { form, ..*expr }
}

/// Whether all that it takes from outside is the name of the context node.
fn sees_only_the_name(expr: &Expr) -> bool {
    match &*expr.form {
        Form::Text(_) => true,
        Form::Call(function, arguments) => match function.name {
            "name" | "local-name" | "namespace-uri" => arguments.iter().all(|expr| *expr.form == Form::Context),
            "not" | "contains" | "starts-with" | "ends-with" | "matches" => arguments.iter().all(sees_only_the_name),
            _ => false,
        },
        Form::SettledBy(_, all) | Form::Sequence(all) => all.iter().all(sees_only_the_name),
        Form::General(_, left, right) => sees_only_the_name(left) && sees_only_the_name(right),
        _ => false,
    }
}

/// Whether it looks for values among those of an invariant sequence. If so, the values sought now stand on the right.
fn arrange_search(form: &mut Form) -> bool {
    let is_searchable = |all: &Expr| all.needs.is_invariant() && matches!(all.yields, Yields::Nodes | Yields::Anything);
    let arrange = |left: &mut Expr, right: &mut Expr, fits: &dyn Fn(&Expr, &Expr) -> bool| {
        if fits(right, left) {
            std::mem::swap(left, right);
        }
        fits(left, right)
    };
    match form {
        Form::General(Comparison::Equal, left, right) => arrange(left, right, &|all, _| is_searchable(all)),
        Form::Filter(all, predicate) if is_searchable(all) && !predicate.counts_positions() => {
            let (Form::General(Comparison::Equal, left, right) | Form::Value(Comparison::Equal, left, right)) =
                &mut *predicate.form
            else {
                return false;
            };
            let is_key = |key: &Expr| key.needs.item && !key.needs.variables();
            arrange(left, right, &|key, sought| is_key(key) && !sought.needs.focus() && !sought.needs.root)
        }
        _ => false,
    }
}
