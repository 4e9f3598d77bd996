use std::io::{IsTerminal, Write};

use sire::{Expr, Matcher, Notation};

use super::args;
use super::outcome::{Outcome, Status, Stop};
use super::output::Stdout;

/// After the output's reader has gone, this many more words are read for the verdict. The input may be endless.
const UNHEARD_WORDS: u64 = 10_000_000;

/// Say whether words match an expression, and why not
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sire match 'author+ title & year?' 'author year title' 'title author'
  sire match --chars 'a*bc?&d+' aadbc")]
pub struct Args {
    /// An expression, such as 'a* b & c?'
    expr: String,
    /// Symbols with white space between them [default: the lines of standard input]
    #[arg(value_name = "WORD")]
    words: Vec<String>,
    /// Take each character as a symbol
    #[arg(long)]
    chars: bool,
    #[command(flatten)]
    limits: args::SchemaLimits,
}

impl Args {
    pub fn run(self) -> Outcome {
        let (notation, limits) = (if self.chars { Notation::Chars } else { Notation::Names }, self.limits.resolve());
        let matcher = Matcher::new(&Expr::parse(&self.expr, notation, &limits)?, &limits);
        let (mut stdout, interactive) = (Stdout::new(), std::io::stdin().is_terminal());
        let (mut status, mut unheard) = (None, 0);
        let mut answer = |number: u64, word: &str| {
            let reasons = matcher
                .mismatches(&notation.split(word))
                .map_err(|error| Stop::Message(format!("word {number}: {error}")))?;
            status = status.max(Some(Status::from(reasons.is_empty())));
            if reasons.is_empty() { writeln!(stdout, "yes") } else { writeln!(stdout, "no: {}", reasons.join("; ")) }?;
            if interactive {
                stdout.flush()?;
            }
            unheard += u64::from(stdout.is_closed());
            match status {
                Some(Status::No) if unheard > 0 => Err(Stop::Quietly(Status::No)),
                _ if unheard > UNHEARD_WORDS => Err(Stop::Quietly(Status::Failed)),
                _ => Ok(()),
            }
        };
        let answered = match self.words.as_slice() {
            [] => args::input(None).for_each_line(&mut answer),
            words => (1..).zip(words).try_for_each(|(number, word)| answer(number, word)),
        };
        stdout.flush()?;
        answered?;
        status.ok_or_else(|| Stop::Message("there are no words to match; the empty word is '' or an empty line".into()))
    }
}
