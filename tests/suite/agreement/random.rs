//! `validate` is the oracle.

use fastrand::Rng;
use serde_json::Value;
use sire::diff::{self, Answer, Relation};
use sire::export::{Format, Options};
use sire::{Input, ReadOptions, Schema, Validator, infer};

use super::accepts;
use crate::support::whole::{Element, Tape, documents};
use crate::support::{Folder, fixed, schema, seeds, xml};

fn judge(schema: &Schema) -> impl Fn(&Element) -> bool + use<> {
    let validator = Validator::new(schema, ReadOptions::default());
    move |document| validator.is_valid(&xml(document.document())).unwrap()
}

/// Runs all seeds, so that a failure shows how common it is.
fn for_each_seed(count: u64, check: impl Fn(&mut Rng, &Tape) -> Result<(), String>) {
    let mut failures = Vec::new();
    for (seed, is_dtd) in seeds(count).map(|seed| (seed, false)).chain(seeds(count / 3).map(|seed| (seed, true))) {
        let rng = &mut Rng::with_seed(seed);
        let tape = if is_dtd { Tape::random_dtd(rng) } else { Tape::random(rng) };
        failures.extend(check(rng, &tape).err().map(|failure| (format!("seed {seed}: {failure}"), tape.schema())));
    }
    let shown = failures.iter().take(3).map(|(failure, schema)| format!("{failure}\n{schema}"));
    assert!(failures.is_empty(), "{} seeds fail\n{}", failures.len(), shown.collect::<Vec<_>>().join("\n"));
}

fn ensure(holds: bool, failure: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(failure()) }
}

/// Whether the document has no `xsi:type` that could be left out. `diff` does not compare those.
fn needs_its_types(document: &Element, is_valid: &impl Fn(&Element) -> bool) -> bool {
    fn without_type(element: &Element, skip: &mut usize) -> Element {
        let mut copy = Element { children: Vec::new(), ..element.clone() };
        if copy.attributes.iter().any(|(name, _)| name == "xsi:type") {
            copy.attributes.retain(|(name, _)| name != "xsi:type" || *skip != 0);
            *skip = skip.wrapping_sub(1);
        }
        copy.children = element.children.iter().map(|child| without_type(child, skip)).collect();
        copy
    }
    let count = document.document().matches("xsi:type").count();
    (0..count).all(|mut index| !is_valid(&without_type(document, &mut index)))
}

#[test]
fn no_document_contradicts_diff() {
    let undecided = std::cell::Cell::new(0);
    for_each_seed(150, |rng, tape| {
        let (one, other) = (tape.schema(), tape.changed(rng).schema());
        let comparison = diff::compare(&one, &other);
        for (answer, old, new) in
            [(&comparison.new_accepts_old, &one, &other), (&comparison.old_accepts_new, &other, &one)]
        {
            let (was_valid, is_valid) = (judge(old), judge(new));
            match answer {
                Answer::Yes => {
                    let all = documents(old, 80, rng);
                    let lost =
                        all.iter().find(|each| was_valid(each) && !is_valid(each) && needs_its_types(each, &is_valid));
                    ensure(lost.is_none(), || format!("{} is lost by\n{new}\nfrom\n{old}", lost.unwrap().document()))?;
                }
                Answer::No { witness: Some(witness) } => {
                    // A DTD is compared as the schema with namespaces that it stands for, and the report says so.
                    let [old, new] = [old, new]
                        .map(|own| if comparison.left_out.is_empty() { own.clone() } else { schema(&own.to_string()) });
                    let (old, new) = (&old, &new);
                    ensure(accepts(old, witness) && !accepts(new, witness), || format!("{witness} shows nothing"))?;
                }
                _ => undecided.set(undecided.get() + 1),
            }
        }
        Ok(())
    });
    // Whether one set of keys follows from another, or one datatype from one of another kind, can stay open.
    assert!(undecided.get() <= seeds(150).count() / 8, "{} answers are open", undecided.get());
}

#[test]
fn an_export_accepts_all_and_is_equal_unless_it_says_otherwise() {
    let folder = Folder::with(&[]);
    for_each_seed(60, |rng, tape| {
        let schema = tape.schema();
        let (all, is_valid) = (documents(&schema, 64, rng), judge(&schema));
        for format in ["xsd", "xsd11", "rng", "rnc"].into_iter().chain((tape.format() == "dtd").then_some("dtd")) {
            let export = Format::find(format, &[]).unwrap().export(&schema, &Options::default()).unwrap();
            let is_own = format[..2] == tape.format()[..2];
            ensure(!is_own || export.losses.is_empty(), || format!("{format} loses {:?}", export.losses))?;
            let paths: Vec<_> = export.files.iter().map(|file| folder.write(&file.name, &file.text)).collect();
            let shown = &export.files[0].text;
            let back = Schema::load(&Input::file(&paths[0]), &ReadOptions::default());
            let back = back.map_err(|error| format!("{error}\n{shown}"))?;
            let is_valid_too = judge(&back);
            let differs = |each: &&Element| is_valid(each) != is_valid_too(each) && (is_valid(each) || is_own);
            let wrong = all.iter().find(differs);
            ensure(wrong.is_none(), || format!("{}\n{:?}\n{shown}", wrong.unwrap().document(), export.losses))?;
            if export.losses.is_empty() {
                let comparison = diff::compare(&schema, &back);
                ensure(comparison.relation() == Some(Relation::Equal), || format!("{comparison:?}\n{shown}"))?;
            }
        }
        Ok(())
    });
}

#[test]
fn an_extended_schema_accepts_its_inputs_and_the_old_documents() {
    for_each_seed(150, |rng, tape| {
        let old = tape.schema();
        let was_valid = judge(&old);
        let (valid, invalid): (Vec<Element>, Vec<Element>) = documents(&old, 64, rng).into_iter().partition(&was_valid);
        let new: Vec<String> = invalid.iter().take(3).chain(valid.last()).map(Element::document).collect();
        let inputs: Vec<Input> = new.iter().map(xml).collect();
        let extended = infer::extend(&old, &inputs, &infer::Options::default(), &ReadOptions::default());
        // No schema lets a nil element have content, or changes what a built-in type is.
        let has_built_in = new.iter().any(|each| each.contains("xsi:type='xs:"));
        let extended = match extended {
            Err(error) if error.message().contains("which is nil") || has_built_in => return Ok(()),
            outcome => outcome.map_err(|error| format!("{error}\n{new:#?}"))?,
        };
        let text = extended.model.to_string();
        let wider: Schema = text.parse().map_err(|error| format!("{error}\n{text}"))?;
        ensure(new.iter().all(|each| accepts(&wider, each)), || format!("{new:#?}\n{text}"))?;
        let is_valid = judge(&wider);
        let lost = valid.iter().find(|each| !is_valid(each) && needs_its_types(each, &is_valid));
        let is_said = extended.warnings.iter().any(|warning| warning.to_string().contains("of the old schema"));
        ensure(lost.is_none() || is_said, || format!("{} is lost by\n{text}", lost.unwrap().document()))
    });
}

#[test]
fn to_json_prints_just_the_valid_documents() {
    for_each_seed(60, |rng, tape| {
        let schema = tape.schema();
        let validator = Validator::new(&schema, ReadOptions::default());
        let plain = documents(&schema, 48, rng).into_iter().map(|document| document.document());
        // Only a DTD minds these.
        let written = |text: String| {
            [
                text.replacen("/a>", "/a><!-- c -->", 1),
                text.replace("<a>", "<a><?p?>"),
                text.replacen("<e", "<e xmlns:p='urn:p'", 1),
                text,
            ]
        };
        for document in plain.flat_map(written) {
            let (mut json, mut found) = (Vec::new(), Vec::new());
            let is_written = validator.to_json(&xml(&document), &mut json, |violation| found.push(violation)).unwrap();
            ensure(found == validator.validate(&xml(&document)).unwrap(), || format!("{document} gives {found:?}"))?;
            ensure(is_written == found.is_empty() && is_written != json.is_empty(), || document.clone())?;
        }
        Ok(())
    });
}

#[test]
fn a_fix_leaves_valid_documents_alone_and_a_second_one_changes_nothing() {
    let repaired = std::cell::Cell::new(0);
    for_each_seed(90, |rng, tape| {
        let schema = tape.schema();
        let validator = Validator::new(&schema, ReadOptions::default());
        let errors = |bytes: &[u8]| validator.validate(&xml(bytes)).map_or(usize::MAX, |all| all.len());
        for mut document in documents(&schema, 32, rng) {
            (0..rng.usize(..3)).for_each(|_| document.slip(rng));
            let text = document.document();
            let Some(once) = fixed(&validator, text.as_bytes()) else { continue };
            repaired.set(repaired.get() + 1);
            let shown = || format!("{text}\nbecomes\n{}", String::from_utf8_lossy(&once));
            ensure(errors(&once) < errors(text.as_bytes()), shown)?;
            ensure(fixed(&validator, &once).is_none(), shown)?;
        }
        Ok(())
    });
    assert!(repaired.get() > 300, "{}", repaired.get());
}

#[test]
fn json_has_each_value_of_a_valid_document() {
    fn scalars(value: &Value) -> Vec<String> {
        match value {
            Value::Object(members) => members.values().flat_map(scalars).collect(),
            Value::Array(items) => items.iter().flat_map(scalars).collect(),
            Value::String(text) => vec![text.trim().into()],
            other => vec![other.to_string()],
        }
    }
    let is_same = |one: &str, other: &str| {
        let truth = [("1", "true"), ("0", "false")].contains(&(one, other));
        one == other || truth || one.parse::<f64>().is_ok_and(|number| other.parse() == Ok(number))
    };
    for_each_seed(100, |rng, tape| {
        let schema = tape.schema();
        let options = ReadOptions::default();
        let validator = Validator::new(&schema, options.clone());
        for document in documents(&schema, 48, rng).into_iter().filter(judge(&schema)) {
            let mut json = Vec::new();
            validator.to_json(&xml(document.document()), &mut json, drop).unwrap();
            let mut found = scalars(&serde_json::from_slice(&json).unwrap());
            let attributes = document.all().into_iter().flat_map(|each| &each.attributes);
            let attributes = attributes.filter(|(name, _)| !name.starts_with("xsi:") && !name.starts_with("xmlns"));
            let texts = document.all().into_iter().map(|each| &each.text);
            let is_warned = !options.log.take_warnings().is_empty();
            for value in attributes.map(|(_, value)| value).chain(texts).filter(|value| !value.is_empty()) {
                let index = found
                    .iter()
                    .position(|own| own == value)
                    .or_else(|| found.iter().position(|own| is_same(value, own)));
                let json = String::from_utf8_lossy(&json);
                ensure(index.is_some() || is_warned, || {
                    format!("{value} of {} is not in {json}", document.document())
                })?;
                index.map(|index| found.swap_remove(index));
            }
        }
        Ok(())
    });
}
