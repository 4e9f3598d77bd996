//! Marks what is the same for every node, for each name or within one element, to be computed once, and the searches
//! that a table can answer.

use super::Program;
use super::anchors::{Repeats, anchor_of, beside};
use super::expr::{Binder, Expr, Form, Role};
use super::yields::Yields;
use crate::xpath::tree::Axis;
use crate::xpath::value::Comparison;

impl Program {
    pub(super) fn hoist(&mut self, expr: &mut Expr, mut repeats: Repeats) {
        // A single value is small enough to keep, in case another expression has it too.
        let is_small = !matches!(expr.yields, Yields::Nodes | Yields::Anything);
        let is_shared = expr.needs.is_invariant() && expr.height > 0 && (repeats != Repeats::No || is_small);
        if is_shared {
            repeats = Repeats::No;
        }
        if repeats != Repeats::No && expr.yields == Yields::Boolean && expr.needs.item && sees_only_the_name(expr) {
            let inner = take(expr, Form::Shared(0));
            *expr.form = Form::ByName(self.name_test_count, inner);
            self.name_test_count += 1;
            return;
        }
        if let Some(anchor) = anchor_of(expr, repeats) {
            self.hoist(expr, Repeats::No);
            let inner = take(expr, Form::Shared(0));
            *expr.form = Form::Remembered(self.next_table(), anchor, inner);
            return;
        }
        if let Some(mut search) = (repeats != Repeats::No).then(|| beside(expr)).flatten() {
            search.number = self.next_table();
            self.hoist_operands(&mut search.plain, repeats);
            self.hoist(&mut search.sought, repeats);
            *expr.form = Form::Beside(Box::new(search));
            return;
        }
        if repeats == Repeats::WithTheSameFocus {
            free_step_of_variables(expr);
        }
        let is_indexed = repeats != Repeats::No && arrange_search(&mut expr.form, repeats);
        self.hoist_operands(expr, repeats);
        if is_shared {
            let inner = take(expr, Form::Shared(0));
            *expr.form = Form::Shared(self.shared.insert_full(inner).0);
        } else if is_indexed {
            let inner = take(expr, Form::Shared(0));
            *expr.form = Form::Indexed(self.next_table(), inner);
        }
    }

    fn hoist_operands(&mut self, expr: &mut Expr, repeats: Repeats) {
        let is_loop = matches!(*expr.form, Form::Bind(binder, ..) if binder != Binder::Let);
        expr.form.for_operands(|operand, role| match role {
            Role::Focused => self.hoist(operand, Repeats::WithAnotherFocus),
            Role::Bound(_) if is_loop => self.hoist(operand, Repeats::WithTheSameFocus),
            _ => self.hoist(operand, repeats),
        });
    }

    fn next_table(&mut self) -> usize {
        self.table_count += 1;
        self.table_count - 1
    }
}

impl Expr {
    pub(super) fn has_loop(&mut self) -> bool {
        let mut has_loop = false;
        self.form
            .for_operands(|operand, role| has_loop |= (role != Role::Once && operand.height > 0) || operand.has_loop());
        has_loop
    }
}

/// Makes `(i)[$k]` of `i[$k]`, so that the children can be remembered.
fn free_step_of_variables(expr: &mut Expr) {
    if let Form::Step(Axis::Child, test, predicates) = &*expr.form
        && predicates.first().is_some_and(|first| first.needs.variables() && !first.needs.focus())
    {
        let children = Expr::step(Axis::Child, test.clone(), Vec::new());
        *expr = predicates.iter().cloned().fold(children, |base, predicate| Form::Filter(base, predicate).into());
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

/// Whether it looks for values among those of a sequence that stays the same. If so, the values sought now stand on the right.
fn arrange_search(form: &mut Form, repeats: Repeats) -> bool {
    let is_list = |all: &Expr| matches!(all.yields, Yields::Nodes | Yields::Anything);
    let is_invariant = |all: &Expr| is_list(all) && all.needs.is_invariant();
    let is_anchored = |all: &Expr| is_list(all) && anchor_of(&mut all.clone(), repeats).is_some();
    let is_searchable = |all: &Expr| is_invariant(all) || is_anchored(all) || matches!(*all.form, Form::Local(_));
    let arrange = |left: &mut Expr, right: &mut Expr, fits: &dyn Fn(&Expr, &Expr) -> bool| {
        if fits(right, left) {
            std::mem::swap(left, right);
        }
        fits(left, right)
    };
    match form {
        Form::General(Comparison::Equal, left, right) => {
            arrange(left, right, &|all, _| is_invariant(all))
                || arrange(left, right, &|all, _| is_anchored(all))
                || arrange(left, right, &|all, sought| {
                    is_searchable(all) && sought.height + usize::from(sought.needs.item) > 0
                })
        }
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
