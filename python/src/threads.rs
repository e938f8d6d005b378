//! Runs work without the interpreter's lock, on pools of its own. Rayon's global pool would not outlive a `fork`.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError, mpsc};
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

pyo3::create_exception!(
    lagsur,
    InternalError,
    PyRuntimeError,
    "A bug in lagsur has ended a call. Please report it."
);

/// How often the caller looks for signals and shows progress.
const PULSE: Duration = Duration::from_millis(40);

/// For so long the caller stays awake, since waking it would take a good part of a small solve.
const WAKEFUL: Duration = Duration::from_micros(500);

const MOST_IDLE: usize = 8;

/// A pool serves one call at a time, so that no call waits for another's work.
struct Pool {
    process: u32,
    threads: usize,
    pool: ThreadPool,
}

/// Locked only by a thread that is attached to the interpreter, and so never during a `fork`.
static IDLE: Mutex<Vec<Pool>> = Mutex::new(Vec::new());

fn take(_: Python, threads: usize) -> PyResult<Pool> {
    let (mut idle, process) = (IDLE.lock().unwrap_or_else(PoisonError::into_inner), std::process::id());
    // Their threads stayed with the parent, so they cannot even be dropped.
    idle.extract_if(.., |pool| pool.process != process).for_each(std::mem::forget);
    if let Some(place) = idle.iter().position(|pool| pool.threads == threads) {
        return Ok(idle.remove(place));
    }
    let pool = ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|error| PyOSError::new_err(error.to_string()))?;
    Ok(Pool { process, threads, pool })
}

fn give_back(_: Python, pool: Pool) {
    let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
    idle.push(pool);
    if idle.len() > MOST_IDLE {
        idle.remove(0);
    }
}

/// Runs `work` on all cores.
pub fn run<T: Send>(py: Python, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    let (result, error) = watch(py, 0, &AtomicBool::new(false), |_| Ok(()), work)?;
    error.map_or(Ok(result), Err)
}

/// Runs `work` on so many threads, or all cores for 0, and calls `pulse` now and then.
///
/// If that or a signal handler raises an exception, `cancel` is set, and the exception comes back beside the result.
pub fn watch<T: Send>(
    py: Python,
    threads: usize,
    cancel: &AtomicBool,
    mut pulse: impl FnMut(Python) -> PyResult<()> + Send,
    work: impl FnOnce() -> T + Send,
) -> PyResult<(T, Option<PyErr>)> {
    let (pool, mut error) = (take(py, threads)?, None);
    let result = py.detach(|| {
        let (sender, receiver) = mpsc::sync_channel(1);
        pool.pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(catch_unwind(AssertUnwindSafe(work)))));
            let began = Instant::now();
            while began.elapsed() < WAKEFUL {
                if let Ok(result) = receiver.try_recv() {
                    return result;
                }
                std::thread::yield_now();
            }
            loop {
                if let Ok(result) = receiver.recv_timeout(PULSE) {
                    return result;
                } else if error.is_none() {
                    error = Python::try_attach(|py| py.check_signals().and_then(|()| pulse(py)))
                        .and_then(Result::err);
                    cancel.fetch_or(error.is_some(), Relaxed);
                }
            }
        })
    });
    give_back(py, pool);
    let result = result.map_err(|panic| {
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        InternalError::new_err(message.unwrap_or("a panic").to_owned())
    })?;
    Ok((result, error))
}
