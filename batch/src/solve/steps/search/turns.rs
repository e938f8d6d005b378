//! Finding and proving by turns.

use lagsur_exact::{AgentTypes, Choices};
use lagsur_heuristics::{Primal, Residual};
use lagsur_instance::Assignment;
use lagsur_relax::Schedule;
use lagsur_relax::lp::Prices;

use super::handover::Handover;
use super::prover::Prover;
use super::rounding::Rounding;
use super::share::{SPRINT, Share};
use crate::solve::incumbent::Incumbent;
use crate::solve::steps::columns::Columns;
use crate::solve::steps::components;
use crate::solve::steps::finders::Finders;

/// Ticks for each job of the whole instance: what it takes to check a residual's solution there, and the
/// least between two such checks.
const LIFT_TICKS: u64 = 20;
const LIFT_PERIOD: u64 = 500;

/// The factor by which the work grows between two looks for independent parts.
const SPLIT_SPACING: f64 = 4.0;

/// A shard is there for the tree, which gets at least this share of its work.
const SHARD_SHARE: f64 = 0.9;

/// What the heuristics work on.
#[derive(Clone, Copy)]
pub(super) enum Scope<'a> {
    Whole,
    /// Some jobs, with the others kept where they are: a large neighbourhood.
    Residual(&'a Residual),
}

/// When a search ends, unless it has the whole instance and a solution.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Patience {
    /// Once its guess is repaired, whatever it has.
    MendOnly,
    /// After so many ticks for each job without a gain.
    PerJob(u64),
}

pub(super) struct Turns<'a, 'b> {
    pub incumbent: &'a mut Incumbent<'b>,
    pub seed: u64,
    lp: &'a Prices,
    agent_types: AgentTypes,
    prover: Prover,
    handover: Handover,
    columns: Columns,
    share: Share,
    rounding: Rounding,
    schedule: Schedule,
    /// The ticks and the ceiling at the last look for independent parts.
    last_split: (f64, i64),
    /// The relaxations solved by parts of the method that have ended.
    iterations: u64,
}

impl<'a, 'b> Turns<'a, 'b> {
    pub fn new(incumbent: &'a mut Incumbent<'b>, lp: &'a Prices, agent_types: AgentTypes, seed: u64) -> Self {
        let (prover, share) = (Prover::default(), Share::new(incumbent.instance()));
        Self {
            columns: Columns::new(incumbent.instance(), SPRINT),
            handover: Handover::new(incumbent),
            rounding: Rounding::default(),
            schedule: Schedule::default(),
            last_split: (0.0, i64::MAX),
            incumbent,
            seed,
            lp,
            agent_types,
            prover,
            share,
            iterations: lp.iterations,
        }
    }

    /// Repairs `guess` among `depth` pairs of each job, then finds and proves by turns.
    pub fn search(&mut self, scope: Scope, prices: &[f64], guess: &[u32], depth: usize, patience: Patience) {
        let budget = self.incumbent.budget;
        let instance = if let Scope::Residual(residual) = scope {
            &residual.instance
        } else {
            self.incumbent.instance()
        };
        let Some(primal) = Primal::new(instance, prices, (depth, guess), &mut budget.meter()) else {
            // Some job fits too few agents, unless the budget ran out. In the whole instance, that is a proof.
            if matches!(scope, Scope::Whole) && !budget.is_spent() {
                self.incumbent.close();
            }
            return;
        };
        self.seed = self.seed.wrapping_add(1 << 32);
        let mut finders = Finders::new(&primal, &self.agent_types, guess, self.seed);
        finders.offer(instance.check(guess.to_vec()));
        // A repair that cannot succeed is slow to see that, and a solve that serves another has few ticks.
        let repair_ticks = self.incumbent.ticks_left() / 6;
        if patience == Patience::MendOnly {
            finders.offer(primal.mend(guess, &mut budget.meter_for(repair_ticks)));
        }
        // A run that goes on from a checkpoint has a better solution than a repair would give.
        let is_resumed = self.handover.ticks > 0.0 && self.catch_up(scope, &mut finders);
        if !is_resumed {
            finders.offer(primal.repair(guess, None, &mut budget.meter_for(repair_ticks)));
        }
        let (mut last_gain, mut last_lift) = (budget.ticks(), 0);
        loop {
            let is_over =
                patience.is_over(scope, &finders, (budget.ticks() - last_gain) / instance.jobs() as u64);
            self.publish(scope, &finders, is_over, &mut last_lift);
            self.look_for_parts();
            let is_over = is_over || self.incumbent.is_over();
            self.handover.exchange(self.incumbent, &self.prover, is_over);
            if is_over {
                break;
            } else if self.take_turn(&mut finders) {
                last_gain = budget.ticks();
            }
            self.catch_up(scope, &mut finders);
            if let Some(root) = self.prover.root().filter(|_| matches!(scope, Scope::Whole)) {
                let now = (self.schedule.ticks(), self.seed);
                self.rounding.run_if_due((root, self.lp.bound), (&primal, &mut finders), self.incumbent, now);
            }
        }
        self.iterations += finders.iterations();
    }

    /// Gives the incumbent the finders' solution, and lets it report.
    fn publish(&mut self, scope: Scope, finders: &Finders, is_last: bool, last_lift: &mut u64) {
        let (budget, incumbent) = (self.incumbent.budget, &mut *self.incumbent);
        let (instance, jobs) = (incumbent.instance(), incumbent.instance().jobs() as u64);
        match (scope, finders.best()) {
            (Scope::Whole, Some(best)) if best.cost() <= incumbent.ceiling() => {
                incumbent.offer(Some(best.clone()))
            }
            (Scope::Residual(residual), Some(best))
                if residual.kept_cost + best.cost() <= incumbent.ceiling() =>
            {
                // Lifting takes time for each job of the whole, so small gains are gathered first.
                let is_due = is_last || budget.ticks() - *last_lift > LIFT_PERIOD * jobs;
                if is_due || incumbent.is_over() || incumbent.is_enough(residual.kept_cost + best.cost()) {
                    budget.charge(LIFT_TICKS * jobs);
                    incumbent.offer(instance.check(residual.lift(best)));
                    *last_lift = budget.ticks();
                }
            }
            _ => {}
        }
        incumbent.iterations =
            self.iterations + self.prover.iterations() + self.columns.iterations() + finders.iterations();
        incumbent.report_change();
    }

    /// Gives the threads one epoch of work. Returns whether the finders gained.
    fn take_turn(&mut self, finders: &mut Finders) -> bool {
        let (budget, ticks) = (self.incumbent.budget, self.ticks());
        if self.columns.is_due(ticks) && !self.handover.is_shared {
            // The whole instance goes first, since fixing makes identical jobs differ.
            let whole = Choices::within(self.incumbent.instance(), &self.lp.prices, self.incumbent.ceiling());
            self.columns.build(
                self.incumbent,
                [whole].into_iter().chain(self.prover.choices()),
                self.lp.regret,
                ticks,
            );
        }
        let outlook = self.prover.outlook(self.incumbent, self.lp);
        self.incumbent.proof_share = outlook.and_then(|outlook| outlook.estimate.share());
        let least = if self.handover.is_shared { SHARD_SHARE } else { 0.0 };
        let tree = outlook.map_or(0.0, |outlook| self.share.of_prover(outlook, ticks).max(least));
        let columns = self.columns.share(self.share.is_stuck(outlook, ticks));
        let before = budget.ticks();
        match self.schedule.next([columns, (1.0 - columns) * tree, (1.0 - columns) * (1.0 - tree)]) {
            Some(0) => self.columns.advance(self.incumbent, self.prover.bound(), Some(finders)),
            Some(1) => {
                self.prover.advance(self.incumbent, self.lp, (&self.agent_types, &mut self.handover), finders)
            }
            _ => finders.advance(None, budget),
        }
        self.schedule.charge(budget.ticks() - before);
        let has_gained = finders.gather();
        if has_gained {
            self.share.last_gain = self.ticks();
        }
        has_gained
    }

    /// The ticks of all turns, with the tree's in earlier runs.
    fn ticks(&self) -> f64 {
        self.handover.ticks + self.schedule.ticks()
    }

    /// Fixing at the root may leave independent parts. Each look waits for a lower ceiling and more work.
    fn look_for_parts(&mut self) {
        let now = (self.schedule.ticks(), self.incumbent.ceiling());
        if now.0 < (SPLIT_SPACING * self.last_split.0).max(SPRINT / SPLIT_SPACING)
            || now.1 >= self.last_split.1
            || self.handover.is_shared
        {
            return;
        }
        // At the first look, the root has just been tightened.
        let choices = if self.last_split.0 == 0.0 {
            self.prover.choices()
        } else {
            self.prover.tightened_choices(self.incumbent)
        };
        if let Some(choices) = choices {
            self.last_split = now;
            components::solve_among(self.incumbent, &choices, self.seed);
        }
    }

    /// Gives the finders a solution that the proof has met. Returns whether there was one.
    fn catch_up(&self, scope: Scope, finders: &mut Finders) -> bool {
        let is_ahead = |best: &&Assignment| finders.best().is_none_or(|theirs| best.cost() < theirs.cost());
        let better = self.incumbent.best().filter(|_| matches!(scope, Scope::Whole)).filter(is_ahead);
        finders.offer(better.cloned());
        better.is_some()
    }
}

impl Patience {
    /// `idle` is the ticks for each job since the last gain.
    fn is_over(self, scope: Scope, finders: &Finders, idle: u64) -> bool {
        match self {
            Self::MendOnly => true,
            Self::PerJob(ticks) => {
                idle >= ticks && (matches!(scope, Scope::Residual(_)) || finders.best().is_none())
            }
        }
    }
}
