//! Answers and prices, which go across as the JSON that the command prints.

use std::sync::Arc;

use lagsur::results::record::{Explained, Priced};
use lagsur::{Decimal, Method, Named, Question, Relaxation};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde::Serialize;

use crate::problem::Model;
use crate::solve::{Settings, fields};
use crate::{refused, threads};

/// The JSON, and the fields of the results for the problem and for the pairs.
type Answered<'py> = (String, Bound<'py, PyDict>, Option<Bound<'py, PyDict>>);

pub fn json(record: &impl Serialize) -> PyResult<String> {
    serde_json::to_string(record).map_err(refused)
}

/// `more` has the name of a resource, unless it is the first, and an amount.
#[pyfunction]
pub fn explain<'py>(
    py: Python<'py>,
    model: &Model,
    settings: Settings,
    pairs: Vec<(usize, usize)>,
    more: Option<(Option<String>, String)>,
) -> PyResult<Answered<'py>> {
    let (problem, cancel) = (&model.0, Arc::default());
    Method::Auto.refusal(problem).map_or(Ok(()), |reason| Err(refused(reason)))?;
    lagsur_io::ensure_solvable(problem).map_err(refused)?;
    let mut question = pairs.into_iter().fold(Question::new(), |all, (job, agent)| all.pair(job, agent));
    if let Some((name, amount)) = more {
        let resource = name.map_or(Ok(0), |name| problem.find_resource(&name)).map_err(refused)?;
        problem.doubt_of_more(resource, "more={'NAME': X}").map_or(Ok(()), |doubt| Err(refused(doubt)))?;
        question = question.more_of(resource, amount.parse::<Decimal>().map_err(refused)?);
    }
    let solver = settings.starting(&settings.solver(&cancel)?, problem);
    let (answer, error) =
        threads::watch(py, settings.threads, &cancel, |_| Ok(()), || solver.explain(problem, &question))?;
    error.map_or(Ok(()), Err)?;
    let named = Named { name: String::new(), problem: problem.clone(), layout: None, warnings: Vec::new() };
    let with_pairs =
        answer.why_not.iter().find_map(|own| own.solution.as_ref()).map(|own| fields(py, problem, own));
    Ok((
        json(&Explained::new(&named, settings.seed, &answer))?,
        fields(py, problem, &answer.solution)?,
        with_pairs.transpose()?,
    ))
}

/// `None` if there is no solution.
#[pyfunction]
pub fn prices(py: Python, model: &Model, settings: Settings, prices_jobs: bool) -> PyResult<Option<String>> {
    let (cancel, relaxation) =
        (Arc::default(), if prices_jobs { Relaxation::Assignment } else { Relaxation::Capacity });
    lagsur_io::ensure_solvable(&model.0).map_err(refused)?;
    let solver = settings.solver(&cancel)?;
    let work = || solver.bound_with_prices(&model.0, relaxation);
    match threads::watch(py, settings.threads, &cancel, |_| Ok(()), work)? {
        (_, Some(error)) => Err(error),
        ((_, Some(prices)), _) => json(&Priced::new(&model.0, &prices)).map(Some),
        ((bound, None), _) if bound.value().is_none() => Ok(None),
        _ => Err(refused(
            "there are no prices, since the problem is too large for this relaxation or has no solution",
        )),
    }
}
