//! Local search that crosses back and forth over the edge of feasibility, after Yagiura, Ibaraki and Glover.

use lagsur_instance::Assignment;
use lagsur_relax::Meter;
use rand::RngExt;

use super::chain::Link;
use super::state::State;
use super::weights::{WIDTH, Weights};
use crate::{Candidates, Random};

/// The jobs that one step examines.
const STEP_JOBS: usize = 200;

/// The range of the fines, in multiples of the first. It keeps them finite where there is no solution.
const FINE_RANGE: (f32, f32) = (1e-2, 1e6);

/// At a local optimum: the most by which the fine of what is broken rises, or by which all fall if nothing is.
const RISE: f32 = 0.8;
const FALL: f32 = 0.8;

/// The chance that a fine falls, by this factor, while others rise. Overload then has somewhere to move.
const FORGIVENESS: f32 = 0.02;
const PARDON: f32 = 0.8;

/// Until there is a solution, all fines also grow by this factor in each sweep: costs can wait.
const HURRY: f32 = 1.02;

/// The ticks of exchanges for each one of the sweeps: while there is no solution, and afterwards.
const EXCHANGE_SHARES: [f32; 2] = [1.0, 0.2];

/// With more jobs, only the state at the end of a sweep is checked as a solution.
pub(super) const MOST_JOBS_TO_WATCH: usize = 4000;

/// An ejection-chain search whose fines rise on what is broken, and fall when nothing is.
pub(crate) struct Walk<'a> {
    pub(super) state: State<'a>,
    /// The next job to examine, and the moves since the first.
    cursor: usize,
    moves: usize,
    /// The clock when each job last failed to start a move.
    examined: Vec<u64>,
    chain: Vec<Link>,
    /// The ticks that exchanges may still take. They get a part of what the sweeps have had.
    exchange_ticks: f32,
}

impl<'a> Walk<'a> {
    pub fn new(
        candidates: &'a Candidates<'a>,
        weights: &'a Weights,
        agents: &[u32],
        meter: &mut Meter,
    ) -> Self {
        meter.add(agents.len() * (40 + 10 * weights.count()));
        let (state, examined) = (State::new(candidates, weights, agents), vec![0; agents.len()]);
        Self { state, cursor: 0, moves: 0, examined, chain: Vec::new(), exchange_ticks: 0.0 }
    }

    pub(super) fn try_job(&mut self, job: usize, is_shift: bool, meter: &mut Meter) -> bool {
        let has_chain = self.state.find_chain(job, (self.examined[job], is_shift), &mut self.chain, meter);
        if has_chain {
            self.state.apply(&self.chain, meter);
        } else if !is_shift {
            self.examined[job] = self.state.clock;
        }
        has_chain
    }

    /// Examines some jobs. Returns the best solution that it passes, if that costs at most `ceiling` or is the first.
    pub fn step(
        &mut self,
        ceiling: Option<i64>,
        random: &mut Random,
        meter: &mut Meter,
    ) -> Option<Assignment> {
        let (jobs, mut best, began) = (self.examined.len(), None::<Assignment>, meter.ticks());
        for job in (self.cursor..jobs).take(STEP_JOBS) {
            self.cursor = job + 1;
            self.moves += usize::from(self.try_job(job, false, meter));
            let ceiling = best.as_ref().map(|best| best.cost() - 1).or(ceiling);
            let is_better =
                self.state.is_feasible() && ceiling.is_none_or(|ceiling| self.state.cost <= ceiling);
            if is_better && (jobs <= MOST_JOBS_TO_WATCH || self.cursor == jobs) {
                meter.add(15 * jobs);
                best = self.state.solution();
            }
        }
        self.exchange_ticks +=
            (meter.ticks() - began) as f32 * EXCHANGE_SHARES[usize::from(ceiling.is_some())];
        if self.cursor == jobs {
            if self.exchange_ticks > 0.0 && (self.moves == 0 || ceiling.is_none()) {
                let began = meter.ticks();
                self.moves += usize::from(self.state.exchange(random, meter));
                self.exchange_ticks -= (meter.ticks() - began) as f32;
            }
            // Rounding errors may keep a few moves going for ever.
            if self.moves <= jobs / 500 || ceiling.is_none() || random.random::<f32>() < FORGIVENESS {
                self.adapt_fines(ceiling.is_none(), random, meter);
            }
            (self.cursor, self.moves) = (0, 0);
        }
        best
    }

    fn adapt_fines(&mut self, is_hurried: bool, random: &mut Random, meter: &mut Meter) {
        let (is_feasible, hurry) = (self.state.is_feasible(), if is_hurried { HURRY } else { 1.0 });
        let factor = |is_broken| match (is_broken, is_feasible) {
            (true, _) => hurry + RISE * random.random::<f32>(),
            (_, true) => 1.0 - FALL * random.random::<f32>(),
            _ if random.random::<f32>() < FORGIVENESS => PARDON,
            _ => hurry,
        };
        self.scale_fines(factor, meter);
    }

    /// Multiplies each fine by `factor(whether its constraint is broken)`.
    pub(super) fn scale_fines(&mut self, mut factor: impl FnMut(bool) -> f32, meter: &mut Meter) {
        let (weights, state) = (self.state.weights, &mut self.state);
        let within = |fine: f32, first: f32| {
            fine.clamp(first * FINE_RANGE.0, (first * FINE_RANGE.1).max(weights.strict_fine))
        };
        meter.add(10 * state.exact_rooms.len());
        for agent in 0..state.agents.len() {
            let mut has_changed = false;
            for lane in 0..weights.count() {
                let (factor, vector) = (
                    factor(state.exact_rooms[agent * weights.count() + lane] < 0),
                    agent * weights.vectors + lane / WIDTH,
                );
                let fine = &mut state.rooms[vector].fine[lane % WIDTH];
                (*fine, has_changed) = (
                    within(*fine * factor, weights.fines[vector][lane % WIDTH]),
                    has_changed || factor != 1.0,
                );
            }
            if has_changed {
                state.refresh(agent);
            }
        }
        state.clock += 1;
        meter.add(6 * state.coupling.len());
        for row in &mut state.coupling {
            let fine = within(row.fine * factor(!row.left.allow(0)), row.first_fine);
            if fine != std::mem::replace(&mut row.fine, fine) {
                row.changed = state.clock;
            }
        }
        if state.group_fines.is_empty() {
            return;
        }
        let (mut is_broken, mut clashing) = (vec![false; state.group_fines.len()], Vec::new());
        for (job, &agent) in state.agent_of.iter().enumerate() {
            state.each_clash(job, agent, |group, _| {
                is_broken[group] = true;
                clashing.push(job);
            });
        }
        meter.add(20 * state.agent_of.len());
        let first = state.candidates.typical_regret() as f32;
        state
            .group_fines
            .iter_mut()
            .zip(is_broken)
            .for_each(|(fine, is_broken)| *fine = within(*fine * factor(is_broken), first));
        for job in clashing {
            state.reseat(job);
            state.refresh(state.agent_of[job] as usize);
        }
    }
}
