//! `format.yaml`: what a format is called, and what it can express.

use serde::Deserialize;

use crate::error::{Error, ErrorKind, Result};
use crate::source::{Place, Position};

pub(super) const FILE_NAME: &str = "format.yaml";

/// The version of the manifest and of the data that templates see. Within a version, things are only added.
pub(super) const VERSION: u32 = 1;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Manifest {
    #[serde(rename = "version")]
    _version: serde::de::IgnoredAny,
    pub name: String,
    #[serde(default)]
    pub description: String,
    pub extension: String,
    pub template: String,
    /// What the format loses of every schema, beyond what `supports` says.
    pub caveat: Option<String>,
    /// A built-in format whose templates stand in for those that this folder does not have.
    pub extends: Option<String>,
    /// The template that writes an XSD back component by component, for a format that is XSD.
    pub components: Option<String>,
    /// Whether a DTD is taken with its names as they are written, and with `xmlns` among its attributes.
    #[serde(default)]
    pub as_written: bool,
    #[serde(default)]
    pub escape: Escape,
    #[serde(default)]
    pub supports: Supports,
}

/// How values are escaped when a template prints them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Escape {
    #[default]
    Xml,
    None,
}

/// The defaults describe a format that can say everything in the core of the language, and nothing beyond it.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Supports {
    pub groups: Groups,
    pub interleave: Interleave,
    pub mixed: Mixed,
    pub datatypes: Datatypes,
    pub namespaces: Namespaces,
    pub context: Context,
    pub wildcards: Wildcards,
    pub xsi: Xsi,
    pub facets: Facets,
    pub counts: Counts,
    pub content: Content,
    pub name_classes: NameClasses,
    pub types: Types,
    pub definitions: Definitions,
    pub presets: Defaults,
    pub conditions: Conditions,
    pub schematron: Schematron,
    /// How deeply groups may nest where they must be deterministic.
    pub nesting: Option<usize>,
}

/// Declares one capability: its values as the manifest spells them. The first is the default.
macro_rules! capability {
    ($name:ident { $(#[$note:meta])* $first:ident = $word:literal $(, $(#[$notes:meta])* $value:ident = $words:literal)* }) => {
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
        pub(super) enum $name {
            $(#[$note])* #[default] #[serde(rename = $word)] $first,
            $($(#[$notes])* #[serde(rename = $words)] $value,)*
        }

        impl $name {
            fn word(self) -> &'static str {
                match self { $name::$first => $word, $($name::$value => $words,)* }
            }
        }
    };
}

capability!(Groups {
    /// Sequence, choice and repetition, nested freely.
    Any = "any",
    /// The same, where the next name must decide the next position.
    Deterministic = "deterministic",
    /// Which names occur together, and whether they repeat, but no order.
    Unordered = "unordered",
    None = "none"
});

capability!(Interleave {
    Any = "any",
    /// Anywhere, with no name on two sides.
    Disjoint = "disjoint",
    /// As the whole content, a SIRE.
    Sire = "sire",
    /// As the whole content, names that occur at most once each, in any order.
    Once = "once",
    None = "none"
});

capability!(Mixed {
    Any = "any",
    /// Beside text, children come in any order and number.
    Free = "free"
});

capability!(Datatypes {
    All = "all",
    /// Only lists of name tokens, in attributes.
    Enumerations = "enumerations",
    None = "none"
});

capability!(Namespaces {
    Any = "any",
    FileEach = "file-each",
    /// Names are matched as they are written.
    Prefixes = "prefixes"
});

capability!(Context {
    Any = "any",
    /// One rule for each name.
    None = "none"
});

capability!(Wildcards {
    Exact = "exact",
    /// `#any` cannot leave names out.
    Inclusive = "inclusive",
    None = "none"
});

capability!(Xsi {
    Ordinary = "ordinary",
    /// The `xsi:` attributes have XSD's meaning and cannot be declared.
    Reserved = "reserved"
});

capability!(Facets {
    /// Only the datatypes of the core.
    None = "none",
    /// A DTD's name tokens and IDs, and elements without even white space.
    Dtd = "dtd",
    Xsd = "xsd",
    RelaxNg = "relax-ng",
    /// What JSON Schema can say about the values that `to-json` prints.
    Json = "json",
    Any = "any"
});
capability!(Counts { Signs = "signs", Any = "any" });
capability!(Content {
    Elements = "elements",
    /// Also attributes, text and values, and several types for one name.
    Free = "free"
});
capability!(NameClasses {
    None = "none",
    /// Wildcards with XSD 1.0's lists of namespaces.
    Namespaces = "namespaces",
    Any = "any"
});
capability!(Types {
    /// `xsi:type` and `xsi:nil` are attributes like any other.
    None = "none",
    /// As in XSD: types that extend others, nil, defaults and keys.
    Derived = "derived",
    /// They are shown and not checked.
    Shown = "shown",
    /// The same, with the types that `xsi:type` can select.
    Selectable = "selectable",
    /// As `none`, where an element's forms are a choice of groups, which elements share.
    Choices = "choices"
});

capability!(Defaults {
    /// A fixed value is part of its attribute's datatype.
    Typed = "typed",
    /// The format can fix an attribute's text by itself.
    Fixed = "fixed"
});

capability!(Conditions {
    None = "none",
    /// Assertions, and the datatypes and facets of XSD 1.1.
    XPath = "xpath"
});

capability!(Schematron {
    None = "none",
    /// It keeps the rules within a schema of this language.
    RelaxNg = "relax-ng",
    Xsd = "xsd"
});

impl Types {
    pub fn are_only_shown(self) -> bool {
        matches!(self, Types::Shown | Types::Selectable)
    }
}
capability!(Definitions { None = "none", Named = "named" });

impl Supports {
    pub fn words(&self) -> [(&'static str, &'static str); 17] {
        [
            ("groups", self.groups.word()),
            ("interleave", self.interleave.word()),
            ("mixed", self.mixed.word()),
            ("datatypes", self.datatypes.word()),
            ("namespaces", self.namespaces.word()),
            ("context", self.context.word()),
            ("wildcards", self.wildcards.word()),
            ("xsi", self.xsi.word()),
            ("facets", self.facets.word()),
            ("counts", self.counts.word()),
            ("content", self.content.word()),
            ("name-classes", self.name_classes.word()),
            ("types", self.types.word()),
            ("definitions", self.definitions.word()),
            ("presets", self.presets.word()),
            ("conditions", self.conditions.word()),
            ("schematron", self.schematron.word()),
        ]
    }
}

impl Manifest {
    pub fn parse(text: &str, file: &str, is_built_in: impl Fn(&str) -> bool) -> Result<Manifest> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        let broken = |cause: serde_yaml::Error| {
            let position = cause.location().map(|at| Position { line: at.line() as u64, column: at.column() as u64 });
            let (message, position) = (cause.to_string(), position.unwrap_or(Position::START));
            let message = message.replace(&format!(" at line {} column {}", position.line, position.column), "");
            Error::new(ErrorKind::Format, message).at(Place::at(file, position))
        };
        let refuse = |key: &str, why: String| {
            let line = 1 + text.lines().position(|line| line.starts_with(key)).unwrap_or(0) as u64;
            Err(Error::new(ErrorKind::Format, why).at(Place::at(file, Position { line, column: 1 })))
        };
        // A later version may have other keys, so the version is judged first.
        let Versioned { version } = serde_yaml::from_str(text).map_err(broken)?;
        if version != VERSION {
            return refuse("version", format!("this sire reads plugins of version {VERSION}, not {version}"));
        }
        let manifest: Manifest = serde_yaml::from_str(text).map_err(broken)?;
        for (key, value) in [("name", &manifest.name), ("extension", &manifest.extension)] {
            let is_plain = |c: char| c.is_alphanumeric() || matches!(c, '-' | '_' | '.');
            if !value.starts_with(char::is_alphanumeric) || !value.chars().all(is_plain) {
                return refuse(key, format!("the {key} must be letters and digits, with `-`, `_` or `.` inside"));
            }
        }
        if let Some(base) = manifest.extends.as_ref().filter(|base| !is_built_in(base)) {
            return refuse("extends", format!("there is no built-in format `{base}` to extend"));
        }
        let Supports { types, content, definitions, .. } = manifest.supports;
        if types == Types::Choices && (content, definitions) != (Content::Free, Definitions::Named) {
            return refuse("supports", "`types: choices` needs `content: free` and `definitions: named`".into());
        }
        Ok(manifest)
    }
}
