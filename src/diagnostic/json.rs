//! The keys of findings in JSON.

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::{Diagnostic, Edit, Fix, Related, Severity, SummaryLine};
use crate::source::{Place, Position};

impl Serialize for Diagnostic {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (span, mut map) = (&self.span, serializer.serialize_map(None)?);
        if let Some(file) = span.file() {
            map.serialize_entry("file", file)?;
        }
        map.serialize_entry("line", &span.start.line)?;
        map.serialize_entry("column", &span.start.column)?;
        map.serialize_entry("path", &self.path)?;
        // What stops a check may lie in a DTD or a schema, and a reader of JSON may show only the message.
        match span.file().filter(|_| self.path.is_empty()) {
            Some(file) if span.end == Position::START => {
                map.serialize_entry("message", &format!("{}: {self}", Place::file(file)))?
            }
            Some(_) => map.serialize_entry("message", &format!("{}: {self}", span.place("")))?,
            None => map.serialize_entry("message", &self.to_string())?,
        }
        map.serialize_entry("expected", &self.expected.names)?;
        if self.expected.more > 0 {
            map.serialize_entry("expected_more", &self.expected.more)?;
        }
        if let Some(id) = self.id() {
            map.serialize_entry("id", id)?;
        }
        if let Some(test) = self.test() {
            map.serialize_entry("test", test)?;
        }
        if self.test().is_some() || self.severity != Severity::Error {
            map.serialize_entry("severity", self.severity.keyword())?;
        }
        map.serialize_entry("code", self.code().as_str())?;
        map.serialize_entry("end_line", &span.end.line)?;
        map.serialize_entry("end_column", &span.end.column)?;
        map.serialize_entry("related", &self.related)?;
        if let Some(fix) = &self.fix {
            map.serialize_entry("fix", fix)?;
        }
        map.end()
    }
}

impl Serialize for Related {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("file", &self.span.file())?;
        map.serialize_entry("line", &self.span.start.line)?;
        map.serialize_entry("column", &self.span.start.column)?;
        map.serialize_entry("message", self.message())?;
        map.end()
    }
}

impl Serialize for Fix {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("message", &self.message())?;
        map.serialize_entry("edits", &self.edits)?;
        map.end()
    }
}

impl Serialize for Edit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("line", &self.start.line)?;
        map.serialize_entry("column", &self.start.column)?;
        map.serialize_entry("end_line", &self.end.line)?;
        map.serialize_entry("end_column", &self.end.column)?;
        map.serialize_entry("text", &self.text)?;
        map.end()
    }
}

impl Serialize for SummaryLine {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("code", self.code.as_str())?;
        map.serialize_entry("severity", self.severity.keyword())?;
        map.serialize_entry("message", &self.message)?;
        map.serialize_entry("count", &self.count)?;
        map.serialize_entry("documents", &self.documents)?;
        map.serialize_entry("file", &self.file)?;
        map.serialize_entry("line", &self.position.line)?;
        map.serialize_entry("column", &self.position.column)?;
        map.end()
    }
}
