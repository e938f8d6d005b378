use lagsur_instance::{Assignment, FREE, Instance, LANES, Part, Rest, mix};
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
    part: Part,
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
    /// Frees `per_agent` jobs of each agent of `agents`, beyond those that break a rule. `None` if the budget ran out.
    ///
    /// Each job must have one place.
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
        let mut keys = vec![0.0_f32; whole.jobs()];
        let (pieces, per_agent) = (whole.storage().pieces(), per_agent.min(whole.jobs()));
        let noise = lp.regret * if draw == 0 { 1e-3 } else { 0.5_f64.powi((mix(draw) % 6) as i32) };
        keys.par_chunks_mut(pieces[0].len() * LANES).zip(pieces).for_each(|(keys, blocks)| {
            let first = blocks.start * LANES;
            Kernel::best().near(
                whole,
                &lp.prices,
                REACH * lp.regret,
                blocks.take_while(|block| block % 64 > 0 || !budget.is_spent()),
                |job, least, near| {
                    let Some((cell, pair)) = whole.cell(job, agents[job]) else { return };
                    let own = pair.cost as f64 + whole.whole_price(job, cell, pair.agent, &lp.prices) - least;
                    let others = near.iter().filter(|near| near.pair.agent != pair.agent);
                    let other = others.fold(2.0 * REACH * lp.regret, |best, near| best.min(near.loss));
                    let lot = (mix(mix(draw) ^ job as u64) >> 11) as f64 / (1_u64 << 53) as f64;
                    keys[job - first] = (other - own + noise * lot) as f32;
                },
            );
        });
        budget.charge(3 * Kernel::pass_ticks(whole) + 20 * whole.jobs() as u64);
        if budget.is_spent() {
            return None;
        }

        let (mut rest, mut members) = (Rest::new(whole, agents.clone()), vec![Vec::new(); whole.agents()]);
        for (job, (&key, &agent)) in keys.iter().zip(&agents).enumerate() {
            let is_beside = |&group: &u32| {
                whole
                    .group(group)
                    .iter()
                    .any(|&mate| mate as usize != job && rest.agents()[mate as usize] == agent)
            };
            if whole.groups_on(job, agent).iter().any(is_beside) {
                rest.release(job);
            } else if rest.agents()[job] != FREE {
                members[agent as usize].push(Member { key, job: job as u32 });
            }
        }
        members.par_iter_mut().for_each(|members| order_first(members, 4 * per_agent));
        for (agent, members) in members.iter_mut().enumerate() {
            free_cheapest(&mut rest, agent, members, per_agent);
        }
        if whole.is_coupled() {
            let mut all = members.concat();
            order_first(&mut all, usize::MAX);
            for Member { job, .. } in all {
                if rest.overloads_coupling(job as usize) {
                    rest.release(job as usize);
                }
            }
        }
        rest.jobs.sort_unstable();
        let (instance, part) = rest.on((0..whole.agents() as u32).collect())?;
        Some(Self { instance, part, agents, kept_cost: rest.kept_cost })
    }

    /// The agents that the free jobs came with.
    pub fn start(&self) -> Vec<u32> {
        self.part.narrow(&self.agents)
    }

    /// The agents of all jobs, given a solution for the free ones.
    pub fn lift(&self, solution: &Assignment) -> Vec<u32> {
        self.part.lift(solution.agents(), &self.agents)
    }
}

/// Puts the `count` cheapest members first, in order.
fn order_first(members: &mut [Member], count: usize) {
    let (count, order) = (count.min(members.len()), |a: &Member, b: &Member| a.key.total_cmp(&b.key));
    if count < members.len() {
        members.select_nth_unstable_by(count, order);
    }
    members[..count].sort_unstable_by(order);
}

/// Frees an agent's cheapest jobs until the rest fit, and then `count` more. The first `4·count` are in order.
fn free_cheapest(rest: &mut Rest, agent: usize, members: &mut [Member], count: usize) {
    let (mut ordered, mut left) = (4 * count, count);
    for index in 0..members.len() {
        if !rest.is_overloaded(agent) {
            let Some(fewer) = left.checked_sub(1) else { return };
            left = fewer;
        }
        if index == ordered {
            order_first(&mut members[index..], 3 * ordered);
            ordered *= 4;
        }
        rest.release(members[index].job as usize);
    }
}
