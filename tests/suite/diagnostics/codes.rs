//! One finding of each code, held to `codes.txt`. `SIRE_UPDATE_SNAPSHOTS=1` writes that anew.

use sire::export::{Format, Options};
use sire::{
    Code, DiagnoseOptions, Diagnostic, Event, Input, JsonOptions, ReadOptions, Schema, Validator, check, infer,
};

use super::xsd;
use crate::support::{XSI, gzip, repository, schema, xml};

const KEYED: &str = "r %key k(\"a\", \"@n\") %keyref to(\"b\", \"@n\") k = a* b*\na [@n?] = ()\nb [@n] = ()";
const IDS: &str = "r = a*\na [@id? #ID, @to? #IDREF] = ()";

fn diagnose(schema: &Schema, document: impl AsRef<[u8]>, fix: bool) -> Vec<Diagnostic> {
    let (read, mut options, mut found) = (ReadOptions::default(), DiagnoseOptions::default(), Vec::new());
    (options.propose_fixes, options.fix) = (true, fix);
    Validator::new(schema, read.clone()).diagnose(&[xml(document)], &options, |_, event| collect(event, &mut found));
    found.extend(read.log.take_warnings().iter().map(|warning| Diagnostic::of_warning(warning, "test.xml")));
    found
}

fn collect(event: Event, found: &mut Vec<Diagnostic>) {
    match event {
        Event::Diagnostic(diagnostic) => found.push(diagnostic),
        Event::Verdict(verdict) => found.extend(verdict.diagnostics),
        _ => {}
    }
}

fn load(name: &str, text: &str) -> sire::Result<Schema> {
    Schema::load(&Input::bytes(name, text), &ReadOptions::default())
}

fn validated(text: &str, document: &str) -> Vec<Diagnostic> {
    diagnose(&load("s.sire", text).unwrap(), document.replace("XSI", XSI), false)
}

fn by_rule(assertion: &str) -> Vec<Diagnostic> {
    let rules = format!(
        "<schema xmlns='http://purl.oclc.org/dsdl/schematron' queryBinding='xslt2'><pattern><rule context='r'>\n{assertion}</rule></pattern></schema>"
    );
    diagnose(&load("s.sch", &rules).unwrap(), "<r>x</r>", false)
}

fn checked(document: &str) -> Vec<Diagnostic> {
    let (mut options, mut found) = (check::Options::default(), Vec::new());
    options.require_schema = true;
    check::diagnose(&[xml(document)], &options, &ReadOptions::default(), &DiagnoseOptions::default(), |_, event| {
        collect(event, &mut found)
    });
    found
}

fn failure<T>(outcome: sire::Result<T>) -> Vec<Diagnostic> {
    Diagnostic::of_error(&outcome.err().unwrap(), "test.xml")
}

fn warnings(all: &[sire::Warning]) -> Vec<Diagnostic> {
    all.iter().map(|warning| Diagnostic::of_warning(warning, "test.xml")).collect()
}

fn loaded(name: &str, text: &str) -> Vec<Diagnostic> {
    warnings(load(name, text).unwrap().warnings())
}

fn losses(text: &str, format: &str) -> Vec<Diagnostic> {
    let export = Format::find(format, &[]).unwrap().export(&schema(text), &Options::default()).unwrap();
    export.losses.iter().map(Diagnostic::from).collect()
}

fn findings(code: Code) -> Vec<Diagnostic> {
    match code {
        Code::UnknownRoot => validated("book = ()", "<boko/>"),
        Code::UnknownElement => validated("book = title", "<book><titel>x</titel></book>"),
        Code::WrongNamespace => validated("r = a", "<r><a xmlns='urn:x'/></r>"),
        Code::UnexpectedElement => validated("r = a\na = b?", "<r><a/><b/></r>"),
        Code::MissingElement => validated("r = a b", "<r><a/></r>"),
        Code::RepeatedElement => validated("r = a", "<r><a/><a/></r>"),
        Code::WrongOrder => validated("r = a b", "<r><b/> <a>1</a></r>"),
        Code::AbstractElement => validated("r = a?\na = #nothing", "<r><a/></r>"),
        Code::UnexpectedText => validated("r = a?", "<r>\n  one &amp;\n  two\n<a/></r>"),
        Code::InvalidValue => validated("r [@state #oneOf(\"open\", \"closed\")] = ()", "<r state='clsoed'/>"),
        Code::WrongFixedValue => validated("r %fixed \"1\" = #integer", "<r>22</r>"),
        Code::UnknownAttribute => validated("r [@name] = ()", "<r nmae = 'x'/>"),
        Code::MissingAttribute => validated("r [@name] = ()", "<r/>"),
        Code::ConflictingAttribute => validated("r = @a | @b", "<r a='' b=''/>"),
        Code::InvalidXsiType => validated("%dialect xsd\nr = #integer", "<r XSI xsi:type='T'>1</r>"),
        Code::InvalidXsiNil => validated("%dialect xsd\nr = #integer", "<r XSI xsi:nil='true'>1</r>"),
        Code::DuplicateId => validated(IDS, "<r><a id='x'/>\n<a id='x'/></r>"),
        Code::MissingId => validated(IDS, "<r><a to='x'/></r>"),
        Code::DuplicateKey => validated(KEYED, "<r><a n='1'/>\n<a n='1'/></r>"),
        Code::MissingKey => validated(KEYED, "<r><b n='1'/></r>"),
        Code::InvalidKeyField => validated(KEYED, "<r><a/></r>"),
        Code::FailedAssertion => validated("%dialect xsd-1.1\nr [@n #integer] %assert \"@n > 1\" = ()", "<r n='1'/>"),
        Code::FailedRule => by_rule("<assert id='R1' test='@n'>r needs n</assert>"),
        Code::RuleError => by_rule("<assert test='xs:integer(.) = 1'/>"),
        Code::NewName => validated("r = a? & #new*", "<r><fresh/></r>"),
        Code::DtdViolation => checked("<!DOCTYPE r [<!ELEMENT r EMPTY>]><r><!-- c --></r>"),
        Code::InvalidDtd => checked("<!DOCTYPE r [<!ELEMENT r EMPTY><!ELEMENT r ANY>]><r/>"),
        Code::NoSchema => checked("<r/>"),
        Code::MismatchedTag => validated("r = a", "<r><a></r>"),
        Code::BareAmpersand => validated("r = #text", "<r>R & D</r>"),
        Code::MisplacedDeclaration => validated("r = ()", "\n<?xml version='1.0'?><r/>"),
        Code::UndeclaredEntity => validated("r = #text", "<r>&nbsp;</r>"),
        Code::IllFormed => validated("r = ()", "<r a=1/>"),
        Code::Unreadable => {
            let mut read = ReadOptions::default();
            read.files = sire::Files::in_memory([("other.sire", "r = ()")]);
            failure(Schema::load(&read.input("s.sire"), &read))
        }
        Code::MissingSchema => checked("<?xml-model href='http://example.org/s.rng'?><r/>"),
        Code::LimitExceeded => validated("r = r?", &"<r>".repeat(10_001)),
        Code::InvalidSchema => failure(load("s.sire", "r = $items")),
        Code::InvalidPlugin => failure(Format::find("yaml", &[])),
        Code::Usage => failure(schema("r = ()").with_root("other")),
        Code::NotFixed => diagnose(&schema("book = ()"), gzip(b"<boko/>"), true),
        Code::UnusedRule => loaded("s.sire", "r = ()\na = r"),
        Code::AmbiguousContent => loaded(
            "s.xsd",
            &xsd(
                "<xs:complexType name='T'><xs:sequence><xs:element name='a' minOccurs='0'/><xs:element name='a'/></xs:sequence></xs:complexType>",
            ),
        ),
        Code::XsdVersion => loaded("s.xsd", &xsd("<xs:attribute name='a' type='xs:ID' default='x'/>")),
        Code::RulesNotRun => loaded(
            "s.rnc",
            "namespace s = 'http://purl.oclc.org/dsdl/schematron'\n[s:rule [context = 'r']] element r { empty }",
        ),
        Code::LossyImport => loaded("s.dtd", "<!ELEMENT r (a)>"),
        Code::LossyJson => {
            let read = ReadOptions::default();
            let validator = Validator::new(&schema("p = #text & b*"), read.clone());
            validator.write_json(&xml("<p>x<b/>y</p>"), &JsonOptions::default(), Vec::new(), drop).unwrap();
            warnings(&read.log.take_warnings())
        }
        Code::UnfitValue => {
            let (validator, mut options) =
                (Validator::new(&schema("r = #integer"), ReadOptions::default()), JsonOptions::default());
            options.records = Some("r".into());
            failure(validator.write_parquet(&[xml("<r>99999999999999999999</r>")], &options, Vec::new(), drop))
        }
        Code::InferenceCaveat | Code::WidenedRule => {
            let inputs = [xml("<r><a><b/></a></r>")];
            let wider =
                infer::extend(&schema("r = a? & #new*\na = ()"), &inputs, &Default::default(), &Default::default())
                    .unwrap();
            warnings(&[wider.warnings, wider.changes].concat())
        }
        Code::LostDatatype => losses("r = #integer", "dtd"),
        Code::LostKeys => losses(KEYED, "rng"),
        Code::MergedRules => losses("r = a b\nb = a\nr/a = ()\nb/a = r?", "dtd"),
        Code::LostRestriction => losses("%dialect xsd\nr = <T>\n<T> = a* b*\n<U> %restricts <T> = (a | b)?", "xsd"),
        Code::LossyExport => losses("r [@*] = ()", "dtd"),
        other => panic!("{other} has no example"),
    }
}

#[test]
fn each_code_has_its_text_and_its_json() {
    let snapshot = |&code: &Code| {
        let all = findings(code);
        let Some(found) = all.iter().find(|diagnostic| diagnostic.code() == code) else {
            return Err(format!("{code}: {all:?}"));
        };
        let (span, level) = (found.span(), found.severity().keyword());
        let text = format!("{}-{}: {level}[{code}]: {}", span.start, span.end, found.text());
        Ok(format!("{text}\n{}\n\n", serde_json::to_string(found).unwrap()))
    };
    let missing: Vec<String> = Code::ALL.iter().filter_map(|code| snapshot(code).err()).collect();
    assert_eq!(missing, [""; 0]);
    let (actual, path) = (
        Code::ALL.iter().flat_map(snapshot).collect::<String>(),
        repository().join("tests/suite/diagnostics/codes.txt"),
    );
    if std::env::var_os("SIRE_UPDATE_SNAPSHOTS").is_some() {
        std::fs::write(&path, &actual).unwrap();
    }
    let recorded = std::fs::read_to_string(path).unwrap();
    actual.lines().zip(recorded.lines()).for_each(|(actual, recorded)| assert_eq!(actual, recorded));
    assert_eq!(actual.len(), recorded.len());
}

#[test]
fn the_manual_lists_each_code() {
    let page = std::fs::read_to_string(repository().join("docs/diagnostics.md")).unwrap();
    let table = page.split("## Codes").nth(1).unwrap().lines().filter(|line| line.starts_with("| `"));
    let row = |code: &Code| format!("| `{code}` | {} |", code.description());
    assert_eq!(Vec::from_iter(table), Vec::from_iter(Code::ALL.iter().map(row)));
}
