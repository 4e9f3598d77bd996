//! No output destroys an input, or a file that `sire` did not write.
#![cfg(unix)]

use std::os::unix::fs::MetadataExt;

use crate::support::{Folder, gzip};

const LANG: &str = "a [@xml:lang] = b\n";

#[test]
fn an_input_is_known_by_its_identity() {
    let files = [
        ("d.xml", "<a>&e;</a>"),
        ("p.xml", "<a/>"),
        ("e.dtd", "<!ENTITY % m SYSTEM 'm.ent'> %m;"),
        ("m.ent", "<!ENTITY e 'x'>"),
    ];
    for script in [
        "sire infer - -o p.xml < p.xml",
        "sire infer d.xml --dtd e.dtd -o e.dtd",
        "sire infer d.xml --dtd e.dtd -o m.ent",
        "sire import e.dtd -o m.ent",
        "ln p.xml hard.xml && sire infer p.xml -o hard.xml",
    ] {
        let folder = Folder::with(&files);
        folder.write("e.dtd", format!("{} <!ELEMENT a EMPTY>", files[2].1));
        let before = files.map(|(name, _)| folder.read(name));
        folder.shell(script).exits(2).says("also an input");
        assert_eq!(files.map(|(name, _)| folder.read(name)), before, "{script}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn so_is_one_whose_name_is_not_utf8() {
    let script = "name=$(printf 'caf\\351.xml'); echo '<a/>' > $name; sire infer $name -o $name; echo $?; cat $name";
    assert_eq!(Folder::with(&[]).shell(script).out, "2\n<a/>\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_link_to_standard_output_is_written_through() {
    let folder = Folder::with(&[("d.xml", "<a/>"), ("log", "earlier\n")]);
    folder.shell("ln -s /proc/self/fd/1 link; { sire infer d.xml -o link; echo later; } >> log").exits(0);
    assert_eq!(folder.read("log"), "earlier\na = ()\nlater\n");
}

#[test]
fn a_side_file_replaces_only_its_own_earlier_version() {
    let folder = Folder::with(&[("s.sire", LANG), ("out-xml.xsd", "mine")]);
    folder.sire("export s.sire --to xsd -o out.xsd").exits(2).says("out-xml.xsd");
    assert_eq!((folder.read("out-xml.xsd"), folder.names().len()), ("mine".into(), 2));
    folder.shell("for round in 1 2; do sire export s.sire --to xsd -o new.xsd || exit; done").exits(0);
}

#[test]
fn side_files_go_beside_a_links_target_and_never_beside_a_pipe() {
    let folder = Folder::with(&[("s.sire", LANG), ("real/out.xsd", "")]);
    folder.shell("ln -s real/out.xsd link.xsd; sire export s.sire --to xsd -o link.xsd").exits(0);
    assert!(folder.path("real/out-xml.xsd").exists());
    folder.shell("mkfifo pipe.xsd; exec 3<>pipe.xsd; sire export s.sire --to xsd -o pipe.xsd").exits(2);
    assert_eq!(folder.names(), ["link.xsd", "pipe.xsd", "real", "s.sire"]);
}

#[test]
fn a_failed_export_leaves_no_side_file() {
    let folder = Folder::with(&[("s.sire", LANG)]);
    folder.sire("export s.sire --to xsd -o out.xsd/").exits(2);
    assert_eq!(folder.names(), ["s.sire"]);
}

#[test]
#[ignore = "needs the right to give a file away"]
fn a_replaced_file_keeps_its_owner() {
    let folder = Folder::with(&[("d.xml", "<a/>"), ("s.sire", "")]);
    folder.shell("$([ $(id -u) = 0 ] || echo sudo) sh -c \"chown 12345:12345 s.sire && $(which sire) infer d.xml -o s.sire\"").exits(0);
    let written = folder.path("s.sire").metadata().unwrap();
    assert_eq!((written.uid(), written.gid(), folder.read("s.sire")), (12345, 12345, "a = ()\n".into()));
}

#[test]
fn a_gzipped_schema_stays_gzipped() {
    let folder = Folder::with(&[]);
    folder.write("s.sire", gzip(b"a=b,c"));
    folder.sire("fmt --write s.sire").exits(2).says("packed");
    assert_eq!(std::fs::read(folder.path("s.sire")).unwrap(), gzip(b"a=b,c"));
}
