//! The native half of the Python package. `python/sire_xml` gives it its public form.

mod jobs;
mod pipe;
mod records;
mod table;

use std::ffi::OsString;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use jobs::{Cancellable, Document, Failure, run};
use pipe::{Order, RecordWarning, Settings};
use pyo3::prelude::*;
use records::Records;
use table::Table;

use crate::diff::{self, Answer};
use crate::export::{self, Format};
use crate::infer::{self, Options};
use crate::records::Conversion;
use crate::records::table::Layout;
use crate::schematron::Rules;
use crate::{Found, Input, Limits, Place, ReadOptions, Validator, Violation, XsdVersion};

/// The text of a grammar and its packed rules, as they are pickled.
type Part = (Option<String>, Option<Vec<u8>>);

#[derive(IntoPyObject)]
struct ViolationFields {
    line: u64,
    column: u64,
    path: String,
    message: String,
    expected: Vec<String>,
    file: Option<String>,
    id: Option<String>,
    severity: &'static str,
    code: &'static str,
}

impl From<Violation> for ViolationFields {
    fn from(
        Violation { position, path, message, expected, file, id, severity, code, .. }: Violation,
    ) -> ViolationFields {
        let severity = severity.keyword();
        ViolationFields {
            line: position.line,
            column: position.column,
            path,
            message,
            expected,
            file,
            id,
            severity,
            code: code.as_str(),
        }
    }
}

#[derive(IntoPyObject)]
struct Exported {
    files: Vec<(String, String)>,
    losses: Vec<String>,
}

#[derive(IntoPyObject)]
struct Compared {
    relation: Option<String>,
    accepts_all: Option<bool>,
    witness: Option<String>,
    changes: Vec<String>,
    undecided: Vec<String>,
    notes: Vec<String>,
}

/// Each call has a validator to itself, so that Ctrl-C cancels only that call.
#[pyclass(frozen)]
struct Schema {
    /// Documents must pass each. There is at least one.
    models: Vec<crate::Schema>,
    idle: Mutex<Vec<Cancellable<Validator>>>,
}

impl From<crate::Schema> for Schema {
    fn from(model: crate::Schema) -> Schema {
        Schema { models: vec![model], idle: Mutex::default() }
    }
}

impl Schema {
    /// For what works on one schema.
    fn model(&self) -> crate::Result<&crate::Schema> {
        let message = "these schemas can only validate together; only XSD and WSDL files are joined into one";
        let several = || crate::Error::new(crate::ErrorKind::Usage, message);
        self.models.iter().try_for_each(crate::Schema::require_grammar)?;
        self.models.first().filter(|_| self.models.len() == 1).ok_or_else(several)
    }

    fn validator(&self) -> Cancellable<Validator> {
        let idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop();
        idle.unwrap_or_else(|| Cancellable::new(|options| Validator::all(&self.models, options)))
    }

    fn check<T: Send>(
        &self,
        py: Python<'_>,
        document: Document,
        job: impl FnOnce(&Validator, &Input) -> crate::Result<T> + Send,
    ) -> PyResult<T> {
        let validator = run(py, None, || Ok(self.validator()))?;
        let outcome = document.explain(run(py, Some(&validator.flag), || job(&validator.inner, &document.input)));
        self.idle.lock().unwrap_or_else(PoisonError::into_inner).push(validator);
        outcome
    }
}

#[pymethods]
impl Schema {
    #[staticmethod]
    fn load(
        py: Python<'_>,
        document: Document,
        more: Vec<Document>,
        schematron: bool,
        phase: Option<String>,
        is_xsd_1_1: Option<bool>,
    ) -> PyResult<Schema> {
        let xsd_version = is_xsd_1_1.map(|is_1_1| if is_1_1 { XsdVersion::V1_1 } else { XsdVersion::V1_0 });
        let options = Cancellable::new(|options| ReadOptions { schematron, phase, xsd_version, ..options });
        let inputs: Vec<Input> = [&document].into_iter().chain(&more).map(|each| each.input.clone()).collect();
        let loaded = run(py, Some(&options.flag), || crate::Schema::load_all(&inputs, &options.inner));
        let models = more.into_iter().fold(document.explain(loaded), |outcome, each| each.explain(outcome))?;
        Ok(Schema { models, idle: Mutex::default() })
    }

    #[staticmethod]
    fn parse(py: Python<'_>, text: &str) -> PyResult<Schema> {
        run(py, None, || crate::Schema::parse(text, "<schema>", &Limits::default())).map(Schema::from)
    }

    fn text(&self, py: Python<'_>) -> PyResult<String> {
        run(py, None, || Ok(self.model()?.to_string()))
    }

    fn parts(&self, py: Python<'_>) -> PyResult<Vec<Part>> {
        let part = |model: &crate::Schema| {
            let grammar = model.without_grammar.is_none().then(|| model.to_string());
            (grammar, model.schematron.as_ref().map(Rules::to_bytes))
        };
        run(py, None, || Ok(self.models.iter().map(part).collect()))
    }

    #[staticmethod]
    fn from_parts(py: Python<'_>, first: Part, more: Vec<Part>) -> PyResult<Schema> {
        let model = |(grammar, rules): Part| {
            let schematron = rules.map(|bytes| Rules::from_bytes(&bytes)).transpose()?;
            let plain = match grammar {
                Some(text) => crate::Schema::parse(&text, "<schema>", &Limits::default())?,
                None => {
                    crate::Schema { without_grammar: Some(Place::file("<schema>")), ..crate::Schema::of_anything() }
                }
            };
            Ok(crate::Schema { schematron, ..plain })
        };
        let models = run(py, None, || [first].into_iter().chain(more).map(model).collect())?;
        Ok(Schema { models, idle: Mutex::default() })
    }

    fn has_schematron(&self) -> bool {
        self.models.iter().any(crate::Schema::has_schematron)
    }

    fn warnings(&self) -> Vec<String> {
        self.models.iter().flat_map(crate::Schema::warnings).map(ToString::to_string).collect()
    }

    fn is_valid(&self, py: Python<'_>, document: Document) -> PyResult<bool> {
        self.check(py, document, Validator::is_valid)
    }

    fn validate(&self, py: Python<'_>, document: Document) -> PyResult<Vec<ViolationFields>> {
        Ok(self.check(py, document, Validator::validate)?.into_iter().map(ViolationFields::from).collect())
    }

    fn export(&self, py: Python<'_>, format: &str, file_name: Option<String>) -> PyResult<Exported> {
        let options = export::Options { file_name, ..Default::default() };
        let export = run(py, None, || Format::find(format, &[])?.export(self.model()?, &options))?;
        let losses = export.losses.iter().map(ToString::to_string).collect();
        Ok(Exported { files: export.files.into_iter().map(|file| (file.name, file.text)).collect(), losses })
    }

    fn records(&self, py: Python<'_>, document: Document, settings: Settings) -> PyResult<Records> {
        let (schemas, documents) = (self.models.clone(), vec![document]);
        run(py, None, || {
            let validator = self.validator();
            let fits = Conversion::new(&validator.inner, &settings.options()).map(drop);
            self.idle.lock().unwrap_or_else(PoisonError::into_inner).push(validator);
            fits
        })?;
        Records::start(Order { schemas, inputs: find(py, &documents)?, documents, settings, needs_all: true })
    }

    fn diff(&self, py: Python<'_>, new: &Schema) -> PyResult<Compared> {
        let comparison = run(py, None, || Ok(diff::compare(self.model()?, new.model()?)))?;
        let (accepts_all, witness) = match &comparison.new_accepts_old {
            Answer::Yes => (Some(true), None),
            Answer::No { witness } => (Some(false), witness.clone()),
            Answer::Undecided { .. } => (None, None),
        };
        let (relation, changes) = (
            comparison.relation().map(|each| each.to_string()),
            comparison.changes.iter().map(ToString::to_string).collect(),
        );
        Ok(Compared {
            relation,
            accepts_all,
            witness,
            changes,
            undecided: comparison.undecided,
            notes: comparison.notes,
        })
    }
}

/// As the command does, it says what it passes over, and fails if that is all.
fn find(py: Python<'_>, documents: &[Document]) -> PyResult<Vec<Input>> {
    let mut inputs = Vec::new();
    for document in documents {
        let found = py.detach(|| found_within(document));
        found.warnings.iter().try_for_each(|warning| pipe::warn(py, &warning.to_string()))?;
        if found.inputs.is_empty() {
            let error = crate::Error::new(crate::ErrorKind::Usage, "no XML documents are in it");
            return Err(jobs::exception(&error.at(document.input.place())));
        }
        inputs.extend(found.inputs);
    }
    Ok(inputs)
}

/// Without a schema, one is inferred.
#[pyfunction]
fn read(
    py: Python<'_>,
    documents: Vec<Document>,
    schema: Option<&Schema>,
    settings: Settings,
) -> PyResult<(Table, Schema)> {
    let (inputs, options, read) = (find(py, &documents)?, settings.options(), settings.reading());
    let outcome = run(py, Some(&read.flag), || {
        let inputs: Vec<Input> = inputs.iter().map(Input::reusable).collect::<crate::Result<_>>()?;
        let schemas = match schema {
            Some(schema) => schema.models.clone(),
            None => vec![infer::for_records(&inputs, &options, &read.inner)?.model],
        };
        let validator = Validator::all(&schemas, read.inner.clone());
        let is_wide = Layout::new(&Conversion::new(&validator, &options)?)?.is_wide();
        Ok((inputs, schemas, is_wide))
    });
    let (inputs, schemas, is_wide) = documents.iter().fold(outcome, |outcome, document| document.explain(outcome))?;
    let schema = Schema { models: schemas.clone(), idle: Mutex::default() };
    Ok((Table { order: Order { schemas, documents, inputs, settings, needs_all: false }.into(), is_wide }, schema))
}

/// The document, or those in a folder or a zip archive.
fn found_within(document: &Document) -> Found {
    match document.input.path().filter(|path| *path != Path::new("-")) {
        Some(path) => Input::find([path]),
        None => Found { inputs: vec![document.input.clone()], ..Found::default() },
    }
}

fn within(document: &Document) -> Vec<Input> {
    found_within(document).inputs
}

/// Its file, its score, and the documents that show it and that speak against it.
type OutlierFields = (String, f64, u64, u64, ViolationFields);

#[pyfunction]
fn outliers(
    py: Python<'_>,
    documents: Vec<Document>,
    records: Option<&str>,
    least_score: f64,
) -> PyResult<Vec<OutlierFields>> {
    let Cancellable { inner, flag } = Cancellable::new(infer::Sample::new);
    let outcome = run(py, Some(&flag), || {
        let inputs = documents
            .iter()
            .flat_map(within)
            .map(|input| if input.size().is_some() { Ok(input) } else { input.reusable() });
        let inputs: Vec<Input> = inputs.collect::<crate::Result<_>>()?;
        let mut sample = records.into_iter().fold(inner, infer::Sample::with_records);
        sample.add_all(&inputs, Err)?;
        sample.outliers(&inputs, &Options::default(), least_score)
    });
    let found = documents.iter().fold(outcome, |outcome, document| document.explain(outcome))?;
    Ok(found
        .into_iter()
        .map(|own| (own.file, own.score, own.showing, own.against, Violation::from(own.diagnostic).into()))
        .collect())
}

#[pyclass]
struct Sample(Cancellable<infer::Sample>);

#[pymethods]
impl Sample {
    #[new]
    fn new() -> Sample {
        Sample(Cancellable::new(infer::Sample::new))
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, bytes: &[u8]) -> PyResult<Sample> {
        let Cancellable { inner, flag } = Cancellable::new(|options: ReadOptions| options);
        Ok(Sample(Cancellable { inner: run(py, None, || infer::Sample::from_bytes(bytes, inner))?, flag }))
    }

    fn to_bytes(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        run(py, None, || Ok(self.0.inner.to_bytes()))
    }

    fn add(&mut self, py: Python<'_>, documents: Vec<Document>) -> PyResult<()> {
        let Cancellable { inner, flag } = &mut self.0;
        let outcome =
            run(py, Some(flag), || inner.add_all(&documents.iter().flat_map(within).collect::<Vec<_>>(), Err));
        documents.iter().fold(outcome, |outcome, document| document.explain(outcome))
    }

    fn merge(&mut self, py: Python<'_>, other: &Sample) -> PyResult<()> {
        run(py, None, || self.0.inner.merge(&other.0.inner))
    }

    fn documents(&self) -> usize {
        self.0.inner.documents()
    }

    fn infer(
        &self,
        py: Python<'_>,
        generalize: bool,
        false_alarms: Option<f64>,
        skip_outliers: bool,
    ) -> PyResult<(Schema, Option<f64>)> {
        let inference = run(py, None, || {
            let false_alarms = false_alarms.map(infer::Percent::new).transpose()?;
            self.0.inner.infer(&Options { generalize, false_alarms, skip_outliers, ..Options::default() })
        })?;
        Ok((inference.model.into(), inference.forecast.map(|forecast| forecast.false_alarms.value())))
    }
}

#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| std::panic::catch_unwind(|| crate::cli::run(arguments)).unwrap_or(2))
}

#[pymodule]
#[pyo3(name = "_native")]
fn native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("Failure", module.py().get_type::<Failure>())?;
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Schema>()?;
    module.add_class::<Sample>()?;
    module.add_class::<Records>()?;
    module.add_class::<Table>()?;
    module.add("RecordWarning", module.py().get_type::<RecordWarning>())?;
    module.add_function(wrap_pyfunction!(read, module)?)?;
    module.add_function(wrap_pyfunction!(outliers, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
