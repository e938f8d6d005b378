//! Branching on the number of jobs that are left out, where the penalty dwarfs the costs.
//!
//! Relaxations leave out a fraction of a job, and that fraction of the penalty hides all other costs. So first
//! it is settled that at least k jobs stay out. With room for k of them at no cost, what remains is an ordinary
//! instance. If μ is the LP's price of that room, each further job left out adds at least the penalty less μ.

use lagsur_instance::{Instance, Pair, Problem};
use lagsur_relax::lp;

use crate::solve::incumbent::Incumbent;
use crate::solve::pipeline::{Pipeline, Task};

/// Branch and price does this by itself for fewer jobs. With more pairs, a part of one penalty is a tiny gap.
const FEWEST_JOBS: usize = 50;
const MOST_PAIRS: usize = 2_000_000;

/// The penalty must lie above all costs by this many times their range.
const DOMINANCE: i64 = 4;

/// The ticks for counting, and for finding a solution that rules out a higher count: for each pair, and at most.
const TICKS_PER_PAIR: u64 = 20_000;
const MOST_TICKS: u64 = 200_000_000;

pub(crate) fn applies(instance: &Instance) -> bool {
    instance.jobs() >= FEWEST_JOBS && instance.pair_count() <= MOST_PAIRS
}

pub(crate) fn solve(incumbent: &mut Incumbent, task: &mut Task, rest: Pipeline) -> Option<()> {
    let (instance, budget) = (incumbent.instance(), incumbent.budget);
    let ((penalty, base), nobody) = (dominant_penalty(instance)?, instance.agents() - 1);
    let method = |own: &mut Incumbent| rest.run(own, task.derived());
    let counting = rewritten(instance, 0, |pair, is_out| Pair { cost: is_out.into(), ..pair })?;
    (counting.round_up(lp::prices(&counting, budget).bound) > 0).then_some(())?;
    let ticks = (TICKS_PER_PAIR * instance.pair_count() as u64).min(MOST_TICKS);
    let (counted, count) = incumbent.aside(counting, ticks, method);
    incumbent.offer(counted.as_ref().and_then(|counted| instance.check(counted.agents().to_vec())));

    let count = count?;
    let free = Pair { agent: nobody as u32, cost: base, weight: 1 };
    let limited = rewritten(instance, count, |pair, is_out| if is_out { free } else { pair })?;
    let lp = lp::prices(&limited, budget);
    let surcharge =
        Some(penalty.saturating_sub(lp.prices[nobody].ceil() as i64)).filter(|&surcharge| surcharge > 0)?;
    let least = (lp.bound.floor() as i64).saturating_add(count * penalty);
    incumbent.raise(least);
    let start = counted.filter(|counted| counted.cost() == count)?.agents().to_vec();
    let (with_more, last_tick) = (least.saturating_add(surcharge), budget.ticks() + ticks);
    let relay = |whole: &mut Incumbent, bound: i64| {
        whole.raise(bound.saturating_add(count * penalty).min(with_more));
        !whole.is_over() && (whole.ceiling() < with_more || budget.ticks() < last_tick)
    };
    incumbent.delegate((&Problem::from_instance(limited, 0, 0), u64::MAX), <[u32]>::to_vec, relay, |part| {
        part.offer(part.instance().check(start));
        method(part)
    });
    Some(())
}

/// What the last agent asks for any job, if it has room for all and asks far more than the others.
///
/// It comes in two parts, of which the second is 0 or else the lowest cost: at that, leaving out is never dearer.
fn dominant_penalty(instance: &Instance) -> Option<(i64, i64)> {
    let nobody = instance.agents() as u32 - 1;
    let penalty = instance
        .pair(0, nobody)
        .filter(|_| instance.demand()[nobody as usize] == 0 && instance.is_roomy(nobody))?
        .cost;
    let (mut least, mut most) = (penalty, i64::MIN);
    for job in 0..instance.jobs() {
        instance.pair(job, nobody).filter(|pair| pair.cost == penalty)?;
        for pair in instance.pairs(job).filter(|pair| pair.agent != nobody) {
            (least, most) = (least.min(pair.cost), most.max(pair.cost));
        }
    }
    (least < most && penalty - most >= DOMINANCE * (most - least))
        .then(|| (penalty - least.min(0), least.min(0)))
}

/// The instance with other pairs, and this room for the jobs that are left out.
fn rewritten(instance: &Instance, room: i64, pair: impl Fn(Pair, bool) -> Pair + Sync) -> Option<Instance> {
    let (nobody, mut constraints) = (instance.agents() - 1, instance.terms());
    constraints.limits[nobody].most = room;
    instance.rewritten(constraints, |_, own, _| Some(pair(own, own.agent as usize == nobody))).ok()
}
