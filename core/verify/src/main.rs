//! The checker as a program of its own, for OR-Library text in whole numbers.

#![deny(clippy::arithmetic_side_effects, clippy::float_arithmetic, clippy::as_conversions)]

use std::io::{self, Read, Write};
use std::process::ExitCode;
use std::{env, fs, thread};

use lagsur_verify::{Claim, Failure, Instance, Leaving, Pair, cover, verify_part};

const USAGE: &str = "usage: lagsur-verify [--max] [--unassigned-penalty X | --allow-unassigned] [--instance K] INPUT CERTIFICATE...";

/// The exit code, and what to say.
type Ending = (u8, String);

/// The costs, the weights and the capacities of one instance. `None` stands for NA.
type Numbers<'a> = [&'a [Option<i64>]; 3];

fn main() -> ExitCode {
    let (code, message) = run().map_or_else(|ending| ending, |claim| (0, claim));
    let is_said =
        if code == 0 { writeln!(io::stdout(), "{message}") } else { writeln!(io::stderr(), "{message}") };
    ExitCode::from(if is_said.is_ok() { code } else { code.max(1) })
}

fn run() -> Result<String, Ending> {
    let usage = || (2, USAGE.to_owned());
    let (mut sign, mut leaving, mut penalty, mut wanted, mut paths) =
        (1, Leaving::Never, 0, None, Vec::new());
    let mut words = env::args_os().skip(1);
    while let Some(word) = words.next() {
        let mut number =
            || words.next().and_then(|word| word.to_str()?.parse::<i64>().ok()).ok_or_else(usage);
        match word.to_str() {
            Some("--max") => sign = -1,
            Some("--unassigned-penalty") => (leaving, penalty) = (Leaving::AtCost, number()?),
            Some("--allow-unassigned") => (leaving, penalty) = (Leaving::Fewest, 0),
            Some("--instance") => wanted = Some(number()?),
            Some(flag) if flag.starts_with("--") => return Err(usage()),
            _ => paths.push(word),
        }
    }
    let [input, _, ..] = &paths[..] else { return Err(usage()) };
    let bad_input = |reason: String| (1, format!("{}: {reason}", input.display()));
    let numbers = parse(&fs::read_to_string(input).map_err(|error| bad_input(error.to_string()))?);
    let numbers = numbers.map_err(bad_input)?;
    let [costs, weights, capacities] =
        choose(&numbers, wanted).map_err(|reason| bad_input(reason.to_owned()))?;
    let (agents, jobs) = (capacities.len(), costs.len().checked_div(capacities.len()).unwrap_or(0));
    let capacities = capacities.iter().copied().collect::<Option<Vec<_>>>();
    let mut capacities = capacities.ok_or_else(|| bad_input("a capacity is NA".to_owned()))?;
    let nobody = Pair { agent: agents, cost: penalty, weight: (leaving == Leaving::Fewest).into() };
    let nobody = (leaving != Leaving::Never).then_some(nobody);
    capacities.extend(nobody.map(|pair| pair.weight.saturating_mul(jobs.try_into().unwrap_or(i64::MAX))));
    // `parse` refuses the one number that cannot be negated.
    let pairs = |job: usize| {
        let cells = costs.chunks(jobs).zip(weights.chunks(jobs)).enumerate();
        let pair = |agent, cost: Option<i64>, weight: Option<i64>| {
            Some(Pair { agent, cost: cost?.saturating_mul(sign), weight: weight? })
        };
        cells
            .filter_map(|(agent, (costs, weights))| pair(agent, costs[job], weights[job]))
            .chain(nobody)
            .collect()
    };
    let instance = Instance { capacities, jobs, pairs: &pairs, is_maximised: sign < 0, leaving };
    let mut last = input;
    let parts = paths.iter().skip(1).map(|path| {
        last = path;
        let certificate: Box<dyn Read + Send> = if path == "-" {
            Box::new(io::stdin())
        } else {
            Box::new(fs::File::open(path).map_err(Failure::Unreadable)?)
        };
        verify_part(&instance, certificate, thread::available_parallelism().map_or(1, usize::from))
    });
    match cover(parts) {
        Ok(claim) => Ok(format!("verified, for {agents} agents and {jobs} jobs: {}", in_words(claim, sign))),
        Err(Failure::Unreadable(error)) => Err((1, format!("{}: {error}", last.display()))),
        Err(failure) => Err((3, format!("rejected: {failure}"))),
    }
}

fn parse(text: &str) -> Result<Vec<Option<i64>>, String> {
    let words = text.lines().flat_map(|line| line.split('#').take(1)).flat_map(str::split_whitespace);
    let number = |word: &str| match word.parse() {
        Ok(number) if number != i64::MIN => Ok(Some(number)),
        _ if word == "NA" => Ok(None),
        _ => Err(format!("{word:?} is not a whole number of up to 18 digits; `lagsur verify` reads more")),
    };
    words.map(number).collect()
}

/// The instance of this number from 1, where a file has one or several, with or without their count in front.
fn choose(numbers: &[Option<i64>], wanted: Option<i64>) -> Result<Numbers<'_>, &'static str> {
    let counted = numbers
        .split_first()
        .and_then(|(&count, rest)| instances(rest).filter(|all| count == all.len().try_into().ok()));
    let all = match (instances(numbers), counted) {
        _ if numbers.is_empty() => return Err("it holds no numbers"),
        (Some(all), None) | (None, Some(all)) => all,
        _ => return Err("its numbers do not make up OR-Library instances in just one way"),
    };
    let wanted =
        wanted.or((all.len() == 1).then_some(1)).ok_or("choose one of its instances with --instance K")?;
    Ok(*all
        .iter()
        .zip(1..)
        .find(|(_, number)| *number == wanted)
        .ok_or("it has no instance of that number")?
        .0)
}

fn instances(mut numbers: &[Option<i64>]) -> Option<Vec<Numbers<'_>>> {
    let mut all = Vec::new();
    while !numbers.is_empty() {
        let mut take = |count| numbers.split_off(..count);
        let mut size = || usize::try_from(take(1)?[0]?).ok().filter(|&size| size > 0);
        let (agents, jobs) = (size()?, size()?);
        all.push([take(agents.checked_mul(jobs)?)?, take(agents.checked_mul(jobs)?)?, take(agents)?]);
    }
    Some(all)
}

fn in_words(claim: Claim, sign: i64) -> String {
    let Claim::Bound { bound, cost, left_out } = claim else { return "there is no solution".to_owned() };
    let value = |cost: i64| i128::from(cost).saturating_mul(sign.into());
    let (total, better) = if sign < 0 { ("profit", "higher") } else { ("cost", "lower") };
    let facts = [
        claim.is_optimal().then(|| "the solution is optimal".to_owned()),
        cost.map(|cost| format!("its {total} is {}", value(cost))),
        left_out.map(|own| format!("it leaves out {}, and no solution fewer than {}", own.count, own.least)),
        Some(format!(
            "no solution{} has a {total} {better} than {}",
            left_out.map_or("", |_| " that leaves out no more"),
            value(bound)
        )),
    ];
    facts.into_iter().flatten().collect::<Vec<_>>().join("; ")
}
