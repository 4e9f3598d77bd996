use fastrand::Rng;
use sire::{ReadOptions, Report, Validator};

use crate::support::schema::{Features, Model};
use crate::support::{schema, seeds, validator, xml};

const BOOKS: &str = "shelf = book*\nbook [@id, @pages? #integer] = author+ title year? & note*\nyear = #integer";

fn violations(schema: &str, document: &str) -> Vec<String> {
    validator(schema).validate(&xml(document)).unwrap().iter().map(ToString::to_string).collect()
}

#[test]
fn agrees_with_the_definitions_in_all_three_ways_of_asking() {
    let mut verdicts = [0, 0];
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features::random(rng);
        let model = Model::random(rng, features);
        let validator = validator(&model.text());
        for document in (0..25).map(|_| model.document(rng)) {
            let (input, expected) = (xml(model.xml(&document)), model.accepts(&document));
            let mut reports = Vec::new();
            validator.validate_all(std::slice::from_ref(&input), |_, report| reports.push(report));
            let answers = [
                validator.is_valid(&input).unwrap(),
                validator.validate(&input).unwrap().is_empty(),
                reports == [Report::Finished],
            ];
            assert_eq!(answers, [expected; 3], "{}{}", model.text(), model.xml(&document));
            verdicts[usize::from(expected)] += 1;
        }
    }
    assert!(verdicts.iter().all(|&count| count > 2_000), "{verdicts:?}");
}

#[test]
fn every_mistake_is_reported_once_with_its_place() {
    let document = "<shelf>
<book id='1'><author/></book>
<book id='2'><author/><title/><year>1</year><year>2</year></book>
<book id='3'><title/><author/></book>
<book id='4'><autor/><title/></book>
<book pages='x'><author/><title/><year>soon</year></book>
<book idd='6'>words<author/><title/></book>
</shelf>";
    assert_eq!(
        violations(BOOKS, document),
        [
            "2:1: /shelf/book: <title> is missing from <book>",
            "3:45: /shelf/book/year: <year> may occur once",
            "4:22: /shelf/book/author: <author> must come before <title>",
            "5:14: /shelf/book/autor: unknown <autor>, did you mean <author>?",
            "6:1: /shelf/book: the attribute @id is missing from <book>",
            "6:7: /shelf/book: @pages of <book> must be an integer, but it is \"x\"",
            "6:34: /shelf/book/year: <year> must be an integer, but it is \"soon\"",
            "7:7: /shelf/book: unknown attribute @idd on <book>, did you mean @id?",
            "7:15: /shelf/book: text is not allowed in <book>, which holds only elements",
        ]
    );
}

#[test]
fn names_match_by_namespace_and_not_by_prefix() {
    let schema = "%namespace \"urn:a\"\n%namespace b \"urn:b\"\nr [@b:x] = b:c";
    assert_eq!(violations(schema, "<q:r xmlns:q='urn:a' xmlns:z='urn:b' z:x=''><c xmlns='urn:b'/></q:r>"), [""; 0]);
    assert!(violations(schema, "<r/>")[0].contains("urn:a"));
}

#[test]
fn a_bare_expression_checks_only_the_children_of_the_root() {
    assert_eq!(violations("a & b?", "<any x='1'><a y='2'>text<c/></a></any>"), [""; 0]);
    assert_eq!(violations("a & b?", "<any><b/></any>"), ["1:1: /any: <a> is missing from <any>"]);
}

#[test]
fn threads_change_nothing_even_where_a_cut_falls_in_a_comment() {
    let good = "<book id='1'><author>A</author><title><![CDATA[<book id='2'>]]></title></book>\n";
    let decoy = format!("<!-- {} -->", good.repeat(9_000));
    let block = format!("{}<book><title/></book>{decoy}stray<magazine/>", good.repeat(9_000));
    let input = xml(format!("<shelf>{}</shelf>", block.repeat(3)));
    let with_threads = |threads: usize| {
        let mut options = ReadOptions::default();
        options.threads = threads;
        Validator::new(&schema(BOOKS), options).validate(&input).unwrap()
    };
    let alone = with_threads(1);
    assert_eq!(alone.len(), 10);
    assert_eq!(alone[9].position.line, 54_001);
    assert_eq!(with_threads(2), alone);
    assert_eq!(with_threads(7), alone);
}

#[test]
fn threads_can_share_a_validator() {
    let validator = validator(BOOKS);
    std::thread::scope(|scope| {
        for (document, valid) in [("<shelf/>", true), ("<shelf><book/></shelf>", false)] {
            let validator = &validator;
            scope.spawn(move || (0..100).for_each(|_| assert_eq!(validator.is_valid(&xml(document)), Ok(valid))));
        }
    });
}
