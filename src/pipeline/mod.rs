//! The one way from a document to its verdict, for `validate`, `check` and `to-json`.
//!
//! A plan says which schemas a document has. Each gives `stages`: its grammar or DTD, and its Schematron rules. `fixes`
//! adds repairs, `batch` runs many documents, and `report` is the plain view of the `event`s that come out.

mod batch;
mod event;
mod fixes;
mod report;
mod stages;

pub use event::{DiagnoseOptions, Event, Status, Verdict};
pub use report::Report;
pub(crate) use stages::{Pipeline, Plan, Stage, Turn};

use crate::diagnostic::Violation;
use crate::error::Result;
use crate::reader::Session;
use crate::validate::Validator;
use crate::xml::Input;

impl Validator {
    /// Whether the document is valid.
    ///
    /// # Errors
    /// As [`Validator::validate`].
    pub fn is_valid(&self, input: &Input) -> Result<bool> {
        let options = DiagnoseOptions { max_errors: Some(0), ..DiagnoseOptions::default() };
        let verdict = self.with_pipeline(&options, |pipeline| pipeline.run(input, Turn::Alone, &mut drop));
        verdict.error.map_or(Ok(verdict.status != Status::Invalid), Err)
    }

    /// Every violation in the document, one for each mistake. A valid one has none but Schematron's warnings.
    ///
    /// # Errors
    /// If the document cannot be read, is ill-formed or passes a limit.
    pub fn validate(&self, input: &Input) -> Result<Vec<Violation>> {
        let mut violations = Vec::new();
        let mut take = |event: Event| {
            if let Some(Report::Violation(violation) | Report::Warning(violation)) = Report::of(event) {
                violations.push(violation);
            }
        };
        let verdict =
            self.with_pipeline(&DiagnoseOptions::default(), |pipeline| pipeline.run(input, Turn::Alone, &mut take));
        verdict.error.map_or(Ok(violations), Err)
    }

    /// As [`Validator::diagnose`], with findings as plain [`Violation`]s.
    pub fn validate_all(&self, inputs: &[Input], mut report: impl FnMut(&Input, Report)) {
        self.diagnose(inputs, &DiagnoseOptions::default(), |input, event| {
            Report::of(event).into_iter().for_each(|own| report(input, own))
        });
    }

    /// Checks many documents in parallel, in flat memory, and carries on past bad ones. `take` is called on this
    /// thread, in the order of the inputs, and the calls are the same at any number of threads.
    ///
    /// ```
    /// use sire::{Code, DiagnoseOptions, Event, Input, ReadOptions, Validator};
    ///
    /// let validator = Validator::new(&"book = title".parse()?, ReadOptions::default());
    /// let mut found = Vec::new();
    /// validator.diagnose(&[Input::bytes("a.xml", "<book><titel/></book>")], &DiagnoseOptions::default(), |_, event| {
    ///     if let Event::Diagnostic(diagnostic) = event {
    ///         found.push((diagnostic.code(), diagnostic.span().start.column, diagnostic.span().end.column));
    ///     }
    /// });
    /// assert_eq!(found, [(Code::UnknownElement, 7, 13)]);
    /// # Ok::<(), sire::Error>(())
    /// ```
    pub fn diagnose(&self, inputs: &[Input], options: &DiagnoseOptions, mut take: impl FnMut(&Input, Event)) {
        self.with_pipeline(options, |pipeline| pipeline.run_all(inputs, &mut take));
    }

    fn with_pipeline<T>(&self, options: &DiagnoseOptions, run: impl FnOnce(&Pipeline<'_>) -> T) -> T {
        let session = &Session::new(&self.options);
        run(&Pipeline { session, lenient: session, planner: &|_| Ok(Ok(Plan::of(self))), reads_ahead: false, options })
    }
}
