//! A problem, as the class that `lagsur.Problem` holds.

use std::path::PathBuf;

use lagsur::{Allocation, DecimalMark, Input, InstanceError, Problem, Reader, Sense};
use lagsur_instance::{Frame, PairList};
use lagsur_io::solution::{self, Strictness};
use lagsur_io::{BYTES_PER_LISTED_PAIR, ensure_fits, ensure_room, ensure_room_under};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyType};

use crate::arrays::{Array, Number};
use crate::layout::Layout;
use crate::rules::{self, Terms};
use crate::{refused, threads};

/// A problem in the solver's own form. It never changes.
#[pyclass(frozen, module = "lagsur._lagsur")]
pub struct Model(pub Problem);

/// The capacities, the number of jobs, the names of the agents and of the jobs if they have any, and whether to maximise.
type Outline = (Vec<Number>, usize, Vec<String>, Vec<String>, bool);

/// The settings of a reader. Each is named after its flag.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Reading {
    input: Option<PathBuf>,
    /// Tables by their flags, and what stands in for some files.
    tables: Vec<(String, PathBuf)>,
    contents: Vec<(PathBuf, String)>,
    column: Vec<(String, String)>,
    set: Vec<(String, String)>,
    /// Keywords such as `group`, each with a header.
    tags: Vec<(String, String)>,
    forbid: Vec<String>,
    header: Vec<(String, String)>,
    carry: Vec<String>,
    keep: Option<String>,
    unlisted_cost: Option<Number>,
    sheet: Option<String>,
    encoding: Option<String>,
    delimiter: Option<String>,
    decimal_comma: Option<bool>,
    maximize: Option<bool>,
    per_unit: bool,
    balance: bool,
    may_leave_out: bool,
}

/// A problem, how it was read in words, each role with its header, the flags for the guesses, a column's start,
/// its name and its layout.
type Read = (
    Model,
    Option<String>,
    Vec<(String, String)>,
    Vec<String>,
    Option<Vec<(usize, usize)>>,
    String,
    Option<Layout>,
);

/// What a pickle holds.
type State<'py> = (Bound<'py, PyBytes>, Terms, [usize; 2], Vec<String>);

fn sense(maximize: bool) -> Sense {
    if maximize { Sense::Maximise } else { Sense::Minimise }
}

fn frame((capacities, _, agent_names, job_names, _): &Outline) -> Frame {
    Frame {
        capacities: capacities.iter().map(|limit| limit.0).collect(),
        agent_names: agent_names.clone(),
        job_names: job_names.clone(),
    }
}

impl Reading {
    fn reader(&self) -> PyResult<Reader> {
        let reader = self
            .contents
            .iter()
            .fold(Reader::new(), |reader, (path, text)| reader.with_contents(path, text.as_bytes()));
        let reader = self.tables.iter().fold(reader, |reader, (flag, path)| match flag.as_str() {
            "jobs" => reader.jobs(path),
            "agents" => reader.agents(path),
            "weights" => reader.weights(path),
            "forbid_pairs" => reader.forbid_pairs(path),
            _ => reader.capacities(path),
        });
        // A frame is a table, however little its header says.
        let reader = if self.contents.iter().any(|own| Some(&own.0) == self.input.as_ref()) {
            reader.expecting_tables()
        } else {
            reader
        };
        let reader = self.column.iter().fold(reader, |reader, (role, header)| reader.column(role, header));
        let reader = self.set.iter().fold(reader, |reader, (role, value)| reader.set(role, value));
        let reader = self.tags.iter().fold(reader, |reader, (keyword, header)| match keyword.as_str() {
            "per" => reader.per(header),
            "apart_by" => reader.apart_by(header),
            "group" => reader.group(header),
            _ => reader.quota(header),
        });
        let reader = self.forbid.iter().fold(reader, Reader::forbid);
        let reader = self.header.iter().fold(reader, |reader, (table, header)| reader.header(table, header));
        let reader = self.carry.iter().fold(reader, Reader::carry);
        let keep = self.keep.as_deref().map(str::parse).transpose().map_err(refused)?;
        let reader = keep.into_iter().fold(reader, Reader::keep);
        let reader = self.unlisted_cost.iter().filter_map(|cost| cost.0).fold(reader, Reader::unlisted_cost);
        let reader = self.sheet.iter().fold(reader, Reader::sheet);
        let reader = self.encoding.iter().fold(reader, Reader::encoding);
        let mark =
            self.decimal_comma.map(|is_comma| if is_comma { DecimalMark::Comma } else { DecimalMark::Point });
        let reader = mark.into_iter().fold(reader, Reader::decimal_mark);
        let reader = self.maximize.map(sense).into_iter().fold(reader, Reader::sense);
        let reader = if self.per_unit { reader.per_unit() } else { reader };
        let delimiter =
            self.delimiter.as_deref().map(lagsur_io::named_delimiter).transpose().map_err(refused)?;
        let reader = delimiter.into_iter().fold(reader, Reader::delimiter);
        let reader = if self.may_leave_out { reader.leaving_out_later() } else { reader };
        Ok(if self.balance { reader.balance() } else { reader })
    }
}

impl Model {
    /// Messages go by position where there are no labels. Labels that count from 1 are no names, but stay so numbered.
    fn of(problem: Result<Problem, InstanceError>, (_, _, agents, jobs, _): &Outline) -> PyResult<Self> {
        let first_numbers = [agents, jobs].map(|names| usize::from(!names.is_empty()));
        problem.map(|problem| Self(problem.counted_from(first_numbers))).map_err(refused)
    }
}

#[pymethods]
impl Model {
    #[staticmethod]
    fn from_matrices(py: Python, outline: Outline, values: Array, weights: Array) -> PyResult<Self> {
        let (agents, jobs) = (outline.0.len() as u64, outline.1 as u64);
        let bytes = (values.solver_bytes()? + weights.solver_bytes()?) * u128::from(agents * jobs);
        ensure_fits(agents, jobs, bytes).map_err(refused)?;
        let (values, weights, frame) = (values.matrix()?, weights.matrix()?, frame(&outline));
        Self::of(
            threads::run(py, || frame.with_matrices(outline.1, &values, &weights, sense(outline.4)))?,
            &outline,
        )
    }

    #[staticmethod]
    fn from_pairs(
        py: Python,
        outline: Outline,
        ends: [PyReadonlyArray1<u32>; 2],
        values: Array,
        weights: Array,
    ) -> PyResult<Self> {
        let (jobs, agents, values, weights) =
            (ends[0].as_slice()?, ends[1].as_slice()?, values.matrix()?, weights.matrix()?);
        ensure_fits(outline.0.len() as u64, outline.1 as u64, BYTES_PER_LISTED_PAIR * jobs.len() as u128)
            .map_err(refused)?;
        let (mut frame, mut pairs) = (frame(&outline), PairList::default());
        frame.job_names.extend((frame.job_names.len()..outline.1).map(|job| (job + 1).to_string()));
        let build = || {
            for (index, (job, agent)) in
                jobs.iter().zip(agents).map(|(&job, &agent)| (job as usize, agent as usize)).enumerate()
            {
                let [value, weight] = [&values, &weights]
                    .map(|cells| cells.cell(index).or(Err(InstanceError::BadPair { job, agent })));
                value?
                    .zip(weight?)
                    .into_iter()
                    .for_each(|(value, weight)| pairs.push(job, agent, value, weight));
            }
            frame.with_pairs(&pairs, sense(outline.4))
        };
        Self::of(threads::run(py, build)?, &outline)
    }

    /// All problems of an input, and the warnings.
    #[staticmethod]
    fn read(py: Python, reading: Reading) -> PyResult<(Vec<Read>, Vec<String>)> {
        let (reader, warnings) = reading.reader()?.recording();
        let jobs = reading.tables.iter().find(|table| table.0 == "jobs").map(|table| table.1.clone());
        let input = reading
            .input
            .as_deref()
            .map_or(Ok(Input::Tables(jobs.unwrap_or_default())), Input::parse)
            .map_err(refused)?;
        let read = |named: lagsur::Named| {
            let roles = named
                .layout
                .iter()
                .flat_map(|layout| layout.roles())
                .map(|(role, header)| (role.to_owned(), header.to_owned()))
                .collect();
            let problem =
                if named.layout.is_some() { named.problem } else { named.problem.counted_from([0; 2]) };
            let flags = named.layout.iter().flat_map(|layout| layout.flags()).cloned().collect();
            let start = named.layout.as_ref().and_then(|layout| Some(layout.start()?.pairs().collect()));
            let words = named.layout.as_ref().map(ToString::to_string);
            (Self(problem), words, roles, flags, start, named.name, named.layout.map(Layout))
        };
        let all = threads::run(py, || input.load(&reader))?.map_err(refused)?.into_iter().map(read).collect();
        Ok((all, warnings()))
    }

    /// The pairs of a solution in a file. A start may name jobs and agents that are gone.
    fn read_solution(&self, py: Python, path: PathBuf, is_start: bool) -> PyResult<Vec<(usize, usize)>> {
        let strictness = if is_start { Strictness::Lenient } else { Strictness::Strict };
        let allocation = threads::run(py, || solution::read(&path, &self.0, strictness, &Reader::new()))?;
        Ok(allocation.map_err(refused)?.pairs().collect())
    }

    /// The same with further resources, each with whether its usage is by pair, with columns of labels and with rules.
    fn with_rules(
        &self,
        py: Python,
        resources: Vec<(String, Array, bool)>,
        tags: Vec<rules::TagColumn>,
        rules: Vec<(String, Bound<PyAny>)>,
    ) -> PyResult<Self> {
        let by_pair = resources.iter().filter(|resource| resource.2).count();

        ensure_room(&self.0, 6 + resources.len(), by_pair).map_err(refused)?;
        let mut all = self.0.rules().clone();
        for (name, usage, is_by_pair) in resources {
            let usage = usage.matrix()?;
            py.detach(|| rules::add_resource(&mut all, &self.0, name, &usage, is_by_pair))?;
        }
        tags.into_iter().for_each(|tag| rules::add_tag(&mut all, tag));
        rules.iter().try_for_each(|(rule, entries)| rules::set(&mut all, &self.0, rule, entries))?;
        if self.0.instance().is_shared() || !all.tags.is_empty() {
            ensure_room_under(&self.0, &all, 6 + all.resources.len(), 0).map_err(refused)?;
        }
        threads::run(py, || self.0.clone().with_rules(all))?.map(Self).map_err(refused)
    }

    fn with_terms(&self, py: Python, terms: Terms) -> PyResult<Self> {
        ensure_room(&self.0, 4, 0).map_err(refused)?;
        threads::run(py, || rules::with_terms(self.0.clone(), terms))?.map(Self).map_err(refused)
    }

    fn with_worst_first(&self) -> Self {
        Self(self.0.clone().with_worst_first())
    }

    fn with_peak_of(&self, resources: Vec<String>) -> PyResult<Self> {
        ensure_room(&self.0, 2, 0).map_err(refused)?;
        resources
            .iter()
            .try_fold(self.0.clone(), |problem, name| problem.with_peak_of(name))
            .map(Self)
            .map_err(refused)
    }

    #[getter]
    fn shape(&self) -> (usize, usize) {
        (self.0.agents(), self.0.jobs())
    }

    #[getter]
    fn maximize(&self) -> bool {
        self.0.sense() == Sense::Maximise
    }

    /// Those of the agents and those of the jobs.
    fn names(&self) -> (Option<Vec<String>>, Option<Vec<String>>) {
        (self.0.agent_names().map(<[_]>::to_vec), self.0.job_names().map(<[_]>::to_vec))
    }

    fn doubt(&self) -> Option<String> {
        self.0.doubt_of_balance().or_else(|| self.0.doubt_of_worst())
    }

    fn rules_in_words(&self) -> Vec<String> {
        self.0.rules_in_words()
    }

    /// The name of each resource, and each agent's capacity in it.
    fn capacities(&self) -> Vec<(&str, Vec<f64>)> {
        let limit = |agent, resource| {
            self.0.resource_limit(agent, resource).map_or(f64::INFINITY, lagsur::Decimal::to_f64)
        };
        let of = |resource| {
            (
                self.0.resource_name(resource),
                (0..self.0.agents()).map(|agent| limit(agent, resource)).collect(),
            )
        };
        (0..self.0.resources()).map(of).collect()
    }

    /// The jobs and the agents of all allowed pairs, job by job.
    fn ends<'py>(&self, py: Python<'py>) -> PyResult<[Bound<'py, PyArray1<u32>>; 2]> {
        ensure_room(&self.0, 0, 1).map_err(refused)?;
        let pairs =
            (0..self.0.jobs()).flat_map(|job| self.0.pairs(job).map(move |pair| (job as u32, pair.0 as u32)));
        Ok(<[Vec<_>; 2]>::from(pairs.unzip::<_, _, Vec<_>, Vec<_>>())
            .map(|ends| PyArray1::from_vec(py, ends)))
    }

    /// The values of some pairs, and then their weights in each resource. A forbidden pair has NaN.
    fn numbers(&self, pairs: Vec<(usize, usize)>) -> Vec<Vec<f64>> {
        let number = |column: usize, &(job, agent): &(usize, usize)| match column.checked_sub(1) {
            None => self.0.pair(job, agent).map(|pair| pair.0),
            Some(resource) => self.0.usage(job, agent, resource),
        };
        let column = |column| {
            pairs.iter().map(|pair| number(column, pair).map_or(f64::NAN, lagsur::Decimal::to_f64)).collect()
        };
        (0..=self.0.resources()).map(column).collect()
    }

    /// All that is wrong with a solution.
    fn violations(&self, pairs: Vec<(usize, usize)>) -> Vec<String> {
        self.0.check_allocation(&Allocation::from_pairs(self.0.jobs(), pairs)).err().unwrap_or_default()
    }

    #[classmethod]
    #[pyo3(signature = (json, terms, first_numbers, peak_of = Vec::new()))]
    fn restore(
        _: &Bound<PyType>,
        py: Python,
        json: &[u8],
        terms: Terms,
        first_numbers: [usize; 2],
        peak_of: Vec<String>,
    ) -> PyResult<Self> {
        let read = || Reader::new().read_bytes("a pickle", json).map_err(|error| error.to_string());
        let problem = threads::run(py, || rules::with_terms(read()?.remove(0), terms))?.map_err(refused)?;
        Self(problem.counted_from(first_numbers)).with_peak_of(peak_of)
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> PyResult<(Bound<'py, PyAny>, State<'py>)> {
        let (py, problem, mut json) = (this.py(), &this.get().0, Vec::new());
        let peak_of =
            problem.peak_of().iter().map(|&resource| problem.resource_name(resource).to_owned()).collect();
        ensure_room(problem, 0, 1).map_err(refused)?;
        py.detach(|| lagsur_io::write_latest_json(problem, &mut json))?;
        Ok((
            this.get_type().getattr("restore")?,
            (PyBytes::new(py, &json), rules::terms_of(problem), problem.first_numbers(), peak_of),
        ))
    }
}
