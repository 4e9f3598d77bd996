use serde_json::{Value, json};

use crate::support::{Folder, Run, SIRE};

fn documents() -> Folder {
    Folder::with(&[
        ("s.sire", "r = a b?\n"),
        ("d/1.xml", "<r><a/></r>"),
        ("d/2.xml", "<r>\n<a></r>"),
        ("d/3.xml", "<r>\n <a/><c/></r>"),
    ])
}

#[test]
fn the_papers_example() {
    let run = Folder::with(&[]).pipe("infer --words --chars --algorithm conminer", "abcd\naadbc\nbdd\n");
    assert_eq!(run.exits(0).out, "a*bc?&d+\n");
}

#[test]
fn validate_carries_on_past_a_bad_file() {
    let folder = documents();
    folder.sire("validate s.sire d/1.xml").exits(0);
    folder.sire("validate s.sire d").exits(1).says("d/2.xml:2:4: error").says("d/3.xml:2:6: error: /r/c: unknown <c>");
    folder.sire("validate s.sire gone.xml d").exits(2).says("gone.xml").says("d/3.xml");
}

#[test]
fn json_has_one_line_for_each_document() {
    let run = documents().sire("validate s.sire d gone.xml --output json").exits(2);
    let lines: Vec<Value> = run.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(
        lines[0],
        json!({"file": "d/1.xml", "valid": true, "errors": [], "status": "valid", "schemas": ["s.sire"]})
    );
    assert_eq!(lines.iter().map(|line| line["valid"] == true).collect::<Vec<_>>(), [true, false, false, false]);
    let error = &lines[2]["errors"][0];
    assert_eq!(
        [&error["line"], &error["column"], &error["path"], &error["expected"]],
        [&json!(2), &json!(6), &json!("/r/c"), &json!(["b"])]
    );
}

#[test]
fn no_input_is_never_success() {
    let folder = Folder::with(&[("s.sire", "r = ()"), ("empty/notes.txt", "notes")]);
    for arguments in [
        "validate s.sire",
        "validate s.sire empty",
        "infer",
        "infer empty",
        "infer --words",
        "match a",
        "eval empty",
        "fmt",
    ] {
        folder.sire(arguments).exits(2);
    }
}

#[test]
fn match_answers_each_word() {
    let run = Folder::with(&[]).pipe("match --chars a+b?", "aab\n\nba\n").exits(1);
    assert_eq!(run.out, "yes\nno: a is missing\nno: a must come before b\n");
    Folder::with(&[]).sire("match a|b a b").exits(0);
}

#[test]
fn a_schema_error_shows_the_line_and_a_caret() {
    Folder::with(&[])
        .pipe("fmt", "a = b\nb = c | | d")
        .exits(2)
        .says("-:2:9")
        .says(" 2 | b = c | | d\n   |         ^\n");
}

#[test]
fn fmt_checks_and_writes() {
    let folder = Folder::with(&[("a.sire", "r=a,b // why"), ("bad.sire", "r =")]);
    folder.sire("fmt --check a.sire").exits(1).says("a.sire");
    folder.sire("fmt --write bad.sire a.sire").exits(2);
    assert_eq!((folder.read("a.sire"), folder.read("bad.sire")), ("r = a b  // why\n".into(), "r =".into()));
    folder.sire("fmt --check a.sire").exits(0);
}

#[test]
fn an_input_is_never_overwritten() {
    let folder = documents();
    folder.sire("infer d/1.xml -o d/1.xml").exits(2).says("also an input");
    folder.sire("export s.sire --to rng -o s.sire").exits(2).says("also an input");
}

#[test]
fn colour_can_be_forced_and_refused() {
    let folder = documents();
    let with = |variables: &[(&str, &str)]| {
        Run::of(
            folder
                .command(SIRE)
                .args(["validate", "s.sire", "d"])
                .env_remove("NO_COLOR")
                .envs(variables.iter().copied()),
            b"",
        )
        .out
    };
    assert!(with(&[("CLICOLOR_FORCE", "1")]).contains('\x1b'));
    assert!(!with(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]).contains('\x1b') && !with(&[]).contains('\x1b'));
}

#[test]
fn every_command_has_an_example_a_completion_and_a_manual_section() {
    let folder = Folder::with(&[]);
    let (help, script, manual) =
        (folder.sire("--help").out, folder.sire("completions fish").out, folder.sire("man").out);
    let commands = help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let names: Vec<&str> =
        commands.filter_map(|line| line.split_whitespace().next()).filter(|&name| name != "help").collect();
    assert_eq!(
        names.len(),
        16 + usize::from(cfg!(feature = "fetch"))
            + usize::from(cfg!(feature = "parquet"))
            + usize::from(cfg!(feature = "lsp"))
    );
    for name in names {
        folder.sire(&format!("{name} --help")).exits(0).says(&format!("Example:\n  sire {name}"));
        assert!(script.contains(name) && manual.contains(&format!("SIRE {}", name.to_uppercase())), "{name}");
    }
}

#[cfg(unix)]
#[test]
fn a_closed_pipe_is_quiet_and_keeps_the_verdict() {
    let folder = Folder::with(&[("s.sire", "r = a*"), ("bad.xml", &format!("<r>{}</r>", "<b/>\n".repeat(50_000)))]);
    assert_eq!(folder.shell("(sire validate s.sire bad.xml; echo $? >&2) | head -n 1").err, "1\n");
    folder.write("words", "a\n".repeat(200_000) + "b\n");
    assert_eq!(folder.shell("(sire match a < words; echo $? >&2) | head -n 1").err, "1\n");
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_link_and_its_permissions() {
    let folder = documents();
    folder
        .shell("chmod 640 s.sire && ln -s s.sire link && sire infer d/1.xml -o link && test -L link && ls -l s.sire")
        .says("-rw-r-----");
    assert_eq!(folder.read("s.sire"), "r = a\na = ()\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error_and_the_old_file_stays() {
    let folder = documents();
    for command in
        ["sire infer d/1.xml > /dev/full", "sire infer d/1.xml -o /dev/full", "sire to-json s.sire d/1.xml > /dev/full"]
    {
        folder.shell(command).exits(2).says("No space left");
    }
    folder.shell("trap '' XFSZ; ulimit -f 0; sire infer d/1.xml -o s.sire").exits(2).says("s.sire: cannot be written");
    assert_eq!((folder.read("s.sire").as_str(), folder.names().len()), ("r = a b?\n", 2));
}
