//! The exit status agrees with what a reader of SVRL concludes.

use super::run_rules;

/// Whether each of two readers takes a failed assertion for an error. One goes by `flag` before `role`, and the other
/// by the gravest of the two. Both take what they do not know for an error.
fn readers(svrl: &str) -> [bool; 2] {
    let tag = svrl.lines().find(|line| line.contains("<svrl:failed-assert")).unwrap();
    let word = |name: &str| tag.split_once(&format!(" {name}=\"")).and_then(|(_, rest)| rest.split('"').next());
    let is_error = |word: Option<&str>| match word? {
        "warning" | "warn" | "info" | "information" => Some(false),
        "fatal" | "error" => Some(true),
        _ => None,
    };
    let (flag, role) = (is_error(word("flag")), is_error(word("role")));
    [flag.or(role).unwrap_or(true), flag.max(role).unwrap_or(true)]
}

#[test]
fn every_way_to_give_a_severity_reaches_the_report() {
    for (on_rule, on_assertion, test, is_error) in [
        ("", "", "false()", true),
        ("role='warning'", "flag='fatal-error'", "false()", true),
        ("role='warning'", "flag='fatal_error'", "false()", true),
        ("role='warning'", "flag='err'", "false()", true),
        ("", "role='nonfatal'", "false()", true),
        ("", "flag='notice'", "false()", false),
        ("", "flag='debug'", "false()", false),
        ("", "role='caution'", "false()", false),
        ("", "role='WARNING'", "false()", false),
        ("", "severity='warning'", "false()", false),
        ("", "severity='error' flag='warning'", "false()", true),
        ("", "flag='warning' role='error'", "false()", false),
        ("role='warning'", "", "false()", false),
        ("flag='info'", "flag='mine' role='yours'", "false()", false),
        ("", "flag='warning'", "xs:date(.)", true),
    ] {
        let body =
            format!("<pattern><rule context='r' {on_rule}><assert test='{test}' {on_assertion}/></rule></pattern>");
        let run = run_rules(&body, "<r>x</r>", "--output svrl").exits(i32::from(is_error));
        assert_eq!(readers(&run.out), [is_error; 2], "{}", run.out);
    }
}

#[test]
fn labels_that_agree_are_kept() {
    let body =
        "<pattern><rule context='r'><assert test='0' flag='mine' role='warn' severity='warning'/></rule></pattern>";
    run_rules(body, "<r/>", "--output svrl").says(" role=\"warn\" flag=\"mine\" severity=\"warning\" ");
}
