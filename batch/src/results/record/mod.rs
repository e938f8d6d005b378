//! What one solve leaves behind: its result as a line of JSON, and its trace.

mod answers;
mod prices;
mod trace;

use std::io::{self, Write};

use lagsur_instance::{GroupLoad, Resource, counted};
use lagsur_io::{Exact, LayoutSummary};
use serde::{Serialize, Serializer};

pub use self::answers::Explained;
pub use self::prices::Priced;
pub use self::trace::{Trace, TraceRow};
use crate::certificate::Certified;
use crate::{Allocation, Breakdown, Decimal, Method, Named, Problem, Sense, Solution, Unassigned};

/// The keys that every command prints.
#[derive(Serialize)]
pub struct Heading<'a> {
    instance: &'a str,
    sense: String,
    agents: usize,
    jobs: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    layout: Option<&'a LayoutSummary>,
    warnings: &'a [String],
}

impl<'a> Heading<'a> {
    pub fn new(Named { name, problem, layout, warnings }: &'a Named) -> Self {
        Self {
            instance: name,
            sense: problem.sense().to_string(),
            agents: problem.agents(),
            jobs: problem.jobs(),
            layout: layout.as_ref(),
            warnings,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    proof_share: Option<f64>,
    seconds: f64,
    iterations: u64,
    work: u64,
    breakdown: Option<Keyed<Exact>>,
    #[serde(flatten)]
    peaks: Option<Peaks>,
    /// The agent, from 1, and the resource whose load sets the peak.
    #[serde(skip_serializing_if = "Option::is_none")]
    peak_agent: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    peak_resource: Option<&'a str>,
    #[serde(flatten)]
    worst: Option<Worst>,
    #[serde(flatten)]
    counts: Option<Counts>,
    #[serde(skip_serializing_if = "Option::is_none")]
    explanation: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    moves: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub certificate: Option<&'a Certified>,
    #[serde(flatten)]
    prices: Option<Priced>,
    #[serde(skip_serializing_if = "Option::is_none")]
    alternatives: Option<Vec<Brief>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    alternatives_stop: Option<String>,
    #[serde(flatten)]
    placed: Placed,
    #[serde(skip_serializing_if = "Option::is_none")]
    agent_names: Option<&'a [String]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    job_names: Option<&'a [String]>,
}

/// Where the jobs go, with numbers from 1.
#[derive(Serialize)]
struct Placed {
    assignment: Option<Vec<Option<usize>>>,
    /// Each job with each of its agents, where some job needs several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pairs: Option<Vec<[usize; 2]>>,
}

/// A result beside the main one.
#[derive(Serialize)]
struct Brief {
    status: String,
    objective: Option<Exact>,
    #[serde(skip_serializing_if = "Option::is_none")]
    left_out: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    peak: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    worst: Option<Exact>,
    #[serde(flatten)]
    placed: Option<Placed>,
}

/// An object whose keys keep their order.
pub struct Keyed<T>(Vec<(String, T)>);

impl<T: Serialize> Serialize for Keyed<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

impl<T> Keyed<T> {
    /// One entry for each resource, under its name.
    fn by_resource(problem: &Problem, all: impl IntoIterator<Item = T>) -> Self {
        Self((0..problem.resources()).map(|own| problem.resource_name(own).to_owned()).zip(all).collect())
    }
}

impl From<Breakdown> for Keyed<Exact> {
    fn from(breakdown: Breakdown) -> Self {
        Self(breakdown.parts().map(|(name, part)| (name.to_owned(), Exact(part))).into())
    }
}

impl Placed {
    fn new(problem: &Problem, allocation: Option<&Allocation>) -> Self {
        Self {
            assignment: allocation
                .map(|own| own.assignment().iter().map(|agent| agent.map(|agent| agent + 1)).collect()),
            pairs: (allocation.filter(|_| problem.has_several_places()))
                .map(|allocation| allocation.pairs().map(|(job, agent)| [job + 1, agent + 1]).collect()),
        }
    }
}

impl Brief {
    fn figures(solution: &Solution) -> Self {
        Self {
            status: solution.status().to_string(),
            objective: solution.objective().map(Exact),
            left_out: solution.left_out(),
            peak: solution.peak(),
            worst: solution.worst().map(Exact),
            placed: None,
        }
    }

    fn new(problem: &Problem, solution: &Solution) -> Self {
        Self { placed: Some(Placed::new(problem, solution.allocation())), ..Self::figures(solution) }
    }
}

/// What `--balance` adds to a result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Peaks {
    pub peak: Option<f64>,
    pub peak_bound: Option<f64>,
}

/// What `--worst-first` adds to a result.
#[derive(Serialize)]
pub struct Worst {
    pub worst: Option<Exact>,
    pub worst_bound: Option<Exact>,
}

/// What `--allow-unassigned` adds to a result.
#[derive(Serialize)]
pub struct Counts {
    pub left_out: Option<usize>,
    pub left_out_bound: Option<usize>,
}

impl Peaks {
    /// A batch keeps the worst pair in the place of the peak.
    pub fn of(solution: &Solution) -> Self {
        let [worst, bound] = [solution.worst(), solution.worst_bound()].map(|own| own.map(Decimal::to_f64));
        Self { peak: solution.peak().or(worst), peak_bound: solution.peak_bound().or(bound) }
    }

    /// It keeps the places that are left empty there too.
    pub fn of_counts(solution: &Solution) -> Self {
        let [peak, peak_bound] =
            [solution.left_out(), solution.left_out_bound()].map(|count| Some(count? as f64));
        Self { peak, peak_bound }
    }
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
            proof_share: solution.proof_share(),
            seconds: solution.elapsed().as_secs_f64(),
            iterations: solution.iterations(),
            work: solution.work(),
            peaks: named.problem.is_balanced().then(|| Peaks::of(solution)),
            peak_agent: solution.peak_limit().map(|(agent, _)| agent + 1),
            peak_resource: solution.peak_limit().map(|(_, resource)| named.problem.resource_name(resource)),
            worst: (named.problem.is_worst_first()).then(|| Worst {
                worst: solution.worst().map(Exact),
                worst_bound: solution.worst_bound().map(Exact),
            }),
            counts: (named.problem.unassigned() == Some(Unassigned::Fewest))
                .then(|| Counts { left_out: solution.left_out(), left_out_bound: solution.left_out_bound() }),
            explanation: solution.explanation().map(str::to_owned),
            moves: solution.moves(),
            certificate: None,
            breakdown: solution.breakdown().map(Keyed::from),
            prices: solution.prices().map(|prices| Priced::new(&named.problem, prices)),
            alternatives: (solution.alternatives())
                .map(|all| all.solutions.iter().map(|own| Brief::new(&named.problem, own)).collect()),
            alternatives_stop: solution.alternatives().map(|all| all.stop.to_string()),
            placed: Placed::new(&named.problem, solution.allocation()),
            agent_names: named.problem.agent_names(),
            job_names: named.problem.job_names(),
        }
    }
}

/// Writes one JSON object on a line.
pub fn write_line(record: &impl Serialize, writer: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer(&mut *writer, record)?;
    writeln!(writer)
}

/// A share as a percentage of three significant digits, so that a small gap never shows as 0.
pub fn percent(share: f64) -> String {
    if share != 0.0 && share.abs() < 1e-12 {
        return format!("{:.1e} %", 100.0 * share);
    }
    let digits = if share == 0.0 { 0 } else { (-share.abs().log10().floor()).clamp(0.0, 24.0) as usize };
    format!("{:.digits$} %", 100.0 * share)
}

/// An estimated share of some work, with no more digits than it is good for.
pub fn share_done(share: f64) -> String {
    match share {
        ..1e-4 => "under 0.01 % done".to_owned(),
        ..1e-3 => format!("about {:.2} % done", 100.0 * share),
        ..1e-2 => format!("about {:.1} % done", 100.0 * share),
        _ => format!("about {:.0} % done", (100.0 * share).min(99.0)),
    }
}

/// A time in the unit that suits it.
pub fn time(seconds: f64) -> String {
    match seconds {
        ..1.0 => format!("{:.2} ms", 1e3 * seconds),
        ..120.0 => format!("{seconds:.2} s"),
        ..7200.0 => format!("{:.1} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

/// A peak as people think of it: a share of the capacity, or else a load.
pub fn peak(problem: &Problem, peak: f64) -> String {
    if problem.is_peak_a_share() { format!("{} %", (1e6 * peak).round() / 1e4) } else { peak.to_string() }
}

/// What sets the peak, in brackets.
fn setter(problem: &Problem, solution: &Solution) -> String {
    let Some((agent, resource)) = solution.peak_limit() else { return String::new() };
    let limit = match (problem.is_peak_a_share(), problem.resources()) {
        (true, _) if resource == 0 => "the capacity".to_owned(),
        (true, _) => Resource::header(problem.resource_name(resource), false),
        (false, 1) => "the load".to_owned(),
        (false, _) => format!("the {}", problem.resource_name(resource)),
    };
    format!(" ({limit} of {})", problem.the_agent(agent))
}

/// The figures of a result, each with its label.
pub fn figures(problem: &Problem, method: Method, solution: &Solution) -> Vec<(&'static str, String)> {
    let iterations = counted(solution.iterations(), "iteration");
    let left_out = solution.left_out.filter(|counts| counts.0 > 0).map(|(count, bound)| {
        let whose = if solution.left_out_at_penalty > 0 { " without a penalty of their own" } else { "" };
        if count == bound {
            format!("{count}{whose}, the fewest possible")
        } else {
            format!("{count}{whose}, but {bound} may be possible")
        }
    });
    let overtimes = solution.allocation().map(|allocation| problem.overtimes(allocation)).unwrap_or_default();
    let overtime = |&(resource, units, cost): &(usize, Decimal, Decimal)| {
        let name = (problem.resources() > 1).then(|| format!(" {}", problem.resource_name(resource)));
        format!("{units}{} at a cost of {cost}", name.unwrap_or_default())
    };
    let worst = solution.worst().map(|worst| match solution.worst_bound().filter(|&bound| bound != worst) {
        Some(bound) => format!("{worst}, but {bound} may be possible"),
        None => format!("{worst}, the best possible"),
    });
    let figures = [
        ("left out", left_out),
        ("peak", solution.peak().map(|own| peak(problem, own) + &setter(problem, solution))),
        ("peak bound", solution.peak_bound().map(|own| peak(problem, own))),
        ("worst pair", worst),
        ("objective", solution.objective().map(|objective| objective.to_string())),
        ("made of", solution.breakdown().and_then(breakdown_in_words)),
        ("bound", solution.bound().map(|bound| bound.to_string())),
        ("gap", solution.gap().map(percent)),
        ("proof", solution.proof_share().map(share_done)),
        (
            "overtime",
            (!overtimes.is_empty()).then(|| Vec::from_iter(overtimes.iter().map(overtime)).join(", ")),
        ),
        ("moves", solution.moves().map(|moves| moves.to_string())),
        ("time", Some(format!("{} ({method}, {iterations})", time(solution.elapsed().as_secs_f64())))),
    ];
    figures.into_iter().filter_map(|(label, text)| Some((label, text?))).collect()
}

/// The parts of an objective that are not 0, unless the pairs are all of it.
pub fn breakdown_in_words(breakdown: Breakdown) -> Option<String> {
    let parts =
        breakdown.parts().into_iter().filter(|&(name, part)| name == "pairs" || part != Decimal::default());
    let words =
        Vec::from_iter(parts.map(|(name, part)| format!("{} {part}", name.replace("fixed", "fixed costs"))));
    (words.len() > 1).then(|| words.join(", "))
}

/// What is sought, as in "3 agents, 7 jobs, minimise".
pub fn aim(problem: &Problem) -> String {
    let sense = if problem.sense() == Sense::Minimise { "minimise" } else { "maximise" };
    let [agents, jobs] =
        [(problem.agents(), "agent"), (problem.jobs(), "job")].map(|(count, noun)| counted(count, noun));
    let firsts =
        [(problem.is_balanced(), "balance, then "), (problem.is_worst_first(), "the worst pair, then ")];
    format!(
        "{agents}, {jobs}, {}{sense}",
        String::from_iter(firsts.iter().filter(|own| own.0).map(|own| own.1))
    )
}

/// Such as "the load of rack 'r1' is 7 of 8".
pub fn group_in_words(GroupLoad { name, load, limits: [least, most] }: &GroupLoad) -> String {
    let (most, least) =
        (most.map(|most| format!(" of {most}")), least.map(|least| format!(", with a minimum of {least}")));
    format!("{name} is {load}{}{}", most.unwrap_or_default(), least.unwrap_or_default())
}
