//! From texts to a program.
//!
//! `parse` builds an `expr`, with the `types` that it names. `hoist` marks what can be computed once or looked up, and
//! `pattern` turns expressions into tests of a node. `typed` prepares them for nodes that a schema has typed.

mod anchors;
mod counts;
mod expr;
mod hoist;
mod lasting;
mod library;
mod parse;
mod paths;
mod pattern;
mod regexes;
mod typed;
mod types;
mod yields;

use std::sync::Arc;

use anchors::Repeats;
pub(crate) use expr::Expr;
pub(super) use expr::{Beside, Binder, Cast, Form, Level};
pub(super) use lasting::{KeyTable, Lasting, Places};
pub(super) use library::FUNCTION_NAMESPACE;
pub(super) use library::Library;
pub(crate) use library::{NAMESPACES, implied_namespace};
pub(crate) use parse::{CURRENT, GROUP, REGEX_GROUPS};
pub(crate) use paths::{NamedStep, Parent};
pub(super) use pattern::Alternative;
pub(crate) use pattern::{Dispatch, Pattern};
use regexes::Regexes;
pub(super) use regexes::group_number;
pub(crate) use types::SequenceType;
pub(super) use yields::Yields;

use super::tree::{Labels, Tree, first_labels};
use crate::collections::{IndexMap, IndexSet};
use crate::expr::Name;

/// Evaluation is by recursion, so expressions nest at most this deep.
const DEEPEST: usize = 250;

/// The expressions that run on one document together, and what they share.
#[derive(Debug)]
pub(crate) struct Program {
    pub is_version_1: bool,
    /// Otherwise it keeps to XPath 2.0.
    pub takes_3_1: bool,
    pub labels: Labels,
    pub(super) shared: IndexSet<Expr>,
    pub(super) table_count: usize,
    pub(super) name_test_count: usize,
    pattern_count: usize,
    pub(super) regexes: Regexes,
    /// Each with its name. They have the document as their context.
    pub globals: Vec<(String, Expr)>,
    /// By name and number of parameters. All are entered before any expression is parsed.
    pub functions: IndexMap<(Name, usize), Function>,
    /// By their names as written.
    pub keys: IndexMap<String, Vec<Key>>,
    /// They are built when all expressions are parsed, since those give the labels.
    pub trees: Vec<Tree>,
    pub(super) lambdas: Vec<Lambda>,
    /// The attributes of each `xsl:decimal-format`, by its name as it is written. The default one has none.
    pub decimal_formats: IndexMap<String, Vec<(String, String)>>,
    /// What the expressions that were parsed refer to. It is for the caller to take.
    pub uses: Vec<Use>,
    pub(super) lasting: lasting::Tables,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Use {
    Global(usize),
    Function(usize),
    /// A function of another processor, by its name. A call of it is an error.
    Extension(String),
}

/// The body of a function item.
#[derive(Debug)]
pub(super) struct Lambda {
    /// That of its first parameter.
    pub level: Level,
    pub name: Option<Name>,
    pub function: Function,
}

/// Its parameters are the first local variables of its body.
#[derive(Debug)]
pub(crate) struct Function {
    pub parameters: Vec<Option<SequenceType>>,
    pub body: Expr,
}

#[derive(Debug)]
pub(crate) struct Key {
    pub pattern: Pattern,
    pub value: Expr,
    /// Whether the items of `value` make one key together.
    pub is_composite: bool,
}

/// What the names in an expression stand for.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    /// The namespace of a prefix. The empty one gives that of elements and types.
    pub namespace: &'a dyn Fn(&str) -> Option<Arc<str>>,
    pub global: &'a dyn Fn(&Name) -> Option<usize>,
    /// The outermost first.
    pub locals: &'a [Name],
    /// The file that references are relative to.
    pub file: &'a str,
}

impl Program {
    pub fn new(is_version_1: bool) -> Program {
        Program {
            is_version_1,
            takes_3_1: false,
            labels: first_labels(),
            shared: IndexSet::default(),
            table_count: 0,
            name_test_count: 0,
            pattern_count: 0,
            regexes: Regexes::default(),
            globals: Vec::new(),
            functions: IndexMap::default(),
            keys: IndexMap::default(),
            trees: Vec::new(),
            lambdas: Vec::new(),
            decimal_formats: IndexMap::default(),
            uses: Vec::new(),
            lasting: Default::default(),
        }
    }

    pub fn compile(&mut self, text: &str, scope: Scope<'_>) -> Result<Expr, String> {
        let expr = self.parse(text, scope)?;
        self.finish(expr)
    }

    /// For an expression that is only asked whether it is true.
    pub fn compile_test(&mut self, text: &str, scope: Scope<'_>) -> Result<Expr, String> {
        let expr = self.parse(text, scope)?;
        self.finish(expr.tested())
    }

    /// The items of `expr` that `xsl:value-of` prints.
    pub fn as_printed(&self, expr: Expr) -> Expr {
        if self.is_version_1 { Expr::call("string", vec![expr]) } else { expr }
    }

    /// For a test that runs once on each tree, so that only its own loops repeat anything.
    pub(super) fn finish_test(&mut self, expr: &mut Expr) {
        if expr.has_loop() {
            self.hoist(expr, Repeats::No);
        }
    }

    /// For one that was put together from what [`Program::parse`] gave.
    pub fn finish(&mut self, mut expr: Expr) -> Result<Expr, String> {
        check_height(expr.height)?;
        self.hoist(&mut expr, Repeats::WithAnotherFocus);
        Ok(expr)
    }
}

fn check_height(height: usize) -> Result<(), String> {
    if height > DEEPEST { Err(format!("it nests more than {DEEPEST} deep")) } else { Ok(()) }
}
