//! The last step: builds the problem that a layout describes.

mod amend;
mod bans;
mod choices;
mod copies;
mod distances;
mod formulas;
mod labels;
mod long;
mod matrix;
mod members;
mod named_agents;
mod operands;
mod pairing;
mod register;
mod roster;
mod rules;
mod said;
mod sides;
mod slips;
mod strays;
mod terms;
mod unlisted;
mod unpaired;

use lagsur_instance::{Allocation, InstanceError, Problem};

pub(crate) use self::amend::amend;
use self::amend::warn_of_placeholders;
use self::members::Members;
pub(crate) use self::members::name;
use self::pairing::Pairing;
pub(crate) use self::register::{Originals, Register, Subject};
use self::roster::{PairWeights, Roster};
pub use self::said::Said;
use super::cells::Notation;
use super::layout::{Layout, Table};
use super::vocabulary::Role;
use crate::Error;

/// The problem, the present plan if a column has it, and where its jobs and its agents come from.
pub(super) fn follow<'a>(
    layout: &'a Layout<'a>,
    notation: &'a Notation,
) -> Result<(Problem, Option<Allocation>, [Originals<'a>; 2]), Error> {
    let mut roster = Roster::new(layout, notation)?;
    let weights = read_tables(&mut roster)?;
    let listed = roster.pairs.iter().len();
    layout.pairs.iter().try_for_each(|pairs| unlisted::add(&mut roster, pairs))?;
    let pairing = Pairing::new(&mut roster)?;
    let problem = match &layout.pairs {
        Some(pairs) => {
            pairing.complete_all(&mut roster, listed, weights)?;
            unlisted::doubt(&roster, pairs);
            with_listed_pairs(&mut roster, pairs)?
        }
        None => roster.make_copies().and_then(|_| unpaired::pair_all(&roster, &pairing))?,
    };
    pairing.warn_of_rounding(&roster);
    let start = roster.take_start();
    let problem = roster.impose_rules(problem)?;
    Ok((problem, start, [roster.jobs, roster.agents].map(Members::into_originals)))
}

/// Reads all cells but the weights that a table beside the pairs has for each pair, which it returns.
fn read_tables<'a>(roster: &mut Roster<'a>) -> Result<Option<PairWeights<'a>>, Error> {
    let layout = roster.layout;
    match &layout.pairs {
        Some(Table::Matrix(table)) => matrix::read_pairs(roster, table)?,
        Some(Table::List(list)) if !list.is_ranked() => long::read_pairs(roster, list)?,
        Some(Table::List(list)) => choices::read_pairs(roster, list)?,
        None => {}
    }
    roster.end_pairs();
    let mut weights = None;
    for table in &layout.sides {
        weights = sides::read(roster, table)?.or(weights);
    }
    if let Some(Table::List(list)) = &layout.pairs {
        slips::look_for(roster, list)?;
    }
    formulas::give_members(roster)?;
    layout.bans.iter().try_for_each(|own| bans::read(roster, own))?;
    roster.loosen_pins().map(|()| weights)
}

fn with_listed_pairs(roster: &mut Roster, pairs: &Table) -> Result<Problem, Error> {
    let (frame, layout, place) = (roster.frame()?, roster.layout, pairs.sheet().place());
    roster.warn_of_idle_members();
    let problem = frame.with_pairs(&roster.pairs, layout.sense).map_err(|error| match (error, pairs) {
        (InstanceError::RepeatedPair { job, agent }, Table::List(list)) => {
            long::repeated_pair(roster, list, job, agent)
        }
        (error, _) => Error::new(&place, error),
    })?;
    if layout.formula(Role::Value).is_none() && layout.unlisted.is_none() {
        warn_of_placeholders(&problem, &place, roster.notation);
    }
    if !roster.make_copies()? {
        return Ok(problem);
    }
    roster.frame()?.with_pairs(&roster.pairs, layout.sense).map_err(|error| Error::new(&place, error))
}
