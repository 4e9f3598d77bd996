//! The files and schemas that a document refers to.

use super::{SCH, rules, xsd};
use crate::support::{Folder, XSI};

#[test]
fn a_fallback_does_not_hide_a_refusal() {
    let folder = Folder::with(&[("s.rnc", "element a { empty }"), ("outside.xml", "<b/>"), ("in/b.xml", "<b/>")]);
    for (attributes, warning) in [
        ("href='../outside.xml'", Some("allow it with --allow-dir")),
        ("href='http://example.invalid/b.xml'", Some("never uses the network")),
        ("href='b.xml' xpointer='other(/b)'", Some("that sire knows")),
        ("href='b.xml' xpointer='other(/b) element(gone)'", Some("that sire knows")),
        ("href='gone.xml'", None),
        ("href='b.xml' xpointer='gone'", None),
    ] {
        let include = format!("<include xmlns='http://www.w3.org/2001/XInclude' {attributes}><fallback/></include>");
        folder.write("in/d.xml", format!("<a>{include}</a>"));
        let run = folder.sire("validate --xinclude s.rnc in/d.xml").exits(0);
        match warning {
            Some(cause) => _ = run.says("in/d.xml:1:4: the xi:fallback is read in its place").says(cause),
            None => assert_eq!(run.err, ""),
        }
    }
}
