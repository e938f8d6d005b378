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

/// An ejection-chain search whose fines rise on overloaded agents and fall when none is.
pub(crate) struct Oscillation {
    state: State,
    first_fine: f64,
}

impl Oscillation {
    pub fn new(candidates: &Candidates, agents: &[u32]) -> Self {
        let first_fine = candidates.mild_fine();
        Self { state: State::new(candidates, agents, first_fine), first_fine }
    }

    /// Makes one sweep. Returns the solution it ends on, if that costs at most `ceiling`.
    pub fn step(
        &mut self,
        candidates: &Candidates,
        ceiling: i64,
        random: &mut Random,
        meter: &mut Meter,
    ) -> Option<Assignment> {
        let state = &mut self.state;
        let moved = state.sweep(candidates, meter) || state.exchange(candidates, random, meter);
        let is_feasible = state.is_feasible();
        meter.add(10 * state.agents.len());
        if !moved {
            for agent in 0..state.agents.len() {
                let factor = match (state.agents[agent].room < 0, is_feasible) {
                    (true, _) => 1.0 + RISE * random.random::<f64>(),
                    (_, true) => 1.0 - FALL * random.random::<f64>(),
                    _ if random.random_bool(FORGIVENESS) => 0.8,
                    _ => continue,
                };
                let fine = &mut state.touch(agent).fine;
                *fine = (*fine * factor).clamp(self.first_fine / FINE_RANGE, self.first_fine * FINE_RANGE);
            }
        }
        (is_feasible && state.cost <= ceiling).then(|| state.solution(candidates))?
    }
}
