//! Where a job costs and weighs the same on all agents, only the packing matters.
//!
//! The totals give a bound and greedy methods a solution. Local search and column generation then work side by side.

use lagsur_exact::{GilmoreGomory, Kinds};
use lagsur_heuristics::Packer;
use lagsur_instance::BinPacking;
use lagsur_relax::packing::Totals;
use lagsur_relax::{Meter, Schedule, Worker, side_by_side};

use crate::solve::incumbent::{Incumbent, ticks_of_try};
use crate::solve::infeasibility;
use crate::solve::pipeline::{Pipeline, Task};

/// Local search settles most packings within these ticks for each item, and has them to itself.
const SPRINT_PER_ITEM: u64 = 20_000;

/// Ticks between two meetings of the methods.
const EPOCH: u64 = 500_000;

/// With fewer agents the general steps are as good, and so they take over after a try of this effort.
const FEWEST_AGENTS: usize = 13;
const EFFORT: f64 = 20.0;

/// The share of column generation, where it does not have a thread of its own or could use more.
const PRICING_SHARE: f64 = 0.65;

pub(crate) fn solve(incumbent: &mut Incumbent, task: &mut Task, _: Pipeline) -> Option<()> {
    let (instance, budget) = (incumbent.instance(), incumbent.budget);
    let model = &BinPacking::of(instance)?;
    let totals = Totals::of(model, &mut budget.meter());
    incumbent.raise(totals.bound.unwrap_or(i64::MAX));
    if incumbent.is_over() {
        return None;
    }
    let start = task.start.as_deref().unwrap_or_default();
    let mut packer = Packer::new(model, &totals, start, task.seed, &mut budget.meter());
    incumbent.offer(packer.take_found().and_then(|agents| instance.check(agents)));
    incumbent.report_change();
    let kinds = (!incumbent.is_over()).then(|| Kinds::of(model)).flatten();
    let is_whole = model.is_whole();
    let is_knapsacks = model.is_free() && !model.penalties.is_empty();
    // The local search does nothing to meet the minimums of coupling rows.
    let is_blind = instance.coupling_limits().iter().any(|limits| limits.least > 0);
    let is_large = instance.is_shared() && !is_knapsacks && instance.use_limits().is_empty();
    let is_alone =
        !is_blind && (instance.is_vast() || (instance.agents() >= FEWEST_AGENTS && (is_whole || is_large)));
    let effort = if is_whole { EFFORT } else { 1.0 };
    let ticks = ticks_of_try(instance.stored_pairs(), effort).min(incumbent.ticks_left() / 2);
    // Its bounds know nothing of coupling rows, so they could not show that those leave no solution.
    if instance.is_coupled()
        && incumbent.best().is_none()
        && infeasibility::has_simple_reason(incumbent.problem(), budget)
    {
        incumbent.close();
    }
    let goes_on = |incumbent: &Incumbent, spent: u64| {
        let is_hopeful = incumbent.best().is_some() || !instance.is_coupled() || instance.is_vast();
        !incumbent.is_over() && (spent < ticks || (is_alone && is_hopeful))
    };
    let (began, mut tree, mut schedule) = (budget.ticks(), None, Schedule::default());
    while goes_on(incumbent, budget.ticks() - began) {
        if let Some(kinds) = kinds
            .as_ref()
            .filter(|_| tree.is_none() && budget.ticks() - began > SPRINT_PER_ITEM * u64::from(model.items()))
        {
            tree = Some(GilmoreGomory::new(kinds, incumbent.bound(), packer.bins(), task.seed));
        }
        take_turn(incumbent, &mut packer, tree.as_mut().filter(|tree| tree.is_open()), &mut schedule);
        incumbent.offer(packer.take_found().and_then(|agents| instance.check(agents)));
        if let Some(tree) = &mut tree {
            if let Some((cost, agents)) = tree.take_found() {
                let solution = instance.check(agents).filter(|solution| solution.cost() == cost);
                incumbent.offer(Some(solution.expect(
                    "column generation found a packing that the checker rejects: this is a bug in lagsur",
                )));
            }
            incumbent.raise(tree.bound());
        }
        incumbent.iterations = packer.iterations + tree.as_ref().map_or(0, GilmoreGomory::iterations);
        incumbent.report_change();
    }
    Some(())
}

/// Gives the threads one epoch of work.
fn take_turn(
    incumbent: &Incumbent,
    packer: &mut Packer,
    mut tree: Option<&mut GilmoreGomory>,
    schedule: &mut Schedule,
) {
    let (budget, wanted, threads) =
        (incumbent.budget, (incumbent.bound(), incumbent.ceiling()), rayon::current_num_threads());
    let (before, share) = (budget.ticks(), if tree.is_some() { PRICING_SHARE } else { 0.0 });
    let is_pricing = schedule.next([share, 1.0 - share]) == Some(0);
    tree.iter_mut().for_each(|tree| tree.set_ceiling(wanted.1));
    if let Some(tree) = tree.as_mut().filter(|tree| is_pricing && tree.is_wide()) {
        tree.advance(budget);
    } else {
        let mut workers: Vec<Worker> = Vec::new();
        if let Some(tree) = tree.filter(|_| is_pricing || threads > 1) {
            workers.push(Box::new(|meter: &mut Meter| tree.step(meter)));
        }
        if workers.len() < threads {
            workers.push(Box::new(|meter: &mut Meter| packer.step(wanted, meter)));
        }
        side_by_side(workers, budget, budget.epoch(EPOCH));
    }
    schedule.charge(budget.ticks() - before);
}
