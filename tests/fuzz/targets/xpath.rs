//! An expression is evaluated or refused, as a test, as a value and as a context, in both versions.
#![no_main]

use sire::{Input, ReadOptions, Schema, Validator};

const DOCUMENT: &str =
    "<r xmlns:p='urn:p' n='3'><a xml:id='i'>1<b n='2.5'>x</b><!--c--></a><?p d?><p:a>2020-02-29</p:a></r>";

libfuzzer_sys::fuzz_target!(|text: &str| {
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
    let as_value =
        format!("context='*'><report test=\"{text}\"/><report test='1'><value-of select=\"{text}\"/></report>");
    let as_context = format!("context=\"{text}\"><report test='1'/>");
    for (binding, rule) in [("xslt2", &as_value), ("xslt", &as_value), ("xslt2", &as_context)] {
        let rules = format!(
            "<schema xmlns='http://purl.oclc.org/dsdl/schematron' queryBinding='{binding}'><ns prefix='p' uri='urn:p'/>\
             <let name='v' value='//@n'/><pattern><rule {rule}</rule></pattern></schema>"
        );
        let mut read = ReadOptions::default();
        read.threads = 1;
        if let Ok(schema) = Schema::load(&Input::bytes("rules.sch", rules), &read) {
            _ = Validator::new(&schema, read).validate(&Input::bytes("document", DOCUMENT));
        }
    }
});
