//! The functions that an expression can call, by their signatures. Their bodies belong to the evaluator.

use std::ops::{Deref, RangeInclusive};

use super::yields::Yields::{self, Anything, Boolean, Nodes, Text, Value};

pub(in crate::xpath) const FUNCTION_NAMESPACE: &str = "http://www.w3.org/2005/xpath-functions";

/// What a prefix stands for where it is not declared.
pub(crate) fn implied_namespace(prefix: &str) -> Option<&'static str> {
    match prefix {
        "" => Some(""),
        "xml" => Some(crate::expr::name::XML_NAMESPACE),
        "xs" => Some(crate::expr::name::XSD_NAMESPACE),
        "fn" => Some(FUNCTION_NAMESPACE),
        _ => None,
    }
}

#[derive(Debug)]
pub(in crate::xpath) struct Signature {
    /// One with a prefix cannot be called by an expression.
    pub name: &'static str,
    pub arguments: RangeInclusive<usize>,
    pub yields: Yields,
    pub implicit: Implicit,
}

/// The argument that the parser adds.
#[derive(Clone, Copy, Debug)]
pub(in crate::xpath) enum Implicit {
    Nothing,
    /// These three stand for a last argument that is left out.
    Context,
    Text,
    Root,
    /// The name of the expression's file, before all others.
    File,
}

const fn define(name: &'static str, arguments: RangeInclusive<usize>, yields: Yields) -> Signature {
    Signature { name, arguments, yields, implicit: Implicit::Nothing }
}

impl Signature {
    const fn with(self, implicit: Implicit) -> Signature {
        Signature { implicit, ..self }
    }
}

static SIGNATURES: &[Signature] = &[
    // Sequences.
    define("not", 1..=1, Boolean),
    define("boolean", 1..=1, Boolean),
    define("exists", 1..=1, Boolean),
    define("empty", 1..=1, Boolean),
    define("count", 1..=1, Value),
    define("true", 0..=0, Boolean),
    define("false", 0..=0, Boolean),
    define("position", 0..=0, Value),
    define("last", 0..=0, Value),
    define("current", 0..=0, Nodes),
    define("data", 1..=1, Anything),
    define("distinct-values", 1..=2, Anything),
    define("index-of", 2..=3, Anything),
    define("insert-before", 3..=3, Anything),
    define("remove", 2..=2, Anything),
    define("reverse", 1..=1, Anything),
    define("subsequence", 2..=3, Anything),
    define("unordered", 1..=1, Anything),
    define("zero-or-one", 1..=1, Anything),
    define("one-or-more", 1..=1, Anything),
    define("exactly-one", 1..=1, Anything),
    define("deep-equal", 2..=3, Boolean),
    define("error", 0..=3, Anything),
    define("trace", 2..=2, Anything),
    // Strings.
    define("string", 0..=1, Text).with(Implicit::Context),
    define("normalize-space", 0..=1, Text).with(Implicit::Text),
    define("string-length", 0..=1, Value).with(Implicit::Text),
    define("concat", 2..=usize::MAX, Text),
    define("contains", 2..=3, Boolean),
    define("starts-with", 2..=3, Boolean),
    define("ends-with", 2..=3, Boolean),
    define("substring", 2..=3, Text),
    define("substring-before", 2..=3, Text),
    define("substring-after", 2..=3, Text),
    define("upper-case", 1..=1, Text),
    define("lower-case", 1..=1, Text),
    define("translate", 3..=3, Text),
    define("string-join", 1..=2, Text),
    define("compare", 2..=3, Value),
    define("codepoint-equal", 2..=2, Boolean),
    define("string-to-codepoints", 1..=1, Anything),
    define("codepoints-to-string", 1..=1, Text),
    define("normalize-unicode", 1..=2, Text),
    define("encode-for-uri", 1..=1, Text),
    define("iri-to-uri", 1..=1, Text),
    define("escape-html-uri", 1..=1, Text),
    define("default-collation", 0..=0, Text),
    define("xsl:value-of", 2..=2, Text),
    define("xsl:variable", 1..=1, Text),
    // Numbers.
    define("number", 0..=1, Value).with(Implicit::Context),
    define("abs", 1..=1, Value),
    define("floor", 1..=1, Value),
    define("ceiling", 1..=1, Value),
    define("round", 1..=2, Value),
    define("round-half-to-even", 1..=2, Value),
    define("sum", 1..=2, Value),
    define("avg", 1..=1, Value),
    define("min", 1..=2, Value),
    define("max", 1..=2, Value),
    define("format-number", 2..=2, Text),
    // Nodes.
    define("name", 0..=1, Text).with(Implicit::Context),
    define("local-name", 0..=1, Text).with(Implicit::Context),
    define("namespace-uri", 0..=1, Text).with(Implicit::Context),
    define("node-name", 0..=1, Value).with(Implicit::Context),
    define("root", 0..=1, Nodes).with(Implicit::Context),
    define("nilled", 0..=1, Boolean).with(Implicit::Context),
    define("lang", 1..=2, Boolean).with(Implicit::Context),
    define("generate-id", 0..=1, Text).with(Implicit::Context),
    define("id", 1..=2, Nodes).with(Implicit::Root),
    define("element-with-id", 1..=2, Nodes).with(Implicit::Root),
    define("idref", 1..=2, Nodes).with(Implicit::Root),
    define("key", 2..=3, Nodes).with(Implicit::Root),
    define("in-scope-prefixes", 1..=1, Anything),
    define("namespace-uri-for-prefix", 2..=2, Text),
    define("QName", 2..=2, Value),
    define("resolve-QName", 2..=2, Value),
    define("prefix-from-QName", 1..=1, Text),
    define("local-name-from-QName", 1..=1, Text),
    define("namespace-uri-from-QName", 1..=1, Text),
    // Regular expressions.
    define("matches", 2..=3, Boolean),
    define("replace", 3..=4, Text),
    define("tokenize", 1..=3, Anything),
    // Documents.
    define("document", 1..=2, Nodes).with(Implicit::File),
    define("doc", 1..=1, Nodes).with(Implicit::File),
    define("doc-available", 1..=1, Boolean).with(Implicit::File),
    define("collection", 0..=1, Nodes),
    define("base-uri", 0..=1, Text).with(Implicit::Context),
    define("document-uri", 0..=1, Text).with(Implicit::Context),
    define("static-base-uri", 0..=0, Text).with(Implicit::File),
    define("resolve-uri", 1..=2, Text).with(Implicit::File),
    // Dates and times.
    define("year-from-dateTime", 1..=1, Value),
    define("month-from-dateTime", 1..=1, Value),
    define("day-from-dateTime", 1..=1, Value),
    define("hours-from-dateTime", 1..=1, Value),
    define("minutes-from-dateTime", 1..=1, Value),
    define("seconds-from-dateTime", 1..=1, Value),
    define("timezone-from-dateTime", 1..=1, Value),
    define("year-from-date", 1..=1, Value),
    define("month-from-date", 1..=1, Value),
    define("day-from-date", 1..=1, Value),
    define("timezone-from-date", 1..=1, Value),
    define("hours-from-time", 1..=1, Value),
    define("minutes-from-time", 1..=1, Value),
    define("seconds-from-time", 1..=1, Value),
    define("timezone-from-time", 1..=1, Value),
    define("years-from-duration", 1..=1, Value),
    define("months-from-duration", 1..=1, Value),
    define("days-from-duration", 1..=1, Value),
    define("hours-from-duration", 1..=1, Value),
    define("minutes-from-duration", 1..=1, Value),
    define("seconds-from-duration", 1..=1, Value),
    define("adjust-dateTime-to-timezone", 1..=2, Value),
    define("adjust-date-to-timezone", 1..=2, Value),
    define("adjust-time-to-timezone", 1..=2, Value),
    define("dateTime", 2..=2, Value),
    define("current-dateTime", 0..=0, Value),
    define("current-date", 0..=0, Value),
    define("current-time", 0..=0, Value),
    define("implicit-timezone", 0..=0, Value),
];

/// One of the functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::xpath) struct Library(usize);

impl Library {
    pub fn all() -> impl Iterator<Item = Library> {
        (0..SIGNATURES.len()).map(Library)
    }

    pub fn named(name: &str) -> Option<Library> {
        Library::all().find(|function| function.name == name)
    }

    /// Its place in [`Library::all`].
    pub fn number(self) -> usize {
        self.0
    }
}

impl Deref for Library {
    type Target = Signature;

    fn deref(&self) -> &Signature {
        &SIGNATURES[self.0]
    }
}
