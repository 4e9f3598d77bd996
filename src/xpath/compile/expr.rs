//! Expressions, with what is known of each before it runs.

use std::cmp::Ordering;
use std::sync::Arc;

use super::SequenceType;
use super::library::Library;
use super::yields::Yields;
use crate::datatype::BuiltIn;
use crate::expr::Name;
use crate::xpath::tree::{Axis, NodeKind, Test};
use crate::xpath::value::{Arithmetic, Atomic, Comparison, Decimal};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Expr {
    pub(in crate::xpath) form: Box<Form>,
    pub(in crate::xpath) needs: Needs,
    pub(in crate::xpath) yields: Yields,
    /// Whether a walk meets each of its nodes only once.
    pub(in crate::xpath) is_distinct: bool,
    /// Whether it has only steps without predicates, which raise no error and stay in one tree.
    pub(in crate::xpath) is_plain: bool,
    pub(in crate::xpath) height: usize,
}

/// A local variable is known by the number of those that are in scope where it is bound.
pub(in crate::xpath) type Level = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::xpath) enum Form {
    Text(Arc<str>),
    Decimal(Decimal, BuiltIn),
    /// Its bits.
    Double(u64),
    QName(Name, String),
    Sequence(Vec<Expr>),
    Context,
    Root,
    Local(Level),
    Global(usize),
    /// It has predicates only up to the last one that counts positions. The others are filters around it.
    Step(Axis, Test, Vec<Expr>),
    Filter(Expr, Expr),
    Path(Expr, Expr),
    /// The second with the first as the context item, whose position and size stay.
    Refocused(Expr, Expr),
    /// `!`
    SimpleMap(Expr, Expr),
    Union(Vec<Expr>),
    /// The nodes of the first that the second has, or with `false` that it lacks.
    Intersection(bool, Expr, Expr),
    Range(Expr, Expr),
    Arithmetic(Arithmetic, Expr, Expr),
    /// Whether it is `-`.
    Sign(bool, Expr),
    General(Comparison, Expr, Expr),
    Value(Comparison, Expr, Expr),
    NodeOrder(Ordering, Expr, Expr),
    /// `or` is settled by the first that is true, and `and` by the first that is false.
    SettledBy(bool, Vec<Expr>),
    If(Expr, Expr, Expr),
    Bind(Binder, Level, Expr, Expr),
    InstanceOf(Expr, SequenceType),
    Treat(Expr, SequenceType),
    /// As an argument is converted. The text says whose value it is.
    Convert(Expr, SequenceType, Arc<str>),
    Cast(Expr, Cast),
    Castable(Expr, Cast),
    Call(Library, Vec<Expr>),
    Defined(usize, Vec<Expr>),
    /// One of the program's trees.
    Literal(usize),
    /// A function item with the program's lambda of this number, and what that takes from around it.
    Lambda(usize, Needs),
    /// The second depends on the focus only through the node that the first gives, and is kept for a large one.
    Remembered(usize, Expr, Expr),
    Beside(Box<Beside>),
    /// It is computed once for each document.
    Shared(usize),
    /// A filter or a comparison by `=`, which the table of this number may answer.
    Indexed(usize, Expr),
    /// A test of the context node's name alone. The answer for each name is kept under this number.
    ByName(usize, Expr),
    /// A predicate of the pattern of this number. If it raises an error, it is false, and the error is kept.
    Guarded(usize, Expr),
}

/// A search among the nodes before or after the context node, which a table of all such nodes may answer.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::xpath) struct Beside {
    pub number: usize,
    pub axis: Axis,
    /// The nodes on both sides, from the parent or from the root.
    pub all: Expr,
    pub key: Expr,
    pub sought: Expr,
    /// Whether the comparison is `=`, and not `eq`.
    pub takes_many: bool,
    /// As it is written. It gives the nodes that are found, or whether there are any.
    pub plain: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::xpath) enum Binder {
    For,
    Some,
    Every,
    Let,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::xpath) struct Cast {
    pub target: Atomic,
    pub takes_empty: bool,
}

/// What an expression's value depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::xpath) struct Needs {
    pub item: bool,
    pub position: bool,
    pub size: bool,
    /// The document of the context item.
    pub root: bool,
    /// The current node; or it makes new nodes, which differ each time.
    pub current: bool,
    /// A bit for each level. The last stands for all higher ones too.
    pub locals: u64,
}

impl Needs {
    fn and(self, other: Needs) -> Needs {
        Needs {
            item: self.item || other.item,
            position: self.position || other.position,
            size: self.size || other.size,
            root: self.root || other.root,
            current: self.current || other.current,
            locals: self.locals | other.locals,
        }
    }

    pub fn focus(self) -> bool {
        self.item || self.position || self.size
    }

    pub fn variables(self) -> bool {
        self.current || self.locals != 0
    }

    /// Whether the value is the same throughout a document.
    pub fn is_invariant(self) -> bool {
        !self.focus() && !self.variables()
    }
}

/// How an operand is evaluated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Once,
    /// For each item, with that as its context.
    Focused,
    Bound(Level),
}

impl Form {
    pub(super) fn for_operands(&mut self, mut visit: impl FnMut(&mut Expr, Role)) {
        use Form::*;
        match self {
            Text(_) | Decimal(..) | Double(_) | QName(..) | Context | Root => {}
            Local(_) | Global(_) | Literal(_) | Shared(_) | Lambda(..) => {}
            Sequence(all) | Union(all) | SettledBy(_, all) | Call(_, all) | Defined(_, all) => {
                all.iter_mut().for_each(|expr| visit(expr, Role::Once));
            }
            Step(_, _, predicates) => predicates.iter_mut().for_each(|expr| visit(expr, Role::Focused)),
            Filter(first, second) | Path(first, second) | SimpleMap(first, second) | Refocused(first, second) => {
                visit(first, Role::Once);
                visit(second, Role::Focused);
            }
            Bind(_, level, first, second) => {
                visit(first, Role::Once);
                visit(second, Role::Bound(*level));
            }
            Intersection(_, left, right) | Range(left, right) | Arithmetic(_, left, right) => {
                [left, right].into_iter().for_each(|expr| visit(expr, Role::Once));
            }
            General(_, left, right) | Value(_, left, right) | NodeOrder(_, left, right) => {
                [left, right].into_iter().for_each(|expr| visit(expr, Role::Once));
            }
            If(test, then, otherwise) => [test, then, otherwise].into_iter().for_each(|expr| visit(expr, Role::Once)),
            Sign(_, only) | InstanceOf(only, _) | Treat(only, _) | Convert(only, ..) => visit(only, Role::Once),
            Remembered(_, _, only) => visit(only, Role::Once),
            Beside(search) => visit(&mut search.plain, Role::Once),
            Cast(only, _) | Castable(only, _) => visit(only, Role::Once),
            Indexed(_, only) | ByName(_, only) | Guarded(_, only) => visit(only, Role::Once),
        }
    }

    fn own_needs(&self) -> Needs {
        let none = Needs::default();
        match self {
            Form::Context | Form::Step(..) => Needs { item: true, ..none },
            Form::Root => Needs { root: true, ..none },
            Form::Local(level) => Needs { locals: 1 << level.min(&63), ..none },
            Form::Call(function, _) => {
                let is = |name: &str| function.name == name;
                Needs {
                    position: is("position"),
                    size: is("last"),
                    current: is("current") || function.is_constructor(),
                    ..none
                }
            }
            Form::Lambda(_, needs) => *needs,
            Form::Refocused(_, body) => Needs { position: body.needs.position, size: body.needs.size, ..none },
            _ => none,
        }
    }

    fn yields(&self) -> Yields {
        use Form::*;
        match self {
            Root | Step(..) | Union(_) | Intersection(..) | Literal(_) => Yields::Nodes,
            Path(_, last) if last.yields == Yields::Nodes => Yields::Nodes,
            Filter(base, _) | Indexed(_, base) | Guarded(_, base) => base.yields,
            General(..) | Value(..) | NodeOrder(..) | SettledBy(..) | InstanceOf(..) | Castable(..) => Yields::Boolean,
            Bind(Binder::Some | Binder::Every, ..) | ByName(..) => Yields::Boolean,
            Text(_) => Yields::Text,
            Decimal(..) | Double(_) | QName(..) | Arithmetic(..) | Sign(..) | Cast(..) => Yields::Value,
            If(_, then, otherwise) if then.yields == otherwise.yields => then.yields,
            Call(function, _) => function.yields,
            _ => Yields::Anything,
        }
    }

    fn is_distinct(&self) -> bool {
        let never_converges =
            |step: &Expr| matches!(*step.form, Form::Step(Axis::Child | Axis::Attribute | Axis::Itself, ..));
        match self {
            Form::Path(first, last) => never_converges(last) || (last.is_distinct && first.is_one_node()),
            Form::Filter(base, _) => base.is_distinct,
            Form::Union(parts) => {
                let label = |part: &Expr| match *part.form {
                    Form::Step(Axis::Child | Axis::Attribute, Test::Label(_, label), _) => Some(label),
                    _ => None,
                };
                let mut seen = foldhash::HashSet::default();
                parts.iter().all(|part| label(part).is_some_and(|label| seen.insert(label)))
            }
            _ => true,
        }
    }

    fn is_plain(&self) -> bool {
        match self {
            Form::Root => true,
            Form::Step(_, _, predicates) => predicates.is_empty(),
            Form::Path(first, last) => first.is_plain && last.is_plain,
            Form::Union(parts) => parts.iter().all(|part| part.is_plain),
            _ => false,
        }
    }
}

impl From<Form> for Expr {
    fn from(mut form: Form) -> Expr {
        let (mut needs, mut height) = (form.own_needs(), 0);
        form.for_operands(|operand, role| {
            let inner = operand.needs;
            needs = needs.and(match role {
                Role::Focused => Needs { current: inner.current, locals: inner.locals, ..Needs::default() },
                Role::Bound(level @ ..63) => Needs { locals: inner.locals & !(1 << level), ..inner },
                _ => inner,
            });
            height = height.max(operand.height + 1);
        });
        let (is_distinct, is_plain) = (form.is_distinct(), form.is_plain());
        Expr { needs, yields: form.yields(), is_distinct, is_plain, height, form: Box::new(form) }
    }
}

impl Expr {
    pub(super) fn is_one_node(&self) -> bool {
        match &*self.form {
            Form::Root | Form::Context | Form::Step(Axis::Parent | Axis::Itself, ..) => true,
            Form::Path(first, last) => first.is_one_node() && last.is_one_node(),
            _ => false,
        }
    }

    fn is_child_step(&self) -> bool {
        self.is_plain && matches!(*self.form, Form::Step(Axis::Child, ..))
    }

    /// Whether, as a predicate, it may depend on an item's position.
    pub(in crate::xpath) fn counts_positions(&self) -> bool {
        self.needs.position || self.needs.size || matches!(self.yields, Yields::Value | Yields::Anything)
    }

    pub fn call(name: &str, arguments: Vec<Expr>) -> Expr {
        Form::Call(Library::named(name).expect("the library has it"), arguments).into()
    }

    /// So that what is shared is the answer, and not the nodes that gave it.
    pub(super) fn tested(self) -> Expr {
        if self.yields == Yields::Nodes && self.needs.is_invariant() { Expr::call("boolean", vec![self]) } else { self }
    }

    pub(super) fn step(axis: Axis, test: Test, mut predicates: Vec<Expr>) -> Expr {
        let counting = predicates.iter().rposition(Expr::counts_positions).map_or(0, |last| last + 1);
        let filters = predicates.split_off(counting);
        filters.into_iter().fold(Form::Step(axis, test, predicates).into(), Expr::filtered)
    }

    pub(super) fn filtered(self, predicate: Expr) -> Expr {
        match *predicate.form {
            // Either may then be answered by a table.
            Form::SettledBy(false, both) if both.len() == 2 && !both.iter().any(Expr::counts_positions) => {
                both.into_iter().fold(self, Expr::filtered)
            }
            _ => Form::Filter(self, predicate.tested()).into(),
        }
    }

    /// `self/next`, or with `is_deep` `self//next`. Filters move outward, where they can see all that is selected.
    pub(super) fn then(self, next: Expr, is_deep: bool) -> Expr {
        let deep = |axis: Axis, test: Test| Expr::step(axis, test, Vec::new());
        match *next.form {
            Form::Filter(base, predicate) if base.yields == Yields::Nodes && !predicate.counts_positions() => {
                Form::Filter(self.then(base, is_deep), predicate).into()
            }
            Form::Step(Axis::Child, test, predicates) if is_deep && predicates.is_empty() => {
                self.then(deep(Axis::Descendant, test), false)
            }
            Form::Step(Axis::Attribute, test, predicates) if is_deep && predicates.is_empty() => {
                self.then(deep(Axis::AttributeWithin, test), false)
            }
            Form::Union(parts) if is_deep && parts.iter().all(Expr::is_child_step) => {
                let parts = parts.into_iter().map(|part| match *part.form {
                    Form::Step(_, test, _) => deep(Axis::Descendant, test),
                    _ => part,
                });
                self.then(Form::Union(parts.collect()).into(), false)
            }
            _ if is_deep => self.then(deep(Axis::DescendantOrSelf, Test::Any), false).then(next, false),
            Form::Step(..) if *self.form == Form::Context => next,
            _ => Form::Path(self, next).into(),
        }
    }

    pub(super) fn document_of_context() -> Expr {
        Expr::step(Axis::Itself, Test::Kind(NodeKind::Document), Vec::new())
    }
}

fn gives_only_text(content: &Expr) -> bool {
    match &*content.form {
        Form::Call(function, _) => function.name == "xsl:value-of",
        Form::Sequence(parts) => parts.iter().all(gives_only_text),
        Form::If(_, then, otherwise) => gives_only_text(then) && gives_only_text(otherwise),
        Form::Bind(Binder::Let, _, _, body) | Form::SimpleMap(_, body) | Form::Refocused(_, body) => {
            gives_only_text(body)
        }
        _ => false,
    }
}

/// What the instructions of XSLT are made of.
impl Expr {
    pub fn text(text: &str) -> Expr {
        Form::Text(text.into()).into()
    }

    pub fn sequence(mut parts: Vec<Expr>) -> Expr {
        if parts.len() == 1 { parts.remove(0) } else { Form::Sequence(parts).into() }
    }

    pub fn choice(test: Expr, then: Expr, otherwise: Expr) -> Expr {
        Form::If(test.tested(), then, otherwise).into()
    }

    /// `level` is the number of the other local variables in scope.
    pub fn with_variable(level: usize, value: Expr, body: Expr) -> Expr {
        Form::Bind(Binder::Let, level, value, body).into()
    }

    /// Its items as one text without a type.
    pub fn joined(self, separator: &str) -> Expr {
        self.joined_by(Expr::text(separator))
    }

    pub fn joined_by(self, separator: Expr) -> Expr {
        Expr::call("xsl:value-of", vec![self, separator])
    }

    pub fn in_document(self) -> Expr {
        Expr::call(if gives_only_text(&self) { "op:text-document" } else { "op:document" }, vec![self])
    }

    pub fn converted(self, declared: SequenceType, owner: &str) -> Expr {
        Form::Convert(self, declared, owner.into()).into()
    }

    /// The document of one of the program's trees, or its children.
    pub fn literal_tree(number: usize, only_children: bool) -> Expr {
        let document = Expr::from(Form::Literal(number));
        if only_children { document.then(Expr::step(Axis::Child, Test::Any, Vec::new()), false) } else { document }
    }

    /// `body` for each item, with that as the context.
    pub fn mapped(self, body: Expr) -> Expr {
        Form::SimpleMap(self, body).into()
    }

    /// `body` with the one item of `item` as its context item, at the position and with the size that are there.
    pub fn focused_on(item: Expr, body: Expr) -> Expr {
        Form::Refocused(item, body).into()
    }

    pub fn local(level: usize) -> Expr {
        Form::Local(level).into()
    }

    /// The member of an array, counted from 1.
    pub fn member(self, position: u8) -> Expr {
        Expr::call("array:get", vec![self, Form::Decimal(Decimal::whole(position), BuiltIn::Integer).into()])
    }

    pub fn qualified_name(name: Name, prefix: &str) -> Expr {
        Form::QName(name, prefix.into()).into()
    }

    pub fn context() -> Expr {
        Form::Context.into()
    }

    /// The name of the node that it gives, or else its value: rule sets mean either by `<name path>`.
    pub fn named(self) -> Expr {
        if self.yields == Yields::Nodes || *self.form == Form::Context { Expr::call("name", vec![self]) } else { self }
    }

    pub fn checked(self) -> Result<Expr, String> {
        super::check_height(self.height).map(|()| self)
    }
}
