//! Long steps of the job prices along directions that dual steps are too short for: a line search.
//!
//! Where agents hold few jobs, whole jobs may run out of room although their weight would fit. The bound then
//! keeps rising along a narrow ridge on which all prices grow together, evenly or with the weights.

use lagsur_relax::Meter;
use lagsur_relax::assignment::{Ascent, Pace, Subproblem};

/// The factor from one step's length to the next.
const GROWTH: f64 = 2.0;

/// A long step lands beside the ridge, and these dual steps lead back to it. The stride is in lengths of that step.
const SETTLING: Pace =
    Pace { iterations: 8, blend: 0.1, turn: 0.3, decays: [0.85, 1.0], caution: 0.1, stride: 0.3 };

/// Moves the prices along each direction for as long as that pays, from a step of `first` scaled units on.
///
/// Returns the scaled bound, which was `bound` at the start. After `ticks` it gives way, and leaves in `first` where to go on.
pub(crate) fn climb(
    problem: &mut Subproblem,
    ascent: &mut Ascent,
    (mut bound, ceiling): (i64, i64),
    (first, ticks): (&mut f64, u64),
    meter: &mut Meter,
) -> i64 {
    let last_tick = meter.ticks() + ticks;
    let mut trial = at_second_costs(problem);
    let reached = ascent.evaluate(&mut trial, meter).bound;
    if reached > bound {
        (*problem, bound) = (trial, reached);
    }
    for direction in [vec![1.0; problem.jobs.len()], bulk(problem)] {
        let mut length = *first;
        while bound <= ceiling && rises(problem, &direction) {
            let mut trial = problem.clone();
            trial.prices.iter_mut().zip(&direction).for_each(|(price, share)| *price += length * share);
            let reached = ascent
                .run(&mut trial, ceiling, Pace { stride: SETTLING.stride * length, ..SETTLING }, meter)
                .bound;
            if reached <= bound {
                break;
            }
            (*problem, bound, length) = (trial, reached, length * GROWTH);
            if meter.ticks() > last_tick {
                *first = length;
                return bound;
            }
        }
    }
    bound
}

/// Prices each job at its second lowest cost, after Ross and Soland. Where jobs have one favourite and the other
/// agents tie, as with few moves from a plan, that is a sharp peak which dual steps only circle.
fn at_second_costs(problem: &Subproblem) -> Subproblem {
    let mut lowest = vec![(i64::MAX, i64::MAX); problem.jobs.len()];
    for item in &problem.items {
        let (first, second) = &mut lowest[item.job as usize];
        (*first, *second) = (item.cost.min(*first), item.cost.max(*first).min(*second));
    }
    let mut trial = problem.clone();
    trial.prices = lowest.iter().map(|costs| costs.1 as f64).collect();
    trial
}

/// The least share of a sack's room that each job takes, relative to the mean.
fn bulk(problem: &Subproblem) -> Vec<f64> {
    let mut shares = vec![1.0_f64; problem.jobs.len()];
    for sack in &problem.sacks {
        let items = problem.items_of(sack);
        // A sack that holds all its jobs, such as the one for those left out, says nothing of their bulk.
        if items.iter().map(|item| item.weight).sum::<i64>() > sack.room {
            for item in items {
                let share = &mut shares[item.job as usize];
                *share = share.min(item.weight as f64 / sack.room as f64);
            }
        }
    }
    let mean = shares.iter().sum::<f64>() / shares.len() as f64;
    shares.iter().map(|share| share / mean.max(1e-9)).collect()
}

/// Whether the marked sets leave the bound any slope upwards.
fn rises(problem: &Subproblem, direction: &[f64]) -> bool {
    let taken = problem.items.iter().filter(|item| item.taken);
    let needed = direction.iter().enumerate().map(|(job, share)| share * f64::from(problem.need(job)));
    taken.map(|item| direction[item.job as usize]).sum::<f64>() < needed.sum()
}
