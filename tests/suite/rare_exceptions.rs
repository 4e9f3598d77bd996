//! One odd thing in a sample costs only itself.

use fastrand::Rng;
use sire::infer::Options;

use crate::support::{Folder, generalizing, infer, infer_with, seeds, validator, xml};

const LEAVES: [&str; 6] = ["count", "price", "day", "flag", "state", "note"];

fn value(name: &str, rng: &mut Rng) -> String {
    match name {
        "count" => rng.u32(2..900).to_string(),
        "price" => format!("{}.{}", rng.u32(1..900), rng.u32(11..20)),
        "day" => format!("2024-0{}-1{}", rng.u32(1..10), rng.u32(..10)),
        "flag" => rng.bool().to_string(),
        "state" => ["open", "shut", "held"][rng.usize(..3)].into(),
        _ => format!("word {} of {}", rng.u32(..), rng.u32(..)),
    }
}

/// Orders with a random choice of fields in their heads and their lines.
fn orders(rng: &mut Rng) -> Vec<String> {
    let mut names = LEAVES;
    rng.shuffle(&mut names);
    let (in_head, in_line) = names.split_at(rng.usize(1..5));
    let optional = names[rng.usize(..6)];
    let fields = |names: &[&str], rng: &mut Rng| {
        let field =
            |name: &&str| (*name != optional || rng.bool()).then(|| format!("<{name}>{}</{name}>", value(name, rng)));
        names.iter().filter_map(field).collect::<String>()
    };
    let order = |rng: &mut Rng| {
        let line = |_| format!("<line weight='{}'>{}</line>", value("price", rng), fields(in_line, rng));
        let lines: String = (0..3).map(line).collect();
        format!("<order><head>{}</head>{lines}<end/></order>", fields(in_head, rng))
    };
    (0..rng.usize(150..300)).map(|_| order(rng)).collect()
}

/// The rules that only one of the two has, by their first words.
fn changed(before: &str, after: &str) -> Vec<String> {
    let rules =
        |text: &str| text.replace("\n ", " ").replace("\n]", "]").lines().map(str::to_owned).collect::<Vec<_>>();
    let (before, after) = (rules(before), rules(after));
    let only = before.iter().chain(&after).filter(|rule| before.contains(rule) != after.contains(rule));
    let mut heads: Vec<String> = only.map(|rule| rule.split(' ').next().unwrap().into()).collect();
    heads.dedup();
    heads
}

#[test]
fn an_odd_value_or_stray_text_changes_only_its_own_rule() {
    for seed in seeds(12) {
        let rng = &mut Rng::with_seed(seed);
        let sample = orders(rng);
        for options in [Options::default(), generalizing()] {
            let before = infer_with(&sample, &options);
            let mut with = |old: &str, new: &str| {
                let mut fitting = sample.iter().filter(|each| each.contains(old)).cycle();
                let odd = fitting.nth(rng.usize(..50)).unwrap().replacen(old, new, 1);
                let after = infer_with(&[&sample[..], std::slice::from_ref(&odd)].concat(), &options);
                assert!(validator(&after).is_valid(&xml(odd)).unwrap());
                after
            };
            for name in LEAVES {
                let after = with(&format!("</{name}>"), &format!("?</{name}>"));
                assert!(changed(&before, &after).iter().all(|head| head == name), "{before}\n{after}");
            }
            let after = with("weight='", "weight='about ");
            assert_eq!(changed(&before, &after), ["line"], "{before}\n{after}");
            assert!(after.contains("#decimal"), "{after}");
            for name in ["order", "head", "line"] {
                let after = with(&format!("</{name}>"), &format!(";</{name}>"));
                assert_eq!(changed(&before, &after), [name], "{before}\n{after}");
                let doubled = sample[0].replace("<end/>", "<end/><end/>");
                let misplaced = sample[0].replace("<end/>", "").replace("<head>", "<end/><head>");
                assert!(
                    [doubled, misplaced].iter().all(|bad| !validator(&after).is_valid(&xml(bad)).unwrap()),
                    "{after}"
                );
            }
        }
    }
}

#[test]
fn preserved_space_between_children_is_no_prose() {
    let mut sample = orders(&mut Rng::with_seed(1));
    sample.iter_mut().for_each(|order| *order = order.replace("<line", "\n  <line"));
    let before = infer_with(&sample, &generalizing());
    sample[..2].iter_mut().for_each(|order| *order = order.replace("<order>", "<order xml:space='preserve'>"));
    let after = infer_with(&sample, &generalizing());
    assert_eq!(changed(&before, &after), ["order"]);
    assert!(after.lines().next().unwrap().ends_with("= head line+ end"), "{after}");
}

#[test]
fn exceptions_stand_beside_the_type_and_can_be_null() {
    let point = |n: usize| if n % 100 == 7 { "<p lat='undefined'/>".into() } else { format!("<p lat='{n}.5'/>") };
    let track = format!("<t>{}</t>", (0..300).map(point).collect::<String>());
    let found = infer(&[&track]);
    assert!(found.contains("#decimal") && found.contains("\"undefined\""), "{found}");
    assert!(!validator(&found).is_valid(&xml("<t><p lat='north'/></t>")).unwrap());

    let folder = Folder::with(&[("t.sire", &found), ("t.xml", "<t><p lat='1.5'/><p lat='undefined'/></t>")]);
    let json = folder.sire("to-json t.sire t.xml --null undefined").exits(0).out.replace(char::is_whitespace, "");
    assert!(json.contains(":1.5}") && json.contains(":null}"), "{json}");
    let exported = folder.sire("export t.sire --to json-schema --null undefined").exits(0).out;
    assert!(exported.contains("\"null\"") && !exported.contains("undefined"), "{exported}");
}
