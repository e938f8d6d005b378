//! The default method, as a pipeline of steps. Each may end the solve, or leave bounds and solutions to the next.

use std::sync::Arc;

use lagsur_exact::SingleKnapsack;
use lagsur_instance::{Instance, Problem};

use super::incumbent::{Incumbent, raising_by};
use super::settings::Settings;
use super::steps::resume::{self, Warmth};
use super::steps::{aggregation, columns, components, facility, flow, left_out, packing, search};
use crate::checkpoint::Store;

/// What goes from step to step, beside the incumbent.
#[derive(Clone, Default)]
pub(crate) struct Task {
    pub seed: u64,
    /// A guess that may break rules.
    pub start: Option<Vec<u32>>,
    pub skips_exact_t: bool,
    /// What the search of a similar instance has learnt, and whether this one is to keep the same.
    pub warmth: Option<Arc<Warmth>>,
    pub keeps_warmth: bool,
    /// Where the search keeps what it reaches. Only instances that the next solve will derive again are worth keeping.
    pub store: Option<Arc<Store>>,
    /// Whether the instance is a neighbourhood of another, and so needs none of its own.
    pub is_neighbourhood: bool,
}

/// Some steps. A step that derives an instance gets the steps after it, to solve that with.
#[derive(Clone, Copy)]
pub(crate) struct Pipeline(&'static [Step]);

struct Step {
    applies: fn(&Instance) -> bool,
    /// Whether it holds where agents have fixed costs. Such an instance skips all other steps.
    knows_fixed_costs: bool,
    /// Returns `None` if it gives up early.
    run: fn(&mut Incumbent, &mut Task, Pipeline) -> Option<()>,
}

static STEPS: [Step; 11] = [
    Step { applies: |_| true, knows_fixed_costs: false, run: resume::solve },
    Step { applies: |instance| instance.constraints().is_some(), knows_fixed_costs: true, run: presolve },
    Step { applies: components::applies, knows_fixed_costs: true, run: components::solve },
    Step { applies: |_| true, knows_fixed_costs: false, run: flow::solve },
    Step { applies: |_| true, knows_fixed_costs: true, run: packing::solve },
    Step { applies: Instance::has_fixed_costs, knows_fixed_costs: true, run: facility::solve },
    Step { applies: left_out::applies, knows_fixed_costs: false, run: left_out::solve },
    Step { applies: columns::goes_first, knows_fixed_costs: true, run: columns::go_first },
    Step { applies: aggregation::applies, knows_fixed_costs: false, run: aggregation::solve },
    Step {
        applies: |instance| !instance.has_several_places(),
        knows_fixed_costs: false,
        run: single_knapsack,
    },
    Step { applies: |_| true, knows_fixed_costs: false, run: search::solve },
];

pub(crate) fn solve(incumbent: &mut Incumbent, settings: &Settings, start: Option<Vec<u32>>) {
    let Settings { seed, skips_exact_t, keeps_warmth, .. } = *settings;
    let (warmth, store) = (settings.warmth.clone(), settings.store.clone());
    let task = Task { start, skips_exact_t, warmth, keeps_warmth, store, ..Task::seeded(seed) };
    Pipeline::all().run(incumbent, task);
}

impl Task {
    pub fn seeded(seed: u64) -> Self {
        Self { seed, ..Self::default() }
    }

    /// For an instance that is derived from this one in the same way in each solve.
    pub fn derived(&self) -> Self {
        Self { store: self.store.clone(), ..Self::seeded(self.seed) }
    }
}

impl Pipeline {
    pub fn all() -> Self {
        Self(&STEPS)
    }

    /// The steps that solve an instance as it is.
    pub fn last() -> Self {
        Self(&STEPS[STEPS.len() - 2..])
    }

    pub fn run(self, incumbent: &mut Incumbent, task: Task) {
        incumbent.keeping(task.store.clone(), |incumbent| self.take_steps(incumbent, task));
        incumbent.report_change();
    }

    fn take_steps(self, incumbent: &mut Incumbent, mut task: Task) {
        // Only packing can work on cells that twins share.
        if incumbent.instance().is_shared() {
            packing::solve(incumbent, &mut task, self);
            if !incumbent.is_over() {
                hand_over(incumbent.instance().expanded().into_owned(), incumbent, &task, self);
            }
            return;
        }
        for (number, step) in self.0.iter().enumerate() {
            let is_sound = step.knows_fixed_costs || !incumbent.instance().has_fixed_costs();
            if !incumbent.is_over() && is_sound && (step.applies)(incumbent.instance()) {
                (step.run)(incumbent, &mut task, Self(&self.0[number + 1..]));
            }
        }
    }
}

fn presolve(incumbent: &mut Incumbent, task: &mut Task, rest: Pipeline) -> Option<()> {
    hand_over(incumbent.instance().presolved()?, incumbent, task, rest)
}

/// Goes on with an instance that has the same solutions.
fn hand_over(instance: Instance, incumbent: &mut Incumbent, task: &Task, rest: Pipeline) -> Option<()> {
    let (best, ceiling, bound) = (incumbent.best().cloned(), incumbent.ceiling(), incumbent.bound());
    incumbent.delegate(
        (&Problem::from_instance(instance, 0, 0), u64::MAX),
        <[u32]>::to_vec,
        raising_by(0),
        |own| {
            own.offer(best.and_then(|best| own.instance().check(best.agents().to_vec())));
            own.cut_off(ceiling);
            own.raise(bound);
            rest.run(own, task.clone());
        },
    );
    Some(())
}

/// Other rules are left out, so the bound holds and the solution may not.
fn single_knapsack(incumbent: &mut Incumbent, _: &mut Task, _: Pipeline) -> Option<()> {
    let best = SingleKnapsack::solve(incumbent.instance(), &mut incumbent.budget.meter())?;
    incumbent.offer(incumbent.instance().check(best.agents));
    incumbent.raise(best.bound);
    Some(())
}
