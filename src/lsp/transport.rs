//! Messages on a stream. `lsp_server` has their types and writes them. Its own reader ends at the first message that is
//! malformed, so reading is done here.

use std::io::{self, BufRead, Read, Write};
use std::sync::{Mutex, PoisonError};

use lsp_server::{ErrorCode, Message, Notification};
use serde_json::{Value, json};

const LONGEST_HEADER: u64 = 4 << 10;
const LONGEST_MESSAGE: u64 = 1 << 30;

/// A message, or else the response that says why it is none.
pub(super) type Incoming = Result<Message, Value>;

fn refusal(id: Value, code: ErrorCode, message: &str) -> Incoming {
    Err(json!({ "jsonrpc": "2.0", "id": id, "error": { "code": code as i32, "message": message } }))
}

/// `None` at the end of the input.
pub(super) fn read(input: &mut dyn BufRead) -> Option<Incoming> {
    let (mut length, mut line) = (None, Vec::new());
    let length = loop {
        line.clear();
        input.take(LONGEST_HEADER).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let header = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // After a wrong length, the rest of that message stands before the next header.
        match (header.rsplit_once("content-length:"), length) {
            (Some((_, value)), _) => length = value.trim().parse().ok().filter(|&length| length <= LONGEST_MESSAGE),
            (None, Some(length)) if header.trim().is_empty() => break length,
            _ => {}
        }
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok()?;
    let Ok(value) =
        serde_json::from_slice(&body).or_else(|_| serde_json::from_str::<Value>(&without_lone_surrogates(&body)))
    else {
        return Some(refusal(Value::Null, ErrorCode::ParseError, "the message is no JSON"));
    };
    let id = value.get("id").cloned();
    Some(match (serde_json::from_value(value), id) {
        (Ok(Message::Notification(_)), Some(id)) | (Err(_), Some(id)) => {
            refusal(id, ErrorCode::InvalidRequest, "the message is no request")
        }
        (Err(_), None) => refusal(Value::Null, ErrorCode::InvalidRequest, "the message is no request"),
        (Ok(message), _) => Ok(message),
    })
}

/// An editor can hold half a UTF-16 pair. U+FFFD has the same length, so positions stay true.
fn without_lone_surrogates(json: &[u8]) -> String {
    let text = String::from_utf8_lossy(json);
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut rest, mut mended) = (&*text, String::new());
    while let Some(at) = rest.find('\\') {
        mended.push_str(&rest[..at]);
        rest = &rest[at..];
        let (length, is_lone) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => (12, false),
            (Some(0xD800..0xE000), _) => (6, true),
            _ => (rest.ceil_char_boundary(2), false),
        };
        mended.push_str(if is_lone { "\u{FFFD}" } else { &rest[..length] });
        rest = &rest[length..];
    }
    mended + rest
}

/// The client's end, which all threads write to. If it has gone, the input ends too, so errors are dropped.
pub(super) struct Client(Mutex<Box<dyn Write + Send>>);

impl Client {
    pub fn new(output: Box<dyn Write + Send>) -> Client {
        Client(Mutex::new(output))
    }

    fn write(&self, write: impl FnOnce(&mut Box<dyn Write + Send>) -> io::Result<()>) {
        _ = write(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner));
    }

    pub fn send(&self, message: impl Into<Message>) {
        self.write(|output| message.into().write(output));
    }

    pub fn refuse(&self, response: &Value) {
        let text = response.to_string();
        self.write(|output| {
            write!(output, "Content-Length: {}\r\n\r\n{text}", text.len()).and_then(|()| output.flush())
        });
    }

    pub fn notify(&self, method: &str, params: Value) {
        self.send(Notification { method: method.into(), params });
    }

    /// A warning in the editor's log.
    pub fn log(&self, message: impl std::fmt::Display) {
        self.notify("window/logMessage", json!({ "type": 2, "message": message.to_string() }));
    }
}
