//! A whole schema: namespaces, roots, rules and comments.

use super::needs::Needs;
use super::prefixes::Prefixes;
use super::rule::{Head, Part, Rule};
use crate::collections::{IndexMap, IndexSet};
use crate::datatype::XsdVersion;
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::expr::Name;
use crate::schematron::{Element, Rules};
use crate::source::Place;

/// A schema of any format, in the form that a `.sire` file holds. It prints in canonical form, with its comments.
///
/// Two schemas are equal when they have the same declarations and rules, whatever their comments. To compare what
/// they accept, use [`diff`](crate::diff::compare).
///
/// ```
/// let schema: sire::Schema = "book[@id]=author+,title&year?  year=#integer".parse()?;
/// assert_eq!(schema.to_string(), "book [@id] = author+ title & year?\nyear = #integer\n");
/// # Ok::<(), sire::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Schema {
    pub(crate) prefixes: Prefixes,
    pub(crate) dialect: Dialect,
    /// It is 1.1 only with the dialect of XSD.
    pub(crate) version: XsdVersion,
    pub(crate) spellings: Vec<ExtraPrefix>,
    /// What stands after `%start`; nothing if there is no such directive.
    pub(crate) start: Vec<Part>,
    /// A bare expression is the only rule, with an empty path.
    pub(crate) rules: Vec<Rule>,
    pub(crate) comments: Comments,
    pub(crate) warnings: Vec<Warning>,
    /// The DTD that it was loaded from, which has rules that no schema with namespaces can have.
    pub(crate) dtd: Option<std::sync::Arc<DtdSource>>,
    pub(crate) schematron: Option<Rules>,
    /// The Schematron among its annotations, whether or not that is run.
    pub(crate) embedded_rules: Option<std::sync::Arc<Element>>,
    /// Whether it is the types of a WSDL file.
    pub(crate) is_of_wsdl: bool,
    /// The file that it was loaded from, if that has only Schematron. The rules above then accept anything.
    pub(crate) without_grammar: Option<Place>,
    /// The files that it was loaded from, without those that they include.
    pub(crate) sources: Vec<String>,
}

#[derive(Debug)]
pub(crate) struct DtdSource {
    pub given: std::sync::Arc<crate::xml::dtd::Dtd>,
    /// What the schema calls each element.
    pub names: IndexMap<String, Name>,
    /// How many of the schema's first warnings are about its form with namespaces.
    pub remarks: usize,
}

/// A prefix that documents declare besides the schema's. Only a DTD cares, since it matches names as they are written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ExtraPrefix {
    /// Empty for names without one.
    pub prefix: String,
    /// The namespace whose names they write with it, if they use it.
    pub uri: Option<String>,
}

/// Whose conventions hold where the standards differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Dialect {
    #[default]
    Sire,
    /// `xsi:type` may name any type that derives from an element's own.
    Xsd,
    /// Location hints are ordinary attributes, and IDs are checked only on request.
    RelaxNg,
}

impl Dialect {
    pub fn keyword(self) -> &'static str {
        ["sire", "xsd", "relax-ng"][self as usize]
    }
}

/// A line of a schema that comments can belong to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Item {
    Dialect,
    Namespace(usize),
    Spellings,
    Start,
    Rule(usize),
    End,
}

pub(crate) type Comments = foldhash::HashMap<Item, Notes>;

/// Comments are kept as written, without the two slashes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Notes {
    /// `None` is a blank line.
    pub above: Vec<Option<String>>,
    pub beside: Option<String>,
}

impl Schema {
    pub(crate) fn new(prefixes: Prefixes, start: Vec<Part>, rules: Vec<Rule>) -> Schema {
        Schema {
            prefixes,
            dialect: Dialect::Sire,
            version: XsdVersion::V1_0,
            spellings: Vec::new(),
            start,
            rules,
            comments: Comments::default(),
            warnings: Vec::new(),
            dtd: None,
            schematron: None,
            embedded_rules: None,
            is_of_wsdl: false,
            without_grammar: None,
            sources: Vec::new(),
        }
    }

    /// Whether it brings Schematron rules, which only a [`Validator`](crate::Validator) runs.
    pub fn has_schematron(&self) -> bool {
        self.schematron.is_some()
    }

    /// # Errors
    /// If it was loaded from a Schematron file, which has nothing to print, export or compare.
    pub fn require_grammar(&self) -> Result<()> {
        let Some(place) = &self.without_grammar else { return Ok(()) };
        let message = "this is Schematron, which has rules and no grammar; only `validate` and `check` take it";
        Err(Error::new(ErrorKind::Usage, message).at(place.clone()))
    }

    /// What is odd but legal in what this was read from, such as a rule that cannot be reached, and what reading it
    /// dropped.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Those of [`Schema::warnings`] that bear on a [`Validator`](crate::Validator), which goes by a DTD as it is written.
    pub fn validation_warnings(&self) -> &[Warning] {
        &self.warnings[self.dtd.as_ref().map_or(0, |source| source.remarks)..]
    }

    /// The anonymous types that other types derive from.
    pub(crate) fn anonymous_bases(&self) -> IndexSet<&Name> {
        let types = || self.rules.iter().filter(|rule| matches!(rule.head, Head::Type(_)));
        let bases: foldhash::HashSet<&Name> = types().filter_map(|rule| Some(&rule.base.as_ref()?.name)).collect();
        let anonymous = types().filter(|rule| rule.is_anonymous);
        let names = anonymous.filter_map(|rule| if let Head::Type(name) = &rule.head { Some(name) } else { None });
        names.filter(|name| bases.contains(name)).collect()
    }

    pub(crate) fn is_1_1(&self) -> bool {
        self.version == XsdVersion::V1_1
    }

    pub(crate) fn is_bare(&self) -> bool {
        matches!(&self.rules[..], [Rule { head: Head::Path(path), .. }] if path.is_empty())
    }

    /// The roots, also where there is no `%start`.
    pub(crate) fn roots(&self) -> Vec<Part> {
        let first = self.rules.iter().find_map(|rule| rule.path().last());
        if self.start.is_empty() { first.cloned().map(Part::element).into_iter().collect() } else { self.start.clone() }
    }

    /// A rule's head as written: `magazine/dc:title`, `<Address>` or `$inline`.
    pub(crate) fn label(&self, head: &Head) -> String {
        match head {
            Head::Path(path) if let [name] = &path[..] => self.prefixes.element(name),
            Head::Path(path) => path.iter().map(|name| self.prefixes.element(name)).collect::<Vec<_>>().join("/"),
            Head::Type(name) => ["<", &self.prefixes.element(name), ">"].concat(),
            Head::Group(name) => format!("${name}"),
            Head::Attributes => "%attributes".into(),
        }
    }

    /// Gives a prefix to each namespace that a name needs one for: the first that `wishes` has for it, if any.
    pub(crate) fn declare_namespaces<'a>(&mut self, wishes: impl IntoIterator<Item = (&'a str, &'a str)>) {
        let mut needs = Needs { default: self.prefixes.default_namespace().into(), uris: IndexSet::default() };
        self.start.iter().for_each(|part| needs.part(part));
        self.rules.iter().for_each(|rule| needs.rule(rule));
        for (prefix, uri) in wishes {
            if !prefix.is_empty()
                && !prefix.starts_with("xml")
                && needs.uris.contains(uri)
                && self.prefixes.prefix(uri).is_none()
            {
                self.prefixes.declare(prefix, uri);
            }
        }
        needs.uris.iter().for_each(|uri| self.prefixes.ensure_any(uri));
    }

    /// Documents then need a prefix for the default namespace, and mostly use that throughout.
    pub(crate) fn has_attributes_in_default(&self) -> bool {
        let uri = self.prefixes.default_namespace();
        let mut attributes = self.rules.iter().flat_map(|rule| &rule.attributes.declared);
        !uri.is_empty() && attributes.any(|attribute| *attribute.name.namespace == *uri)
    }

    /// Notes that documents also write the default namespace with its prefix.
    pub(crate) fn spell_default_with_prefix(&mut self) {
        let uri = self.prefixes.default_namespace();
        if let Some(prefix) = self.prefixes.prefix(uri) {
            self.spellings.push(ExtraPrefix { prefix: prefix.into(), uri: Some(uri.into()) });
        }
    }

    /// The comment lines that touch a rule, above or beside it.
    pub(crate) fn rule_comment(&self, rule: usize) -> Vec<String> {
        let Some(notes) = self.comments.get(&Item::Rule(rule)) else { return Vec::new() };
        let touching = notes.above.rsplit(Option::is_none).next().unwrap_or_default();
        touching.iter().flatten().chain(&notes.beside).map(|line| line.trim().to_owned()).collect()
    }

    /// Sets a rule apart, with `paragraphs` as its comment.
    pub(crate) fn document(&mut self, rule: usize, paragraphs: &[impl AsRef<str>]) {
        const WIDTH: usize = 116;
        let mut lines = vec![None];
        for paragraph in paragraphs {
            let mut line = String::new();
            for word in
                paragraph.as_ref().split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty())
            {
                if !line.is_empty() && line.len() + word.len() > WIDTH {
                    lines.push(Some(std::mem::take(&mut line)));
                }
                if line.is_empty() {
                    line.reserve(paragraph.as_ref().len().min(WIDTH) + 1);
                }
                line.push(' ');
                line.push_str(word);
            }
            lines.extend((!line.is_empty()).then_some(Some(line)));
        }
        if lines.len() > 1 {
            self.comments.entry(Item::Rule(rule)).or_default().above = lines;
        }
    }
}

impl PartialEq for Schema {
    fn eq(&self, other: &Schema) -> bool {
        (&self.prefixes, self.dialect, &self.spellings) == (&other.prefixes, other.dialect, &other.spellings)
            && (self.version, &self.start, &self.rules) == (other.version, &other.start, &other.rules)
    }
}

impl Eq for Schema {}
