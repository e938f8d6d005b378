//! At most so many agents have jobs: of all, or of a group. Each of them may then stay idle.

use super::{Amount, Purpose, Rule, Rules, Shared, Tally};
use crate::{Allocation, InstanceError, Problem, counted};

pub(super) struct MaxAgents;

/// A limit on the agents in use.
pub struct AgentLimit {
    /// In rising order.
    pub agents: Vec<usize>,
    /// So many of them may have jobs.
    pub most: usize,
    /// What follows the word for those agents: ` of rack 'r1'`, or nothing.
    pub words: String,
}

impl Problem {
    /// The same problem, in which at most `count` agents have jobs. Any agent may then stay idle, and has no minimums if it does.
    pub fn with_max_agents(self, count: usize) -> Result<Self, InstanceError> {
        let rules = Rules { max_agents: Some(count), ..Rules::clone(&self.rules) };
        self.with_rules(rules)
    }

    /// Each limit on the agents in use.
    #[doc(hidden)]
    pub fn agent_limits(&self) -> Vec<AgentLimit> {
        let all = |most| AgentLimit { agents: (0..self.agents()).collect(), most, words: String::new() };
        let mut limits = Vec::from_iter(self.rules.max_agents.map(all));
        for (tag, labels) in self.rules.tags_for(Purpose::Group) {
            for ((label, agents), limit) in
                labels.iter().zip(self.rules.group_limits(tag, &Shared::Agents, false))
            {
                limits.extend(limit.map(|(_, most)| AgentLimit {
                    agents: agents.iter().copied().collect(),
                    most: most.parts().0.min(agents.len() as i128) as usize,
                    words: format!(" of {}", tag.the(label)),
                }));
            }
        }
        limits
    }

    /// Whether an agent may stay idle, whatever its minimums.
    #[doc(hidden)]
    pub fn may_idle(&self, agent: usize) -> bool {
        let rules = &self.rules;
        let is_counted = |(amount, numbers): (&Amount, &std::collections::BTreeMap<usize, _>)| {
            let Amount::Group { tag, shared: Shared::Agents, .. } = amount else { return false };
            let mut own = rules.tags.get(tag).into_iter().flatten().filter(|group| group.1.contains(&agent));
            own.any(|(_, members)| members.iter().any(|member| numbers.contains_key(member)))
        };
        rules.max_agents.is_some()
            || rules.fixed_costs.contains_key(&agent)
            || rules.amounts.iter().any(is_counted)
    }
}

impl Rule for MaxAgents {
    fn words(&self, problem: &Problem) -> Vec<String> {
        problem.rules.max_agents.iter().map(|&most| format!("at most {}", counted(most, "agent"))).collect()
    }

    fn judge(&self, problem: &Problem, _: &Allocation, tally: &mut Tally) {
        for AgentLimit { agents, most, words } in problem.agent_limits() {
            let used = agents.iter().filter(|&&agent| tally.is_used[agent]).count();
            if used > most {
                tally.faults.push(format!(
                    "the number of agents{words} with jobs is {used}, but must be at most {most}"
                ));
            }
        }
    }
}
