//! What there is to say while records are written, and afterwards.

use std::fmt;

use serde::Serialize;

use crate::diagnostic::Violation;
use crate::error::Error;
use crate::phrase;

/// Something that is wrong with an input. Events come in the order of the inputs, at any number of threads.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RecordEvent {
    /// A document breaks its schema, or has a value that its column cannot hold.
    Invalid {
        /// The name of the input.
        input: String,
        /// What is wrong, and where.
        violation: Violation,
        /// What it costs.
        effect: Effect,
    },
    /// A document is not well-formed.
    IllFormed {
        /// What is wrong, and where.
        error: Error,
        /// What it costs.
        effect: Effect,
    },
    /// A record that was left out, after the events that say why.
    Reject(Reject),
}

/// What a fault costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effect {
    /// The job ends.
    Stops,
    /// It lies outside the records, and none is left out for it.
    None,
    /// Its record is kept, with the message in `_errors`.
    RecordKept,
    /// Its record is left out.
    RecordLeftOut,
    /// The rest of its input cannot be read.
    RestLeftOut,
}

/// A record that was left out. It serializes as a line of `--rejects`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Reject {
    /// The file that it stands in.
    pub file: String,
    /// Where it begins.
    pub line: u64,
    /// The first 100 messages, each after its line and column.
    pub errors: Vec<String>,
    /// Its text, without the namespace declarations around it. There is none under XInclude.
    pub xml: Option<String>,
}

/// How many records went where. It prints as one sentence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RecordCounts {
    /// Those that were written.
    pub written: u64,
    /// Those of them that have errors.
    pub kept_bad: u64,
    /// Those that were left out.
    pub left_out: u64,
    /// The inputs that could not be read to their end. Their further records are in no count.
    pub cut_short: u64,
    /// Whether a fault has ended the job.
    pub has_stopped: bool,
}

impl RecordCounts {
    /// Whether every record of the inputs was written or counted.
    pub fn is_complete(&self) -> bool {
        !self.has_stopped && self.cut_short == 0
    }

    pub(super) fn add(&mut self, more: RecordCounts) {
        self.written += more.written;
        self.kept_bad += more.kept_bad;
        self.left_out += more.left_out;
        self.cut_short += more.cut_short;
        self.has_stopped |= more.has_stopped;
    }
}

impl fmt::Display for RecordCounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} written", phrase::count(self.written, "row"))?;
        if self.kept_bad > 0 {
            write!(f, " ({} with errors)", self.kept_bad)?;
        }
        write!(f, ", {} left out", self.left_out)?;
        if self.cut_short > 0 {
            write!(f, ", and the rest of {} not read", phrase::count(self.cut_short, "file"))?;
        }
        Ok(())
    }
}

impl RecordEvent {
    /// What the fault costs. A [`Reject`] only follows a fault, and has none.
    pub fn effect(&self) -> Option<Effect> {
        match self {
            RecordEvent::Invalid { effect, .. } | RecordEvent::IllFormed { effect, .. } => Some(*effect),
            RecordEvent::Reject(_) => None,
        }
    }
}

impl fmt::Display for RecordEvent {
    /// The place, the cause, and what it costs.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fault = match self {
            RecordEvent::Invalid { input, violation, .. } => format!("{input}:{violation}"),
            RecordEvent::IllFormed { error, .. } => error.to_string(),
            RecordEvent::Reject(reject) => return write!(f, "left out {}:{}", reject.file, reject.line),
        };
        match self.effect() {
            Some(Effect::None) => write!(f, "{fault} (outside the records; none is left out)"),
            Some(Effect::RecordKept) => write!(f, "{fault} (the record is kept, with this in _errors)"),
            Some(Effect::RecordLeftOut) => write!(f, "skipped {fault} (one record is left out)"),
            Some(Effect::RestLeftOut) => write!(f, "skipped {fault} (the rest of the file is left out)"),
            _ => f.write_str(&fault),
        }
    }
}
