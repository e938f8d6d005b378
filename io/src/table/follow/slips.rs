//! In a list of pairs, a misspelt name or a sum makes a new agent or job without any other sign of trouble.

use foldhash::{HashMap, HashSet};

use super::members::Members;
use super::roster::Roster;
use crate::Error;
use crate::error::quote;
use crate::table::cells::Row;
use crate::table::guards::from_text;
use crate::table::layout::List;
use crate::table::layout::choices::Choices;
use crate::table::vocabulary::{Role, is_total};

/// The suspects whose rows are looked up. Each takes a pass over the table.
const MOST_SUSPECTS: usize = 10;

/// The jobs or the agents of a list of pairs, with the columns that name them.
struct Side<'a> {
    list: &'a List<'a>,
    members: &'a Members<'a>,
    columns: Vec<usize>,
    choices: Option<Choices<'a>>,
}

pub(super) fn look_for(roster: &Roster, list: &List) -> Result<(), Error> {
    let columns = |key| list.index_of(key).into_iter().collect();
    let jobs = Side { list, members: &roster.jobs, columns: columns(Role::Job), choices: None };
    let choices = list.is_ranked().then(|| list.choices());
    let agents = Side { list, members: &roster.agents, columns: columns(Role::Agent), choices };
    for (side, partners) in [(&agents, &jobs), (&jobs, &agents)] {
        side.refuse_totals(partners, roster)?;
        // Where a job has one row or an agent one column, two are two however alike their names.
        if !list.is_ranked() || (side.members.key == Role::Agent && list.column(Role::Grid).is_none()) {
            side.find_misspellings(partners, roster)?;
            side.refuse_respellings(partners)?;
        } else if side.members.key == Role::Job
            && let Some(&(first, second)) = side.members.names.respellings().first()
        {
            let (name, first) = (side.members.the(second), quote(&side.members.names.list[first]));
            roster.notation.listener.warn(side.members.spots[second].error(format_args!(
                "{name} differs from {first} only in case or spacing, and is taken as another job; if they are one, give --keep last"
            )));
        }
    }
    Ok(())
}

impl Side<'_> {
    fn in_row<'r>(&'r self, row: &'r Row) -> impl Iterator<Item = usize> + 'r {
        let chosen = self.choices.iter().flat_map(|choices| choices.in_row(row)).map(|own| own.name);
        let names = self.columns.iter().map(|&column| from_text(row.cell(column))).chain(chosen);
        names.filter_map(|name| self.members.names.find(name))
    }

    /// Two names that occur with the same partner cannot be one, for that pair would be given twice.
    fn could_be_one(&self, both: [usize; 2], partners: &Self) -> Result<bool, Error> {
        let mut met = [HashSet::default(), HashSet::default()];
        self.list.each_row(|row| {
            for which in self.in_row(row).filter_map(|member| both.iter().position(|&one| one == member)) {
                met[which].extend(partners.in_row(row));
            }
            Ok(())
        })?;
        Ok(met[0].is_disjoint(&met[1]))
    }

    /// Refuses two names that differ only in case or spacing.
    fn refuse_respellings(&self, partners: &Self) -> Result<(), Error> {
        let members = self.members;
        let respellings =
            members.names.respellings().into_iter().filter(|&(_, second)| second < members.paired);
        for (first, second) in respellings.take(MOST_SUSPECTS) {
            if self.could_be_one([first, second], partners)? {
                let (name, first) = (members.the(second), quote(&members.names.list[first]));
                return Err(members.spots[second].error(format_args!(
                    "{name} differs from {first} only in case, spacing or character forms; spell them alike, or make them clearly different"
                )));
            }
        }
        Ok(())
    }

    /// Looks for a name that occurs once and is one slip from another. A table of the names settles it.
    fn find_misspellings(&self, partners: &Self, roster: &Roster) -> Result<(), Error> {
        let (members, names) = (self.members, &self.members.names);
        let capacity =
            |agent| members.fact(agent, Role::Capacity).map(|fact| fact.0).filter(|number| number.is_given());
        for (member, other) in names.suspects().take(if members.is_listed { 0 } else { MOST_SUSPECTS }) {
            if !self.could_be_one([member, other], partners)? {
                continue;
            }
            let (name, meant, spot) = (members.the(member), quote(&names.list[other]), members.spots[member]);
            let doubt = format!("{name} occurs only here and looks like a misspelling of {meant}");
            // A capacity that is the same, or is left out, confirms the suspicion.
            let is_confirmed = members.have(Role::Capacity)
                && names.counts[other] > 1
                && capacity(member).is_none_or(|own| Some(own) == capacity(other));
            if is_confirmed {
                let advice = "correct it or, if it is right, list the agents with --capacities";
                return Err(spot.error(format_args!("{doubt}; {advice}")));
            }
            roster
                .notation
                .listener
                .warn(spot.error(format_args!("{doubt}; it is taken as another {}", members.key)));
        }
        Ok(())
    }

    /// Refuses a member that is named like a total and has the sum of the others' values with each partner.
    fn refuse_totals(&self, partners: &Self, roster: &Roster) -> Result<(), Error> {
        let (members, Some(column)) = (self.members, self.list.index_of(Role::Value)) else { return Ok(()) };
        // A sum comes after what it adds up, so among many names only the last are looked at.
        let last = members.paired.saturating_sub(1000)..members.paired;
        for total in last.filter(|&member| is_total(&members.names.list[member])).take(MOST_SUSPECTS) {
            let mut sums = HashMap::<_, (Option<f64>, f64)>::default();
            self.list.each_row(|row| {
                let (own, others) = sums.entry(partners.in_row(row).next()).or_default();
                let is_quoted = self.columns.iter().any(|&column| row.cell(column).starts_with('\''));
                match roster.notation.rough(row.cell(column)) {
                    _ if is_quoted => {}
                    value if self.in_row(row).eq([total]) => *own = value,
                    value => *others += value.unwrap_or(0.0),
                }
                Ok(())
            })?;
            let mut sums = sums.into_values().filter_map(|(own, others)| Some((own?, others))).peekable();
            if members.paired > 2
                && sums.peek().is_some()
                && sums.all(|(own, others)| (own - others).abs() <= 1e-9 * own.abs())
            {
                let (name, key) = (members.the(total), members.key);
                let message =
                    format!("{name} has the sum of the other {key}s' numbers; remove its rows, or rename it");
                return Err(members.spots[total].error(message));
            }
        }
        Ok(())
    }
}
