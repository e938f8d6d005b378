//! The default method: prices, a first solution, and then finding and proving by turns until they meet.

mod doubt;
mod finders;
mod merged;
mod prover;
mod share;

use lagsur_exact::Twins;
use lagsur_heuristics::{Candidates, Residual, mend, repair, round};
use lagsur_instance::{Assignment, Instance};
use lagsur_relax::lp::{self, Prices, Tolerance};

use self::finders::Finders;
use self::prover::Prover;
use self::share::Share;
use crate::Solver;
use crate::solve::incumbent::Incumbent;

/// The pairs of each job that the heuristics consider at first.
const DEPTH: usize = 16;

/// The jobs of each agent that a residual instance frees.
const FREED_PER_AGENT: usize = 20;

/// With few agents that leaves too few ways to fill the capacities, so it frees at least this many in all.
const FEWEST_FREED: usize = 400;

/// An instance with fewer jobs is always searched whole.
const FEWEST_FOR_RESIDUAL: usize = 3000;

/// Ticks for each job that the first spell without a solution may take, before more pairs are let in.
const PATIENCE_PER_JOB: u64 = 200_000;

struct Auto<'a, 'b> {
    incumbent: &'a mut Incumbent<'b>,
    lp: &'a Prices,
    twins: Twins,
    prover: Prover,
    share: Share,
    seed: u64,
    /// The relaxations solved by parts of the method that have ended.
    iterations: u64,
}

pub(crate) fn solve(incumbent: &mut Incumbent, solver: &Solver, start: Option<Vec<u32>>) {
    let twins = Twins::of(incumbent.instance());
    let guess = merged::solve(incumbent, &twins, solver);
    solve_with(incumbent, twins, solver, start.or(guess));
}

fn solve_with(incumbent: &mut Incumbent, twins: Twins, solver: &Solver, start: Option<Vec<u32>>) {
    let (instance, budget) = (incumbent.instance(), incumbent.budget);
    if incumbent.stop().is_none() {
        let (prices, t) = if solver.skips_exact_t {
            (lp::even_prices(instance), 1.0)
        } else {
            lp::first_prices(instance, budget)
        };
        let lp = lp::solve(instance, prices, Tolerance::Search, budget);
        (incumbent.iterations, incumbent.t) = (lp.iterations, Some(t));
        incumbent.raise(instance.round_up(lp.bound));
        if incumbent.stop().is_none() && lp.relaxed.overloads(instance).all(|overload| overload <= 0) {
            incumbent.offer(instance.check(lp.relaxed.agents.clone()));
        }
        incumbent.report_change();
        incumbent.t = None;
        let (prover, share) = (Prover::default(), Share::new(instance));
        Auto { incumbent, lp: &lp, twins, prover, share, seed: solver.seed, iterations: lp.iterations }
            .search(start);
    }
    incumbent.report_change();
}

impl Auto<'_, '_> {
    /// Searches the whole instance or, if it is large, one residual after another.
    fn search(&mut self, mut start: Option<Vec<u32>>) {
        let (instance, budget) = (self.incumbent.instance(), self.incumbent.budget);
        let (mut depth, mut patience) = (DEPTH, PATIENCE_PER_JOB);
        let mut freed = FREED_PER_AGENT.max(FEWEST_FREED / instance.agents());
        let mut rounded = None;
        for spell in 0.. {
            if self.incumbent.stop().is_some() {
                return;
            }
            // A start is only mended and then the rounding gets its turn, because the start may be a poor one.
            let guess = match (start.take(), self.incumbent.best()) {
                (Some(start), _) => start,
                (None, Some(best)) if rounded.is_some() => best.agents().to_vec(),
                _ => rounded.get_or_insert_with(|| round(instance, self.lp, budget)).clone(),
            };
            let (is_brief, began) = (rounded.is_none(), budget.ticks());
            let ticks = if is_brief { 0 } else { patience };
            if instance.jobs() < FEWEST_FOR_RESIDUAL.max(freed.saturating_mul(3 * instance.agents())) {
                self.spell(None, &self.lp.prices, &guess, depth, ticks);
            } else if let Some(residual) = Residual::around(instance, self.lp, guess, freed, spell, budget) {
                let lp = lp::solve(&residual.instance, self.lp.prices.clone(), Tolerance::Search, budget);
                if lp.bound <= residual.instance.dearest_total() as f64 {
                    self.spell(Some(&residual), &lp.prices, &residual.start(), depth, ticks);
                }
            }
            if self.incumbent.best().is_none() && !is_brief {
                if patience == PATIENCE_PER_JOB {
                    doubt::count_places(self.incumbent);
                }
                doubt::drop_costs(self.incumbent, (budget.ticks() - began) / 2, self.seed);
                (depth, freed) = (depth.saturating_mul(2), freed.saturating_mul(2));
                patience = patience.saturating_mul(2);
            }
        }
    }

    /// Repairs `guess`, then finds and proves by turns.
    ///
    /// It ends after `patience` ticks for each job without a gain, unless it has the whole instance and a solution.
    fn spell(
        &mut self,
        residual: Option<&Residual>,
        prices: &[f64],
        guess: &[u32],
        depth: usize,
        patience: u64,
    ) {
        let budget = self.incumbent.budget;
        let part: &Instance = residual.map_or(self.incumbent.instance(), |residual| &residual.instance);
        let Some(candidates) = Candidates::new(part, prices, depth, &mut budget.meter()) else {
            // Some job fits no agent, unless the budget ran out. In the whole instance, that is a proof.
            if residual.is_none() && !budget.is_spent() {
                self.incumbent.close();
            }
            return;
        };
        self.seed = self.seed.wrapping_add(1 << 32);
        let mut finders = Finders::new(&candidates, &self.twins, self.seed);
        finders.offer(part.check(guess.to_vec()));
        if patience == 0 {
            finders.offer(mend(&candidates, guess, &mut budget.meter()));
        }
        finders.offer(repair(&candidates, guess, None, &mut budget.meter()));
        let (mut last_gain, mut last_lift) = (budget.ticks(), 0);
        let patience = patience.saturating_mul(part.jobs() as u64);
        loop {
            let is_over = budget.ticks() - last_gain >= patience
                && (residual.is_some() || finders.best().is_none() || patience == 0);
            // Lifting takes time for each job of the whole, so small gains are gathered first.
            let is_due = residual.is_none()
                || budget.ticks() - last_lift > 500 * self.incumbent.instance().jobs() as u64;
            let kept_cost = residual.map_or(0, |residual| residual.kept_cost);
            if let Some(best) =
                finders.best().filter(|best| kept_cost + best.cost() <= self.incumbent.ceiling())
                && (is_due
                    || is_over
                    || self.incumbent.stop().is_some()
                    || self.incumbent.is_enough(kept_cost + best.cost()))
            {
                self.incumbent.offer(self.lifted(residual, best));
                last_lift = budget.ticks();
            }
            self.incumbent.iterations = self.iterations + self.prover.iterations() + finders.iterations();
            self.incumbent.report_change();
            if is_over || self.incumbent.stop().is_some() {
                break;
            }
            if self.take_turn(&mut finders) {
                last_gain = budget.ticks();
            }
            let is_behind =
                |best: &Assignment| finders.best().is_none_or(|theirs| best.cost() < theirs.cost());
            if residual.is_none() && self.incumbent.best().is_some_and(is_behind) {
                finders.offer(self.incumbent.best().cloned());
            }
        }
        self.iterations += finders.iterations();
    }

    /// Gives the threads one epoch of work. Returns whether the finders gained.
    fn take_turn(&mut self, finders: &mut Finders) -> bool {
        let budget = self.incumbent.budget;
        let before = budget.ticks();
        let ticks_proving = if self.share.is_provers_turn() {
            self.prover.advance(self.incumbent, self.lp, &self.twins, finders)
        } else {
            finders.advance(None, budget)
        };
        let gained = finders.gather();
        self.share.record(
            ticks_proving,
            budget.ticks() - before - ticks_proving,
            gained,
            self.prover.outlook(self.incumbent),
        );
        gained
    }

    fn lifted(&self, residual: Option<&Residual>, solution: &Assignment) -> Option<Assignment> {
        let Some(residual) = residual else { return Some(solution.clone()) };
        self.incumbent.budget.charge(20 * self.incumbent.instance().jobs() as u64);
        self.incumbent.instance().check(residual.lift(solution))
    }
}
