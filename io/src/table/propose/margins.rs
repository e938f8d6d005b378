//! The line of weights and the line of capacities that a matrix may have. A job may be named like one.

use super::Guide;
use super::name_sets::name_sets;
use super::outline::first_half;
use super::side::{Origin, Side};
use crate::Error;
use crate::error::quote;
use crate::table::cells::is_missing;
use crate::table::flags::column_flag;
use crate::table::layout::{Matrix, Table};
use crate::table::vocabulary::{Claim, Role, without_unit, words};

/// Each amount, with the key whose lines it runs along.
const MARGINS: [(Role, Role); 2] = [(Role::Weight, Role::Agent), (Role::Capacity, Role::Job)];

/// A line that is named like an amount.
#[derive(Clone, Copy)]
struct Candidate {
    line: usize,
    claim: Claim,
    /// Whether the cell where it meets the other margin is empty or a sum. `None` if there is no other.
    has_bare_crossing: Option<bool>,
}

/// Turns a matrix so that its margins lie right. Returns whether it has any that tell.
pub(super) fn orient(matrix: &mut Matrix, sides: &[Side], guide: Guide) -> Result<bool, Error> {
    let strength = |matrix: &Matrix| {
        let mut claims = Vec::new();
        for (amount, along) in MARGINS {
            claims.extend(
                candidates(matrix, amount, along, sides, guide)?.iter().map(|found| found.claim).max(),
            );
        }
        claims.sort_unstable_by(|a, b| b.cmp(a));
        // A single word that is often a name says nothing.
        claims.retain({
            let count = claims.len();
            move |&claim| count == 2 || claim >= Claim::Synonym
        });
        Ok((claims.len(), claims))
    };
    let mut turned = matrix.clone();
    turned.turn();
    let (upright, other) = (strength(matrix)?, strength(&turned)?);
    if other == upright
        && upright.0 > 0
        && sides.is_empty()
        && Role::of(first_half(matrix.corner())).is_none()
    {
        let advice = "choose with --column job=rows or --column job=columns";
        let message = format!("both rows and columns are named like weights or capacities; {advice}");
        return Err(Error::new(matrix.sheet.place(), message));
    } else if other > upright {
        *matrix = turned;
    }
    Ok(upright != other)
}

/// Takes the margins out of the members of a matrix that lies right.
pub(super) fn take(matrix: &mut Matrix, sides: &[Side], guide: Guide) -> Result<(), Error> {
    let mut taken = Vec::new();
    for (amount, along) in MARGINS {
        let found = candidates(matrix, amount, along, sides, guide)?;
        taken.extend(choose(matrix, amount, along, &found)?.map(|line| (along, line)));
    }
    taken.into_iter().for_each(|(along, line)| make_margin(matrix, along, line));
    Ok(())
}

/// A matrix of weights may have the capacities, or repeat those of the pairs.
pub(super) fn take_from_weights(pairs: &Matrix, sides: &mut [Side], guide: Guide) -> Result<(), Error> {
    let jobs = name_sets(&Table::Matrix(pairs.clone()), Role::Job)?;
    for side in sides {
        let Table::Matrix(matrix @ Matrix { role: Some(_), .. }) = &mut side.table else { continue };
        let is_job = |label: &str| jobs.iter().any(|set| set.has(label));
        let is_extra = matrix.jobs.members.len() > pairs.jobs.members.len();
        let is_margin = |&line: &usize| {
            let label = matrix.label(Role::Job, line);
            guide.claim(label, Role::Capacity).is_some() && is_extra && !is_job(label)
        };
        if let Some(line) = matrix
            .jobs
            .members
            .iter()
            .copied()
            .filter(is_margin)
            .max_by_key(|&line| guide.claim(matrix.label(Role::Job, line), Role::Capacity))
        {
            make_margin(matrix, Role::Job, line);
        }
    }
    Ok(())
}

fn make_margin(matrix: &mut Matrix, along: Role, line: usize) {
    matrix.lines_mut(along).remove(line);
    matrix.lines_mut(along.other_key()).margin = Some(line);
}

/// The lines of `along` that could hold an amount.
fn candidates(
    matrix: &Matrix,
    amount: Role,
    along: Role,
    sides: &[Side],
    guide: Guide,
) -> Result<Vec<Candidate>, Error> {
    let is_elsewhere = |amount| {
        let offers = |side: &Side| side.holds.amount() == amount && offers(side, amount);
        guide.flags.constant(amount).is_some() || sides.iter().any(offers)
    };
    let (members, other) =
        (&matrix.lines(along).members, if amount == Role::Weight { Role::Capacity } else { Role::Weight });
    let least = if is_elsewhere(other) { Claim::Proper } else { Claim::Mention };
    let crossings: Vec<_> = matrix
        .lines(along.other_key())
        .members
        .iter()
        .copied()
        .filter(|&line| claim(matrix.label(along.other_key(), line), other, guide) >= Some(least))
        .collect();
    let mut found = Vec::new();
    for &line in members.iter().filter(|_| members.len() > 1) {
        let Some(claim) = claim(matrix.label(along, line), amount, guide) else { continue };
        let is_bare = |&crossing: &usize| is_bare(matrix, along, line, crossing, guide);
        let has_bare_crossing = (!crossings.is_empty()).then(|| crossings.iter().any(is_bare));
        let is_at_edge = members.last() == Some(&line) || (members[0] == line && claim >= Claim::Synonym);
        let is_possible = match claim {
            Claim::Flag => true,
            _ if is_member_elsewhere(matrix, along, line, sides)? => false,
            Claim::Proper => true,
            _ if has_bare_crossing == Some(true) => true,
            Claim::Synonym => !is_elsewhere(amount) && is_at_edge,
            _ => !is_elsewhere(amount) && is_at_edge && has_bare_crossing.is_none(),
        };
        found.extend(is_possible.then_some(Candidate { line, claim, has_bare_crossing }));
    }
    Ok(found)
}

fn offers(side: &Side, amount: Role) -> bool {
    side.origin != Origin::HiddenSheet
        && (side.holds.promises_amounts()
            || side.table.as_list().is_none_or(|list| list.claim(amount).is_some()))
}

/// A name only mentions an amount if that is its last word: `Weekly hours`, but not `Load balancing`.
fn claim(label: &str, amount: Role, guide: Guide) -> Option<Claim> {
    let ends_so = || {
        words(without_unit(label)).pop().and_then(|last| {
            guide.claims(&last).into_iter().find(|claim| matches!(claim.0, Role::Weight | Role::Capacity))
        })
    };
    guide.claim(label, amount).filter(|&claim| claim > Claim::Mention || ends_so().is_some())
}

/// Whether two margins meet in an empty cell, or in the sum of one of them.
fn is_bare(matrix: &Matrix, along: Role, line: usize, crossing: usize, guide: Guide) -> bool {
    let cell = matrix.cell(along, line, crossing);
    let sum = |key: Role, line, except| -> f64 {
        let others = matrix.lines(key.other_key()).members.iter().filter(|&&other| other != except);
        others.filter_map(|&other| guide.notation.rough(matrix.cell(key, line, other))).sum()
    };
    let is_sum = |number: f64| {
        [0.0, sum(along, line, crossing), sum(along.other_key(), crossing, line)]
            .iter()
            .any(|sum| (sum - number).abs() <= 1e-9 * number)
    };
    let is_wide = matrix.agents.members.len().min(matrix.jobs.members.len()) > 2;
    is_missing(cell)
        || guide.notation.rough(cell).is_some_and(|number| number == 0.0 || (is_wide && is_sum(number)))
}

/// Whether another table has a line's name as that of a job or an agent. A matrix with the same numbers
/// under that name only repeats the margin.
fn is_member_elsewhere(matrix: &Matrix, along: Role, line: usize, sides: &[Side]) -> Result<bool, Error> {
    let numbers = |matrix: &Matrix, key: Role, line| {
        let crossings = matrix.lines(key.other_key()).members.iter();
        let mut cells: Vec<_> =
            crossings.map(|&crossing| matrix.cell(key, line, crossing).to_owned()).collect();
        cells.sort_unstable();
        cells
    };
    let label = matrix.label(along, line);
    for side in sides {
        let is_listed = match &side.table {
            Table::List(_) => name_sets(&side.table, side.holds.key())?.iter().any(|set| set.has(label)),
            Table::Matrix(other) => [Role::Job, Role::Agent].into_iter().any(|key| {
                let lines = &other.lines(key).members;
                let is_namesake = |&&theirs: &&usize| other.label(key, theirs).eq_ignore_ascii_case(label);
                lines.len() > 1
                    && lines
                        .iter()
                        .find(is_namesake)
                        .is_some_and(|&theirs| numbers(other, key, theirs) != numbers(matrix, along, line))
            }),
        };
        if is_listed {
            return Ok(true);
        }
    }
    Ok(false)
}

fn choose(matrix: &Matrix, amount: Role, along: Role, found: &[Candidate]) -> Result<Option<usize>, Error> {
    let rank =
        |found: &Candidate| (found.claim == Claim::Flag, found.has_bare_crossing == Some(true), found.claim);
    let best = found.iter().map(rank).max();
    let flag = |role, line| column_flag(role, matrix.label(along, line));
    match found.iter().filter(|found| Some(rank(found)) == best).collect::<Vec<_>>()[..] {
        [] => Ok(None),
        [only] if only.claim >= Claim::Proper || only.has_bare_crossing != Some(false) => Ok(Some(only.line)),
        [only] => {
            let (name, line) = (quote(matrix.label(along, only.line)), only.line);
            let (one, other) = (flag(amount, line), flag(along, line));
            Err(matrix.error(
                along,
                line,
                format_args!(
                    "{name} could be the {amount} or one of the {along}s; choose with {one} or {other}"
                ),
            ))
        }
        [one, other, ..] => {
            let names = [one, other].map(|found| quote(matrix.label(along, found.line))).join(" and ");
            let advice = [one, other].map(|found| flag(amount, found.line)).join(" or ");
            Err(matrix.error(
                along,
                other.line,
                format_args!("both {names} could be the {amount}; choose with {advice}"),
            ))
        }
    }
}
