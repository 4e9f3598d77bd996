//! What can be wrong, with all that is needed to say it.

use std::sync::Arc;

use super::outlier::OutlierKind;
use crate::code::Code;
use crate::expr::Name;
use crate::source::FilePosition;

/// An element's name as the document writes it.
type Written = Arc<str>;

/// A name in the document.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Named {
    pub name: Name,
    pub written: Written,
}

/// The name that was probably meant, spelt as `<name>` or `@name`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Hint {
    pub spelt: String,
    /// Its namespace, if that is all that differs.
    pub namespace: Option<Arc<str>>,
}

/// Why a word does not match, in the terms of its expression. `S` is a symbol, or its spelling.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Mismatch<S = u32> {
    /// One of these is needed.
    Missing(Vec<S>),
    /// It may occur once.
    Repeated(S),
    /// It has reached its count.
    Surplus { symbol: S, most: u32 },
    /// It must come before `after`.
    Late { symbol: S, after: S },
    /// No word has both.
    Excluded { symbol: S, by: S },
    /// It may not come here, for no simpler reason.
    Misplaced(S),
}

impl<S> Mismatch<S> {
    /// The symbol that shows it, unless something is missing.
    pub fn culprit(&self) -> Option<&S> {
        match self {
            Mismatch::Missing(_) => None,
            Mismatch::Repeated(symbol) | Mismatch::Misplaced(symbol) => Some(symbol),
            Mismatch::Surplus { symbol, .. } | Mismatch::Late { symbol, .. } | Mismatch::Excluded { symbol, .. } => {
                Some(symbol)
            }
        }
    }

    pub fn map<T>(&self, change: impl Fn(&S) -> T) -> Mismatch<T> {
        match self {
            Mismatch::Missing(symbols) => Mismatch::Missing(symbols.iter().map(change).collect()),
            Mismatch::Repeated(symbol) => Mismatch::Repeated(change(symbol)),
            Mismatch::Surplus { symbol, most } => Mismatch::Surplus { symbol: change(symbol), most: *most },
            Mismatch::Late { symbol, after } => Mismatch::Late { symbol: change(symbol), after: change(after) },
            Mismatch::Excluded { symbol, by } => Mismatch::Excluded { symbol: change(symbol), by: change(by) },
            Mismatch::Misplaced(symbol) => Mismatch::Misplaced(change(symbol)),
        }
    }
}

/// Why a rule has no place at all for a child.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum ChildFault {
    NotListed,
    NearMiss(Hint),
    /// It is an `xi:include`, and those are not being replaced.
    Inclusion,
    /// A strict wildcard would take it, if it were declared.
    Undeclared,
    /// `#new` would take it, if it did not look like a name of the schema.
    NotNew(Option<Hint>),
    ParentIsNil,
    ParentIsEmpty,
    ParentHoldsText,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TextFault {
    Nil,
    NotEvenWhiteSpace,
    WrongPlace,
    OnlyElements,
    Empty,
}

/// What has a value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Holder {
    Element(Written),
    Attribute(Named, Written),
    /// The default of the attribute that is spelt so.
    Default(String),
}

/// Why an attribute cannot stand on its element. The strings are other attributes, as written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Conflict {
    /// Their values have selected another branch.
    Selected {
        by: Vec<String>,
        is_by_value: bool,
    },
    Together {
        with: Vec<String>,
        is_by_value: bool,
    },
    OtherBranch,
    /// Only these types have it. `selector` is the `xsi:type` that the element has.
    OtherType {
        types: Vec<String>,
        selector: Option<String>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum TypeFault {
    /// What `xsi:type` has is no name with a declared prefix.
    NoName(String),
    /// It names a type that the element cannot have. `is_known` if the schema has it at all.
    Refused { named: Named, is_known: bool },
    /// The element's type is abstract, or else the one of this name that it selects.
    Abstract(Option<Name>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum TypeAdvice {
    Meant(String),
    Expected(Vec<String>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum NilFault {
    NotNillable,
    Fixed,
    NoBoolean(String),
}

/// Why an element has the type `xs:error`. The strings are the tests of its type alternatives.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum ErrorReason {
    Declared,
    /// One of these holds.
    Meets(Vec<String>),
    MeetsNone(Vec<String>),
}

/// Fields are given by their paths.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum KeyFault {
    MissingField(String),
    RepeatedField(String),
    ComplexField(String),
    Duplicate {
        values: Vec<String>,
        first: FilePosition,
        is_elsewhere: bool,
    },
    /// The key `referred` does not have the values of a keyref.
    Unmet {
        referred: String,
        values: Vec<String>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    UnknownRoot {
        root: Named,
        hint: Option<Hint>,
        allowed: Vec<String>,
    },
    WrongNamespace {
        element: Named,
        hint: Hint,
    },
    /// `is_known` if the schema has the element elsewhere.
    UnexpectedChild {
        child: Named,
        parent: Written,
        is_known: bool,
        fault: ChildFault,
    },
    /// `next` could have come in the place of a misplaced child. `is_wild` if a wildcard takes the child.
    Content {
        parent: Written,
        mismatch: Mismatch<String>,
        next: Vec<String>,
        is_wild: bool,
    },
    NeverAllowed(Written),
    ErrorType {
        element: Written,
        reason: ErrorReason,
    },
    UnexpectedText {
        parent: Written,
        fault: TextFault,
    },
    /// `demand` is how the datatype describes what it wants. `hint` is for a list that is too long to show, and
    /// `correction` is the one listed value that is a slip away.
    InvalidValue {
        holder: Holder,
        value: String,
        demand: String,
        hint: Option<String>,
        correction: Option<String>,
    },
    /// Without a value, it has children.
    NotFixed {
        element: Written,
        fixed: String,
        value: Option<String>,
    },
    /// `is_undeclared` if a strict wildcard would take it.
    UnknownAttribute {
        attribute: Named,
        element: Written,
        is_default: bool,
        hint: Option<Hint>,
        is_undeclared: bool,
    },
    ConflictingAttribute {
        attribute: Named,
        element: Written,
        conflict: Conflict,
    },
    /// One of `any_of` is needed, or of the `more` beyond those. `name` is there if it depends on no choice.
    MissingAttribute {
        element: Written,
        name: Option<Name>,
        any_of: Arc<[String]>,
        more: usize,
    },
    XsiType {
        element: Written,
        fault: TypeFault,
        advice: TypeAdvice,
    },
    XsiNil {
        element: Written,
        fault: NilFault,
    },
    DuplicateId {
        id: String,
        first: FilePosition,
        is_elsewhere: bool,
    },
    MissingId(String),
    Key {
        name: String,
        noun: &'static str,
        fault: KeyFault,
    },
    /// `remark` is the schema's own message, and `error` is why the test has no result.
    Assertion {
        element: Written,
        test: String,
        remark: Option<String>,
        error: Option<String>,
    },
    /// Schematron rules bring their own words. `is_unevaluated` if there was an error in place of a result.
    Rule {
        id: Option<String>,
        test: String,
        text: String,
        is_unevaluated: bool,
    },
    NewName {
        named: Named,
        holder: Written,
        is_attribute: bool,
    },
    NoSchema,
    Outlier(OutlierKind),
    /// What the reader or the loader of a schema has to say, which has no data beyond its code.
    Described {
        code: Code,
        text: String,
    },
}

/// The same for findings that one change would cure, wherever they are and whatever their values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Cause(Code, String, String);

impl Kind {
    pub fn code(&self) -> Code {
        match self {
            Kind::UnknownRoot { .. } => Code::UnknownRoot,
            Kind::WrongNamespace { .. } => Code::WrongNamespace,
            Kind::UnexpectedChild { fault: ChildFault::NearMiss(Hint { namespace: Some(_), .. }), .. } => {
                Code::WrongNamespace
            }
            Kind::UnexpectedChild { is_known: false, .. } => Code::UnknownElement,
            Kind::UnexpectedChild { .. } => Code::UnexpectedElement,
            Kind::Content { mismatch, .. } => match mismatch {
                Mismatch::Missing(_) => Code::MissingElement,
                Mismatch::Repeated(_) | Mismatch::Surplus { .. } => Code::RepeatedElement,
                Mismatch::Late { .. } => Code::WrongOrder,
                Mismatch::Excluded { .. } | Mismatch::Misplaced(_) => Code::UnexpectedElement,
            },
            Kind::NeverAllowed(_) | Kind::ErrorType { .. } => Code::AbstractElement,
            Kind::UnexpectedText { .. } => Code::UnexpectedText,
            Kind::InvalidValue { .. } => Code::InvalidValue,
            Kind::NotFixed { .. } => Code::WrongFixedValue,
            Kind::UnknownAttribute { .. } => Code::UnknownAttribute,
            Kind::ConflictingAttribute { .. } => Code::ConflictingAttribute,
            Kind::MissingAttribute { .. } => Code::MissingAttribute,
            Kind::XsiType { .. } => Code::InvalidXsiType,
            Kind::XsiNil { .. } => Code::InvalidXsiNil,
            Kind::DuplicateId { .. } => Code::DuplicateId,
            Kind::MissingId(_) => Code::MissingId,
            Kind::Key { fault: KeyFault::Duplicate { .. }, .. } => Code::DuplicateKey,
            Kind::Key { fault: KeyFault::Unmet { .. }, .. } => Code::MissingKey,
            Kind::Key { .. } => Code::InvalidKeyField,
            Kind::Assertion { .. } => Code::FailedAssertion,
            Kind::Rule { is_unevaluated: false, .. } => Code::FailedRule,
            Kind::Rule { .. } => Code::RuleError,
            Kind::NewName { .. } => Code::NewName,
            Kind::NoSchema => Code::NoSchema,
            Kind::Outlier(outlier) => outlier.code,
            Kind::Described { code, .. } => *code,
        }
    }

    pub fn cause(&self) -> Cause {
        // Documents choose their own prefixes.
        let local = |written: &str| written.rsplit([':', '<']).next().unwrap_or("").to_owned();
        let (subject, within) = match self {
            Kind::UnknownRoot { root, .. } => (root.name.expanded(), String::new()),
            Kind::WrongNamespace { element, .. } => (element.name.namespace.to_string(), String::new()),
            Kind::UnexpectedChild { child: named, parent: holder, .. }
            | Kind::InvalidValue { holder: Holder::Attribute(named, holder), .. }
            | Kind::UnknownAttribute { attribute: named, element: holder, .. }
            | Kind::ConflictingAttribute { attribute: named, element: holder, .. } => {
                (named.name.expanded(), local(holder))
            }
            Kind::NewName { named, is_attribute, .. } => (named.name.expanded(), is_attribute.to_string()),
            Kind::Content { parent, mismatch: Mismatch::Missing(any_of), .. } => {
                (any_of.iter().map(|name| local(name)).collect(), local(parent))
            }
            Kind::Content { parent, mismatch, .. } => {
                (mismatch.culprit().map(|name| local(name)).unwrap_or_default(), local(parent))
            }
            Kind::NeverAllowed(element)
            | Kind::ErrorType { element, .. }
            | Kind::UnexpectedText { parent: element, .. }
            | Kind::InvalidValue { holder: Holder::Element(element), .. }
            | Kind::NotFixed { element, .. }
            | Kind::XsiType { element, .. }
            | Kind::XsiNil { element, .. } => (String::new(), local(element)),
            Kind::InvalidValue { holder: Holder::Default(attribute), .. } => (attribute.clone(), String::new()),
            Kind::MissingAttribute { element, any_of, .. } => (any_of.concat(), local(element)),
            Kind::Key { name, .. } => (name.clone(), String::new()),
            Kind::Assertion { element, test, .. } => (test.clone(), local(element)),
            Kind::Rule { id, test, .. } => (test.clone(), id.clone().unwrap_or_default()),
            Kind::DuplicateId { .. } | Kind::MissingId(_) | Kind::NoSchema => (String::new(), String::new()),
            Kind::Outlier(outlier) => (format!("{:?}", outlier.oddity), outlier.element.clone()),
            // Its text names lines and tags, which differ from one document to the next.
            Kind::Described { code: Code::MismatchedTag, .. } => (String::new(), String::new()),
            Kind::Described { text, .. } => (text.clone(), String::new()),
        };
        Cause(self.code(), subject, within)
    }
}
