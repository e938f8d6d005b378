use lagsur_exact::{Search, Twins};
use lagsur_instance::Assignment;
use lagsur_relax::Meter;
use rand::{RngExt, SeedableRng};

use super::Lanes;
use super::part::Part;
use super::walk::Walk;
use crate::endgame::Endgame;
use crate::neighbourhood::{Shape, free_jobs};
use crate::tactics::{Tactic, Tactics};
use crate::{Candidates, Finder, Random};

/// Each tactic with its claim on the time while none is paying.
const TACTICS: [(Tactic, f64); 5] = [
    (Tactic::Oscillate, 1.0),
    (Tactic::Exact(Shape { jobs: 30, per_agent: 12 }), 0.3),
    (Tactic::Exact(Shape { jobs: 60, per_agent: 6 }), 0.2),
    (Tactic::Exact(Shape { jobs: 60, per_agent: 20 }), 0.2),
    (Tactic::Exact(Shape { jobs: 150, per_agent: 15 }), 0.2),
];

/// The ticks of one turn of local search, and the most for a tree search.
const WALKING_TURN: u64 = 1_000_000;
const SEARCHING_TURN: u64 = 10_000_000;

/// The chance that local search starts again from the best solution. With more jobs than these it is smaller.
const HOMING: f64 = 0.05;
const HOMING_JOBS: f64 = 1000.0;

/// The search for better solutions under side constraints.
pub(crate) struct Improver<'a> {
    candidates: &'a Candidates<'a>,
    lanes: &'a Lanes,
    guess: &'a [u32],
    random: Random,
    tactics: Tactics,
    /// With the ticks that it has left.
    turn: Option<(Turn, u64)>,
    walk: Option<Walk<'a>>,
    search: Search,
    found: Option<Assignment>,
}

enum Turn {
    Walking,
    Searching(Part, Box<Endgame>),
}

impl<'a> Improver<'a> {
    pub fn new(
        candidates: &'a Candidates<'a>,
        lanes: &'a Lanes,
        twins: &Twins,
        guess: &'a [u32],
        seed: u64,
    ) -> Self {
        Self {
            candidates,
            lanes,
            guess,
            random: Random::seed_from_u64(seed),
            tactics: Tactics::new(&TACTICS, guess.len()),
            turn: None,

            walk: None,
            search: Search::new(twins.clone()),
            found: None,
        }
    }

    /// `None` if the turn is over before it has begun.
    fn begin_turn(&mut self, best: Option<&Assignment>, meter: &mut Meter) -> Option<(Turn, u64)> {
        let best = self.found.as_ref().or(best);
        if let (Tactic::Exact(shape), Some(best)) = (self.tactics.next(best.is_some()), best) {
            let agents = free_jobs(self.candidates, best, shape, &mut self.random, meter);
            let (part, problem) = Part::new(self.candidates, self.lanes, best, agents, meter)?;
            let endgame = Endgame::begin(&mut self.search, problem, part.cost - 1, meter)?;
            return Some((Turn::Searching(part, Box::new(endgame)), SEARCHING_TURN));
        }
        let chance = HOMING * (HOMING_JOBS / self.guess.len() as f64).min(1.0);
        if self.walk.is_none() || (best.is_some() && self.random.random_bool(chance)) {
            self.walk = Some(Walk::new(
                self.candidates,
                self.lanes,
                best.map_or(self.guess, Assignment::agents),
                meter,
            ));
        }
        Some((Turn::Walking, WALKING_TURN))
    }
}

impl Finder for Improver<'_> {
    fn iterations(&self) -> u64 {
        self.search.iterations()
    }

    fn take_found(&mut self) -> Option<Assignment> {
        self.found.take()
    }

    fn step(&mut self, best: Option<&Assignment>, meter: &mut Meter) {
        let before = meter.ticks();
        let ceiling = best.into_iter().chain(&self.found).map(|best| best.cost() - 1).min();
        // Even an empty step counts, or a work limit might never be reached.
        meter.add(50);
        let (turn, solution) = match (self.turn.take(), &mut self.walk) {
            (Some(turn @ (Turn::Walking, _)), Some(walk)) => {
                (Some(turn), walk.step(ceiling, &mut self.random, meter))
            }
            (Some((Turn::Searching(part, mut endgame), left)), _) => {
                let (goes_on, found) = endgame.step(&mut self.search, meter);
                let solution = found.and_then(|found| part.complete(self.candidates, &found));
                (goes_on.then_some((Turn::Searching(part, endgame), left)), solution)
            }
            _ => (self.begin_turn(best, meter), None),
        };
        if let Some(solution) =
            solution.filter(|solution| ceiling.is_none_or(|ceiling| solution.cost() <= ceiling))
        {
            self.tactics.reward();
            self.found = Some(solution);
        }
        self.turn = turn.and_then(|(turn, left)| Some((turn, left.checked_sub(meter.ticks() - before)?)));
        self.tactics.charge(meter.ticks() - before);
    }
}
