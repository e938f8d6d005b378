//! Makes a guess feasible. Overloaded agents give up the jobs that lose least by leaving, these are placed in order of
//! regret, and ejection chains at rising fines remove what is still broken.

use lagsur_instance::Assignment;
use lagsur_relax::Meter;
use rand::RngExt;

use super::state::{NONE, Seat, State, loss_at};
use super::walk::{MOST_JOBS_TO_WATCH, Walk};
use crate::Random;

/// The randomised form scales each priority by up to this factor either way.
const NOISE: f32 = 1.5;

/// Rounds after which a repair gives up, those that may look only where something is broken, and the factor by which
/// each raises the fines of that.
const ROUNDS: usize = 60;
const NARROW_ROUNDS: usize = 20;
const RISE: f32 = 2.0;

/// A state that fits is improved for at most these ticks for each job. At poor prices nearly every chain looks promising.
const POLISH_PER_JOB: u64 = 10_000;

/// With one resource the last overloads need exact fits, which costs would hide. After this round all fines leap by this factor.
const LEAP_ROUND: usize = 12;
const LEAP: f32 = 1e3;

/// With many resources the last overloads only wander. After so many rounds, each keeps a little more room to spare.
const ROUNDS_WITHOUT_MARGIN: usize = 15;
const MARGIN_RISE: f32 = 0.005;

/// With many jobs too, nearly every agent is overloaded, and chains from all would be slow. So the first rounds only
/// shift jobs, and keep room to spare from the start.
const SHIFT_ROUNDS: usize = 16;
const NARROW_MARGIN_RISE: f32 = 0.03;

impl Walk<'_> {
    /// `guess` is what the walk was made from. If `is_strict`, no saving is worth an overload.
    pub fn repair(
        mut self,
        guess: &[u32],
        is_strict: bool,
        mut random: Option<&mut Random>,
        meter: &mut Meter,
    ) -> Option<Assignment> {
        let mut noise = || random.as_mut().map_or(1.0, |random| random.random_range(1.0 / NOISE..NOISE));
        // A job that came without an allowed agent must not push others out.
        let mut freed: Vec<_> =
            (0..guess.len()).filter(|&job| self.state.agent_of[job] != guess[job]).collect();
        freed.iter().for_each(|&job| self.state.lift(job));
        freed.extend(self.state.unload(&mut noise, meter));
        freed.extend(self.state.unload_coupling(&mut noise, meter));
        self.state.place_by_regret(&freed, &mut noise, meter)?;
        if is_strict {
            self.scale_fines(|_| f32::INFINITY, meter);
        }
        let has_many_resources = self.state.candidates.instance.resources() > 1;
        let polish_end = meter.ticks() + POLISH_PER_JOB * guess.len() as u64;
        for round in 0..ROUNDS {
            // Rounding many jobs breaks little.
            let is_narrow =
                guess.len() > MOST_JOBS_TO_WATCH && round < NARROW_ROUNDS && !self.state.is_feasible();
            let is_shift = is_narrow && has_many_resources && round < SHIFT_ROUNDS;
            let has_moved = self.sweep((is_narrow, is_shift), polish_end, meter);
            let is_settled = !has_moved || is_narrow || round >= LEAP_ROUND;
            if (self.state.is_feasible() && is_settled) || meter.is_spent() {
                break;
            }
            if has_many_resources && (is_narrow || round > ROUNDS_WITHOUT_MARGIN) {
                self.state.margin += if is_narrow { NARROW_MARGIN_RISE } else { MARGIN_RISE };
                (0..self.state.agents.len()).for_each(|agent| self.state.refresh(agent));
            }
            let leap = if round == LEAP_ROUND && !has_many_resources { LEAP } else { 1.0 };
            self.scale_fines(|is_broken| if is_broken { RISE * leap } else { leap }, meter);
        }
        self.state.is_feasible().then(|| self.state.solution())?
    }

    /// Lets each job start a chain, or only those in trouble. Returns whether any did, and more is allowed.
    fn sweep(&mut self, (is_narrow, is_shift): (bool, bool), polish_end: u64, meter: &mut Meter) -> bool {
        let mut has_moved = false;
        for job in 0..self.state.agent_of.len() {
            meter.add(5);
            let (seat, agent) = (self.state.seat(job), &self.state.agents[self.state.agent_of[job] as usize]);
            let is_in_trouble = || {
                seat.credit > seat.loss
                    || agent.overloads > 0
                    || self.state.overloads_coupling(seat.choice as usize)
            };
            if !is_narrow || is_in_trouble() {
                has_moved |= self.try_job(job, is_shift, meter);
            }
            if meter.is_spent() || (meter.ticks() > polish_end && self.state.is_feasible()) {
                return false;
            }
        }
        has_moved
    }
}

impl State<'_> {
    /// Lifts jobs until no agent breaks a capacity, and returns them.
    fn unload(&mut self, noise: &mut impl FnMut() -> f32, meter: &mut Meter) -> Vec<usize> {
        let mut freed = Vec::new();
        for agent in 0..self.agents.len() {
            if self.agents[agent].overloads == 0 || meter.is_spent() {
                continue;
            }
            let relief = |seat: &Seat| {
                let lanes = self
                    .rooms_of(agent)
                    .iter()
                    .flat_map(|rooms| rooms.room)
                    .zip(self.weights.rough(seat.choice as usize).as_flattened());
                lanes
                    .zip(&self.weights.typical)
                    .filter(|((room, _), _)| *room < 0.0)
                    .map(|((_, weight), typical)| weight / typical)
                    .sum::<f32>()
            };
            let mut order: Vec<_> = self.agents[agent]
                .seats
                .iter()
                .map(|seat| (noise() * seat.exit / relief(seat).max(1e-9), *seat))
                .collect();
            order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            meter.add(25 * order.len());
            for (_, seat) in order {
                if self.is_relieved_by(agent, seat.choice as usize) {
                    self.lift(seat.job as usize);
                    freed.push(seat.job as usize);
                }
            }
        }
        freed
    }

    /// The same until no coupling row does.
    fn unload_coupling(&mut self, noise: &mut impl FnMut() -> f32, meter: &mut Meter) -> Vec<usize> {
        let seats =
            self.agents.iter().flat_map(|agent| &agent.seats).take_while(|_| !self.coupling.is_empty());
        let overloading = seats.filter(|seat| self.overloads_coupling(seat.choice as usize));
        let mut order = Vec::from_iter(overloading.map(|seat| (noise() * seat.exit, *seat)));
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        meter.add(25 * order.len());
        order.retain(|(_, seat)| {
            let is_needed = self.overloads_coupling(seat.choice as usize);
            if is_needed {
                self.lift(seat.job as usize);
            }
            is_needed
        });
        order.iter().map(|(_, seat)| seat.job as usize).collect()
    }

    /// Places first the jobs that would lose most by missing the best agent that has room.
    fn place_by_regret(
        &mut self,
        freed: &[usize],
        noise: &mut impl FnMut() -> f32,
        meter: &mut Meter,
    ) -> Option<()> {
        let (candidates, mut order) = (self.candidates, Vec::new());
        for &job in freed {
            let mut losses = candidates
                .range(job)
                .filter(|&choice| self.fits(job, choice))
                .map(|choice| candidates.choices[choice].loss as f32);
            order.push((
                noise()
                    * losses.next().zip(losses.next()).map_or(f32::INFINITY, |(best, second)| second - best),
                job,
            ));
            meter.add(40);
        }
        order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        for (_, job) in order {
            let free = candidates
                .range(job)
                .filter(|&choice| self.is_free_for(job, candidates.choices[choice].agent));
            let fitting = free.clone().find(|&choice| self.fits(job, choice));
            self.place(
                job,
                fitting
                    .or_else(|| free.min_by(|&a, &b| self.fined(job, a).total_cmp(&self.fined(job, b))))?,
            );
            meter.add(80);
            if meter.is_spent() {
                return None;
            }
        }
        Some(())
    }

    /// The loss of a candidate with the fines for what it breaks.
    fn fined(&self, job: usize, choice: usize) -> f32 {
        let (pair, added) = (&self.candidates.choices[choice], self.weights.rough(choice));
        let loss = loss_at(self.rooms_of(pair.agent as usize), |vector, lane| -added[vector][lane]);
        let ties = self.ties(job, pair.agent, NONE).0 + self.coupling_rise(choice);
        pair.loss as f32 + loss - self.agents[pair.agent as usize].loss + ties
    }
}
