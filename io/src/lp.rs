//! The LP format, for other solvers.

use std::io::{self, Write};

use lagsur_instance::{Decimal, Problem, Sense};

/// Terms on a line. Some readers limit its length.
const TERMS_PER_LINE: usize = 5;

/// Writes the binary programme, in which `x3_2` means that job 3 goes to agent 2.
pub(crate) fn write(problem: &Problem, writer: &mut dyn Write) -> io::Result<()> {
    let jobs = 0..problem.jobs();
    let pairs = || {
        jobs.clone()
            .flat_map(|job| problem.pairs(job).map(move |(agent, value, weight)| (job, agent, value, weight)))
    };
    writeln!(writer, "\\ xJ_A = 1 gives job J to agent A, both counted from 1")?;
    for (kind, names) in [("agent", problem.agent_names()), ("job", problem.job_names())] {
        for (index, name) in names.unwrap_or_default().iter().enumerate() {
            writeln!(writer, "\\ {kind} {}: {}", index + 1, name.replace(char::is_control, " "))?;
        }
    }
    write!(writer, "{}\n total:", if problem.sense() == Sense::Minimise { "Minimize" } else { "Maximize" })?;
    write_sum(writer, pairs().map(|(job, agent, value, _)| (value, job, agent)))?;
    writeln!(writer, "\nSubject To")?;
    for job in jobs.clone() {
        write!(writer, " job{}:", job + 1)?;
        write_sum(writer, problem.pairs(job).map(|(agent, ..)| (1.into(), job, agent)))?;
        writeln!(writer, " = 1")?;
    }
    let mut members = vec![Vec::new(); problem.agents()];
    pairs().for_each(|(job, agent, ..)| members[agent].push(job as u32));
    for (agent, jobs) in members.iter().enumerate() {
        write!(writer, " agent{}:", agent + 1)?;
        write_sum(
            writer,
            jobs.iter().filter_map(|&job| Some((problem.pair(job as usize, agent)?.1, job as usize, agent))),
        )?;
        writeln!(writer, " <= {}", problem.capacity(agent))?;
    }
    writeln!(writer, "Binary")?;
    pairs().try_for_each(|(job, agent, ..)| writeln!(writer, " x{}_{}", job + 1, agent + 1))?;
    writeln!(writer, "End")
}

/// An empty sum is not valid, so it gets a variable with the factor 0.
fn write_sum(writer: &mut dyn Write, terms: impl Iterator<Item = (Decimal, usize, usize)>) -> io::Result<()> {
    let mut count = 0;
    for (factor, job, agent) in terms {
        let (sign, size) = if factor < Decimal::default() { ('-', factor.negated()) } else { ('+', factor) };
        let start = if count > 0 && count % TERMS_PER_LINE == 0 { "\n  " } else { "" };
        write!(writer, "{start} {sign} {size} x{}_{}", job + 1, agent + 1)?;
        count += 1;
    }
    if count == 0 { write!(writer, " 0 nothing") } else { Ok(()) }
}

/// Why other solvers may not take a problem as it is meant, if there is a reason.
pub fn lp_doubt(problem: &Problem) -> Option<String> {
    // HiGHS, CPLEX and Gurobi take a cost of 1e20 for infinite, and HiGHS refuses a weight of 1e15.
    let is_from = |number: Decimal, digits: u32| number.rounded(0).0.unsigned_abs() >= 10_u128.pow(digits);
    let mut pairs = (0..problem.jobs())
        .filter(|_| problem.is_rounded())
        .flat_map(|job| problem.pairs(job).map(move |pair| (job, pair)));
    let (job, (agent, value, weight)) =
        pairs.find(|(_, (_, value, weight))| is_from(*value, 20) || is_from(*weight, 15))?;
    let (job, agent, number) =
        (problem.the_job(job), problem.the_agent(agent), if is_from(value, 20) { value } else { weight });
    let advice = if is_from(value, 20) {
        format!("if it marks a forbidden pair, give --forbid {:e}", value.to_f64())
    } else {
        "use a larger unit".to_owned()
    };
    Some(format!(
        "{job} on {agent} has the number {:e}, which other solvers reject or take for infinite; {advice}",
        number.to_f64()
    ))
}
