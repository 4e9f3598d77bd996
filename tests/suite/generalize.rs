use fastrand::Rng;
use sire::diff::{self, Relation};
use sire::infer::Words;
use sire::{Limits, Notation};

use crate::support::{generalizing, infer, infer_with, schema, seeds, validator, xml};

fn assert_recovers(language: &str, draw: impl Fn(&mut Rng) -> String) {
    for seed in seeds(5) {
        for size in [30, 300] {
            let rng = &mut Rng::with_seed(seed);
            let words: Vec<String> = (0..size).map(|_| draw(rng)).collect();
            let mut sample = Words::new(Notation::Names, Limits::default());
            words.iter().for_each(|word| sample.add(word).unwrap());
            let found = sample.infer(&generalizing()).unwrap().model.to_string();
            assert_eq!(diff::compare(&schema(&found), &schema(language)).relation(), Some(Relation::Equal), "{found}");

            let children =
                |word: &String| word.split_whitespace().map(|name| format!("<{name}>x</{name}>")).collect::<String>();
            let documents: Vec<String> = words.iter().map(|word| format!("<r>{}</r>", children(word))).collect();
            let found = infer_with(&documents, &generalizing());
            let rule = found.lines().next().unwrap().strip_prefix("r = ").unwrap();
            assert_eq!(diff::compare(&schema(rule), &schema(language)).relation(), Some(Relation::Equal), "{found}");
        }
    }
}

#[test]
fn recovers_nesting() {
    assert_recovers("head (a & b) foot", |rng| format!("head {} foot", if rng.bool() { "a b" } else { "b a" }));
}

#[test]
fn recovers_a_repeated_group() {
    assert_recovers("(key value)*", |rng| "key value ".repeat(rng.usize(..4)));
}

#[test]
fn recovers_a_choice() {
    assert_recovers("name (email | phone)", |rng| format!("name {}", if rng.bool() { "email" } else { "phone" }));
}

#[test]
fn one_name_can_mean_two_things() {
    let shop = |n: usize| {
        format!(
            "<shop><person><name><first>F{n}</first><last>L{n}</last></name></person><product><name>P{n}</name></product></shop>"
        )
    };
    let found = infer_with(&(0..40).map(shop).collect::<Vec<_>>(), &generalizing());
    assert!(found.contains("/name = "), "{found}");
    let swapped = shop(1).replace("<first>F1</first><last>L1</last>", "Ann");
    assert!(!validator(&found).is_valid(&xml(swapped)).unwrap(), "{found}");
}

#[test]
fn content_opens_only_where_the_names_are_data() {
    let project =
        |n: usize| format!("<p><id>x{n}</id><properties><k{n}>a</k{n}><j{n}>b</j{n}></properties><meta m{n}='c'/></p>");
    let found = infer_with(&(0..40).map(project).collect::<Vec<_>>(), &generalizing());
    assert!(found.starts_with("p = id properties meta\n"), "{found}");
    assert!(found.contains("properties = #new*\nmeta [@#new] = ()"), "{found}");
}

#[test]
fn values_are_listed_or_typed_only_on_enough_evidence() {
    let ticket = |n: usize| format!("<t state='{}' id='{n}'/>", ["open", "closed"][n % 2]);
    let found = infer_with(&(0..200).map(ticket).collect::<Vec<_>>(), &generalizing());
    assert_eq!(found, "t [@state #oneOf(\"closed\", \"open\"), @id #integer] = ()\n");
    let documents = ["<a><value>1.0</value></a>", "<a/>", "<a/>", "<a/>"];
    assert!(infer(&documents).contains("#decimal") && !infer_with(&documents, &generalizing()).contains("#decimal"));
}

#[test]
fn min_support_decides_which_orders_are_kept() {
    let mut sample = Words::new(Notation::Names, Limits::default());
    (0..10).for_each(|_| sample.add("a b").unwrap());
    let with_support = |least: u64| {
        let mut options = generalizing();
        options.min_support = Some(least);
        sample.infer(&options).unwrap().model.to_string()
    };
    assert_eq!(with_support(10), "a b");
    assert_eq!(with_support(11), "(a | b)*");
}
