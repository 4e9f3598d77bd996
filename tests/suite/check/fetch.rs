//! `sire fetch`, always with a mirror in a folder or on 127.0.0.1, or as a dry run.

use super::server::{Reply, Server};
use super::{catalog, number_xsd};
use crate::support::{Folder, Run, SIRE, XSI};

const DTD: &str = "<!ELEMENT a EMPTY>";

fn naming(url: &str) -> String {
    format!("<!DOCTYPE a SYSTEM '{url}'><a/>")
}

fn xsd(body: &str) -> String {
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{body}</xs:schema>")
}

fn fetch(folder: &Folder, server: &Server, flags: &str) -> Run {
    folder.sire(&format!("fetch --mirror {} {flags}", server.url))
}

/// One document names a DTD that is served as `reply`, and a later one names a good DTD.
fn beside_a_good_one(reply: Reply) -> (Folder, Server) {
    let server = Server::start();
    server.set("example.org/bad.dtd", reply);
    server.file("example.org/good.dtd", DTD);
    let documents = [naming("http://example.org/bad.dtd"), naming("https://example.org/good.dtd")];
    (Folder::with(&[("1.xml", &documents[0]), ("2.xml", &documents[1])]), server)
}

#[track_caller]
fn assert_only_the_good_one_is_stored(folder: &Folder) {
    assert_eq!(folder.read(".sire/fetched/example.org/good.dtd"), DTD);
    assert!(!folder.path(".sire/fetched/example.org/bad.dtd").exists());
    assert!(!folder.read("sire.lock").contains("bad.dtd"));
}

#[test]
fn schemas_of_each_language_come_with_their_parts_and_are_found_offline() {
    let server = Server::start();
    server.file("example.org/x/main.xsd", &xsd("<xs:include schemaLocation='../parts/n.xsd'/>"));
    server.file("example.org/parts/n.xsd", &number_xsd("", "n"));
    server.file("example.org/a.dtd", "<!ENTITY % part SYSTEM 'mod/a.mod'>%part;");
    server.file("example.org/mod/a.mod", DTD);
    server.file("other.example/r.rnc", "include 'http://example.org/part.rnc'");
    server.file("example.org/part.rnc", "start = element r { empty }");
    server.file("example.org/e.xsd", &number_xsd("", "e"));
    let folder = Folder::with(&[
        ("sire.yaml", "schemas:\n  - root: e\n    use: [https://example.org/e.xsd]"),
        ("a.xml", &naming("http://example.org/a.dtd")),
        ("e.xml", "<e>1</e>"),
        ("sub/n.xml", &format!("<n {XSI} xsi:noNamespaceSchemaLocation='https://example.org/x/main.xsd'>x</n>")),
        ("r.xml", "<?xml-model href='https://other.example/r.rnc'?><r/>"),
    ]);
    folder.sire("check").exits(2).says("sire fetch").says("0 validated, 0 only well-formed, 4 not checked");
    fetch(&folder, &server, "")
        .exits(0)
        .says("fetching https://example.org/parts/n.xsd")
        .says("7 fetched, 0 already there");
    assert_eq!(server.requests().len(), 7);
    folder.sire("check").exits(1).says("n.xml:1:").says("4 validated (1 invalid)");
    folder.shell("cd sub && sire check").exits(1).says("1 validated (1 invalid)");
    fetch(&folder, &server, "").exits(0).says("0 fetched, 7 already there");
    assert_eq!(server.requests(), [""; 0]);
}

#[test]
fn a_dry_run_prints_the_urls_that_nothing_here_stands_for() {
    let imports = "<xs:import namespace='urn:a' schemaLocation='http://example.org/a.xsd'/>\
        <xs:import namespace='urn:b' schemaLocation='http://example.org/b.xsd'/>";
    let folder = Folder::with(&[
        ("sire.yaml", "catalogs: catalog.xml\nexclude: old"),
        ("catalog.xml", &catalog("<system systemId='http://example.org/here.dtd' uri='here.dtd'/>")),
        ("here.dtd", DTD),
        ("here.xml", &naming("http://example.org/here.dtd")),
        ("old/a.xml", &naming("http://example.org/old.dtd")),
        ("ftp.xml", &naming("ftp://example.org/a.dtd")),
        ("private.xml", &naming("http://10.0.0.1/a.dtd")),
        ("s.xsd", &xsd(imports)),
        ("s.xml", &format!("<s {XSI} xsi:noNamespaceSchemaLocation='s.xsd'/>")),
    ]);
    let names = folder.names();
    let run = folder
        .sire("fetch --dry-run")
        .exits(0)
        .says("ftp://example.org/a.dtd is not fetched")
        .says("--allow-host 10.0.0.1");
    assert_eq!(run.out, "http://example.org/a.xsd\nhttp://example.org/b.xsd\n");
    assert_eq!(folder.names(), names);
    folder.sire("fetch --dry-run --allow-host 10.0.0.1").exits(0).says("http://10.0.0.1/a.dtd\n");
}

#[test]
fn a_redirect_loop_ends() {
    let (folder, server) = beside_a_good_one(Reply::Redirect("bad.dtd".into()));
    fetch(&folder, &server, "")
        .exits(2)
        .says("http://example.org/bad.dtd cannot be had: it redirects more than 10 times");
    assert_only_the_good_one_is_stored(&folder);
}

#[test]
fn an_endless_body_ends() {
    let (folder, server) = beside_a_good_one(Reply::Endless);
    fetch(&folder, &server, "--max-size 100000").exits(2).says("larger than 100000 bytes");
    assert_only_the_good_one_is_stored(&folder);
}

#[test]
fn a_stall_ends() {
    let (folder, server) = beside_a_good_one(Reply::Stall);
    fetch(&folder, &server, "--timeout 2").exits(2).says("the server is too slow");
    assert_only_the_good_one_is_stored(&folder);
}

#[test]
fn half_a_file_or_an_error_page_is_not_stored() {
    let page = Reply::Body("<!DOCTYPE html><title>Moved</title>".into());
    let redirect = Reply::Redirect("file:///etc/hostname".into());
    for (reply, reason) in
        [(Reply::CutShort, "closed before the end"), (page, "an HTML page"), (redirect, "no http or https URL")]
    {
        let (folder, server) = beside_a_good_one(reply);
        fetch(&folder, &server, "").exits(2).says(reason).says("1 fetched, 0 already there, 1 missing");
        assert_only_the_good_one_is_stored(&folder);
        folder.write("sire.yaml", "missing-schemas: warn");
        fetch(&folder, &server, "").exits(0).says("warning: http://example.org/bad.dtd cannot be had");
    }
}

#[test]
fn a_missing_part_does_not_stop_the_other_parts() {
    let server = Server::start();
    let includes = ["gone", "n", "lost"].map(|name| format!("<xs:include schemaLocation='{name}.xsd'/>"));
    server.file("example.org/main.xsd", &xsd(&includes.concat()));
    server.file("example.org/n.xsd", &number_xsd("", "n"));
    server.file("example.org/r.rnc", "include 'gone.rnc'\ninclude 'part.rnc'");
    server.file("example.org/part.rnc", "start = element r { empty }");
    let folder = Folder::with(&[
        ("n.xml", "<?xml-model href='http://example.org/main.xsd'?><n/>"),
        ("r.xml", "<?xml-model href='http://example.org/r.rnc'?><r/>"),
    ]);
    fetch(&folder, &server, "")
        .exits(2)
        .says("lost.xsd cannot be had: the server answers 404")
        .says("4 fetched, 0 already there, 3 missing");
}

#[test]
fn a_changed_file_is_refused_without_update() {
    let (folder, server) = beside_a_good_one(Reply::Body(DTD.into()));
    fetch(&folder, &server, "").exits(0);
    let (lock, stored) = (folder.read("sire.lock"), ".sire/fetched/example.org/bad.dtd");
    folder.write(stored, "<!ELEMENT a ANY>");
    fetch(&folder, &server, "").exits(0).says("1 fetched, 1 already there");
    assert_eq!(folder.read(stored), DTD);

    server.file("example.org/bad.dtd", "<!ELEMENT a (b)>");
    std::fs::remove_dir_all(folder.path(".sire")).unwrap();
    fetch(&folder, &server, "").exits(1).says("bad.dtd is refused").says("--update");
    assert_eq!(folder.read("sire.lock"), lock);
    assert!(!folder.path(stored).exists());

    std::fs::remove_file(folder.path("2.xml")).unwrap();
    fetch(&folder, &server, "--update")
        .exits(0)
        .says("bad.dtd has changed")
        .says("good.dtd is no longer named, and was removed");
    assert_eq!(folder.read(stored), "<!ELEMENT a (b)>");
    assert!(!folder.read("sire.lock").contains("good.dtd"));
}

#[test]
fn an_interrupted_run_leaves_whole_files_and_is_taken_up_again() {
    let (folder, server) = beside_a_good_one(Reply::Stall);
    std::fs::rename(folder.path("1.xml"), folder.path("3.xml")).unwrap();
    let mut child = folder
        .command(SIRE)
        .args(["fetch", "--mirror", &server.url])
        .stderr(std::process::Stdio::null())
        .spawn()
        .unwrap();
    while !server.requests().contains(&"/example.org/bad.dtd".into()) {
        assert!(child.try_wait().unwrap().is_none(), "it has ended by itself");
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert_only_the_good_one_is_stored(&folder);
    server.file("example.org/bad.dtd", DTD);
    fetch(&folder, &server, "").exits(0).says("1 fetched, 1 already there");
    folder.sire("check").exits(0).says("2 validated");
}

#[test]
fn parts_are_relative_to_where_a_redirect_has_led() {
    let (folder, server) = beside_a_good_one(Reply::Redirect("http://new.example/v2/a.dtd".into()));
    server.file("new.example/v2/a.dtd", "<!ENTITY % a SYSTEM 'a.mod'>%a;");
    server.file("new.example/v2/a.mod", DTD);
    fetch(&folder, &server, "").exits(0).says("3 fetched");
    folder.sire("check").exits(0).says("2 validated");
}

#[test]
fn a_chain_without_end_is_cut() {
    let (folder, server) = beside_a_good_one(Reply::Body("<!ENTITY % m SYSTEM '0.mod'>%m;".into()));
    for number in 0..9 {
        server.file(
            &format!("example.org/{number}.mod"),
            &format!("<!ENTITY % m{number} SYSTEM '{}.mod'>%m{number};", number + 1),
        );
    }
    fetch(&folder, &server, "--max-files 3").exits(2).says("raise --max-files");
    assert_eq!(server.requests().len(), 3);
}

#[test]
fn a_folder_is_a_mirror_and_nothing_leads_out_of_it_or_of_the_store() {
    let folder = Folder::with(&[
        ("secret.dtd", DTD),
        ("web/example.org/a b.dtd", DTD),
        ("web/example.org/local.dtd", "<!ENTITY % s SYSTEM '../../../secret.dtd'>%s;"),
        ("repo/secret.dtd", DTD),
        ("repo/1.xml", &naming("http://example.org/x/../../../a%20b.dtd")),
        ("repo/2.xml", &naming("http://example.org/..%2F..%2Fsecret.dtd")),
        ("repo/3.xml", &naming("http://example.org/local.dtd")),
    ]);
    folder.shell("cd repo && sire fetch --mirror ../web").exits(2).says("2 fetched, 0 already there, 2 missing");
    assert_eq!(folder.read("repo/.sire/fetched/example.org/a%20b.dtd"), DTD);
    folder.shell("cd repo && sire check --allow-dir .").exits(2).says("1 validated, 0 only well-formed, 2 not checked");
    folder.shell("cd repo && sire fetch --mirror ../nowhere").exits(2).says("neither a folder nor");
    #[cfg(unix)]
    {
        folder
            .shell("mkdir out && cd repo && rm -r .sire && ln -s ../out .sire && sire fetch --mirror ../web")
            .exits(2)
            .says("symbolic link");
        assert_eq!(folder.path("out").read_dir().unwrap().count(), 0);
    }
}

#[test]
fn the_lock_file_has_its_format_and_a_wrong_one_is_left_alone() {
    let folder = Folder::with(&[("web/example.org/a.mod", ""), ("a.xml", &naming("http://example.org/a.mod"))]);
    folder.sire("fetch --mirror web").exits(0);
    let empty = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855";
    let expected = serde_json::json!({"version": 1, "files": [{"url": "http://example.org/a.mod", "sha256": empty}]});
    assert_eq!(serde_json::from_str::<serde_json::Value>(&folder.read("sire.lock")).unwrap(), expected);
    for (text, message) in
        [("{\"version\": 2}", "has version 2"), ("{\n<<<<<<< HEAD", "sire.lock:2:1: this is no lock file")]
    {
        folder.write("sire.lock", text);
        folder.sire("fetch --mirror web").exits(2).says(message);
        assert_eq!(folder.read("sire.lock"), text);
    }
}
