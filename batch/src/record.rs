//! Results as JSON lines.

use std::io::{self, Write};

use lagsur_instance::Decimal;
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use crate::{Method, Named, Solution};

/// A decimal as a JSON number with all its digits, which a detour through `f64` could change.
pub struct Exact(pub Decimal);

impl Serialize for Exact {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        RawValue::from_string(self.0.to_string()).map_err(serde::ser::Error::custom)?.serialize(serializer)
    }
}

/// The keys that every command prints.
#[derive(Serialize)]
pub struct Heading<'a> {
    instance: &'a str,
    sense: String,
    agents: usize,
    jobs: usize,
}

impl<'a> Heading<'a> {
    pub fn new(Named { name, problem }: &'a Named) -> Self {
        Self {
            instance: name,
            sense: problem.sense().to_string(),
            agents: problem.agents(),
            jobs: problem.jobs(),
        }
    }
}

/// What `solve` prints.
#[derive(Serialize)]
pub struct Solved<'a> {
    #[serde(flatten)]
    heading: Heading<'a>,
    method: String,
    seed: u64,
    status: String,
    stop: String,
    objective: Option<Exact>,
    bound: Option<Exact>,
    gap: Option<f64>,
    seconds: f64,
    iterations: u64,
    work: u64,
    assignment: Option<Vec<Option<usize>>>,
}

impl<'a> Solved<'a> {
    pub fn new(named: &'a Named, method: Method, seed: u64, solution: &Solution) -> Self {
        Self {
            heading: Heading::new(named),
            method: method.to_string(),
            seed,
            status: solution.status().to_string(),
            stop: solution.stop().to_string(),
            objective: solution.objective().map(Exact),
            bound: solution.bound().map(Exact),
            gap: solution.gap(),
            seconds: solution.elapsed().as_secs_f64(),
            iterations: solution.iterations(),
            work: solution.work(),
            assignment: solution
                .assignment()
                .map(|plan| plan.iter().map(|agent| agent.map(|agent| agent + 1)).collect()),
        }
    }
}

/// Writes one JSON object on a line.
pub fn write_line(record: &impl Serialize, writer: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer(&mut *writer, record)?;
    writeln!(writer)
}
