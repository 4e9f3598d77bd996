//! The nodes that the context of a rule matches.

use super::run_rules;
use crate::support::Run;

const DOCUMENT: &str = "<r a=''><x n='1'/><x n='n/a'/><x n='3'/></r>";

fn reporting(context: &str) -> Run {
    let report = "<report test='true()'>[<value-of select='concat(name(), @n)'/>]</report>";
    run_rules(&format!("<pattern><rule context=\"{context}\">{report}</rule></pattern>"), DOCUMENT, "")
}

fn matched(run: &Run) -> Vec<&str> {
    run.out.lines().filter(|line| line.contains(": error: ")).filter_map(|line| line.split(' ').next_back()).collect()
}

#[test]
fn a_first_step_can_be_the_document() {
    for (context, expected) in [
        ("document-node()", &["[]"][..]),
        ("document-node()[r]", &["[]"]),
        ("document-node()[1]", &["[]"]),
        ("document-node(element(r))/r", &["[r]"]),
        ("document-node(element(x))/r", &[]),
        ("document-node()//x[3]", &["[x3]"]),
        ("document-node()/x", &[]),
        ("(document-node() | r)/*[1]", &["[r]", "[x1]"]),
        ("r/document-node()", &[]),
    ] {
        assert_eq!(matched(&reporting(context)), expected, "{context}");
    }
}

#[test]
fn a_dot_matches_attributes() {
    assert_eq!(matched(&reporting(".[name() = 'a']")), ["[a]"]);
    assert_eq!(matched(&reporting(".[1][name() = 'a']")), ["[a]"]);
    assert_eq!(matched(&reporting(".")).len(), 9);
}

#[test]
fn an_error_in_a_context_is_a_warning_and_spoils_no_other_node() {
    for (context, expected) in
        [("x[@n > 0]", &["[x1]", "[x3]"][..]), ("x[@n > 0][2]", &["[x3]"]), ("r/x[xs:integer(@n)]", &["[x1]", "[x3]"])]
    {
        let run = reporting(context).says("d.xml:1:19: warning: /r/x: the context at r.sch:1:").says("FORG0001");
        assert_eq!(matched(&run), expected, "{context}");
        assert_eq!(run.out.matches("warning").count(), 1, "{context}");
    }
}

#[test]
fn after_an_error_in_a_context_the_next_rule_has_its_turn() {
    let body = "<pattern><rule context='x[@n > 0]'/><rule context='x'><report test='1'>next</report></rule></pattern>";
    run_rules(body, DOCUMENT, "").exits(1).says("d.xml:1:19: error: /r/x: next");
}

#[test]
fn svrl_has_no_failure_for_an_error_in_a_context() {
    let run = run_rules("<pattern><rule context='x[@n > 0]'/></pattern>", DOCUMENT, "--output svrl").exits(0);
    assert!(!run.out.contains("failed-assert"), "{}", run.out);
    assert!(run.err.contains("so it does not match"), "{}", run.err);
}

#[test]
fn an_error_in_the_pattern_of_a_key_is_a_warning_too() {
    let body = "<xsl:key name='k' match='x[@n > 0]' use='1'/>\
        <pattern><rule context='r'><assert test=\"count(key('k', 1)) = 2\"/></rule></pattern>";
    run_rules(body, DOCUMENT, "").exits(0).says("so it does not match");
}
