//! Schematron: its language, its reports, its reach and its limits.

use serde_json::Value;

use crate::support::{Folder, Run};

const SCH: &str = "http://purl.oclc.org/dsdl/schematron";
const BILL: &str = "<bill total='0.4'>\n<line>0.1</line>\n<line note=''>0.2</line>\n</bill>";
const BILL_RULES: &str = "<pattern><rule context='bill'>\
    <assert id='sum' test='@total = sum(line/xs:decimal(.))'>The lines make <value-of select='sum(line/xs:decimal(.))'/></assert>\
    </rule><rule context='@note'><assert id='note' role='warning' test='string()'><name/> is empty</assert></rule></pattern>";

fn rules(body: &str) -> String {
    let xsl = "xmlns:xsl='http://www.w3.org/1999/XSL/Transform' xmlns:f='urn:f'";
    format!("<schema xmlns='{SCH}' {xsl} queryBinding='xslt2'>{body}</schema>")
}

fn with_bill(body: &str) -> Folder {
    Folder::with(&[("r.sch", &rules(body)), ("bill.xml", BILL), ("good.xml", &BILL.replace("0.4", "0.3"))])
}

fn run(body: &str) -> Run {
    with_bill(body).sire("validate r.sch bill.xml")
}

fn asserting(test: &str) -> String {
    format!("<pattern><rule context='bill'><assert id='a' test=\"{test}\"/></rule></pattern>")
}

#[test]
fn a_failure_has_its_place_and_id_and_a_warning_leaves_a_document_valid() {
    let folder = with_bill(BILL_RULES);
    let warning = "xml:3:7: warning: /bill/line/@note: [note] note is empty\n";
    let error = "bill.xml:1:1: error: /bill: [sum] The lines make 0.3\n";
    assert_eq!(folder.sire("validate r.sch bill.xml").exits(1).out, format!("{error}bill.{warning}"));
    assert_eq!(folder.sire("validate r.sch good.xml").exits(0).out, format!("good.{warning}"));
}

#[test]
fn every_format_carries_errors_and_warnings() {
    let folder = with_bill(BILL_RULES);
    folder.write("g.sire", "bill [@total] = line*\nline = #decimal\n");
    let report =
        |format: &str| folder.sire(&format!("validate g.sire --with r.sch bill.xml --output {format}")).exits(1);
    let json: Value = serde_json::from_str(&report("json").out).unwrap();
    assert!(
        json["errors"][0]["id"].is_null() && json["errors"][1]["id"] == "sum" && json["warnings"][0]["id"] == "note"
    );
    let sarif: Value = serde_json::from_str(&report("sarif").out).unwrap();
    let last = &sarif["runs"][0]["results"][2];
    assert!(last["ruleId"] == "note" && last["level"] == "warning", "{sarif}");
    report("github").says("::warning file=bill.xml,line=3,col=7::");
    let svrl = report("svrl").says("location=\"/bill[1]/line[2]/@note\"").out;
    assert_eq!(svrl.matches("<svrl:failed-assert").count(), 3);
    folder.pipe("check -", svrl).exits(0);
}

#[test]
fn a_node_fires_one_rule_of_each_pattern() {
    let rule =
        |context: &str, id: &str| format!("<rule context='{context}'><report id='{id}' test='1'>x</report></rule>");
    let body = format!(
        "<pattern>{}{}</pattern><pattern>{}</pattern>",
        rule("line[2]", "a"),
        rule("line", "b"),
        rule("*[@note]", "c")
    );
    let out = run(&body).exits(1).out;
    assert_eq!(out.split(['[', ']']).skip(1).step_by(2).collect::<String>(), "bac");
}

#[test]
fn a_context_with_descendant_steps_matches_what_it_selects() {
    let mut rng = fastrand::Rng::with_seed(1);
    fn element(rng: &mut fastrand::Rng, depth: usize) -> String {
        let name = ["a", "b", "b"][rng.usize(..3)];
        let content: String = (0..rng.usize(1..3).min(depth)).map(|_| element(rng, depth - 1)).collect();
        format!("<{name} n='{}'>{content}</{name}>", rng.u8(..2))
    }
    let document = format!("<r>{}</r>", (0..20).map(|_| element(&mut rng, 7)).collect::<String>());
    let any_depth = "a//b//b//b a//a/b//a a[@n=1]//b//@n".split(' ').map(|path| (path, format!("//{path}")));
    for (context, selection) in any_depth.chain([("a[@n=current()/@n]//b", "//b[@n=ancestor::a/@n]".into())]) {
        let pattern = |context: &str, text: &str| {
            format!("<pattern><rule context='{context}'><report test='1'>{text}</report></rule></pattern>")
        };
        let body = pattern(context, "") + &pattern("r", &format!("<value-of select='count({selection})'/> selected"));
        let out = Folder::with(&[("r.sch", &rules(&body)), ("d.xml", &document)]).sire("validate r.sch d.xml").out;
        let matched = out.lines().count() - 1;
        assert!(matched > 0 && out.contains(&format!(": {matched} selected")), "{context}: {matched}");
    }
}

#[test]
fn a_test_of_a_name_tells_the_spellings_of_one_name_apart() {
    let body = "<pattern><rule context=\"*[starts-with(name(), 'p:')]\"><report test='1'><value-of select='@n'/></report>\
        </rule></pattern>";
    let document =
        "<r xmlns:p='urn:x' xmlns:q='urn:x'><p:a n='1'/><q:a n='2'/><p:a n='3'/><q:b n='4'/><p:b n='5'/></r>";
    let out = Folder::with(&[("r.sch", &rules(body)), ("d.xml", document)]).sire("validate r.sch d.xml").exits(1).out;
    assert_eq!(out.lines().filter_map(|line| line.chars().last()).collect::<String>(), "135");
}

#[test]
fn includes_abstract_parts_phases_and_diagnostics_work_together() {
    let folder = with_bill(
        "<phase id='p'><active pattern='lines'/></phase><let name='most' value='0.15'/><include href='part.sch'/>\
         <pattern id='lines' is-a='small'><param name='item' value='line'/></pattern>\
         <pattern><rule context='/'><assert id='never' test='false()'/></rule></pattern>\
         <diagnostics><diagnostic id='d'>It is <value-of select='.'/>.</diagnostic></diagnostics>",
    );
    let part = "<rule abstract='true' id='r'><assert test='$most > .' diagnostics='d'>Too much.</assert></rule>\
                <rule context='$item'><extends rule='r'/></rule>";
    folder.write("part.sch", format!("<pattern xmlns='{SCH}' abstract='true' id='small'>{part}</pattern>"));
    let in_phase = folder.sire("validate r.sch bill.xml --phase p").exits(1);
    assert_eq!(in_phase.out, "bill.xml:3:1: error: /bill/line: Too much. It is 0.2.\n");
    folder.sire("validate r.sch bill.xml").says("[never]");
    folder.sire("validate r.sch bill.xml --phase q").exits(2).says("there is no phase `q`, only p and #ALL");
}

#[test]
fn keys_and_functions_run() {
    let function = "<xsl:key name='k' match='line' use='.'/><xsl:function name='f:up' as='xs:integer'><xsl:param name='n'/>\
        <xsl:variable name='less' select='$n - 1'/><xsl:choose><xsl:when test='$n = 0'><xsl:value-of select='1'/></xsl:when>\
        <xsl:otherwise><xsl:sequence select='$n * f:up($less)'/></xsl:otherwise></xsl:choose></xsl:function>";
    let test =
        "f:up(5) = 120 and key('k', '0.2')/@note and line[.. is current()] and generate-id() != generate-id(line[1])";
    run(&format!("{function}{}", asserting(test))).exits(0);
    run(&format!("{function}{}", asserting("f:up(-1)"))).exits(2).says("nest more than");
}

#[test]
fn version_1_has_its_own_conversions() {
    let test = "line + 1 = 1.1 and string(1 div 0) = 'Infinity' and not(@absent + 1 > 0) and concat(line, 1) = '0.11' and '10' > '9'";
    let folder = with_bill(&asserting(test));
    folder.sire("validate r.sch bill.xml").exits(1);
    folder.write("r.sch", folder.read("r.sch").replace("queryBinding='xslt2'", ""));
    folder.sire("validate r.sch bill.xml").exits(0);
}

#[test]
fn a_dynamic_error_is_never_a_pass() {
    run(&asserting("xs:integer(@total) > 0")).exits(1).says("/bill: [a] the assertion at r.sch:1:").says("FORG0001");
    run(&asserting("count(1 to 9999999999)")).exits(2).says("a sequence has more than");
    run(&asserting("1 +")).exits(2).says("r.sch:1:").says("ends too early");
}

#[test]
fn deep_expressions_are_refused() {
    for (before, after) in
        [("(", ")"), ("a[", "]"), ("if (1) then 1 else ", ""), ("for $a in 1 return ", ""), ("(:", ":)"), ("1 + ", "")]
    {
        let outcome = run(&asserting(&format!("{}1{}", before.repeat(50_000), after.repeat(50_000))));
        outcome.exits(2).says("is wrong");
    }
}

#[test]
fn a_document_reaches_only_its_own_folder_and_that_of_the_rules() {
    let test = "document('../codes.xml')/codes and document(@href)/codes";
    let folder = Folder::with(&[
        ("rules/r.sch", &rules(&asserting(test))),
        ("codes.xml", "<codes/>"),
        ("in/own.xml", "<codes/>"),
    ]);
    for (href, status) in [("own.xml", 0), ("../codes.xml", 1), ("http://example.invalid/a.xml", 1)] {
        folder.write("in/bill.xml", format!("<bill href='{href}'/>"));
        folder.sire("validate rules/r.sch in/bill.xml").exits(status);
    }
    folder.write("in/r.sch", rules(&asserting("document('../codes.xml')")));
    folder.write("in/bill.xml", "<?xml-model href='r.sch'?><bill/>");
    folder.sire("check in/bill.xml").exits(1).says("cannot read ../codes.xml");
}

#[test]
fn a_pattern_checks_subordinate_documents() {
    let folder = with_bill(
        "<pattern documents=\"'good.xml'\"><rule context='bill'><report test='1'>x</report></rule></pattern>",
    );
    folder.sire("validate r.sch bill.xml").exits(1).says("good.xml:1:1: error: /bill: x");
}

#[test]
fn embedded_rules_run_on_request() {
    let rule =
        format!("<pattern xmlns='{SCH}'><rule context='a'><assert test='text()'>Empty</assert></rule></pattern>");
    let rng = format!("<element name='a' xmlns='http://relaxng.org/ns/structure/1.0'>{rule}<text/></element>");
    let xsd = format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema'><annotation><appinfo>{rule}</appinfo></annotation><element name='a'/></schema>"
    );
    let rnc = format!(
        "namespace s = '{SCH}'\n[ s:rule [ context = 'a' s:assert [ test = 'text()' 'Empty' ] ] ] element a {{ text }}"
    );
    let folder = Folder::with(&[("s.rng", &rng), ("s.xsd", &xsd), ("s.rnc", &rnc), ("a.xml", "<a/>")]);
    for schema in ["s.rng", "s.xsd", "s.rnc"] {
        folder.sire(&format!("validate {schema} a.xml")).exits(0).says("--schematron");
        folder.sire(&format!("validate {schema} a.xml --schematron")).exits(1).says("/a: Empty");
        folder.write(
            "m.xml",
            format!("<?xml-model href='{schema}'?><?xml-model href='{schema}' schematypens='{SCH}'?><a/>"),
        );
        assert_eq!(folder.sire("check m.xml").exits(1).out.lines().count(), 1);
    }
}

#[test]
fn check_runs_rules_beside_a_doctype() {
    let folder = with_bill(BILL_RULES);
    folder.write("d.xml", "<?xml-model href='r.sch'?><!DOCTYPE bill [<!ELEMENT bill EMPTY>]><bill total='1'/>");
    folder.sire("check d.xml").exits(1).says("[sum]").says("@total");
}

#[test]
fn commands_that_need_a_grammar_say_so() {
    let folder = with_bill(BILL_RULES);
    for command in [
        "export r.sch --to rng",
        "import r.sch",
        "generate r.sch",
        "diff r.sch r.sch",
        "to-json r.sch bill.xml",
        "fmt r.sch",
    ] {
        folder.sire(command).exits(2).says("rules and no grammar");
    }
}
