//! Solutions and certificates as files.

use std::path::PathBuf;
use std::sync::Arc;

use lagsur::results::stored;
use lagsur::{Allocation, Certifier, Claim, Decimal, Problem, Saver, Solution, VerifyError};
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;

use crate::layout::Layout;
use crate::problem::Model;
use crate::solve::Settings;
use crate::{refused, threads};

pyo3::create_exception!(
    lagsur,
    CertificateError,
    PyValueError,
    "A certificate is no proof about this problem. The message names the step that fails."
);

/// The pairs of a result, if it has any, and the JSON of its figures.
type Kept = (Option<Vec<(usize, usize)>>, String);

/// The kind, the objective, the bound, the places left empty and their bound, and all of that as a sentence.
type Claimed = (String, Option<String>, Option<String>, Option<usize>, Option<usize>, String);

/// What a file says beside the solution.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Saving {
    name: Option<String>,
    layout: Option<Py<Layout>>,
    warnings: Vec<String>,
    method: String,
    seed: u64,
    semicolon: bool,
}

fn restore(problem: &Problem, (pairs, figures): Kept) -> PyResult<Solution> {
    let allocation = pairs.map(|pairs| Allocation::from_pairs(problem.jobs(), pairs));
    stored::restore(problem, allocation, &figures).map_err(refused)
}

/// What the system refuses is an `OSError`, as it is for `open`.
pub fn unwritten(error: lagsur::Error) -> PyErr {
    let message = error.to_string();
    let is_of_system = ["cannot be written", "is read-only"].iter().any(|words| message.contains(words));
    if is_of_system { PyOSError::new_err(message) } else { refused(message) }
}

fn claimed(claim: &Claim) -> Claimed {
    let text = |number: Option<Decimal>| number.map(|number| number.to_string());
    let (objective, bound) = (text(claim.objective()), text(claim.bound()));
    (claim.kind().to_string(), objective, bound, claim.left_out(), claim.left_out_bound(), claim.to_string())
}

#[pyfunction]
pub fn save(py: Python, model: &Model, kept: Kept, path: PathBuf, saving: Saving) -> PyResult<()> {
    let (problem, method) = (&model.0, saving.method.parse().map_err(refused)?);
    lagsur_io::ensure_room(problem, 2, 0).map_err(refused)?;
    let layout = saving.layout.map(|layout| layout.get().0.clone());
    threads::run(py, || {
        let solution = restore(problem, kept)?;
        let of_peak = solution.peak_limit().and_then(|(_, resource)| problem.doubt_of_peak(resource));
        let doubts =
            problem.doubt_of_balance().or_else(|| problem.doubt_of_worst()).into_iter().chain(of_peak);
        let saver = Saver::new(problem).layout(layout).warnings(saving.warnings).warnings(doubts);
        let saver = saving.name.into_iter().fold(saver.solved_with(method, saving.seed), Saver::name);
        (if saving.semicolon { saver.semicolon() } else { saver }).save(&solution, path).map_err(unwritten)
    })?
}

/// What the certificate shows, what it lacks of the result, and the seconds.
#[pyfunction]
pub fn certify(
    py: Python,
    model: &Model,
    kept: Kept,
    path: PathBuf,
    settings: Settings,
) -> PyResult<(Option<Claimed>, Option<String>, f64)> {
    lagsur_io::ensure_solvable(&model.0).map_err(refused)?;
    let cancel = Arc::default();
    let certifier = Certifier::new().cancel_on(Arc::clone(&cancel));
    let certifier = settings.time_limit().into_iter().fold(certifier, Certifier::time_limit);
    let certifier = settings.work_limit.into_iter().fold(certifier, Certifier::work_limit);
    let work = || certifier.certify(&model.0, &restore(&model.0, kept)?, path).map_err(unwritten);
    let (certified, error) = threads::watch(py, settings.threads, &cancel, |_| Ok(()), work)?;
    let certified = error.map_or(certified, Err)?;
    Ok((certified.claim.as_ref().map(claimed), certified.not_certified, certified.seconds))
}

#[pyfunction]
pub fn verify(py: Python, model: &Model, path: PathBuf) -> PyResult<Claimed> {
    match threads::run(py, || lagsur::verify(&model.0, path))? {
        Ok(claim) => Ok(claimed(&claim)),
        Err(VerifyError::Rejected(reason)) => Err(CertificateError::new_err(reason)),
        Err(VerifyError::Unreadable(error)) => Err(PyOSError::new_err(error.to_string())),
        Err(error) => Err(refused(error)),
    }
}
