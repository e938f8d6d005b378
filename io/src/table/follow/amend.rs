//! What flags and warnings can do for a problem in any format.

use std::collections::BTreeMap;

use lagsur_instance::{Decimal, Entry, Frame, PairList, Problem, Rules};

use super::said::Said;
use super::terms::{Source, Terms, constant};
use crate::table::cells::{Notation, Number, Style};
use crate::table::flags::Flags;
use crate::table::rule_words::resource_key;
use crate::table::scheme::Scheme;
use crate::table::vocabulary::Role;
use crate::{Error, ensure_room, ensure_room_under};

/// Pairs that are enough to show a placeholder.
const SAMPLE_PAIRS: usize = 20_000;

/// Applies `--forbid`, `--set` and `--per-unit` to a problem that did not come from tables.
pub(crate) fn amend(problem: Problem, flags: &Flags, notation: &Notation) -> Result<Problem, Error> {
    if let Some(flag) = flags.for_tables_only() {
        let advice = "`lagsur convert` writes a problem as a table";
        return Err(Error::new(
            flag,
            format_args!("this needs tables, and the input holds a whole problem; {advice}"),
        ));
    } else if flags.constants.is_empty() && !flags.is_per_unit && !notation.has_placeholders() {
        return Ok(problem);
    }
    ensure_room(&problem, 2, 1).map_err(|message| Error::new("the flags", message))?;
    let set = |role| {
        flags.constant(role).map(|(role, text)| constant(role, text, Style::Plain, notation)).transpose()
    };
    let source = |role| Ok(set(role)?.and_then(Number::finite).map_or(Source::Pair, Source::All));
    let (value, weight) = (source(Role::Value)?, source(Role::Weight)?);
    let terms = Terms { value, weight, is_per_unit: flags.is_per_unit, weight_factor: None };
    let (mut frame, mut pairs) = (Frame::of(&problem), PairList::default());
    if let Some(capacity) = set(Role::Capacity)? {
        frame.capacities.fill(capacity.finite());
    }
    for job in 0..problem.jobs() {
        for (agent, value, weight) in problem.pairs(job).filter(|pair| !notation.is_placeholder(pair.1)) {
            let own = Entry { agent: agent as u32, value, weight };
            let numbers =
                terms.numbers(job, &own).map(|[&value, &weight]| terms.finish(value, weight)).transpose()?;
            numbers.into_iter().for_each(|(value, weight)| pairs.push(job, agent, value, weight));
        }
    }
    let rules = amended_rules(&problem, flags, notation)?;
    ensure_room_under(&problem, &rules, 2, 1).map_err(|message| Error::new("the flags", message))?;
    let amended = frame.with_pairs(&pairs, problem.sense()).and_then(|problem| problem.with_rules(rules));
    let amended = amended.map_err(|error| Error::new("the flags", error))?;
    Ok(if problem.is_worst_first() { amended.with_worst_first() } else { amended })
}

fn amended_rules(problem: &Problem, flags: &Flags, notation: &Notation) -> Result<Rules, Error> {
    let mut said = Said::new(problem.rules().clone(), &[]);
    let scheme = Scheme::of(problem.rules());
    for (flagged, text) in flags.constants.iter().filter(|(role, _)| role.is_rule()) {
        let resource = |number: u16| {
            let name = &flags.resources[usize::from(number)];
            let found =
                problem.rules().resources.iter().position(|resource| resource_key(&resource.name) == *name);
            found.map(|found| found as u16).ok_or_else(|| {
                Error::new("--set", format_args!("the problem has no further resource '{name}'"))
            })
        };
        let further = flags.spelling(*flagged).map_or(Ok(None), |name| scheme.find(name, |_| true));
        let role = match (further.map_err(|message| Error::new("--set", message))?, *flagged) {
            (Some(amount), _) => said.role_of(amount),
            (_, Role::Most(number)) => Role::Most(resource(number)?),
            (_, Role::Least(number)) => Role::Least(resource(number)?),
            (_, role) => role,
        };
        let number = constant(role, text, Style::Plain, notation)?;
        for member in 0..if role.owner() == Some(Role::Job) { problem.jobs() } else { problem.agents() } {
            said.number(role, member, number)
                .map_err(|message| Error::new(format_args!("--set {role}={text}"), message))?;
        }
    }
    Ok(said.rules)
}

/// Warns of a value such as -1 or 9999 that stands apart from all others, as if to mark forbidden pairs.
pub(super) fn warn_of_placeholders(problem: &Problem, place: &str, notation: &Notation) {
    let mut counts = BTreeMap::<Decimal, usize>::new();
    let sample = (0..problem.jobs()).flat_map(|job| problem.pairs(job)).take(SAMPLE_PAIRS);
    sample.for_each(|(_, value, _)| *counts.entry(value).or_default() += 1);
    let values: Vec<_> = counts.into_iter().collect();
    let (&[(least, _), (second, _), ..], &[.., (next, _), (most, _)]) = (&values[..], &values[..]) else {
        return;
    };
    let is_nines =
        |value: Decimal| value.to_string().trim_start_matches('-').bytes().all(|digit| digit == b'9');
    let is_low = least < 0.into() && second >= 0.into() && (least == (-1).into() || is_nines(least));
    let is_high = most >= 999.into() && is_nines(most) && most.to_f64() >= 3.0 * next.to_f64();
    for value in [is_low.then_some(least), is_high.then_some(most)].into_iter().flatten() {
        let role = Role::value_for(problem.sense());
        notation.listener.warn(format_args!(
            "{place}: {value} is taken as a real {role}; if it marks a forbidden pair, give --forbid {value}"
        ));
    }
}
