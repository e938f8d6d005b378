//! Pairs that are ruled out one by one: by a table of them, or by a job that is pinned to one of several agents.

use foldhash::HashSet;
use lagsur_instance::counted;

use super::members::name;
use super::roster::Roster;
use crate::Error;
use crate::error::quote;
use crate::table::cells::truth;
use crate::table::formula::names_of;
use crate::table::layout::Bans;
use crate::table::names::{Index, nearest};
use crate::table::vocabulary::ban_mark;

#[derive(Default)]
pub(super) struct RuledOut {
    /// Pairs of a job and an agent, with `true` for those to which a restricted job is kept.
    pairs: HashSet<(usize, usize, bool)>,
    is_restricted: Vec<bool>,
    /// The same pairs for each agent.
    by_agent: Vec<Vec<(usize, bool)>>,
}

impl RuledOut {
    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    pub fn ban(&mut self, job: usize, agent: usize) {
        self.add(job, agent, false);
    }

    #[inline]
    pub fn is_restricted(&self, job: usize) -> bool {
        self.is_restricted.get(job) == Some(&true)
    }

    /// Rules out all other agents of a job.
    pub fn keep_to(&mut self, job: usize, agents: &[usize]) {
        self.is_restricted.resize(self.is_restricted.len().max(job + 1), false);
        self.is_restricted[job] = true;
        agents.iter().for_each(|&agent| self.add(job, agent, true));
    }

    fn add(&mut self, job: usize, agent: usize, is_kept: bool) {
        self.by_agent.resize(self.by_agent.len().max(agent + 1), Vec::new());
        self.by_agent[agent].extend(self.pairs.insert((job, agent, is_kept)).then_some((job, is_kept)));
    }

    #[inline]
    pub fn has(&self, job: usize, agent: usize) -> bool {
        let is_outside = || self.is_restricted(job) && !self.pairs.contains(&(job, agent, true));
        !self.is_empty() && (self.pairs.contains(&(job, agent, false)) || is_outside())
    }

    pub fn of_agent(&self, agent: usize) -> &[(usize, bool)] {
        self.by_agent.get(agent).map_or(&[], Vec::as_slice)
    }
}

/// A name that the problem does not have rules nothing out, so it is a warning.
pub(super) fn read(roster: &mut Roster, bans: &Bans) -> Result<(), Error> {
    let (sheet, members) = (bans.sheet, [&roster.jobs, &roster.agents]);
    let (indexes, mut unknown, mut strays) = (members.map(|own| Index::new(&own.names.list)), None, 0);
    sheet.each_row(|row| {
        let is_header = Some(row.at) <= bans.header;
        if let Some((column, veto)) = bans.veto.filter(|_| !is_header) {
            // A blank is a no. Under `allowed`, an x could be a tick or a cross.
            let answer = truth(row.cell(column))
                .or_else(|| ban_mark(row.cell(column), "").filter(|&is_mark| veto || !is_mark));
            if answer.ok_or_else(|| sheet.error(row.at, column, "expected yes or no"))? != veto {
                return Ok(true);
            }
        }
        let mut found = [Vec::new(), Vec::new()];
        for (side, column) in bans.keys.into_iter().enumerate() {
            let cell = name(sheet, row, column)?;
            for name in names_of(cell, &indexes[side]) {
                match indexes[side].find(name) {
                    Some(member) => found[side].push(member),
                    None if is_header => {}
                    None => {
                        strays += 1;
                        unknown.get_or_insert_with(|| (row.at, side, name.to_owned()));
                    }
                }
            }
        }
        found[0].iter().for_each(|&job| found[1].iter().for_each(|&agent| roster.ruled_out.ban(job, agent)));
        Ok(true)
    })?;
    if let Some((at, side, name)) = unknown {
        let more = if strays > 1 {
            format!("; the same holds for {}", counted(strays - 1, "more name"))
        } else {
            String::new()
        };
        let (key, hint) = (members[side].key, nearest(&name, &members[side].names.list));
        let message = format!("there is no {key} {}{hint}, so this rules nothing out{more}", quote(&name));
        roster.notation.listener.warn(sheet.error(at, bans.keys[side], message));
    }
    Ok(())
}
