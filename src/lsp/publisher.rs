//! Checks documents on a thread of its own. A newer version cancels the check of an older one.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use foldhash::HashMap;
use serde_json::{Value, json};

use super::diagnostics::{Report, diagnose};
use super::inferred::Inferred;
use super::transport::Client;
use super::workspace::{Workspace, locked};

#[derive(Default)]
struct State {
    waiting: VecDeque<String>,
    /// The document that is being checked, and the flag that stops that.
    running: Option<(String, Arc<AtomicBool>)>,
    has_ended: bool,
}

#[derive(Default)]
pub(super) struct Publisher {
    state: Mutex<State>,
    has_work: Condvar,
}

impl Publisher {
    /// The first of them goes before all that wait.
    pub fn schedule(&self, uris: Vec<String>) {
        let mut state = locked(&self.state);
        state
            .running
            .iter()
            .filter(|(uri, _)| uris.contains(uri))
            .for_each(|(_, cancel)| cancel.store(true, Ordering::Relaxed));
        for (index, uri) in uris.into_iter().enumerate() {
            if index == 0 {
                state.waiting.retain(|other| *other != uri);
                state.waiting.push_front(uri);
            } else if !state.waiting.contains(&uri) {
                state.waiting.push_back(uri);
            }
        }
        self.has_work.notify_one();
    }

    pub fn end(&self) {
        let mut state = locked(&self.state);
        state.running.iter().for_each(|(_, cancel)| cancel.store(true, Ordering::Relaxed));
        state.has_ended = true;
        self.has_work.notify_one();
    }

    fn next(&self) -> Option<(String, Arc<AtomicBool>)> {
        let waited =
            self.has_work.wait_while(locked(&self.state), |state| state.waiting.is_empty() && !state.has_ended);
        let mut state = Some(waited.unwrap_or_else(PoisonError::into_inner)).filter(|state| !state.has_ended)?;
        state.running = Some((state.waiting.pop_front()?, Arc::default()));
        state.running.clone()
    }

    pub fn run(&self, workspace: &Workspace, inferred: &Inferred, client: &Client) {
        let publish = |uri: &str, version: Option<&Value>, diagnostics: Vec<Value>| {
            let mut params = json!({ "uri": uri, "diagnostics": diagnostics });
            version
                .filter(|version| version.is_i64())
                .into_iter()
                .for_each(|version| params["version"] = version.clone());
            client.notify("textDocument/publishDiagnostics", params);
        };
        // For each document, the files that it includes and that have diagnostics from it.
        let mut included: HashMap<String, Vec<String>> = HashMap::default();
        while let Some((uri, cancel)) = self.next() {
            let document = workspace.document(&uri);
            let check = || document.as_ref().map(|own| diagnose(workspace, inferred, own, &cancel)).unwrap_or_default();
            let report = catch_unwind(AssertUnwindSafe(check)).unwrap_or_else(|_| {
                client.notify(
                    "window/showMessage",
                    json!({ "type": 1, "message": format!("sire: an internal error stopped the check of {uri}") }),
                );
                Report::default()
            });
            report.remarks.iter().for_each(|remark| client.log(remark));
            if cancel.load(Ordering::Relaxed) {
                continue;
            }
            publish(&uri, document.as_ref().map(|own| &own.version), report.own);
            let earlier = included.remove(&uri).unwrap_or_default();
            if !report.included.is_empty() {
                included.insert(uri, report.included.keys().cloned().collect());
            }
            let mut others = report.included;
            earlier.into_iter().for_each(|file| _ = others.entry(file).or_default());
            others
                .into_iter()
                .filter(|(file, _)| workspace.document(file).is_none())
                .for_each(|(file, found)| publish(&file, None, found));
        }
    }
}
