//! An editor's side of the protocol. The benchmark and the fuzz target use this file too.

#![allow(dead_code)]

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

const PATIENCE: Duration = Duration::from_secs(120);

pub struct Client {
    pub process: Option<Child>,
    input: Box<dyn Write>,
    messages: Receiver<Value>,
    folder: PathBuf,
    requests: u64,
    versions: u64,
    /// The last that were published for each URI.
    published: HashMap<String, Value>,
    pub description: Value,
}

fn read(output: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        output.read_line(&mut header).ok().filter(|&length| length > 0)?;
    }
    let mut body = vec![0; header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap()];
    output.read_exact(&mut body).unwrap();
    Some(serde_json::from_slice(&body).unwrap())
}

/// Where `offset` is, in UTF-16.
pub fn position(text: &str, offset: usize) -> Value {
    let line_start = text[..offset].rfind('\n').map_or(0, |at| at + 1);
    json!({ "line": text[..offset].matches('\n').count(), "character": text[line_start..offset].encode_utf16().count() })
}

impl Client {
    pub fn spawn(program: &str, folder: &Path, capabilities: Value) -> Client {
        let mut process =
            Command::new(program).arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut client =
            Client::new(process.stdin.take().unwrap(), process.stdout.take().unwrap(), folder, capabilities);
        client.process = Some(process);
        client
    }

    pub fn new(
        input: impl Write + 'static,
        output: impl Read + Send + 'static,
        folder: &Path,
        capabilities: Value,
    ) -> Client {
        let (sender, messages) = mpsc::channel();
        let mut output = BufReader::new(output);
        std::thread::spawn(move || {
            std::iter::from_fn(|| read(&mut output)).try_for_each(|message| sender.send(message).ok())
        });
        let mut client = Client {
            process: None,
            input: Box::new(input),
            messages,
            folder: folder.canonicalize().unwrap(),
            requests: 0,
            versions: 0,
            published: HashMap::new(),
            description: Value::Null,
        };
        client.description = client
            .request("initialize", json!({ "rootUri": client.uri(""), "capabilities": capabilities }))["result"]
            .take();
        client.notify("initialized", json!({}));
        client
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.folder.join(name).display())
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.input.write_all(bytes).unwrap();
    }

    pub fn send(&mut self, body: &str) {
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    fn receive(&mut self) -> Value {
        let mut message =
            self.messages.recv_timeout(PATIENCE).unwrap_or_else(|cause| panic!("{cause}; last: {:?}", self.published));
        assert!(!message.to_string().contains("an internal error"), "{message}");
        if message["method"] == "textDocument/publishDiagnostics" {
            self.published.insert(message["params"]["uri"].as_str().unwrap().into(), message["params"].take());
        }
        message
    }

    /// The next one.
    pub fn response(&mut self) -> Value {
        std::iter::repeat_with(|| self.receive()).find(|message| message.get("method").is_none()).unwrap()
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.requests += 1;
        self.send(&json!({ "jsonrpc": "2.0", "id": self.requests, "method": method, "params": params }).to_string());
        let response = self.response();
        assert_eq!(response["id"], self.requests, "{response}");
        response
    }

    /// A request about a place. Returns its result.
    pub fn ask(&mut self, method: &str, name: &str, position: Value) -> Value {
        let params = json!({
            "textDocument": { "uri": self.uri(name) }, "position": position, "range": { "start": position, "end": position },
            "context": { "includeDeclaration": true, "diagnostics": [] },
        });
        let mut response = self.request(&format!("textDocument/{method}"), params);
        assert_eq!(response["error"], Value::Null);
        response["result"].take()
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.versions += 1;
        let item = json!({ "uri": self.uri(name), "languageId": "xml", "version": self.versions, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": item }));
    }

    pub fn change(&mut self, name: &str, start: Value, end: Value, text: &str) {
        self.versions += 1;
        let (item, change) = (
            json!({ "uri": self.uri(name), "version": self.versions }),
            json!({ "range": { "start": start, "end": end }, "text": text }),
        );
        self.notify("textDocument/didChange", json!({ "textDocument": item, "contentChanges": [change] }));
    }

    pub fn close(&mut self, name: &str) {
        self.notify("textDocument/didClose", json!({ "textDocument": { "uri": self.uri(name) } }));
    }

    /// Waits until what is published for the file passes `test`.
    pub fn wait_for(&mut self, name: &str, test: impl Fn(&Value) -> bool) -> Vec<Value> {
        let uri = self.uri(name);
        while !self.published.get(&uri).is_some_and(&test) {
            self.receive();
        }
        self.published[&uri]["diagnostics"].as_array().unwrap().clone()
    }

    /// Those of the document that was last opened or changed.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        let version = self.versions;
        self.wait_for(name, |published| published["version"] == version)
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.input = Box::new(std::io::sink());
        self.process.iter_mut().for_each(|process| _ = process.wait());
    }
}
