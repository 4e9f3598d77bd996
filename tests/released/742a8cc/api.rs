//! A program that names what this release added to the API, with its types. It must go on compiling.

use std::path::Path;

use sire::check::{self, Config};
use sire::diff::Comparison;
use sire::export::{self, Loss};
use sire::infer::{self, Forecast, Inference, Percent};
use sire::{
    Detail, Error, GenerateOptions, Input, JsonOptions, Limits, Position, ReadOptions, Report, Result, Schema,
    Severity, Validator, Violation, Warning, XsdVersion,
};

macro_rules! fields {
    ($($owner:ty { $($field:ident: $type:ty),* })*) => {
        $(let _ = |owner: $owner| { $(let _: $type = owner.$field;)* };)*
    };
}

macro_rules! functions {
    ($($function:expr => $type:ty;)*) => { $(let _: $type = $function;)* };
}

fn is_a_value<T: Clone + std::fmt::Debug + Eq + Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}

fn is_shareable<T: Send + Sync + std::fmt::Debug + std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}

fn is_hashable<T: std::hash::Hash>() {}

pub fn compiles() {
    fields! {
        Violation {
            file: Option<String>, expected_more: usize, id: Option<String>, test: Option<String>, severity: Severity
        }
        JsonOptions { split_lists: bool, nulls: Vec<String> }
        Limits { held_size: usize }
        ReadOptions { xinclude: bool, schematron: bool, phase: Option<String>, xsd_version: Option<XsdVersion> }
        GenerateOptions { seed: u64, detail: Detail }
        Comparison { notes: Vec<String> }
        check::Options {
            config: Config, require_schema: bool, with: Vec<Input>, root: Option<String>, strict: bool,
            check_ids: bool, svrl: bool
        }
        export::Options { split_lists: bool, nulls: Vec<String> }
        infer::Options { false_alarms: Option<Percent> }
        Inference<Schema> { forecast: Option<Forecast> }
        Forecast { false_alarms: Percent, independent_documents: u64, is_reliable: bool }
    }
    functions! {
        Schema::load_all => fn(&[Input], &ReadOptions) -> Result<Vec<Schema>>;
        Schema::with_root => fn(Schema, &str) -> Result<Schema>;
        Schema::with_prefix => fn(Schema, &str, &str) -> Result<Schema>;
        Schema::has_schematron => fn(&Schema) -> bool;
        Schema::require_grammar => fn(&Schema) -> Result<()>;
        Schema::validation_warnings => fn(&Schema) -> &[Warning];
        Schema::generate_with => fn(&Schema, &GenerateOptions) -> Result<String>;
        Validator::all => fn(&[Schema], ReadOptions) -> Validator;
        Validator::with_svrl => fn(Validator) -> Validator;
        Violation::text => fn(&Violation) -> String;
        Severity::keyword => fn(Severity) -> &'static str;
        Loss::subject => fn(&Loss) -> String;
        Percent::new => fn(f64) -> Result<Percent>;
        Percent::value => fn(Percent) -> f64;
        Config::find => fn(&Path) -> Result<Config>;
        Config::read => fn(&Path) -> Result<Config>;
        check::all => fn(&[Input], &check::Options, &ReadOptions, fn(&Input, Report));
    }
    // Programs build and take apart a position, so it cannot grow.
    let Position { line: _, column: _ } = Position { line: 1, column: 1 };
    let _ = (Report::WellFormed, Report::Unchecked, Report::Warning, Report::Svrl);
    let _ = [Severity::Error, Severity::Warning, Severity::Information];
    let _ = ([Detail::Minimal, Detail::Random, Detail::Full], [XsdVersion::V1_0, XsdVersion::V1_1]);
    is_a_value::<(Error, Warning, Violation, Report, Loss)>();
    is_shareable::<(Input, ReadOptions, check::Options)>();
    is_hashable::<(Loss, Position)>();
}
