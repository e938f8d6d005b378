//! Rules and terms as Python hands them over: each by the numbers of the jobs or agents that have it.

use std::collections::BTreeMap;

use lagsur::{Allocation, Decimal, DecimalMark, Matrix, Problem, Unassigned};
use lagsur_instance::{Amount, Moves, Purpose, Resource, Rules, Side, Usage};
use lagsur_io::{Said, Scheme};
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
        let most = problem.rules().moves.as_ref().and_then(|moves| moves.most);
        let moves =
            Some(Moves { start: Allocation::from_pairs(problem.jobs(), pairs), cost: number(cost)?, most });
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

/// A column of labels: the keyword that gave it, its name, and each member with a label.
pub type TagColumn = (String, String, Vec<(usize, String)>);

pub fn add_tag(rules: &mut Rules, (keyword, header, labels): TagColumn) {
    let purpose = match keyword.as_str() {
        "per" => Purpose::Per,
        "quota" => Purpose::Quota(Side::Jobs),
        "agent_quota" => Purpose::Quota(Side::Agents),
        "apart_by" => Purpose::ApartBy,
        _ => Purpose::Group,
    };
    rules.tags.entry(purpose.of(&header)).or_default();
    labels.iter().for_each(|(member, label)| rules.label(purpose.of(&header), *member, label));
}

/// Sets the times, each of which is a job with a text.
fn set_times(rules: &mut Rules, problem: &Problem, columns: [Vec<(usize, String)>; 2]) -> PyResult<()> {
    let mut said = Said::new(std::mem::take(rules), &[]);
    for (column, times) in [Amount::StartsAt, Amount::EndsAt].into_iter().zip(columns) {
        times.iter().for_each(|(job, text)| said.time(column.clone(), *job, text));
    }
    let placed = |(column, job, message): (Amount, _, _)| {
        refused(format_args!("the {} of {}: {message}", column.header(), problem.the_job(job)))
    };
    said.finish(Some(DecimalMark::Point)).map(|all| *rules = all).map_err(placed)
}

/// Sets a rule, named as its column is, for some jobs or agents.
///
/// For a name that only its tag or its resource explains, `entries` is a function of whether it is said of the jobs,
/// and of whether it may be infinite.
pub fn set(rules: &mut Rules, problem: &Problem, rule: &str, entries: &Bound<PyAny>) -> PyResult<()> {
    let fill = |map: &mut BTreeMap<usize, Decimal>, entries: &Bound<PyAny>| {
        for (member, Number(number)) in entries.extract::<Vec<_>>()? {
            _ = if let Some(number) = number { map.insert(member, number) } else { map.remove(&member) };
        }
        Ok(())
    };
    let numbers = |map: &mut BTreeMap<usize, Decimal>| fill(map, entries);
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
        "agents_apart" => labels(rules.tags.entry(Purpose::AgentsApart.of("apart")).or_default()),
        "times" => set_times(rules, problem, entries.extract()?),
        "max_agents" => entries.extract().map(|most| rules.max_agents = Some(most)),
        "max_moves" => entries.extract().map(|most| rules.moves.get_or_insert_default().most = Some(most)),
        _ => {
            let (name, limit) = rule.rsplit_once('_').unwrap_or_default();
            let resource = rules.resources.iter_mut().find(|resource| resource.name == name);
            if let Some(resource) = resource.filter(|_| ["minimum", "capacity"].contains(&limit)) {
                let own = if limit == "minimum" { &mut resource.minimums } else { &mut resource.capacities };
                return fill(own, &entries.call1((false, limit == "capacity"))?);
            }
            let unknown = || match limit {
                "minimum" | "capacity" => refused(format_args!(
                    "{rule} needs resource={{'{name}': usage}} or group={{'{name}': labels}}"
                )),
                _ => refused(format_args!(
                    "{rule} names no resource, group or value of a quota that the problem has"
                )),
            };
            let amount =
                Scheme::of(rules).find(rule, |_| true).map_err(refused)?.ok_or_else(unknown)?.clone();
            let entries = entries.call1((amount.side() == Side::Jobs, amount.is_upper_limit()))?;
            fill(rules.amounts.entry(amount).or_default(), &entries)
        }
    }
}
