//! Assertions and cases in `.sire` files, through every command.

use crate::support::{Folder, assert_verdicts};

const ORDERS: &str = r#"%namespace "urn:shop"

order [@count #integer, @note?]
  %assert "count(item) = @count" else "The count is wrong."
  %assert "not(@note) or @note > 5" =
    item+
item [@low #integer, @high #integer] %assert "@low > 100 and @high > @low" = price & size?
price %assert "$value >= 1000" = #decimal
size = #integer{assertion "$value mod 7 = 0"}
"#;

fn order(attributes: &str, item: &str) -> String {
    format!("<order xmlns='urn:shop' {attributes}><item low='101' high='1000'>{item}</item></order>")
}

const SHAPES: &str = r#"shapes = shape+
shape [@kind] %when "@kind = 'circle'" <Circle> %when "@kind = 'box'" <Box> %otherwise <#error> = ()
<Circle> [@kind, @radius #decimal] = ()
<Box> [@kind, @side #integer] = ()
"#;

#[test]
fn assertions_by_hand_are_checked_exported_and_met() {
    let folder = Folder::with(&[("s.sire", ORDERS)]);
    let good = order("count='1' note='10'", "<size>14</size><price>1000</price>");
    let bad = [
        order("count='2'", "<price>1000</price>"),
        order("count='1'", "<price>999</price>"),
        order("count='1'", "<price>1000</price><size>15</size>"),
    ];
    assert_verdicts(&folder, "s.sire", "xsd11", &[&good], &bad.each_ref().map(String::as_str));
    for seed in 0..10 {
        let sample = folder.sire(&format!("generate s.sire --seed {seed}")).exits(0).out;
        folder.pipe("validate s.sire -", sample).exits(0);
    }
    folder.pipe("validate s.sire - --output json", &bad[0]).exits(1).says(r#""test":"count(item) = @count""#);
    for format in ["xsd", "rng", "dtd", "json-schema"] {
        folder
            .sire(&format!("export s.sire --to {format}"))
            .exits(0)
            .says("the assertion `$value mod 7 = 0` is not checked");
    }
    folder.sire("export s.sire --to html").exits(0).says("The count is wrong.");
}

#[test]
fn generate_names_the_assertion_that_it_cannot_meet() {
    let folder = Folder::with(&[("s.sire", r#"a [@n #integer] %assert "@n * @n = 1522756" = ()"#)]);
    folder.sire("generate s.sire").exits(2).says("`@n * @n = 1522756`");
}

#[test]
fn diff_compares_tests_as_written() {
    let rule = |test: &str, content: &str| format!("a [@n #integer] %assert \"{test}\" = {content}");
    let folder = Folder::with(&[
        ("old.sire", &rule("@n > 0", "b")),
        ("wider.sire", &rule("@n > 0", "b+")),
        ("other.sire", &rule("@n >= 1", "b")),
        ("shapes.sire", SHAPES),
        ("more.sire", &SHAPES.replace("#integer", "#decimal")),
        ("renamed.sire", &SHAPES.replace("'box'", "'square'")),
    ]);
    folder.sire("diff old.sire wider.sire").exits(0).says("wider");
    folder.sire("diff old.sire other.sire").says("undecided");
    folder.sire("diff shapes.sire renamed.sire").says("undecided");
    assert!(!folder.sire("diff more.sire shapes.sire").out.starts_with("equal"));
}

#[test]
fn cases_give_json_samples_and_wider_schemas() {
    let good = "<shapes><shape kind='circle' radius='1.5'/><shape kind='box' side='2'/></shapes>";
    let folder = Folder::with(&[("s.sire", SHAPES), ("new.xml", "<shapes><shape kind='box' side='2.5'/></shapes>")]);
    folder.sire("fmt --check s.sire").exits(0);
    folder.pipe("to-json s.sire -", good).exits(0).says(r#""@radius":1.5"#).says(r#""@side":2"#);
    folder.pipe("validate s.sire -", folder.sire("generate s.sire").exits(0).out).exits(0);
    folder.sire("export s.sire --to rng -o s.rng").exits(0).says("the tests that choose its type are not kept");
    folder.pipe("validate s.rng -", good).exits(0);

    folder.sire("validate s.sire new.xml").exits(1);
    folder.sire("infer --extend s.sire new.xml -o wider.sire").exits(0).says("@side is now #decimal");
    folder.sire("validate wider.sire new.xml").exits(0);
}

#[test]
fn extend_drops_only_the_assertion_that_fails() {
    let folder = Folder::with(&[("s.sire", ORDERS), ("new.xml", &order("count='2'", "<price>1000</price>"))]);
    let wider = folder.sire("infer --extend s.sire new.xml").exits(0).says("an assertion is dropped").out;
    assert_eq!(wider.matches("%assert").count(), 3, "{wider}");
}

#[test]
fn only_what_a_test_can_see_is_held() {
    let document = format!("<a n='1'>{}</a>", "<b><c>some text</c></b>".repeat(2_000));
    let validate = |test: &str| {
        let folder = Folder::with(&[("s.sire", &format!("a [@n] %assert \"{test}\" = b*  b = c & d?"))]);
        folder.pipe("validate s.sire - --max-held-size 10000", &document)
    };
    validate("@n = 1").exits(0);
    validate("not(.//d)").exits(0);
    validate("b/c = 'some text'").exits(2).says("--max-held-size");
}

#[test]
fn a_test_sees_the_same_whether_or_not_all_is_held() {
    let document = "<a x='1'><b n='2'>one<c n='3'>two</c></b><e><b><c/><d/></b></e><d>4</d></a>";
    let holding = [
        "count(.//c) = 2 and count(b/c) = 1",
        "b = 'onetwo'",
        "e/b/c/following-sibling::d",
        "b[. = 'onetwo']/@n = 2",
        "sum(.//@n) = 5",
        ".//d/../../self::e",
        "count(*) = 3 and name(*[2]) = 'e'",
        "string(.) = 'onetwo4'",
        "(some $d in d satisfies $d = 4) and count(@*) = 1",
        "b/c/../text() = 'one'",
        "not(..) and b/(c[1]/string()) = 'two'",
    ];
    for test in holding {
        for (whole, status) in
            [(test.to_owned(), 0), (format!("not({test})"), 1), (format!("({test}) and .//node()"), 0)]
        {
            let folder = Folder::with(&[("s.sire", &format!("a [@*] %assert \"{whole}\" = #any*"))]);
            assert_eq!(folder.pipe("validate s.sire -", document).status, status, "{whole}");
        }
    }
}
