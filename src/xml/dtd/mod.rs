//! Document type definitions: what they declare, and what that means for references and attribute values.

mod declarations;
mod grammar;
mod library;
mod reader;
pub(crate) mod reference;
mod validity;

use std::fmt;
use std::sync::Arc;

use foldhash::HashMap;
pub(crate) use grammar::{attribute_names, content_model};
pub(crate) use grammar::{doctype, doctype_length, skipped_doctype_length};
#[cfg(feature = "lsp")]
pub(crate) use library::KnownDtds;
pub(crate) use library::Library;
pub(crate) use reader::{DtdReader, Host};
pub(crate) use validity::{Validity, ValidityError};

use self::reference::{Expansion, Reference};
use crate::code::Code;
use crate::collections::IndexMap;
use crate::error::Warning;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Tree;
use crate::expr::name::is_local_name;
use crate::limits::Limits;
use crate::phrase;
use crate::source::Place;
use crate::source::{Origin, Span};
use crate::xml::locate::{Location, Refusal};
use crate::xml::options::Log;

#[derive(Clone, Debug, Default)]
pub(crate) struct Dtd {
    pub elements: IndexMap<String, Content>,
    /// That of each of `elements`.
    pub origins: Vec<Origin>,
    pub attributes: IndexMap<String, IndexMap<String, AttributeDefinition>>,
    entities: HashMap<Arc<str>, Entity>,
    /// The first part of the DTD that could not be read, and why.
    pub gap: Option<Gap>,
    /// The text of each internal parameter entity, and the comment before each element's declaration.
    pub parameters: IndexMap<Arc<str>, Arc<str>>,
    pub comments: HashMap<String, String>,
    pub unparsed: foldhash::HashSet<Arc<str>>,
    notations: foldhash::HashSet<String>,
    pub faults: Vec<ValidityError>,
    /// For a DTD that is a schema: its general entities and notations, each as a declaration.
    pub general: Vec<String>,
    /// The elements that are declared in the external subset or in a parameter entity.
    pub(crate) outside_elements: foldhash::HashSet<String>,
    standalone: bool,
    pub has_external_subset: bool,
    /// The file that has that, if it was read.
    pub external_file: Option<String>,
    has_parameter_references: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Gap {
    File { system: String, refusal: Refusal },
    UndeclaredParameter(String),
}

impl Gap {
    /// Whether it is a local file, which the user would expect to be read.
    pub fn is_local(&self) -> bool {
        matches!(self, Gap::File { refusal, .. } if !matches!(refusal, Refusal::Remote))
    }

    pub fn names_its_cure(&self) -> bool {
        matches!(self, Gap::File { refusal: Refusal::Outside(_), .. })
    }
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Gap::File { system, refusal } => write!(f, "`{system}` was not read: {refusal}"),
            Gap::UndeclaredParameter(name) => write!(f, "the parameter entity `%{name};` is not declared"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ExternalId {
    pub system: String,
    pub public: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Empty,
    Any,
    Mixed(Vec<String>),
    Children(Tree<String>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct AttributeDefinition {
    /// Whether it is declared in the external subset or in a parameter entity.
    pub(crate) is_outside: bool,
    pub kind: AttributeKind,
    pub required: bool,
    pub fixed: bool,
    pub default: Option<String>,
    pub origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum AttributeKind {
    Text,
    /// `ID`, `IDREFS`, `NMTOKEN` and so on.
    Token(&'static str),
    OneOf(Vec<String>),
    Notation(Vec<String>),
}

#[derive(Clone, Debug)]
pub(crate) struct Entity {
    pub name: Arc<str>,
    pub value: EntityValue,
    declared_outside: bool,
    /// Whether only trusted files had a hand in it.
    trusted: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum EntityValue {
    /// Text without markup or references, which can be passed on as it is.
    Plain(Arc<str>),
    Markup(Arc<str>),
    External(Location),
    Unparsed,
}

impl Entity {
    /// As `written`, but without parameter entities in its value.
    fn declaration(&self, written: &str) -> String {
        let (EntityValue::Plain(text) | EntityValue::Markup(text)) = &self.value else { return written.into() };
        let escape = |character: char| match character {
            ' '..='~' | '\n' if !"&%\"".contains(character) => character.to_string(),
            _ => format!("&#{};", u32::from(character)),
        };
        format!("<!ENTITY {} \"{}\">", self.name, text.chars().map(escape).collect::<String>())
    }
}

impl Dtd {
    /// In the same places too, since reports point there.
    pub fn declares_the_same(&self, other: &Dtd) -> bool {
        self.elements == other.elements && self.attributes == other.attributes && self.spans().eq(other.spans())
    }

    fn spans(&self) -> impl Iterator<Item = Option<&Span>> {
        let of_attributes = self.attributes.values().flat_map(IndexMap::values).map(|definition| &definition.origin);
        self.origins.iter().chain(of_attributes).map(Origin::span)
    }

    /// The parsed general ones.
    pub fn external_entities(&self) -> impl Iterator<Item = (&str, &Location)> {
        self.entities.values().filter_map(|entity| match &entity.value {
            EntityValue::External(location) => Some((&*entity.name, location)),
            _ => None,
        })
    }

    pub fn declares_entity(&self, name: &str) -> bool {
        self.entities.contains_key(name)
    }

    /// The entity that a reference names. `None` for an undeclared one where XML does not make that an error. With
    /// `skips`, also for one that may be in a part that was not read. That gets the warning.
    pub(crate) fn entity(&self, name: &str, skips: Option<(&Log, &str)>) -> Result<Option<&Entity>> {
        match self.entities.get(name) {
            Some(entity) if self.standalone && entity.declared_outside => Err(Error::ill_formed(format!(
                "the entity `&{name};` is declared outside the document, which says standalone=\"yes\"; remove that"
            ))),
            Some(Entity { value: EntityValue::Unparsed, .. }) => Err(Error::ill_formed(format!(
                "the entity `&{name};` is unparsed data (NDATA) and cannot be referred to"
            ))),
            Some(entity) => Ok(Some(entity)),
            None if let (Some((log, file)), Some(gap), false) = (skips, &self.gap, self.standalone) => {
                let message = format!("entities such as `&{};` are not checked, since {gap}", phrase::excerpt(name));
                log.warn(format!("entities {gap}"), Warning::at(Code::MissingSchema, Place::file(file), message));
                Ok(None)
            }
            None => self.undeclared(&phrase::excerpt(name)).map_or(Ok(None), Err),
        }
    }

    #[cold]
    fn undeclared(&self, name: &str) -> Option<Error> {
        match &self.gap {
            Some(gap) if !self.standalone => Some(Error::new(
                ErrorKind::Io,
                format!("the entity `&{name};` is needed, but {gap}; give a local copy of the DTD with --dtd FILE"),
            )),
            _ if !self.standalone && self.has_parameter_references && !self.has_external_subset => None,
            _ => Some(
                Error::ill_formed(format!(
                    "the entity `&{name};` is not declared; write the character itself or `&#NUMBER;`, \
                 or give a DTD that declares it with --dtd FILE"
                ))
                .coded(Code::UndeclaredEntity),
            ),
        }
    }
}

/// Normalises attribute values (XML 1.0, section 3.3.3).
pub(crate) struct ValueReader<'a> {
    pub dtd: &'a Dtd,
    pub limits: &'a Limits,
    pub expansion: &'a mut Expansion,
    /// Where the value stands in the current buffer.
    pub offset: usize,
    pub xml11: bool,
    /// As for [`Dtd::entity`].
    pub skips: Option<(&'a Log, &'a str)>,
}

impl ValueReader<'_> {
    /// Appends the value. An error comes with its offset in `raw`.
    pub fn append(&mut self, raw: &str, out: &mut String) -> Result<(), (usize, Error)> {
        self.append_up_to(raw, out.len().saturating_add(self.limits.value_size), out)
    }

    fn append_up_to(&mut self, raw: &str, max_length: usize, out: &mut String) -> Result<(), (usize, Error)> {
        let mut at = 0;
        while at < raw.len() {
            let plain = raw[at..].find(['&', '<', '\t', '\n', '\r']).unwrap_or(raw.len() - at);
            out.push_str(&raw[at..at + plain]);
            at += plain;
            at += match raw.as_bytes().get(at) {
                Some(b'&') => self.append_reference(&raw[at..], max_length, out).map_err(|error| (at, error))?,
                Some(b'<') => {
                    let message =
                        "`<` is not allowed in an attribute value; write `&lt;`, or close the quotes before it";
                    return Err((at, Error::ill_formed(message)));
                }
                Some(_) => {
                    out.push(' ');
                    1
                }
                None => 0,
            };
            if out.len() > max_length {
                let what = format!("an attribute value is longer than {} bytes", self.limits.value_size);
                return Err((0, Error::limit(what, "--max-value-size")));
            }
        }
        Ok(())
    }

    fn append_reference(&mut self, text: &str, max_length: usize, out: &mut String) -> Result<usize> {
        let (reference, length) = reference::scan_whole(text, self.xml11)?;
        match reference {
            Reference::Character(character) | Reference::Predefined(character) => out.push(character),
            Reference::Entity(name) => match self.dtd.entity(name, self.skips)? {
                None => out.push_str(&text[..length]),
                Some(Entity { name, value: EntityValue::Plain(value) | EntityValue::Markup(value), .. }) => {
                    self.expansion.charge(value.len(), self.offset, self.limits)?;
                    self.expansion.enter(name, self.limits)?;
                    self.append_up_to(value, max_length, out).map_err(|(_, error)| error)?;
                    self.expansion.leave();
                }
                Some(_) => {
                    return Err(Error::ill_formed(format!(
                        "the external entity `&{name};` is not allowed in an attribute value"
                    )));
                }
            },
        }
        Ok(length)
    }
}

/// The further normalisation of every attribute that is not declared CDATA. Only spaces count here.
pub(crate) fn collapse_spaces(value: &str) -> String {
    value.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// Checks what stands between `<!--` and `-->`. An error comes with its offset there.
pub(crate) fn check_comment(content: &str) -> Result<(), (usize, Error)> {
    let double = memchr::memmem::find(content.as_bytes(), b"--").or(content.strip_suffix('-').map(str::len));
    double.map_or(Ok(()), |at| Err((at, Error::ill_formed("`--` is not allowed inside a comment; write `- -`"))))
}

/// Checks what stands between `<?` and `?>`.
pub(crate) fn check_instruction(content: &str) -> Result<()> {
    match content.split(crate::expr::name::is_space).next().unwrap_or("") {
        "xml" => Err(Error::ill_formed(
            "the XML declaration is allowed only at the very start of a file; remove it, or what comes before it",
        )),
        target if target.eq_ignore_ascii_case("xml") => {
            Err(Error::ill_formed(format!("`<?{target}` is reserved; the XML declaration is written `<?xml`")))
        }
        target if is_local_name(target) => Ok(()),
        _ => Err(Error::ill_formed("a processing instruction must begin with a name without a colon, then a space")),
    }
}
