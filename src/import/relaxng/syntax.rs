//! What both syntaxes are read into, with names and datatypes already resolved.

use std::sync::Arc;

use crate::collections::IndexSet;
use crate::datatype::{BuiltIn, Datatype, RawFacet, Scope};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::name::collapse;
use crate::expr::{Name, Occurs, Operator};
use crate::phrase;
use crate::schema::{Atom, Wildcard};
use crate::source::{FileId, Origin, Place, Position, Span};

pub(super) const XSD_LIBRARY: &str = "http://www.w3.org/2001/XMLSchema-datatypes";
const DTD_LIBRARY: &str = "http://relaxng.org/ns/compatibility/datatypes/1.0";
/// The namespace of `a:defaultValue`.
pub(super) const ANNOTATIONS: &str = "http://relaxng.org/ns/compatibility/annotations/1.0";
/// As the specification writes it, without the last slash.
const XMLNS: &str = "http://www.w3.org/2000/xmlns";

#[derive(Clone, Debug)]
pub(super) struct Spot {
    pub file: FileId,
    pub position: Position,
    /// The characters of its first word.
    pub width: u64,
}

impl Spot {
    pub fn place(&self) -> Place {
        Place::at(self.file.name(), self.position)
    }

    pub fn span(&self) -> Span {
        Span::new(Some(self.file.clone()), self.position, self.width)
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Syntax, message).over(&self.span(), "")
    }

    pub fn holds(&self, kind: Kind) -> Pattern {
        Pattern { kind, at: self.clone() }
    }
}

pub(super) struct Pattern {
    pub kind: Kind,
    pub at: Spot,
}

pub(super) enum Kind {
    Empty,
    Text,
    NotAllowed,
    /// A value too. The pattern is its exception.
    Data(Datatype, Option<Box<Pattern>>),
    List(Box<Pattern>),
    /// With its `a:defaultValue`.
    Attribute(Vec<Atom>, Box<Pattern>, Option<String>),
    Group(Operator, Vec<Pattern>),
    Repeat(Box<Pattern>, Occurs),
    /// Linking replaces these three by the last two.
    WrittenElement(Box<Element>),
    Reference {
        name: String,
        of_parent: bool,
    },
    Grammar(Vec<Definition>),
    Element(usize),
    Defined(usize),
}

pub(super) struct Element {
    /// Names and wildcards.
    pub names: Vec<Atom>,
    pub content: Pattern,
    pub origin: Origin,
    pub documentation: Vec<String>,
}

pub(super) struct Definition {
    /// `None` for the start.
    pub name: Option<String>,
    pub combine: Option<Operator>,
    pub body: Pattern,
    pub documentation: Vec<String>,
    pub at: Spot,
}

impl Definition {
    pub fn subject(&self) -> String {
        self.name.as_ref().map_or_else(|| "the start".into(), |name| format!("`{name}`"))
    }
}

impl Pattern {
    pub fn group(operator: Operator, mut items: Vec<Pattern>, at: &Spot) -> Pattern {
        if items.len() == 1 { items.remove(0) } else { at.holds(Kind::Group(operator, items)) }
    }

    pub fn mixed(self, at: &Spot) -> Pattern {
        Pattern::group(Operator::Interleave, vec![at.holds(Kind::Text), self], at)
    }
}

/// The definitions of an included grammar, with `own` in the place of those of the same name.
pub(super) fn include(included: Pattern, own: Vec<Definition>, at: &Spot) -> Result<Vec<Definition>> {
    let Kind::Grammar(mut definitions) = included.kind else {
        return Err(at.error("an included file must be a grammar"));
    };
    let theirs: foldhash::HashSet<&Option<String>> = definitions.iter().map(|definition| &definition.name).collect();
    if let Some(stray) = own.iter().find(|definition| !theirs.contains(&definition.name)) {
        return Err(stray.at.error(format!("{} replaces nothing in the included grammar", stray.subject())));
    }
    let replaced: foldhash::HashSet<&Option<String>> = own.iter().map(|definition| &definition.name).collect();
    definitions.retain(|definition| !replaced.contains(&definition.name));
    definitions.extend(own);
    Ok(definitions)
}

pub(super) fn name(uri: &str, local: &str, of_attribute: bool, at: &Spot) -> Result<Vec<Atom>> {
    if of_attribute && (uri == XMLNS || (uri, local) == ("", "xmlns")) {
        return Err(at.error("namespace declarations are not attributes"));
    }
    Ok(vec![Atom::Name(Name::new(uri, local))])
}

/// All names, or those of one namespace, but for `except`.
pub(super) fn wildcard(uri: Option<&str>, except: &[Atom], of_attribute: bool, at: &Spot) -> Result<Vec<Atom>> {
    let inner = || except.iter().filter_map(Atom::wildcard);
    if inner().any(|inner| uri.is_some() || !inner.only) {
        return Err(at.error("the exception of a wildcard must be narrower than the wildcard"));
    }
    if of_attribute && uri == Some(XMLNS) {
        return Err(at.error("namespace declarations are not attributes"));
    }
    let namespaces: IndexSet<Arc<str>> =
        uri.map(Arc::from).into_iter().chain(inner().flat_map(|inner| inner.namespaces.clone())).collect();
    let mut wildcard =
        Wildcard { namespaces: namespaces.into_iter().collect(), only: uri.is_some(), ..Wildcard::default() };
    wildcard.except =
        except.iter().filter_map(Atom::name).filter(|name| wildcard.has_namespace(&name.namespace)).cloned().collect();
    let back_in = inner().flat_map(|inner| &inner.except).filter(|name| !except.iter().any(|atom| atom.matches(name)));
    Ok([Atom::Wildcard(Arc::new(wildcard))].into_iter().chain(back_in.cloned().map(Atom::Name)).collect())
}

pub(super) fn check_library(uri: &str, at: &Spot) -> Result<()> {
    let (scheme, rest) = uri.split_once(':').unwrap_or(("", ""));
    let has_scheme = scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
    match uri.is_empty()
        || (has_scheme && !rest.is_empty() && !uri.contains('#') && Datatype::from(BuiltIn::AnyUri).accepts(uri))
    {
        true => Ok(()),
        false => Err(at.error(format!(
            "a datatype library is an absolute URI without a fragment, and \"{}\" is none",
            phrase::excerpt(uri)
        ))),
    }
}

pub(super) fn datatype(library: &str, name: &str, parameters: Vec<(String, String)>, at: &Spot) -> Result<Datatype> {
    let is_known = match library {
        "" => matches!(name, "string" | "token"),
        DTD_LIBRARY => matches!(name, "ID" | "IDREF" | "IDREFS"),
        XSD_LIBRARY => true,
        _ => {
            return Err(
                at.error(format!("the datatype library \"{}\" is not known; sire has XSD's", phrase::excerpt(library)))
            );
        }
    };
    let base = BuiltIn::named(name).filter(|_| is_known).map(Datatype::from).ok_or_else(|| {
        let hint = if library.is_empty() { "; without a library there are only string and token" } else { "" };
        at.error(format!("there is no datatype `{}`{hint}", phrase::excerpt(name)))
    })?;
    if let Some((refused, _)) = parameters.iter().find(|(name, _)| library != XSD_LIBRARY || name == "whiteSpace") {
        return Err(at.error(format!("the datatype `{name}` cannot have the parameter `{refused}` here")));
    }
    if parameters.iter().any(|(name, value)| name == "pattern" && value.contains("Surrogates}")) {
        return Err(at.error("surrogates are no characters, so a pattern cannot name their blocks"));
    }
    // Unlike facets in XSD, each parameter restricts those before it.
    let facet = |(name, value): &(String, String)| RawFacet::Single(name.clone(), value.clone());
    let one_by_one = |_| parameters.iter().try_fold(base.clone(), |so_far, each| so_far.restrict(vec![facet(each)]));
    match base.restrict(parameters.iter().map(facet).collect()) {
        Err(fault) if parameters.len() <= 16 => one_by_one(fault),
        outcome => outcome,
    }
    .and_then(|restricted| {
        let bounds = parameters.iter().filter(|(parameter, _)| name == "duration" && parameter.ends_with("Inclusive"));
        restricted.restrict(
            bounds.filter_map(|(_, bound)| respelt(&base, bound.trim_ascii())).map(RawFacet::Except).collect(),
        )
    })
    .map_err(|(_, cause)| at.error(cause))
}

/// The durations that are as long as `bound` in other units, as PT60S is to PT1M. RELAX NG takes them for incomparable.
fn respelt(duration: &Datatype, bound: &str) -> Option<Datatype> {
    let (date, time) = bound.split_once('T').unwrap_or((bound, ""));
    let fields = |part: &str, units: &str| {
        let field = |unit: char| {
            let before = part.split_once(unit).map_or("", |(before, _)| before);
            match before.rsplit(char::is_alphabetic).next().unwrap_or("").trim_start_matches('0') {
                "" => format!("([0.]+{unit})?"),
                number => format!("0*{}(\\.?0+)?{unit}", number.replace('.', "\\.")),
            }
        };
        units.chars().map(field).collect::<String>()
    };
    let same = format!("-?P{}T?{}", fields(date, "YMD"), fields(time, "HMS"));
    let same = duration.restrict(vec![RawFacet::Single("pattern".into(), same)]).ok()?;
    duration.fixed_to(bound)?.restrict(vec![RawFacet::Except(same)]).ok()
}

pub(super) fn value(datatype: &Datatype, written: &str, scope: &dyn Scope, at: &Spot) -> Result<Kind> {
    let only = match datatype.atom() {
        Some(BuiltIn::Token) => Some(Datatype::one_of([collapse(written).into_owned()])),
        _ => {
            datatype.accepts_in(written, scope).then(|| datatype.fixed_to(&datatype.literal(written, scope))).flatten()
        }
    };
    let wrong =
        || at.error(format!("the value \"{}\" must be {}", phrase::excerpt(written), datatype.demand(written, scope)));
    Ok(Kind::Data(only.ok_or_else(wrong)?, None))
}
