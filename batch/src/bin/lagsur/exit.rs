//! How the process ends: exit codes and signals.

use std::io::{self, BufWriter, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::Context;
use lagsur::{Status, Stop};
use signal_hook::consts::{SIGINT, SIGTERM};

/// The exit codes. Of several outcomes, the greatest is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Done = 0,
    Failure = 1,
    Usage = 2,
    Infeasible = 3,
    NoSolution = 4,
    Interrupted = 130,
}

impl Exit {
    pub fn of(status: Status, stop: Stop) -> Self {
        match (status, stop) {
            (_, Stop::Interrupted) => Self::Interrupted,
            (Status::Infeasible, _) => Self::Infeasible,
            (Status::Unknown, _) => Self::NoSolution,
            _ => Self::Done,
        }
    }
}

/// A mistake on the command line that shows only after the arguments are parsed.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub String);

/// A flag that SIGINT and SIGTERM set. Call it once the input is read: until then a signal just ends the process.
pub fn interrupt_flag() -> io::Result<Arc<AtomicBool>> {
    let flag = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, Arc::clone(&flag))?;
    }
    Ok(flag)
}

/// Writes a line to standard error. A log that cannot be written must not end the work.
pub fn note(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub fn warn(message: &str) {
    note(&format!("warning: {message}"));
}

/// Writes to standard output. A reader that has left, as `head` does, is no error.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> anyhow::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.context("standard output"),
    }
}
