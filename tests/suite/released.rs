//! What commit e3faef7 released keeps its meaning. The files in `tests/released` were recorded with that commit.

use crate::support::{Folder, repository};

fn released(name: &str) -> String {
    std::fs::read_to_string(repository().join("tests/released").join(name)).unwrap()
}

#[test]
fn stored_schemas_plugins_and_json_give_the_same_output() {
    let folder = Folder::with(&[]);
    for name in ["shop.sire", "good.xml", "bad.xml", "outline/format.yaml", "outline/main.j2"] {
        folder.write(name, released(name));
    }
    let transcript = format!("\n{}", released("transcript.txt"));
    let steps: Vec<&str> = transcript.split("\n$ ").skip(1).collect();
    assert_eq!(steps.len(), 9);
    for (command, recorded) in steps.into_iter().map(|step| step.split_once('\n').unwrap()) {
        let run = folder.shell(command);
        assert_eq!(format!("{}exit {}", run.out, run.status), recorded.trim_end(), "{command}\n{}", run.err);
    }
}

#[test]
fn every_flag_is_still_there() {
    for line in released("flags.txt").lines() {
        let (command, flags) = line.split_once(' ').unwrap();
        let help = Folder::with(&[]).sire(&format!("{command} --help")).exits(0).out;
        let words: Vec<&str> = help.split([' ', ',', '\n']).collect();
        assert_eq!(flags.split(' ').find(|flag| !words.contains(flag)), None, "{command}");
    }
}
