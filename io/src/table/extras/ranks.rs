//! The places in which the jobs have ranked the agents, whatever a formula has made of those.

use lagsur_instance::{Allocation, Sense};

use super::Extras;
use crate::Error;
use crate::table::cells::{Notation, is_missing};
use crate::table::follow::Register;
use crate::table::layout::choices::rank_in;
use crate::table::layout::{Column, List, Table};
use crate::table::vocabulary::{ORDINALS, Role, has_any, words};

#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Deserialize, serde::Serialize)]
pub(crate) struct Ranks {
    /// A job and an agent of the tables, and the rank, in order.
    pairs: Vec<[u32; 3]>,
    /// The header of each rank that has a column of its own.
    pub headers: Vec<(u32, String)>,
}

impl Ranks {
    pub(super) fn find(register: &Register, notation: &Notation) -> Result<Option<Self>, Error> {
        let layout = register.layout;
        // Where all choices cost the same, their order is said to mean nothing.
        let list =
            layout.pairs.as_ref().and_then(Table::as_list).filter(|_| layout.constant(Role::Value).is_none());
        let Some(list) = list.filter(|list| holds_ranks(register, list)) else { return Ok(None) };
        let (choices, value) = (list.choices(), rank_column(list));
        let most =
            if list.column(Role::Grid).is_some() { choices.options().count() as u32 } else { u32::MAX };
        let (mut pairs, mut are_ranks) = (Vec::new(), true);
        register.each_row(list, |[job, agent], row| {
            let chosen = choices.in_row(row).into_iter();
            let chosen = chosen.map(|own| (register.find(Role::Agent, own.name), own.rank, own.column));
            for (agent, rank, column) in
                chosen.chain(value.map(|column| (agent, rank_in(row.cell(column)), column)))
            {
                let cell = row.cell(column);
                let is_placeholder = || notation.typed(cell).is_some_and(|own| notation.is_placeholder(own));
                match (job.zip(agent), rank.filter(|&rank| rank <= most)) {
                    (Some((job, agent)), Some(rank)) => pairs.push([job as u32, agent as u32, rank]),
                    (None, _) => {}
                    _ => {
                        are_ranks &=
                            is_missing(cell) || notation.is_placeholder_word(cell) || is_placeholder()
                    }
                }
            }
        })?;
        pairs.sort_unstable();
        pairs.dedup_by_key(|&mut [job, agent, _]| [job, agent]);
        let header = |(role, column)| match role {
            Role::Choice(rank) => Some((rank.into(), list.header.cell(column).to_owned())),
            _ => None,
        };
        Ok(are_ranks.then(|| Self { pairs, headers: list.roles().filter_map(header).collect() }))
    }

    pub(super) fn of(&self, job: usize, agent: usize) -> Option<u32> {
        let found =
            self.pairs.binary_search_by_key(&[job as u32, agent as u32], |&[job, agent, _]| [job, agent]);
        found.ok().map(|place| self.pairs[place][2])
    }

    pub fn header(&self, rank: u32) -> Option<&str> {
        self.headers.iter().find(|own| own.0 == rank).map(|own| own.1.as_str())
    }
}

/// A grid or a column of numbers may also hold scores, where more is better.
fn holds_ranks(register: &Register, list: &List) -> bool {
    let layout = register.layout;
    let is_less_better = layout.sense == Sense::Minimise || layout.formula(Role::Value).is_some();
    match list.column(Role::Grid) {
        Some(_) => is_less_better && layout.cell.is_none(),
        None => list.is_ranked() || (is_less_better && rank_column(list).is_some()),
    }
}

/// In a list of pairs, the column of ranks that the values are, or that a formula takes.
fn rank_column(list: &List) -> Option<usize> {
    let is_used = |column: &&Column| column.roles.iter().any(|role| role.is_value() || role.is_operand());
    let mut columns = list.columns.iter().filter(is_used).filter(|_| !list.is_ranked());
    columns.find(|column| has_any(&words(column.label), "rank choice")).map(|column| column.index)
}

impl Extras {
    /// See [`LayoutSummary::choices_met`](crate::LayoutSummary::choices_met).
    pub fn choices_met(&self, allocation: &Allocation) -> Option<Vec<(&'static str, usize)>> {
        self.ranks.as_ref()?;
        let mut counts = Vec::from_iter(ORDINALS.split(' ').chain(["later"]).map(|word| (word, 0)));
        let (last, mut is_met) = (counts.len() - 1, vec![false; self.originals[0].len()]);
        for (job, rank) in allocation.pairs().filter_map(|(job, agent)| Some((job, self.rank(job, agent)?))) {
            counts[(rank as usize).saturating_sub(1).min(last)].1 += 1;
            is_met[job] = true;
        }
        counts.truncate(counts.iter().rposition(|count| count.1 > 0).unwrap_or(0) + 1);
        counts.push(("none", is_met.iter().filter(|&&is_met| !is_met).count()));
        Some(counts)
    }
}
