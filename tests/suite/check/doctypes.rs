use crate::support::Folder;

/// The verdict of `check` with the DTD as the internal and the external subset, and of `validate` with it as the schema.
#[track_caller]
fn assert_verdict(dtd: &str, root: &str, is_valid: bool) {
    let folder = Folder::with(&[
        ("s.dtd", dtd),
        ("internal.xml", &format!("<!DOCTYPE r [{dtd}]>{root}")),
        ("external.xml", &format!("<!DOCTYPE r SYSTEM 's.dtd'>{root}")),
        ("elsewhere.xml", &format!("<!DOCTYPE r SYSTEM 'gone.dtd'>{root}")),
    ]);
    folder.sire("export s.dtd --to dtd --exact -o back.dtd").exits(0);
    // The export has a list of values for a notation, so it no longer has the fault of an undeclared one.
    folder.sire("validate back.dtd elsewhere.xml").exits(i32::from(!is_valid && !dtd.contains("NOTATION (")));
    for command in
        ["check internal.xml", "check external.xml", "validate s.dtd external.xml", "validate s.dtd elsewhere.xml"]
    {
        let run = folder.sire(command).exits(i32::from(!is_valid));
        assert!(!is_valid || run.err.lines().all(|line| line.starts_with("note: 1 validated")), "{run:?}");
    }
}

#[test]
fn what_only_a_dtd_forbids_is_invalid() {
    let dtd = "<!ELEMENT r (e*)><!ELEMENT e EMPTY><!ENTITY nothing ''><!ENTITY space ' '>";
    assert_verdict(dtd, "<r> <!-- fine --> &space;<e></e></r>", true);
    for root in
        ["<e/>", "<r xmlns='urn:a'/>", "<r xmlns:p='urn:a'/>", "<r><![CDATA[ ]]></r>", "<r>&#32;</r>", "<r><f/></r>"]
    {
        assert_verdict(dtd, root, false);
    }
    for content in [" ", "<!-- -->", "<?p?>", "&nothing;", "<![CDATA[]]>"] {
        assert_verdict(dtd, &format!("<r><e>{content}</e></r>"), false);
    }
    assert_verdict("<!ELEMENT r EMPTY><!ATTLIST r xmlns CDATA #REQUIRED>", "<r/>", false);
    assert_verdict("<!ELEMENT r ANY><!ATTLIST r n NOTATION (gif) #IMPLIED>", "<r n='gif'/>", false);
    assert_verdict("<!ELEMENT r (u?)>", "<r><u/></r>", false);
}

#[test]
fn names_match_as_they_are_written() {
    assert_verdict("<!ELEMENT r EMPTY><!ATTLIST r xmlns CDATA #IMPLIED>", "<r xmlns='urn:b'/>", true);
    let two = "<!ELEMENT r (a, b)><!ELEMENT a (t)><!ELEMENT b (t)><!ELEMENT t EMPTY>
        <!ATTLIST a xmlns CDATA #FIXED 'urn:a'><!ATTLIST b xmlns CDATA #FIXED 'urn:b'>";
    assert_verdict(two, "<r><a><t/></a><b xmlns='urn:b'><t/></b></r>", true);
    assert_verdict(two, "<r><a><t/></a><b xmlns='urn:a'><t/></b></r>", false);
    let prefixed = "<!ELEMENT r (p:a)><!ELEMENT p:a EMPTY><!ATTLIST r xmlns:p CDATA #IMPLIED xmlns:q CDATA #IMPLIED>";
    assert_verdict(prefixed, "<r xmlns:p='urn:any'><p:a/></r>", true);
    assert_verdict(prefixed, "<r xmlns:q='urn:any'><q:a/></r>", false);
}

#[test]
fn the_named_dtd_supplies_entities() {
    let dtd = "<!ELEMENT r (#PCDATA)><!ATTLIST r picture ENTITY #IMPLIED><!ENTITY word 'text'>
        <!NOTATION gif SYSTEM 'gif'><!ENTITY logo SYSTEM 'logo.gif' NDATA gif>";
    assert_verdict(dtd, "<r picture='logo'>&word;</r>", true);
    assert_verdict(dtd, "<r picture='word'/>", false);
    let folder = Folder::with(&[("s.dtd", dtd), ("bare.xml", "<r picture='logo'>&word;</r>")]);
    folder.sire("validate s.dtd bare.xml").exits(0);
    folder.sire("to-json s.dtd bare.xml").exits(0).says("text");
    folder.shell("sire export s.dtd --to dtd -o back.dtd && sire validate back.dtd bare.xml").exits(0);
}

#[test]
fn a_document_cannot_widen_the_dtd_that_the_user_names() {
    let folder = Folder::with(&[
        ("s.dtd", "<!ELEMENT r EMPTY>"),
        ("d.xml", "<!DOCTYPE r SYSTEM 's.dtd' [<!ATTLIST r a CDATA #IMPLIED>]><r a=''/>"),
    ]);
    folder.sire("check d.xml").exits(0);
    folder.sire("validate s.dtd d.xml").exits(1);
}

#[test]
fn a_fault_in_the_dtd_has_its_place() {
    let folder = Folder::with(&[
        ("s.dtd", "<!ELEMENT r EMPTY>\n<!ATTLIST r a ID #IMPLIED b ID #IMPLIED c CDATA 'x'>"),
        ("d.xml", "<!DOCTYPE r SYSTEM 's.dtd'><r/>"),
        ("alone.xml", "<?xml version='1.0' standalone='yes'?><!DOCTYPE r SYSTEM 's.dtd'><r/>"),
    ]);
    folder.sire("check d.xml").exits(1).says("s.dtd:2:1: error: /r: @b of <r> is a second ID attribute");
    folder.sire("validate s.dtd d.xml").exits(0).says("the DTD is not valid");
    folder.sire("check alone.xml").exits(1).says("the default of @c is declared outside");
}

#[test]
fn import_says_what_it_cannot_keep_and_samples_are_valid() {
    let dtd = "<!ELEMENT r (a)><!ELEMENT a (p:b)><!ELEMENT p:b EMPTY><!ATTLIST a xmlns:p CDATA #FIXED 'urn:p'>";
    let folder = Folder::with(&[("s.dtd", dtd)]);
    folder.sire("import s.dtd").exits(0).says("p:b = #empty").says("EMPTY element").says("a/@xmlns:p");
    folder.shell("sire generate s.dtd | sire validate s.dtd -").exits(0);
}
