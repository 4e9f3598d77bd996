//! The functions that an expression can call, by their signatures. Their bodies belong to the evaluator.

use std::ops::{Deref, RangeInclusive};

use super::yields::Yields::{self, Anything, Boolean, Nodes, Text, Value};

pub(in crate::xpath) const FUNCTION_NAMESPACE: &str = "http://www.w3.org/2005/xpath-functions";

/// The other namespaces of the library, by their usual prefixes.
pub(crate) const NAMESPACES: [(&str, &str); 3] = [
    ("math", "http://www.w3.org/2005/xpath-functions/math"),
    ("map", "http://www.w3.org/2005/xpath-functions/map"),
    ("array", "http://www.w3.org/2005/xpath-functions/array"),
];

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
    /// With the usual prefix of its namespace. One with `op` or `xsl` cannot be called by an expression.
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
    define("data", 0..=1, Anything).with(Implicit::Context),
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
    define("trace", 1..=2, Anything),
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
    define("format-number", 2..=3, Text),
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

/// What XPath 3.1 adds, and what its operators and the instructions of XSLT are made of.
static LATER_SIGNATURES: &[Signature] = &[
    // Sequences, nodes and strings.
    define("head", 1..=1, Anything),
    define("tail", 1..=1, Anything),
    define("innermost", 1..=1, Nodes),
    define("outermost", 1..=1, Nodes),
    define("has-children", 0..=1, Boolean).with(Implicit::Context),
    define("path", 0..=1, Text).with(Implicit::Context),
    define("contains-token", 2..=3, Boolean),
    define("default-language", 0..=0, Text),
    define("collation-key", 1..=2, Value),
    define("analyze-string", 2..=3, Nodes),
    define("environment-variable", 1..=1, Text),
    define("available-environment-variables", 0..=0, Anything),
    define("system-property", 1..=1, Text),
    // Functions as arguments.
    define("for-each", 2..=2, Anything),
    define("filter", 2..=2, Anything),
    define("fold-left", 3..=3, Anything),
    define("fold-right", 3..=3, Anything),
    define("for-each-pair", 3..=3, Anything),
    define("sort", 1..=3, Anything),
    define("apply", 2..=2, Anything),
    define("function-arity", 1..=1, Value),
    define("function-name", 1..=1, Value),
    // Formats.
    define("format-integer", 2..=3, Text),
    define("format-date", 2..=5, Text),
    define("format-time", 2..=5, Text),
    define("format-dateTime", 2..=5, Text),
    define("parse-ietf-date", 1..=1, Value),
    // Texts, JSON and XML.
    define("unparsed-text", 1..=2, Text).with(Implicit::File),
    define("unparsed-text-lines", 1..=2, Anything).with(Implicit::File),
    define("unparsed-text-available", 1..=2, Boolean).with(Implicit::File),
    define("json-doc", 1..=2, Anything).with(Implicit::File),
    define("parse-json", 1..=2, Anything),
    define("json-to-xml", 1..=2, Nodes).with(Implicit::File),
    define("xml-to-json", 1..=2, Text),
    define("parse-xml", 1..=1, Nodes).with(Implicit::File),
    define("parse-xml-fragment", 1..=1, Nodes).with(Implicit::File),
    define("serialize", 1..=2, Text),
    // Mathematics.
    define("math:exp", 1..=1, Value),
    define("math:exp10", 1..=1, Value),
    define("math:log", 1..=1, Value),
    define("math:log10", 1..=1, Value),
    define("math:sqrt", 1..=1, Value),
    define("math:sin", 1..=1, Value),
    define("math:cos", 1..=1, Value),
    define("math:tan", 1..=1, Value),
    define("math:asin", 1..=1, Value),
    define("math:acos", 1..=1, Value),
    define("math:atan", 1..=1, Value),
    define("math:pow", 2..=2, Value),
    define("math:atan2", 2..=2, Value),
    define("math:pi", 0..=0, Value),
    // Maps.
    define("map:merge", 1..=2, Anything),
    define("map:size", 1..=1, Value),
    define("map:keys", 1..=1, Anything),
    define("map:contains", 2..=2, Boolean),
    define("map:get", 2..=2, Anything),
    define("map:find", 2..=2, Anything),
    define("map:put", 3..=3, Anything),
    define("map:entry", 2..=2, Anything),
    define("map:remove", 2..=2, Anything),
    define("map:for-each", 2..=2, Anything),
    // Arrays.
    define("array:size", 1..=1, Value),
    define("array:get", 2..=2, Anything),
    define("array:put", 3..=3, Anything),
    define("array:append", 2..=2, Anything),
    define("array:subarray", 2..=3, Anything),
    define("array:remove", 2..=2, Anything),
    define("array:insert-before", 3..=3, Anything),
    define("array:head", 1..=1, Anything),
    define("array:tail", 1..=1, Anything),
    define("array:reverse", 1..=1, Anything),
    define("array:join", 1..=1, Anything),
    define("array:flatten", 1..=1, Anything),
    define("array:for-each", 2..=2, Anything),
    define("array:filter", 2..=2, Anything),
    define("array:fold-left", 3..=3, Anything),
    define("array:fold-right", 3..=3, Anything),
    define("array:for-each-pair", 3..=3, Anything),
    define("array:sort", 1..=3, Anything),
    // Operators and instructions.
    define("op:map", 0..=usize::MAX, Anything),
    define("op:array", 0..=usize::MAX, Anything),
    define("op:members", 1..=1, Anything),
    define("op:lookup", 1..=2, Anything),
    define("op:call", 1..=usize::MAX, Anything),
    define("op:document", 1..=1, Nodes),
    define("op:text-document", 1..=1, Nodes),
    define("op:element", 2..=2, Nodes),
    define("op:attribute", 2..=2, Nodes),
    define("op:name", 3..=3, Value),
    define("op:sorted", 1..=usize::MAX, Anything),
    define("op:groups", 1..=1, Anything),
    define("op:segments", 3..=3, Anything),
    define("op:regex-group", 2..=2, Text),
    define("op:unsupported", 1..=1, Anything),
];

/// One of the functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::xpath) struct Library(usize);

impl Library {
    pub fn all() -> impl Iterator<Item = Library> {
        (0..SIGNATURES.len() + LATER_SIGNATURES.len()).map(Library)
    }

    pub fn named(name: &str) -> Option<Library> {
        Library::all().find(|function| function.name == name)
    }

    pub fn is_of_3_1(self) -> bool {
        self.0 >= SIGNATURES.len()
    }

    pub fn is_constructor(self) -> bool {
        matches!(self.name, "op:document" | "op:text-document" | "op:element" | "op:attribute")
    }

    /// Its place in [`Library::all`].
    pub fn number(self) -> usize {
        self.0
    }
}

impl Deref for Library {
    type Target = Signature;

    fn deref(&self) -> &Signature {
        SIGNATURES.get(self.0).unwrap_or_else(|| &LATER_SIGNATURES[self.0 - SIGNATURES.len()])
    }
}
