//! Tests on one element or one value, which see types and no other documents.

use std::cell::RefCell;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use super::compile::{Expr, NamedStep, Parent, Program, Scope, implied_namespace};
use super::fault::Outcome;
use super::run::{Host, Run, Shelf};
use super::tree::{Fragment, Sight, Tree, Typing};
use super::value::{Item, Sequence, values_of};
use super::with_stack;
use crate::datatype::{self, Assertion, Condition, Datatype, Judge};
use crate::expr::Name;
use crate::expr::name::collapse;
use crate::phrase;
use crate::sorting::Sorting;

/// Whether a test has the variable `$value`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Asserting,
    Choosing,
}

/// `namespace` gives what each prefix stands for where the test is written.
pub(crate) fn condition(
    test: &str,
    message: Option<String>,
    purpose: Purpose,
    namespace: &dyn Fn(&str) -> Option<Arc<str>>,
) -> Result<Arc<Condition>, String> {
    let bindings = RefCell::new(Vec::new());
    let noting = |prefix: &str| {
        let uri = namespace(prefix).or_else(|| implied_namespace(prefix).map(Arc::from))?;
        bindings.borrow_mut().extend((prefix != "xml").then(|| (prefix.to_owned(), Arc::clone(&uri))));
        Some(uri)
    };
    let locals = Vec::from_iter((purpose == Purpose::Asserting).then(|| Name::plain("value")));
    let scope = Scope { namespace: &noting, global: &|_| None, locals: &locals, file: "" };
    with_stack(|| Program::new(false).parse(test, scope).and_then(Expr::checked))
        .map_err(|cause| format!("the test `{}` is wrong: {cause}", phrase::excerpt(&collapse(test))))?;

    let mut bindings = bindings.into_inner();
    bindings.order();
    bindings.dedup();
    Ok(Arc::new(Condition { test: test.trim().into(), bindings, message }))
}

/// The value of a test that needs no document.
pub(crate) fn static_test(test: &str, namespace: &dyn Fn(&str) -> Option<Arc<str>>) -> Result<bool, String> {
    let (mut program, shelf) = (Program::new(false), Shelf::default());
    program.takes_3_1 = true;
    with_stack(|| {
        let test = program.compile(test, Scope { namespace, global: &|_| None, locals: &[], file: "" })?;
        let run = Run::new(&program, &NO_DOCUMENT, &shelf, &NoDocuments);
        run.test_with(&test, None, Sequence::Empty).map_err(|error| error.to_string())
    })
}

/// Those of an assertion, whose context is its element.
pub(crate) fn named_steps(condition: &Condition) -> Vec<NamedStep> {
    let mut program = Program::new(false);
    with_stack(|| {
        let mut test = parse(&mut program, condition);
        program.named_steps(&mut test, Parent::Context)
    })
}

fn parse(program: &mut Program, condition: &Condition) -> Expr {
    let namespace =
        |prefix: &str| condition.bindings.iter().find(|(own, _)| own == prefix).map(|(_, uri)| Arc::clone(uri));
    let scope = Scope { namespace: &namespace, global: &|_| None, locals: &[Name::plain("value")], file: "" };
    // It can fail only if a namespace was renamed from under a function.
    program.parse(&condition.test, scope).unwrap_or_else(|_| Expr::call("error", Vec::new()))
}

/// A condition as a facet.
pub(crate) fn assertion(condition: Arc<Condition>) -> Assertion {
    Assertion { judge: Arc::new(Tests::new([&*condition])), condition }
}

/// Conditions that are evaluated together.
#[derive(Debug)]
pub(crate) struct Tests {
    pub(super) program: Program,
    tests: Vec<Expr>,
    pub sight: Sight,
}

static NO_DOCUMENT: LazyLock<Tree> = LazyLock::new(|| Tree::of_text("", 0));

pub(super) struct NoDocuments;

impl Host for NoDocuments {
    fn load(&self, _: &str, _: Option<&Path>, _: bool) -> Result<Arc<Tree>, String> {
        Err("this test cannot read documents".into())
    }
}

impl Tests {
    /// An empty one, for an element that these tests are to run on.
    pub fn fragment(&self) -> Fragment<'_> {
        Fragment::new(&self.program.labels, &self.sight)
    }

    pub fn new<'c>(conditions: impl IntoIterator<Item = &'c Condition>) -> Tests {
        let mut all = Tests { program: Program::new(false), tests: Vec::new(), sight: Sight::default() };
        for condition in conditions {
            with_stack(|| {
                let mut test = parse(&mut all.program, condition);
                all.sight.add(&mut test);
                test.use_types();
                all.program.finish_test(&mut test);
                all.tests.push(test);
            });
        }
        all
    }

    /// Gives `take` the number and the result of each test in turn, until it returns false. `value` is the type of the
    /// element's own text.
    pub fn run_on(&self, element: &Tree, value: &Typing, mut take: impl FnMut(usize, Outcome<bool>) -> bool) {
        let shelf = Shelf::default();
        let run = Run::new(&self.program, element, &shelf, &NoDocuments);
        let item = Item::Node(element.root());
        with_stack(|| {
            for (number, test) in self.tests.iter().enumerate() {
                let value = if test.needs.variables() { element.root().values_as(value) } else { Ok(Sequence::Empty) };
                if !take(number, value.and_then(|value| run.test_with(test, Some(&item), value))) {
                    break;
                }
            }
        });
    }
}

impl Judge for Tests {
    fn holds(&self, datatype: &Datatype, text: &str, scope: &dyn datatype::Scope) -> bool {
        let shelf = Shelf::default();
        let run = Run::new(&self.program, &NO_DOCUMENT, &shelf, &NoDocuments);
        let test = |value| with_stack(|| run.test_with(&self.tests[0], None, value));
        values_of(text, datatype, scope).and_then(test).unwrap_or(false)
    }
}
