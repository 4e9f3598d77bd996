use crate::support::{Folder, Run, SIRE, repository};

const MANIFEST: &str = "version: 1\nname: mine\nextension: txt\ntemplate: main.j2\n";

fn plugin(manifest: &str, template: &str) -> Folder {
    let files = [("formats/mine/format.yaml", manifest), ("formats/mine/main.j2", template)];
    Folder::with(&[files[0], files[1], ("s.sire", "// a < b\nr = a & b?"), ("secret.txt", "secret")])
}

fn run(manifest: &str, template: &str) -> Run {
    plugin(manifest, template).sire("export s.sire --to formats/mine")
}

#[test]
fn a_plugin_is_found_in_three_ways() {
    let folder = plugin(MANIFEST, "{{ version }} {{ schema.types[1].comment[0] }} {{ schema.types[1].root }}");
    let by_path = Run::of(
        folder.command(SIRE).args(["export", "s.sire", "--to", "mine"]).env("SIRE_FORMAT_PATH", "formats"),
        b"",
    );
    for run in [
        folder.sire("export s.sire --to formats/mine"),
        folder.sire("export s.sire --to mine --format-dir formats"),
        by_path,
    ] {
        assert_eq!(run.exits(0).out, "1 a &lt; b true");
    }
    folder.sire("formats --format-dir formats").exits(0).says("mine").says("xsd11");
    folder.sire("export s.sire --to rgn").exits(2).says("did you mean `rng`");
}

#[test]
fn built_in_formats_are_ordinary_plugins() {
    let folder = Folder::with(&[("s.sire", "r [@n #integer] = a+ b & #any?")]);
    for entry in repository().join("templates").read_dir().unwrap().map(Result::unwrap) {
        let from_disk =
            Run::of(folder.command(SIRE).args(["export", "s.sire", "--to"]).arg(entry.path()), b"").exits(0);
        let built_in = folder.sire(&format!("export s.sire --to {}", entry.file_name().display()));
        assert_eq!((from_disk.out, from_disk.err), (built_in.out, built_in.err));
    }
}

#[test]
fn the_core_lowers_to_what_the_manifest_says() {
    let manifest = format!("{MANIFEST}supports:\n  groups: deterministic\n  interleave: none\n");
    assert_eq!(run(&manifest, "{{ schema.types[1].content.kind }}").exits(0).out, "choice");
}

#[test]
fn a_broken_plugin_gets_an_error_with_file_and_line() {
    run(MANIFEST, "fine\n{% for %}").exits(2).says("main.j2:2:");
    run(MANIFEST, "fine\n\n{{ schema.typo }}").exits(2).says("main.j2:3:").says("undefined");
    run(&format!("{MANIFEST}supports:\n  interleave: maybe\n"), "").exits(2).says("format.yaml:6:").says("maybe");
    run(&format!("{MANIFEST}name: again\n"), "").exits(2).says("format.yaml:").says("duplicate");
    run(&MANIFEST.replace('1', "2"), "").exits(2).says("format.yaml:1:1").says("version");
    run(&MANIFEST.replace("main", "gone"), "").exits(2).says("gone.j2");
}

#[test]
fn a_runaway_plugin_is_stopped() {
    let loops = |body: &str| {
        format!("{{% for a in range(99999) %}}{{% for b in range(99999) %}}{body}{{% endfor %}}{{% endfor %}}")
    };
    assert_eq!(run(MANIFEST, &loops("")).exits(2).says("too many steps").out, "");
    assert_eq!(run(MANIFEST, &loops(&"x".repeat(999))).exits(2).says("too much output").out, "");
    run(MANIFEST, "{% macro f() %}{{ f() }}{% endmacro %}{{ f() }}").exits(2).says("main.j2:1");
    let doubling = "{% set n = namespace(s='xx') %}{% for a in range(99) %}{% set n.s = n.s ~ n.s %}{% endfor %}";
    run(MANIFEST, doubling).exits(2).says("mine");
}

#[test]
fn a_plugin_stays_in_its_folder() {
    run(MANIFEST, "{% include '../../secret.txt' %}").exits(2).says("outside");
    run(&MANIFEST.replace("main.j2", "../../secret.txt"), "").exits(2).says("outside");
    run(&MANIFEST.replace("txt", "x/../../y"), "").exits(2).says("extension");
    #[cfg(unix)]
    {
        let folder = plugin(MANIFEST, "{% include 'link' %}");
        std::os::unix::fs::symlink(folder.path("secret.txt"), folder.path("formats/mine/link")).unwrap();
        assert_eq!(folder.sire("export s.sire --to formats/mine").exits(2).says("outside").out, "");
    }
}

#[test]
fn templates_get_identifiers_and_the_shape_of_records() {
    let manifest = "version: 1\nname: p\nextension: txt\ntemplate: main.j2\nescape: none\nsupports: {facets: json}\n";
    let template = "{% for t in schema.types if t.name %}{{ t.class }}:{{ t.text.json_schema.type }}\
        {% for f in t.shape.fields + t.shape.children %} {{ f.key }}={{ f.scalar.kind if f.scalar else f.repeats }}{% endfor %};{% endfor %}";
    let folder = Folder::with(&[
        ("p/format.yaml", manifest),
        ("p/main.j2", template),
        ("s.sire", "r [@on #date] = system-err*\nsystem-err = #integer"),
    ]);
    assert_eq!(
        folder.sire("export s.sire --to ./p").exits(0).out,
        "R:string @on=date system-err=true;SystemErr:integer #text=integer;"
    );
    for format in ["./p", "rng", "xsd"] {
        let data = folder.sire(&format!("export s.sire --to {format} --template-data")).exits(0).out;
        assert_eq!(
            serde_json::from_str::<serde_json::Value>(&data).unwrap()["schema"]["types"][2]["class"],
            "SystemErr"
        );
    }
}
