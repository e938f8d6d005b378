use lagsur_instance::{Decimal, Frame, PairList};

use super::bans::RuledOut;
use super::members::Members;
use super::operands::Operands;
use super::rules::RuleCells;
use super::terms::{Source, Terms, constant, product};
use crate::Error;
use crate::table::cells::{Notation, Number};
use crate::table::flags::shell_word;
use crate::table::layout::{Layout, Table};
use crate::table::rule_words;
use crate::table::vocabulary::Role;

/// Members without a pair are counted, not named, beyond this many.
const MOST_NAMED: usize = 5;

/// The weight of a job on an agent, from a table beside the pairs. `None` forbids the pair.
pub(super) type PairWeights<'a> =
    Box<dyn FnMut(&Members, usize, &Members, usize) -> Result<Option<Decimal>, Error> + 'a>;

/// What the tables have said so far.
pub(super) struct Roster<'a> {
    pub layout: &'a Layout<'a>,
    pub notation: &'a Notation,
    pub jobs: Members<'a>,
    pub agents: Members<'a>,
    /// Numbers that the table of pairs does not give are 0 for the value and 1 for the weight, until completed.
    pub pairs: PairList,
    pub rule_cells: RuleCells<'a>,
    pub operands: Operands,
    pub ruled_out: RuledOut,
    /// The numbers that hold for all.
    value: Option<Decimal>,
    weight: Option<Decimal>,
    capacity: Option<Number>,
}

impl<'a> Roster<'a> {
    pub fn new(layout: &'a Layout<'a>, notation: &'a Notation) -> Result<Self, Error> {
        let set = |role| {
            layout
                .constant(role)
                .map(|text| constant(role, text, layout.units.of(role).style, notation))
                .transpose()
        };
        Ok(Self {
            layout,
            notation,
            jobs: Members::new(Role::Job),
            agents: Members::new(Role::Agent),
            pairs: PairList::default(),
            rule_cells: RuleCells::default(),
            operands: Operands::new(layout.operands.len()),
            ruled_out: RuledOut::default(),
            value: set(Role::Value)?.and_then(Number::finite),
            weight: set(Role::Weight)?.and_then(Number::finite),
            capacity: set(Role::Capacity)?,
        })
    }

    pub fn members(&mut self, key: Role) -> &mut Members<'a> {
        if key == Role::Job { &mut self.jobs } else { &mut self.agents }
    }

    /// Marks the members so far as those of the table of pairs.
    pub fn end_pairs(&mut self) {
        (self.jobs.paired, self.agents.paired) = (self.jobs.len(), self.agents.len());
    }

    /// What the pairs get from their jobs, their agents and the flags.
    pub fn terms(&self) -> Result<Terms, Error> {
        let has_pairs = |all: &Members, member| self.layout.pairs.is_none() || member < all.paired;
        let each = |all: &Members, role| {
            let amount = |member| if has_pairs(all, member) { all.amount(member, role) } else { Ok(None) };
            all.have(role).then(|| (0..all.len()).map(amount).collect::<Result<Vec<_>, _>>()).transpose()
        };
        let source = |role, constant: Option<Decimal>| {
            let tabled =
                each(&self.jobs, role)?.map(Source::Job).or(each(&self.agents, role)?.map(Source::Agent));
            Ok(tabled.or(constant.map(Source::All)).unwrap_or(Source::Pair))
        };
        Ok(Terms {
            value: source(Role::Value, self.value)?,
            weight: source(Role::Weight, self.weight)?,
            is_per_unit: self.layout.is_per_unit,
            weight_factor: self.layout.units.weight.factor,
        })
    }

    /// Notes that the table of pairs forbids a pair, which is then not unlisted.
    #[inline]
    pub fn refuse(&mut self, job: usize, agent: usize) {
        if self.layout.unlisted.is_some() {
            self.ruled_out.ban(job, agent);
        }
    }

    /// The names and the capacities.
    pub fn frame(&self) -> Result<Frame, Error> {
        let (agents, factor) = (&self.agents, self.layout.units.capacity.factor.unwrap_or(1));
        let label = self.layout.label_of(Role::Capacity);
        let is_head_count = label.is_some_and(|label| rule_words::rule(label) == Some(Role::MaxJobs));
        let capacity = |agent| match self.capacity.or(agents.fact(agent, Role::Capacity).map(|fact| fact.0)) {
            _ if !self.layout.gives(Role::Capacity) => {
                Ok(self.rule_number(Role::MaxJobs, agent)?.and_then(|fact| fact.0.finite()))
            }
            Some(Number::Blank) if is_head_count => Ok(None),
            Some(Number::Finite(capacity)) => product(capacity, factor.into()).map(Some),
            Some(Number::Infinite) => Ok(None),
            // What an agent without pairs could take does not matter.
            _ if self.layout.pairs.is_some() && agent >= agents.paired => Ok(Some(Decimal::default())),
            _ => Err(self
                .other_reading(agent)
                .into_iter()
                .fold(agents.lack(agent, Role::Capacity), Error::and)),
        };
        Ok(Frame {
            capacities: (0..agents.len()).map(capacity).collect::<Result<_, _>>()?,
            agent_names: agents.names.list.clone(),
            job_names: self.jobs.names.list.clone(),
        })
    }

    /// What else an agent may be that the table of agents does not have.
    fn other_reading(&self, agent: usize) -> Option<String> {
        let is_unknown = |agent| self.agents.fact(agent, Role::Capacity).is_none();
        match self.layout.pairs.as_ref().filter(|_| is_unknown(agent))? {
            Table::Matrix(matrix) if (0..self.agents.paired).all(is_unknown) => {
                let lines = matrix.direction(Role::Agent);
                Some(format!("if the {lines} are the jobs, give --column job={lines}"))
            }
            pairs => pairs.is_ranked().then(|| {
                format!(
                    "if it stands for no choice, give --forbid {}",
                    shell_word(&self.agents.names.list[agent])
                )
            }),
        }
    }

    /// Warns of the jobs and agents that only a table beside the pairs lists.
    pub fn warn_of_idle_members(&self) {
        for (all, lacks) in [(&self.jobs, "no agent that may do it"), (&self.agents, "no job that it may do")]
        {
            for member in (all.paired..all.len()).take(MOST_NAMED) {
                let more = match all.len() - member - 1 {
                    more @ 1.. if member + 1 == all.paired + MOST_NAMED => {
                        format!("; the same holds for {more} more")
                    }
                    _ => String::new(),
                };
                let message =
                    format!("{} is listed here, but has {lacks}{}{more}", all.the(member), all.hint(member));
                self.notation.listener.warn(all.spots[member].error(message));
            }
        }
    }
}
