//! ISO Schematron, on the evaluator of `xpath`.
//!
//! `source` holds rules as they are written, and `expand` resolves their includes and abstract parts. After
//! `preprocess` and a check of their `attributes`, `compile` makes one program of them, with the declarations of
//! `xslt` and its `instructions`. `check` runs that on a document and on the `documents` that it names, and `svrl` writes the standard report.
//! `print` writes rules back into an exported grammar.

mod source;

mod attributes;
mod expand;
mod preprocess;

mod compile;
mod instructions;
mod reach;
mod xslt;

mod check;
mod documents;
mod print;
mod severity;
mod svrl;

use std::sync::Arc;

pub(crate) use check::Output;
pub(crate) use expand::include_all;
pub(crate) use print::Annotations;
pub(crate) use source::{Content, Element, embedded_in, is_embedded, is_schematron};
pub use svrl::SvrlHead;

use crate::diagnostic::Severity;
use crate::error::{Error, ErrorKind, Result};
use crate::reader::tree::Document;
use crate::source::{Place, Span};
use crate::xml::{Input, ReadOptions};
use crate::xpath::{Dispatch, Expr, NamedStep, Pattern, Program};

/// A compiled set of rules. It is cheap to clone.
#[derive(Clone, Debug)]
pub(crate) struct Rules(Arc<Compiled>);

#[derive(Debug)]
struct Compiled {
    /// All that is needed to compile it again.
    source: Element,
    #[cfg_attr(not(feature = "python"), expect(dead_code))]
    phase: Option<String>,
    #[cfg_attr(not(feature = "python"), expect(dead_code))]
    params: Vec<(String, String)>,
    /// Whether a document chose them, so that they reach no further than it does.
    is_confined: bool,
    program: Program,
    /// What the phase limits the rules to: these nodes, and all that they hold.
    from: Option<(Expr, Span)>,
    groups: Vec<Group>,
    /// Those of all groups, in order.
    rules: Vec<Rule>,
    dispatch: Dispatch,
    /// For each context of a rule or a key, by its number: where it is, and how it is written.
    contexts: Vec<(Span, String)>,
    svrl_head: SvrlHead,
    shelved: documents::Shelved,
}

/// A `<pattern>`. A node fires at most one of its rules.
#[derive(Debug)]
struct Group {
    /// The attributes that SVRL repeats, as with the next three.
    labels: Labels,
    /// For a `<group>`.
    fires_every_rule: bool,
    /// Gives the references to the documents that it checks, where that is not the main one.
    documents: Option<(Expr, Place)>,
}

#[derive(Debug)]
struct Rule {
    labels: Labels,
    span: Span,
    group: usize,
    context: Pattern,
    /// What the assertions are about, where that is not the node that matched.
    visit_each: Option<Expr>,
    variables: Vec<Expr>,
    assertions: Vec<Assertion>,
}

#[derive(Debug)]
struct Assertion {
    labels: Labels,
    span: Span,
    language: Option<String>,
    test: Expr,
    /// A report fails where its test holds.
    is_report: bool,
    severity: Severity,
    subject: Option<Expr>,
    message: Vec<Piece>,
    diagnostics: Vec<Reference>,
    properties: Vec<Reference>,
}

#[derive(Debug)]
struct Reference {
    labels: Labels,
    language: Option<String>,
    message: Vec<Piece>,
}

#[derive(Debug)]
enum Piece {
    Text(String),
    Value(Expr),
    /// A tag within a property.
    Markup(String),
}

#[derive(Debug)]
struct Labels(Vec<(&'static str, String)>);

impl Labels {
    fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(own, _)| *own == name).map(|(_, value)| &**value)
    }
}

impl Rules {
    /// Reads a `.sch` file, with those that it includes.
    pub fn load(input: &Input, options: &ReadOptions) -> Result<Rules> {
        input.path().into_iter().for_each(|path| options.log.add_file(path));
        let root = Element::of(Document::read(input, options)?.root());
        if !root.is("schema") {
            let message = format!("Schematron begins with <schema> in {}, and this does not", source::NAMESPACE);
            return Err(Error::new(ErrorKind::Syntax, message).at(root.place()));
        }
        Rules::of(root, options)
    }

    pub fn of(mut source: Element, options: &ReadOptions) -> Result<Rules> {
        crate::xpath::with_stack(|| {
            expand::include_all(&mut source, options)?;
            preprocess::preprocess(&mut source, Default::default())?;
            compile::compile(source, options).map(Arc::new).map(Rules)
        })
    }

    pub fn svrl_head(&self) -> &SvrlHead {
        &self.0.svrl_head
    }

    /// For each rule on the main document: where it is, and the names in its context.
    pub fn contexts(&self) -> impl Iterator<Item = (&Span, &[NamedStep])> {
        let on_main = self.0.rules.iter().filter(|rule| self.0.groups[rule.group].documents.is_none());
        on_main.map(|rule| (&rule.span, &rule.context.steps[..]))
    }

    /// All that is needed to have them again in another process, without any file.
    #[cfg(feature = "python")]
    pub fn to_bytes(&self) -> Vec<u8> {
        postcard::to_stdvec(&(&self.0.source, &self.0.phase, &self.0.params)).expect("memory takes any length")
    }

    #[cfg(feature = "python")]
    pub fn from_bytes(bytes: &[u8]) -> Result<Rules> {
        let damaged =
            |_| Error::new(ErrorKind::Usage, "these Schematron rules were not packed by this version of sire");
        let (source, phase, params) = postcard::from_bytes(bytes).map_err(damaged)?;
        Rules::of(source, &ReadOptions { phase, params, ..ReadOptions::default() })
    }
}
