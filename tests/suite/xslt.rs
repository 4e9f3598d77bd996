//! The XSLT that published Schematron has in its functions and variables, and what the usual compilers allow.

use crate::support::{Folder, Run};

const XSL: &str = "xmlns:xsl='http://www.w3.org/1999/XSL/Transform' xmlns:f='urn:f'";
const LIST: &str = "<list><item n='2'>b</item><item n='10'>a</item></list>";

fn folder(head: &str, text: &str) -> Folder {
    let pattern = format!("<pattern><rule context='list'><report test='true()'>{text}</report></rule></pattern>");
    with_rules("queryBinding='xslt2'", &format!("{head}{pattern}"))
}

fn with_rules(attributes: &str, body: &str) -> Folder {
    let rules = format!("<schema xmlns='http://purl.oclc.org/dsdl/schematron' {XSL} {attributes}>{body}</schema>");
    Folder::with(&[("r.sch", &rules), ("d.xml", LIST)])
}

fn value_of(expression: &str) -> String {
    format!("[<value-of select=\"{expression}\"/>]")
}

fn run(head: &str, expression: &str) -> Run {
    folder(head, &value_of(expression)).sire("validate r.sch d.xml")
}

fn function(body: &str) -> String {
    format!("<xsl:function name='f:of'><xsl:param name='x'/>{body}</xsl:function>")
}

#[test]
fn a_loop_sorts_by_text_or_by_number() {
    let sorted = |key: &str| {
        function(&format!(
            "<xsl:for-each select='$x'><xsl:sort {key}/><xsl:sequence select='string()'/></xsl:for-each>"
        ))
    };
    run(&sorted("select='@n'"), "f:of(item)").exits(1).says("[a b]");
    run(&sorted("select='@n' data-type='number'"), "f:of(item)").exits(1).says("[b a]");
    run(&sorted("select='@n' order='descending'"), "f:of(item)").exits(1).says("[b a]");
}

#[test]
fn a_string_is_analyzed() {
    let body = "<xsl:analyze-string select='$x' regex='([0-9]){{2}}'>\
        <xsl:matching-substring><xsl:sequence select='regex-group(1)'/></xsl:matching-substring>\
        <xsl:non-matching-substring><xsl:sequence select='upper-case(.)'/></xsl:non-matching-substring></xsl:analyze-string>";
    run(&function(body), "f:of('a12b')").exits(1).says("[A 2 B]");
}

#[test]
fn functions_and_variables_build_elements() {
    let body = "<row xmlns='' size='{count($x)}'><xsl:attribute name='kind'>k</xsl:attribute>\
        <xsl:element name=\"{'cell'}\"><xsl:copy-of select='$x[1]'/></xsl:element></row>";
    run(&function(body), "f:of(item)/(@size, @kind, cell/item/@n)").exits(1).says("[2 k 2]");
    run("<let name='codes'><c>x</c><c>y</c></let>", "$codes/*[2]").exits(1).says("[y]");
}

#[test]
fn a_function_may_give_a_text_node() {
    let head = "<xsl:function name='f:of' as='text()'><xsl:param name='x'/><xsl:value-of select='$x'/></xsl:function>";
    run(head, "f:of(item), f:of(()) instance of text(), count(f:of(1)/..)").exits(1).says("[b a true 0]");
}

#[test]
fn a_message_may_end_the_evaluation() {
    run(&function("<xsl:message terminate='yes'>no way</xsl:message>"), "f:of(1)").says("no way");
}

#[test]
fn an_included_stylesheet_gives_functions_and_parameters() {
    let folder = folder("<xsl:include href='lib.xsl'/>", &value_of("f:of($most), $given"));
    let library = format!("<xsl:param name='most' select='3'/>{}", function("<xsl:sequence select='$x || 0'/>"));
    folder.write("lib.xsl", format!("<xsl:stylesheet version='2.0' {XSL}>{library}</xsl:stylesheet>"));
    folder.sire("validate r.sch d.xml --param given=g").exits(1).says("[30 g]");
    folder.sire("validate r.sch d.xml --param given=g --param most=7").exits(1).says("[70 g]");
    folder.sire("validate r.sch d.xml").exits(2).says("$given");
}

#[test]
fn what_is_not_supported_matters_only_where_it_is_reached() {
    let templates = function("<xsl:if test='$x'><xsl:apply-templates select='$x'/></xsl:if>");
    let head = format!("<xsl:output method='xml'/><xsl:variable name='unused' select='error()'/>{templates}");
    assert_eq!(run(&head, "1").exits(1).says("[1]").err, "");
    run(&head, "count(f:of(()))").exits(1).says("[0]").says("<xsl:apply-templates>");
    assert!(!run(&head, "count(f:of(item))").says("<xsl:apply-templates>").out.contains("[0]"));
}

#[test]
fn the_prefixes_xsd_and_xsl_need_no_declaration() {
    let rule = "<rule context='list'><assert test='xsd:integer(item[1]/@n) = 2 and not(@xsl:a)'/></rule>";
    let rules = format!(
        "<schema xmlns='http://purl.oclc.org/dsdl/schematron' queryBinding='xslt2'><pattern>{rule}</pattern></schema>"
    );
    Folder::with(&[("r.sch", &rules), ("d.xml", LIST)]).sire("validate r.sch d.xml").exits(0);
}

#[test]
fn comparisons_chain_in_version_1() {
    let body = "<pattern><rule context='list'><assert test='1 = 1 = 1 and not(3 > 2 > 1)'/></rule></pattern>";
    with_rules("", body).sire("validate r.sch d.xml").exits(0);
}

#[test]
fn a_diagnostic_takes_the_parameters_of_its_pattern() {
    let body = "<pattern abstract='true' id='a'><rule context='list'><report test='$c' diagnostics='d'/></rule></pattern>\
        <pattern is-a='a'><param name='c' value='item'/></pattern>\
        <diagnostics><diagnostic id='d'>has <value-of select='count($c)'/></diagnostic></diagnostics>";
    with_rules("queryBinding='xslt2'", body).sire("validate r.sch d.xml --output svrl").exits(1).says("has 2");
}

#[test]
fn a_node_fires_every_rule_of_a_group() {
    let rule = "<rule context='list'><report test='true()'/></rule>";
    let run = with_rules("queryBinding='xslt2'", &format!("<group>{rule}{rule}</group>")).sire("validate r.sch d.xml");
    assert_eq!(run.exits(1).out.lines().count(), 2);
}

#[test]
fn svrl_has_the_title_the_phase_and_the_prefixes() {
    let body = "<title>Lists</title><ns prefix='o' uri='urn:o'/><phase id='p'><active pattern='a'/></phase>\
        <pattern id='a'><rule context='list'><report test='true()' see='urn:why'/></rule></pattern>";
    let run = with_rules("defaultPhase='p'", body).sire("validate r.sch d.xml --output svrl").exits(1);
    run.says("title=\"Lists\"").says("phase=\"p\"").says("prefix=\"o\"").says("see=\"urn:why\"");
}

#[test]
fn texts_and_json_are_read_within_reach_and_the_environment_is_hidden() {
    let texts = "unparsed-text-lines('t.txt'), string-length(unparsed-text('t.txt')), json-doc('j.json')?k";
    let others =
        "unparsed-text-available('none'), count((environment-variable('PATH'), available-environment-variables()))";
    let folder = folder("", &value_of(&format!("{texts}, {others}, system-property('f:none') = ''")));
    folder.write("t.txt", "x\ny\n");
    folder.write("j.json", "{\"k\": \"v\"}");
    folder.sire("validate r.sch d.xml").exits(1).says("[x y 4 v false 0 true]");
    // The rules may name any file, but not one that the document has a hand in.
    let outside = folder.path("t.txt");
    let run = run("", &format!("unparsed-text('{}' || @none)", outside.display()));
    assert!(!run.out.contains("[x y") && run.out.contains("t.txt"), "{}", run.out);
}
