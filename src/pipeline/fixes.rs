//! Gives diagnostics their fixes, and lets the search for a repair check its drafts.

use foldhash::HashMap;

use super::event::{DiagnoseOptions, Event, Verdict};
use super::stages::{Pipeline, Stage, Turn};
use crate::code::Code;
use crate::diagnostic::{Diagnostic, Fix};
use crate::error::Result;
use crate::fix::{self, Errors, Judge, LARGEST_WITH_FIXES, Proposals, text_of};
use crate::source::Position;
use crate::xml::Input;

/// The largest input to repair that can be read only once, under [`DiagnoseOptions::fix`](super::DiagnoseOptions::fix).
const LARGEST_STREAM: u64 = 256 << 20;

type Fixes = HashMap<(Code, Position), Fix>;

impl Pipeline<'_> {
    /// As [`Pipeline::run`], with what the options ask for about fixes.
    pub fn run_with_fixes(&self, input: &Input, turn: Turn, emit: &mut dyn FnMut(Event)) -> Verdict {
        if !self.options.fix && !self.options.propose_fixes {
            return self.run(input, turn, emit);
        }
        let kept = input.repeatable_up_to(if self.options.fix { LARGEST_STREAM } else { LARGEST_WITH_FIXES });
        let input = match kept.and_then(|kept| if self.options.fix { self.repaired(kept, emit) } else { Ok(kept) }) {
            Ok(input) => input,
            Err(error) => return Verdict::failed(error, input.name()),
        };
        if !self.options.propose_fixes {
            return self.run(&input, turn, emit);
        }
        let mut fixes = None;
        let mut verdict = self.run(&input, turn, &mut |mut event| {
            if let Event::Diagnostic(diagnostic) = &mut event
                && fix::may_have_fix(diagnostic)
            {
                attach(diagnostic, fixes.get_or_insert_with(|| self.grammar_fixes(&input).unwrap_or_default()));
            }
            emit(event);
        });
        if let [diagnostic] = &mut verdict.diagnostics[..]
            && matches!(diagnostic.code(), Code::BareAmpersand | Code::MisplacedDeclaration)
        {
            attach(diagnostic, &mut self.syntax_fixes(&input).unwrap_or_default());
        }
        verdict
    }

    /// Returns what is to be reported on.
    fn repaired(&self, input: Input, emit: &mut dyn FnMut(Event)) -> Result<Input> {
        let is_fine = |outcome: Result<Errors>| {
            outcome.map_or_else(|error| error.kind() != crate::error::ErrorKind::IllFormed, |errors| errors.is_empty())
        };
        if input.size().is_some() && is_fine(self.errors(&input)) {
            return Ok(input);
        }
        let repaired = fix::repair(&input, self)?;
        repaired.warnings.into_iter().for_each(|warning| self.session.options.log.warn(warning.to_string(), warning));
        let Some(fixed) = repaired.change else { return Ok(input) };
        let input = input.with_bytes(&fixed.bytes[..]);
        emit(Event::Fixed(Box::new(fixed)));
        Ok(input)
    }

    fn grammar_fixes(&self, input: &Input) -> Option<Fixes> {
        let proposals =
            self.propose(input, &text_of(input)?, self.options.max_errors.unwrap_or(u64::MAX)).all.into_iter();
        let clear = proposals.filter(|proposal| proposal.alternatives.len() == 1);
        Some(
            clear
                .filter_map(|mut proposal| Some(((proposal.code, proposal.start), proposal.alternatives.pop()?)))
                .collect(),
        )
    }

    fn syntax_fixes(&self, input: &Input) -> Option<Fixes> {
        let fixes = fix::syntax_fixes(&text_of(input)?, &self.declares_entity(input));
        Some(fixes.into_iter().map(|(code, position, fix)| ((code, position), fix)).collect())
    }

    fn propose(&self, input: &Input, text: &str, most: u64) -> Proposals {
        let mut proposals = Proposals::default();
        let Ok(Ok(plan)) = (self.planner)(input) else { return proposals };
        for stage in plan.stages() {
            if let Stage::Grammar(validator) = stage {
                // The check itself reports a document that cannot be read to its end.
                _ = fix::propose(
                    validator,
                    if plan.is_lenient { self.lenient } else { self.session },
                    (input, text),
                    most,
                    &mut proposals,
                );
            }
        }
        proposals
    }
}

fn attach(diagnostic: &mut Diagnostic, fixes: &mut Fixes) {
    if diagnostic.span.file.is_none() {
        diagnostic.fix = fixes.remove(&(diagnostic.code(), diagnostic.span.start)).map(Box::new);
    }
}

impl Judge for Pipeline<'_> {
    fn errors(&self, input: &Input) -> Result<Errors> {
        let mut errors = Errors::default();
        let counting =
            Pipeline { options: &DiagnoseOptions { max_errors: None, propose_fixes: false, fix: false }, ..*self };
        let verdict = counting.run(input, Turn::Alone, &mut |event| {
            if let Event::Diagnostic(diagnostic) = event
                && diagnostic.is_error()
            {
                *errors.entry(diagnostic.kind.cause()).or_default() += 1;
            }
        });
        verdict.error.map_or(Ok(errors), Err)
    }

    fn proposals(&self, input: &Input, text: &str) -> Proposals {
        self.propose(input, text, u64::MAX)
    }

    fn declares_entity(&self, input: &Input) -> Box<dyn Fn(&str) -> bool> {
        let dtd = self.session.prolog(input).ok().and_then(|prolog| prolog.dtd);
        Box::new(move |name| dtd.as_ref().is_some_and(|dtd| dtd.declares_entity(name)))
    }
}
