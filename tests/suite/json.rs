use crate::support::{Folder, validator, xml};

fn json(schema: &str, document: &str) -> String {
    let mut out = Vec::new();
    assert!(validator(schema).to_json(&xml(document), &mut out, |violation| panic!("{violation}")).unwrap());
    String::from_utf8(out).unwrap().trim_end().to_owned()
}

#[test]
fn the_shape_comes_from_the_schema() {
    let schema = "r [@id?] = a* & b? & e?  e = ()";
    assert_eq!(json(schema, "<r/>"), r#"{"r":{}}"#);
    assert_eq!(json(schema, "<r><a/><e> </e></r>"), r#"{"r":{"a":[""],"e":{}}}"#);
    assert_eq!(json(schema, "<r id='1'><a>x</a><b>y</b><a>z</a></r>"), r#"{"r":{"@id":"1","a":["x","z"],"b":"y"}}"#);
}

#[test]
fn no_digit_is_lost() {
    for (datatype, value, expected) in [
        ("integer", " +001234567890123456789012345678 ", "1234567890123456789012345678"),
        ("decimal", "-.10000000000000000000000010", "-0.10000000000000000000000010"),
        ("double", "5.E-999", "5E-999"),
        ("double", "-INF", "\"-INF\""),
        ("boolean", "1", "true"),
        ("integer?", " ", "null"),
    ] {
        assert_eq!(json(&format!("v = #{datatype}"), &format!("<v>{value}</v>")), format!("{{\"v\":{expected}}}"));
    }
}

#[test]
fn no_text_is_lost() {
    let converted = json("p = #text & #any*", "<p>a \"<b xmlns='u' x='1'>b<i/></b>\n&amp;<![CDATA[\\]]></p>");
    assert_eq!(converted, r##"{"p":{"#text":"a \"\n&\\","{u}b":[{"@x":"1","#text":"b","{u}i":[{"#text":""}]}]}}"##);
}

#[test]
fn large_interleaved_children_keep_their_order() {
    let children: String = (0..90_000).map(|n| format!("<{0}>{n}</{0}>", ["a", "b"][n % 2])).collect();
    let converted =
        json("top = r+  r = a* & b*  a = #integer", &format!("<top><r>{children}</r><r>{children}</r></top>"));
    let value: serde_json::Value = serde_json::from_str(&converted).unwrap();
    let even: Vec<usize> = (0..90_000).step_by(2).collect();
    let odd: Vec<String> = even.iter().map(|n| (n + 1).to_string()).collect();
    assert_eq!(value, serde_json::json!({ "top": { "r": [{ "a": even, "b": odd }, { "a": even, "b": odd }] } }));
}

#[test]
fn a_bad_document_prints_nothing() {
    let folder = Folder::with(&[("s.sire", "r = a*")]);
    assert_eq!(folder.pipe("to-json s.sire -", "<r><a/><b/></r>").exits(1).says("-:1:8").out, "");
    assert_eq!(folder.pipe("to-json s.sire -", "<r><a/>").exits(1).out, "");
}
