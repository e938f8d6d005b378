//! Rules that contradict each other, or the pairs, whatever the solution.

use std::collections::BTreeSet;

use super::{Problem, Resource};
use crate::{Decimal, InstanceError, counted};

/// The most agents that one job may need.
const MOST_NEEDED: usize = 10_000;

type Verdict = Result<(), InstanceError>;

fn of_job(job: usize, rule: &str, reason: String) -> Verdict {
    Err(InstanceError::BadJobRule { job, rule: rule.to_owned(), reason })
}

fn of_agent(agent: usize, rule: String, reason: String) -> Verdict {
    Err(InstanceError::BadAgentRule { agent, rule, reason })
}

impl Problem {
    pub(super) fn ensure_rules_agree(&self) -> Verdict {
        self.ensure_members_exist()?;
        self.ensure_limits_agree()?;
        self.ensure_pins_agree()?;
        self.ensure_teams_agree()
    }

    fn ensure_members_exist(&self) -> Verdict {
        let (rules, fail) = (&self.rules, |reason| Err(InstanceError::BadRule { reason }));
        let labelled = rules.together.values().chain(rules.apart.values()).flatten();
        let jobs = rules
            .needs
            .keys()
            .chain(rules.penalties.keys())
            .chain(labelled)
            .chain(rules.pins.iter().map(|pin| &pin.0));
        let limited = rules.resources.iter().flat_map(|own| own.capacities.keys().chain(own.minimums.keys()));
        let agents = rules
            .minimums
            .keys()
            .chain(rules.fixed_costs.keys())
            .chain(limited)
            .chain(rules.pins.iter().map(|pin| &pin.1));
        for (kind, last, count) in [("job", jobs.max(), self.jobs()), ("agent", agents.max(), self.agents())]
        {
            if let Some(last) = last.filter(|&&last| last >= count) {
                return fail(format!(
                    "a rule names {kind} {}, but there are only {count}",
                    last.saturating_add(1)
                ));
            }
        }
        let mut names = BTreeSet::new();
        let mut all = (0..self.resources()).map(|resource| self.resource_name(resource));
        if let Some(name) = all.find(|name| name.is_empty() || !names.insert(name.to_lowercase())) {
            return Err(InstanceError::BadName { kind: "resource", name: name.to_owned() });
        } else if rules.moves.as_ref().is_some_and(|moves| moves.cost < Decimal::default()) {
            return fail("the cost of a move cannot be negative".to_owned());
        }
        rules.needs.iter().find(|(_, need)| **need > MOST_NEEDED).map_or(Ok(()), |(&job, need)| {
            of_job(
                job,
                "agents_needed",
                format!("{} needs {need} agents, and the limit is {MOST_NEEDED}", self.the_job(job)),
            )
        })
    }

    fn ensure_limits_agree(&self) -> Verdict {
        for (agent, resource) in
            (0..self.resources()).flat_map(|resource| (0..self.agents()).map(move |agent| (agent, resource)))
        {
            let header = |is_minimum| match (resource, is_minimum) {
                (0, true) => "minimum".to_owned(),
                (0, false) => "capacity".to_owned(),
                _ => Resource::header(self.resource_name(resource), is_minimum),
            };
            let (least, most) =
                (self.resource_minimum(agent, resource), self.resource_limit(agent, resource));
            let negative = [(false, most), (true, least)]
                .into_iter()
                .find(|limit| limit.1.is_some_and(|number| number < 0.into()));
            if let Some((is_minimum, _)) = negative {
                let reason = format!("the {} of {} is negative", header(is_minimum), self.the_agent(agent));
                return of_agent(agent, header(is_minimum), reason);
            } else if let Some((least, most)) = least.zip(most).filter(|(least, most)| least > most) {
                let (name, minimum, capacity) = (self.the_agent(agent), header(true), header(false));
                let reason =
                    format!("{name} has a {minimum} of {least}, which is above its {capacity} of {most}");
                return of_agent(agent, minimum, reason);
            }
        }
        self.rules.fixed_costs.iter().find(|(_, cost)| **cost < 0.into()).map_or(Ok(()), |(&agent, _)| {
            let reason = format!(
                "the fixed cost of {} is negative; write it as a cost, also beside profits",
                self.the_agent(agent)
            );
            of_agent(agent, "fixed_cost".to_owned(), reason)
        })
    }

    fn ensure_pins_agree(&self) -> Verdict {
        for &(job, agent) in &self.rules.pins {
            let (name, pins, need) =
                (self.the_job(job), self.rules.pins_of(job).count(), self.agents_needed(job));
            if self.pair(job, agent).is_none() {
                return of_job(
                    job,
                    "pinned_to",
                    format!("{name} is pinned to {}, but is not allowed there", self.the_agent(agent)),
                );
            } else if pins > need {
                return of_job(
                    job,
                    "pinned_to",
                    format!("{name} is pinned to {}, but needs {need}", counted(pins, "agent")),
                );
            }
        }
        Ok(())
    }

    fn ensure_teams_agree(&self) -> Verdict {
        let teams = self.teams();
        let mut leaders = Vec::from_iter(0..self.jobs());
        for team in teams.iter().filter(|team| team.len() > 1) {
            let (leader, mut pins) = (team[0] as usize, BTreeSet::new());
            let (first, need) = (self.the_job(leader), self.agents_needed(leader));
            for job in team.iter().map(|&job| job as usize) {
                let (name, own) = (self.the_job(job), self.agents_needed(job));
                leaders[job] = leader;
                pins.extend(self.rules.pins_of(job));
                if own != need {
                    return of_job(
                        job,
                        "together",
                        format!(
                            "{name} and {first} go together, but one needs {} and the other {need}",
                            counted(own, "agent")
                        ),
                    );
                } else if pins.len() > need {
                    let agents: Vec<_> = pins.iter().map(|&agent| self.the_agent(agent)).collect();
                    return of_job(
                        job,
                        "pinned_to",
                        format!(
                            "{name} goes together with {first}, but their group is pinned to {}",
                            agents.join(" and ")
                        ),
                    );
                }
            }
            let mut pairs = pins.iter().flat_map(|&agent| team.iter().map(move |&job| (job as usize, agent)));
            if let Some((job, agent)) = pairs.find(|&(job, agent)| self.pair(job, agent).is_none()) {
                let (name, agent) = (self.the_job(job), self.the_agent(agent));
                return of_job(
                    job,
                    "together",
                    format!(
                        "{name} goes together with a job that is pinned to {agent}, but is not allowed there"
                    ),
                );
            }
        }
        for (label, jobs) in &self.rules.apart {
            let mut seen = std::collections::HashMap::new();
            if let Some((job, other)) =
                jobs.iter().find_map(|&job| Some((job, seen.insert(leaders[job], job)?)))
            {
                let (name, other) = (self.the_job(job), self.the_job(other));
                return of_job(
                    job,
                    "apart",
                    format!("{name} and {other} are to go together, and also apart under '{label}'"),
                );
            }
        }
        Ok(())
    }
}
