//! What was released keeps its meaning. Each folder of `tests/released` was recorded with the commit of its name.

#[path = "../released/742a8cc/api.rs"]
#[allow(clippy::type_complexity, reason = "the types are the point")]
mod api_742a8cc;
#[path = "../released/89415b8/api.rs"]
#[allow(clippy::type_complexity, reason = "the types are the point")]
mod api_89415b8;
#[path = "../released/b99fde2/api.rs"]
#[allow(clippy::type_complexity, reason = "the types are the point")]
mod api_b99fde2;

use std::path::PathBuf;

use serde_json::Value;

use crate::support::{Folder, repository};

const RELEASES: [(&str, usize); 5] = [("e3faef7", 9), ("89415b8", 8), ("742a8cc", 9), ("70d160b", 6), ("b99fde2", 4)];

fn released(commit: &str) -> PathBuf {
    repository().join("tests/released").join(commit)
}

fn values(text: &str) -> Vec<Value> {
    serde_json::Deserializer::from_str(text).into_iter().map(Result::unwrap).collect()
}

/// A report may gain keys, and SARIF may list more rules. All else stays.
fn assert_is_kept(old: &Value, new: &Value, key: &str) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            for (key, value) in old {
                assert_is_kept(value, new.get(key).unwrap_or_else(|| panic!("`{key}` is gone")), key);
            }
        }
        (Value::Array(old), Value::Array(new))
            if old.len() == new.len() || (key == "rules" && old.len() < new.len()) =>
        {
            old.iter().zip(new).for_each(|(old, new)| assert_is_kept(old, new, key));
        }
        _ => assert_eq!(old, new, "{key}"),
    }
}

#[test]
fn stored_schemas_plugins_and_json_give_the_same_output() {
    for (commit, commands) in RELEASES {
        let folder = Folder::with(&[]);
        folder.shell(&format!("cp -R '{}'/. .", released(commit).display())).exits(0);
        let transcript = format!("\n{}", folder.read("transcript.txt"));
        let steps: Vec<&str> = transcript.split("\n$ ").skip(1).collect();
        assert_eq!(steps.len(), commands);
        for (command, recorded) in steps.into_iter().map(|step| step.split_once('\n').unwrap()) {
            let run = folder.shell(command);
            let (output, status) = recorded.trim_end().rsplit_once("exit ").unwrap();
            assert_eq!(run.status.to_string(), status, "{command}\n{}", run.err);
            if command.contains("--output json") || command.contains("--output sarif") {
                let (old, new) = (values(output), values(&run.out));
                assert_eq!(old.len(), new.len(), "{command}\n{}", run.out);
                old.iter().zip(&new).for_each(|(old, new)| assert_is_kept(old, new, command));
            } else {
                assert_eq!(run.out, output, "{command}\n{}", run.err);
            }
        }
    }
}

#[test]
fn every_flag_is_still_there() {
    for (commit, _) in RELEASES {
        for line in std::fs::read_to_string(released(commit).join("flags.txt")).unwrap().lines() {
            let (command, flags) = line.split_once(' ').unwrap();
            let help = Folder::with(&[]).sire(&format!("{command} --help")).exits(0).out;
            let words: Vec<&str> = help.split([' ', ',', '\n']).collect();
            assert_eq!(flags.split(' ').find(|flag| !words.contains(flag)), None, "{command}");
        }
    }
}

const _: [fn(); 3] = [api_89415b8::compiles, api_742a8cc::compiles, api_b99fde2::compiles];
