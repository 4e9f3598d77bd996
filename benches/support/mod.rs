//! Runs commands and measures them. Peak memory comes from GNU time.

// Each benchmark uses a part of this.
#![allow(dead_code)]

#[path = "../../tests/suite/outside/data.rs"]
pub mod data;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::Instant;

const SLOW_SECONDS: f64 = 20.0;

pub struct Measure {
    /// Of the fastest run.
    pub seconds: f64,
    /// The most that one process held in any run.
    pub megabytes: f64,
    pub stderr: String,
}

/// A temporary folder, in which shell commands find the `sire` under test.
pub struct Bench(tempfile::TempDir);

impl Bench {
    pub fn new() -> Bench {
        Bench(tempfile::tempdir().expect("a temporary folder can be made"))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).expect("the temporary folder can be written");
    }

    fn output(&self, wrapper: &[&str], script: &str, status: i32) -> Output {
        let programs = Path::new(env!("CARGO_BIN_EXE_sire")).with_file_name("");
        let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap_or_default());
        let output = Command::new("env")
            .args(wrapper)
            .args(["bash", "-o", "pipefail", "-ec", script])
            .current_dir(self.0.path())
            .env("PATH", path)
            .env("JAVA_TOOL_OPTIONS", "-Djdk.xml.entityExpansionLimit=0 -Djdk.xml.totalEntitySizeLimit=0")
            .output()
            .expect("a shell can be started");
        let (out, err) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
        assert_eq!(output.status.code(), Some(status), "{script}\n{out:.2000}\n{err:.2000}");
        output
    }

    /// Returns what the script prints. It must succeed.
    pub fn run(&self, script: &str) -> String {
        String::from_utf8_lossy(&self.output(&[], script, 0).stdout).into_owned()
    }

    /// One run of a script that must exit with `status`.
    pub fn once(&self, script: &str, status: i32) -> Measure {
        let start = Instant::now();
        let output = self.output(&["time", "--quiet", "--format=%M", "--output=peak"], script, status);
        let seconds = start.elapsed().as_secs_f64();
        let kilobytes =
            std::fs::read_to_string(self.path("peak")).ok().and_then(|text| text.trim().parse::<f64>().ok());
        let megabytes = kilobytes.expect("GNU time reports the peak") * 1024.0 / 1e6;
        Measure { seconds, megabytes, stderr: String::from_utf8_lossy(&output.stderr).into_owned() }
    }

    /// Runs the scripts in turn, `rounds` times over, so that a noisy spell falls on all of them alike. A script
    /// that takes over `SLOW_SECONDS` runs once.
    pub fn race(&self, scripts: &[impl AsRef<str>], rounds: usize) -> Vec<Measure> {
        let mut best: Vec<Measure> = scripts.iter().map(|script| self.once(script.as_ref(), 0)).collect();
        for _ in 1..rounds {
            for (script, best) in scripts.iter().zip(&mut best).filter(|(_, best)| best.seconds < SLOW_SECONDS) {
                let again = self.once(script.as_ref(), 0);
                (best.seconds, best.megabytes) = (best.seconds.min(again.seconds), best.megabytes.max(again.megabytes));
            }
        }
        best
    }
}

/// Prints the head of a Markdown table.
pub fn table(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}

/// Whether the arguments name this part of a benchmark.
pub fn is_named(part: &str) -> bool {
    std::env::args().skip(1).any(|argument| argument == part)
}

/// Whether they name it, or name none.
pub fn is_wanted(part: &str) -> bool {
    is_named(part) || std::env::args().skip(1).all(|argument| argument.starts_with('-'))
}
