use lagsur_instance::Assignment;
use lagsur_relax::Meter;
use rand::RngExt;

use crate::Random;
use crate::candidates::{Candidates, Choice};
use crate::state::State;

/// The randomised form scales each priority by up to this factor either way.
const NOISE: f64 = 1.5;

/// The factor by which the fines of agents that are still overloaded grow after each descent.
const FINE_GROWTH: f64 = 2.0;

/// Descents after which the repair gives up. The last few use fines that no saving can outweigh.
const ROUNDS: usize = 16;
const STRICT_ROUNDS: usize = 4;

/// Makes `agents`, a relaxed solution or any other guess, feasible and then improves it.
///
/// Jobs stay where they fit. Overloaded agents give up the jobs that lose least by leaving, these are placed
/// in order of regret, and ejection chains remove what overload is left. With `random`, both orders are noisy.
pub(crate) fn repair(
    candidates: &Candidates,
    agents: &[u32],
    random: Option<&mut Random>,
    meter: &mut Meter,
) -> Option<Assignment> {
    repair_at(candidates, agents, candidates.mild_fine(), random, meter)
}

/// The same without a detour through overloads. It keeps what is good in a solution that only just fails.
pub(crate) fn mend(candidates: &Candidates, agents: &[u32], meter: &mut Meter) -> Option<Assignment> {
    repair_at(candidates, agents, strict_fine(candidates), None, meter)
}

/// No move saves as much as one unit of overload then costs.
fn strict_fine(candidates: &Candidates) -> f64 {
    4.0 * candidates.instance.largest_cost() as f64 + 1.0
}

fn repair_at(
    candidates: &Candidates,
    agents: &[u32],
    fine: f64,
    mut random: Option<&mut Random>,
    meter: &mut Meter,
) -> Option<Assignment> {
    let instance = candidates.instance;
    let mut state = State::new(candidates, agents, fine, meter)?;
    let mut noise = || random.as_mut().map_or(1.0, |random| random.random_range(1.0 / NOISE..NOISE));
    // A job that came without an allowed agent must not push others out.
    let mut freed: Vec<_> = (0..agents.len()).filter(|&job| state.held[job].agent != agents[job]).collect();
    freed.iter().for_each(|&job| state.lift(job));
    freed.extend(state.unload(candidates, &mut noise, meter));
    state.place_by_regret(candidates, &freed, &mut noise, meter)?;
    for round in 1..=ROUNDS {
        state.descend(candidates, meter);
        if state.is_feasible() {
            return state.solution(candidates);
        }
        for agent in 0..instance.agents() {
            if round == ROUNDS - STRICT_ROUNDS {
                state.touch(agent).fine += strict_fine(candidates);
            } else if state.agents[agent].room < 0 {
                state.touch(agent).fine *= FINE_GROWTH;
            }
        }
    }
    None
}

impl State {
    /// Lifts jobs until no agent is overloaded, and returns them.
    fn unload(
        &mut self,
        candidates: &Candidates,
        noise: &mut impl FnMut() -> f64,
        meter: &mut Meter,
    ) -> Vec<usize> {
        let mut freed = Vec::new();
        for agent in 0..self.agents.len() {
            if self.agents[agent].room >= 0 || meter.is_spent() {
                continue;
            }
            let loss_per_weight = |&job: &u32| {
                let held = self.held[job as usize];
                let other = candidates.of(job as usize).iter().find(|choice| choice.agent != held.agent);
                let loss = other.map_or(f64::INFINITY, |other| other.loss - held.loss);
                (held.weight > 0).then(|| (noise() * loss / held.weight as f64, job as usize))
            };
            let mut order: Vec<_> = self.agents[agent].jobs.iter().filter_map(loss_per_weight).collect();
            order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            meter.add(25 * order.len());
            for (_, job) in order {
                if self.agents[agent].room >= 0 {
                    break;
                }
                self.lift(job);
                freed.push(job);
            }
        }
        freed
    }

    /// Places first the jobs that would lose most by missing the best agent that has room.
    fn place_by_regret(
        &mut self,
        candidates: &Candidates,
        freed: &[usize],
        noise: &mut impl FnMut() -> f64,
        meter: &mut Meter,
    ) -> Option<()> {
        let regret = |&job: &usize| {
            let mut losses =
                candidates.of(job).iter().filter(|choice| self.fits(choice)).map(|choice| choice.loss);
            let regret =
                losses.next().zip(losses.next()).map_or(f64::INFINITY, |(best, second)| second - best);
            (noise() * regret, job)
        };
        let in_time = |job| {
            meter.add(30);
            (!meter.is_spent()).then_some(job)
        };
        let mut order: Vec<_> = freed.iter().map_while(in_time).map(regret).collect();
        if meter.is_spent() {
            return None;
        }
        order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        for (_, job) in order {
            meter.add(30);
            let choice = candidates.of(job).iter().copied().find(|choice| self.fits(choice)).or_else(|| {
                meter.add(5 * candidates.instance.pair_count() / self.held.len());
                let all = candidates.instance.pairs(job).map(|pair| candidates.choice(job, pair));
                all.min_by(|a, b| self.fined(a).total_cmp(&self.fined(b)))
            });
            self.place(job, choice.filter(|_| !meter.is_spent())?);
        }
        Some(())
    }

    fn fits(&self, choice: &Choice) -> bool {
        choice.weight <= self.agents[choice.agent as usize].room
    }

    /// The loss of a choice with the fine for the overload that it adds.
    fn fined(&self, choice: &Choice) -> f64 {
        let agent = &self.agents[choice.agent as usize];
        choice.loss + agent.fine * (choice.weight - agent.room.max(0)).max(0) as f64
    }
}
