//! The English for each kind of finding.

use std::fmt;

use super::kind::{
    ChildFault, Conflict, ErrorReason, Hint, Holder, KeyFault, Kind, Mismatch, Named, NilFault, TextFault, TypeAdvice,
    TypeFault,
};
use super::{Diagnostic, Fix, Related, Relation, Repair};
use crate::code::Code;
use crate::collections::IndexSet;
use crate::expr::name::{collapse, is_space};
use crate::phrase::{self, excerpt};
use crate::source::FilePosition;

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.kind.message())
    }
}

impl Diagnostic {
    /// The message, after the id of a Schematron assertion in brackets unless it begins with that already.
    pub fn text(&self) -> String {
        with_id(self.id(), self.kind.message())
    }
}

pub(super) fn with_id(id: Option<&str>, message: String) -> String {
    match id.map(|id| format!("[{id}]")) {
        Some(label) if !message.starts_with(&label) => format!("{label} {message}"),
        _ => message,
    }
}

impl Related {
    /// What that place is to the finding.
    pub fn message(&self) -> &'static str {
        match self.relation {
            Relation::Declaration => "the declaration in the schema",
            Relation::FirstUse => "the first use",
        }
    }
}

impl Fix {
    /// What it does.
    pub fn message(&self) -> String {
        match &self.repair {
            Repair::RenameElement(name) => format!("rename it to <{name}>"),
            Repair::RenameAttribute(name) => format!("rename it to @{name}"),
            Repair::ChangeValue(value) => format!("change it to \"{}\"", excerpt(value)),
            Repair::Reorder(parent) => format!("put the children of <{parent}> in order"),
            Repair::RemoveLeadingSpace => "remove the white space before the declaration".into(),
            Repair::EscapeAmpersand => "write it as `&amp;`".into(),
        }
    }
}

impl Kind {
    pub fn message(&self) -> String {
        match self {
            Kind::UnknownRoot { root, hint, allowed } => {
                let advice = match hint {
                    Some(hint) => hint.advice(root),
                    None => expected(allowed),
                };
                format!("<{}> is not allowed as the root{advice}", root.written)
            }
            Kind::WrongNamespace { element, hint } => format!("unknown <{}>{}", element.written, hint.advice(element)),
            Kind::UnexpectedChild { child, parent, is_known, fault } => {
                unexpected_child(child, parent, *is_known, fault)
            }
            Kind::Content {
                mismatch: Mismatch::Repeated(child) | Mismatch::Surplus { symbol: child, .. },
                is_wild: true,
                ..
            } => {
                format!("{child} is not allowed here; the wildcard that takes it has had its count")
            }
            Kind::Content { parent, mismatch: missing @ Mismatch::Missing(_), .. } => {
                format!("{} from <{parent}>", missing.message(&[]))
            }
            Kind::Content { mismatch, next, .. } => mismatch.message(next),
            Kind::NeverAllowed(element) => {
                format!("<{element}> may never occur: it is abstract, or no content fits its rule")
            }
            Kind::ErrorType { element, reason } => format!("<{element}> is not allowed: {reason}"),
            Kind::UnexpectedText { parent, fault } => unexpected_text(parent, *fault),
            Kind::InvalidValue { holder, value, demand, hint, .. } => {
                let advice = hint.as_ref().map(|meant| format!("; did you mean \"{}\"?", excerpt(meant)));
                format!("{holder} must be {demand}, but {}{}", found(value), advice.unwrap_or_default())
            }
            Kind::NotFixed { element, fixed, value } => {
                let found = value.as_deref().map_or_else(|| "it has children".into(), found);
                format!("<{element}> must be \"{}\", but {found}", excerpt(fixed))
            }
            Kind::UnknownAttribute { attribute, element, is_default, hint, is_undeclared } => {
                let origin = if *is_default { " (a default from the DTD)" } else { "" };
                let advice = match hint {
                    Some(hint) => hint.advice(attribute),
                    None if *is_undeclared => {
                        format!(
                            ": it must be declared, and the schema has no such attribute in {}",
                            namespace_of(attribute)
                        )
                    }
                    None => String::new(),
                };
                format!("unknown attribute @{}{origin} on <{element}>{advice}", attribute.written)
            }
            Kind::ConflictingAttribute { attribute, element, conflict } => {
                format!("@{} of <{element}> {conflict}", attribute.written)
            }
            Kind::MissingAttribute { element, any_of, more, .. } => {
                let names = phrase::list_of(any_of.to_vec(), any_of.len() + more, "or");
                format!("the attribute {names} is missing from <{element}>")
            }
            Kind::XsiType { element, fault, advice } => format!("<{element}> {fault}{advice}"),
            Kind::XsiNil { element, fault } => format!("<{element}> {fault}"),
            Kind::DuplicateId { id, first, is_elsewhere } => {
                format!("the ID \"{}\" is already used at {}", excerpt(id), position(first, *is_elsewhere))
            }
            Kind::MissingId(id) => format!("no element has the ID \"{}\"", excerpt(id)),
            Kind::Key { name, noun, fault } => broken_key(name, noun, fault),
            Kind::Assertion { element, test, remark, error } => {
                let remark = remark.as_ref().map(|remark| format!(": {remark}")).unwrap_or_default();
                let error = error.as_ref().map(|error| format!("; the test has an error: {error}")).unwrap_or_default();
                format!("<{element}> must meet `{}`{remark}{error}", collapse(test))
            }
            Kind::NewName { named, holder, is_attribute: true } => {
                format!("@{} is a new name on <{holder}>", named.written)
            }
            Kind::NewName { named, holder, .. } => format!("<{}> is a new name in <{holder}>", named.written),
            Kind::Outlier(outlier) => outlier.message(),
            Kind::NoSchema => {
                "this document has no schema; give it one in sire.yaml, with <?xml-model?> or with a DOCTYPE".into()
            }
            Kind::Rule { text, .. } | Kind::Described { text, .. } => text.clone(),
        }
    }

    /// The message for findings of this cause whose details differ. `is_one_demand` if all values break the same facet.
    pub(super) fn general_message(&self, is_one_demand: bool) -> String {
        match self {
            Kind::InvalidValue { holder, demand, .. } if is_one_demand => format!("{holder} must be {demand}"),
            Kind::InvalidValue { holder, .. } => format!("{holder} has a value that its type does not allow"),
            Kind::NotFixed { element, fixed, .. } => format!("<{element}> must be \"{}\"", excerpt(fixed)),
            Kind::DuplicateId { .. } => "an ID is already used".into(),
            Kind::MissingId(_) => "no element has the ID that is referred to".into(),
            Kind::Key { name, noun, fault: KeyFault::Duplicate { .. } } => {
                format!("the {noun} `{name}` has a value twice")
            }
            Kind::Key { name, fault: KeyFault::Unmet { referred, .. }, .. } => {
                format!("the key `{referred}` lacks a value that `{name}` refers to")
            }
            Kind::Described { code: Code::MismatchedTag, .. } => "an end tag does not match, or is missing".into(),
            _ => self.message(),
        }
    }
}

impl Mismatch<String> {
    /// `next` could have come instead.
    pub fn message(&self, next: &[String]) -> String {
        let any_of = |names: &[String]| phrase::list(names.iter().collect::<IndexSet<_>>(), "or");
        match self {
            Mismatch::Missing(names) => format!("{} is missing", any_of(names)),
            Mismatch::Repeated(name) => format!("{name} may occur once"),
            Mismatch::Surplus { symbol, most } => format!("{symbol} may occur at most {most} times"),
            Mismatch::Late { symbol, after } => format!("{symbol} must come before {after}"),
            Mismatch::Excluded { symbol, by } => format!("{symbol} cannot occur together with {by}"),
            Mismatch::Misplaced(name) if next.is_empty() => {
                format!("{name} is not allowed here; nothing more may follow")
            }
            Mismatch::Misplaced(name) => format!("{name} is not allowed here; expected {}", any_of(next)),
        }
    }
}

fn unexpected_child(child: &Named, parent: &str, is_known: bool, fault: &ChildFault) -> String {
    let written = &child.written;
    let not_allowed = |reason: &str| format!("<{written}> is not allowed in <{parent}>{reason}");
    match fault {
        ChildFault::Inclusion => not_allowed("; with --xinclude it is replaced by what it names"),
        ChildFault::ParentIsNil => not_allowed(", which is nil and must be empty"),
        ChildFault::ParentIsEmpty => not_allowed(", which must be empty"),
        ChildFault::ParentHoldsText => not_allowed(", which holds only text"),
        ChildFault::NearMiss(hint) if is_known => not_allowed(&hint.advice(child)),
        ChildFault::NearMiss(hint) => format!("unknown <{written}>{}", hint.advice(child)),
        ChildFault::Undeclared => {
            format!(
                "<{written}> in <{parent}> must be declared, and the schema has no such element in {}",
                namespace_of(child)
            )
        }
        ChildFault::NotNew(Some(hint)) => format!("unknown <{written}> in <{parent}>{}", hint.advice(child)),
        ChildFault::NotListed if is_known => not_allowed(""),
        ChildFault::NotListed | ChildFault::NotNew(None) => format!("unknown <{written}> in <{parent}>"),
    }
}

fn unexpected_text(parent: &str, fault: TextFault) -> String {
    let reason = match fault {
        TextFault::WrongPlace => return format!("text is not allowed at this place in <{parent}>"),
        TextFault::Nil => "which is nil and must be empty",
        TextFault::NotEvenWhiteSpace => "not even white space",
        TextFault::OnlyElements => "which holds only elements",
        TextFault::Empty => "which must be empty",
    };
    format!("text is not allowed in <{parent}>, {reason}")
}

fn broken_key(name: &str, noun: &str, fault: &KeyFault) -> String {
    let quoted =
        |values: &[String]| values.iter().map(|value| format!("\"{}\"", excerpt(value))).collect::<Vec<_>>().join(", ");
    let of_field = |path: &str, fault: &str| format!("the field {path} of the {noun} `{name}` {fault}");
    match fault {
        KeyFault::MissingField(path) => of_field(path, "is missing"),
        KeyFault::RepeatedField(path) => of_field(path, "occurs more than once"),
        KeyFault::ComplexField(path) => of_field(path, "must be an element with a simple value"),
        KeyFault::Duplicate { values, first, is_elsewhere } => {
            format!(
                "the {noun} `{name}` already has the value {} at {}",
                quoted(values),
                position(first, *is_elsewhere)
            )
        }
        KeyFault::Unmet { referred, values } => {
            format!("the key `{referred}` has no value {}, which `{name}` refers to", quoted(values))
        }
    }
}

fn position(FilePosition { file, position }: &FilePosition, is_elsewhere: bool) -> String {
    match file {
        _ if !is_elsewhere => position.to_string(),
        Some(file) => format!("{position} in {}", file.name()),
        None => format!("{position} in the main file"),
    }
}

fn found(value: &str) -> String {
    match value.trim_matches(is_space) {
        "" => "it is empty".into(),
        value => format!("it is \"{}\"", excerpt(value)),
    }
}

fn expected(names: &[String]) -> String {
    if names.is_empty() { String::new() } else { format!("; expected {}", phrase::list(names, "or")) }
}

/// `uri`, shown so that it can be told from `other`.
fn namespace(uri: &str, other: &str) -> String {
    if uri.is_empty() { "no namespace".into() } else { format!("the namespace \"{}\"", phrase::contrast(uri, other)) }
}

fn namespace_of(named: &Named) -> String {
    namespace(&named.name.namespace, &named.name.namespace)
}

impl Hint {
    fn advice(&self, found: &Named) -> String {
        let (Hint { spelt, namespace: meant }, own) = (self, &*found.name.namespace);
        match meant {
            Some(meant) => {
                format!(
                    ": it is in {}, and the schema's {spelt} is in {}",
                    namespace(own, meant),
                    namespace(meant, own)
                )
            }
            None => format!(", did you mean {spelt}?"),
        }
    }
}

impl fmt::Display for Holder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Holder::Element(element) => write!(f, "<{element}>"),
            Holder::Attribute(attribute, element) => write!(f, "@{} of <{element}>", attribute.written),
            Holder::Default(attribute) => write!(f, "the default of @{attribute}"),
        }
    }
}

impl fmt::Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all = |names: &[String]| phrase::list(names.iter().map(|name| format!("@{name}")), "and");
        match self {
            Conflict::Selected { by, is_by_value: true } => {
                write!(f, "has a value that is not allowed with this {}", all(by))
            }
            Conflict::Selected { by, .. } => write!(f, "is not allowed with this {}", all(by)),
            Conflict::Together { with, is_by_value: true } => {
                write!(f, "cannot occur with this value together with {}", all(with))
            }
            Conflict::Together { with, .. } => write!(f, "cannot occur together with {}", all(with)),
            Conflict::OtherBranch => f.write_str("is allowed only with other attributes or values"),
            Conflict::OtherType { types, selector: Some(selector) } => {
                write!(f, "is not allowed with this @{selector}, only with {}", phrase::list(types, "or"))
            }
            Conflict::OtherType { types, .. } => {
                write!(f, "is not allowed without @xsi:type, which must name {}", phrase::list(types, "or"))
            }
        }
    }
}

impl fmt::Display for ErrorReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let any = |tests: &[String]| phrase::list(tests.iter().map(|test| format!("`{}`", excerpt(test))), "or");
        match self {
            ErrorReason::Meets(tests) => write!(f, "its type is xs:error where {} holds", any(tests)),
            ErrorReason::MeetsNone(tests) if !tests.is_empty() => {
                write!(f, "its type is xs:error unless {} holds", any(tests))
            }
            _ => f.write_str("its type is xs:error"),
        }
    }
}

impl fmt::Display for TypeFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (written, reason) = match self {
            TypeFault::Abstract(_) => return f.write_str("needs @xsi:type to name a type that is not abstract"),
            TypeFault::NoName(written) => (&**written, "is no name with a declared prefix"),
            TypeFault::Refused { named, is_known: true } => (&*named.written, "may not stand in for its own type"),
            TypeFault::Refused { named, .. } => (&*named.written, "is no type that it can have"),
        };
        write!(f, "has @xsi:type \"{}\", which {reason}", excerpt(written))
    }
}

impl fmt::Display for TypeAdvice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            TypeAdvice::Meant(name) => write!(f, "; did you mean {name}?"),
            TypeAdvice::Expected(names) => f.write_str(&expected(names)),
        }
    }
}

impl fmt::Display for NilFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            NilFault::NotNillable => f.write_str("may not have @xsi:nil, since it is not nillable"),
            NilFault::Fixed => f.write_str("may not be nil, since its value is fixed"),
            NilFault::NoBoolean(value) => {
                write!(f, "has @xsi:nil \"{}\", which is no boolean (true, false, 1 or 0)", excerpt(value))
            }
        }
    }
}
