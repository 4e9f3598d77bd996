//! The attributes of Schematron and XSLT are run or refused.

use super::run_rules;
use crate::support::Run;

const ORDER: &str =
    "<order><head><line qty='-2'/></head><line qty='-1' a='1' b='2'/><line qty='1' a='1' b='3'/></order>";

/// The message of a report that calls a function with these attributes and this body on 1.
fn calling(attributes: &str, body: &str) -> Run {
    let function = format!("<xsl:function name='f:f' {attributes}><xsl:param name='s'/>{body}</xsl:function>");
    let rule = "<rule context='order'><report test='1'>[<value-of select='f:f(.)'/>]</report></rule>";
    run_rules(&format!("{function}<pattern>{rule}</pattern>"), "<order>1</order>", "")
}

#[test]
fn visit_each_moves_the_assertions_to_other_items() {
    let rule = "<rule context='order' visit-each='line'><let name='q' value='@qty'/>\
        <report test='0 > $q'>negative <value-of select='position(), last()'/></report></rule>";
    let run = run_rules(&format!("<pattern>{rule}</pattern>"), ORDER, "").exits(1);
    assert_eq!(run.out, "d.xml:1:37: error: /order/line: negative 1 2\n");
    let wrong = "<pattern><rule context='order' visit-each='1 div 0'/></pattern>";
    run_rules(wrong, ORDER, "").exits(2).says("the visit-each at r.sch:1:");
}

#[test]
fn a_phase_can_begin_from_a_part_of_the_document() {
    let body = "<phase id='p' from='/order/head'><active pattern='a'/></phase>\
        <pattern id='a'><rule context='@qty'><report test='1'><value-of select='.'/></report></rule></pattern>";
    assert_eq!(run_rules(body, ORDER, "--phase p").exits(1).out, "d.xml:1:20: error: /order/head/line/@qty: -2\n");
    assert_eq!(run_rules(body, ORDER, "").out.lines().count(), 3);
}

#[test]
fn a_composite_key_compares_all_its_parts() {
    let rule = "<pattern><rule context='line[@a]'><assert test=\"count(key('k', (@a, @b))) = 1\"/></rule></pattern>";
    run_rules(&format!("<xsl:key name='k' match='line' use='@a, @b' composite='yes'/>{rule}"), ORDER, "").exits(0);
    run_rules(&format!("<xsl:key name='k' match='line' use='@a, @b'/>{rule}"), ORDER, "").exits(1);
}

#[test]
fn value_templates_are_expanded() {
    calling("expand-text='yes'", "v{$s} {{{1, '}'}}}").says("[v1 {1 }}]");
    calling("expand-text='yes'", "<xsl:text>a{$s}b</xsl:text>").says("[a1b]");
    calling("expand-text='yes'", "<xsl:if test='1' expand-text='no'>{$s}</xsl:if>").says("[{$s}]");
    calling("", "<xsl:value-of select='2, 3' separator='-{$s}-'/>").says("[2-1-3]");
    calling("expand-text='yes'", "{$s").exits(2).says("is not closed");
    calling("", "<xsl:variable name='v'><f:e a='{$s}'/></xsl:variable><xsl:value-of select='$v/*/@a'/>").says("[1]");
}

#[test]
fn use_when_leaves_an_instruction_out() {
    calling("", "<xsl:sequence select='7' use-when='1 = 2'/><xsl:sequence select='8' use-when='true()'/>").says("[8]");
    calling("", "<xsl:for-each select='1' use-when='false()'/>").says("[]");
    calling("", "<xsl:sequence select='7' use-when='@a'/>").exits(2).says("use-when");
}

#[test]
fn the_default_namespace_of_names_is_inherited() {
    let body = "<xsl:if test='1'><xsl:sequence select='count($s/self::order)'/></xsl:if>";
    calling("xpath-default-namespace='urn:x'", body).says("[0]");
    calling("", body).says("[1]");
}

#[test]
fn an_unknown_attribute_is_refused_on_every_element() {
    for body in [
        "<ns prefix='p' uri='u' X/>",
        "<let name='v' value='1' X/>",
        "<phase id='p' X/>",
        "<pattern X/>",
        "<pattern><rule context='a' X/></pattern>",
        "<pattern><rule context='a'><assert test='1' X/></rule></pattern>",
        "<pattern><rule context='a'><report test='1'><f:b><value-of select='1' X/></f:b></report></rule></pattern>",
        "<xsl:key name='k' match='a' use='1' X/>",
        "<xsl:function name='f:f'><xsl:if test='1' X/></xsl:function>",
    ] {
        run_rules(&body.replace('X', "later='1'"), ORDER, "").exits(2).says("the attribute `later` of <");
        run_rules(&body.replace('X', "f:later='1'"), ORDER, "").exits(0);
    }
    run_rules("<pattern><rule context='a' subjcet='.'/></pattern>", ORDER, "").exits(2).says("mean `subject`?");
    calling("default-collation='urn:other'", "").exits(2).says("is not supported");
    calling("version='1.0'", "").exits(2).says("is not supported");
}
