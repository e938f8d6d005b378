//! The rules of a problem, as the user gave them.
//!
//! Each rule has a file, with what it means for the words of a summary, for contradictions and for the check of a solution.

mod apart;
mod columns;
mod fixed_cost;
mod groups;
mod limits;
mod max_agents;
mod moves;
mod overtime;
mod periods;
mod pins;
mod places;
mod quotas;
mod requirements;
mod sums;
mod times;
mod together;
mod usage;

use std::collections::{BTreeMap, BTreeSet};

pub use self::apart::ApartSet;
pub use self::columns::{Amount, Labels, Purpose, Shared, Side, Tag};
pub use self::limits::Resource;
pub use self::max_agents::AgentLimit;
pub use self::moves::Moves;
pub use self::overtime::Overtime;
pub use self::periods::Period;
pub use self::requirements::Requirement;
pub use self::sums::{Measure, Range, SumRow, Sums};
pub use self::usage::Usage;
use super::breakdown::{Account, Ledger};
use crate::{Allocation, Decimal, InstanceError, Problem, counted};

/// In the order in which a summary names them.
pub(super) const RULES: [&dyn Rule; 14] = [
    &columns::Columns,
    &limits::Limits,
    &periods::Per,
    &overtime::OvertimeRule,
    &quotas::Quotas,
    &groups::Groups,
    &fixed_cost::FixedCost,
    &max_agents::MaxAgents,
    &places::Places,
    &pins::Pins,
    &together::Together,
    &times::Times,
    &apart::Apart,
    &moves::MoveRule,
];

/// The sums that groups of agents share.
pub(super) fn group_sums(problem: &Problem) -> Vec<Sums<'_>> {
    groups::Groups.sums(problem)
}

type Verdict = Result<(), InstanceError>;

pub(super) trait Rule {
    /// The highest number of a job that it names.
    fn last_job(&self, _: &Rules) -> Option<usize> {
        None
    }

    /// The same of an agent.
    fn last_agent(&self, _: &Rules) -> Option<usize> {
        None
    }

    /// How much of it a problem has.
    fn words(&self, problem: &Problem) -> Vec<String>;

    /// An error if it contradicts itself, the pairs or an earlier rule, whatever the solution.
    fn agrees(&self, _: &Problem) -> Verdict {
        Ok(())
    }

    /// Adds what it costs in a solution, and how that breaks it other than in its sums and sets.
    fn judge(&self, _: &Problem, _: &Allocation, _: &mut Tally) {}

    /// The sums over pairs that it limits.
    fn sums<'a>(&self, _: &'a Problem) -> Vec<Sums<'a>> {
        Vec::new()
    }

    /// The sets of jobs that it keeps apart.
    fn apart_sets(&self, _: &Problem) -> Vec<ApartSet> {
        Vec::new()
    }
}

/// A solution while it is being judged.
pub(super) struct Tally {
    pub objective: Ledger,
    pub faults: Vec<String>,
    /// By period, resource and agent.
    pub loads: Vec<Vec<Vec<Decimal>>>,
    pub is_used: Vec<bool>,
    pub moves: Option<usize>,
}

/// All that a problem asks beyond the textbook's. Maps are by the number of a job or of an agent.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rules {
    /// What the weights of the pairs measure, where there are further resources to tell it from.
    pub weight_name: Option<String>,
    /// The least load of the agents.
    pub minimums: BTreeMap<usize, Decimal>,
    /// The further resources.
    pub resources: Vec<Resource>,
    /// The number of agents that a job needs, where that is not 1.
    pub needs: BTreeMap<usize, usize>,
    /// A job's own price for each place left empty.
    pub penalties: BTreeMap<usize, Decimal>,
    /// Jobs with agents that they must go to.
    pub pins: BTreeSet<(usize, usize)>,
    /// For each label, jobs that go to the same agents.
    pub together: Labels,
    /// For each label, jobs that go to different agents.
    pub apart: Labels,
    /// What it costs to use an agent that may stay idle.
    pub fixed_costs: BTreeMap<usize, Decimal>,
    /// The terms of a change.
    pub moves: Option<Moves>,
    /// The further columns of labels, and of numbers.
    pub tags: BTreeMap<Tag, Labels>,
    /// See [`Self::tags`].
    pub amounts: BTreeMap<Amount, BTreeMap<usize, Decimal>>,
    /// How the times were written that are no plain numbers.
    pub time_texts: BTreeMap<Decimal, String>,
    /// The most agents that may have jobs.
    pub max_agents: Option<usize>,
    /// Dearer pairs are not used. The search for the worst pair sets it.
    pub dearest: Option<Decimal>,
    /// Whether an agent pays only for the overtime of its fullest period. The search for extra capacity sets it.
    pub is_overtime_paid_once: bool,
}

impl Rules {
    /// Drops what says nothing, so that equal problems have equal rules.
    pub(super) fn tidy(&mut self, jobs: usize) {
        self.needs.retain(|_, need| *need != 1);
        for minimums in
            [&mut self.minimums].into_iter().chain(self.resources.iter_mut().map(|own| &mut own.minimums))
        {
            minimums.retain(|_, least| *least != Decimal::default());
        }
        self.resources.iter_mut().for_each(|resource| resource.usage.sort(jobs));
        self.weight_name.take_if(|_| self.resources.is_empty());
        self.amounts.retain(|_, numbers| !numbers.is_empty());
        self.together.retain(|_, jobs| jobs.len() > 1);
        // By a column of the agents, the places of one job go apart too.
        if self.tags_for(Purpose::ApartBy).next().is_none() {
            self.apart.retain(|_, jobs| jobs.len() > 1);
        }
    }
}

#[doc(hidden)]
impl Problem {
    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    pub fn has_rules(&self) -> bool {
        self.form.is_some()
    }

    /// Each kind of rule that the problem has, with how much of it.
    pub fn rules_in_words(&self) -> Vec<String> {
        RULES.iter().flat_map(|rule| rule.words(self)).collect()
    }

    fn ensure_rules_agree(&self) -> Verdict {
        let job = RULES.iter().filter_map(|rule| rule.last_job(&self.rules)).max();
        let agent = RULES.iter().filter_map(|rule| rule.last_agent(&self.rules)).max();
        for (kind, last, count) in [("job", job, self.jobs()), ("agent", agent, self.agents())] {
            if let Some(last) = last.filter(|&last| last >= count) {
                let reason =
                    format!("a rule names {kind} {}, but there are only {count}", last.saturating_add(1));
                return Err(InstanceError::BadRule { reason });
            }
        }
        RULES.iter().try_for_each(|rule| rule.agrees(self))
    }

    /// An error if limits or pins contradict each other or the pairs, so that there can be no solution.
    pub(super) fn ensure_no_contradiction(&self) -> Verdict {
        let rules: [&dyn Rule; 3] = [&limits::Limits, &pins::Pins, &together::Together];
        rules.iter().try_for_each(|rule| rule.agrees(self))
    }

    /// The same pairs under these rules alone.
    pub fn with_rules(self, mut rules: Rules) -> Result<Self, InstanceError> {
        rules.tidy(self.jobs());
        let is_plain = rules == Rules::default();
        let problem = Self { rules: rules.into(), ..self };
        match (is_plain, problem.form.is_some()) {
            (true, false) => Ok(problem),
            (true, true) => Ok(Self { form: None, ..problem }.rebuilt()),
            (false, _) => problem.ensure_rules_agree().and_then(|()| problem.reformed()),
        }
    }
}

fn of_job(job: usize, rule: &str, reason: String) -> Verdict {
    Err(InstanceError::BadJobRule { job, rule: rule.to_owned(), reason })
}

fn of_agent(agent: usize, rule: String, reason: String) -> Verdict {
    Err(InstanceError::BadAgentRule { agent, rule, reason })
}

/// Such as "3 agents with a minimum". Nothing for none.
fn so_many(count: usize, noun: &str, more: &str) -> Vec<String> {
    Vec::from_iter((count > 0).then(|| counted(count, noun) + more))
}
