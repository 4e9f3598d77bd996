//! What a document says about itself with `xsi:`, and white space that is data.

use crate::support::{Folder, XSI, infer, validator, xml};

fn accepts(schema: &str, document: &str) -> bool {
    validator(schema).is_valid(&xml(document.replace("XSI", XSI))).unwrap()
}

#[test]
fn location_hints_are_always_allowed_and_never_required() {
    let inferred = infer(&[format!("<r {XSI} xsi:schemaLocation='urn:a a.xsd'/>")]);
    assert_eq!(inferred, "r = ()\n");
    assert!(accepts(&inferred, "<r XSI xsi:noNamespaceSchemaLocation='b.xsd'/>"));
    let stored = "%namespace xsi \"http://www.w3.org/2001/XMLSchema-instance\" r [@xsi:schemaLocation] = ()";
    assert!(accepts(stored, "<r XSI xsi:schemaLocation='urn:a a.xsd'/>") && accepts(stored, "<r/>"));
}

#[test]
fn a_nil_element_says_nothing_about_content_and_is_empty() {
    let inferred = infer(&[format!("<r {XSI}><p><a/><n>1</n></p><p xsi:nil='1'/><p><a/><n xsi:nil='true'/></p></r>")]);
    for (inner, expected) in [
        ("<p xsi:nil='true'/>", true),
        ("<p xsi:nil='0'><a/><n>2</n></p>", true),
        ("<p/>", false),
        ("<p><a/><n/></p>", false),
        ("<p xsi:nil='1'><a/><n>2</n></p>", false),
    ] {
        assert_eq!(accepts(&inferred, &format!("<r XSI>{inner}</r>")), expected, "{inner}\n{inferred}");
    }
}

#[test]
fn a_stored_schema_that_lists_nil_keeps_its_meaning() {
    let stored = "%namespace xsi \"http://www.w3.org/2001/XMLSchema-instance\" n [@xsi:nil? #boolean] = #integer?";
    assert!(
        accepts(stored, "<n XSI xsi:nil='true'/>")
            && accepts(stored, "<n/>")
            && !accepts(stored, "<n XSI xsi:nil='x'/>")
    );
}

#[test]
fn a_type_attribute_selects_a_rule() {
    let inferred = infer(&[format!("<r {XSI}><v xsi:type='Count' n='1'/><v xsi:type='Word'>a b</v></r>")]);
    assert!(accepts(&inferred, "<r XSI><v xsi:type='Word'>c</v></r>"));
    for wrong in ["<v xsi:type='Word' n='1'/>", "<v xsi:type='Count'/>", "<v xsi:type='Other'/>", "<junk/>"] {
        assert!(!accepts(&inferred, &format!("<r XSI>{wrong}</r>")), "{wrong}\n{inferred}");
    }
}

#[test]
fn white_space_that_is_data_is_text() {
    for (document, json) in [
        ("<s>&#9;</s>", r#"{"s":"\t"}"#),
        ("<s><![CDATA[ ]]></s>", r#"{"s":" "}"#),
        ("<s xml:space='preserve'>  </s>", r##"{"s":{"@xml:space":"preserve","#text":"  "}}"##),
        ("<s>\n</s>", r#"{"s":{}}"#),
    ] {
        let folder = Folder::with(&[("d.xml", document), ("s.sire", &infer(&[document]))]);
        assert_eq!(folder.sire("to-json s.sire d.xml").exits(0).out.trim_end(), json);
    }
}
