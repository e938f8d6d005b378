//! The heuristics for an instance, whose kind is chosen here once.

use lagsur_exact::Twins;
use lagsur_instance::{Assignment, Instance};
use lagsur_relax::Meter;

use crate::constrained::{self, Lanes};
use crate::improver::Improver;
use crate::repair::{mend, repair};
use crate::{Candidates, Random};

/// One thread's search for better solutions. It moves in short steps and never ends.
pub trait Finder: Send {
    /// Does a little work towards a solution better than `best`.
    fn step(&mut self, best: Option<&Assignment>, meter: &mut Meter);

    /// The best solution that beats the caller's, if it has met one since the last call.
    fn take_found(&mut self) -> Option<Assignment>;

    /// The relaxations solved.
    fn iterations(&self) -> u64;
}

/// The primal heuristics at some prices.
pub struct Primal<'a> {
    candidates: Candidates<'a>,
    /// The weights that the heuristics need under side constraints.
    lanes: Option<Lanes>,
}

impl<'a> Primal<'a> {
    /// Considers about `depth` pairs of each job. `None` if some job fits too few agents, or the budget ran out.
    pub fn new(instance: &'a Instance, prices: &[f64], depth: usize, meter: &mut Meter) -> Option<Self> {
        let candidates = Candidates::new(instance, prices, depth, meter)?;
        Some(Self { lanes: instance.constraints().map(|_| Lanes::new(&candidates, meter)), candidates })
    }

    /// Makes `agents`, a relaxed solution or any other guess, feasible and then improves it. `random` adds noise.
    pub fn repair(
        &self,
        agents: &[u32],
        random: Option<&mut Random>,
        meter: &mut Meter,
    ) -> Option<Assignment> {
        match &self.lanes {
            None => repair(&self.candidates, agents, random, meter),
            Some(lanes) => constrained::repair(&self.candidates, lanes, agents, false, meter),
        }
    }

    /// The same without a detour through overloads. It keeps what is good in a solution that only just fails.
    pub fn mend(&self, agents: &[u32], meter: &mut Meter) -> Option<Assignment> {
        match &self.lanes {
            None => mend(&self.candidates, agents, meter),
            Some(lanes) => constrained::repair(&self.candidates, lanes, agents, true, meter),
        }
    }

    /// A search that begins near `guess` unless it is given a solution.
    pub fn finder<'s>(&'s self, twins: &Twins, guess: &'s [u32], seed: u64) -> Box<dyn Finder + 's> {
        match &self.lanes {
            None => Box::new(Improver::new(&self.candidates, twins, seed)),
            Some(lanes) => Box::new(constrained::Improver::new(&self.candidates, lanes, twins, guess, seed)),
        }
    }
}
