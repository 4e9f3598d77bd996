//! The `sire` command: a thin layer over the library.

mod cli;

use std::process::ExitCode;

fn main() -> ExitCode {
    // The main thread's stack is too small on some systems for the deepest nesting that a flag can allow.
    match std::thread::Builder::new().stack_size(sire::Limits::STACK_SIZE).spawn(cli::run) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(_) => cli::run(),
    }
}
