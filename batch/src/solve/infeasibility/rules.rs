//! Why a problem with rules has no solution. The reasons are sought on the numbers as given, from the simplest on.

use std::collections::BTreeSet;

use lagsur_instance::{ApartSet, Decimal, Pair, Period, Problem, Resource, counted};
use lagsur_relax::Budget;
use lagsur_relax::lp::{self, Tolerance};

use rayon::prelude::*;

use super::{list, sum, sums};

/// The agents that are tried alone as the cause of a shortage.
const MOST_SINGLES: usize = 200;

/// With so few pairs, a reason is sought even after a limit has come: that takes only moments.
const FEW_PAIRS: usize = 20_000;

/// Some jobs that go together.
struct Team {
    jobs: Vec<usize>,
    need: usize,
    is_optional: bool,
    pins: BTreeSet<usize>,
    /// The number of agents that all its jobs are allowed on.
    allowed: usize,
    /// Those of them that it fits: their number, and their leaders.
    fitting: usize,
    options: Vec<u32>,
}

struct Case<'a> {
    problem: &'a Problem,
    budget: &'a Budget,
    /// Only its jobs count towards the limits.
    period: Period<'a>,
    teams: Vec<Team>,
}

pub(super) fn infeasibility(problem: &Problem, budget: &Budget) -> String {
    let (periods, mut case) =
        (problem.periods(), Case { problem, budget, period: Period::default(), teams: Vec::new() });
    let in_period = |period: &Period<'_>| {
        Case { problem, budget, period: period.clone(), teams: Vec::new() }.simple_reason()
    };
    let with_period = |(number, period): (usize, &Period)| {
        let reason = in_period(period)?;
        let is_general =
            periods.len() == 1 || (number == 0 && in_period(&periods[1]).as_ref() == Some(&reason));
        Some(if is_general { reason } else { format!("{}, {reason}", period.words.trim_start()) })
    };
    let simple = periods
        .iter()
        .enumerate()
        .find_map(with_period)
        .or_else(|| sums::simple_reason(problem, &|| case.has_time()));
    simple.or_else(|| case.by_prices()).unwrap_or_else(|| {
        let rules = if problem.has_rules() {
            format!(" and rules: {}", problem.rules_in_words().join(", "))
        } else {
            String::new()
        };
        let more = if case.has_time() { "" } else { "; a limit came before a simpler reason was found" };
        format!("the search has shown that no way of placing whole jobs keeps all limits{rules}{more}")
    })
}

/// Of twins, only the leader is named.
fn allowed_agents(problem: &Problem, jobs: &[usize]) -> impl Iterator<Item = usize> {
    let agents = problem.leading_pairs(jobs[0], problem.instance().twins()).map(|pair| pair.0);
    agents.filter(move |&agent| jobs[1..].iter().all(|&job| problem.pair(job, agent).is_some()))
}

impl Team {
    fn of(case: &Case, jobs: &[u32]) -> Self {
        let problem = case.problem;
        let (jobs, mut allowed) = (Vec::from_iter(jobs.iter().map(|&job| job as usize)), 0);
        let twins = problem.instance().twins();
        let leaders = allowed_agents(problem, &jobs).inspect(|&agent| allowed += twins.size(agent));
        let options = Vec::from_iter(
            leaders.filter(|&agent| case.excess(&jobs, agent).is_none()).map(|agent| agent as u32),
        );
        Self {
            fitting: options.iter().map(|&agent| twins.size(agent as usize)).sum(),
            options,
            allowed,
            need: problem.agents_needed(jobs[0]),
            is_optional: jobs.iter().all(|&job| problem.leaving(job).is_some()),
            pins: jobs.iter().flat_map(|&job| problem.rules().pins_of(job)).collect(),
            jobs,
        }
    }

    /// The agents that it cannot do without.
    fn must_have(&self) -> usize {
        if self.is_optional { self.pins.len() } else { self.need }
    }
}

impl Case<'_> {
    fn has_time(&self) -> bool {
        self.problem.instance().pair_count() <= FEW_PAIRS || !self.budget.is_spent()
    }

    /// What some jobs take of a resource on an agent, if all are allowed there.
    fn usage(&self, jobs: &[usize], agent: usize, resource: usize) -> Option<Decimal> {
        let add = |sum: Decimal, &job: &usize| {
            let usage = self.problem.usage(job, agent, resource)?;
            Some(if self.period.has(job) { sum.plus(usage) } else { sum })
        };
        jobs.iter().try_fold(Decimal::default(), add)
    }

    /// A resource of which some jobs take more than an agent has, with what they take and that capacity.
    fn excess(&self, jobs: &[usize], agent: usize) -> Option<(usize, Decimal, Decimal)> {
        (0..self.problem.resources()).find_map(|resource| {
            let (most, load) = (self.problem.most_load(agent, resource)?, self.usage(jobs, agent, resource)?);
            (load > most).then_some((resource, load, most))
        })
    }

    fn find_teams(&mut self) -> Option<()> {
        let teams = self.problem.teams();
        let team = |number| self.has_time().then(|| Team::of(self, teams.get(number)));
        (0..teams.len()).into_par_iter().map(team).collect::<Option<_>>().map(|teams| self.teams = teams)
    }

    /// What follows a capacity that includes overtime.
    fn with_overtime(&self, agents: &[usize], resource: usize) -> &'static str {
        if agents.iter().any(|&agent| self.problem.overtime(agent, resource).is_some()) {
            " with all overtime"
        } else {
            ""
        }
    }

    fn simple_reason(&mut self) -> Option<String> {
        self.find_teams()?;
        if let Some(reason) = self.overloading_pins().or_else(|| self.homeless_team()) {
            return Some(reason);
        }
        for team in self.teams.iter_mut().filter(|team| team.pins.len() >= team.need) {
            let twins = self.problem.instance().twins();
            team.options.retain(|&agent| team.pins.iter().any(|&pin| twins.leader(pin) == agent as usize));
            team.fitting = team.options.iter().map(|&agent| twins.size(agent as usize)).sum();
        }
        let all = Vec::from_iter(0..self.problem.agents());
        self.crowded_group()
            .or_else(|| self.unmet_minimum(&all))
            .or_else(|| self.shortage(&all))
            .or_else(|| self.too_few_agents())
    }

    /// A limit on all agents in use, under which even the largest cannot carry the jobs.
    fn too_few_agents(&self) -> Option<String> {
        let (problem, most) = (self.problem, self.problem.rules().max_agents?);
        let (all, limit) = (Vec::from_iter(0..problem.agents()), counted(most, "agent"));
        if let Some(team) = self.teams.iter().find(|team| team.must_have() > most) {
            return Some(format!(
                "at most {limit} may have jobs, but {} needs {}",
                self.jobs(&team.jobs),
                team.must_have()
            ));
        }
        let pinned = Vec::from_iter(BTreeSet::from_iter(problem.rules().pins.iter().map(|pin| pin.1)));
        if pinned.len() > most {
            return Some(format!(
                "at most {limit} may have jobs, but jobs are pinned to {}",
                self.agents(&pinned)
            ));
        }
        (0..problem.resources()).find_map(|resource| {
            let mut rooms = all.iter().map(|&agent| problem.most_load(agent, resource)).collect::<Option<Vec<_>>>()?;
            rooms.sort_unstable();
            let least = |team: &Team, _, usages: &[Decimal]| sum(usages.iter().take(team.must_have()).copied());
            let (room, need) = (sum(rooms.into_iter().rev().take(most)), self.add_up(&all, resource, |_| true, least)?);
            let (amount, more) = (self.amount(need, resource), self.with_overtime(&all, resource));
            (need > room).then(|| format!("at most {limit} may have jobs, and the largest have only {room}{more}, where the jobs need {amount} or more"))
        })
    }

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
        let (mut pinned, sets) = (vec![Vec::new(); self.problem.agents()], self.problem.apart_sets());
        for team in &self.teams {
            team.pins.iter().for_each(|&agent| pinned[agent].extend(&team.jobs));
        }
        pinned.into_iter().enumerate().filter(|(_, jobs)| !jobs.is_empty()).find_map(|(agent, jobs)| {
            let name = self.problem.the_agent(agent);
            if let Some((resource, load, most)) = self.excess(&jobs, agent) {
                let (jobs, load, over) = (self.jobs(&jobs), self.amount(load, resource), load.plus(most.negated()));
                return Some(format!("what is pinned to {name} overloads it: {jobs} would bring {load}, which is {over} over its capacity of {most}{}", self.with_overtime(&[agent], resource)));
            }
            sets.iter().find_map(|ApartSet { jobs: group, reason, .. }| {
                let both: Vec<_> = jobs.iter().copied().filter(|job| group.binary_search(job).is_ok()).collect();
                (both.len() > 1).then(|| format!("{} must go apart {reason}, but are all pinned to {name}", self.jobs(&both)))
            })
        })
    }

    fn homeless_team(&self) -> Option<String> {
        let team = self.teams.iter().find(|team| team.fitting < team.must_have())?;
        let who = if team.jobs.len() > 1 {
            format!("the group of {}, which go together,", self.jobs(&team.jobs))
        } else {
            self.jobs(&team.jobs)
        };
        let lack = match (team.allowed, team.fitting) {
            (0, _) => return Some(format!("{who} is not allowed on any agent")),
            (allowed, _) if allowed < team.need => {
                return Some(format!("{who} needs {} agents, but is allowed on only {allowed}", team.need));
            }
            (_, 0) => "fits nowhere".to_owned(),
            (_, fitting) => format!("needs {} agents, but fits only {fitting}", team.need),
        };
        let misfits = allowed_agents(self.problem, &team.jobs)
            .filter_map(|agent| Some((agent, self.excess(&team.jobs, agent)?)));
        let share =
            |&(_, (_, load, most)): &(usize, (usize, Decimal, Decimal))| load.to_f64() / most.to_f64();
        let (agent, (resource, load, most)) = misfits.min_by(|a, b| share(a).total_cmp(&share(b)))?;
        let (name, usage, more) = (
            self.problem.the_agent(agent),
            self.amount(load, resource),
            self.with_overtime(&[agent], resource),
        );
        Some(format!("{who} {lack}: on {name} it takes {usage}, and the capacity is {most}{more}"))
    }

    /// Some jobs that go apart, and have fewer agents between them than they need.
    fn crowded_group(&self) -> Option<String> {
        let mut team_of = vec![&self.teams[0]; self.problem.jobs()];
        self.teams.iter().for_each(|team| team.jobs.iter().for_each(|&job| team_of[job] = team));
        self.problem.apart_sets().into_iter().take_while(|_| self.has_time()).find_map(|ApartSet { jobs: group, reason, rule }| {
            let mut jobs: Vec<_> = group.iter().copied().filter(|&job| team_of[job].must_have() > 0).collect();
            jobs.sort_by_key(|&job| team_of[job].fitting);
            let (twins, mut leaders, mut count, mut need) = (self.problem.instance().twins(), BTreeSet::new(), 0, 0);
            let last = jobs.iter().position(|&job| {
                let new = team_of[job].options.iter().map(|&agent| agent as usize).filter(|&agent| leaders.insert(agent));
                count += new.map(|agent| twins.size(agent)).sum::<usize>();
                need += team_of[job].must_have();
                need > count
            })?;
            let agents = (0..self.problem.agents()).filter(|&agent| leaders.contains(&twins.leader(agent)));
            let (jobs, agents) = (self.jobs(&jobs[..=last]), self.agents(&Vec::from_iter(agents)));
            let (head, why) = match reason.strip_prefix("under ").filter(|_| rule == "apart") {
                Some(label) => (format!("the group {label} is larger than its agents: "), String::new()),
                None => (String::new(), format!(" {reason},")),
            };
            Some(format!("{head}{jobs} must go apart{why} and need {need} agents, but only {count} can take them: {agents}"))
        })
    }

    /// The first agents of `order`: two, three, and then ever more, up to all.
    fn subsets<'o>(&self, order: &'o [usize]) -> impl Iterator<Item = &'o [usize]> {
        let fronts =
            std::iter::successors(Some(2), |&count| (count < order.len()).then_some(count + 1 + count / 16));
        fronts.map(|count| &order[..count.min(order.len())]).filter(|front| !front.is_empty())
    }

    fn unmet_minimum(&self, order: &[usize]) -> Option<String> {
        (0..self.problem.resources()).find_map(|resource| self.unmet_minimum_in(order, resource))
    }

    /// Agents that cannot reach their minimums: one alone, or the first of `order` together.
    fn unmet_minimum_in(&self, order: &[usize], resource: usize) -> Option<String> {
        let problem = self.problem;
        let least =
            |agent: usize| problem.resource_minimum(agent, resource).filter(|_| !problem.may_idle(agent));
        let order: Vec<_> = order.iter().copied().filter(|&agent| least(agent).is_some()).collect();
        let (twins, mut alone) = (problem.instance().twins(), vec![Decimal::default(); problem.agents()]);
        for team in self.teams.iter().filter(|_| !order.is_empty()) {
            if !self.has_time() {
                return None;
            }
            for agent in team.options.iter().map(|&agent| agent as usize) {
                if Some(alone[agent]) < problem.resource_minimum(agent, resource) {
                    alone[agent] = alone[agent].plus(self.usage(&team.jobs, agent, resource)?);
                }
            }
        }
        if let Some(&agent) = order.iter().find(|&&agent| Some(alone[twins.leader(agent)]) < least(agent)) {
            let (name, minimum, most) =
                (problem.the_agent(agent), self.amount(least(agent)?, resource), alone[twins.leader(agent)]);
            return Some(format!(
                "{name} cannot meet its minimum of {minimum}: all jobs that it can take bring only {most}"
            ));
        }
        // What the jobs can bring only grows with the agents, so a total within the last figure needs no pass.
        let mut most = Decimal::default();
        for agents in self.subsets(&order) {
            let total = sum(agents.iter().filter_map(|&agent| least(agent)));
            if total > most {
                let largest =
                    |team: &Team, _, usages: &[Decimal]| sum(usages.iter().rev().take(team.need).copied());
                most = self.add_up(agents, resource, |_| true, largest)?;
            }
            if total > most {
                let (names, lack, total) =
                    (self.agents(agents), total.plus(most.negated()), self.amount(total, resource));
                return Some(format!(
                    "the minimums of {names} cannot be met: they add up to {total}, and the jobs can bring them at most {most}, which is {lack} short"
                ));
            }
        }
        None
    }

    /// Agents that cannot carry what only they can take: one alone, or the first of `order` together.
    fn shortage(&self, order: &[usize]) -> Option<String> {
        let only =
            self.teams.iter().filter(|team| team.fitting <= team.must_have()).flat_map(|team| &team.options);
        let singles: Vec<_> = only
            .map(|&agent| agent as usize)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .take(MOST_SINGLES)
            .collect();
        let mut all = singles.chunks(1).chain(self.subsets(order)).take_while(|_| self.has_time());
        all.find_map(|agents| {
            (0..self.problem.resources()).find_map(|resource| self.shortage_of(agents, resource))
        })
    }

    fn shortage_of(&self, agents: &[usize], resource: usize) -> Option<String> {
        let limits = agents.iter().map(|&agent| self.problem.most_load(agent, resource));
        let room = sum(limits.collect::<Option<Vec<_>>>()?);
        let may_be_confined = |team: &Team| team.fitting < agents.len() + team.must_have();
        let forced = |team: &Team, among: usize, usages: &[Decimal]| {
            let elsewhere = team.fitting - among;
            sum(usages.iter().take(team.must_have().saturating_sub(elsewhere)).copied())
        };
        let need = self.add_up(agents, resource, may_be_confined, forced).filter(|&need| need > room)?;
        let (names, lack) = (self.agents(agents), self.amount(need.plus(room.negated()), resource));
        let (verb, who, have) =
            if agents.len() == 1 { ("is", "it", "it has") } else { ("are", "they", "together they have") };
        Some(format!(
            "{names} {verb} short of capacity by at least {lack}: what only {who} can take needs {need} or more, and {have} {room}{}",
            self.with_overtime(agents, resource)
        ))
    }

    /// Adds up `part` over the teams that `matter`, unless a limit comes first.
    ///
    /// It gets the number of `agents` that a team may go to, and in rising order what it takes of a resource on each.
    /// Of twins, only as many are listed as it needs.
    fn add_up(
        &self,
        agents: &[usize],
        resource: usize,
        matters: impl Fn(&Team) -> bool + Sync,
        part: impl Fn(&Team, usize, &[Decimal]) -> Decimal + Sync,
    ) -> Option<Decimal> {
        let mut counts = vec![0; self.problem.agents()];
        agents.iter().for_each(|&agent| counts[self.problem.instance().twins().leader(agent)] += 1);
        let of_team = |team: &Team| {
            let (mut among, mut usages) = (0, Vec::new());
            for agent in team.options.iter().map(|&agent| agent as usize).filter(|&agent| counts[agent] > 0) {
                let usage = self.usage(&team.jobs, agent, resource)?;
                usages.extend(std::iter::repeat_n(usage, team.need.min(counts[agent])));
                among += counts[agent];
            }
            usages.sort_unstable();
            self.has_time().then(|| part(team, among, &usages))
        };
        self.teams
            .par_iter()
            .filter(|team| matters(team))
            .map(of_team)
            .try_reduce(Decimal::default, |a, b| Some(a.plus(b)))
    }

    /// Without costs, the prices of the linear programme grow along limits that cannot hold together.
    fn by_prices(&mut self) -> Option<String> {
        let instance =
            Some(self.problem.instance()).filter(|instance| !instance.is_vast() && self.has_time())?;
        // Coupling rows keep their numbers only if no pair is dropped.
        let free = |_, pair: Pair, cell| {
            (instance.is_coupled() || instance.fits(cell, pair.agent)).then_some(Pair { cost: 0, ..pair })
        };
        let bare = instance.rewritten(instance.terms(), free).ok()?.without_fixed_costs();
        self.find_teams()?;
        if bare.has_job_without_agent() {
            return None;
        }
        let lp = lp::solve(
            &bare,
            vec![1.0 / bare.largest_weight().max(1) as f64; bare.priced_rows()],
            Tolerance::Tight,
            self.budget,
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
        let mut limits: Vec<_> =
            limits.map(|(kind, agents)| format!("the {kind} of {}", self.agents(agents))).collect();
        let (prices, sums) = (bare.coupling_prices(&lp.prices), self.problem.sums());
        let mut rows = Vec::from_iter((0..prices.len()).filter(|&row| prices[row] != 0.0));
        rows.sort_by(|&a, &b| prices[b].abs().total_cmp(&prices[a].abs()));
        let name = |row| self.problem.coupling_in_words(&sums, row).unwrap_or_default();
        limits.splice(..0, (!rows.is_empty()).then(|| format!("the limits on {}", list(&rows, name))));
        let has_quotas = sums.iter().any(|sums| sums.is_own);
        let groups = &lp.prices[bare.rows()..lp.prices.len() - prices.len()];
        let split = (lp.bound > 0.0 && groups.iter().all(|&price| price == 0.0)).then(|| {
            let quotas = if has_quotas { " with the quotas" } else { "" };
            format!("{} cannot all hold{quotas}, even if jobs could be split", limits.join(", and "))
        });
        let simple = || self.unmet_minimum(&empty).or_else(|| self.shortage(&full));
        (!self.problem.has_periods()).then(simple).flatten().or(split)
    }
}
