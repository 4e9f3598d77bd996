//! Evaluates a program's expressions on one document.
//!
//! This file has the variables and the limits. `operators` has the forms of expression but for `paths`, `matching`
//! has the patterns, `tables` and `remembered` what is looked up and not searched for, `closures` the functions that are
//! items, and `constructors` new nodes.

mod closures;
mod constructors;
mod functions;
mod matching;
mod operators;
mod paths;
mod remembered;
mod tables;

use std::cell::{Cell, OnceCell, RefCell};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;
use tables::Table;

pub(crate) use functions::file_uri;
pub(crate) use matching::PatternError;

use super::compile::{Expr, KeyTable, Level, Program};
use super::fault::{EvaluationError, Outcome};
use super::tree::{Node, Tree};
use super::value::{Item, Sequence, Time};
use super::with_stack;

/// What is computed once for each tree, by its own number and the tree's serial.
type PerTree<T> = RefCell<HashMap<(usize, u64), T>>;

/// Calls of functions that are open at once.
const DEEPEST_CALL: usize = 2_000;
/// The items of a sequence, besides one for each node of the document.
const MOST_ITEMS: usize = if cfg!(fuzzing) { 10_000 } else { 5_000_000 };
/// The steps of one evaluation, besides those for each node of the document.
const MOST_STEPS: usize = if cfg!(fuzzing) { 100_000 } else { 200_000_000 };
const STEPS_FOR_A_NODE: usize = 10_000;
/// The bytes of a text, besides those of the document.
const LONGEST_TEXT: usize = if cfg!(fuzzing) { 100_000 } else { 64 << 20 };
/// The answers about names that are kept.
const MOST_NAME_TESTS: usize = 1 << 20;
/// The bytes of all trees that expressions make for one document.
const MOST_MADE_BYTES: usize = if cfg!(fuzzing) { 10 << 20 } else { 1 << 30 };

/// Reads the other documents that expressions name.
pub(crate) trait Host {
    /// `reference` is relative to the file `base`. It is trusted if no document had a hand in it.
    fn load(&self, reference: &str, base: Option<&Path>, is_trusted: bool) -> Result<Arc<Tree>, String>;

    /// The same for a file that need not be XML.
    fn load_bytes(&self, _reference: &str, _base: Option<&Path>, _is_trusted: bool) -> Result<Arc<[u8]>, String> {
        Err("this test cannot read files".into())
    }

    /// A document from its text, without any other file.
    fn parse(&self, _text: &str) -> Result<Tree, String> {
        Err("this test cannot read documents".into())
    }

    /// The tree of this serial, if it is the same for every document.
    fn lasting(&self, _serial: u64) -> Option<Arc<Tree>> {
        None
    }
}

/// Keeps the trees that a run's nodes lie in.
#[derive(Default)]
pub(crate) struct Shelf(typed_arena::Arena<Arc<Tree>>);

/// Where an expression is evaluated.
#[derive(Clone, Copy)]
pub(crate) struct Focus<'s, 'a> {
    pub(super) item: Option<&'s Item<'a>>,
    /// These two are right only where an expression needs them.
    pub(super) position: usize,
    pub(super) size: usize,
    pub(super) current: Option<Node<'a>>,
    locals: Option<&'s Local<'s, 'a>>,
}

struct Local<'s, 'a> {
    level: Level,
    value: OnceCell<Sequence<'a>>,
    /// What gives the value when it is first wanted. One that is never wanted raises no error.
    source: Option<(&'a Expr, Focus<'s, 'a>)>,
    outer: Option<&'s Local<'s, 'a>>,
}

impl<'s, 'a> Focus<'s, 'a> {
    const NONE: Focus<'s, 'a> = Focus { item: None, position: 1, size: 1, current: None, locals: None };

    pub fn on(item: &'s Item<'a>) -> Focus<'s, 'a> {
        Focus { item: Some(item), current: item.node(), ..Focus::NONE }
    }

    /// On one of `items`, as within `xsl:for-each`.
    pub fn among(items: &'s [Item<'a>], index: usize) -> Focus<'s, 'a> {
        Focus { position: index + 1, size: items.len(), ..Focus::on(&items[index]) }
    }

    #[inline]
    fn at<'t>(&'t self, item: &'t Item<'a>, position: usize, size: usize) -> Focus<'t, 'a> {
        Focus { item: Some(item), position, size, ..*self }
    }

    #[inline]
    pub(super) fn item(&self) -> Outcome<&'s Item<'a>> {
        self.item.ok_or_else(|| EvaluationError::new("XPDY0002", "there is no context item here"))
    }

    #[inline]
    pub(super) fn node(&self) -> Outcome<Node<'a>> {
        let item = self.item()?;
        item.node()
            .ok_or_else(|| EvaluationError::new("XPTY0020", format!("a path cannot go on from {}", item.described())))
    }

    #[inline]
    fn bind<T>(&self, level: Level, value: Sequence<'a>, then: impl FnOnce(&Focus<'_, 'a>) -> T) -> T {
        let local = Local { level, value: value.into(), source: None, outer: self.locals };
        then(&Focus { locals: Some(&local), ..*self })
    }

    fn bind_lazily<T>(&self, level: Level, source: &'a Expr, then: impl FnOnce(&Focus<'_, 'a>) -> T) -> T {
        let local = Local { level, value: OnceCell::new(), source: Some((source, *self)), outer: self.locals };
        then(&Focus { locals: Some(&local), ..*self })
    }

    /// Calls `then` with these as the first local variables.
    pub fn with_variables<T>(&self, values: &'a [Expr], then: &mut dyn FnMut(&Focus<'_, 'a>) -> T) -> T {
        let level = self.locals.map_or(0, |innermost| innermost.level + 1);
        match values.get(level) {
            Some(value) => with_stack(|| self.bind_lazily(level, value, |inner| inner.with_variables(values, then))),
            None => then(self),
        }
    }
}

pub(crate) struct Run<'a> {
    pub(super) program: &'a Program,
    document: &'a Tree,
    shelf: &'a Shelf,
    pub(super) host: &'a dyn Host,
    steps_left: Cell<usize>,
    open_calls: Cell<usize>,
    made_trees: Cell<u64>,
    made_bytes: Cell<usize>,
    now: OnceCell<Time>,
    /// Each with whether its evaluation has begun.
    globals: Vec<(Cell<bool>, OnceCell<Outcome<Sequence<'a>>>)>,
    shared: Vec<OnceCell<Sequence<'a>>>,
    /// For each label of the document, the answer to each test of a name.
    name_tests: RefCell<Vec<Option<bool>>>,
    shared_elsewhere: PerTree<Sequence<'a>>,
    /// A table that is `None` cannot be made, or is being made.
    tables: PerTree<Option<Rc<Table<'a>>>>,
    keys: PerTree<Option<Arc<KeyTable>>>,
    remembered: RefCell<remembered::Memory<'a>>,
    /// By serial.
    loaded: RefCell<HashMap<u64, &'a Tree>>,
    pattern_errors: RefCell<Vec<PatternError<'a>>>,
}

impl<'a> Run<'a> {
    pub fn new(program: &'a Program, document: &'a Tree, shelf: &'a Shelf, host: &'a dyn Host) -> Run<'a> {
        Run {
            program,
            document,
            shelf,
            host,
            steps_left: Cell::new(0),
            open_calls: Cell::new(0),
            made_trees: Cell::new(0),
            made_bytes: Cell::new(0),
            now: OnceCell::new(),
            globals: vec![Default::default(); program.globals.len()],
            shared: vec![OnceCell::new(); program.shared.len()],
            name_tests: RefCell::default(),
            shared_elsewhere: RefCell::default(),
            tables: RefCell::default(),
            keys: RefCell::default(),
            remembered: RefCell::default(),
            loaded: RefCell::default(),
            pattern_errors: RefCell::default(),
        }
    }

    pub fn test(&self, expr: &'a Expr, focus: &Focus<'_, 'a>) -> Outcome<bool> {
        self.refuel();
        self.truth(expr, focus)
    }

    /// With `value` as the first variable.
    pub(super) fn test_with(&self, expr: &'a Expr, item: Option<&Item<'a>>, value: Sequence<'a>) -> Outcome<bool> {
        item.map_or(Focus::NONE, Focus::on).bind(0, value, |focus| self.test(expr, focus))
    }

    /// The texts of its items, with spaces between. In XPath 1.0, that of the first alone.
    pub fn text(&self, expr: &'a Expr, focus: &Focus<'_, 'a>) -> Outcome<String> {
        let mut texts = self.all_texts(expr, focus)?;
        if self.program.is_version_1 {
            texts.truncate(1);
        }
        Ok(texts.join(" "))
    }

    pub fn all_texts(&self, expr: &'a Expr, focus: &Focus<'_, 'a>) -> Outcome<Vec<String>> {
        self.refuel();
        let mut length = 0;
        let text = |item: &Item<'a>| {
            let text = self.text_of(item.clone());
            length += text.len();
            self.check_text(length).map(|()| text.into_owned())
        };
        self.values(expr, focus)?.iter().map(text).collect()
    }

    pub fn items(&self, expr: &'a Expr, focus: &Focus<'_, 'a>) -> Outcome<Vec<Item<'a>>> {
        self.refuel();
        Ok(self.evaluate(expr, focus)?.to_vec())
    }

    pub fn first_node(&self, expr: &'a Expr, focus: &Focus<'_, 'a>) -> Outcome<Option<Node<'a>>> {
        self.refuel();
        Ok(self.evaluate(expr, focus)?.first().and_then(Item::node))
    }

    pub fn load(&self, reference: &str, base: Option<&Path>, is_trusted: bool) -> Outcome<&'a Tree> {
        let tree =
            self.host.load(reference, base, is_trusted).map_err(|cause| EvaluationError::new("FODC0002", cause))?;
        if tree.serial == self.document.serial {
            return Ok(self.document);
        }
        Ok(self.loaded.borrow_mut().entry(tree.serial).or_insert_with(|| self.shelf.0.alloc(tree)))
    }

    /// `make` gets the serial of the new tree.
    fn keep_tree(&self, bytes: usize, make: impl FnOnce(u64) -> Tree) -> Outcome<Node<'a>> {
        self.check_made(bytes)?;
        self.made_bytes.update(|all| all + bytes);
        self.made_trees.update(|count| count + 1);
        self.spend(bytes / 64)?;
        Ok(self.shelf.0.alloc(Arc::new(make(self.made_trees.get() << u32::BITS))).root())
    }

    /// For a tree that has so many bytes by now.
    fn check_made(&self, bytes: usize) -> Outcome<()> {
        if self.made_bytes.get() + bytes > MOST_MADE_BYTES {
            return Err(EvaluationError::limit(format!("new nodes take more than {} MiB", MOST_MADE_BYTES >> 20)));
        }
        Ok(())
    }

    pub(super) fn now(&self) -> Time {
        *self.now.get_or_init(Time::now)
    }

    #[inline]
    fn refuel(&self) {
        self.steps_left.set(MOST_STEPS + STEPS_FOR_A_NODE * self.document.size());
    }

    #[inline]
    pub(super) fn spend(&self, steps: usize) -> Outcome<()> {
        let left = self.steps_left.get().checked_sub(steps);
        self.steps_left.set(left.ok_or_else(|| EvaluationError::limit("the expression takes too many steps"))?);
        Ok(())
    }

    #[inline]
    pub(super) fn check_length(&self, items: usize) -> Outcome<()> {
        if items > MOST_ITEMS + self.document.size() {
            return Err(EvaluationError::limit(format!("a sequence has more than {MOST_ITEMS} items")));
        }
        Ok(())
    }

    #[inline]
    pub(super) fn check_text(&self, bytes: usize) -> Outcome<()> {
        if bytes > LONGEST_TEXT + self.document.root().value().len() {
            return Err(EvaluationError::limit(format!("a text has more than {} MiB", LONGEST_TEXT >> 20)));
        }
        Ok(())
    }

    /// For what can lead back to itself.
    fn nested<T>(&self, inner: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
        if self.open_calls.get() >= DEEPEST_CALL {
            return Err(EvaluationError::limit(format!("functions and variables nest more than {DEEPEST_CALL} deep")));
        }
        self.open_calls.update(|open| open + 1);
        let outcome = with_stack(inner);
        self.open_calls.update(|open| open - 1);
        outcome
    }

    fn local(&self, level: Level, focus: &Focus<'_, 'a>) -> Outcome<Sequence<'a>> {
        let mut locals = std::iter::successors(focus.locals, |local| local.outer);
        let local = locals.find(|local| local.level == level).expect("the parser has found it in scope");
        if let (None, Some((source, its_focus))) = (local.value.get(), &local.source) {
            let value = self.nested(|| self.evaluate(source, its_focus))?;
            local.value.get_or_init(|| value);
        }
        Ok(local.value.get().cloned().unwrap_or_default())
    }

    fn global(&self, number: usize) -> Outcome<Sequence<'a>> {
        let ((has_begun, value), (name, source)) = (&self.globals[number], &self.program.globals[number]);
        if let Some(known) = value.get() {
            return known.clone();
        }
        if has_begun.replace(true) {
            return Err(EvaluationError::new("XTDE0640", format!("the variable ${name} depends on itself")));
        }
        let outcome = self.nested(|| self.evaluate(source, &Focus::on(&Item::Node(self.document.root()))));
        value.get_or_init(|| outcome).clone()
    }

    /// The serial of the tree that an invariant expression is about.
    #[inline]
    fn tree_of(&self, invariant: &Expr, focus: &Focus<'_, 'a>) -> Outcome<u64> {
        Ok(if invariant.needs.root { focus.node()?.tree.serial } else { self.document.serial })
    }

    fn shared(&self, number: usize, focus: &Focus<'_, 'a>) -> Outcome<Sequence<'a>> {
        let expr = &self.program.shared[number];
        let serial = self.tree_of(expr, focus)?;
        let is_here = serial == self.document.serial;
        let elsewhere = || self.shared_elsewhere.borrow().get(&(number, serial)).cloned();
        if let Some(known) = if is_here { self.shared[number].get().cloned() } else { elsewhere() } {
            return Ok(known);
        }
        let value = self.evaluate(expr, focus)?;
        if is_here {
            self.shared[number].get_or_init(|| value.clone());
        } else {
            self.shared_elsewhere.borrow_mut().insert((number, serial), value.clone());
        }
        Ok(value)
    }

    fn by_name(&self, number: usize, test: &'a Expr, focus: &Focus<'_, 'a>) -> Outcome<bool> {
        let is_usual = |node: &Node<'a>| std::ptr::eq(node.tree, self.document) && node.is_spelt_as_usual();
        let place = focus
            .item
            .and_then(Item::node)
            .filter(is_usual)
            .map(|node| node.label() * self.program.name_test_count + number);
        let Some(place) = place.filter(|&place| place < MOST_NAME_TESTS) else { return self.truth(test, focus) };
        if let Some(&Some(known)) = self.name_tests.borrow().get(place) {
            return Ok(known);
        }
        let answer = self.truth(test, focus)?;
        let mut answers = self.name_tests.borrow_mut();
        if answers.len() <= place {
            answers.resize(place + 1, None);
        }
        answers[place] = Some(answer);
        Ok(answer)
    }

    /// Binds the arguments that `inner` lacks, and then evaluates the body.
    fn call(
        &self,
        number: usize,
        arguments: &'a [Expr],
        outer: &Focus<'_, 'a>,
        inner: &Focus<'_, 'a>,
    ) -> Outcome<Sequence<'a>> {
        let ((name, _), function) = self.program.functions.get_index(number).expect("the parser has found it");
        let level = inner.locals.map_or(0, |innermost| innermost.level + 1);
        let Some(argument) = arguments.get(level) else { return self.nested(|| self.evaluate(&function.body, inner)) };
        let mut value = self.evaluate(argument, outer)?;
        if let Some(declared) = &function.parameters[level] {
            self.spend(value.len())?;
            value = declared.convert(value, &format_args!("argument {} of {}()", level + 1, name.local))?;
        }
        with_stack(|| inner.bind(level, value, |inner| self.call(number, arguments, outer, inner)))
    }
}
