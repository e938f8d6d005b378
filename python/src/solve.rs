//! Solves, and hands the results back as plain values.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use lagsur::results::record::Priced;
use lagsur::{
    Allocation, Checkpoint, Decimal, Freeze, Method, Problem, Progress, Relaxation, Solution, Solver,
};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rayon::prelude::*;

use crate::answers::json;
use crate::files::unwritten;
use crate::problem::Model;
use crate::{refused, threads};

/// The settings of a solver. Each is named after its flag.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    method: String,
    time_limit: Option<f64>,
    pub work_limit: Option<u64>,
    gap: f64,
    pub threads: usize,
    pub seed: u64,
    /// `None` for never.
    freeze: Option<f64>,
    start: Option<Vec<(usize, usize)>>,
    prices: bool,
    alternatives: usize,
}

/// The seconds, the objective, the bound, the gap and the peak.
type Moment = (f64, Option<f64>, Option<f64>, Option<f64>, Option<f64>);

/// The results, the exception that cut them short, if any, and what is wrong with the checkpoint.
type Solved<'py> = (Vec<Bound<'py, PyDict>>, Option<Py<pyo3::exceptions::PyBaseException>>, Vec<String>);

/// The folder of a checkpoint, and perhaps the number of a shard with the count of all.
type Kept = (PathBuf, Option<(usize, usize)>);

impl Settings {
    fn method(&self) -> PyResult<Method> {
        self.method.parse().map_err(refused)
    }

    pub fn time_limit(&self) -> Option<Duration> {
        self.time_limit.map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
    }

    pub fn solver(&self, cancel: &Arc<AtomicBool>) -> PyResult<Solver> {
        let solver =
            Solver::new().method(self.method()?).gap(self.gap).seed(self.seed).cancel_on(Arc::clone(cancel));
        let solver = self
            .time_limit()
            .into_iter()
            .fold(solver.freeze(self.freeze.map_or(Freeze::Never, Freeze::Within)), Solver::time_limit);
        let solver = if self.prices { solver.with_prices() } else { solver }.alternatives(self.alternatives);
        Ok(self.work_limit.into_iter().fold(solver, Solver::work_limit))
    }

    /// The solver with the start, if there is one.
    pub fn starting(&self, solver: &Solver, problem: &Problem) -> Solver {
        let start =
            self.start.iter().map(|pairs| Allocation::from_pairs(problem.jobs(), pairs.iter().copied()));
        start.fold(solver.clone(), Solver::start_from)
    }
}

fn moment(progress: &Progress) -> Moment {
    let [objective, bound] =
        [progress.objective(), progress.bound()].map(|number| number.map(Decimal::to_f64));
    (progress.elapsed().as_secs_f64(), objective, bound, progress.gap(), progress.peak())
}

/// With `are_many`, each problem gets one of the threads. `watcher` gets the problems done and the latest moment,
/// and ends the solve by returning true. A checkpoint is that of the only problem.
#[pyfunction]
pub fn solve_all<'py>(
    py: Python<'py>,
    models: Vec<PyRef<Model>>,
    settings: Settings,
    are_many: bool,
    watcher: Option<Py<PyAny>>,
    kept: Option<Kept>,
) -> PyResult<Solved<'py>> {
    let (problems, cancel, method) =
        (Vec::from_iter(models.iter().map(|model| &model.0)), Arc::default(), settings.method()?);
    problems
        .iter()
        .find_map(|problem| method.refusal(problem))
        .map_or(Ok(()), |reason| Err(refused(reason)))?;
    problems.iter().try_for_each(|problem| lagsur_io::ensure_solvable(problem)).map_err(refused)?;
    let (solver, state) = (settings.solver(&cancel)?.threads(are_many.into()), Mutex::new((0, None)));
    let open = |(folder, shard): &Kept| match *shard {
        Some((number, count)) => Checkpoint::open_shard(problems[0], folder, number, count),
        None => Checkpoint::open(problems[0], folder),
    };
    let checkpoint =
        kept.as_ref().map(|kept| threads::run(py, || open(kept))?.map_err(unwritten)).transpose()?;
    let is_unshared = kept.is_some_and(|kept| kept.1.is_some())
        && threads::run(py, || checkpoint.as_ref().is_some_and(Checkpoint::has_nothing_to_share))?;
    let solve = |problem: &&Problem| {
        let observer = |progress: &Progress| {
            watcher
                .iter()
                .for_each(|_| state.lock().iter_mut().for_each(|state| state.1 = Some(moment(progress))));
        };
        let solver = settings.starting(&solver, problem);
        let solution = match &checkpoint {
            Some(checkpoint) => solver.resume_with(checkpoint, observer),
            None => solver.solve_with(problem, observer),
        };
        state.lock().iter_mut().for_each(|state| state.0 += 1);
        solution
    };
    let pulse = |py: Python| {
        let Some((watcher, state)) = watcher.as_ref().zip(state.lock().ok().map(|state| *state)) else {
            return Ok(());
        };
        watcher.call1(py, state)?.is_truthy(py).map(|ends| _ = cancel.fetch_or(ends, Relaxed))
    };
    let work = || problems.par_iter().with_max_len(1).map(solve).collect::<Vec<_>>();
    let (solutions, error) = threads::watch(py, settings.threads, &cancel, pulse, work)?;
    let error = error.or_else(|| pulse(py).err()).map(|error| error.into_value(py));
    let unshared = is_unshared.then(|| {
        "the checkpoint held no open tree to share, so this shard has worked on the whole problem".to_owned()
    });
    let unsaved = checkpoint.and_then(|own| own.close().err()).map(|error| error.to_string());
    Ok((
        problems
            .iter()
            .zip(&solutions)
            .map(|(problem, solution)| fields(py, problem, solution))
            .collect::<PyResult<_>>()?,
        error,
        unshared.into_iter().chain(unsaved).collect(),
    ))
}

/// The fields of `lagsur.Result`. Totals are text, which keeps all their digits.
pub fn fields<'py>(py: Python<'py>, problem: &Problem, solution: &Solution) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("status", solution.status().to_string())?;
    fields.set_item("stop", solution.stop().to_string())?;
    fields.set_item("objective", solution.objective().map(|total| total.to_string()))?;
    fields.set_item("bound", solution.bound().map(|total| total.to_string()))?;
    fields.set_item("gap", solution.gap())?;
    fields.set_item("proof_share", solution.proof_share())?;
    fields.set_item("peak", solution.peak())?;
    fields.set_item("peak_bound", solution.peak_bound())?;
    fields.set_item("worst", solution.worst().map(|own| own.to_string()))?;
    fields.set_item("worst_bound", solution.worst_bound().map(|own| own.to_string()))?;
    fields.set_item("left_out", solution.left_out())?;
    fields.set_item("left_out_bound", solution.left_out_bound())?;
    fields
        .set_item("doubt", solution.peak_limit().and_then(|(_, resource)| problem.doubt_of_peak(resource)))?;
    fields.set_item("moves", solution.moves())?;
    fields.set_item("explanation", solution.explanation())?;
    fields.set_item("seconds", solution.elapsed().as_secs_f64())?;
    fields.set_item("iterations", solution.iterations())?;
    fields.set_item("work", solution.work())?;
    fields.set_item("_stored", lagsur::results::stored::store(solution))?;
    let number = |agent: &Option<usize>| agent.map_or(-1, |agent| agent as i64);
    fields.set_item(
        "assignment",
        solution.assignment().map(|agents| PyArray1::from_iter(py, agents.iter().map(number))),
    )?;
    let ends = |allocation: &Allocation| {
        PyArray1::from_iter(py, allocation.pairs().flat_map(|(job, agent)| [job as i64, agent as i64]))
    };
    fields.set_item("pairs", solution.allocation().map(ends))?;
    let loads = PyDict::new(py);
    for resource in (0..problem.resources()).filter(|_| solution.allocation().is_some()) {
        loads.set_item(
            problem.resource_name(resource),
            PyArray1::from_iter(py, solution.resource_loads(resource).iter().map(|load| load.to_f64())),
        )?;
    }
    fields.set_item("resource_loads", loads)?;
    let parts = solution.breakdown().map(|own| own.parts().map(|(name, part)| (name, part.to_string())));
    fields.set_item("breakdown", parts)?;
    fields.set_item(
        "prices",
        solution.prices().map(|prices| json(&Priced::new(problem, prices))).transpose()?,
    )?;
    let others =
        solution.alternatives().map(|all| all.solutions.iter().map(|own| self::fields(py, problem, own)));
    fields.set_item("alternatives", others.map(Iterator::collect::<PyResult<Vec<_>>>).transpose()?)?;
    fields.set_item("alternatives_stop", solution.alternatives().map(|all| all.stop.to_string()))?;
    Ok(fields)
}

/// A total that no solution beats, or `None` if there is no solution.
#[pyfunction]
pub fn bound(py: Python, model: &Model, settings: Settings, prices_jobs: bool) -> PyResult<Option<f64>> {
    let (cancel, relaxation) =
        (Arc::default(), if prices_jobs { Relaxation::Assignment } else { Relaxation::Capacity });
    lagsur_io::ensure_solvable(&model.0).map_err(refused)?;
    let solver = settings.solver(&cancel)?;
    let (bound, error) =
        threads::watch(py, settings.threads, &cancel, |_| Ok(()), || solver.bound(&model.0, relaxation))?;
    error.map_or(Ok(bound.value()), Err)
}
