//! Rules and terms as Python hands them over: each by the numbers of the jobs or agents that have it.

use std::collections::BTreeMap;

use lagsur::{Allocation, Decimal, Matrix, Problem, Unassigned};
use lagsur_instance::{Moves, Resource, Rules, Usage};
use pyo3::prelude::*;

use crate::arrays::Number;
use crate::refused;

/// What a problem has beyond what a file can hold.
pub type Terms = (Option<String>, bool, bool, Option<(Vec<(usize, usize)>, String)>);

/// The penalty for all, whether to place as many jobs as possible, whether to balance, and the start with the cost of a move.
pub fn terms_of(problem: &Problem) -> Terms {
    let penalty = if let Some(Unassigned::Penalty(penalty)) = problem.unassigned() {
        Some(penalty.to_string())
    } else {
        None
    };
    let moves =
        problem.rules().moves.as_ref().map(|moves| (moves.start.pairs().collect(), moves.cost.to_string()));
    (penalty, problem.unassigned() == Some(Unassigned::Fewest), problem.is_balanced(), moves)
}

pub fn with_terms(
    mut problem: Problem,
    (penalty, is_fewest, is_balanced, moves): Terms,
) -> Result<Problem, String> {
    let number = |text: String| text.parse::<Decimal>().map_err(|error| format!("{text} is {error}"));
    let penalty = penalty.map(number).transpose()?.map(Unassigned::Penalty);
    problem = penalty
        .or(is_fewest.then_some(Unassigned::Fewest))
        .into_iter()
        .fold(problem, Problem::with_unassigned);
    if let Some((pairs, cost)) = moves {
        let moves = Some(Moves { start: Allocation::from_pairs(problem.jobs(), pairs), cost: number(cost)? });
        let rules = Rules { moves, ..problem.rules().clone() };
        lagsur_io::ensure_room_under(&problem, &rules, 4, 0)?;
        problem = problem.with_rules(rules).map_err(|error| error.to_string())?;
    }
    Ok(if is_balanced { problem.with_balance() } else { problem })
}

/// Adds a resource. `usage` has a number for each job, or else one for each pair, job by job.
pub fn add_resource(
    rules: &mut Rules,
    problem: &Problem,
    name: String,
    usage: &Matrix,
    is_by_pair: bool,
) -> PyResult<()> {
    let (mut own, mut pairs) = (Usage::default(), 0..);
    let number = |index| {
        usage
            .cell(index)
            .ok()
            .flatten()
            .ok_or_else(|| refused(format_args!("the usage of {name} must be finite")))
    };
    for job in 0..problem.jobs() {
        if is_by_pair {
            for ((agent, ..), index) in problem.pairs(job).zip(&mut pairs) {
                own.set_pair(job, agent, number(index)?);
            }
        } else {
            own.set_job(job, number(job)?);
        }
    }
    rules.resources.push(Resource { name, usage: own, ..Resource::default() });
    Ok(())
}

/// Sets a rule, named as its column is, for some jobs or agents.
pub fn set(rules: &mut Rules, rule: &str, entries: &Bound<PyAny>) -> PyResult<()> {
    let numbers = |map: &mut BTreeMap<usize, Decimal>| {
        for (member, Number(number)) in entries.extract::<Vec<_>>()? {
            _ = if let Some(number) = number { map.insert(member, number) } else { map.remove(&member) };
        }
        Ok(())
    };
    let labels = |groups: &mut BTreeMap<String, std::collections::BTreeSet<usize>>| {
        entries
            .extract::<Vec<(usize, String)>>()?
            .into_iter()
            .for_each(|(job, label)| _ = groups.entry(label).or_default().insert(job));
        Ok(())
    };
    match rule {
        "minimum" => numbers(&mut rules.minimums),
        "max_jobs" => numbers(&mut rules.head_count().capacities),
        "min_jobs" => numbers(&mut rules.head_count().minimums),
        "fixed_cost" => numbers(&mut rules.fixed_costs),
        "unassigned_penalty" => numbers(&mut rules.penalties),
        "agents_needed" => entries.extract::<Vec<(usize, usize)>>().map(|needs| rules.needs.extend(needs)),
        "pinned_to" => entries.extract::<Vec<(usize, usize)>>().map(|pins| rules.pins.extend(pins)),
        "together" => labels(&mut rules.together),
        "apart" => labels(&mut rules.apart),
        _ => {
            let (name, limit) = rule.rsplit_once('_').unwrap_or_default();
            let resource = rules.resources.iter_mut().find(|resource| resource.name == name);
            let resource =
                resource.ok_or_else(|| refused(format_args!("{rule} needs resource={{'{name}': usage}}")))?;
            numbers(if limit == "minimum" { &mut resource.minimums } else { &mut resource.capacities })
        }
    }
}
