//! The same under rules. The reasons are sought on the numbers as given, from the simplest on.

use std::collections::BTreeSet;

use lagsur_instance::{Decimal, Problem, Resource, counted};
use lagsur_relax::Budget;
use lagsur_relax::lp::{self, Tolerance};

use super::list;

/// The agents that are tried alone as the cause of a shortage. Each takes a pass over the pairs.
const MOST_SINGLES: usize = 200;

/// Some jobs that go together.
struct Team {
    jobs: Vec<usize>,
    need: usize,
    is_optional: bool,
    pins: BTreeSet<usize>,
    /// The agents that it may go to, each with what it takes of every resource there.
    options: Vec<(usize, Vec<Decimal>)>,
}

struct Case<'a> {
    problem: &'a Problem,
    teams: Vec<Team>,
}

fn sum(numbers: impl Iterator<Item = Decimal>) -> Decimal {
    numbers.fold(Decimal::default(), Decimal::plus)
}

pub(super) fn infeasibility(problem: &Problem, budget: &Budget) -> String {
    let mut case =
        Case { problem, teams: problem.teams().iter().map(|jobs| Team::of(problem, jobs)).collect() };
    if let Some(reason) = case.overloading_pins().or_else(|| case.homeless_team()) {
        return reason;
    }
    for team in &mut case.teams {
        team.options.retain(|option| {
            excess(problem, option).is_none()
                && (team.pins.len() < team.need || team.pins.contains(&option.0))
        });
    }
    let all: Vec<_> = (0..problem.agents()).collect();
    let simple = case.crowded_group().or_else(|| case.unmet_minimum(&all)).or_else(|| case.shortage(&all));
    simple.unwrap_or_else(|| case.by_prices(budget))
}

/// A resource of which an option takes more than its agent has, with that capacity.
fn excess(problem: &Problem, (agent, usages): &(usize, Vec<Decimal>)) -> Option<(usize, Decimal)> {
    let over = |resource: usize| {
        Some((resource, problem.resource_limit(*agent, resource).filter(|&most| usages[resource] > most)?))
    };
    (0..usages.len()).find_map(over)
}

impl Team {
    fn of(problem: &Problem, jobs: &[u32]) -> Self {
        let jobs: Vec<_> = jobs.iter().map(|&job| job as usize).collect();
        let option = |(agent, ..): (usize, _, _)| {
            let usage = |resource| {
                jobs.iter().try_fold(Decimal::default(), |sum, &job| {
                    Some(sum.plus(problem.usage(job, agent, resource)?))
                })
            };
            Some((agent, (0..problem.resources()).map(usage).collect::<Option<_>>()?))
        };
        Self {
            need: problem.agents_needed(jobs[0]),
            is_optional: jobs.iter().all(|&job| problem.leaving(job).is_some()),
            pins: jobs.iter().flat_map(|&job| problem.rules().pins_of(job)).collect(),
            options: problem.pairs(jobs[0]).filter_map(option).collect(),
            jobs,
        }
    }

    /// The agents that it cannot do without.
    fn must_have(&self) -> usize {
        if self.is_optional { self.pins.len() } else { self.need }
    }
}

impl Case<'_> {
    fn jobs(&self, jobs: &[usize]) -> String {
        list(jobs, |job| self.problem.the_job(job))
    }

    fn agents(&self, agents: &[usize]) -> String {
        let mut agents = agents.to_vec();
        agents.sort_unstable();
        list(&agents, |agent| self.problem.the_agent(agent))
    }

    /// An amount of a resource.
    fn amount(&self, number: Decimal, resource: usize) -> String {
        match self.problem.resource_name(resource) {
            _ if self.problem.resources() == 1 => number.to_string(),
            Resource::HEAD_COUNT => counted(number, "job"),
            name => format!("{number} of {name}"),
        }
    }

    fn overloading_pins(&self) -> Option<String> {
        let mut pinned =
            vec![(Vec::new(), vec![Decimal::default(); self.problem.resources()]); self.problem.agents()];
        for team in &self.teams {
            for (agent, usages) in team.options.iter().filter(|option| team.pins.contains(&option.0)) {
                pinned[*agent].0.extend(&team.jobs);
                pinned[*agent].1.iter_mut().zip(usages).for_each(|(load, &usage)| *load = load.plus(usage));
            }
        }
        pinned.into_iter().enumerate().filter(|(_, own)| !own.0.is_empty()).find_map(|(agent, (jobs, loads))| {
            let name = self.problem.the_agent(agent);
            if let Some((resource, most)) = excess(self.problem, &(agent, loads.clone())) {
                let (jobs, load, over) = (self.jobs(&jobs), self.amount(loads[resource], resource), loads[resource].plus(most.negated()));
                return Some(format!("what is pinned to {name} overloads it: {jobs} would bring {load}, which is {over} over its capacity of {most}"));
            }
            self.problem.rules().apart.iter().find_map(|(label, group)| {
                let both: Vec<_> = jobs.iter().copied().filter(|job| group.contains(job)).collect();
                (both.len() > 1).then(|| format!("{} must go apart under '{label}', but are all pinned to {name}", self.jobs(&both)))
            })
        })
    }

    fn homeless_team(&self) -> Option<String> {
        let fitting =
            |team: &Team| team.options.iter().filter(|option| excess(self.problem, option).is_none()).count();
        let team = self.teams.iter().find(|team| fitting(team) < team.must_have())?;
        let who = if team.jobs.len() > 1 {
            format!("the group of {}, which go together,", self.jobs(&team.jobs))
        } else {
            self.jobs(&team.jobs)
        };
        let lack = match (team.options.len(), fitting(team)) {
            (0, _) => return Some(format!("{who} is not allowed on any agent")),
            (allowed, _) if allowed < team.need => {
                return Some(format!("{who} needs {} agents, but is allowed on only {allowed}", team.need));
            }
            (_, 0) => "fits nowhere".to_owned(),
            (_, fitting) => format!("needs {} agents, but fits only {fitting}", team.need),
        };
        let misfits = team.options.iter().filter_map(|option| Some((option, excess(self.problem, option)?)));
        let share = |&(option, (resource, most)): &(&(usize, Vec<Decimal>), (usize, Decimal))| {
            option.1[resource].to_f64() / most.to_f64()
        };
        let ((agent, usages), (resource, most)) = misfits.min_by(|a, b| share(a).total_cmp(&share(b)))?;
        let (agent, usage) = (self.problem.the_agent(*agent), self.amount(usages[resource], resource));
        Some(format!("{who} {lack}: on {agent} it takes {usage}, and the capacity is {most}"))
    }

    /// Some jobs that go apart, and have fewer agents between them than they need.
    fn crowded_group(&self) -> Option<String> {
        let mut team_of = vec![&self.teams[0]; self.problem.jobs()];
        self.teams.iter().for_each(|team| team.jobs.iter().for_each(|&job| team_of[job] = team));
        self.problem.rules().apart.iter().find_map(|(label, group)| {
            let mut jobs: Vec<_> = group.iter().copied().filter(|&job| team_of[job].must_have() > 0).collect();
            jobs.sort_by_key(|&job| team_of[job].options.len());
            let (mut agents, mut need) = (BTreeSet::new(), 0);
            let last = jobs.iter().position(|&job| {
                agents.extend(team_of[job].options.iter().map(|option| option.0));
                need += team_of[job].must_have();
                need > agents.len()
            })?;
            let (jobs, count, agents) = (self.jobs(&jobs[..=last]), agents.len(), self.agents(&Vec::from_iter(agents)));
            Some(format!("the group '{label}' is larger than its agents: {jobs} must go apart and need {need} agents, but only {count} can take them: {agents}"))
        })
    }

    /// The first agents of `order`: two, three, and then ever more, up to all.
    fn subsets<'o>(&self, order: &'o [usize]) -> impl Iterator<Item = &'o [usize]> {
        let fronts =
            std::iter::successors(Some(2), |&count| (count < order.len()).then_some(count + 1 + count / 16));
        fronts.map(|count| &order[..count.min(order.len())]).filter(|front| !front.is_empty())
    }

    /// Agents that cannot reach their minimums: one alone, or the first of `order` together.
    fn unmet_minimum(&self, order: &[usize]) -> Option<String> {
        (0..self.problem.resources()).find_map(|resource| {
            let least = |agent: usize| self.problem.resource_minimum(agent, resource).filter(|_| self.problem.fixed_cost(agent).is_none());
            let order: Vec<_> = order.iter().copied().filter(|&agent| least(agent).is_some()).collect();
            let mut alone = vec![Decimal::default(); self.problem.agents()];
            self.teams.iter().flat_map(|team| &team.options).for_each(|(agent, usages)| alone[*agent] = alone[*agent].plus(usages[resource]));
            if let Some(&agent) = order.iter().find(|&&agent| Some(alone[agent]) < least(agent)) {
                let (name, minimum, most) = (self.problem.the_agent(agent), self.amount(least(agent)?, resource), alone[agent]);
                return Some(format!("{name} cannot meet its minimum of {minimum}: all jobs that it can take bring only {most}"));
            }
            self.subsets(&order).find_map(|agents| {
                let most = sum(self.usages(agents, resource).flat_map(|(team, usages)| usages.into_iter().rev().take(team.need)));
                let total = Some(sum(agents.iter().filter_map(|&agent| least(agent)))).filter(|&total| total > most)?;
                let (names, lack, total) = (self.agents(agents), total.plus(most.negated()), self.amount(total, resource));
                Some(format!("the minimums of {names} cannot be met: they add up to {total}, and the jobs can bring them at most {most}, which is {lack} short"))
            })
        })
    }

    /// Agents that cannot carry what only they can take: one alone, or the first of `order` together.
    fn shortage(&self, order: &[usize]) -> Option<String> {
        let only = self
            .teams
            .iter()
            .filter(|team| team.options.len() <= team.must_have())
            .flat_map(|team| &team.options);
        let singles: Vec<_> =
            only.map(|option| option.0).collect::<BTreeSet<_>>().into_iter().take(MOST_SINGLES).collect();
        singles.chunks(1).chain(self.subsets(order)).find_map(|agents| {
            (0..self.problem.resources()).find_map(|resource| {
                let room = sum(agents.iter().map(|&agent| self.problem.resource_limit(agent, resource)).collect::<Option<Vec<_>>>()?.into_iter());
                let forced = |(team, usages): (&Team, Vec<Decimal>)| {
                    let elsewhere = team.options.len() - usages.len();
                    usages.into_iter().take(team.must_have().saturating_sub(elsewhere))
                };
                let need = Some(sum(self.usages(agents, resource).flat_map(forced))).filter(|&need| need > room)?;
                let (names, lack) = (self.agents(agents), self.amount(need.plus(room.negated()), resource));
                let (verb, who, have) = if agents.len() == 1 { ("is", "it", "it has") } else { ("are", "they", "together they have") };
                Some(format!("{names} {verb} short of capacity by at least {lack}: what only {who} can take needs {need} or more, and {have} {room}"))
            })
        })
    }

    /// Each team with what it takes of a resource on each of `agents` that it may go to, in rising order.
    fn usages(&self, agents: &[usize], resource: usize) -> impl Iterator<Item = (&Team, Vec<Decimal>)> {
        let mut is_among = vec![false; self.problem.agents()];
        agents.iter().for_each(|&agent| is_among[agent] = true);
        self.teams.iter().map(move |team| {
            let mut usages: Vec<_> = team
                .options
                .iter()
                .filter(|option| is_among[option.0])
                .map(|option| option.1[resource])
                .collect();
            usages.sort_unstable();
            (team, usages)
        })
    }

    /// Without costs, the prices of the linear programme grow along limits that cannot hold together.
    fn by_prices(&self, budget: &Budget) -> String {
        let bare = self.problem.instance().without_costs().without_fixed_costs();
        let rules = self.problem.rules_in_words().join(", ");
        let searched = format!(
            "the search has shown that no way of placing whole jobs keeps all limits and rules: {rules}"
        );
        if bare.has_job_without_agent() {
            return searched;
        }
        let lp = lp::solve(
            &bare,
            vec![1.0 / bare.largest_weight().max(1) as f64; bare.priced_rows()],
            Tolerance::Tight,
            budget,
        );
        let pressed = |sign: f64| {
            let pressure = |agent: usize| {
                lp.prices[agent..bare.rows()]
                    .iter()
                    .step_by(bare.agents())
                    .map(|price| (sign * price).max(0.0))
                    .sum::<f64>()
            };
            let mut agents: Vec<_> =
                (0..self.problem.agents()).filter(|&agent| pressure(agent) > 0.0).collect();
            agents.sort_by(|&a, &b| pressure(b).total_cmp(&pressure(a)));
            agents
        };
        let (full, empty) = (pressed(1.0), pressed(-1.0));
        let limits = [("capacities", &full), ("minimums", &empty)]
            .into_iter()
            .filter(|(_, agents)| !agents.is_empty());
        let limits: Vec<_> =
            limits.map(|(kind, agents)| format!("the {kind} of {}", self.agents(agents))).collect();
        let split = (lp.bound > 0.0 && lp.prices[bare.rows()..].iter().all(|&price| price == 0.0))
            .then(|| format!("{} cannot all hold, even if jobs could be split", limits.join(", and ")));
        self.unmet_minimum(&empty).or_else(|| self.shortage(&full)).or(split).unwrap_or(searched)
    }
}
