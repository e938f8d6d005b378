//! The last step: builds the problem that a layout describes.

mod amend;
mod choices;
mod distances;
mod labels;
mod long;
mod matrix;
mod members;
mod roster;
mod rules;
mod said;
mod sides;
mod slips;
mod terms;

use lagsur_instance::{InstanceError, Problem};

pub(crate) use self::amend::amend;
use self::amend::warn_of_placeholders;
pub(crate) use self::members::name;
use self::roster::Roster;
pub use self::said::Said;
use super::cells::Notation;
use super::layout::{Layout, Table};
use crate::Error;

pub(super) fn follow(layout: &Layout, notation: &Notation) -> Result<Problem, Error> {
    let mut roster = Roster::new(layout, notation)?;
    match &layout.pairs {
        Some(Table::Matrix(table)) => matrix::read_pairs(&mut roster, table)?,
        Some(Table::List(list)) if list.choices().is_empty() => long::read_pairs(&mut roster, list)?,
        Some(Table::List(list)) => choices::read_pairs(&mut roster, list)?,
        None => {}
    }
    roster.end_pairs();
    let mut weights = None;
    for table in &layout.sides {
        weights = sides::read(&mut roster, table)?.or(weights);
    }
    let Some(pairs) = &layout.pairs else {
        return distances::pair_all(&roster).and_then(|problem| roster.impose_rules(problem));
    };
    if let Table::List(list) = pairs {
        slips::look_for(&roster, list)?;
    }
    roster.complete_pairs(weights)?;
    let frame = roster.frame()?;
    roster.warn_of_idle_members();
    let problem = frame.with_pairs(&roster.pairs, layout.sense).map_err(|error| match (error, pairs) {
        (InstanceError::RepeatedPair { job, agent }, Table::List(list)) => {
            long::repeated_pair(&roster, list, job, agent)
        }
        (error, _) => Error::new(pairs.sheet().place(), error),
    })?;
    warn_of_placeholders(&problem, &pairs.sheet().place(), notation);
    roster.impose_rules(problem)
}
