//! The step that serves every instance: prices, a first solution, and then finding and proving by turns until they meet.

mod handover;
mod prover;
mod rounding;
mod share;
mod turns;

use lagsur_exact::AgentTypes;
use lagsur_heuristics::{Residual, round};
use lagsur_relax::lp::{self, Prices, Tolerance};

pub(super) use self::prover::offer;
use self::turns::{Patience, Scope, Turns};
use super::feasibility;
use super::resume::Warmth;
use crate::solve::incumbent::Incumbent;
use crate::solve::pipeline::{Pipeline, Task};

/// The pairs of each job that the heuristics consider at first.
const DEPTH: usize = 16;

/// The jobs of each agent that a residual instance frees, for each resource.
const FREED_PER_AGENT: usize = 20;

/// With few agents that leaves too few ways to fill the capacities, so it frees at least this many in all.
const FEWEST_FREED: usize = 400;

/// An instance with fewer jobs is always searched whole.
const FEWEST_FOR_RESIDUAL: usize = 3000;

/// Ticks for each job that the first search without a solution may take, before more pairs are let in.
const PATIENCE_PER_JOB: u64 = 200_000;

/// How widely and how long a search looks. All of it doubles each time that no solution is found.
struct Effort {
    depth: usize,
    freed: usize,
    patience: u64,
}

struct Auto<'a, 'b> {
    turns: Turns<'a, 'b>,
    lp: &'a Prices,
    effort: Effort,
    start: Option<Vec<u32>>,
    /// The rounded solution of the linear programme, once it has been needed.
    rounded: Option<Vec<u32>>,
}

pub(crate) fn solve(incumbent: &mut Incumbent, task: &mut Task, _: Pipeline) -> Option<()> {
    let (instance, lp) = (incumbent.instance(), &solve_linear_programme(incumbent, task));
    let freed = instance.resources() * FREED_PER_AGENT.max(FEWEST_FREED / instance.agents());
    let effort = Effort { depth: DEPTH, freed, patience: PATIENCE_PER_JOB };
    let turns = Turns::new(incumbent, lp, AgentTypes::of(instance), task.seed);
    Auto { turns, lp, effort, start: task.start.take(), rounded: None }.search();
    Some(())
}

/// Gives the incumbent the first bound, and the relaxed solution if that fits.
fn solve_linear_programme(incumbent: &mut Incumbent, task: &Task) -> Prices {
    let (instance, budget) = (incumbent.instance(), incumbent.budget);
    let (prices, t) = if task.skips_exact_t {
        (lp::even_prices(instance), 1.0)
    } else {
        lp::first_prices(instance, budget)
    };
    let lp = lp::solve(instance, prices, Tolerance::Search, budget);
    (incumbent.iterations, incumbent.t) = (lp.iterations, Some(t));
    incumbent.raise(instance.round_up(lp.bound));
    if !incumbent.is_over() && lp.relaxed.fits(instance) {
        incumbent.offer(instance.check(lp.relaxed.agents.clone()));
    }
    incumbent.report_change();
    (incumbent.t, incumbent.prices) = (None, Some(lp.prices.clone()));
    let warmth = || Warmth { lp: lp.clone(), job_prices: vec![None; instance.jobs()], cost: None };
    incumbent.warmth = task.keeps_warmth.then(warmth);
    lp
}

impl Auto<'_, '_> {
    fn search(&mut self) {
        let budget = self.turns.incumbent.budget;
        for number in 0.. {
            if self.turns.incumbent.is_over() {
                return;
            }
            let (guess, patience) = self.next_guess();
            let began = budget.ticks();
            self.search_around(guess, patience, number);
            if self.turns.incumbent.best().is_none() && patience != Patience::MendOnly {
                self.question_feasibility((budget.ticks() - began) / 2);
                self.effort.double();
            }
        }
    }

    /// A start is only mended and then the rounding gets its turn, because the start may be a poor one.
    fn next_guess(&mut self) -> (Vec<u32>, Patience) {
        let (incumbent, patience) = (&*self.turns.incumbent, Patience::PerJob(self.effort.patience));
        match (self.start.take(), incumbent.best()) {
            (Some(start), _) => (start, Patience::MendOnly),
            (None, Some(best)) if self.rounded.is_some() => (best.agents().to_vec(), patience),
            _ => {
                let round = || round(incumbent.instance(), self.lp, incumbent.budget);
                (self.rounded.get_or_insert_with(round).clone(), patience)
            }
        }
    }

    /// Searches the whole instance or, if it is large, the residual instance of this number.
    fn search_around(&mut self, guess: Vec<u32>, patience: Patience, number: u64) {
        let (instance, budget) = (self.turns.incumbent.instance(), self.turns.incumbent.budget);
        let Effort { depth, freed, .. } = self.effort;
        let is_small = instance.jobs() < FEWEST_FOR_RESIDUAL.max(freed.saturating_mul(3 * instance.agents()));
        if is_small || instance.has_several_places() {
            self.turns.search(Scope::Whole, &self.lp.prices, &guess, depth, patience);
        } else if let Some(residual) = Residual::around(instance, self.lp, guess, freed, number, budget) {
            let mut prices = self.lp.prices[..residual.instance.rows()].to_vec();
            prices.resize(residual.instance.priced_rows(), 0.0);
            if residual.instance.has_job_without_agent() {
                return;
            }
            let lp = lp::solve(&residual.instance, prices, Tolerance::Search, budget);
            if lp.bound <= residual.instance.dearest_total() as f64 {
                self.turns.search(Scope::Residual(&residual), &lp.prices, &residual.start(), depth, patience);
            }
        }
    }

    fn question_feasibility(&mut self, ticks: u64) {
        if self.effort.patience == PATIENCE_PER_JOB {
            feasibility::count_places(self.turns.incumbent);
        }
        feasibility::drop_costs(self.turns.incumbent, ticks, self.turns.seed);
    }
}

impl Effort {
    fn double(&mut self) {
        (self.depth, self.freed) = (self.depth.saturating_mul(2), self.freed.saturating_mul(2));
        self.patience = self.patience.saturating_mul(2);
    }
}
