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

#[test]
fn each_document_or_record_is_a_line() {
    let folder = Folder::with(&[
        ("s.sire", "r = n*  n = #integer"),
        ("d/1.xml", "<r><n>1</n><n>x</n><n>3</n></r>"),
        ("d/0.xml", "<r/>"),
        ("e.xml", "<r><n>4</n></r>"),
    ]);
    assert_eq!(folder.sire("to-json s.sire d/0.xml e.xml").exits(0).out, "{\"r\":{}}\n{\"r\":{\"n\":[4]}}\n");
    assert_eq!(folder.sire("to-json s.sire d e.xml --records n").exits(1).says("d/1.xml:1:12").out, "1\n");
    assert_eq!(folder.sire("to-json s.sire d e.xml --records n --skip-bad").says("d/1.xml:1:12").out, "1\n3\n4\n");
    folder.sire("to-json s.sire d --records m").exits(2).says("<m>");
}

#[test]
fn order_is_kept_exactly_where_it_carries_meaning() {
    let document = "<r><p>H<sub>2</sub>O</p><map><key>a</key><n>1</n><key>b</key><s>c</s></map></r>";
    let folder = Folder::with(&[
        ("s.sire", "r = p & map  p = #text & sub*  map = (key (s | n))*  n = #integer"),
        ("d.xml", document),
    ]);
    let released = folder.sire("to-json s.sire d.xml d.xml").exits(0).says(r##""#text":"HO""##);
    assert_eq!(released.err.matches("--ordered").count(), 2);
    let expected = r##"{"r":{"p":{"#content":["H",{"sub":"2"},"O"]},"map":{"#content":[{"key":"a"},{"n":1},{"key":"b"},{"s":"c"}]}}}"##;
    let run = folder.sire("to-json s.sire d.xml --ordered").exits(0);
    assert_eq!((run.out.trim_end(), run.err.as_str()), (expected, ""));
}

#[test]
fn dates_get_their_format_where_it_accepts_them_all_or_on_request() {
    let has_format = |datatype: &str, flags: &str| {
        let run =
            Folder::with(&[]).pipe(&format!("export --to json-schema {flags}"), format!("r = {datatype}")).exits(0);
        (run.out.contains("\"format\""), run.err.contains("--date-formats"))
    };
    assert_eq!(has_format("#date", ""), (false, false));
    assert_eq!(has_format("#date", "--date-formats"), (true, true));
    assert_eq!(has_format(r#"#date{pattern "[0-9]{4}-[0-9]{2}-[0-9]{2}"}"#, ""), (true, false));
    assert_eq!(has_format(r#"#date{pattern "[0-9]{4}-.*"}"#, ""), (false, false));
    assert_eq!(has_format(r#"#dateTime{pattern "[0-9]{4}-..-..T([01].|2[0-3]):..:..Z"}"#, ""), (true, false));
    assert_eq!(has_format(r#"#dateTime{pattern "[0-9]{4}-..-..T..:..:..Z"}"#, ""), (false, false));
}
