//! The further rules of a mix: overtime, times, periods, quotas, groups, and limits on moves and agents.

use lagsur::{Decimal, ProblemBuilder};
use lagsur_heuristics::Random;
use rand::RngExt;

/// The least and the most.
pub type Range = (i128, Option<i128>);

/// The price of a unit, and the limit.
type Overtime = (i128, Option<i128>);

const VALUES: [&str; 6] = ["u", "v", "w", "x", "y", "z"];

/// Labels are bit masks over their values.
#[derive(Clone, Default)]
pub struct Further {
    /// By agent and resource.
    pub overtime: Vec<Vec<Option<Overtime>>>,
    times: Vec<Option<(i64, i64)>>,
    periods: Vec<u32>,
    /// The labels of one side, and for each member of the other its limits on each value.
    job_quota: (Vec<u32>, Vec<Vec<Range>>),
    agent_quota: (Vec<u32>, Vec<Vec<Range>>),
    agents_apart: Vec<u32>,
    racks: Vec<Option<usize>>,
    is_apart_by_rack: bool,
    /// For each rack its limits in each resource, of which the last counts jobs, and on its agents in use.
    rack_limits: Vec<(Vec<Range>, Option<usize>)>,
    max_agents: Option<usize>,
}

/// What the further rules need to know of a solution.
pub struct Placing<'a> {
    /// The agents of each job.
    pub masks: &'a [u32],
    pub apart: &'a [Vec<usize>],
    /// The load of a period, an agent and a resource.
    pub load: &'a dyn Fn(usize, usize, usize) -> i128,
    pub has_minimums: &'a dyn Fn(usize) -> bool,
}

fn is_within(number: i128, (least, most): Range) -> bool {
    least <= number && most.is_none_or(|most| number <= most)
}

fn members(mask: u32) -> impl Iterator<Item = usize> {
    (0..32).filter(move |bit| mask >> bit & 1 == 1)
}

/// A range around a typical number, on each side of which there may be no limit.
fn range(random: &mut Random, typical: i128) -> Range {
    let most = typical * random.random_range(60..200) / 100 + i128::from(random.random_bool(0.7));
    let least = if random.random_bool(0.2) { most * random.random_range(20..=100) / 100 } else { 0 };
    (least, random.random_bool(0.7).then_some(most))
}

impl Further {
    /// `loads` has the typical load of an agent in each resource, and `price` is the most for a unit of overtime.
    pub fn draw(random: &mut Random, (agents, jobs): (usize, usize), loads: &[i128], price: i128) -> Self {
        let [overtime, times, per, job_quota, agent_quota, agents_apart, apart_by, groups, max_agents] =
            [0.3, 0.2, 0.2, 0.25, 0.2, 0.15, 0.25, 0.3, 0.2].map(|chance| random.random_bool(chance));
        let mut labels = |count: usize, is_wanted: bool, values: usize, least: u32| {
            let label = |_| {
                ((1 << random.random_range(0..values)) * random.random_range(least..4).min(1))
                    | u32::from(random.random_bool(0.1))
            };
            Vec::from_iter((0..count * usize::from(is_wanted)).map(label))
        };
        let values = [2, 6][(agents + jobs) % 2];
        let (periods, agents_apart) = (labels(jobs, per, 2, 1), labels(agents, agents_apart, 2, 0));
        let (job_values, agent_values) =
            (labels(jobs, job_quota, values, 0), labels(agents, agent_quota, 2, 0));
        let mut ranges = |count: usize, labels: &[u32], values: usize, typical: i128| {
            let all = labels.iter().fold(0, |all, own| all | own);
            let mut own = |value: usize| {
                if all >> value & 1 == 1 && random.random_bool(0.6) {
                    range(random, typical)
                } else {
                    (0, None)
                }
            };
            Vec::from_iter((0..count).map(|_| Vec::from_iter((0..values).map(&mut own))))
        };
        let job_ranges = ranges(agents, &job_values, values, (jobs / agents / values).max(1) as i128);
        let agent_ranges = ranges(jobs, &agent_values, 2, 1);
        let rack_count = random.random_range(1..=agents.min(3));
        let racks = (0..agents)
            .map(|_| random.random_bool(0.9).then(|| random.random_range(0..rack_count)))
            .collect();
        let rack_limits = |_| {
            let own = |&load: &i128| {
                if random.random_bool(0.5) {
                    range(random, load * agents as i128 / rack_count as i128)
                } else {
                    (0, None)
                }
            };
            (loads.iter().map(own).collect(), random.random_bool(0.2).then(|| random.random_range(0..3)))
        };
        let rack_limits = (0..rack_count * usize::from(groups)).map(rack_limits).collect();
        let mut terms = |&load: &i128| {
            let limit = random.random_bool(0.6).then(|| random.random_range(0..=load));
            (overtime && random.random_bool(0.6)).then(|| (random.random_range(0..=price), limit))
        };
        let overtime = (0..agents)
            .map(|_| loads[..loads.len() - 1].iter().map(&mut terms).chain([None]).collect())
            .collect();
        let interval = |_| {
            let start = random.random_range(0..2 * jobs as i64 / agents as i64 + 4);
            (times && random.random_bool(0.8)).then(|| (start, start + random.random_range(0..4)))
        };
        Self {
            times: (0..jobs).map(interval).collect(),
            max_agents: max_agents.then(|| random.random_range(agents / 2..=agents)),
            job_quota: (job_values, job_ranges),
            agent_quota: (agent_values, agent_ranges),
            is_apart_by_rack: apart_by,
            overtime,
            periods,
            agents_apart,
            racks,
            rack_limits,
        }
    }

    pub fn period_count(&self) -> usize {
        self.periods.iter().fold(1, |all, own| all | own).ilog2() as usize + 1
    }

    /// Whether a period has any job, or this one.
    pub fn is_in(&self, period: usize, job: Option<usize>) -> bool {
        let periods = job.map_or(&self.periods[..], |job| self.periods.get(job..=job).unwrap_or_default());
        self.periods.is_empty() || periods.iter().any(|own| own >> period & 1 == 1)
    }

    pub fn overtime(&self, agent: usize, resource: usize) -> Option<Overtime> {
        *self.overtime.get(agent)?.get(resource)?
    }

    pub fn max_agents(&self) -> Option<usize> {
        self.max_agents
    }

    pub fn may_idle(&self, agent: usize) -> bool {
        let limit = self.racks.get(agent).and_then(|rack| self.rack_limits.get((*rack)?)?.1);
        self.max_agents.is_some() || limit.is_some()
    }

    fn rack_mask(&self, rack: usize) -> u32 {
        (0..self.racks.len()).filter(|&agent| self.racks[agent] == Some(rack)).map(|agent| 1 << agent).sum()
    }

    /// `weight` and `price` make decimals. Some job goes apart if `has_apart`.
    pub fn add_to(
        &self,
        builder: &mut ProblemBuilder,
        [weight, price]: [&dyn Fn(i128) -> Decimal; 2],
        has_apart: bool,
    ) {
        for (agent, resource) in
            (0..self.overtime.len()).flat_map(|agent| (0..4).map(move |own| (agent, own)))
        {
            if let Some((cost, limit)) = self.overtime(agent, resource) {
                builder.set_resource_overtime_cost(agent, resource, price(cost));
                limit
                    .into_iter()
                    .for_each(|limit| builder.set_resource_overtime_limit(agent, resource, weight(limit)));
            }
        }
        for (job, &(start, end)) in
            self.times.iter().enumerate().filter_map(|(job, own)| Some((job, own.as_ref()?)))
        {
            builder.set_times(job, start, end);
        }
        let each = |labels: &[u32]| {
            Vec::from_iter(
                (0..labels.len()).flat_map(|own| members(labels[own]).map(move |value| (own, VALUES[value]))),
            )
        };
        each(&self.periods).into_iter().for_each(|(job, value)| builder.per(job, "week", value));
        each(&self.agents_apart).into_iter().for_each(|(agent, value)| builder.agents_apart(agent, value));
        for (is_of_jobs, (labels, ranges)) in [(true, &self.job_quota), (false, &self.agent_quota)] {
            let limits = (0..ranges.len()).flat_map(|own| {
                ranges[own].iter().zip(VALUES).map(move |(&range, value)| (own, value, range))
            });
            for (member, value, (least, most)) in limits.clone() {
                let (header, setters) = match is_of_jobs {
                    true => ("shift", [ProblemBuilder::set_min_jobs_of, ProblemBuilder::set_max_jobs_of]),
                    false => {
                        ("level", [ProblemBuilder::set_min_agents_of, ProblemBuilder::set_max_agents_of])
                    }
                };
                for (set, count) in setters.into_iter().zip([Some(least).filter(|&least| least > 0), most]) {
                    count
                        .into_iter()
                        .for_each(|count| set(builder, member, header, Some(value), count as usize));
                }
            }
            for (member, value) in
                each(labels).into_iter().filter(|_| limits.clone().any(|own| own.2 != (0, None)))
            {
                if is_of_jobs {
                    builder.job_quota(member, "shift", value)
                } else {
                    builder.agent_quota(member, "level", value)
                }
            }
        }
        self.add_racks(builder, weight, has_apart);
    }

    fn add_racks(&self, builder: &mut ProblemBuilder, weight: &dyn Fn(i128) -> Decimal, has_apart: bool) {
        let mut is_group = false;
        for (rack, (ranges, most_agents)) in self.rack_limits.iter().enumerate() {
            // The limits stand on one or two members.
            for agent in members(self.rack_mask(rack)).take(1 + rack % 2) {
                for (resource, &(least, most)) in ranges.iter().enumerate() {
                    let least = Some(least).filter(|&least| least > 0);
                    if resource + 1 == ranges.len() {
                        least
                            .into_iter()
                            .for_each(|least| builder.set_group_min_jobs(agent, "rack", least as usize));
                        most.into_iter()
                            .for_each(|most| builder.set_group_max_jobs(agent, "rack", most as usize));
                    } else {
                        least.into_iter().for_each(|least| {
                            builder.set_group_minimum(agent, "rack", resource, weight(least))
                        });
                        most.into_iter().for_each(|most| {
                            builder.set_group_capacity(agent, "rack", resource, weight(most))
                        });
                    }
                    is_group |= least.or(most).is_some();
                }
                most_agents.iter().for_each(|&most| builder.set_group_max_agents(agent, "rack", most));
                is_group |= most_agents.is_some();
            }
        }
        for (agent, rack) in
            self.racks.iter().enumerate().filter_map(|(agent, rack)| Some((agent, VALUES[(*rack)?])))
        {
            is_group.then(|| builder.group(agent, "rack", rack));
            (self.is_apart_by_rack && has_apart).then(|| builder.apart_by(agent, "rack", rack));
        }
    }

    /// Whether a solution keeps all but the rules on an agent's own loads.
    pub fn allow(&self, Placing { masks, apart, load, has_minimums }: Placing) -> bool {
        let (jobs, agents) = (0..masks.len(), 0..self.racks.len());
        let used = masks.iter().fold(0, |used, mask| used | mask);
        let holders = |labels: &[u32], value: usize| -> u32 {
            (0..labels.len()).filter(|&own| labels[own] >> value & 1 == 1).map(|own| 1 << own).sum()
        };
        let overlap = |one: usize, other: usize| {
            let times = self.times.get(one).copied().flatten().zip(self.times.get(other).copied().flatten());
            times.is_some_and(|(a, b)| a.0.max(b.0) < a.1.min(b.1)) && masks[one] & masks[other] != 0
        };
        let keeps_job = |job: usize| {
            let count = |labels: &[u32], value| (masks[job] & holders(labels, value)).count_ones();
            let ranges = self.agent_quota.1.get(job).into_iter().flatten().enumerate();
            (0..job).all(|other| !overlap(job, other))
                && (0..2).all(|value| count(&self.agents_apart, value) <= 1)
                && ranges
                    .into_iter()
                    .all(|(value, &range)| is_within(count(&self.agent_quota.0, value).into(), range))
        };
        let periods = || (0..self.period_count()).filter(|&period| self.is_in(period, None));
        let keeps_agent = |agent: usize| {
            let held = |period, value: usize| {
                let own =
                    jobs.clone().filter(|&job| masks[job] >> agent & 1 == 1 && self.is_in(period, Some(job)));
                own.filter(|&job| self.job_quota.0.get(job).is_some_and(|labels| labels >> value & 1 == 1))
                    .count() as i128
            };
            let keeps = |(value, &range): (usize, &Range)| {
                periods().all(|period| is_within(held(period, value), range))
            };
            !has_minimums(agent) || self.job_quota.1[agent].iter().enumerate().all(keeps)
        };
        let keeps_rack = |rack: usize| {
            let mask = self.rack_mask(rack);
            let places =
                |group: &Vec<usize>| group.iter().map(|&job| (masks[job] & mask).count_ones()).sum::<u32>();
            let keeps_limits = |(ranges, most): &(Vec<Range>, Option<usize>)| {
                let total = |period, resource| members(mask).map(|agent| load(period, agent, resource)).sum();
                most.is_none_or(|most| (used & mask).count_ones() as usize <= most)
                    && periods().all(|period| {
                        ranges.iter().enumerate().all(|(own, &range)| is_within(total(period, own), range))
                    })
            };
            mask == 0
                || ((!self.is_apart_by_rack || apart.iter().all(|group| places(group) <= 1))
                    && self.rack_limits.get(rack).is_none_or(keeps_limits))
        };
        self.max_agents.is_none_or(|most| used.count_ones() as usize <= most)
            && jobs.clone().all(keeps_job)
            && agents.into_iter().all(keeps_agent)
            && (0..3).all(keeps_rack)
    }
}
