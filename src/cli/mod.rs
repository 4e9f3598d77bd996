//! Arguments, inputs and reports. Each command has a file of its name.

mod args;
mod check;
mod completions;
mod console;
mod converting;
mod diff;
mod eval;
mod export;
#[cfg(feature = "fetch")]
mod fetch;
mod files;
mod fmt;
mod formats;
mod generate;
mod help;
mod import;
mod infer;
mod init;
mod judging;
#[cfg(feature = "lsp")]
mod lsp;
mod man;
mod matching;
mod outcome;
mod outliers;
mod output;
mod progress;
mod reports;
mod sampling;
mod sarif;
mod snippets;
mod to_json;
#[cfg(feature = "parquet")]
mod to_parquet;
mod validate;
mod verdicts;
mod watchdog;

use std::ffi::OsString;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

/// Learns, checks and exports XML schemas with interleaving
#[derive(Parser)]
#[command(name = "sire", version, max_term_width = 110, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "\
Example:
  sire infer docs -o docs.sire
  sire validate docs.sire new.xml
  sire export docs.sire -o docs.xsd
  sire init --infer && sire fetch && sire check

Exit status: 0 yes; 1 no (invalid, no match, a difference, a loss); 2 the job could not be done.";

#[derive(Subcommand)]
// Only the command that runs has its flags built.
#[command(defer = true)]
enum Command {
    Infer(infer::Args),
    Outliers(outliers::Args),
    Validate(validate::Args),
    Init(init::Args),
    #[cfg(feature = "fetch")]
    Fetch(fetch::Args),
    Check(check::Args),
    #[cfg(feature = "lsp")]
    Lsp(lsp::Args),
    Match(matching::Args),
    Export(export::Args),
    Formats(formats::Args),
    Fmt(fmt::Args),
    ToJson(to_json::Args),
    #[cfg(feature = "parquet")]
    ToParquet(to_parquet::Args),
    Eval(eval::Args),
    Diff(diff::Args),
    Import(import::Args),
    Generate(generate::Args),
    Completions(completions::Args),
    Man(man::Args),
}

/// Runs the command with these arguments, the first of which is its own name, and returns the exit status.
pub fn run(arguments: Vec<OsString>) -> u8 {
    // glibc maps each large block afresh, at a fault for each page, until it has seen a larger one freed. After that
    // it takes them from the heap, where what one stage has freed serves the next. The second block grows the heap
    // with one system call, in place of one for each 128 KiB.
    _ = can_allocate(4 << 20) && can_allocate(3 << 20);
    // The main thread's stack is too small on some systems for the deepest nesting that a flag can allow.
    // Another thread would get a heap of its own, which glibc grows by a system call for each page.
    // `grow` panics if memory is capped.
    let has_room = can_allocate(sire::Limits::STACK_SIZE);
    if has_room { stacker::grow(sire::Limits::STACK_SIZE, || dispatch(&arguments)) } else { dispatch(&arguments) }
}

/// Allocates a block and frees it, which `black_box` keeps from being optimised out.
fn can_allocate(bytes: usize) -> bool {
    std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(bytes).is_ok()
}

fn dispatch(arguments: &[OsString]) -> u8 {
    let cli = Cli::command();
    let names_a_command = arguments.get(1).is_some_and(|name| cli.find_subcommand(name).is_some());
    let mut matches = if names_a_command { cli } else { help::grouped(cli) }.get_matches_from(arguments);
    let outcome = match Cli::from_arg_matches_mut(&mut matches).unwrap_or_else(|error| error.exit()).command {
        Command::Infer(args) => args.run(),
        Command::Outliers(args) => args.run(),
        Command::Validate(args) => args.run(),
        Command::Init(args) => args.run(),
        #[cfg(feature = "fetch")]
        Command::Fetch(args) => args.run(),
        Command::Check(args) => args.run(),
        #[cfg(feature = "lsp")]
        Command::Lsp(args) => args.run(),
        Command::Match(args) => args.run(),
        Command::Export(args) => args.run(),
        Command::Formats(args) => args.run(),
        Command::Fmt(args) => args.run(),
        Command::ToJson(args) => args.run(),
        #[cfg(feature = "parquet")]
        Command::ToParquet(args) => args.run(),
        Command::Eval(args) => args.run(),
        Command::Diff(args) => args.run(),
        Command::Import(args) => args.run(),
        Command::Generate(args) => args.run(),
        Command::Completions(args) => args.run(),
        Command::Man(args) => args.run(),
    };
    outcome.unwrap_or_else(console::report) as u8
}
