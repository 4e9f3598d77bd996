//! One version of a text that the editor has open.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde_json::Value;

use super::positions::{IndexedText, Unit};
use crate::assist::markup::Markup;
use crate::check::FILE_NAME;
use crate::source::Files;
use crate::xml::Input;
use crate::xml::locate::local_path;

const IN_PATHS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Language {
    Xml,
    /// XSD, RELAX NG, Schematron or WSDL.
    XmlSchema,
    Sire,
    /// A DTD, or RELAX NG's compact syntax.
    OtherSchema,
    Config,
    /// Editors send all YAML to a server that asks for `sire.yaml`.
    Unknown,
}

impl Language {
    pub fn of(path: &Path, text: &str) -> Language {
        let has_declarations = || ["<!ENTITY", "<!ELEMENT", "<!ATTLIST"].iter().any(|opening| text.contains(opening));
        match &*path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase() {
            _ if path.ends_with(FILE_NAME) => Language::Config,
            "sire" => Language::Sire,
            "xsd" | "rng" | "sch" | "wsdl" => Language::XmlSchema,
            "rnc" | "dtd" => Language::OtherSchema,
            "ent" | "mod" if has_declarations() => Language::OtherSchema,
            "yaml" | "yml" => Language::Unknown,
            _ => Language::Xml,
        }
    }

    pub fn is_xml(self) -> bool {
        matches!(self, Language::Xml | Language::XmlSchema)
    }
}

pub(super) fn path_of(uri: &str) -> Option<PathBuf> {
    local_path(uri).filter(|_| uri.starts_with("file:"))
}

pub(super) fn uri_of(path: &Path) -> String {
    let path = std::path::absolute(path)
        .unwrap_or_else(|_| path.into())
        .to_string_lossy()
        .replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", percent_encode(path.trim_start_matches('/').as_bytes(), IN_PATHS))
}

pub(super) struct Document {
    pub uri: String,
    pub version: Value,
    pub language: Language,
    /// As the editor has it, and with links followed. A text that is no file has neither.
    pub path: Option<PathBuf>,
    pub real_path: Option<PathBuf>,
    pub content: IndexedText,
    markup: OnceLock<Markup>,
}

impl Document {
    pub fn new(uri: &str, version: Value, text: Arc<str>, unit: Unit) -> Document {
        let path = path_of(uri);
        let real_path =
            path.as_deref().map(|path| Files::default().real_path_or_planned(path).unwrap_or_else(|| path.into()));
        let language = Language::of(path.as_deref().unwrap_or(Path::new(uri)), &text);
        Document {
            uri: uri.into(),
            version,
            language,
            path,
            real_path,
            content: IndexedText::new(text, unit),
            markup: OnceLock::new(),
        }
    }

    /// After the `contentChanges` of a notification.
    pub fn changed(&self, changes: &[Value], version: Value, unit: Unit) -> Option<Document> {
        let mut latest: Option<IndexedText> = None;
        for change in changes {
            let (old, new) = (latest.as_ref().unwrap_or(&self.content), change["text"].as_str()?);
            let range = if change["range"].is_null() { 0..old.text.len() } else { old.offsets(&change["range"])? };
            latest =
                Some(IndexedText::new([&old.text[..range.start], new, &old.text[range.end..]].concat().into(), unit));
        }
        Some(Document::new(&self.uri, version, Arc::clone(&latest.as_ref().unwrap_or(&self.content).text), unit))
    }

    pub fn text(&self) -> &str {
        &self.content.text
    }

    pub fn markup(&self) -> &Markup {
        self.markup.get_or_init(|| Markup::of(self.text()))
    }

    /// With `text` in the place of its own.
    pub fn input(&self, text: &Arc<str>) -> Input {
        self.path.as_ref().map_or_else(|| Input::bytes(&self.uri, ""), Input::file).with_text(Arc::clone(text))
    }
}
