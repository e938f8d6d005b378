//! A shortcut for agents of a few types: choose each job's type first, then pack each type's machines.
//! The first step is a surrogate relaxation, in which the capacities of identical agents are added up.
//! Its solutions are tried from the best on, and each that cannot be packed raises the bound.

mod packer;

use std::ops::ControlFlow;

use lagsur_exact::{AgentTypes, Found, Model, Root, Search};
use lagsur_instance::{Instance, Pair};
use lagsur_relax::lp::{self, Prices};

use self::packer::{Fit, Packer};
use crate::solve::incumbent::Incumbent;
use crate::solve::pipeline::{Pipeline, Task};

/// The ticks for the merged instance: for each pair, and at most.
const TICKS_PER_PAIR: u64 = 30_000;
const MOST_TICKS: u64 = 150_000_000;

/// What is left of them however often jobs repeat.
const FEW_TICKS: u64 = 12_000_000;

/// Packing the best solution gets this many times as much, and so do the next. Both end with this part of the budget.
const PACKING_FACTOR: u64 = 2;
const PACKING_PORTION: f64 = 0.5;

/// Where more solutions than this are as good as the best, trying them one by one is hopeless.
const MOST_SOLUTIONS: usize = 500;

/// With fewer, the first solution that can be packed is far from the best.
const FEWEST_JOBS_PER_AGENT: f64 = 3.5;

/// Larger instances would spend the ticks before the steps get anywhere.
const MOST_PAIRS: usize = 500_000;

struct Trials<'a, 'b> {
    incumbent: &'a mut Incumbent<'b>,
    agent_types: &'a AgentTypes,
    last_tick: u64,
    seed: u64,
}

pub(crate) fn applies(instance: &Instance) -> bool {
    let has_few_types = || 4 * AgentTypes::of(instance).count(instance.agents()) <= 3 * instance.agents();
    instance.pair_count() <= MOST_PAIRS
        && !instance.has_several_places()
        && !instance.is_coupled()
        && has_few_types()
}

/// Raises the bound by the merged instance, and offers a solution of it that can be packed.
///
/// Otherwise it may leave a packing with some overloads, as a guess to repair.
pub(crate) fn solve(incumbent: &mut Incumbent, task: &mut Task, rest: Pipeline) -> Option<()> {
    let guess = merge_and_pack(incumbent, task.seed, rest)?;
    task.start.get_or_insert(guess);
    Some(())
}

fn merge_and_pack(incumbent: &mut Incumbent, seed: u64, rest: Pipeline) -> Option<Vec<u32>> {
    let (instance, budget) = (incumbent.instance(), incumbent.budget);
    let agent_types = &AgentTypes::of(instance);
    // Branch and price sees each kind of job once, so the more they repeat, the sooner it should take over.
    let ticks = TICKS_PER_PAIR * instance.pair_count() as u64;
    let ticks = ((ticks as f64 * Model::variety(instance, usize::MAX)) as u64)
        .clamp(ticks.min(FEW_TICKS), MOST_TICKS);
    let merged = agent_types.merge(instance, &mut budget.meter())?;
    let (best, bound) = incumbent.aside(merged.clone(), ticks, |own| rest.run(own, Task::seeded(seed)));
    incumbent.raise(bound.unwrap_or(i64::MAX));
    let (best, mut trials) =
        (best?, Trials { incumbent, agent_types, seed, last_tick: budget.ticks() + PACKING_FACTOR * ticks });
    if let ControlFlow::Break(guess) = trials.pack(best.agents()) {
        return guess;
    }
    if (instance.jobs() as f64) < FEWEST_JOBS_PER_AGENT * instance.agents() as f64 {
        return None;
    }
    trials.last_tick += PACKING_FACTOR * ticks;
    trials.pack_the_next(&merged, bound?).break_value().flatten()
}

impl Trials<'_, '_> {
    fn has_time(&self) -> bool {
        let budget = self.incumbent.budget;
        budget.ticks() < self.last_tick && budget.used() < PACKING_PORTION && !self.incumbent.is_over()
    }

    /// Goes on only if it is proven that the jobs do not fit these types.
    fn pack(&mut self, types: &[u32]) -> ControlFlow<Option<Vec<u32>>> {
        let (instance, budget) = (self.incumbent.instance(), self.incumbent.budget);
        let mut packer = Packer::new(instance, self.agent_types, types);
        loop {
            let fit = packer.advance(&mut budget.meter());
            match fit {
                Fit::Yes(agents) => {
                    let Some(solution) = instance.check(agents.clone()) else {
                        return self.mend(types, agents);
                    };
                    self.incumbent.offer(Some(solution));
                    return ControlFlow::Break(None);
                }
                Fit::No => return ControlFlow::Continue(()),
                Fit::Open if self.has_time() => self.incumbent.report_change(),
                Fit::Open => return ControlFlow::Break(Some(packer.guess())),
            }
        }
    }

    /// The same for a packing that fits the capacities and breaks another rule.
    fn mend(&mut self, types: &[u32], packing: Vec<u32>) -> ControlFlow<Option<Vec<u32>>> {
        let (instance, ticks) =
            (self.incumbent.instance(), self.last_tick.saturating_sub(self.incumbent.budget.ticks()));
        let of_type = |job: usize, pair: Pair, _| {
            (self.agent_types.group(pair.agent) == types[job]).then_some(Pair { cost: 0, ..pair })
        };
        let typed = instance.rewritten(instance.terms(), of_type).expect("a part of an instance is one");
        let task = Task { start: Some(packing.clone()), ..Task::seeded(self.seed) };
        match self.incumbent.aside(typed, ticks, |own| Pipeline::last().run(own, task)) {
            (Some(solution), _) => self.incumbent.offer(instance.check(solution.agents().to_vec())),
            (None, None) => return ControlFlow::Continue(()),
            (None, Some(_)) => return ControlFlow::Break(Some(packing)),
        }
        ControlFlow::Break(None)
    }

    /// Tries all solutions of `merged` by rising cost from `least` on, in windows that double.
    fn pack_the_next(&mut self, merged: &Instance, mut least: i64) -> ControlFlow<Option<Vec<u32>>> {
        let (lp, mut width) = (lp::prices(merged, self.incumbent.budget), merged.cost_step());
        while let Some(solutions) = self.list(merged, &lp, (least + width).min(merged.dearest_total())) {
            for solution in solutions.iter().filter(|solution| solution.cost >= least) {
                self.incumbent.raise(solution.cost);
                if !self.has_time() {
                    return ControlFlow::Break(None);
                }
                self.pack(&solution.agents())?;
            }
            (least, width) = (least + width + 1, 2 * width);
            self.incumbent.raise(least);
        }
        ControlFlow::Continue(())
    }

    /// All solutions up to `ceiling` by rising cost, unless they are too many or the time is over.
    fn list(&self, merged: &Instance, lp: &Prices, ceiling: i64) -> Option<Vec<Found>> {
        let (budget, mut solutions) = (self.incumbent.budget, Vec::new());
        let mut search = Search::listing(&Root::new(merged, lp, ceiling, &mut budget.meter()).ok()?, ceiling);
        while self.has_time() && solutions.len() <= MOST_SOLUTIONS {
            let has_more = search.step(&mut budget.meter());
            solutions.extend(search.take_found());
            if !has_more {
                solutions.sort_by_key(|solution| solution.cost);
                return (!search.is_incomplete()).then_some(solutions);
            }
        }
        None
    }
}
