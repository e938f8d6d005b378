//! Ejection chains: a job moves to another agent, which passes one of its jobs on, and so on.
//!
//! A chain of one link is a shift, and one of two links that returns to the first agent is a swap.

use lagsur_relax::Meter;

use crate::candidates::{Candidates, Choice};
use crate::state::State;

/// Longer chains seldom pay.
const MOST_LINKS: usize = 6;

/// The jobs of an agent that one link looks at. More would make a sweep quadratic in the jobs.
const WINDOW: usize = 96;

/// At poor prices the losses prune nothing, and a descent would crawl on for very many sweeps.
const MOST_TICKS_PER_JOB: u64 = 3000;

/// A gain must exceed this share of the losses involved, so that rounding errors cannot make moves cycle.
const TOLERANCE: f64 = 1e-9;

/// A job and the pair that it moves to.
type Link = (usize, Choice);

impl State {
    /// Makes improving moves until there is none, or that has taken too long.
    pub fn descend(&mut self, candidates: &Candidates, meter: &mut Meter) {
        let last_tick = meter.ticks() + MOST_TICKS_PER_JOB * self.held.len() as u64;
        while self.sweep(candidates, meter) && meter.ticks() < last_tick {}
    }

    /// Lets each job start one improving chain. Returns whether any did, and the budget allows more.
    pub fn sweep(&mut self, candidates: &Candidates, meter: &mut Meter) -> bool {
        let mut moved = false;
        let mut chain = Vec::with_capacity(MOST_LINKS);
        for job in 0..self.held.len() {
            if self.find_chain(candidates, job, &mut chain, meter) {
                for &(job, choice) in &chain {
                    self.lift(job);
                    self.place(job, choice);
                }
                moved = true;
            } else {
                self.examined[job] = self.clock;
            }
            if meter.is_spent() {
                return false;
            }
        }
        moved
    }

    fn find_chain(
        &self,
        candidates: &Candidates,
        job: usize,
        chain: &mut Vec<Link>,
        meter: &mut Meter,
    ) -> bool {
        let held = self.held[job];
        let origin = &self.agents[held.agent as usize];
        let credit = held.loss + origin.loss();
        meter.add(3 * candidates.of(job).len());
        for &choice in candidates.of(job) {
            let target = &self.agents[choice.agent as usize];
            if choice.agent == held.agent || origin.changed.max(target.changed) <= self.examined[job] {
                continue;
            }
            let noise = TOLERANCE * (credit + target.loss() + choice.cost.abs() as f64 + 1.0);
            let balance = choice.loss - credit - target.loss() + noise;
            if balance >= 0.0 {
                continue;
            }
            chain.clear();
            chain.push((job, choice));
            let shift =
                target.loss_at(target.room - choice.weight) + origin.loss_at(origin.room + held.weight);
            if balance + shift < 0.0 || self.extend(candidates, chain, balance, meter) {
                return true;
            }
        }
        false
    }

    /// Adds links until the chain can be closed at a gain.
    ///
    /// `balance` is the change in loss so far, as if the first and the last agent ended with no loss at all.
    /// Like Lin and Kernighan's search, this goes on only while it is negative.
    fn extend(
        &self,
        candidates: &Candidates,
        chain: &mut Vec<Link>,
        mut balance: f64,
        meter: &mut Meter,
    ) -> bool {
        let first = self.held[chain[0].0];
        let origin = &self.agents[first.agent as usize];
        let hole = origin.room + first.weight;
        let left_open = origin.loss_at(hole);
        while chain.len() < MOST_LINKS {
            let (arrived, arrival) = chain[chain.len() - 1];
            let host = &self.agents[arrival.agent as usize];
            let (mut closing, mut next) = ((0.0, None), (0.0, None));
            let spare = host.jobs.len().saturating_sub(WINDOW);
            let skip = if spare == 0 { 0 } else { (arrived + self.clock as usize) % (spare + 1) };
            for &job in host.jobs[skip..].iter().take(WINDOW) {
                let held = &self.held[job as usize];
                let ejected = balance - held.loss + host.loss_at(host.room - arrival.weight + held.weight);
                meter.add(3);
                if ejected >= 0.0 {
                    continue;
                }
                for choice in
                    candidates.of(job as usize).iter().take_while(|choice| ejected + choice.loss < 0.0)
                {
                    meter.add(5);
                    let moved = ejected + choice.loss;
                    let total = if choice.agent == first.agent {
                        moved + origin.loss_at(hole - choice.weight)
                    } else if chain.iter().any(|link| link.1.agent == choice.agent) {
                        continue;
                    } else {
                        let target = &self.agents[choice.agent as usize];
                        if moved < next.0 {
                            next = (moved, Some((job as usize, choice)));
                        }
                        moved - target.loss() + target.loss_at(target.room - choice.weight) + left_open
                    };
                    if total < closing.0 {
                        closing = (total, Some((job as usize, choice)));
                    }
                }
            }
            let Some((job, &choice)) = closing.1.or(next.1) else { break };
            chain.push((job, choice));
            if closing.1.is_some() {
                return true;
            }
            balance = next.0 - self.agents[choice.agent as usize].loss();
        }
        false
    }
}
