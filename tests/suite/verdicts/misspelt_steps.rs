//! A name that disables a rule or an assertion gets a warning.

use super::{rules, xsd};
use crate::support::Folder;

fn warnings(grammar: &str, contexts: &[&str]) -> Vec<String> {
    let patterns: String = contexts.iter().map(|own| format!("<pattern><rule context=\"{own}\"/></pattern>")).collect();
    let folder = Folder::with(&[("s.sire", grammar), ("r.sch", &rules(&patterns)), ("d.xml", "<order/>")]);
    let run = folder.sire("validate s.sire --with r.sch d.xml");
    run.err.lines().filter_map(|line| Some(line.split_once("the context names ")?.1.to_owned())).collect()
}

#[test]
fn a_near_miss_in_a_context_is_reported_once() {
    let advice = |wrong: &str, meant: &str| format!("{wrong}, which the grammar does not have; did you mean {meant}?");
    assert_eq!(warnings("order = line*", &["ordr", "/ordr/line"]), [advice("<ordr>", "<order>")]);
    assert_eq!(warnings("order [@status?] = ()", &["order[@staus = 'x']"]), [advice("@staus", "@status")]);
    assert_eq!(
        warnings("%namespace \"urn:o\"\norder = ()", &["order"]),
        [advice("<order>", "the <order> in the namespace \"urn:o\"")]
    );
}

#[test]
fn an_absent_name_or_an_open_grammar_is_no_cause() {
    assert_eq!(warnings("order = line*", &["invoice", "line[document('c.xml')/ordr]", "f:order"]).len(), 0);
    assert_eq!(warnings("order = line* #any*", &["lin", "order/lines"]).len(), 0);
}

#[test]
fn a_near_miss_in_an_assertion_is_reported() {
    let schema = |test: &str| {
        xsd(&format!(
            "<xs:element name='r' type='B'/><xs:complexType name='B'><xs:attribute name='size'/><xs:assert test='{test}'/>\
             </xs:complexType><xs:complexType name='E'><xs:complexContent><xs:extension base='B'>\
             <xs:attribute name='side'/></xs:extension></xs:complexContent></xs:complexType>"
        ))
    };
    let folder = Folder::with(&[("wrong.xsd", &schema("not(@sizes)")), ("right.xsd", &schema("not(@side)"))]);
    let run = folder.pipe("validate wrong.xsd -", "<r size='99'/>").exits(0);
    run.says("wrong.xsd:1:").says("names @sizes, which cannot occur there; did you mean @size?");
    assert_eq!(folder.pipe("validate right.xsd -", "<r/>").exits(0).err, "");
}
