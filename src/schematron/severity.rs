//! How grave a failed assertion is, by its `severity`, `flag` or `role`, and how a report says so.

use super::Labels;
use super::source::Element;
use crate::diagnostic::Severity;

const ATTRIBUTES: [&str; 3] = ["severity", "flag", "role"];

/// A word's meaning, and whether the common readers of SVRL all know it. They take any other word for an error.
fn meaning(word: &str) -> Option<(Severity, bool)> {
    let lower = word.trim().to_ascii_lowercase();
    let severity = match &*lower {
        "fatal" | "fatal-error" | "fatal_error" | "fatalerror" | "nonfatal" | "error" | "err" => Severity::Error,
        "warning" | "warn" | "caution" => Severity::Warning,
        "information" | "info" | "informational" | "hint" | "notice" | "note" | "trace" | "debug" => {
            Severity::Information
        }
        _ => return None,
    };
    Some((severity, severity == Severity::Error || matches!(word, "warning" | "warn" | "information" | "info")))
}

pub(super) fn of(element: &Element) -> Option<Severity> {
    ATTRIBUTES.into_iter().find_map(|name| element.get(name).and_then(meaning)).map(|(severity, _)| severity)
}

/// The labels of an assertion, changed only as far as needed for a reader of SVRL to conclude `severity` from them.
pub(super) fn agreeing(labels: &Labels, severity: Severity) -> Labels {
    let word = match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Information => "info",
    };
    let mut labels = labels.0.clone();
    for (_, value) in labels.iter_mut().filter(|(name, _)| ATTRIBUTES.contains(name)) {
        if meaning(value).is_some_and(|read| read != (severity, true)) {
            *value = word.into();
        }
    }
    // Few readers know `severity` yet.
    let is_said = labels.iter().any(|(name, value)| matches!(*name, "flag" | "role") && meaning(value).is_some());
    if !is_said && severity != Severity::Error {
        let free = ["flag", "role"].into_iter().find(|name| labels.iter().all(|(own, _)| own != name));
        let name = free.unwrap_or("flag");
        labels.retain(|(own, _)| *own != name);
        labels.push((name, word.into()));
    }
    Labels(labels)
}
