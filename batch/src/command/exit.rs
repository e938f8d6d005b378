//! How the process ends: exit codes and signals.

use std::io::{self, BufWriter, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::{Named, Status, Stop};
use anyhow::Context;
use lagsur_instance::{is_unprintable, printable};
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

impl Exit {
    /// This code, unless files have failed. Those are reported.
    pub fn unless(self, failures: Vec<crate::Error>) -> Self {
        failures.into_iter().map(|error| Self::report(&error.into())).max().unwrap_or(self)
    }

    /// Says what went wrong, unless it is only that the reader of a pipe has left.
    pub fn report(error: &anyhow::Error) -> Self {
        let cause = error.downcast_ref::<crate::Error>();
        if cause.is_some_and(crate::Error::is_closed_pipe) {
            return Self::Done;
        }
        note(&format!("error: {error:#}"));
        if error.is::<Usage>() || cause.is_some_and(crate::Error::is_misuse) {
            Self::Usage
        } else {
            Self::Failure
        }
    }
}

/// A flag that SIGINT and SIGTERM set. Call it once the input is read: until then a signal just ends the process.
///
/// A second signal ends it whatever it is doing, such as waiting to write to a full pipe.
pub fn interrupt_flag() -> io::Result<Arc<AtomicBool>> {
    let flag = Arc::new(AtomicBool::new(false));
    end_on_second_signal(&flag)?;
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, Arc::clone(&flag))?;
    }
    Ok(flag)
}

#[cfg(unix)]
fn end_on_second_signal(_: &Arc<AtomicBool>) -> io::Result<()> {
    use std::time::{Duration, Instant};
    // `timeout` signals a process and then its group. Two signals as close as that leave time to write results.
    const ECHO: Duration = Duration::from_millis(20);
    const GRACE: Duration = Duration::from_secs(2);
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    let watch = move || {
        let mut arrivals = signals.forever().map(|_| Instant::now());
        if let (Some(first), Some(second)) = (arrivals.next(), arrivals.next()) {
            std::thread::sleep(if second - first < ECHO { GRACE } else { Duration::ZERO });
            signal_hook::low_level::exit(Exit::Interrupted as i32);
        }
    };
    std::thread::Builder::new().stack_size(64 << 10).spawn(watch).map(drop)
}

#[cfg(not(unix))]
fn end_on_second_signal(flag: &Arc<AtomicBool>) -> io::Result<()> {
    let register = |signal| {
        signal_hook::flag::register_conditional_shutdown(signal, Exit::Interrupted as i32, Arc::clone(flag))
    };
    [SIGINT, SIGTERM].into_iter().try_for_each(|signal| register(signal).map(drop))
}

/// Keeps names from steering the terminal, whichever message they are in. In JSON the escapes mean the same characters.
struct Escaped<W>(W);

impl<W: Write> Write for Escaped<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let is_harmful = |character| is_unprintable(character) && !matches!(character, '\n' | '\t');
        match str::from_utf8(bytes) {
            Ok(text) if text.contains(is_harmful) => {
                self.0.write_all(text.split('\n').map(printable).collect::<Vec<_>>().join("\n").as_bytes())
            }
            _ => self.0.write_all(bytes),
        }
        .map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Writes a line to standard error. A log that cannot be written must not end the work.
pub fn note(line: &str) {
    let _ = Escaped(io::stderr()).write_all(format!("{line}\n").as_bytes());
}

/// Warns of something that the results of `named` must carry too.
pub fn warn_of(named: &mut Named, message: String) {
    warn(&message);
    named.warnings.push(message);
}

pub fn warn(message: &str) {
    note(&format!("warning: {message}"));
}

static IS_OUTPUT_CLOSED: AtomicBool = AtomicBool::new(false);

/// Whether the reader of standard output has left, so that work which is only printed can end.
pub fn is_output_closed() -> bool {
    IS_OUTPUT_CLOSED.load(Relaxed)
}

/// Writes to standard output. A reader that has left, as `head` does, is no error.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> anyhow::Result<()> {
    let mut out = Escaped(BufWriter::new(io::stdout().lock()));
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
            IS_OUTPUT_CLOSED.store(true, Relaxed);
            Ok(())
        }
        result => result.context("standard output"),
    }
}
