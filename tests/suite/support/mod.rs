//! Helpers, and models of expressions and schemas that follow the definitions and share no code with the library.

pub mod expr;
pub mod schema;
pub mod whole;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use sire::infer::{Options, Sample};
use sire::{DiagnoseOptions, Event, Input, ReadOptions, Schema, Validator};

pub const SIRE: &str = env!("CARGO_BIN_EXE_sire");
pub const XSI: &str = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The seeds for a property test. `SIRE_TEST_SCALE=20` runs twenty times as many.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * scale()
}

pub fn scale() -> u64 {
    std::env::var("SIRE_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

pub fn schema(text: &str) -> Schema {
    text.parse().unwrap_or_else(|error| panic!("{error}\n{text}"))
}

pub fn validator(text: &str) -> Validator {
    Validator::new(&schema(text), ReadOptions::default())
}

pub fn xml(text: impl AsRef<[u8]>) -> Input {
    Input::bytes("test.xml", text)
}

/// What `--fix` makes of a document, if it changes it.
pub fn fixed(validator: &Validator, document: &[u8]) -> Option<Vec<u8>> {
    let (mut options, mut bytes) = (DiagnoseOptions::default(), None);
    options.fix = true;
    validator.diagnose(&[xml(document)], &options, |_, event| {
        if let Event::Fixed(fixed) = event {
            bytes = Some(fixed.bytes);
        }
    });
    bytes
}

pub fn generalizing() -> Options {
    let mut options = Options::default();
    options.generalize = true;
    options
}

pub fn infer_with(documents: &[impl AsRef<[u8]>], options: &Options) -> String {
    let mut sample = Sample::new(ReadOptions::default());
    documents.iter().for_each(|document| sample.add(&xml(document)).unwrap());
    sample.infer(options).unwrap().model.to_string()
}

pub fn infer(documents: &[impl AsRef<[u8]>]) -> String {
    infer_with(documents, &Options::default())
}

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Run {
    pub fn of(command: &mut Command, stdin: &[u8]) -> Run {
        let spawned = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let mut child =
            spawned.unwrap_or_else(|cause| panic!("{:?} cannot be started: {cause}", command.get_program()));
        let mut pipe = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            scope.spawn(move || pipe.write_all(stdin));
            child.wait_with_output().unwrap()
        });
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Run { status: output.status.code().unwrap_or(-1), out: text(&output.stdout), err: text(&output.stderr) }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Run {
        assert_eq!(self.status, status, "{self:#?}");
        self
    }

    /// Asserts that one of the two streams holds `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Run {
        assert!(self.out.contains(text) || self.err.contains(text), "no {text:?} in {self:#?}");
        self
    }
}

/// A temporary folder in which commands run.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| _ = folder.write(name, text));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, bytes).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<_> =
            self.0.path().read_dir().unwrap().map(|e| e.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env_remove("SIRE_FORMAT_PATH").env_remove("CLICOLOR_FORCE");
        command
    }

    /// Runs `sire` with arguments that are separated by spaces.
    pub fn sire(&self, arguments: &str) -> Run {
        self.pipe(arguments, "")
    }

    pub fn pipe(&self, arguments: &str, stdin: impl AsRef<[u8]>) -> Run {
        Run::of(self.command(SIRE).args(arguments.split_whitespace()), stdin.as_ref())
    }

    /// Runs a shell script in which `sire` is the binary under test.
    pub fn shell(&self, script: &str) -> Run {
        let path = format!("{}:{}", Path::new(SIRE).parent().unwrap().display(), std::env::var("PATH").unwrap());
        Run::of(self.command("sh").args(["-c", script]).env("PATH", path), b"")
    }
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Asserts the verdicts of a schema in the folder, of its import, and of its export to `format`. `XSI` in a document
/// stands for the declaration of that prefix.
#[track_caller]
pub fn assert_verdicts(folder: &Folder, schema: &str, format: &str, good: &[&str], bad: &[&str]) {
    folder.sire(&format!("import {schema} -o imported.sire")).exits(0);
    folder.sire("fmt --check imported.sire").exits(0);
    folder.sire(&format!("export {schema} --to {format} -o exported.{format}")).exits(0);
    folder.sire(&format!("generate {schema} -o generated.xml")).exits(0);
    for name in [schema, "imported.sire", &format!("exported.{format}")] {
        let options = ReadOptions::default();
        let validator = Validator::new(&Schema::load(&Input::file(folder.path(name)), &options).unwrap(), options);
        let generated = folder.read("generated.xml");
        for (document, expected) in
            good.iter().chain([&&*generated]).map(|each| (each, true)).chain(bad.iter().map(|each| (each, false)))
        {
            let found = validator.validate(&xml(document.replace("XSI", XSI))).unwrap();
            assert_eq!(found.is_empty(), expected, "{document}\n{found:?}\n{}", folder.read(name));
        }
    }
}
