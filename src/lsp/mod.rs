//! A language server for XML and its schemas, which speaks the Language Server Protocol 3.17.
//!
//! It finds schemas as [`check`](crate::check) does, and has no rules of its own. It never uses the network, and writes no
//! file.

mod completion;
mod diagnostics;
mod document;
mod fixes;
mod inferred;
mod locations;
mod navigation;
mod notation;
mod positions;
mod publisher;
mod schemas;
mod server;
mod structure;
mod subject;
mod transport;
mod workspace;

use std::collections::VecDeque;
use std::io::{BufRead, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver};
use std::thread::Builder;

use lsp_server::{ErrorCode, Message, Request, RequestId, Response};
use serde_json::Value;
use server::{Answer, Server};
use transport::{Client, Incoming};

use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::xml::ReadOptions;

/// Serves one client until it sends `exit` or `input` ends, and returns whether it has asked to shut down before.
/// Documents are read as `read` says, with what their `sire.yaml` adds.
///
/// # Errors
/// If no thread can be started.
pub fn serve(
    input: impl BufRead + Send + 'static,
    output: impl Write + Send + 'static,
    read: &ReadOptions,
) -> Result<bool> {
    serve_boxed(Box::new(input), &Client::new(Box::new(output)), read)
}

fn serve_boxed(mut input: Box<dyn BufRead + Send>, client: &Client, read: &ReadOptions) -> Result<bool> {
    let unstarted = |cause| Error::io("a thread cannot be started", &cause);
    let (sender, messages) = mpsc::channel();
    // It is not joined, since a client need not close its end after `exit`.
    Builder::new()
        .spawn(move || std::iter::from_fn(|| transport::read(&mut input)).try_for_each(|own| sender.send(own).ok()))
        .map_err(unstarted)?;
    let mut inbox = Inbox { messages, waiting: VecDeque::new(), client };
    let Some(server) = inbox.initialize(read) else { return Ok(false) };
    std::thread::scope(|scope| {
        let publish = || server.publisher.run(&server.workspace, &server.inferred, client);
        Builder::new().stack_size(Limits::STACK_SIZE).spawn_scoped(scope, publish).map_err(unstarted)?;
        let has_shut_down = inbox.serve(&server);
        server.publisher.end();
        Ok(has_shut_down)
    })
}

struct Inbox<'a> {
    messages: Receiver<Incoming>,
    waiting: VecDeque<Incoming>,
    client: &'a Client,
}

impl Inbox<'_> {
    /// `None` at `exit`, and at the end of the input.
    fn next(&mut self) -> Option<Message> {
        loop {
            self.waiting.extend(self.messages.try_iter());
            match self.waiting.pop_front().or_else(|| self.messages.recv().ok())? {
                Ok(Message::Notification(notification)) if notification.method == "exit" => return None,
                Ok(message) => return Some(message),
                Err(refusal) => self.client.refuse(&refusal),
            }
        }
    }

    fn is_cancelled(&self, id: &RequestId) -> bool {
        let cancels =
            |params: &Value| serde_json::from_value(params["id"].clone()).is_ok_and(|own: RequestId| own == *id);
        self.waiting.iter().any(|own| matches!(own, Ok(Message::Notification(own)) if own.method == "$/cancelRequest" && cancels(&own.params)))
    }

    fn respond(&self, id: RequestId, answer: Answer) {
        self.client.send(match answer {
            Ok(result) => Response { id, response_result: Ok(result) },
            Err((code, message)) => Response::new_err(id, code as i32, message),
        });
    }

    fn initialize(&mut self, read: &ReadOptions) -> Option<Server> {
        loop {
            let Message::Request(Request { id, method, params }) = self.next()? else { continue };
            if method == "initialize" {
                let server = Server::new(&params, read);
                self.respond(id, Ok(server.description()));
                return Some(server);
            }
            self.respond(id, Err((ErrorCode::ServerNotInitialized, "`initialize` must come first".into())));
        }
    }

    /// Returns whether the client has asked to shut down.
    fn serve(&mut self, server: &Server) -> bool {
        let mut has_shut_down = false;
        while let Some(message) = self.next() {
            match message {
                Message::Request(Request { id, method, params }) => {
                    let answer = match &*method {
                        _ if has_shut_down => Err((ErrorCode::InvalidRequest, "the server has shut down".into())),
                        _ if self.is_cancelled(&id) => {
                            Err((ErrorCode::RequestCanceled, "the request was cancelled".into()))
                        }
                        "initialize" => Err((ErrorCode::InvalidRequest, "the server is initialized already".into())),
                        "shutdown" => Ok(Value::Null),
                        _ => catch_unwind(AssertUnwindSafe(|| server.answer(&method, &params))).unwrap_or_else(|_| {
                            Err((ErrorCode::InternalError, "an internal error stopped the request".into()))
                        }),
                    };
                    has_shut_down |= method == "shutdown";
                    self.respond(id, answer);
                }
                Message::Notification(own) => {
                    let take = || server.take_notification(&own.method, &own.params, self.client);
                    if !matches!(catch_unwind(AssertUnwindSafe(take)), Ok(Some(()))) {
                        self.client.log(format_args!("{} was ignored, since its parameters are wrong", own.method));
                    }
                }
                Message::Response(_) => {}
            }
        }
        has_shut_down
    }
}
