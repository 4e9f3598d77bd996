//! How far `optimal` reaches: the slowest of several random samples of each size.
//!
//! `cargo bench --bench search`

mod support;

use fastrand::Rng;
use support::{Bench, Measure, table};

/// Words that shuffle some hidden chains, with each symbol present at this rate.
fn shuffled_chains(random: &mut Rng, symbols: usize, words: usize, presence: f64) -> Vec<Vec<usize>> {
    let chains = random.usize(1..=symbols.min(32));
    let chain_of: Vec<usize> = (0..symbols).map(|_| random.usize(..chains)).collect();
    let word = |_| {
        let mut present: Vec<usize> = (0..symbols).filter(|_| random.f64() < presence).collect();
        let mut turns: Vec<usize> = present.iter().map(|&symbol| chain_of[symbol]).collect();
        random.shuffle(&mut turns);
        let next =
            |chain: usize| present.iter().position(|&symbol| chain_of[symbol] == chain).map(|at| present.remove(at));
        turns.into_iter().filter_map(next).collect()
    };
    (0..words).map(word).collect()
}

/// Words without any hidden order, which are the hardest.
fn noise(random: &mut Rng, symbols: usize, words: usize, longest: usize) -> Vec<Vec<usize>> {
    (0..words).map(|_| (0..random.usize(2..=longest)).map(|_| random.usize(..symbols)).collect()).collect()
}

fn report(bench: &Bench, title: &str, samples: u64, draw: impl Fn(&mut Rng) -> Vec<Vec<usize>>) {
    let infer = |seed: u64| {
        let spell = |word: &Vec<usize>| word.iter().map(|symbol| format!("<n{symbol}/>")).collect::<String>();
        let records: String =
            draw(&mut Rng::with_seed(seed)).iter().map(|word| format!("<e>{}</e>\n", spell(word))).collect();
        bench.write("sample.xml", format!("<all>{records}</all>"));
        bench.once("sire infer sample.xml", 0)
    };
    let measures: Vec<Measure> = (0..samples).map(infer).collect();
    let most = |of: fn(&Measure) -> f64| measures.iter().map(of).fold(0.0, f64::max);
    let proven = measures.iter().filter(|measure| !measure.stderr.contains("unproven")).count();
    println!(
        "| {title} | {proven} of {samples} | {:.2} | {:.0} |",
        most(|each| each.seconds),
        most(|each| each.megabytes)
    );
}

fn main() {
    let bench = Bench::new();
    table(&["sample", "proven", "most seconds", "most MB"]);
    report(&bench, "24 names, shuffled chains", 200, |random| {
        let (words, presence) = (random.usize(3..200), 0.1 + 0.8 * random.f64());
        shuffled_chains(random, 24, words, presence)
    });
    report(&bench, "24 names, noise", 200, |random| {
        let (words, longest) = (random.usize(5..200), random.usize(2..12));
        noise(random, 24, words, longest)
    });
    report(&bench, "500 names, 3,000 words, shuffled chains", 10, |random| {
        let presence = 0.5 * random.f64().powi(2) + 0.01;
        shuffled_chains(random, 500, 3_000, presence)
    });
    report(&bench, "500 names, 3,000 words, noise", 10, |random| {
        let longest = random.usize(3..40);
        noise(random, 500, 3_000, longest)
    });
    report(&bench, "10,000 names, in one to four random orders", 8, |random| {
        let order = |random: &mut Rng| {
            let mut word: Vec<usize> = (0..10_000).collect();
            random.shuffle(&mut word);
            word
        };
        (0..random.usize(1..=4)).map(|_| order(random)).collect()
    });
    report(&bench, "10,000 names, 20,000 words, noise", 3, |random| noise(random, 10_000, 20_000, 30));
}
