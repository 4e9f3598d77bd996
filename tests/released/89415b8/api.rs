//! A program that names all of the released API, with its types. It must go on compiling.

use std::io::Empty;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64};

use sire::diff::{self, Answer, Change, Comparison, Relation};
use sire::export::{self, Export, File, Format, Loss};
use sire::infer::{self, Algorithm, Explanation, Inference, Precedence, Sample, Separation, Words};
use sire::{
    Class, Error, ErrorKind, Expr, Found, Input, JsonOptions, Limits, Log, Matcher, Notation, Place, Position,
    ReadOptions, Report, Result, Run, Schema, Validator, Violation, Warning, eval,
};

macro_rules! fields {
    ($($owner:ty { $($field:ident: $type:ty),* })*) => {
        $(let _ = |owner: $owner| { $(let _: $type = owner.$field;)* };)*
    };
}

macro_rules! functions {
    ($($function:expr => $type:ty;)*) => { $(let _: $type = $function;)* };
}

fn is_shareable<T: Send + Sync>() {}

pub fn compiles() {
    fields! {
        Position { line: u64, column: u64 }
        Place { file: String, position: Option<Position> }
        Warning { place: Option<Place>, message: String }
        Violation { position: Position, path: String, message: String, expected: Vec<String>, rule: String }
        Found { inputs: Vec<Input>, passed_over: usize }
        JsonOptions { records: Option<String>, ordered: bool, skip_bad: bool }
        Limits {
            depth: usize, nesting: usize, name_size: usize, tag_size: usize, value_size: usize, names: usize,
            children: usize, amplification: usize, states: usize
        }
        ReadOptions {
            dtd: Option<PathBuf>, no_dtd: bool, external_entities: bool, allowed_folders: Vec<PathBuf>,
            catalogs: Vec<PathBuf>, concatenated: bool, threads: usize, limits: Limits,
            progress: Option<Arc<AtomicU64>>, cancel: Option<Arc<AtomicBool>>, log: Log
        }
        Change { element: String, message: String, narrows: bool }
        Comparison { new_accepts_old: Answer, old_accepts_new: Answer, changes: Vec<Change>, undecided: Vec<String> }
        export::Options {
            root: Option<String>, file_name: Option<String>, budget: usize, exact: bool, guarded_types: bool,
            records: Option<String>, ordered: bool
        }
        Export { files: Vec<File>, losses: Vec<Loss> }
        File { name: String, text: String }
        Loss { element: String, message: String, witness: Option<Vec<String>> }
        infer::Options {
            algorithm: Algorithm, generalize: bool, min_support: Option<u64>, closed: bool, no_lists: bool,
            no_datatypes: bool, prefixes: Vec<(String, String)>, annotate: bool, explain: bool
        }
        Inference<Schema> { model: Schema, warnings: Vec<Warning>, changes: Vec<Warning>, explanations: Vec<Explanation> }
        Explanation { element: String, sample_size: u64, chains: Vec<Vec<String>>, separations: Vec<Separation> }
        Separation { chains: (usize, usize), cycle: Vec<Precedence> }
        Precedence { first: String, second: String, place: Option<Place>, count: u64 }
        eval::Options { folds: usize, seed: u64, records: bool, sample: usize, truth: Option<Schema> }
        eval::Score {
            unseen: usize, accepted: usize, altered: usize, rejected: usize, kinds: Vec<eval::KindScore>,
            harmless: usize, harmless_accepted: usize, false_alarms: Vec<eval::FalseAlarm>
        }
        eval::KindScore { kind: &'static str, altered: usize, rejected: usize }
        eval::FalseAlarm { rule: String, documents: usize, place: Place, message: String }
    }
    functions! {
        Error::kind => fn(&Error) -> ErrorKind;
        Error::message => fn(&Error) -> &str;
        Error::place => fn(&Error) -> Option<&Place>;
        Error::source_line => fn(&Error) -> Option<&str>;
        Expr::parse => fn(&str, Notation, &Limits) -> Result<Expr>;
        Expr::print => fn(&Expr, Notation) -> String;
        Expr::class => fn(&Expr) -> Class;
        Notation::split => fn(Notation, &str) -> Vec<&str>;
        Matcher::new => fn(&Expr, &Limits) -> Matcher;
        Matcher::start => fn(&Matcher) -> Run<'_>;
        Matcher::mismatches => fn(&Matcher, &[String]) -> Result<Vec<String>>;
        Run::feed => fn(&mut Run<'static>, &str) -> Result<bool>;
        Run::expected => fn(&Run<'static>) -> Vec<&'static str>;
        Run::accepts => fn(&Run<'static>) -> bool;
        Input::file => fn(PathBuf) -> Input;
        Input::stdin => fn() -> Input;
        Input::bytes => fn(&str, Vec<u8>) -> Input;
        Input::reader => fn(&str, Empty) -> Input;
        Input::find => fn(Vec<PathBuf>) -> Found;
        Input::name => fn(&Input) -> &str;
        Input::path => fn(&Input) -> Option<&Path>;
        Input::size => fn(&Input) -> Option<u64>;
        Input::read_text => fn(&Input) -> Result<String>;
        |input| input.lines().next() => fn(&Input) -> Option<String>;
        Input::for_each_line => fn(&Input, fn(u64, &str) -> Result<()>) -> Result<()>;
        ReadOptions::default_catalogs => fn() -> Vec<PathBuf>;
        Log::take_warnings => fn(&Log) -> Vec<Warning>;
        Log::take_notes => fn(&Log) -> Vec<Warning>;
        Log::files => fn(&Log) -> Vec<PathBuf>;
        Schema::parse => fn(&str, &str, &Limits) -> Result<Schema>;
        Schema::read => fn(&Input, &Limits) -> Result<Schema>;
        Schema::load => fn(&Input, &ReadOptions) -> Result<Schema>;
        Schema::import => fn(&Input, Option<&str>, &ReadOptions) -> Result<Schema>;
        Schema::import_dtd => fn(&Input, Option<&str>, &Limits) -> Result<Schema>;
        Schema::warnings => fn(&Schema) -> &[Warning];
        Schema::generate => fn(&Schema, u64) -> Result<String>;
        Validator::new => fn(&Schema, ReadOptions) -> Validator;
        Validator::strict => fn(Validator) -> Validator;
        Validator::checking_ids => fn(Validator) -> Validator;
        Validator::is_valid => fn(&Validator, &Input) -> Result<bool>;
        Validator::validate => fn(&Validator, &Input) -> Result<Vec<Violation>>;
        Validator::validate_all => fn(&Validator, &[Input], fn(&Input, Report));
        Validator::to_json => fn(&Validator, &Input, Vec<u8>, fn(Violation)) -> Result<bool>;
        Validator::write_json => fn(&Validator, &Input, &JsonOptions, Vec<u8>, fn(Violation)) -> Result<bool>;
        diff::compare => fn(&Schema, &Schema) -> Comparison;
        Comparison::relation => fn(&Comparison) -> Option<Relation>;
        Format::load => fn(PathBuf) -> Result<Format>;
        Format::all => fn(&[PathBuf]) -> Vec<Result<Format>>;
        Format::find => fn(&str, &[PathBuf]) -> Result<Format>;
        Format::name => fn(&Format) -> &str;
        Format::description => fn(&Format) -> &str;
        Format::extension => fn(&Format) -> &str;
        Format::folder => fn(&Format) -> Option<&Path>;
        |format| format.supports().next() => fn(&Format) -> Option<(&'static str, &'static str)>;
        Format::export => fn(&Format, &Schema, &export::Options) -> Result<Export>;
        Algorithm::name => fn(Algorithm) -> &'static str;
        Sample::new => fn(ReadOptions) -> Sample;
        Sample::add => fn(&mut Sample, &Input) -> Result<()>;
        Sample::add_all => fn(&mut Sample, &[Input], fn(Error) -> Result<()>) -> Result<()>;
        Sample::merge => fn(&mut Sample, &Sample) -> Result<()>;
        Sample::to_bytes => fn(&Sample) -> Vec<u8>;
        Sample::from_bytes => fn(&[u8], ReadOptions) -> Result<Sample>;
        Sample::documents => fn(&Sample) -> usize;
        Sample::infer => fn(&Sample, &infer::Options) -> Result<Inference<Schema>>;
        infer::extend => fn(&Schema, &[Input], &infer::Options, &ReadOptions) -> Result<Inference<Schema>>;
        Words::new => fn(Notation, Limits) -> Words;
        Words::add => fn(&mut Words, &str) -> Result<()>;
        Words::read => fn(&mut Words, &Input) -> Result<()>;
        Words::infer => fn(&Words, &infer::Options) -> Result<Inference<Expr>>;
        Words::constraint_pairs => fn(&Words) -> Result<Vec<(&str, &str)>>;
        Words::non_constraint_pairs => fn(&Words) -> Result<Vec<(&str, &str)>>;
        Words::consistent_partial_order_set => fn(&Words, Algorithm) -> Result<Vec<Vec<&str>>>;
        Words::is_minimal => fn(&Words, &Expr) -> Result<bool>;
        eval::Corpus::read => fn(&[Input], &eval::Options, &ReadOptions) -> Result<eval::Corpus>;
        eval::Corpus::documents => fn(&eval::Corpus) -> usize;
        eval::Corpus::found => fn(&eval::Corpus) -> usize;
        eval::Corpus::cross_validate => fn(&eval::Corpus, &infer::Options) -> Result<eval::Score>;
        eval::Corpus::test => fn(&eval::Corpus, &eval::Corpus, &infer::Options) -> Result<eval::Score>;
    }
    // These two may be matched without a wildcard, so they cannot grow.
    let _ = |(Relation::Equal | Relation::Wider | Relation::Narrower | Relation::Incomparable)| ();
    let _ = |(Answer::Yes | Answer::No { witness: _ } | Answer::Undecided { elements: _ })| ();
    let _ = (Report::Finished, Report::Violation, Report::Failed, Notation::Names, Notation::Chars);
    let _ = (Class::Sire, Class::Rre, Class::SingleOccurrence, Class::General);
    let _ =
        [ErrorKind::Syntax, ErrorKind::IllFormed, ErrorKind::Io, ErrorKind::Limit, ErrorKind::Format, ErrorKind::Usage];
    let _: (&[Algorithm], usize, usize) = (Algorithm::ALL, Limits::MAX_NESTING, Limits::STACK_SIZE);
    is_shareable::<(Schema, Validator, Matcher, Format, Input, ReadOptions, Error)>();
}
