//! What flags and warnings can do for a problem in any format.

use std::collections::BTreeMap;

use lagsur_instance::{Decimal, Entry, Frame, PairList, Problem};

use super::terms::{Source, Terms, constant};
use crate::Error;
use crate::table::cells::{Notation, Number, Style};
use crate::table::flags::Flags;
use crate::table::vocabulary::Role;

/// Pairs that are enough to show a placeholder.
const SAMPLE_PAIRS: usize = 20_000;

/// Applies `--forbid`, `--set` and `--per-unit` to a problem that did not come from tables.
pub(crate) fn amend(problem: Problem, flags: &Flags, notation: &Notation) -> Result<Problem, Error> {
    if flags.constants.is_empty() && !flags.is_per_unit && !notation.has_placeholders() {
        return Ok(problem);
    }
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
            let numbers = terms.complete(job, Entry { agent: agent as u32, value, weight })?;
            numbers.into_iter().for_each(|(value, weight)| pairs.push(job, agent, value, weight));
        }
    }
    frame.with_pairs(&pairs, problem.sense()).map_err(|error| Error::new("the flags", error))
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
