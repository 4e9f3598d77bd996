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
fn habits_from_other_languages_get_a_hint() {
    let folder = Folder::with(&[]);
    for (text, hint) in [
        ("<r/>", "-:1:2: `r` cannot stand here; this looks like XML"),
        ("# why\na = b", "a comment begins with `//`"),
        ("a = b # why", "a comment begins with `//`"),
        ("a := b", "-:1:3: a rule is written with `=`, not `:=`"),
        ("a = b\nb ::= c", "-:2:3: a rule is written with `=`, not `::=`"),
        ("a -> b", "a rule is written with `=`, not `->`"),
    ] {
        folder.pipe("fmt", text).exits(2).says(hint);
    }
}

#[test]
fn fmt_takes_the_papers_notation() {
    let folder = Folder::with(&[]);
    assert_eq!(folder.pipe("fmt --chars", "(a* b c?) & d+\n").exits(0).out, "a*bc?&d+\n");
    folder.pipe("fmt --chars --check", "a*bc?&d+\n").exits(0);
    folder.pipe("fmt --chars --check", "a* b\n").exits(1);
}

#[test]
fn an_export_finds_its_format_by_an_extension_or_a_usual_name() {
    let folder = documents();
    for (file, format) in [("x.rng", "relaxng"), ("x.xsd", "xsd"), ("x.json", "JSON-Schema"), ("x.TS", "typescript")] {
        folder.sire(&format!("export s.sire -o {file}")).exits(0);
        assert_eq!(folder.read(file), folder.sire(&format!("export s.sire --to {format}")).exits(0).out);
    }
    folder.sire("export s.sire -o x.txt").exits(2).says("x.txt: no format has this extension; name one with --to");
    folder.sire("export s.sire").exits(2).says("--to");
}

#[test]
fn the_html_index_tells_elements_of_one_name_apart() {
    let page = Folder::with(&[]).pipe("export --to html", "r = a b\na = n\nb = n\na/n = #integer\nb/n = #date\n").out;
    let index = page.split("</nav>").next().unwrap();
    assert!(index.contains("a/n") && index.contains("b/n"), "{index}");
    let schema = r#"<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="r"><complexType><sequence>
        <element name="a"><complexType><sequence><element name="n" type="int"/></sequence></complexType></element>
        <element name="b"><complexType><sequence><element name="n" type="date"/></sequence></complexType></element>
        </sequence></complexType></element></schema>"#;
    Folder::with(&[("s.xsd", schema)]).sire("export s.xsd --to html").says("in a</small>").says("in b</small>");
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
    let commands = help.split("Options:\n").next().unwrap().lines().filter(|line| line.starts_with("  "));
    let names: Vec<&str> = commands.filter_map(|line| line.split_whitespace().next()).collect();
    assert_eq!(names.len(), manual.matches(".SH \"SIRE ").count());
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
