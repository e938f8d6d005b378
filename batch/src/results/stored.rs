//! A solution as Python keeps it: its pairs, and a line of JSON with all that does not follow from them.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{Allocation, Decimal, Problem, Solution, Status, Stop};

/// Pickles hold this, so keys are only ever added. Decimals are text, which keeps all their digits.
#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
struct Stored {
    status: String,
    stop: String,
    bound: Option<String>,
    gap: Option<f64>,
    proof_share: Option<f64>,
    peak: Option<f64>,
    peak_bound: Option<f64>,
    peak_limit: Option<(usize, usize)>,
    worst: Option<String>,
    worst_bound: Option<String>,
    left_out: Option<usize>,
    left_out_bound: Option<usize>,
    left_out_at_penalty: usize,
    seconds: f64,
    iterations: u64,
    work: u64,
}

/// The JSON of a solution.
pub fn store(solution: &Solution) -> String {
    let text = |number: Option<Decimal>| number.map(|number| number.to_string());
    let stored = Stored {
        status: solution.status().to_string(),
        stop: solution.stop().to_string(),
        bound: text(solution.bound()),
        gap: solution.gap(),
        proof_share: solution.proof_share(),
        peak: solution.peak(),
        peak_bound: solution.peak_bound(),
        peak_limit: solution.peak_limit(),
        worst: text(solution.worst()),
        worst_bound: text(solution.worst_bound()),
        left_out: solution.left_out(),
        left_out_bound: solution.left_out_bound(),
        left_out_at_penalty: solution.left_out_at_penalty,
        seconds: solution.elapsed().as_secs_f64(),
        iterations: solution.iterations(),
        work: solution.work(),
    };
    serde_json::to_string(&stored).expect("memory takes every line")
}

/// The solution again. Its pairs are checked against the problem, which gives the totals.
pub fn restore(problem: &Problem, allocation: Option<Allocation>, json: &str) -> Result<Solution, String> {
    let stored: Stored = serde_json::from_str(json).map_err(|error| error.to_string())?;
    let totals = allocation.as_ref().map(|allocation| problem.check_allocation(allocation)).transpose();
    let totals =
        totals.map_err(|faults| format!("the solution is not one of its problem: {}", faults.join("; ")))?;
    let number = |text: Option<String>| {
        text.map(|text| text.parse::<Decimal>()).transpose().map_err(|error| error.to_string())
    };
    let statuses = [Status::Optimal, Status::Feasible, Status::Infeasible];
    let stops = [Stop::Proven, Stop::Gap, Stop::TimeLimit, Stop::WorkLimit, Stop::Interrupted];
    let status = statuses.into_iter().find(|own| own.to_string() == stored.status).unwrap_or(Status::Unknown);
    let stop = stops.into_iter().find(|own| own.to_string() == stored.stop).unwrap_or(Stop::Converged);
    Ok(Solution {
        objective: totals.as_ref().map(|totals| totals.objective),
        bound: number(stored.bound)?,
        gap: stored.gap,
        proof_share: stored.proof_share,
        allocation,
        totals: totals.unwrap_or_default(),
        peaks: stored.peak.zip(stored.peak_bound),
        peak_limit: stored.peak_limit,
        worst: [number(stored.worst)?, number(stored.worst_bound)?],
        left_out: stored
            .left_out
            .map(|all| all.saturating_sub(stored.left_out_at_penalty))
            .zip(stored.left_out_bound),
        left_out_at_penalty: stored.left_out_at_penalty,
        elapsed: Duration::try_from_secs_f64(stored.seconds).unwrap_or_default(),
        iterations: stored.iterations,
        work: stored.work,
        ..Solution::blank(status, stop)
    })
}
