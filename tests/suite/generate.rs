use fastrand::Rng;
use sire::ErrorKind;

use crate::support::schema::{Features, Model};
use crate::support::{schema, seeds, validator, xml};

#[test]
fn generated_documents_are_valid() {
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features::random(rng);
        let model = Model::random(rng, features);
        match schema(&model.text()).generate(seed) {
            Ok(document) => assert_eq!(
                validator(&model.text()).validate(&xml(&document)).unwrap(),
                [],
                "{}{document}",
                model.text()
            ),
            Err(_) => assert!((0..50).all(|_| !model.accepts(&model.document(rng))), "{}", model.text()),
        }
    }
}

#[test]
fn the_seed_decides() {
    let schema = schema("r [@n #integer] = a* & b* & c+");
    assert_eq!(schema.generate(1), schema.generate(1));
    assert_ne!(schema.generate(1), schema.generate(2));
}

#[test]
fn it_ends_on_recursive_schemas() {
    for seed in 0..50 {
        assert!(schema("t = t t t t+ | leaf").generate(seed).unwrap().len() < 100_000);
    }
    assert!(schema("a = b  b = a").generate(1).unwrap_err().message().contains("no document"));
    let doubling: String = (0..60).map(|n| format!("e{n} = e{0} e{0}\n", n + 1)).collect();
    assert_eq!(schema(&doubling).generate(1).unwrap_err().kind(), ErrorKind::Limit);
}
