use lagsur_instance::{Assignment, Instance, LANES, mix};
use lagsur_relax::lp::Prices;
use lagsur_relax::{Budget, Kernel};
use rayon::prelude::*;

/// Pairs that lose more than this many typical regrets do not count as a way out for a job.
const REACH: f64 = 1.0;

/// A small instance cut from a large one: most jobs stay where they are, and the rest share the room they leave.
///
/// Rounding loses a little on each agent, however many jobs there are. So a few dozen jobs for each agent,
/// those that move most cheaply, are enough to win back what can be won.
pub struct Residual {
    /// The instance of the free jobs. Its agents are those of the whole.
    pub instance: Instance,
    /// The number of each free job in the whole.
    jobs: Vec<u32>,
    /// The agents of all jobs, of which those of the free jobs are replaced.
    agents: Vec<u32>,
    /// The cost of the jobs that stay.
    pub kept_cost: i64,
}

/// A job as a candidate for freeing.
#[derive(Clone, Copy)]
struct Member {
    /// What moving it would lose.
    key: f32,
    job: u32,
}

impl Residual {
    /// Frees `per_agent` jobs of each agent of `agents`, beyond those that do not fit. `None` if the budget ran out.
    ///
    /// Each `draw` selects other jobs. Draw 0 takes strictly the cheapest to move.
    pub fn around(
        whole: &Instance,
        lp: &Prices,
        agents: Vec<u32>,
        per_agent: usize,
        draw: u64,
        budget: &Budget,
    ) -> Option<Self> {
        let mut held = vec![(0.0_f32, 0); whole.jobs()];
        let pieces = whole.storage().pieces();
        let noise = lp.regret * if draw == 0 { 1e-3 } else { 0.5_f64.powi((mix(draw) % 6) as i32) };
        let costs = held.par_chunks_mut(pieces[0].len() * LANES).zip(pieces).map(|(held, blocks)| {
            let (first, mut cost) = (blocks.start * LANES, 0);
            Kernel::best().near(
                whole,
                &lp.prices,
                REACH * lp.regret,
                blocks.take_while(|block| block % 64 > 0 || !budget.is_spent()),
                |job, least, near| {
                    let Some(pair) = whole.pair(job, agents[job]) else {
                        return held[job - first] = (f32::NAN, 0);
                    };
                    let own = pair.cost as f64 + lp.prices[pair.agent as usize] * pair.weight as f64 - least;
                    let others = near.iter().filter(|near| near.pair.agent != pair.agent);
                    let other = others.fold(2.0 * REACH * lp.regret, |best, near| best.min(near.loss));
                    let lot = (mix(mix(draw) ^ job as u64) >> 11) as f64 / (1_u64 << 53) as f64;
                    held[job - first] = ((other - own + noise * lot) as f32, pair.weight);
                    cost += pair.cost;
                },
            );
            cost
        });
        let cost: i64 = costs.sum();
        budget.charge(3 * Kernel::pass_ticks(whole) + 20 * whole.jobs() as u64);
        if budget.is_spent() {
            return None;
        }

        let (mut jobs, mut members) = (Vec::new(), vec![Vec::new(); whole.agents()]);
        let mut rooms = whole.capacities().to_vec();
        for ((job, &(key, weight)), &agent) in (0..).zip(&held).zip(&agents) {
            if key.is_nan() {
                jobs.push(job);
            } else {
                members[agent as usize].push(Member { key, job });
                rooms[agent as usize] -= weight;
            }
        }
        members
            .par_iter_mut()
            .zip(&mut rooms)
            .for_each(|(members, room)| free_cheapest(members, room, per_agent, |job| held[job as usize].1));
        jobs.extend(members.iter().flatten().map(|member| member.job));
        jobs.sort_unstable();
        let freed_cost: i64 = jobs
            .iter()
            .filter_map(|&job| whole.pair(job as usize, agents[job as usize]))
            .map(|pair| pair.cost)
            .sum();
        let instance = Instance::from_rows(rooms, jobs.len(), |index, pairs| {
            pairs.extend(whole.pairs(jobs[index] as usize))
        });
        Some(Self {
            instance: instance.expect("a part of an instance is one"),
            jobs,
            agents,
            kept_cost: cost - freed_cost,
        })
    }

    /// The agents that the free jobs came with.
    pub fn start(&self) -> Vec<u32> {
        self.jobs.iter().map(|&job| self.agents[job as usize]).collect()
    }

    /// The agents of all jobs, given a solution for the free ones.
    pub fn lift(&self, solution: &Assignment) -> Vec<u32> {
        let mut agents = self.agents.clone();
        self.jobs.iter().zip(solution.agents()).for_each(|(&job, &agent)| agents[job as usize] = agent);
        agents
    }
}

/// Leaves in `members` the jobs to free: the cheapest until the rest fit, and `count` more.
fn free_cheapest(members: &mut Vec<Member>, room: &mut i64, count: usize, weight: impl Fn(u32) -> i64) {
    let (mut freed, mut batch) = (0, count);
    while freed < members.len() {
        let is_last = *room >= 0;
        let rest = &mut members[freed..];
        let taken = if is_last { count } else { batch }.min(rest.len());
        rest.select_nth_unstable_by(taken - 1, |a, b| a.key.total_cmp(&b.key));
        rest[..taken].sort_unstable_by(|a, b| a.key.total_cmp(&b.key));
        for member in &rest[..taken] {
            if !is_last && *room >= 0 {
                break;
            }
            *room += weight(member.job);
            freed += 1;
        }
        if is_last {
            break;
        }
        batch *= 4;
    }
    members.truncate(freed);
}
