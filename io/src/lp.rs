//! The LP format, for other solvers.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Write};

use lagsur_instance::{Amount, Decimal, Period, Problem, Sense, SumRow, Twins, Unassigned};

use crate::table::value_name;

/// Terms on a line. Some readers limit its length.
const TERMS_PER_LINE: usize = 5;

#[derive(Clone, Copy)]
enum Variable {
    /// A job goes to an agent.
    Pair(usize, usize),
    /// The places of a job that stay empty.
    Empty(usize),
    /// An agent is used.
    Used(usize),
    /// The overtime of an agent, in a resource and a period.
    Over(usize, usize, usize),
}

type Term = (Decimal, Variable);

/// Writes the binary programme, in which `x3_2` means that job 3 goes to agent 2.
pub(crate) fn write(problem: &Problem, writer: &mut dyn Write) -> io::Result<()> {
    let (jobs, rules) = (0..problem.jobs(), problem.rules());
    let pairs =
        || jobs.clone().flat_map(|job| problem.pairs(job).map(move |(agent, value, _)| (job, agent, value)));
    let penalty = |job| {
        if let Some(Unassigned::Penalty(penalty)) = problem.leaving(job) { Some(penalty) } else { None }
    };
    write_names(problem, writer)?;
    write!(writer, "{}\n total:", if problem.sense() == Sense::Minimise { "Minimize" } else { "Maximize" })?;
    let values = pairs().map(|(job, agent, value)| {
        (problem.move_price(job, agent).into_iter().fold(value, Decimal::plus), Variable::Pair(job, agent))
    });
    let penalties = jobs.clone().filter_map(|job| Some((penalty(job)?, Variable::Empty(job))));
    let costs =
        penalties.chain(rules.fixed_costs.iter().map(|(&agent, &cost)| (cost, Variable::Used(agent))));
    let periods = problem.periods();
    let limits = (0..problem.agents())
        .flat_map(|agent| (0..problem.resources()).map(move |resource| (agent, resource)));
    let overtimes = Vec::from_iter(limits.flat_map(|(agent, resource)| {
        let terms = problem.overtime(agent, resource);
        (0..periods.len()).filter_map(move |period| Some((terms?, Variable::Over(agent, resource, period))))
    }));
    let costs = costs.chain(overtimes.iter().map(|&(terms, variable)| (terms.cost, variable)));
    write_sum(writer, values.chain(costs.map(|(cost, variable)| (problem.cost_of(cost), variable))))?;
    writeln!(writer, "\nSubject To")?;
    for job in jobs.clone() {
        let places = problem
            .pairs(job)
            .map(|(agent, ..)| Variable::Pair(job, agent))
            .chain(penalty(job).map(|_| Variable::Empty(job)));
        write_row(
            writer,
            format_args!("job{}", job + 1),
            ones(places),
            format_args!("= {}", problem.agents_needed(job)),
        )?;
    }
    let mut members = vec![Vec::new(); problem.agents()];
    pairs().for_each(|(job, agent, _)| members[agent].push(job as u32));
    members
        .iter()
        .enumerate()
        .try_for_each(|(agent, jobs)| write_limits(problem, &periods, agent, jobs, writer))?;
    write_ties(problem, writer)?;
    write_sums(problem, writer)?;
    for (number, (limit, variable)) in
        overtimes.iter().filter_map(|own| Some((own.0.limit?, own.1))).enumerate()
    {
        writeln!(writer, "{} {variable} <= {limit}", if number == 0 { "Bounds\n" } else { "" })?;
    }
    writeln!(writer, "Binary")?;
    let used = (0..problem.agents()).filter_map(|agent| use_of(problem, agent));
    pairs()
        .map(|(job, agent, _)| Variable::Pair(job, agent))
        .chain(used)
        .try_for_each(|variable| writeln!(writer, " {variable}"))?;
    writeln!(writer, "End")
}

fn write_names(problem: &Problem, writer: &mut dyn Write) -> io::Result<()> {
    writeln!(writer, "\\ xJ_A = 1 gives job J to agent A, both counted from 1")?;
    if problem.has_rules() || problem.unassigned().is_some() {
        writeln!(writer, "\\ uJ counts the places of job J that stay empty, and yA = 1 uses agent A")?;
    }
    if problem.rules().has_overtime() {
        writeln!(writer, "\\ oA_R_P is the overtime of agent A in resource R and period P")?;
    }
    let resources: Vec<_> =
        (0..problem.resources()).map(|resource| problem.resource_name(resource).to_owned()).collect();
    let resources = Some(&resources[..]).filter(|names| names.len() > 1);
    for (kind, names) in
        [("agent", problem.agent_names()), ("job", problem.job_names()), ("resource", resources)]
    {
        for (index, name) in names.unwrap_or_default().iter().enumerate() {
            writeln!(writer, "\\ {kind} {}: {}", index + 1, name.replace(char::is_control, " "))?;
        }
    }
    Ok(())
}

/// The rows of an agent that may do `jobs`.
fn write_limits(
    problem: &Problem,
    periods: &[Period],
    agent: usize,
    jobs: &[u32],
    writer: &mut dyn Write,
) -> io::Result<()> {
    let (jobs, used) = (jobs.iter().map(|&job| job as usize), use_of(problem, agent));
    for (number, period) in periods.iter().enumerate() {
        for resource in 0..problem.resources() {
            let most =
                problem.resource_limit(agent, resource).or((resource == 0).then(|| problem.capacity(agent)));
            let suffix = match (resource, periods.len()) {
                (0, 1) => format!("{}", agent + 1),
                (_, 1) => format!("{}_{}", agent + 1, resource + 1),
                _ => format!("{}_{}_{}", agent + 1, resource + 1, number + 1),
            };
            let own = jobs.clone().filter(|&job| period.has(job));
            let load = own
                .filter_map(|job| Some((problem.usage(job, agent, resource)?, Variable::Pair(job, agent))));
            let over = problem
                .overtime(agent, resource)
                .map(|_| ((-1).into(), Variable::Over(agent, resource, number)));
            write_limit(writer, format_args!("agent{suffix}"), load.clone().chain(over), ("<=", most), used)?;
            write_limit(
                writer,
                format_args!("least{suffix}"),
                load,
                (">=", problem.resource_minimum(agent, resource)),
                used,
            )?;
        }
    }
    for (job, used) in jobs.filter_map(|job| Some((job, used?))) {
        let terms = [(1.into(), Variable::Pair(job, agent)), ((-1).into(), used)];
        write_row(
            writer,
            format_args!("uses{}_{}", job + 1, agent + 1),
            terms.into_iter(),
            format_args!("<= 0"),
        )?;
    }
    Ok(())
}

/// Pins, and jobs together and apart.
fn write_ties(problem: &Problem, writer: &mut dyn Write) -> io::Result<()> {
    let (rules, pair) =
        (problem.rules(), |job, agent| problem.pair(job, agent).map(|_| Variable::Pair(job, agent)));
    for &(job, agent) in &rules.pins {
        write_row(
            writer,
            format_args!("pin{}_{}", job + 1, agent + 1),
            ones(pair(job, agent).into_iter()),
            format_args!("= 1"),
        )?;
    }
    let neighbours = rules.together.values().flat_map(|jobs| jobs.iter().zip(jobs.iter().skip(1)));
    for (number, (&job, &next)) in (1..).zip(neighbours) {
        for agent in (0..problem.agents()).filter(|&agent| pair(job, agent).or(pair(next, agent)).is_some()) {
            let terms =
                ones(pair(job, agent).into_iter()).chain(pair(next, agent).map(|other| ((-1).into(), other)));
            write_row(writer, format_args!("together{number}_{}", agent + 1), terms, format_args!("= 0"))?;
        }
    }
    for (number, jobs) in (1..).zip(problem.apart_sets().into_iter().map(|set| set.jobs)) {
        for agent in 0..problem.agents() {
            let members: Vec<_> = jobs.iter().filter_map(|&job| pair(job, agent)).collect();
            if members.len() > 1 {
                write_row(
                    writer,
                    format_args!("apart{number}_{}", agent + 1),
                    ones(members.into_iter()),
                    format_args!("<= 1"),
                )?;
            }
        }
    }
    Ok(())
}

/// Quotas, the limits of groups and the like, and those on the agents in use.
fn write_sums(problem: &Problem, writer: &mut dyn Write) -> io::Result<()> {
    let mut number = 0;
    for sums in problem.sums() {
        sums.each_row(
            problem,
            &Twins::default(),
            |SumRow { cell: (class, pool), limits: [least, most], terms }| {
                number += 1;
                writeln!(
                    writer,
                    "\\ sum {number}: {}",
                    (sums.name)(class, pool).replace(char::is_control, " ")
                )?;
                let sum = terms.iter().map(|&(job, agent, weight)| (weight, Variable::Pair(job, agent)));
                let used = use_of(problem, pool).filter(|_| sums.is_own);
                write_limit(writer, format_args!("sum{number}"), sum.clone(), ("<=", most), None)?;
                write_limit(writer, format_args!("leastsum{number}"), sum, (">=", least), used)
            },
        )?;
    }
    for (number, limit) in (1..).zip(problem.agent_limits()) {
        let used = ones(limit.agents.into_iter().map(Variable::Used));
        write_row(writer, format_args!("used{number}"), used, format_args!("<= {}", limit.most))?;
    }
    Ok(())
}

/// The variable of an agent that may stay idle.
fn use_of(problem: &Problem, agent: usize) -> Option<Variable> {
    problem.may_idle(agent).then_some(Variable::Used(agent))
}

/// A row if there is a limit. With `used`, the limit is a factor of that variable.
fn write_limit(
    writer: &mut dyn Write,
    name: fmt::Arguments,
    terms: impl Iterator<Item = Term>,
    (sign, limit): (&str, Option<Decimal>),
    used: Option<Variable>,
) -> io::Result<()> {
    let Some(limit) = limit else { return Ok(()) };
    let side = used.map_or(limit, |_| 0.into());
    write_row(
        writer,
        name,
        terms.chain(used.map(|used| (limit.negated(), used))),
        format_args!("{sign} {side}"),
    )
}

fn ones(variables: impl Iterator<Item = Variable>) -> impl Iterator<Item = Term> {
    variables.map(|variable| (1.into(), variable))
}

fn write_row(
    writer: &mut dyn Write,
    name: fmt::Arguments,
    terms: impl Iterator<Item = Term>,
    side: fmt::Arguments,
) -> io::Result<()> {
    write!(writer, " {name}:")?;
    write_sum(writer, terms)?;
    writeln!(writer, " {side}")
}

/// An empty sum is not valid, so it gets a variable with the factor 0.
fn write_sum(writer: &mut dyn Write, terms: impl Iterator<Item = Term>) -> io::Result<()> {
    let mut count = 0;
    for (factor, variable) in terms {
        let (sign, size) = if factor < Decimal::default() { ('-', factor.negated()) } else { ('+', factor) };
        let start = if count > 0 && count % TERMS_PER_LINE == 0 { "\n  " } else { "" };
        write!(writer, "{start} {sign} {size} {variable}")?;
        count += 1;
    }
    if count == 0 { write!(writer, " 0 nothing") } else { Ok(()) }
}

impl fmt::Display for Variable {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Pair(job, agent) => write!(formatter, "x{}_{}", job + 1, agent + 1),
            Self::Empty(job) => write!(formatter, "u{}", job + 1),
            Self::Used(agent) => write!(formatter, "y{}", agent + 1),
            Self::Over(agent, resource, period) => {
                write!(formatter, "o{}_{}_{}", agent + 1, resource + 1, period + 1)
            }
        }
    }
}

/// Why other solvers may not take a problem as it is meant: the first number of each kind that they reject or change.
pub fn lp_doubts(problem: &Problem) -> Vec<String> {
    let mut doubts = BTreeMap::new();
    let mut check = |number: Decimal, is_cost: bool, what: &dyn Fn() -> String| {
        // The limits are those of HiGHS. CPLEX and Gurobi too take 1e20 for infinite.
        let (size, (least, most)) =
            (number.to_f64().abs(), if is_cost { (1e-7, 1e20) } else { (1e-9, 1e15) });
        let fault = match size {
            0.0 => return,
            _ if size >= most => "reject or take for infinite",
            _ if size <= least => "take for 0",
            _ if number.parts().0.unsigned_abs() >= 1 << 53
                && Decimal::try_from(number.to_f64()).ok() != Some(number) =>
            {
                "round"
            }
            _ => return,
        };
        doubts.entry((is_cost, fault)).or_insert_with(|| {
            let advice = match fault {
                "round" => "their results may differ in the last digits".to_owned(),
                _ if is_cost && size >= most => {
                    format!("if it marks a forbidden pair, give --forbid {:e}", number.to_f64())
                }
                _ => "use another unit".to_owned(),
            };
            format!("{} is {:e}, which other solvers {fault}; {advice}", what(), number.to_f64())
        });
    };
    for job in 0..problem.jobs() {
        for (agent, value, weight) in problem.pairs(job) {
            let of_pair = |what: &str| {
                format!("the {what} of {} on {}", problem.the_job(job), problem.the_agent(agent))
            };
            let value = problem.move_price(job, agent).into_iter().fold(value, Decimal::plus);
            check(value, true, &|| of_pair(value_name(problem)));
            for resource in 0..problem.resources() {
                let usage = problem.usage_beside(job, agent, resource, weight);
                check(usage, false, &|| of_pair(problem.resource_name(resource)));
            }
        }
        if let Some(Unassigned::Penalty(penalty)) = problem.leaving(job) {
            check(penalty, true, &|| format!("the penalty of {}", problem.the_job(job)));
        }
    }
    for agent in 0..problem.agents() {
        let of_agent = |what: &str| format!("the {what} of {}", problem.the_agent(agent));
        problem.fixed_cost(agent).into_iter().for_each(|cost| check(cost, true, &|| of_agent("fixed cost")));
        for resource in 0..problem.resources() {
            let most = if resource == 0 {
                Some(problem.capacity(agent))
            } else {
                problem.resource_limit(agent, resource)
            };
            for (limit, what) in [(most, "capacity"), (problem.resource_minimum(agent, resource), "minimum")]
            {
                limit.into_iter().for_each(|limit| check(limit, false, &|| of_agent(what)));
            }
        }
    }
    for (amount, numbers) in problem.rules().amounts.iter().filter(|own| own.0.resource().is_some()) {
        for (&agent, &number) in numbers {
            let is_cost = matches!(amount, Amount::OvertimeCost { .. });
            check(number, is_cost, &|| format!("the {} of {}", amount.header(), problem.the_agent(agent)));
        }
    }
    doubts.into_values().collect()
}
