//! What the server does for each message, once it is initialized.

use std::sync::Arc;

use lsp_server::{ErrorCode, Request};
use serde_json::{Value, json};

use super::document::{Document, Language, path_of};
use super::inferred::Inferred;
use super::positions::Unit;
use super::publisher::Publisher;
use super::subject::Subject;
use super::transport::Client;
use super::workspace::Workspace;
use super::{completion, fixes, navigation, notation, structure};
use crate::assist::suggest::suggest;
use crate::schema::Schema;
use crate::validate::Validator;
use crate::xml::{Input, ReadOptions};

pub(super) type Answer = Result<Value, (ErrorCode, String)>;

const METHODS: [&str; 8] = [
    "completion",
    "hover",
    "definition",
    "references",
    "documentSymbol",
    "linkedEditingRange",
    "codeAction",
    "formatting",
];

pub(super) struct Server {
    pub workspace: Workspace,
    pub inferred: Inferred,
    pub publisher: Publisher,
    /// Those of the client.
    capabilities: Value,
}

impl Server {
    /// `params` are those of `initialize`.
    pub fn new(params: &Value, read: &ReadOptions) -> Server {
        let capabilities = params["capabilities"].clone();
        let encodings = capabilities["general"]["positionEncodings"].as_array();
        let unit = if encodings.is_some_and(|all| all.contains(&"utf-8".into())) { Unit::Utf8 } else { Unit::Utf16 };
        let listed = params["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        let folders = listed.chain([&params["rootUri"]]).filter_map(|uri| path_of(uri.as_str()?));
        let folders = folders.chain(params["rootPath"].as_str().map(Into::into)).collect();
        Server {
            workspace: Workspace::new(folders, unit, read),
            inferred: Inferred::default(),
            publisher: Publisher::default(),
            capabilities,
        }
    }

    fn client_has(&self, capability: &str) -> bool {
        self.capabilities.pointer(capability) == Some(&Value::Bool(true))
    }

    pub fn description(&self) -> Value {
        json!({
            "serverInfo": { "name": "sire", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": if self.workspace.unit == Unit::Utf8 { "utf-8" } else { "utf-16" },
                "textDocumentSync": { "openClose": true, "change": 2, "save": true },
                "completionProvider": { "triggerCharacters": ["<", "/", " ", "\"", "'", "#", "$", "%"] },
                "hoverProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "documentSymbolProvider": true,
                "linkedEditingRangeProvider": true,
                "codeActionProvider": { "codeActionKinds": ["quickfix"] },
                "documentFormattingProvider": true,
            },
        })
    }

    /// `None` if its parameters are wrong.
    pub fn take_notification(&self, method: &str, params: &Value, client: &Client) -> Option<()> {
        let (item, unit) = (&params["textDocument"], self.workspace.unit);
        let uri = item["uri"].as_str();
        let document = match method {
            "textDocument/didOpen" => {
                Some(Document::new(uri?, item["version"].clone(), item["text"].as_str()?.into(), unit))
            }
            "textDocument/didChange" => Some(self.workspace.document(uri?)?.changed(
                params["contentChanges"].as_array()?,
                item["version"].clone(),
                unit,
            )?),
            "textDocument/didClose" => None,
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                self.note_changes_on_disk(uri, params);
                return Some(());
            }
            "initialized" if self.client_has("/workspace/didChangeWatchedFiles/dynamicRegistration") => {
                let watchers = json!({ "watchers": [{ "globPattern": "**/*.{sire,xsd,rng,rnc,dtd,ent,mod,sch,wsdl,xml}" }, { "globPattern": "**/sire.{yaml,lock}" }] });
                let registration =
                    json!({ "id": "files", "method": "workspace/didChangeWatchedFiles", "registerOptions": watchers });
                client.send(Request::new(
                    1.into(),
                    "client/registerCapability".into(),
                    json!({ "registrations": [registration] }),
                ));
                return Some(());
            }
            _ => return Some(()),
        };
        let others = if self.workspace.set(uri?, document) { self.workspace.uris() } else { Vec::new() };
        self.publisher.schedule([vec![uri?.to_owned()], others].concat());
        Some(())
    }

    /// The text of an open document is known already, and a project sees by itself that one of its files has changed.
    fn note_changes_on_disk(&self, saved: Option<&str>, params: &Value) {
        let changes = || params["changes"].as_array().into_iter().flatten();
        for uri in saved.into_iter().chain(changes().filter_map(|change| change["uri"].as_str())) {
            self.inferred.forget(path_of(uri).map(|path| self.workspace.read.identity(&path)).as_ref());
        }
        if changes().any(|change| change["uri"].as_str().is_some_and(|uri| self.workspace.document(uri).is_none())) {
            self.workspace.forget_projects();
        }
        self.publisher.schedule(self.workspace.uris());
    }

    pub fn answer(&self, method: &str, params: &Value) -> Answer {
        let Some(method) = method.strip_prefix("textDocument/").filter(|method| METHODS.contains(method)) else {
            return Err((ErrorCode::MethodNotFound, format!("sire has no method {method}")));
        };
        let invalid = |what: &str| (ErrorCode::InvalidParams, what.to_owned());
        let uri = params["textDocument"]["uri"].as_str().ok_or_else(|| invalid("the request names no document"))?;
        let document = &*self.workspace.document(uri).ok_or_else(|| invalid("the document is not open"))?;
        let offset =
            || document.content.offset(&params["position"]).ok_or_else(|| invalid("the request has no position"));
        let takes_snippets = self.client_has("/textDocument/completion/completionItem/snippetSupport");
        let list = |suggestions, offset| completion::list(suggestions, &document.content, takes_snippets, offset);
        let is_blank_trigger = params["context"]["triggerCharacter"] == " ";
        Ok(match (method, document.language) {
            ("completion", Language::Sire) if !is_blank_trigger => {
                let offset = offset()?;
                json!(notation::suggest(document.text(), offset).map(|suggestions| list(suggestions, offset)))
            }
            ("definition", Language::Sire) => json!(notation::definition(document, offset()?)),
            ("documentSymbol", Language::Sire) => json!(notation::outline(document)),
            ("formatting", Language::Sire) => json!(notation::format(document, &self.workspace.read.limits)),
            (_, language) if !language.is_xml() => Value::Null,
            ("documentSymbol", _) => structure::outline(
                document,
                self.client_has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            ),
            ("linkedEditingRange", _) => json!(structure::linked_names(document, offset()?)),
            ("codeAction", _) => {
                let range =
                    document.content.offsets(&params["range"]).ok_or_else(|| invalid("the request has no range"))?;
                json!(
                    Subject::new(&self.workspace, document)
                        .map(|subject| fixes::actions(&self.workspace, &subject, &range))
                        .unwrap_or_default()
                )
            }
            ("formatting", _) => Value::Null,
            ("completion", _) if is_in_prose(document, offset()?, params) => Value::Null,
            _ => {
                let offset = offset()?;
                let inferred = |subject: &Subject<'_>, input: &Input| {
                    self.inferred.get(subject, self.workspace.folder_of(document), input)
                };
                let anything = |_: &Subject<'_>, _: &Input| {
                    Some(Arc::new(Validator::new(&Schema::of_anything(), self.workspace.read.clone())))
                };
                let Ok(mut subject) = Subject::new(&self.workspace, document) else { return Ok(Value::Null) };
                subject.fallback = match method {
                    "completion" => Some(&inferred),
                    "hover" => None,
                    _ => Some(&anything),
                };
                match method {
                    "completion" => list(suggest(&subject, document.text(), offset, &|| document.markup()), offset),
                    "hover" => json!(navigation::hover(&subject, offset)),
                    "definition" => {
                        json!(navigation::declaration(&self.workspace, &subject, offset).or_else(
                            || navigation::linked(&self.workspace, &subject, offset, |link| !link.is_reference)
                        ))
                    }
                    _ => {
                        let wants_declaration = params["context"]["includeDeclaration"] == true;
                        json!(navigation::linked(&self.workspace, &subject, offset, |link| link.is_reference
                            || wants_declaration))
                    }
                }
            }
        })
    }
}

/// Whether a space, a quote or the like has asked for completion outside a tag, where it is only text.
fn is_in_prose(document: &Document, offset: usize, params: &Value) -> bool {
    let last_bracket = document.text()[..offset].bytes().rfind(|byte| matches!(byte, b'<' | b'>'));
    params["context"]["triggerCharacter"].as_str().is_some_and(|typed| typed != ">") && last_bracket != Some(b'<')
}
