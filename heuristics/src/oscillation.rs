//! Local search that crosses back and forth over the edge of feasibility, after Yagiura, Ibaraki and Glover.

use lagsur_instance::Assignment;
use lagsur_relax::Meter;
use rand::RngExt;

use crate::state::State;
use crate::{Candidates, Random};

/// The range of the fines, in multiples of the first. It keeps them finite where there is no solution.
const FINE_RANGE: f64 = 1e9;

/// The most by which an overloaded agent's fine rises at a local optimum.
const RISE: f64 = 0.3;

/// The most by which each fine falls at a feasible one.
const FALL: f64 = 0.5;

/// The chance that a fine falls while others are overloaded, so that overload has somewhere to move.
const FORGIVENESS: f64 = 0.05;

/// Until there is a solution, all fines also grow by this factor, up to this many times the first: costs can wait.
const HURRY: f64 = 1.3;
const HURRIED_RANGE: f64 = 1e3;

/// An ejection-chain search whose fines rise on overloaded agents and fall when none is.
pub(crate) struct Oscillation {
    state: State,
    first_fine: f64,
    /// The ticks that sweeps have had beyond those of exchanges.
    sweeps_lead: i64,
}

impl Oscillation {
    pub fn new(candidates: &Candidates, agents: &[u32], meter: &mut Meter) -> Option<Self> {
        let first_fine = candidates.mild_fine();
        Some(Self { state: State::new(candidates, agents, first_fine, meter)?, first_fine, sweeps_lead: 0 })
    }

    /// Makes one sweep. Returns the solution it ends on, if that costs at most `ceiling` or is the first.
    pub fn step(
        &mut self,
        candidates: &Candidates,
        ceiling: Option<i64>,
        random: &mut Random,
        meter: &mut Meter,
    ) -> Option<Assignment> {
        let state = &mut self.state;
        // Large fines make sweeps slow. While feasibility is the hard part, exchanges get as much time as they do.
        let (start, is_sweeping) = (meter.ticks(), ceiling.is_some() || self.sweeps_lead <= 0);
        let swept = is_sweeping && state.sweep(candidates, meter);
        let middle = meter.ticks();
        let moved = swept || state.exchange(candidates, random, meter);
        self.sweeps_lead += (middle - start) as i64 - (meter.ticks() - middle + 1000) as i64;
        let is_feasible = state.is_feasible();
        meter.add(10 * state.agents.len());
        if !moved {
            let is_hurried = ceiling.is_none()
                && state.agents.iter().any(|agent| agent.fine < HURRIED_RANGE * self.first_fine);
            for agent in 0..state.agents.len() {
                let factor = match (state.agents[agent].room < 0, is_feasible) {
                    (true, _) => 1.0 + RISE * random.random::<f64>(),
                    (_, true) => 1.0 - FALL * random.random::<f64>(),
                    _ if random.random_bool(FORGIVENESS) => 0.8,
                    _ if is_hurried => 1.0,
                    _ => continue,
                } * if is_hurried { HURRY } else { 1.0 };
                let fine = &mut state.touch(agent).fine;
                *fine = (*fine * factor).clamp(self.first_fine / FINE_RANGE, self.first_fine * FINE_RANGE);
            }
        }
        (is_feasible && ceiling.is_none_or(|ceiling| state.cost <= ceiling))
            .then(|| state.solution(candidates))?
    }
}
