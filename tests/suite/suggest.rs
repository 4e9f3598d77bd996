//! What may come next, against brute force and against `validate`.

use std::collections::BTreeSet;

use fastrand::Rng;
use sire::{Code, ReadOptions, SuggestionKind, Validator};

use crate::support::expr::{E, words};
use crate::support::whole::{Tape, documents};
use crate::support::{seeds, validator, xml};

fn offered(validator: &Validator, text: &str, kind: SuggestionKind) -> (BTreeSet<String>, bool) {
    let suggestions = validator.suggest(text, text.len());
    (
        suggestions.items.into_iter().filter(|item| item.kind == kind).map(|item| item.label).collect(),
        suggestions.is_open,
    )
}

/// `d` has no finite instance, so a name is wrong if only a `d` could follow it.
#[test]
fn just_the_names_that_can_continue_a_valid_document_are_offered() {
    const SIZE: usize = 4;
    let (endings, mut compared) = (words(b"abc", SIZE), 0);
    for seed in seeds(250) {
        let rng = &mut Rng::with_seed(seed);
        let size = rng.usize(1..=SIZE);
        let expression = if seed % 3 == 0 { E::random_chains(rng, b"abcd") } else { E::random(rng, b"abcd", size) };
        let validator = validator(&format!("top = r*\nr = {}\nd = d", expression.plain()));
        let can_continue = |word: &[u8]| endings.iter().any(|ending| expression.accepts(&[word, ending].concat()));
        let mut word = Vec::new();
        while word.len() < 3 && can_continue(&word) {
            let children: String = word.iter().map(|&letter| format!("<{}/>", char::from(letter))).collect();
            let expected: Vec<u8> =
                b"abc".iter().copied().filter(|&letter| can_continue(&[&word[..], &[letter]].concat())).collect();
            let text = format!("<top><r>{children}<");
            let names = expected.iter().map(|&letter| char::from(letter).to_string()).collect();
            assert_eq!(
                offered(&validator, &text, SuggestionKind::Element).0,
                names,
                "{} after {children}",
                expression.plain()
            );
            assert_eq!(
                offered(&validator, &text, SuggestionKind::EndTag).0.len(),
                usize::from(expression.accepts(&word))
            );
            compared += 1;
            let Some(next) = rng.choice(expected) else { break };
            word.push(next);
        }
    }
    assert!(compared > 300, "{compared}");
}

/// Each name of a valid document is offered in its place, and `validate` has nothing against any name that is offered.
#[test]
fn under_every_schema_language_it_agrees_with_validate() {
    let mut compared = 0;
    for seed in seeds(80) {
        let rng = &mut Rng::with_seed(seed);
        let schema = if seed % 4 == 0 { Tape::random_dtd(rng) } else { Tape::random(rng) }.schema();
        let validator = Validator::new(&schema, ReadOptions::default());
        let texts = documents(&schema, 16, rng).into_iter().map(|document| document.document());
        for text in texts.filter(|text| validator.is_valid(&xml(text)).unwrap()).take(4) {
            let starts: Vec<usize> =
                text.match_indices('<').map(|(at, _)| at + 1).filter(|&at| !text[at..].starts_with('/')).collect();
            for at in rng.choose_multiple(starts, 5) {
                let shown = format!("seed {seed}: {}\n{schema}", &text[..at]);
                let tag = text[at..].split('>').next().unwrap();
                let (names, is_open) = offered(&validator, &text[..at], SuggestionKind::Element);
                assert!(
                    is_open || names.contains(tag.split(' ').next().unwrap()),
                    "{tag} is not in {names:?}, {shown}"
                );
                for item in
                    validator.suggest(&text, at - 1).items.iter().filter(|item| item.kind == SuggestionKind::Element)
                {
                    let mut found = Vec::new();
                    validator.validate_all(&[xml(format!("{}{}>", &text[..at - 1], item.text))], |_, report| {
                        found.push(report)
                    });
                    let is_against = |report: &sire::Report| {
                        matches!(report, sire::Report::Violation(own) if own.position.column as usize == at
                        && matches!(own.code, Code::UnknownElement | Code::UnexpectedElement | Code::RepeatedElement | Code::WrongOrder | Code::UnknownRoot))
                    };
                    assert!(!found.iter().any(is_against), "{}: {found:?}, {shown}", item.label);
                }
                for (end, _) in tag.match_indices("='") {
                    let start = tag[..end].rfind(' ').unwrap() + 1;
                    let (names, is_open) = offered(&validator, &text[..at + start], SuggestionKind::Attribute);
                    let name = &tag[start..end];
                    assert!(
                        is_open || name.starts_with("xmlns") || name.starts_with("xsi:") || names.contains(name),
                        "@{name} of {tag} is not in {names:?}, {shown}"
                    );
                }
                compared += 1;
            }
        }
    }
    assert!(compared > 300, "{compared}");
}

#[test]
fn attributes_follow_the_choices_so_far() {
    let validator = validator("r = (@a<#oneOf(\"1\")> @b | @a<#oneOf(\"2\")> @c? | @d) x");
    let names = |text: &str| Vec::from_iter(offered(&validator, text, SuggestionKind::Attribute).0).join(" ");
    assert_eq!(["<r ", "<r a='1' ", "<r a='2' ", "<r d='' ", "<r c='' "].map(names), ["a b c d", "b", "c", "", "a"]);
    assert_eq!(Vec::from_iter(offered(&validator, "<r c='' a='", SuggestionKind::Value).0), ["2"]);
}

#[test]
fn a_namespace_that_the_document_lacks_is_declared() {
    let validator = validator("%namespace \"urn:a\"\n%namespace b \"urn:b\"\nr [@b:k?] = b:x");
    let first = |text: &str| validator.suggest(text, text.len()).items.remove(0);
    assert_eq!(first("<").text, "r xmlns=\"urn:a\"");
    assert_eq!(first("<r xmlns='urn:a'><").text, "b:x xmlns:b=\"urn:b\"");
    assert_eq!(first("<a:r xmlns:a='urn:a' xmlns:c='urn:b'><").text, "c:x");
    assert_eq!(first("<r xmlns='urn:a' ").declaration.unwrap(), " xmlns:b=\"urn:b\"");
}
